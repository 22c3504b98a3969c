//! The user's library of metarules: saving to it, and adding from it.

use crate::inspect::{self, Ranked};
use crate::logic::{Rule, counted};
use crate::problem::{Library, Problem};
use crate::tui::context::Context;
use crate::tui::intent::Intent;
use crate::tui::keys::actions::Action;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::list::Entry;

pub(crate) fn save_to_library(context: &mut Context, problem: &Problem, rules: &[&Rule]) {
    let Context { shell, files, .. } = context;
    let saved = Library::change(&shell.user.home.data, |library| {
        Ok(library.add(problem, rules, &files.name()))
    });
    if let Some((_, new)) = shell.or_complain(saved) {
        shell.say(format!("Your library has {} more.", counted(new, "metarule")));
    }
}

pub(crate) fn show_library(context: &mut Context) {
    let Context { shell, learner, .. } = context;
    let library = Library::open(&shell.user.home.data);
    let (Some(library), Some(parsed)) = (shell.or_complain(library), learner.parsed.clone()) else {
        return;
    };
    let empty = format!(
        "Your library is empty. {} in the Learned metarules pane saves to it.",
        shell.key(Action::Keep)
    );
    shell.inquire("Your library, by what each would explain here", move |cancel, _| {
        if library.metarules.is_empty() {
            return vec![Row::plain(empty).into()];
        }
        let all = parsed.problem.examples.positives.len();
        let entry = |ranked: Ranked| {
            let figures =
                format!("{}/{all} with {}", ranked.positives, counted(ranked.clauses, "clause"));
            let row = Row::default()
                .code(&ranked.metarule)
                .with(Role::Muted, format!("  from {}", ranked.origins.join(", ")));
            Entry::new(row, Row::new(Role::Good, figures), Intent::Give(ranked.metarule))
        };
        inspect::rank(&parsed.problem, &parsed.settings, &library, cancel)
            .into_iter()
            .map(entry)
            .collect()
    });
}
