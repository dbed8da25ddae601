//! The frames that were played, as a clip with a key for each. Every format is then baked as from any clip.

use std::sync::Arc;

use arcpose::glam::DQuat;
use arcpose::{Character, Clip, Curve, Event, Node, RotationTrack, Transform, VectorTrack, WeightTrack};

use super::player::Frame;
use crate::fault::{Fault, Outcome};

/// With more, 32-bit key times would no longer fall on the frames.
const MAX_STEPS: u64 = 1 << 21;
const MAX_EVENTS: usize = 1 << 20;

pub struct Recording {
    nodes: Vec<Node>,
    /// Each morph's default weight.
    morphs: Vec<f32>,
    fps: f64,
    frames: Vec<Frame>,
    events: Vec<Event>,
}

impl Recording {
    /// Refuses a recording that could take more than `max_keys` keys.
    pub fn new(character: &Character, steps: u64, fps: f64, max_keys: u64) -> Outcome<Self> {
        let (nodes, morphs) = (character.skeleton().nodes(), character.morphs());
        let keys = steps.saturating_add(1).saturating_mul((3 * nodes.len() + morphs.len()) as u64);
        if steps > MAX_STEPS {
            return Err(Fault::job(format!("over the limit on steps: {steps} needed, {MAX_STEPS} allowed")));
        } else if keys > max_keys {
            let cause = format!("over the limit on keys: {keys} needed, {max_keys} allowed");
            return Err(Fault::job(format!("{cause}; play for less time, or raise --max-keys")));
        }
        let morphs = morphs.iter().map(|morph| morph.rest()).collect();
        Ok(Self { nodes: nodes.into(), morphs, fps, frames: Vec::new(), events: Vec::new() })
    }

    /// A clip has no place for the instance's root transform, so that goes into each root of the skeleton.
    pub fn add_frame(&mut self, mut frame: Frame) {
        let turn = DQuat::from_mat3(&frame.root.matrix3);
        for (pose, _) in frame.nodes.iter_mut().zip(&self.nodes).filter(|(_, node)| node.parent().is_none()) {
            pose.translation = frame.root.transform_point3(pose.translation.as_dvec3()).as_vec3();
            pose.rotation = (turn * pose.rotation.as_dquat()).as_quat();
        }
        self.frames.push(frame);
    }

    pub fn add_event(&mut self, name: &str, time: f64) -> Outcome {
        if self.events.len() == MAX_EVENTS {
            return Err(Fault::job(format!("over the limit on events: {MAX_EVENTS} are passed by {time} s")));
        }
        self.events.push(Event::new(name, time as f32));
        Ok(())
    }

    /// What stays at rest throughout gets no track.
    pub fn into_clip(self, name: &str) -> arcpose::Result<Clip> {
        let times: Arc<[f32]> =
            (0..self.frames.len()).map(|frame| (frame as f64 / self.fps) as f32).collect();
        let mut clip = Clip::new(name);
        for (index, node) in self.nodes.iter().enumerate() {
            let Transform { translation, rotation, scale, .. } = node.rest();
            let rotation = rotation.as_dquat().normalize().as_quat();
            // The first node always has a track, which gives the clip its length.
            let rest = (index > 0).then_some(translation);
            if let Some(keys) = self.keys(rest, |frame| frame.nodes[index].translation) {
                clip = clip.translation(index, VectorTrack::linear(times.clone(), keys)?);
            }
            if let Some(keys) = self.keys(Some(rotation), |frame| frame.nodes[index].rotation) {
                clip = clip.rotation(index, RotationTrack::new(times.clone(), keys, Curve::SLERP)?);
            }
            if let Some(keys) = self.keys(Some(scale), |frame| frame.nodes[index].scale) {
                clip = clip.scale(index, VectorTrack::linear(times.clone(), keys)?);
            }
        }
        for (index, &rest) in self.morphs.iter().enumerate() {
            if let Some(keys) = self.keys(Some(rest), |frame| frame.morphs[index]) {
                clip = clip.weight(index, WeightTrack::linear(times.clone(), keys)?);
            }
        }
        clip.with_events(self.events)
    }

    /// One value of each frame, unless all are `rest`.
    fn keys<T: PartialEq + Copy>(&self, rest: Option<T>, of: impl Fn(&Frame) -> T) -> Option<Vec<T>> {
        Some(Vec::from_iter(self.frames.iter().map(of)))
            .filter(|keys| keys.iter().any(|&key| Some(key) != rest))
    }
}
