//! A skeleton with everything that refers to it.

use std::collections::HashMap;

use super::{Clip, Mask, Primitive, Skeleton, Skin};
use crate::error::{
    At, Error, ErrorKind, Result, check_each, check_index, check_length, check_limit, find_name, named,
};
use crate::{Curve, Warning, WarningKind};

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
    /// An error where the file's vertices cannot be decoded, though its skeleton and clips can.
    pub(crate) primitives: Result<Vec<Primitive>>,
    pub(crate) warnings: Vec<Warning>,
}

impl Character {
    /// A character with nothing but a skeleton.
    pub fn new(skeleton: Skeleton) -> Self {
        let (skins, clips, masks, warnings) = Default::default();
        Self { skeleton, skins, clips, masks, primitives: Ok(Vec::new()), warnings }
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
        let place = named("clip", self.clips.len(), clip.name());
        clip.check(&self.skeleton).at(|| &place)?;
        if clip.tracks().any(|(_, tracks)| tracks.times().any(|times| times[0] < 0.0)) {
            let message = "keys before time 0 are kept, but a loop never reaches them";
            self.warnings.push(Warning::new(WarningKind::NegativeTime, message).at(place));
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

    /// Adds a mesh.
    pub fn add_primitive(&mut self, primitive: Primitive) -> Result<()> {
        check_index("node", primitive.node, self.skeleton.nodes().len())?;
        let joints = primitive.skin.map_or(Ok(1), |skin| self.skin(skin).map(|skin| skin.joints().len()));
        (joints.and_then(|joints| primitive.mesh.check_joints(joints)))
            .at(|| format!("{}: primitive {}", self.skeleton.place(primitive.node), primitive.index))?;
        self.primitives.as_mut().map_err(|error| error.clone())?.push(primitive);
        Ok(())
    }

    /// Appends the clips of `source`, bound to this skeleton by node name.
    ///
    /// Keys are copied as they are, not retargeted. A track that finds no node is left out with a
    /// warning. An ambiguous name, or no match at all, is an error, and then nothing is added.
    pub fn add_clips_from(&mut self, source: &Self) -> Result<()> {
        let (ours, theirs) = (nodes_by_name(&self.skeleton), nodes_by_name(&source.skeleton));
        let (mut clips, mut warnings) = (Vec::new(), Vec::new());
        for (index, clip) in source.clips.iter().enumerate() {
            let place = named("clip", index, clip.name());
            let mut bound = Clip::new(clip.name());
            for (node, tracks) in clip.tracks() {
                let name = source.skeleton.nodes()[node].name();
                let Some(targets) = ours.get(name) else {
                    let message =
                        format!("{} finds no joint, so its tracks are left out", source.skeleton.place(node));
                    warnings.push(Warning::new(WarningKind::LeftOut, message).at(&place));
                    continue;
                };
                if targets.len() > 1 || bound.tracks.insert(targets[0], tracks.clone()).is_some() {
                    let count = targets.len().max(theirs[name].len());
                    return Err(Error::from(ErrorKind::Ambiguous { what: "node", name: name.into(), count })
                        .at(place));
                }
            }
            bound.check(&self.skeleton).at(|| &place)?;
            clips.push(bound);
        }
        if clips.iter().all(|clip| clip.tracks.is_empty()) {
            let cause = if clips.is_empty() {
                "there are no clips to take"
            } else {
                "no track finds a joint of its name"
            };
            return Err(Error::invalid(cause));
        }
        self.warnings.extend(warnings);
        clips.into_iter().try_for_each(|clip| self.add_clip(clip).map(drop))
    }

    /// Replaces each clip with what `edit` makes of it. After an error, no clip has changed.
    pub fn edit_clips(&mut self, mut edit: impl FnMut(&Clip) -> Result<Clip>) -> Result<()> {
        let edited = self.clips.iter().enumerate().map(|(index, clip)| {
            let checked = edit(clip).and_then(|edited| edited.check(&self.skeleton).map(|()| edited));
            checked.at(|| named("clip", index, clip.name()))
        });
        self.clips = edited.collect::<Result<_>>()?;
        Ok(())
    }

    /// Gives `curve` to every rotation track of every clip, but the stepped and cubic ones.
    pub fn set_curve(&mut self, curve: Curve) -> Result<()> {
        self.edit_clips(|clip| clip.with_curve(curve))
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

    pub(crate) fn skin(&self, index: usize) -> Result<&Skin> {
        check_index("skin", index, self.skins.len()).map(|()| &self.skins[index])
    }

    pub(crate) fn clip(&self, index: usize) -> Result<&Clip> {
        check_index("clip", index, self.clips.len()).map(|()| &self.clips[index])
    }
}

fn nodes_by_name(skeleton: &Skeleton) -> HashMap<&str, Vec<usize>> {
    let mut names: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, node) in skeleton.nodes().iter().enumerate().filter(|(_, node)| !node.name().is_empty()) {
        names.entry(node.name()).or_default().push(index);
    }
    names
}
