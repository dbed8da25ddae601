//! A batch, and the calls of its frame.

use std::sync::Arc;

use super::super::pose::{KernelChoice, Shape};
use super::device::in_pass;
use super::goals::Goals;
use super::history::History;
use super::pose::{PoseKernels, choose};
use super::slots::Slots;
use super::{BatchOptions, DeviceRig, wgpu};
use crate::compile::{Rig, Traversal};
use crate::error::{Error, Result, check_limit};
use crate::kernels::layouts::{BatchParams, RawInstance};
use crate::kernels::{Members, Scope};
use crate::model::Transform;
use crate::request::ik::Goal;
use crate::request::{Instance, Mixing, Output};

/// The buffers and kernels for up to some number of instances of one rig.
///
/// It never submits or blocks, and a steady frame creates no GPU resource. The module's documentation
/// shows a frame.
#[derive(Debug)]
pub struct Batch {
    pub(super) rig: Rig,
    pub(super) slots: Arc<Slots>,
    pub(super) kernels: PoseKernels,
    /// The most that its instances can need: a single clip, if the caller has promised that.
    pub(super) most_mixing: Mixing,
    goals: Option<Goals>,
    history: Option<History>,
    exposes_locals: bool,
    /// The packed instances, kept for their allocation. `None` if the caller fills the buffer.
    packed: Option<Vec<RawInstance>>,
}

impl Batch {
    /// Creates the buffers and compiles the kernel. A `capacity` over [`Self::max_capacity`] is an error.
    pub fn new(rig: &DeviceRig, output: &Output, capacity: usize, options: &BatchOptions) -> Result<Self> {
        let traversal = rig.rig.0.traversal(output, options.local_poses)?;
        let choice = choose(rig, &traversal, options, capacity);
        check_limit(
            "instances in one batch on this device",
            capacity as u64,
            largest(rig, &traversal, choice) as u64,
        )?;
        // An empty buffer cannot be bound.
        let (pipelines, room) = (&rig.pipelines, capacity.max(1));
        let given = [&options.instances, &options.visible, &options.matrices];
        if (0..3).any(|i| given[i].is_some() && given[i] == given[(i + 1) % 3]) {
            return Err(Error::invalid("the instance, visible and matrix buffers must be different buffers"));
        }
        let buffer = |given: &Option<wgpu::Buffer>, what: &str, offset: u64, bytes: usize| {
            pipelines.storage_in(what, given.as_ref().map(|buffer| (buffer, offset)), bytes as u64)
        };
        let listed = if options.visible.is_some() { room } else { 1 };
        let count = if options.instances.is_some() { capacity as u32 } else { 0 };
        let parameters = BatchParams {
            count,
            outputs: traversal.outputs as u32,
            nodes: rig.rig.0.nodes() as u32,
            padding: 0,
        };
        let slots = Arc::new(Slots {
            pipelines: pipelines.clone(),
            queue: rig.queue.clone(),
            scope: Scope {
                members: Members::Batch { culled: options.visible.is_some() },
                layout: traversal.layout,
            },
            capacity: room,
            outputs: traversal.outputs,
            count: count.into(),
            parameters: pipelines.uniform(bytemuck::bytes_of(&parameters))?,
            visible: buffer(&options.visible, "visible", 0, (1 + listed) * size_of::<u32>())?,
            matrices: buffer(
                &options.matrices,
                "matrix",
                options.matrices_offset,
                room * traversal.floats() * size_of::<f32>(),
            )?,
        });
        let instances = buffer(&options.instances, "instance", 0, room * size_of::<RawInstance>())?;
        let mut kernels = PoseKernels::new(rig, &traversal, choice, &slots, instances)?;
        kernels.select(if options.instances.is_some() && !options.single_clip {
            Mixing::Full
        } else {
            Mixing::Single
        })?;
        Ok(Self {
            rig: rig.rig.clone(),
            goals: (traversal.goals > 0).then(|| Goals::new(&slots, &traversal, &kernels)).transpose()?,
            kernels,
            most_mixing: if options.instances.is_some() && options.single_clip {
                Mixing::Single
            } else {
                Mixing::Full
            },
            history: options.history.then(|| History::new(&slots)).transpose()?,
            exposes_locals: options.local_poses,
            packed: options.instances.is_none().then(Vec::new),
            slots,
        })
    }

    /// The most instances that one batch can hold within the device's limits.
    pub fn max_capacity(rig: &DeviceRig, output: &Output, options: &BatchOptions) -> Result<usize> {
        let traversal = rig.rig.0.traversal(output, options.local_poses)?;
        Ok(largest(rig, &traversal, choose(rig, &traversal, options, usize::MAX)))
    }

    /// Checks and uploads this frame's instances. Instance i gets slot i. After an error the batch is as
    /// it was.
    ///
    /// The upload takes effect at the next submit, so prepare a batch once between submits. The first
    /// cross-fade and the first other use of layers each compile a kernel, unless [`Self::compile_all`] has.
    pub fn prepare(&mut self, queue: &wgpu::Queue, instances: &[Instance]) -> Result<()> {
        self.prepare_from(queue, instances, 0)
    }

    /// As [`Self::prepare`], for instances whose numbers in errors start at `first`.
    pub(crate) fn prepare_from(
        &mut self,
        queue: &wgpu::Queue,
        instances: &[Instance],
        first: usize,
    ) -> Result<()> {
        self.check_count(instances.len())?;
        let packed = (self.packed.as_mut()).ok_or_else(|| {
            Error::invalid("this batch reads the caller's instance buffer; use set_count, not prepare")
        })?;
        self.kernels.select(self.rig.0.check(instances, first)?)?;
        packed.clear();
        let view = self.rig.0.view();
        packed.extend(
            instances
                .iter()
                .map(|instance| RawInstance::new(instance, view.rest_clip, |clip| view.clip(clip).duration)),
        );
        queue.write_buffer(&self.kernels.resources.instances.buffer, 0, bytemuck::cast_slice(packed));
        self.slots.set_count(queue, instances.len() as u32);
        Ok(())
    }

    /// With [`BatchOptions::instances_from`], sets how many slots are in use. At first all are.
    pub fn set_count(&mut self, queue: &wgpu::Queue, count: usize) -> Result<()> {
        if self.packed.is_some() {
            return Err(Error::invalid("this batch takes its count from prepare"));
        }
        self.check_count(count).map(|()| self.slots.set_count(queue, count as u32))
    }

    /// Checks and uploads [`Output::goals`] goals for each of the first slots. They hold until they are set again,
    /// and are [`Goal::OFF`] at first.
    pub fn set_goals(&mut self, queue: &wgpu::Queue, goals: &[Goal]) -> Result<()> {
        self.goals.as_ref().map_or_else(|| Goal::check_all(goals, 0, 0), |own| own.upload(queue, goals))
    }

    /// Compiles the kernels for every mix of layers, so that no later [`Self::prepare`] does.
    pub fn compile_all(&mut self) -> Result<()> {
        [Mixing::Single, Mixing::Blend, Mixing::Full]
            .into_iter()
            .try_for_each(|mixing| self.kernels.compile(mixing))
    }

    /// Records the frame's work into the caller's pass. It replaces the pass's pipeline and bind group 0.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.record_sampling(pass);
        self.record_hierarchy(pass);
    }

    /// The first half of [`Self::record`]. After it, [`Self::local_poses`] holds the mixed layers.
    pub fn record_sampling(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.kernels.record_sampling(pass);
    }

    /// The second half of [`Self::record`]. After it, [`Self::matrices`] holds the frame's matrices.
    pub fn record_hierarchy(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.history.iter().for_each(|history| history.record_before(pass));
        self.kernels.record_hierarchy(pass);
        self.goals.iter().flat_map(|goals| &goals.kernels).for_each(|kernel| kernel.record(pass));
        self.history.iter().for_each(|history| history.record_after(pass));
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.pose", |pass| self.record(pass));
    }

    /// As [`Self::record_sampling`], in a pass of its own.
    pub fn encode_sampling(&self, encoder: &mut wgpu::CommandEncoder) {
        if self.kernels.choice.split {
            in_pass(encoder, "arcpose.blend", |pass| self.record_sampling(pass));
        }
    }

    /// As [`Self::record_hierarchy`], in a pass of its own.
    pub fn encode_hierarchy(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.hierarchy", |pass| self.record_hierarchy(pass));
    }

    /// Makes the next frame's previous matrices equal its own, as after a teleport or a camera cut.
    pub fn reset_history(&self, encoder: &mut wgpu::CommandEncoder) {
        self.history.iter().for_each(|history| history.reset(encoder));
    }

    /// Matrix `j` of slot `i` is at index `i * matrices_per_instance + j`. Bind it as storage.
    pub fn matrices(&self) -> &wgpu::Buffer {
        &self.slots.matrices.buffer
    }

    /// With [`BatchOptions::history`], the matrices of the frame before. An instance that was absent or
    /// culled then has its present ones.
    pub fn previous_matrices(&self) -> Option<&wgpu::Buffer> {
        self.history.as_ref().map(|history| &history.previous.buffer)
    }

    /// With [`BatchOptions::local_poses`], an `ArcposeTransform` for every node of the skeleton, slot
    /// after slot.
    pub fn local_poses(&self) -> Option<&wgpu::Buffer> {
        self.exposes_locals.then_some(&self.kernels.resources.locals.buffer)
    }

    /// If the output has constraints, an `ArcposeGoal` for each of its goals, slot after slot. The caller's own
    /// shader may write them. It is not checked then, and cannot lead a kernel outside its data.
    pub fn goals(&self) -> Option<&wgpu::Buffer> {
        self.goals.as_ref().map(|goals| &goals.buffer.buffer)
    }

    /// The matrices that each instance gets.
    pub fn matrices_per_instance(&self) -> usize {
        self.slots.outputs
    }

    /// The slots in use.
    pub fn count(&self) -> usize {
        self.slots.count() as usize
    }

    /// The slots that there is room for.
    pub fn capacity(&self) -> usize {
        self.slots.capacity
    }

    /// The shape that really runs.
    pub fn shape(&self) -> Shape {
        self.kernels.choice.shape
    }

    /// The dispatches that [`Self::record`] makes. The passes that are built on a batch add their own.
    pub fn dispatches(&self) -> usize {
        // With a list of visible slots, each kernel over them comes after one that sizes it.
        let each = 1 + usize::from(self.slots.scope.members == Members::Batch { culled: true });
        let history = if self.history.is_some() { 1 + each } else { 0 };
        let goals = self.goals.as_ref().map_or(0, |goals| goals.kernels.len());
        each * (1 + usize::from(self.kernels.choice.split) + goals) + history
    }

    fn check_count(&self, count: usize) -> Result<()> {
        check_limit("instances in this batch", count as u64, self.capacity() as u64)
    }
}

fn largest(rig: &DeviceRig, traversal: &Traversal, choice: KernelChoice) -> usize {
    let locals = if choice.split { rig.rig.0.nodes() * size_of::<Transform>() } else { 0 };
    let widest = (traversal.floats() * size_of::<f32>()).max(locals).max(size_of::<RawInstance>());
    (rig.pipelines.max_binding() / widest.max(traversal.goals * size_of::<Goal>()) as u64) as usize
}
