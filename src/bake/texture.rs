//! Bone textures, as OpenEXR and KTX 2.

use std::io::{Read, Seek, Write};

use exr::image::{Encoding, Image, SpecificChannels};
use exr::math::Vec2;
use exr::prelude::{IntoSample, WritableImage};
use half::f16;

use super::Format;
use super::atlas::Atlas;
use super::manifest::DataLayout;
use super::stream::{FrameStream, little_endian};
use crate::error::{Error, Result, named};

/// Writes a texture of `bytes`, and for 16 bits puts the rounding error into `layout`.
pub(super) fn write(
    stream: &mut FrameStream<'_>,
    bytes: u64,
    layout: &mut DataLayout,
    out: &mut (impl Write + Seek),
) -> Result<()> {
    let atlas = Atlas { width: layout.width.unwrap_or(0), height: layout.height.unwrap_or(0) };
    let (frames, joints) = (stream.frames, &stream.manifest.joints);
    let (half, exr) = (layout.bits == 16, layout.format == Format::Exr);
    let mut kept = Vec::new();
    if exr {
        kept.try_reserve_exact(4 * atlas.texels() as usize).map_err(std::io::Error::from)?;
    } else {
        out.write_all(&ktx2_header(atlas, half, bytes)?)?;
    }
    let mut worst: f32 = 0.0;
    stream.for_each_chunk(|first, floats| {
        for (index, &value) in floats.iter().enumerate().filter(|_| half) {
            worst = worst.max((f16::from_f32(value).to_f32() - value).abs());
            if value.abs() > f16::MAX.to_f32() {
                let (frame, joint) = (index / 12 / joints.len(), index / 12 % joints.len());
                return Err(Error::invalid(format!("16-bit floats cannot hold {value}; bake 32 bits"))
                    .at(named("joint", joint, &joints[joint].name))
                    .at(frames.place(first + frame as u64)));
            }
        }
        match (exr, half) {
            (true, _) => kept.extend_from_slice(floats),
            (false, false) => out.write_all(&little_endian(floats))?,
            (false, true) => {
                floats.iter().try_for_each(|&v| out.write_all(&f16::from_f32(v).to_le_bytes()))?
            }
        }
        Ok(())
    })?;
    layout.rounding_error = half.then_some(worst.into());
    match (exr, half) {
        (true, true) => write_exr(atlas, &kept, f16::from_f32, out),
        (true, false) => write_exr(atlas, &kept, |value| value, out),
        (false, _) => {
            let padding = bytes - layout.shape.iter().product::<u64>() * u64::from(layout.bits / 8);
            Ok(std::io::copy(&mut std::io::repeat(0).take(padding), out).map(drop)?)
        }
    }
}

fn write_exr<T: IntoSample>(
    atlas: Atlas,
    floats: &[f32],
    store: fn(f32) -> T,
    out: &mut (impl Write + Seek),
) -> Result<()> {
    let texel = |Vec2(x, y): Vec2<usize>| {
        let [r, g, b, a] =
            floats.as_chunks().0.get(y * atlas.width as usize + x).copied().unwrap_or([0.0; 4]);
        (store(r), store(g), store(b), store(a))
    };
    let size = (atlas.width as usize, atlas.height as usize);
    let image = Image::from_encoded_channels(size, Encoding::UNCOMPRESSED, SpecificChannels::rgba(texel));
    image.write().non_parallel().to_unbuffered(out).map_err(|error| match error {
        exr::error::Error::Io(error) => error.into(),
        other => Error::invalid(other),
    })
}

/// Everything before the texels of a texture with one level of `bytes`.
fn ktx2_header(atlas: Atlas, half: bool, bytes: u64) -> Result<Vec<u8>> {
    let format = if half { ktx2::Format::R16G16B16A16_SFLOAT } else { ktx2::Format::R32G32B32A32_SFLOAT };
    let (basic, type_size) = ktx2::dfd::Basic::from_format(format).map_err(Error::invalid)?;
    let block = ktx2::dfd::Block::Basic(basic).to_vec();
    let (dfd_byte_offset, dfd_byte_length) =
        (ktx2::Header::LENGTH + ktx2::LevelIndex::LENGTH, 4 + block.len());
    let start = (dfd_byte_offset + dfd_byte_length).next_multiple_of(4 * type_size as usize);
    let header = ktx2::Header {
        format: Some(format),
        type_size,
        pixel_width: atlas.width,
        pixel_height: atlas.height,
        pixel_depth: 0,
        layer_count: 0,
        face_count: 1,
        level_count: 1,
        supercompression_scheme: None,
        index: ktx2::Index {
            dfd_byte_offset: dfd_byte_offset as u32,
            dfd_byte_length: dfd_byte_length as u32,
            kvd_byte_offset: 0,
            kvd_byte_length: 0,
            sgd_byte_offset: 0,
            sgd_byte_length: 0,
        },
    };
    let level =
        ktx2::LevelIndex { byte_offset: start as u64, byte_length: bytes, uncompressed_byte_length: bytes };
    let mut out =
        [&header.as_bytes()[..], &level.as_bytes(), &(dfd_byte_length as u32).to_le_bytes(), &block].concat();
    out.resize(start, 0);
    Ok(out)
}
