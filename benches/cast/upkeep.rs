//! What a crowd costs apart from its poses: memory, dispatches, and the time to add a clip.

use arcpose::gpu::{Context, CrowdOptions, DeviceCrowd, wgpu};
use arcpose::{Capacity, Result, Rig};

use crate::scene::{CHARACTERS, CLIPS, Cast, INSTANCES};
use crate::turns::{finish, medians, timed};

pub fn clip_memory(cast: &Cast) -> Result<()> {
    let bytes = |characters, clips| {
        cast.library(Capacity::default(), characters, clips).map(|scene| scene.crowd.pool_bytes() as f64)
    };
    let empty = bytes(0, 0)?;
    let (one, all) = (bytes(1, CLIPS)? - empty, bytes(CHARACTERS, CLIPS)? - empty);
    let rigs = (CHARACTERS * Rig::new(&cast.lead)?.clip_bytes()) as f64;
    println!("\n{:<58}{:>8}{:>9}", "Memory for 200 clips, and in a pool the rest poses", "MB", "ratio");
    for (name, bytes) in
        [("pool: 1 character", one), ("pool: 30 characters", all), ("30 times one rig", rigs)]
    {
        println!("{name:<58}{:>8.2}{:>8.3}x", bytes / 1e6, bytes / one);
    }
    Ok(())
}

pub fn dispatches(cast: &Cast, gpu: &Context) -> Result<()> {
    let visible = gpu.device().create_buffer(&wgpu::BufferDescriptor {
        label: Some("visible"),
        size: 4 * (1 + INSTANCES as u64),
        usage: wgpu::BufferUsages::STORAGE,
        mapped_at_creation: false,
    });
    let options = CrowdOptions::default().visible_from(&visible).history(true).bounds(true);
    println!("\nDispatches in a frame, with culling, history and bounds");
    for (name, characters) in [("1 character", 1), ("30 characters", CHARACTERS)] {
        let mut scene = cast.scene(characters, &[0, 1, 2])?;
        let mut on_device = DeviceCrowd::new(gpu.pipelines(), &scene.crowd, &options)?;
        on_device.prepare(gpu.queue(), &mut scene.crowd)?;
        finish(gpu, |encoder| on_device.encode(encoder));
        println!("{name:<58}{:>8}", on_device.dispatches());
    }
    Ok(())
}

/// The clip is removed again after each turn, so that the pools keep their sizes.
pub fn adding_a_clip(cast: &Cast, gpu: Option<&Context>) -> Result<()> {
    let (capacity, mut sides) =
        (Capacity::default().instances(1).matrices(64).pool_bytes(128 << 20), Vec::new());
    for clips in [10, 1000] {
        let scene = cast.library(capacity, CHARACTERS, clips)?;
        let on_device =
            gpu.map(|gpu| DeviceCrowd::new(gpu.pipelines(), &scene.crowd, &CrowdOptions::default()));
        sides.push((scene, on_device.transpose()?));
    }
    // The host's call goes last, since a turn without an upload leaves the device behind.
    let uploads = gpu.map(|gpu| ("Adding a clip: `add_clip`, `prepare`, and its upload", Some(gpu)));
    for (title, gpu) in uploads.into_iter().chain([("Adding a clip: `add_clip` alone", None)]) {
        let times = medians(&mut sides, 1.0, |(scene, on_device)| {
            let (crowd, mut added) = (&mut scene.crowd, None);
            let seconds = timed(|| {
                added = Some(crowd.add_clip(scene.characters[0], &cast.lead.clips()[0])?);
                if let Some((gpu, on_device)) = gpu.zip(on_device.as_mut()) {
                    on_device.prepare(gpu.queue(), crowd)?;
                    finish(gpu, |_| {});
                }
                Ok(())
            })?;
            added.into_iter().try_for_each(|clip| crowd.remove_clip(clip)).map(|()| seconds)
        })?;
        print_times(title, ["to a pool of 10", "to a pool of 1,000"], &times);
    }
    Ok(())
}

fn print_times<const N: usize>(title: &str, names: [&str; N], times: &[f64]) {
    println!("\n{title:<58}{:>8}{:>9}", "µs", "ratio");
    for (name, time) in names.iter().zip(times) {
        println!("{name:<58}{:>8.1}{:>8.3}x", time * 1e6, time / times[0]);
    }
}
