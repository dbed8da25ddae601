//! Seams on parts of clips, and on bodies that travel.

use arcpose::glam::{DMat4, DVec3, Quat, Vec3};
use arcpose::*;

use crate::cli::Desk;
use crate::support::{about_z, arm, assert_error};

fn pose(character: &Character, time: f64) -> Vec<DMat4> {
    reference::matrices(character, &Instance::new(0, time), &Output::model()).unwrap()
}

#[track_caller]
fn assert_place(character: &Character, time: f64, node: usize, expected: [f64; 3]) {
    let found = pose(character, time)[node].w_axis.truncate();
    assert!(found.abs_diff_eq(DVec3::from(expected), 1e-5), "{found} is not {expected:?}");
}

/// Hips with a spine of 1 along `up`, and a foot beside them. In a second both move by `travel`, and the foot 0.1
/// further along x. All lie under an armature in centimetres.
fn walker(up: Vec3, travel: Vec3) -> Character {
    let at = |place: Vec3| Transform::from_translation(100.0 * place);
    let nodes = [
        Node::new("armature", None, Transform::new(Vec3::ZERO, Quat::IDENTITY, Vec3::splat(0.01))),
        Node::new("hips", Some(0), at(up)),
        Node::new("chest", Some(1), at(0.5 * up)),
        Node::new("head", Some(2), at(0.5 * up)),
        Node::new("foot", Some(0), at(Vec3::ZERO)),
    ];
    let line =
        |from: Vec3, by: Vec3| VectorTrack::linear([0.0, 1.0], [100.0 * from, 100.0 * (from + by)]).unwrap();
    let clip = Clip::new("walk")
        .translation(1, line(up, travel))
        .translation(4, line(Vec3::ZERO, travel + 0.1 * Vec3::X));
    let mut character = Character::new(Skeleton::new(nodes).unwrap());
    character.add_clip(clip).unwrap();
    character
}

#[test]
fn a_body_goes_on_if_it_travels_and_returns_if_it_drifts() {
    for (up, travel, foot) in [
        (Vec3::Y, [0.0, -0.1, 2.0], [0.0, 0.0, 3.0]),
        (Vec3::Z, [0.0, 1.0, -0.1], [0.0, 1.5, 0.0]),
        (Vec3::Y, [0.0, 4.0, 0.0], [0.0, 6.0, 0.0]),
        (Vec3::Y, [0.05, -0.5, 0.1], [0.0; 3]),
    ] {
        let mut character = walker(up, travel.into());
        character.add_seams(0.5, ..).unwrap();
        assert_place(&character, 1.0, 1, (up + Vec3::from(travel)).as_dvec3().into());
        assert_place(&character, 1.5, 1, (up.as_dvec3() + DVec3::from(foot)).into());
        assert_place(&character, 1.5, 4, foot);
    }
}

#[test]
fn a_body_that_stands_at_both_ends_stays_where_it_arrived() {
    let mut character = walker(Vec3::Y, Vec3::ZERO);
    let step = VectorTrack::linear([0.3, 0.7], [Vec3::Y * 100.0, Vec3::new(0.0, 100.0, 200.0)]).unwrap();
    character.edit_clips(|clip| Ok(clip.clone().translation(1, step.clone()))).unwrap();
    character.add_seams(0.25, ..).unwrap();
    assert_place(&character, 1.25, 1, [0.0, 1.0, 2.0]);
    assert_place(&character, 1.25, 4, [0.0; 3]);
}

#[test]
fn a_part_keeps_every_kind_of_track_and_returns_to_its_own_start() {
    let (times, turns) = ([0.2, 0.5, 0.5, 1.0], [0.0, 80.0, -30.0, 60.0].map(about_z));
    let points = [0.0, 0.1, -0.05, 0.02].map(|x| Vec3::new(1.0, 1.0 + x, 1.0));
    let clip = Clip::new("all")
        .rotation(0, RotationTrack::new(times, turns, Curve::SLERP).unwrap())
        .rotation(
            1,
            RotationTrack::cubic(times, &turns.map(|turn| [about_z(50.0), turn, about_z(-70.0)])).unwrap(),
        )
        .rotation(2, RotationTrack::new(times, turns, Curve::STEP).unwrap())
        .translation(2, VectorTrack::cubic(times, &points.map(|point| [Vec3::X, point, Vec3::Z])).unwrap())
        .scale(1, VectorTrack::linear(times, points).unwrap())
        .scale(2, VectorTrack::step([0.0, 0.35], &points[..2]).unwrap())
        .weight(0, WeightTrack::linear([0.0, 1.0], [0.0, 1.0]).unwrap());
    let mut source = arm();
    source.add_morph(Morph::new("flex", 1, 0.0)).unwrap();
    source.add_clip(clip.with_events([Event::new("in", 0.45), Event::new("out", 0.95)]).unwrap()).unwrap();
    for (start, end) in [(0.25, 0.75), (0.0, 0.125), (0.375, 0.5), (0.5, 3.0), (-1.0, 0.875), (0.625, 0.625)]
    {
        let mut looped = source.clone();
        looped.add_seams(0.25, start as f32..=end as f32).unwrap();
        let (end, clip) = (f64::min(end, 1.0), &looped.clips()[0]);
        assert_eq!(f64::from(clip.duration()), end + 0.25);
        assert!(clip.events().iter().all(|event| (start..=end).contains(&event.time().into())));
        let inside = (0..=16).map(|step| [start + (end - start) * f64::from(step) / 16.0; 2]);
        for [time, before] in inside.chain([[end + 0.25, start]]) {
            let agree =
                pose(&looped, time).iter().zip(pose(&source, before)).all(|(a, b)| a.abs_diff_eq(b, 1e-5));
            assert!(agree, "{start} to {end}, at {time}");
            assert!((clip.weight_track_of(0).unwrap().sample(time) - before.max(0.0)).abs() < 1e-6);
        }
    }
    assert_error(source.add_seams(0.25, 0.5..=0.25), &["from 0.5 s to 0.25 s"]);
    assert_error(source.add_seams(0.25, f32::NAN..), &["NaN"]);
    assert_error(source.add_seams(0.0, ..), &["clip 0", "positive"]);
}

#[test]
fn a_cut_that_grazes_a_key_leaves_no_sliver() {
    let mut character = arm();
    let track = RotationTrack::new(
        [0.0, 0.1, 0.2, 0.3, 0.4],
        [0.0, 10.0, 30.0, 20.0, 0.0].map(about_z),
        Curve::SLERP,
    );
    character.add_clip(Clip::new("turn").rotation(0, track.unwrap())).unwrap();
    character.add_seams(0.1, 0.099_999..=0.300_001).unwrap();
    assert_eq!(character.clips()[0].tracks_of(0).unwrap().rotation.as_ref().unwrap().times().len(), 4);
}

#[test]
fn bake_closes_the_part_that_it_takes() {
    let desk = Desk::new();
    let tip = |degrees: f64, z: f64| [1.0 + degrees.to_radians().cos(), degrees.to_radians().sin(), z];
    // In the capture's one second, the elbow turns by 90° and the shoulder travels 2.
    for (flags, from, to) in [
        ("--start 0.25 --end 0.75", 0.25, 0.75),
        ("--start 0.5", 0.5, 1.0),
        ("--end 0.5", 0.0, 0.5),
        ("--start 0", 0.0, 1.0),
    ] {
        let (_, errors) =
            desk.run(&format!("bake mocap.bvh {flags} --seam 0.5 --fps 4 --backend cpu -o a.glb"), 0);
        let (baked, length) = (import::load(desk.path("a.glb")).unwrap(), to - from);
        assert_eq!((f64::from(baked.clips()[0].duration()), &*errors), (length + 0.5, ""));
        assert_place(&baked, length, 2, tip(90.0 * to, 2.0 * to));
        assert_place(&baked, length + 0.25, 2, tip(45.0 * (from + to), 2.0 * to + 0.5));
        assert_place(&baked, length + 0.5, 2, tip(90.0 * from, 2.0 * to + 1.0));
    }
    assert!(
        desk.run("bake mocap.bvh --start 1.25 --seam 0.5 --backend cpu -o a.npy", 1)
            .1
            .contains("before the start")
    );
    assert!(desk.run("plot mocap.bvh --end 0.5 --seam 0.5 -o a.svg", 0).0.contains("3 of the 3 keys"));
}
