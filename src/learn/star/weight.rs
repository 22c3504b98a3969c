//! What clauses cost in themselves: their literals.

use crate::learn::star::Oracle;
use crate::logic::{Functor, Literal, ROW_HEAD, Rule};
use crate::problem::Problem;

/// What raising an error adds to a weight. It outweighs any number of literals, and not a proved
/// negative.
const ERROR: u64 = 1 << 19;

/// Counts literals for the cost.
///
/// Where constants are not allowed, people write a predicate for each: `does(A,B), jump(B)` with
/// the one fact `jump(j)`, for `does(A,j)`. Both say the same, so under `mdl` the literal that
/// *names* a constant is not counted.
#[derive(Clone, Default)]
pub(in crate::learn) struct Weights {
    pub(in crate::learn) names: Vec<Functor>,
}

impl Weights {
    pub(in crate::learn) fn with_names(problem: &Problem, oracle: &Oracle) -> Weights {
        let has_one_fact = |functor: &Functor| {
            functor.arity == 1
                && oracle.table(*functor).is_some_and(|facts| facts.rows().len() == ROW_HEAD + 1)
        };
        Weights { names: problem.body.iter().copied().filter(has_one_fact).collect() }
    }

    /// Whether a body literal only names a constant.
    #[inline]
    pub(in crate::learn) fn is_name(&self, literal: &Literal) -> bool {
        !self.names.is_empty()
            && literal.is_call()
            && literal.functor().is_some_and(|own| self.names.contains(&own))
    }

    pub(in crate::learn) fn of_body(&self, body: &[Literal]) -> usize {
        body.iter().filter(|literal| !self.is_name(literal)).count()
    }

    /// The least that one more literal can add.
    pub(in crate::learn) fn of_lightest_literal(&self) -> usize {
        usize::from(self.names.is_empty())
    }

    /// A fact with constants counts as two, or listing the examples would be the shortest program.
    pub(in crate::learn) fn of_clause(&self, clause: &Rule) -> usize {
        let is_specific =
            !clause.body.is_empty() || clause.head.args.iter().any(|arg| arg.variable().is_none());
        1 + self.of_body(&clause.body).max(usize::from(is_specific))
    }

    /// Clauses that raise an error are a last resort.
    pub(in crate::learn) fn of_program(&self, clauses: &[Rule], raises: bool) -> u64 {
        let literals: usize = clauses.iter().map(|clause| self.of_clause(clause)).sum();
        literals as u64 + if raises { ERROR } else { 0 }
    }
}
