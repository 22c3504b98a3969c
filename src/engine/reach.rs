//! What running some predicates may lead to, as far as that bears on running them in another
//! Prolog.

use rustc_hash::FxHashSet;

use super::Database;
use super::analysis::{Tabling, is_pure_built_in};
use super::goals::{Context, split_clause, walk};
use crate::logic::{Functor, Term};

#[derive(Default)]
pub(crate) struct Reach {
    /// The predicates that may need a `table` directive, and that it cannot change the meaning of;
    /// in order.
    pub(crate) safe_to_table: Vec<Functor>,
    /// Whether some other may need one.
    pub(crate) has_if_cyclic: bool,
    /// A predicate with a `table` directive, and one such whose answers are cut or collected.
    pub(crate) table: Option<Functor>,
    pub(crate) observed_table: Option<Functor>,
    /// A predicate that calls itself under a negation or an observer: one with a `table` directive,
    /// and one without.
    pub(crate) unstratified_table: Option<Functor>,
    pub(crate) has_plain_unstratified: bool,
    /// Whether some goal is known only when it runs.
    pub(crate) has_unknown_call: bool,
    pub(crate) is_random: bool,
    /// Whether anything but definite clauses is reached, so that an error may be raised.
    pub(crate) is_impure: bool,
}

impl Database {
    /// A goal that is known only when it runs is taken to lead anywhere.
    pub(crate) fn reach(&self, roots: &[Functor]) -> Reach {
        let (terms, mut reach) = (&*self.terms, Reach::default());
        let (mut reached, mut pending) = (FxHashSet::default(), roots.to_vec());
        while let Some(functor) = pending.pop() {
            if !reached.insert(functor) || self.is_table_of_facts(functor) {
                continue;
            } else if self.clauses(functor).is_empty() {
                reach.is_impure |= !is_pure_built_in(terms, functor);
                reach.is_random |=
                    self.is_defined(functor) && terms.text(functor.name).starts_with("rand");
            }
            for call in self
                .clauses(functor)
                .iter()
                .flat_map(|&clause| walk(terms, split_clause(terms, clause).1))
            {
                reach.has_unknown_call |= call.functor.is_none();
                reach.is_random |=
                    terms.text(terms.name(call.goal)) == "is" && self.draws_a_number(call.goal);
                pending.extend(call.functor);
            }
        }
        for functor in
            self.own().filter(|functor| reach.has_unknown_call || reached.contains(functor))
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
        let calls = walk(&self.terms, goal);
        let mut reach =
            self.reach(&calls.iter().filter_map(|call| call.functor).collect::<Vec<_>>());
        if calls.iter().any(|call| call.context == Context::Observed) {
            reach.observed_table = reach.observed_table.or(reach.table);
        }
        reach
    }

    fn draws_a_number(&self, expression: Term) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![expression]);
        while let Some(term) = pending.pop() {
            if self
                .terms
                .functor(term)
                .is_some_and(|functor| self.terms.text(functor.name).starts_with("random"))
            {
                return true;
            }
            pending.extend(self.terms.args(term).into_iter().filter(|&arg| seen.insert(arg)));
        }
        false
    }
}
