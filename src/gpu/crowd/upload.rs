//! Brings a device's copy of a crowd up to date.

use bytemuck::{Zeroable, bytes_of};

use super::buffers::Buffers;
use super::device::write_texels;
use super::pose::Shape;
use super::wgpu;
use crate::crowd::Crowd;
use crate::kernels::LanesFor;
use crate::kernels::crowd::{BUCKET_TEXELS, Bucket, Change, Frame, ticks};
use crate::kernels::sizes::{WORKGROUP, goal_lanes};
use crate::request::new_stamp;

#[derive(Debug, Default)]
pub(super) struct Uploader {
    /// Names the last upload. While the crowd has the same number, the device has seen all before its changes.
    last: Option<u32>,
    /// The slots in that upload, each with the epoch of its instance.
    sent: Vec<(u32, u32)>,
    /// By slot, the epoch that the device's kernels have taken in.
    epochs: Vec<u32>,
    /// Kept for its allocation.
    bytes: Vec<u8>,
}

/// The workgroups of a frame's kernels.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Groups {
    pub changes: u32,
    pub update: u32,
    pub slots: u32,
    /// For each [`LanesFor`].
    pub buckets: [u32; 4],
}

impl Uploader {
    /// `recorded` says whether the last upload was followed by its frame. If not, its changes are sent again.
    pub fn upload(
        &mut self,
        queue: &wgpu::Queue,
        crowd: &mut Crowd,
        buffers: &Buffers,
        shape: Shape,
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
        self.list_changes(crowd, is_behind, recorded);
        buffers.goals.iter().for_each(|goals| self.upload_goals(queue, crowd, &goals.buffer));

        let slots = self.sent.last().map_or(0, |&(slot, _)| slot + 1).max(crowd.members.end() as u32);
        let buckets = crowd.library.levels.end() as u32;
        let frame = Frame {
            clock: ticks(crowd.clock()),
            slots,
            changes: self.sent.len() as u32,
            buckets,
            ..buffers.fixed
        };
        self.bytes.clear();
        self.bytes.extend_from_slice(bytes_of(&frame));
        let groups = self.push_buckets(crowd, shape);
        for (slot, epoch) in &mut self.sent {
            let change = crowd.members.at(*slot).map_or(Change::empty(*slot), |(_, member)| {
                *epoch = member.epoch;
                let is_fresh = self.epochs[*slot as usize] != member.epoch;
                Change::new(&crowd.library, *slot, member, &crowd.playbacks[*slot as usize], is_fresh)
            });
            self.bytes.extend_from_slice(bytes_of(&change));
        }
        queue.write_buffer(&buffers.upload.buffer, 0, &self.bytes);
        Groups {
            changes: frame.changes.div_ceil(WORKGROUP),
            update: slots.max(BUCKET_TEXELS * buckets).div_ceil(WORKGROUP),
            slots: slots.div_ceil(WORKGROUP),
            buckets: groups,
        }
    }

    fn list_changes(&mut self, crowd: &mut Crowd, is_behind: bool, recorded: bool) {
        if recorded {
            self.sent.drain(..).for_each(|(slot, epoch)| self.epochs[slot as usize] = epoch);
        }
        if is_behind {
            // Slots that have never been used are sent too, so that they read as empty.
            let slots = crowd.library.capacity.instances;
            (self.epochs, self.sent) = (vec![0; slots], (0..slots as u32).map(|slot| (slot, 0)).collect());
        }
        for slot in crowd.changed.drain(..) {
            crowd.is_changed[slot as usize] = false;
            self.sent.push((slot, 0));
        }
        self.sent.sort_unstable();
        self.sent.dedup_by_key(|&mut (slot, _)| slot);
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

    /// Returns the workgroups that all buckets take, if every instance is visible.
    fn push_buckets(&mut self, crowd: &Crowd, shape: Shape) -> [u32; 4] {
        let mut next = Bucket::zeroed();
        for index in 0..crowd.library.levels.end() as u32 {
            let Some((_, level)) = crowd.library.levels.at(index) else {
                // No workgroup comes to a bucket that starts where the next does. But a dispatch in rows has a few
                // too many, which fall to the last bucket: it has no instances, and any level will do for it.
                self.bytes.extend_from_slice(bytes_of(&next));
                continue;
            };
            let (room, record) = (level.instances as u32, level.record);
            let stride = crowd.library.characters[level.character].room as u32;
            self.bytes.extend_from_slice(bytes_of(&Bucket { level: level.address, room, stride, ..next }));
            let per_group = if shape == Shape::PerJoint { record.per_group } else { WORKGROUP };
            (next.level, next.first) = (level.address, next.first + room);
            next.matrices += room * stride;
            next.first_groups[LanesFor::Hierarchy as usize] += room.div_ceil(per_group);
            next.first_groups[LanesFor::Nodes as usize] += (room * record.nodes).div_ceil(WORKGROUP);
            next.first_groups[LanesFor::Matrices as usize] += (room * record.outputs).div_ceil(WORKGROUP);
            let goal_lanes = if record.stages > 0 { goal_lanes(shape == Shape::PerJoint) } else { 0 };
            next.first_groups[LanesFor::Goals as usize] += (room * goal_lanes).div_ceil(WORKGROUP);
        }
        next.first_groups
    }
}
