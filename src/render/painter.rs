//! Draws a crowd from a buffer of matrices.

use std::ops::Range;

use glam::{Vec3, camera};
use wgpu::util::DeviceExt;

use crate::engine::Engine;
use crate::error::Result;
use crate::gpu::{Context, target_texture, wgpu};
use crate::model::{Character, Mesh};
use crate::request::{Instance, MergedMesh, Output};
use crate::wgsl;

const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const SAMPLES: u32 = 4;
/// `GROUND` in the shader.
const GROUND: wgpu::Color = wgpu::Color { r: 0.78, g: 0.8, b: 0.83, a: 1.0 };

/// The camera's vertical field of view, in radians.
pub const FIELD_OF_VIEW: f32 = 0.55;

/// The pipelines and meshes that draw one crowd.
pub struct Painter {
    /// Shadows, then figures.
    pipelines: [wgpu::RenderPipeline; 2],
    scene: wgpu::Buffer,
    figures: Vec<Figure>,
}

/// One character's mesh, and the instances that wear it.
struct Figure {
    /// For each pipeline.
    groups: [wgpu::BindGroup; 2],
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    /// `Weights` in the shader.
    weights: wgpu::Buffer,
    /// The weights that it has for each slot.
    morphs: usize,
    slots: Range<u32>,
}

/// The multisampled images that a frame of one size is drawn in.
pub struct Canvas {
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
}

/// An image to draw in. With one sample, it can be copied from.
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

/// A buffer that holds `contents`.
pub fn upload(device: &wgpu::Device, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: Some("crowd"), contents, usage })
}

/// Placements for matrices that no `DeviceCrowd` has laid out, from the index of each slot's first one.
pub fn placements(device: &wgpu::Device, firsts: impl Iterator<Item = usize>) -> wgpu::Buffer {
    let placements: Vec<[u32; 12]> = firsts.map(|first| [first as u32; 12]).collect();
    upload(device, bytemuck::cast_slice(&placements), wgpu::BufferUsages::STORAGE)
}

/// How many of its character's morphs it takes to reach the last one that moves `mesh`.
fn used_morphs(mesh: &Mesh) -> usize {
    mesh.targets().last().map_or(0, |last| last.morph() + 1)
}

impl Painter {
    /// Each of `figures` is a mesh, and the slots whose matrices are those of its output. Its morph weights are 0
    /// until [`Self::morph`] is called.
    pub fn new<'a>(
        context: &Context,
        format: wgpu::TextureFormat,
        [matrices, placements]: [&wgpu::Buffer; 2],
        figures: impl IntoIterator<Item = (&'a MergedMesh, Range<usize>)>,
    ) -> Result<Self> {
        use wgpu::BufferUsages as Usages;
        let device = context.device();
        let source = [wgsl::SOURCE, include_str!("../../shaders/draw.wgsl")].concat();
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let module =
            device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("draw"), source });
        let pipelines = [(["shadow", "shaded"], false), (["figure", "lit"], true)]
            .map(|(entries, solid)| pipeline(device, &module, entries, format, solid));
        let scene = upload(device, &[0; 80], Usages::UNIFORM | Usages::COPY_DST);

        let figure = |(MergedMesh { mesh, colors, .. }, slots): (&MergedMesh, Range<usize>)| {
            let vertices = mesh.positions().iter().zip(mesh.normals()).zip(colors);
            let vertices: Vec<[Vec3; 3]> =
                vertices.map(|((&p, &n), color)| [p, n, color.truncate()]).collect();
            let mut influences = vec![mesh.influences() as u32];
            influences.extend(mesh.joints().iter().zip(mesh.weights()).flat_map(|(&j, w)| [j, w.to_bits()]));
            let influences = upload(device, bytemuck::cast_slice(&influences), Usages::STORAGE);
            let head = [slots.start as u32, used_morphs(mesh) as u32];
            let weights = [&head[..], &vec![0; (slots.len() * used_morphs(mesh)).max(1)]].concat();
            let weights = upload(device, bytemuck::cast_slice(&weights), Usages::STORAGE | Usages::COPY_DST);
            let targets = target_texture(context.pipelines(), context.queue(), mesh)?;
            let buffers =
                [&scene, matrices, placements, &influences, &weights].map(wgpu::Buffer::as_entire_binding);
            let resources = buffers.into_iter().chain([wgpu::BindingResource::TextureView(&targets)]);
            let entries = &Vec::from_iter(
                (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }),
            );
            let group = |pipeline: &wgpu::RenderPipeline| {
                let layout = &pipeline.get_bind_group_layout(0);
                device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries })
            };
            Ok(Figure {
                groups: pipelines.each_ref().map(group),
                weights: weights.clone(),
                morphs: used_morphs(mesh),
                vertices: upload(device, bytemuck::cast_slice(&vertices), Usages::VERTEX),
                indices: upload(device, bytemuck::cast_slice(mesh.triangles()), Usages::INDEX),
                slots: slots.start as u32..slots.end as u32,
            })
        };
        let figures = figures.into_iter().map(figure).collect::<Result<_>>()?;
        Ok(Self { pipelines, scene, figures })
    }

    /// Gives figure number `figure` the morph weights of `instances`, one for each of its slots.
    pub fn morph(
        &self,
        queue: &wgpu::Queue,
        figure: usize,
        (engine, character): (&Engine, &Character),
        instances: impl IntoIterator<Item = Instance>,
    ) -> Result<()> {
        if self.figures[figure].morphs > 0 {
            let mut weights = Vec::new();
            engine.animator(character, &Output::nodes([0]))?.stream_morph_weights(
                instances,
                |_, chunk| {
                    weights.extend_from_slice(chunk);
                    Result::<()>::Ok(())
                },
            )?;
            self.set_weights(queue, figure, &weights, character.morphs().len());
        }
        Ok(())
    }

    /// As [`Self::morph`], from the weights themselves: `each` for every slot, one for each morph of the character.
    pub fn set_weights(&self, queue: &wgpu::Queue, figure: usize, weights: &[f32], each: usize) {
        let figure = &self.figures[figure];
        let used = Vec::from_iter(weights.chunks(each).flat_map(|own| &own[..figure.morphs]).copied());
        queue.write_buffer(&figure.weights, size_of::<[u32; 2]>() as u64, bytemuck::cast_slice(&used));
    }

    /// Places the camera, with y up and the ground at 0.
    pub fn look(&self, queue: &wgpu::Queue, eye: Vec3, target: Vec3, aspect: f32) {
        let distance = eye.distance(target);
        let projection =
            camera::rh::proj::directx::perspective_infinite_reverse(FIELD_OF_VIEW, aspect, 0.01 * distance);
        let view_projection = projection * camera::rh::view::look_at_mat4(eye, target, Vec3::Y);
        let floats = [&view_projection.to_cols_array()[..], &eye.extend(3.2 * distance).to_array()].concat();
        queue.write_buffer(&self.scene, 0, bytemuck::cast_slice(&floats));
    }

    /// Draws the crowd in `canvas`, and resolves that into `target`.
    pub fn draw(&self, encoder: &mut wgpu::CommandEncoder, canvas: &Canvas, target: &wgpu::TextureView) {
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
        for (index, pipeline) in self.pipelines.iter().enumerate() {
            pass.set_pipeline(pipeline);
            for figure in &self.figures {
                pass.set_bind_group(0, &figure.groups[index], &[]);
                pass.set_vertex_buffer(0, figure.vertices.slice(..));
                pass.set_index_buffer(figure.indices.slice(..), wgpu::IndexFormat::Uint32);
                pass.draw_indexed(0..(figure.indices.size() / 4) as u32, 0, figure.slots.clone());
            }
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
