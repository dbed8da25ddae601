//! Huge animated crowds in Bevy, posed on the GPU by [`arcpose`], with no entity for each joint.
//!
//! Add [`ArcposePlugin`], load a [`Model`], and spawn entities with an [`Animated`]. The poses go straight into the
//! buffer that Bevy's own vertex shaders skin from, so materials, shadows, the prepass and motion vectors are Bevy's.
//!
//! ```no_run
#![doc = include_str!("../examples/crowd.rs")]
//! ```

mod animated;
mod attach;
mod bounds;
mod crowd;
mod library;
mod loader;
mod messages;
mod model;
mod parts;
mod playback;
mod plugin;
mod render;
mod systems;

pub use animated::{Animated, Play};
pub use arcpose;
pub use attach::AttachedTo;
pub use crowd::AnimatedCrowd;
pub use messages::{AnimationFailed, ClipEvent, ClipFinished};
pub use model::Model;
pub use parts::AnimatedMesh;
pub use plugin::{ArcposePlugin, ArcposeSystems};

// The manual's examples are compiled as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/bevy.md")]
struct Manual;
