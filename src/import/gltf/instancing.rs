//! The copies of a mesh that `EXT_mesh_gpu_instancing` draws.

use glam::{Affine3A, Quat, Vec3, Vec4};
use gltf::json::accessor::Type;
use serde_json::Value;

use super::Buffers;
use super::document::typed;
use crate::error::{At, Result, check_each, check_length, check_limit};
use crate::model::{Mesh, MorphTarget, Transform};

/// Each copy's matrix in its node's space, given the extension's `attributes`.
pub(super) fn placements(buffers: &mut Buffers<'_>, attributes: &Value) -> Result<Vec<Affine3A>> {
    let mut read = |name: &str, element_type: Type| {
        let floats = attributes.get(name).map(|accessor| buffers.floats(typed(accessor)?, element_type));
        floats.transpose().at(|| name)
    };
    let (translations, rotations) = (read("TRANSLATION", Type::Vec3)?, read("ROTATION", Type::Vec4)?);
    let scales = read("SCALE", Type::Vec3)?;
    let counts = [(&translations, 3), (&rotations, 4), (&scales, 3)];
    let mut counts = counts.into_iter().filter_map(|(floats, width)| Some(floats.as_ref()?.len() / width));
    // With none of the three, all copies coincide.
    let count = counts.next().unwrap_or(1);
    counts.try_for_each(|other| check_length("copies in each attribute", count, other))?;
    buffers.charge(count as u64 * size_of::<Affine3A>() as u64)?;

    let transform = |copy: usize| {
        Transform::new(
            translations.as_ref().map_or(Vec3::ZERO, |floats| Vec3::from_slice(&floats[3 * copy..])),
            rotations.as_ref().map_or(Quat::IDENTITY, |floats| Quat::from_slice(&floats[4 * copy..])),
            scales.as_ref().map_or(Vec3::ONE, |floats| Vec3::from_slice(&floats[3 * copy..])),
        )
    };
    check_each("copy", 0..count, |copy| transform(copy).check())?;
    Ok((0..count).map(|copy| Affine3A::from_mat4(transform(copy).into())).collect())
}

/// One rigid mesh that holds a copy of `mesh` at each placement, one after another.
pub(super) fn copies(buffers: &mut Buffers<'_>, mesh: &Mesh, placements: &[Affine3A]) -> Result<Mesh> {
    /// A position, a normal, a tangent, a joint and a weight.
    const VERTEX_BYTES: u64 = 48;
    let (vertices, count) = (mesh.positions().len() as u64, placements.len() as u64);
    check_limit("vertices in a mesh", count.saturating_mul(vertices), u32::MAX.into())?;
    let deltas: u64 = mesh.targets().iter().map(|target| target.vertices().len() as u64).sum();
    let copied = (size_of_val(mesh.triangles()) + mesh.paint_bytes()) as u64;
    buffers.charge(count.saturating_mul((vertices + deltas) * VERTEX_BYTES + copied))?;

    let (mut positions, mut normals, mut tangents, mut triangles) = (vec![], vec![], vec![], vec![]);
    let mut targets = vec![Vec::new(); mesh.targets().len()];
    let moving =
        Vec::from_iter(mesh.targets().iter().enumerate().filter(|(_, own)| !own.vertices().is_empty()));
    for placement in placements {
        let (first, [x, y, z]) =
            (positions.len() as u32, [0, 1, 2].map(|axis| Vec3::from(placement.matrix3.col(axis))));
        let side = placement.matrix3.determinant().signum();
        positions.extend(mesh.positions().iter().map(|&position| placement.transform_point3(position)));
        // The cofactors turn a normal as the inverse transpose does, and exist at zero scale too.
        let turn = |n: &Vec3| side * (n.x * y.cross(z) + n.y * z.cross(x) + n.z * x.cross(y));
        normals.extend(mesh.normals().iter().map(|normal| turn(normal).normalize_or_zero()));
        let along =
            |t: &Vec4| placement.transform_vector3(t.truncate()).normalize_or_zero().extend(side * t.w);
        tangents.extend(mesh.tangents().iter().map(along));
        for &(index, target) in &moving {
            targets[index].extend(target.each_delta().map(|(vertex, [position, normal, tangent])| {
                // A direction's delta shrinks by as much as the direction did when it was normalised.
                let (own, map) = (vertex as usize, |vector: Vec3| placement.transform_vector3(vector));
                let lengths =
                    [mesh.normals().get(own).map(turn), mesh.tangents().get(own).map(|t| map(t.truncate()))];
                let [a, b] =
                    lengths.map(|v| v.map(Vec3::length_recip).filter(|x| x.is_finite()).unwrap_or(0.0));
                (first + vertex, [map(position), turn(&normal) * a, map(tangent) * b])
            }));
        }
        let outward = |&[a, b, c]: &[u32; 3]| if side < 0.0 { [a, c, b] } else { [a, b, c] };
        triangles
            .extend(mesh.triangles().iter().map(|corners| outward(corners).map(|vertex| first + vertex)));
    }
    let total = positions.len();
    let mut merged = Mesh::new(positions, vec![0; total], vec![1.0; total])?.with_triangles(triangles)?;
    merged = merged.painted_as(std::iter::repeat_n(mesh, placements.len()))?;
    if !normals.is_empty() {
        merged = merged.with_normals(normals)?;
    }
    if !tangents.is_empty() {
        merged = merged.with_tangents(tangents)?;
    }
    let targets =
        mesh.targets().iter().zip(targets).map(|(own, deltas)| MorphTarget::from_deltas(own.morph(), deltas));
    merged.with_targets(targets.collect::<Result<Vec<_>>>()?)
}
