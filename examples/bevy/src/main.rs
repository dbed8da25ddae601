//! A crowd in Bevy: arcpose poses it on Bevy's own device, and a material skins it from that buffer.
//!
//! `cargo run --release -- [SCREENSHOT.png]`

use arcpose::gpu30::{Batch, BatchOptions, DeviceRig, Pipelines};
use arcpose::{Instance, MergedMesh, Output, Rig, demo};
use bevy::asset::{RenderAssetUsages, uuid_handle};
use bevy::camera::visibility::NoFrustumCulling;
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::mesh::{Indices, MeshTag, MeshVertexAttribute, MeshVertexBufferLayoutRef, PrimitiveTopology};
use bevy::pbr::{MaterialPipeline, MaterialPipelineKey};
use bevy::prelude::*;
use bevy::render::extract_resource::{ExtractResource, ExtractResourcePlugin};
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::{
    AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError, VertexFormat,
};
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::storage::{GpuShaderBuffer, ShaderBuffer};
use bevy::render::view::screenshot::{Screenshot, save_to_disk};
use bevy::render::{Render, RenderApp, RenderSystems};
use bevy::shader::ShaderRef;

const COUNT: usize = 400;
const SHADER: Handle<Shader> = uuid_handle!("6f0c1b52-93d4-4c0e-8a57-2b7e41d9a3c8");
// Bevy's own joint attributes would turn on its own skinning.
const JOINTS: MeshVertexAttribute = MeshVertexAttribute::new("Crowd_Joints", 730_001, VertexFormat::Uint32x4);
const WEIGHTS: MeshVertexAttribute =
    MeshVertexAttribute::new("Crowd_Weights", 730_002, VertexFormat::Float32x4);

/// What the game decides each frame, and the render world reads.
#[derive(Resource, ExtractResource, Clone)]
#[extract_app(RenderApp)]
struct Crowd {
    rig: Rig,
    output: Output,
    matrices: Handle<ShaderBuffer>,
    instances: Vec<Instance>,
}

#[derive(Asset, TypePath, AsBindGroup, Clone)]
struct CrowdMaterial {
    #[storage(0, read_only)]
    matrices: Handle<ShaderBuffer>,
    /// Matrices per instance, in x.
    #[uniform(1)]
    joints: UVec4,
}

impl Material for CrowdMaterial {
    fn vertex_shader() -> ShaderRef {
        SHADER.into()
    }

    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }

    // These passes would need a vertex shader of their own, which skins in the same way.
    fn enable_prepass() -> bool {
        false
    }

    fn enable_shadows() -> bool {
        false
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        _: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let attributes =
            [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL, Mesh::ATTRIBUTE_COLOR, JOINTS, WEIGHTS];
        let located: Vec<_> =
            attributes.iter().zip(0..).map(|(attribute, at)| attribute.at_shader_location(at)).collect();
        descriptor.vertex.buffers = vec![layout.0.get_layout(&located)?];
        Ok(())
    }
}

fn main() -> AppExit {
    let mut app = App::new();
    app.add_plugins((
        DefaultPlugins,
        MaterialPlugin::<CrowdMaterial>::default(),
        ExtractResourcePlugin::<Crowd>::default(),
    ));
    app.add_systems(Startup, spawn).add_systems(Update, (advance, screenshot));
    app.sub_app_mut(RenderApp).add_systems(Render, pose.in_set(RenderSystems::PrepareResources));
    app.run()
}

fn spawn(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut buffers: ResMut<Assets<ShaderBuffer>>,
    mut materials: ResMut<Assets<CrowdMaterial>>,
    mut shaders: ResMut<Assets<Shader>>,
) -> Result {
    let source = [include_str!("crowd.wesl"), arcpose::wgsl::LIBRARY].concat();
    shaders.insert(&SHADER, Shader::from_wesl(source, "crowd.wesl"))?;

    let character = demo::character();
    let (rig, merged) = (Rig::new(&character)?, character.merged_mesh()?);
    let joints = arcpose::cpu::Evaluator::new(&rig, &merged.output)?.matrices_per_instance();
    let matrices =
        buffers.add(ShaderBuffer::with_size((COUNT * joints * 48) as u64, RenderAssetUsages::default()));
    let material =
        materials.add(CrowdMaterial { matrices: matrices.clone(), joints: UVec4::splat(joints as u32) });
    let mesh = meshes.add(to_bevy(&merged));
    for slot in 0..COUNT as u32 {
        commands.spawn((
            Mesh3d(mesh.clone()),
            MeshMaterial3d(material.clone()),
            MeshTag::new(slot),
            NoFrustumCulling,
        ));
    }
    let placed =
        demo::crowd(&character).zip(0..COUNT).map(|(one, slot)| one.root(demo::place(slot, COUNT, 1.3)));
    commands.insert_resource(Crowd { rig, output: merged.output, matrices, instances: placed.collect() });
    let view = Transform::from_xyz(7.0, 6.0, 19.0).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((Camera3d::default(), Tonemapping::None, view));
    Ok(())
}

/// Keeps the four heaviest influences of each vertex, which is all that this character has.
fn to_bevy(MergedMesh { mesh, colors, .. }: &MergedMesh) -> Mesh {
    fn fours<T: Copy + Default>(values: &[T], each: usize) -> Vec<[T; 4]> {
        values
            .chunks(each)
            .map(|own| std::array::from_fn(|i| own.get(i).copied().unwrap_or_default()))
            .collect()
    }
    // Bevy has a glam of its own, so vectors cross over as arrays.
    let arrays =
        |vectors: &[arcpose::glam::Vec3]| Vec::from_iter(vectors.iter().map(|vector| vector.to_array()));
    Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, arrays(mesh.positions()))
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, arrays(mesh.normals()))
        .with_inserted_attribute(
            Mesh::ATTRIBUTE_COLOR,
            Vec::from_iter(colors.iter().map(|color| color.to_array())),
        )
        .with_inserted_attribute(JOINTS, fours(mesh.joints(), mesh.influences()))
        .with_inserted_attribute(WEIGHTS, fours(mesh.weights(), mesh.influences()))
        .with_inserted_indices(Indices::U32(mesh.triangles().concat()))
}

fn advance(time: Res<Time>, mut crowd: ResMut<Crowd>) {
    crowd.instances.iter_mut().for_each(|one| *one = one.advanced(time.delta_secs_f64()));
}

/// In the render world: computes this frame's matrices into the material's buffer.
fn pose(
    crowd: Option<Res<Crowd>>,
    buffers: Res<RenderAssets<GpuShaderBuffer>>,
    device: Res<RenderDevice>,
    queue: Res<RenderQueue>,
    mut batch: Local<Option<Batch>>,
) -> Result {
    let Some(crowd) = crowd else { return Ok(()) };
    let Some(matrices) = buffers.get(&crowd.matrices) else { return Ok(()) };
    let batch = match &mut *batch {
        Some(batch) => batch,
        empty => {
            let rig = DeviceRig::new(&Pipelines::new(device.wgpu_device())?, &queue, &crowd.rig)?;
            empty.insert(Batch::new(
                &rig,
                &crowd.output,
                COUNT,
                &BatchOptions::default().matrices_into(&matrices.buffer),
            )?)
        }
    };
    let mut encoder = device.create_command_encoder(&default());
    batch.prepare(&queue, &crowd.instances)?;
    batch.encode(&mut encoder);
    queue.submit([encoder.finish()]);
    Ok(())
}

/// Given a path, saves one frame there and leaves.
fn screenshot(mut commands: Commands, mut frame: Local<u32>, mut exit: MessageWriter<AppExit>) {
    let Some(path) = std::env::args().nth(1) else { return };
    *frame += 1;
    if *frame == 30 {
        commands.spawn(Screenshot::primary_window()).observe(save_to_disk(path));
    } else if *frame == 40 {
        exit.write(AppExit::Success);
    }
}
