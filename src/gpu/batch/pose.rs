//! The pose kernels of a batch.

use std::sync::Arc;

use super::super::pose::{Demands, KernelChoice, PoseResources};
use super::device::Slice;
use super::slots::{SlotKernel, Slots};
use super::{BatchOptions, DeviceRig, wgpu};
use crate::compile::level::Level;
use crate::compile::{Step, Traversal};
use crate::error::Result;
use crate::kernels::{ClipFeatures, KernelSource, Locals, PoseKernel};
use crate::model::Transform;
use crate::request::Mixing;

pub(super) fn choose(
    rig: &DeviceRig,
    traversal: &Traversal,
    options: &BatchOptions,
    capacity: usize,
) -> KernelChoice {
    let demands = Demands {
        steps: traversal.steps.len(),
        registers: traversal.registers,
        extras: traversal.steps.iter().any(Step::is_extra),
        search_rounds: rig.rig.0.search_rounds,
        clips: ClipFeatures::of(&rig.rig),
    };
    KernelChoice::new(&rig.pipelines, demands, options.shape, capacity, options.local_poses)
}

#[derive(Debug)]
pub(super) struct PoseKernels {
    slots: Arc<Slots>,
    pub choice: KernelChoice,
    clips: ClipFeatures,
    level: Level,
    pub resources: PoseResources,
    /// For each kind of mixing that has been needed: the whole work, or if split, the blending.
    samplers: [Option<SlotKernel>; 3],
    hierarchy: Option<SlotKernel>,
    mixing: Mixing,
}

impl PoseKernels {
    pub fn new(
        rig: &DeviceRig,
        traversal: &Traversal,
        choice: KernelChoice,
        slots: &Arc<Slots>,
        instances: Slice,
    ) -> Result<Self> {
        let (pipelines, view) = (&rig.pipelines, rig.rig.0.view());
        let locals = if choice.split {
            slots.per_slot(
                "arcpose.locals",
                "bytes in a buffer of local poses",
                view.nodes * size_of::<Transform>(),
            )?
        } else {
            pipelines.placeholder().into()
        };
        let level = Level::new(&view, traversal);
        let resources = PoseResources {
            table: rig.table.clone(),
            directory: pipelines.uniform(bytemuck::bytes_of(&view.directory))?,
            steps: pipelines.table(&rig.queue, "arcpose.steps", &level.with_steps(traversal))?,
            instances,
            locals,
            matrices: slots.matrices.clone(),
        };
        let mut kernels = Self {
            slots: slots.clone(),
            choice,
            clips: ClipFeatures::of(&rig.rig),
            level,
            resources,
            samplers: Default::default(),
            hierarchy: None,
            mixing: Mixing::Single,
        };
        if choice.split {
            kernels.hierarchy = Some(kernels.kernel(choice.hierarchy, Locals::Stored)?);
        }
        Ok(kernels)
    }

    /// Compiles the kernel for `mixing`, unless that has been done.
    pub fn compile(&mut self, mixing: Mixing) -> Result<()> {
        if self.samplers[mixing as usize].is_none() {
            self.samplers[mixing as usize] =
                Some(self.kernel(self.choice.sampler(), Locals::Sampled(mixing))?);
        }
        Ok(())
    }

    /// Makes the kernel for `mixing` the one to record.
    pub fn select(&mut self, mixing: Mixing) -> Result<()> {
        self.compile(mixing).map(|()| self.mixing = mixing)
    }

    pub fn record_sampling(&self, pass: &mut wgpu::ComputePass<'_>) {
        if let Some(kernel) = self.samplers[self.mixing as usize].as_ref().filter(|_| self.choice.split) {
            kernel.record(pass);
        }
    }

    pub fn record_hierarchy(&self, pass: &mut wgpu::ComputePass<'_>) {
        if let Some(kernel) = self.hierarchy.as_ref().or(self.samplers[self.mixing as usize].as_ref()) {
            kernel.record(pass);
        }
    }

    fn kernel(&self, kernel: PoseKernel, locals: Locals) -> Result<SlotKernel> {
        let (slots, bindings) = (&self.slots, self.resources.bindings());
        let source = KernelSource::pose(kernel, locals, self.clips, slots.scope, slots.pipelines.textures);
        match kernel {
            PoseKernel::PerInstance { .. } => SlotKernel::new(slots, &source, &bindings, 1),
            PoseKernel::PerJoint => {
                SlotKernel::with_workgroup(slots, &source, &bindings, [1, self.level.per_group])
            }
            PoseKernel::StoreLocals => SlotKernel::new(slots, &source, &bindings, self.level.nodes as usize),
        }
    }
}
