//! Where one constraint of one instance should go.

use bytemuck::{Pod, Zeroable};
use glam::{Quat, Vec3, Vec3A};

use crate::error::{At, Error, Result, check_finite, check_length};

/// The goal of one [`Constraint`](super::Constraint) of one instance. In WGSL it is an `ArcposeGoal`, of 48 bytes.
///
/// It is in world space, which is that of the instance's matrices, unless it is [in model space](Self::in_model_space).
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
#[must_use]
#[doc(alias = "effector", alias = "IK target")]
pub struct Goal {
    pub(crate) position: Vec3,
    pub(crate) weight: f32,
    /// For a foot, the ground's normal.
    pub(crate) pole: Vec3,
    pub(crate) flags: u32,
    pub(crate) rotation: [f32; 4],
}

impl Goal {
    /// A goal of weight 0, which changes nothing.
    pub const OFF: Self = Self { weight: 0.0, ..Self::at(Vec3::ZERO) };

    pub(crate) const MODEL_SPACE: u32 = 1;
    pub(crate) const POLE: u32 = 2;
    pub(crate) const ROTATION: u32 = 4;

    /// A point for a limb to reach, or for an aim to face.
    pub const fn at(position: Vec3) -> Self {
        Self { position, weight: 1.0, pole: Vec3::ZERO, flags: 0, rotation: [0.0; 4] }
    }

    /// The ground under a foot, as a plane through `point`. The point need not be exactly below the foot.
    pub const fn ground(point: Vec3, normal: Vec3) -> Self {
        Self { pole: normal, ..Self::at(point) }
    }

    /// How far it applies, from 0 to 1. It is 1 otherwise.
    pub const fn weight(self, weight: f32) -> Self {
        Self { weight, ..self }
    }

    /// A point that a limb's middle joint lies towards. Without one, the limb keeps the bend of its animated pose.
    pub const fn pole(self, pole: Vec3) -> Self {
        Self { pole, flags: self.flags | Self::POLE, ..self }
    }

    /// The rotation that a limb's end takes, in the goal's space. Without one, the end follows the lower bone.
    pub fn rotation(self, rotation: Quat) -> Self {
        Self { rotation: rotation.to_array(), flags: self.flags | Self::ROTATION, ..self }
    }

    /// Puts the goal in model space, so that it moves with the instance's root.
    pub const fn in_model_space(self) -> Self {
        Self { flags: self.flags | Self::MODEL_SPACE, ..self }
    }

    pub(crate) fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    /// A quick look, which passes no goal that [`Self::check`] refuses.
    #[inline]
    pub(crate) fn is_sound(&self) -> bool {
        let has_bad_rotation =
            self.has(Self::ROTATION) && !Quat::from_array(self.rotation).length_squared().is_normal();
        is_usable(self.position)
            & is_usable(self.pole)
            & (0.0..=1.0).contains(&self.weight)
            & !has_bad_rotation
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_sound() {
            return Ok(());
        }
        check_finite("the position", self.position.is_finite())?;
        check_finite("the pole or normal", self.pole.is_finite())?;
        let rotation = Quat::from_array(self.rotation);
        check_finite("the rotation", rotation.is_finite())?;
        if !is_usable(self.position) || !is_usable(self.pole) {
            Err(Error::invalid("a point is 1e15 or more from the origin"))
        } else if !(0.0..=1.0).contains(&self.weight) {
            Err(Error::invalid(format!("the weight is {}, not from 0 to 1", self.weight)))
        } else if self.has(Self::ROTATION) && !rotation.length_squared().is_normal() {
            Err(Error::invalid("the rotation is zero, or far from unit length"))
        } else {
            Ok(())
        }
    }

    /// Checks `each` goals for each of `instances`.
    pub(crate) fn check_all(goals: &[Self], instances: usize, each: usize) -> Result<()> {
        check_length("goals", instances.saturating_mul(each), goals.len())?;
        let check = |(index, goal): (usize, &Self)| {
            goal.check().at(|| format!("instance {}: goal {}", index / each, index % each))
        };
        goals.iter().enumerate().try_for_each(check)
    }
}

/// The solvers square distances.
#[inline]
fn is_usable(point: Vec3) -> bool {
    Vec3A::from(point).abs().cmplt(Vec3A::splat(1e15)).all()
}
