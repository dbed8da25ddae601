//! Clips sampled at a fixed rate, in files that other tools open. `docs/baking.md` defines the layouts.
//!
//! ```
//! use arcpose::bake::{Bake, Format, Options};
//! use arcpose::{Backend, Engine, demo, import::Asset};
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("walk.npy");
//!
//! let asset = Asset::from(demo::character()); // or `Importer::default().open("fox.glb")?`
//! let bake = Bake::new(&asset, Format::Npy, &Options::default().clips([0]).fps(60.0))?;
//! let report = bake.write(&Engine::new(Backend::Cpu)?, &path, |_frames_done| {})?;
//! assert_eq!(report.manifest.layout.shape[1..], [53, 3, 4]);
//! # Ok::<(), arcpose::Error>(())
//! ```

mod atlas;
mod frames;
mod glb;
mod job;
pub mod manifest;
mod npy;
mod options;
mod staged;
mod stream;
mod texture;

pub use job::{Bake, Report};
pub use manifest::Manifest;
pub use options::{Content, Format, Options};
pub use staged::write_whole;
