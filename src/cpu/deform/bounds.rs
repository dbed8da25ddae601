//! Bounding boxes, as in `shaders/deform/bounds.wgsl`.

use glam::{Vec3, Vec3A, Vec4};

use super::palette::Palette;
use crate::compile::Hull;
use crate::request::Aabb;

type Rows = [Vec4; 3];

fn point(m: Rows, point: Vec3) -> Vec3A {
    m.map(|row| row.dot(point.extend(1.0))).into()
}

/// How far along each axis `m` can carry a point from where it puts the centre of the box.
fn reach(m: Rows, half_size: Vec3) -> Vec3A {
    m.map(|row| row.abs().dot(half_size.extend(0.0))).into()
}

/// The box of one instance, for a hull whose joints have been checked against `palette`.
pub(crate) fn bounds(hull: &Hull, palette: &Palette) -> Aabb {
    let (mut low, mut high) = (Vec3A::MAX, Vec3A::MIN);
    // Over a joint's partners: the largest d, the largest s, and the largest 1 − c.
    let mut worst = Vec3A::ZERO;
    for entry in &hull.entries {
        let (joint, other) = (entry.joint as usize, entry.other as usize);
        let m = palette.joints[joint].rows;
        if other != joint {
            let longest = |a: &[Vec4], b: &[Vec4]| {
                let difference = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
                (point(difference, entry.center).abs() + reach(difference, entry.half_size)).length()
            };
            let (own, theirs) = (&palette.duals[joint], &palette.duals[other]);
            let apart = 1.0 - own[0].dot(theirs[0]).abs();
            worst = worst.max(Vec3A::new(
                longest(&palette.joints[other].rows, &m),
                longest(&theirs[2..], &own[2..]),
                apart,
            ));
            continue;
        }
        let rest = 1.0 - entry.weight;
        let bulge = (rest * worst.x + 2.0 * worst.y) / (1.0 - rest * worst.z);
        let center = point(m, entry.center);
        let rounding =
            Hull::MARGIN * (center.abs() + reach(m, entry.center.abs() + entry.half_size)).length();
        let half_size = reach(m, entry.half_size) + bulge + rounding;
        (low, high, worst) = (low.min(center - half_size), high.max(center + half_size), Vec3A::ZERO);
    }
    Aabb::new(low.into(), high.into())
}
