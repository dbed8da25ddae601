//! A frame as data: the dispatches that go from instances to matrices, in order.

use super::buckets::LanesFor;
use super::dispatch::{Dispatch, Lanes};
use super::features::{ClipFeatures, Hierarchy};
use super::setup::{Members, Parts, Setup};
use super::source::KernelSource;
use crate::compile::Uses;
use crate::compile::stages::Stages;
use crate::request::{Instance, Mixing, Skinning};

/// What a frame's kernels are fitted to, of all that can change from one frame to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    pub clips: ClipFeatures,
    pub mixing: Mixing,
    pub hierarchy: Hierarchy,
    /// A bit for each stage to run.
    pub stages: u32,
}

impl Setup {
    /// The dispatches up to the local poses, and those after. The caller's own may go between.
    ///
    /// A batch gives its one list of `stages`, to which their kernels are then fitted.
    pub fn plan(&self, variant: Variant, stages: Option<&Stages>) -> [Vec<Dispatch>; 2] {
        let Parts { local_poses, history, bounds, skinning, matrix_texture, .. } = self.parts;
        // A crowd needs no copy of its matrices: it takes turns with two halves of their buffer.
        let copies_history = history && !self.is_crowd;
        let mut sampling = if self.is_crowd { self.upkeep().into() } else { Vec::new() };
        sampling.extend(local_poses.then(|| self.blend(variant)));

        let mut rest = Vec::from_iter(copies_history.then(|| self.history(true).over(Lanes::Upkeep)));
        rest.push(self.hierarchy(variant));
        rest.extend(self.stages(variant.stages, stages));
        rest.extend(copies_history.then(|| self.history(false).over(Lanes::Levels(LanesFor::Matrices))));
        rest.extend((skinning == Skinning::DualQuaternion).then(|| self.dual()));
        rest.extend(matrix_texture.then(|| self.matrix_texture()));
        rest.extend(bounds.then(|| self.bounds(skinning)));
        [sampling, rest]
    }

    /// Takes in the host's changes, runs the clocks, and sorts the visible instances by level.
    fn upkeep(&self) -> [Dispatch; 3] {
        let own =
            |label, file| KernelSource::new(label, file).set("OWN_INSTANCES", !self.parts.foreign_instances);
        let gather = self.kernel("arcpose.gather", "crowd/gather").set("CULLED", self.parts.culled);
        [
            own("arcpose.apply", "crowd/apply").over(Lanes::Changes),
            own("arcpose.update", "crowd/update").over(Lanes::Upkeep),
            gather.set("HISTORY", self.parts.history).over(Lanes::Slots(1)),
        ]
    }

    fn blend(&self, Variant { clips, mixing, .. }: Variant) -> Dispatch {
        let source =
            self.kernel_over(Members::Buckets(LanesFor::Nodes), "arcpose.blend", "blend/store_locals");
        let clips = ClipFeatures { sheared: false, ..clips };
        self.posing(source, Some(mixing), clips).over(Lanes::Levels(LanesFor::Nodes))
    }

    fn hierarchy(&self, Variant { clips, mixing, hierarchy, .. }: Variant) -> Dispatch {
        let kernel =
            |file| self.kernel_over(Members::Buckets(LanesFor::Hierarchy), "arcpose.hierarchy", file);
        let source = match hierarchy {
            Hierarchy::PerJoint => kernel("hierarchy/per_joint"),
            Hierarchy::PerInstance { registers, extras, flat } => kernel("hierarchy/per_instance")
                .set("REGISTERS", registers)
                .set("EXTRAS", extras)
                .set("FLAT", flat),
        };
        let ClipFeatures { sheared, layered_table, .. } = clips;
        let source = match self.parts.local_poses {
            true => self.posing(source, None, ClipFeatures { sheared, layered_table, ..Default::default() }),
            false => self.posing(source, Some(mixing), clips),
        };
        source.over(Lanes::Levels(LanesFor::Hierarchy))
    }

    /// Adds the file that gives `local_pose`. Without any `mixing`, that reads stored poses.
    fn posing(&self, source: KernelSource, mixing: Option<Mixing>, clips: ClipFeatures) -> KernelSource {
        let file = match mixing {
            None => "blend/stored",
            Some(Mixing::Single) => "blend/single",
            Some(Mixing::Blend | Mixing::Full) => "blend/mix",
        };
        self.layered(source.with(file), mixing, clips)
    }

    /// Sets what `blend/layers.wgsl` and its imports need.
    pub(super) fn layered(
        &self,
        source: KernelSource,
        mixing: Option<Mixing>,
        clips: ClipFeatures,
    ) -> KernelSource {
        let uses = clips.any_uses();
        let layers =
            mixing.map_or(0, |mixing| if mixing == Mixing::Single { 1 } else { Instance::MAX_LAYERS });
        source
            .sampling(clips)
            .set_u32("LAYERS", layers)
            .set("ALL_MODES", mixing == Some(Mixing::Full))
            .set("MASKS", clips.masked)
            .set("SECOND_CURSOR", uses.any(Uses::SECOND_CURSOR))
            .set("OWN_CURSORS", uses.any(Uses::OWN_CURSOR))
            .set("EXACT", uses.any(Uses::EXACT) || !uses.any(Uses::COMPRESSED))
            .set("COMPRESSED", uses.any(Uses::COMPRESSED))
            .set("QUANTIZED_TRANSLATION", clips.translations.any(Uses::QUANTIZED))
            .set("QUANTIZED_SCALE", clips.scales.any(Uses::QUANTIZED))
            .set("SHARED_CLIPS", self.is_crowd)
            .set("SCALED", clips.scaled)
            .set("SHEARED", clips.sheared)
    }

    fn history(&self, ageing: bool) -> KernelSource {
        self.kernel_over(Members::Slots, "arcpose.history", "batch/history").set("AGEING", ageing)
    }
}
