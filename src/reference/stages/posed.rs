//! What a stage of the reference works on.

use glam::DAffine3;

use crate::model::Skeleton;
use crate::request::Output;
use crate::request::ik::Goal;

pub(crate) struct Posed<'a> {
    pub skeleton: &'a Skeleton,
    pub output: &'a Output,
    /// The nodes that have a matrix at this level of detail.
    pub kept: Vec<usize>,
    pub root: DAffine3,
    /// Each node's matrix, with the root's applied.
    pub model: &'a mut [DAffine3],
    /// Those that no earlier stage has taken.
    pub goals: &'a [Goal],
    /// The seconds since the frame before.
    pub step: f64,
}
