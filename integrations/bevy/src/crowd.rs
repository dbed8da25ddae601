//! The crowd that all animated entities are instances of.

use std::collections::HashMap;

use arcpose::glam::Affine3A;
use arcpose::{Crowd, Instance, InstanceId, Result};
use bevy::camera::primitives::Aabb;
use bevy::ecs::entity::{EntityHashMap, EntityHashSet};
use bevy::prelude::{AssetId, Commands, Entity, GlobalTransform, Handle, Resource};

use crate::library::CrowdModel;
use crate::model::Model;
use crate::playback::{Playback, Progress};

/// The state of all [`Animated`](crate::Animated) entities, to read.
#[derive(Resource)]
pub struct AnimatedCrowd {
    pub(crate) crowd: Crowd,
    pub(crate) models: HashMap<AssetId<Model>, CrowdModel>,
    pub(crate) members: EntityHashMap<Member>,
    /// Entities whose component has yet to take effect, as when a file is still loading.
    pub(crate) waiting: EntityHashSet,
    /// Entities whose component could not take effect. They try again when a file is reloaded.
    pub(crate) failed: EntityHashSet,
    /// Members that need the CPU in each frame.
    pub(crate) busy: EntityHashSet,
    /// The request that an entity was playing when its model was reloaded, and how far it had come.
    pub(crate) interrupted: EntityHashMap<(u64, Progress)>,
}

/// An entity that has an instance.
pub(crate) struct Member {
    pub model: Handle<Model>,
    pub id: InstanceId,
    pub root: Affine3A,
    /// The children that draw it, and the box that they have.
    pub meshes: Vec<Entity>,
    pub bounds: Aabb,
    /// The request that `playback` came from.
    pub request: Option<u64>,
    pub playback: Option<Playback>,
}

impl AnimatedCrowd {
    pub(crate) fn new(crowd: Crowd) -> Self {
        let (models, members, waiting, failed, busy, interrupted) = Default::default();
        Self { crowd, models, members, waiting, failed, busy, interrupted }
    }

    /// The crowd itself, which knows its size and the times and weights of each instance's layers.
    pub fn crowd(&self) -> &Crowd {
        &self.crowd
    }

    /// An entity's instance. It has one from the frame in which its files have loaded.
    pub fn instance_of(&self, entity: Entity) -> Option<InstanceId> {
        self.members.get(&entity).map(|member| member.id)
    }

    /// Takes away an entity's instance and meshes.
    pub(crate) fn dismiss(&mut self, entity: Entity, commands: &mut Commands) -> Option<Member> {
        let member = self.members.remove(&entity)?;
        self.busy.remove(&entity);
        self.crowd.despawn(member.id).expect("a member has an instance");
        member.meshes.iter().for_each(|&mesh| commands.entity(mesh).try_despawn());
        Some(member)
    }

    /// Frees a model. The entities that showed it wait to get it again.
    pub(crate) fn evict(&mut self, model: AssetId<Model>, commands: &mut Commands) {
        let users = self.members.iter().filter(|(_, member)| member.model.id() == model);
        for entity in Vec::from_iter(users.map(|(&entity, _)| entity)) {
            if let Some(Member { request: Some(request), playback: Some(playback), .. }) =
                self.dismiss(entity, commands)
            {
                self.interrupted.insert(entity, (request, playback.progress(self.crowd.clock())));
            }
            self.waiting.insert(entity);
        }
        self.models.remove(&model).into_iter().for_each(|model| model.remove(&mut self.crowd));
    }
}

impl Member {
    /// Hands what it plays to the crowd, and the box of that to its meshes.
    pub fn show(&mut self, crowd: &mut Crowd, rest_bounds: Aabb, commands: &mut Commands) -> Result<()> {
        let instance =
            self.playback.as_ref().map_or(Instance::REST, |playback| playback.instance(crowd.clock()));
        crowd.set(self.id, instance.root(self.root))?;
        let bounds = self.playback.as_ref().map_or(rest_bounds, Playback::bounds);
        if std::mem::replace(&mut self.bounds, bounds) != bounds {
            for &mesh in &self.meshes {
                commands.entity(mesh).try_insert(bounds);
            }
        }
        Ok(())
    }
}

/// Bevy and arcpose need not use the same version of glam.
pub(crate) fn root_of(transform: &GlobalTransform) -> Affine3A {
    Affine3A::from_cols_array(&transform.affine().to_cols_array())
}
