//! Calls that test a term or take it apart by one fact with variables, such as `head([H|_],H)`.
//! Matching the fact takes less time than looking up a call that the engine has solved.

use smallvec::SmallVec;

use crate::learn::evaluate::index::Mode;
use crate::learn::star::Star;
use crate::logic::{Functor, Term, Terms, Tuple, atom};

/// An argument of the fact. Its *leaves* are variables or ground terms.
enum Pattern {
    Leaf(Term),
    Compound(Functor, Tuple),
}

/// The fact, for calls in one mode. Every variable of the outputs is in the inputs.
pub(super) struct UnitClause {
    inputs: Vec<Pattern>,
    /// The leaves at the free positions.
    outputs: Tuple,
    variables: usize,
}

impl Pattern {
    /// None if `term` has a variable deeper than its arguments.
    fn of(terms: &Terms, term: Term) -> Option<Pattern> {
        let is_leaf = |term: &Term| term.is_ground() || term.as_var().is_some();
        if is_leaf(&term) {
            return Some(Pattern::Leaf(term));
        }
        let (functor, args) = (terms.functor(term)?, terms.args(term));
        args.iter().all(is_leaf).then_some(Pattern::Compound(functor, args))
    }

    fn variables(&self) -> impl Iterator<Item = u32> {
        let leaves = match self {
            Pattern::Leaf(leaf) => std::slice::from_ref(leaf),
            Pattern::Compound(_, leaves) => leaves,
        };
        leaves.iter().filter_map(|leaf| leaf.as_var())
    }
}

impl UnitClause {
    /// None if the predicate is defined otherwise, or if an answer in this mode would have a variable
    /// or build a term.
    pub(super) fn new(star: &Star, mode: Mode) -> Option<UnitClause> {
        let terms = star.terms;
        let &[fact] = star.problem.database.clauses(mode.functor) else { return None };
        if terms.pair(fact, atom::NECK).is_some() {
            return None;
        }
        let args = terms.args(fact);
        let given = (0..args.len()).filter(|&position| mode.binds(position));
        let inputs: Vec<Pattern> =
            given.map(|position| Pattern::of(terms, args[position])).collect::<Option<_>>()?;
        let outputs: Tuple = mode.free_positions().map(|position| args[position]).collect();
        let bound: Vec<u32> = inputs.iter().flat_map(Pattern::variables).collect();
        let variables = bound.iter().max().map_or(0, |&last| last as usize + 1);
        let is_known = |output: &Term| {
            output.is_ground() || output.as_var().is_some_and(|number| bound.contains(&number))
        };
        outputs.iter().all(is_known).then_some(UnitClause { inputs, outputs, variables })
    }

    /// Whether the fact matches these ground inputs. If so, `outputs` are replaced by its own.
    #[inline]
    pub(super) fn answer(
        &self,
        terms: &Terms,
        inputs: impl Iterator<Item = Term>,
        outputs: &mut Vec<Term>,
    ) -> bool {
        let mut values = SmallVec::<[Term; 8]>::from_elem(Term::FREE, self.variables);
        let mut unify = |leaf: Term, term: Term| match leaf.as_var() {
            Some(number) => {
                let earlier = std::mem::replace(&mut values[number as usize], term);
                earlier == Term::FREE || earlier == term
            }
            None => leaf == term,
        };
        let matches = self.inputs.iter().zip(inputs).all(|(pattern, term)| match pattern {
            Pattern::Leaf(leaf) => unify(*leaf, term),
            Pattern::Compound(functor, leaves) => {
                terms.functor(term) == Some(*functor)
                    && leaves.iter().enumerate().all(|(at, &leaf)| unify(leaf, terms.arg(term, at)))
            }
        });
        outputs.clear();
        let value = |leaf: &Term| leaf.as_var().map_or(*leaf, |number| values[number as usize]);
        outputs.extend(self.outputs.iter().filter(|_| matches).map(value));
        matches
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Cancel;
    use crate::problem::{Problem, Settings};

    #[test]
    fn matching_gives_what_the_engine_does() {
        let background = "cons(H,T,[H|T]). same(X,X). twin(t(X,X),one). second([_,X|_],X). \
            loose(f(_),_). rule(X,X) :- atom(X).";
        let examples = "pos(p([1,2],[2],1,[],one,t(1,1),t(1,2),t(1.0,1),f(one))).";
        let (problem, settings) =
            (Problem::parse(examples, background, "").unwrap(), Settings::default());
        let star = Star::new(&problem, &settings, &Cancel::default()).unwrap();
        let (terms, mut matched) = (star.terms, 0);
        let values = [&terms.args(problem.examples.positives[0])[..], &[Term::FREE]].concat();
        for &functor in &problem.body {
            for number in 0..values.len().pow(functor.arity.min(3)) {
                let digit = |place| values[number / values.len().pow(place) % values.len()];
                let pattern: Tuple = (0..functor.arity).map(digit).collect();
                let bound = pattern
                    .iter()
                    .rev()
                    .fold(0, |bits, &arg| bits << 1 | u32::from(arg != Term::FREE));
                let mode = Mode { functor, bound };
                let Some(unit) = UnitClause::new(&star, mode) else { continue };
                let (inputs, mut outputs) =
                    (pattern.iter().copied().filter(|&arg| arg != Term::FREE), Vec::new());
                let own = unit.answer(terms, inputs, &mut outputs).then_some(outputs);
                let answers = star.oracle.solve_afresh(functor, &pattern).answers;
                let outputs =
                    |&answer| mode.free_positions().map(|at| terms.arg(answer, at)).collect();
                let engines: Vec<Vec<Term>> = answers.iter().map(outputs).collect();
                matched += engines.len();
                assert_eq!(Vec::from_iter(own), engines);
            }
        }
        assert!(matched > 30, "{matched}");
    }
}
