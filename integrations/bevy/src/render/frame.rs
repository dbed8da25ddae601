//! The render world's part of a frame.

use arcpose::gpu30::{CrowdOptions, DeviceCrowd, Pipelines, wgpu};
use bevy::pbr::{SkinUniforms, extract_skins, prepare_skins};
use bevy::prelude::*;
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::{Extract, MainWorld, Render, RenderApp, RenderStartup, RenderSystems};

use super::copy::{CopyPass, Job, storage_buffer};
use super::upload::{SkinUpload, find_other_skins, upload_other_skins, withhold_matrices};
use crate::crowd::AnimatedCrowd;
use crate::parts::AnimatedMesh;

#[derive(Resource, Default)]
struct Frame {
    /// The crowd's capacity.
    slots: usize,
    /// Nothing until the first frame on a device, and then an error if that device cannot pose a crowd.
    device: Option<arcpose::Result<OnDevice>>,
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

pub(crate) fn install(app: &mut App, slots: usize) {
    let Some(render_app) = app.get_sub_app_mut(RenderApp) else { return };
    let prepare =
        (withhold_matrices.before(prepare_skins), (upload_other_skins, pose).chain().after(prepare_skins));
    render_app
        .insert_resource(Frame { slots, ..default() })
        .init_resource::<SkinUpload>()
        // This runs again when Bevy replaces a lost device.
        .add_systems(RenderStartup, |mut frame: ResMut<Frame>| frame.device = None)
        .add_systems(ExtractSchedule, (upload_crowd, (list_jobs, find_other_skins).after(extract_skins)))
        .add_systems(Render, prepare.in_set(RenderSystems::PrepareResources));
}

/// Uploads what has changed. It does so while both worlds stand still, so that the crowd is never copied.
fn upload_crowd(
    mut main: ResMut<MainWorld>,
    frame: ResMut<Frame>,
    device: Res<RenderDevice>,
    queue: Res<RenderQueue>,
) {
    let (Some(mut state), frame) = (main.get_resource_mut::<AnimatedCrowd>(), frame.into_inner()) else {
        return;
    };
    let (crowd, device) = (&mut state.bypass_change_detection().crowd, device.wgpu_device());
    let create = || -> arcpose::Result<OnDevice> {
        let pipelines = Pipelines::new(device)?;
        let visible = storage_buffer(device, "arcpose.visible", 4 * (frame.slots as u64 + 2));
        let options = CrowdOptions::default().history(true).visible_from(&visible);
        Ok(OnDevice {
            crowd: DeviceCrowd::new(&pipelines, crowd, &options)?,
            visible,
            copy: CopyPass::new(device),
        })
    };
    let report = |error: &arcpose::Error| error!("this device cannot pose the crowd: {error}");
    if let Ok(on_device) = frame.device.get_or_insert_with(|| create().inspect_err(report))
        && let Err(error) = on_device.crowd.prepare(&queue, crowd)
    {
        error_once!("the crowd cannot be uploaded: {error}");
    }
}

/// Bevy has room for the joints of just those meshes that are seen.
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
    let Frame { device: Some(Ok(on_device)), jobs, visible, .. } = frame.into_inner() else { return };
    queue.write_buffer(&on_device.visible, 0, bytemuck::cast_slice(visible));
    let mut encoder =
        device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("arcpose") });
    on_device.crowd.encode(&mut encoder);
    on_device.copy.encode(device.wgpu_device(), &queue, &mut encoder, &on_device.crowd, &skins, jobs);
    queue.submit([encoder.finish()]);
}
