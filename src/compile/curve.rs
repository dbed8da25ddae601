//! One rotation track on its own, for the array kernels.

use super::format::Texel;
use super::records::Track;
use super::table::Table;
use super::timeline::push_tracks;
use super::uses::Uses;
use crate::curve::RotationTrack;
use crate::error::Result;

#[derive(Clone, Debug)]
pub(crate) struct CurveTable {
    pub texels: Vec<Texel>,
    pub timeline: u32,
    pub word: u32,
    pub uses: Uses,
}

impl CurveTable {
    pub fn new(track: &RotationTrack) -> Result<Self> {
        let mut table = Table::default();
        let (timeline, packed) = push_tracks(&mut table, &[Track::Rotation(track)])?;
        let (word, uses) = packed[0];
        Ok(Self { texels: table.finish()?, timeline: timeline.address, word, uses })
    }
}
