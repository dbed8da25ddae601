//! A camera that circles over the town's middle crossing.

use arcpose::glam::{Quat, Vec3, camera};

pub struct Camera {
    pub eye: Vec3,
    target: Vec3,
}

impl Camera {
    pub fn at(seconds: f64) -> Self {
        let turn = Quat::from_rotation_y((0.04 * seconds % std::f64::consts::TAU) as f32);
        Self { eye: turn * Vec3::new(0.0, 5.5, 5.0), target: turn * Vec3::new(0.0, 0.0, -10.0) }
    }

    /// The `Camera` of `common.wgsl`.
    pub fn uniform(&self, aspect: f32) -> [f32; 20] {
        let projection = camera::rh::proj::directx::perspective_infinite_reverse(0.9, aspect, 0.1);
        let mut floats = [0.0; 20];
        (projection * camera::rh::view::look_at_mat4(self.eye, self.target, Vec3::Y))
            .write_cols_to_slice(&mut floats);
        self.eye.write_to_slice(&mut floats[16..]);
        floats
    }
}
