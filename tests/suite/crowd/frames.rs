//! What a crowd's frame takes, and frames that are recorded never or twice.

use arcpose::gpu::{CrowdOptions, DeviceCrowd, Shape};
use arcpose::*;

use super::features::{add_demo, expected, matrices_of};
use super::poser::{INSTANCES, Poser, capacity, difference, from_rows};
use crate::support::*;

#[test]
fn matrices_that_small_characters_leave_serve_a_large_one() {
    for shape in [None, Some(Shape::PerInstance), Some(Shape::PerJoint)] {
        // Half of the arms leave gaps of three matrices, which together just hold the hero's 53.
        let mut crowd = Crowd::new(capacity().matrices(18 * 3 + 54)).unwrap();
        let Some(mut poser) = Poser::new(&crowd, shape, CrowdOptions::default()) else { continue };
        let (character, hero, clip) = add_demo(&mut crowd);
        let small = crowd.add_character(&arm(), &[Output::model()]).unwrap();
        let arms = Vec::from_iter((0..36).map(|_| crowd.spawn(small, Instance::REST).unwrap()));
        assert_error(crowd.spawn(hero, Instance::REST), &["matrices in the crowd", "108"]);
        poser.whole_frame(&mut crowd);
        arms.iter().step_by(2).for_each(|&id| crowd.despawn(id).unwrap());
        let id = crowd.spawn(hero, Layer::of(clip, 0.2)).unwrap();

        let frame = poser.whole_frame(&mut crowd);
        assert!(difference(&frame[id.slot()].now, &expected(&character, Layer::new(0, 0.2))) < 1e-5);
        let rest = reference::matrices(&arm(), &Instance::REST, &Output::model()).unwrap();
        for posed in arms.iter().skip(1).step_by(2).map(|id| &frame[id.slot()]) {
            assert!(difference(&posed.now, &rest) < 1e-5 && difference(&posed.before, &rest) < 1e-5);
        }
    }
}

#[test]
fn a_frame_with_everything_has_few_dispatches() {
    let Some(context) = gpu() else { return };
    let (mut crowd, visible) = (Crowd::new(capacity()).unwrap(), storage(&context, &[0_u32; INSTANCES + 1]));
    let (_, hero, clip) = add_demo(&mut crowd);
    crowd.spawn(hero, Layer::of(clip, 0.0)).unwrap();
    let some =
        CrowdOptions::default().shape(Shape::PerJoint).visible_from(&visible).history(true).bounds(true);
    let all = some.clone().local_poses(true).matrix_texture(true).skinning(Skinning::DualQuaternion);
    for (options, count) in [(some, 5), (all, 8)] {
        let mut device = DeviceCrowd::new(context.pipelines(), &crowd, &options).unwrap();
        let mut frame = || {
            device.prepare(context.queue(), &mut crowd).unwrap();
            let encoded = encoded_dispatches(&context, |encoder| device.encode(encoder));
            read::<u32>(&context, device.placements(), |_| {});
            encoded
        };
        // The second has no change to take in.
        assert_eq!([frame(), frame(), device.dispatches()], [count, count - 1, count]);
    }
}

#[test]
fn no_change_is_lost_with_an_encoder_that_is_dropped_or_submitted_late() {
    let Some(context) = gpu() else { return };
    for submits_the_first in [false, true] {
        let mut crowd = Crowd::new(capacity().instances(300).matrices(300 * 54)).unwrap();
        let (character, hero, clip) = add_demo(&mut crowd);
        let mut device = DeviceCrowd::new(context.pipelines(), &crowd, &CrowdOptions::default()).unwrap();
        device.prepare(context.queue(), &mut crowd).unwrap();
        read::<u32>(&context, device.placements(), |encoder| device.encode(encoder));

        // The one early instance has the last slot, which a frame with one workgroup of changes would not come to.
        let ids = Vec::from_iter((0..300).map(|_| crowd.spawn(hero, Instance::REST).unwrap()));
        device.prepare(context.queue(), &mut crowd).unwrap();
        read::<u32>(&context, device.placements(), |encoder| device.encode(encoder));
        let [first, _second] = [&ids[299..], &ids[..200]].map(|changed| {
            changed.iter().for_each(|&id| crowd.play(id, Layer::of(clip, 0.2)).unwrap());
            device.prepare(context.queue(), &mut crowd).unwrap();
            let mut encoder = encoder(&context);
            device.encode(&mut encoder);
            encoder
        });
        context.queue().submit(submits_the_first.then(|| first.finish()));
        read::<u32>(&context, device.placements(), |_| {});

        device.prepare(context.queue(), &mut crowd).unwrap();
        for id in [ids[299], ids[199], ids[0]] {
            let found = matrices_of(&context, &device, id, |encoder| device.encode(encoder));
            assert!(difference(&found, &expected(&character, Layer::new(0, 0.2))) < 1e-5, "{id:?}");
        }
    }
}

#[test]
fn a_spawn_that_is_sent_twice_forgets_its_last_frame_once() {
    let Some(context) = gpu() else { return };
    let mut crowd = Crowd::new(capacity()).unwrap();
    let (character, hero, clip) = add_demo(&mut crowd);
    let mut device =
        DeviceCrowd::new(context.pipelines(), &crowd, &CrowdOptions::default().history(true)).unwrap();
    let id = crowd.spawn(hero, Layer::of(clip, 0.0)).unwrap();
    for _ in 0..2 {
        crowd.advance(0.1).unwrap();
        // Any change of an instance carries all of it, as one that is sent again does.
        crowd.set_root(id, glam::Affine3A::IDENTITY).unwrap();
        device.prepare(context.queue(), &mut crowd).unwrap();
        read::<u32>(&context, device.placements(), |encoder| device.encode(encoder));
    }
    let previous = read::<[u32; 12]>(&context, device.placements(), |_| {})[id.slot()][1] as usize;
    let before = from_rows(&read(&context, device.matrices(), |_| {})[12 * previous..][..12 * 53]);
    assert!(difference(&before, &expected(&character, Layer::new(0, 0.1))) < 1e-5);
}

#[test]
fn a_crowd_gives_four_by_four_matrices_with_every_option() {
    let mut character = demo::character();
    let (mesh, skeleton) = (character.merged_mesh().unwrap().mesh, character.skeleton());
    let [head, hand] = ["head", "hand.L"].map(|name| skeleton.find(name).unwrap());
    let near = Output::skin(0).layout(Layout::Mat4).constrain(ik::Constraint::aim([head]));
    let levels = [near.clone(), near.without(skeleton.descendants(hand))];
    character.set_curve(Curve::CIRCULAR).unwrap();
    let goal = [ik::Goal::at(glam::Vec3::new(2.0, 1.0, 1.0))];
    let exact = |time, level: usize| {
        reference::matrices_with_goals(&character, &Instance::new(0, time), &levels[level], &goal).unwrap()
    };
    let columns = |floats: &[f32]| {
        Vec::from_iter(floats.chunks(16).map(|own| glam::Mat4::from_cols_slice(own).as_dmat4()))
    };
    let Some(context) = gpu() else { return };
    for (shape, local_poses) in [
        (Shape::PerInstance, false),
        (Shape::PerInstance, true),
        (Shape::PerJoint, false),
        (Shape::PerJoint, true),
    ] {
        let mut crowd = Crowd::new(capacity().goals(1)).unwrap();
        let hero = crowd.add_character(&character, &levels).unwrap();
        crowd.set_bounds(hero, &mesh, Skinning::Linear).unwrap();
        let clip = crowd.add_clip(hero, &character.clips()[0]).unwrap();
        let id = [0.5, 0.1].map(|time| crowd.spawn(hero, Layer::of(clip, time)).unwrap())[1];
        crowd.set_goal(id, 0, goal[0]).unwrap();
        let options =
            CrowdOptions::default().shape(shape).local_poses(local_poses).history(true).bounds(true);
        let mut device = DeviceCrowd::new(context.pipelines(), &crowd, &options).unwrap();
        let (mut evaluator, mut all) = (cpu::CrowdEvaluator::default(), Vec::new());
        for level in [0, 1] {
            crowd.set_level(id, level).and_then(|()| crowd.advance(0.1)).unwrap();
            device.prepare(context.queue(), &mut crowd).unwrap();
            all = read(&context, device.matrices(), |encoder| device.encode(encoder));
            evaluator.evaluate(&crowd, |_| true);
        }
        let [now, before, count, ..] = read::<[u32; 12]>(&context, device.placements(), |_| {})[id.slot()];
        let at = |first: u32| &all[16 * first as usize..][..16 * count as usize];
        for [now, before] in [
            [at(now), at(before)],
            [evaluator.matrices_of(id).unwrap(), evaluator.previous_matrices_of(id).unwrap()],
        ] {
            assert!(
                difference(&columns(now), &exact(0.3, 1)) < 1e-5
                    && difference(&columns(before), &exact(0.2, 1)) < 1e-5
            );
        }
        evaluator.update_bounds(&crowd);
        let (found, wanted) = (
            read::<Aabb>(&context, device.boxes().unwrap(), |_| {})[id.slot()],
            evaluator.bounds_of(id).unwrap(),
        );
        assert!(found.min.abs_diff_eq(wanted.min, 1e-4) && found.max.abs_diff_eq(wanted.max, 1e-4));
    }
}

#[test]
fn a_frame_that_is_prepared_and_never_recorded_loses_no_change() {
    let Some(context) = gpu() else { return };
    let mut crowd = Crowd::new(capacity()).unwrap();
    let (character, hero, clip) = add_demo(&mut crowd);
    let options = CrowdOptions::default().shape(Shape::PerJoint);
    let [mut first, mut second] =
        [(); 2].map(|()| DeviceCrowd::new(context.pipelines(), &crowd, &options).unwrap());
    first.prepare(context.queue(), &mut crowd).unwrap();
    let id = crowd.spawn(hero, Layer::of(clip, 0.2)).unwrap();
    first.prepare(context.queue(), &mut crowd).unwrap();
    // The second device, which has seen nothing, gets it all.
    for device in [&mut first, &mut second] {
        device.prepare(context.queue(), &mut crowd).unwrap();
        let found = matrices_of(&context, device, id, |encoder| device.encode(encoder));
        assert!(difference(&found, &expected(&character, Layer::new(0, 0.2))) < 1e-5);
    }
}

#[test]
fn a_frame_that_is_recorded_twice_is_the_previous_one_of_the_next() {
    let Some(context) = gpu() else { return };
    let mut crowd = Crowd::new(capacity()).unwrap();
    let (character, hero, clip) = add_demo(&mut crowd);
    let mut device =
        DeviceCrowd::new(context.pipelines(), &crowd, &CrowdOptions::default().history(true)).unwrap();
    let id = crowd.spawn(hero, Layer::of(clip, 0.0)).unwrap();
    for (clock, records) in [(0.1, 1), (0.2, 2), (0.3, 1)] {
        crowd.set_clock(clock).unwrap();
        device.prepare(context.queue(), &mut crowd).unwrap();
        let now =
            matrices_of(&context, &device, id, |encoder| (0..records).for_each(|_| device.encode(encoder)));
        assert!(difference(&now, &expected(&character, Layer::new(0, clock))) < 1e-5);
    }
    let previous = read::<[u32; 12]>(&context, device.placements(), |_| {})[id.slot()][1] as usize;
    let before = from_rows(&read(&context, device.matrices(), |_| {})[12 * previous..][..12 * 53]);
    assert!(difference(&before, &expected(&character, Layer::new(0, 0.2))) < 1e-5);
}

#[test]
fn a_steady_frame_on_the_cpu_allocates_nothing() {
    let (mut crowd, mut evaluator) = (Crowd::new(capacity()).unwrap(), cpu::CrowdEvaluator::default());
    let (_, hero, clip) = add_demo(&mut crowd);
    let ids = [(); 8].map(|()| crowd.spawn(hero, Layer::of(clip, 0.0).wrap(Wrap::Loop)).unwrap());
    let mut frame = |seconds: f64| {
        crowd.set_clock(seconds).unwrap();
        crowd.set(ids[3], Layer::of(clip, seconds)).unwrap();
        evaluator.evaluate(&crowd, |_| true);
    };
    (0..3).for_each(|second| frame(second.into()));
    assert_eq!(allocation_counter::measure(|| frame(3.5)).count_total, 0);
}
