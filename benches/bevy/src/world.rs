//! A headless Bevy app that samples, propagates transforms and applies inverse binds, on every core.

use arcpose::Character;
use bevy_animation::prelude::*;
use bevy_animation::{AnimatedBy, AnimationTargetId, animated_field};
use bevy_app::{App, Last, TaskPoolPlugin};
use bevy_asset::{AssetPlugin, Assets};
use bevy_ecs::name::Name;
use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Mat4, Quat, Vec3};
use bevy_tasks::{ComputeTaskPool, TaskPoolBuilder};
use bevy_transform::prelude::*;

#[derive(Resource)]
struct Skinning {
    /// The joints of every instance, one after another.
    joints: Vec<Entity>,
    inverse_binds: Vec<Affine3A>,
    rows: Vec<f32>,
}

/// Each player is paused at its time, so that the result can be checked; Bevy samples it all the same.
pub fn build(character: &Character, playheads: &[(usize, f32)]) -> App {
    // The default pools would keep some cores for input and output.
    ComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().build());
    let mut app = App::new();
    app.add_plugins((
        TaskPoolPlugin::default(),
        bevy_time::TimePlugin,
        AssetPlugin::default(),
        TransformPlugin,
        AnimationPlugin,
    ));
    let (world, nodes, skin) = (app.world_mut(), character.skeleton().nodes(), &character.skins()[0]);
    let ids: Vec<_> =
        (0..nodes.len()).map(|node| AnimationTargetId::from_name(&Name::new(node.to_string()))).collect();
    let clips = character
        .clips()
        .iter()
        .map(|clip| world.resource_mut::<Assets<AnimationClip>>().add(convert(clip, &ids)));
    // A graph with one clip spares Bevy the walk over clips that are not playing.
    let graphs: Vec<_> = clips.map(AnimationGraph::from_clip).collect();
    let graphs = graphs
        .into_iter()
        .map(|(graph, index)| (world.resource_mut::<Assets<AnimationGraph>>().add(graph), index));
    let (graphs, mut joints): (Vec<_>, _) = (graphs.collect(), Vec::new());

    for &(clip, time) in playheads {
        let mut player = AnimationPlayer::default();
        player.play(graphs[clip].1).repeat().set_seek_time(time).pause();
        let root =
            world.spawn((player, AnimationGraphHandle(graphs[clip].0.clone()), Transform::IDENTITY)).id();
        let spawn = |(node, &id): (&arcpose::Node, &AnimationTargetId)| {
            let rest = node.rest();
            let (translation, scale) = (rest.translation.to_array().into(), rest.scale.to_array().into());
            world
                .spawn((
                    Transform { translation, rotation: Quat::from_array(rest.rotation.into()), scale },
                    id,
                    AnimatedBy(root),
                ))
                .id()
        };
        let entities: Vec<Entity> = nodes.iter().zip(&ids).map(spawn).collect();
        for (node, &entity) in nodes.iter().zip(&entities) {
            world.entity_mut(entity).insert(ChildOf(node.parent().map_or(root, |parent| entities[parent])));
        }
        joints.extend(skin.joints().iter().map(|&node| entities[node]));
    }
    let inverse_binds =
        skin.inverse_binds().iter().map(|m| Affine3A::from_mat4(Mat4::from_cols_array(&m.to_cols_array())));
    app.insert_resource(Skinning {
        rows: vec![0.0; 12 * joints.len()],
        joints,
        inverse_binds: inverse_binds.collect(),
    });
    app.add_systems(Last, apply_inverse_binds);
    // The graphs take a few frames to be prepared.
    (0..3).for_each(|_| app.update());
    app
}

pub fn matrices(app: &App) -> &[f32] {
    &app.world().resource::<Skinning>().rows
}

/// As Bevy's glTF loader builds LINEAR tracks; it too gives a single key a curve that is constant.
fn convert(clip: &arcpose::Clip, ids: &[AnimationTargetId]) -> AnimationClip {
    fn curve<T: Animatable + Copy>(
        times: &[f32],
        keys: impl Iterator<Item = T>,
    ) -> AnimatableKeyframeCurve<T> {
        let mut keys: Vec<(f32, T)> = times.iter().copied().zip(keys).collect();
        keys.extend((keys.len() == 1).then(|| (keys[0].0 + 1.0, keys[0].1)));
        AnimatableKeyframeCurve::new(keys).expect("two keys")
    }
    let vectors = |track: &arcpose::VectorTrack| {
        curve(track.times(), track.keys().iter().map(|key| Vec3::from(key.to_array())))
    };
    let mut converted = AnimationClip::default();
    for (node, tracks) in clip.tracks() {
        if let Some(track) = &tracks.translation {
            converted.add_curve_to_target(
                ids[node],
                AnimatableCurve::new(animated_field!(Transform::translation), vectors(track)),
            );
        }
        if let Some(track) = &tracks.rotation {
            let keys =
                curve(track.times(), track.keys().iter().map(|key| Quat::from_array(key.normalize().into())));
            converted.add_curve_to_target(
                ids[node],
                AnimatableCurve::new(animated_field!(Transform::rotation), keys),
            );
        }
        if let Some(track) = &tracks.scale {
            converted.add_curve_to_target(
                ids[node],
                AnimatableCurve::new(animated_field!(Transform::scale), vectors(track)),
            );
        }
    }
    converted
}

fn apply_inverse_binds(mut skinning: ResMut<Skinning>, transforms: Query<&GlobalTransform>) {
    let Skinning { joints, inverse_binds, rows } = &mut *skinning;
    let (part, transforms, inverse_binds) = (256 * inverse_binds.len(), &transforms, &*inverse_binds);
    ComputeTaskPool::get().scope(|scope| {
        for (joints, rows) in joints.chunks(part).zip(rows.chunks_mut(12 * part)) {
            scope.spawn(async move {
                for ((&joint, &bind), rows) in
                    joints.iter().zip(inverse_binds.iter().cycle()).zip(rows.chunks_mut(12))
                {
                    let matrix = transforms.get(joint).expect("a joint").affine() * bind;
                    rows.copy_from_slice(&Mat4::from(matrix).transpose().to_cols_array()[..12]);
                }
            });
        }
    });
}
