//! The caller's own weights, on top of those from the layers.

use crate::error::{At, Error, Result, check_index, check_morph_weight};

/// A change to one morph's weight after an instance's layers have been mixed, as lip sync needs. Several edits of
/// one morph apply in the order given.
///
/// ```
/// use arcpose::MorphEdit;
///
/// let (jaw, brow) = (0, 1);
/// let mut weights = [0.25, 0.25];
/// for edit in [MorphEdit::set(jaw, 1.0), MorphEdit::add(brow, 0.5)] {
///     edit.apply(&mut weights)?;
/// }
/// assert_eq!(weights, [1.0, 0.75]);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct MorphEdit {
    pub(crate) morph: usize,
    /// The weight becomes `kept` times itself, plus `added`.
    pub(crate) kept: f32,
    pub(crate) added: f32,
}

impl MorphEdit {
    /// Replaces the weight of morph number `morph`.
    pub const fn set(morph: usize, weight: f32) -> Self {
        Self::towards(morph, weight, 1.0)
    }

    /// Adds to the weight.
    pub const fn add(morph: usize, weight: f32) -> Self {
        Self { morph, kept: 1.0, added: weight }
    }

    /// Moves the weight a `share` of the way to `weight`, from 0 to 1, so that speech can fade in and out.
    pub const fn towards(morph: usize, weight: f32, share: f32) -> Self {
        Self { morph, kept: 1.0 - share, added: weight * share }
    }

    /// Applies it to the weights of one instance on the host.
    pub fn apply(self, weights: &mut [f32]) -> Result<()> {
        self.check(weights.len()).map(|()| weights[self.morph] = self.after(weights[self.morph]))
    }

    pub(crate) fn after(self, weight: f32) -> f32 {
        weight * self.kept + self.added
    }

    /// Checks it for a character that has `morphs` morphs.
    pub(crate) fn check(self, morphs: usize) -> Result<()> {
        check_index("morph", self.morph, morphs)?;
        let checked = match (0.0..=1.0).contains(&self.kept) {
            true => check_morph_weight(self.added),
            false => Err(Error::invalid(format!("the share {} is not from 0 to 1", 1.0 - self.kept))),
        };
        checked.at(|| format!("morph {}", self.morph))
    }
}
