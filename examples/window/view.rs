//! The window, its device, and a frame from upload to screen.

use std::path::Path;
use std::sync::Arc;

use arcpose::Crowd;
use arcpose::gpu::{Context, wgpu};
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use crate::camera::Camera;
use crate::painter::{Canvas, Painter};
use crate::passes::Passes;
use crate::resources::{Outcome, image};
use crate::screenshot;
use crate::town::Town;

pub struct View {
    pub window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    device: wgpu::Device,
    queue: wgpu::Queue,
    passes: Passes,
    painter: Painter,
    canvas: Option<Canvas>,
}

impl View {
    pub async fn new(event_loop: &ActiveEventLoop, town: &Town) -> Outcome<Self> {
        let window = Arc::new(event_loop.create_window(Window::default_attributes().with_title("arcpose"))?);
        let display = Box::new(event_loop.owned_display_handle());
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(display));
        let surface = instance.create_surface(window.clone())?;
        let options =
            wgpu::RequestAdapterOptions { compatible_surface: Some(&surface), ..Default::default() };
        let adapter = instance.request_adapter(&options).await?;
        if !adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::VERTEX_STORAGE) {
            return Err(
                "this adapter's vertex shaders cannot read storage; see CrowdOptions::matrix_texture".into(),
            );
        }
        let (device, queue) = adapter.request_device(&Default::default()).await?;
        let mut config =
            surface.get_default_config(&adapter, 1, 1).ok_or("the adapter cannot draw to the window")?;
        config.format = config.format.add_srgb_suffix();

        let passes = Passes::new(&device, town)?;
        let painter = Painter::new(&device, config.format, town, &passes);
        Ok(Self { window, surface, config, device, queue, passes, painter, canvas: None })
    }

    pub fn draw(&mut self, crowd: &mut Crowd, camera: &Camera) -> Outcome {
        let size: [u32; 2] = <[u32; 2]>::from(self.window.inner_size()).map(|side| side.max(1));
        let kept = self.canvas.take().filter(|_| size == [self.config.width, self.config.height]);
        let canvas = kept.unwrap_or_else(|| {
            [self.config.width, self.config.height] = size;
            self.surface.configure(&self.device, &self.config);
            Canvas::new(&self.device, size, self.config.format)
        });
        // Without a frame the canvas is dropped, so the next one configures the surface again.
        let (wgpu::CurrentSurfaceTexture::Success(frame) | wgpu::CurrentSurfaceTexture::Suboptimal(frame)) =
            self.surface.get_current_texture()
        else {
            return Ok(());
        };
        let uniform = camera.uniform(size[0] as f32 / size[1] as f32);
        self.queue.write_buffer(&self.passes.camera, 0, bytemuck::cast_slice(&uniform));

        let mut encoder = self.device.create_command_encoder(&Default::default());
        self.passes.encode(&self.queue, &mut encoder, crowd)?;
        self.painter.draw(
            &mut encoder,
            &self.passes,
            &canvas,
            &frame.texture.create_view(&Default::default()),
        );
        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
        self.canvas = Some(canvas);
        Ok(())
    }

    /// Draws the last frame once more, to a file. Not every window can be copied from.
    pub fn save(&self, path: &Path) -> Outcome {
        let (size, format) = ([self.config.width, self.config.height], self.config.format);
        let (canvas, target) =
            (Canvas::new(&self.device, size, format), image(&self.device, size, format, 1));
        let mut encoder = self.device.create_command_encoder(&Default::default());
        self.painter.draw(&mut encoder, &self.passes, &canvas, &target);
        screenshot::save(&Context::from_device(&self.device, &self.queue)?, encoder, target.texture(), path)
    }
}
