//! A document for a character that did not come from glTF.

use serde_json::{Value, json};

use super::builder::Builder;
use crate::model::{Character, Skin, Transform};
use crate::warning::{Warning, WarningKind};

pub(super) fn build(character: &Character, warnings: &mut Vec<Warning>) -> Builder {
    if character.primitives().is_ok_and(|primitives| !primitives.is_empty()) {
        let message = "meshes that did not come from a glTF file are left out";
        warnings.push(Warning::new(WarningKind::LeftOut, message));
    }
    let skeleton = character.skeleton();
    let (mut children, mut roots) = (vec![Vec::new(); skeleton.nodes().len()], Vec::new());
    for (index, node) in skeleton.nodes().iter().enumerate() {
        node.parent().map_or(&mut roots, |parent| &mut children[parent]).push(index);
    }
    let nodes = skeleton.nodes().iter().zip(children).map(|(node, children)| {
        let mut item = json!({"name": node.name()});
        set_transform(&mut item, node.rest());
        if !children.is_empty() {
            item["children"] = children.into();
        }
        item
    });
    let nodes: Value = nodes.collect();

    // Without a skin, importers take the nodes for empty objects, not bones. A skin needs one root.
    let mut skins = character.skins().to_vec();
    if skins.is_empty() && roots.len() == 1 {
        skins.extend(Skin::from_rest_pose(skeleton, Vec::from_iter(0..skeleton.nodes().len())).ok());
    }
    let mut builder = Builder::new(None);
    for skin in skins {
        let matrices = builder.add_floats(bytemuck::cast_slice(skin.inverse_binds()), 16, None);
        builder.add("skins", json!({"joints": skin.joints(), "inverseBindMatrices": matrices}));
    }
    builder.root["nodes"] = nodes;
    builder.root["scene"] = builder.add("scenes", json!({"nodes": roots})).into();
    builder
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
