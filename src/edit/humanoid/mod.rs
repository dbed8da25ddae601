//! Finds the bones of a person in a skeleton, and measures how that person stands.

mod find;
mod fingers;
mod limbs;
mod shape;
mod stance;
mod tree;
mod trunk;
pub(super) mod words;

pub use find::find_humanoid;
pub(super) use find::{Found, find};
pub(super) use stance::{Frame, Stance, survey};
pub(super) use tree::weighted_joints;
