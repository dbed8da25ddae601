//! Chooses a way to bind.

use glam::DVec3;

use super::engine_nodes::EngineNodes;
use super::figures::{figures, names_agree};
use super::garments::Garments;
use super::helpers::folded;
use super::human::is_jointed;
use super::legs::Legs;
use super::likeness::Match;
use super::messages::{doubtful, refusal};
use super::morphs::MorphPartners;
use super::options::{Mode, Options};
use super::report::{Binding, Method};
use super::unlike::unlike;
use super::vrm;
use super::ways::{Bound, by_name, copy, edited, humanoid, planned};
use crate::error::{Error, Result, check_finite, named};
use crate::model::{Character, Clip};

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
        if options.keeps_contacts && method != Method::Humanoid && options.mode != Mode::Never && !is_face {
            warnings.push(doubtful("contacts are not kept, since that takes two humanoids".into()));
        }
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
        || (options.keeps_contacts && figures.is_ok())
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
        Ok([ours, theirs]) => humanoid(both, &ours, &theirs, options),
        Err(cause) => {
            unambiguous()?;
            if both.covers_most() { by_name(both, options) } else { Err(refusal(both, Some(&cause))) }
        }
    }
}
