//! Calls that test a term or take it apart by one fact with variables, such as `head([H|_],H)`.
//! Matching the fact takes less time than looking up a call that the engine has solved.

use rustc_hash::FxHashMap;

use crate::learn::evaluate::index::Mode;
use crate::learn::star::Star;
use crate::logic::{Arg, Functor, Term, Terms, atom};

/// Where a term is found when the fact is called. Inputs are counted among the bound arguments.
#[derive(Clone, Copy)]
enum Place {
    /// It is written in the fact.
    Ground(Term),
    Input(usize),
    /// This argument of this input.
    Inside(usize, usize),
}

/// The fact, for calls in one mode. Every variable of the outputs is in the inputs.
#[derive(Default)]
pub(super) struct UnitClause {
    /// The inputs that must be compounds, each with its functor.
    compounds: Vec<(usize, Functor)>,
    /// The pairs of places that must hold the same term.
    equations: Vec<[Place; 2]>,
    outputs: Vec<Place>,
}

impl UnitClause {
    /// None if the predicate is defined otherwise, if an input has a variable deeper than its
    /// arguments, or if an answer in this mode would have a variable or build a term.
    pub(super) fn new(star: &Star, mode: Mode) -> Option<UnitClause> {
        let terms = star.terms;
        let &[fact] = star.problem.database.clauses(mode.functor) else { return None };
        if terms.pair(fact, atom::NECK).is_some() {
            return None;
        }
        let (args, mut unit) = (terms.args(fact), UnitClause::default());
        let (given, mut leaves) = ((0..args.len()).filter(|&at| mode.binds(at)), Vec::new());
        for (input, arg) in given.map(|position| args[position]).enumerate() {
            if arg.is_ground() || arg.as_var().is_some() {
                leaves.push((arg, Place::Input(input)));
            } else {
                unit.compounds.push((input, terms.functor(arg)?));
                let parts = terms.args(arg).into_iter().enumerate();
                leaves.extend(parts.map(|(at, part)| (part, Place::Inside(input, at))));
            }
        }

        let mut variables = FxHashMap::<u32, Place>::default();
        for (leaf, place) in leaves {
            let earlier = match leaf.is_ground() {
                true => Some(Place::Ground(leaf)),
                false => variables.insert(leaf.as_var()?, place),
            };
            unit.equations.extend(earlier.map(|earlier| [earlier, place]));
        }
        for output in mode.free_positions().map(|position| args[position]) {
            unit.outputs.push(match output.is_ground() {
                true => Place::Ground(output),
                false => *variables.get(&output.as_var()?)?,
            });
        }
        Some(unit)
    }

    /// Whether the fact matches `inputs`, which are ground in `row`. If so, `outputs` are replaced
    /// by its own.
    #[inline]
    pub(super) fn answer(
        &self,
        terms: &Terms,
        inputs: &[Arg],
        row: &[Term],
        outputs: &mut Vec<Term>,
    ) -> bool {
        let value = |place: Place| match place {
            Place::Ground(term) => term,
            Place::Input(input) => inputs[input].value(row),
            Place::Inside(input, at) => terms.arg(inputs[input].value(row), at),
        };
        let has_functor =
            |&(input, functor): &_| terms.functor(value(Place::Input(input))) == Some(functor);
        let matches = self.compounds.iter().all(has_functor)
            && self.equations.iter().all(|&[left, right]| value(left) == value(right));
        outputs.clear();
        if matches {
            outputs.extend(self.outputs.iter().map(|&place| value(place)));
        }
        matches
    }
}
