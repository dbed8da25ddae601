//! The local poses of a block of nodes, as in `shaders/sample/clip.wgsl`.

use fearless_simd::prelude::*;

use super::curves::{Place, great_arc, unit};
use super::playheads::Playheads;
use super::quantized::Decodes;
use super::tracks::{AnyClips, OneClip, Places, Track, Tracks};
use crate::compile::format::{ROTATION, SCALE, TRANSLATION};
use crate::compile::{Uses, Visit};
use crate::cpu::hierarchy::schedule::BLOCK;
use crate::cpu::simd::affine::Pose;
use crate::cpu::simd::dispatch::pass;
use crate::cpu::simd::lanes::{LANES, V, each_lane};

/// A circular blend's two arcs.
type Halfway<S> = [[V<S>; 2]; BLOCK];

/// What the loops over a block hand on to each other.
pub(crate) struct Scratch<S: Simd> {
    places: Places<S>,
    halfway: Halfway<S>,
    decodes: Decodes<S>,
}

impl<S: Simd> Scratch<S> {
    pub fn new(simd: S) -> Self {
        let zero = V::splat(simd, [0.0; 4]);
        Self {
            places: [[Place::new(zero.x.to_bits(), zero.x.to_bits(), zero.x); 3]; _],
            halfway: [[zero; 2]; _],
            decodes: Decodes::new(simd),
        }
    }
}

impl<S: Simd> Playheads<'_, S> {
    /// Writes the pose of each of a block of nodes. Rotations have unit length, to rounding.
    pub fn sample(&self, visits: &[Visit], scratch: &mut Scratch<S>, poses: &mut [Pose<S>]) {
        let Scratch { places, halfway, decodes } = scratch;
        if self.is_all_compressed() {
            self.read_first_frames(self.rests, visits, poses);
        } else if self.in_step {
            Sampler { playheads: self, visits, places }.sample::<OneClip<'_, S>>(halfway, poses);
        } else {
            self.locate(visits, places);
            Sampler { playheads: self, visits, places }.sample::<AnyClips<'_, S>>(halfway, poses);
        }
        if let Some(readings) = &self.readings {
            readings.sample(self.view.texels, visits, decodes, poses);
        }
        self.fit(self.rests, visits, poses);
    }

    /// As [`Self::sample`], at time 0 in the `own` lanes and at rest in the others.
    pub fn sample_origins(
        &self,
        own: [bool; LANES],
        visits: &[Visit],
        scratch: &mut Scratch<S>,
        poses: &mut [Pose<S>],
    ) {
        self.read_first_frames(
            each_lane!(lane => if own[lane] { self.tracks[lane] } else { self.view.rest }),
            visits,
            poses,
        );
        if let Some(readings) = &self.readings {
            readings.first(self.view.texels, own).sample(
                self.view.texels,
                visits,
                &mut scratch.decodes,
                poses,
            );
        }
        self.fit(
            each_lane!(lane => if own[lane] { self.rests[lane] } else { self.view.rest }),
            visits,
            poses,
        );
    }

    /// Gives the character its own bone lengths, in lanes whose clip was made for the skeleton at another address.
    #[inline(never)]
    fn fit(&self, rests: [u32; LANES], visits: &[Visit], poses: &mut [Pose<S>]) {
        if rests == [self.view.rest; LANES] {
            return;
        }
        pass!(self.simd(), {
            let (simd, own) = (self.simd(), self.view.rest_poses());
            let (sources, is_one) =
                (each_lane!(lane => self.view.first_frame(rests[lane])), rests == [rests[0]; LANES]);
            for (&Visit { node, uses }, pose) in visits.iter().zip(poses) {
                let own = V::splat(simd, *own[node][TRANSLATION].floats());
                if uses[TRANSLATION] == Uses::NONE {
                    pose.translation.set3(own);
                    continue;
                }
                let source = if is_one {
                    V::splat(simd, *sources[0][node][TRANSLATION].floats())
                } else {
                    V::gather(simd, each_lane!(lane => sources[lane][node][TRANSLATION].floats()))
                };
                pose.translation.set3((pose.translation - source).mul_add(own.w / source.w, own));
            }
        });
    }

    /// Writes the first frames of the blocks at `addresses`.
    #[inline(never)]
    fn read_first_frames(&self, addresses: [u32; LANES], visits: &[Visit], poses: &mut [Pose<S>]) {
        pass!(self.simd(), {
            let (simd, frames) = (self.simd(), each_lane!(lane => self.view.first_frame(addresses[lane])));
            if addresses == [addresses[0]; LANES] {
                for (visit, pose) in visits.iter().zip(poses) {
                    pose.set(Pose::splat(simd, &frames[0][visit.node]));
                }
                return;
            }
            for (&Visit { node, .. }, pose) in visits.iter().zip(poses) {
                pose.set(Pose::gather(simd, each_lane!(lane => &frames[lane][node])));
            }
        });
    }
}

struct Sampler<'a, S: Simd> {
    playheads: &'a Playheads<'a, S>,
    visits: &'a [Visit],
    places: &'a Places<S>,
}

impl<'a, S: Simd> Sampler<'a, S> {
    fn sample<T: Tracks<'a, S>>(&self, halfway: &mut Halfway<S>, poses: &mut [Pose<S>]) {
        let any = |of: Uses| {
            self.playheads.view.any_uses.any(of)
                && self.visits.iter().flat_map(|visit| visit.uses).any(|uses| uses.any(of))
        };
        if any(Uses::NLERP | Uses::CUBIC | Uses::SQUAD | Uses::CIRCULAR) {
            self.vectors::<T>(poses);
            self.rotations::<T>(halfway, poses);
        } else {
            self.lines::<T>(poses);
        }
    }

    #[inline(never)]
    fn vectors<T: Tracks<'a, S>>(&self, poses: &mut [Pose<S>]) {
        pass!(self.playheads.simd(), {
            let (simd, tracks) = (self.playheads.simd(), T::new(self.playheads, self.places));
            for (index, (visit, pose)) in self.visits.iter().zip(poses).enumerate() {
                let uses = visit.uses;
                pose.translation.set3(vector(
                    simd,
                    tracks.track(index, visit, TRANSLATION),
                    uses[TRANSLATION],
                ));
                pose.scale.set3(vector(simd, tracks.track(index, visit, SCALE), uses[SCALE]));
            }
        });
    }

    /// For nodes that need nothing but straight lines and slerps.
    #[inline(never)]
    fn lines<T: Tracks<'a, S>>(&self, poses: &mut [Pose<S>]) {
        pass!(self.playheads.simd(), {
            let (simd, tracks) = (self.playheads.simd(), T::new(self.playheads, self.places));
            for (index, (visit, pose)) in self.visits.iter().zip(poses).enumerate() {
                pose.translation.set3(vector(simd, tracks.track(index, visit, TRANSLATION), Uses::LINEAR));
                pose.rotation = match tracks.track(index, visit, ROTATION) {
                    Track::Constant(value) => V::splat(simd, *value.floats()),
                    Track::Moving(segments) => great_arc(segments.texel(0), segments.texel(1), segments.u),
                };
                pose.scale.set3(vector(simd, tracks.track(index, visit, SCALE), Uses::LINEAR));
            }
        });
    }

    #[inline(never)]
    fn rotations<T: Tracks<'a, S>>(&self, halfway: &mut Halfway<S>, poses: &mut [Pose<S>]) {
        pass!(self.playheads.simd(), {
            let (simd, tracks) = (self.playheads.simd(), T::new(self.playheads, self.places));
            let each = self.visits.iter().enumerate();
            for side in 0..2 {
                for ((index, visit), arcs) in each.clone().zip(&mut *halfway) {
                    if visit.uses[ROTATION].any(Uses::CIRCULAR)
                        && let Track::Moving(segments) = tracks.track(index, visit, ROTATION)
                    {
                        arcs[side] = segments.arc(side, visit.uses[ROTATION]);
                    }
                }
            }
            for ((index, visit), [first, second]) in each.clone().zip(&mut *halfway) {
                if visit.uses[ROTATION].any(Uses::CIRCULAR)
                    && let Track::Moving(segments) = tracks.track(index, visit, ROTATION)
                {
                    *first = first.slerp_signed(*second, segments.place.fade());
                }
            }
            for (((index, visit), [blended, _]), pose) in each.zip(&*halfway).zip(poses) {
                pose.rotation = match tracks.track(index, visit, ROTATION) {
                    Track::Constant(value) => unit(V::splat(simd, *value.floats()), visit.uses[ROTATION]),
                    Track::Moving(segments) => segments.rotation_with(visit.uses[ROTATION], *blended),
                };
            }
        });
    }
}

#[inline(always)]
fn vector<S: Simd>(simd: S, track: Track<'_, S>, uses: Uses) -> V<S> {
    match track {
        Track::Constant(value) => V::splat(simd, *value.floats()),
        Track::Moving(segments) => segments.vector(uses),
    }
}
