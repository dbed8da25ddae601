//! Changing what an instance plays.

use arcpose::glam::{Affine3A, DMat4, Vec3};
use arcpose::gpu::{CrowdOptions, DeviceCrowd};
use arcpose::*;

use super::features::{add_demo, expected};
use super::poser::{Poser, capacity, difference};
use crate::support::*;

/// The demo's character, with all its clips.
fn add_all(crowd: &mut Crowd) -> (Character, CharacterId, Vec<ClipId>) {
    let (character, hero, first) = add_demo(crowd);
    let others = character.clips()[1..].iter().map(|clip| crowd.add_clip(hero, clip).unwrap());
    let clips = [first].into_iter().chain(others).collect();
    (character, hero, clips)
}

fn pose(poser: &mut Poser, crowd: &mut Crowd, id: InstanceId) -> Vec<DMat4> {
    poser.whole_frame(crowd).remove(id.slot()).now
}

#[test]
fn a_fade_runs_by_itself_where_the_instance_stands() {
    Poser::each(|mut crowd, mut poser| {
        let (character, hero, clips) = add_all(&mut crowd);
        let root = Affine3A::from_rotation_translation(about_z(30.0), Vec3::new(5.0, 0.0, -2.0));
        let id = crowd.spawn(hero, Instance::REST.root(root)).unwrap();
        crowd.play(id, Layer::of(clips[0], 0.1).wrap(Wrap::Loop)).unwrap();
        let mut by_hand = CrossFade::new(Layer::new(0, 0.1).wrap(Wrap::Loop), 0.0);
        // The second cuts the first short, and the fifth clip leaves no layer for the faintest.
        let fades = [(1, 1, 0.5), (3, 2, 0.4), (9, 0, 0.9), (10, 1, 0.9), (11, 3, 0.9), (12, 2, 0.3)];
        for frame in 0..17 {
            for (_, clip, seconds) in fades.into_iter().filter(|fade| fade.0 == frame) {
                crowd.fade_to(id, Layer::of(clips[clip], 0.05).wrap(Wrap::Loop), seconds).unwrap();
                by_hand.fade_to(Layer::new(clip, 0.05).wrap(Wrap::Loop), crowd.clock(), seconds);
            }
            let found = pose(&mut poser, &mut crowd, id);
            // `CrossFade` does not make up for the layer that it drops.
            if !(12..15).contains(&frame) {
                let error =
                    difference(&found, &expected(&character, by_hand.instance(crowd.clock()).root(root)));
                assert!(error < 1e-5, "frame {frame}: {error}");
            }
            crowd.advance(0.11).unwrap();
        }
        assert_eq!(crowd.instance(id).unwrap().layers().len(), 1);
        crowd.remove_clip(clips[0]).unwrap();
    });
}

#[test]
fn a_fade_between_any_two_mixes_starts_at_one_and_ends_at_the_other() {
    Poser::each(|mut crowd, mut poser| {
        let (character, hero, clips) = add_all(&mut crowd);
        let arm = crowd.add_mask(hero, &character.masks()[0]).unwrap();
        let still = |clip: usize, time| Layer::of(clips[clip], time).speed(0.0);
        let wave = still(3, 0.4).mode(LayerMode::Override).masked(arm);
        let mixes = [
            Instance::REST,
            still(0, 0.2).into(),
            Instance::layered([still(1, 0.1).weight(3.0), still(2, 0.3).weight(5.0)]),
            Instance::layered([still(1, 0.3).weight(0.01), wave]),
            still(2, 0.5).mode(LayerMode::AdditiveFromRest).weight(0.5).into(),
        ];
        let ids = mixes.map(|mix| crowd.spawn(hero, mix).unwrap());
        let poses = ids.map(|id| pose(&mut poser, &mut crowd, id));
        let pairs = Vec::from_iter((0..25).map(|i| (i / 5, i % 5, crowd.spawn(hero, mixes[i / 5]).unwrap())));
        pairs.iter().for_each(|&(_, to, id)| crowd.fade_to(id, mixes[to], 1.0).unwrap());
        let frames = [0.0, 0.5, 0.9999, 1.0].map(|clock| {
            crowd.set_clock(clock).unwrap();
            poser.whole_frame(&mut crowd)
        });
        for (from, to, id) in pairs {
            let off = |frame: usize, mix: usize| difference(&frames[frame][id.slot()].now, &poses[mix]);
            assert!(off(0, from).max(off(2, to)).max(off(3, to)) < 1e-5, "{from} to {to}");
            assert_eq!(off(1, from).min(off(1, to)) > 0.01, from != to, "{from} to {to}");
            assert_eq!(crowd.instance(id).unwrap().layers(), mixes[to].layers());
        }
    });
}

#[test]
fn a_layer_that_stays_plays_on_at_its_whole_weight() {
    let mut crowd = Crowd::new(capacity()).unwrap();
    let (_, hero, clips) = add_all(&mut crowd);
    let layers = [Layer::of(clips[0], 0.0), Layer::of(clips[3], 0.0).mode(LayerMode::Override)];
    let id = crowd.spawn(hero, Instance::layered(layers)).unwrap();
    crowd.advance(0.25).unwrap();
    let wave = crowd.instance(id).unwrap().layers()[1];
    crowd.fade_to(id, Instance::layered([Layer::of(clips[1], 0.0), wave]), 1.0).unwrap();
    crowd.advance(0.25).unwrap();
    // A quarter of the way in, 3/16 − 2/64 of it has faded.
    let shown = [
        Layer::of(clips[0], 0.5).weight(27.0 / 32.0),
        Layer::of(clips[1], 0.25).weight(5.0 / 32.0),
        wave.advanced(0.25),
    ];
    assert_eq!(crowd.instance(id).unwrap().layers(), shown);
}

#[test]
fn what_an_instance_shows_in_a_fade_from_rest_can_be_played() {
    Poser::each(|mut crowd, mut poser| {
        let (character, hero, clip) = add_demo(&mut crowd);
        let ids = [(); 20].map(|()| crowd.spawn(hero, Instance::REST).unwrap());
        crowd.fade_to(ids[0], Layer::of(clip, 0.0), 1.0).and_then(|()| crowd.advance(0.5)).unwrap();
        let shown = crowd.instance(ids[0]).unwrap();
        crowd.play(ids[1], shown).and_then(|()| crowd.play(ids[2], shown.layers()[0])).unwrap();
        let frame = poser.whole_frame(&mut crowd);
        let halfway = expected(&character, Layer::new(0, 0.5).mode(LayerMode::Override).weight(0.5));
        assert!(difference(&frame[0].now, &halfway) < 1e-5 && difference(&frame[1].now, &halfway) < 1e-5);
        assert!(difference(&frame[2].now, &expected(&character, Instance::REST)) < 1e-5);
    });
}

#[test]
fn a_running_fade_uploads_no_change() {
    let Some(context) = gpu() else { return };
    let mut crowd = Crowd::new(capacity()).unwrap();
    let (_, hero, clips) = add_all(&mut crowd);
    let id = crowd.spawn(hero, Layer::of(clips[0], 0.0)).unwrap();
    crowd.fade_to(id, Layer::of(clips[1], 0.0), 0.35).unwrap();
    let mut device = DeviceCrowd::new(context.pipelines(), &crowd, &CrowdOptions::default()).unwrap();
    let dispatches = [(); 5].map(|()| {
        crowd.advance(0.1).and_then(|()| device.prepare(context.queue(), &mut crowd)).unwrap();
        let count = encoded_dispatches(&context, |encoder| device.encode(encoder));
        read::<u32>(&context, device.placements(), |_| {});
        count
    });
    assert_eq!(dispatches, [4, 3, 3, 4, 3]);
}

#[test]
fn bad_fades_and_steps_are_refused_and_change_nothing() {
    let mut crowd = Crowd::new(capacity()).unwrap();
    let (_, hero, clip) = add_demo(&mut crowd);
    let id = crowd.spawn(hero, Instance::REST).unwrap();
    assert_error(crowd.fade_to(id, Layer::of(clip, 0.0), -1.0), &["instance 0", "fade's length", "negative"]);
    assert_error(crowd.fade_to(id, Layer::of(clip, 0.0), f64::NAN), &["instance 0", "fade's length"]);
    assert_error(crowd.play(id, Layer::new(0, 0.0)), &["instance 0", "Layer::of"]);
    assert_error(crowd.advance(-0.1), &["time step", "negative"]);
    assert_error(crowd.advance(f64::INFINITY), &["time step"]);
    assert_eq!((crowd.instance(id).unwrap(), crowd.clock()), (Instance::REST, 0.0));

    // The fade of one that has gone does not end on the next in its slot.
    crowd.fade_to(id, Layer::of(clip, 0.0), 1.0).and_then(|()| crowd.despawn(id)).unwrap();
    let next = crowd.spawn(hero, Layer::of(clip, 0.0)).unwrap();
    crowd.advance(2.0).unwrap();
    assert_eq!(crowd.instance(next).unwrap().layers(), [Layer::of(clip, 2.0)]);
}
