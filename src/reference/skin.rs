//! Skinning.

use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3, DVec4};

use super::morph;
use crate::error::{Result, check_each, check_morph_weight};
use crate::math::{cofactors, nearest_sign, normal_matrix};
use crate::model::Mesh;
use crate::request::{SkinnedVertex, Skinning};

/// A [`SkinnedVertex`] in f64.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vertex {
    /// In the space of the matrices.
    pub position: DVec3,
    /// Unit length or zero.
    pub normal: DVec3,
    /// Unit length or zero, with the bitangent's sign in w.
    pub tangent: DVec4,
}

impl Vertex {
    /// The nearest vertex in f32.
    pub fn to_f32(self) -> SkinnedVertex {
        SkinnedVertex::new(self.position.as_vec3(), self.normal.as_vec3(), self.tangent.as_vec4())
    }
}

/// The vertices of `mesh` under one instance's skinning matrices, without its morph targets.
pub fn skin(mesh: &Mesh, matrices: &[DMat4], method: Skinning) -> Result<Vec<Vertex>> {
    skin_moved(mesh, matrices, &[], method)
}

/// As [`skin`], after the mesh's targets have moved it. `weights` has one for each morph of the character.
pub fn skin_morphed(
    mesh: &Mesh,
    matrices: &[DMat4],
    weights: &[f64],
    method: Skinning,
) -> Result<Vec<Vertex>> {
    mesh.check_morphs(weights.len())?;
    check_each("morph", weights, |&weight| check_morph_weight(weight as f32))?;
    skin_moved(mesh, matrices, &morph::deltas(mesh, weights), method)
}

fn skin_moved(
    mesh: &Mesh,
    matrices: &[DMat4],
    deltas: &[[DVec3; 3]],
    method: Skinning,
) -> Result<Vec<Vertex>> {
    mesh.check_joints(matrices.len())?;
    let parts: Vec<(DQuat, DMat3)> =
        matrices.iter().map(|&matrix| split_rigid(DMat3::from_mat4(matrix))).collect();
    let skin_vertex = |vertex: usize| {
        let influences = || mesh.influences_of(vertex).map(|(joint, weight)| (joint, f64::from(weight)));
        let blended = match method {
            Skinning::Linear => DAffine3::from_mat4(influences().map(|(joint, w)| matrices[joint] * w).sum()),
            Skinning::DualQuaternion => blend_dual(
                influences().map(|(joint, w)| (parts[joint], matrices[joint].w_axis.truncate(), w)),
            ),
        };
        let normal = mesh.normals().get(vertex).map_or(DVec3::ZERO, |normal| normal.as_dvec3());
        let tangent = mesh.tangents().get(vertex).map_or(DVec4::ZERO, |tangent| tangent.as_dvec4());
        let delta = deltas.get(vertex).copied().unwrap_or_default();
        let (normal, tangent) = (normal + delta[1], tangent + delta[2].extend(0.0));
        let handedness = if is_mirror(blended.matrix3) { -tangent.w } else { tangent.w };
        Vertex {
            position: blended.transform_point3(mesh.positions()[vertex].as_dvec3() + delta[0]),
            normal: (normal_matrix(blended.matrix3) * normal).normalize_or_zero(),
            tangent: (blended.matrix3 * tangent.truncate()).normalize_or_zero().extend(handedness),
        }
    };
    Ok((0..mesh.positions().len()).map(skin_vertex).collect())
}

/// Blends each joint's rotation and stretch, translation and weight. The heaviest comes first.
fn blend_dual(influences: impl Iterator<Item = ((DQuat, DMat3), DVec3, f64)>) -> DAffine3 {
    let (mut real, mut dual, mut stretches) = (DQuat::IDENTITY * 0.0, DQuat::IDENTITY * 0.0, DMat3::ZERO);
    let mut heaviest = None;
    for ((rotation, stretch), translation, weight) in influences {
        let rotation = nearest_sign(*heaviest.get_or_insert(rotation), rotation) * weight;
        real += rotation;
        dual += DQuat::from_vec4(translation.extend(0.0)) * rotation * 0.5;
        stretches += stretch * weight;
    }
    let translation = (dual * real.conjugate()).xyz() * (2.0 / real.length_squared());
    DAffine3::from_mat3_translation(DMat3::from_quat(real.normalize()) * stretches, translation)
}

fn is_mirror(matrix: DMat3) -> bool {
    normal_matrix(matrix) != cofactors(matrix)
}

/// The polar decomposition `matrix = rotation · stretch`.
///
/// A mirror goes wholly into the stretch. A matrix that squashes space to a line or a point has no
/// rotation of its own, and gets the identity.
fn split_rigid(matrix: DMat3) -> (DQuat, DMat3) {
    let size = |m: DMat3| m.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    let mut turn = matrix / size(matrix) * if is_mirror(matrix) { -1.0 } else { 1.0 };
    if !(turn.is_finite() && size(cofactors(turn)) > 1e-6) {
        return (DQuat::IDENTITY, matrix);
    }
    // Newton's iteration with Frobenius scaling; cofactors stand in for the inverse, which may not exist.
    for _ in 0..12 {
        turn = turn / size(turn) + cofactors(turn) / size(cofactors(turn));
    }
    let rotation = DQuat::from_mat3(&(turn * (3_f64.sqrt() / size(turn)))).normalize();
    (rotation, DMat3::from_quat(rotation).transpose() * matrix)
}
