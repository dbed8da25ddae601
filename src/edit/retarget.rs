//! Clips from another skeleton: how they are bound, and which node is which bone of a person.
//!
//! [`Character::add_clips_from`](crate::Character::add_clips_from) needs none of this. It is for
//! overruling that call's choices, and for learning what they were. `docs/retargeting.md` has the rules.
//!
//! ```
//! use arcpose::retarget::{HumanBone, Method, Mode, Options, find_humanoid};
//!
//! let (mut hero, library) = (arcpose::demo::character(), arcpose::demo::character());
//! let ankle = find_humanoid(&hero)?.get(HumanBone::LeftFoot);
//! assert_eq!(ankle, Some(hero.skeleton().find("foot.L")?));
//!
//! let binding = hero.add_clips_with(&library, &Options::default().mode(Mode::Always))?;
//! assert_eq!((binding.method(), binding.clips()), (Method::Humanoid, 5..10));
//! # Ok::<(), arcpose::Error>(())
//! ```

pub use super::bind::{Axis, Binding, Method, Mode, Options};
pub use super::humanoid::{find_bones, find_humanoid};
pub use crate::model::{BoneMap, HumanBone};
