//! Posing the crowd on Bevy's device, into the buffers that Bevy's own vertex shaders skin from.

mod copy;
mod frame;
mod upload;

pub(crate) use frame::install;
