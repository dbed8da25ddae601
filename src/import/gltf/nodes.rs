//! The hierarchy.

use glam::{Mat4, Quat, Vec3};
use serde::Deserialize;

use super::Document;
use crate::error::{At, Error, Result, check_index, named};
use crate::import::repairs::Repairs;
use crate::model::{Node, Skeleton, Transform};
use crate::warning::WarningKind;

#[derive(Deserialize)]
struct GivenNode {
    #[serde(default)]
    name: String,
    #[serde(default)]
    children: Vec<usize>,
    matrix: Option<[f32; 16]>,
    translation: Option<[f32; 3]>,
    rotation: Option<[f32; 4]>,
    scale: Option<[f32; 3]>,
}

pub(super) fn skeleton(document: &Document, repairs: &mut Repairs) -> Result<Skeleton> {
    let (count, limits) = (document.list("nodes").len(), &document.access.limits);
    if count == 0 {
        return Err(Error::invalid("the file has no nodes, so there is nothing to pose"));
    }
    limits.check_nodes(count)?;
    let given = (0..count).map(|index| document.item("nodes", "node", index));
    let given: Vec<GivenNode> = given.collect::<Result<_>>()?;
    let name = |index: usize| given[index].name.as_str();
    let place = |index: usize| named("node", index, name(index));

    let mut parents = vec![None; count];
    for (index, node) in given.iter().enumerate() {
        for &child in &node.children {
            check_index("child node", child, count).at(|| place(index))?;
            if let Some(other) = parents[child].replace(index).filter(|&other| other != index) {
                return Err(
                    Error::invalid(format!("it has two parents, {other} and {index}")).at(place(child))
                );
            }
        }
    }

    let nodes = given.iter().enumerate().map(|(index, node)| {
        let rest = Transform::new(
            node.translation.map_or(Vec3::ZERO, Vec3::from),
            node.rotation.map_or(Quat::IDENTITY, Quat::from_array),
            node.scale.map_or(Vec3::ONE, Vec3::from),
        );
        if is_off_unit(rest.rotation) {
            repairs.note(WarningKind::Repaired, OFF_UNIT, || place(index));
        }
        // An identity matrix beside a translation, rotation or scale is an exporter's default.
        match node.matrix.map(|matrix| Mat4::from_cols_array(&matrix)).filter(|&m| m != Mat4::IDENTITY) {
            Some(matrix) => {
                if rest != Transform::IDENTITY {
                    let message = "a translation, rotation or scale beside a matrix is left out";
                    repairs.note(WarningKind::LeftOut, message, || place(index));
                }
                Node::from_matrix(name(index), parents[index], matrix)
            }
            None => Node::new(name(index), parents[index], rest),
        }
    });
    let skeleton = Skeleton::new(nodes.collect::<Vec<_>>())?;
    limits.check_depth(skeleton.depth()).map(|()| skeleton)
}

pub(super) const OFF_UNIT: &str = "rotations that are off unit length are normalised";

/// Whether a quaternion is further off than rounding to 8 bits takes it.
pub(super) fn is_off_unit(rotation: Quat) -> bool {
    (rotation.length() - 1.0).abs() > 8e-3
}
