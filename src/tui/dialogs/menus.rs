//! The start screen, help, the palette, targets and themes.

use std::path::Path;

use crate::logic::keep_distinct;
use crate::problem::{BUNDLED, Foreign};
use crate::syntax::indicator;
use crate::tui::context::Context;
use crate::tui::files::opening::ask_for_column;
use crate::tui::intent::Intent;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::keys::actions::{ACTIONS, Action, Scope, Spec};
use crate::tui::shell::Shell;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::{Entry, Move};

/// Keys that are not actions, and what they do.
const OTHER_KEYS: [(&str, &str); 4] = [
    (
        "Arrows Home End",
        "Move in an editor; with Shift, select; with Ctrl, by word or to the file's ends",
    ),
    ("Ctrl+W", "Delete the word before the cursor"),
    ("p n", "On an unlabelled atom: make it a positive, or a negative"),
    ("Mouse", "Click, drag to select or to move a border, double-click, and scroll"),
];

/// Each colour's one meaning.
const COLOURS: [(Role, &str, &str); 5] = [
    (Role::Good, "good", "Proved, kept or added"),
    (Role::Bad, "bad", "Wrong or removed: an error, or a negative that is proved"),
    (Role::Warning, "warning", "Needs a look: unexplained, stale or doubtful"),
    (Role::Key, "key", "A key to press, and the pane that takes it"),
    (Role::Muted, "muted", "Detail, and branches that were closed"),
];

const SIGNS: [(&str, &str); 9] = [
    ("✓ ? ✗", "The verdict: the program is sound, it is doubtful, or there is none"),
    ("✓ ? ✗ ·", "Beside an example: proved, unexplained, wrongly proved, rightly not proved"),
    ("weak, given", "After a clause: few examples need it; it is in the background"),
    ("E W", "Beside a line: it has an error or a warning"),
    ("· ✗ + = ✓", "In the log: go on, closed, candidate, already known, new metarule"),
    ("+ -", "Before a clause or a metarule: new since the last run, or gone"),
    ("+7 -1", "After a clause: the positives and the negatives whose proofs start with it"),
    (
        "[x] [ ] [P] [-] ●",
        "A metarule is learned, dropped, given or pinned, pruned; the program uses it",
    ),
    ("S E C O", "A metarule is subsumed, entailed, has a chance equality, covers one example"),
];

fn explained(role: Role, sign: &str, meaning: &str) -> Row {
    Row::new(role, format!("  {sign} ")).padded(22).with(Role::Text, meaning)
}

fn legend() -> Vec<Row> {
    let mut rows = vec![Row::new(Role::Title, "Colours")];
    rows.extend(COLOURS.map(|(role, name, meaning)| explained(role, name, meaning)));
    rows.push(Row::new(Role::Title, "Signs"));
    rows.extend(SIGNS.map(|(sign, meaning)| explained(Role::Text, sign, meaning)));
    rows
}

pub(crate) fn show_legend(shell: &mut Shell) {
    shell.open(Dialog::reading("Legend", legend()));
}

/// Lists what can be opened, but for the problem that is `open`.
pub(crate) fn show_start(shell: &mut Shell, open: &Path) {
    let note = |text| Row::new(Role::Muted, text);
    let named = |name: &str| Row::new(Role::Title, name).padded(14);
    let (present, gone): (Vec<_>, Vec<_>) =
        shell.user.left_behind().into_iter().partition(|left| left.0.exists());
    let with_edits: Vec<_> = present.into_iter().map(|(folder, _)| folder).collect();
    let row = |folder: &Path| {
        named(&format!("{} ", folder.file_name().unwrap_or_default().display()))
            .with(Role::Text, folder.to_string_lossy())
    };
    let orphaned = gone.into_iter().map(|(folder, recovered)| {
        Entry::new(
            row(&folder),
            Row::new(Role::Warning, "gone; unsaved text"),
            Intent::Salvage(folder, recovered),
        )
    });
    let mut folders: Vec<_> = with_edits
        .iter()
        .cloned()
        .chain(shell.user.recent())
        .filter(|folder| *folder != open)
        .collect();
    keep_distinct(&mut folders);
    let recent = folders.into_iter().map(|folder| {
        Entry::new(
            row(&folder),
            if with_edits.contains(&folder) {
                Row::new(Role::Warning, "unsaved text")
            } else {
                note("recent")
            },
            Intent::Open(folder),
        )
    });
    let bundled = BUNDLED.iter().enumerate().map(|(index, bundled)| {
        Entry::new(
            named(bundled.name).with(Role::Text, bundled.summary()),
            note("example"),
            Intent::OpenBundled(index),
        )
    });
    let others = [
        Entry::new(
            named("Open…")
                .with(Role::Text, "A problem of toil's, Louise's, Metagol's or Popper's, or data."),
            Row::default(),
            Intent::AskForFolder,
        ),
        Entry::new(
            named("New…").with(Role::Text, "A problem of your own, from a small template."),
            Row::default(),
            Intent::Act(Action::New),
        ),
    ];
    shell.open(Dialog::new(
        Purpose::Start,
        "Open a problem",
        recent.chain(orphaned).chain(bundled).chain(others).collect(),
    ));
}

/// Lists all keys, with those of the focused pane first.
pub(crate) fn show_help(shell: &mut Shell) {
    let here = Scope::of(shell.focus);
    let line = |keys: &str, title: &str| explained(Role::Key, keys, title);
    let mut rows = Vec::new();
    for &scope in here.iter().chain(Scope::ALL.iter().filter(|scope| !here.contains(scope))) {
        rows.push(Row::new(Role::Title, scope.title()));
        for spec in ACTIONS.iter().filter(|spec| spec.keys.iter().any(|keys| keys.0 == scope)) {
            let keys: Vec<String> =
                shell.keymap.keys(spec.action, scope).map(|key| key.to_string()).collect();
            rows.push(line(
                &if keys.is_empty() { "(palette)".into() } else { keys.join(" ") },
                spec.title,
            ));
        }
        rows.push(Row::default());
    }
    rows.push(Row::new(Role::Title, "Other keys"));
    rows.extend(OTHER_KEYS.map(|(keys, meaning)| line(keys, meaning)));
    rows.push(Row::default());
    rows.extend(legend());
    rows.extend([
        Row::default(),
        Row::new(
            Role::Muted,
            format!("Your config and themes are in {}", shell.user.home.config.display()),
        ),
    ]);
    shell.open(Dialog::reading("Help", rows));
}

pub(crate) fn show_palette(shell: &mut Shell) {
    let entry = |spec: &Spec| {
        let key = shell.keymap.first(spec.action).map(|key| key.to_string()).unwrap_or_default();
        Entry::new(Row::plain(spec.title), Row::new(Role::Key, key), Intent::Act(spec.action))
    };
    shell.open(Dialog::new(
        Purpose::Pick,
        "Commands",
        ACTIONS.iter().filter(|spec| spec.action != Action::Palette).map(entry).collect(),
    ));
}

pub(crate) fn show_themes(shell: &mut Shell) {
    let names = shell.user.theme_names();
    let current = names.iter().position(|name| *name == shell.config.theme).unwrap_or(0);
    let entries = names
        .into_iter()
        .map(|name| Entry::new(Row::plain(&name), Row::default(), Intent::Theme(name)))
        .collect();
    let mut dialog = Dialog::new(Purpose::Theme, "Theme", entries);
    dialog.scroll.go(Move::To(current), dialog.entries.len());
    shell.open(dialog);
    if !shell.user.wants_colour {
        shell.say("NO_COLOR is set, so no theme shows its colours.");
    }
}

/// Draws in a theme without storing the choice. False if it cannot be read.
pub(crate) fn preview_theme(shell: &mut Shell, name: &str) -> bool {
    let theme = shell.user.theme(name);
    let Some(theme) = shell.or_complain(theme) else { return false };
    shell.theme = theme;
    true
}

pub(crate) fn keep_theme(shell: &mut Shell, name: String) {
    if preview_theme(shell, &name) {
        let stored = shell.user.store_choice("theme", &name);
        shell.or_complain(stored);
        shell.config.theme = name;
    }
}

/// Offers the table's columns, or else the predicates that have examples.
pub(crate) fn show_targets(context: &mut Context) {
    let Context { shell, files, learner } = context;
    if matches!(files.sources.foreign, Some(Foreign::Data | Foreign::Tables | Foreign::Database))
        && ask_for_column(shell, &files.folder)
    {
        let column = files.choices.targets.concat();
        for entry in shell.dialogs.last_mut().iter_mut().flat_map(|dialog| &mut dialog.entries) {
            if entry.row.text() == column {
                entry.note = Row::new(Role::Muted, "being learned");
            }
        }
        return;
    }
    let mut entries =
        vec![Entry::new(Row::plain("all targets"), Row::default(), Intent::Targets(Vec::new()))];
    if let Some(Parsed { problem, .. }) = learner.parsed.as_deref() {
        for &target in problem.examples.targets.iter().chain(&problem.examples.unchosen) {
            let name = indicator(problem.terms(), problem.operators(), target);
            let note =
                if problem.examples.targets.contains(&target) { "being learned" } else { "" };
            entries.push(Entry::new(
                Row::plain(&name),
                Row::new(Role::Muted, note),
                Intent::Targets(vec![name]),
            ));
        }
    }
    shell.open(Dialog::new(Purpose::Pick, "Target to learn", entries));
}
