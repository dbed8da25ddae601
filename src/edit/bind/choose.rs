//! Chooses a way to bind, and says what was left out or why there is none.

use glam::{DAffine3, DVec3};

use super::by_name::ByName;
use super::human::{Figure, Retargeting};
use super::likeness::Match;
use super::options::{Mode, Options};
use super::partners::joints;
use super::plan::Plan;
use super::report::{Binding, Method};
use super::vrm;
use crate::error::{At, Error, Result, check_finite, named};
use crate::model::{Character, Clip, HumanBone, Skeleton};
use crate::warning::{Warning, WarningKind};

impl Character {
    /// Appends the clips of `source`, so that this character shows the motion that `source` does.
    ///
    /// Keys are copied as they are where the skeletons are alike. Otherwise two VRM files follow VRM's rule,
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
        let Bound { method, clips, source_to_target, details, warnings } =
            bind(&Match::new(self, source), options)?;
        let known = self.clips().len();
        self.first_bound_clip.get_or_insert(known);
        self.warnings.extend(warnings);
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
    let is_given = both.target.bone_map().is_some() || both.source.bone_map().is_some();
    let agrees = |(bone, node): (HumanBone, usize)| {
        let (partner, is_limb) =
            (both.partners.of_source[node], HumanBone::limbs().as_flattened().contains(&bone));
        let is_same = partner == ours.map.get(bone) || (!is_given && partner.is_some());
        // Elsewhere a name may find no partner, but may not find another one than a given map says.
        is_same
            || !both.activity[node].is_keyed
            || (!is_limb && (partner.is_none() || ours.map.get(bone).is_none()))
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
            .and_then(|bound| bound.check(both.target.skeleton()).map(|()| bound.lasting(clip.duration())));
        bound.at(|| named("clip", index, clip.name()))
    };
    both.source.clips().iter().enumerate().map(checked).collect()
}

fn doubtful(message: String) -> Warning {
    Warning::new(WarningKind::DoubtfulBinding, message)
}

/// One warning for all the nodes of the source that are left out.
fn left_out(both: &Match<'_>, is_left: impl Fn(usize) -> bool) -> Option<Warning> {
    let nodes: Vec<usize> = (0..both.activity.len()).filter(|&node| is_left(node)).collect();
    let (skeleton, (&first, others)) = (both.source.skeleton(), nodes.split_first()?);
    let message = match others.len() {
        0 => format!("{} finds no joint, so its tracks are left out", skeleton.place(first)),
        count => format!(
            "{} finds no joint, and it is the same with {count} more ({}), so their tracks are left out",
            skeleton.place(first),
            some_names(skeleton, others.iter().copied())
        ),
    };
    Some(Warning::new(WarningKind::LeftOut, message))
}

fn refusal(both: &Match<'_>, no_humanoid: Option<&str>) -> Error {
    let (ours, theirs, is_joint) = (both.target.skeleton(), both.source.skeleton(), joints(both.target));
    let is_left = |&node: &usize| both.activity[node].is_keyed && both.partners.of_source[node].is_none();
    let is_free = |&node: &usize| is_joint[node] && both.partners.of_target[node].is_none();
    let matches = match both.keyed_pairs().count() {
        0 => "no track finds a joint of its name".to_owned(),
        count => format!(
            "the names of only {count} of {} animated nodes match",
            both.activity.iter().filter(|a| a.is_keyed).count()
        ),
    };
    let advice = no_humanoid.map_or(String::new(), |cause| {
        format!(
            ". Also, {cause}. If both are people, name their bones with --bone-map or Character::set_bone_map"
        )
    });
    Error::invalid(format!(
        "{matches}: the clips move {}, and the character has {}{advice}",
        some_names(theirs, theirs.parents_first().iter().copied().filter(is_left)),
        some_names(ours, ours.parents_first().iter().copied().filter(is_free)),
    ))
}

/// The first few of `nodes`, by name where they have one.
fn some_names(skeleton: &Skeleton, nodes: impl Iterator<Item = usize>) -> String {
    const SHOWN: usize = 5;
    let name = |(index, node): (usize, usize)| match skeleton.nodes()[node].name() {
        _ if index == SHOWN => "…".to_owned(),
        "" => format!("node {node}"),
        name => format!("{name:?}"),
    };
    let names: Vec<String> = nodes.take(SHOWN + 1).enumerate().map(name).collect();
    if names.is_empty() { "nothing else".into() } else { names.join(", ") }
}
