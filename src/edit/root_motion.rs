//! Taking a clip's travel out of it, so that the game can apply it.

use glam::{Affine3A, DAffine3, DMat4, DQuat, DVec3, Vec3};

use crate::error::{At, Error, Result, check_finite, check_index};
use crate::math::from_axis_angle;
use crate::model::{Character, Clip, NodeTracks, Transform};
use crate::request::Wrap;

/// What [`RootMotion::extract`] takes out. By default, travel over the ground, with y up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct RootMotionOptions {
    up: Vec3,
    vertical: bool,
    turning: bool,
}

impl Default for RootMotionOptions {
    fn default() -> Self {
        Self { up: Vec3::Y, vertical: false, turning: false }
    }
}

impl RootMotionOptions {
    /// Sets the direction that is up in model space.
    pub fn up(self, up: Vec3) -> Self {
        Self { up, ..self }
    }

    /// Takes out rising and falling too, as for a ladder.
    pub fn vertical(self, vertical: bool) -> Self {
        Self { vertical, ..self }
    }

    /// Takes out turning about the up direction too.
    pub fn turning(self, turning: bool) -> Self {
        Self { turning, ..self }
    }
}

/// The travel that was taken out of a clip.
///
/// Playing the in-place clip under the root transform `delta(0.0, t, wrap)` gives the original pose.
///
/// ```
/// use arcpose::{RootMotion, Wrap, demo};
///
/// let mut character = demo::character();
/// let (stride, hips) = (character.find_clip("stride")?, character.skeleton().find("hips")?);
/// let (in_place, motion) = RootMotion::extract(&character, stride, hips, Default::default())?;
/// let walk = character.add_clip(in_place)?;
/// // Each frame: `root *= motion.delta(last_time, time, Wrap::Loop)?`, and play `walk` at `time`.
/// assert!(motion.delta(0.0, 10.0, Wrap::Loop)?.translation.z > 10.0);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RootMotion {
    original: NodeTracks,
    in_place: NodeTracks,
    rest: Transform,
    /// The model matrix of the node's parent.
    parent: DAffine3,
    duration: f32,
}

impl RootMotion {
    /// Splits clip number `clip` into one that plays in place, and the travel of `node`. The clip must
    /// not move any ancestor of `node`.
    pub fn extract(
        character: &Character,
        clip: usize,
        node: usize,
        options: RootMotionOptions,
    ) -> Result<(Clip, Self)> {
        let (skeleton, source) = (character.skeleton(), character.clip_at(clip)?);
        check_index("node", node, skeleton.nodes().len())?;
        let parent = still_parent(character, source, node).at(|| skeleton.place(node))?;
        from_axis_angle(options.up.as_dvec3(), 0.0).at(|| "the up direction")?;
        let (up, to_local) = (options.up.as_dvec3().normalize(), parent.matrix3.inverse());
        check_finite("the inverse of the parent's matrix", to_local.is_finite())
            .at(|| skeleton.place(node))?;

        let original = source.tracks_of(node).cloned().unwrap_or_default();
        let mut in_place = original.clone();
        if let Some(track) = &original.translation {
            let kept = |v: DVec3| {
                if options.vertical { DVec3::ZERO } else { to_local * up * up.dot(parent.matrix3 * v) }
            };
            let start = track.sample(0.0);
            in_place.translation = Some(track.mapped(kept, start - kept(start))?);
        }
        if let Some(track) = original.rotation.as_ref().filter(|_| options.turning) {
            let (axis, start) = ((to_local * up).normalize(), track.sample(0.0));
            in_place.rotation = Some(track.turned(|key| twist(key * start.conjugate(), axis).conjugate())?);
        }
        let mut clip = source.clone();
        clip.tracks_mut().insert(node, in_place.clone());
        let rest = skeleton.nodes()[node].rest();
        Ok((clip, Self { original, in_place, rest, parent, duration: source.duration() }))
    }

    /// How the character moves between two times of the clip's clock, in its own frame at `from`.
    /// Multiply its root transform by this, on the right. Loops add up, in either direction.
    pub fn delta(&self, from: f64, to: f64, wrap: Wrap) -> Result<Affine3A> {
        check_finite("the time", from.is_finite() && to.is_finite())?;
        let duration = f64::from(self.duration);
        let (start, end) = (wrap.apply(from, self.duration), wrap.apply(to, self.duration));
        let looping = wrap == Wrap::Loop && duration > 0.0;
        let loops = if looping { (to / duration).floor() - (from / duration).floor() } else { 0.0 };
        let travel = self.at(start).inverse() * repeated(self.at(self.duration), loops as i64) * self.at(end);
        Ok(Affine3A::from_mat4(DMat4::from(travel).as_mat4()))
    }

    /// The travel from time 0, in model space.
    fn at(&self, time: f32) -> DAffine3 {
        let rigid = |tracks: &NodeTracks| {
            let pose = tracks.sample(self.rest, time.into());
            DAffine3::from_rotation_translation(pose.rotation, pose.translation)
        };
        self.parent * rigid(&self.original) * rigid(&self.in_place).inverse() * self.parent.inverse()
    }
}

/// The model matrix of the parent of `node`, which must be the same throughout `clip`.
pub(crate) fn still_parent(character: &Character, clip: &Clip, node: usize) -> Result<DAffine3> {
    let nodes = character.skeleton().nodes();
    let mut matrix = DAffine3::IDENTITY;
    for ancestor in std::iter::successors(nodes[node].parent(), |&node| nodes[node].parent()) {
        let tracks = clip.tracks_of(ancestor);
        let at = |time: f32| clip.sample(ancestor, nodes[ancestor].rest(), time.into()).matrix();
        let (start, mut times) = (at(0.0), tracks.into_iter().flat_map(NodeTracks::times).flatten());
        let tolerance = 1e-4 * start.to_cols_array().iter().fold(0.0, |size, entry| entry.abs().max(size));
        if times.any(|&time| !at(time).abs_diff_eq(start, tolerance)) {
            let ancestor = character.skeleton().place(ancestor);
            return Err(Error::invalid(format!(
                "its ancestor {ancestor} moves too; take the motion from that one"
            )));
        }
        matrix = nodes[ancestor].local(start) * matrix;
    }
    Ok(matrix)
}

/// The part of `rotation` that turns about `axis`.
fn twist(rotation: DQuat, axis: DVec3) -> DQuat {
    let along = (axis * axis.dot(rotation.xyz())).extend(rotation.w);
    DQuat::from_vec4(along.normalize_or(glam::DVec4::W))
}

/// `step` applied `times` times, by squaring.
fn repeated(step: DAffine3, times: i64) -> DAffine3 {
    let (mut power, mut total) = (if times < 0 { step.inverse() } else { step }, DAffine3::IDENTITY);
    let mut remaining = times.unsigned_abs();
    while remaining > 0 {
        if remaining & 1 == 1 {
            total *= power;
        }
        power *= power;
        remaining >>= 1;
    }
    total
}
