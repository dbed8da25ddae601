//! The plain glam loop that a competent user would write: rayon, no allocation, one key search for each
//! distinct array of times, and only the nodes that the skin depends on. It treats every track as LINEAR.

use std::cell::RefCell;

use arcpose::glam::{Affine3A, Mat4, Quat, Vec3, Vec3A};
use arcpose::{Character, Clip};
use rayon::prelude::*;

pub struct Baseline {
    /// Parents first.
    nodes: Vec<Node>,
    /// The place in `nodes` of each joint, and its inverse bind matrix.
    joints: Vec<(usize, Affine3A)>,
    clips: Vec<Tracks>,
}

struct Node {
    parent: Option<usize>,
    translation: Vec3A,
    rotation: Quat,
    scale: Vec3A,
}

/// The index of its times, and its keys.
type Track<T> = Option<(usize, Vec<T>)>;

struct Tracks {
    times: Vec<Vec<f32>>,
    nodes: Vec<(Track<Vec3A>, Track<Quat>, Track<Vec3A>)>,
}

/// The keys on either side of a time, and how far between them it is.
type Cursor = (usize, usize, f32);

thread_local!(static SCRATCH: RefCell<(Vec<Cursor>, Vec<Affine3A>)> = RefCell::default());

impl Baseline {
    pub fn new(character: &Character) -> Self {
        let (all, skin) = (character.skeleton().nodes(), &character.skins()[0]);
        let mut order: Vec<usize> = Vec::new();
        for &joint in skin.joints() {
            let chain = std::iter::successors(Some(joint), |&node| all[node].parent());
            let new: Vec<usize> = chain.take_while(|node| !order.contains(node)).collect();
            order.extend(new.iter().rev());
        }
        let place = |node: usize| order.iter().position(|&other| other == node).expect("a listed node");
        let node = |&index: &usize| {
            let rest = all[index].rest();
            let parent = all[index].parent().map(place);
            Node {
                parent,
                translation: rest.translation.into(),
                rotation: rest.rotation,
                scale: rest.scale.into(),
            }
        };
        let joints = skin.joints().iter().zip(skin.inverse_binds());
        Self {
            nodes: order.iter().map(node).collect(),
            joints: joints.map(|(&joint, &bind)| (place(joint), Affine3A::from_mat4(bind))).collect(),
            clips: character.clips().iter().map(|clip| Tracks::new(clip, &order)).collect(),
        }
    }

    /// Writes three rows for each joint of each instance.
    pub fn evaluate(&self, playheads: &[(usize, f32)], out: &mut [f32]) {
        let each = 12 * self.joints.len();
        out.par_chunks_mut(64 * each).zip(playheads.par_chunks(64)).for_each(|(out, playheads)| {
            SCRATCH.with_borrow_mut(|(cursors, model)| {
                for (out, &(clip, time)) in out.chunks_exact_mut(each).zip(playheads) {
                    self.pose(&self.clips[clip], time, cursors, model);
                    for (out, &(node, bind)) in out.chunks_exact_mut(12).zip(&self.joints) {
                        out.copy_from_slice(
                            &Mat4::from(model[node] * bind).transpose().to_cols_array()[..12],
                        );
                    }
                }
            });
        });
    }

    fn pose(&self, clip: &Tracks, time: f32, cursors: &mut Vec<Cursor>, model: &mut Vec<Affine3A>) {
        cursors.clear();
        cursors.extend(clip.times.iter().map(|times| locate(times, time)));
        model.clear();
        for (node, (translations, rotations, scales)) in self.nodes.iter().zip(&clip.nodes) {
            let local = Affine3A::from_scale_rotation_translation(
                sample(scales, cursors, node.scale, Vec3A::lerp).into(),
                sample(rotations, cursors, node.rotation, Quat::slerp),
                sample(translations, cursors, node.translation, Vec3A::lerp).into(),
            );
            model.push(node.parent.map_or(local, |parent| model[parent] * local));
        }
    }
}

#[inline]
pub fn locate(times: &[f32], time: f32) -> Cursor {
    let after = times.partition_point(|&key| key <= time);
    let (from, to) = (after.saturating_sub(1), after.min(times.len() - 1));
    (from, to, if from == to { 0.0 } else { (time - times[from]) / (times[to] - times[from]) })
}

#[inline]
fn sample<T: Copy>(track: &Track<T>, cursors: &[Cursor], rest: T, mix: impl Fn(T, T, f32) -> T) -> T {
    track.as_ref().map_or(rest, |(times, keys)| {
        let (from, to, u) = cursors[*times];
        mix(keys[from], keys[to], u)
    })
}

impl Tracks {
    fn new(clip: &Clip, order: &[usize]) -> Self {
        let mut times: Vec<Vec<f32>> = Vec::new();
        let mut shared = |own: &[f32]| {
            times.iter().position(|other| other == own).unwrap_or_else(|| {
                times.push(own.to_vec());
                times.len() - 1
            })
        };
        let wide = |keys: &[Vec3]| keys.iter().map(|&key| key.into()).collect();
        let nodes = order.iter().map(|&node| {
            let tracks = clip.tracks_of(node).cloned().unwrap_or_default();
            (
                tracks.translation.map(|track| (shared(track.times()), wide(track.keys()))),
                tracks.rotation.map(|track| {
                    (shared(track.times()), track.keys().iter().map(|q| q.normalize()).collect())
                }),
                tracks.scale.map(|track| (shared(track.times()), wide(track.keys()))),
            )
        });
        Self { nodes: nodes.collect(), times }
    }
}
