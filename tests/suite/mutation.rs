//! Seeded damage to valid files: each gives an error or the reference's pose, and never a panic.

#[path = "support/exercise.rs"]
mod exercise;

use arcpose::bake::{Bake, Format, Options};
use arcpose::import::{self, Importer};
use arcpose::{Backend, Engine};
use exercise::exercise;
use serde_json::{Value, json};

use crate::support::fbx;
use crate::support::files::seeds;

#[test]
fn damaged_bytes() {
    let (mut rng, mut loaded) = (fastrand::Rng::with_seed(1), 0);
    for seed in seeds().into_iter().chain(fbx::seeds()) {
        assert!(exercise(&seed));
        for _ in 0..1500 {
            let (mut bytes, at) = (seed.clone(), rng.usize(..seed.len()));
            match rng.u8(..6) {
                0 => bytes.truncate(at),
                1 => drop(bytes.drain(at..(at + rng.usize(..20)).min(seed.len()))),
                2 => drop(bytes.splice(at..at, seed[rng.usize(..seed.len())..].iter().copied().take(30))),
                3 => bytes[at] = rng.u8(b'0'..=b'9'),
                _ => bytes[at] = rng.u8(..),
            }
            loaded += usize::from(exercise(&bytes));
        }
    }
    assert!(loaded > 500, "only {loaded} damaged files reach the back end");
}

fn pointers(value: &Value, path: String, all: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(i, item)| pointers(item, format!("{path}/{i}"), all))
        }
        Value::Object(members) => {
            members.iter().for_each(|(key, item)| pointers(item, format!("{path}/{key}"), all))
        }
        _ => {}
    }
    all.push(path);
}

#[test]
fn every_json_value_replaced() {
    let (clean, mut paths) = (serde_json::from_slice::<Value>(&seeds()[2]).unwrap(), Vec::new());
    pointers(&clean, String::new(), &mut paths);
    let odd =
        json!([null, 0, 1, 3, -1, 0.5, 1e30, 1e-42, 1e300, u32::MAX, u64::MAX, "", "\u{1b}", [], {}, true]);
    let mut outcomes = [0, 0];
    for (path, value) in
        paths.iter().flat_map(|path| odd.as_array().unwrap().iter().map(move |value| (path, value)))
    {
        let mut file = clean.clone();
        *file.pointer_mut(path).unwrap() = value.clone();
        outcomes[usize::from(exercise(file.to_string().as_bytes()))] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 300), "{outcomes:?}");
}

/// A bake rewrites parts of a file that the import never looked at.
#[test]
fn whatever_loads_bakes_to_a_glb_that_loads_or_gives_an_error() {
    let (clean, mut paths) = (serde_json::from_slice::<Value>(&seeds()[2]).unwrap(), Vec::new());
    pointers(&clean, String::new(), &mut paths);
    let (folder, engine, mut baked) = (tempfile::tempdir().unwrap(), Engine::new(Backend::Cpu).unwrap(), 0);
    let (out, options) = (folder.path().join("a.glb"), Options::default().fps(2.0));
    for value in [json!(null), json!(2), json!(f64::MAX), json!(u64::MAX), json!([]), json!({})] {
        for path in &paths {
            let mut file = clean.clone();
            *file.pointer_mut(path).unwrap() = value.clone();
            let Ok(asset) = Importer::default().parse(file.to_string().as_bytes()) else { continue };
            if Bake::new(&asset, Format::Glb, &options)
                .and_then(|bake| bake.write(&engine, &out, |_| {}))
                .is_ok()
            {
                let found = import::load(&out).unwrap_or_else(|error| panic!("{path} = {value}: {error}"));
                assert_eq!(found.primitives(), asset.character().primitives(), "{path} = {value}");
                baked += 1;
            }
        }
    }
    assert!(baked > 300, "only {baked} damaged files are baked");
}
