//! What a skeleton knows of the person whose bones it holds. Constraints are compiled from a skeleton alone, and need
//! this to bend a straight limb.

use std::sync::OnceLock;

/// Nodes of a person, the left one of each pair first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limbs {
    pub upper_legs: [Option<usize>; 2],
    pub upper_arms: [Option<usize>; 2],
    pub hands: [Option<usize>; 2],
}

/// The limbs in the map of the character that holds a skeleton, or else those that are found when first asked for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Person(OnceLock<Option<Limbs>>);

impl Person {
    pub fn known(limbs: Limbs) -> Self {
        Self(Some(limbs).into())
    }

    /// There are none if the body is no person's. `find` is called at most once.
    pub fn limbs(&self, find: impl FnOnce() -> Option<Limbs>) -> Option<Limbs> {
        *self.0.get_or_init(find)
    }
}

// It is no part of the hierarchy, so skeletons that differ only in this are equal.
impl PartialEq for Person {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
