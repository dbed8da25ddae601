//! The pass that copies each visible mesh's matrices from the crowd to Bevy's buffers.

use arcpose::gpu30::{DeviceCrowd, wgpu};
use bevy::pbr::SkinUniforms;

/// The most workgroups in a dispatch that every device allows.
const MOST_GROUPS: usize = 65_535;

/// The twin of `Job` in `copy.wgsl`.
#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
pub(super) struct Job {
    pub slot: u32,
    pub first: u32,
    pub joints: u32,
    pub destination: u32,
}

pub(super) struct CopyPass {
    /// For this frame's matrices, and for the last one's.
    pipelines: [wgpu::ComputePipeline; 2],
    jobs: wgpu::Buffer,
}

impl CopyPass {
    pub fn new(device: &wgpu::Device) -> Self {
        let label = Some("arcpose.copy");
        let source =
            wgpu::ShaderSource::Wgsl([arcpose::wgsl::SOURCE, include_str!("copy.wgsl")].concat().into());
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
        let pipelines = [0.0, 1.0].map(|is_previous| {
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label,
                layout: None,
                module: &module,
                entry_point: None,
                compilation_options: wgpu::PipelineCompilationOptions {
                    constants: &[("PREVIOUS", is_previous)],
                    ..Default::default()
                },
                cache: None,
            })
        });
        Self { pipelines, jobs: storage_buffer(device, "arcpose.jobs", size_of::<Job>() as u64) }
    }

    pub fn encode(
        &mut self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        crowd: &DeviceCrowd,
        skins: &SkinUniforms,
        jobs: &[Job],
    ) {
        let Some(size) = wgpu::BufferSize::new(size_of_val(jobs) as u64) else { return };
        if self.jobs.size() < size.get() {
            self.jobs = storage_buffer(device, "arcpose.jobs", size.get().next_power_of_two());
        }
        queue.write_buffer(&self.jobs, 0, bytemuck::cast_slice(jobs));
        let label = Some("arcpose.copy");
        let mut pass =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label, timestamp_writes: None });
        // Bevy swaps its two buffers in each frame, and replaces them as they grow.
        for (pipeline, copies) in self.pipelines.iter().zip([&skins.current_buffer, &skins.prev_buffer]) {
            let resources = [
                wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                    buffer: &self.jobs,
                    offset: 0,
                    size: Some(size),
                }),
                crowd.placements().as_entire_binding(),
                crowd.matrices().as_entire_binding(),
                copies.as_entire_binding(),
            ];
            let entries =
                (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource });
            let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
                label,
                layout: &pipeline.get_bind_group_layout(0),
                entries: &Vec::from_iter(entries),
            });
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups(jobs.len().min(MOST_GROUPS) as u32, 1, 1);
        }
    }
}

pub(super) fn storage_buffer(device: &wgpu::Device, label: &str, size: u64) -> wgpu::Buffer {
    let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_DST;
    device.create_buffer(&wgpu::BufferDescriptor {
        label: Some(label),
        size,
        usage,
        mapped_at_creation: false,
    })
}
