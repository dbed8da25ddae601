//! A crowd of one character, computed in the caller's encoder.

use std::sync::Arc;

use super::crowd::Crowd;
use super::history::History;
use super::kernel::Slice;
use super::pose::{Plan, PosePasses};
use super::resources::check_buffer;
use super::{BatchOptions, DeviceRig, Shape, wgpu};
use crate::compile::{Program, Rig};
use crate::error::{Error, Result, check_limit};
use crate::kernels::{CrowdParams, CrowdShape, RawInstance};
use crate::model::Transform;
use crate::request::{Instance, Mixing, Output};

/// The buffers and kernels for up to some number of instances of one rig.
///
/// It never submits or blocks, and a steady frame creates no GPU resource. The module's documentation
/// shows a frame.
#[derive(Debug)]
pub struct Batch {
    rig: Rig,
    pub(super) crowd: Arc<Crowd>,
    shape: Shape,
    passes: PosePasses,
    history: Option<History>,
    exposes_locals: bool,
    /// The packed instances, kept for their allocation. `None` if the caller fills the buffer.
    packed: Option<Vec<RawInstance>>,
}

impl Batch {
    /// Creates the buffers and compiles the kernel. A `capacity` over [`Self::max_capacity`] is an error.
    pub fn new(rig: &DeviceRig, output: &Output, capacity: usize, options: &BatchOptions) -> Result<Self> {
        let program = Program::new(&rig.rig.0, output, options.local_poses)?;
        let plan = Plan::new(rig, &program, options, capacity);
        check_limit(
            "instances in one batch on this device",
            capacity as u64,
            largest(rig, &program, plan) as u64,
        )?;
        // An empty buffer cannot be bound.
        let (pipelines, slots) = (&rig.pipelines, capacity.max(1));
        let given = [&options.instances, &options.visible, &options.matrices];
        if (0..3).any(|i| given[i].is_some() && given[i] == given[(i + 1) % 3]) {
            return Err(Error::invalid("the instance, visible and matrix buffers must be different buffers"));
        }
        let buffer = |given: &Option<wgpu::Buffer>, what: &str, bytes: usize, usage: wgpu::BufferUsages| {
            let buffer = match given {
                Some(buffer) => check_buffer(what, buffer, bytes as u64, usage).map(|()| buffer.clone())?,
                None => pipelines.storage(&format!("arcpose.{what}"), "bytes in a buffer", bytes as u64)?,
            };
            Ok::<_, Error>(Slice { buffer, bytes: bytes as u64 })
        };
        let storage = wgpu::BufferUsages::STORAGE;
        let copied = if options.history { storage | wgpu::BufferUsages::COPY_SRC } else { storage };
        let listed = if options.visible.is_some() { slots } else { 1 };
        let count = if options.instances.is_some() { capacity as u32 } else { 0 };
        let parameters = CrowdParams { count, outputs: program.outputs as u32, padding: [0; 2] };
        let crowd = Arc::new(Crowd {
            pipelines: pipelines.clone(),
            shape: CrowdShape { culled: options.visible.is_some(), layout: program.layout },
            capacity: slots,
            outputs: program.outputs,
            count: count.into(),
            parameters: pipelines.uniform(bytemuck::bytes_of(&parameters))?,
            visible: buffer(&options.visible, "visible", (1 + listed) * size_of::<u32>(), storage)?,
            matrices: buffer(
                &options.matrices,
                "matrix",
                slots * program.floats() * size_of::<f32>(),
                copied,
            )?,
        });
        let instances = buffer(&options.instances, "instance", slots * size_of::<RawInstance>(), storage)?;
        let mut passes = PosePasses::new(rig, &program, plan, &crowd, instances)?;
        passes.select(if options.instances.is_some() && !options.single_clip {
            Mixing::Full
        } else {
            Mixing::Single
        })?;
        Ok(Self {
            rig: rig.rig.clone(),
            shape: plan.shape,
            passes,
            history: options.history.then(|| History::new(&crowd)).transpose()?,
            exposes_locals: options.local_poses,
            packed: options.instances.is_none().then(Vec::new),
            crowd,
        })
    }

    /// The most instances that one batch can hold within the device's limits.
    pub fn max_capacity(rig: &DeviceRig, output: &Output, options: &BatchOptions) -> Result<usize> {
        let program = Program::new(&rig.rig.0, output, options.local_poses)?;
        Ok(largest(rig, &program, Plan::new(rig, &program, options, usize::MAX)))
    }

    /// Checks and uploads this frame's instances. Instance i gets slot i. After an error the batch is as
    /// it was.
    ///
    /// The upload takes effect at the next submit, so prepare a batch once between submits. The first
    /// cross-fade and the first other use of layers each compile a kernel: prepare one of each while
    /// loading to avoid a hitch later.
    pub fn prepare(&mut self, queue: &wgpu::Queue, instances: &[Instance]) -> Result<()> {
        self.prepare_from(queue, instances, 0)
    }

    /// As [`Self::prepare`], for instances whose numbers in errors start at `first`.
    pub(super) fn prepare_from(
        &mut self,
        queue: &wgpu::Queue,
        instances: &[Instance],
        first: usize,
    ) -> Result<()> {
        self.check_count(instances.len())?;
        let packed = (self.packed.as_mut()).ok_or_else(|| {
            Error::invalid("this batch reads the caller's instance buffer; use set_count, not prepare")
        })?;
        self.passes.select(self.rig.0.check(instances, first)?)?;
        packed.clear();
        packed.extend(instances.iter().map(|instance| RawInstance::new(&self.rig.0, instance)));
        queue.write_buffer(&self.passes.instances.buffer, 0, bytemuck::cast_slice(packed));
        self.crowd.set_count(queue, instances.len() as u32);
        Ok(())
    }

    /// With [`BatchOptions::instances_from`], sets how many slots are in use. At first all are.
    pub fn set_count(&mut self, queue: &wgpu::Queue, count: usize) -> Result<()> {
        if self.packed.is_some() {
            return Err(Error::invalid("this batch takes its count from prepare"));
        }
        self.check_count(count).map(|()| self.crowd.set_count(queue, count as u32))
    }

    /// Records the frame's work.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        self.encode_sampling(encoder);
        self.encode_hierarchy(encoder);
    }

    /// The first half of [`Self::encode`]. After it, [`Self::local_poses`] holds the mixed layers.
    pub fn encode_sampling(&self, encoder: &mut wgpu::CommandEncoder) {
        self.passes.encode_sampling(encoder);
    }

    /// The second half of [`Self::encode`]. After it, [`Self::matrices`] holds the frame's matrices.
    pub fn encode_hierarchy(&self, encoder: &mut wgpu::CommandEncoder) {
        self.history.iter().for_each(|history| history.encode_before(encoder));
        self.passes.encode_hierarchy(encoder);
        self.history.iter().for_each(|history| history.encode_after(encoder));
    }

    /// Makes the next frame's previous matrices equal its own, as after a teleport or a camera cut.
    pub fn reset_history(&self, encoder: &mut wgpu::CommandEncoder) {
        self.history.iter().for_each(|history| history.reset(encoder));
    }

    /// Matrix `j` of slot `i` is at index `i * matrices_per_instance + j`. Bind it as storage.
    pub fn matrices(&self) -> &wgpu::Buffer {
        &self.crowd.matrices.buffer
    }

    /// With [`BatchOptions::history`], the matrices of the frame before. An instance that was absent or
    /// culled then has its present ones.
    pub fn previous_matrices(&self) -> Option<&wgpu::Buffer> {
        self.history.as_ref().map(|history| &history.previous.buffer)
    }

    /// With [`BatchOptions::local_poses`], an `ArcposeTransform` for every node of the skeleton, slot
    /// after slot.
    pub fn local_poses(&self) -> Option<&wgpu::Buffer> {
        self.exposes_locals.then_some(&self.passes.locals.buffer)
    }

    /// The matrices that each instance gets.
    pub fn matrices_per_instance(&self) -> usize {
        self.crowd.outputs
    }

    /// The slots in use.
    pub fn count(&self) -> usize {
        self.crowd.count() as usize
    }

    /// The slots that there is room for.
    pub fn capacity(&self) -> usize {
        self.crowd.capacity
    }

    /// The shape that really runs.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    fn check_count(&self, count: usize) -> Result<()> {
        check_limit("instances in this batch", count as u64, self.capacity() as u64)
    }
}

fn largest(rig: &DeviceRig, program: &Program, plan: Plan) -> usize {
    let locals = if plan.split { rig.rig.0.nodes() * size_of::<Transform>() } else { 0 };
    let widest = (program.floats() * size_of::<f32>()).max(locals).max(size_of::<RawInstance>());
    (rig.pipelines.max_binding() / widest as u64) as usize
}
