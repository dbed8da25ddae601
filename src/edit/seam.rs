//! Closing clips into loops, without bringing a travelling body back.

use std::ops::{Bound, RangeBounds};

use glam::DVec3;

use super::pose::local_at;
use crate::error::{Error, Result};
use crate::model::{Character, Clip, Skeleton};

/// A body travels if it ends further than this share of its size from where it started. Less is drift.
const LEAST_TRAVEL: f64 = 0.15;
/// A body climbs if its height changes by this share of its size, which no crouch or fall does.
const LEAST_CLIMB: f64 = 0.75;

impl Character {
    /// Lengthens each clip by `seconds`, in which it returns to its first pose, so that it loops without a jump.
    ///
    /// A body that travels keeps going meanwhile, at its pace near the clip's two ends, so that
    /// [`RootMotion`](crate::RootMotion) can take the travel out. It returns to its first heading, and to its first
    /// height unless it has climbed.
    ///
    /// `part` is the range of seconds to make the loop from, or `..` for all. A clip is cut at its end, and returns
    /// to the pose at its start, which it also holds until then. One that ends before `part` is left as it is.
    /// Choose a [closed](crate::Curve::closed) curve afterwards.
    ///
    /// ```
    /// let mut hero = arcpose::demo::character();
    /// hero.add_seams(0.25, 0.1..=0.5)?;
    /// assert_eq!(hero.clip("stride")?.duration(), 0.75);
    /// # Ok::<(), arcpose::Error>(())
    /// ```
    pub fn add_seams(&mut self, seconds: f32, part: impl RangeBounds<f32>) -> Result<()> {
        let [start, end] = [part.start_bound(), part.end_bound()].map(|bound| match bound {
            Bound::Included(&time) | Bound::Excluded(&time) => Some(time),
            Bound::Unbounded => None,
        });
        let (is_whole, start, end) =
            (start.or(end).is_none(), start.unwrap_or(0.0), end.unwrap_or(f32::INFINITY));
        if !(start.is_finite() && start <= end) {
            return Err(Error::invalid(format!("a loop cannot run from {start} s to {end} s")));
        }
        let skeleton = self.skeleton().clone();
        let joints = Vec::from_iter(self.skins().iter().flat_map(|skin| skin.joints()).copied());
        self.edit_clips(|clip| {
            if start > clip.duration() {
                return Ok(clip.clone());
            }
            let end = end.min(clip.duration());
            let mut seamed =
                if is_whole { clip.with_seam(seconds) } else { clip.cut(start, end)?.with_seam(seconds) }?;
            let body = Body::new(&skeleton, &joints, clip);
            for (node, offset) in body.onward([start, end, seconds].map(f64::from)) {
                if let Some(track) = seamed.tracks_of(node).and_then(|tracks| tracks.translation.as_ref()) {
                    let track = track.ending_further(offset)?;
                    seamed = seamed.translation(node, track);
                }
            }
            Ok(seamed)
        })
    }
}

/// The nodes that make up a character in one clip, as against its props, cameras and meshes.
struct Body<'a> {
    skeleton: &'a Skeleton,
    clip: &'a Clip,
    joints: Vec<usize>,
}

impl<'a> Body<'a> {
    /// The joints of the skins, or with none, all that the clip moves.
    fn new(skeleton: &'a Skeleton, skinned: &[usize], clip: &'a Clip) -> Self {
        let mut is_joint = vec![false; skeleton.nodes().len()];
        skinned.iter().for_each(|&node| is_joint[node] = true);
        for &node in skeleton.parents_first().iter().filter(|_| skinned.is_empty()) {
            let is_carried = skeleton.nodes()[node].parent().is_some_and(|parent| is_joint[parent]);
            is_joint[node] = is_carried || clip.tracks_of(node).is_some();
        }
        Self { skeleton, clip, joints: (0..is_joint.len()).filter(|&node| is_joint[node]).collect() }
    }

    /// For each node that travels, how far from its first place it is at the end of the seam, in its parent's space.
    fn onward(&self, [start, end, seconds]: [f64; 3]) -> Vec<(usize, DVec3)> {
        let (nodes, local) =
            (self.skeleton.nodes(), |node, time| local_at(self.skeleton, self.clip, node, time));
        let [first, last] = [start, end]
            .map(|time| self.skeleton.local_to_model(Default::default(), |node| local(node, time).matrix()));
        let extents = [&first, &last].map(|pose| {
            let places = || self.joints.iter().map(|&node| pose[node].translation);
            places().fold(DVec3::NEG_INFINITY, DVec3::max) - places().fold(DVec3::INFINITY, DVec3::min)
        });
        let size = extents[0].max(extents[1]).max_element();
        if !(size > 0.0 && end > start) {
            return Vec::new();
        }
        let parent =
            |node: usize| nodes[node].parent().map_or(Default::default(), |parent| first[parent].matrix3);
        let moved =
            |node, from, to| parent(node) * (local(node, to).translation - local(node, from).translation);

        let carriers = self.carriers();
        let all: DVec3 = carriers.iter().map(|&node| moved(node, start, end)).sum();
        // Some captures have z up, and travel along y.
        let is_z_up = all.y.abs() > all.z.abs() && extents.iter().all(|extent| extent.z > extent.y);
        let up = if is_z_up { DVec3::Z } else { DVec3::Y };
        let kept = if all.dot(up).abs() > LEAST_CLIMB * size { DVec3::ONE } else { 1.0 - up };
        let travel = |node: usize| kept * moved(node, start, end);
        if (kept * all).length() <= LEAST_TRAVEL * size {
            return Vec::new();
        }

        // Each node's own travel in the clip, and that with the seam's added, in model space.
        let (mut own, window) = (vec![[DVec3::ZERO; 2]; nodes.len()], seconds.min(end - start));
        for &node in carriers.iter().filter(|&&node| travel(node).length() > 0.1 * LEAST_TRAVEL * size) {
            let near_ends = moved(node, start, start + window) + moved(node, end - window, end);
            own[node] = [travel(node), travel(node) + kept * near_ends * (0.5 * seconds / window)];
        }
        // Feet and controls that lie beside the hips, and went along with them, go on with them too.
        let whole = [0, 1].map(|part| own.iter().map(|pair| pair[part]).sum::<DVec3>());
        let (mut inherited, mut offsets) = (vec![[DVec3::ZERO; 2]; nodes.len()], Vec::new());
        for &node in self.skeleton.parents_first() {
            let above = nodes[node].parent().map_or([DVec3::ZERO; 2], |parent| inherited[parent]);
            let rest = [whole[0] - above[0], whole[1] - above[1]];
            let is_left_behind = rest[0].length() > 0.1 * LEAST_TRAVEL * size && !carriers.contains(&node);
            if is_left_behind && travel(node).distance(rest[0]) < travel(node).length() {
                own[node] = rest;
            }
            inherited[node] = [above[0] + own[node][0], above[1] + own[node][1]];
            let offset = parent(node).inverse() * own[node][1];
            offsets.extend((offset != DVec3::ZERO && offset.is_finite()).then_some((node, offset)));
        }
        offsets
    }

    /// The nodes that each carry more than half of the joints: a root, the hips, and perhaps some of the spine.
    fn carriers(&self) -> Vec<usize> {
        let mut carried = vec![0; self.skeleton.nodes().len()];
        self.joints.iter().for_each(|&node| carried[node] = 1);
        for &node in self.skeleton.parents_first().iter().rev() {
            if let Some(parent) = self.skeleton.nodes()[node].parent() {
                carried[parent] += carried[node];
            }
        }
        (0..carried.len()).filter(|&node| 2 * carried[node] > self.joints.len()).collect()
    }
}
