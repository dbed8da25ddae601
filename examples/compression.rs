//! Size against error: compresses each file at several bounds, prints a table and draws `compression.svg`.
//!
//! ```sh
//! cargo run --release --example compression -- hero.glb capture.bvh
//! ```

use std::error::Error;
use std::path::Path;

use arcpose::compress::Options;
use arcpose::{Character, Curve, Rig, demo, import};
use plotters::prelude::*;

/// Multiples of the default bound, which is 0.1 mm for a person.
const BOUNDS: [f64; 5] = [0.3, 1.0, 3.0, 10.0, 100.0];

struct Row {
    name: String,
    exact: usize,
    /// At each bound: the worst error, in default bounds, and the bytes.
    points: Vec<(f64, usize)>,
    /// The bytes with circular blending, at the default bound.
    circular: usize,
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut rows = Vec::new();
    for path in std::env::args_os().skip(1) {
        let name = Path::new(&path).file_stem().unwrap_or_default().to_string_lossy();
        rows.push(measure(&name, import::load(&path)?)?);
    }
    if rows.is_empty() {
        rows.push(measure("built-in", demo::character())?);
    }
    println!("| kB | exact | {} | circular, 1× |", BOUNDS.map(|bound| format!("{bound}×")).join(" | "));
    println!("|---|{}", "--:|".repeat(BOUNDS.len() + 2));
    for Row { name, exact, points, circular } in &rows {
        let sizes = [*exact].into_iter().chain(points.iter().map(|point| point.1)).chain([*circular]);
        println!(
            "| {name} | {} |",
            Vec::from_iter(sizes.map(|bytes| format!("{:.1}", bytes as f64 / 1e3))).join(" | ")
        );
    }
    draw(&rows)
}

fn measure(name: &str, mut character: Character) -> arcpose::Result<Row> {
    let (default, _) = Options::default().lengths(&character);
    let compress = |source: &Character, bound: f64| {
        let mut character = source.clone();
        let reports = character.compress_clips(&Options::default().max_error(bound * default), |_| {})?;
        let worst = reports.iter().fold(0.0, |worst, report| report.error.max(worst));
        Ok::<_, arcpose::Error>((worst / default, Rig::new(&character)?.clip_bytes()))
    };
    let exact = Rig::new(&character)?.clip_bytes();
    let points = BOUNDS.iter().map(|&bound| compress(&character, bound)).collect::<Result<_, _>>()?;
    character.set_curve(Curve::CIRCULAR)?;
    Ok(Row { name: name.into(), exact, points, circular: compress(&character, 1.0)?.1 })
}

fn draw(rows: &[Row]) -> Result<(), Box<dyn Error>> {
    let percent = |row: &Row, bytes: usize| 100.0 * bytes as f64 / row.exact.max(1) as f64;
    let largest = rows.iter().map(|row| percent(row, row.points[0].1)).fold(1.0, f64::max);
    let picture = SVGBackend::new("compression.svg", (720, 420)).into_drawing_area();
    picture.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&picture)
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(52)
        .build_cartesian_2d((0.2..120.0).log_scale(), 0.0..1.1 * largest)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .label_style(("sans-serif", 15))
        .x_desc("worst error, in default bounds (0.1 mm for a person)")
        .y_desc("size, in % of the exact clips")
        .draw()?;
    let colors = [(0, 114, 178), (213, 94, 0), (0, 158, 115), (204, 121, 167), (230, 159, 0), (0, 0, 0)];
    for (row, (red, green, blue)) in rows.iter().zip(colors.into_iter().cycle()) {
        let style = RGBColor(red, green, blue).filled().stroke_width(2);
        let points = row.points.iter().map(|&(error, bytes)| (error, percent(row, bytes)));
        chart
            .draw_series(LineSeries::new(points, style).point_size(3))?
            .label(&row.name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperRight)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    Ok(picture.present()?)
}
