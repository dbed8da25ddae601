//! Many characters that share a pool of clips, and their instances. It holds no pose: the back ends read it.

mod capacity;
mod changes;
mod characters;
mod clips;
mod family;
mod instances;
mod layers;
mod library;
mod member;
mod morphs;
mod pool;
mod slab;

pub use capacity::Capacity;
pub use instances::Crowd;
pub(crate) use library::DetailLevel;
#[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
pub(crate) use library::Library;
#[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
pub(crate) use member::Member;
pub(crate) use member::Playback;
