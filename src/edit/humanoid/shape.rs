//! Hands and feet where names do not give them: the ends of chains that come in pairs.

use glam::DVec3;

use super::tree::Tree;
use crate::edit::pose::degrees;
use crate::model::Side;

/// Only so many of the longest chains at a fork, and of the longest pairs, are tried.
const MOST_TRIED: usize = 6;

/// The left and right hand, and the left and right foot.
pub struct Ends {
    pub hands: [usize; 2],
    pub feet: [usize; 2],
}

/// Two chains of about one length from one node.
struct Pair {
    fork: usize,
    chains: [Vec<usize>; 2],
    length: f64,
}

/// Each way to read two pairs of chains as legs and arms, the longest first.
pub fn guesses(tree: &Tree) -> Vec<Ends> {
    let pairs = pairs(tree);
    let both = pairs.iter().flat_map(|legs| pairs.iter().map(move |arms| (legs, arms)));
    let mut both: Vec<_> = both
        .filter(|(legs, arms)| tree.depths[legs.fork] < tree.depths[arms.fork])
        .filter(|(legs, arms)| legs.chains.iter().all(|leg| tree.fork(leg[0], arms.fork) != Some(leg[0])))
        .collect();
    both.sort_by(|a, b| (b.0.length + b.1.length).total_cmp(&(a.0.length + a.1.length)));
    both.into_iter().filter_map(|(legs, arms)| ends(tree, legs, arms)).collect()
}

fn pairs(tree: &Tree) -> Vec<Pair> {
    // The length of the longest path down from each node, and the child that it goes through.
    let (mut reach, mut next) = (vec![0.0; tree.parents.len()], vec![None; tree.parents.len()]);
    for (node, parent) in tree.nodes.iter().rev().filter_map(|&node| Some((node, tree.parents[node]?))) {
        let length = reach[node] + tree.distance(parent, node);
        if length > reach[parent] {
            (reach[parent], next[parent]) = (length, Some(node));
        }
    }
    let mut starts = Vec::new();
    for &fork in &tree.nodes {
        let mut children = tree.children[fork].clone();
        children.retain(|&child| next[child].is_some_and(|second: usize| next[second].is_some()));
        children.sort_by(|&a, &b| reach[b].total_cmp(&reach[a]));
        children.truncate(MOST_TRIED);
        let is_even = |pair: &&[usize]| reach[pair[1]] > 0.9 * reach[pair[0]];
        starts.extend(children.windows(2).filter(is_even).map(|pair| (fork, [pair[0], pair[1]])));
    }
    starts.sort_by(|a, b| reach[b.1[0]].total_cmp(&reach[a.1[0]]));
    let chain = |first: usize| Vec::from_iter(std::iter::successors(Some(first), |&node| next[node]));
    let pair = |(fork, firsts): (usize, [usize; 2])| Pair {
        fork,
        chains: firsts.map(chain),
        length: reach[firsts[0]],
    };
    starts.into_iter().take(MOST_TRIED).map(pair).collect()
}

fn ends(tree: &Tree, legs: &Pair, arms: &Pair) -> Option<Ends> {
    let up = tree.positions[arms.fork] - tree.positions[legs.fork];
    let [feet, hands] = [(legs, true), (arms, false)].map(|(pair, is_leg)| {
        let end = |chain: &[usize]| if is_leg { ankle(tree, chain, up) } else { wrist(tree, chain) };
        Some([end(&pair.chains[0])?, end(&pair.chains[1])?])
    });
    let (feet, hands) = (feet?, hands?);

    // Names tell the sides apart if they can. Else the toes point forward, or else the body faces +Z.
    let tips = legs.chains.each_ref().map(|chain| chain[chain.len() - 1]);
    let forward = (tree.middle(tips) - tree.middle(feet)).reject_from(up);
    let left = up.cross(if forward.length() > 0.01 * legs.length { forward } else { DVec3::Z });
    let in_order = |[a, b]: [usize; 2]| {
        let is_left = tree.words[a].side.map(|side| side == Side::Left);
        if is_left.unwrap_or((tree.positions[a] - tree.positions[b]).dot(left) > 0.0) {
            [a, b]
        } else {
            [b, a]
        }
    };
    Some(Ends { hands: in_order(hands), feet: in_order(feet) })
}

/// The last node of a chain, from its third on, that a step of at least `share` of the longest leads to.
fn last_long_step(tree: &Tree, chain: &[usize], share: f64, counts: impl Fn(DVec3) -> bool) -> Option<usize> {
    let step = |pair: &[usize]| tree.positions[pair[1]] - tree.positions[pair[0]];
    let longest = chain.windows(2).map(|pair| step(pair).length()).fold(0.0, f64::max);
    let is_long = |pair: &&[usize]| step(pair).length() >= share * longest && counts(step(pair));
    chain.windows(2).skip(1).rfind(is_long).map(|pair| pair[1])
}

fn ankle(tree: &Tree, chain: &[usize], up: DVec3) -> Option<usize> {
    last_long_step(tree, chain, 0.4, |step| degrees(step, -up) < 40.0)
}

fn wrist(tree: &Tree, chain: &[usize]) -> Option<usize> {
    let is_finger = |child: &&usize| !tree.children[**child].is_empty();
    let with_fingers =
        chain.iter().skip(2).find(|&&node| tree.children[node].iter().filter(is_finger).count() > 2);
    with_fingers.copied().or_else(|| last_long_step(tree, chain, 0.62, |_| true))
}
