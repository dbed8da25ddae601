//! A crowd of many characters.

mod churn;
mod faults;
mod features;
pub mod stage;
