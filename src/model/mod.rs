//! What users build or import: checked once, editable, and independent of any back end.

mod character;
mod clip;
mod convention;
mod event;
mod humanoid;
mod mask;
mod mesh;
mod morph;
mod node_tracks;
mod omissions;
mod person;
pub(crate) mod quantized;
mod skeleton;
mod skin;
pub(crate) mod target;
mod transform;

pub use character::Character;
pub use clip::Clip;
pub(crate) use convention::Convention;
pub use event::Event;
pub(crate) use humanoid::Side;
pub use humanoid::{BoneMap, HumanBone};
pub use mask::Mask;
pub use mesh::{Mesh, Primitive};
pub use morph::Morph;
pub use node_tracks::NodeTracks;
pub(crate) use person::Limbs;
pub use skeleton::{Node, Skeleton};
pub use skin::Skin;
pub use target::MorphTarget;
pub(crate) use target::Shapes;
pub use transform::Transform;
pub(crate) use transform::{DTransform, check_affine};
