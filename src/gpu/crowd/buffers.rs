//! The buffers and textures of a crowd, each as large as its capacity allows.

use super::device::{Pipelines, Slice};
use super::options::CrowdOptions;
use super::pose::PoseResources;
use super::wgpu;
use crate::compile::Texel;
use crate::crowd::Library;
use crate::error::{Error, Result};
use crate::kernels::crowd::{Bucket, CLOCK_TEXELS, Change, Frame, RawPlacement};
use crate::kernels::layouts::RawInstance;
use crate::kernels::sizes::DUAL_BYTES;
use crate::model::Transform;
use crate::request::ik::Goal;
use crate::request::{Aabb, Layout, Skinning};

#[derive(Debug)]
pub(super) struct Buffers {
    pub pose: PoseResources,
    pub upload: Slice,
    /// The start of `upload`.
    pub frame: Slice,
    pub work: Slice,
    pub placements: Slice,
    pub visible: Slice,
    /// Whether `visible` is the caller's list.
    pub is_culled: bool,
    pub goals: Option<Slice>,
    pub duals: Option<Slice>,
    pub boxes: Option<Slice>,
    pub matrix_texture: Option<wgpu::TextureView>,
    pub layout: Layout,
    /// What every frame has in common.
    pub fixed: Frame,
}

impl Buffers {
    pub fn new(
        pipelines: &Pipelines,
        library: &Library,
        layout: Layout,
        options: &CrowdOptions,
    ) -> Result<Self> {
        let given = [
            options.instances.as_ref(),
            options.visible.as_ref(),
            options.matrices.as_ref().map(|own| &own.0),
        ];
        if (0..3).any(|i| given[i].is_some() && given[i] == given[(i + 1) % 3]) {
            return Err(Error::invalid("the instance, visible and matrix buffers must be different buffers"));
        }
        // An empty buffer cannot be bound.
        let (capacity, texel) = (library.capacity, size_of::<Texel>());
        let (slots, half) = (capacity.instances.max(1), capacity.matrices.max(1));
        let matrices = if options.history { 2 * half } else { half };
        let storage = |what: &str, given: Option<(&wgpu::Buffer, u64)>, count: usize, each: usize| {
            pipelines
                .storage_in(what, given, count as u64 * each as u64)
                .map_err(|error| error.at(format_args!("the crowd's {what} buffer")))
        };
        let own = |what: &str, count: usize, each: usize| storage(what, None, count, each);

        let buckets = capacity.characters.max(1) * Library::MAX_LEVELS * size_of::<Bucket>();
        let upload_bytes = (size_of::<Frame>() + buckets + slots * Change::MOST_BYTES) as u64;
        pipelines.check_binding("bytes of changes to a crowd", upload_bytes)?;
        let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let upload = Slice::from(pipelines.buffer("arcpose.upload", upload_bytes, usage));
        let (list, clocks) = (buckets / texel, buckets / texel + slots + 2);
        let pose = PoseResources {
            table: pipelines.empty_table("arcpose.pool", capacity.pool_bytes / texel)?,
            directory: pipelines.uniform(bytemuck::bytes_of(&library.directory))?,
            steps: pipelines.empty_table("arcpose.steps", capacity.level_bytes() / texel)?,
            instances: storage("instance", given[0].zip(Some(0)), slots, size_of::<RawInstance>())?,
            locals: own("local pose", if options.local_poses { half } else { 1 }, size_of::<Transform>())?,
            matrices: storage(
                "matrix",
                options.matrices.as_ref().map(|(buffer, offset)| (buffer, *offset)),
                matrices,
                4 * layout.floats(),
            )?,
        };
        Ok(Self {
            pose,
            frame: Slice { bytes: size_of::<Frame>() as u64, ..upload.clone() },
            upload,
            work: own("work", clocks + slots * CLOCK_TEXELS as usize, texel)?,
            placements: own("placement", slots, size_of::<RawPlacement>())?,
            visible: storage(
                "visible",
                given[1].zip(Some(0)),
                1 + if given[1].is_some() { slots } else { 1 },
                4,
            )?,
            is_culled: given[1].is_some(),
            goals: (capacity.goals > 0)
                .then(|| own("goal", slots * capacity.goals, size_of::<Goal>()))
                .transpose()?,
            duals: (options.skinning == Skinning::DualQuaternion)
                .then(|| own("dual", matrices, DUAL_BYTES))
                .transpose()?,
            boxes: options.bounds.then(|| own("box", 2 * slots, size_of::<Aabb>())).transpose()?,
            matrix_texture: options
                .matrix_texture
                .then(|| pipelines.matrix_texture(matrices as u32))
                .transpose()?,
            layout,
            fixed: Frame {
                half: half as u32,
                list: list as u32,
                clocks: clocks as u32,
                ..bytemuck::Zeroable::zeroed()
            },
        })
    }

    /// What `deform/joints.wgsl` reads for one way of skinning, if the crowd has it.
    pub fn joints(&self, skinning: Skinning) -> Option<&Slice> {
        match skinning {
            Skinning::Linear => Some(&self.pose.matrices),
            Skinning::DualQuaternion => self.duals.as_ref(),
        }
    }
}
