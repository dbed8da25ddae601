//! Inverse kinematics: limbs that reach, chains that aim, and feet that stand on the ground.
//!
//! An [`Output`](crate::Output) lists its [`Constraint`]s, and each instance has a [`Goal`] for each of them. They
//! apply after the layers, in order. `docs/ik.md` has a recipe for each.

mod constraint;
mod goal;

pub use constraint::Constraint;
pub(crate) use constraint::Kind;
pub use goal::Goal;
