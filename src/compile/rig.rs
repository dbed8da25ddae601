//! A character, compiled.

use std::sync::Arc;

use glam::{DMat4, Mat3};

use super::clip::ClipPacker;
use super::{Table, Texel, Uses};
use crate::error::{At, Result, named};
use crate::model::{Character, Clip, Skeleton, Skin};
use crate::request::{Instance, Layer, Mixing};
use crate::warning::Warning;

/// A character's skeleton, clips and masks in the form that the back ends read. Cloning is cheap.
///
/// ```
/// let rig = arcpose::Rig::new(&arcpose::demo::character())?;
/// assert!(rig.bytes() < 1 << 20 && rig.warnings().is_empty());
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone)]
pub struct Rig(pub(crate) Arc<Compiled>);

pub(crate) struct Compiled {
    pub table: Table,
    pub skeleton: Skeleton,
    pub skins: Vec<Skin>,
    pub durations: Vec<f32>,
    /// What each node's translation, rotation and scale need in any clip.
    pub uses: Vec<[Uses; 3]>,
    /// All of those together.
    pub any_uses: Uses,
    /// The address of each node's shear, as three rows. The last is the identity's.
    pub shears: Vec<u32>,
    /// The address of the masks, four nodes to a texel. The first is all ones, and stands for no mask.
    pub masks: u32,
    pub mask_count: usize,
    warnings: Vec<Warning>,
}

/// A node to sample, and what its translation, rotation and scale need.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Visit {
    pub node: usize,
    pub uses: [Uses; 3],
}

impl Rig {
    /// Compiles `character`. Later changes to the character do not reach the rig.
    pub fn new(character: &Character) -> Result<Self> {
        let (skeleton, clips) = (character.skeleton(), character.clips());
        // Every clip has four texels for every node, whatever it moves.
        Table::check_size(4 * clips.len() as u64 * skeleton.nodes().len() as u64)?;
        let mut table = Table::new();
        table.reserve(clips.len() + 1)?;
        let masks = push_masks(character, &mut table)?;
        let shears = push_shears(skeleton, &mut table)?;

        let (mut packer, mut warnings) = (ClipPacker::new(character, &mut table)?, Vec::new());
        for (index, clip) in clips.iter().chain([&Clip::new("rest pose")]).enumerate() {
            let place = || named("clip", index, clip.name());
            table.texels[Table::CLIPS as usize + index] = packer.pack(clip, &mut table).at(place)?;
            for (node, tracks) in clip.tracks() {
                let found = tracks.rotation.iter().flat_map(|track| track.warnings());
                warnings.extend(found.map(|warning| warning.at(skeleton.place(node)).at(place())));
            }
        }
        table.finish()?;
        Ok(Self(Arc::new(Compiled {
            table,
            skeleton: skeleton.clone(),
            skins: character.skins().to_vec(),
            durations: clips.iter().map(Clip::duration).collect(),
            any_uses: packer.uses.as_flattened().iter().fold(Uses::NONE, |all, &uses| all | uses),
            uses: packer.uses,
            shears,
            masks,
            mask_count: character.masks().len(),
            warnings,
        })))
    }

    /// The size of the tables, which is also what they take on a GPU.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.0.table.texels[..])
    }

    /// Each curve that stays open or may jump, with its clip and node.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

impl std::fmt::Debug for Rig {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Rig {{ nodes: {}, clips: {}, bytes: {} }}",
            self.0.nodes(),
            self.0.durations.len(),
            self.bytes()
        )
    }
}

impl Compiled {
    pub fn nodes(&self) -> usize {
        self.skeleton.nodes().len()
    }

    pub fn visit(&self, node: usize) -> Visit {
        Visit { node, uses: self.uses[node] }
    }

    /// The rest pose, as a layer of the clip that follows the character's own.
    #[inline]
    pub fn rest_layer(&self) -> Layer {
        Layer::new(self.durations.len(), 0.0)
    }

    /// The time at which a checked layer is sampled.
    #[inline(always)]
    pub fn playhead(&self, layer: &Layer) -> f32 {
        layer.wrap.apply(layer.time, self.durations.get(layer.clip as usize).copied().unwrap_or(0.0))
    }

    /// The address of the rest clip's tracks.
    #[inline(always)]
    pub fn rest_tracks(&self) -> u32 {
        self.table.texels[Table::CLIPS as usize + self.durations.len()].0[3]
    }

    /// Each node's translation, unit rotation and scale at rest; then the identity.
    #[inline(always)]
    pub fn rest_poses(&self) -> &[[Texel; 3]] {
        self.first_frame(self.rest_tracks())
    }

    /// As [`Self::rest_poses`], at time 0 of the clip whose tracks are at this address.
    #[inline(always)]
    pub fn first_frame(&self, tracks: u32) -> &[[Texel; 3]] {
        let nodes = self.nodes() + 1;
        &self.table.texels[tracks as usize + nodes..].as_chunks().0[..nodes]
    }

    pub fn mask_stride(&self) -> usize {
        (self.nodes() + 1).div_ceil(4)
    }

    pub fn check(&self, instances: &[Instance], first: usize) -> Result<Mixing> {
        Instance::check_all(instances, first, self.durations.len(), self.mask_count)
    }
}

fn push_masks(character: &Character, table: &mut Table) -> Result<u32> {
    let stride = (character.skeleton().nodes().len() + 1).div_ceil(4);
    let address = table.reserve(stride * (character.masks().len() + 1))?;
    let weights: &mut [f32] = bytemuck::cast_slice_mut(&mut table.texels[address as usize..]);
    weights.fill(1.0);
    for (row, mask) in weights.chunks_exact_mut(4 * stride).skip(1).zip(character.masks()) {
        row[..mask.weights().len()].copy_from_slice(mask.weights());
    }
    Ok(address)
}

fn push_shears(skeleton: &Skeleton, table: &mut Table) -> Result<Vec<u32>> {
    let mut push =
        |shear: Mat3| table.push(&[0, 1, 2].map(|i| Texel::from(DMat4::from_mat3(shear.as_dmat3()).row(i))));
    let identity = push(Mat3::IDENTITY)?;
    skeleton
        .nodes()
        .iter()
        .map(|node| node.shear.map_or(Ok(identity), &mut push))
        .chain([Ok(identity)])
        .collect()
}
