//! The figure's body: closed tubes, each drawn through a row of rings.

use std::f32::consts::TAU;

use glam::{Vec3, Vec4};

use super::skeleton::{FINGERS, SIDES};
use crate::error::Result;
use crate::model::{Mesh, Primitive, Skeleton};

const SHIRT: Vec4 = Vec4::new(0.85, 0.85, 0.85, 1.0);
const TROUSERS: Vec4 = Vec4::new(0.1, 0.12, 0.18, 1.0);
const SKIN: Vec4 = Vec4::new(0.72, 0.5, 0.36, 1.0);

/// A ring: its joint, its offset from that along the tube's axis, its two radii, and how much of it
/// follows the joint's parent.
type Ring<'a> = (&'a str, f32, [f32; 2], f32);

#[rustfmt::skip]
const TRUNK: &[Ring<'_>] = &[
    ("hips", 0.02, [0.16, 0.11], 0.0), ("spine", 0.0, [0.145, 0.1], 0.5), ("ribs", 0.0, [0.155, 0.11], 0.5),
    ("chest", 0.0, [0.18, 0.12], 0.5), ("chest", 0.09, [0.19, 0.095], 0.0), ("chest", 0.14, [0.09, 0.06], 0.0),
];
#[rustfmt::skip]
const PELVIS: &[Ring<'_>] = &[("hips", -0.11, [0.12, 0.07], 0.0), ("hips", -0.05, [0.17, 0.11], 0.0), ("hips", 0.04, [0.15, 0.1], 0.0)];
#[rustfmt::skip]
const HEAD: &[Ring<'_>] = &[
    ("neck", -0.03, [0.05, 0.05], 1.0), ("head", -0.02, [0.045, 0.048], 0.5), ("head", 0.02, [0.07, 0.085], 0.0),
    ("head", 0.09, [0.088, 0.103], 0.0), ("head", 0.16, [0.085, 0.098], 0.0), ("head", 0.21, [0.05, 0.06], 0.0),
];
#[rustfmt::skip]
const LEG: &[Ring<'_>] = &[
    ("foot", 0.0, [0.04, 0.042], 1.0), ("shin", -0.14, [0.058, 0.064], 0.0), ("shin", -0.04, [0.055, 0.058], 0.15),
    ("shin", 0.04, [0.06, 0.063], 0.85), ("thigh", -0.14, [0.082, 0.09], 0.0), ("thigh", 0.03, [0.075, 0.09], 0.5),
];
#[rustfmt::skip]
const SHOE: &[Ring<'_>] = &[
    ("foot", -0.06, [0.035, 0.035], 0.0), ("foot", 0.0, [0.047, 0.05], 0.0), ("toes", 0.0, [0.05, 0.03], 0.5),
    ("toes", 0.06, [0.035, 0.02], 0.0),
];
#[rustfmt::skip]
const SLEEVE: &[Ring<'_>] = &[
    ("hand", 0.02, [0.03, 0.033], 1.0), ("forearm", -0.07, [0.042, 0.044], 0.0), ("forearm", 0.0, [0.042, 0.044], 0.5),
    ("arm", -0.18, [0.05, 0.053], 0.0), ("arm", -0.02, [0.058, 0.062], 0.1), ("arm", 0.03, [0.04, 0.045], 0.4),
];
#[rustfmt::skip]
const PALM: &[Ring<'_>] = &[("hand", -0.09, [0.014, 0.042], 0.0), ("hand", -0.04, [0.019, 0.043], 0.0), ("hand", 0.03, [0.02, 0.025], 1.0)];

/// The vertices of one colour.
#[derive(Default)]
struct Part {
    positions: Vec<Vec3>,
    joints: Vec<u32>,
    weights: Vec<f32>,
    triangles: Vec<[u32; 3]>,
}

pub(super) fn build(skeleton: &Skeleton, skin: usize) -> Result<Vec<Primitive>> {
    let [mut shirt, mut trousers, mut bare]: [Part; 3] = Default::default();
    shirt.tube(skeleton, "", Vec3::Y, 12, TRUNK)?;
    trousers.tube(skeleton, "", Vec3::Y, 12, PELVIS)?;
    bare.tube(skeleton, "", Vec3::Y, 12, HEAD)?;
    for (side, _) in SIDES {
        let side = format!(".{side}");
        shirt.tube(skeleton, &side, Vec3::Y, 8, SLEEVE)?;
        trousers.tube(skeleton, &side, Vec3::Y, 8, LEG)?;
        trousers.tube(skeleton, &side, Vec3::Z, 8, SHOE)?;
        bare.tube(skeleton, &side, Vec3::Y, 6, PALM)?;
        for (finger, _, length) in FINGERS {
            let [first, second, third] = [1, 2, 3].map(|bone| format!("{finger}{bone}"));
            let rings =
                [(&third, -length, 0.0), (&third, 0.0, 0.5), (&second, 0.0, 0.5), (&first, 0.005, 0.5)];
            bare.tube(
                skeleton,
                &side,
                Vec3::Y,
                4,
                &rings.map(|(joint, along, share)| (&joint[..], along, [0.01; 2], share)),
            )?;
        }
    }
    let primitive = |(index, (part, color)): (usize, (Part, Vec4))| {
        Ok(Primitive { index, color, ..Primitive::new(part.into_mesh()?, 0, Some(skin)) })
    };
    [(shirt, SHIRT), (trousers, TROUSERS), (bare, SKIN)].into_iter().enumerate().map(primitive).collect()
}

impl Part {
    /// Adds a tube of `sides` sides whose rings follow one another along `axis`, which is y or z.
    fn tube(
        &mut self,
        skeleton: &Skeleton,
        suffix: &str,
        axis: Vec3,
        sides: u32,
        rings: &[Ring<'_>],
    ) -> Result<()> {
        let (rest, first) = (skeleton.rest_model(), self.positions.len() as u32);
        let mut centres = Vec::new();
        for &(name, along, [width, depth], share) in rings {
            let joint = skeleton.find(&format!("{name}{suffix}"))?;
            let parent = skeleton.nodes()[joint].parent().unwrap_or(joint);
            let (centre, joints) =
                (rest[joint].translation.as_vec3() + axis * along, [joint as u32, parent as u32]);
            for side in 0..sides {
                let (sin, cos) = (TAU * side as f32 / sides as f32).sin_cos();
                self.vertex(
                    centre + Vec3::X * (width * cos) + axis.cross(Vec3::X) * (depth * sin),
                    joints,
                    share,
                );
            }
            centres.push((centre, width.min(depth), joints, share));
        }
        let last = rings.len() as u32 - 1;
        let at = |ring: u32, side: u32| first + ring * sides + side % sides;
        let caps = [(0, -0.3), (last, 0.3)].map(|(ring, bulge)| {
            let (centre, radius, joints, share) = centres[ring as usize];
            self.vertex(centre + axis * (radius * bulge), joints, share)
        });
        for side in 0..sides {
            self.triangles.push([caps[0], at(0, side + 1), at(0, side)]);
            self.triangles.push([caps[1], at(last, side), at(last, side + 1)]);
            for ring in 0..last {
                self.triangles.push([at(ring, side), at(ring, side + 1), at(ring + 1, side + 1)]);
                self.triangles.push([at(ring, side), at(ring + 1, side + 1), at(ring + 1, side)]);
            }
        }
        Ok(())
    }

    fn vertex(&mut self, position: Vec3, joints: [u32; 2], second_share: f32) -> u32 {
        self.positions.push(position);
        self.joints.extend(joints);
        self.weights.extend([1.0 - second_share, second_share]);
        self.positions.len() as u32 - 1
    }

    fn into_mesh(self) -> Result<Mesh> {
        let mut normals = vec![Vec3::ZERO; self.positions.len()];
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|vertex| self.positions[vertex as usize]);
            triangle.iter().for_each(|&vertex| normals[vertex as usize] += (b - a).cross(c - a));
        }
        normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
        Mesh::new(self.positions, self.joints, self.weights)?
            .with_normals(normals)?
            .with_triangles(self.triangles)
    }
}
