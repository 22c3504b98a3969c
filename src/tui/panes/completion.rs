//! The names that may complete a word in an editor.

use rustc_hash::FxHashSet;

use crate::logic::Functor;
use crate::problem::File;
use crate::syntax::built_in_names;
use crate::tui::intent::Intent;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::list::Entry;

const MOST_COMPLETIONS: usize = 200;

/// Where a name comes from. The list is in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Problem,
    Keyword,
    Library,
}

/// The completions of `prefix` in `file`: the problem's names, then keywords, then the library.
pub(crate) fn names_starting(prefix: &str, file: File, parsed: Option<&Parsed>) -> Vec<Entry> {
    let keywords: &[&str] = match file {
        File::Examples => &["pos", "neg"],
        File::Background => &["body_pred"],
        _ => &["drop", "ban", "where"],
    };
    let mut names: Vec<(Rank, String, String)> =
        keywords.iter().map(|&word| (Rank::Keyword, word.into(), String::new())).collect();
    if file == File::Metarules {
        names.extend(built_in_names().map(|name| (Rank::Keyword, name.into(), "metarule".into())));
    }
    if let Some(Parsed { problem, .. }) = parsed {
        let named = |rank, functor: Functor| {
            (rank, problem.show(functor.name), format!("/{}", functor.arity))
        };
        let defined =
            problem.database.user_predicates().chain(problem.examples.targets.iter().copied());
        names.extend(defined.map(|functor| named(Rank::Problem, functor)));
        if file == File::Metarules {
            names.extend(
                problem.metarules.iter().filter_map(|entry| {
                    Some((Rank::Problem, entry.name.clone()?, "metarule".into()))
                }),
            );
        } else {
            names.extend(problem.database.callable().map(|functor| named(Rank::Library, functor)));
        }
    }
    names.retain(|(_, name, _)| name.starts_with(prefix) && name != prefix);
    names.sort();
    let mut seen = FxHashSet::default();
    names.retain(|(_, name, _)| seen.insert(name.clone()));
    let entry = |(_, name, note)| {
        Entry::new(Row::plain(&name), Row::new(Role::Muted, note), Intent::Complete(name))
    };
    names.into_iter().take(MOST_COMPLETIONS).map(entry).collect()
}
