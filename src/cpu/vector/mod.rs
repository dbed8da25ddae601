//! The code that works on a vector of instances, nodes or vertices at a time. It is compiled once for each number of
//! lanes, as a child of `eight.rs` or `sixteen.rs`, so its files name each other only through `super`.

pub(crate) use super::{
    BLOCKS, F, I, LANES, Mask, U, each_lane, interleave_blocks, join_blocks, join_pairs, split_blocks,
    split_pairs, transpose_blocks, unzip_blocks,
};

pub(crate) mod blend;
pub(crate) mod groups;
pub(crate) mod hierarchy;
pub(crate) mod pose;
pub(crate) mod prefetcher;
pub(crate) mod sample;
pub(crate) mod simd;
pub(crate) mod skin;
mod stages;
