//! Chooses and binds the pose kernels of a batch.

use std::sync::Arc;

use super::crowd::{Crowd, CrowdPass};
use super::kernel::{Binding, Slice};
use super::{BatchOptions, DeviceRig, Shape, wgpu};
use crate::compile::{Program, Step, Texel, Uses};
use crate::error::Result;
use crate::kernels::{LOOP_BUDGET, Locals, MOST_LANES, PoseKernel, RigParams, RigShape, Source};
use crate::request::{Instance, Mixing};

/// A step of a walk that is not flat can take a round of each of its loops.
const NESTED_LOOPS: usize = 3;

/// How a batch will be computed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub shape: Shape,
    /// Sampling and the hierarchy are separate passes, with local poses in a buffer between them.
    pub split: bool,
    walk: PoseKernel,
    rig: RigShape,
}

impl Plan {
    /// From this many instances on, a lane each is taken to fill any GPU.
    const FILLS_A_GPU: usize = 1 << 16;

    pub fn new(rig: &DeviceRig, program: &Program, options: &BatchOptions, capacity: usize) -> Self {
        let (limits, steps) = (&rig.pipelines.limits, program.steps.len());
        let lanes = steps.next_multiple_of(32) as u32;
        let fits_a_workgroup = steps <= MOST_LANES
            && lanes <= limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x)
            && 52 * lanes <= limits.max_compute_workgroup_storage_size;
        let hardware = rig.pipelines.device.adapter_info().device_type != wgpu::DeviceType::Cpu;
        let per_joint =
            options.shape.map_or(hardware && capacity < Self::FILLS_A_GPU, |shape| shape == Shape::PerJoint);
        let shape = RigShape::of(&rig.rig.0);
        if per_joint && fits_a_workgroup {
            return Self {
                shape: Shape::PerJoint,
                split: options.local_poses,
                walk: PoseKernel::PerJoint { lanes },
                rig: shape,
            };
        }
        // A search that has nothing to do still takes one round.
        let searches = if (shape.rotations | shape.vectors).any(Uses::OWN_CURSOR) { 3 } else { 0 };
        let rounds = NESTED_LOOPS
            + (Instance::MAX_LAYERS + 2) * (1 + searches * (rig.rig.0.table.search_rounds as usize + 1));
        let extras = program.steps.iter().any(Step::is_extra);
        let walk = PoseKernel::PerInstance {
            slots: program.slots,
            extras,
            flat: steps * NESTED_LOOPS > LOOP_BUDGET,
        };
        Self {
            shape: Shape::PerInstance,
            split: options.local_poses || steps * rounds > LOOP_BUDGET,
            walk,
            rig: shape,
        }
    }
}

#[derive(Debug)]
pub(super) struct PosePasses {
    crowd: Arc<Crowd>,
    plan: Plan,
    nodes: usize,
    table: wgpu::TextureView,
    parameters: wgpu::Buffer,
    steps: wgpu::TextureView,
    pub instances: Slice,
    pub locals: Slice,
    /// For each kind of mixing that has been needed: the whole work, or if split, the sampling.
    samplers: [Option<CrowdPass>; 3],
    hierarchy: Option<CrowdPass>,
    mixing: Mixing,
}

impl PosePasses {
    pub fn new(
        rig: &DeviceRig,
        program: &Program,
        plan: Plan,
        crowd: &Arc<Crowd>,
        instances: Slice,
    ) -> Result<Self> {
        let (pipelines, nodes) = (&rig.pipelines, rig.rig.0.nodes());
        let locals = match plan.split {
            true => crowd.per_slot(
                "arcpose.locals",
                "bytes in a buffer of local poses",
                nodes * size_of::<crate::model::Transform>(),
            )?,
            false => pipelines.placeholder().into(),
        };
        let steps = program.steps.iter().chain([&Step::END]);
        let texels: Vec<Texel> = steps.flat_map(|&step| bytemuck::cast::<_, [Texel; 4]>(step)).collect();
        let mut passes = Self {
            crowd: crowd.clone(),
            plan,
            nodes,
            table: rig.table.clone(),
            parameters: pipelines.uniform(bytemuck::bytes_of(&RigParams::new(&rig.rig.0, program)))?,
            steps: pipelines.texture(&rig.queue, "arcpose.steps", &texels)?,
            instances,
            locals,
            samplers: Default::default(),
            hierarchy: None,
            mixing: Mixing::Single,
        };
        if plan.split {
            passes.hierarchy = Some(passes.pass(plan.walk, Locals::Stored)?);
        }
        Ok(passes)
    }

    /// Makes the kernel for `mixing` the one to encode, and compiles it if this is its first use.
    pub fn select(&mut self, mixing: Mixing) -> Result<()> {
        if self.samplers[mixing as usize].is_none() {
            let kernel = if self.plan.split { PoseKernel::StoreLocals } else { self.plan.walk };
            self.samplers[mixing as usize] = Some(self.pass(kernel, Locals::Sampled(mixing))?);
        }
        self.mixing = mixing;
        Ok(())
    }

    pub fn encode_sampling(&self, encoder: &mut wgpu::CommandEncoder) {
        if let Some(pass) = self.samplers[self.mixing as usize].as_ref().filter(|_| self.plan.split) {
            pass.encode(encoder);
        }
    }

    pub fn encode_hierarchy(&self, encoder: &mut wgpu::CommandEncoder) {
        if let Some(pass) = self.hierarchy.as_ref().or(self.samplers[self.mixing as usize].as_ref()) {
            pass.encode(encoder);
        }
    }

    fn pass(&self, kernel: PoseKernel, locals: Locals) -> Result<CrowdPass> {
        let source =
            Source::pose(kernel, locals, self.plan.rig, self.crowd.shape, self.crowd.pipelines.textures);
        let bindings = [
            Binding::Table(&self.table),
            Binding::Uniform(&self.parameters),
            Binding::Table(&self.steps),
            Binding::Read(&self.instances),
            Binding::Write(&self.locals),
            Binding::Write(&self.crowd.matrices),
        ];
        match kernel {
            PoseKernel::PerInstance { .. } => CrowdPass::new(&self.crowd, &source, &bindings, 1),
            PoseKernel::PerJoint { lanes } => {
                CrowdPass::with_workgroup(&self.crowd, &source, &bindings, [lanes; 2])
            }
            PoseKernel::StoreLocals => CrowdPass::new(&self.crowd, &source, &bindings, self.nodes),
        }
    }
}
