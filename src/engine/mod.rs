//! One blocking interface to all three back ends.

mod animator;
mod backend;

pub use animator::{Animator, evaluate};
pub use backend::{Backend, Engine};
