//! Work that the caller adds to a frame: skinning, morph weights and bounds. And work on plain arrays.

mod arrays;
mod bounds;
mod dual;
mod mesh;
mod morph;
mod skin;
mod weights;

pub use arrays::ArrayPass;
pub use bounds::BoundsPass;
pub use dual::DualPass;
pub use mesh::target_texture;
pub use morph::{CrowdMorphPass, MorphPass};
pub use skin::{CrowdSkinPass, SkinPass};

use super::{batch, crowd, device, executor, wgpu};
