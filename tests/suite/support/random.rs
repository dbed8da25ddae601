//! Seeded characters that use every feature at once.

use arcpose::glam::{Affine3A, Mat4, Quat, Vec3, Vec4};
use arcpose::*;

use super::CURVES;

pub struct Random(pub fastrand::Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    /// From -1 to 1.
    pub fn signed(&mut self) -> f32 {
        2.0 * self.0.f32() - 1.0
    }

    pub fn vector(&mut self) -> Vec3 {
        Vec3::new(self.signed(), self.signed(), self.signed())
    }

    pub fn rotation(&mut self) -> Quat {
        Quat::from_vec4(self.vector().extend(self.signed())).normalize()
    }

    pub fn scale(&mut self) -> Vec3 {
        Vec3::ONE + 0.2 * self.vector()
    }

    pub fn affine(&mut self) -> Affine3A {
        Affine3A::from_scale_rotation_translation(self.scale(), self.rotation(), self.vector())
    }

    /// Uneven times, some of them equal.
    pub fn times(&mut self, count: usize) -> Vec<f32> {
        let mut time = 0.0;
        let mut next = |_| {
            time += if self.0.u8(..12) == 0 { 0.0 } else { 0.05 + 0.4 * self.0.f32() };
            time
        };
        (0..count).map(&mut next).collect()
    }

    /// A wander with rests, reversals, flipped signs and keys off unit length.
    pub fn keys(&mut self, count: usize) -> Vec<Quat> {
        let (mut key, mut step) = (self.rotation(), Vec3::ZERO);
        let mut next = |_| {
            step = match self.0.u8(..8) {
                0 => Vec3::ZERO,
                1 => -0.7 * step,
                _ => self.vector(),
            };
            key = (key * Quat::from_scaled_axis(step)).normalize();
            key * [1.0, -1.0, 2.0, -0.5][self.0.usize(..4)]
        };
        (0..count).map(&mut next).collect()
    }

    /// A forest whose nodes are listed in no useful order.
    pub fn skeleton(&mut self, count: usize) -> Skeleton {
        let mut order: Vec<usize> = (0..count).collect();
        self.0.shuffle(&mut order);
        let mut nodes = vec![Node::new("", None, Transform::IDENTITY); count];
        for (rank, &index) in order.iter().enumerate() {
            let parent = (rank > 0 && self.0.u8(..30) > 0).then(|| order[self.0.usize(rank / 2..rank)]);
            nodes[index] = match index % 11 {
                10 => Node::from_matrix("sheared", parent, Mat4::from(self.affine() * self.affine())),
                _ => Node::new("", parent, Transform::new(self.vector(), self.rotation(), self.scale())),
            };
        }
        Skeleton::new(nodes).unwrap()
    }

    /// Two common arrays of times, and many tracks with their own.
    pub fn clip(&mut self, skeleton: &Skeleton) -> Clip {
        let common = [self.times(9), self.times(4)];
        self.clip_of(skeleton, |random, _| {
            let own = random.0.usize(1..7);
            let times = common.get(random.0.usize(..3)).cloned().unwrap_or_else(|| random.times(own));
            (times, random.0.usize(..10))
        })
    }

    /// Every track has these times. Without `curves`, each is a step, a line or a slerp.
    pub fn clip_at(&mut self, skeleton: &Skeleton, times: &[f32], curves: bool) -> Clip {
        self.clip_of(skeleton, |random, part| {
            let plain = if part == 1 { [0, 2, 2, 8] } else { [0, 3, 4, 8] };
            (times.to_vec(), if curves { random.0.usize(..10) } else { plain[random.0.usize(..4)] })
        })
    }

    /// `choose` gives the times and the kind of a translation, rotation or scale; from 8 up, it is absent.
    fn clip_of(
        &mut self,
        skeleton: &Skeleton,
        choose: impl Fn(&mut Self, usize) -> (Vec<f32>, usize),
    ) -> Clip {
        let mut clip = Clip::new("random");
        for (node, part) in (0..skeleton.nodes().len()).flat_map(|node| [(node, 0), (node, 1), (node, 2)]) {
            let (closed, (times, kind)) = (self.0.bool(), choose(self, part));
            let count = times.len();
            if kind >= 8 || part > 0 && skeleton.nodes()[node].name() == "sheared" {
                continue;
            } else if part == 1 {
                let keys = self.keys(count);
                let mut cubic = |key: &Quat| {
                    [self.rotation() * 0.3, key.normalize() * key.w.signum(), self.rotation() * 0.3]
                };
                let track = match CURVES.get(kind) {
                    Some(&curve) => RotationTrack::new(times, keys, curve),
                    None => RotationTrack::cubic(times, &keys.iter().map(&mut cubic).collect::<Vec<_>>()),
                };
                clip = clip.rotation(node, track.unwrap());
                continue;
            }
            let mut key = |_| {
                [
                    0.2 * self.vector(),
                    if part == 0 { self.vector() } else { self.scale() },
                    0.2 * self.vector(),
                ]
            };
            let keys: Vec<[Vec3; 3]> = (0..count).map(&mut key).collect();
            let values: Vec<Vec3> = keys.iter().map(|key| key[1]).collect();
            let track = match kind {
                0 => VectorTrack::step(times, values),
                1 => VectorTrack::cubic(times, &keys),
                2 => VectorTrack::smooth(times, values, closed),
                3 => VectorTrack::linear(times, vec![values[0]; count]),
                _ => VectorTrack::linear(times, values),
            };
            clip = if part == 0 {
                clip.translation(node, track.unwrap())
            } else {
                clip.scale(node, track.unwrap())
            };
        }
        clip
    }

    /// Three clips, two masks, and a skin that skips some nodes and repeats others.
    pub fn character(&mut self, nodes: usize) -> Character {
        let skeleton = self.skeleton(nodes);
        let mut character = Character::new(skeleton.clone());
        let joints: Vec<usize> = (0..nodes.div_ceil(2)).map(|_| self.0.usize(..nodes)).collect();
        let binds: Vec<Mat4> = joints.iter().map(|_| self.affine().into()).collect();
        character.add_skin(Skin::new(joints, binds).unwrap()).unwrap();
        for _ in 0..3 {
            character.add_clip(self.clip(&skeleton)).unwrap();
        }
        for _ in 0..2 {
            let weights: Vec<f32> = (0..nodes).map(|_| (1.5 * self.signed()).clamp(-0.2, 1.0)).collect();
            character.add_mask(Mask::new(weights).unwrap()).unwrap();
        }
        character
    }

    pub fn mesh(&mut self, vertices: usize, influences: usize, joints: u32) -> Mesh {
        let positions: Vec<Vec3> = (0..vertices).map(|_| self.vector()).collect();
        let indices: Vec<u32> = (0..vertices * influences).map(|_| self.0.u32(..joints)).collect();
        let weights: Vec<f32> = indices.iter().map(|_| (self.signed() + 0.6).max(0.0).powi(4)).collect();
        let normals: Vec<Vec3> = (0..vertices).map(|_| self.vector().normalize()).collect();
        let tangents: Vec<Vec4> =
            normals.iter().map(|n| n.any_orthonormal_vector().extend(n.x.signum())).collect();
        Mesh::new(positions, indices, weights)
            .unwrap()
            .with_normals(normals)
            .unwrap()
            .with_tangents(tangents)
            .unwrap()
    }

    pub fn layer(&mut self) -> Layer {
        let wrap = [Wrap::Clamp, Wrap::Loop, Wrap::PingPong][self.0.usize(..3)];
        Layer::new(self.0.usize(..3), 5.0 * self.0.f64() - 1.0).wrap(wrap)
    }

    pub fn instances(&mut self, count: usize) -> Vec<Instance> {
        (0..count).map(|_| Instance::from(self.layer()).root(self.affine())).collect()
    }

    /// Up to four layers of any mode, weight and mask.
    pub fn layered(&mut self) -> Instance {
        use LayerMode::*;
        let count = self.0.usize(..=4);
        let layers = (0..count).map(|_| {
            let mode = [Blend, Blend, Override, Additive, AdditiveFromRest][self.0.usize(..5)];
            let layer = self.layer().mode(mode).weight((self.signed() + 0.6).min(1.2));
            if self.0.bool() { layer.mask(self.0.usize(..2)) } else { layer }
        });
        Instance::layered(layers)
    }
}
