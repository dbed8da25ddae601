//! Plain data that says what to compute, and what comes back.

mod array_checks;
mod array_job;
mod fade;
mod instance;
mod layer;
mod output;
mod root_motion;
mod skinning;

pub use array_job::ArrayJob;
pub(crate) use array_job::Operation;
pub use fade::CrossFade;
pub use instance::Instance;
pub(crate) use instance::Mixing;
pub use layer::{Layer, LayerMode, Wrap};
pub(crate) use output::Target;
pub use output::{Layout, Output, Poses};
pub use root_motion::{RootMotion, RootMotionOptions};
pub use skinning::{Aabb, SkinnedVertex, Skinning};
