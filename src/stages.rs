//! The stages of a frame, which change an instance's matrices once the hierarchy has made them.
//!
//! Each name here has a file of that name in `compile/stages`, `reference/stages`, `cpu/vector/stages` and
//! `shaders/stages`. `docs/architecture.md` walks through one.

/// Calls a macro with the name of every stage, in the order in which they run.
macro_rules! with_stages {
    ($then:ident) => {
        $then! { ik }
    };
}
pub(crate) use with_stages;
