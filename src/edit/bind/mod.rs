//! Clips from another skeleton.
//!
//! `choose` picks one of four `ways`. Three of them make a `Plan`, which says once what each node of the target
//! follows, and is then played over every frame of every clip. `garments` and `engine_nodes` then add
//! tracks for the nodes that follow the body itself.

mod axis;
mod by_name;
mod choose;
mod contacts;
mod engine_nodes;
mod figures;
mod frames;
mod garments;
mod helpers;
mod human;
mod legs;
mod likeness;
mod messages;
mod morphs;
mod options;
mod partners;
mod plan;
mod posed;
mod report;
mod rules;
mod unlike;
mod vrm;
mod ways;

pub use axis::Axis;
pub use options::{Mode, Options};
pub use report::{Binding, Method};
