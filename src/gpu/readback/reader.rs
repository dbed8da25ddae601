//! Streams any number of instances through the device and back.

use super::batch::{Batch, BatchOptions, DeviceRig};
use super::passes::{MorphPass, SkinPass};
use super::staging::Staging;
use super::{Context, wgpu};
use crate::compile::Rig;
use crate::error::{Error, Result};
use crate::kernels::layouts::RawInstance;
use crate::kernels::sizes::DUAL_BYTES;
use crate::kernels::targets::RawEdit;
use crate::model::{Character, Mesh, Transform};
use crate::request::ik::Goal;
use crate::request::{Instance, Output, Poses, SkinnedVertex, Skinning};

/// Finds an adapter, uploads `character`, computes `output` for every instance and reads it back.
///
/// To do so more than once, keep a [`Context`] and a [`Reader`].
pub async fn evaluate(character: &Character, instances: &[Instance], output: &Output) -> Result<Poses> {
    let (rig, context) = (Rig::new(character)?, Context::new().await?);
    Reader::new(&context, &rig, output, &BatchOptions::default()).await?.evaluate(instances).await
}

/// [`evaluate`], blocking. WebAssembly cannot block on a GPU, so there it is an error.
pub fn evaluate_blocking(character: &Character, instances: &[Instance], output: &Output) -> Result<Poses> {
    crate::tasks::block_on(evaluate(character, instances, output))
}

/// Computes one [`Output`] of one [`Rig`] and reads it back, chunk by chunk. The host reads each chunk
/// while the device works on the next.
///
/// Each `stream` method gives `sink` the number of a chunk's first instance and the chunk's results, in
/// order. An error from either side ends the stream. The results are mapped memory, and wgpu does not
/// let `sink` destroy the device under them.
#[derive(Debug)]
pub struct Reader {
    context: Context,
    rig: DeviceRig,
    output: Output,
    options: BatchOptions,
    matrices: usize,
    /// Those of every instance, once they are set.
    pub(crate) goals: Vec<Goal>,
    /// Kept from one stream of matrices to the next.
    batch: Option<Batch>,
    staging: Staging,
}

/// What a stream reads back.
#[derive(Clone, Copy)]
enum Product<'a> {
    Matrices,
    LocalPoses,
    MorphWeights,
    Vertices(&'a Mesh, Skinning),
}

impl Reader {
    /// Uploads `rig`. Of `options`, only the shape applies.
    pub async fn new(context: &Context, rig: &Rig, output: &Output, options: &BatchOptions) -> Result<Self> {
        let matrices = rig.0.traversal(output, false)?.outputs;
        let rig = context.guarded(|| DeviceRig::new(context.pipelines(), context.queue(), rig)).await?;
        let (options, output) = (
            options.options.shape.into_iter().fold(BatchOptions::default(), BatchOptions::shape),
            output.clone(),
        );
        Ok(Self {
            context: context.clone(),
            rig,
            output,
            options,
            matrices,
            goals: Vec::new(),
            batch: None,
            staging: Staging::default(),
        })
    }

    /// The matrices of all `instances`.
    pub async fn evaluate(&mut self, instances: &[Instance]) -> Result<Poses> {
        let mut poses = Poses::with_capacity(instances.len(), self.matrices, self.output.layout)?;
        self.stream(instances.iter().copied(), |_, floats| poses.extend(floats)).await?;
        Ok(poses)
    }

    /// Streams matrices, in the output's layout.
    pub async fn stream<E: From<Error>>(
        &mut self,
        instances: impl IntoIterator<Item = Instance>,
        sink: impl FnMut(usize, &[f32]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.pump(Product::Matrices, instances.into_iter(), sink).await
    }

    /// Streams the local pose of every node of the skeleton.
    pub async fn stream_local_poses<E: From<Error>>(
        &mut self,
        instances: impl IntoIterator<Item = Instance>,
        sink: impl FnMut(usize, &[Transform]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.pump(Product::LocalPoses, instances.into_iter(), sink).await
    }

    /// Streams the weight of every morph of the character. If it has none, `sink` is never called.
    pub async fn stream_morph_weights<E: From<Error>>(
        &mut self,
        instances: impl IntoIterator<Item = Instance>,
        sink: impl FnMut(usize, &[f32]) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.rig.rig.0.view().morphs().is_empty() {
            return Ok(());
        }
        self.pump(Product::MorphWeights, instances.into_iter(), sink).await
    }

    /// Streams the vertices of `mesh`, morphed and skinned. Its joints index the output's matrices.
    pub async fn stream_vertices<E: From<Error>>(
        &mut self,
        mesh: &Mesh,
        skinning: Skinning,
        instances: impl IntoIterator<Item = Instance>,
        sink: impl FnMut(usize, &[SkinnedVertex]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.pump(Product::Vertices(mesh, skinning), instances.into_iter(), sink).await
    }

    async fn pump<T: bytemuck::Pod, E: From<Error>>(
        &mut self,
        product: Product<'_>,
        mut instances: impl Iterator<Item = Instance>,
        mut sink: impl FnMut(usize, &[T]) -> Result<(), E>,
    ) -> Result<(), E> {
        let context = self.context.clone();
        let options = self.options.clone().local_poses(matches!(product, Product::LocalPoses));
        let morphs = self.rig.rig.0.view().morphs().len();
        let has_weights = match product {
            Product::Vertices(mesh, _) => !mesh.targets().is_empty(),
            other => matches!(other, Product::MorphWeights),
        };
        let (bytes, working_bytes) = match product {
            Product::MorphWeights => (morphs * size_of::<f32>(), 0),
            Product::Matrices => (self.matrices * self.output.layout.floats() * size_of::<f32>(), 0),
            Product::LocalPoses => (self.rig.rig.0.nodes() * size_of::<Transform>(), 0),
            Product::Vertices(mesh, _) => {
                // The lists of active targets share their buffer with the mesh, so they take at most half of it.
                let lists = 2 * mesh.targets().len() * size_of::<[u32; 4]>();
                (mesh.positions().len() * size_of::<SkinnedVertex>(), (self.matrices * DUAL_BYTES).max(lists))
            }
        };
        let working_bytes =
            working_bytes.max(if has_weights { (morphs + 1) * size_of::<RawEdit>() } else { 0 });
        let most = context.chunk_items(bytes.max(working_bytes).max(size_of::<RawInstance>()));
        let most = most.min(Batch::max_capacity(&self.rig, &self.output, &options)?).max(1);
        let mut chunk: Vec<Instance> = instances.by_ref().take(most).collect();
        if chunk.is_empty() {
            return Ok(());
        }

        let reusable = matches!(product, Product::Matrices);
        let kept = self.batch.take_if(|_| reusable).filter(|batch| batch.capacity() >= chunk.len());
        let set_up = || {
            let batch =
                kept.map_or_else(|| Batch::new(&self.rig, &self.output, chunk.len(), &options), Ok)?;
            let weights = has_weights.then(|| MorphPass::new(&batch)).transpose()?;
            let skin = match (product, &weights) {
                (Product::Vertices(mesh, skinning), Some(weights)) => {
                    Some(SkinPass::morphed(&batch, weights, mesh, skinning)?)
                }
                (Product::Vertices(mesh, skinning), None) => Some(SkinPass::new(&batch, mesh, skinning)?),
                _ => None,
            };
            Ok((batch, weights, skin))
        };
        let (mut batch, weights, skin) = context.guarded(set_up).await?;

        let (mut first, mut waiting) = (0, None);
        while !chunk.is_empty() || waiting.is_some() {
            let mut started = None;
            if !chunk.is_empty() {
                let start = || {
                    batch.prepare_from(context.queue(), &chunk, first)?;
                    batch.set_goals(context.queue(), &self.goals.repeat(chunk.len()))?;
                    let mut encoder = context.device().create_command_encoder(&Default::default());
                    let source = encode(&batch, weights.as_ref(), skin.as_ref(), &mut encoder);
                    self.staging.submit(&context, encoder, source, (chunk.len() * bytes) as u64)
                };
                started = Some((first, context.guarded(start).await?));
                first += chunk.len();
                // A short chunk is the last: an iterator need not stay empty once it has ended.
                let wanted = if chunk.len() == most { most } else { 0 };
                chunk.clear();
                chunk.extend(instances.by_ref().take(wanted));
            }
            if let Some((first, transfer)) = std::mem::replace(&mut waiting, started) {
                self.staging
                    .finish(&context, transfer, |bytes| deliver(bytes, |items| sink(first, items)))
                    .await??;
            }
        }
        if reusable {
            self.batch = Some(batch);
        }
        Ok(())
    }
}

/// Records the work, and returns the buffer that it ends in.
fn encode<'a>(
    batch: &'a Batch,
    weights: Option<&'a MorphPass>,
    skin: Option<&'a SkinPass>,
    encoder: &mut wgpu::CommandEncoder,
) -> &'a wgpu::Buffer {
    weights.iter().for_each(|weights| weights.encode(encoder));
    if let (Some(weights), None) = (weights, skin) {
        return weights.weights();
    }
    batch.encode_sampling(encoder);
    if let Some(locals) = batch.local_poses() {
        return locals;
    }
    batch.encode_hierarchy(encoder);
    skin.iter().for_each(|skin| skin.encode(encoder));
    skin.map_or(batch.matrices(), SkinPass::vertices)
}

/// Shows `bytes` as values, through a copy if the mapping is not aligned for them.
fn deliver<T: bytemuck::Pod, R>(bytes: &[u8], read: impl FnOnce(&[T]) -> R) -> R {
    match bytemuck::try_cast_slice(bytes) {
        Ok(items) => read(items),
        Err(_) => {
            read(&bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect::<Vec<T>>())
        }
    }
}
