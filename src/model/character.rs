//! A skeleton with everything that refers to it.

use super::omissions::Omissions;
use super::person::Person;
use super::{BoneMap, Clip, Convention, Mask, Morph, Primitive, Skeleton, Skin};
use crate::curve::Curve;
use crate::error::{
    At, Result, check_each, check_index, check_length, check_limit, check_morph_weight, find_name, named,
};
use crate::warning::{Warning, WarningKind};

/// A skeleton with its skins, clips, masks and meshes, each checked against it.
///
/// ```
/// use arcpose::{Character, Clip, Node, Skeleton, Transform, VectorTrack, glam::Vec3};
///
/// let mut lift = Character::new(Skeleton::new([Node::new("cabin", None, Transform::IDENTITY)])?);
/// let rise = VectorTrack::linear([0.0, 4.0], [Vec3::ZERO, Vec3::Y * 12.0])?;
/// let up = lift.add_clip(Clip::new("up").translation(0, rise))?;
/// assert_eq!(lift.find_clip("up")?, up);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Character {
    skeleton: Skeleton,
    skins: Vec<Skin>,
    clips: Vec<Clip>,
    masks: Vec<Mask>,
    morphs: Vec<Morph>,
    /// An error where the file's vertices cannot be decoded, though its skeleton and clips can.
    pub(crate) primitives: Result<Vec<Primitive>>,
    pub(crate) warnings: Vec<Warning>,
    #[cfg_attr(not(feature = "packed"), allow(dead_code, reason = "only packing reads them"))]
    pub(crate) omissions: Omissions,
    bone_map: Option<BoneMap>,
    pub(crate) convention: Convention,
    /// The first clip that came from another character.
    pub(crate) first_bound_clip: Option<usize>,
}

impl Character {
    /// A character with nothing but a skeleton.
    pub fn new(mut skeleton: Skeleton) -> Self {
        // The skeleton may come from a character with a map of its own.
        skeleton.person = Person::default();
        let (skins, clips, masks, morphs, warnings, omissions) = Default::default();
        let (primitives, (bone_map, convention, first_bound_clip)) = (Ok(Vec::new()), Default::default());
        Self {
            skeleton,
            skins,
            clips,
            masks,
            morphs,
            primitives,
            warnings,
            omissions,
            bone_map,
            convention,
            first_bound_clip,
        }
    }

    /// Adds a skin and returns its index.
    pub fn add_skin(&mut self, skin: Skin) -> Result<usize> {
        check_each("joint", skin.joints(), |&node| check_index("node", node, self.skeleton.nodes().len()))
            .at(|| format!("skin {}", self.skins.len()))?;
        self.skins.push(skin);
        Ok(self.skins.len() - 1)
    }

    /// Adds a clip and returns its index.
    pub fn add_clip(&mut self, clip: Clip) -> Result<usize> {
        let place = || named("clip", self.clips.len(), clip.name());
        clip.check(&self.skeleton).and(clip.check_morphs(self.morphs.len())).at(place)?;
        if clip.exact_tracks().any(|(_, tracks)| tracks.times().any(|times| times[0] < 0.0)) {
            let message = "keys before time 0 are kept, but a loop never reaches them";
            self.warnings.push(Warning::new(WarningKind::NegativeTime, message).at(place()));
        }
        self.clips.push(clip);
        Ok(self.clips.len() - 1)
    }

    /// Adds a mask and returns its index.
    pub fn add_mask(&mut self, mask: Mask) -> Result<usize> {
        check_length("mask weights, one for each node", self.skeleton.nodes().len(), mask.weights().len())?;
        check_limit("masks", self.masks.len() as u64 + 1, u16::MAX.into())?;
        self.masks.push(mask);
        Ok(self.masks.len() - 1)
    }

    /// Adds a morph and returns its index. It must come before the clips and meshes that name it.
    pub fn add_morph(&mut self, morph: Morph) -> Result<usize> {
        (check_index("node", morph.node(), self.skeleton.nodes().len())
            .and(check_morph_weight(morph.rest())))
        .at(|| named("morph", self.morphs.len(), morph.name()))?;
        check_limit("morphs", self.morphs.len() as u64 + 1, Morph::MAX_COUNT as u64)?;
        self.morphs.push(morph);
        Ok(self.morphs.len() - 1)
    }

    /// Adds a mesh.
    pub fn add_primitive(&mut self, primitive: Primitive) -> Result<()> {
        check_index("node", primitive.node, self.skeleton.nodes().len())?;
        let joints = primitive.skin.map_or(Ok(1), |skin| self.skin(skin).map(|skin| skin.joints().len()));
        (joints.and_then(|joints| primitive.mesh.check_joints(joints)))
            .and(primitive.mesh.check_morphs(self.morphs.len()))
            .at(|| format!("{}: primitive {}", self.skeleton.place(primitive.node), primitive.index))?;
        self.primitives.as_mut().map_err(|error| error.clone())?.push(primitive);
        Ok(())
    }

    /// Replaces each clip with what `edit` makes of it. After an error, no clip has changed.
    pub fn edit_clips(&mut self, mut edit: impl FnMut(&Clip) -> Result<Clip>) -> Result<()> {
        let edited = self.clips.iter().enumerate().map(|(index, clip)| {
            let checked = edit(clip).and_then(|edited| {
                edited.check(&self.skeleton).and(edited.check_morphs(self.morphs.len())).map(|()| edited)
            });
            checked.at(|| named("clip", index, clip.name()))
        });
        self.clips = edited.collect::<Result<_>>()?;
        Ok(())
    }

    /// Gives `curve` to every rotation track of every clip, but the stepped and cubic ones.
    pub fn set_curve(&mut self, curve: Curve) -> Result<()> {
        self.edit_clips(|clip| clip.with_curve(curve))
    }

    /// Says which node is which bone of a person, in place of what the file says or
    /// [`find_humanoid`](crate::retarget::find_humanoid) would find. `None` leaves it to the finder.
    pub fn set_bone_map(&mut self, map: Option<BoneMap>) -> Result<()> {
        map.iter().try_for_each(|map| map.check(&self.skeleton)).at(|| "the bone map")?;
        self.skeleton.person =
            map.as_ref().map_or_else(Person::default, |map| Person::known(map.limb_nodes()));
        self.bone_map = map;
        Ok(())
    }

    /// The bone map that a VRM file carries, or that was [set](Self::set_bone_map).
    pub fn bone_map(&self) -> Option<&BoneMap> {
        self.bone_map.as_ref()
    }

    /// The hierarchy.
    pub fn skeleton(&self) -> &Skeleton {
        &self.skeleton
    }

    /// The skins, by index.
    pub fn skins(&self) -> &[Skin] {
        &self.skins
    }

    /// The clips, by index.
    pub fn clips(&self) -> &[Clip] {
        &self.clips
    }

    /// The masks, by index.
    pub fn masks(&self) -> &[Mask] {
        &self.masks
    }

    /// The morphs, by index. An instance has a weight for each, in this order.
    pub fn morphs(&self) -> &[Morph] {
        &self.morphs
    }

    /// The index of the one morph called `name`.
    pub fn find_morph(&self, name: &str) -> Result<usize> {
        find_name("morph", name, self.morphs.iter().map(Morph::name))
    }

    /// The meshes. It is an error if the file's vertices could not be decoded, as with Draco.
    pub fn primitives(&self) -> Result<&[Primitive]> {
        self.primitives.as_deref().map_err(Clone::clone)
    }

    /// What was repaired or left out while this character was put together.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The index of the one clip called `name`.
    pub fn find_clip(&self, name: &str) -> Result<usize> {
        find_name("clip", name, self.clips.iter().map(Clip::name))
    }

    /// The one clip called `name`.
    pub fn clip(&self, name: &str) -> Result<&Clip> {
        self.find_clip(name).map(|index| &self.clips[index])
    }

    /// The same character with other rest poses for the same nodes, and with `clips` for those.
    pub(crate) fn restated(&self, skeleton: Skeleton, clips: Vec<Clip>) -> Self {
        Self { skeleton, clips, ..self.clone() }
    }

    /// The clips that it had before any came from another character.
    pub(crate) fn own_clips(&self) -> &[Clip] {
        &self.clips[..self.first_bound_clip.unwrap_or(self.clips.len())]
    }

    pub(crate) fn skin(&self, index: usize) -> Result<&Skin> {
        check_index("skin", index, self.skins.len()).map(|()| &self.skins[index])
    }

    pub(crate) fn clip_at(&self, index: usize) -> Result<&Clip> {
        check_index("clip", index, self.clips.len()).map(|()| &self.clips[index])
    }
}
