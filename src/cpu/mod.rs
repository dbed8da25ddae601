//! The SIMD back end: eight or sixteen instances to a vector, on every core with the `parallel` feature.
//!
//! It uses AVX-512 or AVX2 where the processor has them, and otherwise SSE2, NEON, WebAssembly's SIMD or
//! portable code.

// Vector code must inline into a `vectorized!` or a `with_simd!`, or it is compiled without the vector
// instructions. Hence `#[inline(always)]` on helpers, and index loops in place of closures.
#![allow(clippy::needless_range_loop)]

mod arrays;
mod crowd;
mod deform;
mod dispatch;
mod eight;
mod evaluator;
mod job;
mod poser;
mod schedule;
#[cfg(all(target_arch = "x86_64", not(arcpose_portable)))]
mod sixteen;
mod solo;
mod state;
#[cfg(all(target_arch = "x86_64", not(arcpose_portable)))]
mod streamed;
#[cfg(test)]
mod tests;
mod timeline;
mod weights;

pub use arrays::run::run;
pub use crowd::CrowdEvaluator;
pub use dispatch::description;
pub use evaluator::Evaluator;
