//! Brings a device's copy of a crowd up to date.

use bytemuck::bytes_of;

use super::buckets::Buckets;
use super::buffers::Buffers;
use super::device::write_texels;
use super::wgpu;
use crate::crowd::Crowd;
use crate::kernels::crowd::{BUCKET_TEXELS, Change, Frame, TimedLayer, ticks};
use crate::kernels::sizes::WORKGROUP;
use crate::request::new_stamp;

#[derive(Debug, Default)]
pub(super) struct Uploader {
    /// Names the last upload. While the crowd has the same number, the device has seen all before its changes.
    last: Option<u32>,
    /// The slots in that upload, in ascending order, each with whether it is fresh.
    sent: Vec<(u32, bool)>,
    /// Kept for their allocations.
    bytes: Vec<u8>,
    more_layers: Vec<TimedLayer>,
}

/// The workgroups of a frame's kernels.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Groups {
    pub changes: u32,
    pub update: u32,
    pub slots: u32,
    /// For each [`LanesFor`](crate::kernels::LanesFor).
    pub buckets: [u32; 4],
}

impl Uploader {
    /// `recorded` says whether the last upload was followed by its frame. If not, its changes are sent again.
    pub fn upload(
        &mut self,
        queue: &wgpu::Queue,
        crowd: &mut Crowd,
        buffers: &Buffers,
        buckets: &Buckets,
        recorded: bool,
    ) -> Groups {
        let is_behind = self.last != Some(crowd.last_upload);
        crowd.last_upload = new_stamp();
        self.last = Some(crowd.last_upload);
        for (pool, texture) in
            [(&mut crowd.library.table, &buffers.pose.table), (&mut crowd.library.steps, &buffers.pose.steps)]
        {
            let changed = pool.changed.get_or_insert_default();
            if is_behind {
                *changed = Vec::from_iter(Some(0..pool.texels.len() as u32));
            }
            for range in changed.drain(..) {
                write_texels(
                    queue,
                    texture,
                    range.start,
                    &pool.texels[range.start as usize..range.end as usize],
                );
            }
        }
        self.list_changes(crowd, is_behind, recorded, buffers.is_culled);
        buffers.goals.iter().for_each(|goals| self.upload_goals(queue, crowd, &goals.buffer));

        let slots = self.sent.last().map_or(0, |&(slot, _)| slot + 1).max(crowd.members.end() as u32);
        let frame = Frame {
            clock: ticks(crowd.clock()),
            slots,
            changes: self.sent.len() as u32,
            buckets: crowd.library.levels.end() as u32,
            ..buffers.fixed
        };
        self.bytes.clear();
        self.bytes.extend_from_slice(bytes_of(&frame));
        let groups = buckets.push(&crowd.library.populations, &mut self.bytes);
        for &(slot, is_fresh) in &self.sent {
            let change = crowd.members.at(slot).map_or_else(
                || Change::empty(slot),
                |(_, member)| {
                    let (playback, level) = (&crowd.playbacks[slot as usize], buckets.level(member.level));
                    Change::new(
                        &crowd.library,
                        (slot, is_fresh),
                        member,
                        playback,
                        level,
                        &mut self.more_layers,
                    )
                },
            );
            self.bytes.extend_from_slice(bytes_of(&change));
        }
        self.bytes.extend_from_slice(bytemuck::cast_slice(&self.more_layers));
        self.more_layers.clear();
        queue.write_buffer(&buffers.upload.buffer, 0, &self.bytes);
        Groups {
            changes: frame.changes.div_ceil(WORKGROUP),
            update: slots.max(BUCKET_TEXELS * frame.buckets).div_ceil(WORKGROUP),
            slots: slots.div_ceil(WORKGROUP),
            buckets: groups,
        }
    }

    fn list_changes(&mut self, crowd: &mut Crowd, is_behind: bool, recorded: bool, is_culled: bool) {
        if is_behind {
            // Slots that have never been used are sent too, so that they read as empty.
            (0..crowd.library.capacity.instances as u32).for_each(|slot| crowd.changes.mark(slot, true));
        } else if !recorded {
            self.sent.iter().for_each(|&(slot, is_fresh)| crowd.changes.mark(slot, is_fresh));
        }
        self.sent.clear();
        crowd.changes.take(!is_culled, &mut self.sent);
    }

    /// Slots that lie close together go in one write, which costs more than a few thousand bytes do.
    fn upload_goals(&self, queue: &wgpu::Queue, crowd: &Crowd, buffer: &wgpu::Buffer) {
        let used = self.sent.partition_point(|&(slot, _)| (slot as usize) < crowd.members.end());
        for run in self.sent[..used].chunk_by(|a, b| b.0 - a.0 <= 256) {
            let (first, last) = (run[0].0, run[run.len() - 1].0);
            let offset = size_of_val(crowd.goals_of(0..first)) as u64;
            queue.write_buffer(buffer, offset, bytemuck::cast_slice(crowd.goals_of(first..last + 1)));
        }
    }
}
