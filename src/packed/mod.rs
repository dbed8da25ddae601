//! The `.arcpose` file: a whole character as a game ships it. `docs/compression.md` defines the format.
//!
//! [`import::load`](crate::import::load) opens one like any other file. A [`Reader`] takes single clips from it.
//!
//! ```
//! use arcpose::{compress, demo, import, packed};
//!
//! let mut character = demo::character();
//! character.compress_clips(&compress::Options::default(), |_clips_done| {})?;
//! let bytes = packed::to_bytes(&character, &packed::Options::default())?;
//! assert_eq!(import::parse(&bytes)?.clips(), character.clips());
//! # Ok::<(), arcpose::Error>(())
//! ```

mod bytes;
mod clip;
mod container;
mod exact;
mod graph;
mod mesh;
mod morph;
mod quantized;
mod reader;
mod sections;
mod skeleton;
mod writer;

pub use container::VERSION;
pub use reader::Reader;
pub use writer::{Options, omissions, to_bytes};
