//! A window with a crowd that walks, runs, stops and waves.
//!
//! `cargo run --release --example window -- [INSTANCES [FRAMES]]`

#[path = "../src/bin/arcpose/render/painter.rs"]
mod painter;

use std::error::Error;
use std::sync::Arc;
use std::time::Instant;

use arcpose::glam::{Affine3A, Quat, Vec3};
use arcpose::gpu::{Batch, BatchOptions, DeviceRig, Pipelines, wgpu};
use arcpose::{CrossFade, Instance, Layer, LayerMode, Rig, Wrap, demo};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

use painter::{Canvas, Painter};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// The built-in character's walk, run and idle clips, each with its speed in metres a second.
const GAITS: [(usize, f32); 3] = [(0, 1.3), (1, 3.2), (2, 0.0)];
const WAVE: usize = 3;
const RIGHT_ARM: usize = 0;

/// One figure, on its way round a circle.
struct Walker {
    player: CrossFade,
    gait: usize,
    next_change: f64,
    speed: f32,
    radius: f32,
    angle: f32,
}

impl Walker {
    fn new(index: usize) -> Self {
        let (gait, phase) = (index % GAITS.len(), (index as f64 * 0.618).fract());
        Self {
            player: CrossFade::new(Layer::new(GAITS[gait].0, phase).wrap(Wrap::Loop), 0.0),
            gait,
            next_change: 6.0 * phase,
            speed: GAITS[gait].1,
            radius: 0.9 * (index as f32 + 4.0).sqrt(),
            angle: 2.4 * index as f32,
        }
    }

    fn advance(&mut self, now: f64, seconds: f32) -> Instance {
        if now >= self.next_change {
            (self.gait, self.next_change) = ((self.gait + 1) % GAITS.len(), now + 6.0);
            self.player.fade_to(Layer::new(GAITS[self.gait].0, 0.0).wrap(Wrap::Loop), now, 0.5);
        }
        self.speed += (GAITS[self.gait].1 - self.speed) * (4.0 * seconds).min(1.0);
        self.angle += self.speed * seconds / self.radius;
        let clock = now + f64::from(self.radius) * 20.0;
        let eagerness = (3.0 * (0.5 * clock).sin() - 2.0) as f32;
        let wave = Layer::new(WAVE, clock).wrap(Wrap::Loop).mode(LayerMode::Override).mask(RIGHT_ARM);
        let place =
            Affine3A::from_rotation_y(-self.angle) * Affine3A::from_translation(Vec3::X * self.radius);
        self.player.instance(now).layer(wave.weight(eagerness)).root(place)
    }
}

struct View {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    device: wgpu::Device,
    queue: wgpu::Queue,
    batch: Batch,
    painter: Painter,
    canvas: Option<Canvas>,
}

impl View {
    async fn new(event_loop: &ActiveEventLoop, instances: usize) -> Outcome<Self> {
        let window = Arc::new(event_loop.create_window(Window::default_attributes().with_title("arcpose"))?);
        let display = Box::new(event_loop.owned_display_handle());
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(display));
        let surface = instance.create_surface(window.clone())?;
        let options =
            wgpu::RequestAdapterOptions { compatible_surface: Some(&surface), ..Default::default() };
        let adapter = instance.request_adapter(&options).await?;
        let (device, queue) = adapter.request_device(&Default::default()).await?;
        let mut config =
            surface.get_default_config(&adapter, 1, 1).ok_or("the adapter cannot draw to the window")?;
        config.format = config.format.add_srgb_suffix();

        let character = demo::character();
        let merged = character.merged_mesh()?;
        let rig = DeviceRig::new(&Pipelines::new(&device)?, &queue, &Rig::new(&character)?)?;
        let batch = Batch::new(&rig, &merged.output, instances, &BatchOptions::default())?;
        let painter =
            Painter::new(&device, config.format, &merged, batch.matrices(), batch.matrices_per_instance());
        Ok(Self { window, surface, config, device, queue, batch, painter, canvas: None })
    }

    fn draw(&mut self, crowd: &[Instance], now: f64) -> Outcome {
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
        let eye = Quat::from_rotation_y(0.05 * now as f32)
            * Vec3::new(0.0, 0.6, 1.7)
            * (crowd.len() as f32 + 16.0).sqrt();
        self.painter.look(&self.queue, eye, Vec3::Y, size[0] as f32 / size[1] as f32);

        let mut encoder = self.device.create_command_encoder(&Default::default());
        self.batch.prepare(&self.queue, crowd)?;
        self.batch.encode(&mut encoder);
        self.painter.draw(
            &mut encoder,
            &canvas,
            &frame.texture.create_view(&Default::default()),
            crowd.len(),
        );
        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
        self.canvas = Some(canvas);
        Ok(())
    }
}

struct App {
    walkers: Vec<Walker>,
    frames_left: usize,
    start: Instant,
    last_frame: f64,
    view: Option<View>,
    outcome: Outcome,
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let view = pollster::block_on(View::new(event_loop, self.walkers.len()));
        self.outcome = view.map(|view| self.view = Some(view));
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match (event, &mut self.view) {
            (WindowEvent::CloseRequested, _) => self.frames_left = 0,
            (WindowEvent::RedrawRequested, Some(view)) => {
                let now = self.start.elapsed().as_secs_f64();
                let seconds = (now - std::mem::replace(&mut self.last_frame, now)) as f32;
                let crowd: Vec<Instance> =
                    self.walkers.iter_mut().map(|walker| walker.advance(now, seconds)).collect();
                self.outcome = view.draw(&crowd, now);
                self.frames_left = self.frames_left.saturating_sub(1);
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if self.frames_left == 0 || self.outcome.is_err() {
            self.view = None;
            event_loop.exit();
        }
        self.view.iter().for_each(|view| view.window.request_redraw());
    }
}

fn main() -> Outcome {
    let number =
        |index: usize, default: usize| std::env::args().nth(index).map_or(Ok(default), |text| text.parse());
    let (walkers, frames_left) = ((0..number(1, 500)?).map(Walker::new).collect(), number(2, usize::MAX)?);
    let mut app =
        App { walkers, frames_left, start: Instant::now(), last_frame: 0.0, view: None, outcome: Ok(()) };
    EventLoop::new()?.run_app(&mut app)?;
    app.outcome
}
