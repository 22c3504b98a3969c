//! The base cases and the rests that go with one descent. Of those that behave alike on its calls,
//! one is kept.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::bodies::{Body, BodySpec, list};
use super::descent::Descent;
use super::signature::Signature;
use crate::engine::Stop;
use crate::learn::coverage::mix;
use crate::learn::propose::Workspace;
use crate::learn::propose::values::commonest;
use crate::learn::propose::vocabulary::variables_of;
use crate::learn::test::table::BindingTable;
use crate::logic::{Arg, Literal, Random, Rule, Term, keep_distinct};

/// The most constants from the examples that are tried at one position of a base case's head.
const MOST_CONSTANTS: usize = 3;
/// The most heads that are tried for base cases.
const MOST_HEADS: usize = 32;
/// The recursions from the positives must meet a base case at least once for every this many
/// positives.
const BASE_SUPPORT_DIVISOR: usize = 16;
/// The most times, on average, that the recursion from a positive may meet a base case with an
/// output. An output is built up from where a recursion ends, and a case that is met more often is
/// no end.
const MOST_ENDS: usize = 2;
/// Rests with an output are told apart on this many edges, each with this many values for the
/// recursive call's output.
const SAMPLE_EDGES: usize = 24;
const SAMPLE_RESULTS: usize = 4;
/// The kinds of [`behaviour`].
const BASE_KIND: u64 = 0;
const REST_KIND: u64 = 1;

/// A base case: a clause with no recursive call.
pub(super) struct Base {
    pub(super) clause: Rule,
    /// The calls that it answers, each with its output if there is one.
    pub(super) answers: Vec<(usize, Term)>,
}

/// What a recursive clause has besides its descent.
pub(super) struct Rest {
    /// The literals. Their variables are numbered after the descent's: first the recursive call's
    /// output if there is one, and then those that they bring.
    pub(super) literals: Vec<Literal>,
    pub(super) effect: Effect,
}

/// What a rest does for the recursive clause.
pub(super) enum Effect {
    /// The edges of the descent on which the rest holds, if the signature has no output.
    Allows(FixedBitSet),
    /// The variable that is the head's output.
    Gives(usize),
}

/// The base cases and the rests that have been listed for one descent.
#[derive(Default)]
pub(super) struct BasesAndRests {
    pub(super) bases: Vec<Base>,
    pub(super) rests: Vec<Rest>,
    /// The [`behaviour`] of each of them.
    behaviours: FxHashSet<u64>,
}

fn variable(number: usize) -> Arg {
    Arg::Universal(number as u8)
}

/// A hash of what a base case or a rest answers, in any order. `kind` tells the two apart.
fn behaviour(kind: u64, answers: &[(usize, Term)]) -> u64 {
    answers.iter().fold(kind, |sum, &(owner, value)| {
        sum.wrapping_add(mix(owner as u64, value.handle().into()))
    })
}

/// Each owner of a table with its values of `output`, or with [`Term::FREE`] if there is no output.
/// Neighbouring repeats are dropped.
fn answers_of(table: &BindingTable, output: Option<Arg>) -> Vec<(usize, Term)> {
    let mut answers: Vec<(usize, Term)> = table
        .rows()
        .map(|(owner, row)| (owner, output.map_or(Term::FREE, |arg| arg.value(row))))
        .collect();
    answers.dedup();
    answers
}

impl BasesAndRests {
    /// Lists the base cases with bodies of one length. False if the steps ran out first.
    pub(super) fn list_bases(
        &mut self,
        work: &mut Workspace,
        signature: &Signature,
        descent: &Descent,
        length: usize,
        steps: u64,
    ) -> Result<bool, Stop> {
        let constant_outputs = constant_outputs(work, signature, descent);
        let mut found = Vec::new();
        let mut is_finished = true;
        let reaching = descent.reaching(signature.positives);
        let least_met = (signature.positives / BASE_SUPPORT_DIVISOR).max(1);
        let is_strict = work.tester.cost.is_strict();
        let negatives: FxHashSet<(usize, Term)> = (signature.positives..descent.starts.len())
            .map(|index| (descent.starts[index], signature.examples[index].1))
            .collect();
        let proves_negative =
            |answers: &[(usize, Term)]| answers.iter().any(|answer| negatives.contains(answer));
        // A head with a constant or a repeated variable stands for a literal already, so longer
        // bodies get only the plain head.
        let most_heads = if length > 1 { 1 } else { MOST_HEADS };
        for inputs in heads(work, signature, descent).into_iter().take(most_heads) {
            let table = descent
                .calls
                .filtered(|row| inputs.iter().zip(row).all(|(arg, &term)| arg.value(row) == term));
            if table.is_empty() {
                continue;
            }
            let results = usize::from(signature.output.is_some());
            let spec = BodySpec {
                table: &table,
                variables: &signature.variables,
                length,
                results,
                anchors: usize::MAX,
                least: 1,
                has_tests: true,
                constant_support: Some(signature.least_support()),
                steps,
            };
            is_finished &= list(work, &spec, |body| {
                for output in outputs(signature, &body, &constant_outputs) {
                    let answers = answers_of(body.table, output);
                    let met: usize = answers.iter().map(|&(call, _)| reaching[call]).sum();
                    let is_plausible = met >= least_met
                        && (output.is_none() || met <= MOST_ENDS * signature.positives);
                    if is_plausible
                        && !(is_strict && proves_negative(&answers))
                        && !self.behaviours.contains(&behaviour(BASE_KIND, &answers))
                    {
                        let clause = base_clause(signature, &inputs, output, body.literals);
                        found.push(Base { clause, answers });
                    }
                }
            })?;
        }
        found.sort_by_key(|base| crate::learn::cost::oddities(&base.clause));
        for base in found {
            if !self.behaviours.contains(&behaviour(BASE_KIND, &base.answers))
                && work.allows(&base.clause)?
            {
                self.behaviours.insert(behaviour(BASE_KIND, &base.answers));
                self.bases.push(base);
            }
        }
        Ok(is_finished)
    }

    /// Lists the rests of one length. False if the steps ran out first.
    pub(super) fn list_rests(
        &mut self,
        work: &mut Workspace,
        signature: &Signature,
        descent: &Descent,
        length: usize,
        steps: u64,
    ) -> Result<bool, Stop> {
        if 2 + descent.body.len() + length > work.star.language.longest {
            return Ok(true);
        }
        // The number of the variable that is the recursive call's output.
        let result = descent.bindings.width;
        let is_functional = work.star.settings.functional;
        let samples = signature.result.map(|_| sample_results(work, signature, descent));
        let variables: Vec<_> = descent.variables.iter().copied().chain(signature.result).collect();
        // The number of edges that leave the positives' own calls. Those edges come first.
        let positive_edges = descent.starts[..signature.positives]
            .iter()
            .max()
            .map_or(0, |&last| descent.first_edges[last + 1]);
        let spec = BodySpec {
            table: samples.as_ref().unwrap_or(&descent.bindings),
            variables: &variables,
            length,
            results: usize::from(samples.is_some()),
            anchors: if samples.is_some() { usize::MAX } else { positive_edges },
            least: if samples.is_some() {
                1
            } else {
                signature.least_support().min(positive_edges)
            },
            // Sampled results cannot tell one test from another, and a test that ends the recursion
            // is in its descent.
            has_tests: samples.is_none(),
            constant_support: samples.is_none().then_some(signature.least_support()),
            steps,
        };
        let mut found = Vec::new();
        let is_finished = variables.len() > work.star.language.variables
            || list(work, &spec, |body| {
                let after_call = depending_on(result, body.literals);
                for output in outputs(signature, &body, &[]) {
                    let effect = match output.and_then(Arg::variable) {
                        // The head's output must depend on the recursive call's. A clause that
                        // passes it on unchanged is left to the signature with no output, except
                        // under `functional`, where that signature cannot see wrong outputs.
                        Some(number)
                            if number == result && !is_functional
                                || after_call >> number & 1 == 0 =>
                        {
                            continue;
                        }
                        Some(number) => Effect::Gives(number),
                        None => Effect::Allows(body.table.owners().map(|(edge, _)| edge).collect()),
                    };
                    let fingerprint = behaviour(REST_KIND, &answers_of(body.table, output));
                    if !self.behaviours.contains(&fingerprint) {
                        found
                            .push((fingerprint, Rest { literals: body.literals.to_vec(), effect }));
                    }
                }
            })?;
        found.sort_by_key(|(_, rest)| {
            rest.literals.iter().filter(|literal| !literal.is_call()).count()
        });
        for (fingerprint, rest) in found {
            if !self.behaviours.contains(&fingerprint)
                && work.allows(&rest.clause(signature, descent))?
            {
                self.behaviours.insert(fingerprint);
                self.rests.push(rest);
            }
        }
        Ok(is_finished)
    }
}

impl Rest {
    /// The recursive clause. The literals that do not need the recursive call's output come before
    /// that call.
    pub(super) fn clause(&self, signature: &Signature, descent: &Descent) -> Rule {
        let (result, output) = match self.effect {
            Effect::Allows(_) => (None, None),
            Effect::Gives(output) => (Some(descent.bindings.width), Some(variable(output))),
        };
        let after_call = result.map_or(0, |result| depending_on(result, &self.literals));
        let (after, before): (Vec<Literal>, Vec<Literal>) = self
            .literals
            .iter()
            .cloned()
            .partition(|literal| variables_of(literal) & after_call != 0);
        let call =
            signature.literal(descent.next.iter().copied().map(variable), result.map(variable));
        let head = signature.literal((0..signature.variables.len()).map(variable), output);
        let clause =
            Rule { head, body: [descent.body.clone(), before, vec![call], after].concat() };
        clause.reordered(0..clause.body.len())
    }
}

/// The base case with this head and body. The body was listed with a variable for each input, and
/// `inputs` are put in their place.
fn base_clause(
    signature: &Signature,
    inputs: &[Arg],
    output: Option<Arg>,
    body: &[Literal],
) -> Rule {
    let head = signature.literal((0..inputs.len()).map(variable), output);
    let clause = Rule { head, body: body.to_vec() };
    let in_head =
        |arg: Arg| arg.variable().and_then(|number| inputs.get(number)).copied().unwrap_or(arg);
    clause.map(|literal| literal.map_args(in_head)).reordered(0..body.len())
}

/// The variable `first`, and those that are worked out from it, as bits.
fn depending_on(first: usize, literals: &[Literal]) -> u64 {
    let mut depending = 1u64 << first;
    let mut known = (2u64 << first) - 1;
    for mentioned in literals.iter().map(variables_of) {
        if mentioned & depending != 0 {
            depending |= mentioned & !known;
        }
        known |= mentioned;
    }
    depending
}

/// The choices for the head's output after `body` that leave none of its literals unused. For a
/// signature with no output, the one choice is `None`.
fn outputs(signature: &Signature, body: &Body, constants: &[Term]) -> Vec<Option<Arg>> {
    let Some(result) = signature.result else { return vec![None] };
    let fits = |&number: &usize| {
        body.variables[number].value_type.agrees(result.value_type)
            && body.unused.iter().all(|bits| bits >> number & 1 == 1)
    };
    let constants =
        constants.iter().filter(|_| body.unused.is_empty()).map(|&term| Arg::Constant(term));
    (0..body.variables.len()).filter(fits).map(variable).chain(constants).map(Some).collect()
}

/// The commonest values of one input, among the calls where a descent ends and those that lead
/// straight to them.
fn last_values(descent: &Descent, column: usize) -> Vec<Term> {
    let is_end = |call: usize| descent.edges_from(call).is_empty();
    let ending = descent.edges.iter().filter(|edge| is_end(edge.1));
    let ends = ending.clone().map(|edge| edge.1).chain(ending.map(|edge| edge.0));
    // Each call counts twice, since `commonest` drops a value seen once and many examples may reach
    // an end by one edge.
    let mut values = commonest(ends.flat_map(|call| [descent.calls.row(call)[column]; 2]));
    values.truncate(MOST_CONSTANTS);
    values
}

/// The choices for the inputs of a base case's head. The first has distinct variables, and the
/// others have constants or repeat a variable.
fn heads(work: &Workspace, signature: &Signature, descent: &Descent) -> Vec<Vec<Arg>> {
    let mut heads = vec![Vec::new()];
    for (position, input) in signature.variables.iter().enumerate() {
        let earlier = (0..position)
            .filter(|&earlier| signature.variables[earlier].value_type.agrees(input.value_type));
        let is_changed = descent.next[position] != position;
        let constants = if work.star.language.constants && is_changed {
            last_values(descent, position)
        } else {
            Vec::new()
        };
        let choices: Vec<Arg> = [position]
            .into_iter()
            .chain(earlier)
            .map(variable)
            .chain(constants.into_iter().map(Arg::Constant))
            .collect();
        let longer = |start: &Vec<Arg>| {
            let resolved = |arg: Arg| {
                arg.variable().and_then(|number| start.get(number)).copied().unwrap_or(arg)
            };
            choices.iter().map(|&arg| [&start[..], &[resolved(arg)]].concat()).collect::<Vec<_>>()
        };
        heads = heads.iter().flat_map(longer).take(MOST_HEADS).collect();
    }
    heads
}

/// Constants for a base case's output: what the examples give where the descent ends, and the
/// neutral elements of addition, multiplication and concatenation, which no example need mention.
fn constant_outputs(work: &mut Workspace, signature: &Signature, descent: &Descent) -> Vec<Term> {
    let (star, vocabulary) = (work.star, work.vocabulary());
    let Some(result) = signature.result.filter(|_| star.language.constants) else {
        return Vec::new();
    };
    let at_an_end = (0..signature.positives)
        .filter(|&index| descent.edges_from(descent.starts[index]).is_empty());
    let neutral = [star.terms.int(0), star.terms.int(1), crate::logic::atom::NIL];
    let mut constants: Vec<Term> = at_an_end
        .map(|index| signature.examples[index].1)
        .take(MOST_CONSTANTS)
        .chain(neutral)
        .collect();
    constants.retain(|&term| vocabulary.kinds_of(star.terms, term) & result.value_type.kinds != 0);
    keep_distinct(&mut constants);
    constants
}

/// A table on which rests with an output are told apart. Each row has the bindings of a sampled
/// edge, and a value that the recursive call might give: the output of a positive, or an input of
/// some call that has the output's type.
fn sample_results(work: &mut Workspace, signature: &Signature, descent: &Descent) -> BindingTable {
    let (terms, vocabulary) = (work.star.terms, work.vocabulary());
    let mut random = Random::new(0);
    let outputs: Vec<Term> =
        signature.examples[..signature.positives].iter().map(|example| example.1).collect();
    let kinds = signature.result.map_or(0, |result| result.value_type.kinds);
    let mut inputs: Vec<Term> = descent.calls.rows().flat_map(|(_, row)| row).copied().collect();
    inputs.retain(|&term| vocabulary.kinds_of(terms, term) & kinds != 0);
    let mut table = BindingTable::new(descent.bindings.width + 1);
    let edges = random.sample(&(0..descent.edges.len()).collect::<Vec<_>>(), SAMPLE_EDGES);
    for (owner, edge) in edges.into_iter().flat_map(|edge| [edge; SAMPLE_RESULTS]).enumerate() {
        let values = if owner % 2 == 0 || inputs.is_empty() { &outputs } else { &inputs };
        let result = values[random.below(values.len() as u64) as usize];
        table.push(owner, descent.bindings.row(edge), &[result]);
    }
    table
}
