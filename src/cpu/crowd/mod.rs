//! A whole crowd on the CPU: its instances are sorted by level of detail, and each level is a batch.

mod evaluator;
mod joint;
mod layout;

pub use evaluator::CrowdEvaluator;
