//! The shortest embedding: a crowd's matrices, computed in your encoder and left in a buffer.

use arcpose::gpu::{Context, CrowdOptions, DeviceCrowd, Pipelines};
use arcpose::{Capacity, Crowd, Layer, Output, Wrap};

fn main() -> arcpose::Result<()> {
    // A renderer has its own device and queue, and loads its own character.
    let context = pollster::block_on(Context::new())?;
    let (device, queue, character) = (context.device(), context.queue(), arcpose::demo::character());

    // Once.
    let mut crowd = Crowd::new(Capacity::default())?;
    let mut on_device = DeviceCrowd::new(&Pipelines::new(device)?, &crowd, &CrowdOptions::default())?;
    let hero = crowd.add_character(&character, &[Output::skin(0)])?;
    let walk = crowd.add_clip(hero, character.clip("walk")?)?;
    crowd.spawn(hero, Layer::of(walk, 0.0).wrap(Wrap::Loop))?;

    // Each frame. Draw after `encode`, with `matrices()` and `placements()` bound to your vertex shader.
    let mut encoder = device.create_command_encoder(&Default::default());
    crowd.set_clock(0.25)?;
    on_device.prepare(queue, &mut crowd)?;
    on_device.encode(&mut encoder);
    queue.submit([encoder.finish()]);

    println!("a frame of {} dispatches on {}", on_device.dispatches(), context.description());
    Ok(())
}
