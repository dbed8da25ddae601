//! A layer's time as the device runs it on, in fixed point, so that it stays exact however long it plays.

use bytemuck::{Pod, Zeroable};

use super::layouts::RawLayer;
use crate::request::{Layer, Wrap};

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TimedLayer {
    layer: RawLayer,
    clock: LayerClock,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct LayerClock {
    /// The layer's time when it was set, within one period.
    start: f32,
    /// Seconds after which it repeats, or 0 if it never does.
    period: f32,
    /// Periods per second, as [`ticks`] gives them; or if there is no period, the bits of its speed.
    rate: [u32; 2],
}

/// `value` with 32 bits on each side of the point, the fraction first. Multiples of 2³² are dropped.
#[inline]
pub(crate) fn ticks(value: f64) -> [u32; 2] {
    const ONE: f64 = (1_u64 << 32) as f64;
    // On many targets `floor` is a call.
    if (0.0..ONE / 2.0).contains(&value) {
        let ticks = (value * ONE) as i64;
        return [ticks as u32, (ticks >> 32) as u32];
    }
    let whole = value.floor();
    [((value - whole) * ONE) as u32, if whole.abs() < 1e18 { whole as i64 as u32 } else { 0 }]
}

impl TimedLayer {
    pub fn at_rest(clip: u32) -> Self {
        Self { layer: RawLayer { clip, ..RawLayer::zeroed() }, clock: LayerClock::zeroed() }
    }

    #[inline]
    pub fn new(layer: &Layer, duration: f32) -> Self {
        let raw = RawLayer::new(layer, duration);
        if layer.speed == 0.0 || layer.wrap != Wrap::Clamp && duration <= 0.0 {
            return Self { layer: raw, clock: LayerClock { start: raw.time, ..LayerClock::zeroed() } };
        }
        Self {
            layer: RawLayer { flags: raw.flags | layer.wrap as u32, ..raw },
            clock: LayerClock::new(layer, duration),
        }
    }
}

impl LayerClock {
    #[inline]
    fn new(layer: &Layer, duration: f32) -> Self {
        let period = match layer.wrap {
            Wrap::Clamp => {
                let (start, speed) = (layer.time.clamp(-1e30, 1e30) as f32, layer.speed.clamp(-1e20, 1e20));
                return Self { start, period: 0.0, rate: [speed.to_bits(), 0] };
            }
            Wrap::Loop => duration,
            Wrap::PingPong => 2.0 * duration,
        };
        let rate = ticks(f64::from(layer.speed) / f64::from(period));
        Self { start: Wrap::Loop.apply(layer.time, period), period, rate }
    }
}
