//! Tools that make clips from other clips, or from measurements.

mod activity;
mod bend;
mod bind;
pub mod compress;
#[cfg(feature = "fit")]
pub mod fit;
mod humanoid;
pub mod locomotion;
mod pose;
pub mod retarget;
mod root_motion;
mod seam;

pub(crate) use bend::straight_bend;
pub(crate) use root_motion::still_parent;
pub use root_motion::{RootMotion, RootMotionOptions};
