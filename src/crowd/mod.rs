//! Many characters that share a pool of clips, and their instances. It holds no pose: the back ends read it.

mod capacity;
mod changes;
mod characters;
mod clips;
#[expect(clippy::module_inception, reason = "a type lives in the file of its name")]
mod crowd;
mod fade;
mod family;
mod layers;
mod library;
mod member;
mod morphs;
mod pool;
mod slab;

pub use capacity::Capacity;
pub use crowd::Crowd;
pub(crate) use library::LevelEntry;
#[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
pub(crate) use library::Library;
#[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
pub(crate) use member::Member;
pub(crate) use member::Playback;
