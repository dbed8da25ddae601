//! Skinning, eight vertices at a time, as in `shaders/lib/skinning.wgsl`.

use fearless_simd::Level;
use fearless_simd::prelude::*;
use glam::{Mat3A, Mat4, Quat, Vec3, Vec4};

use super::morph::Morphed;
use crate::cpu::simd::affine::Affine;
use crate::cpu::simd::dispatch::vectorized;
use crate::cpu::simd::lanes::{F, LANES, V, each_lane, store};
use crate::model::Mesh;
use crate::request::{Layout, SkinnedVertex, Skinning};
use crate::tasks::for_tasks;

/// One instance's joints, ready to blend.
#[derive(Clone)]
pub(crate) struct Palette {
    layout: Layout,
    skinning: Skinning,
    pub rows: Vec<[Vec4; 3]>,
    /// For dual quaternions: the real part, the dual part, and the stretch's three rows.
    pub duals: Vec<[Vec4; 5]>,
}

impl Palette {
    pub fn new(layout: Layout, skinning: Skinning) -> Self {
        Self { layout, skinning, rows: Vec::new(), duals: Vec::new() }
    }

    pub fn load(&mut self, floats: &[f32]) {
        self.rows.clear();
        self.duals.clear();
        for matrix in floats.chunks_exact(self.layout.floats()).map(|floats| self.layout.read(floats)) {
            self.rows.push([matrix.row(0), matrix.row(1), matrix.row(2)]);
            if self.skinning == Skinning::DualQuaternion {
                self.duals.push(split(matrix));
            }
        }
    }
}

/// The polar decomposition, by the steps of `arcpose_dual_from_affine`.
fn split(matrix: Mat4) -> [Vec4; 5] {
    let cofactors = |m: Mat3A| {
        Mat3A::from_cols(m.y_axis.cross(m.z_axis), m.z_axis.cross(m.x_axis), m.x_axis.cross(m.y_axis))
    };
    let size =
        |m: Mat3A| (m.x_axis.length_squared() + m.y_axis.length_squared() + m.z_axis.length_squared()).sqrt();
    let linear = Mat3A::from_mat4(matrix);
    let mut turn = linear / size(linear).max(1e-18);
    if size(cofactors(turn)) <= 1e-6 {
        turn = Mat3A::IDENTITY;
    } else if turn.determinant() < -1e-6 * size(cofactors(turn)) {
        turn = -turn;
    }
    for _ in 0..7 {
        turn = turn / size(turn) + cofactors(turn) / size(cofactors(turn));
    }
    let real = Quat::from_mat3a(&(turn * (3_f32.sqrt() / size(turn)))).normalize();
    let dual = Quat::from_vec4(matrix.w_axis.with_w(0.0)) * real * 0.5;
    let stretch = linear.transpose() * Mat3A::from_quat(real);
    [
        real.into(),
        dual.into(),
        stretch.x_axis.extend(0.0),
        stretch.y_axis.extend(0.0),
        stretch.z_axis.extend(0.0),
    ]
}

/// Skins a mesh for each instance in `matrices`, with the layout and the method of `palette`. Lengths and joints
/// have been checked. `weights` has as many for each instance, or is empty to leave the targets out.
pub(crate) fn skin_all(
    level: Level,
    mesh: &Mesh,
    palette: Palette,
    matrices: &[f32],
    weights: &[f32],
    out: &mut [SkinnedVertex],
) {
    let vertices = mesh.positions().len();
    let [floats, morphs] = [matrices, weights].map(|all| all.len() / (out.len() / vertices).max(1));
    for_tasks(out, vertices, |range, out| {
        let (mut palette, mut morphed) = (palette.clone(), Morphed::new(mesh));
        for (instance, out) in range.zip(out.chunks_exact_mut(vertices)) {
            palette.load(&matrices[instance * floats..][..floats]);
            if morphs > 0 {
                morphed.set(&weights[instance * morphs..][..morphs]);
            }
            vectorized!(level, simd => skin(simd, mesh, &morphed, &palette, out));
        }
    });
}

/// Skins a mesh whose joints have been checked against `palette`.
#[inline(always)]
fn skin<S: Simd>(simd: S, mesh: &Mesh, morphed: &Morphed<'_>, palette: &Palette, out: &mut [SkinnedVertex]) {
    let (positions, normals, tangents) = (&*morphed.positions, &*morphed.normals, &*morphed.tangents);
    let (count, out) = (mesh.positions().len(), bytemuck::cast_slice_mut(out));
    let zero = V::splat(simd, [0.0; 4]);
    for first in (0..count).step_by(LANES) {
        let vertices = each_lane!(lane => (first + lane).min(count - 1));
        let m = match palette.skinning {
            Skinning::Linear => Affine(blend(simd, mesh, &palette.rows, vertices)),
            Skinning::DualQuaternion => {
                let [real, dual, x, y, z] = blend(simd, mesh, &palette.duals, vertices);
                let translation = dual.quat_mul(real.conjugate()) * (F::splat(simd, 2.0) / real.dot(real));
                Affine::from_rotation(real, translation).mul(Affine([x, y, z]))
            }
        };
        let [x, y, z] = m.0;
        let cofactors = Affine([y.cross(z), z.cross(x), x.cross(y)]);
        let noise = (size_squared(m).sqrt() * size_squared(cofactors).sqrt()) * -1e-6;
        let handedness =
            x.dot3(cofactors.0[0]).simd_lt(noise).select(F::splat(simd, -1.0), F::splat(simd, 1.0));

        let position = m.vector(gather3(simd, positions, vertices)) + V::new(x.w, y.w, z.w, zero.w);
        let (mut normal, mut tangent) = (zero, zero);
        if !normals.is_empty() {
            normal = cofactors.vector(gather3(simd, normals, vertices)).direction() * handedness;
        }
        if !tangents.is_empty() {
            let given = V::gather(simd, each_lane!(lane => tangents[vertices[lane]].as_ref()));
            tangent = V { w: given.w * handedness, ..m.vector(given).direction() };
        }
        let parts = [V { w: zero.w, ..position }, V { w: zero.w, ..normal }, tangent];
        store(parts, out, each_lane!(lane => 3 * vertices[lane]));
    }
}

/// The weighted sum of each vertex's joints. Five vectors are a dual quaternion and its stretch.
#[inline(always)]
fn blend<S: Simd, const N: usize>(
    simd: S,
    mesh: &Mesh,
    joints: &[[Vec4; N]],
    vertices: [usize; LANES],
) -> [V<S>; N] {
    let (influences, mut sums) = (mesh.influences(), [[Vec4::ZERO; N]; LANES]);
    for lane in 0..LANES {
        let listed = vertices[lane] * influences..(vertices[lane] + 1) * influences;
        let (indices, weights) = (&mesh.joints()[listed.clone()], &mesh.weights()[listed]);
        let (heaviest, mut sum) = (&joints[indices[0] as usize], [Vec4::ZERO; N]);
        for part in 0..N {
            sum[part] = heaviest[part] * weights[0];
        }
        for i in 1..influences {
            if weights[i] == 0.0 {
                break;
            }
            let joint = &joints[indices[i] as usize];
            let aligned = if N == 5 && heaviest[0].dot(joint[0]) < 0.0 { -weights[i] } else { weights[i] };
            for part in 0..N {
                sum[part] += joint[part] * if part < 2 { aligned } else { weights[i] };
            }
        }
        sums[lane] = sum;
    }
    let mut blended = [V::splat(simd, [0.0; 4]); N];
    for part in 0..N {
        blended[part] = V::gather(simd, each_lane!(lane => sums[lane][part].as_ref()));
    }
    blended
}

#[inline(always)]
fn gather3<S: Simd>(simd: S, vectors: &[Vec3], vertices: [usize; LANES]) -> V<S> {
    let padded = each_lane!(lane => vectors[vertices[lane]].extend(0.0).to_array());
    V::gather(simd, padded.each_ref())
}

#[inline(always)]
fn size_squared<S: Simd>(Affine([x, y, z]): Affine<S>) -> F<S> {
    x.dot3(x) + y.dot3(y) + z.dot3(z)
}
