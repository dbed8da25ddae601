//! The CPU back end's entry points for a crowd.

use fearless_simd::Level;
use glam::{Affine3A, Vec3};

use super::joint::Joints;
use super::layout::{FrameLayout, Schedules, Wanted};
use crate::cpu::deform::bounds::bounds;
use crate::cpu::deform::morph::check_weights;
use crate::cpu::deform::palette::Palette;
use crate::cpu::deform::skin::skin_all;
use crate::cpu::state::{StateFrame, States};
use crate::cpu::weights::sample_weights;
use crate::crowd::{Crowd, LevelEntry};
use crate::error::{At, Error, Result, check_length};
use crate::model::{Mesh, Transform};
use crate::request::{Aabb, Instance, InstanceId, Layout, SkinnedVertex, Skinning};
use crate::tasks::for_dear_tasks;

/// Computes the poses of a [`Crowd`], and keeps them and those of the frame before. [`Crowd`] has an example.
///
/// It allocates only while the crowd grows.
#[derive(Clone, Debug, Default)]
pub struct CrowdEvaluator {
    schedules: Schedules,
    now: Frame,
    /// Where an instance has changed its level of detail, its entry here is for matrices at the new level.
    before: Frame,
    locals: Vec<Transform>,
    boxes: Vec<Bounds>,
    matrix_layout: Layout,
    joints: Joints,
}

#[derive(Clone, Debug, Default)]
struct Frame {
    layout: FrameLayout,
    matrices: Vec<f32>,
    state: StateFrame,
}

#[derive(Clone, Copy, Debug, Default)]
struct Bounds {
    id: Option<InstanceId>,
    world: Aabb,
    /// The box of its last pose, in the space of its root.
    local: Option<Aabb>,
}

impl CrowdEvaluator {
    /// Computes a frame: the matrices of each instance that `visible` chooses, at the crowd's clock.
    pub fn evaluate(&mut self, crowd: &Crowd, visible: impl FnMut(InstanceId) -> bool) {
        self.start(crowd, visible);
        let states = States { crowd, before: &self.before.state, now: Some(&self.now.state) };
        self.now.layout.compute(
            crowd,
            Wanted::Matrices(&self.schedules, None, states),
            &mut self.now.matrices,
        );
    }

    /// The first half of [`Self::evaluate`]. Edit the [local poses](Self::local_poses_mut), then call
    /// [`Self::compose`].
    pub fn sample_local_poses(&mut self, crowd: &Crowd, visible: impl FnMut(InstanceId) -> bool) {
        self.start(crowd, visible);
        let layout = &self.now.layout;
        self.locals.resize(layout.locals, Transform::IDENTITY);
        layout.compute(crowd, Wanted::LocalPoses, bytemuck::cast_slice_mut(&mut self.locals));
    }

    /// After [`Self::sample_local_poses`], the local pose of every node of a visible instance.
    pub fn local_poses_mut(&mut self, id: InstanceId) -> Option<&mut [Transform]> {
        self.locals.get_mut(self.now.layout.locals_of(self.now.layout.entry(id)?))
    }

    /// The second half of [`Self::evaluate`]. No instance may have been removed or changed its level in between.
    pub fn compose(&mut self, crowd: &Crowd) -> Result<()> {
        let (Frame { layout, matrices, state }, schedules, locals) =
            (&mut self.now, &self.schedules, &self.locals);
        if locals.len() != layout.locals || !layout.is_current(crowd) {
            return Err(Error::invalid(
                "the crowd's local poses have not been sampled since it last changed",
            ));
        }
        for entry in layout.entries.iter().flatten() {
            for (node, pose) in locals[layout.locals_of(entry)].iter().enumerate() {
                pose.check().at(|| format!("instance {}: node {node}", entry.id.slot()))?;
            }
        }
        let states = States { crowd, before: &self.before.state, now: Some(state) };
        layout.compute(crowd, Wanted::Matrices(schedules, Some(locals), states), matrices);
        Ok(())
    }

    /// Where one node of one instance is in the world at the crowd's clock, such as a hand that holds a sword.
    ///
    /// It poses no other instance and needs no frame, so it also serves a crowd that is drawn on a GPU. Only the node's
    /// ancestors are sampled, unless the character has constraints; those are met. One that
    /// [eases](crate::ik::Constraint::ease) goes on from this evaluator's last frame, if the instance was in that.
    #[doc(alias = "socket", alias = "bone")]
    pub fn joint(&mut self, crowd: &Crowd, id: InstanceId, node: usize) -> Result<Affine3A> {
        self.joints.find(id, node, States { crowd, before: &self.now.state, now: None })
    }

    /// The matrices of all visible instances, to upload. [`Self::first_matrix`] says where each one's are.
    pub fn matrices(&self) -> &[f32] {
        &self.now.matrices
    }

    /// The index of a visible instance's first matrix. It changes from frame to frame.
    pub fn first_matrix(&self, id: InstanceId) -> Option<usize> {
        Some(self.now.layout.entry(id)?.matrices / self.matrix_layout.floats())
    }

    /// The matrices of a visible instance, at its level of detail.
    pub fn matrices_of(&self, id: InstanceId) -> Option<&[f32]> {
        Some(&self.now.matrices[self.now.layout.floats_of(self.now.layout.entry(id)?)])
    }

    /// The same matrices as they were a frame ago, for motion vectors. An instance that was absent or culled then
    /// has its present ones.
    pub fn previous_matrices_of(&self, id: InstanceId) -> Option<&[f32]> {
        let (present, epoch) = (self.matrices_of(id)?, self.now.layout.entry(id)?.epoch);
        let last = self.before.layout.entry(id).filter(|last| last.epoch == epoch);
        Some(last.map_or(present, |last| &self.before.matrices[last.matrices..][..present.len()]))
    }

    /// Writes the weight of every morph of an instance at the crowd's clock, with its
    /// [edits](Crowd::set_morph_edits) on top. Only the faces that you ask for cost anything.
    pub fn sample_morph_weights(&self, crowd: &Crowd, id: InstanceId, out: &mut [f32]) -> Result<()> {
        check_length("morph weights", crowd.morph_count(id)?, out.len())
            .at(|| format!("instance {}", id.slot()))?;
        sample_weights(&crowd.library.view(crowd.members[id.0.index].character), &crowd.instance(id)?, out);
        crowd.morph_edits.get(&id.0.index).into_iter().flatten().try_for_each(|edit| edit.apply(out))
    }

    /// Writes the vertices of `mesh` for a visible instance, without its morph targets. Its joints index that
    /// instance's matrices.
    pub fn skin(
        &self,
        id: InstanceId,
        mesh: &Mesh,
        skinning: Skinning,
        out: &mut [SkinnedVertex],
    ) -> Result<()> {
        self.skin_with(id, mesh, skinning, &[], out)
    }

    /// As [`Self::skin`], after the mesh's targets have moved it by the instance's `weights`.
    pub fn skin_morphed(
        &self,
        id: InstanceId,
        mesh: &Mesh,
        skinning: Skinning,
        weights: &[f32],
        out: &mut [SkinnedVertex],
    ) -> Result<()> {
        mesh.check_morphs(weights.len()).at(|| format!("instance {}", id.slot()))?;
        check_weights(weights, weights.len(), |_| id.slot())?;
        self.skin_with(id, mesh, skinning, weights, out)
    }

    fn skin_with(
        &self,
        id: InstanceId,
        mesh: &Mesh,
        skinning: Skinning,
        weights: &[f32],
        out: &mut [SkinnedVertex],
    ) -> Result<()> {
        let place = || format!("instance {}", id.slot());
        let matrices = self
            .matrices_of(id)
            .ok_or_else(|| Error::invalid("it was not computed in this frame"))
            .at(place)?;
        mesh.check_joints(matrices.len() / self.matrix_layout.floats()).at(place)?;
        check_length("vertices of output", mesh.positions().len(), out.len())?;
        skin_all(Level::new(), mesh, Palette::new(self.matrix_layout, skinning), matrices, weights, out);
        Ok(())
    }

    /// After a frame, finds a box for every instance. That of a culled one holds its last pose and its rest pose,
    /// and follows its root.
    pub fn update_bounds(&mut self, crowd: &Crowd) {
        self.boxes.resize(crowd.members.end(), Bounds::default());
        let (frame, matrix_layout) = (&self.now, self.matrix_layout);
        let bytes = size_of::<Bounds>() + size_of_val(&frame.matrices[..]) / self.boxes.len().max(1);
        for_dear_tasks(&mut self.boxes, 1, bytes, |slots, boxes| {
            let mut palettes = [Skinning::Linear, Skinning::DualQuaternion]
                .map(|skinning| Palette::new(matrix_layout, skinning));
            for (slot, known) in slots.zip(boxes) {
                let found =
                    crowd.members.at(slot as u32).map(|(handle, member)| (InstanceId(handle), member));
                *known = found.map_or_else(Bounds::default, |(id, member)| {
                    let entry = frame.layout.entry(id).filter(|entry| entry.level == member.level);
                    let matrices = entry.map(|entry| &frame.matrices[frame.layout.floats_of(entry)]);
                    let last = known.local.filter(|_| known.id == Some(id));
                    Bounds::new(
                        id,
                        &crowd.playbacks[slot].instance,
                        &crowd.library.levels[member.level],
                        matrices,
                        last,
                        &mut palettes,
                    )
                });
            }
        });
    }

    /// An instance's box, as [`Self::update_bounds`] last found it.
    pub fn bounds_of(&self, id: InstanceId) -> Option<Aabb> {
        self.boxes.get(id.slot()).filter(|bounds| bounds.id == Some(id)).map(|bounds| bounds.world)
    }

    /// Makes this frame the last one, and lists the next.
    fn start(&mut self, crowd: &Crowd, visible: impl FnMut(InstanceId) -> bool) {
        std::mem::swap(&mut self.now, &mut self.before);
        self.matrix_layout = crowd.library.layout.unwrap_or_default();
        self.schedules.update(crowd);
        self.now.layout.fill(crowd, visible);
        self.now.matrices.resize(self.now.layout.floats, 0.0);
        self.now.state.follow(&self.before.state, crowd);
        self.locals.clear();

        let (Frame { layout, matrices, .. }, floats, levels) =
            (&mut self.before, self.matrix_layout.floats(), &crowd.library.levels);
        for entries in self.now.layout.entries.iter().zip(&mut layout.entries) {
            let (Some(entry), Some(last)) = entries else { continue };
            if entry.level != last.level && (entry.id, entry.epoch) == (last.id, last.epoch) {
                // Each matrix of the new level takes the one that stood for it in the old.
                let start = std::mem::replace(&mut last.matrices, matrices.len());
                for &whole in &levels[entry.level].kept {
                    let first = start + levels[last.level].map[whole as usize] as usize * floats;
                    matrices.extend_from_within(first..first + floats);
                }
            }
        }
    }
}

impl Bounds {
    fn new(
        id: InstanceId,
        instance: &Instance,
        level: &LevelEntry,
        matrices: Option<&[f32]>,
        last: Option<Aabb>,
        palettes: &mut [Palette; 2],
    ) -> Self {
        let root = instance.get_root();
        let (world, local) = match (&level.bounds, matrices) {
            (Some((hull, _)), Some(matrices)) => {
                let palette = &mut palettes[usize::from(hull.skinning == Skinning::DualQuaternion)];
                palette.load(matrices);
                let world = bounds(hull, palette);
                (
                    world,
                    Some(moved(world, root.inverse())).filter(|local| (local.max - local.min).is_finite()),
                )
            }
            (Some((_, rest)), None) => {
                let own = last.unwrap_or(*rest);
                (moved(Aabb::new(own.min.min(rest.min), own.max.max(rest.max)), root), last)
            }
            (None, _) => (moved(Aabb::default(), root), None),
        };
        Self { id: Some(id), world, local }
    }
}

/// The box around where `transform` puts `aabb`.
fn moved(aabb: Aabb, transform: Affine3A) -> Aabb {
    let center = transform.transform_point3(aabb.min.midpoint(aabb.max));
    let half_size: Vec3 = transform.matrix3.abs() * ((aabb.max - aabb.min) * 0.5);
    Aabb::new(center - half_size, center + half_size)
}
