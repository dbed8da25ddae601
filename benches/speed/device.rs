//! Running work on the device.

use arcpose::gpu::{Batch, BatchOptions, Context, DeviceRig, wgpu};
use arcpose::{Instance, Output, Rig};

/// Submits what `record` records, and waits for it.
pub fn finish(gpu: &Context, record: impl FnOnce(&mut wgpu::CommandEncoder)) {
    let mut encoder = gpu.device().create_command_encoder(&Default::default());
    record(&mut encoder);
    gpu.queue().submit([encoder.finish()]);
    gpu.device().poll(wgpu::PollType::wait_indefinitely()).expect("a working device");
}

pub fn dispatch(gpu: &Context, batches: &[Batch]) {
    finish(gpu, |encoder| batches.iter().for_each(|batch| batch.encode(encoder)));
}

pub fn read<T: bytemuck::Pod>(gpu: &Context, buffer: &wgpu::Buffer) -> Vec<T> {
    let encoder = gpu.device().create_command_encoder(&Default::default());
    pollster::block_on(gpu.read(encoder, buffer)).expect("a working device")
}

/// Batches that are ready to encode: as many as the device's bindings need.
pub fn batches(
    gpu: &Context,
    rig: &Rig,
    output: &Output,
    instances: &[Instance],
    options: &BatchOptions,
) -> arcpose::Result<Vec<Batch>> {
    let rig = DeviceRig::new(gpu.pipelines(), gpu.queue(), rig)?;
    let batch = |instances: &[Instance]| {
        let mut batch = Batch::new(&rig, output, instances.len(), options)?;
        batch.prepare(gpu.queue(), instances).map(|()| batch)
    };
    instances.chunks(Batch::max_capacity(&rig, output, options)?).map(batch).collect()
}

/// A kernel with a lane per instance that only writes `joints` matrices.
pub fn store_only(gpu: &Context, instances: usize, joints: usize) -> impl Fn(&mut wgpu::CommandEncoder) {
    let source = format!(
        "@group(0) @binding(0) var<storage, read_write> rows: array<vec4f>;
        @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {{
            for (var i = id.x * {joints}u * 3u; i < (id.x + 1u) * {joints}u * 3u; i += 3u) {{
                let row = vec4(f32(i));
                rows[i] = row;
                rows[i + 1u] = row;
                rows[i + 2u] = row;
            }}
        }}"
    );
    let (device, label) = (gpu.device(), Some("store only"));
    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label,
        source: wgpu::ShaderSource::Wgsl(source.into()),
    });
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: None,
        module: &module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let (size, usage) = ((instances * joints * 48) as u64, wgpu::BufferUsages::STORAGE);
    let rows =
        device.create_buffer(&wgpu::BufferDescriptor { label, size, usage, mapped_at_creation: false });
    let entries = &[wgpu::BindGroupEntry { binding: 0, resource: rows.as_entire_binding() }];
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label,
        layout: &pipeline.get_bind_group_layout(0),
        entries,
    });
    move |encoder| {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(instances as u32 / 64, 1, 1);
    }
}
