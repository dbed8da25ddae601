//! Clips, fades, messages, attachments and bounds.

use arcpose::Event;
use bevy::camera::primitives::Aabb;
use bevy::prelude::*;
use bevy_arcpose::{
    Animated, AnimatedMesh, AnimationFailed, ArcposePlugin, AttachedTo, ClipEvent, ClipFinished, Model, Play,
};

use crate::game::Game;
use crate::post;

/// Attaches an entity 1 m above the elbow.
fn attach_tip(game: &mut Game, parent: Entity) -> Entity {
    game.spawn((AttachedTo::joint("elbow").offset(Transform::from_xyz(0.0, 1.0, 0.0)), ChildOf(parent)))
}

#[track_caller]
fn assert_at(game: &Game, entity: Entity, expected: [f32; 3]) {
    let found = game.app.world().get::<GlobalTransform>(entity).unwrap().translation();
    assert!(found.abs_diff_eq(expected.into(), 1e-4), "{found} is not {expected:?}");
}

#[test]
fn a_clip_runs_with_the_clock_and_changes_speed_without_a_jump() {
    let mut game = Game::new();
    let post = game.start(&game.load("post.gltf"), Play::named("bend").at(0.25));
    assert_eq!((game.count::<AnimatedMesh>(), game.count::<Transform>()), (2, 3));
    game.step(0.25);
    game.animated(post).set_speed(-0.5);
    game.step(0.0);
    assert_eq!(game.layers(post), [(0.5, 1.0)]);
    game.step(0.5);
    assert_eq!(game.layers(post), [(0.25, 1.0)]);
}

#[test]
fn a_fade_mixes_both_clips_and_survives_a_change_of_speed_and_an_interruption() {
    let mut game = Game::new();
    let post = game.start(&game.load("post.gltf"), "bend");
    game.animated(post).fade_to(Play::index(1).at(0.125), 0.5);
    game.step(0.0);
    game.step(0.25);
    let halfway = [(0.25, 0.5), (0.375, 0.5)];
    assert_eq!(game.layers(post), halfway);
    game.animated(post).set_speed(2.0);
    game.step(0.0);
    assert_eq!(game.layers(post), halfway);
    game.animated(post).fade_to("bend", 0.5);
    game.step(0.0);
    assert_eq!(game.layers(post), halfway);
    game.step(0.25);
    assert_eq!(game.layers(post), [(0.5, 0.25), (0.875, 0.25), (0.25, 0.5)]);
    game.step(0.5);
    assert_eq!(game.layers(post), [(0.75, 1.0)]);
}

#[test]
fn the_meshes_have_the_materials_of_the_file() {
    let mut game = Game::new();
    let post = game.start(&game.load("post.gltf"), "bend");
    let world = game.app.world();
    let material = |name: &str| {
        let mut meshes = world.get::<Children>(post).unwrap().iter();
        let mesh = meshes.find(|&mesh| world.get::<Name>(mesh).unwrap().as_str() == name).unwrap();
        world.get::<MeshMaterial3d<StandardMaterial>>(mesh).unwrap().0.clone()
    };
    assert_eq!(material("post"), game.load("post.gltf#Material0/std"));
    // Bevy keeps no such material for the flag, which is mirrored.
    let flag = world.resource::<Assets<StandardMaterial>>().get(&material("flag")).unwrap();
    assert_eq!((flag.base_color.to_linear(), flag.alpha_mode), (LinearRgba::BLUE, AlphaMode::Mask(0.5)));
}

#[test]
fn an_attached_entity_is_at_its_joint_in_the_same_frame() {
    let mut game = Game::new();
    let post = game.start(&game.load("post.gltf"), Play::named("bend").once());
    game.app.world_mut().entity_mut(post).insert(Transform::from_xyz(0.0, 0.0, 5.0));
    let tip = attach_tip(&mut game, post);
    game.step(0.0);
    assert_at(&game, tip, [0.0, 2.0, 5.0]);
    game.step(1.0);
    assert_at(&game, tip, [-1.0, 1.0, 5.0]);
}

#[test]
fn clips_come_from_other_files_and_models_from_arcpose_files() {
    let mut game = Game::new();
    post::write(game.folder.path(), "other", "bow");

    for (model, source, clip) in [
        ("post.gltf", "other.gltf", "bow"),
        ("post.gltf", "other.arcpose", "bow"),
        ("other.arcpose", "post.gltf", "bend"),
    ] {
        let post =
            game.start(&game.load(model), Play::named(clip).from_model(game.load(source)).at(1.0).once());
        let tip = attach_tip(&mut game, post);
        game.step(0.0);
        assert_at(&game, tip, [-1.0, 1.0, 0.0]);
    }
}

#[test]
fn events_and_the_end_of_a_clip_come_once_as_messages() {
    let mut game = Game::new();
    game.listen::<ClipEvent>();
    game.listen::<ClipFinished>();
    let model = game.load::<Model>("post.gltf");
    let (looping, once) = (game.start(&model, "bend"), game.start(&model, Play::named("bend").once()));
    let mut models = game.app.world_mut().resource_mut::<Assets<Model>>();
    let creak = |clip: &arcpose::Clip| clip.clone().with_events([Event::new("creak", 0.5)]);
    models.get_mut(&model).unwrap().character_mut().edit_clips(creak).unwrap();
    game.step(0.0);
    (0..9).for_each(|_| game.step(0.3));

    let events = game.take::<ClipEvent>();
    assert!(events.iter().all(|event| event.clip == "bend" && event.name == "creak"));
    assert_eq!(
        [looping, once].map(|entity| events.iter().filter(|event| event.entity == entity).count()),
        [3, 1]
    );
    assert_eq!(Vec::from_iter(game.take::<ClipFinished>().iter().map(|finished| finished.entity)), [once]);

    // Backwards, it leaves the end at once and finishes again at the start.
    game.animated(once).set_speed(-1.0);
    game.step(0.0);
    game.step(0.75);
    assert_eq!((game.layers(once), game.take::<ClipFinished>().len()), (vec![(0.25, 1.0)], 0));
    game.step(0.5);
    assert_eq!(game.take::<ClipFinished>().len(), 1);
}

#[test]
fn the_box_holds_the_clip_that_plays() {
    let mut game = Game::new();
    let post = game.start(&game.load("post.gltf"), "bend");
    let reach = |game: &mut Game| {
        game.step(0.0);
        let aabb = game.app.world().get::<Aabb>(game.app.world().get::<Children>(post).unwrap()[0]).unwrap();
        (aabb.min().x, aabb.max().x)
    };
    // The flag's far edge is 1.35 m above the elbow, and its corner 1.48 m from it.
    let (left, right) = reach(&mut game);
    assert!((-1.7..-1.47).contains(&left) && (0.15..0.4).contains(&right), "{left} to {right}");
    game.animated(post).fade_to("slide", 1.0);
    let (left, right) = reach(&mut game);
    assert!(left < -1.47 && right > 10.15, "{left} to {right}");
    game.step(1.0);
    let (left, right) = reach(&mut game);
    assert!((-1.0..-0.6).contains(&left) && (10.15..10.5).contains(&right), "{left} to {right}");
}

#[test]
fn what_cannot_be_done_is_a_message_and_the_entity_plays_on() {
    let mut game = Game::with(Some(ArcposePlugin::default().instances(1)), false, |_, _| {});
    game.listen::<AnimationFailed>();
    std::fs::write(game.folder.path().join("cut.arcpose"), "ARCPOSE").unwrap();
    let model = game.load::<Model>("post.gltf");
    let post = game.start(&model, "bend");
    let expect = |game: &mut Game, entity: Entity, cause: &str| {
        let mut failures = Vec::new();
        game.until(|game| {
            failures = game.take::<AnimationFailed>();
            failures.iter().any(|failure| failure.entity == entity)
        });
        let failure = failures.iter().find(|failure| failure.entity == entity).unwrap();
        assert!(failure.error.to_string().contains(cause), "{}", failure.error);
        assert_eq!(game.layers(post), [(0.0, 1.0)]);
    };
    for (play, cause) in [
        (Play::named("fly"), "no clip is named \"fly\""),
        (Play::index(2), "there is no clip 2"),
        (Play::index(1).at(f64::NAN), "the time is not finite"),
        (Play::index(1).speed(f32::INFINITY), "the speed is not finite"),
        (Play::index(0).from_model(game.load("cut.arcpose")), "cut short"),
        (Play::index(0).from_model(game.load("missing.glb")), "missing.glb"),
    ] {
        game.animated(post).fade_to(play, 0.5);
        expect(&mut game, post, cause);
    }
    let hat = game.spawn((AttachedTo::joint("head"), ChildOf(post)));
    expect(&mut game, hat, "\"head\"");
    let second = game.spawn(Animated::new(model, "bend"));
    expect(&mut game, second, "instances in the crowd");
}
