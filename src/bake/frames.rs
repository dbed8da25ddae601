//! Which poses a bake samples, and what the manifest says of them.

use super::Options;
use super::manifest::{BakedClip, BakedEvent, Joint, VertexRun};
use crate::error::{Error, Result, check_limit, named};
use crate::model::{Character, Event, Primitive, Skeleton};
use crate::request::Instance;

/// The frames of every chosen clip, one clip after another.
#[derive(Debug)]
pub(super) struct Frames {
    /// The index of each clip in the character. A character with no clips has one frame of its rest pose.
    pub sources: Vec<Option<usize>>,
    pub clips: Vec<BakedClip>,
    pub count: u64,
    /// The clips are baked whole, so channels that run beside them stay in step.
    pub whole_clips: bool,
}

impl Frames {
    pub fn new(character: &Character, options: &Options, looping: bool) -> Result<Self> {
        let chosen = options.clips.clone().unwrap_or_else(|| (0..character.clips().len()).collect());
        let sources = if chosen.is_empty() { vec![None] } else { chosen.into_iter().map(Some).collect() };
        let (mut clips, mut count) = (Vec::new(), 0_u64);
        for &source in &sources {
            let clip = source.map(|index| character.clip_at(index)).transpose()?;
            let (name, length) =
                clip.map_or(("rest pose", 0.0), |clip| (clip.name(), f64::from(clip.duration())));
            if (options.start - length) * options.fps > margin(length * options.fps) {
                let cause =
                    format!("it ends at {} s, before the start at {} s", length as f32, options.start);
                return Err(Error::invalid(cause).at(named("clip", source.unwrap_or(0), name)));
            }
            let duration = (options.end.map_or(length, |end| end.min(length)) - options.start).max(0.0);
            let intervals = (duration * options.fps - margin(duration * options.fps)).ceil() as u64;
            let frame_count = intervals.saturating_add(u64::from(!looping)).max(1);
            let Options { fps, start, .. } = *options;
            clips.push(BakedClip {
                name: name.into(),
                first_frame: count,
                frame_count,
                fps,
                start,
                duration,
                looping,
                events: events(clip.map_or(&[], |clip| clip.events()), start, duration),
            });
            count = count.saturating_add(frame_count);
        }
        check_limit("frames in a bake", count, u32::MAX.into())?;
        Ok(Self { sources, clips, count, whole_clips: options.start == 0.0 && options.end.is_none() })
    }

    pub fn instances(&self) -> impl Iterator<Item = Instance> {
        self.sources.iter().zip(&self.clips).flat_map(|(&source, clip)| {
            let at = move |frame: u64| clip.start + clip.elapsed(frame);
            (0..clip.frame_count)
                .map(move |frame| source.map_or(Instance::REST, |index| Instance::new(index, at(frame))))
        })
    }

    /// The place in `clips` of the clip that a frame of the file belongs to, and the frame's number in it.
    pub fn locate(&self, frame: u64) -> (usize, u64) {
        let clip = self.clips.partition_point(|clip| clip.first_frame <= frame) - 1;
        (clip, frame - self.clips[clip].first_frame)
    }

    pub fn place(&self, frame: u64) -> String {
        let (clip, number) = self.locate(frame);
        format!("{}: frame {number}", named("clip", self.sources[clip].unwrap_or(0), &self.clips[clip].name))
    }
}

/// Those of `all` in the `duration` from `start` on. The ends are rounded as an event's time is.
fn events(all: &[Event], start: f64, duration: f64) -> Vec<BakedEvent> {
    let within =
        all.iter().filter(|event| (start as f32..=(start + duration) as f32).contains(&event.time()));
    let time = |event: &Event| (f64::from(event.time()) - start).clamp(0.0, duration);
    within.map(|event| BakedEvent { name: event.name().into(), time: time(event) }).collect()
}

/// How far a length of `frames` may overshoot a whole number and still count as it, in frames. The constant
/// absorbs the f32 rounding of a short clip, and the share that of a long one, or a BVH's rounded frame time.
fn margin(frames: f64) -> f64 {
    (0.001 + 5e-5 * frames).min(0.25)
}

pub(super) fn joints(skeleton: &Skeleton, listed: &[usize]) -> Vec<Joint> {
    let nodes = skeleton.nodes();
    // For each node, the place in the list of itself or else of its nearest listed ancestor.
    let mut nearest = vec![None; nodes.len()];
    listed.iter().enumerate().rev().for_each(|(place, &node)| nearest[node] = Some(place));
    for &node in skeleton.parents_first() {
        nearest[node] = nearest[node].or(nodes[node].parent().and_then(|parent| nearest[parent]));
    }
    let joint = |&node: &usize| Joint {
        name: nodes[node].name().into(),
        parent: nodes[node].parent().and_then(|parent| nearest[parent]),
        node,
    };
    listed.iter().map(joint).collect()
}

pub(super) fn vertex_runs(primitives: &[Primitive]) -> Vec<VertexRun> {
    let runs = primitives.iter().scan(0, |next, primitive| {
        let vertex_count = primitive.mesh.positions().len();
        let first_vertex = std::mem::replace(next, *next + vertex_count);
        Some(VertexRun { node: primitive.node, primitive: primitive.index, first_vertex, vertex_count })
    });
    runs.collect()
}
