//! The spine and the neck as columns, along which a bend is shared out.

use super::figure::Figure;
use crate::model::HumanBone::{self, Chest, Head, Hips, LeftUpperLeg, Neck, Spine, UpperChest};

/// A node of the spine or the neck.
#[derive(Clone, Copy)]
pub struct Vertebra {
    pub node: usize,
    /// The bone that it was straightened with.
    pub bone: HumanBone,
    /// How far along the column its middle is.
    pub along: f64,
}

/// From the hips to the bone that carries the arms.
pub fn spine(figure: &Figure<'_>, spares_legs: bool) -> Vec<Vertebra> {
    column(figure, &[Hips, Spine, Chest, UpperChest], spares_legs)
}

/// From the top of the spine to the head.
pub fn neck(figure: &Figure<'_>) -> Vec<Vertebra> {
    let chest = [UpperChest, Chest, Spine].into_iter().find(|&bone| figure.map.get(bone).is_some());
    column(figure, &[chest.unwrap_or(Hips), Neck, Head], false)
}

/// The mapped ones of `bones`, and the nodes between them from the second on, with `along` from 0 to 1.
/// With `spares_legs`, a node that the legs hang from is left out, so that it stays on the hips and they do too.
fn column(figure: &Figure<'_>, bones: &[HumanBone], spares_legs: bool) -> Vec<Vertebra> {
    let mut nodes: Vec<(HumanBone, usize)> = Vec::new();
    for (bone, node) in bones.iter().filter_map(|&bone| Some((bone, figure.map.get(bone)?))) {
        if let [_, .., (below, last)] = nodes[..] {
            nodes.extend(figure.between(last, node).into_iter().map(|between| (below, between)));
        }
        nodes.push((bone, node));
    }
    let carries_legs =
        |node: usize| figure.map.get(LeftUpperLeg).is_some_and(|thigh| figure.hangs_from(thigh, node));
    let last = nodes.last().copied();
    nodes.retain(|&(bone, node)| {
        !spares_legs || bone == Hips || Some((bone, node)) == last || !carries_legs(node)
    });

    // A spine runs on to the neck, and in a neck only the joints above the chest count.
    let position = |node: usize| figure.reference.model[node].position;
    let top = figure.map.get(Neck).or(figure.map.get(Head)).filter(|_| !bones.contains(&Head));
    let ends = nodes.iter().skip(1).map(|&(_, node)| Some(node)).chain([top]);
    let mut lengths: Vec<f64> = nodes
        .iter()
        .zip(ends)
        .map(|(&(_, node), end)| end.map_or(0.0, |end| position(node).distance(position(end))))
        .collect();
    if bones.contains(&Head) && lengths.len() > 2 {
        // The chest and the head then count as much as the neck's own first and last bones.
        let last = lengths.len() - 1;
        (lengths[0], lengths[last]) = (lengths[1], lengths[last - 1]);
    }
    let mut middles = vec![0.0];
    lengths.windows(2).for_each(|pair| middles.push(middles[middles.len() - 1] + 0.5 * (pair[0] + pair[1])));
    let total = middles[middles.len() - 1].max(f64::MIN_POSITIVE);
    nodes
        .into_iter()
        .zip(middles)
        .map(|((bone, node), middle)| Vertebra { node, bone, along: middle / total })
        .collect()
}
