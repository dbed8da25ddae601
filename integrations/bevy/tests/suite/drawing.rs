//! Screenshots, held against Bevy's own animation and skinning of the same file at the same time.
//!
//! With `ARCPOSE_SCREENSHOTS` set to a folder, they are saved there.

use std::path::{Path, PathBuf};
use std::sync::mpsc;

use bevy::camera::RenderTarget;
use bevy::core_pipeline::prepass::{DepthPrepass, MotionVectorPrepass, NormalPrepass};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::gltf::Gltf;
use bevy::light::{CascadeShadowConfigBuilder, DirectionalLightShadowMap, NotShadowCaster};
use bevy::prelude::*;
use bevy::render::render_resource::{AsBindGroup, TextureFormat};
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy::shader::ShaderRef;
use bevy_arcpose::{Animated, ArcposePlugin, Play};

use crate::game::Game;

/// Shows the motion vectors of whatever is behind it.
#[derive(Asset, TypePath, AsBindGroup, Clone)]
struct MotionGlass {}

const MOTION_GLASS: &str = "
import bevy_pbr::{prepass::utils::prepass_motion_vector, render::forward_io::VertexOutput};

@fragment
fn fragment(in: VertexOutput) -> @location(0) vec4f {
    return vec4(0.2 + 8.0 * prepass_motion_vector(in.position, 0u), 0.2, 1.0);
}";

impl Material for MotionGlass {
    fn fragment_shader() -> ShaderRef {
        "motion.wesl".into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        AlphaMode::Blend
    }
}

#[derive(Component)]
struct Character;

struct Subject<'a> {
    /// A file to copy into the assets, if it is not there already.
    file: &'a Path,
    /// The asset that the plugin shows on the right, in place of `file`.
    right: &'a str,
    clip: usize,
    scale: f32,
}

/// A lit floor, seen by a camera with every prepass.
struct Studio {
    game: Game,
    target: Handle<Image>,
    glass: Entity,
}

impl Studio {
    fn new(plugin: Option<ArcposePlugin>) -> Self {
        let mut game = Game::with(plugin, true, |app, folder| {
            std::fs::write(folder.join("motion.wesl"), MOTION_GLASS).unwrap();
            app.add_plugins(MaterialPlugin::<MotionGlass>::default());
        });

        let shader = game.load::<Shader>("motion.wesl");
        game.until(|game| game.app.world().resource::<Assets<Shader>>().contains(&shader));
        let world = game.app.world_mut();
        world.insert_resource(DirectionalLightShadowMap { size: 1024 });
        let target =
            world.add_asset(Image::new_target_texture(640, 400, TextureFormat::Rgba8UnormSrgb, None));
        let floor = (
            Mesh3d(world.add_asset(Plane3d::new(Vec3::Y, Vec2::splat(9.0)))),
            MeshMaterial3d::<StandardMaterial>(world.add_asset(Color::WHITE)),
        );
        let glass = (
            Mesh3d(world.add_asset(Rectangle::new(9.0, 9.0))),
            MeshMaterial3d::<MotionGlass>(world.add_asset(MotionGlass {})),
        );
        game.spawn(floor);
        game.spawn((
            DirectionalLight { illuminance: 3000.0, shadow_maps_enabled: true, ..default() },
            CascadeShadowConfigBuilder { num_cascades: 1, maximum_distance: 12.0, ..default() }.build(),
            Transform::from_xyz(-2.0, 3.0, 1.0).looking_at(Vec3::ZERO, Vec3::Y),
        ));
        let camera = game.spawn((
            (
                Camera3d::default(),
                RenderTarget::from(target.clone()),
                Msaa::Off,
                Tonemapping::None,
                DebandDither::Disabled,
            ),
            (DepthPrepass, NormalPrepass, MotionVectorPrepass),
            Transform::from_xyz(0.0, 3.0, 5.0).looking_at(Vec3::Y * 0.8, Vec3::Y),
        ));
        let glass =
            game.spawn((glass, NotShadowCaster, Transform::from_xyz(0.0, 0.0, -0.5), ChildOf(camera)));
        Self { game, target, glass }
    }

    /// Spawns the file's scene, and starts its clip with Bevy's own player.
    fn spawn_with_bevy(&mut self, gltf: &Handle<Gltf>, clip: usize, time: f32, place: Transform) {
        let world = self.game.app.world_mut();
        let gltf = world.resource::<Assets<Gltf>>().get(gltf).unwrap();
        let (scene, (graph, node)) =
            (gltf.scenes[0].clone(), AnimationGraph::from_clip(gltf.animations[clip].clone()));
        let graph = AnimationGraphHandle(world.add_asset(graph));
        let mut idle =
            world.query_filtered::<Entity, (With<AnimationPlayer>, Without<AnimationGraphHandle>)>();
        self.game.spawn((Character, WorldAssetRoot(scene), place));
        self.game.until(|game| idle.iter(game.app.world()).next().is_some());
        let world = self.game.app.world_mut();
        for entity in Vec::from_iter(idle.iter(world)) {
            let mut player = AnimationPlayer::default();
            player.play(node).repeat().set_seek_time(time);
            world.entity_mut(entity).insert((player, graph.clone()));
        }
    }

    /// A picture of the frame that comes after some still ones, and takes `seconds`.
    fn shoot(&mut self, seconds: f64, glass: Visibility) -> Image {
        self.game.app.world_mut().entity_mut(self.glass).insert(glass);
        (0..5).for_each(|_| self.game.step(0.0));
        let ((sender, receiver), mut image) = (mpsc::channel(), None);
        let send = move |captured: On<ScreenshotCaptured>| sender.send(captured.image.clone()).unwrap();
        self.game.app.world_mut().spawn(Screenshot::image(self.target.clone())).observe(send);
        self.game.step(seconds);
        self.game.until(|_| {
            image = receiver.try_recv().ok();
            image.is_some()
        });
        image.unwrap()
    }
}

/// Three of the subject in a row, of which Bevy always animates the middle one. The pictures are of their colours
/// early in the clip, of their motion vectors, and of their colours once they have left the view and come back.
fn pictures(subject: &Subject, with_arcpose: bool) -> [Image; 3] {
    let mut studio = Studio::new(with_arcpose.then(|| ArcposePlugin::default().instances(8).matrices(4096)));
    let name = subject.file.file_name().unwrap().to_str().unwrap();
    if subject.file.is_absolute() {
        std::fs::copy(subject.file, studio.game.folder.path().join(name)).unwrap();
    }
    let gltf = studio.game.load::<Gltf>(name);
    studio.game.until(|game| game.app.world().resource::<AssetServer>().is_loaded_with_dependencies(&gltf));
    for (index, time) in [0.1, 0.2, 0.4].into_iter().enumerate() {
        let place = Transform::from_xyz(2.0 * index as f32 - 1.8, 0.0, 0.0)
            .with_rotation(Quat::from_rotation_y(0.9 - 0.7 * index as f32))
            .with_scale(Vec3::splat(subject.scale));
        if with_arcpose && index != 1 {
            let animated = Animated::new(
                studio.game.load(if index == 0 { name } else { subject.right }),
                Play::index(subject.clip).at(time.into()),
            );
            let entity = studio.game.spawn((Character, animated, place));
            studio.game.until(|game| game.state().instance_of(entity).is_some());
        } else {
            studio.spawn_with_bevy(&gltf, subject.clip, time, place);
        }
    }
    let (early, motion) = (studio.shoot(0.0, Visibility::Hidden), studio.shoot(0.05, Visibility::Visible));
    for depth in [-5000.0, 0.5] {
        let world = studio.game.app.world_mut();
        let mut places = world.query_filtered::<&mut Transform, With<Character>>();
        places.iter_mut(world).for_each(|mut place| place.translation.z = depth);
        studio.game.step(0.05);
    }
    [early, motion, studio.shoot(0.1, Visibility::Hidden)]
}

/// How many pixels differ by more than rounding.
fn differing(a: &Image, b: &Image) -> usize {
    let [a, b] = [a, b].map(|image| image.data.as_ref().unwrap().chunks(4));
    a.zip(b).filter(|(a, b)| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 3)).count()
}

fn save(picture: &Image, name: &str) {
    if let Some(folder) = std::env::var_os("ARCPOSE_SCREENSHOTS") {
        picture.clone().try_into_dynamic().unwrap().save(Path::new(&folder).join(name)).unwrap();
    }
}

fn shared(gltf: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/assets/gltf").join(gltf)
}

fn compare(subject: &Subject) {
    let [expected, found] = [false, true].map(|with_arcpose| pictures(subject, with_arcpose));
    let kinds = ["early", "motion", "late"];
    for (side, pictures) in [("bevy", &expected), ("arcpose", &found)] {
        for (kind, picture) in kinds.iter().zip(pictures) {
            save(picture, &format!("{}-{kind}-{side}.png", subject.file.file_stem().unwrap().display()));
        }
    }
    // Pictures in which nothing moved would agree too.
    let still =
        Image { data: expected[1].data.as_ref().map(|data| data[..4].repeat(data.len() / 4)), ..default() };
    assert!(differing(&expected[0], &expected[2]) > 2000 && differing(&expected[1], &still) > 2000);
    // Rounding can move an edge across the centre of a few of the 256,000 pixels.
    let misses = [0, 1, 2].map(|i| differing(&expected[i], &found[i]));
    println!("pixels that differ in the {kinds:?} pictures: {misses:?}");
    assert!(misses.iter().all(|&count| count <= 50), "{misses:?}");
}

#[test]
fn skinned_and_rigid_meshes_have_the_colours_shadows_and_motion_vectors_of_bevy() {
    compare(&Subject { file: Path::new("post.gltf"), right: "post.arcpose", clip: 0, scale: 1.0 });
}

#[test]
#[ignore = "reads ../shared"]
fn the_fox_looks_as_it_does_in_bevy() {
    let file = shared("Fox/Fox.glb");
    compare(&Subject { file: &file, right: "Fox.glb", clip: 2, scale: 0.018 });
}

#[test]
#[ignore = "reads ../shared"]
fn a_crowd_that_outgrows_the_buffers_of_bevy_is_drawn_whole() {
    let mut studio = Studio::new(Some(ArcposePlugin::default()));
    std::fs::copy(shared("Fox/Fox.glb"), studio.game.folder.path().join("Fox.glb")).unwrap();
    let fox = studio.game.load("Fox.glb");
    let add_row = |studio: &mut Studio, row: u8| {
        for column in 0..20_u8 {
            let place = Transform::from_xyz(0.3 * f32::from(column) - 3.0, 0.0, 1.5 - 0.5 * f32::from(row));
            let animated = Animated::new(fox.clone(), Play::named("Run").at(0.137 * f64::from(column + row)));
            studio.game.spawn((Character, animated, place.with_scale(Vec3::splat(0.004))));
        }
    };
    // Row by row, with Bevy's buffers growing on the way; then all anew at once, in the room that they left.
    for row in 0..8 {
        add_row(&mut studio, row);
        studio.game.until(|game| game.state().crowd().len() == 20 * (usize::from(row) + 1));
    }
    let grown = studio.shoot(0.0, Visibility::Hidden);
    let world = studio.game.app.world_mut();
    for entity in Vec::from_iter(world.query_filtered::<Entity, With<Character>>().iter(world)) {
        world.despawn(entity);
    }
    let empty = studio.shoot(0.0, Visibility::Hidden);
    (0..8).rev().for_each(|row| add_row(&mut studio, row));
    let again = studio.shoot(0.0, Visibility::Hidden);
    save(&again, "crowd.png");
    assert!(differing(&grown, &empty) > 20_000 && differing(&grown, &again) <= 50);
}

#[test]
#[ignore = "reads ../shared"]
fn a_robot_of_rigid_skinned_and_morphed_meshes_looks_as_it_does_in_bevy() {
    let file = shared("RobotExpressive/RobotExpressive.glb");
    compare(&Subject { file: &file, right: "RobotExpressive.glb", clip: 0, scale: 0.4 });
}
