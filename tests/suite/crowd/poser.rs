//! One face for a crowd's back ends, which gives a frame's results to the host.

use arcpose::glam::{DMat4, Mat4, Vec4};
use arcpose::gpu::{Context, CrowdOptions, DeviceCrowd, Shape, wgpu};
use arcpose::*;

use crate::support::*;

pub const INSTANCES: usize = 40;

pub fn capacity() -> Capacity {
    Capacity::default()
        .instances(INSTANCES)
        .matrices(4096)
        .characters(12)
        .clips(32)
        .masks(8)
        .pool_bytes(2 << 20)
}

pub enum Poser {
    Cpu(Box<cpu::CrowdEvaluator>),
    Gpu(Context, Box<DeviceCrowd>, Option<wgpu::Buffer>),
}

/// What a frame gives for one instance. A culled one has no matrices.
#[derive(Clone, Debug, Default)]
pub struct Posed {
    pub now: Vec<DMat4>,
    pub before: Vec<DMat4>,
    pub bounds: Aabb,
    /// On a device, the time that each layer played.
    pub times: Option<[f32; 4]>,
}

pub fn from_rows(floats: &[f32]) -> Vec<DMat4> {
    let matrix = |rows: &[f32]| {
        let row = |index: usize| Vec4::from_slice(&rows[4 * index..]);
        Mat4::from_cols(row(0), row(1), row(2), Vec4::W).transpose().as_dmat4()
    };
    floats.chunks(12).map(matrix).collect()
}

/// As `reference::max_error` measures.
pub fn difference(found: &[DMat4], expected: &[DMat4]) -> f64 {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().all(DMat4::is_finite));
    let largest = |matrix: DMat4| matrix.to_cols_array().into_iter().map(f64::abs).fold(0.0, f64::max);
    let size = expected.iter().copied().map(largest).fold(1.0, f64::max);
    found.iter().zip(expected).map(|(&a, &b)| largest(a - b)).fold(0.0, f64::max) / size
}

impl Poser {
    /// With `shape`, a device's, if there is one. It has history, bounds and culling.
    pub fn new(crowd: &Crowd, shape: Option<Shape>, options: CrowdOptions) -> Option<Self> {
        Self::with_culling(crowd, shape, options, true)
    }

    /// Without `culling`, a device computes every instance.
    pub fn with_culling(
        crowd: &Crowd,
        shape: Option<Shape>,
        options: CrowdOptions,
        culling: bool,
    ) -> Option<Self> {
        let Some(shape) = shape else { return Some(Self::Cpu(Box::default())) };
        let context = gpu()?;
        let visible = culling.then(|| storage(&context, &[0_u32; INSTANCES + 1]));
        let options =
            visible.iter().fold(options.shape(shape).history(true).bounds(true), CrowdOptions::visible_from);
        let device = DeviceCrowd::new(context.pipelines(), crowd, &options).unwrap();
        assert!(device.shape() == shape || !context.is_software());
        Some(Self::Gpu(context, Box::new(device), visible))
    }

    /// Runs `test` with an empty crowd on the CPU, and in each shape.
    pub fn each(test: impl Fn(Crowd, Self)) {
        Self::each_with(capacity(), test);
    }

    pub fn each_with(capacity: Capacity, test: impl Fn(Crowd, Self)) {
        for shape in [None, Some(Shape::PerInstance), Some(Shape::PerJoint)] {
            let crowd = Crowd::new(capacity).unwrap();
            if let Some(poser) = Self::new(&crowd, shape, CrowdOptions::default()) {
                test(crowd, poser);
            }
        }
    }

    /// Computes a frame, and returns it by slot.
    pub fn frame(&mut self, crowd: &mut Crowd, visible: &[InstanceId]) -> Vec<Posed> {
        let mut all = vec![Posed::default(); INSTANCES];
        match self {
            Self::Cpu(evaluator) => {
                evaluator.evaluate(crowd, |id| visible.contains(&id));
                evaluator.update_bounds(crowd);
                for id in crowd.instances() {
                    all[id.slot()] = Posed {
                        now: from_rows(evaluator.matrices_of(id).unwrap_or_default()),
                        before: from_rows(evaluator.previous_matrices_of(id).unwrap_or_default()),
                        bounds: evaluator.bounds_of(id).unwrap(),
                        times: None,
                    };
                }
            }
            Self::Gpu(context, device, list) => {
                let slots = visible.iter().map(|id| id.slot());
                let words: Vec<u32> =
                    [visible.len()].into_iter().chain(slots).map(|word| word as u32).collect();
                list.iter()
                    .for_each(|list| context.queue().write_buffer(list, 0, bytemuck::cast_slice(&words)));
                device.prepare(context.queue(), crowd).unwrap();
                let matrices: Vec<f32> = read(context, device.matrices(), |encoder| device.encode(encoder));
                let placements: Vec<[u32; 12]> = read(context, device.placements(), |_| {});
                let instances: Vec<[[f32; 4]; 7]> = read(context, device.instances(), |_| {});
                let boxes: Vec<Aabb> = read(context, device.boxes().unwrap(), |_| {});
                let empty = placements
                    .iter()
                    .zip(&boxes)
                    .filter(|(own, aabb)| own[4] == u32::MAX && aabb.min.x > aabb.max.x);
                assert_eq!(empty.count(), INSTANCES - crowd.len());
                for id in crowd.instances() {
                    let [now, before, count, _, character, level, posed, ..] = placements[id.slot()];
                    let (own, own_level) = crowd.character_of(id).unwrap();
                    assert_eq!([character as usize, level as usize], [own.index(), own_level]);
                    let at = |first: u32| {
                        from_rows(&matrices[12 * first as usize..][..(12 * count * posed) as usize])
                    };
                    all[id.slot()] = Posed {
                        now: at(now),
                        before: at(before),
                        bounds: boxes[id.slot()],
                        times: Some([3, 4, 5, 6].map(|layer| instances[id.slot()][layer][1])),
                    };
                }
            }
        }
        all
    }

    /// As [`Self::frame`], with nothing culled.
    pub fn whole_frame(&mut self, crowd: &mut Crowd) -> Vec<Posed> {
        let all: Vec<InstanceId> = crowd.instances().collect();
        self.frame(crowd, &all)
    }
}
