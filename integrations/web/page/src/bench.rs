//! The rows of `arcpose bench --json`, measured without blocking on the device.

use std::hint::black_box;

use arcpose::gpu::{Batch, BatchOptions, Context, DeviceRig, Reader, Shape, wgpu};
use arcpose::{Character, Error, Instance, Output, Rig, cpu, reference};
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

use crate::edit;
use crate::fault::Outcome;
use crate::gpu::Gpu;
use crate::model::Model;

/// The most output that is held at once. A character with very many joints gets a smaller crowd.
const MOST_BYTES: usize = 128 << 20;
/// A timed run is repeated to last this long, which dwarfs the browser's latency and its coarse clock.
const LEAST_SECONDS: f64 = 0.1;
/// A browser optimises WebAssembly only once it has run for a while.
const WARM_UP_SECONDS: f64 = 0.4;
/// About how many instances are held against the reference.
const SAMPLES: usize = 500;

#[wasm_bindgen]
extern "C" {
    /// Milliseconds since the page opened.
    #[wasm_bindgen(js_namespace = performance)]
    fn now() -> f64;
}

/// A crowd to time.
#[wasm_bindgen]
pub struct Workload {
    character: Character,
    rig: Rig,
    output: Output,
    evaluator: cpu::Evaluator,
    instances: Vec<Instance>,
    curve: String,
}

#[wasm_bindgen]
impl Workload {
    /// The crowd that `arcpose bench --curve CURVE --instances COUNT` times.
    #[wasm_bindgen(constructor)]
    pub fn new(model: &Model, curve: String, count: usize) -> Outcome<Workload> {
        let mut character = Character::clone(&model.character);
        if let Some(curve) = edit::curve(&curve)? {
            character.set_curve(curve)?;
        }
        let output = if character.skins().is_empty() { Output::model() } else { Output::skin(0) };
        let rig = Rig::new(&character)?;
        let evaluator = cpu::Evaluator::new(&rig, &output)?;
        let most = MOST_BYTES / (evaluator.floats_per_instance() * size_of::<f32>());
        Ok(Self {
            instances: model.crowd(None, count.min(most).max(1)),
            character,
            rig,
            output,
            evaluator,
            curve,
        })
    }

    /// The CPU back end's row, in a JSON array.
    #[wasm_bindgen(js_name = onCpu)]
    pub async fn on_cpu(&self) -> Outcome<String> {
        let mut floats = vec![1.0; self.instances.len() * self.evaluator.floats_per_instance()];
        let start = now();
        while now() - start < 1000.0 * WARM_UP_SECONDS {
            self.evaluator.evaluate(&self.instances, &mut floats)?;
        }
        let seconds = median(async |repeats| {
            Ok((0..repeats)
                .try_for_each(|_| self.evaluator.evaluate(&self.instances, black_box(&mut floats)))?)
        })
        .await?;
        Ok(json!([self.row("cpu", seconds, &floats)?]).to_string())
    }

    /// A JSON array of rows: the shape that the library would choose, then the other if the skeleton allows it.
    #[wasm_bindgen(js_name = onGpu)]
    pub async fn on_gpu(&self, gpu: &Gpu) -> Outcome<String> {
        let (context, automatic) = (&gpu.context, BatchOptions::default());
        let uploaded = DeviceRig::new(context.pipelines(), context.queue(), &self.rig)?;
        let (mut shapes, mut rows) = (Vec::new(), Vec::new());
        for shape in [None, Some(Shape::PerInstance), Some(Shape::PerJoint)] {
            let options = shape.map_or(automatic.clone(), |shape| automatic.clone().shape(shape));
            let mut batch = Batch::new(&uploaded, &self.output, self.instances.len(), &options)?;
            if !shapes.contains(&batch.shape()) {
                shapes.push(batch.shape());
                batch.prepare(context.queue(), &self.instances)?;
                rows.push(self.gpu_row(context, &batch).await?);
            }
            batch.matrices().destroy();
        }
        Ok(Value::from(rows).to_string())
    }
}

impl Workload {
    async fn gpu_row(&self, context: &Context, batch: &Batch) -> Outcome<Value> {
        let encoder = || context.device().create_command_encoder(&Default::default());
        // Reading this back waits for the work that goes before it, and costs nothing else.
        let marker = context.device().create_buffer(&wgpu::BufferDescriptor {
            label: Some("marker"),
            size: 4,
            usage: wgpu::BufferUsages::COPY_SRC,
            mapped_at_creation: false,
        });
        let dispatch = median(async |repeats| {
            let mut work = encoder();
            (0..repeats).for_each(|_| batch.encode(&mut work));
            Ok(context.read::<u32>(work, &marker).await.map(drop)?)
        })
        .await?;
        let mut row = self.row("gpu", dispatch, &context.read(encoder(), batch.matrices()).await?)?;

        let options = BatchOptions::default().shape(batch.shape());
        let mut reader = Reader::new(context, &self.rig, &self.output, &options).await?;
        let round_trip = median(async |repeats| {
            for _ in 0..repeats {
                reader.stream(self.instances.iter().copied(), |_, _| Ok::<_, Error>(())).await?;
            }
            Ok(())
        })
        .await?;
        row["shape"] = if batch.shape() == Shape::PerJoint { "per-joint" } else { "per-instance" }.into();
        row["round_trip_joints_per_second"] = self.speed(round_trip).into();
        Ok(row)
    }

    fn speed(&self, seconds: f64) -> f64 {
        (self.instances.len() * self.evaluator.matrices_per_instance()) as f64 / seconds
    }

    fn row(&self, backend: &str, seconds: f64, floats: &[f32]) -> Outcome<Value> {
        Ok(json!({
            "backend": backend,
            "curve": self.curve,
            "instances": self.instances.len(),
            "joints": self.evaluator.matrices_per_instance(),
            "joints_per_second": self.speed(seconds),
            "max_error": sampled_error(&self.character, &self.instances, &self.output, floats, SAMPLES)?,
            "timer": "wall time",
        }))
    }
}

/// The worst error in about `samples` of `instances`, the first and the last among them.
pub fn sampled_error(
    character: &Character,
    instances: &[Instance],
    output: &Output,
    floats: &[f32],
    samples: usize,
) -> Outcome<f64> {
    // The stride is odd, so that the samples fall in every lane.
    let (each, stride, last) =
        (floats.len() / instances.len(), (instances.len() / samples) | 1, instances.len() - 1);
    (0..last).step_by(stride).chain([last]).try_fold(0.0, |worst: f64, index| {
        let floats = &floats[index * each..][..each];
        Ok(worst.max(reference::max_error(character, &instances[index..=index], output, floats)?))
    })
}

/// The median seconds of one round of work. `run` does as many rounds as it is told.
async fn median(mut run: impl AsyncFnMut(u32) -> Outcome) -> Outcome<f64> {
    let mut timed = async |repeats: u32| {
        let start = now();
        run(repeats).await.map(|()| (now() - start) / 1000.0)
    };
    // The first run compiles the kernel.
    timed(1).await?;
    let (mut repeats, mut seconds) = (1, timed(1).await?);
    while seconds < LEAST_SECONDS && repeats < 1 << 16 {
        repeats *= 2;
        seconds = timed(repeats).await?;
    }
    let mut times = vec![seconds];
    while times.len() < 5 && times.iter().sum::<f64>() < 1.0 {
        times.push(timed(repeats).await?);
    }
    times.sort_by(f64::total_cmp);
    Ok(times[times.len() / 2] / f64::from(repeats))
}
