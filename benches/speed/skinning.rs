//! Positions, normals and tangents from finished matrices.

use std::hint::black_box;

use arcpose::glam::{Mat3A, Mat4, Vec3A, Vec4};
use arcpose::gpu::{Context, SkinPass};
use arcpose::{Character, Layout, Mesh, Rig, SkinnedVertex, Skinning, cpu};
use rayon::prelude::*;

use crate::common::{Table, instances, playheads};
use crate::device;
use crate::targets::{Bound, Job, Targets};

pub fn run(table: &mut Table, targets: &mut Targets<'_>, gpu: Option<&Context>, character: &Character) {
    let (rig, merged) =
        (Rig::new(character).expect("a valid character"), character.merged_mesh().expect("a mesh"));
    let (mesh, output) = (&merged.mesh, merged.output.clone().layout(Layout::Mat4));
    let crowd = instances(&playheads(character, 1_000_000_usize.div_ceil(mesh.positions().len()), 6));
    let (evaluator, count) =
        (cpu::Evaluator::new(&rig, &output).expect("a skin"), crowd.len() * mesh.positions().len());
    let mut matrices = vec![Mat4::ZERO; crowd.len() * evaluator.matrices_per_instance()];
    evaluator.evaluate(&crowd, bytemuck::cast_slice_mut(&mut matrices)).expect("valid instances");

    let (evaluator, matrices) = (&evaluator, &matrices);
    let glam = || -> Job<'_> {
        let mut out = vec![SkinnedVertex::default(); count];
        Box::new(move || {
            let each = black_box(&mut out).par_chunks_mut(mesh.positions().len());
            each.zip(matrices.par_chunks(evaluator.matrices_per_instance()))
                .for_each(|(out, joints)| skin(mesh, joints, out));
        })
    };
    let ours = |gpu: Option<&Context>, skinning: Skinning| -> Job<'_> {
        let Some(gpu) = gpu.cloned() else {
            let mut out = vec![SkinnedVertex::default(); count];
            return Box::new(move || {
                evaluator
                    .skin(mesh, skinning, bytemuck::cast_slice(matrices), black_box(&mut out))
                    .expect("it fits");
            });
        };
        let batch = &device::batches(&gpu, &rig, &output, &crowd, &Default::default()).expect("it fits")[0];
        let pass = SkinPass::new(batch, mesh, skinning).expect("it fits");
        device::finish(&gpu, |encoder| batch.encode(encoder));
        Box::new(move || device::finish(&gpu, |encoder| pass.encode(encoder)))
    };

    table.time("skinning", "glam linear", count, glam());
    for (backend, gpu, least) in
        [("cpu", None, 3.0)].into_iter().chain(gpu.map(|gpu| ("gpu", Some(gpu), 0.5)))
    {
        for (name, skinning) in [("linear", Skinning::Linear), ("dual quaternion", Skinning::DualQuaternion)]
        {
            table.time("skinning", &format!("{backend} {name}"), count, ours(gpu, skinning));
        }
        let jobs = || [glam(), ours(gpu, Skinning::Linear)];
        targets.compare(table, format!("skinning, glam : {backend}"), Bound::AtLeast(least), jobs);
    }
}

/// The same work in plain glam, with normals that are right under any scale.
fn skin(mesh: &Mesh, joints: &[Mat4], out: &mut [SkinnedVertex]) {
    let influences =
        mesh.joints().chunks_exact(mesh.influences()).zip(mesh.weights().chunks_exact(mesh.influences()));
    for (index, (out, (indices, weights))) in out.iter_mut().zip(influences).enumerate() {
        let used = indices.iter().zip(weights).take_while(|&(_, &weight)| weight > 0.0);
        let blended = used.fold(Mat4::ZERO, |sum, (&joint, &weight)| sum + joints[joint as usize] * weight);
        let (m, tangent) = (Mat3A::from_mat4(blended), mesh.tangents()[index]);
        let cofactors =
            Mat3A::from_cols(m.y_axis.cross(m.z_axis), m.z_axis.cross(m.x_axis), m.x_axis.cross(m.y_axis));
        let sign = m.x_axis.dot(cofactors.x_axis).signum();
        out.position = blended.transform_point3a(mesh.positions()[index].into()).into();
        out.normal = ((cofactors * Vec3A::from(mesh.normals()[index])).normalize_or_zero() * sign).into();
        out.tangent = Vec4::from(((m * Vec3A::from_vec4(tangent)).normalize_or_zero(), tangent.w * sign));
    }
}
