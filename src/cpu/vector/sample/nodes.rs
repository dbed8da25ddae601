//! What a visit reads for the node in each lane. That is one node for all lanes, unless the instance is alone.

use fearless_simd::prelude::*;

use super::super::simd::affine::Pose;
use super::super::simd::lanes::{LANES, V, each_lane};
use crate::compile::Texel;
use crate::cpu::schedule::Visit;

/// The node in each lane, if they differ. With sixteen lanes the compiler sees that they never do.
#[inline(always)]
pub(crate) fn spread_of(visit: &Visit) -> Option<&[u16; LANES]> {
    visit.spread.as_ref()?.as_slice().try_into().ok()
}

#[inline(always)]
pub(crate) fn nodes_of(visit: &Visit) -> [usize; LANES] {
    match spread_of(visit) {
        Some(nodes) => each_lane!(lane => nodes[lane].into()),
        None => [visit.node; LANES],
    }
}

/// One `part` of each lane's node in a `frame` that all lanes share.
#[inline(always)]
pub(crate) fn part_in<S: Simd>(simd: S, frame: &[[Texel; 3]], visit: &Visit, part: usize) -> V<S> {
    match spread_of(visit) {
        Some(nodes) => V::gather(simd, each_lane!(lane => frame[usize::from(nodes[lane])][part].floats())),
        None => V::splat(simd, *frame[visit.node][part].floats()),
    }
}

#[inline(always)]
pub(crate) fn pose_in<S: Simd>(simd: S, frame: &[[Texel; 3]], visit: &Visit) -> Pose<S> {
    match spread_of(visit) {
        Some(nodes) => Pose::gather(simd, each_lane!(lane => &frame[usize::from(nodes[lane])])),
        None => Pose::splat(simd, &frame[visit.node]),
    }
}
