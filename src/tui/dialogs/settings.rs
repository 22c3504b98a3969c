//! The settings form, which stands in for an editor of `toil.toml`.

use crate::problem::{File, KEYS, SettingKey, Settings, with_setting};
use crate::tui::files::Files;
use crate::tui::intent::{Intent, Prompt};
use crate::tui::shell::Shell;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::Entry;

pub(crate) fn show_settings(shell: &mut Shell, files: &Files) {
    shell.open(Dialog::new(Purpose::Settings, "Settings, in toil.toml", Vec::new()));
    update_settings_form(shell, files);
}

/// The settings in force, and what is wrong in their file.
fn in_force(files: &Files) -> (Settings, Vec<String>) {
    let mut faults = Vec::new();
    let mut settings =
        Settings::from_toml(&files.text(File::Settings), |remark| faults.push(remark.message));
    for (key, value) in &files.choices.overrides {
        _ = settings.set(key, value);
    }
    (settings, faults)
}

/// Fills the settings form from the settings in force, if it is open.
pub(crate) fn update_settings_form(shell: &mut Shell, files: &Files) {
    let Some(form) = shell.dialogs.iter().position(|dialog| dialog.purpose == Purpose::Settings)
    else {
        return;
    };
    let (settings, faults) = in_force(files);
    let entry = |key: &SettingKey| {
        let value = (key.get)(&settings);
        let source = match files.choices.overrides.iter().any(|(name, _)| name == key.name) {
            true => "--set",
            false if value == (key.get)(&Settings::default()) => "default",
            false => "changed",
        };
        let value = if key.choices.is_empty() { value } else { format!("‹ {value} ›") };
        Entry::new(
            Row::plain(key.name).padded(18).with(Role::Title, value),
            Row::new(Role::Muted, source),
            Intent::Setting(key.name, 1),
        )
    };
    let by_hand =
        Entry::new(Row::plain("Open toil.toml in $EDITOR"), Row::default(), Intent::EditSettings);
    let faults = faults.into_iter().map(|fault| {
        Entry::new(Row::new(Role::Bad, format!("✗ {fault}")), Row::default(), Intent::EditSettings)
    });
    let entries = faults.chain(KEYS.iter().map(entry)).chain([by_hand]).collect();
    shell.dialogs[form].set_entries(entries);
}

/// Moves a setting with few values on by `step`, and asks for the value of any other.
pub(crate) fn change_setting(
    shell: &mut Shell,
    files: &mut Files,
    name: &'static str,
    step: isize,
) {
    let Some(key) = KEYS.iter().find(|key| key.name == name) else { return };
    let value = (key.get)(&in_force(files).0);
    match key.choices.iter().position(|choice| *choice == value) {
        Some(at) => set_setting(
            shell,
            files,
            name,
            key.choices[(at as isize + step).rem_euclid(key.choices.len() as isize) as usize],
        ),
        None => shell.open(Dialog::prompt(Prompt::Setting(name), name, &value)),
    }
}

/// Undoes or redoes an edit to the settings. That is not saved at once, since it may take back what
/// another program wrote.
pub(crate) fn revise_settings(files: &mut Files, is_undo: bool) {
    let editor = &mut files.document(File::Settings).editor;
    _ = if is_undo { editor.undo() } else { editor.redo() };
}

/// Writes the setting to `toil.toml` at once. An empty value is the default.
pub(crate) fn set_setting(shell: &mut Shell, files: &mut Files, name: &str, value: &str) {
    files.refresh(shell);
    let default = KEYS
        .iter()
        .find(|key| key.name == name)
        .map(|key| (key.get)(&Settings::default()))
        .unwrap_or_default();
    let changed = with_setting(
        &files.document(File::Settings).text(),
        name,
        if value.trim().is_empty() { &default } else { value },
    );
    let Some(text) = shell.or_complain(changed) else { return };
    files.choices.overrides.retain(|(key, _)| key != name);
    files.document(File::Settings).editor.set_text(&text);
    if files.sources.foreign.is_none() {
        files.save(shell, File::Settings);
    }
    files.other_changes += 1;
}
