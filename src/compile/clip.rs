//! Packs the tracks of one clip.

use std::collections::HashMap;

use glam::DVec4;

use super::constant::{constant_value, translation_tolerances};
use super::records::Source;
use super::{Table, Texel, Uses, word};
use crate::error::Result;
use crate::model::{Character, Clip, Node, NodeTracks, Transform};

/// What all clips of a rig share.
pub(super) struct ClipPacker {
    /// One for each node, then the identity.
    rest: Vec<Transform>,
    /// The address of each node's rest pose, as three constant records.
    rest_records: u32,
    tolerances: Vec<f64>,
    /// What each node's translation, rotation and scale have needed so far.
    pub uses: Vec<[Uses; 3]>,
}

/// The moving tracks that have one array of times, each with its node and part.
#[derive(Default)]
struct Group<'a> {
    tracks: Vec<Source<'a>>,
    targets: Vec<(usize, usize)>,
}

impl ClipPacker {
    pub fn new(character: &Character, table: &mut Table) -> Result<Self> {
        let nodes = character.skeleton().nodes();
        let rest: Vec<Transform> = nodes.iter().map(Node::rest).chain([Transform::IDENTITY]).collect();
        let values = rest.iter().flat_map(|&rest| parts(None, rest));
        let rest_records = table.push(&values.flat_map(constant_record).collect::<Vec<_>>())?;
        let uses = vec![[Uses::NONE; 3]; rest.len()];
        Ok(Self { rest, rest_records, tolerances: translation_tolerances(character), uses })
    }

    /// Appends a clip's tracks, and returns its header.
    pub fn pack(&mut self, clip: &Clip, table: &mut Table) -> Result<Texel> {
        let nodes = self.rest.len();
        let address = table.reserve(4 * nodes)? as usize;
        for (node, &rest) in self.rest.iter().enumerate() {
            let record = self.rest_records + 6 * node as u32;
            table.texels[address + node] = Texel([record, record + 2, record + 4, 0]);
            let first_frame = parts(clip.tracks_of(node), rest).map(Texel::from);
            table.texels[address + nodes + 3 * node..][..3].copy_from_slice(&first_frame);
        }

        let mut groups = self.fold_constants(clip, address, table)?;
        groups.sort_by_key(|group| std::cmp::Reverse(group.tracks.len()));
        let mut header = Texel([0, 0, clip.duration().to_bits(), address as u32]);
        for (rank, group) in groups.iter().enumerate() {
            let (timeline, packed) = table.push_tracks(group.tracks[0].times(), &group.tracks)?;
            let cursor = word::OWN_CURSOR.min(rank as u32 + 1);
            let cursor_uses = [Uses::NONE, Uses::SECOND_CURSOR, Uses::OWN_CURSOR][cursor as usize - 1];
            for (&(node, part), (word, uses)) in group.targets.iter().zip(packed) {
                self.uses[node][part] |= uses | cursor_uses;
                table.texels[address + node].0[part] = word | cursor << word::CURSOR_SHIFT;
                if cursor == word::OWN_CURSOR {
                    if table.texels[address + node].0[3] == 0 {
                        table.texels[address + node].0[3] = table.reserve(1)?;
                    }
                    let timelines = table.texels[address + node].0[3] as usize;
                    table.texels[timelines].0[part] = timeline;
                }
            }
            if cursor != word::OWN_CURSOR {
                header.0[rank] = timeline;
            }
        }
        Ok(header)
    }

    /// Stores the tracks that do not move, and groups the others by their times.
    fn fold_constants<'a>(
        &mut self,
        clip: &'a Clip,
        address: usize,
        table: &mut Table,
    ) -> Result<Vec<Group<'a>>> {
        let (mut groups, mut by_times) = (Vec::<Group<'_>>::new(), HashMap::<&[u32], usize>::new());
        for (node, tracks) in clip.tracks() {
            let sources = [
                tracks.translation.as_ref().map(Source::Vector),
                tracks.rotation.as_ref().map(Source::Rotation),
                tracks.scale.as_ref().map(Source::Vector),
            ];
            for (part, (source, rest)) in sources.into_iter().zip(parts(None, self.rest[node])).enumerate() {
                let Some(source) = source else { continue };
                match constant_value(source, rest, (part == 0).then_some(self.tolerances[node])) {
                    Some(value) if value == rest || part == 1 && value == -rest => {}
                    Some(value) => {
                        table.texels[address + node].0[part] = table.push(&constant_record(value))?;
                        self.uses[node][part] |= Uses::CONSTANT;
                    }
                    None => {
                        let index =
                            *by_times.entry(bytemuck::cast_slice(source.times())).or_insert(groups.len());
                        groups.resize_with(groups.len().max(index + 1), Group::default);
                        groups[index].tracks.push(source);
                        groups[index].targets.push((node, part));
                    }
                }
            }
        }
        Ok(groups)
    }
}

/// Translation, rotation and scale at time 0.
fn parts(tracks: Option<&NodeTracks>, rest: Transform) -> [DVec4; 3] {
    let pose = tracks.map_or_else(|| rest.to_f64(), |tracks| tracks.sample(rest, 0.0));
    [pose.translation.extend(0.0), pose.rotation.into(), pose.scale.extend(0.0)]
}

fn constant_record(value: DVec4) -> [Texel; 2] {
    [value.into(), Texel::default()]
}
