//! Expanding one node: building its table of bindings, listing its steps, and sharing their tests
//! out among threads. The table is built once and serves them all.

use super::batch::Expander;
use super::child::Expansion;
use super::node::Node;
use super::steps::{Addition, Parent, Stepper};
use crate::engine::Stop;
use crate::learn::constants::LOOK_UPS_IN_A_LOT;
use crate::learn::constants::evaluation::LOOK_UPS_IN_A_STEP;
use crate::learn::coverage::mix;
use crate::learn::evaluate::aggregate::Groups;
use crate::learn::language::Linkage;
use crate::learn::specialise::thresholds::Measure;
use crate::learn::specialise::vocabulary::{Variable, Vocabulary};
use crate::logic::{Arg, Quantifier};
use crate::problem::Pruning;

/// Which of a node's steps are tried.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Steps {
    All,
    /// The tests of its quantities: against a number, and against each other.
    Thresholds,
    /// Only those on the variables that its last literal brings.
    LastThresholds,
    /// All but the thresholds, which have been tried.
    Literals,
}

impl Expander<'_, '_, '_> {
    /// The thresholds that may be put on a node, given its variables. Each reads one from `first` on.
    fn measures(&self, variables: &[Variable], first: usize, has_groups: bool) -> Vec<Measure> {
        let (language, first_local) = (&self.work.tester.star.language, self.head.arity());
        let mut measures = Vec::new();
        if has_groups && language.aggregates && first == 0 {
            measures.push(Measure::Aggregate(Quantifier::Count, first_local));
        }
        for at in (first..variables.len())
            .filter(|&at| variables[at].is_comparable() && !self.head.is_plain)
        {
            measures.push(Measure::Value(at));
            let combines = |&other: &usize| {
                language.arithmetic
                    && variables[at].value_type.has_numbers()
                    && variables[other].is_comparable()
                    && variables[other].value_type.agrees(variables[at].value_type)
            };
            for other in (0..at).filter(combines) {
                measures.extend([Measure::Sum(other, at), Measure::Difference(other, at)]);
            }
            if has_groups && at >= first_local {
                measures.extend(language.none.then_some(Measure::Every(at)));
                let aggregates = [Quantifier::Sum, Quantifier::Min, Quantifier::Max]
                    .map(|kind| Measure::Aggregate(kind, at));
                measures.extend(
                    aggregates
                        .into_iter()
                        .filter(|_| language.aggregates && variables[at].value_type.has_numbers()),
                );
            }
        }
        measures
    }

    /// Tests the steps from a node. There are none if its table is too large, is ill typed, or was
    /// expanded before.
    pub(super) fn expand(&self, node: &Node, wanted: Steps) -> Result<Expansion, Stop> {
        let (star, head) = (self.work.tester.star, self.head);
        let mut caller = self.work.tester.calls.caller();
        let table = head.table_after(self.work.tester, &mut caller, &node.coverage, &node.body);
        let (mut look_ups, has_repeats) = (caller.look_ups, caller.has_met_repeats);
        drop(caller);
        look_ups += table.as_ref().map_or(0, |table| (table.len() * table.width) as u64 / 2);
        let steps = 1 + look_ups / LOOK_UPS_IN_A_STEP;
        let mut expansion =
            Expansion { steps, has_skipped: table.is_none(), ..Expansion::default() };
        let Some(table) = table else { return star.cancel.check().map(|()| expansion) };
        let mut first_new = 0;
        if let [earlier @ .., last] = &node.body[..] {
            let numbers =
                earlier.iter().flat_map(|literal| &literal.args).filter_map(|arg| arg.variable());
            first_new = numbers.fold(head.arity(), |first, number| first.max(number + 1));
            if self.vocabulary.is_ill_typed(star, last, &table, first_new) {
                return Ok(expansion);
            }
        }
        let mentioned_besides = self.whole.map_or(0, |whole| whole.rest.mentioned(head));
        let mut unmentioned = head.needed & !node.mentioned(head) & !mentioned_besides;
        if star.language.linkage == Linkage::FullyConnected {
            let clause = head.with_body(node.body.clone());
            let loose = clause.loose().filter_map(Arg::variable);
            unmentioned = loose.fold(unmentioned, |bits, variable| bits | 1 << variable);
        }
        // What a draft proves may make a recursive call look like no step at all.
        let last_call = node.body.last().filter(|last| head.is_recursive(last));
        let of_body = || last_call.map(|_| Vocabulary::fingerprint(star, &node.body, head.arity()));
        let fingerprint = (table.fingerprint(head.arity()).or_else(of_body))
            .map(|rows| mix(rows, mix(unmentioned & head.needed, unmentioned.count_ones().into())));
        if star.language.prunes_by(Pruning::Equivalence)
            && fingerprint.is_none_or(|fingerprint| self.tried.has_table(fingerprint, node))
        {
            return Ok(expansion);
        }
        let variables = self.vocabulary.variables(star, &head.variables, &node.body, &table);
        let (mut literals, only_thresholds) =
            (Vec::new(), matches!(wanted, Steps::Thresholds | Steps::LastThresholds));
        if only_thresholds {
            self.vocabulary.comparisons(&variables, &mut literals);
        } else {
            expansion.has_skipped =
                !self.vocabulary.literals(star, &variables, head.arity(), &mut literals);
        }
        let parts = head.parts_of(&node.body);
        let groups = Groups {
            star,
            head: &head.literal,
            inside: &node.body,
            table: &table,
            examples: self.examples(),
            has_repeats,
        };
        let has_groups = head.may_quantify
            && parts.len() == 1
            && table.width > head.arity()
            && node.body[0].is_call()
            && (table.has_groups() || has_repeats);
        let measures = match wanted {
            Steps::All | Steps::Thresholds => self.measures(&variables, 0, has_groups),
            Steps::LastThresholds => self.measures(&variables, first_new, has_groups),
            Steps::Literals => Vec::new(),
        };
        let additions: Vec<Addition> = (literals.into_iter().map(Addition::Literal))
            .chain(measures.into_iter().map(Addition::Thresholds))
            .chain((has_groups && node.body.len() > 1).then_some(Addition::None))
            .collect();
        let needs = (additions.len() * table.len()) as u64 / LOOK_UPS_IN_A_STEP;
        if needs > self.most_steps && !node.body.is_empty() {
            return Ok(Expansion { needs: Some(needs), ..expansion });
        }
        let lots: Vec<&[Addition]> =
            additions.chunks(LOOK_UPS_IN_A_LOT.div_ceil(table.len().max(1))).collect();
        let parent =
            Parent { node, groups, variables: &variables, parts: &parts, unmentioned, has_groups };
        for lot in star.in_parallel(&lots, |lot| Stepper::new(self, parent).try_all(lot))? {
            expansion.children.extend(lot.children);
            expansion.steps += lot.steps;
            expansion.has_skipped |= lot.has_skipped;
        }
        Ok(Expansion { table: Some(fingerprint.unwrap_or(0)), ..expansion })
    }
}
