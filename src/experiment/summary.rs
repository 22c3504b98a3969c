//! The scores of several problems and seeds as one table: text, CSV or LaTeX.

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::measures::Estimate;
use crate::problem::spreadsheet_cell;

/// The columns, each with its decimals.
const MEASURES: [(&str, usize); 6] = [
    ("accuracy", 3),
    ("precision", 3),
    ("recall", 3),
    ("clauses", 1),
    ("literals", 1),
    ("seconds", 2),
];

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Layout {
    Text,
    Csv,
    Latex,
}

type Figures = [Option<Estimate>; MEASURES.len()];

/// A row for each problem.
#[derive(Default)]
pub(crate) struct Summary {
    /// Each problem's name, and its figures for each seed.
    rows: Vec<(String, Vec<Figures>)>,
}

#[derive(Serialize)]
pub(crate) struct RowReport<'s> {
    problem: &'s str,
    seeds: usize,
    #[serde(flatten)]
    figures: std::collections::BTreeMap<&'static str, Option<Estimate>>,
}

/// The mean over the seeds, with its standard error. One seed has that of its own rounds.
fn over_seeds(runs: &[Figures]) -> Figures {
    match runs {
        [only] => *only,
        _ => std::array::from_fn(|column| {
            Estimate::of(runs.iter().filter_map(|run| Some(run[column]?.mean)))
        }),
    }
}

fn in_latex(text: &str) -> String {
    let escaped = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        // After `\\`, these would be read as its options.
        '[' | '*' => format!("{{{c}}}"),
        '<' | '>' | '|' => format!("${c}$"),
        '±' => "$\\pm$".into(),
        _ if c.is_control() => " ".into(),
        _ => c.into(),
    };
    text.chars().map(escaped).collect()
}

impl Summary {
    /// Adds one seed's run, where `figure` gives each measure by its name.
    pub(crate) fn add(&mut self, problem: &str, figure: impl Fn(&str) -> Option<Estimate>) {
        let figures = MEASURES.map(|(name, _)| figure(name));
        match self.rows.last_mut().filter(|row| row.0 == problem) {
            Some(row) => row.1.push(figures),
            None => self.rows.push((problem.into(), vec![figures])),
        }
    }

    pub(crate) fn reports(&self) -> Vec<RowReport<'_>> {
        let rows = self.rows.iter().map(|(problem, runs)| {
            let figures = MEASURES.iter().map(|measure| measure.0).zip(over_seeds(runs)).collect();
            RowReport { problem, seeds: runs.len(), figures }
        });
        rows.collect()
    }

    /// The header and the rows, each figure with its standard error in one cell.
    fn cells(&self) -> Vec<Vec<String>> {
        let header = ["problem"]
            .into_iter()
            .chain(MEASURES.map(|measure| measure.0))
            .map(String::from)
            .collect();
        let row = |(problem, runs): &(String, Vec<Figures>)| {
            let figures = over_seeds(runs)
                .into_iter()
                .zip(MEASURES)
                .map(|(figure, (_, decimals))| Estimate::text(figure, decimals));
            [problem.clone()].into_iter().chain(figures).collect()
        };
        [header].into_iter().chain(self.rows.iter().map(row)).collect()
    }

    pub(crate) fn lines(&self, layout: Layout) -> Vec<String> {
        let cells = self.cells();
        match layout {
            Layout::Text => {
                let widths: Vec<usize> = (0..=MEASURES.len())
                    .map(|column| cells.iter().map(|row| row[column].width()).max().unwrap_or(0))
                    .collect();
                let padded = |(cell, width): (&String, &usize)| {
                    cell.clone() + &" ".repeat(width + 2 - cell.width())
                };
                cells
                    .iter()
                    .map(|row| {
                        row.iter().zip(&widths).map(padded).collect::<String>().trim_end().into()
                    })
                    .collect()
            }
            Layout::Latex => {
                let line = |row: &Vec<String>| {
                    row.iter().map(|cell| in_latex(cell)).collect::<Vec<_>>().join(" & ") + " \\\\"
                };
                let mut lines: Vec<String> = cells.iter().map(line).collect();
                lines.insert(1, "\\hline".into());
                lines.insert(0, format!("\\begin{{tabular}}{{l{}}}", "r".repeat(MEASURES.len())));
                lines.push("\\end{tabular}".into());
                lines
            }
            Layout::Csv => {
                let header: String =
                    MEASURES.iter().map(|(name, _)| format!(",{name},{name}_se")).collect();
                let number = |number: Option<f64>| {
                    number.map(|number| format!("{number:.6}")).unwrap_or_default()
                };
                let pair = |figure: Option<Estimate>| {
                    format!(
                        ",{},{}",
                        number(figure.map(|figure| figure.mean)),
                        number(figure.and_then(|figure| figure.standard_error))
                    )
                };
                let line = |(problem, runs): &(String, Vec<Figures>)| {
                    format!(
                        "{},{}{}",
                        spreadsheet_cell(problem, b','),
                        runs.len(),
                        over_seeds(runs).map(pair).concat()
                    )
                };
                [format!("problem,seeds{header}")]
                    .into_iter()
                    .chain(self.rows.iter().map(line))
                    .collect()
            }
        }
    }
}
