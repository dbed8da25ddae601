//! Keeping the crowd in step with the assets, the components and the clock.

use std::collections::HashMap;

use arcpose::{Error, ErrorKind, Instance};
use bevy::asset::{LoadState, UntypedAssetId};
use bevy::ecs::system::SystemParam;
use bevy::gltf::Gltf;
use bevy::prelude::*;

use crate::animated::Animated;
use crate::crowd::{AnimatedCrowd, Member, root_of};
use crate::library::CrowdModel;
use crate::messages::{ClipEvent, ClipFinished, Failures};
use crate::model::Model;
use crate::parts::PartAssets;
use crate::playback::{HeldClip, Playback};

/// Sets the clock, and frees the instances of the entities that are no longer animated.
pub(crate) fn begin_frame(
    mut state: ResMut<AnimatedCrowd>,
    time: Res<Time>,
    mut removed: RemovedComponents<Animated>,
    mut commands: Commands,
) -> Result {
    for entity in removed.read() {
        state.dismiss(entity, &mut commands);
        state.failed.remove(&entity);
        state.interrupted.remove(&entity);
    }
    Ok(state.crowd.set_clock(time.elapsed_secs_f64())?)
}

/// Frees the models and clips whose assets have changed or gone.
pub(crate) fn follow_assets(
    state: ResMut<AnimatedCrowd>,
    models: Res<Assets<Model>>,
    mut model_events: MessageReader<AssetEvent<Model>>,
    mut gltf_events: MessageReader<AssetEvent<Gltf>>,
    mut commands: Commands,
) {
    let (state, gltf_events) = (state.into_inner(), Vec::from_iter(gltf_events.read()));
    let mut stale = Vec::new();
    for (&id, model) in &mut state.models {
        let is_reloaded =
            model.gltf.is_some_and(|gltf| gltf_events.iter().any(|event| event.is_modified(gltf)));
        if is_reloaded || !model.refresh(&mut state.crowd, id, &models) {
            stale.push(id);
        }
    }
    stale.into_iter().for_each(|id| state.evict(id, &mut commands));
    if model_events.read().filter(|event| brings_data(event)).count() > 0
        || gltf_events.into_iter().any(brings_data)
    {
        state.waiting.extend(state.failed.drain());
    }
}

fn brings_data<A: Asset>(event: &AssetEvent<A>) -> bool {
    matches!(event, AssetEvent::Added { .. } | AssetEvent::Modified { .. })
}

/// Gives effect to each new or changed component whose files have loaded.
pub(crate) fn follow_components(
    mut starter: Starter,
    changed: Query<Entity, Changed<Animated>>,
    all: Query<&Animated>,
    mut failures: Failures,
) {
    let mut waiting = std::mem::take(&mut starter.state.waiting);
    waiting.extend(&changed);
    waiting.retain(|&entity| {
        let Ok(animated) = all.get(entity) else { return false };
        starter.state.failed.remove(&entity);
        let started = starter.start(entity, animated).unwrap_or_else(|error| {
            starter.state.failed.insert(entity);
            failures.report(entity, &animated.model, error);
            true
        });
        !started
    });
    starter.state.waiting = waiting;
    starter.refused.clear();
}

#[derive(SystemParam)]
pub(crate) struct Starter<'w, 's> {
    state: ResMut<'w, AnimatedCrowd>,
    models: Res<'w, Assets<Model>>,
    assets: PartAssets<'w>,
    commands: Commands<'w, 's>,
    /// The models that could not join the crowd in this frame, so that each is tried only once.
    refused: Local<'s, HashMap<AssetId<Model>, Error>>,
}

impl Starter<'_, '_> {
    /// Returns false if a file is still loading.
    fn start(&mut self, entity: Entity, animated: &Animated) -> arcpose::Result<bool> {
        let Some(model) = self.models.get(&animated.model) else { return self.wait_for(&animated.model) };
        if let Some(gltf) = model.gltf.as_ref().filter(|&gltf| !self.assets.gltfs.contains(gltf)) {
            return self.wait_for(gltf);
        }
        let source = animated.play.as_ref().and_then(|play| play.source.as_ref()).unwrap_or(&animated.model);
        if !self.models.contains(source) {
            return self.wait_for(source);
        }
        if self.state.members.get(&entity).is_none_or(|member| member.model != animated.model) {
            self.admit(entity, &animated.model)?;
        }
        self.play(entity, animated, source).map(|()| true)
    }

    fn wait_for(&self, asset: impl Into<UntypedAssetId>) -> arcpose::Result<bool> {
        match self.assets.server.load_state(asset) {
            LoadState::Failed(error) => Err(ErrorKind::Invalid(error.to_string()).into()),
            _ => Ok(false),
        }
    }

    /// Gives an entity an instance at rest and its meshes, in place of any that it has.
    fn admit(&mut self, entity: Entity, handle: &Handle<Model>) -> arcpose::Result<()> {
        let (state, id) = (&mut *self.state, handle.id());
        if let Some(error) = self.refused.get(&id) {
            return Err(error.clone());
        }
        if !state.models.contains_key(&id) {
            let model = self.models.get(id).expect("it has loaded");
            let model = CrowdModel::new(&mut state.crowd, model, &mut self.assets);
            state.models.insert(id, model.inspect_err(|error| drop(self.refused.insert(id, error.clone())))?);
        }
        let instance = state.crowd.spawn(state.models[&id].id, Instance::REST)?;
        state.dismiss(entity, &mut self.commands);
        let (parts, bounds) = (&state.models[&id].parts, state.models[&id].rest_bounds);
        let meshes = parts.iter().map(|part| part.spawn(&mut self.commands, entity, instance.slot(), bounds));
        let (model, meshes, root) = (handle.clone(), meshes.collect(), default());
        state.members.insert(
            entity,
            Member { model, id: instance, root, meshes, bounds, request: None, playback: None },
        );
        // Its place is not known until transforms have been propagated, and `follow_transforms` then takes it.
        self.commands
            .entity(entity)
            .entry::<GlobalTransform>()
            .and_modify(|mut transform| transform.set_changed());
        Ok(())
    }

    fn play(&mut self, entity: Entity, animated: &Animated, source: &Handle<Model>) -> arcpose::Result<()> {
        let AnimatedCrowd { crowd, models, members, busy, interrupted, .. } = &mut *self.state;
        let member = members.get_mut(&entity).expect("it was admitted");
        let (model, now) = (models.get_mut(&member.model.id()).expect("it has a member"), crowd.clock());
        match (&animated.play, &mut member.playback) {
            (None, playback) => *playback = None,
            (Some(play), Some(playback)) if member.request == Some(animated.request) => {
                playback.set_speed(play.speed, now)?;
            }
            (Some(play), old) => {
                let pooled = model.clip(
                    crowd,
                    (source.id(), self.models.get(source).expect("it has loaded")),
                    play,
                )?;
                let mut playback = Playback::new(HeldClip { pooled, _source: source.clone() }, play, now)?;
                if let Some(old) = old {
                    playback.fade_from(old, animated.fade_seconds)?;
                }
                if let Some((_, progress)) =
                    interrupted.remove(&entity).filter(|last| last.0 == animated.request)
                {
                    playback.resume(progress);
                }
                *old = Some(playback);
            }
        }
        member.request = Some(animated.request);
        busy.insert(entity);
        member.show(crowd, model.rest_bounds, &mut self.commands)
    }
}

/// Moves fades on, and sends the messages of the clips.
pub(crate) fn advance(
    state: ResMut<AnimatedCrowd>,
    mut events: MessageWriter<ClipEvent>,
    mut finishes: MessageWriter<ClipFinished>,
    mut failures: Failures,
    mut commands: Commands,
) {
    let AnimatedCrowd { crowd, members, busy, .. } = state.into_inner();
    busy.retain(|&entity| {
        let member = members.get_mut(&entity).expect("only members are busy");
        let Some(playback) = &mut member.playback else { return false };
        let was_fading = playback.is_fading();
        let finished = playback.advance(crowd.clock(), |clip, event| {
            events.write(ClipEvent { entity, clip: clip.name().into(), name: event.name().into() });
        });
        if finished {
            finishes.write(ClipFinished { entity, clip: playback.clip().name().into() });
        }
        let is_busy = playback.is_busy();
        if was_fading && let Err(error) = member.show(crowd, member.bounds, &mut commands) {
            failures.report(entity, &member.model, error);
        }
        is_busy
    });
}

type Moved = (With<Animated>, Changed<GlobalTransform>);

/// Puts each instance where its entity is.
pub(crate) fn follow_transforms(
    state: ResMut<AnimatedCrowd>,
    moved: Query<(Entity, &GlobalTransform), Moved>,
    mut failures: Failures,
) {
    let AnimatedCrowd { crowd, members, .. } = state.into_inner();
    for (entity, transform) in &moved {
        let (Some(member), root) = (members.get_mut(&entity), root_of(transform)) else { continue };
        match crowd.set_root(member.id, root) {
            Ok(()) => member.root = root,
            Err(error) => failures.report(entity, &member.model, error),
        }
    }
}
