//! The aggregate of a part's answers on each example, read off its table of bindings.

use super::calls::Caller;
use super::table::BindingTable;
use crate::learn::constants::evaluation::{INFERENCES_IN_A_STEP, LOOK_UPS_IN_A_STEP};
use crate::learn::coverage::Coverage;
use crate::learn::star::Star;
use crate::logic::{Arg, Literal, Quantifier, Rule, Sign, Term, atom, is_in_order};

/// A part of a body with its answers on some examples.
#[derive(Clone, Copy)]
pub(crate) struct Groups<'g, 'p> {
    pub(crate) star: &'g Star<'p>,
    /// The head, whose variables are the table's first columns.
    pub(crate) head: &'g Literal,
    pub(crate) inside: &'g [Literal],
    pub(crate) table: &'g BindingTable,
    /// The examples. Those that the table lacks have no answer.
    pub(crate) examples: &'g Coverage,
    /// Whether Prolog may give some answer twice. A table holds it once, so the engine then counts.
    pub(crate) has_repeats: bool,
}

impl Groups<'_, '_> {
    /// The aggregate of one variable on each example that has one, with that example. With no
    /// answers, a count or a sum is zero, and there is no least or greatest. `None` if some value is
    /// not a finite number.
    pub(crate) fn aggregates(
        &self,
        caller: &mut Caller,
        quantifier: Quantifier,
        variable: usize,
    ) -> Option<Vec<(f64, usize)>> {
        let (terms, width) = (self.star.terms, self.table.width);
        let is_total = quantifier <= Quantifier::Sum;
        let mut engine = (is_total && quantifier != Quantifier::None && self.has_repeats)
            .then(|| (self.star.oracle.machine)(&self.star.problem.database));
        let (mut groups, mut found) = (self.table.owners().peekable(), Vec::new());
        caller.look_ups += self.table.len() as u64;
        for example in self.examples.examples() {
            let Some((_, cells)) = groups.next_if(|group| group.0 == example) else {
                found.extend(is_total.then_some((0.0, example)));
                continue;
            };
            let mut values = cells.chunks_exact(width).map(|row| terms.magnitude(row[variable]));
            let aggregate = match (&mut engine, quantifier) {
                (Some(engine), _) => {
                    let goal = self.goal(quantifier, variable, &cells[..self.head.args.len()]);
                    let solutions = engine.solve_for(terms.arg(goal, 2), goal, 1);
                    caller.look_ups +=
                        solutions.inferences * LOOK_UPS_IN_A_STEP / INFERENCES_IN_A_STEP;
                    terms.number(*solutions.answers.first()?)?
                }
                (_, Quantifier::None | Quantifier::Count) => values.len() as f64,
                (_, Quantifier::Sum) => values.sum::<Option<f64>>()?,
                (_, Quantifier::Min) => {
                    values.try_fold(f64::MAX, |least, value| Some(least.min(value?)))?
                }
                (_, Quantifier::Max) => {
                    values.try_fold(f64::MIN, |most, value| Some(most.max(value?)))?
                }
            };
            found.push((aggregate.is_finite().then_some(aggregate)?, example));
        }
        Some(found)
    }

    /// The call of `aggregate_all/3` for the example with these arguments.
    fn goal(&self, quantifier: Quantifier, variable: usize, arguments: &[Term]) -> Term {
        let test = Literal::comparison(
            atom::AT_LEAST,
            Arg::Universal(variable as u16),
            Arg::Constant(atom::NIL),
        );
        let closing = Literal { sign: Sign::Quantified(quantifier), ..test };
        let rule = Rule { head: self.head.clone(), body: [self.inside, &[closing]].concat() };
        let mut bindings = rule.unbound();
        bindings[..arguments.len()].copy_from_slice(arguments);
        rule.body_terms(self.star.terms, &bindings)[0]
    }

    /// The examples on which the part holds under the quantifier `closing`.
    pub(crate) fn passing(&self, caller: &mut Caller, closing: &Literal) -> Option<Vec<usize>> {
        let (name, threshold) = match closing.args.get(1) {
            Some(threshold) => {
                (closing.functor()?.name, self.star.terms.number(threshold.value(&[]))?)
            }
            None => (atom::AT_MOST, 0.0),
        };
        let aggregates =
            self.aggregates(caller, closing.quantifier()?, closing.args[0].variable()?)?;
        let passes = |&(value, _): &(f64, usize)| is_in_order(name, value.partial_cmp(&threshold));
        Some(aggregates.into_iter().filter(passes).map(|(_, example)| example).collect())
    }
}
