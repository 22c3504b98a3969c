//! Finding what in a program could make another Prolog answer differently: tabling, negation,
//! random numbers and errors.

use rustc_hash::FxHashSet;

use super::Database;
use super::analysis::{Tabling, is_pure_built_in};
use super::goals::{CallContext, calls_with_context, split_clause};
use crate::logic::{Functor, Term};

/// A summary of the predicates that running some others may lead to.
#[derive(Default)]
pub(crate) struct Reach {
    /// The predicates, in order, that may need a `table` directive and keep their meaning with one.
    pub(crate) safe_to_table: Vec<Functor>,
    /// Whether some predicate may need a `table` directive, but is observed.
    pub(crate) has_if_cyclic: bool,
    /// A predicate with a `table` directive.
    pub(crate) table: Option<Functor>,
    /// A predicate with a `table` directive whose answers are cut or collected.
    pub(crate) observed_table: Option<Functor>,
    /// A predicate with a `table` directive that calls itself under a negation or an observer.
    pub(crate) unstratified_table: Option<Functor>,
    /// Whether a predicate with no `table` directive calls itself in that way.
    pub(crate) has_plain_unstratified: bool,
    /// Whether some goal is known only when it runs.
    pub(crate) has_unknown_call: bool,
    /// Whether a random number may be drawn.
    pub(crate) is_random: bool,
    /// Whether anything but definite clauses is reached, so that an error may be raised.
    pub(crate) is_impure: bool,
}

/// The built-ins that evaluate arithmetic.
const EVALUATING: [&str; 7] = ["is", "<", ">", "=<", ">=", "=:=", "=\\="];

impl Database {
    /// What running `roots` may lead to. A goal that is known only at run time is taken to lead to
    /// any of the program's predicates.
    pub(crate) fn reach(&self, roots: &[Functor]) -> Reach {
        let terms = &*self.terms;
        let mut reach = Reach::default();
        let mut reached = FxHashSet::default();
        let mut pending = roots.to_vec();
        while let Some(functor) = pending.pop() {
            if !reached.insert(functor) || self.is_table_of_facts(functor) {
                continue;
            } else if self.clauses(functor).is_empty() {
                reach.is_impure |= !is_pure_built_in(terms, functor);
                reach.is_random |=
                    self.is_defined(functor) && terms.text(functor.name).starts_with("rand");
            }
            let bodies = self.clauses(functor).iter().map(|&clause| split_clause(terms, clause).1);
            for call in bodies.flat_map(|body| calls_with_context(terms, body)) {
                match call.functor {
                    Some(callee) => pending.push(callee),
                    None => reach.has_unknown_call = true,
                }
                reach.is_random |= EVALUATING.contains(&terms.text(terms.name(call.goal)))
                    && self.has_random_function(call.goal);
            }
        }
        for functor in self
            .user_predicates()
            .filter(|functor| reach.has_unknown_call || reached.contains(functor))
        {
            let Some(traits) = self.predicate(functor).map(|found| found.traits) else { continue };
            if traits.tabling == Tabling::Declared {
                reach.table = Some(functor);
            }
            match traits.tabling {
                Tabling::Automatic => reach.safe_to_table.push(functor),
                Tabling::IfCyclic => reach.has_if_cyclic = true,
                Tabling::Declared if traits.is_unstratified => {
                    reach.unstratified_table = Some(functor)
                }
                Tabling::Declared if traits.is_observed => reach.observed_table = Some(functor),
                Tabling::Declared => {}
                Tabling::Never => reach.has_plain_unstratified |= traits.is_unstratified,
            }
        }
        reach
    }

    /// What a goal may lead to. If the goal itself cuts or collects answers, any table counts as
    /// observed.
    pub(crate) fn reach_of_goal(&self, goal: Term) -> Reach {
        let calls = calls_with_context(&self.terms, goal);
        let mut reach =
            self.reach(&calls.iter().filter_map(|call| call.functor).collect::<Vec<_>>());
        if calls.iter().any(|call| call.context == CallContext::Observed) {
            reach.observed_table = reach.observed_table.or(reach.table);
        }
        reach
    }

    /// Whether an arithmetic expression uses a function whose name starts with `random`.
    fn has_random_function(&self, expression: Term) -> bool {
        let terms = &*self.terms;
        let mut seen = FxHashSet::default();
        let mut pending = vec![expression];
        while let Some(term) = pending.pop() {
            if terms
                .functor(term)
                .is_some_and(|functor| terms.text(functor.name).starts_with("random"))
            {
                return true;
            }
            for arg in terms.args(term) {
                if seen.insert(arg) {
                    pending.push(arg);
                }
            }
        }
        false
    }
}
