//! Finds the bones of a person in a skeleton, and measures how that person stands.

mod actors;
mod copies;
mod find;
mod fingers;
mod japanese;
mod limbs;
mod partial;
mod shape;
mod stance;
mod tree;
mod trunk;
pub(super) mod words;

pub(super) use actors::bystanders;
pub(super) use copies::Copies;
pub(super) use find::{Found, find};
pub use find::{find_bones, find_humanoid};
pub(super) use stance::{Frame, Stance, survey};
pub(super) use tree::{Role, weighted_joints};
