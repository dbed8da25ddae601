//! Draws a crowd from a buffer of matrices. `examples/window.rs` uses this file too.

use arcpose::MergedMesh;
use arcpose::glam::{Vec3, camera};
use arcpose::gpu::wgpu;
use wgpu::util::DeviceExt;

const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const SAMPLES: u32 = 4;
/// `GROUND` in the shader.
const GROUND: wgpu::Color = wgpu::Color { r: 0.78, g: 0.8, b: 0.83, a: 1.0 };

/// The camera's vertical field of view, in radians.
pub const FIELD_OF_VIEW: f32 = 0.55;

pub struct Painter {
    /// Shadows, then figures.
    passes: [(wgpu::RenderPipeline, wgpu::BindGroup); 2],
    scene: wgpu::Buffer,
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    /// Matrices per instance, and influences per vertex.
    counts: [u32; 2],
}

/// The multisampled images that a frame of one size is drawn in.
pub struct Canvas {
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
}

pub fn texture(
    device: &wgpu::Device,
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    samples: u32,
) -> wgpu::Texture {
    let copied = if samples == 1 { wgpu::TextureUsages::COPY_SRC } else { wgpu::TextureUsages::empty() };
    device.create_texture(&wgpu::TextureDescriptor {
        label: Some("canvas"),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: samples,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | copied,
        view_formats: &[],
        texture_binding_view_dimension: None,
    })
}

impl Canvas {
    pub fn new(device: &wgpu::Device, size: [u32; 2], format: wgpu::TextureFormat) -> Self {
        let view = |format| texture(device, size, format, SAMPLES).create_view(&Default::default());
        Self { color: view(format), depth: view(DEPTH) }
    }
}

impl Painter {
    /// `matrices` has `joints` matrices of `merged.output` for each instance.
    pub fn new(
        device: &wgpu::Device,
        format: wgpu::TextureFormat,
        merged: &MergedMesh,
        matrices: &wgpu::Buffer,
        joints: usize,
    ) -> Self {
        use wgpu::BufferUsages as Usages;
        let mesh = &merged.mesh;
        let upload = |contents: &[u8], usage| {
            device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
                label: Some("crowd"),
                contents,
                usage,
            })
        };
        let vertices = mesh.positions().iter().zip(mesh.normals()).zip(&merged.colors);
        let vertices: Vec<[Vec3; 3]> = vertices.map(|((&p, &n), color)| [p, n, color.truncate()]).collect();
        let influences: Vec<[u32; 2]> =
            mesh.joints().iter().zip(mesh.weights()).map(|(&j, w)| [j, w.to_bits()]).collect();
        let influences = upload(bytemuck::cast_slice(&influences), Usages::STORAGE);
        let scene = upload(&[0; 96], Usages::UNIFORM | Usages::COPY_DST);

        let source = [arcpose::wgsl::LIBRARY, include_str!("../../../../shaders/draw.wgsl")].concat();
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let module =
            device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("draw"), source });
        let passes =
            [("shadow", "shaded", false), ("figure", "lit", true)].map(|(vertex, fragment, solid)| {
                let pipeline = pipeline(device, &module, [vertex, fragment], format, solid);
                let entries = [(0, &scene), (1, matrices), (2, &influences)].map(|(binding, buffer)| {
                    wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() }
                });
                let layout = &pipeline.get_bind_group_layout(0);
                (
                    pipeline,
                    device.create_bind_group(&wgpu::BindGroupDescriptor {
                        label: None,
                        layout,
                        entries: &entries,
                    }),
                )
            });
        Self {
            passes,
            scene,
            vertices: upload(bytemuck::cast_slice(&vertices), Usages::VERTEX),
            indices: upload(bytemuck::cast_slice(mesh.triangles()), Usages::INDEX),
            counts: [joints as u32, mesh.influences() as u32],
        }
    }

    /// Places the camera, with y up and the ground at 0.
    pub fn look(&self, queue: &wgpu::Queue, eye: Vec3, target: Vec3, aspect: f32) {
        let distance = eye.distance(target);
        let projection =
            camera::rh::proj::directx::perspective_infinite_reverse(FIELD_OF_VIEW, aspect, 0.01 * distance);
        let view_projection = projection * camera::rh::view::look_at_mat4(eye, target, Vec3::Y);
        let floats = [&view_projection.to_cols_array()[..], &eye.extend(3.2 * distance).to_array()].concat();
        queue.write_buffer(
            &self.scene,
            0,
            &[bytemuck::cast_slice(&floats), bytemuck::cast_slice(&self.counts)].concat(),
        );
    }

    pub fn draw(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        canvas: &Canvas,
        target: &wgpu::TextureView,
        instances: usize,
    ) {
        let store = wgpu::StoreOp::Discard;
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("crowd"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &canvas.color,
                depth_slice: None,
                resolve_target: Some(target),
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(GROUND), store },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &canvas.depth,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        pass.set_vertex_buffer(0, self.vertices.slice(..));
        pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint32);
        for (pipeline, group) in &self.passes {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, group, &[]);
            pass.draw_indexed(0..(self.indices.size() / 4) as u32, 0, 0..instances as u32);
        }
    }
}

fn pipeline(
    device: &wgpu::Device,
    module: &wgpu::ShaderModule,
    [vertex, fragment]: [&str; 2],
    format: wgpu::TextureFormat,
    solid: bool,
) -> wgpu::RenderPipeline {
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some(vertex),
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: Some(vertex),
            compilation_options: Default::default(),
            buffers: &[Some(wgpu::VertexBufferLayout {
                array_stride: size_of::<[Vec3; 3]>() as u64,
                step_mode: wgpu::VertexStepMode::Vertex,
                attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x3],
            })],
        },
        primitive: Default::default(),
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(solid),
            depth_compare: Some(wgpu::CompareFunction::Greater),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: wgpu::MultisampleState { count: SAMPLES, ..Default::default() },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: Some(fragment),
            compilation_options: Default::default(),
            targets: &[Some(format.into())],
        }),
        multiview_mask: None,
        cache: None,
    })
}
