//! The ways of splitting a target's arguments into inputs and an output, each with the sample of
//! examples that recursion is searched on.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::engine::Stop;
use crate::learn::constants::recursion::{
    CONFLICT_DIVISOR, MOST_OUTPUT_CONSTANTS, RUNAWAY_FACTOR, RUNAWAY_SLACK, SAMPLE, SUPPORT_DIVISOR,
};
use crate::learn::coverage::{Counts, Coverage};
use crate::learn::evaluate::table::BindingTable;
use crate::learn::specialise::Workspace;
use crate::learn::specialise::stock::body::{Body, clause_of, variable, variables};
use crate::learn::specialise::stock::{Stock, Tests, Value};
use crate::learn::specialise::values::commonest;
use crate::learn::specialise::vocabulary::{Variable, is_value};
use crate::learn::star::Star;
use crate::logic::{
    Arg, Functor, Literal, Random, Rule, Symbol, Term, Terms, Tuple, atom, keep_distinct,
};
use crate::problem::Flow;

/// A recursive predicate, with the choice of which argument is its *output*, if any. A recursive
/// call leaves the output free. The other arguments are its *inputs*, and are the first variables of
/// every body here.
#[derive(Clone)]
pub(super) struct Signature {
    /// A target, or a predicate that is invented to carry an accumulator as its last input.
    pub(super) predicate: Functor,
    /// For an invented predicate, the clause by which the target starts the accumulator.
    pub(super) start: Option<Rule>,
    /// The position of the output.
    pub(super) output: Option<usize>,
    /// The number and the output of each example in the sample, the positives first.
    pub(super) examples: Vec<(usize, Term)>,
    /// How many of those are positives.
    pub(super) positives: usize,
    /// The same examples, as a set.
    sample: Coverage,
    /// Their inputs, a row for each.
    pub(super) table: BindingTable,
    /// The variables of the inputs.
    pub(super) variables: Vec<Variable>,
    /// The variable of a recursive call's output.
    pub(super) result: Option<Variable>,
    /// The constants that a program may need, though no input has them.
    pub(super) constants: Vec<Term>,
    /// The largest argument in the examples, by each measure of [`sizes`].
    largest: [u64; 2],
    /// The subterms of all the inputs together.
    pub(super) subterms: usize,
    /// Whether the target's last argument looks built from the others.
    may_be_function: bool,
}

impl Signature {
    /// The signatures of every target: one with no output, one for each argument that is not a
    /// declared input and that is a function of the others in the positives, and those with an
    /// accumulator.
    pub(super) fn all(work: &mut Workspace) -> Result<Vec<Signature>, Stop> {
        let (star, all) = (work.star, work.tester.cost.all);
        let mut signatures = Vec::new();
        for &target in star.problem.examples.targets.iter().filter(|target| target.arity > 0) {
            // A positive that the user's own clauses prove shows the way as well as any other.
            let is_of_target = |&(_, atom): &(usize, Term)| {
                atom.is_ground() && star.terms.functor(atom) == Some(target)
            };
            let positives = star.problem.examples.positives.iter().copied().enumerate();
            let is_negative = |&(number, _): &(usize, Term)| {
                (all.positives..all.positives + all.negatives).contains(&number)
            };
            let mut random = Random::new(star.settings.seed);
            let positives =
                random.sample(&positives.filter(is_of_target).collect::<Vec<_>>(), SAMPLE);
            let negatives: Vec<_> =
                work.tester.examiner.undecided(target).filter(is_negative).collect();
            let negatives = random.sample(&negatives, SAMPLE);
            let may_be_output = |&position: &usize| {
                let mut outputs = FxHashMap::<Tuple, Term>::default();
                let mut conflicts = 0;
                for &(_, atom) in &positives {
                    let mut inputs = star.terms.args(atom);
                    let output = inputs.remove(position);
                    conflicts += usize::from(*outputs.entry(inputs).or_insert(output) != output);
                }
                target.arity > 1
                    && star.problem.modes.of(target, position).flow != Flow::In
                    && conflicts <= positives.len() / CONFLICT_DIVISOR
            };
            let outputs = (0..target.arity as usize).rev().filter(may_be_output).map(Some);
            for output in [None].into_iter().chain(outputs).filter(|_| !positives.is_empty()) {
                let mut signature = Signature::new(work, target, output, &positives, &negatives);
                signature.may_be_function = star.is_function(target)
                    && !positives.iter().all(|&(_, atom)| has_output_inside(star.terms, atom));
                let with_accumulators = signature.with_accumulators(work)?;
                signatures.extend([signature].into_iter().chain(with_accumulators));
            }
        }
        Ok(signatures)
    }

    fn new(
        work: &mut Workspace,
        target: Functor,
        output: Option<usize>,
        positives: &[(usize, Term)],
        negatives: &[(usize, Term)],
    ) -> Signature {
        let (star, vocabulary) = (work.star, work.vocabulary());
        let inputs = (0..target.arity as usize).filter(|&position| Some(position) != output);
        let variable = |position: usize| vocabulary.head_variable(star, target, position);
        let variables: Vec<Variable> = inputs.map(variable).collect();
        let mut signature = Signature {
            predicate: target,
            start: None,
            output,
            examples: Vec::new(),
            positives: positives.len(),
            sample: Coverage::none(work.tester.cost.all),
            table: BindingTable::new(variables.len()),
            variables,
            result: output.map(|position| Variable { is_ready: true, ..variable(position) }),
            constants: Vec::new(),
            largest: [0, 0],
            subterms: 0,
            may_be_function: false,
        };
        for (index, &(number, atom)) in positives.iter().chain(negatives).enumerate() {
            let mut args = star.terms.args(atom);
            for [nodes, magnitude] in args.iter().map(|&term| sizes(star.terms, term)) {
                signature.largest =
                    [signature.largest[0].max(nodes), signature.largest[1].max(magnitude)];
                signature.subterms += nodes as usize;
            }
            signature.examples.push((number, output.map_or(Term::FREE, |at| args.remove(at))));
            signature.table.push(index, &args, &[]);
            signature.sample.insert(number);
        }
        signature.constants = signature.likely_constants(star);
        signature
    }

    /// The neutral elements of addition, multiplication and concatenation, which no example need
    /// mention, and what the outputs most often have that their inputs lack.
    fn likely_constants(&self, star: &Star) -> Vec<Term> {
        let (terms, types) = (star.terms, star.types());
        let (mut domains, mut brought) = (0, Vec::new());
        for (index, &(_, output)) in self.examples[..self.positives].iter().enumerate() {
            let mut seen = FxHashSet::default();
            let mut pending = [&[output], self.table.row(index)].concat();
            pending.retain(|&term| term != Term::FREE);
            let mut is_in_output = false;
            while let Some(term) = pending.pop().filter(|_| seen.len() < SAMPLE) {
                is_in_output |= pending.is_empty() && term == output;
                if seen.insert(term) {
                    domains |= types.domain_of(terms, term);
                    brought.extend((is_in_output && is_value(star, term)).then_some(term));
                    pending.extend(terms.args(term));
                }
            }
        }
        let mut constants = vec![terms.int(0), terms.int(1), atom::NIL];
        constants.retain(|&term| types.domain_of(terms, term) & domains != 0);
        let names = brought.into_iter().filter(|&term| terms.number(term).is_none());
        constants.extend(commonest(terms, names).into_iter().take(MOST_OUTPUT_CONSTANTS));
        keep_distinct(&mut constants);
        constants
    }

    /// This signature with an accumulator, for each value of the output's type that one could start
    /// from.
    fn with_accumulators(&self, work: &mut Workspace) -> Result<Vec<Signature>, Stop> {
        let (star, inputs) = (work.star, self.variables.len());
        let Some(result) =
            self.result.filter(|_| star.language.invented > 0 && self.output == Some(inputs))
        else {
            return Ok(Vec::new());
        };
        let mut first = BindingTable::new(inputs);
        first.push(0, &vec![atom::TRUE; inputs], &[]);
        let mut stock = Stock::new(work, (&first, &self.variables), Tests::None, &self.constants);
        while stock.finished_size() == 0 && !stock.is_finished {
            stock.grow(work)?;
        }
        let is_start = |value: &&Value| {
            value.uses() == 0
                && value.table.len() == 1
                && value.variable.value_type.agrees(result.value_type)
        };
        let name = star.invented_name(self.predicate.name, |_| false);
        let with_accumulator = |start: &Value| {
            let mut signature = Signature {
                predicate: Functor::new(name, inputs + 2),
                output: Some(inputs + 1),
                table: BindingTable::new(inputs + 1),
                variables: [&self.variables[..], &[result]].concat(),
                ..self.clone()
            };
            for (owner, row) in self.table.rows() {
                signature.table.push(owner, row, start.table.row(0));
            }
            let mut body = Body::new(inputs + 1);
            let accumulator = body.join(&start.body, start.result);
            let output = Some(variable(inputs));
            let call =
                signature.literal(variables(inputs).into_iter().chain([accumulator]), output);
            body.literals.push(call);
            signature.start =
                Some(clause_of(self.literal(variables(inputs), output), body.literals));
            signature
        };
        Ok(stock.values.iter().filter(is_start).map(with_accumulator).collect())
    }

    /// How many times less likely this signature is than one whose output comes last, as is the
    /// convention.
    pub(super) fn handicap(&self) -> u64 {
        match self.output {
            _ if self.start.is_some() => 6,
            Some(position) if position + 1 == self.predicate.arity as usize => 1,
            None if self.may_be_function => 6,
            None => 1,
            Some(_) => 8,
        }
    }

    /// Whether some input is a list or another compound term.
    pub(super) fn has_structures(&self, star: &Star) -> bool {
        self.table.rows().flat_map(|(_, row)| row).any(|&term| !is_value(star, term))
    }

    /// The fewest positives that a recursive clause must apply to.
    pub(super) fn least_support(&self) -> usize {
        (self.positives / SUPPORT_DIVISOR).max(1)
    }

    /// The outputs of the positives.
    pub(super) fn outputs(&self) -> Vec<Term> {
        self.examples[..self.positives].iter().map(|example| example.1).collect()
    }

    /// A literal of the predicate with these inputs, and this output if it has one.
    pub(super) fn literal(
        &self,
        inputs: impl IntoIterator<Item = Arg>,
        output: Option<Arg>,
    ) -> Literal {
        let mut args: SmallVec<[Arg; 3]> = inputs.into_iter().collect();
        if let Some((position, output)) = self.output.zip(output) {
            args.insert(position, output);
        }
        Literal::call(Symbol::Fixed(self.predicate.name), args)
    }

    /// The base case that gives `value` where `test` holds.
    pub(super) fn base_case(&self, test: Option<&Body>, value: Option<&Value>) -> Rule {
        let mut body = test.cloned().unwrap_or(Body::new(self.variables.len()));
        let output = value.map(|value| body.join(&value.body, value.result));
        clause_of(self.literal(variables(body.given), output), body.literals)
    }

    /// One example of the sample, as an atom of the predicate.
    pub(super) fn atom(&self, terms: &Terms, index: usize) -> Term {
        let inputs = self.table.row(index).iter().copied().map(Arg::Constant);
        self.literal(inputs, Some(Arg::Constant(self.examples[index].1))).to_term(terms, &[])
    }

    /// The cost of the best program on the sample. Where the user has begun the program, a proposal
    /// may repeat those clauses, and loses them only when it is run. So it may cost twice as much.
    pub(super) fn to_beat(&self, work: &Workspace) -> u64 {
        let (cost, best) = (&work.tester.cost, &work.best.program);
        let on_sample = Counts {
            unlabelled: best.coverage.unlabelled.count_ones(..),
            ..best.coverage.intersection(&self.sample).counts()
        };
        let total = cost.total(cost.of_clauses(&best.clauses, best.raises), on_sample);
        total.saturating_mul(1 + u64::from(work.star.problem.defines_a_target()))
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

/// Whether an atom's last argument is a part of one of the others.
fn has_output_inside(terms: &Terms, atom: Term) -> bool {
    let (mut pending, mut seen) = (terms.args(atom).to_vec(), FxHashSet::default());
    let output = pending.pop();
    while let Some(term) = pending.pop().filter(|&term| Some(term) != output) {
        if seen.insert(term) {
            pending.extend(terms.args(term));
        }
        if pending.is_empty() {
            return false;
        }
    }
    true
}
