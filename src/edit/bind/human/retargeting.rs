//! The plan that makes one figure move as another.

use glam::{DAffine3, DQuat, DVec3};

use super::columns::{Vertebra, neck, spine};
use super::figure::Figure;
use super::followers::add_followers;
use super::reading::Origin;
use crate::edit::bind::axis::axis_name;
use crate::edit::bind::plan::Plan;
use crate::edit::bind::rules::{Link, Place, Turn};
use crate::edit::humanoid::Stance;
use crate::edit::humanoid::words::{TWIST, Words};
use crate::edit::pose::{degrees, median};
use crate::model::HumanBone::{Chest, Head, Hips, Neck, Spine, UpperChest};
use crate::model::{Character, Clip, HumanBone, Side};

pub struct Retargeting<'a> {
    pub plan: Plan<'a>,
    target: &'a Figure<'a>,
    source: &'a Figure<'a>,
}

impl<'a> Retargeting<'a> {
    pub fn new(target: &'a Figure<'a>, source: &'a Figure<'a>) -> Self {
        let (turn, scale) = (
            target.world * source.world.conjugate(),
            target.t_pose.leg_length() / source.t_pose.leg_length(),
        );
        let mut plan = Plan::new(target.character.skeleton(), source.character.skeleton(), turn, scale);
        let lift = target.hips_height() - scale * source.hips_height();
        plan.offset = target.home - scale * (turn * source.home) + lift * target.ground.up;
        plan.offset -= sole_gap(&plan, target, source) * target.ground.up;

        let mut job = Self { plan, target, source };
        for (bone, node) in
            target.map.iter().filter(|(bone, _)| ![Spine, Chest, UpperChest, Neck].contains(bone))
        {
            let link = job.leader(bone).map(|from| job.link(from, (bone, node)));
            job.plan.turns.extend(link.map(|link| (node, Turn::Follow(link))));
        }
        if let Some((ours, theirs)) = target.pelvis().zip(source.pelvis()) {
            let link = job.link((Hips, theirs), (Hips, ours));
            job.plan.turns.insert(ours, Turn::Follow(link));
        }
        job.share_out(spine(target, true), &spine(source, false));
        job.share_out(neck(target), &neck(source));

        if let Some((hips, from)) = target.map.get(Hips).zip(source.map.get(Hips)) {
            job.plan.places.insert(hips, Place::Travel { source: from, offset: job.plan.offset });
            // The limbs were straightened with the nodes between them as the reference pose has them.
            let is_above = job.plan.target.with_ancestors([hips]);
            let is_between = job.plan.target.with_ancestors(job.plan.turns.keys().copied());
            for node in (0..is_above.len()).filter(|&node| is_between[node] && !is_above[node]) {
                job.plan.base[node] = target.reference.locals[node];
            }
        }
        add_followers(&mut job.plan, target);
        job
    }

    /// The bone of the source that `bone` follows, and its node. Where an upper arm or a thigh leaves its roll
    /// to a twist bone further down, the node is that one, since the elbow or knee hinges on it.
    fn leader(&self, bone: HumanBone) -> Option<(HumanBone, usize)> {
        let source = self.source;
        let Some(node) = source.map.get(bone) else {
            // A finger that the source lacks closes with the one beside it, and does not stick out of a fist.
            let (side, has) = (bone.side()?, |bone: &HumanBone| source.map.get(*bone).is_some());
            let finger = (2..5).find(|&finger| HumanBone::finger(side, finger).contains(&bone))?;
            let own = HumanBone::finger(side, finger);
            let beside = HumanBone::finger(side, finger - 1)[bone as usize - own[0] as usize];
            return if own.iter().any(has) { None } else { self.leader(beside) };
        };
        let lower = HumanBone::limbs()
            .into_iter()
            .find(|limb| limb[0] == bone)
            .and_then(|limb| source.map.get(limb[1]));
        let is_twist = |&node: &usize| Words::new(self.plan.source.nodes()[node].name()).has(TWIST);
        Some((
            bone,
            lower.and_then(|lower| source.between(node, lower).into_iter().rfind(is_twist)).unwrap_or(node),
        ))
    }

    /// The link that puts a node of the target in its T-pose while a node of the source is in its own.
    fn link(&self, from: (HumanBone, usize), to: (HumanBone, usize)) -> Link {
        let across: DQuat = self.source.body * self.target.body.conjugate();
        Link::new(
            from.1,
            self.source.straightened(from.0, from.1),
            across * self.target.straightened(to.0, to.1),
        )
    }

    /// Turns each node of a column, but the first, as the source's column is turned at the same place.
    fn share_out(&mut self, ours: Vec<Vertebra>, theirs: &[Vertebra]) {
        for (index, own) in ours.iter().enumerate().skip(1).filter(|(_, own)| own.bone != Head) {
            let link = |from: &Vertebra| self.link((from.bone, from.node), (own.bone, own.node));
            let next = theirs.iter().position(|from| from.along > own.along).filter(|&next| next > 0);
            let turn = match next.map(|next| (&theirs[next - 1], &theirs[next])) {
                _ if ours.len() == theirs.len() => Turn::Follow(link(&theirs[index])),
                Some((from, to)) => {
                    Turn::Between([link(from), link(to)], (own.along - from.along) / (to.along - from.along))
                }
                None => Turn::Follow(link(&theirs[theirs.len() - 1])),
            };
            self.plan.turns.insert(own.node, turn);
        }
    }

    /// What was chosen, for people to read.
    pub fn details(&self) -> String {
        let shared = self.target.map.iter().filter(|&(bone, _)| self.source.map.get(bone).is_some()).count();
        let reference = match self.source.origin {
            Origin::Rest => "rest pose".to_owned(),
            Origin::Bind => "bind pose".to_owned(),
            Origin::Found(time) | Origin::Given(time) => format!("pose at {time:.2} s"),
        };
        let (owner, up) = (self.source.owner, axis_name(self.source.ground.up));
        format!("{shared} bones, from {owner} {reference}, {up} up, travel times {:.3}", self.plan.scale)
    }

    /// What is doubtful about either figure, or about the `bound` clips.
    pub fn doubts(&self, bound: &[Clip]) -> Vec<String> {
        /// Limbs that are further than this many degrees from the source's are worth a warning.
        const OFF: f64 = 10.0;
        let sides = [("the character", self.target), ("the clips' skeleton", self.source)];
        let of_figures = sides
            .into_iter()
            .flat_map(|(side, figure)| figure.doubts.iter().map(move |doubt| format!("{side}: {doubt}")));
        let errors = self.source.character.clips().iter().zip(bound).flat_map(|(theirs, ours)| {
            // The first, the middle and the last key.
            let times = ours.tracks().flat_map(|(_, tracks)| tracks.times()).max_by_key(|times| times.len());
            let times = times
                .into_iter()
                .flat_map(|times| [0, times.len() / 2, times.len() - 1].map(|key| times[key]));
            times.map(move |time| self.limb_error(ours, theirs, time.into()))
        });
        let worst = errors.flatten().max_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(error, _)| error > OFF);
        let off = worst.map(|(error, bone)| {
            format!("the {bone} points up to {error:.0}° off the source's; a rig has uneven scales, or joints that slide")
        });
        of_figures.chain(off).collect()
    }

    /// The limb that is furthest from the source's at `time`, by whole matrices and not by the plan's own sums.
    fn limb_error(&self, ours: &Clip, theirs: &Clip, time: f64) -> Option<(f64, HumanBone)> {
        let model = |character: &Character, clip: &Clip, root: DQuat| {
            let local =
                |node: usize| clip.sample(node, character.skeleton().nodes()[node].rest(), time).matrix();
            character.skeleton().local_to_model(DAffine3::from_quat(root), local)
        };
        let (ours, theirs) = (
            model(self.target.character, ours, DQuat::IDENTITY),
            model(self.source.character, theirs, self.plan.turn),
        );
        let line = |figure: &Figure<'_>, model: &[DAffine3], pair: &[HumanBone]| -> Option<DVec3> {
            (model[figure.map.get(pair[1])?].translation - model[figure.map.get(pair[0])?].translation)
                .try_normalize()
        };
        let error = |pair: &[HumanBone]| {
            Some((degrees(line(self.target, &ours, pair)?, line(self.source, &theirs, pair)?), pair[0]))
        };
        HumanBone::limbs()
            .iter()
            .flat_map(|limb| limb.windows(2))
            .filter_map(error)
            .max_by(|a, b| a.0.total_cmp(&b.0))
    }
}

/// How far above its floor `plan` would leave the target's ankles, as a rule, while the source's are on theirs.
/// The two stand alike in the T-pose, but hips of another shape, or a longer thigh, tell once they move.
fn sole_gap(plan: &Plan<'_>, target: &Figure<'_>, source: &Figure<'_>) -> f64 {
    let across = source.body * target.body.conjugate();
    let gap = |stance: &Stance| {
        let step = |bone: HumanBone, next: HumanBone| {
            let turn = plan.turn * stance[bone].rotation * source.t_pose[bone].rotation.conjugate() * across;
            turn * target.t_pose.line(bone, next)
        };
        let hips = plan.scale * (plan.turn * stance[Hips].position) + plan.offset;
        let ankle =
            |[hip, knee, ankle]: [HumanBone; 3]| hips + step(Hips, hip) + step(hip, knee) + step(knee, ankle);
        let [left, right] = Side::BOTH.map(|side| ankle(HumanBone::leg(side)).dot(target.ground.up));
        let theirs = stance.ankle_height(source.ground.up) - source.ankle_height();
        left.min(right) - target.ankle_height() - plan.scale * theirs
    };
    median(source.planted.iter().map(gap)).unwrap_or(0.0)
}
