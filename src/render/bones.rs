//! A mesh for a skeleton that has none.

use glam::{DMat4, DVec3, Vec3};

use crate::edit::retarget::find_humanoid;
use crate::error::Result;
use crate::model::{Character, Mesh, Primitive, Skin};
use crate::reference;
use crate::request::{Instance, MergedMesh, Output};

/// An octahedron from each node's parent to the node, and a small one at the node itself.
pub fn bone_mesh(character: &Character) -> Result<MergedMesh> {
    let nodes = character.skeleton().nodes();
    // Some files give every joint its place in the clip alone.
    let pose = if character.clips().is_empty() { Instance::REST } else { Instance::new(0, 0.0) };
    let model = reference::matrices(character, &pose, &Output::model())?;
    let place = |node: usize| model[node].w_axis.truncate();
    // A link to a root that is not animated, such as an armature's origin, is no bone.
    let is_origin = |node: usize| {
        nodes[node].parent().is_none()
            && !character.clips().is_empty()
            && character.clips().iter().all(|clip| clip.tracks_of(node).is_none())
    };
    let is_shown = body(character).unwrap_or_else(|| (0..nodes.len()).map(|node| !is_origin(node)).collect());
    let links = nodes.iter().enumerate().filter_map(|(index, node)| Some((node.parent()?, index)));
    let links: Vec<(usize, usize)> = links.filter(|&(parent, _)| is_shown[parent]).collect();
    let longest = links.iter().map(|&(from, to)| place(from).distance(place(to))).fold(0.0, f64::max);
    let girth = if longest > 0.0 { 0.12 * longest } else { 1.0 };

    let mut shapes =
        Shapes { model: &model, positions: Vec::new(), joints: Vec::new(), triangles: Vec::new() };
    for &(from, to) in &links {
        let radius = (0.2 * place(from).distance(place(to))).min(girth);
        shapes.add((from, place(from)), (to, place(to)), 0.25, radius);
    }
    for node in (0..nodes.len()).filter(|&node| links.is_empty() || is_shown[node]) {
        // Among short bones, such as a finger's, a joint is no thicker than they are.
        let own =
            nodes[node].parent().map(|parent| place(parent).distance(place(node))).filter(|&own| own > 0.0);
        let half = DVec3::Y * (0.35 * girth).min(own.map_or(girth, |own| 0.2 * own));
        shapes.add((node, place(node) - half), (node, place(node) + half), 0.5, half.y);
    }

    let Shapes { positions, joints, triangles, .. } = shapes;
    let weights = vec![1.0; joints.len()];
    let mesh = Mesh::new(positions, joints, weights)?.with_triangles(triangles)?;
    // The vertices are in their nodes' own spaces, so model matrices move them.
    let mut figure = Character::new(character.skeleton().clone());
    figure.add_skin(Skin::new(Vec::from_iter(0..nodes.len()), vec![Default::default(); nodes.len()])?)?;
    figure.add_primitive(Primitive::new(mesh, 0, Some(0)))?;
    let mut merged = figure.merged_mesh()?;
    merged.output = Output::model();
    Ok(merged)
}

/// For each node of a humanoid, whether it is a bone or lies below one. The others are cameras and controls.
fn body(character: &Character) -> Option<Vec<bool>> {
    let (nodes, map) = (character.skeleton().nodes(), find_humanoid(character).ok()?);
    let mut is_bone = vec![false; nodes.len()];
    map.iter().for_each(|(_, node)| is_bone[node] = true);
    let upwards = |node: usize| std::iter::successors(Some(node), |&node| nodes[node].parent());
    Some((0..nodes.len()).map(|node| upwards(node).any(|above| is_bone[above])).collect())
}

struct Shapes<'a> {
    model: &'a [DMat4],
    positions: Vec<Vec3>,
    joints: Vec<u32>,
    triangles: Vec<[u32; 3]>,
}

impl Shapes<'_> {
    /// An octahedron between two tips, each a node and a point, that is widest at `waist` of the way.
    fn add(&mut self, from: (usize, DVec3), to: (usize, DVec3), waist: f64, radius: f64) {
        let (first, middle) = (self.positions.len() as u32, from.1.lerp(to.1, waist));
        let (u, v) = (to.1 - from.1).normalize_or(DVec3::Y).any_orthonormal_pair();
        let ring = [u, v, -u, -v].map(|side| (from.0, middle + side * radius));
        for (node, point) in [from, to].into_iter().chain(ring) {
            let local =
                self.model[node].try_inverse().map(|inverse| inverse.transform_point3(point).as_vec3());
            self.positions.push(local.filter(|local| local.is_finite()).unwrap_or_default());
            self.joints.push(node as u32);
        }
        for side in 0..4 {
            let (a, b) = (first + 2 + side, first + 2 + (side + 1) % 4);
            self.triangles.extend([[first, b, a], [first + 1, a, b]]);
        }
    }
}
