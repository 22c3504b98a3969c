//! The Learned metarules pane: each metarule's figures, and dropping or pinning it by an edit to
//! `metarules.txt`.

use std::cmp::Reverse;
use std::sync::Arc;

use ratatui::layout::Rect;

use crate::inspect::{Flag, Standing, Survey};
use crate::learn::Origin;
use crate::problem::File;
use crate::syntax::quantified_text;
use crate::tui::context::Context;
use crate::tui::dialogs::export::ask_to_export;
use crate::tui::dialogs::library::save_to_library;
use crate::tui::dialogs::survey::funnel_dialog;
use crate::tui::intent::{Column, Filter, Intent, Needle};
use crate::tui::jobs::results::Results;
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::panes::component::{
    Click, Component, copy_or_hint, draw_result_frame, prove_example, selection_in, trace_example,
};
use crate::tui::panes::pruning::{DropPrice, rules_at, with_drop_toggled, with_pin_toggled};
use crate::tui::shell::Shell;
use crate::tui::text::row::{Row, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::canvas::{Canvas, below};
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::{Entry, Move, Scroll};

/// From this width, the pane has room for all its columns.
const WIDE: u16 = 76;
/// Below this width, it leaves the room to the metarules themselves.
const NARROW: u16 = 48;

#[derive(Default)]
pub(crate) struct LearnedPane {
    results: Option<Arc<Results>>,
    /// Indexes of the results' metarules, as they are shown.
    order: Vec<usize>,
    /// What the metarules are sorted by.
    column: Column,
    /// The marked metarules, as text, so that marks outlast a run.
    pub(crate) marked: Vec<String>,
    scroll: Scroll,
    pub(crate) price: Option<DropPrice>,
    has_quantifiers: bool,
}

impl LearnedPane {
    /// Takes new results. The selection stays on its metarule.
    pub(crate) fn adopt(&mut self, results: &Arc<Results>) {
        let selected = self.selected_text();
        self.marked.retain(|text| results.metarules.contains(text));
        self.results = Some(results.clone());
        self.price = None;
        self.arrange(selected);
    }

    pub(crate) fn sort_by(&mut self, column: Column) {
        self.column = column;
        self.arrange(self.selected_text());
    }

    /// Sorts the rows, and selects the metarule whose text is `selected`.
    fn arrange(&mut self, selected: Option<String>) {
        let Some(results) = &self.results else { return };
        self.order = (0..results.metarules.len()).collect();
        self.order.sort_by_key(|&index| {
            let standing = &results.survey.metarules[index];
            let figure = match self.column {
                Column::Natural => 0,
                Column::Name => usize::from(standing.name.is_some()),
                Column::Clauses => standing.clauses,
                Column::Covers => standing.covers,
                Column::Only => standing.only,
                Column::Used => standing.used,
                Column::Time => results.learned.metarules[index].time.as_micros() as usize,
                Column::Flags => standing.flags.len(),
            };
            (Reverse(figure), standing.name.as_ref().filter(|_| self.column == Column::Name))
        });
        let row = self
            .order
            .iter()
            .position(|&index| Some(&results.metarules[index]) == selected.as_ref());
        self.scroll.go(row.map_or(Move::By(0), Move::To), self.order.len());
    }

    fn selected(&self) -> Option<usize> {
        self.order.get(self.scroll.selected).copied()
    }

    fn selected_text(&self) -> Option<String> {
        Some(self.results.as_ref()?.metarules[self.selected()?].clone())
    }

    /// The marked metarules, or else the selected one.
    fn chosen(&self) -> Vec<usize> {
        let Some(results) = self.results.as_ref().filter(|_| !self.marked.is_empty()) else {
            return self.selected().into_iter().collect();
        };
        (0..results.metarules.len())
            .filter(|&index| self.marked.contains(&results.metarules[index]))
            .collect()
    }

    fn toggle_mark(&mut self) {
        let Some(text) = self.selected_text() else { return };
        match self.marked.iter().position(|marked| *marked == text) {
            Some(position) => _ = self.marked.remove(position),
            None => self.marked.push(text),
        }
        self.scroll.go(Move::By(1), self.order.len());
    }

    /// While the pane has the focus, learns in the background what dropping the chosen metarules
    /// would give.
    pub(crate) fn tick(&mut self, context: &mut Context) {
        let chosen = self.chosen();
        let is_wanted =
            context.shell.focus == Pane::Learned && !context.is_stale() && !chosen.is_empty();
        let Some(results) = self.results.as_ref().filter(|_| is_wanted) else {
            self.price = None;
            return;
        };
        if self.price.as_ref().is_none_or(|price| price.chosen != chosen) {
            self.price = Some(DropPrice::start(context, results.clone(), chosen));
        }
    }

    fn entry(&self, context: &Context, results: &Results, index: usize, width: u16) -> Entry {
        let (used, standing) =
            (&results.learned.metarules[index], &results.survey.metarules[index]);
        let (problem, text) = (&results.parsed.problem, &standing.metarule);
        let lead = match self.marked.contains(text) {
            true => Row::new(Role::Focus, ">"),
            false => Row::new(
                Role::Good,
                if context.learner.changes.new.contains(text) { "+" } else { " " },
            ),
        };
        let (role, state) = match used.origin {
            _ if used.dropped => (Role::Bad, "[ ]"),
            _ if used.pruned => (Role::Bad, "[-]"),
            Origin::Given => (Role::Title, "[P]"),
            Origin::Learned(_) => (Role::Text, "[x]"),
        };
        let shown = match self.has_quantifiers {
            true => &quantified_text(problem.terms(), problem.operators(), &used.rule)
                .replace('←', if context.shell.config.ascii { "<-" } else { "←" }),
            false => text,
        };
        let mut row = lead
            .with(role, state)
            .with(Role::Good, if standing.used > 0 { "● " } else { "  " })
            .code(shown);
        if let Some(name) = &used.name {
            row = row.with(Role::Muted, format!("  {name}"));
        }
        let letters: String =
            standing.flags.iter().map(|(flag, _)| flag.name()[..1].to_uppercase()).collect();
        let [clauses, covers, only] =
            [standing.clauses, standing.covers, standing.only].map(grouped);
        let mut figures = format!("{clauses:>5} {covers:>6} {only:>4}");
        if width >= WIDE {
            figures += &format!(" {:>4} {:>5.1}", standing.used, used.time.as_secs_f64() * 1e3);
        }
        if width < NARROW {
            figures.clear();
        }
        Entry {
            row,
            note: Row::new(Role::Warning, letters).with(Role::Text, figures),
            intent: None,
        }
    }

    /// Draws the selected metarule's flags and the price of dropping it at the bottom, and gives
    /// the rest of `area`.
    fn draw_notes(
        &self,
        canvas: &mut Canvas,
        area: Rect,
        shell: &Shell,
        results: &Results,
    ) -> Rect {
        let Some(selected) = self.selected().filter(|_| area.height > 4) else { return area };
        let flags = &results.survey.metarules[selected].flags;
        let reasons: Vec<&str> = flags.iter().map(|(_, reason)| reason.as_str()).collect();
        let chosen = self.chosen();
        let verb = if chosen.iter().all(|&index| results.learned.metarules[index].dropped) {
            "restores"
        } else {
            "drops"
        };
        let what = if chosen.len() > 1 { chosen.len().to_string() } else { "it".into() };
        let price = self.price.as_ref().and_then(|price| price.text.as_deref()).unwrap_or("…");
        let rest = Rect { height: area.height - 2, ..area };
        canvas.row(below(area, rest.height), &Row::new(Role::Warning, reasons.join("; ")));
        canvas.row(
            below(area, rest.height + 1),
            &Row::new(Role::Key, shell.key(Action::Drop))
                .with(Role::Text, format!(" {verb} {what}: {price}")),
        );
        rest
    }
}

impl Component for LearnedPane {
    fn draw(&mut self, canvas: &mut Canvas, area: Rect, context: &mut Context) {
        let count = self.results.as_ref().map(|results| grouped(results.metarules.len()));
        let mut inside =
            draw_result_frame(canvas, area, context, Pane::Learned, count.unwrap_or_default());
        let Some(results) = self.results.clone() else { return };
        if results.learned.tally.total() > 0 {
            let count = |name: &str| {
                results.survey.funnel.iter().find(|step| step.1 == name).map_or(0, |step| step.0)
            };
            let [tries, found, used] = ["attempts", "distinct", "needed"].map(count);
            let summary = Row::plain(format!(
                "{} {} found {} {}; the program uses {}",
                grouped(tries),
                if tries == 1 { "try" } else { "tries" },
                grouped(found),
                if found == 1 { "metarule" } else { "metarules" },
                grouped(used)
            ));
            inside = canvas.paragraph(inside, &summary);
        }
        if context.shell.focus == Pane::Learned {
            inside = self.draw_notes(canvas, inside, &context.shell, &results);
        }
        let heading = match inside.width {
            WIDE.. => "clauses covers only used    ms",
            NARROW.. => "clauses covers only",
            _ => "",
        };
        let order =
            self.column.title().map(|title| format!("      by {title}")).unwrap_or_default();
        canvas.row(inside, &Row::new(Role::Muted, order));
        canvas.row_at_right(inside, &Row::new(Role::Muted, heading));
        let mut scroll = std::mem::take(&mut self.scroll);
        let selected = selection_in(&context.shell, Pane::Learned);
        canvas.list(below(inside, 1), self.order.len(), &mut scroll, selected, |row| {
            self.entry(context, &results, self.order[row], inside.width)
        });
        self.scroll = scroll;
    }

    fn act(&mut self, action: Action, context: &mut Context) {
        if let Some(movement) = Move::of(action) {
            return self.scroll.go(movement, self.order.len());
        }
        let Some(results) = context.require_results() else { return };
        let (problem, rules) = (&results.parsed.problem, rules_at(&results, &self.chosen()));
        let lines =
            || results.report().metarules.iter().map(|metarule| metarule.line() + "\n").collect();
        let Context { shell, files, .. } = context;
        let text = files.text(File::Metarules);
        match action {
            Action::Drop | Action::Pin if rules.is_empty() => {}
            Action::Drop => {
                files.set_metarules(shell, "the drop", &with_drop_toggled(problem, &text, &rules))
            }
            Action::Pin => {
                files.set_metarules(shell, "the pin", &with_pin_toggled(problem, &text, &rules))
            }
            Action::Mark => self.toggle_mark(),
            Action::MarkByFlag => shell.open(flag_marks(&results.survey)),
            Action::Sort => {
                let entry = |column: Column| {
                    Entry::new(
                        Row::plain(column.title().unwrap_or("length")),
                        Row::default(),
                        Intent::Sort(column),
                    )
                };
                shell.open(Dialog::new(
                    Purpose::Pick,
                    "Sort the metarules by",
                    Column::ALL.map(entry).into(),
                ));
            }
            Action::Funnel => shell.open(funnel_dialog(&results.survey)),
            Action::Keep => save_to_library(context, problem, &rules),
            Action::Quantifiers => self.has_quantifiers ^= true,
            Action::Inspect => shell.requests.extend(self.selected_text().map(Intent::Metarule)),
            Action::Trace if self.selected().is_none() => trace_example(shell, None),
            Action::Trace => shell.request(Intent::Trace(Filter {
                metarule: self.selected_text(),
                ..Filter::default()
            })),
            Action::Proof => prove_example(context, None),
            Action::Copy => copy_or_hint(shell, self.selected_text()),
            Action::CopyAll => shell.copy(lines()),
            Action::Find => shell.prompt_to_find((self.scroll.selected, 0), None),
            Action::Export => ask_to_export(
                shell,
                lines(),
                "the metarules in the problem's folder",
                "learned.txt",
            ),
            _ => {}
        }
    }

    fn hints(&self, _: &Context) -> Vec<Action> {
        vec![
            Action::Inspect,
            Action::Drop,
            Action::Pin,
            Action::Legend,
            Action::Undo,
            Action::Mark,
            Action::Sort,
            Action::Funnel,
            Action::Trace,
            Action::Export,
        ]
    }

    fn click(&mut self, click: Click, context: &mut Context) {
        if let Some(row) = self.scroll.entry_at(click.position.y) {
            self.scroll.go(Move::To(row), self.order.len());
            if click.is_double {
                self.act(Action::Inspect, context);
            }
        }
    }

    fn scroll(&mut self, rows: isize, _: &mut Context) {
        self.scroll.go(Move::By(rows), self.order.len());
    }

    fn find(&mut self, needle: &Needle, _: &mut Context) -> bool {
        let Some(results) = &self.results else { return false };
        let rows: Vec<String> =
            self.order.iter().map(|&index| results.metarules[index].clone()).collect();
        self.scroll.find(&rows, needle)
    }

    fn back_out(&mut self, _: &mut Context) -> bool {
        !std::mem::take(&mut self.marked).is_empty()
    }
}

/// The dialog that marks all the metarules with a flag.
fn flag_marks(survey: &Survey) -> Dialog {
    let entry = |title: &str, holds: &dyn Fn(&Standing) -> bool| {
        let chosen = survey.metarules.iter().filter(|standing| holds(standing));
        let marked: Vec<String> = chosen.map(|standing| standing.metarule.clone()).collect();
        Entry::new(
            Row::plain(title),
            Row::new(Role::Muted, marked.len().to_string()),
            Intent::Mark(marked),
        )
    };
    let mut entries: Vec<Entry> = Flag::ALL
        .map(|flag| {
            entry(flag.name(), &|standing| standing.flags.iter().any(|raised| raised.0 == flag))
        })
        .into();
    entries.extend([
        entry("not used by the program", &|standing| standing.used == 0 && !standing.dropped),
        entry("dropped", &|standing| standing.dropped),
        entry("all", &|_| true),
        entry("none", &|_| false),
    ]);
    Dialog::new(Purpose::Pick, "Mark the metarules that are", entries)
}
