//! When a crowd compiles its kernels.

use arcpose::gpu::{Context, CrowdOptions, DeviceCrowd, Pipelines, Shape};
use arcpose::*;

use super::features::{add_demo, expected, matrices_of};
use super::poser::{capacity, difference};
use crate::support::*;

fn compiled<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let (result, calls) = calls(&["Device::create_compute_pipeline"], work);
    (result, calls.len())
}

/// Checks a frame whose one instance blends two clips, and returns how many kernels it compiled.
fn blended_frame(context: &Context, device: &mut DeviceCrowd, crowd: &mut Crowd) -> usize {
    let (character, hero, first) = add_demo(crowd);
    let second = crowd.add_clip(hero, &character.clips()[1]).unwrap();
    let id = crowd.spawn(hero, Instance::layered([Layer::of(first, 0.1), Layer::of(second, 0.2)])).unwrap();
    let ((), count) = compiled(|| device.prepare(context.queue(), crowd).unwrap());
    let found = matrices_of(context, device, id, |encoder| device.encode(encoder));
    let exact = expected(&character, Instance::layered([Layer::new(0, 0.1), Layer::new(1, 0.2)]));
    assert!(difference(&found, &exact) < 1e-5);
    count
}

#[test]
fn only_what_is_played_is_compiled() {
    let Some(context) = gpu() else { return };
    let (pipelines, mut crowd) = (Pipelines::new(context.device()).unwrap(), Crowd::new(capacity()).unwrap());
    let (mut device, count) =
        compiled(|| DeviceCrowd::new(&pipelines, &crowd, &CrowdOptions::default()).unwrap());
    assert_eq!(
        [
            count,
            blended_frame(&context, &mut device, &mut crowd),
            blended_frame(&context, &mut device, &mut crowd)
        ],
        [4, 1, 0]
    );
}

#[test]
fn all_can_be_compiled_ahead() {
    let Some(context) = gpu() else { return };
    let (pipelines, mut crowd) = (Pipelines::new(context.device()).unwrap(), Crowd::new(capacity()).unwrap());
    let mut device =
        DeviceCrowd::new(&pipelines, &crowd, &CrowdOptions::default().shape(Shape::PerJoint)).unwrap();
    device.compile_all().unwrap();
    assert_eq!(blended_frame(&context, &mut device, &mut crowd), 0);
}

#[test]
fn with_another_thread_the_frames_thread_compiles_nothing() {
    let Some(context) = gpu() else { return };
    let (pipelines, options) =
        (Pipelines::new(context.device()).unwrap(), CrowdOptions::default().compile_in_background(true));
    let make = move || DeviceCrowd::new(&pipelines, &Crowd::new(capacity()).unwrap(), &options).unwrap();
    let (mut device, mut crowd) = (std::thread::spawn(make).join().unwrap(), Crowd::new(capacity()).unwrap());
    assert_eq!([(); 2].map(|()| blended_frame(&context, &mut device, &mut crowd)), [0, 0]);

    let missing = device.missing_kernels().unwrap();
    assert!(device.missing_kernels().is_none());
    assert_eq!(std::thread::spawn(|| compiled(|| missing.run().unwrap()).1).join().unwrap(), 1);
    // It takes the new kernel up, for which it makes bind groups.
    let ((), bound) = calls(&["Device::create_"], || device.prepare(context.queue(), &mut crowd).unwrap());
    assert!(
        !bound.is_empty() && bound.iter().all(|call| call.starts_with("Device::create_bind_group ")),
        "{bound:?}"
    );
    assert_eq!(blended_frame(&context, &mut device, &mut crowd), 0);
    assert!(device.missing_kernels().is_none());
}
