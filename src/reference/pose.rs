//! The hierarchy, and the measure of error.

use glam::{DAffine3, DMat4, Mat3};

use super::local_poses;
use crate::error::{At, Result, check_length};
use crate::model::Character;
use crate::request::{Instance, Layout, Output, Selection};

/// The matrices that `output` asks for, for one instance.
pub fn matrices(character: &Character, instance: &Instance, output: &Output) -> Result<Vec<DMat4>> {
    output.check(character.skeleton(), character.skins())?;
    let model = model_matrices(character, instance)?;
    let (nodes, mut matrices) = (character.skeleton().nodes(), Vec::new());
    let is_kept = |node: usize, joints: &[usize]| {
        let mut ancestors = std::iter::successors(nodes[node].parent(), |&node| nodes[node].parent());
        !output.dropped.contains(&node) || !ancestors.any(|ancestor| joints.contains(&ancestor))
    };
    match &output.selection {
        Selection::AllNodes => {
            let all: Vec<usize> = (0..model.len()).collect();
            matrices.extend(all.iter().filter(|&&node| is_kept(node, &all)).map(|&node| model[node]));
        }
        Selection::Skins(skins) => {
            for skin in skins.iter().map(|&skin| &character.skins()[skin]) {
                for (&node, inverse_bind) in skin
                    .joints()
                    .iter()
                    .zip(skin.inverse_binds())
                    .filter(|(node, _)| is_kept(**node, skin.joints()))
                {
                    matrices.push(model[node] * DAffine3::from_mat4(inverse_bind.as_dmat4()));
                }
            }
        }
    }
    matrices.extend(output.attachments.iter().map(|&node| model[node]));
    Ok(matrices.into_iter().map(DMat4::from).collect())
}

/// The model matrix of every node: its parent's, times its local pose, times any shear of its rest matrix.
fn model_matrices(character: &Character, instance: &Instance) -> Result<Vec<DAffine3>> {
    let (nodes, poses) = (character.skeleton().nodes(), local_poses(character, instance)?);
    let root = DAffine3::from_mat4(Layout::Rows.read(instance.root_rows.as_flattened()).as_dmat4());
    let mut model = vec![root; nodes.len()];
    for &node in character.skeleton().parents_first() {
        let parent = nodes[node].parent().map_or(root, |parent| model[parent]);
        let shear = nodes[node].shear.unwrap_or(Mat3::IDENTITY);
        model[node] = parent * poses[node].matrix() * DAffine3::from_mat3(shear.as_dmat3());
    }
    Ok(model)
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
    let each = matrices(character, &Instance::REST, output)?.len() * output.layout.floats();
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
