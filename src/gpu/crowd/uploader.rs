//! Brings a device's copy of a crowd up to date.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bytemuck::bytes_of;

use super::device::{Slice, write_texels};
use super::executor::Executor;
use super::wgpu;
use crate::compile::Texel;
use crate::crowd::{Capacity, Crowd, Library};
use crate::error::Result;
use crate::kernels::Extent;
use crate::kernels::buckets::{BUCKET_TEXELS, Bucket, Buckets};
use crate::kernels::clock::{TimedLayer, ticks};
use crate::kernels::upload::{CLOCK_TEXELS, Change, Frame};
use crate::request::new_stamp;

/// A change reaches the device only if a frame that was recorded after it is submitted. Nothing tells when an encoder
/// is dropped instead, so every change is sent again until the device has finished such a frame.
#[derive(Debug, Default)]
pub(super) struct Uploader {
    /// What every frame has in common.
    fixed: Frame,
    /// Names the last upload. While the crowd has the same number, the device has seen all before its changes.
    stamp: Option<u32>,
    /// How often it has had another number. This goes into each epoch, so that no instance has a last frame then.
    restarts: u32,
    /// The number of uploads, and that of the last one whose changes the device is known to have.
    uploads: u64,
    confirmed: Arc<AtomicU64>,
    /// The slots in the last upload, in ascending order, each with the upload that first had its latest change.
    sent: Vec<(u32, u64)>,
    /// The revision of the levels in the last upload's buckets, and the workgroups that those take.
    level_revision: u32,
    groups: [u32; 4],
    /// Kept for their allocations.
    unconfirmed: Vec<(u32, u64)>,
    bytes: Vec<u8>,
    more_layers: Vec<TimedLayer>,
}

impl Uploader {
    /// Adds the buffers that `kernels/upload.rs` maps. `half` is the number of matrices in a frame.
    pub fn new(executor: &mut Executor, capacity: &Capacity, half: usize) -> Result<Self> {
        let (slots, texel) = (executor.sizes.slots, size_of::<Texel>());
        let buckets = capacity.characters.max(1) * Library::MAX_LEVELS * size_of::<Bucket>();
        let bytes = (size_of::<Frame>() + buckets + slots * Change::MOST_BYTES) as u64;
        executor.pipelines.check_binding("bytes of changes to a crowd", bytes)?;
        let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let upload = Slice::from(executor.pipelines.buffer("arcpose.upload", bytes, usage)?);
        executor.resources.set_buffer("frame", Slice { bytes: size_of::<Frame>() as u64, ..upload.clone() });
        executor.resources.set_buffer("upload", upload);
        let (list, clocks) = (buckets / texel, buckets / texel + slots + 2);
        executor.add_storage(
            "work",
            "work",
            None,
            ((clocks + slots * CLOCK_TEXELS as usize) * texel) as u64,
        )?;
        let fixed = Frame { half: half as u32, list: list as u32, clocks: clocks as u32, ..Frame::default() };
        Ok(Self { fixed, ..Self::default() })
    }

    pub fn upload(
        &mut self,
        queue: &wgpu::Queue,
        crowd: &mut Crowd,
        executor: &Executor,
        buckets: &Buckets,
    ) -> Result<()> {
        let write = || self.write(queue, crowd, executor, buckets);
        // After a failure, nothing is known of what the device has.
        let extent =
            executor.pipelines.uploading("the crowd's upload", write).inspect_err(|_| self.stamp = None)?;
        executor.extent.set(extent);
        Ok(())
    }

    /// Has `pass`, which takes in the last upload, tell when the device has finished it.
    pub fn confirm_with(&self, pass: &wgpu::ComputePass<'_>) {
        if !self.sent.is_empty() {
            let (confirmed, upload) = (self.confirmed.clone(), self.uploads);
            pass.on_submitted_work_done(move || _ = confirmed.fetch_max(upload, Ordering::Relaxed));
        }
    }

    fn write(
        &mut self,
        queue: &wgpu::Queue,
        crowd: &mut Crowd,
        executor: &Executor,
        buckets: &Buckets,
    ) -> Extent {
        let is_behind = self.stamp != Some(crowd.last_upload);
        crowd.last_upload = new_stamp();
        self.stamp = Some(crowd.last_upload);
        for (pool, name) in [(&mut crowd.library.table, "table"), (&mut crowd.library.steps, "steps")] {
            let changed = pool.changed.get_or_insert_default();
            if is_behind {
                *changed = Vec::from_iter(Some(0..pool.texels.len() as u32));
            }
            for (range, texture) in
                changed.drain(..).filter_map(|range| Some((range, executor.resources.find_texture(name)?)))
            {
                write_texels(
                    queue,
                    texture,
                    range.start,
                    &pool.texels[range.start as usize..range.end as usize],
                );
            }
        }
        if is_behind {
            self.restarts += 1;
            // Slots that have never been used are sent too, so that they read as empty.
            (0..crowd.library.capacity.instances as u32).for_each(|slot| crowd.changes.mark(slot));
        }
        self.list_changes(queue, crowd, executor);

        let slots = self.sent.last().map_or(0, |&(slot, _)| slot + 1).max(crowd.members.end() as u32);
        let (changes, levels) = (self.sent.len() as u32, crowd.library.levels.end() as u32);
        self.bytes.clear();
        self.bytes.extend_from_slice(bytes_of(&Frame {
            clock: ticks(crowd.clock()),
            slots,
            changes,
            buckets: levels,
            ..self.fixed
        }));
        // With no change, the buckets on the device still hold.
        let revision = std::mem::replace(&mut self.level_revision, crowd.library.level_revision);
        if is_behind || changes > 0 || revision != self.level_revision {
            self.groups = buckets.push(&crowd.library.populations, &mut self.bytes);
        }
        for &(slot, _) in &self.sent {
            let change = crowd.members.at(slot).map_or_else(
                || Change::empty(slot),
                |(_, member)| {
                    let (epoch, level) =
                        (member.epoch.wrapping_add(self.restarts), buckets.level(member.level));
                    Change::new(crowd, (slot, epoch), member, level, &mut self.more_layers)
                },
            );
            self.bytes.extend_from_slice(bytes_of(&change));
        }
        self.bytes.extend_from_slice(bytemuck::cast_slice(&self.more_layers));
        self.more_layers.clear();
        queue.write_buffer(executor.resources.buffer("upload"), 0, &self.bytes);
        Extent { changes, slots, upkeep: slots.max(BUCKET_TEXELS * levels), groups: self.groups }
    }

    /// Lists the new changes, and those that may not have arrived.
    fn list_changes(&mut self, queue: &wgpu::Queue, crowd: &mut Crowd, executor: &Executor) {
        let confirmed = self.confirmed.load(Ordering::Relaxed);
        self.unconfirmed.extend(self.sent.drain(..).filter(|&(_, upload)| upload > confirmed));
        self.uploads += 1;
        crowd.changes.take(!executor.setup.parts.culled, |slot| self.sent.push((slot, self.uploads)));
        // The queue itself delivers goals, so once is enough.
        executor.goals().into_iter().for_each(|goals| self.write_goals(queue, crowd, goals));
        if !self.unconfirmed.is_empty() {
            // The sort merges the two runs, and leaves a slot's new change before its old one.
            self.sent.append(&mut self.unconfirmed);
            self.sent.sort_by_key(|&(slot, _)| slot);
            self.sent.dedup_by_key(|&mut (slot, _)| slot);
        }
    }

    /// Slots that lie close together go in one write, which costs more than a few thousand bytes do.
    fn write_goals(&self, queue: &wgpu::Queue, crowd: &Crowd, buffer: &wgpu::Buffer) {
        let used = self.sent.partition_point(|&(slot, _)| (slot as usize) < crowd.members.end());
        for run in self.sent[..used].chunk_by(|a, b| b.0 - a.0 <= 256) {
            let (first, last) = (run[0].0, run[run.len() - 1].0);
            let offset = size_of_val(crowd.goals_of(0..first)) as u64;
            queue.write_buffer(buffer, offset, bytemuck::cast_slice(crowd.goals_of(first..last + 1)));
        }
    }
}
