//! Finding footfalls.

use std::f32::consts::PI;

use arcpose::glam::{Quat, Vec3};
use arcpose::locomotion::{Feet, find_footfalls};
use arcpose::*;

use crate::cli::Desk;
use crate::support::assert_error;
use crate::support::random::Random;

/// A gait whose left foot lands at 0.3 of each stride, and whose right foot at 0.8.
#[derive(Clone, Copy)]
struct Gait {
    seconds: f32,
    /// The share of a stride in which a foot is in the air.
    swing: f32,
    stride: Vec3,
    lift: f32,
    in_place: bool,
    strides: f32,
    /// The most by which each coordinate of each key is off.
    noise: f32,
}

const WALK: Gait = Gait {
    seconds: 1.1,
    swing: 0.4,
    stride: Vec3::new(0.0, 0.0, 1.4),
    lift: 0.12,
    in_place: false,
    strides: 2.0,
    noise: 0.0,
};

impl Gait {
    fn character(self, scale: f32) -> Character {
        let root = Node::new(
            "root",
            None,
            Transform::new(Vec3::ZERO, Quat::from_rotation_y(1.0), Vec3::splat(scale)),
        );
        let foot = |name| Node::new(name, Some(1), Transform::from_translation(Vec3::NEG_Y * 0.9));
        let hips = Node::new("hips", Some(0), Transform::from_translation(Vec3::Y));
        let mut character = Character::new(Skeleton::new([root, hips, foot("left"), foot("right")]).unwrap());
        let phases = Vec::from_iter((0..=(60.0 * self.strides) as u32).map(|key| key as f32 / 60.0));
        let mut random = Random::new(1);
        let mut track = |place: &dyn Fn(f32) -> Vec3| {
            let mut place = |phase| place(phase) + self.noise * random.vector();
            let (times, keys): (Vec<f32>, Vec<Vec3>) =
                phases.iter().map(|&phase| (phase * self.seconds, place(phase))).unzip();
            VectorTrack::linear(times, keys).unwrap()
        };
        let mut clip = Clip::new("gait")
            .translation(1, track(&|phase| Vec3::Y + self.stride * if self.in_place { 0.0 } else { phase }));
        for (node, lands) in [(2, 0.3), (3, 0.8)] {
            let place = |phase: f32| {
                let since = phase - lands;
                let swung = ((since.rem_euclid(1.0) - 1.0) / self.swing + 1.0).max(0.0);
                let strides = since.floor() + 0.5 - 0.5 * (PI * swung).cos() + lands + 0.3;
                self.stride * (strides - phase) + Vec3::Y * (self.lift * (PI * swung).sin().powi(2) - 0.9)
            };
            clip = clip.translation(node, track(&place));
        }
        character.add_clip(clip).unwrap();
        character
    }

    #[track_caller]
    fn assert_found(self, scale: f32) {
        let character = self.character(scale);
        let found = find_footfalls(&character, 0, &Feet::of_nodes(&character, [2, 3]).unwrap()).unwrap();
        let expected =
            (0..).map(|step| (["footfall.left", "footfall.right"][step % 2], 0.3 + 0.5 * step as f32));
        let expected = Vec::from_iter(expected.take_while(|footfall| footfall.1 < self.strides));
        let is_near = |(event, (name, phase)): (&Event, &(&str, f32))| {
            event.name() == *name && (event.time() - phase * self.seconds).abs() < 0.04
        };
        assert!(found.len() == expected.len() && found.iter().zip(&expected).all(is_near), "{found:?}");
    }
}

#[test]
fn gaits_of_any_size_travelling_or_in_place() {
    let run = Gait { seconds: 0.65, swing: 0.7, stride: Vec3::Z * 3.0, lift: 0.4, ..WALK };
    let sidestep = Gait { stride: Vec3::X * 0.6, lift: 0.05, ..WALK };
    let march = Gait { stride: Vec3::ZERO, lift: 0.3, ..WALK };
    for gait in [WALK, run, sidestep, march, Gait { strides: 1.0, ..WALK }, Gait { strides: 2.65, ..WALK }] {
        for (in_place, scale) in [(false, 1.0), (true, 1.0), (false, 100.0), (true, 0.01)] {
            Gait { in_place, ..gait }.assert_found(scale);
        }
    }
}

#[test]
fn shuffles_and_stairs() {
    Gait { lift: 0.0, stride: Vec3::Z * 0.6, ..WALK }.assert_found(1.0);
    Gait { stride: Vec3::new(0.0, 0.34, 0.6), strides: 3.25, ..WALK }.assert_found(1.0);
    Gait { stride: Vec3::new(0.0, -0.34, 0.6), strides: 3.25, ..WALK }.assert_found(1.0);
}

#[test]
fn the_noise_of_a_capture_adds_none() {
    // Keys come 55 and 120 times a second.
    let run = Gait { seconds: 0.5, swing: 0.6, stride: Vec3::Z * 2.0, lift: 0.3, ..WALK };
    for gait in [WALK, run, Gait { strides: 4.65, ..WALK }] {
        for (in_place, noise) in [(false, 0.002), (true, 0.005), (false, 0.01)] {
            Gait { in_place, noise, ..gait }.assert_found(1.0);
        }
    }
    let standing = Gait { stride: Vec3::ZERO, lift: 0.0, noise: 0.01, ..WALK }.character(1.0);
    assert_eq!(find_footfalls(&standing, 0, &Feet::of_nodes(&standing, [2, 3]).unwrap()).unwrap(), []);
}

#[test]
fn a_person_has_them_when_walking_and_marking_twice_changes_nothing() {
    let mut hero = demo::character();
    let feet = Feet::of_humanoid(&hero).unwrap();
    hero.edit_clips(|clip| clip.clone().with_events([Event::new("mine", 0.0)])).unwrap();
    for _ in 0..2 {
        hero.mark_footfalls(&feet).unwrap();
        assert_eq!(Vec::from_iter(hero.clips().iter().map(|clip| clip.events().len())), [3, 3, 1, 1, 3]);
    }
    let [walk, stride] = [0, 4].map(|clip| hero.clips()[clip].events());
    assert!(walk.iter().zip(stride).all(|(a, b)| a.name() == b.name() && (a.time() - b.time()).abs() < 0.04));
    assert_eq!((walk[1].name(), walk[2].name()), ("footfall.left", "footfall.right"));

    let flying = hero.clips()[0].clone().translation(0, VectorTrack::step([0.0], [Vec3::Y]).unwrap());
    let flying = hero.add_clip(flying).unwrap();
    assert_eq!(find_footfalls(&hero, flying, &feet).unwrap(), []);
}

#[test]
fn bad_feet_are_named() {
    let (small, hero) = (WALK.character(1.0), demo::character());
    assert_error(Feet::of_humanoid(&small), &["no humanoid"]);
    assert_error(Feet::of_nodes(&small, [4]), &["no node 4"]);
    assert_error(Feet::of_nodes(&small, [2, 2]), &["node 2 \"left\"", "twice"]);
    assert_error(Feet::of_nodes(&small, []), &["at least one"]);
    assert_error(
        find_footfalls(&small, 0, &Feet::of_humanoid(&hero).unwrap()),
        &["clip 0 \"gait\": the feet"],
    );
    let endless = Gait { seconds: 1e9, ..WALK }.character(1.0);
    assert_error(find_footfalls(&endless, 0, &Feet::of_nodes(&endless, [2]).unwrap()), &["over the limit"]);
}

#[test]
fn the_command_stores_shows_and_bakes_them() {
    let desk = Desk::new();
    desk.write("hero.arcpose", packed::to_bytes(&demo::character(), &Default::default()).unwrap());
    desk.run("pack hero.arcpose --clip walk --footfalls -o walk.arcpose", 0);
    assert_eq!(desk.json("info walk.arcpose --json")["clips"][0]["events"][1]["name"], "footfall.right");
    assert!(desk.run("info walk.arcpose", 0).0.contains("event \"footfall.left\" at "));
    desk.run("bake hero.arcpose --clip run --foot foot.L --backend cpu -o run.npy", 0);
    assert_eq!(
        bake::Manifest::beside(desk.path("run.npy")).unwrap().clips[0].events[0].name,
        "footfall.foot.L"
    );
    assert!(desk.run("pack arm.glb --footfalls -o arm.arcpose", 1).1.contains("--foot"));
}

#[test]
#[ignore = "reads ../shared"]
fn real_walks_and_runs_step_left_and_right_in_turn() {
    let library = "gltf/QuaterniusLibrary/AnimationLibrary_Godot_Standard.gltf";
    let clips = [
        ("bvh/cmu_12_01_walk.bvh", "cmu_12_01_walk", 7),
        ("fbx/walk.fbx", "walk", 2),
        ("gltf/CesiumMan/cesium_man.gltf", "", 2),
        ("gltf/Mannequiny/mannequiny.glb", "run_root.001", 2),
        ("gltf/Mannequiny/mannequiny.glb", "idle_root.001", 0),
        (library, "Walk_Loop", 2),
        (library, "Jog_Fwd_Loop", 2),
        (library, "Sprint_Loop", 2),
        (library, "Crouch_Fwd_Loop", 2),
        (library, "Swim_Fwd_Loop", 0),
    ];
    for (file, name, count) in clips {
        let character =
            import::load(format!("{}/../shared/assets/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let clip = character.find_clip(name).unwrap();
        let found = find_footfalls(&character, clip, &Feet::of_humanoid(&character).unwrap()).unwrap();
        let step = character.clips()[clip].duration() / count as f32;
        let is_even = |pair: &[Event]| {
            pair[0].name() != pair[1].name() && ((pair[1].time() - pair[0].time()) / step - 1.0).abs() < 0.2
        };
        assert!(found.len() == count && found.windows(2).all(is_even), "{file}, {name}: {found:?}");
    }
}
