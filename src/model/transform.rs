//! A node's pose relative to its parent.

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3, Mat3, Mat4, Quat, Vec3, Vec4};

use crate::error::{Error, Result, check_finite};
use crate::math::check_quaternion;

/// Translation, rotation and scale, applied as T·R·S.
///
/// It has the 48-byte layout of `ArcposeTransform` in [`wgsl::SOURCE`](crate::wgsl::SOURCE).
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
#[doc(alias = "local pose", alias = "TRS")]
pub struct Transform {
    /// In the parent's space.
    pub translation: Vec3,
    translation_padding: f32,
    /// It need not have unit length.
    pub rotation: Quat,
    /// Along the node's own axes; may be zero or negative.
    pub scale: Vec3,
    scale_padding: f32,
}

impl Transform {
    /// No change.
    pub const IDENTITY: Self = Self::new(Vec3::ZERO, Quat::IDENTITY, Vec3::ONE);

    /// A transform from its three parts.
    pub const fn new(translation: Vec3, rotation: Quat, scale: Vec3) -> Self {
        Self { translation, translation_padding: 0.0, rotation, scale, scale_padding: 0.0 }
    }

    /// A translation alone.
    pub const fn from_translation(translation: Vec3) -> Self {
        Self::new(translation, Quat::IDENTITY, Vec3::ONE)
    }

    pub(crate) fn check(&self) -> Result<()> {
        check_finite("the translation", self.translation.is_finite())?;
        check_finite("the scale", self.scale.is_finite())?;
        check_quaternion(self.rotation.as_dquat())
    }

    pub(crate) fn to_f64(self) -> DTransform {
        DTransform {
            translation: self.translation.as_dvec3(),
            rotation: self.rotation.as_dquat().normalize(),
            scale: self.scale.as_dvec3(),
        }
    }

    /// Splits `matrix` into a transform and whatever must follow it, as in T·R·S·shear.
    pub(crate) fn split(matrix: Mat4) -> (Self, Option<Mat3>) {
        /// A remainder this close to the identity is the rounding of an f32 matrix.
        const ROUNDING: f64 = 3e-7;
        /// A remainder this far from the identity is real shear, or comes from zero scale.
        const SHEARED: f64 = 1e-3;
        let linear = Mat3::from_mat4(matrix).as_dmat3();
        let lengths = DVec3::new(linear.x_axis.length(), linear.y_axis.length(), linear.z_axis.length());
        let scale = lengths.with_x(lengths.x.copysign(linear.determinant()));
        let turn = linear * DMat3::from_diagonal(scale.recip());
        let translation = matrix.w_axis.truncate();
        if turn.is_finite() && scale.as_vec3().is_finite() {
            let rotation = DQuat::from_mat3(&turn).normalize();
            let skew = DMat3::from_quat(rotation).transpose() * turn;
            if skew.abs_diff_eq(DMat3::IDENTITY, SHEARED) {
                let shear = DMat3::from_diagonal(scale.recip()) * skew * DMat3::from_diagonal(scale);
                let shear = (!skew.abs_diff_eq(DMat3::IDENTITY, ROUNDING)).then(|| shear.as_mat3());
                return (Self::new(translation, rotation.as_quat(), scale.as_vec3()), shear);
            }
        }
        (Self::from_translation(translation), Some(linear.as_mat3()))
    }
}

impl Default for Transform {
    fn default() -> Self {
        Self::IDENTITY
    }
}

impl From<Transform> for Mat4 {
    fn from(transform: Transform) -> Self {
        DMat4::from(transform.to_f64().matrix()).as_mat4()
    }
}

/// Checks that a matrix is finite and has no perspective, beyond the rounding of an inversion.
pub(crate) fn check_affine(matrix: &Mat4) -> Result<()> {
    check_finite("the matrix", matrix.is_finite())?;
    let last_row = matrix.row(3);
    if last_row.abs_diff_eq(Vec4::W, 1e-4) {
        Ok(())
    } else {
        Err(Error::invalid(format!("the matrix is not affine: its last row is {last_row}")))
    }
}

/// A [`Transform`] in f64, whose rotation has unit length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DTransform {
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
}

impl DTransform {
    pub fn matrix(self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}
