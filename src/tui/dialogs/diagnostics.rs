//! Going from one error or warning to the next.

use crate::tui::context::Context;
use crate::tui::dialogs::settings::show_settings;
use crate::tui::keys::pane::Pane;
use crate::tui::text::row::Row;
use crate::tui::widgets::dialog::Dialog;

/// Moves to the next diagnostic after the cursor. False if the only ones are the run's own, which
/// the Hypothesis pane lists.
pub(crate) fn show_next_diagnostic(context: &mut Context) -> bool {
    let Context { shell, files, learner } = context;
    let here = shell.focus.file().map(|file| (file, files.document(file).editor.cursor()));
    let (mut places, mut elsewhere) = (Vec::new(), String::new());
    for diagnostic in learner.all_diagnostics(files) {
        match diagnostic
            .place
            .as_ref()
            .and_then(|place| Some((place.file?, (place.line - 1, place.column - 1))))
        {
            Some(place) => places.push(place),
            None => elsewhere += &format!("{diagnostic}\n\n"),
        }
    }
    places.sort();
    let later = places.iter().find(|&&place| Some(place) > here);
    // Those about a table or a foreign file have no line in an editor, and come after the last that
    // has.
    if later.is_none() && !elsewhere.is_empty() {
        shell.open(Dialog::reading("In other files", elsewhere.trim_end().lines().map(Row::plain)));
    }
    match later.or(places.first()) {
        None if !elsewhere.is_empty() => {}
        None if learner
            .results
            .as_ref()
            .is_some_and(|results| !results.learned.warnings.is_empty()) =>
        {
            return false;
        }
        None => shell.say("There are no errors or warnings."),
        Some(&(file, place)) => match Pane::of(file) {
            Some(pane) => {
                shell.focus = pane;
                files.document(file).editor.go_to(place, false);
            }
            None => show_settings(shell, files),
        },
    }
    true
}
