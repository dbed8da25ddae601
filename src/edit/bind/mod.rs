//! Clips from another skeleton.
//!
//! `choose` picks one of four ways. Three of them make a `Plan`, which says once what each node of the target
//! follows, and is then played over every frame of every clip.

mod activity;
mod by_name;
mod choose;
mod frames;
mod human;
mod likeness;
mod messages;
mod morphs;
mod options;
mod partners;
mod plan;
mod report;
mod rules;
mod vrm;

pub use options::{Axis, Mode, Options};
pub use report::{Binding, Method};
