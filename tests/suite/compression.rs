//! Compressed clips: the bound, and the decoders.

use arcpose::compress::{Options, Report};
use arcpose::glam::{DMat4, Quat, Vec3};
use arcpose::*;

use crate::support::random::Random;
use crate::support::*;

const BOUND: f64 = 1e-4;
const SHELL: f64 = 0.03;

fn options() -> Options {
    Options::default().max_error(BOUND).shell(SHELL)
}

fn compressed(source: &Character, options: &Options) -> (Character, Vec<Report>) {
    let mut character = source.clone();
    let reports = character.compress_clips(options, |_| {}).unwrap();
    (character, reports)
}

fn model(character: &Character, instance: Instance) -> Vec<DMat4> {
    reference::matrices(character, &instance, &Output::model()).unwrap()
}

/// Each node's worst error at every key of a clip, just before it, at the quarter points, and beyond the ends.
fn errors(source: &Character, found: &Character, clip: usize) -> Vec<f64> {
    let keys = source.clips()[clip]
        .tracks()
        .flat_map(|(_, tracks)| tracks.times())
        .flat_map(|times| times.windows(2));
    let points =
        |pair: &[f32]| [0.0, 0.25, 0.5, 0.75, 0.9999, 1.0].map(|u| pair[0] + (pair[1] - pair[0]) * u);
    let mut times: Vec<f32> = keys.flat_map(points).chain([-50.0, 0.0, 1e6]).collect();
    times.sort_by(f32::total_cmp);
    times.dedup();
    let rest = model(source, Instance::REST);
    let mut worst = vec![0.0_f64; rest.len()];
    for time in times {
        let [a, b] = [source, found].map(|character| model(character, Instance::new(clip, time.into())));
        for (node, axis) in (0..rest.len()).flat_map(|node| [(node, 0), (node, 1), (node, 2)]) {
            let change = b[node] - a[node];
            let error = (change.col(axis) * SHELL / rest[node].col(axis).length() + change.w_axis).length();
            worst[node] = worst[node].max(error);
        }
    }
    worst
}

/// Compresses, and asserts the bound, the report, and that every back end agrees with the reference.
#[track_caller]
fn assert_holds(source: &Character) -> (Character, Vec<Report>) {
    let (character, reports) = compressed(source, &options());
    let mut instances = Vec::new();
    for (clip, report) in reports.iter().enumerate() {
        let (worst, duration) = (errors(source, &character, clip), source.clips()[clip].duration());
        let worst = worst.into_iter().fold(0.0, f64::max);
        assert!(
            worst <= BOUND && (worst - 0.02 * BOUND..=BOUND).contains(&report.error),
            "clip {clip}: {worst:e}, {report:?}"
        );
        assert_eq!(character.clips()[clip].duration(), duration);
        instances.extend((-2..43).map(|step| Instance::new(clip, f64::from(step as f32 / 40.0 * duration))));
    }
    assert_matches(&character, &instances, &Output::model(), 1e-5);
    (character, reports)
}

/// A chain of five bones of 30 cm, under a root of the given scale.
fn limb(root_scale: f32) -> Character {
    let root = Node::new("root", None, Transform::new(Vec3::ZERO, Quat::IDENTITY, Vec3::splat(root_scale)));
    let bone = |parent| Node::new("", Some(parent), Transform::from_translation(Vec3::Y * 0.3 / root_scale));
    Character::new(Skeleton::new(Vec::from_iter([root].into_iter().chain((0..5).map(bone)))).unwrap())
}

fn frames(count: usize) -> Vec<f32> {
    (0..count).map(|frame| frame as f32 / 30.0).collect()
}

/// Every bone of the limb sways at these times.
fn sway(times: &[f32], curve: Curve) -> Clip {
    (1..6).fold(Clip::new("sway"), |clip, node| {
        let turn = |&time: &f32| {
            Quat::from_scaled_axis(
                Vec3::new(3.0, 1.1, 4.7).map(|pace| 0.4 * (pace * time + node as f32).sin()),
            )
        };
        clip.rotation(node, RotationTrack::new(times, Vec::from_iter(times.iter().map(turn)), curve).unwrap())
    })
}

fn limb_with(clips: impl IntoIterator<Item = Clip>) -> Character {
    let mut character = limb(1.0);
    clips.into_iter().for_each(|clip| _ = character.add_clip(clip).unwrap());
    character
}

#[test]
fn every_curve_stays_within_the_bound() {
    let curves = CURVES.into_iter().chain([Curve::CIRCULAR_PUBLISHED]);
    let source = limb_with(curves.map(|curve| sway(&frames(40), curve)));
    let (character, reports) = assert_holds(&source);
    assert!(reports[..CURVES.len()].iter().all(|report| report.exact_tracks == 0), "{reports:?}");
    let [exact, small] =
        [&source, &character].map(|character| Rig::new(character).unwrap().bytes_by_clip().to_vec());
    assert!(small[2] * 5 < exact[2] && small[4] * 3 < exact[4], "{small:?} of {exact:?}");
}

#[test]
fn long_clips_have_many_segments() {
    let times = frames(1000);
    let walk =
        Vec::from_iter(times.iter().map(|&time| Vec3::new(time.sin(), 0.1 * (9.0 * time).cos(), 1.4 * time)));
    let clip = sway(&times, Curve::SLERP).translation(0, VectorTrack::linear(times.clone(), walk).unwrap());
    assert_eq!(assert_holds(&limb_with([clip])).1[0].exact_tracks, 0);
}

#[test]
fn steps_and_jumps_stay_at_their_times() {
    let steps = VectorTrack::step([0.1, 0.37, 0.9], [Vec3::ZERO, Vec3::X, Vec3::Z]).unwrap();
    let jumps = [0.0, 0.0, 0.5, 0.5, 0.5, 0.8, 1.3, 1.3];
    let turns = [50.0, 0.0, 20.0, 170.0, -90.0, -70.0, 10.0, 120.0].map(about_z);
    let jumping = RotationTrack::new(jumps, turns, Curve::SLERP).unwrap();
    let source = limb_with([sway(&frames(40), Curve::SLERP).translation(0, steps).rotation(1, jumping)]);
    let (character, reports) = assert_holds(&source);
    assert_eq!(reports[0].exact_tracks, 0);
    let edges = [-1e-9_f32, 0.37, 0.5, 0.9, 1.3].into_iter().flat_map(|time| [time.next_down(), time]);
    let instances = Vec::from_iter(edges.map(|time| Instance::new(0, time.into())));
    for engine in engines() {
        let poses = engine.animator(&character, &Output::model()).unwrap().evaluate(&instances).unwrap();
        assert!(reference::max_error(&source, &instances, &Output::model(), poses.floats()).unwrap() < 1e-2);
    }
}

#[test]
fn half_turns_spins_odd_scales_and_single_keys_hold() {
    let times = frames(30);
    let turning = |degrees: f32| {
        let keys = Vec::from_iter((0..30).map(|key| about_z(degrees * key as f32)));
        Clip::new("").rotation(1, RotationTrack::new(times.clone(), keys, Curve::SLERP).unwrap())
    };
    let scales =
        Vec::from_iter((0..30).map(|key| Vec3::new(1.0 - key as f32 / 10.0, (key % 2) as f32, -2.0)));
    let scaled = sway(&times, Curve::SLERP).scale(2, VectorTrack::linear(times.clone(), scales).unwrap());
    let vanished = sway(&times, Curve::SLERP).scale(2, VectorTrack::linear([0.5], [Vec3::ZERO]).unwrap());
    let clips = [
        turning(13.0),
        turning(179.99),
        turning(180.0),
        scaled,
        vanished,
        sway(&[0.7], Curve::SLERP),
        Clip::new(""),
    ];
    let (_, reports) = assert_holds(&limb_with(clips));
    assert_eq!([0, 3, 4, 5].map(|clip| reports[clip].exact_tracks), [0; 4]);
}

#[test]
fn random_clips_with_unrelated_times_hold_and_mix_with_exact_ones() {
    for seed in 0..4 {
        let mut random = Random::new(seed);
        let mut source = random.character(12);
        let times = random.times(9);
        source.add_clip(random.clip_at(source.skeleton(), &times, false)).unwrap();
        let (mut character, _) = assert_holds(&source);
        // Clip 0 is compressed in part, clip 1 not at all, and clip 2 wholly.
        let mut mixed =
            [character.clips()[0].clone(), source.clips()[1].clone(), character.clips()[3].clone()]
                .into_iter()
                .cycle();
        character.edit_clips(|_| Ok(mixed.next().unwrap())).unwrap();
        let instances = Vec::from_iter((0..150).map(|_| random.layered()));
        assert_matches(&character, &instances, &Output::skin(0), 2e-5);
        assert_matches(&character, &random.instances(100), &Output::model(), 1e-5);
    }
}

#[test]
fn layers_of_compressed_clips_match_the_reference() {
    let (mut character, _) = compressed(&demo::character(), &Options::default());
    character.add_mask(Mask::subtree(character.skeleton(), 3).unwrap()).unwrap();
    let mut random = Random::new(5);
    assert_matches(&character, &Vec::from_iter((0..300).map(|_| random.layered())), &Output::skin(0), 1e-5);
}

#[test]
fn a_scaled_root_changes_neither_the_bound_nor_the_size() {
    let bytes = [1.0, 100.0, 0.01].map(|scale| {
        let mut source = limb(scale);
        source.add_clip(sway(&frames(60), Curve::SLERP)).unwrap();
        let (bound, shell) = Options::default().lengths(&source);
        assert!((bound / 1.2 - 6e-5).abs() < 1e-9 && (shell / 1.2 - 0.02).abs() < 1e-6);
        Rig::new(&assert_holds(&source).0).unwrap().clip_bytes() as f64
    });
    assert!(bytes.iter().all(|size| (size / bytes[0] - 1.0).abs() < 0.05), "{bytes:?}");
}

#[test]
fn a_joint_can_have_a_tighter_bound() {
    let source = limb_with([sway(&frames(40), Curve::SLERP)]);
    let worst = errors(&source, &compressed(&source, &options().tighten(2, 0.1 * BOUND)).0, 0);
    assert!(worst[2] <= 0.1 * BOUND && worst[5] > 0.5 * BOUND && worst[5] <= BOUND, "{worst:?}");
}

#[test]
fn a_bound_that_no_bits_can_hold_keeps_the_tracks() {
    let source = limb_with([sway(&frames(40), Curve::SLERP)]);
    let (character, reports) = compressed(&source, &options().max_error(1e-10));
    assert_eq!(reports[0].exact_tracks, 5);
    assert!(errors(&source, &character, 0).iter().all(|&error| error == 0.0));
}

#[test]
fn tools_see_a_compressed_clip_as_keys_and_an_edit_makes_it_exact() {
    let steps = VectorTrack::step([0.0, 2.0], [Vec3::ZERO, Vec3::X]).unwrap();
    let source = limb_with([sway(&frames(150), Curve::SLERP).translation(0, steps)]);
    let (clip, _) = compress::clip(&source, 0, &options()).unwrap();
    let edited = clip.with_curve(Curve::SLERP).unwrap();
    assert!(clip.is_compressed() && !edited.is_compressed() && clip.tracks().count() == 6);
    assert!(errors(&source, &limb_with([edited]), 0).iter().all(|&error| error < 1.02 * BOUND));
}

#[test]
fn bad_options_are_named_and_change_nothing() {
    let mut character = limb_with([sway(&frames(4), Curve::SLERP)]);
    let mut compress = |options: Options| character.compress_clips(&options, |_| {});
    assert_error(compress(options().max_error(0.0)), &["the bound must be", "not 0"]);
    assert_error(compress(options().shell(f64::NAN)), &["the shell must be"]);
    assert_error(compress(options().tighten(6, 1e-5)), &["no node 6"]);
    assert_error(compress(options().tighten(0, -1.0)), &["node 0 \"root\": the bound"]);
    assert!(!character.clips()[0].is_compressed());
}
