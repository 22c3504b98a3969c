//! A chart as rows of text. Each leg has a column of its own at each step, so that none hides
//! another.

use std::time::Duration;

use crate::experiment::Chart;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;

const WIDTH: usize = 62;
/// The colour and the sign of each leg, which is one of the learners that an experiment compares.
const LEGS: [(Role, char); 3] = [(Role::Key, 'o'), (Role::Warning, '2'), (Role::Good, '3')];
const BASELINE: (Role, char) = (Role::Muted, '·');

/// A legend, `height` rows of plot, and the steps.
pub(crate) fn plotted(chart: &Chart, height: usize) -> Vec<Row> {
    let pitch = (WIDTH / chart.steps.len().max(9)).max(3);
    let mut cells = vec![vec![(Role::Text, ' '); pitch * chart.steps.len()]; height];
    let level =
        |value: f64| ((value / chart.top).clamp(0.0, 1.0) * (height - 1) as f64).round() as usize;
    let mut legend = Row::new(Role::Title, chart.up.split(' ').next().unwrap_or_default());
    for series in chart.series.iter().filter(|series| series.leg.is_none() || !series.is_dashed) {
        let (role, sign) = series.leg.map_or(BASELINE, |leg| LEGS[leg]);
        legend = legend.with(role, format!("  {sign} ")).with(Role::Muted, &series.label);
        for (step, point) in
            series.points.iter().enumerate().filter_map(|(step, point)| Some((step, (*point)?)))
        {
            let [low, high] = point.range().map(level);
            match series.leg {
                Some(leg) => {
                    for row in &mut cells[low..=high] {
                        row[step * pitch + leg] = (role, '│');
                    }
                    cells[level(point.mean)][step * pitch + leg] = (role, sign);
                }
                None => {
                    for cell in &mut cells[level(point.mean)][step * pitch..][..pitch] {
                        if cell.1 == ' ' {
                            *cell = BASELINE;
                        }
                    }
                }
            }
        }
    }
    let row = |(at, cells): (usize, &Vec<(Role, char)>)| {
        let is_labelled = [0, height - 1].contains(&at) || 2 * at == height - 1;
        let label = if is_labelled {
            Chart::tick(chart.top * at as f64 / (height - 1) as f64)
        } else {
            String::new()
        };
        let padded = cells.iter().copied().chain(std::iter::repeat((Role::Text, ' '))).take(WIDTH);
        padded.fold(Row::new(Role::Muted, format!("{label:>6} │")), |row, (role, sign)| {
            row.with(role, sign.to_string())
        })
    };
    let steps: String = chart.steps.iter().map(|step| format!("{step:<pitch$}")).collect();
    let axis = Row::new(
        Role::Muted,
        format!(
            "{:>7} {steps}",
            if chart.across.starts_with("Training") { "trained" } else { "remain" }
        ),
    );
    [legend].into_iter().chain(cells.iter().enumerate().rev().map(row)).chain([axis]).collect()
}

/// The cost against time, in `width` columns that reach from the start of a run to `now`.
pub(crate) fn cost_plot(costs: &[(Duration, usize)], now: Duration, width: usize) -> String {
    const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let highest = costs.iter().map(|point| point.1).max().unwrap_or(0).max(1);
    let end = costs.last().map_or(now, |last| last.0.max(now));
    let bar = |column: usize| {
        let time =
            end.mul_f64(column as f64 / (width - 1) as f64) + Duration::from_micros(column as u64);
        let cost = costs
            .iter()
            .take_while(|point| point.0 <= time)
            .last()
            .map_or(highest, |point| point.1);
        BARS[cost * (BARS.len() - 1) / highest]
    };
    (0..width).map(bar).collect()
}
