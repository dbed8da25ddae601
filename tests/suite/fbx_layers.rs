//! The layers of an FBX take that play.

use arcpose::*;
use serde_json::{Value, json};

use crate::support::fbx::{Fbx, SHOULDER};
use crate::support::*;

/// A take with no range. Layer i raises the shoulder by 2 to the power of i, in i + 1 seconds.
fn layered(layers: &[Value]) -> Character {
    let mut file = Fbx::skeleton(json!({}));
    let take = file.take("rise", json!({}));
    for (index, members) in (0..).zip(layers) {
        let layer = file.layer(take, members.clone());
        let keys = [(0.0, 0.0), (f64::from(index + 1), f64::from(1 << index))];
        file.curve(layer, SHOULDER, "Lcl Translation", "Y", &keys);
    }
    file.load().unwrap()
}

#[test]
fn a_muted_layer_adds_neither_motion_nor_length() {
    let [on, off] = [0, 1].map(|mute| json!({"Mute": mute, "BlendMode": 0}));
    let overriding = json!({"Mute": 1, "BlendMode": 1});
    let cases = [
        (vec![on.clone(), on.clone()], 3.0, 2.0, &[][..]),
        (vec![on.clone(), off.clone()], 1.0, 1.0, &["clip 0 \"rise\": muted layers"]),
        (vec![on.clone(), overriding, on.clone()], 5.0, 3.0, &["muted layers"]),
        (vec![off.clone(), on], 2.0, 2.0, &["the first layer is muted"]),
        (vec![off], 0.0, 0.0, &["muted layers"]),
    ];
    for (layers, height, duration, warnings) in cases {
        let character = layered(&layers);
        assert_at(&character, Instance::new(0, 9.0), 0, [0.0, height, 0.0]);
        assert_eq!(character.clips()[0].duration(), duration);
        assert_warnings(character.warnings(), warnings);
    }
}

#[test]
fn a_layer_set_to_solo_is_a_warning() {
    let character = layered(&[json!({}), json!({"Solo": 1, "BlendMode": 0})]);
    assert_at(&character, Instance::new(0, 9.0), 0, [0.0, 3.0, 0.0]);
    assert_warnings(character.warnings(), &["solo"]);
}
