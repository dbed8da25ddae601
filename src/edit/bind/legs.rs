//! Copying keys to a skeleton that is alike, but whose legs have another length.

use glam::{DVec2, DVec3};

use super::human::Figure;
use super::likeness::Match;
use crate::edit::humanoid::words::{CONTROL, FOOT, PAW, Words};
use crate::edit::pose::{Pose, median};
use crate::error::Result;
use crate::model::{Clip, HumanBone, Side};

/// What becomes of translation keys, so that the target keeps its bones and its footing.
pub struct Legs<'a> {
    both: &'a Match<'a>,
    /// The target's legs over the source's.
    pub ratio: f64,
    /// The node of the source that carries the feet over the ground.
    carrier: Option<usize>,
    /// What is added to its partner's translation.
    lift: DVec3,
}

/// Where two skeletons touch their floors.
struct Footing {
    /// Each foot in the source, and in the target.
    feet: Vec<[usize; 2]>,
    /// The height of the lowest of them when it is on the floor, in each.
    floors: [f64; 2],
    up: DVec3,
}

impl<'a> Legs<'a> {
    /// There are none if no legs are found, or if they are of one length.
    pub fn new(both: &'a Match<'a>, figures: Option<&[Figure<'_>; 2]>) -> Option<Self> {
        /// Legs that differ by less than this share are those of one rig.
        const SAME: f64 = 0.005;
        let (skeleton, footing) = (both.source.skeleton(), Footing::new(both, figures)?);
        // The joints that end the bones of each leg: from a person's thigh down, or an animal's last three.
        let in_person = |[_, theirs]: &[Figure<'_>; 2]| {
            let bones = Side::BOTH.map(HumanBone::leg).into_iter().flat_map(|[a, b, c]| [[a, b], [b, c]]);
            let ends = bones.filter_map(|[top, end]| theirs.map.get(top).zip(theirs.map.get(end)));
            let ends = ends.filter(|&(top, end)| theirs.hangs_from(end, top));
            Vec::from_iter(ends.flat_map(|(top, end)| theirs.between(top, end).into_iter().chain([end])))
        };
        let last_three = |&[foot, _]: &[usize; 2]| [foot].into_iter().chain(skeleton.ancestors(foot).take(2));
        let nodes = figures.map_or_else(|| footing.feet.iter().flat_map(last_three).collect(), in_person);
        let lengths = |&node: &usize| {
            let own = both.activity[node].offset.unwrap_or(both.source_rest.locals[node].translation);
            let ours = both.target_rest.locals[both.partners.of_source[node]?].translation;
            Some(DVec2::new(own.length(), ours.length()))
        };
        let sums: DVec2 = nodes.iter().filter(|&&node| !both.is_free[node]).filter_map(lengths).sum();
        let ratio = Some(sums.y / sums.x).filter(|ratio| ratio.is_normal() && (ratio - 1.0).abs() > SAME)?;

        let carries = |&node: &usize| {
            let own = both.activity[node];
            let has_feet =
                footing.feet.iter().all(|&[foot, _]| skeleton.ancestors(foot).any(|above| above == node));
            has_feet
                && own.is_placed
                && (both.is_free[node] || own.slides)
                && both.partners.of_source[node].is_some()
        };
        let carrier = skeleton.ancestors(footing.feet[0][0]).find(carries);
        Some(Self { both, ratio, carrier, lift: DVec3::ZERO }.lifted(&footing))
    }

    /// Sets the lift by how far the feet would be off the floor without it, as a rule.
    fn lifted(mut self, footing: &Footing) -> Self {
        const FRAMES: usize = 200;
        let (both, clips) = (self.both, self.both.source.clips());
        let Some(hips) = self.carrier.and_then(|node| both.partners.of_source[node]) else { return self };
        let (skeletons, mut heights) = ([both.source.skeleton(), both.target.skeleton()], Vec::new());
        let carried = |clip: &&Clip| {
            self.carrier.and_then(|node| clip.tracks_of(node)).is_some_and(|own| own.translation.is_some())
        };
        for clip in clips.iter().filter(carried).step_by(clips.len().div_ceil(FRAMES / 10)) {
            let (Ok(copied), count) = (self.copy(clip), (FRAMES / clips.len()).max(10)) else { continue };
            for time in (0..count).map(|index| f64::from(clip.duration()) * index as f64 / (count - 1) as f64)
            {
                heights.push([(0, clip), (1, &copied)].map(|(side, clip)| {
                    footing.height(&Pose::at(skeletons[side], clip, time), side) - footing.floors[side]
                }));
            }
        }
        // The half of the frames in which the source is nearest to its floor.
        heights.sort_by(|a, b| a[0].abs().total_cmp(&b[0].abs()));
        heights.truncate(heights.len().div_ceil(2));
        let gap = median(heights.iter().map(|[theirs, ours]| ours - self.ratio * theirs)).unwrap_or(0.0);
        let above = both.target_rest.above(skeletons[1], hips);
        self.lift = Some(above.local_translation(above.position - gap * footing.up))
            .filter(|lift| lift.is_finite())
            .unwrap_or_default();
        self
    }

    /// The target's clip. Rotations and scales are as they were.
    pub fn copy(&self, clip: &Clip) -> Result<Clip> {
        let (both, mut copied) = (self.both, self.both.copied(clip));
        let is_above = both.source.skeleton().with_ancestors(self.carrier);
        for (node, partner) in both.partners.pairs() {
            let Some(track) = clip.tracks_of(node).and_then(|tracks| tracks.translation.as_ref()) else {
                continue;
            };
            let is_carried = both.source.skeleton().ancestors(node).any(|above| Some(above) == self.carrier);
            let offset = match both.activity[node].offset {
                _ if Some(node) == self.carrier => self.lift,
                _ if is_above[node] => DVec3::ZERO,
                None if !is_carried => DVec3::ZERO,
                own => {
                    let own = own.unwrap_or(both.source_rest.locals[node].translation);
                    both.target_rest.locals[partner].translation - self.ratio * own
                }
            };
            copied = copied.translation(partner, track.mapped(|key| self.ratio * key, offset)?);
        }
        Ok(copied)
    }
}

impl Footing {
    fn new(both: &Match<'_>, figures: Option<&[Figure<'_>; 2]>) -> Option<Self> {
        if let Some([ours, theirs]) = figures {
            let foot = |side| {
                Some([theirs.map.get(HumanBone::leg(side)[2])?, ours.map.get(HumanBone::leg(side)[2])?])
            };
            let (feet, floors) =
                (vec![foot(Side::Left)?, foot(Side::Right)?], [theirs.ankle_height(), ours.ankle_height()]);
            return Some(Self { feet, floors, up: ours.ground.up });
        }
        let is_foot = |&(node, _): &(usize, usize)| {
            let words = Words::new(both.source.skeleton().nodes()[node].name());
            words.has_any(&[FOOT, PAW]) && !words.has(CONTROL)
        };
        let feet = Vec::from_iter(both.partners.pairs().filter(is_foot).map(<[usize; 2]>::from));
        let mut footing = Self { feet, floors: [0.0; 2], up: DVec3::Y };
        footing.floors = [footing.height(&both.source_rest, 0), footing.height(&both.target_rest, 1)];
        (footing.feet.len() > 1).then_some(footing)
    }

    /// The height of the lowest foot, in a pose of the source for `side` 0.
    fn height(&self, pose: &Pose, side: usize) -> f64 {
        self.feet
            .iter()
            .map(|pair| pose.model[pair[side]].position.dot(self.up))
            .fold(f64::INFINITY, f64::min)
    }
}
