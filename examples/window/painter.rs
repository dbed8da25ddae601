//! Draws the town. The GPU has listed who is in view, so each mesh takes one indirect draw.

use arcpose::Mesh;
use arcpose::glam::Vec3;
use arcpose::gpu::wgpu;

use crate::passes::{Draw, Passes};
use crate::resources::{bind_group, buffer, image, shader};
use crate::town::Town;

const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const SAMPLES: u32 = 4;
/// These two are in `painter.wgsl` too.
const SKY: wgpu::Color = wgpu::Color { r: 0.62, g: 0.72, b: 0.85, a: 1.0 };
const GROUND_CELLS: u32 = 400;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Vertex {
    position: Vec3,
    normal: Vec3,
    color: Vec3,
    weights: [f32; 4],
    joints: [u32; 4],
}

/// A mesh's vertices, and a draw's list of slots.
const PERSON_BUFFERS: [Option<wgpu::VertexBufferLayout<'_>>; 2] = [
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Vertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x3, 3 => Float32x4, 4 => Uint32x4],
    }),
    Some(wgpu::VertexBufferLayout {
        array_stride: 4,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![5 => Uint32],
    }),
];

pub struct Painter {
    /// The ground and the houses, each with its counts of vertices and instances.
    scenery: [(wgpu::RenderPipeline, wgpu::BindGroup, [u32; 2]); 2],
    /// Shadows, then people.
    figures: [(wgpu::RenderPipeline, wgpu::BindGroup); 2],
    /// The vertices and the indices of each draw.
    meshes: Vec<[wgpu::Buffer; 2]>,
}

/// The multisampled images that a frame of one size is drawn in.
pub struct Canvas {
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
}

impl Canvas {
    pub fn new(device: &wgpu::Device, size: [u32; 2], format: wgpu::TextureFormat) -> Self {
        Self { color: image(device, size, format, SAMPLES), depth: image(device, size, DEPTH, SAMPLES) }
    }
}

impl Painter {
    pub fn new(device: &wgpu::Device, format: wgpu::TextureFormat, town: &Town, passes: &Passes) -> Self {
        let module = shader(device, town.streets, include_str!("painter.wgsl"));
        let bound =
            [(0, &passes.camera), (1, passes.on_device.placements()), (2, passes.on_device.matrices())];
        let scenery = [
            (["ground", "lit_ground"], [6 * GROUND_CELLS, GROUND_CELLS]),
            (["house", "lit"], [48, town.streets.blocks.pow(2)]),
        ];
        let scenery = scenery.map(|(entries, counts)| {
            let pipeline = pipeline(device, &module, entries, format, &[]);
            let group = bind_group(device, &pipeline.get_bind_group_layout(0), &bound[..1]);
            (pipeline, group, counts)
        });
        let figures = [["shadow", "shaded_ground"], ["person", "lit"]].map(|entries| {
            let pipeline = pipeline(device, &module, entries, format, &PERSON_BUFFERS);
            let group = bind_group(device, &pipeline.get_bind_group_layout(0), &bound);
            (pipeline, group)
        });
        let meshes = town
            .people
            .iter()
            .flat_map(|person| person.meshes.iter().map(|mesh| upload(device, mesh, &person.colors)));
        Self { scenery, figures, meshes: meshes.collect() }
    }

    pub fn draw(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        passes: &Passes,
        canvas: &Canvas,
        target: &wgpu::TextureView,
    ) {
        let store = wgpu::StoreOp::Discard;
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("town"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &canvas.color,
                depth_slice: None,
                resolve_target: Some(target),
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(SKY), store },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &canvas.depth,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        for (pipeline, group, [vertices, instances]) in &self.scenery {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, group, &[]);
            pass.draw(0..*vertices, 0..*instances);
        }
        let list_bytes = passes.lists.size() / self.meshes.len() as u64;
        for (pipeline, group) in &self.figures {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, group, &[]);
            for (draw, [vertices, indices]) in (0..).zip(&self.meshes) {
                pass.set_vertex_buffer(0, vertices.slice(..));
                pass.set_vertex_buffer(1, passes.lists.slice(draw * list_bytes..));
                pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
                pass.draw_indexed_indirect(&passes.draws, draw * size_of::<Draw>() as u64);
            }
        }
    }
}

/// The vertices, with their four heaviest influences, and the indices.
fn upload(device: &wgpu::Device, mesh: &Mesh, colors: &[Vec3]) -> [wgpu::Buffer; 2] {
    fn four<T: Copy + Default>(all: &[T], each: usize, vertex: usize) -> [T; 4] {
        std::array::from_fn(|index| if index < each { all[vertex * each + index] } else { T::default() })
    }
    let vertices = (0..colors.len()).map(|vertex| Vertex {
        position: mesh.positions()[vertex],
        normal: mesh.normals()[vertex],
        color: colors[vertex],
        weights: four(mesh.weights(), mesh.influences(), vertex),
        joints: four(mesh.joints(), mesh.influences(), vertex),
    });
    [
        buffer(device, &Vec::from_iter(vertices), wgpu::BufferUsages::VERTEX),
        buffer(device, mesh.triangles(), wgpu::BufferUsages::INDEX),
    ]
}

fn pipeline(
    device: &wgpu::Device,
    module: &wgpu::ShaderModule,
    [vertex, fragment]: [&str; 2],
    format: wgpu::TextureFormat,
    buffers: &[Option<wgpu::VertexBufferLayout<'_>>],
) -> wgpu::RenderPipeline {
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some(vertex),
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: Some(vertex),
            compilation_options: Default::default(),
            buffers,
        },
        primitive: Default::default(),
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(true),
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
