//! How large a graph may be. Within these limits a kernel can step one with arrays of a fixed size.

use crate::error::{Error, Result, check_limit};

pub(super) const LAYERS: usize = 4;
pub(super) const PARAMETERS: usize = 32;
/// In all layers together.
pub(super) const STATES: usize = 256;
/// In one blend space.
pub(super) const SAMPLES: usize = 64;
/// In one transition.
pub(super) const CONDITIONS: usize = 8;
/// In all layers together.
pub(super) const TRANSITIONS: usize = 4096;
/// The clips that one instance can be sampling, with every layer in its widest state.
pub(super) const CLIPS_AT_ONCE: usize = 8;
/// In the name of a graph, a parameter, a layer or a state.
pub(super) const NAME_BYTES: usize = 256;
/// The largest speed, weight, `after` or `seconds`. Products of them then stay far from overflow.
const NUMBER: f64 = 1e6;

pub(super) fn check_count(limit: &'static str, found: usize, max: usize) -> Result<()> {
    check_limit(limit, found as u64, max as u64)
}

pub(super) fn check_number(number: f64, may_be_negative: bool) -> Result<()> {
    let least = if may_be_negative { -NUMBER } else { 0.0 };
    if (least..=NUMBER).contains(&number) {
        Ok(())
    } else {
        Err(Error::invalid(format!("it must be from {least} to {NUMBER}, not {number:?}")))
    }
}
