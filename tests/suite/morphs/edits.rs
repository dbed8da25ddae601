//! Weight tracks through edits, binding, compression and `.arcpose`.

use super::*;

#[test]
fn a_seam_returns_the_weight_and_other_edits_keep_it() {
    let mut character = lifter();
    let walk = VectorTrack::linear([0.0, 2.0], [Vec3::ZERO; 2]).unwrap();
    let clip =
        ramp(0, 0.0, 1.0).translation(0, walk).with_curve(Curve::SQUAD).unwrap().with_seam(1.0).unwrap();
    character.add_clip(clip).unwrap();
    assert_vertices(&character, Instance::new(0, 1.5), &[[2.0, 1.0, 0.0]]);
    assert_vertices(&character, Instance::new(0, 2.75), &[[2.0, 0.25, 0.0]]);
}

#[test]
fn borrowed_tracks_find_their_morphs_by_name() {
    // A face alone, on a skeleton that is nothing like the arm; and a whole arm.
    let head = Character::new(Skeleton::new([Node::new("head", None, Transform::IDENTITY)]).unwrap());
    for (mut source, clip) in [(head, Clip::new("")), (arm(), turn(2, 0.0, 0.0))] {
        let track = WeightTrack::linear([0.0, 1.0], [0.0, 1.0]).unwrap();
        ["push", "tail"].iter().for_each(|&name| _ = source.add_morph(Morph::new(name, 0, 0.0)).unwrap());
        source.add_clip(clip.weight(0, track.clone()).weight(1, track)).unwrap();
        let mut character = lifter();
        character.add_clips_from(&source).unwrap();
        assert_vertices(&character, Instance::new(0, 0.5), &[[2.0, 0.25, 0.5]]);
        assert_warnings(character.warnings(), &["morph 1 \"tail\" finds no morph"]);
    }
}

#[test]
fn compression_keeps_the_vertices_within_the_bound_and_saves_room() {
    let (mut character, mut random) = (lifter(), Random::new(8));
    let times = Vec::from_iter((0..2000).map(|frame| frame as f32 / 200.0));
    let smooth = Vec::from_iter(times.iter().map(|time| time.sin().max(0.0)));
    let noise = Vec::from_iter(times.iter().map(|_| random.signed()));
    let [smooth, noise] = [smooth, noise].map(|keys| WeightTrack::linear(&times[..], keys).unwrap());
    character.add_clip(Clip::new("talk").weight(0, smooth).weight(1, noise)).unwrap();
    let mut small = character.clone();
    small.compress_clips(&compress::Options::default().max_error(1e-3), |_| {}).unwrap();
    let [before, after] = [&character, &small].map(|own| Rig::new(own).unwrap().clip_bytes());
    assert!(after < before * 6 / 10 && small.clips()[0].duration() == character.clips()[0].duration());
    assert!(small.clips()[0].weight_track_of(0).unwrap().times().len() < 100);
    for step in 0..8000 {
        let instance = Instance::new(0, f64::from(step) / 800.0);
        let [a, b] = [&character, &small].map(|own| reference::morph_weights(own, &instance).unwrap());
        assert!((a[0] - b[0]).hypot(a[1] - b[1]) <= 1e-3, "step {step}: {b:?} is not {a:?}");
        assert!(!(3.2..6.2).contains(&instance.layers()[0].time()) || b[0] == 0.0, "step {step}");
    }
    let weights = reference::morph_weights(&small, &Instance::new(0, 1.2341)).unwrap();
    assert_vertices(&small, Instance::new(0, 1.2341), &[[2.0, weights[0] as f32, weights[1] as f32]]);
}

#[test]
fn a_packed_file_keeps_every_bit() {
    let mut character = random_face(&mut Random::new(2), 12, 40);
    for _ in ["exact", "compressed"] {
        let read = import::parse(&packed::to_bytes(&character, &Default::default()).unwrap()).unwrap();
        assert!(read.morphs() == character.morphs() && read.clips() == character.clips());
        assert_eq!(read.primitives(), character.primitives());
        character.compress_clips(&compress::Options::default().max_error(0.05), |_| {}).unwrap();
    }
}
