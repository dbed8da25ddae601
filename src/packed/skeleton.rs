//! The sections of the skeleton, of a skin, of a mask, and of what binding needs to know.

use glam::{Mat4, Quat, Vec3};

use super::bytes::{Sink, Source, code_of};
use crate::error::Result;
use crate::limits::Limits;
use crate::model::{BoneMap, Character, Convention, Mask, Node, Skeleton, Skin, Transform};

/// In the order of their codes.
const CONVENTIONS: [Convention; 4] =
    [Convention::YUp, Convention::Capture, Convention::Vrm0, Convention::Vrm1];

pub(super) fn write_skeleton(skeleton: &Skeleton, sink: &mut Sink) {
    sink.number(skeleton.nodes().len());
    for node in skeleton.nodes() {
        sink.text(node.name());
        sink.optional(node.parent());
        sink.u8(node.matrix.is_some().into());
        if let Some(matrix) = node.matrix {
            sink.word(matrix);
        } else {
            sink.word(node.rest().translation);
            sink.word(node.rest().rotation);
            sink.word(node.rest().scale);
        }
    }
}

pub(super) fn read_skeleton(source: &mut Source<'_>, limits: &Limits) -> Result<Skeleton> {
    limits.check_nodes(Source(source.0).number()?)?;
    let skeleton = Skeleton::new(source.list("node", |source| {
        let (name, parent) = (source.text()?, source.optional()?);
        Ok(if source.choice("form of rest pose", &[false, true])? {
            Node::from_matrix(name, parent, source.word()?)
        } else {
            Node::new(
                name,
                parent,
                Transform::new(source.word::<Vec3>()?, source.word::<Quat>()?, source.word()?),
            )
        })
    })?)?;
    limits.check_depth(skeleton.depth()).map(|()| skeleton)
}

pub(super) fn write_skin(skin: &Skin, sink: &mut Sink) {
    sink.number(skin.joints().len());
    skin.joints().iter().for_each(|&node| sink.number(node));
    sink.words(skin.inverse_binds());
}

pub(super) fn read_skin(source: &mut Source<'_>) -> Result<Skin> {
    let joints = source.list("joint", Source::number)?;
    let inverse_binds = source.words::<Mat4>(joints.len())?;
    Skin::new(joints, inverse_binds)
}

pub(super) fn write_mask(mask: &Mask, sink: &mut Sink) {
    sink.words(mask.weights());
}

pub(super) fn read_mask(source: &mut Source<'_>, nodes: usize) -> Result<Mask> {
    Mask::new(source.words(nodes)?)
}

/// `first_bound_clip` counts among the clips that are written.
pub(super) fn write_binding(character: &Character, first_bound_clip: Option<usize>, sink: &mut Sink) {
    sink.u8(code_of(character.convention, &CONVENTIONS));
    sink.optional(first_bound_clip);
    sink.u8(character.bone_map().is_some().into());
    if let Some(map) = character.bone_map() {
        sink.number(map.iter().count());
        for (bone, node) in map.iter() {
            sink.text(bone.name());
            sink.number(node);
        }
    }
}

/// Returns the first bound clip, which only counts once the clips are there.
pub(super) fn read_binding(source: &mut Source<'_>, character: &mut Character) -> Result<Option<usize>> {
    character.convention = source.choice("convention", &CONVENTIONS)?;
    let first_bound_clip = source.optional()?;
    if source.choice("form of bone map", &[false, true])? {
        let bones = source.list("bone", |source| Ok((source.text()?.parse()?, source.number()?)))?;
        character.set_bone_map(Some(BoneMap::from_iter(bones)))?;
    }
    Ok(first_bound_clip)
}
