//! Each kernel's source: constants that fit it to its data, then the files that it is made of.
//!
//! They are `const` rather than `override` because array and workgroup sizes depend on them.

use std::fmt::{Display, Write};

use glam::Vec3;

use super::SIDE;
use crate::arrays::{ArrayJob, Operation};
use crate::compile::{Compiled, Hull, Table, Uses};
use crate::math::{Axes, Form};
use crate::request::{Layout, Mixing, Skinning};
use crate::wgsl;

macro_rules! shader {
    ($name:literal) => {
        include_str!(concat!("../../shaders/", $name, ".wgsl"))
    };
}

/// A kernel, without the library that all of them share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Source {
    pub label: &'static str,
    constants: String,
    files: Vec<&'static str>,
}

/// What a kernel must know of a rig's tracks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RigShape {
    pub rotations: Uses,
    pub vectors: Uses,
    pub scaled: bool,
    pub sheared: bool,
    pub masked: bool,
    pub layered_table: bool,
}

/// How a device binds tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Textures {
    Sampled,
    Storage,
}

/// What a kernel must know of a batch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CrowdShape {
    pub culled: bool,
    pub layout: Layout,
}

/// Where a pose kernel gets local poses.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Locals {
    Sampled(Mixing),
    Stored,
}

/// What a pose kernel does with local poses.
#[derive(Clone, Copy, Debug)]
pub(crate) enum PoseKernel {
    PerInstance { slots: usize, extras: bool, flat: bool },
    PerJoint { lanes: u32 },
    StoreLocals,
}

impl RigShape {
    pub fn of(rig: &Compiled) -> Self {
        let part = |part: usize| rig.uses.iter().fold(Uses::NONE, |all, uses| all | uses[part]);
        let nodes = rig.skeleton.nodes();
        Self {
            rotations: part(1),
            vectors: part(0) | part(2),
            scaled: part(2) != Uses::NONE || nodes.iter().any(|node| node.rest().scale != Vec3::ONE),
            sheared: nodes.iter().any(|node| node.shear.is_some()),
            masked: rig.mask_count > 0,
            layered_table: is_layered(&rig.table),
        }
    }
}

fn is_layered(table: &Table) -> bool {
    table.texels.len() > SIDE * SIDE
}

impl Source {
    /// The whole WGSL module. Its entry point is `main`.
    pub fn text(&self) -> String {
        [&self.constants, wgsl::LIBRARY, &self.files.concat()].concat()
    }

    pub fn pose(
        kernel: PoseKernel,
        locals: Locals,
        rig: RigShape,
        crowd: CrowdShape,
        textures: Textures,
    ) -> Self {
        let source = match kernel {
            PoseKernel::PerInstance { slots, extras, flat } => {
                let source = Self::over(crowd, "arcpose.pose_per_instance", shader!("pose_per_instance"));
                source.set("SLOTS", slots).set("EXTRAS", extras).set("FLAT", flat)
            }
            PoseKernel::PerJoint { lanes } => {
                Self::over(crowd, "arcpose.pose_per_joint", shader!("pose_per_joint")).set_u32("LANES", lanes)
            }
            PoseKernel::StoreLocals => Self::over(crowd, "arcpose.sample_locals", shader!("sample_locals")),
        };
        let cursors = rig.rotations | rig.vectors;
        let source =
            (source.sampling(rig, textures).with(shader!("sample/clip")).with(shader!("pose/bindings")))
                .set("SECOND_CURSOR", cursors.any(Uses::SECOND_CURSOR))
                .set("OWN_CURSORS", cursors.any(Uses::OWN_CURSOR))
                .set("SCALED", rig.scaled)
                .set("SHEARED", rig.sheared);
        match locals {
            Locals::Stored => source.with(shader!("pose/from_locals")),
            Locals::Sampled(Mixing::Single) => source.with(shader!("pose/from_clip")),
            Locals::Sampled(mixing) => source
                .with(shader!("pose/from_layers"))
                .set("ALL_MODES", mixing == Mixing::Full)
                .set("MASKS", rig.masked),
        }
    }

    pub fn indirect(crowd: CrowdShape) -> Self {
        Self::over(crowd, "arcpose.indirect", shader!("indirect"))
    }

    pub fn history(crowd: CrowdShape, ageing: bool) -> Self {
        Self::over(crowd, "arcpose.history", shader!("history")).set("AGEING", ageing)
    }

    pub fn dual(crowd: CrowdShape) -> Self {
        Self::over(crowd, "arcpose.dual", shader!("dual")).reading_joints(Skinning::Linear)
    }

    pub fn skin(crowd: CrowdShape, skinning: Skinning, pairs: usize) -> Self {
        Self::over(crowd, "arcpose.skin", shader!("skin")).reading_joints(skinning).set_u32("PAIRS", pairs)
    }

    pub fn bounds(crowd: CrowdShape, skinning: Skinning) -> Self {
        Self::over(crowd, "arcpose.bounds", shader!("bounds"))
            .reading_joints(skinning)
            .set("MARGIN", Hull::MARGIN)
    }

    pub fn arrays(job: &ArrayJob<'_>, textures: Textures) -> Self {
        let (operation, from, curve) = match &job.operation {
            Operation::Convert { from, .. } => ("CONVERT", *from, None),
            Operation::Slerp { .. } => ("SLERP", Form::Quaternion, None),
            Operation::Curve { table, .. } => ("CURVE", Form::Quaternion, Some(table)),
            Operation::AngularVelocity { table, .. } => ("ANGULAR_VELOCITY", Form::Quaternion, Some(table)),
        };
        let shape = curve.map_or_else(RigShape::default, |curve| RigShape {
            rotations: curve.uses,
            layered_table: is_layered(&curve.table),
            ..RigShape::default()
        });
        let in_vectors = |floats: usize| floats.is_multiple_of(4);
        Self::new("arcpose.arrays", shader!("arrays"))
            .with(if in_vectors(from.floats()) {
                shader!("arrays/read_vectors")
            } else {
                shader!("arrays/read_floats")
            })
            .with(if in_vectors(job.floats_each()) {
                shader!("arrays/write_vectors")
            } else {
                shader!("arrays/write_floats")
            })
            .sampling(shape, textures)
            .with(shader!("sample/velocity"))
            .set("OPERATION", operation)
            .set_form("FROM", from, from.floats())
            .set_form("TO", job.to, job.floats_each())
    }

    fn new(label: &'static str, file: &'static str) -> Self {
        Self { label, constants: String::new(), files: vec![file] }
    }

    fn over(crowd: CrowdShape, label: &'static str, file: &'static str) -> Self {
        Self::new(label, file)
            .with(shader!("crowd"))
            .set("CULLED", crowd.culled)
            .set("MAT4", crowd.layout == Layout::Mat4)
    }

    fn reading_joints(self, skinning: Skinning) -> Self {
        self.with(shader!("joints")).set("DUAL", skinning == Skinning::DualQuaternion)
    }

    fn sampling(self, rig: RigShape, textures: Textures) -> Self {
        self.with(match textures {
            Textures::Sampled => shader!("sample/textures_sampled"),
            Textures::Storage => shader!("sample/textures_storage"),
        })
        .with(if rig.layered_table { shader!("sample/table_layered") } else { shader!("sample/table_flat") })
        .with(shader!("sample/timeline"))
        .with(shader!("sample/curves"))
        .set("NLERP", rig.rotations.any(Uses::NLERP))
        .set("CUBIC_ROTATION", rig.rotations.any(Uses::CUBIC))
        .set("SQUAD", rig.rotations.any(Uses::SQUAD))
        .set("CIRCULAR", rig.rotations.any(Uses::CIRCULAR))
        .set("POWER", rig.rotations.any(Uses::POWER))
        .set("CUBIC_VECTOR", rig.vectors.any(Uses::CUBIC))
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
