//! Compressed clips, with a bound on their error in model space.
//!
//! A compressed clip is a [`Clip`](crate::Clip) like any other, and the back ends sample it without expanding it.
//! `docs/compression.md` says how to choose the bound.
//!
//! ```
//! use arcpose::{Rig, compress, demo};
//!
//! let mut character = demo::character();
//! let exact_bytes = Rig::new(&character)?.clip_bytes();
//! let reports = character.compress_clips(&compress::Options::default().max_error(1e-4), |_clips_done| {})?;
//! assert!(reports.iter().all(|report| report.error <= 1e-4));
//! assert!(Rig::new(&character)?.clip_bytes() < exact_bytes / 4);
//! # Ok::<(), arcpose::Error>(())
//! ```

mod clip;
mod coder;
mod grid;
mod measure;
mod options;
mod search;
mod tracks;
mod weights;

pub use clip::{Report, clip};
pub use options::Options;
