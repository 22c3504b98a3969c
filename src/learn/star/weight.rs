//! The weight of a clause: what its literals add to the cost, whatever it proves.

use crate::learn::star::Oracle;
use crate::logic::{Functor, Literal, ROW_HEAD, Rule};
use crate::problem::Problem;

/// What raising an error adds to a weight. It is more than any number of literals, and less than a
/// proved negative costs under `cover`.
const ERROR: u64 = 1 << 19;

/// Counts literals for the cost.
///
/// Where constants are not allowed, people write a predicate for each: `does(A,B), jump(B)` with
/// the one fact `jump(j)`, for `does(A,j)`. Both say the same, so under `mdl` the literal that
/// *names* a constant is not counted.
#[derive(Clone, Default)]
pub(in crate::learn) struct Weights {
    /// The predicates that name a constant. By default there are none, and every literal counts.
    pub(in crate::learn) names: Vec<Functor>,
}

impl Weights {
    /// Weights in which each body predicate with one argument and one fact names a constant.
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
            && literal.functor().is_some_and(|functor| self.names.contains(&functor))
    }

    pub(in crate::learn) fn of_body(&self, body: &[Literal]) -> usize {
        body.iter().filter(|literal| !self.is_name(literal)).count()
    }

    /// The least that one more literal can add.
    pub(in crate::learn) fn of_lightest_literal(&self) -> usize {
        usize::from(self.names.is_empty())
    }

    /// The literals of a clause, head included. A fact with constants counts as two, or listing the
    /// examples would be the shortest program.
    pub(in crate::learn) fn of_clause(&self, clause: &Rule) -> usize {
        let is_specific =
            !clause.body.is_empty() || clause.head.args.iter().any(|arg| arg.variable().is_none());
        1 + self.of_body(&clause.body).max(usize::from(is_specific))
    }

    /// The weights of the clauses together, with a penalty if the program `raises` an error, which
    /// makes it a last resort.
    pub(in crate::learn) fn of_program(&self, clauses: &[Rule], raises: bool) -> u64 {
        let literals: usize = clauses.iter().map(|clause| self.of_clause(clause)).sum();
        literals as u64 + if raises { ERROR } else { 0 }
    }
}
