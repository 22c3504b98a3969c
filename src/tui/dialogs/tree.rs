//! The live tree of the search, where a branch can be dropped.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use crate::problem::File;
use crate::tui::context::Context;
use crate::tui::intent::Intent;
use crate::tui::jobs::message::Report;
use crate::tui::jobs::spent::KINDS;
use crate::tui::jobs::tree::{Branch, Shape};
use crate::tui::shell::Shell;
use crate::tui::text::row::{Row, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::{Entry, Move};

/// The most branches that are listed under one.
const CHILDREN: usize = 12;
/// The most kinds of step that are named beside a branch, the busiest first.
const NAMED_KINDS: usize = 3;
/// How often the tree is built again while the search runs.
const INTERVAL: Duration = Duration::from_millis(250);

#[derive(Default)]
pub(crate) struct TreeView {
    root: Option<Box<Branch>>,
    /// The branches that the user has opened or closed. The others are open if the program uses them.
    toggled: FxHashSet<String>,
    /// When the tree on the screen was asked for.
    asked_at: Option<Instant>,
    /// Whether the search has gone on since then.
    is_outdated: bool,
}

impl TreeView {
    pub(crate) fn show(&mut self, shell: &mut Shell) {
        let waiting = Row::new(Role::Muted, "The search has not begun.");
        shell.open(Dialog::new(
            Purpose::Tree,
            "From punch metarules to clauses",
            vec![waiting.into()],
        ));
        (self.asked_at, self.is_outdated) = (None, true);
    }

    /// Has the tree built again, if it is open and the search has gone on.
    pub(crate) fn tick(&mut self, Context { shell, files, learner }: &mut Context) {
        let is_running = learner.learning().is_some() || learner.further.is_some();
        self.is_outdated |= is_running;
        let is_due = !is_running || self.asked_at.is_none_or(|then| shell.now >= then + INTERVAL);
        let is_idle = shell.dialog_for(&Purpose::Tree).is_some_and(|dialog| dialog.task.is_none());
        let Some((parsed, spending)) =
            learner.spending.clone().filter(|_| self.is_outdated && is_due && is_idle)
        else {
            return;
        };
        let results = learner
            .results
            .clone()
            .filter(|results| Arc::ptr_eq(&results.parsed, &parsed) && !learner.is_stale(files));
        (self.asked_at, self.is_outdated) = (Some(shell.now), is_running);
        let task = shell.reporter().start(move |_, _| {
            let ledger = spending.ledger().clone();
            Report::Tree(Box::new(Branch::root(&parsed.problem, &ledger, results.as_deref())))
        });
        if let Some(dialog) = shell.dialog_for(&Purpose::Tree) {
            dialog.task = Some(task);
        }
    }

    pub(crate) fn receive(&mut self, shell: &mut Shell, job: u64, root: Box<Branch>) {
        if let Some(dialog) = shell.waiting_for(job, &Purpose::Tree) {
            dialog.task = None;
            self.root = Some(root);
            self.list(shell);
        }
    }

    /// Opens a branch, or closes it.
    pub(crate) fn toggle(&mut self, shell: &mut Shell, text: String) {
        if !self.toggled.remove(&text) {
            self.toggled.insert(text);
        }
        self.list(shell);
    }

    /// Drops a branch in `metarules.txt`, or restores it. The search starts again without it.
    pub(crate) fn drop_branch(&self, Context { shell, files, learner }: &mut Context, text: &str) {
        let (Some(branch), Some(parsed)) =
            (self.root.as_ref().and_then(|root| root.find(text)), &learner.parsed)
        else {
            return;
        };
        let (problem, old, drops) =
            (&parsed.problem, files.text(File::Metarules), !branch.is_dropped);
        // The branch may be in the terms of an earlier problem, so it is read from its text.
        let listing = |prefix: &str| {
            crate::syntax::read_metarules(
                problem.terms(),
                problem.operators(),
                &format!("{prefix}{text}"),
            )
        };
        let new = match branch.shape {
            Shape::General(_) => listing("")
                .entries
                .first()
                .and_then(|entry| entry.general())
                .map(|shape| problem.with_dropped_shape(&old, shape, drops)),
            Shape::Sort(_) => listing("")
                .entries
                .first()
                .and_then(|entry| entry.sort())
                .map(|rule| problem.with_dropped(&old, &[rule], drops)),
            Shape::Clause(_) => listing("ban ")
                .banned
                .first()
                .map(|(clause, _)| problem.with_banned(&old, clause, drops)),
            Shape::Definitions => {
                return shell.say("The setting recursion = false stops this search.");
            }
        };
        match new {
            Some(new) => {
                files.set_metarules(shell, if drops { "the drop" } else { "the restoring" }, &new)
            }
            None => shell.say("metarules.txt has no way to name this branch."),
        }
    }

    /// Puts the open branches in the dialog. The selection stays on its branch.
    fn list(&self, shell: &mut Shell) {
        let (Some(root), Some(dialog)) = (&self.root, shell.dialog_for(&Purpose::Tree)) else {
            return;
        };
        let heading = Row::new(Role::Muted, "attempts  cost");
        let mut entries = vec![Entry {
            row: Row::new(Role::Muted, "● is in the program. Cost is literals plus errors."),
            note: heading,
            intent: None,
        }];
        self.list_under(root, 0, &mut entries);
        let chosen = dialog.selected_intent();
        let place = entries.iter().position(|entry| chosen.is_some() && entry.intent == chosen);
        dialog.set_entries(entries);
        dialog.go(Move::To(place.unwrap_or(dialog.scroll.selected.max(1))));
    }

    fn list_under(&self, parent: &Branch, depth: usize, entries: &mut Vec<Entry>) {
        let indent = "  ".repeat(depth);
        let most = if depth == 0 { usize::MAX } else { CHILDREN };
        for branch in parent.children.iter().take(most) {
            let is_open = branch.is_used != self.toggled.contains(&branch.text);
            entries.push(entry(branch, &indent, is_open));
            if is_open {
                self.list_under(branch, depth + 1, entries);
            }
        }
        if parent.children.len() > most {
            entries.push(
                Row::new(
                    Role::Muted,
                    format!("{indent}  and {} dearer", grouped(parent.children.len() - most)),
                )
                .into(),
            );
        }
    }
}

fn entry(branch: &Branch, indent: &str, is_open: bool) -> Entry {
    let sign = match (branch.children.is_empty(), is_open) {
        (true, _) => "  ",
        (false, true) => "- ",
        (false, false) => "+ ",
    };
    let level = match &branch.shape {
        Shape::General(general) if general.is_punch() => "  punch",
        Shape::General(_) => "  matrix",
        Shape::Sort(_) => "  sort",
        Shape::Clause(_) | Shape::Definitions => "",
    };
    let mut kinds: Vec<(u64, &str)> = branch
        .attempts
        .into_iter()
        .zip(KINDS)
        .filter(|kind| kind.0 > 0 && !level.is_empty())
        .collect();
    kinds.sort_by_key(|kind| std::cmp::Reverse(kind.0));
    let names: Vec<&str> = kinds.iter().take(NAMED_KINDS).map(|kind| kind.1).collect();
    let more = if kinds.len() > NAMED_KINDS { "…" } else { "" };
    let by =
        if names.is_empty() { String::new() } else { format!(", by {}{more}", names.join(", ")) };
    let row = Row::new(Role::Muted, format!("{indent}{sign}"))
        .with(Role::Good, if branch.is_used { "● " } else { "" })
        .with(Role::Bad, if branch.is_dropped { "dropped " } else { "" })
        .code(&branch.text)
        .with(Role::Muted, format!("{level}{by}"));
    let attempts = Some(branch.attempts.iter().sum::<u64>()).filter(|&attempts| attempts > 0);
    let [attempts, cost] =
        [attempts.map(grouped), branch.cost.map(grouped)].map(Option::unwrap_or_default);
    Entry::new(
        row,
        Row::plain(format!("{attempts:>8} {cost:>5}")),
        Intent::Branch(branch.text.clone()),
    )
}
