//! Chooses a way to bind, and takes it.

use glam::{DAffine3, DVec3};

use super::axis::Axis;
use super::by_name::ByName;
use super::engine_nodes::EngineNodes;
use super::garments::Garments;
use super::helpers::folded;
use super::human::{Choice, Figure, Reference, Retargeting, Unfit, is_jointed};
use super::legs::Legs;
use super::likeness::Match;
use super::messages::{doubtful, left_out, refusal};
use super::morphs::MorphPartners;
use super::options::{Mode, Options};
use super::plan::Plan;
use super::posed::Posed;
use super::report::{Binding, Method};
use super::unlike::unlike;
use super::vrm;
use crate::edit::pose::Pose;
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
            check_time(
                time,
                options.reference_file.as_deref().map_or(Some(first), |file| file.clips().first()),
            )?;
        }
        let both = Match::new(self, source);
        let (folded, sheared) = folded(&both)?.unzip();
        let source = folded.as_ref().unwrap_or(source);
        let both = if folded.is_some() { Match::new(self, source) } else { both };
        let morphs = MorphPartners::new(self, source);
        // Clips that move nothing but a face need no likeness between the skeletons.
        let is_face =
            morphs.any() && source.clips().iter().all(|clip| clip.animated_nodes().next().is_none());
        let Bound { method, clips, source_to_target, details, mut warnings } =
            if is_face { copy(&both, None)? } else { bind(&both, options)? };
        warnings.extend(sheared.flatten());
        let garments = Garments::new(&both, &clips);
        let clips = edited(&both, clips, |clip| garments.dress(clip))?;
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

fn check_time(time: f64, clip: Option<&Clip>) -> Result<()> {
    check_finite("the reference time", time.is_finite())?;
    let clip = clip.ok_or_else(|| Error::invalid("the reference file has no clip for the reference time"))?;
    if (0.0..=clip.duration()).contains(&(time as f32)) {
        return Ok(());
    }
    let cause = format!("the reference time {time} s is not within its {} s", clip.duration());
    Err(Error::invalid(cause).at(named("clip", 0, clip.name())))
}

fn bind(both: &Match<'_>, options: &Options) -> Result<Bound> {
    let (target, source) = (both.target, both.source);
    let unambiguous =
        || both.partners.check_unambiguous(target.skeleton(), source.skeleton(), &both.activity);
    if options.mode == Mode::Never {
        unambiguous()?;
        return if both.keyed_pairs().next().is_some() { copy(both, None) } else { Err(refusal(both, None)) };
    }

    let figures = figures(both, options)?;
    let is_overruled = options.reference_time.is_some()
        || options.reference_file.is_some()
        || options.up.is_some_and(|up| up.direction() != DVec3::Y);
    let is_enough = match &figures {
        Ok(figures) => names_agree(both, figures),
        Err(_) => both.covers_most() || both.keyed_pairs().count() > 3,
    };
    let may_copy = options.mode == Mode::Auto && !is_overruled && both.keyed_pairs().next().is_some();
    if may_copy && is_enough && both.difference().is_none() && unambiguous().is_ok() {
        let (figures, legs) = (figures.as_ref().ok(), Legs::new(both, figures.as_ref().ok()));
        // The keys of a foot that does not hang from its leg fit that leg alone.
        if legs.is_none() || figures.is_none_or(|[ours, _]| is_jointed(target, &ours.map)) {
            let mut bound = copy(both, legs.as_ref())?;
            let Some([ours, _]) = figures else {
                bound.warnings.extend(unlike(both).map(doubtful));
                return Ok(bound);
            };
            let nodes = EngineNodes::new(ours, |node| both.partners.of_target[node].is_none());
            return Ok(Bound { clips: edited(both, bound.clips, |clip| nodes.follow(clip))?, ..bound });
        }
    }
    if let Some(plan) = vrm::plan(both).filter(|_| !is_overruled) {
        return planned(both, Method::Vrm, &plan, format!("{} bones", plan.turns.len()), |clip| {
            plan.play(clip)
        });
    }
    match figures {
        Ok([ours, theirs]) => {
            let (job, nodes) = (Retargeting::new(&ours, &theirs), EngineNodes::new(&ours, |_| true));
            let mut bound =
                planned(both, Method::Humanoid, &job.plan, job.details(), |clip| job.plan.play(clip))?;
            bound.warnings.extend(job.doubts(&bound.clips).into_iter().map(doubtful));
            Ok(Bound { clips: edited(both, bound.clips, |clip| nodes.follow(clip))?, ..bound })
        }
        Err(cause) => {
            unambiguous()?;
            if both.covers_most() { by_name(both, options) } else { Err(refusal(both, Some(&cause))) }
        }
    }
}

fn other_rig(cause: String) -> Error {
    Error::invalid(format!("the reference file is not of the clips' rig: {cause}"))
}

/// The target and the source as humanoids, or why one of them is none.
fn figures<'a>(both: &Match<'a>, options: &Options) -> Result<Result<[Figure<'a>; 2], String>> {
    let ours = match Figure::target(both.target) {
        Ok(ours) => ours,
        Err(cause) => return Ok(Err(format!("the character is no humanoid: {cause}"))),
    };
    let named = options.reference_file.as_deref().map(|file| Reference::of(file, options.reference_time));
    let choice = match (&named, options.reference_time) {
        (Some(Ok(named)), _) => Choice::Named(named),
        (None, Some(time)) => Choice::Time(time),
        _ => Choice::Best(options.shared.as_deref().map_or(&[], Vec::as_slice)),
    };
    // Hips that carry the legs themselves must turn as the source's pelvis does.
    let activity = ours.pelvis().is_none().then_some(&both.activity[..]);
    match (Figure::source(both.source, choice, options.up.map(Axis::direction), activity), &named) {
        (Err(Unfit::NoHumanoid(cause)), _) => Ok(Err(format!("the clips' skeleton is no humanoid: {cause}"))),
        (Err(Unfit::OtherRig(cause)), _) => Err(other_rig(cause)),
        (Ok(_), Some(Err(cause))) => Err(other_rig(format!("it is no humanoid: {cause}"))),
        (Ok(theirs), _) => Ok(Ok([ours, theirs])),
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

fn copy(both: &Match<'_>, legs: Option<&Legs<'_>>) -> Result<Bound> {
    let clips = bound_clips(both, |clip| legs.map_or_else(|| Ok(both.copied(clip)), |legs| legs.copy(clip)))?;
    let left = left_out(both, |node| both.activity[node].is_keyed && both.partners.of_source[node].is_none());
    let unlike = both
        .difference()
        .map(|cause| doubtful(format!("the keys are copied, though {cause}, so the poses may be wrong")));
    let travel =
        legs.map_or(String::new(), |legs| format!(", its own bones, travel times {:.3}", legs.ratio));
    let (details, warnings) =
        (format!("{} nodes{travel}", both.keyed_pairs().count()), left.into_iter().chain(unlike).collect());
    let source_to_target = DAffine3::from_scale(DVec3::splat(legs.map_or(1.0, |legs| legs.ratio)));
    Ok(Bound { method: Method::Copy, clips, source_to_target, details, warnings })
}

fn by_name(both: &Match<'_>, options: &Options) -> Result<Bound> {
    /// Rest poses whose bones are further apart than this many degrees are not the same pose.
    const REST_GAP: f64 = 20.0;
    let pose_of = |file: &Character| {
        options
            .reference_time
            .zip(file.clips().first())
            .map(|(time, clip)| Pose::at(file.skeleton(), clip, time))
    };
    let named = options.reference_file.as_deref().map(|file| {
        let pose = pose_of(file).unwrap_or_else(|| Pose::rest(file.skeleton()));
        let needed = both.keyed_pairs().map(|(node, _)| node).filter(|&node| both.activity[node].moves);
        Posed::new(file.skeleton(), &pose)?.on(both.source, needed)
    });
    let reference = named.transpose().map_err(other_rig)?.or_else(|| pose_of(both.source));
    let job = ByName::new(both, reference.as_ref(), options);
    let axes = if job.has_same_axes { "the same axes" } else { "rotations as changes from rest" };
    let details = format!("{} nodes, {axes}, travel times {:.3}", job.plan.turns.len(), job.plan.scale);
    let mut bound = planned(both, Method::ByName, &job.plan, details, |clip| job.play(clip))?;
    if job.rest_gap > REST_GAP {
        let gap = job.rest_gap;
        bound.warnings.push(doubtful(format!(
            "the two rest poses are {gap:.0}° apart, and the poses will be as far off"
        )));
    }
    bound.warnings.extend(unlike(both).map(doubtful));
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

/// Bound clips with more tracks, checked again.
fn edited(both: &Match<'_>, clips: Vec<Clip>, edit: impl Fn(Clip) -> Result<Clip>) -> Result<Vec<Clip>> {
    let checked = |(index, clip): (usize, Clip)| {
        let edited = edit(clip).and_then(|clip| clip.check(both.target.skeleton()).map(|()| clip));
        edited.at(|| named("clip", index, both.source.clips()[index].name()))
    };
    clips.into_iter().enumerate().map(checked).collect()
}
