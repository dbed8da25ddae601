//! A crowd on a canvas.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use arcpose::glam::{Quat, Vec3};
use arcpose::gpu::{Batch, BatchOptions, Context, DeviceRig, wgpu};
use arcpose::render::{Arrangement, Canvas, Extent, Painter, placements, texture};
use arcpose::{Character, Instance, Output, Rig, cpu};
use js_sys::Promise;
use wasm_bindgen::prelude::wasm_bindgen;
use wasm_bindgen_futures::future_to_promise;
use web_sys::HtmlCanvasElement;

use crate::bench::sampled_error;
use crate::fault::{Fault, Outcome};
use crate::gpu::Gpu;
use crate::model::Model;

/// With more frames than this on their way, the controls would lag behind a slow device.
const MOST_FRAMES_IN_FLIGHT: usize = 2;

/// A crowd that is posed and drawn on the device.
#[wasm_bindgen]
pub struct View {
    context: Context,
    character: Rc<Character>,
    output: Output,
    batch: Batch,
    /// The crowd at time 0, each instance in its place.
    instances: Vec<Instance>,
    arrangement: Arrangement,
    painter: Painter,
    /// Samples morph weights, if the mesh has morph targets.
    morphs: Option<cpu::Evaluator>,
    surface: wgpu::Surface<'static>,
    format: wgpu::TextureFormat,
    /// The size that the surface has, in pixels, and the images of that size: those drawn in, and the result.
    images: Option<([u32; 2], Canvas, wgpu::Texture)>,
    in_flight: Arc<AtomicUsize>,
}

#[wasm_bindgen]
impl View {
    /// Arranges `count` instances that play `clip`, or all clips. The camera frames them for a picture that is
    /// `aspect` times as wide as it is high.
    #[wasm_bindgen(constructor)]
    pub fn new(
        gpu: &Gpu,
        element: HtmlCanvasElement,
        model: &Model,
        clip: Option<usize>,
        count: usize,
        aspect: f32,
    ) -> Outcome<View> {
        let (context, figure, rig) = (gpu.context.clone(), &model.figure, Rig::new(&model.character)?);
        let uploaded = DeviceRig::new(context.pipelines(), context.queue(), &rig)?;
        let batch = Batch::new(&uploaded, &figure.output, count, &BatchOptions::default())?;
        let crowd = model.crowd(clip, count);
        let extent = Extent::new(&rig, figure, crowd.iter().copied())?;
        let arrangement =
            Arrangement::new(&[extent], &Vec::from_iter(crowd.iter().map(|&one| (0, one))), aspect)?;
        let instances = crowd.iter().zip(&arrangement.roots).map(|(one, &root)| one.root(root)).collect();
        let placements =
            placements(context.device(), (0..count).map(|slot| slot * batch.matrices_per_instance()));
        let (srgb, buffers) = (gpu.format.add_srgb_suffix(), [batch.matrices(), &placements]);
        let painter = Painter::new(&context, srgb, buffers, [(&**figure, 0..count)])?;
        let morphs = (!figure.mesh.targets().is_empty())
            .then(|| cpu::Evaluator::new(&rig, &figure.output))
            .transpose()?;
        // In a browser, any instance makes surfaces for any device.
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
        let surface = instance.create_surface(wgpu::SurfaceTarget::Canvas(element)).map_err(Fault::job)?;
        Ok(Self {
            context,
            character: model.character.clone(),
            output: figure.output.clone(),
            batch,
            instances,
            arrangement,
            painter,
            morphs,
            surface,
            format: gpu.format,
            images: None,
            in_flight: Arc::default(),
        })
    }

    /// Whether the device is ready for another frame.
    #[wasm_bindgen(getter)]
    pub fn ready(&self) -> bool {
        self.in_flight.load(Ordering::Relaxed) < MOST_FRAMES_IN_FLIGHT
    }

    /// Draws the crowd as it is after `seconds`. The camera has turned about its target by `yaw` and `pitch`
    /// radians, and is `zoom` times as far from it as at first.
    pub fn draw(
        &mut self,
        seconds: f64,
        width: u32,
        height: u32,
        yaw: f32,
        pitch: f32,
        zoom: f32,
    ) -> Outcome {
        let most = self.context.device().limits().max_texture_dimension_2d;
        let size = [width, height].map(|side| side.clamp(1, most));
        let (mut encoder, instances) = self.pose(seconds)?;
        if let Some(evaluator) = &self.morphs {
            let each = self.character.morphs().len();
            let mut weights = vec![0.0; instances.len() * each];
            evaluator.sample_morph_weights(&instances, &mut weights)?;
            self.painter.set_weights(self.context.queue(), 0, &weights, each);
        }
        let (device, queue, srgb) =
            (self.context.device(), self.context.queue(), self.format.add_srgb_suffix());
        self.images.take_if(|(old, ..)| *old != size);
        let (_, canvas, picture) = self.images.get_or_insert_with(|| {
            self.surface.configure(device, &configuration(self.format, size));
            (size, Canvas::new(device, size, srgb), texture(device, size, srgb, 1))
        });
        let wgpu::CurrentSurfaceTexture::Success(frame) = self.surface.get_current_texture() else {
            return Err(Fault::job("the canvas gave no picture to draw in"));
        };

        let back = self.arrangement.eye - self.arrangement.target;
        let turn = Quat::from_rotation_y(yaw) * Quat::from_axis_angle(back.cross(Vec3::Y).normalize(), pitch);
        let eye = self.arrangement.target + turn * back * zoom;
        self.painter.look(queue, eye, self.arrangement.target, width as f32 / height as f32);
        self.painter.draw(&mut encoder, canvas, &picture.create_view(&Default::default()));
        // A surface has no sRGB format, and SwiftShader resolves into an sRGB view of one without encoding.
        encoder.copy_texture_to_texture(
            picture.as_image_copy(),
            frame.texture.as_image_copy(),
            picture.size(),
        );
        queue.submit([encoder.finish()]);
        queue.present(frame);

        let in_flight = self.in_flight.clone();
        in_flight.fetch_add(1, Ordering::Relaxed);
        queue.on_submitted_work_done(move || {
            in_flight.fetch_sub(1, Ordering::Relaxed);
        });
        Ok(())
    }

    /// The worst error against the reference in the matrices that a frame at `seconds` draws from.
    #[wasm_bindgen(unchecked_return_type = "Promise<number>")]
    pub fn error(&mut self, seconds: f64) -> Outcome<Promise> {
        let (mut encoder, instances) = self.pose(seconds)?;
        // The next frame may be drawn before the future starts, so it reads a copy.
        let copy = self.context.device().create_buffer(&wgpu::BufferDescriptor {
            label: Some("matrices to check"),
            size: self.batch.matrices().size(),
            usage: wgpu::BufferUsages::COPY_SRC | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        encoder.copy_buffer_to_buffer(self.batch.matrices(), 0, &copy, 0, copy.size());
        self.context.queue().submit([encoder.finish()]);
        let (context, character, output) =
            (self.context.clone(), self.character.clone(), self.output.clone());
        Ok(future_to_promise(async move {
            let floats =
                context.read(context.device().create_command_encoder(&Default::default()), &copy).await;
            copy.destroy();
            Ok(sampled_error(&character, &instances, &output, &floats.map_err(Fault::from)?, 30)?.into())
        }))
    }
}

impl View {
    /// Uploads the instances as they are after `seconds`, and records the work that poses them.
    fn pose(&mut self, seconds: f64) -> Outcome<(wgpu::CommandEncoder, Vec<Instance>)> {
        let instances: Vec<Instance> = self.instances.iter().map(|one| one.advanced(seconds)).collect();
        self.batch.prepare(self.context.queue(), &instances)?;
        let mut encoder = self.context.device().create_command_encoder(&Default::default());
        self.batch.encode(&mut encoder);
        Ok((encoder, instances))
    }
}

impl Drop for View {
    fn drop(&mut self) {
        // Otherwise the memory is held until the browser collects its garbage.
        self.batch.matrices().destroy();
    }
}

fn configuration(format: wgpu::TextureFormat, [width, height]: [u32; 2]) -> wgpu::SurfaceConfiguration {
    wgpu::SurfaceConfiguration {
        usage: wgpu::TextureUsages::COPY_DST,
        format,
        color_space: Default::default(),
        width,
        height,
        present_mode: wgpu::PresentMode::Fifo,
        desired_maximum_frame_latency: 2,
        alpha_mode: wgpu::CompositeAlphaMode::Opaque,
        view_formats: Vec::new(),
    }
}
