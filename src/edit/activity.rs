//! What a file's clips do to each of its nodes.

use glam::{DVec3, Quat, Vec3};

use crate::model::{Clip, Skeleton};

/// What all the clips together do to one node. Exporters often key nodes that never leave their rest pose.
#[derive(Clone, Copy, Default)]
pub struct Activity {
    /// It has a track.
    pub is_keyed: bool,
    /// Some key differs from its rest pose.
    pub moves: bool,
    /// It has a translation track.
    pub is_placed: bool,
    /// Its translation leaves the rest pose by more than a bone stretches.
    pub slides: bool,
    /// Some scale key differs from its rest pose.
    pub scales: bool,
    /// Its offset from its parent, if that stays the same.
    pub offset: Option<DVec3>,
}

pub fn activities(skeleton: &Skeleton, clips: &[Clip]) -> Vec<Activity> {
    /// The share of its length by which an offset may change and still be a bone's.
    const STRETCH: f32 = 0.05;
    let nodes = skeleton.nodes();
    let noise = 1e-4 * nodes.iter().map(|node| node.rest().translation.length()).fold(0.0, f32::max);
    let strays = |keys: &[Vec3], from: Vec3| {
        keys.iter().any(|key| key.distance(from) > STRETCH * from.length() + noise)
    };

    let mut all = vec![Activity::default(); nodes.len()];
    let mut firsts: Vec<Option<(Vec3, bool)>> = vec![None; nodes.len()];
    for (node, tracks) in clips.iter().flat_map(|clip| clip.tracks()) {
        let (activity, rest) = (&mut all[node], nodes[node].rest());
        if let Some(track) = &tracks.translation {
            activity.is_placed = true;
            activity.slides |= strays(track.keys(), rest.translation);
            let (first, varies) = firsts[node].get_or_insert((track.keys()[0], false));
            *varies |= strays(track.keys(), *first);
        }
        let grows = |key: &Vec3| key.distance(rest.scale) > 1e-3 * rest.scale.length();
        let turns = |key: &Quat| (rest.rotation.conjugate() * *key).normalize().xyz().length() > 1e-3;
        activity.is_keyed = true;
        activity.scales |= tracks.scale.iter().flat_map(|track| track.keys()).any(grows);
        activity.moves |= activity.slides
            || activity.scales
            || tracks.rotation.iter().flat_map(|track| track.keys()).any(turns);
    }
    for ((activity, node), first) in all.iter_mut().zip(nodes).zip(firsts) {
        let offset = match first.filter(|_| activity.slides) {
            Some((first, varies)) => (!varies).then_some(first),
            None => Some(node.rest().translation),
        };
        activity.offset = offset.map(Vec3::as_dvec3);
    }
    all
}
