//! A crowd to time, and its rows in the table.

use std::hint::black_box;

use arcpose::gpu::{Batch, BatchOptions, Context, Reader, Shape};
use arcpose::{Character, Curve, Instance, Layer, LayerMode, Output, Rig, Wrap, cpu};
use pollster::block_on;

use crate::common::{Table, error, playheads};
use crate::device;

#[derive(Clone)]
pub struct Crowd {
    pub character: Character,
    pub instances: Vec<Instance>,
}

impl Crowd {
    pub fn new(character: &Character, instances: Vec<Instance>) -> Self {
        Self { character: character.clone(), instances }
    }

    pub fn with_curve(&self, curve: Curve) -> Self {
        let mut crowd = self.clone();
        crowd.character.set_curve(curve).expect("valid keys");
        crowd
    }

    /// The second layer's clips and times are unrelated to the first's.
    pub fn with_layer(&self, mode: LayerMode) -> Self {
        let second = |(clip, time): (usize, f32)| {
            Layer::new(clip, time.into()).wrap(Wrap::Loop).weight(0.6).mode(mode)
        };
        let pairs = self.instances.iter().zip(playheads(&self.character, self.instances.len(), 2));
        Self::new(&self.character, pairs.map(|(first, play)| first.layer(second(play))).collect())
    }

    pub fn joints(&self) -> usize {
        self.instances.len() * self.character.skins()[0].joints().len()
    }

    /// For the skinning matrices.
    pub fn output(&self) -> Vec<f32> {
        vec![0.0; 12 * self.joints()]
    }

    fn rig(&self) -> Rig {
        Rig::new(&self.character).expect("a valid character")
    }

    pub fn evaluator(&self) -> cpu::Evaluator {
        cpu::Evaluator::new(&self.rig(), &Output::skin(0)).expect("a skin")
    }

    pub fn batches(&self, gpu: &Context, shape: Shape) -> Vec<Batch> {
        let options = BatchOptions::default().shape(shape);
        device::batches(gpu, &self.rig(), &Output::skin(0), &self.instances, &options).expect("it fits")
    }

    pub fn on_cpu(&self, table: &mut Table, group: &str, name: &str) {
        let (evaluator, mut out) = (self.evaluator(), self.output());
        if table.time(group, name, self.joints(), || {
            evaluator.evaluate(&self.instances, black_box(&mut out)).expect("valid instances")
        }) {
            table.error(error(&self.character, &self.instances, &out));
        }
    }

    /// From submit to idle, with the instances already on the device.
    pub fn dispatch(&self, table: &mut Table, gpu: &Context, group: &str, name: &str, shape: Shape) {
        let mut made = None;
        table.time(group, name, self.joints(), || {
            device::dispatch(gpu, made.get_or_insert_with(|| self.batches(gpu, shape)));
        });
        if let Some(batches) = made {
            table.error(error(&self.character, &self.instances, &device::read(gpu, batches[0].matrices())));
        }
    }

    pub fn round_trip(&self, table: &mut Table, gpu: &Context, group: &str, name: &str) {
        let mut reader =
            block_on(Reader::new(gpu, &self.rig(), &Output::skin(0), &Default::default())).expect("a skin");
        table.time(group, name, self.joints(), || {
            let look = |_, floats: &[f32]| {
                black_box(floats.first())
                    .map(drop)
                    .ok_or(arcpose::Error::from(std::io::Error::other("empty")))
            };
            block_on(reader.stream(self.instances.iter().copied(), look)).expect("a working device");
        });
    }
}
