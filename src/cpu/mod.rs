//! The SIMD back end: eight instances to a vector, on every core with the `parallel` feature.
//!
//! It uses AVX2 with FMA where the processor has them, and otherwise SSE2, NEON, WebAssembly's SIMD or
//! portable code.

// Vector code must inline into a `vectorized!` or a `pass!`, or it is compiled without the vector
// instructions. Hence `#[inline(always)]` on helpers, and index loops in place of closures.
#![allow(clippy::needless_range_loop)]

mod arrays;
mod blend;
mod crowd;
mod deform;
mod evaluator;
mod groups;
mod hierarchy;
mod ik;
mod pose;
mod prefetch;
mod sample;
mod simd;
#[cfg(test)]
mod tests;
mod weights;

pub use arrays::run::run;
pub use crowd::CrowdEvaluator;
pub use evaluator::Evaluator;
pub use simd::dispatch::description;
