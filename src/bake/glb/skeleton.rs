//! A document for a character that did not come from glTF.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::builder::{Builder, push};
use super::meshes;
use super::morphs::Holder;
use crate::error::{Result, check_limit};
use crate::model::{Character, Skeleton, Skin, Transform};
use crate::warning::Warning;

/// Nodes keep their indices, and any that the format needs besides come after them.
pub(super) fn build(character: &Character, warnings: &mut Vec<Warning>) -> Result<(Builder, Vec<Holder>)> {
    let (skeleton, mut builder, mut roots) = (character.skeleton(), Builder::new(None), Vec::new());
    for node in skeleton.nodes() {
        let mut item = json!({"name": node.name()});
        set_transform(&mut item, node.rest());
        builder.add("nodes", item);
    }
    for (index, node) in skeleton.nodes().iter().enumerate() {
        match node.parent() {
            Some(parent) => _ = push(&mut builder.root["nodes"][parent]["children"], index.into()),
            None => roots.push(index),
        }
    }

    let (mut skins, primitives) = (character.skins().to_vec(), character.primitives().unwrap_or_default());
    // Without a skin, importers take the nodes of a bare skeleton for empty objects, not bones.
    let root_of = roots_of(skeleton);
    if skins.is_empty() && primitives.is_empty() {
        skins.extend(Skin::from_rest_pose(skeleton, largest_tree(&root_of)).ok());
    }
    // The joints of a skin must have a root in common.
    if skins.iter().any(|skin| skin.joints().windows(2).any(|pair| root_of[pair[0]] != root_of[pair[1]])) {
        roots = vec![builder.add("nodes", json!({"children": roots}))];
    }
    builder.root["scene"] = builder.add("scenes", json!({"nodes": roots})).into();
    for skin in skins {
        check_limit("joints in a skin of a .glb", skin.joints().len() as u64, 1 << 16)?;
        let matrices = builder.add_floats(bytemuck::cast_slice(skin.inverse_binds()), 16, None);
        let joints = distinct_joints(&skin, &mut builder);
        builder.add("skins", json!({"joints": joints, "inverseBindMatrices": matrices}));
    }
    let holders = meshes::add(character, &mut builder, warnings);
    Ok((builder, holders))
}

/// The root above each node.
fn roots_of(skeleton: &Skeleton) -> Vec<usize> {
    let mut root_of = Vec::from_iter(0..skeleton.nodes().len());
    for &node in skeleton.parents_first() {
        root_of[node] = root_of[skeleton.nodes()[node].parent().unwrap_or(node)];
    }
    root_of
}

/// The nodes under the root that has most, which leaves out the cameras and lights beside a skeleton.
fn largest_tree(root_of: &[usize]) -> Vec<usize> {
    let mut sizes = vec![0; root_of.len()];
    root_of.iter().for_each(|&root| sizes[root] += 1);
    let largest = (0..sizes.len()).rev().max_by_key(|&root| sizes[root]);
    (0..root_of.len()).filter(|&node| Some(root_of[node]) == largest).collect()
}

/// The skin's joints. The format lets it list a node only once, so a new child stands in for a repeat.
fn distinct_joints(skin: &Skin, builder: &mut Builder) -> Vec<usize> {
    let (mut joints, mut seen) = (skin.joints().to_vec(), HashSet::new());
    for joint in joints.iter_mut().filter(|joint| !seen.insert(**joint)) {
        let child = builder.add("nodes", json!({}));
        push(&mut builder.root["nodes"][*joint]["children"], child.into());
        *joint = child;
    }
    joints
}

/// Gives a node a translation, rotation and scale in place of any matrix.
pub(super) fn set_transform(node: &mut Value, rest: Transform) {
    if let Value::Object(node) = node {
        node.remove("matrix");
        node.insert("translation".into(), json!(rest.translation.to_array()));
        node.insert("rotation".into(), json!(rest.rotation.as_dquat().normalize().as_quat().to_array()));
        node.insert("scale".into(), json!(rest.scale.to_array()));
    }
}
