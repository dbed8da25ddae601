//! One instance of a graph, stepped in f64.

mod cursor;
mod inertia;
mod mix;
mod player;
mod pose;
mod space;
mod travel;

pub use player::GraphPlayer;
pub use pose::GraphPose;
