//! The ways of splitting a target's arguments into inputs and an output, each with the sample of
//! examples that recursion is searched on.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::learn::coverage::Coverage;
use crate::learn::propose::Workspace;
use crate::learn::propose::vocabulary::Variable;
use crate::learn::test::table::BindingTable;
use crate::logic::{Arg, Functor, Literal, Random, Symbol, Term, Terms, Tuple};
use crate::problem::Flow;

/// The most positives, and the most negatives, that recursion is searched on. What is found is then
/// run on all.
const SAMPLE: usize = 200;
/// The recursive clause must apply to at least one in this many of the positives.
const SUPPORT_DIVISOR: usize = 4;
/// A recursion is running away when an argument is this many times the size of any in the examples.
const RUNAWAY_FACTOR: u64 = 3;
/// What is added to the examples' size first, so that small examples leave some room.
const RUNAWAY_SLACK: u64 = 10;
/// An argument still counts as an output if one in this many positives gives its inputs a second
/// value, as wrong labels may.
const CONFLICT_DIVISOR: usize = 8;

/// A target, with the choice of which argument is its *output*, if any. A recursive call leaves the
/// output free. The other arguments are its *inputs*, and are the first variables of every body
/// here.
pub(super) struct Signature {
    pub(super) target: Functor,
    /// The position of the output.
    pub(super) output: Option<usize>,
    /// The number and the output of each example in the sample, the positives first.
    pub(super) examples: Vec<(usize, Term)>,
    /// How many of those are positives.
    pub(super) positives: usize,
    /// The same examples, as a set.
    pub(super) sample: Coverage,
    /// Their inputs, a row for each.
    pub(super) table: BindingTable,
    /// The variables of the inputs.
    pub(super) variables: Vec<Variable>,
    /// The variable of the recursive call's output.
    pub(super) result: Option<Variable>,
    /// Whether some input is a list or another compound term.
    pub(super) has_structures: bool,
    /// The largest argument in the examples, by each measure of [`sizes`].
    largest: [u64; 2],
    /// For each descent tried, a fingerprint of the calls that it leads to in one step.
    pub(super) descents_tried: FxHashSet<u64>,
    /// Whether some descent was dropped because its calls never end.
    pub(super) has_endless: bool,
    /// Whether the last listing found no body at all, so that no longer one will.
    pub(super) is_exhausted: bool,
}

impl Signature {
    /// The signatures of every target: one with no output, and one for each argument that is not a
    /// declared input and that is a function of the others in the positives.
    pub(super) fn all(work: &mut Workspace) -> Vec<Signature> {
        let star = work.star;
        let mut signatures = Vec::new();
        for &target in star.problem.examples.targets.iter().filter(|target| target.arity > 0) {
            let (positives, negatives): (Vec<_>, Vec<_>) = work
                .tester
                .examiner
                .undecided(target)
                .partition(|&(number, _)| number < star.problem.examples.positives.len());
            let mut random = Random::new(star.settings.seed);
            let [positives, negatives] =
                [positives, negatives].map(|all| random.sample(&all, SAMPLE));
            let may_be_output = |&position: &usize| {
                let mut outputs = FxHashMap::<Tuple, Term>::default();
                let mut conflicts = 0;
                for &(_, atom) in &positives {
                    let mut inputs = star.terms.args(atom);
                    let output = inputs.remove(position);
                    let first_output = *outputs.entry(inputs).or_insert(output);
                    conflicts += usize::from(first_output != output);
                }
                let is_function = conflicts <= positives.len() / CONFLICT_DIVISOR;
                target.arity > 1
                    && star.problem.modes.of(target, position).flow != Flow::In
                    && is_function
            };
            let outputs: Vec<usize> =
                (0..target.arity as usize).rev().filter(may_be_output).collect();
            if positives.is_empty() {
                continue;
            }
            signatures.push(Signature::new(work, target, None, &positives, &negatives));
            for output in outputs {
                signatures.push(Signature::new(work, target, Some(output), &positives, &negatives));
            }
        }
        signatures
    }

    fn new(
        work: &mut Workspace,
        target: Functor,
        output: Option<usize>,
        positives: &[(usize, Term)],
        negatives: &[(usize, Term)],
    ) -> Signature {
        let (star, vocabulary) = (work.star, work.vocabulary());
        let inputs: Vec<usize> =
            (0..target.arity as usize).filter(|&position| Some(position) != output).collect();
        let mut table = BindingTable::new(inputs.len());
        let mut examples = Vec::new();
        let mut sample = Coverage::none(&star.problem.examples);
        let mut largest = [0, 0];
        for (index, &(number, atom)) in positives.iter().chain(negatives).enumerate() {
            let mut args = star.terms.args(atom);
            for [nodes, magnitude] in args.iter().map(|&term| sizes(star.terms, term)) {
                largest = [largest[0].max(nodes), largest[1].max(magnitude)];
            }
            let value = match output {
                Some(position) => args.remove(position),
                None => Term::FREE,
            };
            examples.push((number, value));
            table.push(index, &args, &[]);
            sample.insert(number);
        }
        let variable = |(column, &position): (usize, &usize)| {
            vocabulary.head_variable(star, target, position, table.column(column))
        };
        let variables = inputs.iter().enumerate().map(variable).collect();
        let result = output.map(|position| {
            vocabulary.head_variable(
                star,
                target,
                position,
                examples.iter().map(|example| example.1),
            )
        });
        let result = result.map(|variable| Variable { is_ready: true, ..variable });
        let has_structures = table
            .rows()
            .flat_map(|(_, row)| row)
            .any(|&term| !vocabulary.is_value(star.terms, term));
        Signature {
            has_structures,
            target,
            output,
            examples,
            positives: positives.len(),
            sample,
            table,
            variables,
            result,
            largest,
            descents_tried: FxHashSet::default(),
            has_endless: false,
            is_exhausted: false,
        }
    }

    /// How many times less likely this signature is than one whose output comes last, as is the
    /// convention.
    pub(super) fn handicap(&self) -> u64 {
        match self.output {
            Some(position) if position + 1 == self.target.arity as usize => 1,
            None => 2,
            Some(_) => 8,
        }
    }

    /// The fewest positives that a recursive clause must apply to.
    pub(super) fn least_support(&self) -> usize {
        (self.positives / SUPPORT_DIVISOR).max(1)
    }

    /// A literal of the target with these inputs, and this output if it has one.
    pub(super) fn literal(
        &self,
        inputs: impl Iterator<Item = Arg>,
        output: Option<Arg>,
    ) -> Literal {
        let mut args: SmallVec<[Arg; 3]> = inputs.collect();
        if let Some((position, output)) = self.output.zip(output) {
            args.insert(position, output);
        }
        Literal::call(Symbol::Fixed(self.target.name), args)
    }

    /// Whether a call has an argument far larger than any in the examples.
    pub(super) fn is_huge(&self, terms: &Terms, inputs: &[Term]) -> bool {
        let most = self
            .largest
            .map(|size| size.saturating_add(RUNAWAY_SLACK).saturating_mul(RUNAWAY_FACTOR));
        inputs
            .iter()
            .map(|&term| sizes(terms, term))
            .any(|[nodes, magnitude]| nodes > most[0] || magnitude > most[1])
    }
}

/// Two measures of a term: its nodes, and the same with each integer counted as its magnitude. A
/// term can grow by either alone.
fn sizes(terms: &Terms, term: Term) -> [u64; 2] {
    [terms.extent(term, 0), terms.extent(term, u64::MAX)]
}
