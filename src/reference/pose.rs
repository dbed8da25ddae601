//! The hierarchy, and the measure of error.

use glam::{DAffine3, DMat4};

use super::local_poses;
use crate::error::{At, Result, check_length};
use crate::{Character, Instance, Layout, Output};

/// The matrices that `output` asks for, for one instance.
pub fn matrices(character: &Character, instance: &Instance, output: &Output) -> Result<Vec<DMat4>> {
    let targets = output.targets(character.skeleton(), character.skins())?;
    let poses = local_poses(character, instance)?;
    let root = DAffine3::from_mat4(Layout::Rows.read(instance.root_rows.as_flattened()).as_dmat4());
    let model = character.skeleton().compose(root, |node| poses[node].matrix());
    let bound =
        targets.iter().map(|target| model[target.node] * DAffine3::from_mat4(target.inverse_bind.as_dmat4()));
    Ok(bound.map(DMat4::from).collect())
}

/// The worst error in `floats`, which a back end computed for `instances`.
///
/// An instance's error is the largest difference in any entry of its matrices, divided by their largest
/// entry where that exceeds 1. A float that is not finite has an infinite error.
pub fn max_error(
    character: &Character,
    instances: &[Instance],
    output: &Output,
    floats: &[f32],
) -> Result<f64> {
    let each = output.targets(character.skeleton(), character.skins())?.len() * output.layout.floats();
    check_length("floats", instances.len() * each, floats.len())?;
    let mut worst: f64 = 0.0;
    for (index, (instance, floats)) in instances.iter().zip(floats.chunks_exact(each)).enumerate() {
        let expected = matrices(character, instance, output).at(|| format!("instance {index}"))?;
        let found = floats.chunks_exact(output.layout.floats()).map(|matrix| output.layout.read(matrix));
        let (mut difference, mut size): (f64, f64) = (0.0, 1.0);
        for (found, expected) in found.zip(expected) {
            if !found.is_finite() {
                return Ok(f64::INFINITY);
            }
            for (found, expected) in found.to_cols_array().into_iter().zip(expected.to_cols_array()) {
                difference = difference.max((f64::from(found) - expected).abs());
                size = size.max(expected.abs());
            }
        }
        worst = worst.max(difference / size);
    }
    Ok(worst)
}
