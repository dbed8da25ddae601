//! The dispatches that make something more of a frame's matrices and layers.

use super::buckets::LanesFor;
use super::dispatch::{Dispatch, Lanes};
use super::features::ClipFeatures;
use super::setup::{Members, Setup};
use super::sizes::WORKGROUP;
use super::source::KernelSource;
use super::targets::Footer;
use crate::compile::Hull;
use crate::curve::WeightTrack;
use crate::request::{Layout, Mixing, Skinning};

/// What skinning is fitted to in a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MeshFeatures {
    /// The lanes for each instance.
    pub lanes: usize,
    /// Its planes of influences, and the most vectors in a delta of its targets, or 0 without any.
    pub pairs: usize,
    pub parts: usize,
    /// The weights in a slot.
    pub stride: usize,
    /// With this it lies in textures, and otherwise in a buffer.
    pub footer: Option<Footer>,
}

impl Setup {
    /// Splits each matrix for dual-quaternion skinning.
    pub fn dual(&self) -> Dispatch {
        self.per_matrix("arcpose.dual", "deform/dual", Skinning::Linear)
    }

    pub(super) fn matrix_texture(&self) -> Dispatch {
        self.per_matrix("arcpose.texture", "crowd/texture", Skinning::Linear)
    }

    pub fn bounds(&self, skinning: Skinning) -> Dispatch {
        let source = self.kernel_over(Members::Slots, "arcpose.bounds", "deform/bounds");
        let source = source.with(if self.is_crowd { "crowd/boxes" } else { "batch/boxes" });
        reading_joints(source, skinning).set("MARGIN", Hull::MARGIN).over(Lanes::Slots(1))
    }

    /// Mixes morph weights, of which a slot has `stride`.
    pub fn weights(&self, layered_table: bool, stride: usize) -> Dispatch {
        let mixing = self.parts.promised_mixing().unwrap_or(Mixing::Full);
        let clips = ClipFeatures { masked: true, layered_table, ..ClipFeatures::default() };
        self.layered(
            self.kernel_over(Members::Slots, "arcpose.weights", "morph/weights"),
            Some(mixing),
            clips,
        )
        .set_u32("STRIDE", stride.max(1))
        .set("SHORT_UNIT", WeightTrack::SHORT_UNIT)
        .over(Lanes::Slots(stride))
    }

    /// Copies the joints if the mesh is in textures, lists its active targets if it has any, and skins.
    pub fn skin(&self, mesh: MeshFeatures, skinning: Skinning) -> Vec<Dispatch> {
        let copier = mesh.footer.map(|_| self.per_matrix("arcpose.joints", "deform/copy_joints", skinning));
        let lister =
            self.kernel_over(Members::Listed, "arcpose.morph", "morph/list").set_u32("STRIDE", mesh.stride);
        let skinner = |layout| {
            let file = if mesh.parts > 0 { "morph/skin" } else { "deform/skin" };
            let source = Self { layout, ..*self }.kernel_over(Members::Listed, "arcpose.skin", file);
            source.set_u32("PAIRS", mesh.pairs).set_u32("PARTS", mesh.parts)
        };
        let (lister, skinner) = match mesh.footer {
            None => (
                lister.with("morph/list_buffer"),
                reading_joints(skinner(self.layout).with("deform/mesh_buffer"), skinning),
            ),
            Some(footer) => (
                lister.with("morph/list_texture").set("FOOTER", footer),
                (skinner(Layout::Rows).with("deform/textures").set("FOOTER", footer))
                    .set("DUAL", skinning == Skinning::DualQuaternion),
            ),
        };
        let lister = (mesh.parts > 0).then(|| lister.over(Lanes::Slots(mesh.lanes / WORKGROUP as usize)));
        copier.into_iter().chain(lister).chain([skinner.over(Lanes::Slots(mesh.lanes))]).collect()
    }

    fn per_matrix(&self, label: &'static str, file: &'static str, skinning: Skinning) -> Dispatch {
        let source = self.kernel_over(Members::Buckets(LanesFor::Matrices), label, file);
        reading_joints(source, skinning).over(Lanes::Levels(LanesFor::Matrices))
    }
}

fn reading_joints(source: KernelSource, skinning: Skinning) -> KernelSource {
    let is_dual = skinning == Skinning::DualQuaternion;
    source.with(if is_dual { "deform/dual_buffer" } else { "deform/matrix_buffer" }).set("DUAL", is_dual)
}
