//! Rotation maths in f64. Its public face is [`rotation`](crate::rotation).

mod algebra;
mod between;
pub mod compare;
mod convert;
mod euler;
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
