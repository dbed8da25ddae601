//! The hips, the spine, the neck and the head, given the limbs.

use super::tree::Tree;
use super::words::{AROUND_EYE, EYE, HEAD, HIPS, JAW, NECK, SPINE, TIP};
use crate::model::{BoneMap, HumanBone, Side};

/// Adds the middle of the body to `map`, or names the part that is missing.
pub fn add_trunk(
    tree: &Tree,
    thighs: [usize; 2],
    upper_arms: [usize; 2],
    leg_length: f64,
    map: &mut BoneMap,
) -> Result<(), &'static str> {
    let hips = hips(tree, thighs, upper_arms, leg_length).ok_or("hips")?;
    // The node that carries both arms, unless they hang from the root as in a Rigify rig.
    let carrier = tree.fork(upper_arms[0], upper_arms[1]).filter(|&node| tree.fork(node, hips) != Some(node));
    let head = tree.best(&tree.nodes, None, HEAD).filter(|&head| tree.is_plain(head) || carrier.is_none());
    let head = head.or_else(|| unnamed_head(tree, hips, carrier, upper_arms)).ok_or("head")?;

    let mut path = tree.branch(head, hips);
    path.pop();
    if let Some(carrier) = carrier.filter(|carrier| !path.contains(carrier) && *carrier != head) {
        path = tree.branch(carrier, hips);
    }
    let (base, shoulders) = (tree.middle(thighs), tree.middle(upper_arms));
    let height = |node: usize| (tree.positions[node] - shoulders).dot((shoulders - base).normalize_or_zero());
    let is_high = |node: usize| height(node) > 0.05 * leg_length && !tree.words[node].has(SPINE);
    let in_spine = match carrier.and_then(|carrier| path.iter().position(|&node| node == carrier)) {
        // 3ds Max hangs the collar bones from the neck, which starts well above the shoulders.
        Some(carrier) if carrier + 1 == path.len() && is_high(path[carrier]) => carrier,
        Some(carrier) => carrier + 1,
        None => path.iter().take_while(|&&node| height(node) < 0.0).count(),
    };
    let (spine, neck) =
        path.split_at(path[..in_spine].iter().take_while(|&&node| !tree.words[node].has(NECK)).count());
    let is_spine =
        |&node: &usize| tree.words[node].has(SPINE) || (tree.is_plain(node) && !tree.words[node].has(HIPS));
    let spine: Vec<usize> = spine.iter().copied().filter(is_spine).collect();

    map.set(HumanBone::Hips, Some(hips));
    map.set(HumanBone::Spine, spine.first().copied());
    map.set(HumanBone::Chest, spine.get(spine.len() / 2).copied().filter(|_| spine.len() > 1));
    map.set(HumanBone::UpperChest, spine.last().copied().filter(|_| spine.len() > 2));
    map.set(HumanBone::Neck, neck.iter().find(|&&node| tree.words[node].has(NECK)).or(neck.first()).copied());
    map.set(HumanBone::Head, Some(head));

    let mut face = tree.below(head);
    face.retain(|&node| tree.is_plain(node));
    map.set(HumanBone::Jaw, tree.best(&face, None, JAW));
    face.retain(|&node| !tree.words[node].has(AROUND_EYE));
    for side in Side::BOTH {
        map.set(HumanBone::LeftEye.on(side), tree.best(&face, Some(side), EYE));
    }
    Ok(())
}

/// The node between the thighs that the rest of the body follows.
fn hips(tree: &Tree, thighs: [usize; 2], upper_arms: [usize; 2], leg_length: f64) -> Option<usize> {
    let of_legs = tree.fork(thighs[0], thighs[1]);
    let of_all = of_legs.and_then(|node| tree.fork(node, upper_arms[0]));
    // 3ds Max hangs the thighs from the first bone of the spine, whose parent is right between them.
    let from_thighs = |node: usize| tree.positions[node].distance(tree.middle(thighs));
    let above_spine = of_all.filter(|&node| !tree.words[node].has(HIPS)).and_then(|node| {
        let named = tree
            .upwards(node)
            .take(3)
            .find(|&above| tree.words[node].has(SPINE) && tree.words[above].has(HIPS));
        named
            .or(tree.parents[node]
                .filter(|&parent| from_thighs(parent) + 0.1 * leg_length < from_thighs(node)))
    });
    let named = [HIPS, SPINE].map(|meaning| tree.best(&tree.nodes, None, meaning));
    let is_near = |&node: &usize| from_thighs(node) < 0.5 * leg_length;
    [above_spine, of_all, of_legs].into_iter().chain(named).flatten().find(is_near).or(of_all)
}

/// The head where no name says so: the last bone of the column that rises between the arms.
fn unnamed_head(tree: &Tree, hips: usize, carrier: Option<usize>, upper_arms: [usize; 2]) -> Option<usize> {
    let up = (tree.middle(upper_arms) - tree.positions[hips]).try_normalize()?;
    let arms: Vec<usize> =
        upper_arms.iter().flat_map(|&arm| tree.branch(arm, carrier.unwrap_or(hips))).collect();
    let mut heights: Vec<f64> = tree.positions.iter().map(|position| position.dot(up)).collect();
    for (node, parent) in tree.nodes.iter().rev().filter_map(|&node| Some((node, tree.parents[node]?))) {
        heights[parent] = heights[parent].max(heights[node]);
    }
    let highest_child = |&node: &usize| {
        let fits = |child: &usize| {
            tree.words[*child].side.is_none() && !tree.words[*child].has(TIP) && !arms.contains(child)
        };
        tree.children[node].iter().copied().filter(fits).max_by(|&a, &b| heights[a].total_cmp(&heights[b]))
    };
    let mut column: Vec<usize> =
        std::iter::successors(Some(carrier.unwrap_or(hips)), highest_child).skip(1).collect();

    // What follows the last joint that moves the mesh only marks the top of the skull.
    column.truncate(
        column.iter().rposition(|&node| tree.is_weighted[node]).map_or(usize::MAX, |last| last + 1),
    );

    // Rigify numbers its spine all the way to the head. A lone neck, though, has the head after it.
    let named = column.iter().take_while(|&&node| tree.words[node].has_any(&[SPINE, NECK])).count();
    if named > 1 {
        return Some(column[named - 1]);
    }
    // The face and the hair branch from the head, and a step that is long, or follows a whole neck, goes to
    // the top of the skull.
    let branching =
        column.iter().position(|&node| tree.children[node].len() > if node == column[0] { 2 } else { 1 });
    let trunk_length = tree.middle(upper_arms).distance(tree.positions[hips]);
    let is_marker = |neck: usize, head: usize, top: usize| {
        let neck_length = tree.distance(neck, head);
        tree.distance(head, top) > 1.3 * neck_length
            || (tree.is_joint[top] && neck_length > 0.22 * trunk_length)
    };
    match (branching, &column[..]) {
        (Some(index), _) => Some(column[index]),
        (None, &[.., neck, head, top]) if is_marker(neck, head, top) => Some(head),
        (None, _) => column.get(2).or(column.last()).copied(),
    }
}
