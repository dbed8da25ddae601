//! Footfalls, and blend spaces that keep their clips in step by them. `docs/locomotion.md` has recipes.
//!
//! ```
//! use arcpose::glam::Vec2;
//! use arcpose::locomotion::{BlendSample, BlendSpace, Feet, Playhead};
//! use arcpose::{Layer, demo};
//!
//! let mut hero = demo::character();
//! hero.mark_footfalls(&Feet::of_humanoid(&hero)?)?;
//! let sample = |clip: usize, speed: f32| BlendSample::new(Layer::new(clip, 0.0), &hero.clips()[clip], Vec2::Y * speed);
//! let gaits = BlendSpace::new([sample(hero.find_clip("walk")?, 1.3), sample(hero.find_clip("run")?, 3.5)])?;
//!
//! let mut playhead = Playhead::default();
//! let step = gaits.advance(&mut playhead, Vec2::Y * 2.0, 1.0 / 60.0)?;
//! assert_eq!(step.instance().layers().len(), 2);
//! # Ok::<(), arcpose::Error>(())
//! ```

mod blend_space;
mod cycle;
mod feet;
mod footfalls;
mod jitter;
mod landings;
mod step;
mod triangulation;

pub use blend_space::BlendSpace;
pub(crate) use cycle::Cycle;
pub use feet::{FOOTFALL, Feet};
pub use footfalls::find_footfalls;
pub use step::{BlendSample, BlendStep, Playhead};
pub(crate) use triangulation::Triangulation;
