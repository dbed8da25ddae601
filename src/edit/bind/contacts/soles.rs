//! The undersides of a character's feet.

use std::collections::HashSet;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use crate::edit::bind::human::Figure;
use crate::edit::pose::{Placement, Pose};
use crate::model::HumanBone::{LeftFoot, LeftLowerLeg, LeftToes};
use crate::model::Side;

/// A vertex: for each node that it follows, its place in that node's own space, and the weight.
type Point = Vec<(usize, DVec3, f64)>;

pub struct Soles {
    /// The outermost points of the left and the right foot.
    points: [Vec<Point>; 2],
    up: DVec3,
    floor: f64,
}

impl Soles {
    pub fn new(figure: &Figure<'_>) -> Self {
        let points = Side::BOTH.map(|side| {
            let found = outermost(vertices(figure, side), &figure.reference);
            if found.is_empty() { under_joints(figure, side) } else { found }
        });
        let mut soles = Self { points, up: figure.ground.up, floor: 0.0 };
        // A character is made to stand on the plane through the origin, unless it is nowhere near it.
        let level = figure.ankle_height() - soles.drop(figure);
        soles.floor = if level.abs() < 0.15 * figure.t_pose.leg_length() { 0.0 } else { level };
        soles
    }

    /// The height over the floor of the lowest point of each foot.
    pub fn heights(&self, model: &[Placement]) -> [f64; 2] {
        self.points.each_ref().map(|points| lowest(points, model, self.up) - self.floor)
    }

    /// How far the soles are below the ankles when it stands.
    fn drop(&self, figure: &Figure<'_>) -> f64 {
        let (model, up) = (&figure.reference.model, figure.body * DVec3::Y);
        figure
            .map
            .get(LeftFoot)
            .map_or(0.0, |foot| model[foot].position.dot(up) - lowest(&self.points[0], model, up))
    }
}

fn place(point: &Point, model: &[Placement]) -> DVec3 {
    let part = |&(node, own, weight): &(usize, DVec3, f64)| {
        weight * (model[node].position + model[node].rotation * (model[node].scale * own))
    };
    point.iter().map(part).sum()
}

fn lowest(points: &[Point], model: &[Placement], up: DVec3) -> f64 {
    points.iter().map(|point| place(point, model).dot(up)).fold(f64::INFINITY, f64::min)
}

/// The vertices that follow a foot, and those of the shin that are down at the ankle, as a boot's heel may be.
fn vertices(figure: &Figure<'_>, side: Side) -> Vec<Point> {
    let (character, model) = (figure.character, &figure.reference.model);
    let Some((foot, shin)) = figure.map.get(LeftFoot.on(side)).zip(figure.map.get(LeftLowerLeg.on(side)))
    else {
        return Vec::new();
    };
    let [is_foot, is_shin] = [foot, shin].map(|top| {
        let mut is_below = vec![false; model.len()];
        character.skeleton().descendants(top).into_iter().chain([top]).for_each(|node| is_below[node] = true);
        is_below
    });
    let (ankle, to_knee) = (model[foot].position, model[shin].position - model[foot].position);
    let counts = |point: &Point| {
        let share =
            |is_part: &[bool]| point.iter().filter(|own| is_part[own.0]).map(|own| own.2).sum::<f64>();
        share(&is_foot) > 0.3 || (share(&is_shin) > 0.5 && (place(point, model) - ankle).dot(to_knee) < 0.0)
    };
    // Primitives can share a mesh, so a small file can have a great many vertices.
    let (mut points, mut seen) = (Vec::new(), HashSet::new());
    for primitive in character.primitives().unwrap_or_default() {
        let (mesh, skin) = (&primitive.mesh, primitive.skin.map(|skin| &character.skins()[skin]));
        if (skin.is_none() && !is_foot[primitive.node]) || !seen.insert((Arc::as_ptr(mesh), primitive.skin)) {
            continue;
        }
        let each = mesh.joints().len() / mesh.positions().len().max(1);
        let point = |(vertex, position): (usize, &glam::Vec3)| -> Point {
            let Some(skin) = skin else { return vec![(primitive.node, position.as_dvec3(), 1.0)] };
            let influence = |index: usize| {
                let joint = mesh.joints()[index] as usize;
                let unbind = DAffine3::from_mat4(skin.inverse_binds()[joint].as_dmat4());
                (
                    skin.joints()[joint],
                    unbind.transform_point3(position.as_dvec3()),
                    mesh.weights()[index].into(),
                )
            };
            (each * vertex..each * (vertex + 1))
                .filter(|&index| mesh.weights()[index] > 0.0)
                .map(influence)
                .collect()
        };
        points.extend(mesh.positions().iter().enumerate().map(point).filter(counts));
    }
    points
}

/// For each node, those of the points that it leads which are furthest out in some direction.
fn outermost(points: Vec<Point>, pose: &Pose) -> Vec<Point> {
    const DIRECTIONS: usize = 200;
    const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
    let leader = |point: &Point| point.iter().max_by(|a, b| a.2.total_cmp(&b.2)).map(|own| own.0);
    let mut placed = Vec::from_iter(
        points.iter().enumerate().map(|(index, own)| (leader(own), index, place(own, &pose.model))),
    );
    placed.sort_by_key(|own| own.0);
    let mut is_kept = vec![false; points.len()];
    for group in placed.chunk_by(|a, b| a.0 == b.0) {
        for index in 0..DIRECTIONS {
            let y = 2.0 * (index as f64 + 0.5) / DIRECTIONS as f64 - 1.0;
            let (sin, cos) = (GOLDEN_ANGLE * index as f64).sin_cos();
            let direction = (DVec3::new(cos, 0.0, sin) * (1.0 - y * y).sqrt()).with_y(y);
            let furthest = group.iter().max_by(|a, b| a.2.dot(direction).total_cmp(&b.2.dot(direction)));
            furthest.into_iter().for_each(|own| is_kept[own.1] = true);
        }
    }
    points.into_iter().zip(is_kept).filter_map(|(point, is_kept)| is_kept.then_some(point)).collect()
}

/// Without a mesh, the points of the floor under the ankle and the toes stand for the sole.
fn under_joints(figure: &Figure<'_>, side: Side) -> Vec<Point> {
    let (model, up) = (&figure.reference.model, figure.body * DVec3::Y);
    let Some(foot) = figure.map.get(LeftFoot.on(side)) else { return Vec::new() };
    let is_on_floor = (0.0..0.35).contains(&(figure.ankle_height() / figure.t_pose.leg_length()));
    let drop = if is_on_floor { figure.ankle_height() } else { 0.1 * figure.t_pose.leg_length() };
    let point = |node: usize| {
        let above = (model[node].position - model[foot].position).dot(up) + drop;
        vec![(foot, model[foot].local_translation(model[node].position - above * up), 1.0)]
    };
    [foot].into_iter().chain(figure.map.get(LeftToes.on(side))).map(point).collect()
}
