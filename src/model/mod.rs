//! What users build or import: checked once, editable, and independent of any back end.

mod character;
mod clip;
mod convention;
mod humanoid;
mod mask;
mod mesh;
pub(crate) mod quantized;
mod skeleton;
mod skin;
mod transform;

pub use character::Character;
pub use clip::{Clip, NodeTracks};
pub(crate) use convention::Convention;
pub(crate) use humanoid::Side;
pub use humanoid::{BoneMap, HumanBone};
pub use mask::Mask;
pub use mesh::{Mesh, Primitive};
pub use skeleton::{Node, Skeleton};
pub use skin::Skin;
pub use transform::Transform;
pub(crate) use transform::{DTransform, check_affine};
