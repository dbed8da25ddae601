//! Skinning matrices of a crowd with mixed clips and times.

use std::hint::black_box;

use arcpose::gpu::{BatchOptions, Context, Reader, Shape};
use arcpose::{Character, Curve, Instance, Layer, LayerMode, Output, Rig, Wrap, cpu};
use pollster::block_on;
use rayon::prelude::*;

use crate::common::baseline::Baseline;
use crate::common::{CROWD, Table, error, instances, playheads};
use crate::device;

/// A crowd, and the group that its rows go in.
pub struct Crowd<'a> {
    pub group: &'a str,
    pub character: &'a Character,
    pub instances: &'a [Instance],
}

pub fn run(table: &mut Table, gpu: Option<&Context>, group: &str, character: &Character) {
    let (joints, plays) = (character.skins()[0].joints().len(), playheads(character, CROWD, 1));
    let (single, mut out) = (instances(&plays), vec![1.0; CROWD * joints * 12]);
    let crowd = Crowd { group, character, instances: &single };

    let baseline = Baseline::new(character);
    if table.time(group, "glam slerp", crowd.joints(), || baseline.evaluate(&plays, black_box(&mut out))) {
        table.error(error(character, &single, &out));
    }
    let curves = [
        ("slerp", Curve::SLERP),
        ("circular", Curve::CIRCULAR),
        ("squad", Curve::SQUAD),
        ("nlerp", Curve::NLERP),
    ];
    for (name, curve) in curves.into_iter().chain([("circular-published", Curve::CIRCULAR_PUBLISHED)]) {
        let mut character = character.clone();
        character.set_curve(curve).expect("valid keys");
        Crowd { character: &character, ..crowd }.on_both(table, gpu, name);
    }
    for (name, mode) in
        [("two layers, blend", LayerMode::Blend), ("two layers, additive", LayerMode::Additive)]
    {
        let second = |(clip, time): (usize, f32)| {
            Layer::new(clip, time.into()).wrap(Wrap::Loop).weight(0.6).mode(mode)
        };
        let layered =
            single.iter().zip(playheads(character, CROWD, 2)).map(|(first, play)| first.layer(second(play)));
        Crowd { instances: &layered.collect::<Vec<_>>(), ..crowd }.on_both(table, gpu, name);
    }
    table.time(group, "cpu store only", crowd.joints(), || {
        black_box(&mut out).par_chunks_mut(1 << 15).for_each(|part| part.fill(1.0))
    });
    let Some(gpu) = gpu else { return };
    let store = device::store_only(gpu, CROWD, joints);
    table.time(group, "gpu store only", crowd.joints(), || device::finish(gpu, &store));
    crowd.dispatch(table, gpu, "gpu slerp, lane per joint", Shape::PerJoint);
    crowd.round_trip(table, gpu, "gpu slerp, upload to readback");
}

impl Crowd<'_> {
    fn joints(&self) -> usize {
        self.instances.len() * self.character.skins()[0].joints().len()
    }

    fn rig(&self) -> Rig {
        Rig::new(self.character).expect("a valid character")
    }

    pub fn on_both(&self, table: &mut Table, gpu: Option<&Context>, name: &str) {
        self.on_cpu(table, &format!("cpu {name}"));
        gpu.iter().for_each(|gpu| self.dispatch(table, gpu, &format!("gpu {name}"), Shape::PerInstance));
    }

    pub fn on_cpu(&self, table: &mut Table, name: &str) {
        let evaluator = cpu::Evaluator::new(&self.rig(), &Output::skin(0)).expect("a skin");
        let mut out = vec![0.0; 12 * self.joints()];
        if table.time(self.group, name, self.joints(), || {
            evaluator.evaluate(self.instances, black_box(&mut out)).expect("valid instances")
        }) {
            table.error(error(self.character, self.instances, &out));
        }
    }

    /// From submit to idle, with the instances already on the device.
    pub fn dispatch(&self, table: &mut Table, gpu: &Context, name: &str, shape: Shape) {
        let (mut made, options) = (None, BatchOptions::default().shape(shape));
        table.time(self.group, name, self.joints(), || {
            let make = || {
                device::batches(gpu, &self.rig(), &Output::skin(0), self.instances, &options).expect("room")
            };
            let batches = made.get_or_insert_with(make);
            device::finish(gpu, |encoder| batches.iter().for_each(|batch| batch.encode(encoder)));
        });
        if let Some(batches) = made {
            table.error(error(self.character, self.instances, &device::read(gpu, batches[0].matrices())));
        }
    }

    pub fn round_trip(&self, table: &mut Table, gpu: &Context, name: &str) {
        let mut reader =
            block_on(Reader::new(gpu, &self.rig(), &Output::skin(0), &Default::default())).expect("a skin");
        table.time(self.group, name, self.joints(), || {
            let look = |_, floats: &[f32]| {
                black_box(floats.first())
                    .map(drop)
                    .ok_or(arcpose::Error::from(std::io::Error::other("empty")))
            };
            block_on(reader.stream(self.instances.iter().copied(), look)).expect("a working device");
        });
    }
}
