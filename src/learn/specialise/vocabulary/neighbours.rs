//! The clauses that differ from a given one in a single literal. A draft is revised by them, and
//! the rivals of a result are made from them.

use super::{Variable, Vocabulary, parameter, variables_of};
use crate::learn::star::Star;
use crate::learn::star::types::{Domains, Type};
use crate::logic::{Arg, Literal, Rule};

/// The clause with one body literal left out. Comparisons and negations need the calls before them,
/// so a clause that has any loses only its last literal.
pub(crate) fn shorter(clause: &Rule) -> Vec<Rule> {
    let length = clause.body.len();
    let first = if clause.body.iter().all(Literal::is_call) { 0 } else { length - 1 };
    let without = |place: usize| clause.reordered((0..length).filter(|&other| other != place));
    (first..length)
        .filter(|&place| length > 1 && clause.body[place].quantifier().is_none())
        .map(without)
        .collect()
}

impl Vocabulary {
    /// The clause with another call in place of one, on the same arguments in any order. Calls of a
    /// target come first, since those fold a chain into a recursion.
    pub(crate) fn renamed(&self, star: &Star, clause: &Rule) -> Vec<Rule> {
        let mut clauses = Vec::new();
        for (place, old) in clause.body.iter().enumerate().filter(|(_, old)| old.is_call()) {
            let (arity, mut calls) = (old.args.len(), Vec::new());
            let others = || clause.literals().filter(|&other| other != old);
            let args: Vec<Variable> =
                old.args.iter().map(|&arg| typed(star, others(), arg)).collect();
            self.calls(star, &args, arity, arity..=arity, &mut calls);
            calls.retain(|call| variables_of(call).trailing_ones() as usize == arity);
            calls.sort_by_key(|call| !call.functor().is_some_and(|called| star.is_target(called)));
            for call in calls {
                let mut other = clause.clone();
                other.body[place] =
                    call.map_args(|arg| arg.variable().map_or(arg, |at| old.args[at]));
                clauses.push(other.reordered(0..other.body.len()));
            }
        }
        clauses
    }

    /// The clause with a further call of up to `widest` arguments, which tests some of its
    /// variables.
    pub(crate) fn longer(&self, star: &Star, clause: &Rule, widest: usize) -> Vec<Rule> {
        if clause.has_quantifier() {
            return Vec::new();
        }
        let (count, mut calls) = (clause.unbound().len(), Vec::new());
        let variable = |number| typed(star, clause.literals(), Arg::Universal(number as u16));
        let variables: Vec<Variable> = (0..count).map(variable).collect();
        self.calls(star, &variables, count, 1..=widest, &mut calls);
        calls.retain(|call| {
            let is_known = |arg: &Arg| arg.variable().is_some_and(|number| number < count);
            call.args.iter().any(is_known) && !call.args[1..].contains(&call.args[0])
        });
        let with =
            |call| Rule { head: clause.head.clone(), body: [&clause.body[..], &[call]].concat() };
        calls.into_iter().map(with).collect()
    }
}

/// What some literals say of the type of an argument. There is no table to read it from, so a type
/// that is neither declared nor a column's may be any.
fn typed<'l>(star: &Star, literals: impl Iterator<Item = &'l Literal>, arg: Arg) -> Variable {
    let mut value_type = Type { declared: None, domains: Domains::MAX };
    for literal in literals.filter(|literal| literal.is_call()) {
        let place = literal.functor().zip(literal.args.iter().position(|&other| other == arg));
        let Some((functor, position)) = place else { continue };
        let here = parameter(star, functor, position).value_type;
        value_type.declared = value_type.declared.or(here.declared);
        if value_type.domains == Domains::MAX {
            value_type.domains = here.domains;
        }
    }
    Variable::of_type(value_type)
}
