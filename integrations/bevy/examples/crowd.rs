//! Ten thousand foxes. It needs Khronos's sample `Fox.glb` in the folder `assets`.

use bevy::prelude::*;
use bevy_arcpose::{Animated, ArcposePlugin, Play};

fn main() -> AppExit {
    App::new().add_plugins((DefaultPlugins, ArcposePlugin::default())).add_systems(Startup, setup).run()
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    let fox = assets.load("Fox.glb");
    for i in 0..10_000 {
        let run = Play::named("Run").at(0.137 * f64::from(i));
        let place = Transform::from_xyz((i % 100 - 50) as f32, 0.0, -2.0 * (i / 100) as f32);
        commands.spawn((Animated::new(fox.clone(), run), place.with_scale(Vec3::splat(0.01))));
    }
    let sun = DirectionalLight { shadow_maps_enabled: true, ..default() };
    commands.spawn((sun, Transform::from_xyz(1.0, 2.0, 1.0).looking_at(Vec3::ZERO, Vec3::Y)));
    commands.spawn((Camera3d::default(), Transform::from_xyz(2.0, 4.0, 8.0).looking_at(Vec3::ZERO, Vec3::Y)));
}
