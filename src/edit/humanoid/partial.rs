//! What can be said of a skeleton that is not a whole person.

use super::limbs::{Kind, Limb};
use super::tree::Tree;
use super::words::{FOOT, HAND, HEAD, HIPS, LOWER_ARM, LOWER_LEG, NECK, SPINE, UPPER_ARM, UPPER_LEG};
use crate::model::HumanBone::{Head, Hips, Neck, Spine};
use crate::model::{BoneMap, HumanBone, Side, Skeleton};

/// Each limb that is whole, and each other main bone that has a clear name.
pub fn parts(tree: &Tree) -> BoneMap {
    let mut map = BoneMap::default();
    let mut set = |bone: HumanBone, node: Option<usize>| {
        let is_free = |node: &usize| map.iter().all(|(_, taken)| taken != *node);
        map.set(bone, node.filter(is_free));
    };
    for side in Side::BOTH {
        for (kind, bones, meanings) in [
            (Kind::Arm, HumanBone::arm(side), [UPPER_ARM, LOWER_ARM, HAND]),
            (Kind::Leg, HumanBone::leg(side), [UPPER_LEG, LOWER_LEG, FOOT]),
        ] {
            let limb = kind.named_ends(tree).and_then(|ends| Limb::find(tree, kind, side, ends));
            for (index, (bone, meaning)) in bones.into_iter().zip(meanings).enumerate() {
                let whole = limb.as_ref().map(|limb| limb.bones[index]);
                set(bone, whole.or_else(|| tree.best(&tree.nodes, Some(side), meaning)));
            }
        }
    }
    for (bone, meaning) in [(Hips, HIPS), (Spine, SPINE), (Neck, NECK), (Head, HEAD)] {
        set(bone, tree.best(&tree.nodes, None, meaning));
    }
    map
}

/// The main bones of `map` as a clause for a message. It is empty if there are none.
pub fn described(map: &BoneMap, skeleton: &Skeleton) -> String {
    let bones = [Hips, Head].into_iter().chain(HumanBone::limbs().into_iter().flatten());
    let entry = |bone: HumanBone| {
        map.get(bone).map(|node| match skeleton.nodes()[node].name() {
            "" => format!("\"{bone}\": {node}"),
            name => format!("\"{bone}\": {name:?}"),
        })
    };
    let entries = Vec::from_iter(bones.filter_map(entry));
    if entries.is_empty() { String::new() } else { format!("; what was found is {{{}}}", entries.join(", ")) }
}
