//! The local poses of a block of nodes, as in `shaders/sample/clip.wgsl`.

use fearless_simd::prelude::*;

use super::super::simd::affine::Pose;
use super::super::simd::lanes::{LANES, U, V, each_lane, is_uniform};
use super::curves::{great_arc, unit};
use super::nodes::{part_in, pose_in};
use super::playheads::{Playheads, Shared};
use super::quantized::Decodes;
use super::tracks::{AnyClips, OneClip, OneRow, Places, Track, Tracks};
use crate::compile::Uses;
use crate::compile::format::{ROTATION, SCALE, TRANSLATION};
use crate::cpu::dispatch::{lazily, with_simd};
use crate::cpu::schedule::{BLOCK, Visit};

/// A circular blend's two arcs.
type Halfway<S> = [[V<S>; 2]; BLOCK];

/// What the loops over a block hand on to each other. Each is made when it is first needed, since clearing them all
/// takes as long as posing a character.
pub(crate) struct Scratch<'a, S: Simd> {
    pub places: &'a mut [Places<S>; BLOCK],
    pub halfway: &'a mut Option<Halfway<S>>,
    pub decodes: &'a mut Option<Decodes<S>>,
}

impl<S: Simd> Playheads<'_, S> {
    /// Writes the pose of each of a block of nodes. Rotations have unit length, to rounding.
    pub fn sample(&self, visits: &[Visit], scratch: &mut Scratch<'_, S>, poses: &mut [Pose<S>]) {
        let (Scratch { places, halfway, decodes }, simd) = (scratch, self.simd());
        let sampler = Sampler { playheads: self, visits, places: &[] };
        if self.is_all_compressed {
            self.read_first_frames(&self.rests, visits, poses);
            // Beside a lane with exact tracks, a rotation at rest would be normalised as those are.
            if self.view.any_uses.any(Uses::NLERP | Uses::CUBIC) {
                with_simd!(simd, {
                    for (visit, pose) in visits.iter().zip(&mut *poses) {
                        pose.rotation = unit(pose.rotation, visit.uses[ROTATION]);
                    }
                });
            }
        } else if matches!(self.shared, Shared::Nothing | Shared::Clip)
            || visits.iter().any(|visit| visit.spread.is_some())
        {
            self.locate(visits, places);
            Sampler { places: &places[..], ..sampler }.sample::<AnyClips<'_, S>>(halfway, poses);
        } else if self.shared == Shared::Rows {
            sampler.sample::<OneRow<'_, S>>(halfway, poses);
        } else {
            sampler.sample::<OneClip<'_, S>>(halfway, poses);
        }
        if let Some(readings) = &self.readings {
            readings.sample(self.view.texels, visits, lazily!(simd, decodes, Decodes::new(simd)), poses);
        }
        if self.is_borrowed {
            self.fit(&self.rests, visits, poses);
        }
    }

    /// As [`Self::sample`], at time 0 in the `own` lanes and at rest in the others.
    pub fn sample_origins(
        &self,
        own: [bool; LANES],
        visits: &[Visit],
        scratch: &mut Scratch<'_, S>,
        poses: &mut [Pose<S>],
    ) {
        let (simd, table) = (self.simd(), self.view.texels);
        let or_rest = |blocks: U<S>| {
            U::load_array(simd, each_lane!(lane => if own[lane] { blocks[lane] } else { self.view.rest }))
        };
        self.read_first_frames(&or_rest(self.tracks), visits, poses);
        if let Some(readings) = &self.readings {
            let decodes = lazily!(simd, scratch.decodes, Decodes::new(simd));
            readings.first(table, own).sample(table, visits, decodes, poses);
        }
        if self.is_borrowed {
            self.fit(&or_rest(self.rests), visits, poses);
        }
    }

    /// Gives the character its own bone lengths, where clips were made for the skeletons at the addresses `rests`.
    #[inline(never)]
    fn fit(&self, rests: &U<S>, visits: &[Visit], poses: &mut [Pose<S>]) {
        with_simd!(self.simd(), {
            let (simd, own) = (self.simd(), self.view.rest_poses());
            let shared = is_uniform(*rests).then(|| self.view.first_frame(rests[0]));
            for (visit, pose) in visits.iter().zip(poses) {
                let own = part_in(simd, own, visit, TRANSLATION);
                if visit.uses[TRANSLATION] == Uses::NONE {
                    pose.translation.set3(own);
                    continue;
                }
                let source = match shared {
                    Some(frame) => part_in(simd, frame, visit, TRANSLATION),
                    None => V::gather(
                        simd,
                        each_lane!(lane => self.view.first_frame(rests[lane])[visit.node][TRANSLATION].floats()),
                    ),
                };
                pose.translation.set3((pose.translation - source).mul_add(own.w / source.w, own));
            }
        });
    }

    /// Writes the first frames of the blocks at `addresses`.
    #[inline(never)]
    fn read_first_frames(&self, addresses: &U<S>, visits: &[Visit], poses: &mut [Pose<S>]) {
        with_simd!(self.simd(), {
            if is_uniform(*addresses) {
                let frame = self.view.first_frame(addresses[0]);
                for (visit, pose) in visits.iter().zip(poses) {
                    pose.set(pose_in(self.simd(), frame, visit));
                }
                return;
            }
            let frames = each_lane!(lane => self.view.first_frame(addresses[lane]));
            for (visit, pose) in visits.iter().zip(poses) {
                pose.set(Pose::gather(self.simd(), each_lane!(lane => &frames[lane][visit.node])));
            }
        });
    }
}

struct Sampler<'a, S: Simd> {
    playheads: &'a Playheads<'a, S>,
    visits: &'a [Visit],
    places: &'a [Places<S>],
}

impl<'a, S: Simd> Sampler<'a, S> {
    fn sample<T: Tracks<'a, S>>(&self, halfway: &mut Option<Halfway<S>>, poses: &mut [Pose<S>]) {
        let any = |of: Uses| {
            self.playheads.view.any_uses.any(of)
                && self.visits.iter().flat_map(|visit| visit.uses).any(|uses| uses.any(of))
        };
        if any(Uses::NLERP | Uses::CUBIC | Uses::SQUAD | Uses::CIRCULAR) {
            self.vectors::<T>(poses);
            let simd = self.playheads.simd();
            self.rotations::<T>(lazily!(simd, halfway, [[V::splat(simd, [0.0; 4]); 2]; _]), poses);
        } else {
            self.lines::<T>(poses);
        }
    }

    #[inline(never)]
    fn vectors<T: Tracks<'a, S>>(&self, poses: &mut [Pose<S>]) {
        with_simd!(self.playheads.simd(), {
            let tracks = T::new(self.playheads, self.places);
            for (index, (visit, pose)) in self.visits.iter().zip(poses).enumerate() {
                let uses = visit.uses;
                pose.translation.set3(vector(tracks.track(index, visit, TRANSLATION), uses[TRANSLATION]));
                pose.scale.set3(vector(tracks.track(index, visit, SCALE), uses[SCALE]));
            }
        });
    }

    /// For nodes that need nothing but straight lines and slerps.
    #[inline(never)]
    fn lines<T: Tracks<'a, S>>(&self, poses: &mut [Pose<S>]) {
        with_simd!(self.playheads.simd(), {
            let tracks = T::new(self.playheads, self.places);
            for (index, (visit, pose)) in self.visits.iter().zip(poses).enumerate() {
                pose.translation.set3(vector(tracks.track(index, visit, TRANSLATION), Uses::LINEAR));
                pose.rotation = match tracks.track(index, visit, ROTATION) {
                    Track::Constant(value) => value,
                    Track::Moving(segments) => {
                        let [start, tangent] = segments.texels(0);
                        great_arc(start, tangent, segments.u)
                    }
                };
                pose.scale.set3(vector(tracks.track(index, visit, SCALE), Uses::LINEAR));
            }
        });
    }

    #[inline(never)]
    fn rotations<T: Tracks<'a, S>>(&self, halfway: &mut Halfway<S>, poses: &mut [Pose<S>]) {
        with_simd!(self.playheads.simd(), {
            let tracks = T::new(self.playheads, self.places);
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
                    Track::Constant(value) => unit(value, visit.uses[ROTATION]),
                    Track::Moving(segments) => segments.rotation_with(visit.uses[ROTATION], *blended),
                };
            }
        });
    }
}

#[inline(always)]
fn vector<S: Simd>(track: Track<'_, S>, uses: Uses) -> V<S> {
    match track {
        Track::Constant(value) => value,
        Track::Moving(segments) => segments.vector(uses),
    }
}
