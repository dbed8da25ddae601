//! Despawning, unloading and reloading leave nothing behind.

use bevy::gltf::Gltf;
use bevy::prelude::*;
use bevy_arcpose::{Animated, AnimatedMesh, ArcposePlugin, Model, Play};

use crate::game::Game;
use crate::post;

/// A game with room for just one model and two instances, so that whatever is not freed makes the next one fail.
fn cramped() -> Game {
    Game::with(Some(ArcposePlugin::default().instances(2).matrices(10).models(1)), false, |_, _| {})
}

/// How much there is of all that the plugin makes or keeps alive.
fn census(game: &mut Game) -> [usize; 7] {
    let (entities, world) = (game.count::<Transform>(), game.app.world());
    [
        entities,
        game.state().crowd().len(),
        game.state().crowd().pool_bytes(),
        world.resource::<Assets<Model>>().len(),
        world.resource::<Assets<Gltf>>().len(),
        world.resource::<Assets<Mesh>>().len(),
        world.resource::<Assets<StandardMaterial>>().len(),
    ]
}

fn meshes(game: &Game, entity: Entity) -> Vec<Entity> {
    game.app.world().get::<Children>(entity).map_or(Vec::new(), |children| children.to_vec())
}

#[test]
fn despawning_frees_everything() {
    let mut game = cramped();
    post::write(game.folder.path(), "other", "bow");
    let empty = census(&mut game);
    for _ in 0..3 {
        let first = game.start(&game.load("post.gltf"), "bend");
        let second =
            game.start(&game.load("post.gltf"), Play::named("bow").from_model(game.load("other.gltf")));
        game.animated(second).fade_to("slide", 1.0);
        game.step(0.0);
        assert!(census(&mut game).iter().zip(empty).all(|(&full, empty)| full > empty));

        game.app.world_mut().despawn(first);
        game.app.world_mut().entity_mut(second).remove::<Animated>();
        game.step(0.0);
        assert_eq!(game.count::<AnimatedMesh>(), 0);
        game.app.world_mut().despawn(second);
        game.until(|game| census(game) == empty);
    }
}

#[test]
fn a_clip_from_another_file_lasts_until_it_has_faded_out() {
    let mut game = cramped();
    post::write(game.folder.path(), "other", "bow");
    let post = game.start(&game.load("post.gltf"), "slide");
    let (alone, children) = (census(&mut game), meshes(&game, post));
    let bow = Play::named("bow").from_model(game.load("other.gltf")).at(0.5);
    game.animated(post).play(bow);
    game.until(|game| game.layers(post) == [(0.5, 1.0)]);
    game.animated(post).fade_to("slide", 1.0);
    (0..20).for_each(|_| game.step(0.0));
    game.step(0.5);
    assert_eq!(game.layers(post), [(1.0, 0.5), (0.5, 0.5)]);
    game.step(0.5);
    game.until(|game| census(game) == alone);
    assert_eq!(meshes(&game, post), children);
}

#[test]
fn reloading_takes_the_new_file_plays_on_and_frees_the_old() {
    let mut game = cramped();
    let post = game.start(&game.load("post.gltf"), Play::index(0));
    let loaded = census(&mut game);
    for (round, name) in (1..).zip(["bow", "nod", "dip"]) {
        game.step(0.25);
        let (old, model) = (meshes(&game, post), game.animated(post).model().clone());
        post::write(game.folder.path(), "post", name);
        game.app.world().resource::<AssetServer>().reload("post.gltf");
        game.until(|game| {
            let models = game.app.world().resource::<Assets<Model>>();
            let is_new = models.get(&model).unwrap().character().find_clip(name).is_ok();
            is_new && meshes(game, post) != old && census(game) == loaded
        });
        assert_eq!(game.layers(post), [(0.25 * f64::from(round), 1.0)]);
    }
}

#[test]
fn an_entity_that_failed_starts_once_its_file_is_mended() {
    let mut game = cramped();
    let post = game.start(&game.load("post.gltf"), "bow");
    assert_eq!(game.layers(post), []);
    post::write(game.folder.path(), "post", "bow");
    game.app.world().resource::<AssetServer>().reload("post.gltf");
    game.until(|game| game.layers(post) == [(0.0, 1.0)]);
}
