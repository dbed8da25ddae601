//! Handles to what a crowd holds.

use std::sync::atomic::{AtomicU32, Ordering};

/// A place in a list, and a number that tells what was put there from anything before or after it, in any crowd.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Handle {
    pub index: u32,
    pub stamp: u32,
}

/// A number that is not given again for four billion calls. Neither it nor its low half is 0.
pub(crate) fn new_stamp() -> u32 {
    static NEXT: AtomicU32 = AtomicU32::new(1);
    loop {
        let stamp = NEXT.fetch_add(1, Ordering::Relaxed);
        if stamp as u16 != 0 {
            return stamp;
        }
    }
}

macro_rules! handles {
    ($($(#[$doc:meta])* $name:ident, $(#[$index_doc:meta])* $index:ident;)+) => {$(
        $(#[$doc])*
        ///
        /// It stays valid until that is removed. To use it afterwards, or with another crowd, is an error.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) Handle);

        impl $name {
            $(#[$index_doc])*
            pub const fn $index(self) -> usize {
                self.0.index as usize
            }
        }
    )+};
}

handles! {
    /// A character of a [`Crowd`](crate::Crowd).
    CharacterId,
    /// The number that shaders see in `ArcposePlacement::character`.
    index;
    /// A clip of a [`Crowd`](crate::Crowd). [`Layer::of`](crate::Layer::of) plays it.
    ClipId,
    /// The number by which a shader of yours names the clip.
    index;
    /// A mask of a [`Crowd`](crate::Crowd). [`Layer::masked`](crate::Layer::masked) applies it.
    MaskId,
    /// The number by which a shader of yours names the mask.
    index;
    /// An instance of a [`Crowd`](crate::Crowd).
    InstanceId,
    /// Its place in the buffers that have an item for each instance.
    slot;
}
