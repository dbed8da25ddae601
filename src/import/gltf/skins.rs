//! Skins.

use std::collections::HashSet;

use glam::Mat4;
use gltf::json::accessor::Type;
use serde::Deserialize;

use super::Buffers;
use super::document::index;
use crate::error::{At, Result, check_each, check_index, check_length};
use crate::import::repairs::unless_over_limit;
use crate::model::{Character, Skin};
use crate::warning::{Warning, WarningKind};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct GivenSkin {
    joints: Vec<usize>,
    inverse_bind_matrices: Option<usize>,
}

/// Adds the skins under the file's own indices. A broken one is an error only if a mesh on one of the
/// `drawn` nodes uses it.
pub(super) fn add_skins(buffers: &mut Buffers<'_>, drawn: &[usize], character: &mut Character) -> Result<()> {
    let document = buffers.document;
    let used: HashSet<usize> =
        drawn.iter().filter_map(|&node| index(&document.list("nodes")[node]["skin"])).collect();
    for number in 0..document.list("skins").len() {
        match unless_over_limit(read_skin(buffers, number))? {
            Ok(skin) => {
                while character.skins().len() < number {
                    character.add_skin(Skin::new([0], [Mat4::IDENTITY])?)?;
                }
                character.add_skin(skin)?;
            }
            Err(error) if used.contains(&number) => return Err(error),
            Err(error) => {
                let message = format!("{error}; no mesh uses this skin, so it is left out");
                character.warnings.push(Warning::new(WarningKind::LeftOut, message));
            }
        }
    }
    Ok(())
}

pub(crate) fn read_skin(buffers: &mut Buffers<'_>, number: usize) -> Result<Skin> {
    let given = buffers.document.item("skins", "skin", number)?;
    skin(buffers, given).at(|| format!("skin {number}"))
}

fn skin(buffers: &mut Buffers<'_>, GivenSkin { joints, inverse_bind_matrices }: GivenSkin) -> Result<Skin> {
    check_each("joint", &joints, |&node| check_index("node", node, buffers.document.list("nodes").len()))?;
    buffers.charge((joints.len() * size_of::<Mat4>()) as u64)?;
    let inverse_binds: Vec<Mat4> = match inverse_bind_matrices {
        None => vec![Mat4::IDENTITY; joints.len()],
        // The format allows more matrices than joints.
        Some(accessor) => {
            let floats = buffers.floats(accessor, Type::Mat4)?;
            floats.as_chunks().0.iter().take(joints.len()).map(Mat4::from_cols_array).collect()
        }
    };
    check_length("inverse bind matrices", joints.len(), inverse_binds.len())?;
    Skin::new(joints, inverse_binds)
}
