//! Nodes of the target that the hierarchy does not carry to the right place: loose bones and twist bones.

use glam::{DQuat, DVec3};

use super::figure::Figure;
use crate::edit::bind::plan::Plan;
use crate::edit::bind::rules::{Link, Place, Turn};
use crate::edit::humanoid::words::{
    CONTROL, FOOT, HEEL, LOWER_ARM, LOWER_LEG, NECK, TOES, TWIST, UPPER_ARM, UPPER_LEG, Words,
};
use crate::edit::humanoid::{Copies, weighted_joints};
use crate::model::HumanBone::{self, LeftToes};

/// Adds rules for them to a plan that has the rules of the mapped bones.
pub fn add_followers(plan: &mut Plan<'_>, figure: &Figure<'_>) {
    let (mut is_weighted, copies) = (weighted_joints(figure.character), Copies::new(figure.character));
    // A whole copy of the skeleton gets its tracks afterwards, joint for joint.
    let skeletons = [&copies.main].into_iter().chain(copies.others.iter().map(|copy| &copy.joints));
    let is_other = |joints: &&Vec<usize>| !figure.map.iter().any(|(_, node)| joints.contains(&node));
    let mut is_copy = vec![false; is_weighted.len()];
    for &node in skeletons.filter(is_other).flatten().filter(|_| !copies.others.is_empty()) {
        (is_weighted[node], is_copy[node]) = (false, true);
    }
    let mut followers = Followers { plan, figure, is_weighted, is_copy };
    followers.hold_loose_bones();
    followers.lead_doubles();
    followers.share_twists();
    followers.hold_strays();
}

struct Followers<'a, 'b> {
    plan: &'a mut Plan<'b>,
    figure: &'a Figure<'a>,
    is_weighted: Vec<bool>,
    is_copy: Vec<bool>,
}

impl Followers<'_, '_> {
    fn position(&self, node: usize) -> DVec3 {
        self.figure.reference.model[node].position
    }

    fn ride(&self, node: usize, anchor: usize) -> Link {
        let model = &self.figure.reference.model;
        Link::new(anchor, model[anchor].rotation, model[node].rotation)
    }

    /// Keeps `node` where it is on `anchor`, and turns it along unless it has a turn of its own.
    fn hold(&mut self, node: usize, anchor: usize) {
        let ride = Turn::Ride(self.ride(node, anchor));
        self.plan.turns.entry(node).or_insert(ride);
        self.plan.places.insert(node, Place::held(node, anchor, &self.figure.reference.model));
    }

    /// The nearest bone above `bone` that follows the source.
    fn carrier(&self, bone: HumanBone) -> Option<usize> {
        let follows = |node: &usize| self.plan.turns.get(node).is_some_and(|turn| turn.stage() == 0);
        bone.ancestors().filter_map(|above| self.figure.map.get(above)).find(follows)
    }

    /// Holds each bone that is no descendant of the bone before it, such as a foot that is an IK target.
    fn hold_loose_bones(&mut self) {
        let (figure, skeleton) = (self.figure, self.plan.target);
        for (bone, node) in figure.map.iter() {
            let Some(anchor) = self.carrier(bone) else { continue };
            let before = bone.ancestors().find_map(|above| figure.map.get(above)).unwrap_or(anchor);
            // A bone that the source lacks, and that is not loose itself, stays on the anchor.
            let is_on_anchor = !self.plan.places.contains_key(&before) && figure.hangs_from(node, anchor);
            if figure.hangs_from(node, before) || (before != anchor && is_on_anchor) {
                continue;
            }
            self.hold(node, anchor);
            // So must a bone of the palm be, that a loose finger hangs from.
            let palm = skeleton.nodes()[node].parent().filter(|_| bone.is_finger());
            let is_own =
                |&palm: &usize| !self.plan.turns.contains_key(&palm) && !figure.hangs_from(anchor, palm);
            if let Some(palm) = palm.filter(is_own) {
                self.hold(palm, anchor);
            }
        }
    }

    /// Turns a second chain of joints that lies along a limb and carries skin, as MMD's D bones do, with that limb.
    fn lead_doubles(&mut self) {
        let (figure, skeleton) = (self.figure, self.plan.target);
        let near = 0.02 * figure.t_pose.leg_length();
        for limb in HumanBone::limbs() {
            let [Some(upper), Some(lower), Some(end)] = limb.map(|bone| figure.map.get(bone)) else {
                continue;
            };
            let toes =
                limb[2].side().map(|side| LeftToes.on(side)).filter(|toes| toes.parent() == Some(limb[2]));
            for second_end in (0..self.is_weighted.len()).filter(|&node| node != end) {
                let is_at = |node: usize, bone: usize| {
                    !self.plan.turns.contains_key(&node)
                        && self.position(node).distance(self.position(bone)) < near
                };
                let above =
                    |node: usize, bone: usize| skeleton.ancestors(node).find(|&above| is_at(above, bone));
                let second_lower =
                    Some(second_end).filter(|&node| is_at(node, end)).and_then(|node| above(node, lower));
                let Some((second_lower, second_upper)) =
                    second_lower.and_then(|node| Some((node, above(node, upper)?)))
                else {
                    continue;
                };
                let mut pairs = vec![(second_upper, upper), (second_lower, lower), (second_end, end)];
                if !pairs.iter().any(|&(node, _)| self.is_weighted[node]) {
                    continue;
                }
                let toes = toes
                    .and_then(|toes| figure.map.get(toes))
                    .filter(|toes| self.plan.turns.contains_key(toes));
                pairs.extend(toes.and_then(|toes| {
                    Some((
                        skeleton.descendants(second_end).into_iter().find(|&node| is_at(node, toes))?,
                        toes,
                    ))
                }));
                for (node, bone) in pairs {
                    let ride = Turn::Ride(self.ride(node, bone));
                    self.plan.turns.insert(node, ride);
                }
                if skeleton.nodes()[second_upper].parent() != skeleton.nodes()[upper].parent() {
                    self.hold(second_upper, upper);
                }
            }
        }
    }

    /// Gives each twist bone a share of its limb's twist, by how far along the limb it is.
    fn share_twists(&mut self) {
        let (figure, skeleton) = (self.figure, self.plan.target);
        let nodes = |limb: [HumanBone; 3]| {
            Some([
                self.carrier(limb[0])?,
                figure.map.get(limb[0])?,
                figure.map.get(limb[1])?,
                figure.map.get(limb[2])?,
            ])
        };
        // Each upper and lower bone, with the bone before it and the bone after it.
        let limbs = HumanBone::limbs().into_iter().filter_map(nodes);
        let bones: Vec<([usize; 3], bool)> =
            limbs.flat_map(|[a, b, c, d]| [([a, b, c], true), ([b, c, d], false)]).collect();

        for &([_, bone, next], _) in &bones {
            for node in figure.between(bone, next) {
                // It carries the rest of the limb, so it may turn only about the line to the next joint.
                let line = self.position(next) - self.position(node);
                self.twist(node, bone, [bone, next], line, self.locate(node, bone, next).0);
            }
        }
        let carries_bones = skeleton.with_ancestors(figure.map.iter().map(|(_, node)| node));
        for (node, own) in skeleton.nodes().iter().enumerate() {
            let words = Words::new(own.name());
            if !words.has(TWIST)
                || words.has_any(&[CONTROL, FOOT, HEEL, TOES, NECK])
                || self.plan.turns.contains_key(&node)
                || carries_bones[node]
                || self.is_copy[node]
            {
                continue;
            }
            // One at the elbow or the knee is as near to either bone, so its name decides, or else its parent.
            let is_lower = words.has_any(&[LOWER_ARM, LOWER_LEG]);
            let may_be = |is_upper: bool| {
                if is_upper { !is_lower } else { is_lower || !words.has_any(&[UPPER_ARM, UPPER_LEG]) }
            };
            let distance = |&([_, bone, next], _): &([usize; 3], bool)| {
                self.locate(node, bone, next).1 / self.position(bone).distance(self.position(next))
                    - 0.01 * f64::from(own.parent() == Some(bone))
            };
            let nearest = bones
                .iter()
                .filter(|bone| may_be(bone.1) && distance(bone) < 0.3)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let Some(&([before, bone, next], is_upper)) = nearest else { continue };
            let (line, along) = (self.position(next) - self.position(bone), self.locate(node, bone, next).0);
            // An upper bone has its whole twist already, which is taken back towards the trunk.
            let (between, share) =
                if is_upper { ([before, bone], along - 1.0) } else { ([bone, next], along) };
            self.twist(node, bone, between, line, share);
            if !figure.hangs_from(node, bone) {
                self.hold(node, bone);
            }
        }
    }

    fn twist(&mut self, node: usize, bone: usize, between: [usize; 2], line: DVec3, share: f64) {
        let (model, Some(axis)) = (&self.figure.reference.model, line.try_normalize()) else { return };
        let between = between.map(|bone| Link::new(bone, model[bone].rotation, DQuat::IDENTITY));
        let turn = Turn::Twist {
            ride: self.ride(node, bone),
            between,
            axes: [axis, model[node].rotation.conjugate() * axis],
            share,
        };
        self.plan.turns.entry(node).or_insert(turn);
    }

    /// Holds each joint that moves the mesh but hangs from no bone, as parts of a Rigify rig do, to the nearest.
    fn hold_strays(&mut self) {
        let (figure, skeleton) = (self.figure, self.plan.target);
        let (mut is_carried, is_above) =
            (vec![false; self.is_weighted.len()], skeleton.with_ancestors(figure.map.get(HumanBone::Hips)));
        // Each bone that follows the source, and a joint that it reaches to. The fingers count as the hand.
        let reaches = figure
            .map
            .iter()
            .filter(|(bone, _)| !bone.is_finger() || bone.parent().is_some_and(|above| !above.is_finger()));
        let reaches: Vec<(usize, usize)> = reaches
            .flat_map(|(bone, node)| {
                let is_end =
                    self.plan.turns.get(&node).is_some_and(|turn| turn.stage() == 0) && !bone.is_finger();
                // The line from the hips to a thigh is the hips', and a joint on both belongs to what starts there.
                is_end
                    .then_some((node, node))
                    .into_iter()
                    .chain(self.carrier(bone).map(|carrier| (carrier, node)))
            })
            .collect();
        let near = 0.3 * figure.t_pose.leg_length();
        for &node in skeleton.parents_first() {
            let parent = skeleton.nodes()[node].parent();
            is_carried[node] =
                self.plan.turns.contains_key(&node) || parent.is_some_and(|parent| is_carried[parent]);
            if is_carried[node] || is_above[node] || !self.is_weighted[node] {
                continue;
            }
            let distance = |&(bone, end): &(usize, usize)| {
                self.locate(node, bone, end).1 - 1e-4 * near * f64::from(bone == end)
            };
            let nearest = reaches
                .iter()
                .filter(|reach| distance(reach) < near)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            if let Some(&(anchor, _)) = nearest.filter(|&&(anchor, _)| !figure.hangs_from(anchor, node)) {
                self.hold(node, anchor);
                is_carried[node] = true;
            }
        }
    }

    /// The point of the line between two joints that is nearest to `node`: its share of the way, and its distance.
    fn locate(&self, node: usize, from: usize, to: usize) -> (f64, f64) {
        let (line, offset) =
            (self.position(to) - self.position(from), self.position(node) - self.position(from));
        let along = (offset.dot(line) / line.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        (along, offset.distance(along * line))
    }
}
