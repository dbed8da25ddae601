//! The picture: for each curve, a sphere above a graph of speed.

use std::error::Error;

use arcpose::glam::{DQuat, DVec3};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::traces::{Point, Trace};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn Error>>;

/// plotters rounds to whole units, so the picture is drawn this much larger than it is shown.
const SCALE: i32 = 4;
const COLUMN: i32 = 270 * SCALE;
const HEIGHT: i32 = 570 * SCALE;
const AXIS_COLORS: [RGBColor; 3] = [RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(0, 114, 178)];
const INK: RGBColor = RGBColor(40, 44, 52);
const FAINT: RGBColor = RGBColor(205, 210, 218);

pub fn draw(title: &str, traces: &[Trace]) -> Result<String, Box<dyn Error>> {
    let (width, mut svg) = (COLUMN * traces.len() as i32, String::new());
    {
        let page = SVGBackend::with_string(&mut svg, (width as u32, HEIGHT as u32)).into_drawing_area();
        page.fill(&WHITE)?;
        page.draw_text(title, &centred(20), (width / 2, 22 * SCALE))?;
        let legend = "Above: where the body's x (orange), y (green) and z (blue) axes point. \
                      Below: angular speed, in degrees a second, against seconds. Dots are keys.";
        page.draw_text(legend, &centred(13), (width / 2, 46 * SCALE))?;
        let points = || traces.iter().flat_map(|trace| trace.segments.iter().flatten());
        let fastest = points().map(|point| point.speed).fold(1e-3, f64::max);
        // Look from where the three axes point on average.
        let mean: DVec3 = points().map(|point| point.rotation * DVec3::ONE).sum();
        let view = DQuat::from_rotation_arc(mean.normalize_or(DVec3::Z), DVec3::Z);
        for (column, trace) in
            page.margin(64 * SCALE, 0, 0, 0).split_evenly((1, traces.len())).iter().zip(traces)
        {
            let (above, below) = column.split_vertically(COLUMN + 24 * SCALE);
            above.draw_text(&trace.name, &centred(17), (COLUMN / 2, 14 * SCALE))?;
            sphere(&above.margin(26 * SCALE, 0, 0, 0), trace, view)?;
            graph(&below, trace, fastest)?;
        }
        page.present()?;
    }
    let size = |scale: i32| format!("width=\"{}\" height=\"{}\"", width / scale, HEIGHT / scale);
    Ok(svg.replacen(&size(1), &size(SCALE), 1))
}

fn font(size: i32) -> TextStyle<'static> {
    ("sans-serif", size * SCALE).into_font().color(&INK)
}

fn centred(size: i32) -> TextStyle<'static> {
    font(size).pos(Pos::new(HPos::Center, VPos::Center))
}

fn keys(trace: &Trace) -> impl Iterator<Item = &Point> {
    trace.segments.iter().flat_map(|segment| segment.first().into_iter().chain(segment.last()))
}

fn sphere(area: &Area<'_>, trace: &Trace, view: DQuat) -> Drawn {
    let (centre, radius) = (COLUMN / 2, COLUMN / 2 - 10 * SCALE);
    let pixel = |point: DVec3| {
        let offset = (point * f64::from(radius)).round();
        (centre + offset.x as i32, centre - offset.y as i32)
    };
    // What lies behind the sphere is drawn faintly.
    let line = |points: &[DVec3], color: RGBColor, width: i32| -> Drawn {
        let mut last = None;
        for run in points.chunk_by(|a, b| (a.z < 0.0) == (b.z < 0.0)) {
            let path: Vec<_> = last.into_iter().chain(run.iter().copied()).map(pixel).collect();
            let style = color.mix(if run[0].z < 0.0 { 0.25 } else { 1.0 }).stroke_width(width as u32);
            area.draw(&PathElement::new(path, style))?;
            last = run.last().copied();
        }
        Ok(())
    };
    area.draw(&Circle::new((centre, centre), radius, RGBColor(246, 248, 250).filled()))?;
    area.draw(&Circle::new((centre, centre), radius, FAINT.stroke_width(SCALE as u32)))?;
    for (axis, next) in [(DVec3::X, DVec3::Y), (DVec3::Y, DVec3::Z), (DVec3::Z, DVec3::X)] {
        let turn = |step: u32| DQuat::from_axis_angle(axis, f64::from(6 * step).to_radians());
        line(&(0..=60).map(|step| view * turn(step) * next).collect::<Vec<_>>(), FAINT, SCALE)?;
    }
    for (axis, color) in DVec3::AXES.into_iter().zip(AXIS_COLORS) {
        let tip = |point: &Point| view * point.rotation * axis;
        line(&trace.segments.iter().flatten().map(tip).collect::<Vec<_>>(), color, 2 * SCALE)?;
        for key in keys(trace).map(tip) {
            area.draw(&Circle::new(
                pixel(key),
                5 * SCALE / 2,
                INK.mix(if key.z < 0.0 { 0.15 } else { 1.0 }).filled(),
            ))?;
        }
    }
    Ok(())
}

fn graph(area: &Area<'_>, trace: &Trace, fastest: f64) -> Drawn {
    let (start, end) =
        keys(trace).fold((f64::MAX, f64::MIN), |(a, b), key| (a.min(key.time), b.max(key.time)));
    let mut chart = ChartBuilder::on(area)
        .margin(10 * SCALE)
        .x_label_area_size(22 * SCALE)
        .y_label_area_size(32 * SCALE)
        .build_cartesian_2d(start..end, 0.0..1.08 * fastest)?;
    let short = |value: &f64| format!("{}", (value * 1e3).round() / 1e3);
    (chart.configure_mesh().x_labels(6).y_labels(6).x_label_formatter(&short).y_label_formatter(&short))
        .max_light_lines(0)
        .bold_line_style(FAINT.mix(0.5).stroke_width(SCALE as u32))
        .axis_style(FAINT.stroke_width(SCALE as u32))
        .set_all_tick_mark_size(3 * SCALE)
        .label_style(font(13))
        .draw()?;
    let place = |point: &Point| (point.time, point.speed);
    chart.draw_series(LineSeries::new(
        trace.segments.iter().flatten().map(place),
        INK.stroke_width(3 * SCALE as u32 / 2),
    ))?;
    chart.draw_series(keys(trace).map(|key| Circle::new(place(key), 5 * SCALE / 2, INK.filled())))?;
    Ok(())
}
