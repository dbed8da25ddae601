//! The CPU back end's entry points for skeletons.

use fearless_simd::Level;

use super::deform::morph::check_weights;
use super::deform::palette::Palette;
use super::deform::{bounds, skin};
use super::dispatch::widest;
use super::job::{Job, Matrices, Product, StageWork};
use super::poser;
use super::schedule::Schedule;
use super::weights::sample_weights;
use crate::compile::stages::Stages;
use crate::compile::{Hull, Rig};
use crate::error::{At, Result, check_each, check_length, check_limit};
use crate::model::{Mesh, Transform};
use crate::request::ik::Goal;
use crate::request::{Aabb, Instance, Output, SkinnedVertex, Skinning};
use crate::tasks::{all_parts, for_dear_tasks, for_tasks, in_one_go};

/// Computes one [`Output`] of one [`Rig`] into the caller's slices.
///
/// Evaluating poses allocates nothing, but for the few bytes with which rayon hands work to its threads from outside
/// their pool. After an error, nothing has been written.
///
/// Where each instance plays one clip, its floats depend on nothing else in the batch. Once some have layers,
/// the last bits can change with the order of the batch and the number of threads.
///
/// ```
/// use arcpose::{Instance, Output, Rig, cpu, demo};
///
/// let evaluator = cpu::Evaluator::new(&Rig::new(&demo::character())?, &Output::skin(0))?;
/// let instances = [Instance::new(0, 0.25); 100];
/// let mut matrices = vec![0.0; instances.len() * evaluator.floats_per_instance()];
/// evaluator.evaluate(&instances, &mut matrices)?;
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Evaluator {
    rig: Rig,
    schedule: Schedule,
    /// For local poses that the caller may have edited.
    editable_schedule: Schedule,
    stages: Stages,
    goals: usize,
    pub(super) level: Level,
}

impl Evaluator {
    /// Plans the traversal over the nodes that `output` depends on.
    pub fn new(rig: &Rig, output: &Output) -> Result<Self> {
        let (traversal, editable) = (rig.0.traversal(output, false)?, rig.0.traversal(output, true)?);
        Ok(Self {
            rig: rig.clone(),
            schedule: Schedule::new(&traversal, &rig.0.uses),
            editable_schedule: Schedule::new(&editable, &rig.0.uses),
            stages: traversal.stages,
            goals: traversal.goals,
            level: Level::new(),
        })
    }

    /// The matrices that each instance gets.
    pub fn matrices_per_instance(&self) -> usize {
        self.schedule.outputs
    }

    /// The floats that each instance gets.
    pub fn floats_per_instance(&self) -> usize {
        self.schedule.floats
    }

    /// Writes each instance's matrices to `out`, which must be exactly as long as they are.
    pub fn evaluate(&self, instances: &[Instance], out: &mut [f32]) -> Result<()> {
        self.check_matrices(instances.len(), out)?;
        self.run(
            instances,
            Product::Matrices(Matrices { schedule: &self.schedule, locals: None, stages: None }),
            out,
        )
    }

    /// As [`Self::evaluate`] and then [`Self::apply_goals`], but faster.
    pub fn evaluate_with_goals(&self, instances: &[Instance], goals: &[Goal], out: &mut [f32]) -> Result<()> {
        self.check_goals(instances, goals, out)?;
        let stages = StageWork::new(&self.stages, goals, self.goals);
        self.run(
            instances,
            Product::Matrices(Matrices { schedule: &self.schedule, locals: None, stages }),
            out,
        )
    }

    /// The first half of [`Self::evaluate`]: writes the local pose of every node of the skeleton, in its
    /// order, for each instance. Edit them, then call [`Self::compose`].
    pub fn sample_local_poses(&self, instances: &[Instance], out: &mut [Transform]) -> Result<()> {
        let rig = &*self.rig.0;
        check_length("local poses", instances.len() * rig.nodes(), out.len())?;
        self.run(instances, Product::LocalPoses(&rig.uses), bytemuck::cast_slice_mut(out))
    }

    /// The second half of [`Self::evaluate`]. Only the root transforms of `instances` matter here.
    pub fn compose(&self, instances: &[Instance], locals: &[Transform], out: &mut [f32]) -> Result<()> {
        let (rig, nodes) = (&*self.rig.0, self.rig.0.nodes());
        check_length("local poses", instances.len() * nodes, locals.len())?;
        self.check_matrices(instances.len(), out)?;
        self.check(instances)?;
        check_each("instance", locals.chunks_exact(nodes), |poses| {
            poses.iter().enumerate().try_for_each(|(node, pose)| pose.check().at(|| rig.skeleton.place(node)))
        })?;
        let matrices = Matrices { schedule: &self.editable_schedule, locals: Some(locals), stages: None };
        self.run(instances, Product::Matrices(matrices), out)
    }

    /// Moves the `matrices` that [`Self::evaluate`] or [`Self::compose`] wrote, to meet `goals`. Those are
    /// [`Output::goals`] for each instance, one instance after another.
    pub fn apply_goals(&self, instances: &[Instance], goals: &[Goal], matrices: &mut [f32]) -> Result<()> {
        self.check_goals(instances, goals, matrices)?;
        self.check(instances)?;
        let Some(work) = StageWork::new(&self.stages, goals, self.goals) else { return Ok(()) };
        for_tasks(matrices, self.schedule.floats, |range, matrices| {
            let (work, instances) = (work.skip(range.start), &instances[range]);
            widest!(self.level, simd => vector::pose::run_stages(simd, &self.schedule, instances, &work, matrices));
        });
        Ok(())
    }

    /// The morph weights that each instance gets.
    pub fn morphs_per_instance(&self) -> usize {
        self.rig.0.view().morphs().len()
    }

    /// Writes the weight of every morph of the character, in its order, for each instance. Change any that you
    /// like, then call [`Self::skin_morphed`].
    pub fn sample_morph_weights(&self, instances: &[Instance], out: &mut [f32]) -> Result<()> {
        let (view, morphs) = (self.rig.0.view(), self.morphs_per_instance());
        check_length("morph weights", instances.len() * morphs, out.len())?;
        self.check(instances)?;
        for_dear_tasks(out, morphs.max(1), morphs.max(1) * size_of::<Transform>(), |range, out| {
            for (instance, out) in instances[range].iter().zip(out.chunks_exact_mut(morphs)) {
                sample_weights(&view, instance, out);
            }
        });
        Ok(())
    }

    /// Writes the vertices of `mesh` for each instance in `matrices`, which [`Self::evaluate`] wrote. It leaves the
    /// mesh's morph targets out.
    pub fn skin(
        &self,
        mesh: &Mesh,
        skinning: Skinning,
        matrices: &[f32],
        out: &mut [SkinnedVertex],
    ) -> Result<()> {
        self.skin_with(mesh, skinning, matrices, &[], out)
    }

    /// As [`Self::skin`], after the mesh's targets have moved it by each instance's `weights`. A target whose weight
    /// is 0 costs nothing.
    pub fn skin_morphed(
        &self,
        mesh: &Mesh,
        skinning: Skinning,
        matrices: &[f32],
        weights: &[f32],
        out: &mut [SkinnedVertex],
    ) -> Result<()> {
        let (instances, morphs) = (matrices.len().div_ceil(self.schedule.floats), self.morphs_per_instance());
        mesh.check_morphs(morphs)?;
        check_length("morph weights", instances * morphs, weights.len())?;
        check_weights(weights, morphs, |instance| instance)?;
        self.skin_with(mesh, skinning, matrices, weights, out)
    }

    fn skin_with(
        &self,
        mesh: &Mesh,
        skinning: Skinning,
        matrices: &[f32],
        weights: &[f32],
        out: &mut [SkinnedVertex],
    ) -> Result<()> {
        mesh.check_joints(self.schedule.outputs)?;
        let instances = matrices.len().div_ceil(self.schedule.floats);
        self.check_matrices(instances, matrices)?;
        check_length("vertices of output", instances * mesh.positions().len(), out.len())?;
        skin::skin_all(
            self.level,
            mesh,
            Palette::new(self.schedule.layout, skinning),
            matrices,
            weights,
            out,
        );
        Ok(())
    }

    /// Writes a box around the skinned vertices of each instance in `matrices`.
    pub fn bounds(&self, hull: &Hull, matrices: &[f32], out: &mut [Aabb]) -> Result<()> {
        let floats = self.schedule.floats;
        hull.check_joints(self.schedule.outputs)?;
        self.check_matrices(out.len(), matrices)?;
        for_dear_tasks(out, 1, floats * size_of::<f32>(), |range, out| {
            let mut palette = Palette::new(self.schedule.layout, hull.skinning);
            for (instance, out) in range.zip(out) {
                palette.load(&matrices[instance * floats..][..floats]);
                *out = bounds::bounds(hull, &palette);
            }
        });
        Ok(())
    }

    /// Checks `instances`, and writes their `product`.
    fn run(&self, instances: &[Instance], product: Product<'_>, out: &mut [f32]) -> Result<()> {
        let view = &self.rig.0.view();
        let job = Job { view, instances, clips: view.rest_clip as usize, product };
        in_one_go(size_of_val(out), || self.check(instances).map(|()| poser::run(self.level, &job, out)))
    }

    fn check(&self, instances: &[Instance]) -> Result<()> {
        let rig = &self.rig.0;
        check_limit("instances in one call", instances.len() as u64, u32::MAX.into())?;
        // Only a second look, from the start, gives the bad instance its right number.
        if all_parts(instances, 1, |part| rig.check(part, 0).is_ok()) {
            Ok(())
        } else {
            rig.check(instances, 0).map(drop)
        }
    }

    fn check_goals(&self, instances: &[Instance], goals: &[Goal], matrices: &[f32]) -> Result<()> {
        self.check_matrices(instances.len(), matrices)?;
        check_length("goals", instances.len().saturating_mul(self.goals), goals.len())?;
        if !all_parts(goals, 1, |part| part.iter().all(Goal::is_sound)) {
            Goal::check_all(goals, instances.len(), self.goals)?;
        }
        Ok(())
    }

    fn check_matrices(&self, instances: usize, floats: &[f32]) -> Result<()> {
        check_length("floats of matrices", instances.saturating_mul(self.schedule.floats), floats.len())
    }
}
