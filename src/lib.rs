//! Skeletal animation for huge crowds: keyframes in, skinning matrices out, on a GPU or with SIMD, and
//! checked against an f64 reference.
//!
//! ```
//! use arcpose::{Capacity, Crowd, Layer, Output, Wrap, cpu};
//!
//! let character = arcpose::demo::character(); // or `arcpose::import::load("hero.glb")?`
//! let mut crowd = Crowd::new(Capacity::default())?;
//! let hero = crowd.add_character(&character, &[Output::skin(0)])?;
//! let (walk, run) = (crowd.add_clip(hero, character.clip("walk")?)?, crowd.add_clip(hero, character.clip("run")?)?);
//! let id = crowd.spawn(hero, Layer::of(walk, 0.0).wrap(Wrap::Loop))?;
//! crowd.fade_to(id, Layer::of(run, 0.0).wrap(Wrap::Loop), 0.25)?;
//!
//! let mut poses = cpu::CrowdEvaluator::default();
//! crowd.advance(1.0 / 60.0)?; // this line and the next, in each frame
//! poses.evaluate(&crowd, |_| true);
//! assert!(poses.matrices_of(id).is_some());
//! # Ok::<(), arcpose::Error>(())
//! ```
//!
//! # The ten types that a game needs
//!
//! | Type | Is |
//! |---|---|
//! | [`Character`] | a skeleton with its meshes and clips, as [`import`] loads it |
//! | [`Clip`] | one animation |
//! | [`Crowd`] | all characters, clips and instances of a game, and their clock |
//! | [`Capacity`] | how much a crowd can hold |
//! | [`Output`] | which matrices a character gets, at one level of detail |
//! | [`Layer`] | a clip at a time, and how it is mixed in |
//! | [`Instance`] | up to four layers, and where they stand |
//! | [`InstanceId`] | the handle of one in a crowd |
//! | [`cpu::CrowdEvaluator`] | computes a crowd on the CPU, or finds one joint of it |
//! | [`gpu::DeviceCrowd`] | computes a crowd on your renderer's device |
//!
//! # The rest, by task
//!
//! | To | Use |
//! |---|---|
//! | Build a character in code | [`Skeleton`], [`Node`], [`Transform`], [`Skin`], [`Mesh`], [`Primitive`], [`Mask`] |
//! | Build a clip, or choose its curve | [`RotationTrack`], [`VectorTrack`], [`WeightTrack`], [`Curve`], [`Continuity`] |
//! | Play clips from another skeleton | [`Character::add_clips_from`], [`retarget`] |
//! | Make clips small, and ship them | [`compress`], [`packed`] |
//! | Go from clip to clip by parameters | [`graph`], [`reference::GraphPlayer`] |
//! | Reach, aim, and stand on the ground | [`ik`] |
//! | Walk and run, and hear the steps | [`locomotion`], [`RootMotion`], [`Event`] |
//! | Animate a face | [`Morph`], [`MorphTarget`], [`MorphEdit`] |
//! | Skin and cull | [`MergedMesh`], [`Skinning`], [`SkinnedVertex`], [`Hull`], [`Aabb`], [`wgsl`] |
//! | Pose in a tool, with no crowd | [`evaluate`], [`Engine`], [`Animator`], [`Poses`], [`bake`] |
//! | Pose a plain list in each frame | [`Rig`], [`cpu::Evaluator`], [`gpu::Batch`], [`CrossFade`] |
//! | Work with rotations alone | [`ArrayJob`], [`rotation`] |
//! | Check a result | [`mod@reference`] |
//!
//! Conventions are glTF's and glam's: right-handed, column vectors, radians, seconds, quaternions as
//! x, y, z, w. The README lists the Cargo features, and `docs/recipes.md` has a few lines for each common task.
#![cfg_attr(
    target_family = "wasm",
    allow(clippy::arc_with_non_send_sync, reason = "wgpu's types cross threads on every other target")
)]

mod arrays;
#[cfg(feature = "bake")]
pub mod bake;
mod compile;
pub mod cpu;
mod crowd;
mod curve;
pub mod demo;
mod edit;
mod engine;
mod error;
pub mod graph;
#[cfg(any(feature = "gltf", feature = "bvh", feature = "fbx", feature = "packed"))]
pub mod import;
#[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
mod kernels;
#[cfg(any(feature = "gltf", feature = "bvh", feature = "fbx", feature = "packed"))]
mod limits;
mod math;
mod model;
#[cfg(feature = "packed")]
pub mod packed;
pub mod reference;
#[cfg(feature = "render")]
#[doc(hidden)]
pub mod render;
mod request;
pub mod rotation;
mod stages;
mod tasks;
mod warning;
pub mod wgsl;

pub use arrays::ArrayJob;
pub use compile::{Hull, Rig};
pub use crowd::{Capacity, Crowd};
pub use curve::{Continuity, Curve, RotationTrack, VectorTrack, WeightTrack};
pub use edit::{RootMotion, RootMotionOptions, compress, locomotion, retarget};
pub use engine::{Animator, Backend, Engine, evaluate};
pub use error::{Error, ErrorKind, Result};
pub use glam;
pub use model::{
    Character, Clip, Event, Mask, Mesh, Morph, MorphTarget, Node, NodeTracks, Primitive, Skeleton, Skin,
    Transform,
};
pub use request::ik;
pub use request::{
    Aabb, CharacterId, ClipId, CrossFade, Instance, InstanceId, Layer, LayerMode, Layout, MaskId, MergedMesh,
    MorphEdit, Output, Poses, SkinnedVertex, Skinning, Wrap,
};
pub use warning::{Warning, WarningKind};

#[cfg(feature = "wgpu31")]
#[path = "gpu/wgpu31.rs"]
pub mod gpu;
#[cfg(feature = "wgpu30")]
#[path = "gpu/wgpu30.rs"]
pub mod gpu30;

// The manual's examples run as tests.
#[cfg(all(doctest, feature = "cli"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/graphs.md")]
#[doc = include_str!("../docs/ik.md")]
#[doc = include_str!("../docs/compression.md")]
#[doc = include_str!("../docs/locomotion.md")]
#[doc = include_str!("../docs/morphs.md")]
#[doc = include_str!("../docs/recipes.md")]
#[doc = include_str!("../docs/renderer.md")]
#[doc = include_str!("../docs/retargeting.md")]
#[doc = include_str!("../docs/rotations.md")]
#[doc = include_str!("../docs/web.md")]
struct Manual;
