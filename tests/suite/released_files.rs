//! What each release stored, from the `shared` folder beside the checkout.

use std::path::{Path, PathBuf};

use arcpose::bake::{Content, Format, Manifest};
use arcpose::*;
use serde_json::Value;

use crate::bake::stored_floats;

fn list(folder: &Path) -> Vec<PathBuf> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// Reads a manifest, and checks that no field of it was passed over.
fn whole_manifest(output: &Path) -> Manifest {
    let manifest = Manifest::beside(output).unwrap();
    let stored: Value = serde_json::from_slice(&std::fs::read(Manifest::path_for(output)).unwrap()).unwrap();
    assert_holds(&serde_json::to_value(&manifest).unwrap(), &stored);
    manifest
}

/// Later releases may add fields, so `read` can have more than `stored`.
fn assert_holds(read: &Value, stored: &Value) {
    match stored {
        Value::Object(members) => members.iter().for_each(|(key, member)| assert_holds(&read[key], member)),
        Value::Array(items) => items.iter().enumerate().for_each(|(at, item)| assert_holds(&read[at], item)),
        _ => assert_eq!(read, stored),
    }
}

/// Each release baked one character to every format, so its `.glb` says what the other files must hold.
#[test]
#[ignore = "reads ../shared"]
fn everything_that_a_release_stored_opens_whole() {
    let releases = list(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/released"));
    assert!(!releases.is_empty());
    for release in releases {
        let files = list(&release);
        let outputs = Vec::from_iter(files.iter().filter(|file| Format::of(file).is_some()));
        assert_eq!(
            2 * outputs.len(),
            files.len(),
            "{} has files that this test does not open",
            release.display()
        );
        let character = import::load(release.join("clip.glb")).unwrap();
        assert!(character.warnings().is_empty() && !character.primitives().unwrap().is_empty());
        for path in outputs {
            let manifest = whole_manifest(path);
            let (layout, nodes) = (&manifest.layout, character.skeleton().nodes());
            assert_eq!(Some(layout.format), Format::of(path));
            assert!(manifest.joints.iter().all(|joint| nodes[joint.node].name() == joint.name));
            let mut frames = Vec::new();
            for baked in &manifest.clips {
                let clip = character.find_clip(&baked.name).unwrap();
                assert_eq!(baked.first_frame, frames.len() as u64);
                assert_eq!(baked.duration, f64::from(character.clips()[clip].duration()));
                frames.extend(
                    (0..baked.frame_count).map(|frame| Instance::new(clip, frame as f64 / baked.fps)),
                );
            }
            assert_eq!(layout.shape[..2], [frames.len() as u64, manifest.joints.len() as u64]);
            let output = match layout.content {
                Content::Local if layout.format == Format::Glb => continue,
                Content::Skinning => Output::skin(layout.skin.unwrap()),
                Content::Model => Output::model(),
                other => panic!("{}: this test does not check {other:?}", path.display()),
            };
            let floats = stored_floats(path, &manifest);
            let error = reference::max_error(&character, &frames, &output, &floats).unwrap();
            assert!(error < 1e-5 + layout.rounding_error.unwrap_or(0.0), "{}: {error:e}", path.display());
        }
    }
}
