//! The ways in which one call of a target may lead to the next, and all the calls that follow from
//! the examples.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::bodies::{Body, Wanted, list};
use crate::engine::Stop;
use crate::learn::coverage::{Coverage, mix};
use crate::learn::propose::Workspace;
use crate::learn::propose::vocabulary::{Variable, Vocabulary};
use crate::learn::test::calls::Goal;
use crate::learn::test::table::Table;
use crate::learn::test::{LOOK_UPS_IN_A_STEP, Tester};
use crate::logic::{Arg, Functor, Literal, Random, Rule, Symbol, Term, Terms, Tuple};
use crate::problem::Flow;

/// The most positives, and the most negatives, that recursion is searched on. What is found is then
/// run on all.
const SAMPLE: usize = 200;
/// The recursive clause must apply to this fraction of the positives.
const LEAST_SHARE: usize = 4;
/// The most calls that a descent may lead to, for each example and besides.
const CALLS_FOR_EACH_EXAMPLE: usize = 200;
const SPARE_CALLS: usize = 5_000;
/// A recursion is running away when an argument is this many times the size of any in the examples.
const RUNAWAY_FACTOR: u64 = 3;
/// Descents that are followed side by side.
const BATCH: usize = 4;
/// The look-ups that storing one call counts as.
const CALL_LOOK_UPS: u64 = 12;

/// A target, and which of its arguments a recursive call leaves free, if any. The others are its
/// *inputs*, and are the first variables of every body here.
pub(super) struct Signature {
    pub(super) target: Functor,
    pub(super) output: Option<usize>,
    /// The sample of examples, the positives first: each one's number and output. Their inputs are
    /// in `table`.
    pub(super) examples: Vec<(usize, Term)>,
    pub(super) positives: usize,
    pub(super) sample: Coverage,
    pub(super) table: Table,
    pub(super) variables: Vec<Variable>,
    pub(super) result: Option<Variable>,
    /// Whether some input is a list or another compound term.
    pub(super) has_structures: bool,
    /// The largest argument in the examples, by each measure of [`sizes`].
    largest: [u64; 2],
    /// Fingerprints of the first calls that each descent so far makes.
    known: FxHashSet<u64>,
    has_endless: bool,
    /// Whether the last listing found no body at all, so that no longer one will.
    pub(super) is_exhausted: bool,
}

/// A body that gives the inputs of the recursive call, with every call that it leads to.
pub(super) struct Descent {
    pub(super) body: Vec<Literal>,
    /// The variables that are the inputs of the recursive call.
    pub(super) next: SmallVec<[usize; 4]>,
    /// The inputs of each call, those of the positives first; and the call that each example makes.
    pub(super) calls: Table,
    pub(super) starts: Vec<usize>,
    /// Each way from one call to another, in the order of the first, and the body's bindings for
    /// it.
    pub(super) edges: Vec<(usize, usize)>,
    pub(super) bindings: Table,
    pub(super) variables: Vec<Variable>,
    /// Where the edges from each call begin, and at last where they end.
    pub(super) first_edges: Vec<usize>,
    /// The calls, each after those that it leads to as far as cycles allow.
    pub(super) order: Vec<usize>,
    pub(super) is_cyclic: bool,
}

/// Why a descent was not followed to its end.
enum Failure {
    Endless,
    Unusable,
}

impl Signature {
    /// For each target: no output, and each argument that may be one and that the positives have
    /// one value for.
    pub(super) fn all(work: &mut Workspace) -> Vec<Signature> {
        let (star, mut signatures) = (work.star, Vec::new());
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
                let has_one_value = |&&(_, atom): &&(usize, Term)| {
                    let mut inputs = star.terms.args(atom);
                    let output = inputs.remove(position);
                    *outputs.entry(inputs).or_insert(output) == output
                };
                // Wrong labels may give a few inputs a second value.
                let is_function = positives.iter().filter(has_one_value).count()
                    >= positives.len() - positives.len() / 8;
                target.arity > 1
                    && star.problem.modes.of(target, position).flow != Flow::In
                    && is_function
            };
            let outputs: Vec<usize> =
                (0..target.arity as usize).rev().filter(may_be_output).collect();
            for output in [None]
                .into_iter()
                .chain(outputs.into_iter().map(Some))
                .filter(|_| !positives.is_empty())
            {
                signatures.push(Signature::new(work, target, output, &positives, &negatives));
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
        let (mut table, mut examples, mut sample) =
            (Table::new(inputs.len()), Vec::new(), Coverage::none(&star.problem.examples));
        let mut largest = [0, 0];
        for (place, &(number, atom)) in positives.iter().chain(negatives).enumerate() {
            let mut args = star.terms.args(atom);
            for [nodes, magnitude] in args.iter().map(|&term| sizes(star.terms, term)) {
                largest = [largest[0].max(nodes), largest[1].max(magnitude)];
            }
            examples.push((number, output.map_or(Term::FREE, |position| args.remove(position))));
            table.push(place, &args, &[]);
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
            known: FxHashSet::default(),
            has_endless: false,
            is_exhausted: false,
        }
    }

    /// How many times less likely it is than the convention that a function's result comes last.
    pub(super) fn handicap(&self) -> u64 {
        match self.output {
            Some(position) if position + 1 == self.target.arity as usize => 1,
            None => 2,
            Some(_) => 8,
        }
    }

    /// The fewest positives that a recursive clause must apply to.
    pub(super) fn least(&self) -> usize {
        (self.positives / LEAST_SHARE).max(1)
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

    /// The new descents of one length, and whether those are all.
    pub(super) fn descents(
        &mut self,
        work: &mut Workspace,
        length: usize,
        steps: u64,
    ) -> Result<(Vec<Descent>, bool), Stop> {
        let (mut bodies, mut has_body) = (Vec::new(), false);
        let wanted = Wanted {
            table: &self.table,
            variables: &self.variables,
            length,
            results: self.variables.len(),
            anchors: self.positives,
            least: self.least(),
            // A test is part of a descent only if it is what makes the calls end. Any other belongs
            // to the rest.
            has_tests: self.has_endless,
            least_sightings: None,
            steps,
        };
        let is_finished = list(work, &wanted, |body| {
            has_body = true;
            for next in self.next_inputs(&body) {
                let of_row = |(owner, row): (usize, &[Term])| {
                    next.iter().fold(owner as u64, |hash, &at| mix(hash, row[at].handle().into()))
                };
                let first_calls: FxHashSet<u64> = body.table.rows().map(of_row).collect();
                let fingerprint = first_calls.into_iter().fold(0, u64::wrapping_add);
                let has_test = has_test(body.literals, self.variables.len());
                bodies.push((mix(fingerprint, has_test.into()), body.literals.to_vec(), next));
            }
        })?;
        self.is_exhausted = is_finished && !has_body;
        let (mut found, end) = (Vec::new(), work.tester.steps() + steps);
        let (tester, vocabulary) = (work.tester, work.vocabulary());
        for batch in bodies.chunks(BATCH) {
            if tester.steps() > end {
                return Ok((found, false));
            }
            let new: Vec<_> =
                batch.iter().filter(|(fingerprint, ..)| self.known.insert(*fingerprint)).collect();
            let outcomes = work.star.in_parallel(&new, |(_, body, next)| {
                tester
                    .star
                    .cancel
                    .check()
                    .map(|()| self.follow_if_needed(tester, &vocabulary, body, next))
            })?;
            for ((_, body, next), outcome) in new.into_iter().zip(outcomes) {
                match outcome {
                    Ok(descent) => found.push(descent),
                    Err(Failure::Endless) => {
                        self.has_endless = true;
                        work.endless.get_or_insert_with(|| self.bare_clause(body, next));
                    }
                    Err(Failure::Unusable) => {}
                }
            }
        }
        Ok((found, is_finished))
    }

    /// Follows a descent, unless it has tests and would end without them.
    fn follow_if_needed(
        &self,
        tester: &Tester,
        vocabulary: &Vocabulary,
        body: &[Literal],
        next: &[usize],
    ) -> Result<Descent, Failure> {
        let is_generator = |place: &usize| {
            !has_test(&body[*place..=*place], width_after(&body[..*place], self.variables.len()))
        };
        let generators: Vec<Literal> =
            (0..body.len()).filter(is_generator).map(|place| body[place].clone()).collect();
        if generators.len() < body.len()
            && !matches!(self.follow(tester, vocabulary, &generators, next), Err(Failure::Endless))
        {
            return Err(Failure::Unusable);
        }
        self.follow(tester, vocabulary, body, next)
    }

    /// The clause that only descends, and passes any output on.
    fn bare_clause(&self, body: &[Literal], next: &[usize]) -> Rule {
        let variable = |number: usize| Arg::Universal(number as u8);
        let output = Some(variable(width_after(body, self.variables.len())));
        let call = self.literal(next.iter().copied().map(variable), output);
        let clause = Rule {
            head: self.literal((0..self.variables.len()).map(variable), output),
            body: [body, &[call]].concat(),
        };
        clause.reordered(0..clause.body.len())
    }

    /// Each choice of distinct variables for the inputs of the recursive call that leaves no
    /// literal of `body` unused.
    fn next_inputs(&self, body: &Body) -> Vec<SmallVec<[usize; 4]>> {
        let mut choices = vec![SmallVec::<[usize; 4]>::new()];
        for (position, input) in self.variables.iter().enumerate() {
            let fits = |&number: &usize| {
                let variable = body.variables[number];
                // An input is passed on as it is, or replaced by a new variable.
                number == position
                    || number >= self.variables.len()
                        && input.is_ready
                        && variable.own_type.agrees(input.own_type)
            };
            let mut longer = Vec::new();
            for choice in &choices {
                for number in
                    (0..body.variables.len()).filter(fits).filter(|number| !choice.contains(number))
                {
                    longer.push(choice.iter().copied().chain([number]).collect());
                }
            }
            choices = longer;
        }
        choices.retain(|choice| {
            let chosen = choice.iter().fold(0u64, |bits, number| bits | 1 << number);
            chosen >> self.variables.len() != 0 && body.unused.iter().all(|bits| bits & chosen != 0)
        });
        choices
    }

    /// Whether a call has an argument far larger than any in the examples.
    fn is_huge(&self, terms: &Terms, inputs: &[Term]) -> bool {
        let most = self.largest.map(|size| size.saturating_add(10).saturating_mul(RUNAWAY_FACTOR));
        inputs
            .iter()
            .map(|&term| sizes(terms, term))
            .any(|own| own[0] > most[0] || own[1] > most[1])
    }

    /// Whether one chain of calls from the first example grows huge. That is far cheaper to see
    /// than on all at once.
    fn runs_away(&self, tester: &Tester, goals: &[Goal], next: &[usize]) -> bool {
        let (mut inputs, mut seen) = (Tuple::from_slice(self.table.row(0)), FxHashSet::default());
        let (terms, mut caller) = (tester.star.terms, tester.calls.caller());
        while !self.is_huge(terms, &inputs)
            && seen.len() < SPARE_CALLS
            && seen.insert(inputs.clone())
        {
            let mut call = Table::new(inputs.len());
            call.push(0, &inputs, &[]);
            match call.after(&mut caller, goals, SPARE_CALLS) {
                Ok(rows) if !rows.is_empty() => {
                    inputs = next.iter().map(|&number| rows.row(0)[number]).collect()
                }
                _ => break,
            }
        }
        tester.spend(seen.len() as u64 + caller.look_ups / LOOK_UPS_IN_A_STEP);
        self.is_huge(terms, &inputs)
    }

    /// Follows a descent from every example, breadth first.
    fn follow(
        &self,
        tester: &Tester,
        vocabulary: &Vocabulary,
        body: &[Literal],
        next: &[usize],
    ) -> Result<Descent, Failure> {
        let (star, width) = (tester.star, self.variables.len());
        let goals = tester.calls.goals(body, width);
        let has_rules = body
            .iter()
            .filter_map(Literal::functor)
            .any(|functor| star.oracle.table(functor).is_none());
        if has_rules && self.runs_away(tester, &goals, next) {
            return Err(Failure::Endless);
        }
        let most_calls = SPARE_CALLS + CALLS_FOR_EACH_EXAMPLE * self.examples.len();
        let (mut numbers, mut calls, mut latest) =
            (FxHashMap::<Tuple, usize>::default(), Table::new(width), Table::new(width));
        let mut number_of = |inputs: &[Term], latest: &mut Table| {
            let count = numbers.len();
            let number = *numbers.entry(inputs.into()).or_insert(count);
            if number == count {
                calls.push(number, inputs, &[]);
                latest.push(number, inputs, &[]);
            }
            number
        };
        let starts: Vec<usize> =
            self.table.rows().map(|(_, inputs)| number_of(inputs, &mut latest)).collect();
        let (mut edges, mut bindings, mut caller) =
            (Vec::new(), Table::new(width_after(body, width)), tester.calls.caller());
        let mut outcome = Ok(());
        while !latest.is_empty() && outcome.is_ok() {
            let Ok(rows) = std::mem::replace(&mut latest, Table::new(width)).after(
                &mut caller,
                &goals,
                most_calls,
            ) else {
                outcome = Err(Failure::Unusable);
                break;
            };
            for (from, row) in rows.rows() {
                let to = number_of(
                    &next.iter().map(|&number| row[number]).collect::<Tuple>(),
                    &mut latest,
                );
                if to != from {
                    bindings.push(edges.len(), row, &[]);
                    edges.push((from, to));
                }
            }
            caller.look_ups += CALL_LOOK_UPS * rows.len() as u64;
            if latest
                .rows()
                .last()
                .is_some_and(|(_, inputs)| has_rules && self.is_huge(star.terms, inputs))
            {
                outcome = Err(Failure::Endless);
            } else if edges.len() > most_calls || star.cancel.check().is_err() {
                outcome = Err(Failure::Unusable);
            }
        }
        tester.spend(1 + caller.look_ups / LOOK_UPS_IN_A_STEP);
        outcome?;
        let first_edges: Vec<usize> =
            (0..=calls.len()).map(|call| edges.partition_point(|edge| edge.0 < call)).collect();
        // Unless some call that a positive makes leads on to a third, a program without recursion
        // does as much.
        let of_positives = starts[..self.positives]
            .iter()
            .flat_map(|&start| &edges[first_edges[start]..first_edges[start + 1]]);
        if !of_positives.into_iter().any(|&(_, to)| first_edges[to] < first_edges[to + 1]) {
            return Err(Failure::Unusable);
        }
        let (order, is_cyclic) = callees_first(&edges, &first_edges);
        let variables = vocabulary.variables(star, &self.variables, body, &bindings);
        Ok(Descent {
            body: body.to_vec(),
            next: next.into(),
            calls,
            starts,
            edges,
            bindings,
            variables,
            first_edges,
            order,
            is_cyclic,
        })
    }
}

impl Descent {
    /// For each call, how many of the first `examples` lead to it.
    pub(super) fn reaching(&self, examples: usize) -> Vec<usize> {
        let (mut counts, mut last_example) =
            (vec![0; self.calls.len()], vec![usize::MAX; self.calls.len()]);
        for (example, &start) in self.starts[..examples].iter().enumerate() {
            let mut pending = vec![start];
            while let Some(call) = pending.pop() {
                if std::mem::replace(&mut last_example[call], example) != example {
                    counts[call] += 1;
                    pending.extend(self.edges_from(call).map(|edge| self.edges[edge].1));
                }
            }
        }
        counts
    }

    pub(super) fn edges_from(&self, call: usize) -> std::ops::Range<usize> {
        self.first_edges[call]..self.first_edges[call + 1]
    }
}

/// The nodes of a term, and the same with each integer counted as its magnitude. A term can grow by
/// either alone.
fn sizes(terms: &Terms, term: Term) -> [u64; 2] {
    [terms.extent(term, 0), terms.extent(term, u64::MAX)]
}

fn width_after(body: &[Literal], width: usize) -> usize {
    body.iter()
        .flat_map(|literal| &literal.args)
        .filter_map(|arg| arg.variable())
        .fold(width, |width, variable| width.max(variable + 1))
}

/// Whether some literal brings no new variable.
fn has_test(body: &[Literal], width: usize) -> bool {
    (0..body.len())
        .any(|place| width_after(&body[..=place], width) == width_after(&body[..place], width))
}

/// The calls in the order that a depth-first search leaves them, and whether it met a cycle.
fn callees_first(edges: &[(usize, usize)], first_edges: &[usize]) -> (Vec<usize>, bool) {
    let calls = first_edges.len() - 1;
    let (mut is_entered, mut is_left) = (vec![false; calls], vec![false; calls]);
    let (mut order, mut is_cyclic) = (Vec::with_capacity(calls), false);
    for root in 0..calls {
        let mut path = if std::mem::replace(&mut is_entered[root], true) {
            Vec::new()
        } else {
            vec![(root, first_edges[root])]
        };
        while let Some((call, edge)) = path.pop() {
            if edge == first_edges[call + 1] {
                is_left[call] = true;
                order.push(call);
                continue;
            }
            let to = edges[edge].1;
            path.push((call, edge + 1));
            if std::mem::replace(&mut is_entered[to], true) {
                is_cyclic |= !is_left[to];
            } else {
                path.push((to, first_edges[to]));
            }
        }
    }
    (order, is_cyclic)
}
