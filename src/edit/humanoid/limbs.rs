//! The bones of an arm or a leg, given the hand or the foot.

use super::tree::Tree;
use super::words::{
    ARM, COLLAR, CONTROL, FOOT, HAND, HEEL, HIPS, LEG, LOWER_ARM, LOWER_LEG, Meaning, PALM, SHOULDER, TIP,
    TOES, UPPER_ARM, UPPER_LEG,
};
use crate::model::Side;

/// No limb has more nodes than this above its end. It bounds the search in a long chain.
const MOST_NODES: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Arm,
    Leg,
}

impl Kind {
    /// The words for the upper bone, for the lower one, and for either.
    fn words(self) -> [Meaning; 4] {
        match self {
            Self::Arm => [UPPER_ARM, LOWER_ARM, ARM, SHOULDER],
            Self::Leg => [UPPER_LEG, LOWER_LEG, LEG, HIPS],
        }
    }

    /// The left and right hand or foot, if their names say so.
    pub fn named_ends(self, tree: &Tree) -> Option<[usize; 2]> {
        let end = |side: Side| match self {
            Self::Arm => tree.best(&tree.nodes, Some(side), HAND).or_else(|| middle_palm(tree, side)),
            Self::Leg => tree.best(&tree.nodes, Some(side), FOOT),
        };
        Some([end(Side::Left)?, end(Side::Right)?])
    }
}

/// Some rigs have no hand, but a palm bone for each finger. The middle finger's then stands for the hand.
fn middle_palm(tree: &Tree, side: Side) -> Option<usize> {
    let leads_to_middle =
        |&node: &usize| tree.children[node].iter().any(|&child| tree.words[child].finger() == Some(2));
    let middles: Vec<usize> = tree.nodes.iter().copied().filter(leads_to_middle).collect();
    tree.best(&middles, Some(side), PALM).or_else(|| tree.best(&tree.nodes, Some(side), PALM))
}

pub struct Limb {
    /// The upper bone, the lower bone, and the hand or foot.
    pub bones: [usize; 3],
    /// The nodes between the trunk and the upper bone.
    above: Vec<usize>,
}

impl Limb {
    /// The limb that ends in `ends[side]`.
    pub fn find(tree: &Tree, kind: Kind, side: Side, ends: [usize; 2]) -> Option<Self> {
        let end = ends[side as usize];
        let mut chain = tree.branch(end, ends[side.other() as usize]);
        chain.pop();
        chain.drain(..chain.len().saturating_sub(MOST_NODES));

        // A foot that is an IK target hangs from the root. Then names give the leg, and distance its order.
        let is_named =
            |node: usize| tree.words[node].side == Some(side) && tree.words[node].has_any(&kind.words());
        if chain.iter().filter(|&&node| is_named(node) && !tree.words[node].has(CONTROL)).count() < 2 {
            let fits = |&node: &usize| node != end && is_named(node) && tree.is_plain(node);
            let mut named: Vec<usize> = tree.nodes.iter().copied().filter(fits).take(MOST_NODES).collect();
            named.sort_by(|&a, &b| tree.distance(b, end).total_cmp(&tree.distance(a, end)));
            if named.len() >= 2 {
                chain = named;
            }
        }

        // The length along the chain from each node to the end, which no pose changes.
        let (mut lengths, mut next) = (vec![0.0; chain.len()], (end, 0.0));
        for (length, &node) in lengths.iter_mut().zip(&chain).rev() {
            *length = next.1 + tree.distance(node, next.0);
            next = (node, *length);
        }
        let opposite = tree.branch(ends[side.other() as usize], end);
        let width = |index: usize| {
            let other = opposite.iter().rev().nth(chain.len() - index);
            other.map(|&other| tree.distance(chain[index], other))
        };
        // A joint that only leads from the middle of the body out to the limb may be named after the limb.
        let is_connector = |upper: usize, lower: usize| {
            let (next, widths) = (upper + 1, width(upper).zip(width(upper + 1)));
            next < lower
                && tree.is_plain(chain[next])
                && lengths[upper] - lengths[next] < 0.5 * (lengths[next] - lengths[lower])
                && widths.is_some_and(|(own, next)| own < 0.5 * next)
        };
        let pairs = (0..chain.len()).flat_map(|lower| (0..lower).map(move |upper| (upper, lower)));
        let costs = pairs.filter_map(|(upper, lower)| {
            let balance = ((lengths[upper] - lengths[lower]) / lengths[lower]).ln().abs();
            let left_over = 1.0 - lengths[upper] / lengths[0];
            let connects = 3.0 * f64::from(is_connector(upper, lower));
            let cost = balance + 1.5 * left_over + connects + doubt(tree, kind, &chain, upper, lower);
            (balance < 4_f64.ln()).then_some((cost, upper, lower))
        });
        let (_, upper, lower) = costs.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Self { bones: [chain[upper], chain[lower], end], above: chain[..upper].to_vec() })
    }

    /// The collar bone of an arm.
    pub fn collar(&self, tree: &Tree, side: Side) -> Option<usize> {
        let plain = || self.above.iter().copied().filter(|&node| tree.is_plain(node));
        let in_chain =
            plain().find(|&node| tree.words[node].has_any(&[COLLAR, SHOULDER])).or_else(|| plain().next());
        let is_beside =
            |&node: &usize| tree.is_plain(node) && tree.upwards(node).all(|above| above != self.bones[0]);
        let named = |meaning: Meaning| tree.best(&tree.nodes, Some(side), meaning).filter(is_beside);
        in_chain.or_else(|| named(COLLAR)).or_else(|| named(SHOULDER))
    }

    /// The bone at the ball of a leg's foot.
    pub fn toes(&self, tree: &Tree) -> Option<usize> {
        let foot = self.bones[2];
        let fits = |&node: &usize| !tree.words[node].has_any(&[HEEL, TIP]) && tree.distance(foot, node) > 0.0;
        let named = tree.below(foot).into_iter().filter(fits).find(|&node| tree.words[node].has(TOES));
        let others = tree.children[foot].iter().copied().filter(fits).filter(|&node| tree.is_plain(node));
        named.or_else(|| others.max_by(|&a, &b| tree.distance(foot, a).total_cmp(&tree.distance(foot, b))))
    }
}

/// What speaks against two nodes of a chain being the upper and the lower bone. A clear name outweighs lengths.
fn doubt(tree: &Tree, kind: Kind, chain: &[usize], upper: usize, lower: usize) -> f64 {
    let ([upper_words, lower_words, ..], first) = (kind.words(), chain[upper]);
    let (above, below) = (&tree.words[first], &tree.words[chain[lower]]);
    let is_in_trunk = tree.parents[first].is_some_and(|parent| {
        upper == 0 && tree.distance(parent, first) < 0.01 * tree.distance(first, chain[lower])
    });
    let signs = [
        (above.has(upper_words), -2.0),
        (below.has(lower_words), -3.0),
        (above.has(lower_words) || above.has(COLLAR), 3.0),
        (below.has(upper_words), 3.0),
        (!tree.is_plain(first), 3.0),
        (!tree.is_plain(chain[lower]), 3.0),
        // The first of three or more bones in an arm is most often the collar bone.
        (kind == Kind::Arm && upper == 0 && chain.len() > 2, 0.5),
        (is_in_trunk, 1.0),
    ];
    signs.into_iter().filter(|&(holds, _)| holds).map(|(_, weight)| weight).sum()
}
