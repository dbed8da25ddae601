//! A crowd on a device, and the calls of its frame.

use super::device::{Pipelines, in_pass};
use super::executor::{Compilation, Executor, Shape, Sizes};
use super::options::CrowdOptions;
use super::uploader::Uploader;
use super::wgpu;
use crate::compile::Texel;
use crate::crowd::{Capacity, Crowd};
use crate::error::{Error, Result};
use crate::kernels::buckets::Buckets;
use crate::kernels::upload::RawPlacement;
use crate::kernels::{ClipFeatures, Demands, Setup, Skeletons, Variant};
use crate::request::Aabb;

/// The buffers and kernels that compute a [`Crowd`] on the caller's device.
///
/// A frame is one upload and four dispatches, whatever the number of characters, and one more for each of local
/// poses, goals, dual quaternions, bounds and the texture. It never submits or waits for the device, and a steady
/// frame creates no resource. The module's documentation shows one.
#[derive(Debug)]
pub struct DeviceCrowd {
    pub(crate) executor: Executor,
    pub(crate) capacity: Capacity,
    uploader: Uploader,
    /// The revision of the levels of detail that the next two are for.
    level_revision: u32,
    skeletons: Skeletons,
    buckets: Buckets,
    /// With [`CrowdOptions::compile_in_background`], the variants whose kernels have been found missing.
    asked_for: Option<Vec<Variant>>,
    missing: Vec<Compilation>,
}

impl DeviceCrowd {
    /// Creates buffers for the crowd's whole capacity, and compiles the four or so kernels that it needs now.
    /// [`Pipelines::with_cache`] makes that faster in later runs.
    ///
    /// If the crowd has no character yet, its matrices get [`Layout::Rows`](crate::Layout::Rows). The result serves any
    /// crowd with the same capacity and layout, so a loading thread can make it from an empty one.
    pub fn new(pipelines: &Pipelines, crowd: &Crowd, options: &CrowdOptions) -> Result<Self> {
        let (library, capacity, adapter) = (&crowd.library, crowd.library.capacity, pipelines.adapter);
        let (parts, asked) = (options.options.parts, options.options.asks_lane_per_joint());
        let per_joint = Demands::of_crowd(ClipFeatures::default()).want_lane_per_joint(
            adapter,
            asked,
            capacity.instances,
        );
        let layout = library.layout.unwrap_or_default();
        let setup = Setup {
            adapter,
            is_crowd: true,
            per_joint,
            layout,
            parts,
            goals: capacity.goals,
            state_texels: capacity.state_texels,
        };
        // An empty buffer cannot be bound.
        let (slots, half, texel) = (capacity.instances.max(1), capacity.matrices.max(1), size_of::<Texel>());
        let sizes = Sizes { slots, matrices: if parts.history { 2 * half } else { half }, locals: half };
        let mut executor = Executor::new(pipelines, setup, sizes, &options.options)?;
        let uploader = Uploader::new(&mut executor, &capacity, half)?;
        executor.add_storage("placements", "placement", None, (slots * size_of::<RawPlacement>()) as u64)?;
        executor.add_storage(
            "boxes",
            "box",
            None,
            u64::from(parts.bounds) * (2 * slots * size_of::<Aabb>()) as u64,
        )?;
        let resources = &mut executor.resources;
        resources.set_buffer("directory", pipelines.uniform(bytemuck::bytes_of(&library.directory))?);
        resources.set_texture("table", pipelines.empty_table("arcpose.pool", capacity.pool_bytes / texel)?);
        resources
            .set_texture("steps", pipelines.empty_table("arcpose.steps", capacity.level_bytes() / texel)?);
        if parts.matrix_texture {
            resources.set_texture("matrix_texture", pipelines.matrix_texture(sizes.matrices as u32)?);
        }
        // What cannot be played is an error of `prepare`, since the crowd may change before that.
        let leanest =
            setup.leanest(crowd, Skeletons::of(library)).ok().filter(|_| !options.compile_in_background);
        executor.select(leanest.unwrap_or_else(|| setup.most_general(&capacity)))?;
        Ok(Self {
            executor,
            capacity,
            uploader,
            level_revision: 0,
            skeletons: Skeletons::default(),
            buckets: Buckets::default(),
            asked_for: options.compile_in_background.then(Vec::new),
            missing: Vec::new(),
        })
    }

    /// Uploads the clock, and whatever else has changed in `crowd`. After an error, the last frame can still be
    /// recorded.
    ///
    /// The upload takes effect at the next submit. No change is lost if a frame is skipped, or recorded and never
    /// submitted. Give each crowd one `DeviceCrowd`: after another has prepared it, all is uploaded again, and no
    /// instance has a last frame.
    ///
    /// The first use of a new kind of curve or of layers compiles a kernel here, unless [`Self::compile_all`] has, or
    /// [`CrowdOptions::compile_in_background`] is set.
    pub fn prepare(&mut self, queue: &wgpu::Queue, crowd: &mut Crowd) -> Result<()> {
        let (library, setup) = (&mut crowd.library, self.executor.setup);
        if library.capacity != self.capacity || *library.layout.get_or_insert(setup.layout) != setup.layout {
            return Err(Error::invalid(
                "this was made for a crowd with another capacity or another layout of matrices",
            ));
        }
        if self.level_revision != library.level_revision {
            self.level_revision = library.level_revision;
            (self.skeletons, self.buckets) = (Skeletons::of(library), Buckets::of(library, setup.per_joint));
        }
        let mut variant = setup.leanest(crowd, self.skeletons)?;
        if let Some(asked_for) = &mut self.asked_for
            && let Some(missing) = self.executor.missing(variant)
        {
            if !asked_for.contains(&variant) {
                asked_for.push(variant);
                self.missing.push(missing);
            }
            variant = setup.most_general(&self.capacity);
        }
        self.executor.select(variant)?;
        self.uploader.upload(queue, crowd, &self.executor, &self.buckets)
    }

    /// Compiles every kernel that the crowd can ever need, some twenty, so that no later [`Self::prepare`] does.
    pub fn compile_all(&mut self) -> Result<()> {
        let (setup, capacity) = (self.executor.setup, self.capacity);
        setup.every_variant(&capacity).try_for_each(|variant| self.executor.compile(variant))
    }

    /// With [`CrowdOptions::compile_in_background`], kernels that [`Self::prepare`] has wanted and not found. Each is
    /// given once: run it on another thread.
    pub fn missing_kernels(&mut self) -> Option<Compilation> {
        self.missing.pop()
    }

    /// Records the frame's work into the caller's pass. It replaces the pass's pipeline and bind group 0.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.record_sampling(pass);
        self.record_hierarchy(pass);
    }

    /// The first half of [`Self::record`]. After it, [`Self::placements`] is complete, and [`Self::local_poses`]
    /// holds the mixed layers. The second half must follow, since the next frame takes its matrices as the previous.
    pub fn record_sampling(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.uploader.confirm_with(pass);
        self.executor.record_sampling(pass);
    }

    /// The second half of [`Self::record`]. After it, every result is there.
    pub fn record_hierarchy(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.executor.record_hierarchy(pass);
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.crowd", |pass| self.record(pass));
    }

    /// The matrices of all instances, of this frame and with [`CrowdOptions::history`] of the last.
    pub fn matrices(&self) -> &wgpu::Buffer {
        self.executor.resources.buffer("matrices")
    }

    /// An `ArcposePlacement` of 48 bytes for each [slot](crate::InstanceId::slot), which says where its matrices
    /// are. Bind it as storage, or as a vertex buffer that steps by instance.
    pub fn placements(&self) -> &wgpu::Buffer {
        self.executor.resources.buffer("placements")
    }

    /// An `ArcposeInstance` for each slot, with its layers' times in this frame.
    pub fn instances(&self) -> &wgpu::Buffer {
        self.executor.resources.buffer("instances")
    }

    /// With [`Capacity::goals`], that many `ArcposeGoal` for each slot. The caller's own shader may write them before
    /// [`Self::record_hierarchy`]. It should do so in every frame, since [`Self::prepare`] can put the host's there.
    /// With [`Capacity::state_bytes`], what comes after the last slot's is the crowd's own.
    pub fn goals(&self) -> Option<&wgpu::Buffer> {
        self.executor.goals()
    }

    /// With [`CrowdOptions::local_poses`], an `ArcposeTransform` for every node of each visible instance.
    pub fn local_poses(&self) -> Option<&wgpu::Buffer> {
        self.executor.resources.find_buffer("locals")
    }

    /// With [`CrowdOptions::skinning`], an `ArcposeDual` for each of this frame's matrices, at the same index.
    pub fn duals(&self) -> Option<&wgpu::Buffer> {
        self.executor.resources.find_buffer("duals")
    }

    /// With [`CrowdOptions::bounds`], an [`Aabb`](crate::Aabb) for each slot. That of a culled instance holds its last
    /// pose and its rest pose, and follows its root. What comes after the last slot's is the crowd's own.
    pub fn boxes(&self) -> Option<&wgpu::Buffer> {
        self.executor.resources.find_buffer("boxes")
    }

    /// With [`CrowdOptions::matrix_texture`], the matrices as a texture, which `arcpose_texture_matrix` reads.
    pub fn matrix_texture(&self) -> Option<&wgpu::TextureView> {
        self.executor.resources.find_texture("matrix_texture")
    }

    /// The shape that really runs.
    pub fn shape(&self) -> Shape {
        self.executor.shape()
    }

    /// The dispatches in a frame. One in which no instance has changed has one fewer.
    pub fn dispatches(&self) -> usize {
        self.executor.dispatches()
    }
}
