//! The CPU time that a frame spends on animating a crowd, with Bevy's own animation and with this plugin.
//!
//! Give it a glTF file, and optionally the size of the crowd. One app takes each crowd in turn, on one thread, so
//! that the time of a frame is CPU time. It has no renderer. Both sides include what an empty frame takes.

use std::path::Path;
use std::time::{Duration, Instant};

use bevy::gltf::Gltf;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::settings::WgpuSettings;
use bevy::time::TimeUpdateStrategy;
use bevy::window::ExitCondition;
use bevy_arcpose::{Animated, AnimatedCrowd, ArcposePlugin, Play};

const FRAMES: usize = 21;

/// Marks the root of each character.
#[derive(Component)]
struct Character;

fn main() -> Result {
    let mut arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let file = std::fs::canonicalize(arguments.next().ok_or("give a glTF file, such as Khronos's Fox.glb")?)?;
    let count = arguments.next().map_or(Ok(10_000), |count| count.parse())?;
    let name = file.file_name().and_then(|name| name.to_str()).ok_or("the file has no name")?.to_owned();
    let mut app = headless(file.parent().ok_or("the file has no folder")?, count);
    let server = app.world().resource::<AssetServer>().clone();
    let (gltf, model) = (server.load::<Gltf>(name.clone()), server.load(name));
    while !server.is_loaded_with_dependencies(&model) {
        if server.load_state(&model).is_failed() || server.recursive_dependency_load_state(&gltf).is_failed()
        {
            return Err("the file did not load".into());
        }
        app.update();
    }
    let empty = frame_time(&mut app, false);

    for i in 0..count {
        app.world_mut().spawn((Character, Animated::new(model.clone(), Play::index(0).at(start(i).into()))));
    }
    let arcpose = [false, true].map(|moving| frame_time(&mut app, moving));
    assert_eq!(app.world().resource::<AnimatedCrowd>().crowd().len(), count);
    let world = app.world_mut();
    for entity in Vec::from_iter(world.query_filtered::<Entity, With<Character>>().iter(world)) {
        world.despawn(entity);
    }

    spawn_with_bevy(&mut app, &gltf, count);
    let bevy = [false, true].map(|moving| frame_time(&mut app, moving));

    println!("{count} characters; a frame with none takes {empty:.2} ms\n");
    println!("| Characters | bevy_animation, ms | bevy_arcpose, ms | Ratio |\n|---|---|---|---|");
    for (i, kind) in ["in place", "all moving"].iter().enumerate() {
        println!("| {kind} | {:.2} | {:.2} | {:.0} |", bevy[i], arcpose[i], bevy[i] / arcpose[i]);
    }
    Ok(())
}

fn headless(folder: &Path, count: usize) -> App {
    let plugins = DefaultPlugins
        .set(TaskPoolPlugin { task_pool_options: TaskPoolOptions::with_num_threads(1) })
        .set(AssetPlugin { file_path: folder.display().to_string(), ..default() })
        .set(WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() })
        .set(RenderPlugin {
            render_creation: WgpuSettings { backends: None, ..default() }.into(),
            ..default()
        });
    #[cfg(feature = "window")]
    let plugins = plugins.disable::<bevy::winit::WinitPlugin>();
    let mut app = App::new();
    app.add_plugins((plugins, ArcposePlugin::default().instances(count).matrices(1 << 26)));
    app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs(1) / 60));
    app.finish();
    app.cleanup();
    app
}

fn spawn_with_bevy(app: &mut App, gltf: &Handle<Gltf>, count: usize) {
    let gltf = app.world().resource::<Assets<Gltf>>().get(gltf).expect("it has loaded");
    let (scene, (graph, node)) =
        (gltf.scenes[0].clone(), AnimationGraph::from_clip(gltf.animations[0].clone()));
    let graph = AnimationGraphHandle(app.world_mut().add_asset(graph));
    for _ in 0..count {
        app.world_mut().spawn((Character, WorldAssetRoot(scene.clone())));
    }
    app.update();
    let world = app.world_mut();
    let players = Vec::from_iter(world.query_filtered::<Entity, With<AnimationPlayer>>().iter(world));
    assert!(players.len() >= count);
    for (i, entity) in players.into_iter().enumerate() {
        let mut player = AnimationPlayer::default();
        player.play(node).repeat().set_seek_time(start(i));
        world.entity_mut(entity).insert((player, graph.clone()));
    }
}

/// Seconds into the clip.
fn start(character: usize) -> f32 {
    (character % 97) as f32 / 97.0
}

/// The median milliseconds of a frame, after a few to warm up.
fn frame_time(app: &mut App, moving: bool) -> f64 {
    let mut roots = app.world_mut().query_filtered::<&mut Transform, With<Character>>();
    let frames = (0..FRAMES + 3).map(|_| {
        if moving {
            roots.iter_mut(app.world_mut()).for_each(|mut transform| transform.translation.z += 0.01);
        }
        let start = Instant::now();
        app.update();
        start.elapsed().as_secs_f64() * 1e3
    });
    let mut times = Vec::from_iter(frames).split_off(3);
    times.sort_by(f64::total_cmp);
    times[FRAMES / 2]
}
