//! Find and replace in the focused editor.

use crate::logic::counted;
use crate::tui::context::Context;
use crate::tui::intent::{Prompt, Substitution};
use crate::tui::keys::actions::Action;
use crate::tui::widgets::dialog::Dialog;

/// Selects the next match of `old`, and asks what to put in its place.
pub(crate) fn ask_for_replacement(context: &mut Context, old: &str) {
    let Context { shell, files, .. } = context;
    let Some(file) = shell.focus.file() else { return };
    let editor = &mut files.document(file).editor;
    old.clone_into(&mut shell.last_needle);
    if editor.find(old, editor.selection().map_or(editor.cursor(), |range| range.start), true) {
        shell.open(Dialog::prompt(Prompt::Replacement(old.to_owned()), "With", ""));
    } else {
        shell.complain(format!("\"{old}\" is not here"));
    }
}

/// Replaces the selected match or all of them. The prompt closes when none is left.
pub(crate) fn substitute(
    context: &mut Context,
    Substitution { old, new, is_everywhere }: &Substitution,
) {
    let Context { shell, files, .. } = context;
    let Some(file) = shell.focus.file() else { return };
    let editor = &mut files.document(file).editor;
    if *is_everywhere {
        let count = counted(editor.replace_all(old, new), "replacement");
        shell.dialogs.pop();
        shell.say(format!("Made {count}. {} takes them back.", shell.key(Action::Undo)));
    } else if !editor.replace_match(old, new) {
        shell.dialogs.pop();
        shell.say("That was the last.");
    }
}
