//! What a crowd's frame takes, and frames that are recorded never or twice.

use arcpose::gpu::{CrowdOptions, DeviceCrowd, Shape};
use arcpose::*;

use super::features::{add_demo, expected, matrices_of};
use super::poser::{INSTANCES, Poser, capacity, difference, from_rows};
use crate::support::*;

#[test]
fn room_that_small_characters_leave_serves_a_large_one() {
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
    let (crowd, visible) = (Crowd::new(capacity()).unwrap(), storage(&context, &[0_u32; INSTANCES + 1]));
    let options =
        CrowdOptions::default().shape(Shape::PerJoint).visible_from(&visible).history(true).bounds(true);
    let count =
        |options: &CrowdOptions| DeviceCrowd::new(context.pipelines(), &crowd, options).unwrap().dispatches();
    assert_eq!(count(&options), 5);
    assert_eq!(count(&options.local_poses(true).matrix_texture(true).skinning(Skinning::DualQuaternion)), 8);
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
