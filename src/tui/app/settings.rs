//! The settings form, which stands in for an editor of `toil.toml`.

use super::{App, Intent};
use crate::problem::{File, KEYS, Key, Settings, with_setting};
use crate::tui::dialog::{Dialog, Prompt, Purpose};
use crate::tui::list::Entry;
use crate::tui::row::Row;
use crate::tui::theme::Role;

impl App {
    pub(super) fn show_settings(&mut self) {
        self.dialogs.push(Dialog::new(Purpose::Settings, "Settings, in toil.toml", Vec::new()));
        self.update_settings_form();
    }

    /// The settings in force, and what is wrong in their file.
    fn settings(&self) -> (Settings, Vec<String>) {
        let mut faults = Vec::new();
        let mut settings = Settings::from_toml(&self.bench.documents[File::Settings as usize].text(), |remark| {
            faults.push(remark.message)
        });
        self.overrides.iter().for_each(|(key, value)| _ = settings.set(key, value));
        (settings, faults)
    }

    pub(super) fn update_settings_form(&mut self) {
        let Some(form) = self.dialogs.iter().position(|dialog| dialog.purpose == Purpose::Settings) else { return };
        let (settings, faults) = self.settings();
        let entry = |key: &Key| {
            let value = (key.get)(&settings);
            let source = match self.overrides.iter().any(|(name, _)| name == key.name) {
                true => "--set",
                false if value == (key.get)(&Settings::default()) => "default",
                false => "changed",
            };
            let value = if key.choices.is_empty() { value } else { format!("‹ {value} ›") };
            Entry::new(
                Row::plain(key.name).padded(18).with(Role::Title, value),
                Row::new(Role::Muted, source),
                Intent::Setting(key.name),
            )
        };
        let by_hand = Entry::new(Row::plain("Open toil.toml in $EDITOR"), Row::default(), Intent::EditSettings);
        let faults = faults
            .into_iter()
            .map(|fault| Entry::new(Row::new(Role::Bad, format!("✗ {fault}")), Row::default(), Intent::EditSettings));
        let entries = faults.chain(KEYS.iter().map(entry)).chain([by_hand]).collect();
        self.dialogs[form].set_entries(entries);
    }

    /// Moves a setting with few values on by `step`, and asks for the value of any other.
    pub(super) fn change_setting(&mut self, name: &'static str, step: isize) {
        let Some(key) = KEYS.iter().find(|key| key.name == name) else { return };
        let value = (key.get)(&self.settings().0);
        match key.choices.iter().position(|choice| *choice == value) {
            Some(at) => self
                .set_setting(name, key.choices[(at as isize + step).rem_euclid(key.choices.len() as isize) as usize]),
            None => self.dialogs.push(Dialog::prompt(Prompt::Setting(name), name, &value)),
        }
    }

    /// Undo or redo. It is not saved at once, since it may take back what another program wrote.
    pub(super) fn revise_settings(&mut self, is_undo: bool) {
        let editor = &mut self.bench.document(File::Settings).editor;
        _ = if is_undo { editor.undo() } else { editor.redo() };
        self.update_settings_form();
    }

    /// Writes the setting to `toil.toml` at once. An empty value is the default.
    pub(super) fn set_setting(&mut self, name: &str, value: &str) {
        self.refresh_files();
        let default =
            KEYS.iter().find(|key| key.name == name).map(|key| (key.get)(&Settings::default())).unwrap_or_default();
        let changed = with_setting(
            &self.bench.document(File::Settings).text(),
            name,
            if value.trim().is_empty() { &default } else { value },
        );
        let Some(text) = self.or_complain(changed) else { return };
        self.overrides.retain(|(key, _)| key != name);
        self.bench.document(File::Settings).editor.set_text(&text);
        if self.bench.beside.foreign.is_none() {
            self.save(File::Settings);
        }
        self.note_edit();
        self.update_settings_form();
    }
}
