//! The start screen, help, the palette and themes.

use super::{App, Intent};
use crate::logic::keep_distinct;
use crate::problem::BUNDLED;
use crate::tui::actions::{ACTIONS, Action, Scope, Spec};
use crate::tui::dialog::{Dialog, Purpose};
use crate::tui::list::{Entry, Move};
use crate::tui::row::Row;
use crate::tui::theme::Role;

const LEGEND: [(&str, &str); 9] = [
    ("Arrows Home End", "Move in an editor; with Shift, select; with Ctrl, by word or to the file's ends"),
    ("Ctrl+W", "Delete the word before the cursor"),
    ("Mouse", "Click, drag to select or to move a border, double-click, and scroll"),
    ("✓ ? ✗ ·", "Beside an example: proved, unexplained, wrongly proved, rightly not proved"),
    ("E W", "Beside a line: it has an error or a warning"),
    ("· ✗ + = ✓", "In the log: go on, abandoned, candidate, already known, new metarule"),
    ("+ -", "In the results: new since the last run, or gone"),
    ("[x] [ ] [P] [-] ●", "A metarule is learned, dropped, given or pinned, pruned; the program uses it"),
    ("S E C O", "A metarule is subsumed, entailed, has a chance equality, covers one example"),
];

impl App {
    pub(in crate::tui) fn show_start(&mut self) {
        let (note, named) = (|text| Row::new(Role::Muted, text), |name: &str| Row::new(Role::Title, name).padded(14));
        let (present, gone): (Vec<_>, Vec<_>) = self.user.left_behind().into_iter().partition(|left| left.0.exists());
        let with_edits: Vec<_> = present.into_iter().map(|(folder, _)| folder).collect();
        let row = |folder: &std::path::Path| {
            named(&format!("{} ", folder.file_name().unwrap_or_default().display()))
                .with(Role::Text, folder.to_string_lossy())
        };
        let orphaned = gone.into_iter().map(|(folder, recovered)| {
            Entry::new(row(&folder), Row::new(Role::Warning, "gone; unsaved text"), Intent::Salvage(folder, recovered))
        });
        let mut folders: Vec<_> = with_edits
            .iter()
            .cloned()
            .chain(self.user.recent())
            .filter(|folder| *folder != self.bench.folder)
            .collect();
        keep_distinct(&mut folders);
        let recent = folders.into_iter().map(|folder| {
            Entry::new(
                row(&folder),
                if with_edits.contains(&folder) { Row::new(Role::Warning, "unsaved text") } else { note("recent") },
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
                named("Open…").with(Role::Text, "A problem of toil's, Louise's, Metagol's or Popper's, or data."),
                Row::default(),
                Intent::AskForFolder,
            ),
            Entry::new(
                named("New…").with(Role::Text, "A problem of your own, from a small template."),
                Row::default(),
                Intent::Act(Action::New),
            ),
        ];
        self.dialogs.push(Dialog::new(
            Purpose::Start,
            "Open a problem",
            recent.chain(orphaned).chain(bundled).chain(others).collect(),
        ));
    }

    /// The keys of the focused pane come first.
    pub(super) fn show_help(&mut self) {
        let here = Scope::of(self.focus);
        let line =
            |keys: &str, title: &str| Row::new(Role::Key, format!("  {keys} ")).padded(22).with(Role::Text, title);
        let mut rows = Vec::new();
        for &scope in here.iter().chain(Scope::ALL.iter().filter(|scope| !here.contains(scope))) {
            rows.push(Row::new(Role::Title, scope.title()));
            for spec in ACTIONS.iter().filter(|spec| spec.keys.iter().any(|keys| keys.0 == scope)) {
                let keys: Vec<String> = self.keymap.keys(spec.action, scope).map(|key| key.to_string()).collect();
                rows.push(line(&if keys.is_empty() { "(palette)".into() } else { keys.join(" ") }, spec.title));
            }
            rows.push(Row::default());
        }
        rows.push(Row::new(Role::Title, "Other keys, and signs"));
        rows.extend(LEGEND.map(|(keys, meaning)| line(keys, meaning)));
        rows.extend([
            Row::default(),
            Row::new(Role::Muted, format!("Your config and themes are in {}", self.user.home.config.display())),
        ]);
        self.dialogs.push(Dialog::reading("Help", rows));
    }

    pub(super) fn show_palette(&mut self) {
        let entry = |spec: &Spec| {
            let key = self.keymap.first(spec.action).map(|key| key.to_string()).unwrap_or_default();
            Entry::new(Row::plain(spec.title), Row::new(Role::Key, key), Intent::Act(spec.action))
        };
        self.dialogs.push(Dialog::new(
            Purpose::Pick,
            "Commands",
            ACTIONS.iter().filter(|spec| spec.action != Action::Palette).map(entry).collect(),
        ));
    }

    pub(super) fn show_themes(&mut self) {
        let names = self.user.theme_names();
        let current = names.iter().position(|name| *name == self.config.theme).unwrap_or(0);
        let entries =
            names.into_iter().map(|name| Entry::new(Row::plain(&name), Row::default(), Intent::Theme(name))).collect();
        let mut dialog = Dialog::new(Purpose::Theme, "Theme", entries);
        dialog.scroll.go(Move::To(current), dialog.entries.len());
        self.dialogs.push(dialog);
        if !self.user.wants_colour {
            self.say("NO_COLOR is set, so no theme shows its colours.");
        }
    }

    pub(super) fn preview_theme(&mut self, name: &str) -> bool {
        let theme = self.user.theme(name);
        self.or_complain(theme).map(|theme| self.theme = theme).is_some()
    }

    pub(super) fn keep_theme(&mut self, name: String) {
        if self.preview_theme(&name) {
            let stored = self.user.store_choice("theme", &name);
            self.or_complain(stored);
            self.config.theme = name;
        }
    }
}
