//! A crowd on a device, and the calls of its frame.

use std::sync::atomic::{AtomicBool, Ordering};

use super::buckets::Buckets;
use super::buffers::Buffers;
use super::device::{Pipelines, in_pass};
use super::dispatches::{Choice, Kernels, Skeletons};
use super::options::CrowdOptions;
use super::pose::Shape;
use super::upload::{Groups, Uploader};
use super::wgpu;
use crate::crowd::{Capacity, Crowd};
use crate::error::{Error, Result};
use crate::kernels::LanesFor;

/// The buffers and kernels that compute a [`Crowd`] on the caller's device.
///
/// A frame is one upload and four dispatches, whatever the number of characters, and one more for each of local
/// poses, goals, dual quaternions, bounds and the texture. No frame compiles, creates a resource, submits or blocks.
/// The module's documentation shows one.
#[derive(Debug)]
pub struct DeviceCrowd {
    pub(super) pipelines: Pipelines,
    pub(super) buffers: Buffers,
    pub(super) capacity: Capacity,
    pub(super) kernels: Kernels,
    uploader: Uploader,
    /// The revision of the levels of detail that the next two are for.
    level_revision: u32,
    skeletons: Skeletons,
    buckets: Buckets,
    choice: Choice,
    groups: Groups,
    recorded: AtomicBool,
    exposes_locals: bool,
}

impl DeviceCrowd {
    /// Creates buffers for the crowd's whole capacity, and compiles every kernel that it can ever need. That takes
    /// a while, so do it while loading; [`Pipelines::with_cache`] makes it faster in later runs.
    ///
    /// If the crowd has no character yet, its matrices get [`Layout::Rows`](crate::Layout::Rows).
    pub fn new(pipelines: &Pipelines, crowd: &Crowd, options: &CrowdOptions) -> Result<Self> {
        let library = &crowd.library;
        let buffers = Buffers::new(pipelines, library, library.layout.unwrap_or_default(), options)?;
        Ok(Self {
            kernels: Kernels::new(pipelines, library, &buffers, options)?,
            pipelines: pipelines.clone(),
            buffers,
            capacity: library.capacity,
            uploader: Uploader::default(),
            level_revision: 0,
            skeletons: Skeletons::default(),
            buckets: Buckets::default(),
            choice: Choice::default(),
            groups: Groups::default(),
            recorded: AtomicBool::new(false),
            exposes_locals: options.local_poses,
        })
    }

    /// Uploads the clock, and whatever else has changed in `crowd`. After an error, the last frame can still be
    /// recorded.
    ///
    /// The upload takes effect at the next submit, so call this once between submits. Give each crowd one
    /// `DeviceCrowd`: after another has prepared it, all is uploaded again, and no instance has a last frame.
    pub fn prepare(&mut self, queue: &wgpu::Queue, crowd: &mut Crowd) -> Result<()> {
        let library = &mut crowd.library;
        if library.capacity != self.capacity
            || *library.layout.get_or_insert(self.buffers.layout) != self.buffers.layout
        {
            return Err(Error::invalid(
                "this was made for a crowd with another capacity or another layout of matrices",
            ));
        }
        if self.level_revision != library.level_revision {
            self.level_revision = library.level_revision;
            (self.skeletons, self.buckets) =
                (Skeletons::of(library), Buckets::of(library, self.kernels.shape));
        }
        self.choice = self.kernels.choose(&self.pipelines, crowd, self.skeletons)?;
        let recorded = std::mem::take(self.recorded.get_mut());
        self.groups = self.uploader.upload(queue, crowd, &self.buffers, &self.buckets, recorded);
        Ok(())
    }

    /// Records the frame's work into the caller's pass. It replaces the pass's pipeline and bind group 0.
    ///
    /// Submit what is recorded: the changes that it takes in are not sent again.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.record_sampling(pass);
        self.record_hierarchy(pass);
    }

    /// The first half of [`Self::record`]. After it, [`Self::placements`] is complete, and [`Self::local_poses`]
    /// holds the mixed layers. The second half must follow, since the next frame takes its matrices as the previous.
    pub fn record_sampling(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.recorded.store(true, Ordering::Relaxed);
        self.kernels.apply.dispatch(pass, self.groups.changes);
        self.kernels.update.dispatch(pass, self.groups.update);
        self.kernels.gather.dispatch(pass, self.groups.slots);
        self.kernels.record_sampling(pass, self.choice, self.groups.buckets[LanesFor::Nodes as usize]);
    }

    /// The second half of [`Self::record`]. After it, every result is there.
    pub fn record_hierarchy(&self, pass: &mut wgpu::ComputePass<'_>) {
        let (kernels, groups) = (&self.kernels, self.groups);
        kernels.record_hierarchy(pass, self.choice, groups.buckets[LanesFor::Hierarchy as usize]);
        kernels
            .goals
            .iter()
            .for_each(|kernel| kernel.dispatch(pass, groups.buckets[LanesFor::Goals as usize]));
        for kernel in kernels.dual.iter().chain(&kernels.texture) {
            kernel.dispatch(pass, groups.buckets[LanesFor::Matrices as usize]);
        }
        kernels.bounds.iter().for_each(|kernel| kernel.dispatch(pass, groups.slots));
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.crowd", |pass| self.record(pass));
    }

    /// The matrices of all instances, of this frame and with [`CrowdOptions::history`] of the last.
    pub fn matrices(&self) -> &wgpu::Buffer {
        &self.buffers.pose.matrices.buffer
    }

    /// An `ArcposePlacement` of 48 bytes for each [slot](crate::InstanceId::slot), which says where its matrices
    /// are. Bind it as storage, or as a vertex buffer that steps by instance.
    pub fn placements(&self) -> &wgpu::Buffer {
        &self.buffers.placements.buffer
    }

    /// An `ArcposeInstance` for each slot, with its layers' times in this frame.
    pub fn instances(&self) -> &wgpu::Buffer {
        &self.buffers.pose.instances.buffer
    }

    /// With [`Capacity::goals`], that many `ArcposeGoal` for each slot. The caller's own shader may write them before
    /// [`Self::record_hierarchy`]. It should do so in every frame, since [`Self::prepare`] can put the host's there.
    pub fn goals(&self) -> Option<&wgpu::Buffer> {
        self.buffers.goals.as_ref().map(|goals| &goals.buffer)
    }

    /// With [`CrowdOptions::local_poses`], an `ArcposeTransform` for every node of each visible instance.
    pub fn local_poses(&self) -> Option<&wgpu::Buffer> {
        self.exposes_locals.then_some(&self.buffers.pose.locals.buffer)
    }

    /// With [`CrowdOptions::skinning`], an `ArcposeDual` for each of this frame's matrices, at the same index.
    pub fn duals(&self) -> Option<&wgpu::Buffer> {
        self.buffers.duals.as_ref().map(|duals| &duals.buffer)
    }

    /// With [`CrowdOptions::bounds`], an [`Aabb`](crate::Aabb) for each slot. That of a culled instance holds its last
    /// pose and its rest pose, and follows its root. What comes after the last slot's is the crowd's own.
    pub fn boxes(&self) -> Option<&wgpu::Buffer> {
        self.buffers.boxes.as_ref().map(|boxes| &boxes.buffer)
    }

    /// With [`CrowdOptions::matrix_texture`], the matrices as a texture, which `arcpose_texture_matrix` reads.
    pub fn matrix_texture(&self) -> Option<&wgpu::TextureView> {
        self.buffers.matrix_texture.as_ref()
    }

    /// The shape that really runs.
    pub fn shape(&self) -> Shape {
        self.kernels.shape
    }

    /// The dispatches in a frame. One in which no instance has changed has one fewer.
    pub fn dispatches(&self) -> usize {
        self.kernels.count()
    }
}
