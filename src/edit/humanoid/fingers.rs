//! The fingers of a hand.

use glam::DVec3;

use super::tree::Tree;
use super::words::{FINGER, FOOT, METACARPAL, TOES};
use crate::model::{BoneMap, HumanBone, Side};

/// Adds the fingers of `hand` to `map`. One bone alone says too little about a finger, and is left out.
pub fn add_fingers(tree: &Tree, side: Side, hand: usize, forearm_length: f64, map: &mut BoneMap) {
    let mut chains = named(tree, side, hand, forearm_length);
    if chains.iter().all(Vec::is_empty) {
        chains = unnamed(tree, hand);
    }
    for (finger, chain) in chains.iter().enumerate().filter(|(_, chain)| chain.len() > 1) {
        let share_of_next = tree.distance(hand, chain[0]) / tree.distance(chain[0], chain[1]);
        // A bone in the palm starts near the wrist, and is longer than the way there.
        let is_in_palm = match finger {
            0 => share_of_next < 0.1 && chain.len() > 3,
            _ => {
                tree.words[chain[0]].has(METACARPAL)
                    || share_of_next < if chain.len() > 3 { 1.0 } else { 0.3 }
            }
        };
        let chain = &chain[usize::from(is_in_palm)..];
        let bones = HumanBone::finger(side, finger);
        // A thumb of two bones lacks the one at the wrist, and any other finger the one at the tip.
        let bones = &bones[usize::from(finger == 0 && chain.len() == 2)..];
        for (&bone, &node) in bones.iter().zip(chain).filter(|_| chain.len() > 1) {
            map.set(bone, Some(node));
        }
    }
}

/// The longest chain with each finger's name. It need not hang from the hand, if it is near it.
fn named(tree: &Tree, side: Side, hand: usize, forearm_length: f64) -> [Vec<usize>; 5] {
    let is_beside = |&node: &usize| {
        let words = &tree.words[node];
        words.side == Some(side)
            && !words.has_any(&[FOOT, TOES])
            && tree.distance(hand, node) < 1.5 * forearm_length
    };
    let places = [tree.below(hand), tree.nodes.iter().copied().filter(is_beside).collect()];
    std::array::from_fn(|finger| {
        let fits =
            |&node: &usize| node != hand && tree.words[node].finger() == Some(finger) && tree.is_plain(node);
        let chain_to = |&last: &usize| Vec::from_iter(tree.upwards(last).take(8).filter(fits));
        let longest = |nodes: &Vec<usize>| {
            nodes.iter().rev().filter(|node| fits(node)).map(chain_to).max_by_key(Vec::len)
        };
        places.iter().find_map(longest).unwrap_or_default().into_iter().rev().collect()
    })
}

/// The chains below the hand, put in order by their numbers, or else by where they are.
fn unnamed(tree: &Tree, hand: usize) -> [Vec<usize>; 5] {
    let plain_children =
        |node: usize| tree.children[node].iter().copied().filter(|&child| tree.is_plain(child));
    let only_child =
        |&node: &usize| plain_children(node).next().filter(|_| plain_children(node).count() == 1);
    let starts = [hand]
        .into_iter()
        .chain(tree.below(hand))
        .filter(|&node| node == hand || only_child(&node).is_none());
    let chain_from = |first: usize| Vec::from_iter(std::iter::successors(Some(first), only_child));
    let mut chains: Vec<Vec<usize>> = starts.flat_map(plain_children).map(chain_from).collect();
    chains.retain(|chain| chain.len() > 1 && plain_children(chain[chain.len() - 1]).next().is_none());
    if chains.iter().any(|chain| tree.words[chain[0]].has(FINGER)) {
        chains.retain(|chain| chain.iter().any(|&node| tree.words[node].has(FINGER)));
    }
    let mut fingers: [Vec<usize>; 5] = Default::default();
    if !(2..=5).contains(&chains.len()) {
        return fingers;
    }

    let number = |chain: &Vec<usize>| chain.iter().find_map(|&node| tree.words[node].finger_number());
    chains.sort_by_key(number);
    let is_numbered =
        chains.windows(2).all(|pair| number(&pair[0]).is_some() && number(&pair[0]) != number(&pair[1]));
    if !(is_numbered && (chains.len() == 5 || number(&chains[0]) == Some(0))) {
        let reach = |chain: &Vec<usize>| tree.positions[chain[chain.len() - 1]] - tree.positions[hand];
        let along = chains.iter().map(reach).sum::<DVec3>().normalize_or_zero();
        // The thumb gets least far along the hand, and the others follow by their distance from it.
        chains.sort_by(|a, b| reach(a).dot(along).total_cmp(&reach(b).dot(along)));
        let thumb = reach(&chains[0]);
        let from_thumb = |chain: &Vec<usize>| (reach(chain) - thumb).reject_from_normalized(along).length();
        chains[1..].sort_by(|a, b| from_thumb(a).total_cmp(&from_thumb(b)));
    }
    fingers.iter_mut().zip(chains).for_each(|(finger, chain)| *finger = chain);
    fingers
}
