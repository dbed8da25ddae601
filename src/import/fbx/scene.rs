//! Parsing, and the conversion to glTF's space and kind of hierarchy.

use ufbx::{AllocatorOpts, ErrorType, LoadOpts, Scene, SceneRoot, WarningType};

use crate::error::{Error, ErrorKind, Result};
use crate::import::Limits;
use crate::warning::{Warning, WarningKind};

/// The scene in metres, Y up and right-handed, with each node's matrix its parent's times its own T·R·S.
pub(super) fn load(bytes: &[u8], limits: &Limits) -> Result<SceneRoot> {
    if !bytes.starts_with(b"Kaydara FBX") {
        check_closed(bytes)?;
    }
    parse(bytes, limits, |_| {})
}

/// The same scene without vertices or keys, and with each node's geometric transform still its own.
pub(super) fn load_transforms(bytes: &[u8], limits: &Limits) -> Result<SceneRoot> {
    parse(bytes, limits, |options| {
        options.ignore_all_content = true;
        options.geometry_transform_handling = ufbx::GeometryTransformHandling::Preserve;
    })
}

fn parse(bytes: &[u8], limits: &Limits, adjust: impl FnOnce(&mut LoadOpts<'_>)) -> Result<SceneRoot> {
    // To ufbx, a limit of 0 is none.
    let memory_limit = usize::try_from(limits.decoded_bytes).unwrap_or(usize::MAX).max(1);
    let mut options = LoadOpts {
        file_format: ufbx::FileFormat::Fbx,
        load_external_files: false,
        ignore_embedded: true,
        temp_allocator: AllocatorOpts { memory_limit, ..Default::default() },
        result_allocator: AllocatorOpts { memory_limit, ..Default::default() },
        node_depth_limit: u32::try_from(limits.depth).unwrap_or(u32::MAX),
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        // Lengths are converted, and not scaled by a root, so what is hung on a joint keeps its size.
        space_conversion: ufbx::SpaceConversion::ModifyGeometry,
        handedness_conversion_axis: ufbx::MirrorAxis::Z,
        // Both of these add a helper node only where nothing simpler gives the same vertices.
        geometry_transform_handling: ufbx::GeometryTransformHandling::ModifyGeometry,
        inherit_mode_handling: ufbx::InheritModeHandling::Compensate,
        generate_missing_normals: true,
        clean_skin_weights: true,
        ..Default::default()
    };
    adjust(&mut options);
    // ufbx stops as soon as it passes a limit, so how much more the file needs is not known.
    let over = |limit, max: u64| ErrorKind::LimitExceeded { limit, found: max.saturating_add(1), max }.into();
    ufbx::load_memory(bytes, options).map_err(|error| match error.type_ {
        ErrorType::MemoryLimit => over("decoded bytes", limits.decoded_bytes),
        ErrorType::NodeDepthLimit => over("depth", limits.depth),
        ErrorType::TruncatedFile | ErrorType::EmptyFile => Error::invalid("the FBX file is cut short"),
        ErrorType::UnsupportedVersion => {
            ErrorKind::Unsupported("this version of FBX is not read; export it as FBX 2020 or earlier".into())
                .into()
        }
        ErrorType::Unknown => {
            Error::invalid("the FBX file is damaged or incomplete: its records cannot be parsed")
        }
        _ => Error::invalid(format!("the FBX file cannot be read: {}", error.description)),
    })
}

/// Checks that an ASCII file closes its blocks. Of one that ends among its connections, ufbx would give
/// the nodes without their parents, skins or curves, and say nothing.
fn check_closed(text: &[u8]) -> Result<()> {
    let (mut depth, mut outermost) = (0_usize, 0);
    for (number, line) in (1..).zip(text.split(|&byte| byte == b'\n')) {
        let mut in_string = false;
        for byte in line {
            match byte {
                b'"' => in_string = !in_string,
                _ if in_string => {}
                b';' => break,
                b'{' if depth == 0 => (depth, outermost) = (1, number),
                b'{' => depth += 1,
                b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
    }
    if depth == 0 {
        return Ok(());
    }
    Err(Error::invalid("the FBX file is cut short: this block never closes")
        .at(format_args!("line {outermost}")))
}

/// What ufbx repaired, and what the scene holds that moves vertices and is not applied.
pub(super) fn warnings(scene: &Scene) -> Vec<Warning> {
    let element = |warning: &ufbx::Warning| scene.elements.get(warning.element_id as usize);
    let mut repaired: Vec<&ufbx::Warning> = Vec::new();
    // Paths and other strings that are never used are often in a legacy encoding.
    let matters = |warning: &&ufbx::Warning| {
        warning.type_ != WarningType::BadUnicode
            || element(warning).is_some_and(|element| element.name.contains(char::REPLACEMENT_CHARACTER))
    };
    for warning in scene.metadata.warnings.iter().filter(matters) {
        if repaired.iter().all(|known| known.type_ != warning.type_) {
            repaired.push(warning);
        }
    }
    let repaired = repaired.into_iter().map(|found| {
        let warning =
            Warning::new(WarningKind::Repaired, format!("a fault was worked around: {}", found.description));
        match element(found).filter(|element| !element.name.is_empty()) {
            Some(element) => warning.at(format_args!("{:?}", &*element.name)),
            None => warning,
        }
    });
    let left_out = [
        (
            scene.blend_deformers.iter().filter(|own| own.channels.is_empty()).count(),
            "blend shapes with no channel are left out",
        ),
        (scene.cache_deformers.len(), "geometry caches are never opened, and are left out"),
        (scene.nurbs_surfaces.len(), "NURBS surfaces are left out"),
        (scene.constraints.len(), "constraints are not applied; bake them to keys when exporting"),
    ];
    let left_out = left_out.into_iter().filter(|&(count, _)| count > 0);
    repaired.chain(left_out.map(|(_, message)| Warning::new(WarningKind::LeftOut, message))).collect()
}
