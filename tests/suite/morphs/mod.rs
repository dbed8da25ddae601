//! Morph targets, and what their tests share.

mod backends;
mod crowds;
mod edits;
mod files;
mod rules;

use arcpose::glam::{DVec3, Vec3};
use arcpose::*;

use crate::support::random::Random;
use crate::support::*;

/// The arm, with one vertex at the origin of its tip. "lift" rests at 0.25 and moves it along y, and "push" along z.
fn lifter() -> Character {
    let mut character = arm();
    character.add_morph(Morph::new("lift", 2, 0.25)).unwrap();
    character.add_morph(Morph::new("push", 2, 0.0)).unwrap();
    let targets =
        [(0, Vec3::Y), (1, Vec3::Z)].map(|(morph, way)| MorphTarget::new(morph, [0], [way]).unwrap());
    character.add_primitive(Primitive::new(point().with_targets(targets).unwrap(), 2, None)).unwrap();
    character
}

fn point() -> Mesh {
    Mesh::new([Vec3::ZERO], [0], [1.0]).unwrap()
}

/// A clip that takes `morph` between two weights in one second.
fn ramp(morph: usize, from: f32, to: f32) -> Clip {
    Clip::new("ramp").weight(morph, WeightTrack::linear([0.0, 1.0], [from, to]).unwrap())
}

/// Asserts on every back end where the first vertices of the merged mesh are.
#[track_caller]
fn assert_vertices(character: &Character, instance: impl Into<Instance>, expected: &[[f32; 3]]) {
    let instance = instance.into();
    for engine in engines() {
        let found = skinned(&engine, character, instance, Skinning::Linear);
        for (vertex, &expected) in expected.iter().enumerate() {
            let found = found[vertex].position;
            assert!(
                found.abs_diff_eq(expected.into(), 1e-5),
                "{}: {found} is not {expected:?}",
                engine.backend()
            );
        }
    }
}

/// A random character whose clips have weight tracks of every form, and whose mesh has in-betweens.
fn random_face(random: &mut Random, morphs: usize, vertices: usize) -> Character {
    let mut character = random.character(24);
    for morph in 0..morphs {
        let rest = if random.0.bool() { 0.0 } else { random.signed() };
        character.add_morph(Morph::new(format!("morph {morph}"), random.0.usize(..24), rest)).unwrap();
    }
    let with_tracks = |clip: &Clip| {
        let (mut clip, shared) = (clip.clone(), random.times(9));
        for morph in 0..morphs {
            let count = random.0.usize(1..12);
            let times = if random.0.bool() { shared.clone() } else { random.times(count) };
            let keys = Vec::from_iter(
                times.iter().map(|_| [random.signed(), 1.5 * random.signed(), random.signed()]),
            );
            let values = |step: f32| Vec::from_iter(keys.iter().map(|key| (key[1] / step).round() * step));
            let track = match random.0.usize(..7) {
                0 => WeightTrack::step(times, values(1e-6)),
                1 => WeightTrack::linear(times, values(1e-6)),
                2 => WeightTrack::linear(times, values(0.125)),
                3 => WeightTrack::linear(times, values(100.0)),
                4 => WeightTrack::cubic(times, &keys),
                _ => continue,
            };
            clip = clip.weight(morph, track?);
        }
        Ok(clip)
    };
    character.edit_clips(with_tracks).unwrap();

    let mut targets = Vec::new();
    for morph in 0..morphs {
        for &weight in [&[1.0][..], &[1.0], &[0.4, 1.0], &[-0.5, 0.3, 0.8]][random.0.usize(..4)] {
            let first = random.0.u32(..vertices as u32);
            let moved = Vec::from_iter((first..vertices as u32).take(90).filter(|_| random.0.bool()));
            let mut deltas = |size: f32| Vec::from_iter(moved.iter().map(|_| random.vector() * size));
            let (positions, normals, tangents) = (deltas(0.3), deltas(0.02), deltas(0.02));
            let mut target = MorphTarget::new(morph, moved, positions).unwrap().at_weight(weight).unwrap();
            target = if random.0.bool() { target.with_normals(normals).unwrap() } else { target };
            targets.push(if random.0.bool() { target.with_tangents(tangents).unwrap() } else { target });
        }
    }
    let mesh = random.mesh(vertices, 3, 12).with_targets(targets).unwrap();
    character.add_primitive(Primitive::new(mesh, 0, Some(0))).unwrap();
    character
}

#[track_caller]
fn assert_weights(found: &[f32], expected: &[f64], place: &str) {
    for (morph, &expected) in expected.iter().enumerate() {
        let error = (f64::from(found[morph]) - expected).abs();
        assert!(
            error < 1e-5 * expected.abs().max(1.0),
            "{place}: morph {morph}: {} is not {expected}",
            found[morph]
        );
    }
}

#[track_caller]
fn assert_near(found: &[SkinnedVertex], expected: &[reference::Vertex], place: &str) {
    let size =
        expected.iter().map(|vertex| vertex.position).fold(DVec3::ONE, |a, b| a.max(b.abs())).max_element();
    assert!(found.len() >= expected.len());
    for (found, expected) in found.iter().zip(expected) {
        let is_near = found.position.as_dvec3().distance(expected.position) < 2e-5 * size
            && found.normal.as_dvec3().distance(expected.normal) < 1e-3
            && found.tangent.as_dvec4().distance(expected.tangent) < 1e-3;
        assert!(is_near, "{place}: {found:?} is not {expected:?}");
    }
}
