//! Poses in model space, with rotation kept apart from scale so that it can be carried to another skeleton.

use glam::{DMat3, DMat4, DQuat, DVec3};

use crate::model::{Character, Clip, DTransform, Node, Skeleton};

/// Where a node is in model space. This is exact under uniform scales and mirrors, and near under others.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub position: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
}

impl Placement {
    pub const ORIGIN: Self = Self { position: DVec3::ZERO, rotation: DQuat::IDENTITY, scale: DVec3::ONE };

    /// The placement of a child with the pose `local`.
    #[inline]
    pub fn child(&self, local: &DTransform) -> Self {
        Self {
            position: self.position + self.rotation * (self.scale * local.translation),
            rotation: self.rotation * self.mirrored(local.rotation),
            scale: self.scale * local.scale,
        }
    }

    /// The local rotation that gives a child the model rotation `rotation`.
    #[inline]
    pub fn local_rotation(&self, rotation: DQuat) -> DQuat {
        self.mirrored(self.rotation.conjugate() * rotation)
    }

    /// The local translation that puts a child at `position`.
    #[inline]
    pub fn local_translation(&self, position: DVec3) -> DVec3 {
        self.rotation.conjugate() * (position - self.position) / self.scale
    }

    /// `rotation` as it looks through the negative parts of this scale.
    #[inline]
    fn mirrored(&self, rotation: DQuat) -> DQuat {
        let signs = DVec3::ONE.copysign(self.scale);
        DQuat::from_vec4((rotation.xyz() * signs * signs.element_product()).extend(rotation.w))
    }
}

/// Every node's local pose and its placement.
#[derive(Clone)]
pub struct Pose {
    pub locals: Vec<DTransform>,
    pub model: Vec<Placement>,
}

impl Pose {
    /// The pose that `local` gives, which is told each node and its parent's placement.
    pub fn new(skeleton: &Skeleton, local: impl Fn(usize, &Placement) -> DTransform) -> Self {
        let nodes = skeleton.nodes();
        let mut pose =
            Self { locals: nodes.iter().map(rest_of).collect(), model: vec![Placement::ORIGIN; nodes.len()] };
        for &node in skeleton.parents_first() {
            let parent = pose.above(skeleton, node);
            pose.locals[node] = local(node, &parent);
            pose.model[node] = parent.child(&pose.locals[node]);
        }
        pose
    }

    pub fn rest(skeleton: &Skeleton) -> Self {
        Self::new(skeleton, |node, _| rest_of(&skeleton.nodes()[node]))
    }

    pub fn at(skeleton: &Skeleton, clip: &Clip, time: f64) -> Self {
        Self::new(skeleton, |node, _| local_at(skeleton, clip, node, time))
    }

    /// The rest pose with the rotations that the mesh was modelled around, in the mesh's own axes.
    pub fn bind(character: &Character) -> Option<Self> {
        let (skeleton, skin) =
            (character.skeleton(), character.skins().iter().max_by_key(|skin| skin.joints().len())?);
        // A file that leaves the matrices out says nothing about a pose.
        if skin.inverse_binds().windows(2).all(|pair| pair[0] == pair[1]) {
            return None;
        }
        let mut binds = vec![None; skeleton.nodes().len()];
        for (&joint, inverse) in skin.joints().iter().zip(skin.inverse_binds()) {
            binds[joint] = Some(DMat3::from_mat4(DMat4::try_inverse(&inverse.as_dmat4())?));
        }
        Some(Self::new(skeleton, |node, parent| {
            let rest = rest_of(&skeleton.nodes()[node]);
            let unmirrored = |bind: DMat3| bind * DMat3::from_diagonal((parent.scale * rest.scale).signum());
            let bound = binds[node].map(unmirrored).and_then(rotation_of);
            DTransform { rotation: bound.map_or(rest.rotation, |bound| parent.local_rotation(bound)), ..rest }
        }))
    }

    /// As [`Self::bind`], with each joint in its place too. Rotations alone do not carry a limb that hangs from the root.
    pub fn bind_in_place(character: &Character) -> Option<Self> {
        let (turned, skin) =
            (Self::bind(character)?, character.skins().iter().max_by_key(|skin| skin.joints().len())?);
        let mut places = vec![None; turned.model.len()];
        let binds = Vec::from_iter(skin.inverse_binds().iter().map(|inverse| inverse.as_dmat4().inverse()));
        let unit = |(&joint, bind): (&usize, &DMat4)| {
            (turned.model[joint].scale.element_product() / bind.determinant()).abs().cbrt()
        };
        let unit = median(skin.joints().iter().zip(&binds).map(unit)).filter(|unit| unit.is_normal())?;
        for (&joint, bind) in skin.joints().iter().zip(&binds) {
            places[joint] = Some(unit * bind.w_axis.truncate());
        }
        Some(Self::new(character.skeleton(), |node, parent| {
            let placed =
                places[node].map(|place| parent.local_translation(place)).filter(|own| own.is_finite());
            DTransform {
                translation: placed.unwrap_or(turned.locals[node].translation),
                ..turned.locals[node]
            }
        }))
    }

    /// A pose that is known to be no frame of a clip. A file with only clips often rests in its first frame.
    pub fn modelled(character: &Character) -> Option<Self> {
        if character.convention.is_vrm() {
            Some(Self::rest(character.skeleton()))
        } else {
            Self::bind(character)
        }
    }

    /// The placement of the parent of `node`.
    pub fn above(&self, skeleton: &Skeleton, node: usize) -> Placement {
        skeleton.nodes()[node].parent().map_or(Placement::ORIGIN, |parent| self.model[parent])
    }
}

/// A node's rest pose. For a sheared matrix, it is the nearest pose without shear.
pub fn rest_of(node: &Node) -> DTransform {
    let rest = node.rest().to_f64();
    let Some(linear) = node.shear.filter(|_| node.is_sheared()).map(|shear| shear.as_dmat3()) else {
        return rest;
    };
    let scale = DVec3::new(linear.x_axis.length(), linear.y_axis.length(), linear.z_axis.length());
    let signs = DVec3::ONE.with_x(linear.determinant().signum());
    let rotation = rotation_of(linear * DMat3::from_diagonal(signs)).unwrap_or_default();
    DTransform { rotation, scale: scale * signs, ..rest }
}

/// A node's local pose at `time` of `clip`.
pub fn local_at(skeleton: &Skeleton, clip: &Clip, node: usize, time: f64) -> DTransform {
    let own = &skeleton.nodes()[node];
    let sampled = clip.sample(node, own.rest(), time);
    if own.is_sheared() { DTransform { translation: sampled.translation, ..rest_of(own) } } else { sampled }
}

/// The rotation in a matrix that neither mirrors nor flattens.
fn rotation_of(linear: DMat3) -> Option<DQuat> {
    let x = linear.x_axis.try_normalize()?;
    let y = linear.y_axis.reject_from_normalized(x).try_normalize()?;
    (x.cross(y).dot(linear.z_axis) > 0.0).then(|| DQuat::from_rotation_axes(x, y, x.cross(y)).normalize())
}

/// The angle between two directions in degrees. Where either is zero it is 180, as nothing agrees with it.
pub fn degrees(a: DVec3, b: DVec3) -> f64 {
    a.try_normalize()
        .zip(b.try_normalize())
        .map_or(180.0, |(a, b)| a.cross(b).length().atan2(a.dot(b)).to_degrees())
}

/// The shortest turn from one direction to another, or no turn where either is zero.
pub fn arc(from: DVec3, to: DVec3) -> DQuat {
    let both = from.try_normalize().zip(to.try_normalize());
    both.map_or(DQuat::IDENTITY, |(from, to)| DQuat::from_rotation_arc(from, to))
}

/// The part of `rotation` about the unit vector `axis`, in radians from -π to π.
pub fn twist_angle(rotation: DQuat, axis: DVec3) -> f64 {
    2.0 * (rotation.xyz().dot(axis) * rotation.w.signum()).atan2(rotation.w.abs())
}

/// The coordinate axis, of either sign, that is nearest to `direction`.
pub fn nearest_axis(direction: DVec3) -> DVec3 {
    let axis = direction.abs().max_position();
    DVec3::AXES[axis] * direction[axis].signum()
}

/// The rotation that takes +Y to the unit vector `up`, and +X as near to `left` as it then can.
pub fn frame(up: DVec3, left: DVec3) -> DQuat {
    let left = left.reject_from_normalized(up).normalize_or(up.any_orthonormal_vector());
    DQuat::from_rotation_axes(left, up, left.cross(up)).normalize()
}

/// The middle one of `values`, if there are any.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
