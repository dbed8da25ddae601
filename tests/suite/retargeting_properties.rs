//! What retargeting does for any names, axes, units and up axis, and for damaged rigs.

use std::f64::consts::{FRAC_PI_2, PI};

use arcpose::glam::{DQuat, Vec3};
use arcpose::retarget::Options;
use arcpose::*;
use proptest::prelude::*;

use crate::retargeting::{always, retargeted, z_up};
use crate::rigs::body::Posture;
use crate::rigs::{Puppet, Style, families};
use crate::support::seeded;

fn styles() -> impl Strategy<Value = Style> {
    let renames: [fn(usize, &str) -> String; 4] = [
        |_, name| name.to_owned(),
        |_, name| name.to_uppercase(),
        |index, name| format!("rig7:{name}.{index:03}"),
        |_, name| format!("Hero_{}_bn", name.to_lowercase()),
    ];
    let inner = (prop::sample::select(vec![0.01, 1.0, 39.37, 100.0]), 0..4_u8, 0..4_u8);
    let inner = inner.prop_map(|(unit, x, y)| {
        (
            unit,
            DQuat::from_rotation_x(FRAC_PI_2 * f64::from(x))
                * DQuat::from_rotation_y(FRAC_PI_2 * f64::from(y)),
        )
    });
    let worlds = prop::sample::select(vec![DQuat::IDENTITY, DQuat::from_rotation_y(PI), z_up()]);
    let parts =
        (any::<Option<u64>>(), -2.0..3.0, worlds, prop::option::of(inner), any::<bool>(), 0..renames.len());
    parts.prop_map(move |(axes, digits, world, inner, is_a_pose, rename): (_, f64, _, _, _, _)| Style {
        axes,
        unit: 10_f64.powf(digits),
        world,
        inner,
        rest: if is_a_pose { Posture::a_pose() } else { Posture::default() },
        rename: renames[rename],
    })
}

impl std::fmt::Debug for Style {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { axes, unit, world, inner, rest, rename } = self;
        write!(f, "{:?}", (axes, unit, world, inner, rest.turns.len(), rename(0, "Name")))
    }
}

fn family_names() -> impl Strategy<Value = &'static str> {
    let names = vec![
        "Mixamo",
        "Unreal 4",
        "Unreal 5",
        "Rigify",
        "Biped",
        "Daz Genesis 9",
        "Rokoko",
        "mocopi",
        "SMPL-X",
    ];
    prop::sample::select(names)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn names_axes_units_and_the_up_axis_change_nothing_that_the_eye_sees(
        names in [family_names(), family_names()], styles in [styles(), styles()], seed: u64,
    ) {
        let [target, source] = [0, 1].map(|side| Puppet::new(&families::named(names[side]), styles[side].clone()));
        let (frames, mut character) = (Posture::dance(seed), target.skinned());
        character.add_clips_with(&source.animated(&frames), &always()).unwrap();
        target.assert_shows(&character, &source, &frames, 1e-4, "restyled");
    }

    #[test]
    fn nor_does_the_way_that_is_chosen_for_one_family(name in family_names(), styles in [styles(), styles()], seed: u64) {
        let [target, source] = styles.map(|style| Puppet::new(&families::named(name), style));
        let (frames, mut character) = (Posture::dance(seed), target.skinned());
        character.add_clips_from(&source.animated(&frames)).unwrap();
        // Keys from a rig of nearly the same size are copied, and bring the scale of its top node along.
        prop_assume!((target.style.unit / source.style.unit).ln().abs() > 0.25);
        target.assert_shows(&character, &source, &frames, 1e-4, "restyled");
    }

    #[test]
    fn nor_do_names_that_say_nothing(axes: Option<u64>, side in 0..2_usize, seed: u64) {
        let mut styles = [Style::default(), Style { unit: 100.0, ..Style::default() }];
        styles[side] = Style { axes, rename: |index, _| format!("n{}", index * 7919 % 1000), ..styles[side].clone() };
        let [target, source] = styles.map(|style| Puppet::new(&families::named("Mixamo"), style));
        let (frames, mut character) = (Posture::dance(seed), target.skinned());
        character.add_clips_from(&source.animated(&frames)).unwrap();
        target.assert_shows(&character, &source, &frames, 1e-4, "nameless");
    }

    #[test]
    fn a_capture_may_be_y_up_or_z_up(is_z_up: bool, unit in 0.1..200.0, seed: u64) {
        let style = Style { unit, world: if is_z_up { z_up() } else { DQuat::IDENTITY }, ..Style::default() };
        let (target, source, frames) = (Puppet::of("Unreal 4"), Puppet::new(&families::named("CMU"), style), Posture::dance(seed));
        let character = retargeted(&target, &import::parse(source.bvh(&frames).as_bytes()).unwrap(), &Options::default());
        target.assert_shows(&character, &source, &frames, 1e-4, "captured");
    }
}

/// The same character with a few nodes renamed, moved in the hierarchy, collapsed, flattened or mirrored.
fn damaged(character: &Character, random: &mut fastrand::Rng) -> Character {
    let mut nodes = character.skeleton().nodes().to_vec();
    for _ in 0..random.usize(1..12) {
        let (index, other) = (random.usize(..nodes.len()), random.usize(..nodes.len()));
        let (mut name, mut parent, mut rest) =
            (nodes[index].name().to_owned(), nodes[index].parent(), nodes[index].rest());
        match random.u8(..6) {
            0 => name = nodes[other].name().to_owned(),
            1 => parent = Some(other).filter(|&other| other < index),
            2 => rest.translation = Vec3::ZERO,
            3 => rest.translation = Vec3::splat(1e30),
            4 => rest.scale.y = 0.0,
            _ => rest.scale.x = -1.0,
        }
        nodes[index] = Node::new(name, parent, rest);
    }
    let mut damaged = Character::new(Skeleton::new(nodes).unwrap());
    character.clips().iter().try_for_each(|clip| damaged.add_clip(clip.clone()).map(drop)).unwrap();
    damaged
}

#[test]
fn a_damaged_rig_gives_a_whole_clip_or_an_error_and_no_clip() {
    let (mut random, frames) = (fastrand::Rng::with_seed(12), Posture::dance(6));
    let rigs: Vec<Puppet> =
        families::all().iter().map(|family| Puppet::new(family, Style::default())).collect();
    let (sources, mut refused): (Vec<Character>, _) =
        (rigs.iter().map(|rig| rig.animated(&frames)).collect(), 0);
    for round in 0..600 {
        let mut character = damaged(&rigs[random.usize(..rigs.len())].skeleton(), &mut random);
        let source = damaged(&sources[random.usize(..rigs.len())], &mut random);
        match character.add_clips_with(&source, &Options::default().keep_contacts(round % 4 == 0)) {
            Ok(_) => assert_eq!(character.clips()[0].duration(), source.clips()[0].duration()),
            Err(_) => {
                assert!(character.clips().is_empty() && character.warnings().is_empty());
                refused += 1;
            }
        }
    }
    assert!((50..550).contains(&refused), "{refused} were refused, so one of the two paths is hardly tried");
}
