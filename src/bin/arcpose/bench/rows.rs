//! Measurements as the rows of a report.

use arcpose::Engine;
use arcpose::gpu::Shape;
use serde::Serialize;

use super::dispatch::Timing;
use crate::fault::Outcome;
use crate::flags::CurveFlag;
use crate::terminal::say;

/// What one back end did with one curve.
pub struct Measured {
    /// Of all instances together.
    pub joints: usize,
    pub times: Times,
}

pub enum Times {
    /// The seconds of a frame, and the worst error.
    Host((f64, f64)),
    /// For each shape.
    Device(Vec<Timing>),
}

#[derive(Serialize)]
pub struct Row {
    backend: String,
    curve: String,
    instances: usize,
    /// Of one instance; among several characters, the rounded mean.
    joints: usize,
    joints_per_second: f64,
    max_error: f64,
    timer: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    shape: Option<&'static str>,
    /// In one frame.
    #[serde(skip_serializing_if = "Option::is_none")]
    dispatches: Option<usize>,
    /// From upload to readback.
    #[serde(skip_serializing_if = "Option::is_none")]
    round_trip_joints_per_second: Option<f64>,
}

impl Measured {
    pub fn rows(self, engine: &Engine, curve: CurveFlag, instances: usize) -> Vec<Row> {
        let joints = self.joints;
        let row = |seconds: f64, max_error: f64| Row {
            backend: engine.backend().to_string(),
            curve: curve.name(),
            instances,
            joints: (joints + instances / 2) / instances,
            joints_per_second: joints as f64 / seconds,
            max_error,
            timer: "wall time",
            shape: None,
            dispatches: None,
            round_trip_joints_per_second: None,
        };
        let device_row = |timing: Timing| Row {
            timer: timing.timer,
            shape: Some(if timing.shape == Shape::PerJoint { "per-joint" } else { "per-instance" }),
            dispatches: Some(timing.dispatches),
            round_trip_joints_per_second: Some(joints as f64 / timing.round_trip),
            ..row(timing.dispatch, timing.error)
        };
        match self.times {
            Times::Host((seconds, error)) => vec![row(seconds, error)],
            Times::Device(timings) => timings.into_iter().map(device_row).collect(),
        }
    }
}

pub fn print(row: &Row) -> Outcome {
    let millions = |speed: f64| format!("{:.1}", speed / 1e6);
    let (speed, round_trip) =
        (millions(row.joints_per_second), row.round_trip_joints_per_second.map(millions));
    let (joints, error) = (row.joints.to_string(), format!("{:.1e}", row.max_error));
    let (shape, round_trip) = (row.shape.unwrap_or("-"), round_trip.as_deref().unwrap_or("-"));
    say!("{}", columns([&row.backend, shape, &row.curve, row.timer, &joints, &speed, round_trip, &error]))
}

pub fn columns([backend, shape, curve, timer, joints, speed, round_trip, error]: [&str; 8]) -> String {
    format!("{backend:<10}{shape:<14}{curve:<19}{timer:<11}{joints:>7}{speed:>10}{round_trip:>12}{error:>9}")
}
