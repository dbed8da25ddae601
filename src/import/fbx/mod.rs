//! Autodesk's FBX, as text or binary, through ufbx.

mod budget;
mod curves;
mod meshes;
mod morphs;
mod nodes;
mod playback;
mod range;
mod scene;
mod schedule;
mod skins;
mod takes;
mod tracks;
mod visibility;

use super::Limits;
use super::repairs::Repairs;
use crate::error::Result;
use crate::model::Character;

pub(super) fn import(bytes: &[u8], limits: &Limits) -> Result<Character> {
    let (scene, mut repairs) = (scene::load(bytes, limits)?, Repairs::default());
    let mut budget = budget::Budget::new(limits);
    budget.charge_bytes(scene.metadata.result_memory_used as u64)?;
    let mut character = Character::new(nodes::skeleton(&scene, limits)?);
    character.warnings.extend(scene::warnings(&scene));
    let untouched = || scene::load_transforms(bytes, limits);
    let morphs = morphs::Morphs::add(&scene, untouched, &mut character, &mut budget)?;
    // Once compiled, every clip takes this much for every node, however few it moves.
    budget.charge_bytes(64 * scene.anim_stacks.len() as u64 * character.skeleton().nodes().len() as u64)?;
    let takes = playback::Take::all(&scene, &mut repairs)?;
    takes::add_clips(&scene, &takes, &morphs, &mut character, &mut budget, &mut repairs)?;
    let shown = visibility::shown_nodes(&scene, &takes, character.skeleton(), &mut repairs);
    meshes::add_primitives(&scene, &shown, &morphs, &mut character, &mut budget, &mut repairs)?;
    character.warnings.extend(repairs.into_warnings());
    Ok(character)
}
