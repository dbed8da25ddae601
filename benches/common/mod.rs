//! What the benchmarks share, the one in `benches/bevy` too.

pub mod baseline;
mod table;

use std::path::{Path, PathBuf};

use arcpose::{Character, Instance, Output, reference};

pub use table::Table;

/// The size of the crowd in every row that does not name another.
pub const CROWD: usize = 16_384;

/// The files in `ARCPOSE_BENCH_FILES`, a list like `PATH`; or else the built-in character.
pub fn characters() -> Vec<(String, Character)> {
    let listed = std::env::var_os("ARCPOSE_BENCH_FILES");
    let Some(files) = listed.map(|list| std::env::split_paths(&list).collect::<Vec<PathBuf>>()) else {
        return vec![("built-in".into(), arcpose::demo::character())];
    };
    let name = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    files
        .iter()
        .map(|path| (name(path), arcpose::import::load(path).expect("a character with a skin")))
        .collect()
}

/// A clip and a time within it for each member of a crowd, in no order.
pub fn playheads(character: &Character, count: usize, seed: u64) -> Vec<(usize, f32)> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let durations: Vec<f32> = character.clips().iter().map(arcpose::Clip::duration).collect();
    (0..count)
        .map(|_| rng.usize(..durations.len()))
        .collect::<Vec<_>>()
        .into_iter()
        .map(|clip| (clip, rng.f32() * durations[clip]))
        .collect()
}

pub fn instances(playheads: &[(usize, f32)]) -> Vec<Instance> {
    playheads.iter().map(|&(clip, time)| Instance::new(clip, time.into()).wrap(arcpose::Wrap::Loop)).collect()
}

/// The error in the skinning matrices of the first few hundred instances.
pub fn error(character: &Character, instances: &[Instance], floats: &[f32]) -> f64 {
    let count = instances.len().min(300);
    let floats = &floats[..count * character.skins()[0].joints().len() * 12];
    reference::max_error(character, &instances[..count], &Output::skin(0), floats).expect("valid instances")
}
