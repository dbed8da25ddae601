//! Blend shapes. Each channel of each node's mesh is a morph, and each of its shapes a target.

use glam::{Mat3, Vec3};
use ufbx::{BlendChannel, BlendShape, ElementType, Scene};

use super::budget::Budget;
use super::nodes::{self, vector};
use super::playback::Take;
use super::schedule::Sample;
use super::tracks::Tracks;
use crate::error::{At, Result, named};
use crate::import::repairs::Repairs;
use crate::model::{Character, Clip, Mesh, Morph, MorphTarget};
use crate::warning::WarningKind;

pub(super) struct Morphs<'a> {
    /// The node and the channel of each morph, by ascending node.
    channels: Vec<(usize, &'a BlendChannel)>,
    /// By mesh: the geometric transform that ufbx has applied to its vertices, and not to its shapes.
    geometric: Vec<Mat3>,
}

impl<'a> Morphs<'a> {
    /// Adds the morphs to `character`. `untouched` gives the scene with its geometric transforms still in place.
    pub fn add(
        scene: &'a Scene,
        untouched: impl FnOnce() -> Result<ufbx::SceneRoot>,
        character: &mut Character,
        budget: &mut Budget<'_>,
    ) -> Result<Self> {
        let (mut channels, mut geometric) = (Vec::new(), Vec::new());
        for (index, node) in nodes::all(scene).enumerate() {
            let deformers = node.mesh.iter().flat_map(|mesh| &mesh.blend_deformers);
            for channel in deformers.flat_map(|deformer| &deformer.channels) {
                budget.charge_bytes((size_of::<Morph>() + channel.element.name.len()) as u64)?;
                character.add_morph(Morph::new(&*channel.element.name, index, channel.weight as f32))?;
                channels.push((index, channel));
            }
        }
        if !channels.is_empty() {
            for (mesh, before) in scene.meshes.iter().zip(untouched()?.meshes.iter()) {
                // A mesh that has a helper node, or several nodes, was left as it is.
                let holders = &mesh.element.instances;
                let is_moved = holders.len() == 1 && !holders[0].is_geometry_transform_helper;
                let matrix =
                    before.element.instances.first().filter(|_| is_moved).map(|own| &own.geometry_to_node);
                geometric.push(matrix.map_or(Mat3::IDENTITY, |m| {
                    let entries = [m.m00, m.m10, m.m20, m.m01, m.m11, m.m21, m.m02, m.m12, m.m22];
                    Mat3::from_cols_array(&entries.map(|entry| entry as f32))
                }));
            }
        }
        Ok(Self { channels, geometric })
    }

    /// The morphs that a take may move, each with whether it has a curve of its own.
    pub fn moved(&self, take: &Take<'_>) -> Vec<(usize, bool)> {
        let properties = take.properties().map(|own| &own.element);
        let keyed = properties.filter(|element| element.type_ == ElementType::BlendChannel);
        let keyed = std::collections::HashSet::<u32>::from_iter(keyed.map(|element| element.element_id));
        let moved = self.channels.iter().enumerate().filter_map(|(morph, (_, channel))| {
            // In older files the curve is on the mesh, and the channel is wired to it.
            let is_driven = channel.element.connections_dst.iter().any(|link| !link.src_prop.is_empty());
            let is_keyed = keyed.contains(&channel.element.element_id);
            (is_keyed || is_driven).then_some((morph, is_keyed))
        });
        moved.collect()
    }

    /// The channel that a morph's curves are on.
    pub fn element(&self, morph: usize) -> &'a ufbx::Element {
        &self.channels[morph].1.element
    }

    /// Gives `clip` a track for a morph that may move, unless it has no curve and stays at rest.
    pub fn add_track(
        &self,
        clip: Clip,
        take: &Take<'_>,
        (morph, is_keyed): (usize, bool),
        samples: &[Sample],
        tracks: &mut Tracks,
    ) -> Result<Clip> {
        let channel = self.channels[morph].1;
        let weight = |sample: &Sample| channel.evaluate_blend_weight(take.anim(), sample.time) as f32;
        let keys = Vec::from_iter(samples.iter().map(weight));
        if !is_keyed && keys.iter().all(|&key| key == channel.weight as f32) {
            return Ok(clip);
        }
        let track = tracks.weights(samples, keys.into_iter());
        Ok(clip.weight(morph, track.at(|| named("morph", morph, &channel.element.name))?))
    }

    /// Gives its targets to `built`, which is a part of the `mesh` on `node`. `sources` has the file's index for each
    /// of its vertices, in ascending order.
    pub fn add_targets(
        &self,
        (built, sources): (Mesh, Vec<u32>),
        (node, mesh): (usize, &ufbx::Mesh),
        budget: &mut Budget<'_>,
        repairs: &mut Repairs,
        place: impl Fn() -> String,
    ) -> Result<Mesh> {
        let geometric = self.geometric.get(mesh.element.typed_id as usize).copied().unwrap_or(Mat3::IDENTITY);
        let (first, mut targets) =
            (self.channels.partition_point(|own| own.0 < node), Vec::<MorphTarget>::new());
        for (morph, (_, channel)) in
            (first..).zip(self.channels[first..].iter().take_while(|own| own.0 == node))
        {
            let mut keys =
                Vec::from_iter(channel.keyframes.iter().map(|key| (key.target_weight as f32, &key.shape)));
            keys.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut last = f32::MIN;
            for (weight, shape) in keys {
                if !(weight.abs() >= MorphTarget::LEAST_GAP && weight - last >= MorphTarget::LEAST_GAP) {
                    let message = "a blend shape at weight 0, or at the weight of another, is left out";
                    repairs.note(WarningKind::LeftOut, message, &place);
                    continue;
                }
                last = weight;
                let target =
                    target(morph, shape, &sources, geometric, budget).and_then(|own| own.at_weight(weight));
                targets.push(target.at(|| named("morph", morph, &channel.element.name))?);
            }
        }
        built.with_targets(targets)
    }
}

fn target(
    morph: usize,
    shape: &BlendShape,
    sources: &[u32],
    geometric: Mat3,
    budget: &mut Budget<'_>,
) -> Result<MorphTarget> {
    /// An index and three vectors.
    const DELTA_BYTES: usize = 40;
    // The base normal was normalised after it was turned, so a uniform scale must not change its delta.
    let turn = geometric.inverse().transpose() * geometric.determinant().abs().cbrt();
    let mut deltas = Vec::new();
    budget.charge_bytes(size_of::<MorphTarget>() as u64)?;
    for (item, (&source, &position)) in
        shape.offset_vertices.iter().zip(shape.position_offsets.iter()).enumerate()
    {
        let copies =
            sources.partition_point(|&own| own < source)..sources.partition_point(|&own| own <= source);
        budget.charge_bytes((copies.len() * DELTA_BYTES).max(1) as u64)?;
        let share = shape.offset_weights.get(item).map_or(1.0, |&share| share as f32);
        let normal =
            shape.normal_offsets.get(item).map(|&normal| turn * vector(normal)).filter(|own| own.is_finite());
        let parts =
            [geometric * vector(position), normal.unwrap_or_default(), Vec3::ZERO].map(|part| part * share);
        deltas.extend(copies.map(|vertex| (vertex as u32, parts)));
    }
    MorphTarget::from_deltas(morph, deltas)
}
