//! The bone map of a VRM character or a VRM animation.

use serde_json::Value;

use super::Document;
use crate::model::{BoneMap, Character, Convention, HumanBone};
use crate::warning::{Warning, WarningKind};

/// Gives `character` the file's bone map, if it has one. A bad entry costs that bone and no more.
pub(super) fn add_bone_map(document: &Document, character: &mut Character) {
    let Some((convention, entries)) = entries(&document.json["extensions"]) else { return };
    let (mut map, mut bad) = (BoneMap::default(), Vec::new());
    // Some exporters list every bone, and give -1 to those that the character lacks.
    for (name, node) in entries.into_iter().filter(|(_, node)| node.as_f64() != Some(-1.0)) {
        let exists =
            |&node: &f64| node.fract() == 0.0 && (0.0..document.list("nodes").len() as f64).contains(&node);
        let node = node.as_f64().filter(exists).map(|node| node as usize);
        let node = node.filter(|&node| map.iter().all(|(_, taken)| taken != node));
        match (name.parse::<HumanBone>(), node) {
            (Ok(bone), Some(node)) if map.get(bone).is_none() => map.set(bone, Some(node)),
            _ => bad.push(name),
        }
    }
    if let Some(first) = bad.first() {
        let more = if bad.len() > 1 { format!(" and {} more", bad.len() - 1) } else { String::new() };
        let message = "an entry that names no bone, or no node of its own, is left out";
        let place = format!("the VRM bone map: {}{more}", crate::import::text::excerpt(first));
        character.warnings.push(Warning::new(WarningKind::LeftOut, message).at(place));
    }
    if map.get(HumanBone::Hips).is_some() && character.set_bone_map(Some(map)).is_ok() {
        character.convention = convention;
    }
}

/// Each bone's name, as VRM 1.0 spells it, and the value that should be its node.
fn entries(extensions: &Value) -> Option<(Convention, Vec<(String, &Value)>)> {
    let bones = |extension: &str| &extensions[extension]["humanoid"]["humanBones"];
    let (convention, mut entries): (_, Vec<(String, &Value)>) =
        match bones("VRMC_vrm").as_object().or(bones("VRMC_vrm_animation").as_object()) {
            Some(bones) => {
                (Convention::Vrm1, bones.iter().map(|(name, bone)| (name.clone(), &bone["node"])).collect())
            }
            None => {
                let name = |bone: &Value| bone["bone"].as_str().unwrap_or_default().to_owned();
                (
                    Convention::Vrm0,
                    bones("VRM").as_array()?.iter().map(|bone| (name(bone), &bone["node"])).collect(),
                )
            }
        };
    // Drafts of 1.0 still had the thumb of 0.x, whose bones are proximal, intermediate and distal.
    if convention == Convention::Vrm0 || entries.iter().any(|(name, _)| name.ends_with("ThumbIntermediate")) {
        for (name, _) in &mut entries {
            *name = name
                .replace("ThumbProximal", "ThumbMetacarpal")
                .replace("ThumbIntermediate", "ThumbProximal");
        }
    }
    Some((convention, entries))
}
