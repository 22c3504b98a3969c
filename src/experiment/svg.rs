//! A chart as an SVG picture.

use super::Chart;
use super::chart::Series;

/// The edges of the plot.
const LEFT: f64 = 64.0;
const RIGHT: f64 = 470.0;
const TOP: f64 = 40.0;
const BOTTOM: f64 = 290.0;

/// A colour for each leg. They can be told apart with any kind of colour vision.
const COLOURS: [&str; 3] = ["#0072b2", "#e69f00", "#009e73"];
/// A marker for each leg, as an SVG path, for when there is no colour: circle, square and triangle.
const MARKERS: [&str; 3] =
    ["m-3,0a3,3 0 1 0 6,0a3,3 0 1 0 -6,0", "m-3,-3h6v6h-6z", "m0,-4l4,7h-8z"];

/// A `<text>` element, with `content` escaped and without the characters that XML forbids.
fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    let plain: String = content
        .chars()
        .filter(|&c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}'))
        .collect();
    let escaped = plain.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{escaped}</text>\n")
}

/// Draws a series through `points`, each of which is an x, a y and the two ends of its error bar.
fn line(series: &Series, points: &[(f64, f64, [f64; 2])]) -> String {
    let colour = series.leg.map_or("#666", |leg| COLOURS[leg]);
    let dashes = if series.is_dashed { "5 4" } else { "none" };
    let polyline: String = points.iter().map(|(x, y, _)| format!("{x:.1},{y:.1} ")).collect();
    let bars: String = points
        .iter()
        .map(|(x, _, [low, high])| format!("M{x:.1},{low:.1}m-2,0h4m-2,0V{high:.1}m-2,0h4"))
        .collect();
    let marker = series.leg.filter(|_| !series.is_dashed).map_or("", |leg| MARKERS[leg]);
    let markers: String =
        points.iter().map(|(x, y, _)| format!("M{x:.1},{y:.1}{marker}")).collect();
    format!(
        "<g stroke=\"{colour}\" fill=\"none\"><polyline points=\"{polyline}\" \
         stroke-width=\"1.5\" stroke-dasharray=\"{dashes}\"/>\
         <path d=\"{bars}\"/><path d=\"{markers}\" fill=\"{colour}\" stroke=\"none\"/></g>\n"
    )
}

impl Chart {
    pub(super) fn svg(&self, title: &str) -> String {
        let first = self.steps.first().map_or(0.0, |&step| step as f64);
        let last = self.steps.last().map_or(0.0, |&step| step as f64);
        let x_of = |step: usize| {
            let fraction = if first == last { 0.5 } else { (step as f64 - first) / (last - first) };
            LEFT + 12.0 + (RIGHT - LEFT - 24.0) * fraction
        };
        let y_of = |value: f64| BOTTOM - (BOTTOM - TOP) * (value / self.top).clamp(0.0, 1.0);
        let centred = "text-anchor=\"middle\"";
        let mut svg = String::from(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 660 340\" \
             width=\"660\" height=\"340\" font-family=\"sans-serif\" font-size=\"12\">\n\
             <rect width=\"660\" height=\"340\" fill=\"#fff\"/>\n",
        );
        svg += &text(LEFT, 22.0, "font-size=\"14\" font-weight=\"bold\"", title);
        for value in (0..=5).map(|fifths| self.top * f64::from(fifths) / 5.0) {
            svg += &format!("<path d=\"M{LEFT},{:.1}H{RIGHT}\" stroke=\"#ddd\"/>\n", y_of(value));
            svg += &text(LEFT - 6.0, y_of(value) + 4.0, "text-anchor=\"end\"", &Chart::tick(value));
        }
        for &step in &self.steps {
            svg += &text(x_of(step), BOTTOM + 18.0, centred, &step.to_string());
        }
        svg += &text((LEFT + RIGHT) / 2.0, BOTTOM + 38.0, centred, self.across);
        svg += &text(
            -(TOP + BOTTOM) / 2.0,
            18.0,
            &format!("transform=\"rotate(-90)\" {centred}"),
            self.up,
        );
        for (place, series) in self.series.iter().enumerate() {
            // The legs stand a little apart, so that equal values do not hide each other.
            let shift = series
                .leg
                .filter(|_| self.series.len() > 2)
                .map_or(0.0, |leg| 4.0 * (leg as f64 - 1.0));
            let points = self.steps.iter().zip(&series.points).filter_map(|(&step, point)| {
                point.map(|point| (x_of(step) + shift, y_of(point.mean), point.range().map(y_of)))
            });
            svg += &line(series, &points.collect::<Vec<_>>());
            // The series' entry in the legend.
            let y = TOP + 8.0 + 20.0 * place as f64;
            svg += &line(series, &[RIGHT + 14.0, RIGHT + 36.0].map(|x| (x, y, [y; 2])));
            svg += &text(RIGHT + 46.0, y + 4.0, "", &series.label);
        }
        svg + &text(RIGHT + 12.0, BOTTOM, "fill=\"#666\"", "Bars: one standard error") + "</svg>\n"
    }
}
