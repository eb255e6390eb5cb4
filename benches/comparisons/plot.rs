//! Comparisons per item against n, as an SVG file.

use std::error::Error;
use std::path::Path;

use plotters::prelude::*;

/// A name, and the comparisons per item at a given n.
pub type Line<'a> = (&'a str, &'a dyn Fn(usize) -> Option<f64>);

const COLOURS: [RGBColor; 4] =
    [RGBColor(110, 110, 110), RGBColor(86, 180, 233), RGBColor(230, 159, 0), RGBColor(0, 90, 170)];

pub fn draw(path: &Path, lines: &[Line<'_>]) -> Result<(), Box<dyn Error>> {
    let canvas = SVGBackend::new(path, (720, 400)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .caption("Sorting a 231-avoiding permutation", ("sans-serif", 20))
        .margin(20)
        .x_label_area_size(45)
        .y_label_area_size(50)
        .build_cartesian_2d(8..22, 0.0..25.0)?;
    (chart.configure_mesh().max_light_lines(0).label_style(("sans-serif", 15)))
        .x_desc("Items")
        .y_desc("Comparisons per item")
        .x_label_formatter(&|power| format!("2^{power}"))
        .y_label_formatter(&|count| format!("{count:.0}"))
        .draw()?;
    for (&(name, cost), colour) in lines.iter().zip(COLOURS) {
        let points = (8..=22).filter_map(|power| Some((power, cost(1 << power)?)));
        let style = colour.stroke_width(3);
        (chart.draw_series(LineSeries::new(points, style))?.label(name))
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    Ok(canvas.present()?)
}
