//! A batch, and the calls of its frame.

use super::device::in_pass;
use super::executor::{Executor, Shape, Sizes};
use super::{BatchOptions, DeviceRig, wgpu};
use crate::compile::Traversal;
use crate::compile::level::Level;
use crate::error::{Error, Result, check_limit};
use crate::kernels::buckets::LevelSize;
use crate::kernels::layouts::{BatchParams, RawInstance};
use crate::kernels::{Demands, Extent, Parts, Setup, Variant};
use crate::model::Transform;
use crate::request::ik::Goal;
use crate::request::{Instance, Mixing, Output};

/// The buffers and kernels for up to some number of instances of one rig.
///
/// It runs the same frame as a [`DeviceCrowd`](super::super::DeviceCrowd), for instances that are all sent anew in each
/// frame and have no state. It never submits or blocks, and a steady frame creates no GPU resource.
#[derive(Debug)]
pub struct Batch {
    pub(crate) rig: DeviceRig,
    pub(crate) executor: Executor,
    /// That of its instances, but for their mixing.
    variant: Variant,
    size: LevelSize,
    exposes_locals: bool,
    /// The packed instances, kept for their allocation.
    packed: Vec<RawInstance>,
}

impl Batch {
    /// Creates the buffers and compiles the kernel. A `capacity` over [`Self::max_capacity`] is an error.
    pub fn new(rig: &DeviceRig, output: &Output, capacity: usize, options: &BatchOptions) -> Result<Self> {
        let (traversal, setup, variant) = fit(rig, output, capacity, options)?;
        let most = largest(rig, &traversal, &setup);
        check_limit("instances in one batch on this device", capacity as u64, most as u64)?;
        // An empty buffer cannot be bound.
        let (pipelines, view, slots) = (&rig.pipelines, rig.rig.0.view(), capacity.max(1));
        let sizes = Sizes { slots, matrices: slots * traversal.outputs, locals: slots * view.nodes };
        let (mut executor, level) =
            (Executor::new(pipelines, setup, sizes, &options.options)?, Level::new(&view, &traversal));
        if setup.parts.history {
            let bytes = slots * traversal.floats() * size_of::<f32>();
            executor.add_storage("previous", "previous matrix", None, bytes as u64)?;
            executor.add_storage("seen", "history", None, (slots * size_of::<u32>()) as u64)?;
        }
        let parameters = BatchParams { count: 0, outputs: level.outputs, nodes: level.nodes, padding: 0 };
        let resources = &mut executor.resources;
        resources.set_buffer("batch", pipelines.uniform(bytemuck::bytes_of(&parameters))?);
        resources.set_buffer("directory", pipelines.uniform(bytemuck::bytes_of(&view.directory))?);
        resources.set_texture("table", rig.table.clone());
        resources.set_texture(
            "steps",
            pipelines.table(&rig.queue, "arcpose.steps", &level.with_steps(&traversal))?,
        );
        executor.stages = Some(traversal.stages);
        executor.select(variant)?;
        let (size, exposes_locals) =
            (LevelSize::new(&level, setup.per_joint), options.options.parts.local_poses);
        let batch = Self { rig: rig.clone(), executor, variant, size, exposes_locals, packed: Vec::new() };
        batch
            .upload_count(&rig.queue, if setup.parts.foreign_instances { capacity } else { 0 })
            .map(|()| batch)
    }

    /// The most instances that one batch can hold within the device's limits.
    pub fn max_capacity(rig: &DeviceRig, output: &Output, options: &BatchOptions) -> Result<usize> {
        fit(rig, output, usize::MAX, options).map(|(traversal, setup, _)| largest(rig, &traversal, &setup))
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
        if self.executor.setup.parts.foreign_instances {
            return Err(Error::invalid(
                "this batch reads the caller's instance buffer; use set_count, not prepare",
            ));
        }
        let (rig, view) = (&self.rig.rig.0, self.rig.rig.0.view());
        self.executor.select(Variant { mixing: rig.check(instances, first)?, ..self.variant })?;
        let pack = |instance| RawInstance::new(instance, view.rest_clip, |clip| view.clip(clip).duration);
        self.packed.clear();
        self.packed.extend(instances.iter().map(pack));
        self.executor.write(queue, "instances", bytemuck::cast_slice(&self.packed))?;
        self.upload_count(queue, instances.len())
    }

    /// With [`BatchOptions::instances_from`], sets how many slots are in use. At first all are.
    pub fn set_count(&mut self, queue: &wgpu::Queue, count: usize) -> Result<()> {
        if !self.executor.setup.parts.foreign_instances {
            return Err(Error::invalid("this batch takes its count from prepare"));
        }
        self.check_count(count).and_then(|()| self.upload_count(queue, count))
    }

    /// Checks and uploads [`Output::goals`] goals for each of the first slots. They hold until they are set again,
    /// and are [`Goal::OFF`] at first.
    pub fn set_goals(&mut self, queue: &wgpu::Queue, goals: &[Goal]) -> Result<()> {
        let each = self.executor.setup.goals;
        let instances = if each == 0 { 0 } else { goals.len().div_ceil(each) };
        self.check_count(instances).and_then(|()| Goal::check_all(goals, instances, each))?;
        self.executor.write(queue, "stage_data", bytemuck::cast_slice(goals))
    }

    /// Compiles the kernels for every mix of layers, so that no later [`Self::prepare`] does.
    pub fn compile_all(&mut self) -> Result<()> {
        Mixing::ALL
            .into_iter()
            .try_for_each(|mixing| self.executor.compile(Variant { mixing, ..self.variant }))
    }

    /// Records the frame's work into the caller's pass. It replaces the pass's pipeline and bind group 0.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.record_sampling(pass);
        self.record_hierarchy(pass);
    }

    /// The first half of [`Self::record`]. After it, [`Self::local_poses`] holds the mixed layers.
    pub fn record_sampling(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.executor.record_sampling(pass);
    }

    /// The second half of [`Self::record`]. After it, [`Self::matrices`] holds the frame's matrices.
    pub fn record_hierarchy(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.executor.record_hierarchy(pass);
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.pose", |pass| self.record(pass));
    }

    /// As [`Self::record_sampling`], in a pass of its own.
    pub fn encode_sampling(&self, encoder: &mut wgpu::CommandEncoder) {
        if self.executor.setup.parts.local_poses {
            in_pass(encoder, "arcpose.blend", |pass| self.record_sampling(pass));
        }
    }

    /// As [`Self::record_hierarchy`], in a pass of its own.
    pub fn encode_hierarchy(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.hierarchy", |pass| self.record_hierarchy(pass));
    }

    /// Makes the next frame's previous matrices equal its own, as after a teleport or a camera cut.
    pub fn reset_history(&self, encoder: &mut wgpu::CommandEncoder) {
        self.executor
            .resources
            .find_buffer("seen")
            .into_iter()
            .for_each(|seen| encoder.clear_buffer(seen, 0, None));
    }

    /// Matrix `j` of slot `i` is at index `i * matrices_per_instance + j`. Bind it as storage.
    pub fn matrices(&self) -> &wgpu::Buffer {
        self.executor.resources.buffer("matrices")
    }

    /// With [`BatchOptions::history`], the matrices of the frame before. An instance that was absent or
    /// culled then has its present ones.
    pub fn previous_matrices(&self) -> Option<&wgpu::Buffer> {
        self.executor.resources.find_buffer("previous")
    }

    /// With [`BatchOptions::local_poses`], an `ArcposeTransform` for every node of the skeleton, slot
    /// after slot.
    pub fn local_poses(&self) -> Option<&wgpu::Buffer> {
        self.executor.resources.find_buffer("locals").filter(|_| self.exposes_locals)
    }

    /// If the output has constraints, an `ArcposeGoal` for each of its goals, slot after slot. The caller's own
    /// shader may write them. It is not checked then, and cannot lead a kernel outside its data.
    pub fn goals(&self) -> Option<&wgpu::Buffer> {
        self.executor.goals()
    }

    /// The matrices that each instance gets.
    pub fn matrices_per_instance(&self) -> usize {
        self.size.outputs as usize
    }

    /// The slots in use.
    pub fn count(&self) -> usize {
        self.executor.extent.get().slots as usize
    }

    /// The most slots.
    pub fn capacity(&self) -> usize {
        self.executor.sizes.slots
    }

    /// The shape that really runs.
    pub fn shape(&self) -> Shape {
        self.executor.shape()
    }

    /// The dispatches that [`Self::record`] makes. The passes that are built on a batch add their own.
    pub fn dispatches(&self) -> usize {
        self.executor.dispatches()
    }

    fn upload_count(&self, queue: &wgpu::Queue, count: usize) -> Result<()> {
        let slots = count as u32;
        if count != self.count() {
            self.executor.write(queue, "batch", bytemuck::bytes_of(&slots))?;
        }
        let upkeep = (slots * self.size.outputs).max(self.capacity() as u32);
        self.executor.extent.set(Extent { changes: 0, slots, upkeep, groups: self.size.groups(slots) });
        Ok(())
    }

    fn check_count(&self, count: usize) -> Result<()> {
        check_limit("instances in this batch", count as u64, self.capacity() as u64)
    }
}

/// Fits the frame to the one rig and output that it will ever have.
fn fit(
    rig: &DeviceRig,
    output: &Output,
    capacity: usize,
    options: &BatchOptions,
) -> Result<(Traversal, Setup, Variant)> {
    let (options, adapter) = (&options.options, rig.pipelines.adapter);
    let traversal = rig.rig.0.traversal(output, options.parts.local_poses)?;
    let demands = Demands::of(&rig.rig, &traversal);
    let per_joint = demands.want_lane_per_joint(adapter, options.asks_lane_per_joint(), capacity);
    let parts =
        Parts { local_poses: options.parts.local_poses || demands.overflow(per_joint), ..options.parts };
    let setup = Setup {
        adapter,
        is_crowd: false,
        per_joint,
        layout: traversal.layout,
        parts,
        goals: traversal.goals,
        state_texels: 0,
    };
    let (mixing, stages) = (parts.promised_mixing().unwrap_or(Mixing::Single), traversal.stages.mask());
    Ok((
        traversal,
        setup,
        Variant { clips: demands.clips, mixing, hierarchy: demands.hierarchy(per_joint), stages },
    ))
}

fn largest(rig: &DeviceRig, traversal: &Traversal, setup: &Setup) -> usize {
    let locals = if setup.parts.local_poses { rig.rig.0.nodes() * size_of::<Transform>() } else { 0 };
    let widest = (traversal.floats() * size_of::<f32>()).max(locals).max(size_of::<RawInstance>());
    (rig.pipelines.max_binding() / widest.max(traversal.goals * size_of::<Goal>()) as u64) as usize
}
