//! Files that hold several skeletons, of which one is meant.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::words::{CONTROL, FOOT, HAND, Words, split, without_namespace};
use crate::model::Skeleton;

/// For each node, whether it is part of another skeleton than the one with the most nodes that `count`.
pub fn bystanders(skeleton: &Skeleton, counts: &[bool]) -> Vec<bool> {
    let (nodes, mut scores) = (skeleton.nodes(), Vec::from_iter(counts.iter().map(|&own| usize::from(own))));
    sum_upwards(skeleton, &mut scores, |a, b| a + b);
    let liveliest = |tops: &[usize]| tops.iter().copied().max_by_key(|&top| (scores[top], Reverse(top)));
    let (mut is_bystander, people) = (vec![false; nodes.len()], people(skeleton));
    if people.len() > 1 {
        people
            .iter()
            .filter(|&&top| Some(top) != liveliest(&people))
            .for_each(|&top| is_bystander[top] = true);
    } else {
        // Of any other kind of body, only a copy in which nothing counts is known to be one too many.
        let branches = branches(skeleton);
        let names = |top: usize| -> HashSet<Vec<String>> {
            let all = [top].into_iter().chain(skeleton.descendants(top));
            all.map(|node| split(without_namespace(nodes[node].name()))).collect()
        };
        let mut sizes = vec![1; nodes.len()];
        sum_upwards(skeleton, &mut sizes, |a, b| a + b);
        if let Some(chosen) = liveliest(&branches).filter(|&top| scores[top] > 0) {
            let own = names(chosen);
            let may_be_copy =
                |&&top: &&usize| scores[top] == 0 && sizes[top] > 2 && 2 * sizes[top] > sizes[chosen];
            for &top in branches.iter().filter(may_be_copy) {
                is_bystander[top] = 2 * names(top).intersection(&own).count() > own.len()
                    || (sizes[top] == sizes[chosen] && sizes[top] >= 15);
            }
        }
    }
    for &node in skeleton.parents_first() {
        is_bystander[node] |= nodes[node].parent().is_some_and(|parent| is_bystander[parent]);
    }
    is_bystander
}

/// The top of each branch that has one person's hands and feet, and no other's.
fn people(skeleton: &Skeleton) -> Vec<usize> {
    const ALL_FOUR: usize = 0b1111;
    let end = |node: &crate::model::Node| {
        let words = Words::new(node.name());
        let kind = [HAND, FOOT].iter().position(|end| words.has(end)).filter(|_| !words.has(CONTROL));
        kind.zip(words.side).map_or(0, |(kind, side)| 1 << (2 * kind + side as usize))
    };
    let nodes = skeleton.nodes();
    let (mut ends, mut people) = (Vec::from_iter(nodes.iter().map(end)), vec![0; nodes.len()]);
    sum_upwards(skeleton, &mut ends, |a, b| a | b);
    for &node in skeleton.parents_first().iter().rev() {
        people[node] = people[node].max(usize::from(ends[node] == ALL_FOUR));
        if let Some(parent) = nodes[node].parent() {
            people[parent] += people[node];
        }
    }
    let is_top =
        |&node: &usize| people[node] == 1 && nodes[node].parent().is_none_or(|parent| people[parent] > 1);
    (0..nodes.len()).filter(is_top).collect()
}

/// The roots, or below a lone root the first nodes that have siblings.
fn branches(skeleton: &Skeleton) -> Vec<usize> {
    let (order, parent) = (skeleton.parents_first(), |node: usize| skeleton.nodes()[node].parent());
    let first = order.windows(2).position(|pair| parent(pair[1]) != Some(pair[0])).unwrap_or(0);
    order[first..].iter().copied().take_while(|&node| parent(node) == parent(order[first])).collect()
}

/// Joins each node's value into those of its ancestors.
fn sum_upwards(skeleton: &Skeleton, values: &mut [usize], join: impl Fn(usize, usize) -> usize) {
    for &node in skeleton.parents_first().iter().rev() {
        if let Some(parent) = skeleton.nodes()[node].parent() {
            values[parent] = join(values[parent], values[node]);
        }
    }
}
