//! What each extension means for poses.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::error::{ErrorKind, Result};
use crate::warning::{Warning, WarningKind};

/// The two names of the meshopt extension.
pub(crate) const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
pub(crate) const QUANTIZATION: &str = "KHR_mesh_quantization";
pub(crate) const DRACO: &str = "KHR_draco_mesh_compression";
pub(crate) const POINTER: &str = "KHR_animation_pointer";
pub(crate) const INSTANCING: &str = "EXT_mesh_gpu_instancing";
pub(super) const VISIBILITY: &str = "KHR_node_visibility";
pub(super) const LOD: &str = "MSFT_lod";
pub(super) const LIGHTS: &str = "KHR_lights_punctual";

/// Extensions that the importer reads.
#[rustfmt::skip]
const APPLIED: &[&str] = &[
    MESHOPT[0], MESHOPT[1], QUANTIZATION, DRACO, POINTER, INSTANCING, VISIBILITY, LOD, "VRM", "VRMC_vrm",
    "VRMC_vrm_animation",
];

/// Extensions that change no pose. They name no accessor, and a buffer view only as `bufferView`.
#[rustfmt::skip]
const HARMLESS: &[&str] = &[
    "KHR_materials_anisotropy", "KHR_materials_clearcoat", "KHR_materials_common",
    "KHR_materials_diffuse_transmission", "KHR_materials_dispersion", "KHR_materials_emissive_strength",
    "KHR_materials_ior", "KHR_materials_iridescence", "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen", "KHR_materials_specular", "KHR_materials_subsurface", "KHR_materials_translucency",
    "KHR_materials_transmission", "KHR_materials_unlit", "KHR_materials_variants", "KHR_materials_volume",
    "KHR_materials_volume_scatter", "ADOBE_materials_clearcoat_specular", "ADOBE_materials_clearcoat_tint",
    "ADOBE_materials_thin_transparency", "EXT_materials_bump", "NV_materials_mdl", "VRMC_materials_mtoon",
    "VRMC_materials_hdr_emissiveMultiplier", "KHR_techniques_webgl", "KHR_technique_webgl", "KHR_blend",
    "KHR_texture_basisu", "KHR_texture_procedurals", "KHR_texture_transform", "KHR_image_ktx2",
    "EXT_texture_astc", "EXT_texture_avif", "EXT_texture_webp", "MSFT_texture_dds",
    "MSFT_packing_normalRoughnessMetallic", "MSFT_packing_occlusionRoughnessMetallic", "KHR_lights",
    "KHR_lights_punctual", "EXT_lights_area", "EXT_lights_ies", "EXT_lights_image_based", "MOZ_lightmap",
    "KHR_audio", "KHR_audio_emitter", "MSFT_audio_emitter", "KHR_node_hoverability", "KHR_node_selectability",
    "KHR_implicit_shapes", "KHR_xmp", "KHR_xmp_json_ld", "AGI_stk_metadata", "FB_geometry_metadata",
    "FB_ngon_encoding", "GODOT_single_root",
];

/// Extensions that change no pose either, but may name accessors or views in ways of their own.
#[rustfmt::skip]
const HARMLESS_WITH_DATA: &[&str] = &[
    "CESIUM_primitive_outline", "EXT_instance_features", "EXT_mesh_features", "EXT_mesh_manifold",
    "EXT_structural_metadata", "OMI_physics_shape",
];

/// Extensions that move nodes and are not applied, each with what it holds. None names an accessor.
const NOT_APPLIED: &[(&str, &str)] = &[
    ("VRMC_node_constraint", "constraints"),
    ("VRMC_springBone", "spring bones"),
    ("VRMC_springBone_extended_collider", "spring bones"),
    ("VRMC_springBone_limit", "spring bones"),
    ("KHR_physics_rigid_bodies", "rigid bodies"),
    ("OMI_physics_body", "rigid bodies"),
    ("OMI_physics_joint", "physics joints"),
    ("KHR_interactivity", "behaviours"),
    ("KHR_billboard", "billboards"),
    ("AGI_articulations", "articulations"),
    ("CESIUM_RTC", "offsets"),
];

/// The top-level arrays that only say how surfaces look.
const LOOKS: [&str; 4] = ["materials", "textures", "images", "samplers"];

/// Refuses a file that requires an extension which might change its poses, and warns of each one that is
/// known to.
pub(super) fn check(root: &Value, warnings: &mut Vec<Warning>) -> Result<()> {
    let present = present(root);
    let is_listed = |name: &&str| is_transparent(name) || HARMLESS_WITH_DATA.contains(name);
    let mut unknown = declared(root, "extensionsRequired").filter(|name| !is_listed(name));
    if let Some(name) = unknown.find(|name| present.get(name) != Some(&Reach::Looks)) {
        let cause = format!("the file requires the extension {name}, which might change its poses");
        return Err(ErrorKind::Unsupported(cause).into());
    }
    let mut left_out = |name: &str, what: &str| {
        let message = format!("the {what} of the extension {name} are not applied");
        warnings.push(Warning::new(WarningKind::LeftOut, message));
    };
    for (name, what) in NOT_APPLIED {
        if present.contains_key(name) || declares(root, name) {
            left_out(name, what);
        }
    }
    // VRM 0.x has its spring bones inside its one extension.
    let groups = root["extensions"]["VRM"]["secondaryAnimation"]["boneGroups"].as_array();
    if groups.into_iter().flatten().any(|group| group["bones"].get(0).is_some()) {
        left_out("VRM", "spring bones");
    }
    Ok(())
}

/// Whether some extension of the file may name an accessor or a view where a bake would not see it.
#[cfg(feature = "bake")]
pub(crate) fn may_hide_indices(root: &Value) -> bool {
    !present(root).into_keys().all(is_transparent)
}

/// Whether some object of the file carries the extension `name`.
#[cfg(feature = "bake")]
pub(crate) fn is_present(root: &Value, name: &str) -> bool {
    present(root).contains_key(name)
}

/// Whether the file says that it uses the extension `name`.
pub(super) fn declares(root: &Value, name: &str) -> bool {
    all_declared(root).any(|declared| declared == name)
}

/// Whether the file has data in extensions that is not read, and that concerns neither looks nor lights. Most of
/// VRM's is such, its licence and its expressions for a start.
pub(super) fn has_unread(root: &Value) -> bool {
    let is_read = |name: &str| APPLIED.contains(&name) && !name.starts_with("VRM");
    present(root)
        .into_iter()
        .any(|(name, reach)| reach == Reach::Anywhere && name != LIGHTS && !is_read(name))
}

/// Whether every accessor and view that the extension can name is known.
fn is_transparent(name: &str) -> bool {
    APPLIED.contains(&name) || HARMLESS.contains(&name) || NOT_APPLIED.iter().any(|known| known.0 == name)
}

fn declared<'a>(root: &'a Value, list: &str) -> impl Iterator<Item = &'a str> {
    root[list].as_array().into_iter().flatten().filter_map(Value::as_str)
}

fn all_declared(root: &Value) -> impl Iterator<Item = &str> {
    declared(root, "extensionsUsed").chain(declared(root, "extensionsRequired"))
}

/// Which objects of a file carry an extension.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Looks,
    Anywhere,
}

/// The extensions that objects of the file carry, whether or not it declares them.
fn present(root: &Value) -> BTreeMap<&str, Reach> {
    let (mut found, mut pending) = (BTreeMap::new(), Vec::new());
    for (key, member) in root.as_object().into_iter().flatten() {
        let reach = if LOOKS.contains(&key.as_str()) { Reach::Looks } else { Reach::Anywhere };
        pending.push((key.as_str(), member, reach));
    }
    while let Some((key, value, reach)) = pending.pop() {
        match value {
            _ if key == "extras" => {}
            Value::Array(items) => {
                pending.extend(items.iter().filter(|item| item.is_object()).map(|item| ("", item, reach)));
            }
            Value::Object(members) => {
                for (name, member) in members {
                    if key == "extensions" {
                        let known = found.entry(name.as_str()).or_insert(reach);
                        *known = reach.max(*known);
                    }
                    pending.push((name, member, reach));
                }
            }
            _ => {}
        }
    }
    found
}
