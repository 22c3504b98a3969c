//! The state of the Learned metarules pane: its order, its marks, and what dropping would cost.

use std::cmp::Reverse;

use super::list::{Move, Scroll};
use super::results::Results;
use super::worker::{Foreseen, Task};
use crate::learn::Standing;

#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub(super) enum Column {
    /// Given metarules, and then the shortest.
    #[default]
    Natural,
    Name,
    Clauses,
    Covers,
    Only,
    Used,
    Time,
    Flags,
}

impl Column {
    pub(super) const ALL: [Column; 8] = [
        Column::Natural,
        Column::Name,
        Column::Clauses,
        Column::Covers,
        Column::Only,
        Column::Used,
        Column::Time,
        Column::Flags,
    ];

    pub(super) fn title(self) -> Option<&'static str> {
        ["name", "clauses", "covers", "only", "used", "time", "flags"].get((self as usize).wrapping_sub(1)).copied()
    }
}

/// The cost of one edit to the metarules.
pub(super) struct Prediction {
    pub(super) task: Task,
    pub(super) cost: Option<String>,
}

#[derive(Default)]
pub(super) struct Table {
    /// Each metarule, with the time it took.
    rows: Vec<(Standing, std::time::Duration)>,
    /// Indexes of the results' metarules, as they are shown.
    pub(super) order: Vec<usize>,
    pub(super) column: Column,
    /// By text, so that marks outlast a run.
    pub(super) marked: Vec<String>,
    pub(super) scroll: Scroll,
    pub(super) prediction: Option<Prediction>,
    /// The metarules that the prediction is about.
    pub(super) predicted: Vec<usize>,
    /// What the last prediction learned, which is the result if its edit is made.
    pub(super) foreseen: Option<Box<Foreseen>>,
}

impl Table {
    /// Takes new results. The selection stays on its metarule.
    pub(super) fn adopt(&mut self, results: &Results) {
        let selected = self.selected_text();
        self.rows = results
            .survey
            .metarules
            .iter()
            .cloned()
            .zip(results.learned.metarules.iter().map(|used| used.time))
            .collect();
        self.marked.retain(|text| results.metarules.contains(text));
        (self.prediction, self.foreseen) = (None, None);
        self.arrange(selected);
    }

    pub(super) fn sort_by(&mut self, column: Column) {
        self.column = column;
        self.arrange(self.selected_text());
    }

    fn arrange(&mut self, selected: Option<String>) {
        self.order = (0..self.rows.len()).collect();
        self.order.sort_by_key(|&index| {
            let (standing, time) = &self.rows[index];
            let figure = [
                0,
                usize::from(standing.name.is_some()),
                standing.clauses,
                standing.covers,
                standing.only,
                standing.used,
                time.as_micros() as usize,
                standing.flags.len(),
            ];
            (Reverse(figure[self.column as usize]), standing.name.clone().filter(|_| self.column == Column::Name))
        });
        let row = self.order.iter().position(|&index| Some(&self.rows[index].0.metarule) == selected.as_ref());
        self.scroll.go(row.map_or(Move::By(0), Move::To), self.order.len());
    }

    pub(super) fn selected(&self) -> Option<usize> {
        self.order.get(self.scroll.selected).copied()
    }

    fn selected_text(&self) -> Option<String> {
        self.selected().map(|index| self.rows[index].0.metarule.clone())
    }

    /// The marked metarules, or else the selected one.
    pub(super) fn chosen(&self) -> Vec<usize> {
        let marked: Vec<usize> =
            (0..self.rows.len()).filter(|&index| self.marked.contains(&self.rows[index].0.metarule)).collect();
        if marked.is_empty() { self.selected().into_iter().collect() } else { marked }
    }

    pub(super) fn toggle_mark(&mut self) {
        let Some(text) = self.selected_text() else { return };
        match self.marked.iter().position(|marked| *marked == text) {
            Some(position) => _ = self.marked.remove(position),
            None => self.marked.push(text),
        }
        self.scroll.go(Move::By(1), self.order.len());
    }

    /// What the key that drops would do.
    pub(super) fn cost(&self) -> String {
        let chosen = self.chosen();
        let verb = if chosen.iter().all(|&index| self.rows[index].0.dropped) { "restores" } else { "drops" };
        let what = if chosen.len() > 1 { chosen.len().to_string() } else { "it".into() };
        format!(
            "{verb} {what}: {}",
            self.prediction.as_ref().and_then(|prediction| prediction.cost.as_deref()).unwrap_or("…")
        )
    }
}
