//! The plain, slow f64 evaluation that every back end is held against.
//!
//! It works from the keys and the definitions, and never reads a [`Rig`](crate::Rig)'s tables.
//!
//! ```
//! use arcpose::{Instance, Output, demo, reference};
//!
//! let (character, output) = (demo::character(), Output::skin(0));
//! let instances = [Instance::new(0, 0.3)];
//! let poses = arcpose::evaluate(&character, &instances, &output)?;
//! assert!(reference::max_error(&character, &instances, &output, poses.floats())? < 1e-5);
//! # Ok::<(), arcpose::Error>(())
//! ```

mod arrays;
mod graph;
mod layers;
mod morph;
mod pose;
mod quantized;
mod skin;
mod stages;

pub use arrays::run;
pub use graph::{GraphPlayer, GraphPose};
pub use layers::{LocalPose, local_poses};
pub use morph::morph_weights;
pub use pose::{Stepper, matrices, matrices_with_goals, max_error};
pub use skin::{Vertex, skin, skin_morphed};
