//! The figure's joints. At rest its arms hang down, and no joint is rotated.

use glam::Vec3;

use crate::error::Result;
use crate::model::{Node, Skeleton, Transform};

/// Each side's suffix, and the sign of its x.
pub(super) const SIDES: [(&str, f32); 2] = [("L", 1.0), ("R", -1.0)];
/// Each finger's name, where it leaves the hand, and the length of its three bones.
pub(super) const FINGERS: [(&str, [f32; 3], f32); 5] = [
    ("thumb", [-0.012, -0.03, 0.045], 0.024),
    ("index", [0.0, -0.09, 0.03], 0.027),
    ("middle", [0.0, -0.095, 0.01], 0.03),
    ("ring", [0.0, -0.09, -0.01], 0.027),
    ("little", [0.0, -0.085, -0.03], 0.021),
];

pub(super) fn build() -> Result<Skeleton> {
    let mut nodes = Vec::new();
    // Appends a chain below `parent`, and returns the index of its first joint.
    let mut chain = |mut parent: Option<usize>, suffix: &str, sign: f32, joints: &[(&str, [f32; 3])]| {
        let first = nodes.len();
        for &(name, [x, y, z]) in joints {
            let name = if suffix.is_empty() { name.to_owned() } else { format!("{name}.{suffix}") };
            nodes.push(Node::new(name, parent, Transform::from_translation(Vec3::new(x * sign, y, z))));
            parent = Some(nodes.len() - 1);
        }
        first
    };
    let up = |height: f32| [0.0, height, 0.0];
    let trunk =
        [("root", up(0.0)), ("hips", up(0.96)), ("spine", up(0.11)), ("ribs", up(0.13)), ("chest", up(0.14))];
    let root = chain(None, "", 1.0, &trunk);
    let (hips, chest) = (root + 1, root + 4);
    chain(Some(chest), "", 1.0, &[("neck", up(0.15)), ("head", up(0.08))]);
    for (side, sign) in SIDES {
        let leg = [
            ("thigh", [0.095, -0.04, 0.0]),
            ("shin", up(-0.42)),
            ("foot", up(-0.42)),
            ("toes", [0.0, -0.05, 0.12]),
        ];
        chain(Some(hips), side, sign, &leg);
        let arm = [
            ("shoulder", [0.04, 0.09, 0.0]),
            ("arm", [0.17, 0.0, 0.0]),
            ("forearm", up(-0.29)),
            ("hand", up(-0.25)),
        ];
        let hand = chain(Some(chest), side, sign, &arm) + 3;
        for (finger, knuckle, length) in FINGERS {
            let names = [1, 2, 3].map(|bone| format!("{finger}{bone}"));
            chain(
                Some(hand),
                side,
                sign,
                &[(&names[0], knuckle), (&names[1], up(-length)), (&names[2], up(-length))],
            );
        }
    }
    Skeleton::new(nodes)
}
