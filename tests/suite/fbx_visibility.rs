//! Which meshes of an FBX file are drawn.

use serde_json::{Value, json};

use crate::support::fbx::{Fbx, Join};
use crate::support::*;

const KEYS_LEFT_OUT: &str = "keys on visibility are left out";

/// Adds a node with a triangle.
fn part(file: &mut Fbx, name: &str, parent: usize, members: Value) -> usize {
    let node = file.node(name, parent, members);
    file.mesh(node, &[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[&[0, 1, 2]]);
    node
}

fn switch(file: &mut Fbx, layer: usize, node: usize, keys: &[(f64, f64)]) {
    let curve = file.curve(layer, node, "Visibility", "X", keys);
    file.join(curve, &[Join::Step]);
}

#[track_caller]
fn assert_drawn(file: &Fbx, expected: &[&str], warnings: &[&str]) {
    let character = file.load().unwrap();
    let nodes = character.primitives().unwrap().iter().map(|own| &character.skeleton().nodes()[own.node]);
    assert_eq!(Vec::from_iter(nodes.map(|node| node.name())), expected);
    assert_warnings(character.warnings(), warnings);
}

#[test]
fn a_hidden_group_hides_all_that_inherits_from_it() {
    let mut file = Fbx::empty();
    part(&mut file, "faint", 0, json!({"Visibility": 0.5}));
    let group = file.node("group", 0, json!({"Visibility": 0}));
    let inner = file.node("inner", group, json!({}));
    part(&mut file, "deep", inner, json!({"Visibility": 1}));
    part(&mut file, "apart", group, json!({"Visibility Inheritance": 0}));
    assert_drawn(&file, &["faint", "apart"], &["\"deep\": hidden meshes"]);
}

#[test]
fn a_mesh_that_any_take_shows_is_kept() {
    let mut file = Fbx::empty();
    let group = file.node("group", 0, json!({"Visibility": 0}));
    part(&mut file, "flash", group, json!({}));
    let sword = part(&mut file, "sword", 0, json!({"Visibility": 1}));
    let never = part(&mut file, "never", 0, json!({"Visibility": 0}));
    let [first, second] = [(); 2].map(|()| file.take_of(1.0));
    switch(&mut file, first, sword, &[(0.0, 1.0), (0.5, 0.0)]);
    switch(&mut file, first, never, &[(0.0, 0.0), (1.0, 0.0), (2.0, 1.0)]);
    switch(&mut file, second, group, &[(0.0, 0.0), (0.52, 1.0), (0.54, 0.0)]);
    let warning = format!("\"group\" and 1 more: {KEYS_LEFT_OUT}");
    assert_drawn(&file, &["sword", "flash"], &[&warning, "\"never\": hidden meshes"]);
}

#[test]
fn keys_that_change_nothing_are_no_warning() {
    let mut file = Fbx::empty();
    let (body, layer) = (part(&mut file, "body", 0, json!({"Visibility": 1})), file.take_of(1.0));
    switch(&mut file, layer, body, &[(0.0, 1.0), (1.0, 1.0)]);
    assert_drawn(&file, &["body"], &[]);
}

#[test]
fn a_file_that_states_visibility_only_in_its_take_keeps_its_mesh() {
    let text = |visibility: u8| {
        format!(
            "; FBX 5.0.0 project file
            Model: \"Model::body\" {{
                Vertices: 0,0,0,1,0,0,0,1,0
                PolygonVertexIndex: 0,1,-3
                MaterialAssignation: \"AllSame\"
                Materials: 0
                Channel: \"Visibility\" {{
                    Default: {visibility}
                }}
            }}\n"
        )
    };
    for visibility in [0, 100] {
        let character = arcpose::import::parse(text(visibility).as_bytes()).unwrap();
        assert_eq!(character.primitives().unwrap().len(), usize::from(visibility > 0));
    }
}
