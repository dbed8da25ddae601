//! Inverse kinematics.

mod aim_and_feet;
pub mod backends;
mod faults;
mod limbs;
mod straight;
