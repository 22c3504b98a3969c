//! Matching attempts against the log's filter.

use super::describe;
use crate::learn::{Attempt, Outcome, Via, lift_symbols};
use crate::logic::{Rule, Term};
use crate::problem::{Problem, Settings};
use crate::syntax::{Metarule, Reader, read_metarules};
use crate::tui::editor::occurrences;
use crate::tui::intent::Filter;

impl Filter {
    /// The filter with its texts read as terms and metarules of `problem`.
    pub(crate) fn for_problem(&self, problem: &Problem, settings: &Settings) -> Matcher {
        let (terms, operators) = (problem.terms(), problem.operators());
        let example = self.example.as_ref().map(|text| {
            Reader::new(terms, operators.clone(), text).only_term().unwrap_or(Term::FREE)
        });
        let metarule = self
            .metarule
            .as_ref()
            .and_then(|text| read_metarules(terms, operators, text).entries.pop())
            .map(|entry| entry.metarule);
        let (generals, sort) = match metarule {
            None | Some(Metarule::Open) => (None, None),
            Some(Metarule::Sort(rule)) => {
                (None, Some((rule.canonical(terms), settings.shared_symbols)))
            }
            Some(Metarule::General(general)) => {
                (Some(problem.generals.iter().map(|other| *other == general).collect()), None)
            }
        };
        Matcher { outcome: self.outcome, example, generals, sort, text: self.text.clone() }
    }
}

/// A filter in the terms of one problem. Its first two tests need no recorded attempt, so the
/// search can ask them before it pays for one.
#[derive(Default)]
pub(crate) struct Matcher {
    outcome: Option<Outcome>,
    example: Option<Term>,
    /// For each punch and matrix metarule, whether it is the one wanted.
    generals: Option<Vec<bool>>,
    /// A canonical metarule, and whether lifting shares symbols.
    sort: Option<(Rule, bool)>,
    text: Option<String>,
}

impl Matcher {
    /// Whether attempts from this source, on this example, can pass.
    pub(crate) fn admits_search(&self, via: Via, example: Term) -> bool {
        self.example.is_none_or(|wanted| wanted == example)
            && self
                .generals
                .as_ref()
                .is_none_or(|wanted| matches!(via, Via::General(index) if wanted[index]))
    }

    /// Whether attempts with this outcome can pass.
    pub(crate) fn admits_outcome(&self, outcome: Outcome) -> bool {
        self.outcome.is_none_or(|wanted| wanted == outcome)
            && (self.sort.is_none() || outcome.is_connected())
    }

    pub(crate) fn admits(&self, problem: &Problem, attempt: &Attempt) -> bool {
        let terms = problem.terms();
        let lifts_to = |(rule, shared): &(Rule, bool)| {
            lift_symbols(&attempt.clause(terms).0, *shared).canonical(terms) == *rule
        };
        self.admits_outcome(attempt.outcome)
            && self.admits_search(attempt.via, attempt.example)
            && self.sort.as_ref().is_none_or(lifts_to)
            && self.text.as_ref().is_none_or(|text| {
                !occurrences(&describe::in_full(problem, attempt), text).is_empty()
            })
    }
}
