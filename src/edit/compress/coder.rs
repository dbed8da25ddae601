//! One track in one segment: its coordinates, and their rounding to a chosen number of bits.
//!
//! A rotation's coordinates are modified Rodrigues parameters about the middle of its keys. Coordinates of any
//! track are then turned to their principal axes, so that a hinge or a straight walk needs only one.

use std::ops::RangeInclusive;

use glam::{DMat3, DQuat, DVec3, DVec4, IVec3, UVec3, Vec3A, Vec4};

use super::grid::SampleTime;
use super::tracks::Track;
use crate::math::nearest_sign;
use crate::model::quantized::header::{AXES_ONE, CENTER_ONE, MOST_WIDTHS, RATE_BIAS, STEP_MASK};
use crate::model::quantized::{Decoder, Header};

/// The most keys that a track may have for each key of the segment, as a power of two. A slerp needs keys between
/// its own only where it turns far.
pub(super) fn most_doublings(track: &Track<'_>, times: &[SampleTime]) -> i32 {
    /// In radians. Half such a turn is within 1e-6 rad of the decoder's interpolation.
    const FAR: f64 = 1.4;
    let turns_far = |pair: &[SampleTime]| {
        let [from, to] = [pair[0], pair[1]].map(|time| track.keys.sample(time.sampled()));
        !pair[0].before_jump && track.keys.distance(from, to) > FAR
    };
    match track.keys.is_curved() {
        true => 4,
        false if track.part == 1 && times.windows(2).any(turns_far) => 3,
        false => 1,
    }
}

pub(super) struct Coder {
    unit: Option<f32>,
    center: IVec3,
    axes: IVec3,
    /// The coordinates at twice the finest rate that the track may have.
    points: Vec<DVec3>,
    finest: i32,
    last_key: u32,
    /// The largest of each coordinate, of either sign.
    extents: DVec3,
    /// For each rate from the lowest up, the farthest that lines between its keys are from the points.
    strays: Vec<f64>,
    /// An error of 1 in the coordinates, as a share of the bound.
    sensitivity: f64,
}

/// One way to store the track.
#[derive(Clone)]
pub(super) struct Encoding {
    pub header: Header,
    pub keys: Vec<UVec3>,
    decoder: Decoder,
}

impl Encoding {
    pub fn sample(&self, position: f32) -> Vec4 {
        self.decoder.sample(position, |key| self.decoder.point(self.keys[key]))
    }

    pub fn bits(&self) -> usize {
        self.keys.len() * self.header.widths.element_sum() as usize
    }
}

impl Coder {
    pub fn new(track: &Track<'_>, unit: Option<f32>, times: &[SampleTime]) -> Self {
        let finest = most_doublings(track, times);
        let values = sample_finely(track, times, 2 << finest);
        let sensitivity = track.sensitivity * unit.map_or(4.0, f64::from);
        let space = Space { unit: unit.map(f64::from) };

        // The best axes are found around the mean. The centre is then the middle of the box along them.
        let mean = space.mean(&values);
        let offsets: Vec<DVec3> = values.iter().map(|&value| space.offset(mean, value)).collect();
        let bits = |axes: &IVec3| {
            let (low, high) = bounds(&offsets, *axes);
            (high - low + 1.0 / sensitivity).min(DVec3::MAX).map(f64::log2).element_sum()
        };
        let axes = candidate_axes(&offsets)
            .into_iter()
            .min_by(|a, b| bits(a).total_cmp(&bits(b)))
            .unwrap_or_default();
        let (low, high) = bounds(&offsets, axes);
        let center = space.round(space.moved(mean, turn_of(axes) * low.midpoint(high)));
        let (origin, back) = (space.center(center, mean), turn_of(axes).conjugate());
        let points: Vec<DVec3> = values.iter().map(|&value| back * space.offset(origin, value)).collect();

        let extents = points.iter().fold(DVec3::ZERO, |most, point| most.max(point.abs()));
        let last_key = times.len() as u32 - 1;
        let mut coder =
            Self { unit, center, axes, points, finest, last_key, extents, strays: Vec::new(), sensitivity };
        coder.strays = coder.rates().map(|doublings| coder.stray(doublings)).collect();
        coder
    }

    pub fn rates(&self) -> RangeInclusive<i32> {
        -(RATE_BIAS as i32)..=self.finest
    }

    /// The fewest bits whose error is likely to be within `share` of the bound; or if none is, the most.
    pub fn within(&self, share: f64) -> Encoding {
        let tolerance = share / self.sensitivity;
        let widths_for = |tolerance: f64, doublings: i32| {
            let extents = self.extents(doublings);
            // The three coordinates' errors add up as a vector.
            let levels = extents / (tolerance / 3_f64.sqrt());
            let needed = levels.max(extents / f64::from(Header::step(STEP_MASK)) * 2.0);
            let widths = DVec3::select(levels.cmple(DVec3::ONE), DVec3::ZERO, needed.map(f64::log2).ceil());
            widths.as_uvec3().min(MOST_WIDTHS)
        };
        let holding = self.rates().zip(&self.strays).filter(|&(_, &stray)| stray < 0.8 * tolerance);
        let options = holding.map(|(doublings, stray)| (widths_for(tolerance - stray, doublings), doublings));
        let bits = |&(widths, doublings): &(UVec3, i32)| {
            Header::keys(doublings, self.last_key) as u32 * widths.element_sum()
        };
        let (widths, doublings) =
            options.min_by_key(bits).unwrap_or((widths_for(0.2 * tolerance, self.finest), self.finest));
        self.encode(widths, doublings)
    }

    pub fn encode(&self, widths: UVec3, doublings: i32) -> Encoding {
        let levels = (UVec3::ONE << widths).as_dvec3();
        let code = |step: f64| {
            (0..STEP_MASK).find(|&code| f64::from(Header::step(code)) >= step).unwrap_or(STEP_MASK)
        };
        let codes = UVec3::from_array((2.0 * self.extents(doublings) / levels).to_array().map(code));
        let header =
            Header { center: self.center, axes: self.axes, steps: codes, widths, doublings, offset: 0 };
        let steps = DVec3::from_array(codes.to_array().map(|code| Header::step(code).into()));
        let round = |point: DVec3| (point / steps + 0.5 * levels).min(levels - 1.0).as_uvec3();
        let keys =
            (0..Header::keys(doublings, self.last_key)).map(|key| round(self.key(key, doublings))).collect();
        Encoding { header, keys, decoder: Decoder::new(&header, self.unit) }
    }

    /// The largest of each coordinate among the keys at one rate, or more.
    fn extents(&self, doublings: i32) -> DVec3 {
        self.extents.max(self.key(Header::keys(doublings, self.last_key) - 1, doublings).abs())
    }

    /// The coordinates of a key. One that lies past the segment is put where the line to it meets the last point.
    fn key(&self, key: usize, doublings: i32) -> DVec3 {
        let (stride, last) = (2 << (self.finest - doublings), self.points.len() - 1);
        self.points.get(key * stride).copied().unwrap_or_else(|| {
            let before = (key - 1) * stride;
            self.points[before].lerp(self.points[last], stride as f64 / (last - before) as f64)
        })
    }

    fn stray(&self, doublings: i32) -> f64 {
        let header = Header {
            center: IVec3::ZERO,
            axes: IVec3::ZERO,
            steps: UVec3::ZERO,
            widths: UVec3::ZERO,
            doublings,
            offset: 0,
        };
        let decoder = Decoder::new(&header, self.unit.map(|_| 1.0));
        let key = |key: usize| self.key(key, doublings).as_vec3a();
        let distance = |(index, point): (usize, &DVec3)| {
            let found = decoder.sample(index as f32 / (2 << self.finest) as f32, key);
            let found = Vec3A::from_vec4(if self.unit.is_some() { found } else { found / (1.0 + found.w) });
            f64::from(found.distance(point.as_vec3a()))
        };
        self.points.iter().enumerate().map(distance).fold(0.0, f64::max)
    }
}

/// The track at `each` points to an interval. A rotation's sign follows on from the one before.
fn sample_finely(track: &Track<'_>, times: &[SampleTime], each: usize) -> Vec<DVec4> {
    let between = times.windows(2).flat_map(|pair| {
        let (from, to) = (pair[0], pair[1]);
        // No time selects the points within a jump, so they may as well stay where it starts.
        let seconds = if from.before_jump { 0.0 } else { to.time - from.time };
        (0..each).map(move |point| from.sampled() + seconds * point as f64 / each as f64)
    });
    let all = between.chain(times.last().map(|last| last.sampled()));
    let mut values: Vec<DVec4> = all.map(|time| track.keys.sample(time)).collect();
    for index in (1..values.len()).filter(|_| track.part == 1) {
        values[index] =
            nearest_sign(DQuat::from_vec4(values[index - 1]), DQuat::from_vec4(values[index])).into();
    }
    values
}

/// How values become coordinates: vectors by their `unit`, and rotations, which have none, by their parameters.
struct Space {
    unit: Option<f64>,
}

impl Space {
    fn mean(&self, values: &[DVec4]) -> DVec4 {
        let mean = values.iter().sum::<DVec4>() / values.len() as f64;
        if self.unit.is_some() {
            return mean;
        }
        // Coordinates grow without limit opposite their origin. In a somersault, one of the values is a better one.
        let nearness = |origin: &DVec4| values.iter().map(|value| value.dot(*origin)).fold(1.0, f64::min);
        let mean = mean.normalize_or(values[0]);
        if nearness(&mean) > 0.3 {
            return mean;
        }
        let others = values.iter().copied().step_by(values.len().div_ceil(32));
        others.chain([mean]).max_by(|a, b| nearness(a).total_cmp(&nearness(b))).unwrap_or(mean)
    }

    /// The coordinates of `value` about `origin`.
    fn offset(&self, origin: DVec4, value: DVec4) -> DVec3 {
        match self.unit {
            Some(unit) => (value - origin).truncate() / unit,
            None => {
                let turn = DQuat::from_vec4(origin).conjugate() * DQuat::from_vec4(value);
                turn.xyz() / (1.0 + turn.w).max(1e-6)
            }
        }
    }

    /// The value that has the coordinates `offset` about `origin`.
    fn moved(&self, origin: DVec4, offset: DVec3) -> DVec4 {
        match self.unit {
            Some(unit) => origin + (offset * unit).extend(0.0),
            None => {
                let turn = (2.0 * offset).extend(1.0 - offset.length_squared()).normalize();
                (DQuat::from_vec4(origin) * DQuat::from_vec4(turn)).into()
            }
        }
    }

    /// The header's centre that is nearest to `value`.
    fn round(&self, value: DVec4) -> IVec3 {
        let (one, value) =
            (CENTER_ONE as i32, if self.unit.is_none() && value.w < 0.0 { -value } else { value });
        let rounded = (self.offset(DVec4::W, value) * f64::from(one)).round().as_ivec3();
        rounded.clamp(IVec3::splat(-one), IVec3::splat(one - 1))
    }

    /// What a header's centre stands for. A rotation takes the sign of `near`.
    fn center(&self, center: IVec3, near: DVec4) -> DVec4 {
        let value = self.moved(DVec4::W, center.as_dvec3() / f64::from(CENTER_ONE));
        if self.unit.is_none() && value.dot(near) < 0.0 { -value } else { value }
    }
}

fn turn_of(axes: IVec3) -> DQuat {
    DQuat::from_vec4((axes.as_dvec3() / f64::from(AXES_ONE)).extend(1.0)).normalize()
}

/// The box around `points`, along `axes`.
fn bounds(points: &[DVec3], axes: IVec3) -> (DVec3, DVec3) {
    let back = DMat3::from_quat(turn_of(axes).conjugate());
    let turned = points.iter().map(|&point| back * point);
    turned
        .fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(low, high), point| (low.min(point), high.max(point)))
}

/// The principal axes of `points`, and the node's own axes. The widest spread is along x, which has the most bits.
fn candidate_axes(points: &[DVec3]) -> [IVec3; 2] {
    let mean = points.iter().sum::<DVec3>() / points.len() as f64;
    let outer = |v: DVec3| DMat3::from_cols(v * v.x, v * v.y, v * v.z);
    let spread: DMat3 = points.iter().map(|&point| outer(point - mean)).sum();
    let first = main_axis(spread).unwrap_or(DVec3::X);
    let across = DMat3::IDENTITY - outer(first);
    let second = main_axis(across * spread * across).and_then(|axis| (across * axis).try_normalize());
    let widest = DVec3::new(spread.x_axis.x, spread.y_axis.y, spread.z_axis.z).max_position();
    let own = (DVec3::AXES[widest], DVec3::AXES[(widest + 1) % 3]);
    [own, (first, second.unwrap_or(first.any_orthonormal_vector()))].map(|(x, y)| {
        // Of the four turns that differ only in the axes' signs, the smallest has a Gibbs vector within ±1.
        let turn = DQuat::from_mat3(&DMat3::from_cols(x, y, x.cross(y)));
        let turns = DVec4::AXES.map(|flip| turn * DQuat::from_vec4(flip));
        let smallest = turns.into_iter().max_by(|a, b| a.w.abs().total_cmp(&b.w.abs())).unwrap_or(turn);
        let one = DVec3::splat(AXES_ONE.into());
        (smallest.xyz() / smallest.w * one).round().clamp(-one, one).as_ivec3()
    })
}

/// The eigenvector of a covariance matrix that has the largest eigenvalue, by repeated squaring.
fn main_axis(mut spread: DMat3) -> Option<DVec3> {
    for _ in 0..10 {
        spread /= spread.x_axis.x + spread.y_axis.y + spread.z_axis.z;
        spread *= spread;
    }
    spread.col(DVec3::new(spread.x_axis.x, spread.y_axis.y, spread.z_axis.z).max_position()).try_normalize()
}
