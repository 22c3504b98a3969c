//! Listing the calls and comparisons that may be added to a body.

use std::ops::RangeInclusive;

use smallvec::SmallVec;

use super::{Parameter, Predicate, Variable, Vocabulary};
use crate::learn::constants::MOST_CALLS;
use crate::learn::constants::refinement::FEW_FACTS;
use crate::learn::star::Star;
use crate::logic::{Arg, Literal, MAX_ARITY, Symbol, atom, of_terms};
use crate::problem::Flow;

impl Vocabulary {
    /// Adds to `found` every call, and every comparison of two variables, that may come next in a
    /// body. The first `head_width` variables are the head's. Returns false if some calls were left
    /// out for being too many.
    pub(crate) fn literals(
        &self,
        star: &Star,
        variables: &[Variable],
        head_width: usize,
        found: &mut Vec<Literal>,
    ) -> bool {
        let is_complete = self.calls(star, variables, head_width, 0..=usize::MAX, found);
        self.comparisons(variables, found);
        is_complete
    }

    /// Like [`Vocabulary::literals`], for the calls of these arities alone.
    pub(super) fn calls(
        &self,
        star: &Star,
        variables: &[Variable],
        head_width: usize,
        arities: RangeInclusive<usize>,
        found: &mut Vec<Literal>,
    ) -> bool {
        let mut is_complete = true;
        for predicate in
            self.predicates.iter().filter(|predicate| arities.contains(&predicate.parameters.len()))
        {
            let first = found.len();
            let limit = first + MOST_CALLS;
            let mut lister = CallLister {
                star,
                vocabulary: self,
                predicate,
                variables,
                head_width,
                found,
                limit,
                choices_left: MOST_CALLS * MAX_ARITY,
            };
            // All the calls that share some number of variables are listed, or else none is.
            for shared in 0..=predicate.parameters.len() {
                let before = lister.found.len();
                lister.fill(&mut SmallVec::new(), variables.len(), shared);
                if lister.is_spent() {
                    found.truncate(if before > first { before } else { limit });
                    is_complete = false;
                    break;
                }
            }
        }
        is_complete
    }

    /// Adds to `found` the literals that only test variables, and call no predicate of the background.
    pub(crate) fn comparisons(&self, variables: &[Variable], found: &mut Vec<Literal>) {
        for (number, variable) in variables.iter().enumerate() {
            if variable.is_ready && variable.has_odd_values {
                let guarded = smallvec::smallvec![Arg::Universal(number as u16)];
                found.push(Literal::call(Symbol::Fixed(atom::NUMBER), guarded));
            }
        }
        for (second, right) in
            variables.iter().enumerate().filter(|(_, variable)| variable.is_ready)
        {
            for (first, left) in variables[..second].iter().enumerate() {
                if !left.is_ready || !left.value_type.agrees(right.value_type) {
                    continue;
                }
                let [a, b] = [first, second].map(|variable| Arg::Universal(variable as u16));
                if self.negation {
                    found.push(Literal::comparison(atom::DISTINCT, a, b));
                }
                if left.is_comparable() && right.is_comparable() {
                    let orders = [atom::LESS, atom::AT_MOST, atom::GREATER, atom::AT_LEAST];
                    let orders =
                        if left.value_type.has_numbers() { orders } else { orders.map(of_terms) };
                    found.extend(orders.map(|name| Literal::comparison(name, a, b)));
                }
            }
        }
    }
}

/// Lists the calls of one predicate, by choosing its arguments in every allowed way.
struct CallLister<'f, 'p> {
    star: &'f Star<'p>,
    vocabulary: &'f Vocabulary,
    predicate: &'f Predicate,
    variables: &'f [Variable],
    head_width: usize,
    found: &'f mut Vec<Literal>,
    /// The length of `found` at which the listing stops.
    limit: usize,
    /// How many more arguments may be chosen. Most choices for a wide predicate lead to no call, so
    /// `limit` alone would not end the listing.
    choices_left: usize,
}

impl CallLister<'_, '_> {
    fn is_spent(&self) -> bool {
        self.found.len() == self.limit || self.choices_left == 0
    }

    /// Adds every call whose arguments begin with `args`. A new variable is numbered
    /// `next_variable`, and `known_left` more arguments are variables that the clause has
    /// already.
    fn fill(&mut self, args: &mut SmallVec<[Arg; 3]>, next_variable: usize, known_left: usize) {
        if known_left > self.predicate.parameters.len() - args.len() {
            return;
        }
        let Some(&parameter) = self.predicate.parameters.get(args.len()) else {
            if self.is_sensible(args) {
                self.found
                    .push(Literal::call(Symbol::Fixed(self.predicate.functor.name), args.clone()));
            }
            return;
        };
        let mut choose = |lister: &mut Self, arg: Arg, next_variable: usize, known_left: usize| {
            if !lister.is_spent() && lister.star.cancel.check().is_ok() {
                lister.choices_left -= 1;
                args.push(arg);
                lister.fill(args, next_variable, known_left);
                args.pop();
            }
        };
        if let Some(passed) = parameter.passed {
            return choose(self, Arg::Constant(passed), next_variable, known_left);
        }
        if known_left > 0 && !parameter.is_constant {
            for (number, variable) in self.variables.iter().enumerate() {
                if variable.value_type.agrees(parameter.value_type)
                    && (variable.is_ready || parameter.flow != Flow::In)
                {
                    choose(self, Arg::Universal(number as u16), next_variable, known_left - 1);
                }
            }
        }
        let is_second_of_its_type = parameter.value_type.declared.is_some_and(|declared| {
            self.star.problem.modes.has_one_variable(declared)
                && self.variables.iter().any(|other| other.value_type.declared == Some(declared))
        });
        if parameter.flow != Flow::In
            && next_variable < self.vocabulary.most_variables
            && !is_second_of_its_type
        {
            choose(self, Arg::Universal(next_variable as u16), next_variable + 1, known_left);
        }
    }

    /// Whether a call with these arguments is worth testing.
    ///
    /// It must share a variable with the clause, unless it only supplies a value. And it must not
    /// walk from an attribute's value back to other objects, since an example says nothing about
    /// all else that is red or weighs 3.
    fn is_sensible(&self, args: &[Arg]) -> bool {
        let numbered = || {
            args.iter()
                .zip(&self.predicate.parameters)
                .filter_map(|(arg, parameter)| Some((arg.variable()?, parameter)))
        };
        let known = || numbered().filter(|&(variable, _)| variable < self.variables.len());
        if known().next().is_none() {
            return args.len() == 1 && self.predicate.facts.is_none_or(|facts| facts <= FEW_FACTS);
        }
        if self.predicate.is_pattern && args[0].variable() >= Some(self.variables.len()) {
            // A compound is built only from all its parts.
            return known().count() + 1 == args.len();
        }
        let known_domains =
            known().fold(0, |domains, (_, parameter)| domains | parameter.value_type.domains);
        let leads_back = |(variable, parameter): (usize, &Parameter)| {
            let domains = parameter.value_type.domains & !known_domains;
            variable >= self.variables.len()
                && self.variables.iter().any(|other| other.value_type.domains & domains != 0)
        };
        !(known()
            .all(|(variable, parameter)| parameter.is_attribute && variable >= self.head_width)
            && numbered().any(leads_back))
    }
}
