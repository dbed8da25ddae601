//! A device with the lowest limits that the library promises to work within.

use std::io::Write;
use std::sync::OnceLock;

use arcpose::gpu::{Context, wgpu};
use pollster::block_on;
use wgpu::util::DeviceExt;

/// Says that GPU tests do not run, past the test harness's capture. In CI that is a failure.
pub fn skip(cause: impl std::fmt::Display) {
    assert!(std::env::var_os("CI").is_none(), "CI needs a GPU adapter: {cause}");
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    std::io::stderr().write_all(format!("SKIPPED the GPU part of {test}: {cause}\n").as_bytes()).unwrap();
}

/// An adapter of a new instance: on OpenGL, the devices of one instance share a context.
fn adapter() -> Option<wgpu::Adapter> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    block_on(instance.request_adapter(&Default::default())).map_err(skip).ok()
}

pub fn device_with(required_limits: wgpu::Limits) -> Option<(wgpu::Device, wgpu::Queue)> {
    Some(
        block_on(
            adapter()?.request_device(&wgpu::DeviceDescriptor { required_limits, ..Default::default() }),
        )
        .unwrap(),
    )
}

pub fn gpu() -> Option<Context> {
    static CONTEXT: OnceLock<Option<Context>> = OnceLock::new();
    let open = || {
        device_with(wgpu::Limits::downlevel_defaults())
            .map(|(device, queue)| Context::from_device(&device, &queue).unwrap())
    };
    let context = CONTEXT.get_or_init(open).clone();
    if context.is_none() {
        skip("there is no adapter");
    }
    context
}

pub fn encoder(context: &Context) -> wgpu::CommandEncoder {
    context.device().create_command_encoder(&Default::default())
}

/// The content of `buffer`, after whatever `record` does.
pub fn read<T: bytemuck::Pod>(
    context: &Context,
    buffer: &wgpu::Buffer,
    record: impl FnOnce(&mut wgpu::CommandEncoder),
) -> Vec<T> {
    let mut encoder = encoder(context);
    record(&mut encoder);
    block_on(context.read(encoder, buffer)).unwrap()
}

/// The dispatches that wgpu is given by `record`.
pub fn encoded_dispatches(context: &Context, record: impl FnOnce(&mut wgpu::CommandEncoder)) -> usize {
    let frame = || {
        let mut encoder = encoder(context);
        record(&mut encoder);
        context.queue().submit([encoder.finish()]);
    };
    super::calls(&["ComputePass::dispatch"], frame).1.len()
}

pub fn storage<T: bytemuck::Pod>(context: &Context, items: &[T]) -> wgpu::Buffer {
    let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC | wgpu::BufferUsages::COPY_DST;
    let contents = bytemuck::cast_slice(items);
    context.device().create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
}

/// Records a shader of the caller's own, which can use the library.
pub fn compute(
    context: &Context,
    encoder: &mut wgpu::CommandEncoder,
    source: &str,
    resources: &[wgpu::BindingResource<'_>],
    groups: u32,
) {
    let (device, source) =
        (context.device(), wgpu::ShaderSource::Wgsl([arcpose::wgsl::SOURCE, source].concat().into()));
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let entries: Vec<_> = (0..)
        .zip(resources)
        .map(|(binding, r)| wgpu::BindGroupEntry { binding, resource: r.clone() })
        .collect();
    let layout = &pipeline.get_bind_group_layout(0);
    let group =
        device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries });
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &group, &[]);
    pass.dispatch_workgroups(groups, 1, 1);
}
