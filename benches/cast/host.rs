//! The host's time for a frame of a crowd, against that for batches, which are sent whole in each frame.

use arcpose::gpu::{Batch, BatchOptions, Context, CrowdOptions, DeviceCrowd, DeviceRig};
use arcpose::{Instance, Result, Rig};

use crate::common::instances;
use crate::scene::{CHARACTERS, Cast, INSTANCES, Scene};
use crate::turns::{finish, medians, timed};

#[derive(Clone, Copy)]
enum Side {
    /// This many batches share the instances.
    Batches(usize),
    /// This many instances change.
    Set(usize),
    SetMany(usize),
}

/// The first two are the baselines. The cast needs a batch for each character and level; one batch is the least that
/// so many instances can cost.
const SIDES: [(&str, Side); 5] = [
    ("batches: `prepare` for each character and level", Side::Batches(3 * CHARACTERS)),
    ("batch: one `prepare` for all, as one character", Side::Batches(1)),
    ("crowd: `set` for 1%, `set_clock` and `prepare`", Side::Set(INSTANCES / 100)),
    ("crowd: `set_many` for 1%, `set_clock` and `prepare`", Side::SetMany(INSTANCES / 100)),
    ("crowd: `set_clock` and `prepare` alone", Side::Set(0)),
];

/// Each frame's work is submitted and awaited, but only the host's calls before that are timed.
pub fn changing_instances(cast: &Cast, gpu: &Context) -> Result<()> {
    // That all batches have one rig can only make them faster.
    let rig = DeviceRig::new(gpu.pipelines(), gpu.queue(), &Rig::new(&cast.lead)?)?;
    let (all, mut scene) = (instances(&cast.playheads), cast.scene(CHARACTERS, &[0, 1, 2])?);
    let mut on_device = DeviceCrowd::new(gpu.pipelines(), &scene.crowd, &CrowdOptions::default())?;
    let (mut sides, mut rng) = (Vec::new(), fastrand::Rng::with_seed(3));
    for (_, side) in SIDES {
        let count = if let Side::Batches(count) = side { count } else { 0 };
        let batch = |index: usize| {
            Batch::new(&rig, &cast.levels[index % 3], INSTANCES.div_ceil(count), &BatchOptions::default())
        };
        sides.push((side, (0..count).map(batch).collect::<Result<Vec<_>>>()?));
    }
    let times = medians(&mut sides, 5.0, |(side, batches)| match *side {
        Side::Batches(_) => batch_frame(gpu, batches, &all),
        Side::Set(count) | Side::SetMany(count) => {
            let change = |_| {
                (scene.instances[rng.usize(..INSTANCES)], scene.layer(cast.playheads[rng.usize(..INSTANCES)]))
            };
            let (changes, Scene { crowd, .. }) = (Vec::from_iter((0..count).map(change)), &mut scene);
            let seconds = timed(|| {
                match side {
                    Side::SetMany(_) => crowd.set_many(&changes)?,
                    _ => changes.iter().try_for_each(|&(id, layer)| crowd.set(id, layer))?,
                }
                crowd.set_clock(crowd.clock() + 1.0 / 60.0)?;
                on_device.prepare(gpu.queue(), crowd)
            })?;
            finish(gpu, |encoder| on_device.encode(encoder));
            Ok(seconds)
        }
    })?;
    println!("\n{:<58}{:>8}{:>12}{:>11}", "Host time of a frame", "µs", "90 batches", "1 batch");
    for ((name, _), time) in SIDES.iter().zip(&times) {
        println!("{name:<58}{:>8.1}{:>11.3}x{:>10.3}x", time * 1e6, time / times[0], time / times[1]);
    }
    Ok(())
}

fn batch_frame(gpu: &Context, batches: &mut [Batch], all: &[Instance]) -> Result<f64> {
    let shares = all.chunks(all.len().div_ceil(batches.len()));
    let seconds = timed(|| {
        batches.iter_mut().zip(shares).try_for_each(|(batch, own)| batch.prepare(gpu.queue(), own))
    })?;
    finish(gpu, |encoder| batches.iter().for_each(|batch| batch.encode(encoder)));
    Ok(seconds)
}
