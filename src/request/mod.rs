//! Plain data that says what to compute, and what comes back.

mod events;
mod fade;
mod handles;
pub mod ik;
mod instance;
mod layer;
mod merged;
mod morph_edit;
mod output;
mod skinning;

pub use fade::CrossFade;
pub use handles::{CharacterId, ClipId, InstanceId, MaskId};
pub(crate) use handles::{Handle, new_stamp};
pub use instance::Instance;
pub(crate) use instance::Mixing;
pub use layer::{Layer, LayerMode, Wrap};
pub use merged::MergedMesh;
pub use morph_edit::MorphEdit;
pub(crate) use output::Selection;
pub use output::{Layout, Output, Poses};
pub use skinning::{Aabb, SkinnedVertex, Skinning};
