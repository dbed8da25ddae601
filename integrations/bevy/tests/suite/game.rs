//! An app without a window, whose clock moves only when a test says so.

use std::path::Path;
use std::time::{Duration, Instant};

use arcpose::Layer;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::settings::{InstanceFlags, WgpuSettings};
use bevy::time::TimeUpdateStrategy;
use bevy::window::ExitCondition;
use bevy_arcpose::{Animated, AnimatedCrowd, ArcposePlugin, Model, Play};
use tempfile::TempDir;

use crate::post;

pub struct Game {
    pub app: App,
    /// The assets, which start as `post.gltf` and `post.arcpose`.
    pub folder: TempDir,
}

/// Every message of one type that has not been taken yet.
#[derive(Resource)]
struct Inbox<M>(Vec<M>);

impl Game {
    /// A game without a renderer.
    pub fn new() -> Self {
        Self::with(Some(ArcposePlugin::default()), false, |_, _| {})
    }

    pub fn with(plugin: Option<ArcposePlugin>, draws: bool, build: impl FnOnce(&mut App, &Path)) -> Self {
        let (mut app, folder) = (App::new(), TempDir::new().unwrap());
        post::write(folder.path(), "post", "bend");
        // Older Vulkan layers refuse the debug information in shaders. wgpu's own validation stays on.
        let mut settings = WgpuSettings { instance_flags: InstanceFlags::empty(), ..default() };
        settings.backends = settings.backends.filter(|_| draws);
        let plugins = DefaultPlugins
            .set(AssetPlugin { file_path: folder.path().to_str().unwrap().into(), ..default() })
            .set(WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() })
            .set(RenderPlugin {
                render_creation: settings.into(),
                synchronous_pipeline_compilation: true,
                ..default()
            });
        #[cfg(feature = "window")]
        let plugins = plugins.disable::<bevy::winit::WinitPlugin>();
        app.add_plugins(plugins).insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO));
        app.world_mut().resource_mut::<Time<Virtual>>().set_max_delta(Duration::MAX);
        if let Some(plugin) = plugin {
            app.add_plugins(plugin);
        }
        build(&mut app, folder.path());
        app.finish();
        app.cleanup();
        app.update();
        Self { app, folder }
    }

    pub fn load<A: Asset>(&self, path: &str) -> Handle<A> {
        self.app.world().resource::<AssetServer>().load(path.to_owned())
    }

    pub fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        self.app.world_mut().spawn(bundle).id()
    }

    /// Spawns an animated entity, and waits until it is in the crowd.
    pub fn start(&mut self, model: &Handle<Model>, play: impl Into<Play>) -> Entity {
        let entity = self.spawn(Animated::new(model.clone(), play));
        self.until(|game| game.state().instance_of(entity).is_some());
        entity
    }

    /// Runs one frame that takes `seconds`.
    pub fn step(&mut self, seconds: f64) {
        self.app
            .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs_f64(seconds)))
            .update();
    }

    /// Runs frames that take no time, while other threads load and free assets.
    #[track_caller]
    pub fn until(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            assert!(start.elapsed() < Duration::from_secs(120), "it never happened");
            self.step(0.0);
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    pub fn state(&self) -> &AnimatedCrowd {
        self.app.world().resource()
    }

    pub fn animated(&mut self, entity: Entity) -> Mut<'_, Animated> {
        self.app.world_mut().get_mut(entity).unwrap()
    }

    /// The time and weight of each layer that an entity plays.
    pub fn layers(&self, entity: Entity) -> Vec<(f64, f32)> {
        let instance = self.state().crowd().instance(self.state().instance_of(entity).unwrap()).unwrap();
        instance.layers().iter().map(|layer: &Layer| (layer.time(), layer.get_weight())).collect()
    }

    pub fn count<C: Component>(&mut self) -> usize {
        self.app.world_mut().query::<&C>().iter(self.app.world()).count()
    }

    /// Keeps messages of one type from now on, for [`Self::take`].
    pub fn listen<M: Message + Clone>(&mut self) {
        let keep = |mut reader: MessageReader<M>, mut inbox: ResMut<Inbox<M>>| {
            inbox.0.extend(reader.read().cloned())
        };
        self.app.insert_resource(Inbox::<M>(Vec::new())).add_systems(Last, keep);
    }

    pub fn take<M: Message>(&mut self) -> Vec<M> {
        std::mem::take(&mut self.app.world_mut().resource_mut::<Inbox<M>>().0)
    }
}
