//! The input as binary glTF, with its clips resampled.

mod animations;
mod builder;
mod carry;
mod meshes;
mod morphs;
mod pack;
mod references;
mod skeleton;
mod sweep;
mod tracks;

use std::io::Write;

use self::animations::Animation;
use self::builder::MAX_BYTES;
use self::morphs::Holder;
use super::frames::Frames;
use super::stream::FrameStream;
use crate::error::{Result, check_limit};
use crate::import::Asset;
use crate::warning::Warning;

/// The new keys and the input's own data, old keys included.
pub(super) fn estimate(asset: &Asset, frames: &Frames) -> Result<u64> {
    let mut bytes = match &asset.document {
        Some(document) => document.payload_bytes(),
        None => asset.character().primitives().unwrap_or_default().iter().map(meshes::estimate).sum(),
    };
    check_limit("bytes in a .glb", bytes, MAX_BYTES)?;
    for (&source, clip) in frames.sources.iter().zip(&frames.clips) {
        let tracks = tracks::tracks(asset.character(), source);
        bytes += clip.frame_count * 4 * tracks.fold(1, |floats, track| floats + track.columns().len() as u64);
        let weights = source.into_iter().flat_map(|clip| asset.character().clips()[clip].weight_tracks());
        bytes += weights.map(|(_, track)| 4 * clip.frame_count.max(track.times().len() as u64)).sum::<u64>();
        check_limit("bytes in a .glb", bytes, MAX_BYTES)?;
    }
    Ok(bytes)
}

pub(super) fn write(
    asset: &Asset,
    stream: &mut FrameStream<'_>,
    warnings: &mut Vec<Warning>,
    out: &mut impl Write,
) -> Result<()> {
    let frames = stream.frames;
    let document = asset.document.as_ref();
    let start = |&clip: &Option<usize>| Animation::start(asset, frames, clip, warnings);
    let animations = frames.sources.iter().map(start).collect();
    let (mut builder, holders) = match document {
        Some(document) => (carry::carry(document, warnings)?, Holder::imported(asset.character())),
        None => skeleton::build(asset.character(), warnings)?,
    };
    animations::replace(asset.character(), stream, animations, &holders, &mut builder)?;
    pack::write(builder, document, out)
}
