//! The few sets of pose kernels that serve any crowd, and the choice among them for one frame.

use super::demands::Demands;
use super::features::{ClipFeatures, has_scale, has_shear};
use super::plan::Variant;
use super::setup::Setup;
use super::sizes::is_layered;
use crate::compile::format::SCALE;
use crate::compile::{Texel, Traversal, Uses};
use crate::crowd::{Capacity, Crowd, Library};
use crate::error::{Error, Result};
use crate::model::Skeleton;
use crate::request::Mixing;

const SLERP: Uses = Uses::CONSTANT.union(Uses::LINEAR);
const EVERYTHING: Uses = Uses::EXACT.union(Uses::COMPRESSED);

/// What each tier samples, and whether it takes scales. A frame takes the first that will do: slerp with no scale;
/// slerp; compressed clips; both; circular blending; or everything, which also takes any skeleton.
const TIERS: [(Uses, bool); 6] = [
    (SLERP, false),
    (SLERP, true),
    (Uses::COMPRESSED, true),
    (SLERP.union(Uses::COMPRESSED).union(Uses::SECOND_CURSOR), true),
    (SLERP.union(Uses::CIRCULAR).union(Uses::SECOND_CURSOR), true),
    (EVERYTHING, true),
];

/// The steps and registers of an ordinary skeleton: enough for a person or an animal. The registers are more than
/// [`ClipFeatures::fit_one_lane`] allows, so on hardware a crowd has a lane per joint.
const ORDINARY: [usize; 2] = [4096, 4];

/// The most that any of a crowd's levels of detail asks of the kernels.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Skeletons {
    steps: usize,
    registers: usize,
    sheared: bool,
    /// Whether any rest pose has a scale. That of a removed character counts while its clips remain.
    scaled: bool,
    /// A bit for each stage.
    stages: u32,
}

impl Skeletons {
    pub fn of(library: &Library) -> Self {
        let levels = || library.levels.iter().map(|(_, level)| level);
        Self {
            steps: levels().map(|level| level.traversal.steps.len()).max().unwrap_or(0),
            registers: levels().map(|level| level.traversal.registers).max().unwrap_or(0),
            sheared: levels().any(|level| has_shear(&library.characters[level.character].skeleton)),
            stages: levels().fold(0, |mask, level| mask | level.record.stages),
            scaled: library.characters.iter().any(|(_, entry)| has_scale(&entry.skeleton)),
        }
    }
}

impl Demands {
    /// Those of a crowd's kernels for ordinary skeletons, or for any.
    pub fn of_crowd(clips: ClipFeatures) -> Self {
        let [steps, registers] =
            if clips.sheared { [Skeleton::MAX_NODES, Traversal::MAX_REGISTERS] } else { ORDINARY };
        Self { steps, registers, extras: true, search_rounds: 0, clips }
    }
}

impl Setup {
    /// The leanest variant that can play all that `crowd` holds.
    pub fn leanest(&self, crowd: &Crowd, skeletons: Skeletons) -> Result<Variant> {
        let (needs, Skeletons { steps, registers, .. }) = (|| crowd.library.needs.keys(), skeletons);
        let (uses, search_rounds) = needs()
            .fold((Uses::NONE, 0), |(all, most), &([a, b, c], rounds)| (all | a | b | c, rounds.max(most)));
        let clips = ClipFeatures { rotations: uses, ..Default::default() };
        let demands = Demands { steps, registers, extras: true, search_rounds, clips };
        if self.adapter.is_software && !self.parts.local_poses && demands.overflow(self.per_joint) {
            return Err(Error::invalid(format!(
                "a software adapter cannot sample {steps} nodes of these clips in one kernel; use CrowdOptions::local_poses"
            )));
        }
        let is_unusual =
            skeletons.sheared || !self.per_joint && (steps > ORDINARY[0] || registers > ORDINARY[1]);
        let needs_scales = skeletons.scaled || needs().any(|(uses, _)| uses[SCALE] != Uses::NONE);
        let will_do = |&(own, scaled): &(Uses, bool)| {
            own | uses == own && (scaled || !needs_scales) && (self.parts.local_poses || !is_unusual)
        };
        let tier = TIERS.into_iter().find(will_do).unwrap_or((EVERYTHING, true));
        let mixing = Mixing::ALL.into_iter().rfind(|&mixing| crowd.mixings[mixing as usize] > 0);
        let variant =
            self.variant(&crowd.library.capacity, tier, is_unusual, mixing.unwrap_or(Mixing::Single));
        Ok(Variant { stages: skeletons.stages, ..variant })
    }

    /// The variant that can play any crowd.
    pub fn most_general(&self, capacity: &Capacity) -> Variant {
        self.variant(capacity, (EVERYTHING, true), true, Mixing::Full)
    }

    /// Variants that between them have every kernel that [`Self::leanest`] can ask for.
    pub fn every_variant(&self, capacity: &Capacity) -> impl Iterator<Item = Variant> {
        let lean = TIERS.into_iter().flat_map(|tier| Mixing::ALL.map(|mixing| (tier, mixing)));
        lean.map(|(tier, mixing)| self.variant(capacity, tier, false, mixing))
    }

    fn variant(
        &self,
        capacity: &Capacity,
        (uses, scaled): (Uses, bool),
        is_unusual: bool,
        mixing: Mixing,
    ) -> Variant {
        let clips = ClipFeatures {
            rotations: uses,
            translations: uses,
            scales: if scaled { uses } else { Uses::NONE },
            scaled,
            sheared: is_unusual || uses == EVERYTHING,
            masked: true,
            layered_table: is_layered(capacity.pool_bytes / size_of::<Texel>()),
        };
        let hierarchy = Demands::of_crowd(clips).hierarchy(self.per_joint);
        Variant { clips, mixing: self.parts.promised_mixing().unwrap_or(mixing), hierarchy, stages: u32::MAX }
    }
}
