//! Entities that follow a joint.

use std::borrow::Cow;

use arcpose::cpu::CrowdEvaluator;
use arcpose::{CharacterId, Skeleton, glam};
use bevy::prelude::*;

use crate::crowd::AnimatedCrowd;
use crate::messages::Failures;

/// Keeps a child of an [`Animated`](crate::Animated) entity at one of its joints, by setting its `Transform`.
///
/// The parent's pose is computed on the CPU as well, for the same frame, so the child never lags.
#[derive(Component, Clone, Debug)]
#[require(Transform)]
#[must_use]
pub struct AttachedTo {
    joint: Cow<'static, str>,
    offset: Transform,
    /// The character that the name was last looked up in, and the node that was found.
    found: Option<(CharacterId, Option<usize>)>,
}

impl AttachedTo {
    /// Follows the node of this name, which need not be a joint of any skin.
    pub fn joint(name: impl Into<Cow<'static, str>>) -> Self {
        Self { joint: name.into(), offset: Transform::IDENTITY, found: None }
    }

    /// Sets where the entity is in the joint's space.
    pub fn offset(self, offset: Transform) -> Self {
        Self { offset, ..self }
    }
}

pub(crate) fn follow_joints(
    state: Res<AnimatedCrowd>,
    mut attached: Query<(Entity, &mut AttachedTo, &ChildOf, &mut Transform)>,
    mut evaluator: Local<CrowdEvaluator>,
    mut carriers: Local<Vec<usize>>,
    mut failures: Failures,
) {
    carriers.clear();
    carriers.extend(
        attached.iter().filter_map(|(_, _, child, _)| Some(state.instance_of(child.parent())?.slot())),
    );
    if carriers.is_empty() {
        return;
    }
    carriers.sort_unstable();
    evaluator.sample_local_poses(&state.crowd, |id| carriers.binary_search(&id.slot()).is_ok());

    for (entity, mut attachment, child, mut transform) in &mut attached {
        let Some(member) = state.members.get(&child.parent()) else { continue };
        let model = &state.models[&member.model.id()];
        let skeleton = model.character.skeleton();
        if attachment.found.is_none_or(|(character, _)| character != model.id) {
            let node = skeleton
                .find(&attachment.joint)
                .map_err(|error| failures.report(entity, &member.model, error));
            attachment.found = Some((model.id, node.ok()));
        }
        if let (Some((_, Some(node))), Some(locals)) =
            (attachment.found, evaluator.local_poses_mut(member.id))
        {
            let matrix = model_matrix(skeleton, locals, node) * attachment.offset.to_matrix();
            // A joint that is scaled to nothing has no rotation to find.
            transform.set_if_neq(if matrix.determinant() == 0.0 {
                Transform::from_translation(matrix.w_axis.truncate()).with_scale(Vec3::ZERO)
            } else {
                Transform::from_matrix(matrix)
            });
        }
    }
}

/// From the space of `node` to that of the character.
fn model_matrix(skeleton: &Skeleton, locals: &[arcpose::Transform], node: usize) -> Mat4 {
    let chain = std::iter::successors(Some(node), |&node| skeleton.nodes()[node].parent());
    let matrix = chain.map(|node| locals[node]).fold(glam::Mat4::IDENTITY, |below, local| {
        glam::Mat4::from_scale_rotation_translation(
            local.scale,
            local.rotation.normalize(),
            local.translation,
        ) * below
    });
    Mat4::from_cols_array(&matrix.to_cols_array())
}
