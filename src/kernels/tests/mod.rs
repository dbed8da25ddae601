//! Checks every kernel with naga, which needs no GPU.

mod metal;

use std::collections::BTreeSet;
use std::mem::offset_of;
use std::path::{Path, PathBuf};

use glam::{EulerRot, Quat};
use naga::back::{glsl, hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};

use super::crowd::RawPlacement;
use super::layouts::{BatchParams, JobParams, RawInstance, RawLayer};
use super::sizes::DUAL_BYTES;
use super::*;
use crate::arrays::ArrayJob;
use crate::compile::format::{Directory, TimelineHeader};
use crate::compile::level::Level;
use crate::compile::{HullEntry, Step, Uses};
use crate::curve::{Curve, RotationTrack};
use crate::math::Form;
use crate::model::Transform;
use crate::request::{Aabb, Layout, Mixing, SkinnedVertex, Skinning};

/// Every kernel, with each of its switches both off and on.
fn sources() -> Vec<KernelSource> {
    let curves = Uses::NLERP | Uses::CUBIC | Uses::SQUAD | Uses::CIRCULAR | Uses::POWER;
    let all = curves | Uses::SECOND_CURSOR | Uses::OWN_CURSOR | Uses::COMPRESSED;
    let full = ClipFeatures {
        rotations: all,
        translations: all,
        scales: all,
        scaled: true,
        sheared: true,
        masked: true,
        layered_table: true,
    };
    let mut sources = Vec::new();
    for (on, clips, layout) in [(false, ClipFeatures::default(), Layout::Rows), (true, full, Layout::Mat4)] {
        let scope = Scope { members: Members::Batch { culled: on }, layout };
        let (textures, registers) = (Textures::Sampled, if on { 6 } else { 3 });
        let per_instance = PoseKernel::PerInstance { registers, extras: on, flat: false };
        let flat = PoseKernel::PerInstance { registers, extras: on, flat: true };
        sources.push(KernelSource::pose(
            flat,
            Locals::Sampled(Mixing::Single),
            clips,
            scope,
            Textures::Storage,
        ));
        for kernel in [per_instance, PoseKernel::PerJoint, PoseKernel::StoreLocals] {
            let sampled = [Mixing::Single, Mixing::Blend, Mixing::Full].map(Locals::Sampled);
            sources.extend(
                sampled
                    .into_iter()
                    .chain([Locals::Stored])
                    .map(|l| KernelSource::pose(kernel, l, clips, scope, textures)),
            );
        }
        sources.extend([
            KernelSource::indirect(scope),
            KernelSource::history(scope, on),
            KernelSource::dual(scope),
        ]);
        let crowd = |lanes| Scope { members: Members::Crowd(lanes, textures), layout };
        for (kernel, lanes) in [
            (per_instance, LanesFor::Hierarchy),
            (PoseKernel::PerJoint, LanesFor::Hierarchy),
            (PoseKernel::StoreLocals, LanesFor::Nodes),
        ] {
            for (clips, mixing) in crowd::TIERS.iter().filter(|_| !on).flat_map(|tier| {
                [Mixing::Single, Mixing::Blend, Mixing::Full].map(|mixing| (tier.clips, mixing))
            }) {
                sources.push(KernelSource::pose(
                    kernel,
                    Locals::Sampled(mixing),
                    clips,
                    crowd(lanes),
                    textures,
                ));
            }
        }
        sources.extend([
            KernelSource::crowd_apply(on),
            KernelSource::crowd_update(on),
            KernelSource::crowd_gather(layout, textures, on, on),
            KernelSource::crowd_texture(crowd(LanesFor::Matrices)),
            KernelSource::dual(crowd(LanesFor::Matrices)),
        ]);
        for (scope, lanes) in
            [scope, crowd(LanesFor::Goals)].into_iter().flat_map(|scope| [(scope, false), (scope, true)])
        {
            sources.push(KernelSource::goals(
                scope,
                textures,
                sizes::goal_lanes(lanes),
                3,
                0..u32::MAX,
                u32::MAX,
            ));
        }
        let listed = Scope { members: Members::Listed, layout };
        let mixing = if on { Mixing::Full } else { Mixing::Single };
        for (weights, skin) in [(scope, scope), (crowd(LanesFor::Nodes), listed)] {
            sources.extend([
                KernelSource::weights(weights, mixing, on, textures, 52),
                KernelSource::ramp_lists(skin, 52, MeshStorage::Buffer),
                KernelSource::skin(
                    skin,
                    if on { Skinning::DualQuaternion } else { Skinning::Linear },
                    2,
                    MeshStorage::Buffer,
                    3,
                ),
            ]);
        }
        for skinning in [Skinning::Linear, Skinning::DualQuaternion] {
            let mesh = MeshStorage::Textures(bytemuck::cast([100, 900, 7, 0]));
            sources.extend([
                KernelSource::copy_joints(scope, skinning),
                KernelSource::ramp_lists(scope, 52, mesh),
                KernelSource::skin(scope, skinning, 2, mesh, 2 * usize::from(on)),
            ]);
            sources.push(KernelSource::crowd_bounds(layout, textures, skinning));
            sources.push(KernelSource::skin(
                Scope { members: Members::Listed, layout },
                skinning,
                2,
                MeshStorage::Buffer,
                0,
            ));
            sources.extend([
                KernelSource::skin(scope, skinning, 6, MeshStorage::Buffer, 0),
                KernelSource::bounds(scope, skinning),
            ]);
        }
    }
    let forms =
        [Form::Quaternion, Form::Mat3, Form::Rows, Form::Mat4, Form::Euler(EulerRot::ZXZEx), Form::AxisAngle];
    for (&from, &to) in forms.iter().zip(forms.iter().rev()) {
        sources.push(KernelSource::arrays(&ArrayJob::convert(from, to, &[]).unwrap(), Textures::Sampled));
    }
    let track = RotationTrack::new(
        [0.0, 1.0, 2.0],
        [0.0, 1.0, 0.3].map(Quat::from_rotation_x),
        Curve::CIRCULAR_PUBLISHED,
    );
    let track = track.unwrap();
    let jobs = [
        ArrayJob::slerp(&[], &[], &[]),
        ArrayJob::curve(&track, &[]),
        ArrayJob::angular_velocity(&track, &[]),
    ];
    for job in jobs.map(Result::unwrap) {
        sources.extend(
            [Textures::Sampled, Textures::Storage].map(|textures| KernelSource::arrays(&job, textures)),
        );
    }
    sources
}

/// The kernels with a lane per instance that hardware can be given, at their lightest and at their heaviest.
fn lane_per_instance_on_hardware() -> Vec<KernelSource> {
    let lines = Uses::CONSTANT | Uses::LINEAR;
    let heaviest = ClipFeatures {
        rotations: lines,
        translations: lines,
        scales: lines,
        scaled: true,
        sheared: false,
        masked: true,
        layered_table: true,
    };
    let registers = (1..).take_while(|&count| heaviest.fit_one_lane(count)).last().unwrap();
    assert!(crowd::TIERS.iter().all(|tier| !tier.clips.fit_one_lane(crowd::Tier::REGISTERS)));
    let mut sources = Vec::new();
    for (on, clips, layout) in
        [(false, ClipFeatures::default(), Layout::Rows), (true, heaviest, Layout::Mat4)]
    {
        let (scope, kernel) = (
            Scope { members: Members::Batch { culled: on }, layout },
            PoseKernel::PerInstance { registers, extras: on, flat: false },
        );
        let locals = [Mixing::Single, Mixing::Blend, Mixing::Full]
            .map(Locals::Sampled)
            .into_iter()
            .chain([Locals::Stored]);
        sources
            .extend(locals.map(|locals| KernelSource::pose(kernel, locals, clips, scope, Textures::Sampled)));
    }
    sources
}

fn parse(text: &str) -> naga::Module {
    naga::front::wgsl::parse_str(text).unwrap_or_else(|error| panic!("{}", error.emit_to_string(text)))
}

fn validate(module: &naga::Module, text: &str) -> naga::valid::ModuleInfo {
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(module);
    info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(text)))
}

#[test]
fn every_kernel_validates_and_translates() {
    for source in sources() {
        let module = parse(&source.text());
        let info = validate(&module, &source.text());
        assert_eq!(metal::misused_packed_vectors(&module, &info, &source.text()), [""; 0]);
        // naga marks no buffer as coherent, so a barrier would not show one lane another's writes.
        assert!(!source.text().contains("storageBarrier"));

        assert!(!spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());
        let options = msl::Options { lang_version: (2, 1), ..Default::default() };
        let (metal, translated) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(metal.contains("kernel void") && translated.entry_point_names.iter().all(Result::is_ok));
        let mut text = String::new();
        hlsl::Writer::new(&mut text, &Default::default(), &Default::default())
            .write(&module, &info, None)
            .unwrap();
        assert!(text.contains("numthreads"));
        let stage = glsl::PipelineOptions {
            shader_stage: naga::ShaderStage::Compute,
            entry_point: "main".into(),
            multiview: None,
        };
        let (mut text, options) = (String::new(), glsl::Options::default());
        glsl::Writer::new(&mut text, &module, &info, &options, &stage, Default::default())
            .unwrap()
            .write()
            .unwrap();
        assert!(text.contains("local_size_x"));
    }
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
fn every_shader_file_is_in_a_checked_kernel() {
    let drawing =
        [crate::wgsl::LIBRARY, crate::wgsl::EXTRAS, include_str!("../../../shaders/draw.wgsl")].concat();
    validate(&parse(&drawing), &drawing);
    let texts: Vec<String> = sources().iter().map(KernelSource::text).chain([drawing]).collect();
    let files = files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders"));
    assert!(!files.is_empty());
    for path in files {
        let file = std::fs::read_to_string(&path).unwrap();
        assert!(texts.iter().any(|text| text.contains(&file)), "{} is in no kernel", path.display());
    }
    // CI hands these to other compilers.
    if let Some(folder) = std::env::var_os("ARCPOSE_DUMP_SHADERS") {
        let lane_per_instance = include_str!("../../../shaders/hierarchy/per_instance.wgsl");
        let named = texts
            .into_iter()
            .map(|text| (if text.contains(lane_per_instance) { "software" } else { "any" }, text));
        let on_hardware = lane_per_instance_on_hardware().into_iter().map(|source| ("any", source.text()));
        for (index, (adapter, text)) in named.chain(on_hardware).enumerate() {
            std::fs::write(Path::new(&folder).join(format!("{adapter}-{index}.wgsl")), text).unwrap();
        }
    }
}

#[test]
fn struct_layouts_match_those_in_rust() {
    let modules: Vec<naga::Module> = sources().iter().map(|source| parse(&source.text())).collect();
    let layout = |name: &str| {
        let mut types = modules.iter().flat_map(|module| module.types.iter());
        match &types.find(|(_, ty)| ty.name.as_deref() == Some(name)).unwrap().1.inner {
            naga::TypeInner::Struct { members, span } => (
                members.iter().map(|m| (m.name.clone().unwrap(), m.offset as usize)).collect::<Vec<_>>(),
                *span as usize,
            ),
            other => panic!("{name} is {other:?}"),
        }
    };
    macro_rules! check {
        ($wgsl:literal, $rust:ty, $($field:ident),+) => {
            let fields = vec![$((stringify!($field).to_owned(), offset_of!($rust, $field))),+];
            assert_eq!(layout($wgsl), (fields, size_of::<$rust>()), $wgsl);
        };
    }
    check!("ArcposeLayer", RawLayer, clip, time, weight, flags);
    check!("ArcposeInstance", RawInstance, root, layers);
    check!("ArcposeTransform", Transform, translation, rotation, scale);
    check!("ArcposeVertex", SkinnedVertex, position, normal, tangent);
    check!("ArcposeGoal", crate::request::ik::Goal, position, weight, pole, flags, rotation);
    check!("ArcposeAabb", Aabb, min, max);
    let header = [
        ("node_and_output", offset_of!(Step, node_and_output)),
        ("links", offset_of!(Step, links)),
        ("carry", offset_of!(Step, carry)),
        ("shear", offset_of!(Step, shear)),
    ];
    assert_eq!(
        layout("Step"),
        (header.map(|(name, at)| (name.to_owned(), at)).into(), offset_of!(Step, inverse_bind))
    );
    check!("Batch", BatchParams, count, outputs, nodes, padding);
    check!(
        "Level",
        Level,
        steps,
        outputs,
        nodes,
        per_group,
        rest,
        rest_clip,
        family,
        jumps,
        maps,
        hull,
        hull_entries,
        stages
    );
    check!(
        "ArcposePlacement",
        RawPlacement,
        matrices,
        previous,
        count,
        locals,
        character,
        level,
        posed,
        was_posed,
        bucket,
        level_address,
        posed_level,
        rank
    );
    check!("Frame", crowd::Frame, clock, slots, changes, buckets, half, list, clocks);
    check!("Bucket", crowd::Bucket, level, first, room, count, first_groups, matrices, stride, padding);
    check!("Directory", Directory, clip_count, mask_count, masks, padding);
    check!("TimelineHeader", TimelineHeader, keys, stride, start, buckets_per_second);
    check!("Edit", targets::RawEdit, index, kept, added);
    check!("Job", JobParams, count, timeline, word, padding);
    check!("HullEntry", HullEntry, center, joint, half_size, other, weight);
    assert_eq!(layout("ArcposeDual").1, DUAL_BYTES);
}

#[test]
fn library_names_cannot_clash() {
    let module = naga::front::wgsl::parse_str(&[crate::wgsl::LIBRARY, crate::wgsl::EXTRAS].concat()).unwrap();
    let functions = module.functions.iter().map(|(_, item)| &item.name);
    let constants = module.constants.iter().map(|(_, item)| &item.name);
    let types = module.types.iter().map(|(_, item)| &item.name);
    let names: BTreeSet<&String> = functions.chain(constants).chain(types).flatten().collect();
    assert!(names.len() > 40 && module.global_variables.is_empty() && module.entry_points.is_empty());
    for name in names {
        assert!(["arcpose_", "Arcpose", "ARCPOSE_"].iter().any(|prefix| name.starts_with(prefix)), "{name}");
    }
}
