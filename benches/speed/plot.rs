//! Speed against the size of the crowd.

use std::error::Error;
use std::path::Path;

use plotters::prelude::*;

use crate::common::Table;

pub fn draw(table: &Table, character: &str, software: bool, path: &Path) -> Result<(), Box<dyn Error>> {
    let adapter = if software { "software adapter" } else { "GPU" };
    let lines = [
        ("instances cpu", "CPU back end".to_owned(), RGBColor(0, 114, 178)),
        ("instances glam", "plain glam loop".to_owned(), RGBColor(110, 110, 110)),
        ("instances gpu", format!("{adapter}, dispatch"), RGBColor(213, 94, 0)),
        (
            "instances gpu, upload to readback",
            format!("{adapter}, upload to readback"),
            RGBColor(230, 159, 0),
        ),
    ];
    let points =
        |group| table.speeds(group).filter_map(|(count, speed)| Some((count.parse::<f64>().ok()?, speed)));
    let fastest = lines.iter().flat_map(|line| points(line.0)).fold(1.0, |most, point| point.1.max(most));

    let page = SVGBackend::new(path, (720, 400)).into_drawing_area();
    page.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&page)
        .caption(format!("Slerp on {character}"), ("sans-serif", 20))
        .margin(12)
        .margin_right(40)
        .x_label_area_size(44)
        .y_label_area_size(56)
        .build_cartesian_2d((1e2..1e6).log_scale(), 0.0..1.1 * fastest)?;
    let whole = |value: &f64| format!("{value:.0}");
    (chart.configure_mesh().max_light_lines(0).x_label_formatter(&whole).y_label_formatter(&whole))
        .x_desc("instances")
        .y_desc("million joints a second")
        .label_style(("sans-serif", 14))
        .draw()?;
    for (group, label, color) in lines {
        let line = chart
            .draw_series(LineSeries::new(points(group), color.filled().stroke_width(2)).point_size(3))?;
        line.label(label)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], color.stroke_width(2)));
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::MiddleRight)
        .background_style(WHITE)
        .label_font(("sans-serif", 14))
        .draw()?;
    Ok(page.present()?)
}
