//! A compressed clip's tracks, read bit by bit as `docs/compression.md` defines them.

use glam::{DQuat, DVec3, DVec4};

use crate::model::quantized::{QuantizedTracks, Storage};

/// A node's translation, rotation and scale at `time`, where they are among `tracks`.
pub(super) fn sample(tracks: &QuantizedTracks, node: usize, time: f64) -> [Option<DVec4>; 3] {
    let Some(place) = tracks.nodes.iter().position(|entry| usize::from(entry.node) == node) else {
        return [None; 3];
    };
    let span = tracks.spans.iter().rfind(|span| f64::from(span.start) <= time).unwrap_or(&tracks.spans[0]);
    let elapsed = (time - f64::from(span.start)).max(0.0);
    let position =
        (f64::from(span.first_key) + elapsed * f64::from(span.keys_per_second)).min(span.last_key.into());
    let bytes = &tracks.segments[span.segment as usize].bytes;

    let entry = tracks.nodes[place];
    [0, 1, 2].map(|part| {
        let earlier =
            tracks.nodes[..place].iter().flat_map(|entry| &entry.storage).chain(&entry.storage[..part]);
        let header = 128 * earlier.filter(|&&storage| storage != Storage::Absent).count();
        match entry.storage[part] {
            Storage::Absent => None,
            Storage::Constant => Some(
                [0, 1, 2, 3]
                    .map(|word| f64::from(f32::from_bits(bits(bytes, header + 32 * word, 32))))
                    .into(),
            ),
            Storage::Moving if part == 1 => Some(rotation(&Moving::read(bytes, header, position)).into()),
            Storage::Moving => {
                let Moving { center, axes, points: [from, to], u } = Moving::read(bytes, header, position);
                let unit = 2_f64.powi(entry.exponents[part / 2].into());
                Some(((center + axes * from.lerp(to, u)) * unit).extend(0.0))
            }
        }
    })
}

/// A moving track at one position: its two keys, and how far from the first to the second it is.
struct Moving {
    center: DVec3,
    axes: DQuat,
    points: [DVec3; 2],
    u: f64,
}

impl Moving {
    /// `header` counts bits from the start of the segment.
    fn read(bytes: &[u8], header: usize, position: f64) -> Self {
        let field = |word: usize, first: usize, count: usize| bits(bytes, header + 32 * word + first, count);
        let signed = |first: usize, count: usize| {
            let negative = |axis: usize| f64::from(field(axis, first + count - 1, 1) << (count - 1));
            DVec3::from_array([0, 1, 2].map(|axis| f64::from(field(axis, first, count - 1)) - negative(axis)))
        };
        let step = |axis: usize| {
            (1.0 + f64::from(field(axis, 0, 2)) / 4.0) * 2_f64.powi(field(axis, 2, 4) as i32 - 22)
        };
        let widths = [field(3, 0, 5), field(3, 5, 4), field(3, 9, 4)].map(|width| width as usize);
        let point = |key: usize| {
            let start = 8 * field(3, 16, 16) as usize + key * widths.iter().sum::<usize>();
            DVec3::from_array([0, 1, 2].map(|axis| {
                let integer = bits(bytes, start + widths[..axis].iter().sum::<usize>(), widths[axis]);
                (f64::from(integer) - (2_f64.powi(widths[axis] as i32) - 1.0) / 2.0) * step(axis)
            }))
        };
        let own = position * 2_f64.powi(field(3, 13, 3) as i32 - 3);
        Self {
            center: signed(15, 17) / 65_536.0,
            axes: DQuat::from_vec4((signed(6, 9) / 255.0).extend(1.0)).normalize(),
            points: [own.floor(), own.ceil()].map(|key| point(key as usize)),
            u: own.fract(),
        }
    }
}

fn rotation(track: &Moving) -> DQuat {
    let quaternion = |p: DVec3| DQuat::from_vec4((2.0 * p).extend(1.0 - p.length_squared())).normalize();
    let [from, to] = track.points.map(|point| quaternion(track.axes * point));
    let square = ((to - from).length_squared() / (to + from).length_squared()).min(1.0);
    let y = 2.0 * track.u - 1.0;
    let paced = y + y * (y * y - 1.0) * (square / 3.0 + square * square * (2.0 * y * y - 3.0) / 15.0);
    quaternion(track.center) * (from * (1.0 - paced) + to * (1.0 + paced)).normalize()
}

/// `count` bits from bit `first` on, lowest first.
fn bits(bytes: &[u8], first: usize, count: usize) -> u32 {
    (0..count).map(|bit| u32::from(bytes[(first + bit) / 8] >> ((first + bit) % 8) & 1) << bit).sum()
}
