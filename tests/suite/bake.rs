//! Arrays, textures, manifests and the safety of writing them.

use std::collections::BTreeSet;
use std::path::Path;

use arcpose::bake::{Bake, Content, Format, Manifest, Options};
use arcpose::glam::Vec3;
use arcpose::gpu::wgpu;
use arcpose::import::{Asset, Importer};
use arcpose::*;
use wgpu::util::DeviceExt;

use crate::baked_glb::assert_strictly_valid;
use crate::support::files::{Gltf, HALF};
use crate::support::*;

/// Bakes on the CPU. Every `.glb` is held against the `gltf` crate's validation.
pub fn bake(asset: &Asset, path: &Path, options: &Options) -> Result<bake::Report> {
    let format = Format::of(path).unwrap();
    let report = Bake::new(asset, format, options)?.write(&Engine::new(Backend::Cpu)?, path, |_| {})?;
    if format == Format::Glb {
        assert_strictly_valid(&std::fs::read(path).unwrap());
    }
    Ok(report)
}

/// The manifest and the floats of a bake, without a texture's padding.
fn baked(asset: &Asset, name: &str, options: &Options) -> (Manifest, Vec<f32>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let manifest = bake(asset, &path, options).unwrap().manifest;
    assert_eq!(Manifest::beside(&path).unwrap(), manifest);
    let floats = stored_floats(&path, &manifest);
    (manifest, floats)
}

/// The floats in an array or a texture, without the padding.
pub fn stored_floats(path: &Path, manifest: &Manifest) -> Vec<f32> {
    let (bytes, layout) = (std::fs::read(path).unwrap(), &manifest.layout);
    let mut floats: Vec<f32> = match layout.format {
        Format::Npy => {
            let array = npyz::NpyFile::new(&bytes[..]).unwrap();
            assert_eq!(array.shape(), layout.shape);
            array.into_vec().unwrap()
        }
        Format::Ktx2 => {
            let texture = ktx2::Reader::new(&bytes).unwrap();
            let data = texture.levels().next().unwrap().data;
            match layout.bits {
                16 => data.as_chunks().0.iter().map(|&two| half::f16::from_le_bytes(two).to_f32()).collect(),
                _ => data.as_chunks().0.iter().map(|&four| f32::from_le_bytes(four)).collect(),
            }
        }
        _ => {
            let push = |all: &mut Vec<f32>, _, (r, g, b, a): (f32, f32, f32, f32)| all.extend([r, g, b, a]);
            let image = exr::prelude::read_first_rgba_layer_from_file(path, |_, _| Vec::new(), push);
            image.unwrap().layer_data.channel_data.pixels
        }
    };
    let used = layout.shape.iter().product::<u64>() as usize;
    assert_eq!(floats.len(), layout.width.zip(layout.height).map_or(used, |(w, h)| 4 * (w * h) as usize));
    assert!(floats.drain(used..).all(|padding| padding == 0.0));
    floats
}

fn arm_asset() -> Asset {
    Importer::default().parse(&Gltf::skinned_arm().glb()).unwrap()
}

#[test]
fn every_format_holds_the_references_matrices() {
    let asset = Asset::from(demo::character());
    let plain = Options::default().clips([3, 0]).fps(24.0);
    let cases = [
        ("a.npy", 8192, false),
        ("a.exr", 8192, false),
        ("a.ktx2", 8192, false),
        ("a.exr", 131, true),
        ("a.KTX2", 131, true),
    ];
    for (name, side, half) in cases {
        let (manifest, floats) = baked(&asset, name, &plain.clone().max_side(side).half(half));
        let frames = manifest.clips.iter().zip([3, 0]).flat_map(|(baked, clip)| {
            (0..baked.frame_count).map(move |i| Instance::new(clip, i as f64 / 24.0))
        });
        let error =
            reference::max_error(asset.character(), &frames.collect::<Vec<_>>(), &Output::skin(0), &floats)
                .unwrap();
        let rounding = manifest.layout.rounding_error.unwrap_or(0.0);
        assert!(error < 1e-5 + rounding && error > rounding / 4.0 && rounding < 2e-3, "{name}: {error:e}");
        assert!(manifest.layout.width.max(manifest.layout.height).unwrap_or(0) <= side);
        assert_eq!(manifest.clips[1].first_frame, manifest.clips[0].frame_count);
    }
}

#[test]
fn frames_follow_the_rate_the_range_and_looping() {
    let (asset, plain) = (arm_asset(), Options::default());
    let cases = [
        (plain.clone(), 31, 90.0),
        (plain.clone().looping(true), 30, 87.0),
        (plain.clone().fps(2.5), 4, 90.0),
        (plain.clone().fps(10.0005), 11, 89.9955),
        (plain.clone().fps(10.0).start(0.2).end(0.45), 4, 40.5),
        (plain.clone().start(1.0).end(9.0), 1, 90.0_f32),
    ];
    for (options, frames, last_angle) in cases {
        let (manifest, floats) = baked(&asset, "a.npy", &options);
        assert_eq!(manifest.layout.shape, [frames, 2, 3, 4]);
        assert!((floats[floats.len() - 12] - last_angle.to_radians().cos()).abs() < 1e-5, "{options:?}");
    }
}

#[test]
fn rounding_in_a_duration_gains_no_frame() {
    let cases = [
        // Sixty frames of a BVH whose frame time is a rounded sixtieth.
        (60.0 * 0.016667, 60.0, 61),
        (30_728.0 / 120.0, 120.0, 30_729),
        // At 1,000 frames the margin is 0.051, and it never passes a quarter.
        (1000.05 / 30.0, 30.0, 1001),
        (1000.06 / 30.0, 30.0, 1002),
        (20_000.24 / 30.0, 30.0, 20_001),
        (20_000.26 / 30.0, 30.0, 20_002),
    ];
    for (duration, fps, frames) in cases {
        let (mut character, folder) = (arm(), tempfile::tempdir().unwrap());
        let track = VectorTrack::linear([0.0, duration], [Vec3::ZERO, Vec3::X]).unwrap();
        character.add_clip(Clip::new("").translation(0, track)).unwrap();
        let report = bake(&character.into(), &folder.path().join("a.glb"), &Options::default().fps(fps));
        assert_eq!(report.unwrap().manifest.clips[0].frame_count, frames, "{duration} s");
    }
}

#[test]
fn model_matrices_local_transforms_and_vertices() {
    let last = |content: Content| {
        let (manifest, floats) = baked(&arm_asset(), "a.npy", &Options::default().fps(1.0).content(content));
        (manifest, floats[floats.len() / 2..].to_vec())
    };
    let close =
        |found: &[f32], expected: &[f32]| found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6);
    let ((_, model), (_, local), (manifest, vertices)) =
        (last(Content::Model), last(Content::Local), last(Content::Vertices));
    assert!(
        model.len() == 48
            && close(&model[24..], &[0.0, -1.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0])
    );
    assert!(local.len() == 40 && close(&local[10..], &[1.0, 0.0, 0.0, 0.0, 0.0, HALF, HALF, 1.0, 1.0, 1.0]));
    assert!(vertices.len() == 9 && close(&vertices, &[1.0, 1.0, 0.0, 2.0, 0.0, 0.0, 1.5, 0.5, 0.0]));
    assert_eq!((manifest.primitives[0].node, manifest.primitives[0].vertex_count), (3, 3));
    assert_eq!(baked(&arm().into(), "a.npy", &Options::default()).0.layout.shape, [1, 3, 3, 4]);
}

/// Never edit this text: it is what version 1 wrote, and every later release must read it.
#[test]
fn the_manifest_of_format_version_1() {
    let stored = r#"{"format_version": 1,
        "layout": {"format": "ktx2", "content": "skinning", "skin": 0, "bits": 32, "shape": [4, 2, 3, 4], "width": 6, "height": 4},
        "joints": [{"name": "tip", "parent": 1, "node": 2}, {"name": "shoulder", "parent": null, "node": 0}],
        "clips": [{"name": "turn", "first_frame": 0, "frame_count": 4, "fps": 4.0, "start": 0.0, "duration": 1.0, "looping": true}]}"#;
    let mut character = arm();
    character.add_skin(Skin::from_rest_pose(character.skeleton(), [2, 0]).unwrap()).unwrap();
    character.add_clip(turn(1, 0.0, 90.0)).unwrap();
    let (manifest, _) = baked(&character.into(), "a.ktx2", &Options::default().fps(4.0).looping(true));
    assert_eq!(Manifest::parse(stored.as_bytes()).unwrap(), manifest);
    assert_error(Manifest::parse(b"{\"format_version\": 2}"), &["version is 2"]);
}

#[test]
fn absurd_requests_are_refused_at_once() {
    let (asset, plain) = (arm_asset(), Options::default());
    let cases = [
        (Format::Npy, plain.clone().fps(1e9), "limit on bytes in a bake"),
        (Format::Npy, plain.clone().fps(1e300), "limit on frames"),
        (Format::Glb, plain.clone().fps(1e9), "limit on bytes in a .glb"),
        (Format::Npy, plain.clone().fps(0.0), "positive"),
        (Format::Exr, plain.clone().max_side(12), "side of 12"),
        (Format::Exr, plain.clone().max_side(0), "side of 0"),
        (Format::Npy, plain.clone().half(true), "16-bit"),
        (Format::Ktx2, plain.clone().content(Content::Vertices), "texture holds"),
        (Format::Npy, plain.clone().start(2.0), "clip 0 \"bend\": it ends at 1 s"),
        (Format::Npy, plain.clone().skin(1), "no skin 1"),
        (Format::Npy, plain.clone().clips([1]), "no clip 1"),
    ];
    for (format, options, cause) in cases {
        assert_error(Bake::new(&asset, format, &options), &[cause]);
    }
}

#[test]
fn a_failed_bake_leaves_the_earlier_files_and_no_others() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut far) = (folder.path().join("a.ktx2"), arm());
    far.add_clip(
        Clip::new("flee")
            .translation(1, VectorTrack::linear([0.0, 1.0], [Vec3::ZERO, Vec3::X * 1e5]).unwrap()),
    )
    .unwrap();
    let far = Asset::from(far);
    bake(&far, &path, &Options::default()).unwrap();
    let contents = || [path.clone(), Manifest::path_for(&path)].map(|path| std::fs::read(path).unwrap());
    let before = contents();
    assert_error(
        bake(&far, &path, &Options::default().half(true)),
        &["clip 0 \"flee\": frame 20: joint 1 \"elbow\"", "16-bit"],
    );
    assert!(contents() == before && folder.path().read_dir().unwrap().count() == 2);
}

#[test]
fn a_bake_removes_what_killed_bakes_of_its_output_left_and_nothing_else() {
    let (folder, asset) = (tempfile::tempdir().unwrap(), arm_asset());
    let temporary = || {
        let paths = folder.path().read_dir().unwrap().map(|entry| entry.unwrap().path());
        BTreeSet::from_iter(paths.filter(|path| path.extension().unwrap() == "tmp"))
    };
    // The temporary files that appear during a bake, in the middle of which `meanwhile` runs.
    let during = |name: &str, meanwhile: &dyn Fn()| {
        let (before, mut seen) = (temporary(), BTreeSet::new());
        let job = Bake::new(&asset, Format::Npy, &Options::default()).unwrap();
        let look = |_| {
            meanwhile();
            seen = &temporary() - &before;
        };
        job.write(&Engine::new(Backend::Cpu).unwrap(), folder.path().join(name), look).unwrap();
        seen
    };
    let rival = || drop(bake(&asset, &folder.path().join("a.npy"), &Options::default()).unwrap());
    let (ours, mut others) = (during("a.npy", &rival), during("b.npy", &|| {}));
    assert_eq!(ours.len(), 2, "a bake that is still running keeps its files");

    // A kill leaves the same files, without their locks.
    others.extend([".arcpose-Ab12Cd.tmp", "a.npy.tmp"].map(|name| folder.path().join(name)));
    ours.iter().chain(&others).for_each(|path| std::fs::write(path, "half").unwrap());
    rival();
    assert_eq!(temporary(), others);
}

#[test]
fn an_input_is_never_overwritten() {
    let (folder, file) = (tempfile::tempdir().unwrap(), Gltf::arm());
    std::fs::write(folder.path().join("a.glb.json"), file.text_with("keys.npy")).unwrap();
    std::fs::write(folder.path().join("keys.npy"), &file.bin).unwrap();
    let asset = Importer::default().open(folder.path().join("a.glb.json")).unwrap();
    for name in ["./keys.npy", "a.glb"] {
        assert_error(
            bake(&asset, &folder.path().join(name), &Options::default()),
            &["an input is never overwritten"],
        );
    }
}

#[test]
fn the_same_bake_gives_the_same_bytes() {
    let (folder, asset) = (tempfile::tempdir().unwrap(), Asset::from(demo::character()));
    for (engine, name) in
        engines().iter().flat_map(|engine| ["a.npy", "a.exr", "a.ktx2", "a.glb"].map(|name| (engine, name)))
    {
        let path = folder.path().join(name);
        let [first, second] = [(); 2].map(|()| {
            Bake::new(&asset, Format::of(name).unwrap(), &Options::default())
                .unwrap()
                .write(engine, &path, |_| {})
                .unwrap();
            [path.clone(), Manifest::path_for(&path)].map(|path| std::fs::read(path).unwrap())
        });
        assert!(first == second, "{name}");
    }
}

#[test]
fn a_texture_plays_like_the_live_kernels() {
    const PLAY: &str = "
        @group(0) @binding(0) var atlas: texture_2d<f32>;
        @group(0) @binding(1) var<storage> clip: ArcposeBakedClip;
        @group(0) @binding(2) var<storage> times: array<f32>;
        @group(0) @binding(3) var<storage, read_write> matrices: array<mat3x4f>;
        @compute @workgroup_size(53) fn main(@builtin(global_invocation_id) id: vec3u) {
            matrices[id.x] = arcpose_baked(atlas, 53u, clip, id.x % 53u, times[id.x / 53u]);
        }";
    let Some(context) = gpu() else { return };
    let (asset, fps) = (Asset::from(demo::character()), 61.7);
    for wrap in [Wrap::Clamp, Wrap::Loop] {
        let options = Options::default().clips([1, 0]).fps(fps).max_side(150).looping(wrap == Wrap::Loop);
        let (manifest, mut floats) = baked(&asset, "a.ktx2", &options);
        let (width, height, clip) =
            (manifest.layout.width.unwrap(), manifest.layout.height.unwrap(), &manifest.clips[1]);
        floats.resize(4 * (width * height) as usize, 0.0);
        let descriptor = wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba32Float,
            usage: wgpu::TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        let atlas = context.device().create_texture_with_data(
            context.queue(),
            &descriptor,
            Default::default(),
            bytemuck::cast_slice(&floats),
        );
        let entry = [
            clip.first_frame as u32,
            clip.frame_count as u32,
            (fps as f32).to_bits(),
            (clip.duration as f32).to_bits(),
            clip.looping.into(),
        ];
        // On frames, then between them, in the last short interval and outside the clip.
        let times = [
            0.0,
            7.0 / fps,
            30.0 / fps,
            7.5 / fps,
            30.25 / fps,
            clip.duration - 0.002,
            -0.3,
            2.6 * clip.duration,
        ];
        let (entry, at, out) = (
            storage(&context, &entry),
            storage(&context, &times.map(|t| t as f32)),
            storage(&context, &[0_f32; 8 * 53 * 12]),
        );
        let view = atlas.create_view(&Default::default());
        let resources = [
            wgpu::BindingResource::TextureView(&view),
            entry.as_entire_binding(),
            at.as_entire_binding(),
            out.as_entire_binding(),
        ];
        let played: Vec<f32> =
            read(&context, &out, |encoder| compute(&context, encoder, PLAY, &resources, 8));
        let mut animator =
            Engine::from(context.clone()).animator(asset.character(), &Output::skin(0)).unwrap();
        let live = animator.evaluate(&times.map(|time| Instance::new(0, time).wrap(wrap))).unwrap();
        for (index, (played, live)) in played.chunks(53 * 12).zip(live.floats().chunks(53 * 12)).enumerate() {
            let error = played.iter().zip(live).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
            // The nearest frame alone is ten times further off than the looser bound.
            assert!(error < if index < 3 { 1e-5 } else { 5e-3 }, "{wrap:?}, time {index}: {error:e}");
        }
    }
}
