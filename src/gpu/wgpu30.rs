//! The GPU back end on wgpu 30, which Bevy 0.20 uses. It has the same items as `arcpose::gpu`.

pub use wgpu30 as wgpu;

#[path = "mod.rs"]
#[allow(clippy::duplicate_mod, reason = "one source serves each wgpu version")]
mod shared;
pub use shared::*;

/// A `TextureDescriptor` from the fields that all versions have.
macro_rules! texture_descriptor {
    ($($field:ident: $value:expr,)+) => {
        wgpu::TextureDescriptor { $($field: $value,)+ }
    };
}
use texture_descriptor;
