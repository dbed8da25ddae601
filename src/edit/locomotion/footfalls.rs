//! Following the feet through a clip, to find where they come down.

use glam::DVec3;

use super::feet::{Feet, is_footfall};
use super::jitter::without_jitter;
use super::landings::{Moment, landings};
use crate::edit::pose::{Placement, Pose, local_at, nearest_axis};
use crate::error::{At, Result, check_index, check_limit, named};
use crate::model::{Character, Clip, Convention, Event, Skeleton};
use crate::tasks;

const SAMPLES_PER_SECOND: f64 = 120.0;
/// Over nine hours.
const MOST_SAMPLES: u64 = 1 << 22;
/// Legs per second. A foot that is faster has been cut from one place to another, as after a first frame in a T-pose.
const CUT_SPEED: f64 = 25.0;
/// A clip is taken for a loop if each foot ends within this many legs of where it began.
const LOOP_GAP: f64 = 0.25;
/// Legs per second. Ground that slides faster belongs to a clip that plays in place.
const SLIDING_SPEED: f64 = 0.2;
/// Feet that stay this many legs above the floor are flying or swimming.
const AIRBORNE: f64 = 0.25;

/// The times at which each foot comes down in clip number `clip`, as events in order.
///
/// A foot comes down where a swing ends: it stops sinking, and comes to rest on the ground. The clip may travel or
/// play in place, where the ground is taken to slide under it. There are none in a clip whose
/// feet are never lifted, or never come near the floor.
pub fn find_footfalls(character: &Character, clip: usize, feet: &Feet) -> Result<Vec<Event>> {
    let own = character.clip_at(clip)?;
    find(character, own, feet).at(|| named("clip", clip, own.name()))
}

impl Character {
    /// Gives every clip the events that [`find_footfalls`] finds, in place of any footfalls that it had.
    /// After an error, no clip has changed.
    pub fn mark_footfalls(&mut self, feet: &Feet) -> Result<()> {
        let mut found = tasks::map(self.clips(), |clip| find(self, clip, feet)).into_iter();
        self.edit_clips(|clip| {
            let others = clip.events().iter().filter(|event| !is_footfall(event)).cloned();
            clip.clone().with_events(others.chain(found.next().transpose()?.unwrap_or_default()))
        })
    }
}

fn find(character: &Character, clip: &Clip, feet: &Feet) -> Result<Vec<Event>> {
    let (skeleton, duration) = (character.skeleton(), f64::from(clip.duration()));
    let nodes = Vec::from_iter(feet.0.iter().flat_map(|foot| foot.nodes.iter().copied()));
    nodes.iter().try_for_each(|&node| check_index("node", node, skeleton.nodes().len())).at(|| "the feet")?;
    let intervals = (duration * SAMPLES_PER_SECOND).ceil() as u64;
    check_limit("samples in a search for footfalls", intervals, MOST_SAMPLES)?;
    if intervals < 4 {
        return Ok(Vec::new());
    }
    let Some(motion) = Motion::new(character, clip, feet, intervals as usize) else { return Ok(Vec::new()) };

    let (mut events, mut paths) = (Vec::new(), motion.paths.iter());
    let (ground, is_loop) = (motion.ground_velocity(), motion.is_loop);
    for foot in &feet.0 {
        let points = Vec::from_iter(paths.by_ref().take(foot.nodes.len()));
        let moments = (0..intervals as usize).map(|sample| {
            let moment = |path: &&Path| Moment {
                height: path.heights[sample],
                speed: speed_against(ground, path.velocities[sample]),
            };
            points.iter().map(moment).min_by(|a, b| a.lift().total_cmp(&b.lift())).unwrap_or_default()
        });
        let times = landings(&Vec::from_iter(moments), duration / intervals as f64, is_loop);
        events.extend(
            times.into_iter().map(|time| Event::new(&foot.event, (time as f32).min(clip.duration()))),
        );
    }
    events.sort_by(|a, b| a.time().total_cmp(&b.time()));
    Ok(events)
}

fn speed_against(ground: DVec3, velocity: DVec3) -> f64 {
    // A planted foot that was keyed by hand often outruns the ground, which is no swing.
    let (relative, along) = (velocity - ground, ground.normalize_or_zero());
    let outrun = if ground.length() > SLIDING_SPEED { relative.dot(along).max(0.0) } else { 0.0 };
    (relative - along * outrun).length()
}

/// How each node of the feet moves. Lengths are in legs, so that no unit or size matters.
struct Motion {
    paths: Vec<Path>,
    up: DVec3,
    is_loop: bool,
}

/// One node, in the middle of each interval between two samples.
struct Path {
    /// Above the lowest that it gets.
    heights: Vec<f64>,
    velocities: Vec<DVec3>,
}

impl Motion {
    /// There is none if the legs have no length, or the feet never come near the floor.
    fn new(character: &Character, clip: &Clip, feet: &Feet, intervals: usize) -> Option<Self> {
        let (skeleton, step) = (character.skeleton(), f64::from(clip.duration()) / intervals as f64);
        let nodes = Vec::from_iter(feet.0.iter().flat_map(|foot| foot.nodes.iter().copied()));
        let hips = Vec::from_iter(
            feet.0.iter().flat_map(|foot| foot.nodes.iter().map(|_| hips_of(skeleton, foot.nodes[0], feet))),
        );
        let is_needed = skeleton.with_ancestors(nodes.iter().copied());
        let order = Vec::from_iter(skeleton.parents_first().iter().copied().filter(|&node| is_needed[node]));

        // For each node and sample: where it is, and the way from there to its hips.
        let (mut model, mut places) = (Pose::rest(skeleton).model, vec![Vec::new(); nodes.len()]);
        // Motion capture says nothing of its floor. Elsewhere it is at 0, or where the feet rest if that is higher.
        let floor = nodes.iter().map(|&node| model[node].position.y).fold(f64::INFINITY, f64::min).max(0.0);
        for sample in 0..=intervals {
            for &node in &order {
                let parent =
                    skeleton.nodes()[node].parent().map_or(Placement::ORIGIN, |parent| model[parent]);
                model[node] = parent.child(&local_at(skeleton, clip, node, sample as f64 * step));
            }
            for ((places, &node), &hips) in places.iter_mut().zip(&nodes).zip(&hips) {
                places.push((model[node].position, model[hips].position - model[node].position));
            }
        }
        let legs = || places.iter().flatten().map(|place| place.1);
        let leg = legs().map(DVec3::length).sum::<f64>() / legs().count() as f64;
        let up =
            if character.convention == Convention::Capture { nearest_axis(legs().sum()) } else { DVec3::Y };
        let is_loop = places.iter().all(|places| {
            let (first, last) = (places[0], places[intervals]);
            first.1.distance(last.1).max(2.0 * (last.0 - first.0).dot(up).abs()) < LOOP_GAP * leg
        });
        let path = |places: &Vec<(DVec3, DVec3)>| {
            Path::new(&Vec::from_iter(places.iter().map(|place| place.0 / leg)), up, step, is_loop)
        };
        let is_airborne = character.convention != Convention::Capture
            && places.iter().flatten().all(|place| place.0.y > floor + AIRBORNE * leg);
        (leg.is_normal() && !is_airborne).then(|| Self {
            paths: places.iter().map(path).collect(),
            up,
            is_loop,
        })
    }

    /// The velocity that planted feet have: none in a clip that travels, and backwards in one that plays in place.
    fn ground_velocity(&self) -> DVec3 {
        // Even in a sprint, each foot spends its lowest fifth of the time mostly on the ground.
        let planted = self.paths.iter().flat_map(|path| {
            let mut samples = Vec::from_iter(0..path.heights.len());
            samples.sort_by(|&a, &b| path.heights[a].total_cmp(&path.heights[b]));
            samples.truncate(path.heights.len().div_ceil(5));
            samples.into_iter().map(|sample| path.velocities[sample].reject_from_normalized(self.up))
        });
        let mut planted = Vec::from_iter(planted);
        let middle = planted.len() / 2;
        DVec3::from_array(
            [0, 1, 2].map(|axis| {
                planted.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis])).1[axis]
            }),
        )
    }
}

impl Path {
    fn new(positions: &[DVec3], up: DVec3, step: f64, is_loop: bool) -> Self {
        let interval = |pair: &[DVec3]| (pair[0].midpoint(pair[1]).dot(up), (pair[1] - pair[0]) / step);
        let mut intervals = Vec::from_iter(positions.windows(2).map(interval));
        // A cut takes on the motion after it.
        for index in (1..intervals.len()).rev() {
            if intervals[index - 1].1.length() > CUT_SPEED {
                intervals[index - 1] = intervals[index];
            }
        }
        let samples = intervals.into_iter().map(|(height, velocity)| velocity.extend(height));
        let samples = without_jitter(samples.collect(), is_loop);
        let lowest = samples.iter().fold(f64::INFINITY, |lowest, sample| lowest.min(sample.w));
        let (heights, velocities) =
            samples.iter().map(|sample| (sample.w - lowest, sample.truncate())).unzip();
        Self { heights, velocities }
    }
}

/// The node from which the leg of `foot` hangs: the nearest that also carries another foot. A lone foot's is
/// two bones up.
fn hips_of(skeleton: &Skeleton, foot: usize, feet: &Feet) -> usize {
    let carries_another =
        skeleton.with_ancestors(feet.0.iter().map(|other| other.nodes[0]).filter(|&node| node != foot));
    let shared = skeleton.ancestors(foot).find(|&node| carries_another[node]);
    shared.or_else(|| skeleton.ancestors(foot).take(2).last()).unwrap_or(foot)
}
