//! FBX takes whose range and keys disagree.

use arcpose::*;
use serde_json::json;

use crate::support::fbx::{Fbx, SHOULDER};
use crate::support::*;

/// A take over `range`, whose shoulder rises 1 a second with a key in each second from 10 to 20.
fn rising([start, stop]: [f64; 2]) -> Fbx {
    let mut file = Fbx::skeleton(json!({}));
    let take = file.take("rise", json!({"LocalStart": start, "LocalStop": stop}));
    let layer = file.layer(take, json!({}));
    let keys = Vec::from_iter((0..=10).map(|key| (f64::from(10 + key), f64::from(key))));
    file.curve(layer, SHOULDER, "Lcl Translation", "Y", &keys);
    file
}

#[track_caller]
fn assert_clip(file: &Fbx, duration: f32, height_after_a_second: f32, warnings: &[&str]) {
    let character = file.load().unwrap();
    assert_eq!(character.clips()[0].duration(), duration);
    assert_at(&character, Instance::new(0, 1.0), 0, [0.0, height_after_a_second, 0.0]);
    assert_warnings(character.warnings(), warnings);
}

#[test]
fn a_range_that_holds_no_key_gives_way_to_the_keys() {
    for range in [[0.0, 2.0], [30.0, 32.0]] {
        assert_clip(&rising(range), 10.0, 1.0, &["clip 0 \"rise\": the take's range holds none of its keys"]);
    }
}

#[test]
fn a_range_that_cuts_off_most_keys_stands_with_a_warning() {
    assert_clip(&rising([12.0, 14.0]), 2.0, 3.0, &["clip 0 \"rise\": most keys lie outside"]);
    assert_clip(&rising([8.0, 10.0]), 2.0, 0.0, &["most keys lie outside"]);
    assert_clip(&rising([11.0, 19.0]), 8.0, 2.0, &[]);
    assert_clip(&rising([0.0, 30.0]), 30.0, 0.0, &[]);
}

#[test]
fn a_curve_that_repeats_reaches_a_range_beyond_its_keys() {
    let mut file = Fbx::skeleton(json!({}));
    let take = file.take("rise", json!({"LocalStart": 8, "LocalStop": 10}));
    let layer = file.layer(take, json!({}));
    let curve = file.curve(layer, SHOULDER, "Lcl Translation", "Y", &[(0.0, 0.0), (4.0, 4.0)]);
    file.repeat(curve);
    assert_clip(&file, 2.0, 1.0, &[]);
}

#[test]
fn an_empty_take_before_the_real_one_is_kept_with_a_warning() {
    let mut file = Fbx::skeleton(json!({}));
    file.take("Take 001", json!({"LocalStart": 0, "LocalStop": 3}));
    let layer = file.take_of(1.0);
    file.curve(layer, SHOULDER, "Lcl Translation", "Y", &[(0.0, 0.0), (1.0, 1.0)]);
    assert_clip(
        &file,
        3.0,
        0.0,
        &["clip 0 \"Take 001\": the take is empty, and the first with keys is clip 1"],
    );
    assert_at(&file.load().unwrap(), Instance::new(1, 1.0), 0, [0.0, 1.0, 0.0]);
}
