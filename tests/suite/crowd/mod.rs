//! A crowd of many characters.

mod churn;
mod compiling;
mod fades;
mod faults;
mod features;
mod frames;
mod joints;
pub mod poser;
mod state;
