//! Stands a crowd of any characters on the ground, and frames it.

use glam::{Affine3A, Vec3};

use super::painter::FIELD_OF_VIEW;
use crate::compile::{Hull, Rig};
use crate::error::{Error, Result};
use crate::request::{Aabb, Instance, MergedMesh, SkinnedVertex, Skinning};
use crate::{cpu, demo};

/// Where the members of a crowd and the camera are.
pub struct Arrangement {
    /// Where each member stands.
    pub roots: Vec<Affine3A>,
    pub eye: Vec3,
    pub target: Vec3,
}

/// A character's typical extent. Files differ in their units, so each is scaled until its longest side is 1.
pub struct Extent {
    evaluator: cpu::Evaluator,
    hull: Hull,
    /// The height of its lowest point, before scaling.
    ground: f32,
    scale: f32,
    /// After scaling.
    size: Vec3,
}

impl Extent {
    /// Measures the first few of `poses`.
    pub fn new(rig: &Rig, merged: &MergedMesh, poses: impl Iterator<Item = Instance>) -> Result<Self> {
        let evaluator = cpu::Evaluator::new(rig, &merged.output)?;
        let (ground, size) = typical_extent(&evaluator, merged, &Vec::from_iter(poses.take(15)))?;
        let scale = size.max_element().recip();
        if !(scale.is_finite() && scale > 0.0 && ground.is_finite()) {
            return Err(Error::invalid("there is nothing to draw: the character has no finite size"));
        }
        Ok(Self {
            evaluator,
            hull: Hull::new(&merged.mesh, Skinning::Linear),
            ground,
            scale,
            size: size * scale,
        })
    }
}

impl Arrangement {
    /// Each member has the index of its extent.
    pub fn new(extents: &[Extent], members: &[(usize, Instance)], aspect: f32) -> Result<Self> {
        let (size, count) = (extents.iter().fold(Vec3::ZERO, |most, own| most.max(own.size)), members.len());
        let spacing = (1.1 * size.x.max(size.z)).max(0.75);
        let (mut roots, mut matrices, mut bounds) = (Vec::new(), Vec::new(), [Aabb::default()]);
        for (index, &(role, instance)) in members.iter().enumerate() {
            let Extent { evaluator, hull, ground, scale, .. } = &extents[role];
            // A clip may have walked far from the origin.
            matrices.resize(evaluator.floats_per_instance(), 0.0);
            evaluator.evaluate(&[instance], &mut matrices)?;
            evaluator.bounds(hull, &matrices, &mut bounds)?;
            let feet = bounds[0].min.midpoint(bounds[0].max).with_y(*ground);
            let centred = Affine3A::from_scale(Vec3::splat(*scale)) * Affine3A::from_translation(-feet);
            roots.push(demo::place(index, count, spacing) * centred);
        }

        // The camera backs away until it sees the corners; a large crowd may spill over the edges.
        let reach = 0.5 * spacing * ((count as f32).sqrt().ceil() - 1.0);
        let spill = if count > 100 { 0.5 } else { 1.0 };
        let half = Vec3::new(spill * reach + 0.55 * size.x, 0.55 * size.y, spill * reach + 0.55 * size.z);
        let (target, back) = (Vec3::Y * 0.5 * size.y, Vec3::new(0.5, 0.42, 1.0).normalize());
        let right = Vec3::Y.cross(back).normalize();
        let needed = |corner: u32| {
            let corner =
                half * Vec3::from_array([1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 }));
            let across = (corner.dot(right).abs() / aspect).max(corner.dot(back.cross(right)).abs());
            corner.dot(back) + across / (0.5 * FIELD_OF_VIEW).tan()
        };
        Ok(Self { roots, eye: target + back * (0..8).map(needed).fold(0.0, f32::max), target })
    }
}

/// The median of the lowest point and of the size, over some poses.
fn typical_extent(
    evaluator: &cpu::Evaluator,
    merged: &MergedMesh,
    poses: &[Instance],
) -> Result<(f32, Vec3)> {
    let mut matrices = vec![0.0; evaluator.floats_per_instance()];
    let mut vertices = vec![SkinnedVertex::default(); merged.mesh.positions().len()];
    let mut extents = Vec::new();
    for &pose in poses {
        evaluator.evaluate(&[pose], &mut matrices)?;
        evaluator.skin(&merged.mesh, Skinning::Linear, &matrices, &mut vertices)?;
        let positions = || vertices.iter().map(|vertex| vertex.position);
        let low = positions().fold(Vec3::INFINITY, Vec3::min);
        extents.push((positions().fold(Vec3::NEG_INFINITY, Vec3::max) - low).extend(low.y));
    }
    let [x, y, z, ground] = [0, 1, 2, 3].map(|part| {
        extents.sort_by(|a, b| a[part].total_cmp(&b[part]));
        extents[extents.len() / 2][part]
    });
    Ok((ground, Vec3::new(x, y, z)))
}
