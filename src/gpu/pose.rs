//! Chooses the kernels that go from layers to matrices, and lists what they bind.

use super::device::{Binding, Pipelines, Slice};
use super::wgpu;
use crate::compile::Uses;
use crate::kernels::sizes::{GROUP_INSTANCES, LOOP_BUDGET, WORKGROUP};
use crate::kernels::{ClipFeatures, PoseKernel};
use crate::request::Instance;

/// How the work is spread over a GPU's lanes. Both shapes give the same poses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// A lane takes a whole instance. It does the least work, and is fastest on software adapters.
    ///
    /// On hardware, only a batch of exact slerp clips on an ordinary skeleton takes it. Anything more would run out
    /// of registers, and takes the other shape.
    PerInstance,
    /// A workgroup takes a few instances, and its lanes their joints, so that a few hundred characters fill a GPU.
    PerJoint,
}

/// The most that any traversal or clip asks of the kernels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demands {
    pub steps: usize,
    pub registers: usize,
    pub extras: bool,
    pub search_rounds: u32,
    pub clips: ClipFeatures,
}

/// How poses will be computed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KernelChoice {
    pub shape: Shape,
    /// Blending and the hierarchy are separate dispatches, with local poses in a buffer between them.
    pub split: bool,
    pub hierarchy: PoseKernel,
}

impl KernelChoice {
    /// From this many instances on, a lane each is taken to fill any GPU.
    const FILLS_A_GPU: usize = 1 << 16;
    /// A step can take a round of each of this many nested loops in the kernel with a lane per instance.
    const NESTED_LOOPS: usize = 3;
    /// The workgroup memory of the kernel with a lane per joint is less than this.
    const WORKGROUP_BYTES: u32 = 8192;

    /// Without a `shape`, it follows from the adapter and from the `capacity` in instances.
    pub fn new(
        pipelines: &Pipelines,
        demands: Demands,
        shape: Option<Shape>,
        capacity: usize,
        split: bool,
    ) -> Self {
        let hardware = !pipelines.is_software;
        let per_joint = shape
            .map_or(hardware && capacity < Self::FILLS_A_GPU, |shape| shape == Shape::PerJoint)
            || hardware && !demands.clips.fit_one_lane(demands.registers);
        // The rounds of loops that sampling one node can take. A search that has nothing to do still takes one.
        let searches = if demands.clips.any_uses().any(Uses::OWN_CURSOR) { 3 } else { 0 };
        let sampling = (Instance::MAX_LAYERS + 2) * (1 + searches * (demands.search_rounds as usize + 1));
        let Demands { steps, registers, extras, .. } = demands;
        if per_joint && pipelines.limits.max_compute_workgroup_storage_size >= Self::WORKGROUP_BYTES {
            let rounds = (steps + GROUP_INSTANCES as usize * WORKGROUP as usize).div_ceil(WORKGROUP as usize);
            let split = split || rounds * (sampling + WORKGROUP.ilog2() as usize + 2) > LOOP_BUDGET;
            return Self { shape: Shape::PerJoint, split, hierarchy: PoseKernel::PerJoint };
        }
        Self {
            shape: Shape::PerInstance,
            split: split || steps * (Self::NESTED_LOOPS + sampling) > LOOP_BUDGET,
            hierarchy: PoseKernel::PerInstance {
                registers,
                extras,
                flat: steps * Self::NESTED_LOOPS > LOOP_BUDGET,
            },
        }
    }

    /// The kernel that samples and blends.
    pub fn sampler(&self) -> PoseKernel {
        if self.split { PoseKernel::StoreLocals } else { self.hierarchy }
    }
}

/// What every pose kernel binds, after the two bindings that share out its instances.
#[derive(Debug)]
pub(crate) struct PoseResources {
    pub table: wgpu::TextureView,
    pub directory: wgpu::Buffer,
    pub steps: wgpu::TextureView,
    pub instances: Slice,
    pub locals: Slice,
    pub matrices: Slice,
}

impl PoseResources {
    pub fn bindings(&self) -> [Binding<'_>; 6] {
        [
            Binding::Table(&self.table),
            Binding::Uniform(&self.directory),
            Binding::Table(&self.steps),
            Binding::Read(&self.instances),
            Binding::Write(&self.locals),
            Binding::Write(&self.matrices),
        ]
    }

    /// What `ik/stages.wgsl` binds.
    pub fn goal_bindings<'a>(&'a self, goals: &'a Slice) -> [Binding<'a>; 4] {
        [
            Binding::Read(&self.instances),
            Binding::Read(goals),
            Binding::Table(&self.steps),
            Binding::Write(&self.matrices),
        ]
    }
}
