//! A small town on hills: people of several builds share one pool of clips, come and go, and lose joints with
//! distance. Their feet follow the ground, and their heads the camera.
//!
//! `cargo run --release --example window -- [INSTANCES [FRAMES [LAST_FRAME.png]]]`
//!
//! Start with `town.rs`, which runs the crowd, and `passes.rs`, which records a frame of it.

mod camera;
mod loader;
mod painter;
mod passes;
mod people;
mod resources;
mod screenshot;
mod streets;
mod town;
mod view;
mod walker;

use std::path::PathBuf;
use std::time::Instant;

use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::WindowId;

use camera::Camera;
use resources::Outcome;
use town::Town;
use view::View;

/// The most seconds that pass in one frame, however long it takes.
const LONGEST_STEP: f64 = 0.1;

struct App {
    town: Town,
    frames_left: usize,
    screenshot: Option<PathBuf>,
    last_frame: Instant,
    view: Option<View>,
    outcome: Outcome,
}

impl App {
    fn frame(&mut self) -> Outcome {
        let Some(view) = self.view.as_mut().filter(|_| self.frames_left > 0) else { return Ok(()) };
        let seconds = std::mem::replace(&mut self.last_frame, Instant::now()).elapsed().as_secs_f64();
        let now = self.town.crowd.clock() + seconds.min(LONGEST_STEP);
        let camera = Camera::at(now);
        self.town.advance(now, camera.eye)?;
        self.frames_left -= 1;
        view.draw(&mut self.town.crowd, &camera)
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.outcome =
            pollster::block_on(View::new(event_loop, &self.town)).map(|view| self.view = Some(view));
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested => self.frames_left = 0,
            WindowEvent::RedrawRequested if self.outcome.is_ok() => self.outcome = self.frame(),
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if self.frames_left == 0 || self.outcome.is_err() {
            if let (Some(view), Some(path), Ok(())) = (self.view.take(), &self.screenshot, &self.outcome) {
                self.outcome = view.save(path);
            }
            event_loop.exit();
        }
        self.view.iter().for_each(|view| view.window.request_redraw());
    }
}

fn main() -> Outcome {
    let number =
        |index: usize, default: usize| std::env::args().nth(index).map_or(Ok(default), |text| text.parse());
    let mut app = App {
        town: Town::new(number(1, 500)?)?,
        frames_left: number(2, usize::MAX)?,
        screenshot: std::env::args_os().nth(3).map(PathBuf::from),
        last_frame: Instant::now(),
        view: None,
        outcome: Ok(()),
    };
    EventLoop::new()?.run_app(&mut app)?;
    app.outcome.map(|()| println!("{}", app.town))
}
