//! A crowd of many characters.

mod churn;
mod faults;
mod features;
mod frames;
pub mod poser;
