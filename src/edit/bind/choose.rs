//! Chooses a way to bind, and takes it.

use glam::{DAffine3, DVec3};

use super::by_name::ByName;
use super::human::{Figure, Retargeting};
use super::likeness::Match;
use super::messages::{doubtful, left_out, refusal};
use super::morphs::MorphPartners;
use super::options::{Mode, Options};
use super::plan::Plan;
use super::report::{Binding, Method};
use super::vrm;
use crate::error::{At, Error, Result, check_finite, named};
use crate::model::{Character, Clip, HumanBone};
use crate::warning::Warning;

impl Character {
    /// Appends the clips of `source`, so that this character shows the motion that `source` does.
    ///
    /// Weight tracks go to the morphs of the same names. Keys are copied as they are where the skeletons are alike. Otherwise two VRM files follow VRM's rule,
    /// two humanoids are retargeted, and any others are bound by name. Joints that find no partner give one
    /// warning. A pair that cannot be bound is an error, and then nothing is added.
    pub fn add_clips_from(&mut self, source: &Self) -> Result<()> {
        self.add_clips_with(source, &Options::default()).map(drop)
    }

    /// As [`Self::add_clips_from`], but `options` can overrule its choices, and it says what they were.
    pub fn add_clips_with(&mut self, source: &Self, options: &Options) -> Result<Binding> {
        let first = source.clips().first().ok_or_else(|| Error::invalid("there are no clips to take"))?;
        if let Some(time) = options.reference_time {
            check_finite("the reference time", time.is_finite())?;
            if !(0.0..=first.duration()).contains(&(time as f32)) {
                let cause = format!("the reference time {time} s is not within its {} s", first.duration());
                return Err(Error::invalid(cause).at(named("clip", 0, first.name())));
            }
        }
        let (both, morphs) = (Match::new(self, source), MorphPartners::new(self, source));
        // Clips that move nothing but a face need no likeness between the skeletons.
        let is_face =
            morphs.any() && source.clips().iter().all(|clip| clip.animated_nodes().next().is_none());
        let Bound { method, clips, source_to_target, details, warnings } =
            if is_face { copy(&both)? } else { bind(&both, options)? };
        let clips = source.clips().iter().zip(clips).map(|(clip, bound)| morphs.copy(clip, bound));
        let known = self.clips().len();
        self.first_bound_clip.get_or_insert(known);
        self.warnings.extend(warnings.into_iter().chain(morphs.left_out(source)));
        clips.into_iter().try_for_each(|clip| self.add_clip(clip).map(drop))?;
        let source_to_target = source_to_target.as_affine3a();
        Ok(Binding { method, clips: known..self.clips().len(), source_to_target, details })
    }
}

/// Clips that have been checked against the target, and what there is to say about them.
struct Bound {
    method: Method,
    clips: Vec<Clip>,
    source_to_target: DAffine3,
    details: String,
    warnings: Vec<Warning>,
}

fn bind(both: &Match<'_>, options: &Options) -> Result<Bound> {
    let (target, source) = (both.target, both.source);
    let unambiguous =
        || both.partners.check_unambiguous(target.skeleton(), source.skeleton(), &both.activity);
    if options.mode == Mode::Never {
        unambiguous()?;
        return if both.keyed_pairs().next().is_some() { copy(both) } else { Err(refusal(both, None)) };
    }

    let ours = Figure::new(target, target.own_clips(), &Options::default())
        .map_err(|cause| format!("the character is no humanoid: {cause}"));
    let theirs = Figure::new(source, source.clips(), options)
        .map_err(|cause| format!("the clips' skeleton is no humanoid: {cause}"));
    let figures = ours.and_then(|ours| Ok([ours, theirs?]));

    let is_overruled =
        options.reference_time.is_some() || options.up.is_some_and(|up| up.direction() != DVec3::Y);
    let is_enough = match &figures {
        Ok(figures) => names_agree(both, figures),
        Err(_) => both.covers_most() || both.keyed_pairs().count() > 3,
    };
    let may_copy = options.mode == Mode::Auto && !is_overruled && both.keyed_pairs().next().is_some();
    if may_copy && is_enough && both.difference().is_none() && unambiguous().is_ok() {
        return copy(both);
    }
    if let Some(plan) = vrm::plan(both).filter(|_| !is_overruled) {
        return planned(both, Method::Vrm, &plan, format!("{} bones", plan.turns.len()), |clip| {
            plan.play(clip)
        });
    }
    match figures {
        Ok([ours, theirs]) => {
            let job = Retargeting::new(&ours, &theirs);
            let mut bound =
                planned(both, Method::Humanoid, &job.plan, job.details(), |clip| job.plan.play(clip))?;
            bound.warnings.extend(job.doubts(&bound.clips).into_iter().map(doubtful));
            Ok(bound)
        }
        Err(cause) => {
            unambiguous()?;
            if both.covers_most() { by_name(both, options) } else { Err(refusal(both, Some(&cause))) }
        }
    }
}

/// Whether names alone would move the limbs of one humanoid as the other's, in a world with the same up.
fn names_agree(both: &Match<'_>, [ours, theirs]: &[Figure<'_>; 2]) -> bool {
    let maps = [both.target, both.source].map(|side| side.bone_map().map(|_| side.convention.is_vrm()));
    let (has_map, has_callers_map) = (maps.iter().any(Option::is_some), maps.contains(&Some(false)));
    let agrees = |(bone, node): (HumanBone, usize)| {
        let is_limb = HumanBone::limbs().as_flattened().contains(&bone);
        match (both.partners.of_source[node], ours.map.get(bone)) {
            _ if !both.activity[node].is_keyed => true,
            (None, _) => !is_limb,
            // Where a file says which bone is which, its limbs count. Where the caller does, every bone counts.
            (Some(partner), Some(own)) => partner == own || !(has_callers_map || (has_map && is_limb)),
            (Some(_), None) => true,
        }
    };
    ours.ground.up == theirs.ground.up && theirs.map.iter().all(agrees)
}

fn copy(both: &Match<'_>) -> Result<Bound> {
    let clips = bound_clips(both, |clip| {
        let mut copied = Clip::new(clip.name());
        let partnered =
            clip.tracks().filter_map(|(node, tracks)| Some((both.partners.of_source[node]?, tracks.clone())));
        copied.tracks_mut().extend(partnered);
        Ok(copied)
    })?;
    let left = left_out(both, |node| both.activity[node].is_keyed && both.partners.of_source[node].is_none());
    let unlike = both
        .difference()
        .map(|cause| doubtful(format!("the keys are copied, though {cause}, so the poses may be wrong")));
    let (details, warnings) =
        (format!("{} nodes", both.keyed_pairs().count()), left.into_iter().chain(unlike).collect());
    Ok(Bound { method: Method::Copy, clips, source_to_target: DAffine3::IDENTITY, details, warnings })
}

fn by_name(both: &Match<'_>, options: &Options) -> Result<Bound> {
    /// Rest poses whose bones are further apart than this many degrees are not the same pose.
    const REST_GAP: f64 = 20.0;
    let job = ByName::new(both, options);
    let axes = if job.has_same_axes { "the same axes" } else { "rotations as changes from rest" };
    let details = format!("{} nodes, {axes}, travel times {:.3}", job.plan.turns.len(), job.plan.scale);
    let mut bound = planned(both, Method::ByName, &job.plan, details, |clip| job.play(clip))?;
    if job.rest_gap > REST_GAP {
        let gap = job.rest_gap;
        bound.warnings.push(doubtful(format!(
            "the two rest poses are {gap:.0}° apart, and the poses will be as far off"
        )));
    }
    Ok(bound)
}

fn planned(
    both: &Match<'_>,
    method: Method,
    plan: &Plan<'_>,
    details: String,
    play: impl Fn(&Clip) -> Result<Clip>,
) -> Result<Bound> {
    let is_used = plan.used_sources();
    let warnings = Vec::from_iter(left_out(both, |node| both.activity[node].moves && !is_used[node]));
    Ok(Bound {
        method,
        clips: bound_clips(both, play)?,
        source_to_target: plan.source_to_target(),
        details,
        warnings,
    })
}

fn bound_clips(both: &Match<'_>, bind: impl Fn(&Clip) -> Result<Clip>) -> Result<Vec<Clip>> {
    let checked = |(index, clip): (usize, &Clip)| {
        let bound = bind(clip)
            .and_then(|bound| bound.check(both.target.skeleton()).map(|()| bound.lasting(clip.duration())))
            .and_then(|bound| bound.with_events(clip.events().to_vec()));
        bound.at(|| named("clip", index, clip.name()))
    };
    both.source.clips().iter().enumerate().map(checked).collect()
}
