//! Checks every kernel with naga, which needs no GPU.

mod every_kernel;
mod metal;

use std::collections::BTreeSet;
use std::mem::offset_of;
use std::path::{Path, PathBuf};

use naga::back::{glsl, hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};

use super::buckets::Bucket;
use super::layouts::{BatchParams, JobParams, RawInstance, RawLayer};
use super::sizes::DUAL_BYTES;
use super::upload::{Frame, RawPlacement};
use super::*;
use crate::compile::format::{Directory, TimelineHeader};
use crate::compile::level::Level;
use crate::compile::{HullEntry, Step};
use crate::model::Transform;
use crate::request::{Aabb, SkinnedVertex};
use crate::wgsl::SOURCE;

/// Every kernel that any adapter can be given.
fn sources() -> Vec<KernelSource> {
    every_kernel::without_repeats([every_kernel::on_hardware(), every_kernel::on_software()].concat())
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
    let drawing = [SOURCE, include_str!("../../../shaders/draw.wgsl")].concat();
    validate(&parse(&drawing), &drawing);
    let joined = |source: &KernelSource| source.lines().flat_map(|line| [line, "\n"]).collect::<String>();
    let texts = Vec::from_iter(sources().iter().map(joined).chain([drawing.clone()]));
    let files = files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders"));
    assert!(!files.is_empty());
    for path in files {
        let file = std::fs::read_to_string(&path).unwrap();
        assert!(texts.iter().any(|text| text.contains(&file)), "{} is in no kernel", path.display());
    }
    // CI hands these to other compilers.
    if let Some(folder) = std::env::var_os("ARCPOSE_DUMP_SHADERS") {
        let hardware = every_kernel::on_hardware();
        let named = sources()
            .into_iter()
            .map(|own| (if hardware.contains(&own) { "any" } else { "software" }, own.text()));
        for (index, (adapter, text)) in named.chain([("any", drawing)]).enumerate() {
            std::fs::write(Path::new(&folder).join(format!("{adapter}-{index}.wgsl")), text).unwrap();
        }
    }
}

#[test]
fn no_kernel_binds_more_than_the_least_device_allows() {
    for source in sources() {
        let resources = source.resources();
        let count = |kinds: &[Access]| resources.iter().filter(|(_, access)| kinds.contains(access)).count();
        assert!(count(&[Access::Read, Access::Write]) <= 4, "{}: {resources:?}", source.label);
        assert!(count(&[Access::Uniform]) <= 2 && resources.len() <= 8, "{}: {resources:?}", source.label);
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
    check!("Frame", Frame, clock, slots, changes, buckets, half, list, clocks);
    check!("Bucket", Bucket, level, first, population, count, first_groups, matrices, stride, padding);
    check!("Directory", Directory, clip_count, mask_count, masks, padding);
    check!("TimelineHeader", TimelineHeader, keys, stride, start, buckets_per_second);
    check!("Edit", targets::RawEdit, index, kept, added);
    check!("Job", JobParams, count, timeline, word, padding);
    check!("HullEntry", HullEntry, center, joint, half_size, other, weight);
    assert_eq!(layout("ArcposeDual").1, DUAL_BYTES);
}

#[test]
fn library_names_cannot_clash() {
    let module = naga::front::wgsl::parse_str(SOURCE).unwrap();
    let functions = module.functions.iter().map(|(_, item)| &item.name);
    let constants = module.constants.iter().map(|(_, item)| &item.name);
    let types = module.types.iter().map(|(_, item)| &item.name);
    let names: BTreeSet<&String> = functions.chain(constants).chain(types).flatten().collect();
    assert!(names.len() > 40 && module.global_variables.is_empty() && module.entry_points.is_empty());
    for name in names {
        assert!(["arcpose_", "Arcpose", "ARCPOSE_"].iter().any(|prefix| name.starts_with(prefix)), "{name}");
    }
}
