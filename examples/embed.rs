//! The shortest embedding: a crowd's matrices, computed in your encoder and left in a buffer.

use arcpose::gpu::{Batch, BatchOptions, Context, DeviceRig, Pipelines};
use arcpose::{Instance, Output, Rig, Wrap};

fn main() -> arcpose::Result<()> {
    // A renderer has its own device and queue, and loads its own character.
    let context = pollster::block_on(Context::new())?;
    let (device, queue, character) = (context.device(), context.queue(), arcpose::demo::character());

    // Once.
    let rig = DeviceRig::new(&Pipelines::new(device)?, queue, &Rig::new(&character)?)?;
    let mut batch = Batch::new(&rig, &Output::skin(0), 1000, &BatchOptions::default())?;
    let walk = character.find_clip("walk")?;

    // Each frame.
    let crowd: Vec<Instance> =
        (0..1000).map(|i| Instance::new(walk, 0.01 * f64::from(i)).wrap(Wrap::Loop)).collect();
    let mut encoder = device.create_command_encoder(&Default::default());
    batch.prepare(queue, &crowd)?;
    batch.encode(&mut encoder);
    // Draw here, with `batch.matrices()` bound to your vertex shader.
    queue.submit([encoder.finish()]);

    println!("{} bytes of matrices on {}", batch.matrices().size(), context.description());
    Ok(())
}
