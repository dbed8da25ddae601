//! Scale helpers that only the clips' file has.
//!
//! An FBX joint that does not pass its scale on gets a helper for that scale only in a file that has keys for it. In
//! the character's file, the joint itself is scaled and its children undo that. This makes the first like the second.

use glam::DVec3;

use super::frames::Frames;
use super::likeness::Match;
use super::messages::doubtful;
use crate::curve::VectorTrack;
use crate::error::{At, Result, named};
use crate::model::{Character, Clip, Node, Skeleton, Transform};
use crate::warning::Warning;

/// The source without the scales of such helpers, if it has any, and a warning if that changes a pose.
pub fn folded(both: &Match<'_>) -> Result<Option<(Character, Option<Warning>)>> {
    let (skeleton, has_partner) =
        (both.source.skeleton(), |node: usize| both.partners.of_source[node].is_some());
    let owner = |helper: usize| {
        let node = &skeleton.nodes()[helper];
        let is_own = node.name().ends_with(Node::SCALE_HELPER) && !has_partner(helper);
        node.parent().filter(|&owner| is_own && has_partner(owner)).map(|owner| [helper, owner])
    };
    let helpers = Vec::from_iter(skeleton.parents_first().iter().copied().filter_map(owner));
    if helpers.is_empty() {
        return Ok(None);
    }
    let (mut nodes, mut clips, mut sheared) = (skeleton.nodes().to_vec(), both.source.clips().to_vec(), None);
    let mut children = vec![Vec::new(); nodes.len()];
    (0..nodes.len())
        .for_each(|node| nodes[node].parent().into_iter().for_each(|parent| children[parent].push(node)));
    for [helper, owner] in helpers {
        let others = Vec::from_iter(children[owner].iter().copied().filter(|&child| child != helper));
        let scales = clips
            .iter()
            .filter_map(|clip| clip.tracks_of(helper)?.scale.as_ref())
            .flat_map(VectorTrack::keys);
        if scales.into_iter().any(|key| key.max_element() > 1.01 * key.min_element()) {
            let is_turned = |&&child: &&usize| {
                let tracks = clips.iter().filter_map(|clip| clip.tracks_of(child)?.rotation.as_ref());
                let mut turns =
                    tracks.flat_map(|track| track.keys()).copied().chain([nodes[child].rest().rotation]);
                turns.any(|turn| !turn.is_near_identity())
            };
            sheared = sheared.or(others.iter().find(is_turned).map(|_| owner));
        }
        for (index, clip) in clips.iter_mut().enumerate() {
            let name = clip.name().to_owned();
            fold(clip, &nodes, [helper, owner], &others).at(|| named("clip", index, &name))?;
        }
        let scale = divisor(nodes[helper].rest().scale.as_dvec3()).as_vec3();
        let mut edit = |node: usize, translation, scale| {
            let (own, rest) = (&nodes[node], nodes[node].rest());
            let rest = Transform::new(rest.translation * translation, rest.rotation, rest.scale * scale);
            nodes[node] = Node::new(own.name(), own.parent(), rest);
        };
        edit(owner, glam::Vec3::ONE, scale);
        children[owner].iter().for_each(|&child| edit(child, scale.recip(), scale.recip()));
    }
    let warning = sheared.map(|owner| {
        let place = skeleton.place(owner);
        doubtful(format!("{place} is scaled unevenly and does not pass that on, which the character's joints cannot quite show"))
    });
    Ok(Some((both.source.restated(Skeleton::new(nodes)?, clips), warning)))
}

/// Moves the helper's scale to its owner, and takes it out of the owner's `others` children.
fn fold(clip: &mut Clip, nodes: &[Node], [helper, owner]: [usize; 2], others: &[usize]) -> Result<()> {
    let track = |frames: &Frames, clip: &Clip, node: usize, part: fn(DVec3, DVec3, DVec3) -> DVec3| {
        let key = |frame: usize| {
            let [own, helper] =
                [node, helper].map(|node| clip.sample(node, nodes[node].rest(), frames.time(frame)));
            part(own.translation, own.scale, divisor(helper.scale)).as_vec3()
        };
        VectorTrack::linear(frames.times.clone(), Vec::from_iter((0..frames.times.len()).map(key)))
    };
    let is_scaled = clip.tracks_of(helper).is_some_and(|tracks| tracks.scale.is_some());
    for &node in [owner].iter().chain(others) {
        let mut tracks = clip.tracks_of(node).cloned().unwrap_or_default();
        // A quotient of two straight lines is none, so it needs more keys than they do.
        let frames = Frames::new(clip, &[node, helper], true);
        if is_scaled || tracks.scale.is_some() {
            let part = if node == owner { |_, own, by| own * by } else { |_, own, by| own / by };
            tracks.scale = Some(track(&frames, clip, node, part)?);
        }
        if node != owner && (is_scaled || tracks.translation.is_some()) {
            tracks.translation = Some(track(&frames, clip, node, |own, _, by| own / by)?);
        }
        if tracks.times().next().is_some() {
            clip.tracks_mut().insert(node, tracks);
        }
    }
    let duration = clip.duration();
    clip.tracks_mut().remove(&helper);
    *clip = std::mem::replace(clip, Clip::new("")).lasting(duration);
    Ok(())
}

/// A scale that can be undone: one of zero is made very small.
fn divisor(scale: DVec3) -> DVec3 {
    scale.abs().max(DVec3::splat(1e-4)).copysign(scale)
}
