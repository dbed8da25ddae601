//! One instance's joints, as skinning and bounds read them.

use bytemuck::{Pod, Zeroable};
use glam::{Mat3A, Mat4, Quat, Vec4};

use crate::request::{Layout, Skinning};

/// A skinning matrix in one cache line, which is also one vector of AVX-512.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Joint {
    pub rows: [Vec4; 3],
    padding: Vec4,
}

/// One instance's joints, ready to blend.
#[derive(Clone)]
pub(crate) struct Palette {
    pub layout: Layout,
    pub skinning: Skinning,
    pub joints: Vec<Joint>,
    /// For dual quaternions: the real part, the dual part, and the stretch's three rows.
    pub duals: Vec<[Vec4; 5]>,
}

impl Palette {
    pub fn new(layout: Layout, skinning: Skinning) -> Self {
        Self { layout, skinning, joints: Vec::new(), duals: Vec::new() }
    }

    pub fn load(&mut self, floats: &[f32]) {
        self.joints.clear();
        self.duals.clear();
        for matrix in floats.chunks_exact(self.layout.floats()).map(|floats| self.layout.read(floats)) {
            self.joints
                .push(Joint { rows: [matrix.row(0), matrix.row(1), matrix.row(2)], padding: Vec4::ZERO });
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
