//! Real files and other software's values, from the `shared` folder beside the checkout.

use std::path::{Path, PathBuf};

use arcpose::glam::{DQuat, DVec3, Quat};
use arcpose::rotation::angle_between;
use arcpose::*;
use serde::Deserialize;

use crate::skinning::{METHODS, assert_skins};
use crate::support::*;

#[path = "../../examples/thinning/measure.rs"]
mod thinning;

fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(path)
}

fn characters() -> Vec<(PathBuf, Character)> {
    let list = |folder: PathBuf| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files = list(shared("assets/gltf")).flat_map(list).chain(list(shared("assets/bvh")));
    let all: Vec<_> = files
        .filter(|path| path.extension().unwrap() != "bin")
        .map(|path| (path.clone(), import::load(path).unwrap()))
        .collect();
    assert!(all.len() >= 27);
    all
}

#[derive(Deserialize)]
struct Case {
    name: String,
    arcs: String,
    continuity: usize,
    closed: bool,
    times: Vec<f32>,
    keys: Vec<[f32; 4]>,
    at: Vec<f32>,
    expected: Vec<[f64; 4]>,
}

#[test]
#[ignore = "reads ../shared"]
fn curves_match_an_independent_implementation() {
    let cases: Vec<Case> =
        serde_json::from_slice(&std::fs::read(shared("expected/curves.json")).unwrap()).unwrap();
    assert!(cases.len() >= 68);
    let mut worst = std::collections::BTreeMap::new();
    for case in cases {
        let (curve, tolerance) =
            if case.arcs == "guarded" { (Curve::CIRCULAR, 1e-5) } else { (Curve::CIRCULAR_PUBLISHED, 1e-4) };
        let curve = curve
            .continuity([Continuity::C1, Continuity::C2, Continuity::C3][case.continuity - 1])
            .closed(case.closed);
        let track = RotationTrack::new(
            case.times,
            Vec::from_iter(case.keys.into_iter().map(Quat::from_array)),
            curve,
        )
        .unwrap();
        let job = ArrayJob::curve(&track, &case.at).unwrap();
        let mut results = vec![(Backend::Reference, reference::run(&job).unwrap(), 1e-9)];
        let widened = |engine: &Engine| engine.run(&job).unwrap().into_iter().map(f64::from).collect();
        results.extend(fast_engines().iter().map(|engine| (engine.backend(), widened(engine), tolerance)));
        for (backend, found, tolerance) in results {
            for (found, &expected) in found.chunks(4).zip(&case.expected) {
                let error = angle_between(DQuat::from_slice(found), DQuat::from_array(expected));
                assert!(error < tolerance, "{} ({}) on {backend}: {error:e}", case.name, case.arcs);
                let entry = worst.entry(format!("{} on {backend}", case.arcs)).or_insert(0.0);
                *entry = error.max(*entry);
            }
        }
    }
    println!("{worst:?}");
}

#[test]
#[ignore = "reads ../shared"]
fn every_character_matches_the_reference_and_stays_in_its_box() {
    for (path, mut character) in characters() {
        println!("{}", path.display());
        let instances: Vec<Instance> = demo::crowd(&character).take(12).collect();
        if character.primitives().is_ok_and(|primitives| !primitives.is_empty()) {
            METHODS.iter().for_each(|&skinning| assert_skins(&character, &instances, Layout::Rows, skinning));
        }
        for curve in [Curve::SLERP, Curve::CIRCULAR] {
            character.set_curve(curve).unwrap();
            assert_matches(&character, &instances, &Output::model(), 2e-5);
        }
    }
}

#[test]
#[ignore = "reads ../shared"]
fn a_twisted_bar_keeps_its_girth_only_with_dual_quaternions() {
    let character = import::load(shared("assets/gltf/DualQuatTwist/dq.gltf")).unwrap();
    for engine in engines() {
        let rest = skinned(&engine, &character, Instance::REST, Skinning::Linear);
        let points = || rest.iter().map(|vertex| vertex.position.as_dvec3());
        let (low, high) = (points().fold(DVec3::MAX, DVec3::min), points().fold(DVec3::MIN, DVec3::max));
        let axis = DVec3::AXES[(high - low).max_position()];
        let radius = |vertex: &SkinnedVertex| {
            (vertex.position.as_dvec3() - low.midpoint(high)).reject_from(axis).length()
        };
        let [linear, dual] = METHODS.map(|skinning| {
            let times =
                (0..=8).map(|step| f64::from(character.clips()[0].duration()) * f64::from(step) / 8.0);
            let posed = times.flat_map(|time| {
                skinned(&engine, &character, Instance::new(0, time), skinning).into_iter().zip(&rest)
            });
            posed
                .filter(|(_, rest)| radius(rest) > 1e-2)
                .map(|(posed, rest)| radius(&posed) / radius(rest))
                .fold(f64::MAX, f64::min)
        });
        assert!(linear < 0.8 && dual > 0.99, "linear blending keeps {linear}, dual quaternions {dual}");
    }
}

#[test]
#[ignore = "reads ../shared"]
fn a_meshopt_character_walks_with_a_clip_from_another_file() {
    let mut character = import::load(shared("assets/gltf/ViverseMannequin_Meshopt/mannequin.glb")).unwrap();
    character.add_clips_from(&import::load(shared("assets/gltf/ViverseWalk/walk.glb")).unwrap()).unwrap();
    let walking = [0.1, 0.6].map(|time| Instance::new(character.clips().len() - 1, time));
    assert_skins(&character, &walking, Layout::Rows, Skinning::Linear);
    let [a, b] = walking.map(|instance| skinned(&engines()[0], &character, instance, Skinning::Linear));
    assert!(a.iter().zip(b).any(|(a, b)| a.position.distance(b.position) > 0.1));
}

#[test]
#[ignore = "reads ../shared"]
fn thinned_capture_is_rebuilt_as_an_independent_implementation_does() {
    let character = import::load(shared("assets/bvh/cmu_01_01.bvh")).unwrap();
    for (curve, rms, worst) in
        [(Curve::SLERP, 1.24, 22.8), (Curve::CIRCULAR_PUBLISHED, 5.29, 141.3), (Curve::CIRCULAR, 1.17, 23.6)]
    {
        let found = thinning::rebuild(&character.clips()[0], 1, 8, curve).unwrap();
        assert!(
            (found.rms - rms).abs() <= 0.005 && (found.worst - worst).abs() <= 0.05,
            "{curve:?}: {found:?}"
        );
    }
}
