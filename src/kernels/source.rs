//! Each kernel's source: constants that fit it to its data, then the files that it is made of.
//!
//! They are `const` rather than `override` because array and workgroup sizes depend on them.

use std::fmt::{Display, Write};
use std::ops::Range;

use super::catalog;
use super::features::{ClipFeatures, Locals, Members, MeshStorage, PoseKernel, Scope, Textures};
use super::sizes::{self, is_layered};
use super::{crowd, layouts, targets};
use crate::arrays::{ArrayJob, Operation};
use crate::compile::{Hull, Uses, format, level, quantized, stages, step, weights};
use crate::curve::WeightTrack;
use crate::math::{Axes, Form};
use crate::request::{Instance, Layout, Mixing, Skinning};
use crate::wgsl::{EXTRAS, LIBRARY};

/// A kernel, without the library and the constants that all of them share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct KernelSource {
    pub label: &'static str,
    constants: String,
    /// Names in the catalog.
    files: Vec<&'static str>,
}

impl KernelSource {
    /// The whole WGSL module. Its entry point is `main`.
    pub fn text(&self) -> String {
        let shared = [
            format::CONSTANTS,
            quantized::CONSTANTS,
            step::CONSTANTS,
            weights::CONSTANTS,
            level::CONSTANTS,
            stages::CONSTANTS,
            crowd::CONSTANTS,
            sizes::CONSTANTS,
            layouts::CONSTANTS,
            targets::CONSTANTS,
        ]
        .concat();
        let shared: String =
            shared.iter().map(|(name, value)| format!("const {name} = {value}u;\n")).collect();
        [&shared, &self.constants, LIBRARY, EXTRAS, &catalog::with_imports(&self.files)].concat()
    }

    pub fn pose(
        kernel: PoseKernel,
        locals: Locals,
        clips: ClipFeatures,
        scope: Scope,
        textures: Textures,
    ) -> Self {
        let source = match kernel {
            PoseKernel::PerInstance { registers, extras, flat } => {
                let source = Self::over(scope, "arcpose.hierarchy", "hierarchy/per_instance");
                source.set("REGISTERS", registers).set("EXTRAS", extras).set("FLAT", flat)
            }
            PoseKernel::PerJoint => Self::over(scope, "arcpose.hierarchy", "hierarchy/per_joint"),
            PoseKernel::StoreLocals => Self::over(scope, "arcpose.blend", "blend/store_locals"),
        };
        let (file, layers) = match locals {
            Locals::Stored => ("blend/stored", 0),
            Locals::Sampled(Mixing::Single) => ("blend/single", 1),
            Locals::Sampled(Mixing::Blend | Mixing::Full) => ("blend/mix", Instance::MAX_LAYERS),
        };
        source.with(file).layered(layers, locals, clips, scope, textures)
    }

    /// The kernel that mixes morph weights, of which a slot has `stride`.
    pub fn weights(
        scope: Scope,
        mixing: Mixing,
        layered_table: bool,
        textures: Textures,
        stride: usize,
    ) -> Self {
        let source = match scope.members {
            Members::Batch { .. } => Self::over(scope, "arcpose.weights", "morph/batch"),
            _ => Self::new("arcpose.weights", "morph/crowd"),
        };
        let layers = if mixing == Mixing::Single { 1 } else { Instance::MAX_LAYERS };
        let clips = ClipFeatures { masked: true, layered_table, ..ClipFeatures::default() };
        (source.layered(layers, Locals::Sampled(mixing), clips, scope, textures))
            .set_u32("STRIDE", stride.max(1))
            .set("SHORT_UNIT", WeightTrack::SHORT_UNIT)
    }

    /// The kernel that lists a mesh's active ramps.
    pub fn ramp_lists(scope: Scope, stride: usize, mesh: MeshStorage) -> Self {
        let source = Self::over(scope, "arcpose.morph", "morph/list").set_u32("STRIDE", stride);
        match mesh {
            MeshStorage::Buffer => source.with("morph/list_buffer"),
            MeshStorage::Textures(footer) => source.with("morph/list_texture").set("FOOTER", footer),
        }
    }

    /// Sets what `blend/layers.wgsl` and its imports need.
    fn layered(
        self,
        layers: usize,
        locals: Locals,
        clips: ClipFeatures,
        scope: Scope,
        textures: Textures,
    ) -> Self {
        let uses = clips.any_uses();
        self.sampling(clips, textures)
            .set_u32("LAYERS", layers)
            .set("ALL_MODES", matches!(locals, Locals::Sampled(Mixing::Full)))
            .set("MASKS", clips.masked)
            .set("SECOND_CURSOR", uses.any(Uses::SECOND_CURSOR))
            .set("OWN_CURSORS", uses.any(Uses::OWN_CURSOR))
            .set("EXACT", uses.any(Uses::EXACT) || !uses.any(Uses::COMPRESSED))
            .set("COMPRESSED", uses.any(Uses::COMPRESSED))
            .set("QUANTIZED_TRANSLATION", clips.translations.any(Uses::QUANTIZED))
            .set("QUANTIZED_SCALE", clips.scales.any(Uses::QUANTIZED))
            .set("SHARED_CLIPS", matches!(scope.members, Members::Crowd(..)))
            .set("SCALED", clips.scaled)
            .set("SHEARED", clips.sheared)
    }

    /// For those of a level's `stages` that it has. `kinds` has a bit for each kind that there can be among them.
    pub fn goals(
        scope: Scope,
        textures: Textures,
        lanes: u32,
        goals: usize,
        stages: Range<u32>,
        kinds: u32,
    ) -> Self {
        let source =
            Self::over(scope, "arcpose.ik", if lanes == 1 { "ik/per_instance" } else { "ik/per_group" });
        source
            .textures(textures)
            .set_u32("GOAL_LANES", lanes)
            .set_u32("GOALS", goals)
            .set_u32("KINDS", kinds)
            .set_u32("FIRST_STAGE", stages.start)
            .set_u32("END_STAGE", stages.end)
    }

    pub fn indirect(scope: Scope) -> Self {
        Self::over(scope, "arcpose.indirect", "common/indirect")
    }

    pub fn history(scope: Scope, ageing: bool) -> Self {
        Self::over(scope, "arcpose.history", "hierarchy/history").set("AGEING", ageing)
    }

    pub fn dual(scope: Scope) -> Self {
        Self::over(scope, "arcpose.dual", "deform/dual").reading_joints(Skinning::Linear)
    }

    /// The mesh has `pairs` planes of influences. Its morph targets have up to `parts` vectors for a vertex, or none.
    pub fn skin(scope: Scope, skinning: Skinning, pairs: usize, mesh: MeshStorage, parts: usize) -> Self {
        let over = |scope| {
            Self::over(scope, "arcpose.skin", if parts > 0 { "morph/skin" } else { "deform/skin" })
                .set_u32("PAIRS", pairs)
                .set_u32("PARTS", parts)
        };
        match mesh {
            MeshStorage::Buffer => over(scope).with("deform/mesh_buffer").reading_joints(skinning),
            MeshStorage::Textures(footer) => (over(Scope { layout: Layout::Rows, ..scope })
                .with("deform/textures"))
            .set("DUAL", skinning == Skinning::DualQuaternion)
            .set("FOOTER", footer),
        }
    }

    pub fn copy_joints(scope: Scope, skinning: Skinning) -> Self {
        Self::over(scope, "arcpose.joints", "deform/copy_joints").reading_joints(skinning)
    }

    pub fn bounds(scope: Scope, skinning: Skinning) -> Self {
        Self::over(scope, "arcpose.bounds", "deform/bounds")
            .reading_joints(skinning)
            .set("MARGIN", Hull::MARGIN)
    }

    pub fn crowd_apply(own_instances: bool) -> Self {
        Self::new("arcpose.apply", "crowd/apply").set("OWN_INSTANCES", own_instances)
    }

    pub fn crowd_update(own_instances: bool) -> Self {
        Self::new("arcpose.update", "crowd/update").set("OWN_INSTANCES", own_instances)
    }

    pub fn crowd_gather(layout: Layout, textures: Textures, culled: bool, history: bool) -> Self {
        let source = Self::new("arcpose.gather", "crowd/gather")
            .textures(textures)
            .set("MAT4", layout == Layout::Mat4);
        source.set("CULLED", culled).set("HISTORY", history)
    }

    pub fn crowd_bounds(layout: Layout, textures: Textures, skinning: Skinning) -> Self {
        let source = Self::new("arcpose.bounds", "crowd/bounds")
            .textures(textures)
            .set("MAT4", layout == Layout::Mat4);
        source.reading_joints(skinning).set("MARGIN", Hull::MARGIN)
    }

    pub fn crowd_texture(scope: Scope) -> Self {
        Self::over(scope, "arcpose.texture", "crowd/texture").reading_joints(Skinning::Linear)
    }

    pub fn arrays(job: &ArrayJob<'_>, textures: Textures) -> Self {
        let (operation, from, curve) = match &job.operation {
            Operation::Convert { from, .. } => ("CONVERT", *from, None),
            Operation::Slerp { .. } => ("SLERP", Form::Quaternion, None),
            Operation::Curve { table, .. } => ("CURVE", Form::Quaternion, Some(table)),
            Operation::AngularVelocity { table, .. } => ("ANGULAR_VELOCITY", Form::Quaternion, Some(table)),
        };
        let features = curve.map_or_else(ClipFeatures::default, |curve| ClipFeatures {
            rotations: curve.uses,
            layered_table: is_layered(curve.texels.len()),
            ..ClipFeatures::default()
        });
        let in_vectors = |floats: usize| floats.is_multiple_of(4);
        Self::new("arcpose.arrays", "arrays/run")
            .with(if in_vectors(from.floats()) { "arrays/read_vectors" } else { "arrays/read_floats" })
            .with(if in_vectors(job.floats_each()) { "arrays/write_vectors" } else { "arrays/write_floats" })
            .sampling(features, textures)
            .set("OPERATION", operation)
            .set_form("FROM", from, from.floats())
            .set_form("TO", job.to, job.floats_each())
    }

    fn new(label: &'static str, file: &'static str) -> Self {
        Self { label, constants: String::new(), files: vec![file] }
    }

    fn over(scope: Scope, label: &'static str, file: &'static str) -> Self {
        let source = Self::new(label, file).set("MAT4", scope.layout == Layout::Mat4);
        match scope.members {
            Members::Batch { culled } => source.with("common/batch").set("CULLED", culled),
            Members::Crowd(lanes, textures) => {
                source.with("common/crowd").set("LANES_FOR", lanes as u32).textures(textures)
            }
            Members::Listed => source.with("common/listed"),
        }
    }

    fn reading_joints(self, skinning: Skinning) -> Self {
        self.with("deform/joint_buffer").set("DUAL", skinning == Skinning::DualQuaternion)
    }

    fn textures(self, textures: Textures) -> Self {
        self.with(match textures {
            Textures::Sampled => "common/textures_sampled",
            Textures::Storage => "common/textures_storage",
        })
    }

    fn sampling(self, clips: ClipFeatures, textures: Textures) -> Self {
        self.textures(textures)
            .with(if clips.layered_table { "sample/table_layered" } else { "sample/table_flat" })
            .set("NLERP", clips.rotations.any(Uses::NLERP))
            .set("CUBIC_ROTATION", clips.rotations.any(Uses::CUBIC))
            .set("SQUAD", clips.rotations.any(Uses::SQUAD))
            .set("CIRCULAR", clips.rotations.any(Uses::CIRCULAR))
            .set("POWER", clips.rotations.any(Uses::POWER))
            .set("CUBIC_VECTOR", (clips.translations | clips.scales).any(Uses::CUBIC))
    }

    fn set_form(self, name: &str, form: Form, floats: usize) -> Self {
        let (value, order) = match form {
            Form::Quaternion => ("QUATERNION", None),
            Form::Mat3 => ("MAT3", None),
            Form::Rows => ("ROWS", None),
            Form::Mat4 => ("MAT4", None),
            Form::Euler(order) => ("EULER", Some(order)),
            Form::AxisAngle => ("AXIS_ANGLE", None),
        };
        let Axes { fixed: [i, j, k], intrinsic } = Axes::of(order.unwrap_or_default());
        let (first, last) = if intrinsic { (k, i) } else { (i, k) };
        self.set(name, value)
            .set_u32(&format!("{name}_FLOATS"), floats)
            .set(&format!("{name}_AXES"), format!("vec3u({first}, {j}, {last})"))
            .set(&format!("{name}_INTRINSIC"), intrinsic)
    }

    fn with(mut self, file: &'static str) -> Self {
        self.files.push(file);
        self
    }

    fn set(mut self, name: &str, value: impl Display) -> Self {
        // Writing to a string cannot fail.
        let _ = writeln!(self.constants, "const {name} = {value};");
        self
    }

    fn set_u32(self, name: &str, value: impl Display) -> Self {
        self.set(name, format!("{value}u"))
    }
}
