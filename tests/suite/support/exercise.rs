//! What the mutation test and the fuzz targets do with a file.

use arcpose::import::{Importer, Limits};
use arcpose::*;

/// Imports `bytes`, and if that works, holds the CPU back end against the reference. Returns whether it did.
pub fn exercise(bytes: &[u8]) -> bool {
    let mut limits = Limits::default();
    (limits.nodes, limits.keys, limits.decoded_bytes) = (200, 20_000, 4 << 20);
    let mut character = match Importer::default().limits(limits).parse(bytes) {
        Ok(asset) => asset.into_character(),
        Err(error) => {
            assert!(!error.to_string().is_empty() && !error.to_string().contains(char::is_control));
            return false;
        }
    };
    let curves = [Curve::SLERP, Curve::CIRCULAR.closed(true), Curve::SQUAD, Curve::NLERP];
    character.set_curve(curves[bytes.len() % curves.len()]).unwrap();
    let evaluator = cpu::Evaluator::new(&Rig::new(&character).unwrap(), &Output::model()).unwrap();
    let nodes = character.skeleton().nodes().len();
    for (clip, duration) in character.clips().iter().map(Clip::duration).enumerate().take(3) {
        let instances = [-0.1, 0.37, 1.0].map(|share| Instance::new(clip, share * f64::from(duration)));
        let mut weights = vec![0.0; instances.len() * evaluator.morphs_per_instance()];
        evaluator.sample_morph_weights(&instances, &mut weights).unwrap();
        let mut locals = vec![Transform::IDENTITY; instances.len() * nodes];
        evaluator.sample_local_poses(&instances, &mut locals).unwrap();
        for (instance, found) in instances.iter().zip(locals.chunks(nodes)) {
            let expected = reference::local_poses(&character, instance).unwrap();
            for (node, (found, expected)) in found.iter().zip(expected).enumerate() {
                // A cubic that passes near zero has no accurate direction.
                let track =
                    character.clips()[clip].tracks_of(node).and_then(|tracks| tracks.rotation.as_ref());
                let error = rotation::angle_between(found.rotation.as_dquat(), expected.rotation);
                assert!(
                    error < 1e-4 || track.is_some_and(|track| track.curve().is_none()),
                    "node {node}: {error}"
                );
                assert!(
                    found.translation.is_finite() && found.rotation.is_finite() && found.scale.is_finite()
                );
            }
        }
        evaluator
            .evaluate(&instances, &mut vec![0.0; instances.len() * evaluator.floats_per_instance()])
            .unwrap();
    }
    if let Ok(merged) = character.merged_mesh() {
        let matrices = reference::matrices(&character, &Instance::REST, &merged.output).unwrap();
        let weights = reference::morph_weights(&character, &Instance::REST).unwrap();
        reference::skin_morphed(&merged.mesh, &matrices, &weights, Skinning::Linear).unwrap();
    }
    true
}
