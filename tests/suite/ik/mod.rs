//! Inverse kinematics.

mod aim_and_feet;
mod backends;
mod faults;
mod limbs;
