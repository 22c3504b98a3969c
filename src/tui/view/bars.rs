//! The lines above and below the panes: header, tabs, status and hints.

use std::time::Duration;

use ratatui::layout::Rect;

use super::canvas::Canvas;
use crate::learn::{Stage, counted};
use crate::problem::{Diagnostic, File, KEYS, Severity};
use crate::tui::actions::{ACTIONS, Action, Scope};
use crate::tui::app::{App, Bench, Intent};
use crate::tui::dialog::{Prompt, Purpose};
use crate::tui::layout::Pane;
use crate::tui::row::{Row, grouped};
use crate::tui::theme::Role;

pub(super) fn header(canvas: &mut Canvas, line: Rect, app: &App) {
    let (bench, is_narrow) = (&app.bench, line.width < 110);
    let gap = if is_narrow { "  " } else { "    " };
    let name: String = bench
        .folder
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .chars()
        .take(if is_narrow { 16 } else { 32 })
        .collect();
    let mut parts =
        vec![if bench.is_open() { name } else { "Meta-Interpretive Learning: metarules, then a program".into() }];
    let job = bench.job.as_ref().filter(|job| job.is_learning());
    if job.is_some() || bench.results.is_some() {
        parts.push(stages(bench, is_narrow));
    }
    parts.extend(
        job.map(|job| job.time(app.now)).or(bench.results.as_ref().map(|results| results.time())).map(duration),
    );
    parts.extend(bench.results.as_ref().map(|results| {
        let (examples, bound) =
            (&results.subject.problem.examples, if results.learned.score.is_partial { "at least " } else { "" });
        let [proved, positives, wrong, negatives] =
            [results.true_positives, examples.positives.len(), results.false_positives, examples.negatives.len()]
                .map(grouped);
        let [yes, no] = if is_narrow { ["pos", "neg"] } else { ["positives", "negatives"] };
        format!("{bound}{proved}/{positives} {yes}, {wrong}/{negatives} {no}")
    }));
    let errors = bench.errors();
    let flags = [
        bench.is_stale().then(|| "stale".to_owned()),
        bench.results.as_ref().and_then(|results| results.learned.stop).map(|_| "partial".to_owned()),
        (errors > 0).then(|| counted(errors, "error")),
        bench.documents[File::Settings as usize].is_unsaved().then(|| "settings unsaved".to_owned()),
        (!app.config.auto_run).then(|| "auto-run off".to_owned()),
    ];
    let flags = Row::new(
        Role::Title,
        flags.into_iter().flatten().map(|flag| format!(" {flag} ")).collect::<Vec<_>>().join("·"),
    );
    let room = Rect { width: line.width.saturating_sub(flags.width() as u16), ..line };
    canvas.row(room, &Row::new(Role::Title, " toil  ").with(Role::Text, parts.join(gap)));
    canvas.row_at_right(line, &flags);
    canvas.paint(line, Role::Header);
}

/// Each stage with a tick, its progress, or a dot if it is still to come. A narrow screen gets the current one.
fn stages(bench: &Bench, is_narrow: bool) -> String {
    let has = |punch: bool| {
        bench.subject.iter().flat_map(|subject| &subject.problem.generals).any(|general| general.is_punch() == punch)
    };
    let toil = match (has(false), has(true)) {
        (true, false) => "TOIL-2",
        (false, true) => "TOIL-3",
        _ => "TOIL",
    };
    let name = |stage: Stage| if stage == Stage::Toil { toil } else { stage.name() };
    let (current, state) = match (bench.job.as_ref().filter(|job| job.is_learning()), &bench.results) {
        (Some(job), _) if job.progress.stage.is_none() => return "reading".into(),
        (Some(job), _) => (
            job.progress.stage,
            if job.progress.is_waiting { "paused".into() } else { format!("{}%", job.progress.percent) },
        ),
        (None, Some(results)) if results.learned.stop.is_some() => (results.learned.stopped_in, "stopped".into()),
        _ => (None, "✓".into()),
    };
    let each = |stage: Stage| match current.map(|current| (stage as u8).cmp(&(current as u8))) {
        Some(std::cmp::Ordering::Equal) => format!("{} {state}", name(stage)),
        Some(std::cmp::Ordering::Greater) => format!("{} ·", name(stage)),
        _ => format!("{} ✓", name(stage)),
    };
    match current {
        Some(stage)
            if is_narrow
                || matches!(stage, Stage::Refine | Stage::Recurse | Stage::Invent | Stage::Prune | Stage::Score) =>
        {
            each(stage)
        }
        None if is_narrow => "learned ✓".into(),
        _ => [Stage::Toil, Stage::Top, Stage::Reduce].map(each).join("   "),
    }
}

fn duration(time: Duration) -> String {
    if time < Duration::from_secs(1) {
        format!("{} ms", time.as_millis().max(1))
    } else {
        format!("{:.1} s", time.as_secs_f64())
    }
}

pub(super) fn tabs(canvas: &mut Canvas, line: Rect, app: &mut App) {
    let mut x = line.x;
    for pane in Pane::ALL {
        let title = match line.width {
            78.. => pane.title(),
            66.. => pane.title().split(' ').next().unwrap_or_default(),
            _ => &pane.title()[..3],
        };
        let is_unsaved = pane.file().is_some_and(|file| app.bench.documents[file as usize].is_unsaved());
        let (role, open, close) = if pane == app.focus { (Role::Focus, '[', ']') } else { (Role::Muted, ' ', ' ') };
        let row = Row::new(role, format!("{open}{title}{}{close}", if is_unsaved { "●" } else { "" }));
        let place = Rect { x, width: row.width() as u16, ..line }.intersection(line);
        canvas.row(place, &row);
        app.layout.tabs.push((pane, place));
        x = place.right();
    }
}

/// What was just said; or else the diagnostic on the cursor's line; or else the first.
pub(super) fn status(app: &App, width: u16) -> Vec<Row> {
    let (bench, selected) = (&app.bench, app.dialogs.last().and_then(|dialog| dialog.selected()?.intent.as_ref()));
    let setting = KEYS.iter().find(|key| selected == Some(&Intent::Setting(key.name))).map(|key| Row::plain(key.help));
    let cursor = app.focus.file().map(|file| (file, bench.documents[file as usize].editor.cursor().0 + 1));
    let here = bench.all_diagnostics().find(|diagnostic| {
        diagnostic.place.as_ref().is_some_and(|place| place.file.map(|file| (file, place.line)) == cursor)
    });
    let diagnostic =
        || here.or(bench.all_diagnostics().next()).map(|diagnostic| diagnostic_row(app, diagnostic, here.is_some()));
    let stop = || {
        Some(Row::new(Role::Warning, format!("! The result is partial: {}.", bench.results.as_ref()?.learned.stop?)))
    };
    let row = app.status.clone().or(setting).or_else(diagnostic).or_else(stop).unwrap_or_default();
    Row::plain(" ").then(row).wrapped(width.into(), 3).into_iter().take(3).collect()
}

fn diagnostic_row(app: &App, diagnostic: &Diagnostic, is_here: bool) -> Row {
    let (role, sign) = if diagnostic.severity == Severity::Error { (Role::Bad, "✗") } else { (Role::Warning, "!") };
    let place = diagnostic
        .place
        .as_ref()
        .map(|place| format!("{}:{}:{} ", place.file_name(), place.line, place.column))
        .unwrap_or_default();
    let row = Row::new(role, format!("{sign} {place}")).with(Role::Text, &diagnostic.message);
    match &diagnostic.help {
        _ if !is_here => row.with(Role::Muted, format!("  ({} goes there)", app.keymap.name(Action::NextDiagnostic))),
        Some(help) => row.with(Role::Muted, format!("; {help}")),
        None => row,
    }
}

/// The hints that fit, those of the focused pane or the open dialog first, and always help and quit.
pub(super) fn hints(canvas: &mut Canvas, line: Rect, app: &App) {
    let of =
        |action: Action, word: &'static str| Some((app.keymap.first(action)?.to_string().replace("Ctrl+", "^"), word));
    let fixed =
        |hints: &[(&str, &'static str)]| hints.iter().map(|&(key, word)| (key.to_owned(), word)).collect::<Vec<_>>();
    let mut hints = match app.dialogs.last().map(|dialog| (&dialog.purpose, dialog.is_selectable())) {
        None => {
            let scoped = |scope: Scope| {
                ACTIONS.iter().filter(move |spec| !spec.hint.is_empty() && spec.keys.iter().any(|keys| keys.0 == scope))
            };
            let own: &[(Action, &str)] = match app.focus {
                Pane::Examples => &[(Action::Proof, "proof"), (Action::Trace, "trace")],
                Pane::Metarules | Pane::Learned => &[(Action::Trace, "trace")],
                Pane::Hypothesis => &[(Action::Query, "query")],
                _ => &[],
            };
            let narrow = Scope::of(app.focus)
                .iter()
                .filter(|&&scope| scope != Scope::Everywhere)
                .flat_map(|&scope| scoped(scope));
            let narrow = narrow
                .filter(|spec| spec.keys[0].0 != Scope::Everywhere)
                .map(|spec| (spec.action, spec.hint))
                .chain(own.iter().copied());
            let general = [Action::NextPane, Action::Palette, Action::Save, Action::Learn, Action::Zoom]
                .map(|action| (action, action.spec().hint));
            let all: Vec<_> = if app.focus.file().is_some() {
                general.into_iter().chain(narrow).collect()
            } else {
                narrow.chain(general).collect()
            };
            [(Action::Help, "help")].into_iter().chain(all).filter_map(|(action, word)| of(action, word)).collect()
        }
        Some((Purpose::Start, _)) if !app.bench.is_open() => {
            fixed(&[("↑↓", "choose"), ("Enter", "open"), ("type", "to search, or a folder's path")])
        }
        Some((Purpose::Start | Purpose::Pick | Purpose::Theme, _)) => {
            fixed(&[("↑↓", "choose"), ("Enter", "take"), ("type", "to search"), ("Esc", "close")])
        }
        Some((Purpose::Read, true)) => {
            fixed(&[("↑↓", "choose"), ("Enter", "details"), ("y", "copy"), ("Esc", "close")])
        }
        Some((Purpose::Inquiry, false)) if app.is_answering() => fixed(&[("↑↓", "scroll"), ("Esc", "stop")]),
        Some((Purpose::Inquiry, true)) => {
            fixed(&[("↑↓", "choose"), ("Enter", "apply"), ("y", "copy"), ("Esc", "close")])
        }
        Some((Purpose::Read | Purpose::Inquiry, false)) => fixed(&[("↑↓", "scroll"), ("y", "copy"), ("Esc", "close")]),
        Some((Purpose::Opening, _)) => fixed(&[("Esc", "stop")]),
        Some((Purpose::Choose, _)) => {
            fixed(&[("←→", "choose"), ("Enter", "take"), ("↑↓", "scroll"), ("Esc", "not now")])
        }
        Some((Purpose::Settings, _)) => {
            fixed(&[("↑↓", "choose"), ("Enter", "change"), ("←→", "other values"), ("^Z", "undo"), ("Esc", "close")])
        }
        Some((Purpose::Query, _)) => fixed(&[
            ("Enter", "ask"),
            ("↑↓", "earlier goals"),
            ("PageUp", "scroll"),
            ("Esc", if app.is_answering() { "stop" } else { "close" }),
        ]),
        Some((Purpose::Complete, _)) => fixed(&[("↑↓", "choose"), ("Tab", "take"), ("Esc", "close")]),
        Some((Purpose::Prompt(Prompt::Find(_)), _)) => {
            fixed(&[("↓", "next"), ("↑", "previous"), ("Enter", "done"), ("Esc", "close")])
        }
        Some((Purpose::Prompt(Prompt::OpenFolder | Prompt::NewFolder), _)) => {
            fixed(&[("Tab", "complete"), ("Enter", "done"), ("Esc", "cancel")])
        }
        Some((Purpose::Prompt(_), _)) => fixed(&[("Enter", "done"), ("Esc", "cancel")]),
    };
    let quit = of(Action::Quit, "quit").filter(|_| app.dialogs.is_empty() || !app.bench.is_open());
    let gap = if line.width < 110 { "  " } else { "   " };
    loop {
        let each =
            |row: Row, (key, word): &(String, &str)| row.with(Role::Key, key).with(Role::Text, format!(" {word}{gap}"));
        let row = hints.iter().chain(&quit).fold(Row::plain(" "), each);
        if row.width() <= usize::from(line.width) + gap.len() || hints.pop().is_none() {
            return canvas.row(line, &row.wrapped(line.width.into(), 0).swap_remove(0));
        }
    }
}
