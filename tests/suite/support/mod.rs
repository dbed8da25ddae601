//! What the tests share. `tests/cpu` builds some of them with no feature on.

#[cfg(feature = "packed")]
pub mod arcpose_files;
mod as_crowd;
#[cfg(feature = "wgpu31")]
mod calls;
#[cfg(feature = "wgpu31")]
mod device;
#[cfg(feature = "fbx")]
pub mod fbx;
#[cfg(feature = "fbx")]
pub mod fbx_records;
#[cfg(feature = "gltf")]
pub mod files;
pub mod random;

use arcpose::glam::{Quat, Vec3};
use arcpose::*;

pub use as_crowd::in_a_crowd;
#[cfg(feature = "wgpu31")]
pub use calls::calls;
#[cfg(feature = "wgpu30")]
pub use device::skip;
#[cfg(feature = "wgpu31")]
pub use device::{compute, device_with, encoded_dispatches, encoder, gpu, read, storage};

pub const CURVES: [Curve; 7] = [
    Curve::STEP,
    Curve::NLERP,
    Curve::SLERP,
    Curve::SQUAD,
    Curve::CIRCULAR,
    Curve::CIRCULAR.continuity(Continuity::C2),
    Curve::CIRCULAR.continuity(Continuity::C3),
];

/// The CPU back end, and the GPU one if there is an adapter.
pub fn fast_engines() -> Vec<Engine> {
    let engines = [Engine::new(Backend::Cpu).unwrap()].into_iter();
    #[cfg(feature = "wgpu31")]
    let engines = engines.chain(gpu().map(Engine::from));
    engines.collect()
}

/// The reference too.
pub fn engines() -> Vec<Engine> {
    [Engine::new(Backend::Reference).unwrap()].into_iter().chain(fast_engines()).collect()
}

/// A fixed seed, so that a failure repeats.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1993);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

pub fn about_z(degrees: f32) -> Quat {
    Quat::from_rotation_z(degrees.to_radians())
}

/// A shoulder at the origin, an elbow at (1, 0, 0) and a tip at (2, 0, 0).
pub fn arm() -> Character {
    let bone = Transform::from_translation(Vec3::X);
    let nodes = [
        Node::new("shoulder", None, Transform::IDENTITY),
        Node::new("elbow", Some(0), bone),
        Node::new("tip", Some(1), bone),
    ];
    Character::new(Skeleton::new(nodes).unwrap())
}

/// A clip that turns `node` about z between two angles, in one second.
pub fn turn(node: usize, from: f32, to: f32) -> Clip {
    Clip::new("turn")
        .rotation(node, RotationTrack::new([0.0, 1.0], [about_z(from), about_z(to)], Curve::SLERP).unwrap())
}

/// Asserts on every back end where the origin of `node` is.
#[track_caller]
pub fn assert_at(character: &Character, instance: Instance, node: usize, expected: [f32; 3]) {
    let exact = reference::matrices(character, &instance, &Output::model()).unwrap()[node].w_axis.truncate();
    let origin = |floats: Vec<f32>| Vec3::from([3, 7, 11].map(|index| floats[12 * node + index]));
    let others = in_a_crowd(character, &[instance], &Output::model())
        .into_iter()
        .map(|(name, all)| (name, origin(all)));
    for (name, found) in others.chain([("the reference".to_owned(), exact.as_vec3())]) {
        assert!(found.abs_diff_eq(expected.into(), 1e-5), "{name}: {found} is not {expected:?}");
    }
}

/// Asserts that the CPU back end and both GPU shapes match the reference: in a crowd, and as a batch, whose code is
/// fitted to the one character.
#[track_caller]
pub fn assert_matches(character: &Character, instances: &[Instance], output: &Output, tolerance: f64) {
    let mut results = in_a_crowd(character, instances, output);
    let cpu = Engine::new(Backend::Cpu).unwrap().animator(character, output).unwrap().evaluate(instances);
    results.push(("a batch on the CPU".to_owned(), cpu.unwrap().floats().to_vec()));
    #[cfg(feature = "wgpu31")]
    if let Some(context) = gpu() {
        let rig = Rig::new(character).unwrap();
        for shape in [gpu::Shape::PerInstance, gpu::Shape::PerJoint] {
            let options = gpu::BatchOptions::default().shape(shape);
            let mut reader = pollster::block_on(gpu::Reader::new(&context, &rig, output, &options)).unwrap();
            let poses = pollster::block_on(reader.evaluate(instances)).unwrap();
            results.push((format!("a batch in {shape:?}"), poses.floats().to_vec()));
        }
    }
    for (name, floats) in results {
        let error = reference::max_error(character, instances, output, &floats).unwrap();
        assert!(error <= tolerance, "{name}: the error is {error:e}");
    }
}

/// One instance's skinned vertices.
pub fn skinned(
    engine: &Engine,
    character: &Character,
    instance: Instance,
    skinning: Skinning,
) -> Vec<SkinnedVertex> {
    let (merged, mut all) = (character.merged_mesh().unwrap(), Vec::new());
    let keep = |_, vertices: &[SkinnedVertex]| {
        all.extend_from_slice(vertices);
        Ok::<_, Error>(())
    };
    engine
        .animator(character, &merged.output)
        .unwrap()
        .stream_vertices(&merged.mesh, skinning, [instance], keep)
        .unwrap();
    all
}

/// Asserts that `result` is an error whose message has each of `parts`.
#[track_caller]
pub fn assert_error<T>(result: Result<T>, parts: &[&str]) {
    let Err(error) = result else { panic!("there is no error; expected {parts:?}") };
    assert!(parts.iter().all(|part| error.to_string().contains(part)), "\"{error}\" lacks one of {parts:?}");
}

/// Asserts that there is exactly one warning for each of `parts`, in order.
#[track_caller]
pub fn assert_warnings(warnings: &[Warning], parts: &[&str]) {
    let found: Vec<String> = warnings.iter().map(Warning::to_string).collect();
    let agree =
        found.len() == parts.len() && found.iter().zip(parts).all(|(found, part)| found.contains(part));
    assert!(agree, "{found:?} are not {parts:?}");
}
