//! What calls of the targets are answered from, while a recursive clause is grown beside a draft.
//!
//! It is the positives, and what the draft proves of the calls that a recursion from the examples
//! could make: those with one input replaced by a part of it, or by another thing of its kind.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Stop;
use crate::learn::constants::MOST_SUSPECT_SHARE;
use crate::learn::constants::growth::ERROR_WEIGHT;
use crate::learn::constants::growth::{MOST_CALLS_ASSUMED, STEPS_BETWEEN_LOOKS};
use crate::learn::cost::Cost;
use crate::learn::coverage::{Counts, Coverage, Program};
use crate::learn::evaluate::Tester;
use crate::learn::evaluate::runner::{Running, runs};
use crate::learn::star::Star;
use crate::learn::star::types::{Kind, STRUCTURES};
use crate::logic::{Functor, Relation, Rule, Term, Tuple, keep_distinct};
use crate::problem::Flow;

/// The calls of one target that a recursion could make.
pub(super) struct Demand {
    pub(super) target: Functor,
    /// For each argument, whether a call must have it bound. A list or a number must be, since there
    /// is no end to its values, unless it is the output.
    pub(super) inputs: Vec<bool>,
    /// Whether the last argument is left free, for the call to work out.
    pub(super) has_output: bool,
    patterns: Vec<Tuple>,
    /// How many atoms can be made of the things that its columns have.
    atoms: f64,
    /// The number of each of its examples.
    examples: FxHashMap<Term, usize>,
}

/// The atoms of each target that a draft proves on the way to answering the demands.
pub(super) struct Proved {
    atoms: FxHashMap<Functor, Vec<Term>>,
    /// The steps that this took.
    pub(super) steps: u64,
}

impl Demand {
    pub(super) fn new(tester: &Tester, target: Functor) -> Demand {
        let star = tester.star;
        let (terms, types, arity) = (star.terms, star.types(), target.arity as usize);
        let domains = |position| types.of(target, position).map_or(0, |column| column.domains);
        let is_structure = |position| domains(position) & STRUCTURES != 0;
        let flow = |position| star.problem.modes.of(target, position).flow;
        let is_input = |position| {
            is_structure(position)
                || flow(position) == Flow::In
                || types.of(target, position).is_some_and(|column| column.kind == Kind::Quantity)
                    && !types.has_numbered_things()
        };
        // In `member(X,List)` it is the last argument that a recursion takes apart.
        let is_taken_apart = is_structure(arity - 1) && !(0..arity - 1).any(is_structure);
        let has_output = arity > 1
            && flow(arity - 1) != Flow::In
            && !is_taken_apart
            && !super::is_for_a_function(star);
        let given = arity - usize::from(has_output);
        let examples = &star.problem.examples;
        let atoms = examples.positives.iter().chain(&examples.negatives);
        let atoms = atoms.filter(|&&atom| atom.is_ground() && terms.functor(atom) == Some(target));
        let mut pending: Vec<Tuple> = atoms.map(|&atom| terms.args(atom)).collect();
        if let (1, Some(column)) = (given, types.of(target, 0)) {
            let like = |value| Tuple::from_elem(value, arity);
            pending.extend(types.values_like(terms, column).into_iter().map(like));
        }
        pending.reverse();
        let (mut patterns, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(mut pattern) = pending.pop().filter(|_| patterns.len() < MOST_CALLS_ASSUMED)
        {
            pattern[given..].fill(Term::FREE);
            if !seen.insert(pattern.clone()) {
                continue;
            }
            for position in 0..given {
                let parts = terms.args(pattern[position]).into_iter();
                for part in
                    parts.filter(|&part| types.domain_of(terms, part) & domains(position) != 0)
                {
                    let mut smaller = pattern.clone();
                    smaller[position] = part;
                    pending.push(smaller);
                }
            }
            patterns.push(pattern);
        }
        let inputs = (0..arity).map(|position| position < given && is_input(position)).collect();
        let examples =
            tester.examiner.undecided(target).map(|(number, atom)| (atom, number)).collect();
        let things = |position| {
            types.of(target, position).map_or(1, |column| types.values_like(terms, column).len())
        };
        let atoms = (0..arity).map(|position| things(position) as f64).product();
        Demand { target, inputs, has_output, patterns, atoms, examples }
    }

    /// Whether the target relates things of which there are only so many.
    pub(super) fn is_finite(&self) -> bool {
        !self.inputs.contains(&true)
    }
}

impl Proved {
    /// Runs some clauses on the demands, which is far quicker than on each example. None if they take
    /// more than `steps`, leave an output open, raise an error, or prove more negatives than a draft may.
    pub(super) fn by(
        tester: &Tester,
        demands: &[Demand],
        clauses: Vec<Rule>,
        steps: u64,
    ) -> Result<Option<(Program, Proved)>, Stop> {
        let found = tester.running(clauses.iter().collect(), |model| {
            // The order of a body does not change a finite relation, and Prolog's order can list
            // the whole of it for each call.
            model.reorders = demands.iter().all(Demand::is_finite);
            // A draft that is too general shows that long before it has proved all that it can.
            let mut next_look = STEPS_BETWEEN_LOOKS;
            for (demand, pattern) in demands
                .iter()
                .flat_map(|demand| demand.patterns.iter().map(move |pattern| (demand, pattern)))
            {
                while model.answers(demand.target, pattern, next_look.min(steps))?.is_none() {
                    if next_look > steps
                        || !is_plausible(tester, &Proved::so_far(tester, demands, model).0)
                    {
                        return Ok(None);
                    }
                    next_look = model.steps + STEPS_BETWEEN_LOOKS.max(model.steps / 2);
                }
                if !runs(model) || model.has_raised {
                    return Ok(None);
                }
            }
            Ok::<_, Stop>(Some(Proved::so_far(tester, demands, model)))
        })?;
        let found = found.filter(|found| {
            is_plausible(tester, &found.0) && tester.star.settings.has_room_for(clauses.len())
        });
        Ok(found.map(|(coverage, proved)| (Program { clauses, coverage, raises: false }, proved)))
    }

    /// What a model has proved of the targets, and the examples among that.
    fn so_far(tester: &Tester, demands: &[Demand], model: &Running) -> (Coverage, Proved) {
        let (mut atoms, mut coverage) =
            (FxHashMap::<Functor, Vec<Term>>::default(), tester.empty().coverage);
        for call in model.proofs.calls.iter().filter(|call| call.is_proved()) {
            let Some(demand) = demands.iter().find(|demand| demand.target == call.functor()) else {
                continue;
            };
            let atom = tester.star.terms.compound(call.name, &call.pattern);
            atoms.entry(demand.target).or_default().push(atom);
            if let Some(&number) = demand.examples.get(&atom) {
                coverage.insert(number);
            }
        }
        (coverage, Proved { atoms, steps: model.steps })
    }

    /// The bits that a draft saves by proving these atoms, with these examples among them. Where
    /// there are only so many atoms, its generality is counted on them all. So a loose clause saves
    /// little, however well it fits the labels.
    pub(super) fn saving(&self, cost: &Cost, demands: &[Demand], examples: Counts) -> f64 {
        if !demands.iter().all(Demand::is_finite) {
            let (gain, loss) = cost.typical(Counts { unlabelled: 0, ..examples });
            return cost.in_bits(gain - ERROR_WEIGHT * loss);
        }
        let atoms: f64 = demands.iter().map(|demand| demand.atoms).sum();
        cost.saved_among(atoms as usize, self.count(), examples)
    }

    pub(super) fn count(&self) -> usize {
        self.atoms.values().map(Vec::len).sum()
    }

    /// These atoms as a table for each target, `with_positives` or without.
    pub(super) fn as_tables(
        &self,
        star: &Star,
        demands: &[Demand],
        with_positives: bool,
    ) -> FxHashMap<Functor, Relation> {
        let relation = |demand: &Demand| {
            let mut atoms = self.atoms.get(&demand.target).cloned().unwrap_or_default();
            if with_positives {
                atoms.extend(star.positives(demand.target, &vec![Term::FREE; demand.inputs.len()]));
            }
            keep_distinct(&mut atoms);
            (demand.target, Relation::new(star.terms, &atoms, demand.inputs.len()))
        };
        demands.iter().map(relation).collect()
    }
}

/// Whether the negatives among these examples are few enough to be wrong labels.
fn is_plausible(tester: &Tester, proved: &Coverage) -> bool {
    let counts = proved.counts();
    let by_chance = 1 + (MOST_SUSPECT_SHARE * counts.positives as f64) as usize;
    counts.negatives <= tester.growing_cost.tolerated(1).min(by_chance)
}
