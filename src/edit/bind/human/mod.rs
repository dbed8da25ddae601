//! Retargeting between humanoids.
//!
//! Each side is read alone into a `Figure`: its bones, its ground, and a T-pose. Then a bone of the target
//! turns from its T-pose as the source's bone does from its own.

mod columns;
mod figure;
mod followers;
mod ground;
mod habits;
mod levels;
mod reading;
mod reference;
mod retargeting;
mod t_pose;

pub use figure::{Choice, Figure, Unfit};
pub use reading::is_jointed;
pub use reference::Reference;
pub use retargeting::Retargeting;
