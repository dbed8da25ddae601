//! The SIMD back end: eight instances to a vector, on every core with the `parallel` feature.
//!
//! It uses AVX2 with FMA where the processor has them, and otherwise SSE2, NEON or portable code.

// Vector code must inline into a `vectorized!` or a `pass!`, or it is compiled without the vector
// instructions. Hence `#[inline(always)]` on helpers, and index loops in place of closures.
#![allow(clippy::needless_range_loop)]

mod additive;
mod affine;
mod ahead;
mod arrays;
mod bounds;
mod convert;
mod curves;
mod dispatch;
mod evaluator;
mod groups;
mod lanes;
mod layers;
mod plan;
mod playheads;
mod pose;
mod quaternion;
mod sample;
mod scalar;
mod skin;
#[cfg(test)]
mod tests;
mod tracks;
mod velocity;

pub use arrays::run;
pub use dispatch::description;
pub use evaluator::Evaluator;
