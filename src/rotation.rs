//! Rotation maths in f64: what glam lacks, or does not hold to full precision.
//!
//! Products, conjugates, rotating a vector, [`DQuat::from_euler`](glam::DQuat::from_euler) and
//! [`DMat3::from_quat`](glam::DMat3::from_quat) are glam's. Functions that take foreign data check it
//! and return a `Result`; the others expect unit quaternions. The same toolkit is in
//! [`wgsl::SOURCE`](crate::wgsl::SOURCE), and its conversions run over arrays as an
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

#[cfg(feature = "fit")]
pub use crate::edit::fit;
pub use crate::math::{
    Form, about_line, angle_between, compare, exp, from_axis_angle, from_matrix, inverse, log, nlerp,
    normal_matrix, normalize, pow, slerp, slerp_signed, to_axis_angle, to_euler, to_matrix,
};
