//! A frame's compute pass: the crowd's dispatches, and the town's own before, between and after them.

use arcpose::gpu::{CrowdOptions, DeviceCrowd, Pipelines, wgpu};
use arcpose::{Crowd, Result};
use wgpu::BufferUsages as Usages;

use crate::resources::{bind_group, buffer, shader};
use crate::town::Town;

/// The `Draw` of `passes.wgsl`, which is what `draw_indexed_indirect` reads.
pub type Draw = [u32; 5];

pub struct Passes {
    pub on_device: DeviceCrowd,
    pub camera: wgpu::Buffer,
    /// One draw for each level of each character, and for each draw, a list that can hold every slot.
    pub draws: wgpu::Buffer,
    pub lists: wgpu::Buffer,
    visible: wgpu::Buffer,
    /// The draws with no instances, as each frame starts them.
    empty_draws: Vec<Draw>,
    cull: Kernel,
    stand: Kernel,
    list: Kernel,
}

/// An entry point of `passes.wgsl`, with a lane for each slot.
struct Kernel {
    pipeline: wgpu::ComputePipeline,
    group: wgpu::BindGroup,
    workgroups: u32,
}

impl Passes {
    pub fn new(device: &wgpu::Device, town: &Town) -> Result<Self> {
        let slots = town.population.max(1);
        let visible = buffer(device, &vec![0_u32; 1 + slots], Usages::STORAGE);
        let options = CrowdOptions::default().bounds(true).visible_from(&visible);
        let on_device = DeviceCrowd::new(&Pipelines::new(device)?, &town.crowd, &options)?;
        let boxes = on_device.boxes().expect("the options ask for bounds");
        let goals = on_device.goals().expect("the capacity has goals");

        let meshes = town.people.iter().flat_map(|person| &person.meshes);
        let empty_draws: Vec<Draw> =
            meshes.map(|mesh| [3 * mesh.triangles().len() as u32, 0, 0, 0, 0]).collect();
        let draws = buffer(device, &empty_draws, Usages::STORAGE | Usages::INDIRECT);
        let lists = buffer(device, &vec![0_u32; empty_draws.len() * slots], Usages::STORAGE | Usages::VERTEX);
        let camera = buffer(device, &[0.0_f32; 20], Usages::UNIFORM);

        let module = shader(device, town.streets, include_str!("passes.wgsl"));
        let kernel = |entry: &str, buffers: &[(u32, &wgpu::Buffer)]| {
            let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(entry),
                layout: None,
                module: &module,
                entry_point: Some(entry),
                compilation_options: Default::default(),
                cache: None,
            });
            let group = bind_group(device, &pipeline.get_bind_group_layout(0), buffers);
            Kernel { pipeline, group, workgroups: slots.div_ceil(64) as u32 }
        };
        Ok(Self {
            cull: kernel("cull", &[(0, &camera), (2, boxes), (3, &visible)]),
            stand: kernel("stand", &[(0, &camera), (4, on_device.instances()), (7, goals)]),
            list: kernel("list", &[(1, on_device.placements()), (5, &draws), (6, &lists)]),
            on_device,
            camera,
            draws,
            lists,
            visible,
            empty_draws,
        })
    }

    pub fn encode(
        &mut self,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        crowd: &mut Crowd,
    ) -> Result<()> {
        self.on_device.prepare(queue, crowd)?;
        queue.write_buffer(&self.draws, 0, bytemuck::cast_slice(&self.empty_draws));
        encoder.clear_buffer(&self.visible, 0, Some(4));

        let mut pass = encoder.begin_compute_pass(&Default::default());
        self.cull.record(&mut pass);
        self.on_device.record_sampling(&mut pass);
        self.stand.record(&mut pass);
        self.on_device.record_hierarchy(&mut pass);
        self.list.record(&mut pass);
        Ok(())
    }
}

impl Kernel {
    fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.group, &[]);
        pass.dispatch_workgroups(self.workgroups, 1, 1);
    }
}
