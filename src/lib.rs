//! Skeletal animation for huge crowds: keyframes in, skinning matrices out, on a GPU or with SIMD, and
//! checked against an f64 reference.
//!
//! ```
//! use arcpose::{Curve, Instance, Output, Wrap};
//!
//! let mut character = arcpose::demo::character(); // or `arcpose::import::load("fox.glb")?`
//! character.set_curve(Curve::CIRCULAR.closed(true))?;
//! let walk = character.find_clip("walk")?;
//! let crowd: Vec<Instance> = (0..1000).map(|i| Instance::new(walk, 0.01 * f64::from(i)).wrap(Wrap::Loop)).collect();
//!
//! let poses = arcpose::evaluate(&character, &crowd, &Output::skin(0))?;
//! assert!(poses.matrix(999, 1).is_some());
//! # Ok::<(), arcpose::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Build or load a character | [`Character`], [`import`] |
//! | Play clips from another skeleton | [`Character::add_clips_from`], [`retarget`] |
//! | Make clips small, and ship them | [`compress`], [`packed`] |
//! | Hold a game's characters, clips and instances | [`Crowd`], [`cpu::CrowdEvaluator`], [`gpu::DeviceCrowd`] |
//! | Say what to play | [`Instance`], [`Layer`], [`CrossFade`], [`RootMotion`], [`Output`] |
//! | Reach, aim, and stand on the ground | [`ik`] |
//! | Walk and run, and hear the steps | [`locomotion`], [`Event`] |
//! | Animate a face | [`Morph`], [`MorphTarget`], [`WeightTrack`], [`MorphEdit`] |
//! | Get results on the host | [`evaluate`], [`Engine`], [`cpu::Evaluator`] |
//! | Keep them on a renderer's device | [`gpu`], [`wgsl`] |
//! | Write them to files | [`bake`] |
//! | Work with rotations alone | [`RotationTrack`], [`ArrayJob`], [`rotation`] |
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
