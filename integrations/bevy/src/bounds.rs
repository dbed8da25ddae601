//! Boxes for Bevy to cull by. They are found once on the CPU, so nothing is read back from the GPU.

use arcpose::{Character, Clip, Hull, Instance, MergedMesh, Output, Result, Rig, Skinning, cpu};
use bevy::camera::primitives::Aabb;
use bevy::math::Vec3;

/// Poses in a second of a clip, and the most in one clip.
const RATE: f32 = 60.0;
const MOST_POSES: usize = 1 << 14;
/// How many poses are computed at a time.
const BATCH: usize = 256;
/// The margin for what happens between two poses, as a share of the box's diagonal.
const MARGIN: f32 = 0.02;

/// Finds the boxes around one character's meshes, in the space of its entity.
pub(crate) struct Measurer {
    /// The skeleton, skins and morphs alone.
    bare: Character,
    output: Output,
    hull: Hull,
}

impl Measurer {
    pub fn new(character: &Character, merged: &MergedMesh) -> Result<Self> {
        let mut bare = Character::new(character.skeleton().clone());
        for skin in character.skins() {
            bare.add_skin(skin.clone())?;
        }
        for morph in character.morphs() {
            bare.add_morph(morph.clone())?;
        }
        Ok(Self { bare, output: merged.output.clone(), hull: Hull::new(&merged.mesh, Skinning::Linear) })
    }

    pub fn rest(&self) -> Result<Aabb> {
        self.around(&self.bare, &[Instance::REST])
    }

    /// A box that holds the whole of `clip`.
    pub fn clip(&self, clip: &Clip) -> Result<Aabb> {
        let mut character = self.bare.clone();
        let index = character.add_clip(clip.clone())?;
        let steps = ((clip.duration() * RATE).ceil() as usize).clamp(1, MOST_POSES);
        let time = |step: usize| f64::from(clip.duration()) * step as f64 / steps as f64;
        self.around(&character, &Vec::from_iter((0..=steps).map(|step| Instance::new(index, time(step)))))
    }

    fn around(&self, character: &Character, poses: &[Instance]) -> Result<Aabb> {
        let evaluator = cpu::Evaluator::new(&Rig::new(character)?, &self.output)?;
        let (mut min, mut max) = (Vec3::INFINITY, Vec3::NEG_INFINITY);
        for poses in poses.chunks(BATCH) {
            let mut matrices = vec![0.0; poses.len() * evaluator.floats_per_instance()];
            let mut boxes = vec![arcpose::Aabb::default(); poses.len()];
            evaluator.evaluate(poses, &mut matrices)?;
            evaluator.bounds(&self.hull, &matrices, &mut boxes)?;
            for aabb in boxes {
                (min, max) = (min.min(aabb.min.to_array().into()), max.max(aabb.max.to_array().into()));
            }
        }
        let margin = MARGIN * min.distance(max);
        Ok(Aabb::from_min_max(min - margin, max + margin))
    }
}

pub(crate) fn union(a: Aabb, b: Aabb) -> Aabb {
    Aabb::from_min_max(a.min().min(b.min()).into(), a.max().max(b.max()).into())
}

/// A box for a mix of the poses that `aabb` holds. A limb that swings from one pose to another can leave the box
/// of both, so this one holds that box at any angle.
pub(crate) fn for_mixing(aabb: Aabb) -> Aabb {
    Aabb { half_extents: Vec3::splat(aabb.half_extents.length()).into(), ..aabb }
}
