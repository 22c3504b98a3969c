//! The lines above the panes: how the result stands, and the tabs.

use ratatui::layout::Rect;

use crate::learn::{Counts, Stage, Trust};
use crate::logic::counted;
use crate::problem::File;
use crate::tui::context::Context;
use crate::tui::jobs::results::Results;
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::learner::{Job, Learner};
use crate::tui::text::row::{Row, duration, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::canvas::Canvas;

/// On a narrower screen the header's words are shortened.
const FULL_HEADER_WIDTH: u16 = 110;

pub(super) fn draw_header(canvas: &mut Canvas, line: Rect, context: &Context) {
    let Context { shell, files, learner } = context;
    let is_narrow = line.width < FULL_HEADER_WIDTH;
    let name = files.name().chars().take(if is_narrow { 16 } else { 32 }).collect();
    let mut parts: Vec<String> = vec![if files.is_open() {
        name
    } else {
        "Meta-Interpretive Learning: metarules, then a program".into()
    }];
    if let Some(best) = &learner.best {
        parts.push(format!("best so far {}", score(best.proved, best.examples, is_narrow)));
    } else if let Some(results) = &learner.results {
        let examples = &results.parsed.problem.examples;
        let proved = Counts::labelled(results.true_positives, results.false_positives);
        let all = Counts::labelled(examples.positives.len(), examples.negatives.len());
        let bound = if results.learned.score.is_partial { "at least " } else { "" };
        let score = match &results.rows {
            Some(answers) => format!(
                "accuracy {:.1}% on {} rows",
                100.0 * answers.accuracy(),
                grouped(answers.rows.len())
            ),
            None => format!("{bound}{}", score(proved, all, is_narrow)),
        };
        parts.push(format!("{}  {score}", verdict(results)));
    }
    if let Some(job) = learner.learning() {
        parts.extend([activity(learner, job), duration(job.time(shell.now))]);
    } else if let Some(further) = &learner.further {
        parts.push(format!("searching on, {} s…", (shell.now - further.started).as_secs()));
    } else if let Some(results) = &learner.results {
        parts.push(duration(results.time()));
    }
    let flags = Row::new(
        Role::Title,
        flags(context).iter().map(|flag| format!(" {flag} ")).collect::<Vec<_>>().join("·"),
    );
    let room = Rect { width: line.width.saturating_sub(flags.width() as u16), ..line };
    canvas.row(
        room,
        &Row::new(Role::Title, " toil  ")
            .with(Role::Text, parts.join(if is_narrow { "  " } else { "    " })),
    );
    canvas.row_at_right(line, &flags);
    canvas.paint(line, Role::Header);
}

fn score(proved: Counts, all: Counts, is_narrow: bool) -> String {
    let [yes, no] = if is_narrow { ["pos", "neg"] } else { ["positives", "negatives"] };
    let [positives, negatives, all_positives, all_negatives] =
        [proved.positives, proved.negatives, all.positives, all.negatives].map(grouped);
    format!("{positives}/{all_positives} {yes}, {negatives}/{all_negatives} {no}")
}

/// How far the program can be trusted. A tick is for a sound program alone.
fn verdict(results: &Results) -> &'static str {
    match results.learned.verdict.trust() {
        Trust::Sound => "✓ sound",
        Trust::Doubtful => "? doubtful",
        Trust::None => "✗ no program",
    }
}

/// What a run is doing. Only the paper's two stages know how much of their work is left.
fn activity(learner: &Learner, job: &Job) -> String {
    let Some(stage) = job.progress.stage else { return "reading…".into() };
    let has = |is_punch: bool| {
        learner
            .parsed
            .iter()
            .flat_map(|parsed| &parsed.problem.generals)
            .any(|general| general.is_punch() == is_punch)
    };
    let name = match (stage, has(false), has(true)) {
        (Stage::Toil, true, false) => "TOIL-2",
        (Stage::Toil, false, true) => "TOIL-3",
        _ => stage.name(),
    };
    match stage {
        _ if job.progress.is_waiting => format!("{name} paused"),
        Stage::Toil | Stage::Top => format!("{name} {}%…", job.progress.percent),
        _ => format!("{name}…"),
    }
}

/// The words at the right of the header, such as "stale" or "auto-run off".
fn flags(context: &Context) -> Vec<String> {
    let Context { shell, files, learner } = context;
    let is_partial = learner.results.as_ref().is_some_and(|results| results.learned.stop.is_some());
    let flags = [
        (context.is_stale() && learner.best.is_none(), "stale".into()),
        (is_partial && learner.best.is_none(), "partial".into()),
        (context.errors() > 0, counted(context.errors(), "error")),
        (files.documents[File::Settings as usize].is_unsaved(), "settings unsaved".into()),
        (!shell.config.auto_run, "auto-run off".into()),
        (!learner.log.filter.is_empty(), "log filtered".into()),
    ];
    flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1).collect()
}

/// Draws the fullest row of tabs that fits, and gives each one's place.
pub(super) fn draw_tabs(canvas: &mut Canvas, line: Rect, context: &Context) -> Vec<(Pane, Rect)> {
    let Context { shell, files, .. } = context;
    let tab = |pane: Pane, title: &str, has_key: bool| {
        let is_unsaved =
            pane.file().is_some_and(|file| files.documents[file as usize].is_unsaved());
        let (role, open, close) = if pane == shell.focus.place() {
            (Role::Focus, "[", "]")
        } else {
            (Role::Muted, " ", " ")
        };
        let key = go_to(pane)
            .filter(|_| has_key)
            .and_then(|action| shell.keymap.short_name(action, shell.focus));
        Row::new(role, open)
            .with(Role::Key, key.map_or(String::new(), |key| key + " "))
            .with(role, format!("{title}{}{close}", if is_unsaved { "●" } else { "" }))
    };
    let title = |pane: Pane| context.pane_in_place_of(pane).title();
    let first_word = |pane: Pane| title(pane).split(' ').next().unwrap_or_default();
    let choices = [
        Pane::ALL.map(|pane| tab(pane, title(pane), true)),
        Pane::ALL.map(|pane| tab(pane, first_word(pane), pane.file().is_none())),
        Pane::ALL.map(|pane| tab(pane, first_word(pane), false)),
        Pane::ALL.map(|pane| tab(pane, &title(pane)[..3], false)),
    ];
    let fits = |tabs: &&[Row; 7]| tabs.iter().map(Row::width).sum::<usize>() <= line.width.into();
    let (mut x, mut places) = (line.x, Vec::new());
    for (pane, row) in Pane::ALL.into_iter().zip(choices.iter().find(fits).unwrap_or(&choices[3])) {
        let place = Rect { x, width: row.width() as u16, ..line }.intersection(line);
        canvas.row(place, row);
        places.push((pane, place));
        x = place.right();
    }
    places
}

/// The action that goes straight to a pane.
fn go_to(pane: Pane) -> Option<Action> {
    match pane {
        Pane::Examples | Pane::Data => Some(Action::Examples),
        Pane::Background => Some(Action::Background),
        Pane::Metarules => Some(Action::Metarules),
        Pane::Log => Some(Action::Log),
        Pane::Buffer => None,
        Pane::Learned => Some(Action::Learned),
        Pane::Hypothesis => Some(Action::Hypothesis),
    }
}
