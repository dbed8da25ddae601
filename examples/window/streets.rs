//! The town's plan: a square of blocks around the origin, with a street along every edge of each.

use arcpose::glam::{Affine3A, Vec3};

/// Metres from the middle of one street to that of the next.
pub const BLOCK: f32 = 16.0;
/// In metres.
pub const STREET_WIDTH: f32 = 7.0;

#[derive(Clone, Copy)]
pub struct Streets {
    /// Along each side. The number is even, so the origin is a crossing.
    pub blocks: u32,
}

/// A straight way through the whole town.
pub struct Route {
    /// Where it starts, facing along it. The height is left to the GPU, which knows the ground.
    start: Affine3A,
    pub length: f32,
}

impl Streets {
    pub fn for_population(people: usize) -> Self {
        Self { blocks: 2 * ((people as f32).sqrt() / 15.0).ceil().max(1.0) as u32 }
    }

    /// Any street, in either direction, on its right-hand side.
    pub fn route(self, rng: &mut fastrand::Rng) -> Route {
        let length = self.blocks as f32 * BLOCK;
        let across = rng.u32(0..=self.blocks) as f32 * BLOCK - STREET_WIDTH * (0.04 + 0.4 * rng.f32());
        let heading = Affine3A::from_rotation_y(rng.u32(0..4) as f32 * std::f32::consts::FRAC_PI_2);
        Route {
            start: heading * Affine3A::from_translation(Vec3::new(across - 0.5 * length, 0.0, -0.5 * length)),
            length,
        }
    }
}

impl Route {
    pub fn root_at(&self, metres: f32) -> Affine3A {
        self.start * Affine3A::from_translation(Vec3::Z * metres)
    }
}
