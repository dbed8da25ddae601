//! Generated humanoids: the same body and the same motion, in any family of rig and any file's conventions.

pub mod body;
pub mod families;

use std::fmt::Write as _;

use arcpose::glam::{DAffine3, DMat4, DQuat, DVec3, EulerRot, Vec3};
use arcpose::retarget::{BoneMap, HumanBone};
use arcpose::*;

use body::{Posture, Spot, spot};
use families::Family;

pub const FRAME_TIME: f64 = 0.03125;

/// What the eye does not see.
#[derive(Clone)]
pub struct Style {
    /// The seed of each joint's own axes. Without one, no joint is rotated in the T-pose.
    pub axes: Option<u64>,
    /// Units in a metre, and the turn of the file's world.
    pub unit: f64,
    pub world: DQuat,
    /// The units and the axes inside a node that is put above the rig, and that undoes them.
    pub inner: Option<(f64, DQuat)>,
    pub rest: Posture,
    pub rename: fn(usize, &str) -> String,
}

impl Default for Style {
    fn default() -> Self {
        let rename = |_, name: &str| name.to_owned();
        Self { axes: None, unit: 1.0, world: DQuat::IDENTITY, inner: None, rest: Posture::default(), rename }
    }
}

pub struct Joint {
    pub name: String,
    pub parent: Option<usize>,
    pub spot: Spot,
    /// `@` for the bone of its spot, `~` for another joint that moves the mesh, and `!` for one that does not.
    pub role: char,
    axes: DQuat,
}

pub struct Puppet {
    pub joints: Vec<Joint>,
    pub style: Style,
}

impl Puppet {
    pub fn new(family: &Family, style: Style) -> Self {
        let (mut joints, mut random) = (Vec::<Joint>::new(), style.axes.map(fastrand::Rng::with_seed));
        for (line, side) in family
            .lines
            .iter()
            .flat_map(|line| (0..=usize::from(line.contains('%'))).map(move |side| (line, side)))
        {
            let mut words =
                line.split_whitespace().map(|word| word.replace('%', family.sides[side]).replace('+', " "));
            let first = words.next().unwrap();
            let mut parent =
                (first != "-").then(|| joints.iter().position(|joint| joint.name == first).expect(&first));
            for word in words {
                let (name, place) = word.split_once(['@', '~', '!']).unwrap();
                let axes = random
                    .as_mut()
                    .map(|random| DQuat::from_array([(); 4].map(|()| random.f64() - 0.5)).normalize());
                let role = word[name.len()..].chars().next().unwrap();
                joints.push(Joint {
                    name: name.into(),
                    parent,
                    spot: spot(place, side),
                    role,
                    axes: axes.unwrap_or_default(),
                });
                parent = Some(joints.len() - 1);
            }
        }
        Self { joints, style }
    }

    pub fn of(family: &str) -> Self {
        Self::new(&families::named(family), Style::default())
    }

    /// Gives other axes to the joints whose names are `chosen`.
    pub fn turn_axes(&mut self, chosen: impl Fn(&str) -> bool, axes: DQuat) {
        self.joints.iter_mut().filter(|joint| chosen(&joint.name)).for_each(|joint| joint.axes = axes);
    }

    pub fn map(&self) -> BoneMap {
        let bones = self.joints.iter().enumerate().filter(|(_, joint)| joint.role == '@');
        bones.map(|(node, joint)| (joint.spot.bone.unwrap(), node)).collect()
    }

    pub fn node(&self, bone: HumanBone) -> usize {
        self.map().get(bone).unwrap()
    }

    /// From the body's space, in metres, to the file's.
    pub fn world(&self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(
            DVec3::splat(self.style.unit),
            self.style.world,
            DVec3::ZERO,
        )
    }

    /// The node above the rig, which comes after the joints so that they keep their indices.
    fn wrapper(&self) -> DAffine3 {
        let (unit, turn) = self.style.inner.unwrap_or((1.0, DQuat::IDENTITY));
        DAffine3::from_scale_rotation_translation(DVec3::splat(unit.recip()), turn, DVec3::ZERO)
    }

    fn model(&self, joint: &Joint, posture: &Posture) -> DAffine3 {
        let moved =
            self.world() * posture.motion(joint.spot.bone) * DAffine3::from_translation(joint.spot.position);
        let scale = DVec3::splat((self.style.unit * self.style.inner.map_or(1.0, |inner| inner.0)).recip());
        moved
            * DAffine3::from_scale_rotation_translation(
                scale,
                joint.axes * self.style.world.inverse(),
                DVec3::ZERO,
            )
    }

    fn local(&self, joint: &Joint, posture: &Posture) -> Transform {
        let parent = joint.parent.map_or(self.wrapper(), |parent| self.model(&self.joints[parent], posture));
        transform(parent.inverse() * self.model(joint, posture))
    }

    /// The rig with no skin and no clip.
    pub fn skeleton(&self) -> Character {
        let wrapper = self.style.inner.map(|_| self.joints.len());
        let node = |(index, joint): (usize, &Joint)| {
            Node::new(
                (self.style.rename)(index, &joint.name),
                joint.parent.or(wrapper),
                self.local(joint, &self.style.rest),
            )
        };
        let above = wrapper.map(|_| Node::new("Scene", None, transform(self.wrapper())));
        Character::new(
            Skeleton::new(Vec::from_iter(self.joints.iter().enumerate().map(node).chain(above))).unwrap(),
        )
    }

    /// The point of the T-pose that a joint's vertex is at. It is beside the joint, so that a twist shows.
    pub fn vertex(joint: &Joint) -> DVec3 {
        joint.spot.position + DVec3::new(0.02, 0.03, 0.04)
    }

    /// The rig with a skin, and a vertex for each joint that moves the mesh.
    pub fn skinned(&self) -> Character {
        let mut character = self.skeleton();
        let skin = Skin::from_rest_pose(character.skeleton(), Vec::from_iter(0..self.joints.len())).unwrap();
        let deforming = || (0..).zip(&self.joints).filter(|(_, joint)| joint.role != '!');
        let place = |joint: &Joint| {
            (self.world() * self.style.rest.motion(joint.spot.bone)).transform_point3(Self::vertex(joint))
        };
        let positions: Vec<Vec3> = deforming().map(|(_, joint)| place(joint).as_vec3()).collect();
        let (joints, weights): (Vec<u32>, Vec<f32>) = deforming().map(|(index, _)| (index, 1.0)).unzip();
        let skin = character.add_skin(skin).unwrap();
        character
            .add_primitive(Primitive::new(Mesh::new(positions, joints, weights).unwrap(), 0, Some(skin)))
            .unwrap();
        character
    }

    /// The rig with no skin, and a clip that keys every joint at each of `frames`.
    pub fn animated(&self, frames: &[Posture]) -> Character {
        let times: Vec<f32> = (0..frames.len()).map(|frame| (frame as f64 * FRAME_TIME) as f32).collect();
        let (mut character, mut clip) = (self.skeleton(), Clip::new("dance"));
        for (node, joint) in self.joints.iter().enumerate() {
            let locals = frames.iter().map(|posture| self.local(joint, posture));
            let (offsets, turns): (Vec<_>, Vec<_>) =
                locals.map(|local| (local.translation, local.rotation)).unzip();
            clip = clip.translation(node, VectorTrack::linear(&times[..], offsets).unwrap());
            clip = clip.rotation(node, RotationTrack::new(&times[..], turns, Curve::SLERP).unwrap());
        }
        character.add_clip(clip).unwrap();
        character
    }

    /// The same as BVH, which has no rest rotations. Its joints are in depth-first order.
    pub fn bvh(&self, frames: &[Posture]) -> String {
        let (mut text, mut order) = ("HIERARCHY\n".to_owned(), Vec::new());
        self.write_joints(None, &mut text, &mut order);
        write!(text, "MOTION\nFrames: {}\nFrame Time: {FRAME_TIME}\n", frames.len()).unwrap();
        for posture in frames {
            for local in order.iter().map(|&node| self.local(&self.joints[node], posture)) {
                let (Vec3 { x, y, z }, (a, b, c)) =
                    (local.translation, local.rotation.as_dquat().to_euler(EulerRot::ZXY));
                write!(text, "{x} {y} {z} {} {} {} ", a.to_degrees(), b.to_degrees(), c.to_degrees())
                    .unwrap();
            }
            text.push('\n');
        }
        text
    }

    fn write_joints(&self, parent: Option<usize>, text: &mut String, order: &mut Vec<usize>) {
        for (node, joint) in self.joints.iter().enumerate().filter(|(_, joint)| joint.parent == parent) {
            let (kind, name) =
                (if parent.is_some() { "JOINT" } else { "ROOT" }, (self.style.rename)(node, &joint.name));
            let Vec3 { x, y, z } = self.local(joint, &self.style.rest).translation;
            writeln!(text, "{kind} {name}\n{{\nOFFSET {x} {y} {z}").unwrap();
            text.push_str("CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation\n");
            order.push(node);
            self.write_joints(Some(node), text, order);
            text.push_str("}\n");
        }
    }

    /// What takes each joint's vertex from the T-pose to a frame of the last clip of `character`, in the body's space.
    pub fn motions(&self, character: &Character, frame: f64) -> Vec<DAffine3> {
        let instance = Instance::new(character.clips().len() - 1, frame * FRAME_TIME);
        let model = reference::matrices(character, &instance, &Output::model()).unwrap();
        let motion = |(joint, model): (&Joint, DMat4)| {
            self.world().inverse()
                * DAffine3::from_mat4(model)
                * self.model(joint, &Posture::default()).inverse()
                * self.world()
        };
        self.joints.iter().zip(model).map(motion).collect()
    }

    /// Asserts that the last clip of `character` shows `frames` to within `metres`: the vertex of every bone,
    /// and the place of every other joint that moves the mesh. What `source` lacks is not looked at.
    #[track_caller]
    pub fn assert_shows(
        &self,
        character: &Character,
        source: &Self,
        frames: &[Posture],
        metres: f64,
        what: &str,
    ) {
        let (ours, theirs) = (self.map(), source.map());
        let is_shared = |bone: HumanBone| ours.get(bone).is_some() && theirs.get(bone).is_some();
        for (frame, posture) in frames.iter().enumerate() {
            for (joint, motion) in self.joints.iter().zip(self.motions(character, frame as f64)) {
                let point = if joint.role == '@' { Self::vertex(joint) } else { joint.spot.position };
                let miss = |point: DVec3| {
                    motion.transform_point3(point) - posture.motion(joint.spot.bone).transform_point3(point)
                };
                // A longer neck takes a share of the head's turn, which moves the head without turning it.
                let is_on_head = joint
                    .spot
                    .bone
                    .is_some_and(|bone| [Some(bone), bone.parent()].contains(&Some(HumanBone::Head)));
                let gap = miss(point).distance(if is_on_head {
                    miss(spot("head", 0).position)
                } else {
                    DVec3::ZERO
                });
                let counts = joint.role != '!' && joint.spot.bone.is_some_and(is_shared);
                assert!(
                    !counts || gap <= metres,
                    "{what}: {} is {gap:.4} m off in frame {frame}",
                    joint.name
                );
            }
        }
    }
}

fn transform(matrix: DAffine3) -> Transform {
    let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
    Transform::new(translation.as_vec3(), rotation.as_quat(), scale.as_vec3())
}
