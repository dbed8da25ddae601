//! Rotation maths in f64: what glam lacks, or does not hold to full precision.
//!
//! Products, conjugates, rotating a vector, [`DQuat::from_euler`](glam::DQuat::from_euler) and
//! [`DMat3::from_quat`](glam::DMat3::from_quat) are glam's. Functions that take foreign data check it
//! and return a `Result`; the others expect unit quaternions. The same toolkit is in
//! [`wgsl::LIBRARY`](crate::wgsl::LIBRARY), and its conversions run over arrays as an
//! [`ArrayJob`](crate::ArrayJob).
//!
//! ```
//! use arcpose::{glam::{DQuat, DVec3}, rotation};
//!
//! let quarter = rotation::from_axis_angle(DVec3::Z, 90_f64.to_radians())?;
//! let halfway = rotation::slerp(DQuat::IDENTITY, quarter, 0.5);
//! assert!(rotation::angle_between(halfway, rotation::pow(quarter, 0.5)) < 1e-15);
//! # Ok::<(), arcpose::Error>(())
//! ```

mod algebra;
mod between;
pub mod compare;
mod convert;
mod euler;
#[cfg(feature = "fit")]
pub mod fit;
mod form;

pub use algebra::{angle_between, exp, inverse, log, normalize, pow};
pub(crate) use algebra::{arc_angle, check_quaternion};
pub(crate) use between::{nearest_sign, slerp_tangent};
pub use between::{nlerp, slerp, slerp_signed};
pub(crate) use convert::cofactors;
pub use convert::{about_line, from_axis_angle, from_matrix, normal_matrix, to_axis_angle, to_matrix};
pub(crate) use euler::Axes;
pub use euler::to_euler;
pub use form::Form;
