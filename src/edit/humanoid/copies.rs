//! Skins that each have a copy of one skeleton, as a body and its clothes often do.

use std::collections::HashMap;

use super::words::{FOOT, HAND, HEAD, Words, split, without_namespace};
use crate::edit::pose::Pose;
use crate::model::Character;

/// The skeletons of a character that repeat its main one.
#[derive(Default)]
pub struct Copies {
    /// The joints of the main skeleton.
    pub main: Vec<usize>,
    pub others: Vec<Duplicate>,
}

pub struct Duplicate {
    pub joints: Vec<usize>,
    /// Each joint that the main skeleton has too, and its namesake there.
    pub pairs: Vec<[usize; 2]>,
    /// Whether it rests in the same place as the main skeleton, and not beside it.
    pub is_in_place: bool,
}

impl Copies {
    pub fn new(character: &Character) -> Self {
        let (skeleton, mut sets) = (character.skeleton(), skeletons(character));
        let name = |node: usize| skeleton.nodes()[node].name();
        // A skirt may have more joints than the body that wears it.
        let wholeness = |joints: &Vec<usize>| {
            let words = Vec::from_iter(joints.iter().map(|&node| Words::new(name(node))));
            let parts = [HEAD, HAND, FOOT].into_iter().filter(|&part| words.iter().any(|own| own.has(part)));
            (parts.count(), joints.len())
        };
        if sets.len() < 2 {
            return Self::default();
        }
        sets.sort_by_cached_key(|joints| std::cmp::Reverse(wholeness(joints)));
        let (main, rest) = (sets.remove(0), Pose::rest(skeleton).model);
        let size = main.iter().map(|&node| rest[node].position.distance(rest[main[0]].position));
        let near = 0.02 * size.fold(0.0, f64::max);
        let is_near = |a: usize, b: usize| rest[a].position.distance(rest[b].position) <= near;

        let mut by_name: HashMap<Vec<String>, Vec<usize>> = HashMap::new();
        main.iter()
            .for_each(|&node| by_name.entry(split(without_namespace(name(node)))).or_default().push(node));
        by_name.remove(&Vec::new());
        let only =
            |words: &[String]| by_name.get(words).filter(|nodes| nodes.len() == 1).map(|nodes| nodes[0]);
        let namesake = |node: usize| {
            let words = split(without_namespace(name(node)));
            // An exporter may tell the copy by a word or a number, in front or behind.
            let shorter = [words.get(1..), words.split_last().map(|(_, front)| front)];
            let mut all = [Some(&words[..])].into_iter().chain(shorter).filter_map(|words| only(words?));
            all.find(|&other| is_near(node, other)).or_else(|| only(&words))
        };
        let mut is_main = vec![false; rest.len()];
        main.iter().for_each(|&node| is_main[node] = true);
        let main_above = skeleton.nearest_ancestors(|node| is_main[node]);
        let duplicate = |joints: Vec<usize>| {
            let pairs = Vec::from_iter(joints.iter().filter_map(|&node| Some([node, namesake(node)?])));
            let pairs =
                Vec::from_iter(pairs.into_iter().filter(|&[node, other]| main_above[node] != Some(other)));
            let is_in_place =
                2 * pairs.iter().filter(|&&[node, other]| is_near(node, other)).count() > pairs.len();
            // What stands apart and is carried by the body, such as a puppet, is no copy of it.
            let is_beside = 2 * pairs.len() > joints.len().max(5) && main_above[joints[0]].is_none();
            let is_enough = pairs.len() >= joints.len().div_ceil(2).min(3);
            (is_enough && (is_in_place || is_beside)).then_some(Duplicate { joints, pairs, is_in_place })
        };
        let others = sets.into_iter().filter_map(duplicate).collect();
        Self { main, others }
    }

    /// For each of `count` nodes, whether it is a joint of a copy.
    pub fn marks(&self, count: usize) -> Vec<bool> {
        let mut is_copy = vec![false; count];
        self.others.iter().flat_map(|copy| &copy.joints).for_each(|&node| is_copy[node] = true);
        is_copy
    }
}

/// The joints of the skins, in one set wherever skins share a joint.
fn skeletons(character: &Character) -> Vec<Vec<usize>> {
    fn leader(leaders: &mut [usize], mut skin: usize) -> usize {
        while leaders[skin] != skin {
            leaders[skin] = leaders[leaders[skin]];
            skin = leaders[skin];
        }
        skin
    }
    let (skins, skeleton) = (character.skins(), character.skeleton());
    let (mut leaders, mut skin_of) = (Vec::from_iter(0..skins.len()), vec![None; skeleton.nodes().len()]);
    for (index, skin) in skins.iter().enumerate() {
        for &joint in skin.joints() {
            let both = [index, *skin_of[joint].get_or_insert(index)].map(|skin| leader(&mut leaders, skin));
            leaders[both[0].max(both[1])] = both[0].min(both[1]);
        }
    }
    let mut sets = vec![Vec::new(); skins.len()];
    for (node, skin) in skeleton.parents_first().iter().filter_map(|&node| Some((node, skin_of[node]?))) {
        sets[leader(&mut leaders, skin)].push(node);
    }
    sets.retain(|joints| !joints.is_empty());
    sets
}
