//! One character on one back end.

use super::backend::{Backend, Engine, Machine};
use crate::compile::Rig;
use crate::cpu;
use crate::error::{Error, Result};
use crate::model::{Character, Mesh, Transform};
use crate::reference;
use crate::request::ik::Goal;
use crate::request::{Instance, Output, Poses, SkinnedVertex, Skinning};
use crate::warning::Warning;

/// Results in a chunk on the host: few enough to be still in the cache when the sink reads them.
const CHUNK_BYTES: usize = 4 << 20;

/// Computes `output` for every instance, on a hardware GPU if there is one and else on the CPU.
///
/// To do so more than once, keep an [`Engine`] and an [`Animator`].
pub fn evaluate(character: &Character, instances: &[Instance], output: &Output) -> Result<Poses> {
    Engine::new(Backend::Auto)?.animator(character, output)?.evaluate(instances)
}

impl Engine {
    /// Compiles `character` for this back end.
    pub fn animator<'a>(&self, character: &'a Character, output: &Output) -> Result<Animator<'a>> {
        Animator::new(self, character, output)
    }
}

/// A character and an [`Output`], compiled for an [`Engine`].
///
/// The `stream` methods take any number of instances in bounded memory. Each gives `sink` the number of a
/// chunk's first instance and the chunk's results, in order. An error from either side ends the stream.
///
/// ```
/// use arcpose::{Backend, Engine, Instance, Output, Wrap, demo};
///
/// let character = demo::character();
/// let mut animator = Engine::new(Backend::Cpu)?.animator(&character, &Output::skin(0))?;
/// let frames = (0..10_000).map(|frame| Instance::new(0, f64::from(frame) / 60.0).wrap(Wrap::Loop));
/// let mut floats = 0;
/// animator.stream(frames, |_first, chunk| Ok::<_, arcpose::Error>(floats += chunk.len()))?;
/// assert_eq!(floats, 10_000 * animator.matrices_per_instance() * 12);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Debug)]
pub struct Animator<'a> {
    character: &'a Character,
    output: Output,
    goals: Vec<Goal>,
    rig: Rig,
    evaluator: cpu::Evaluator,
    worker: Worker,
}

#[derive(Debug)]
enum Worker {
    #[cfg(feature = "wgpu31")]
    Gpu(Box<crate::gpu::Reader>),
    Cpu,
    Reference,
}

impl<'a> Animator<'a> {
    fn new(engine: &Engine, character: &'a Character, output: &Output) -> Result<Self> {
        let rig = Rig::new(character)?;
        let worker = match &engine.0 {
            #[cfg(feature = "wgpu31")]
            Machine::Gpu(context) => {
                let reader = crate::tasks::block_on(crate::gpu::Reader::new(
                    context,
                    &rig,
                    output,
                    &Default::default(),
                ))?;
                Worker::Gpu(Box::new(reader))
            }
            Machine::Cpu => Worker::Cpu,
            Machine::Reference => Worker::Reference,
        };
        Ok(Self {
            character,
            output: output.clone(),
            goals: vec![Goal::OFF; output.goals()],
            evaluator: cpu::Evaluator::new(&rig, output)?,
            rig,
            worker,
        })
    }

    /// The matrices that each instance gets.
    pub fn matrices_per_instance(&self) -> usize {
        self.evaluator.matrices_per_instance()
    }

    /// As [`Rig::warnings`].
    pub fn warnings(&self) -> &[Warning] {
        self.rig.warnings()
    }

    /// Sets the goals that every instance has from now on, for the output's constraints.
    pub fn set_goals(&mut self, goals: &[Goal]) -> Result<()> {
        Goal::check_all(goals, 1, self.goals.len())?;
        self.goals.copy_from_slice(goals);
        #[cfg(feature = "wgpu31")]
        if let Worker::Gpu(reader) = &mut self.worker {
            reader.goals.clone_from(&self.goals);
        }
        Ok(())
    }

    /// The matrices of all `instances`.
    pub fn evaluate(&mut self, instances: &[Instance]) -> Result<Poses> {
        let mut poses =
            Poses::with_capacity(instances.len(), self.matrices_per_instance(), self.output.layout)?;
        self.stream(instances.iter().copied(), |_, floats| poses.extend(floats))?;
        Ok(poses)
    }

    /// Streams matrices, in the output's layout.
    pub fn stream<E: From<Error>>(
        &mut self,
        instances: impl IntoIterator<Item = Instance>,
        sink: impl FnMut(usize, &[f32]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (each, layout) = (self.evaluator.floats_per_instance(), self.output.layout);
        match &mut self.worker {
            #[cfg(feature = "wgpu31")]
            Worker::Gpu(reader) => crate::tasks::block_on(reader.stream(instances, sink)),
            Worker::Cpu => self.in_chunks(each, instances, sink, |chunk, out| self.pose(chunk, out)),
            Worker::Reference => self.one_by_one(each, instances, sink, |instance| {
                let matrices =
                    reference::matrices_with_goals(self.character, instance, &self.output, &self.goals)?
                        .into_iter();
                let ordered =
                    matrices.map(|m| if layout == crate::request::Layout::Rows { m.transpose() } else { m });
                Ok(ordered.flat_map(|m| m.as_mat4().to_cols_array().into_iter().take(layout.floats())))
            }),
        }
    }

    /// Streams the local pose of every node of the skeleton.
    pub fn stream_local_poses<E: From<Error>>(
        &mut self,
        instances: impl IntoIterator<Item = Instance>,
        sink: impl FnMut(usize, &[Transform]) -> Result<(), E>,
    ) -> Result<(), E> {
        let each = self.rig.0.nodes();
        match &mut self.worker {
            #[cfg(feature = "wgpu31")]
            Worker::Gpu(reader) => crate::tasks::block_on(reader.stream_local_poses(instances, sink)),
            Worker::Cpu => self
                .in_chunks(each, instances, sink, |chunk, out| self.evaluator.sample_local_poses(chunk, out)),
            Worker::Reference => self.one_by_one(each, instances, sink, |instance| {
                Ok(reference::local_poses(self.character, instance)?
                    .into_iter()
                    .map(reference::LocalPose::to_transform))
            }),
        }
    }

    /// Streams the weight of every morph of the character. If it has none, `sink` is never called.
    pub fn stream_morph_weights<E: From<Error>>(
        &mut self,
        instances: impl IntoIterator<Item = Instance>,
        sink: impl FnMut(usize, &[f32]) -> Result<(), E>,
    ) -> Result<(), E> {
        let each = self.character.morphs().len();
        match &mut self.worker {
            _ if each == 0 => Ok(()),
            #[cfg(feature = "wgpu31")]
            Worker::Gpu(reader) => crate::tasks::block_on(reader.stream_morph_weights(instances, sink)),
            Worker::Cpu => self.in_chunks(each, instances, sink, |chunk, out| {
                self.evaluator.sample_morph_weights(chunk, out)
            }),
            Worker::Reference => self.one_by_one(each, instances, sink, |instance| {
                Ok(reference::morph_weights(self.character, instance)?
                    .into_iter()
                    .map(|weight| weight as f32))
            }),
        }
    }

    /// Streams the vertices of `mesh`, morphed and skinned. Its joints index the output's matrices.
    pub fn stream_vertices<E: From<Error>>(
        &mut self,
        mesh: &Mesh,
        skinning: Skinning,
        instances: impl IntoIterator<Item = Instance>,
        sink: impl FnMut(usize, &[SkinnedVertex]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (each, mut matrices, mut weights) = (mesh.positions().len(), Vec::new(), Vec::new());
        match &mut self.worker {
            #[cfg(feature = "wgpu31")]
            Worker::Gpu(reader) => {
                crate::tasks::block_on(reader.stream_vertices(mesh, skinning, instances, sink))
            }
            Worker::Cpu => self.in_chunks(each, instances, sink, |chunk, out| {
                matrices.resize(chunk.len() * self.evaluator.floats_per_instance(), 0.0);
                self.pose(chunk, &mut matrices)?;
                if mesh.targets().is_empty() {
                    return self.evaluator.skin(mesh, skinning, &matrices, out);
                }
                weights.resize(chunk.len() * self.character.morphs().len(), 0.0);
                self.evaluator.sample_morph_weights(chunk, &mut weights)?;
                self.evaluator.skin_morphed(mesh, skinning, &matrices, &weights, out)
            }),
            Worker::Reference => self.one_by_one(each, instances, sink, |instance| {
                let matrices =
                    reference::matrices_with_goals(self.character, instance, &self.output, &self.goals)?;
                let weights = reference::morph_weights(self.character, instance)?;
                Ok(reference::skin_morphed(mesh, &matrices, &weights, skinning)?
                    .into_iter()
                    .map(reference::Vertex::to_f32))
            }),
        }
    }

    /// Writes matrices on the CPU.
    fn pose(&self, instances: &[Instance], out: &mut [f32]) -> Result<()> {
        self.evaluator.evaluate_with_goals(instances, &self.goals.repeat(instances.len()), out)
    }

    /// Streams the `each` items per instance that `fill` writes.
    fn in_chunks<T: Copy + Default, E: From<Error>>(
        &self,
        each: usize,
        instances: impl IntoIterator<Item = Instance>,
        mut sink: impl FnMut(usize, &[T]) -> Result<(), E>,
        mut fill: impl FnMut(&[Instance], &mut [T]) -> Result<()>,
    ) -> Result<(), E> {
        let widest = (each * size_of::<T>()).max(self.evaluator.floats_per_instance() * size_of::<f32>());
        // Enough instances to keep a few threads busy, unless one alone is huge.
        let most = (CHUNK_BYTES / widest).max((16 * CHUNK_BYTES / widest).clamp(1, 64));
        let (mut instances, mut chunk, mut out, mut first) =
            (instances.into_iter().fuse(), Vec::new(), Vec::new(), 0);
        loop {
            chunk.clear();
            chunk.extend(instances.by_ref().take(most));
            if chunk.is_empty() {
                return Ok(());
            }
            out.resize(chunk.len() * each, T::default());
            // `fill` would number a bad instance within the chunk.
            fill(&chunk, &mut out).map_err(|error| self.rig.0.check(&chunk, first).err().unwrap_or(error))?;
            sink(first, &out)?;
            first += chunk.len();
        }
    }

    fn one_by_one<T: Copy + Default, I: Iterator<Item = T>, E: From<Error>>(
        &self,
        each: usize,
        instances: impl IntoIterator<Item = Instance>,
        sink: impl FnMut(usize, &[T]) -> Result<(), E>,
        compute: impl Fn(&Instance) -> Result<I>,
    ) -> Result<(), E> {
        self.in_chunks(each, instances, sink, |chunk, out| {
            for (instance, out) in chunk.iter().zip(out.chunks_exact_mut(each)) {
                out.iter_mut().zip(compute(instance)?).for_each(|(to, from)| *to = from);
            }
            Ok(())
        })
    }
}
