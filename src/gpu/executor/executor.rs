//! The buffers of a frame, and its kernels in each variant that has been needed.

use std::collections::HashMap;

use super::compilation::Compilation;
use super::device::{Pipelines, Resources};
use super::options::{Options, Shape};
use super::pass::{Pass, SharedExtent};
use super::wgpu;
use crate::compile::Texel;
use crate::compile::stages::Stages;
use crate::error::{Error, Result};
use crate::kernels::layouts::RawInstance;
use crate::kernels::sizes::DUAL_BYTES;
use crate::kernels::{Dispatch, Setup, Variant};
use crate::model::Transform;
use crate::request::Skinning;
use crate::request::ik::Goal;

/// How many there can be of each.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    pub slots: usize,
    pub matrices: usize,
    pub locals: usize,
}

#[derive(Debug)]
pub(crate) struct Executor {
    pub pipelines: Pipelines,
    pub setup: Setup,
    pub sizes: Sizes,
    pub resources: Resources,
    pub extent: SharedExtent,
    /// Those of a batch, which never change.
    pub stages: Option<Stages>,
    /// The two halves of each frame.
    frames: HashMap<Variant, [Pass; 2]>,
    selected: Option<Variant>,
}

impl Executor {
    /// Creates the buffers that every frame has. Its owner adds those that say where the instances are, and then
    /// [selects](Self::select) a variant.
    pub fn new(pipelines: &Pipelines, setup: Setup, sizes: Sizes, options: &Options) -> Result<Self> {
        let given = [&options.instances, &options.visible, &options.matrices]
            .map(|own| own.as_ref().map(|own| &own.0));
        if (0..3).any(|i| given[i].is_some() && given[i] == given[(i + 1) % 3]) {
            return Err(Error::invalid("the instance, visible and matrix buffers must be different buffers"));
        }
        let (Sizes { slots, matrices, locals }, parts) = (sizes, setup.parts);
        let mut executor = Self {
            pipelines: pipelines.clone(),
            setup,
            sizes,
            resources: Resources::default(),
            extent: SharedExtent::default(),
            stages: None,
            frames: HashMap::new(),
            selected: None,
        };
        let listed = 1 + if parts.culled { slots } else { 1 };
        let per_slot = setup.goals * size_of::<Goal>() + setup.state_texels * size_of::<Texel>();
        let duals = if parts.skinning == Skinning::DualQuaternion { matrices } else { 0 };
        for (name, what, given, count, each) in [
            ("instances", "instance", &options.instances, slots, size_of::<RawInstance>()),
            ("visible", "visible", &options.visible, listed, size_of::<u32>()),
            ("matrices", "matrix", &options.matrices, matrices, setup.layout.floats() * size_of::<f32>()),
            (
                "locals",
                "local pose",
                &None,
                if parts.local_poses { locals } else { 0 },
                size_of::<Transform>(),
            ),
            ("stage_data", "goal and state", &None, slots, per_slot.max(size_of::<Texel>())),
            ("duals", "dual", &None, duals, DUAL_BYTES),
        ] {
            executor.add_storage(name, what, given.as_ref(), count as u64 * each as u64)?;
        }
        Ok(executor)
    }

    /// Adds a buffer unless it would be empty. `what` names it in an error.
    pub fn add_storage(
        &mut self,
        name: &'static str,
        what: &str,
        given: Option<&(wgpu::Buffer, u64)>,
        bytes: u64,
    ) -> Result<()> {
        if bytes > 0 {
            let owner = if self.setup.is_crowd { "crowd" } else { "batch" };
            let slice =
                self.pipelines.storage_in(what, given.map(|(buffer, offset)| (buffer, *offset)), bytes);
            self.resources.set_buffer(
                name,
                slice.map_err(|error| error.at(format_args!("the {owner}'s {what} buffer")))?,
            );
        }
        Ok(())
    }

    /// Queues `bytes` for the start of the buffer called `name`, if there is one.
    pub fn write(&self, queue: &wgpu::Queue, name: &str, bytes: &[u8]) -> Result<()> {
        let Some(buffer) = self.resources.find_buffer(name) else { return Ok(()) };
        self.pipelines.uploading(name, || queue.write_buffer(buffer, 0, bytes))
    }

    /// A pass over the same instances, which binds `resources`.
    pub fn pass(&self, dispatches: &[Dispatch], resources: &Resources) -> Result<Pass> {
        Pass::new(&self.pipelines, dispatches, resources, self.extent.clone())
    }

    /// Compiles and binds the kernels of `variant`, unless that has been done.
    pub fn compile(&mut self, variant: Variant) -> Result<()> {
        if !self.frames.contains_key(&variant) {
            let [first, second] = self.plan(variant).map(|half| self.pass(&half, &self.resources));
            self.frames.insert(variant, [first?, second?]);
        }
        Ok(())
    }

    /// Makes `variant` the one to record.
    pub fn select(&mut self, variant: Variant) -> Result<()> {
        if self.selected != Some(variant) {
            self.compile(variant)?;
            self.selected = Some(variant);
        }
        Ok(())
    }

    /// What [`Self::select`] would have to wait for, if anything.
    pub fn missing(&self, variant: Variant) -> Option<Compilation> {
        let plan = (!self.frames.contains_key(&variant)).then(|| self.plan(variant))?;
        let sources = plan.into_iter().flatten().map(|dispatch| dispatch.source);
        let sources = Vec::from_iter(sources.filter(|source| !self.pipelines.has(source)));
        (!sources.is_empty()).then(|| Compilation { pipelines: self.pipelines.clone(), sources })
    }

    pub fn record_sampling(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.halves().take(1).for_each(|half| half.record(pass));
    }

    pub fn record_hierarchy(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.halves().skip(1).for_each(|half| half.record(pass));
    }

    pub fn dispatches(&self) -> usize {
        self.halves().map(Pass::dispatches).sum()
    }

    pub fn goals(&self) -> Option<&wgpu::Buffer> {
        (self.setup.goals > 0).then(|| self.resources.buffer("stage_data"))
    }

    pub fn shape(&self) -> Shape {
        if self.setup.per_joint { Shape::PerJoint } else { Shape::PerInstance }
    }

    fn plan(&self, variant: Variant) -> [Vec<Dispatch>; 2] {
        self.setup.plan(variant, self.stages.as_ref())
    }

    fn halves(&self) -> impl Iterator<Item = &Pass> {
        self.selected.iter().flat_map(|variant| &self.frames[variant])
    }
}
