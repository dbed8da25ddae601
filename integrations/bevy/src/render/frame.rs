//! The render world's part of a frame.

use arcpose::gpu30::{CrowdOptions, DeviceCrowd, Pipelines, wgpu};
use arcpose::{Capacity, Crowd};
use bevy::pbr::{SkinUniforms, extract_skins, prepare_skins};
use bevy::prelude::*;
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::{Extract, MainWorld, Render, RenderApp, RenderPlugin, RenderStartup, RenderSystems};
use bevy::tasks::futures::check_ready;
use bevy::tasks::{AsyncComputeTaskPool, Task};

use super::copy::{CopyPass, Job, storage_buffer};
use super::upload::{SkinUpload, find_other_skins, upload_other_skins, withhold_matrices};
use crate::crowd::AnimatedCrowd;
use crate::parts::AnimatedMesh;

#[derive(Resource, Default)]
struct Frame {
    /// The most instances, and the rest of the crowd's capacity.
    slots: usize,
    capacity: Capacity,
    /// Whether the game has asked Bevy to compile on the frame's thread, as for a screenshot of the first frame.
    is_synchronous: bool,
    starting: Option<Task<Option<OnDevice>>>,
    /// Nothing until it has started, or if the device cannot pose a crowd.
    device: Option<OnDevice>,
    /// One for each mesh that some camera or light sees.
    jobs: Vec<Job>,
    /// The number of instances that have such a mesh, then their slots.
    visible: Vec<u32>,
    is_visible: Vec<bool>,
}

struct OnDevice {
    crowd: DeviceCrowd,
    visible: wgpu::Buffer,
    copy: CopyPass,
}

impl OnDevice {
    fn new(device: &wgpu::Device, slots: usize, capacity: Capacity, in_background: bool) -> Option<Self> {
        let create = || -> arcpose::Result<Self> {
            let pipelines = Pipelines::new(device)?;
            let visible = storage_buffer(device, "arcpose.visible", 4 * (slots as u64 + 2));
            let options = CrowdOptions::default()
                .history(true)
                .visible_from(&visible)
                .compile_in_background(in_background);
            let crowd = DeviceCrowd::new(&pipelines, &Crowd::new(capacity)?, &options)?;
            Ok(Self { crowd, visible, copy: CopyPass::new(device) })
        };
        create().inspect_err(|error| error!("this device cannot pose the crowd: {error}")).ok()
    }
}

pub(crate) fn install(app: &mut App, slots: usize, capacity: Capacity) {
    let is_synchronous =
        app.get_added_plugins::<RenderPlugin>().iter().any(|own| own.synchronous_pipeline_compilation);
    let Some(render_app) = app.get_sub_app_mut(RenderApp) else { return };
    let prepare =
        (withhold_matrices.before(prepare_skins), (upload_other_skins, pose).chain().after(prepare_skins));
    render_app
        .insert_resource(Frame { slots, capacity, is_synchronous, ..default() })
        .init_resource::<SkinUpload>()
        // This runs again when Bevy replaces a lost device.
        .add_systems(RenderStartup, start)
        .add_systems(ExtractSchedule, (upload_crowd, (list_jobs, find_other_skins).after(extract_skins)))
        .add_systems(Render, prepare.in_set(RenderSystems::PrepareResources));
}

/// Compiling can take seconds, so it is left to other threads.
fn start(mut frame: ResMut<Frame>, device: Res<RenderDevice>) {
    let (device, Frame { slots, capacity, is_synchronous, .. }) = (device.wgpu_device().clone(), &*frame);
    let (slots, capacity) = (*slots, *capacity);
    (frame.device, frame.starting) = if *is_synchronous {
        (OnDevice::new(&device, slots, capacity, false), None)
    } else {
        (
            None,
            Some(
                AsyncComputeTaskPool::get()
                    .spawn(async move { OnDevice::new(&device, slots, capacity, true) }),
            ),
        )
    };
}

/// Uploads what has changed. It does so while both worlds stand still, so that the crowd is never copied.
fn upload_crowd(mut main: ResMut<MainWorld>, mut frame: ResMut<Frame>, queue: Res<RenderQueue>) {
    if let Some(started) = frame.starting.as_mut().and_then(check_ready) {
        (frame.device, frame.starting) = (started, None);
    }
    let (Some(mut state), Some(on_device)) = (main.get_resource_mut::<AnimatedCrowd>(), &mut frame.device)
    else {
        return;
    };
    if let Err(error) = on_device.crowd.prepare(&queue, &mut state.bypass_change_detection().crowd) {
        error_once!("the crowd cannot be uploaded: {error}");
    }
    if let Some(missing) = on_device.crowd.missing_kernels() {
        let compile = async move {
            missing.run().unwrap_or_else(|error| warn!("the crowd keeps a slower kernel: {error}"))
        };
        AsyncComputeTaskPool::get().spawn(compile).detach();
    }
}

/// Bevy has a place for the joints of just those meshes that are seen.
fn list_jobs(
    frame: ResMut<Frame>,
    skins: Res<SkinUniforms>,
    meshes: Extract<Query<(Entity, &AnimatedMesh)>>,
) {
    let Frame { slots, jobs, visible, is_visible, .. } = frame.into_inner();
    jobs.clear();
    visible.clear();
    visible.push(0);
    is_visible.clear();
    is_visible.resize(*slots, false);
    for (entity, &AnimatedMesh { slot, first, joints }) in &meshes {
        let Some(destination) = skins.skin_index(entity.into()) else { continue };
        jobs.push(Job { slot, first, joints, destination });
        if !std::mem::replace(&mut is_visible[slot as usize], true) {
            visible.push(slot);
        }
    }
    visible[0] = visible.len() as u32 - 1;
}

/// Bevy's own writes to its buffers are queued by now, so they land before this work does.
fn pose(frame: ResMut<Frame>, skins: Res<SkinUniforms>, device: Res<RenderDevice>, queue: Res<RenderQueue>) {
    let Frame { device: Some(on_device), jobs, visible, .. } = frame.into_inner() else { return };
    queue.write_buffer(&on_device.visible, 0, bytemuck::cast_slice(visible));
    let mut encoder =
        device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("arcpose") });
    on_device.crowd.encode(&mut encoder);
    on_device.copy.encode(device.wgpu_device(), &queue, &mut encoder, &on_device.crowd, &skins, jobs);
    queue.submit([encoder.finish()]);
}
