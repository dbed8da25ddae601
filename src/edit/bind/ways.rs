//! Takes one way to bind, for all the clips of a file.

use glam::{DAffine3, DVec3};

use super::by_name::ByName;
use super::contacts::Contacts;
use super::engine_nodes::EngineNodes;
use super::human::{Figure, Retargeting};
use super::legs::Legs;
use super::likeness::Match;
use super::messages::{doubtful, left_out, other_rig};
use super::options::Options;
use super::plan::Plan;
use super::posed::Posed;
use super::report::Method;
use super::unlike::unlike;
use crate::edit::pose::Pose;
use crate::error::{At, Result, named};
use crate::model::{Character, Clip};
use crate::warning::Warning;

/// Clips that have been checked against the target, and what there is to say about them.
pub struct Bound {
    pub method: Method,
    pub clips: Vec<Clip>,
    pub source_to_target: DAffine3,
    pub details: String,
    pub warnings: Vec<Warning>,
}

pub fn copy(both: &Match<'_>, legs: Option<&Legs<'_>>) -> Result<Bound> {
    let clips =
        bound_clips(both, |_, clip| legs.map_or_else(|| Ok(both.copied(clip)), |legs| legs.copy(clip)))?;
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

pub fn humanoid(
    both: &Match<'_>,
    ours: &Figure<'_>,
    theirs: &Figure<'_>,
    options: &Options,
) -> Result<Bound> {
    let (mut job, nodes) = (Retargeting::new(ours, theirs), EngineNodes::new(ours, |_| true));
    // A foot slides between keys that are far apart.
    job.plan.is_dense = options.keeps_contacts;
    let mut bound = planned(both, Method::Humanoid, &job.plan, job.details(), |clip| job.plan.play(clip))?;
    bound.warnings.extend(job.doubts(&bound.clips).into_iter().map(doubtful));
    if options.keeps_contacts {
        let contacts = Contacts::new(&job.plan, ours, theirs);
        bound.clips = bound_clips(both, |index, clip| contacts.keep(clip, &bound.clips[index]))?;
        bound.details.push_str(", contacts kept");
    }
    Ok(Bound { clips: edited(both, bound.clips, |clip| nodes.follow(clip))?, ..bound })
}

pub fn by_name(both: &Match<'_>, options: &Options) -> Result<Bound> {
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

pub fn planned(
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
        clips: bound_clips(both, |_, clip| play(clip))?,
        source_to_target: plan.source_to_target(),
        details,
        warnings,
    })
}

fn bound_clips(both: &Match<'_>, bind: impl Fn(usize, &Clip) -> Result<Clip>) -> Result<Vec<Clip>> {
    let checked = |(index, clip): (usize, &Clip)| {
        let bound = bind(index, clip)
            .and_then(|bound| bound.check(both.target.skeleton()).map(|()| bound.lasting(clip.duration())))
            .and_then(|bound| bound.with_events(clip.events().to_vec()));
        bound.at(|| named("clip", index, clip.name()))
    };
    both.source.clips().iter().enumerate().map(checked).collect()
}

/// Bound clips with more tracks, checked again.
pub fn edited(both: &Match<'_>, clips: Vec<Clip>, edit: impl Fn(Clip) -> Result<Clip>) -> Result<Vec<Clip>> {
    let checked = |(index, clip): (usize, Clip)| {
        let edited = edit(clip).and_then(|clip| clip.check(both.target.skeleton()).map(|()| clip));
        edited.at(|| named("clip", index, both.source.clips()[index].name()))
    };
    clips.into_iter().enumerate().map(checked).collect()
}
