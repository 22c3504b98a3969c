//! Testing one recursive clause with many base cases at once.
//!
//! With one recursive call in a body, each proof ends in one base case. So what a program proves is
//! the union of what the recursive clause proves with each of its base cases, and a word can carry
//! a bit for 64 of them up the calls.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bases_and_rests::{Base, BasesAndRests, Effect, Rest};
use super::descent::Descent;
use super::signature::Signature;
use crate::engine::Stop;
use crate::learn::combine::select::{Item, select};
use crate::learn::coverage::{Counts, Coverage};
use crate::learn::journal::Witnessed;
use crate::learn::propose::Workspace;
use crate::learn::test::calls::{Caller, PreparedLiteral};
use crate::learn::test::table::BindingTable;
use crate::learn::test::{LOOK_UPS_IN_A_STEP, Tester};
use crate::learn::{Outcome, Via};
use crate::logic::{Rule, Term};

/// A clause with an output is first tried on this many of the shallowest positives, and dropped if
/// it proves none.
const FIRST_POSITIVES: usize = 4;
/// The most outputs that are kept for one call.
const MOST_OUTPUTS: usize = 32;
/// The most base cases in one program.
const MOST_BASES: usize = 4;
/// The steps that choosing among the base cases may take.
const CHOOSING_STEPS: u64 = 200;
/// The most programs that are run whole after one listing.
const MOST_RUNS: usize = 12;
/// How many times more are run if there are negatives that the sample cannot show.
const HIDDEN_NEGATIVES_FACTOR: usize = 16;
/// Positives that recurse at least this deep are preferred as the first positives.
const TELLING_DEPTH: usize = 3;
/// How many rests are tested in parallel.
const BATCH: usize = 64;

/// A bit for each of 64 base cases.
type Bases = u64;
/// The outputs of one call, each with the base cases that lead to it.
type Outputs = SmallVec<[(Term, Bases); 2]>;

/// Tests rests against all the base cases of one descent.
struct Unroller<'u, 'p> {
    tester: &'u Tester<'u, 'p>,
    signature: &'u Signature,
    descent: &'u Descent,
    bases: &'u [Base],
    /// For each chunk of 64 base cases, the outputs that they give each call with no recursion.
    direct: Vec<Vec<Outputs>>,
    /// The positives that a rest with an output is tried on first.
    first_positives: Vec<usize>,
}

/// A program: a rest and the base cases chosen for it, by their indices.
struct Group {
    /// Its total cost on the sample.
    total: u64,
    rest: usize,
    bases: Vec<usize>,
}

/// Tests the rests from `first_rest` on, and puts the best programs that they give in the pool.
pub(super) fn offer_groups(
    work: &mut Workspace,
    signature: &Signature,
    descent: &Descent,
    listed: &BasesAndRests,
    first_rest: usize,
) -> Result<(), Stop> {
    if listed.bases.is_empty() || first_rest == listed.rests.len() {
        return Ok(());
    }
    let tester = work.tester;
    let unroller = Unroller::new(tester, signature, descent, &listed.bases);
    let best = &work.best.program;
    let to_beat = tester.cost.of_union(
        work.star.weights.of_program(&best.clauses, best.raises),
        &best.coverage.intersection(&signature.sample),
    );
    let indices: Vec<usize> = (first_rest..listed.rests.len()).collect();
    let mut groups: Vec<Group> = Vec::new();
    for batch in indices.chunks(BATCH) {
        let found = work
            .star
            .in_parallel(batch, |&index| unroller.groups(&listed.rests[index], index, to_beat))?;
        for (&index, found) in batch.iter().zip(found) {
            let outcome = if found.is_empty() { Outcome::NoGain } else { Outcome::Candidate };
            let witnessed = || unroller.witnessed(&listed.rests[index]);
            work.journal.note_lazily(Via::Recursing, outcome, &|| (witnessed(), None, None));
            groups.extend(found);
        }
    }
    work.journal.report_tally();
    groups.sort_by_key(|group| group.total);
    let most_runs = if tester.examiner.has_hidden_negatives() {
        HIDDEN_NEGATIVES_FACTOR * MOST_RUNS
    } else {
        MOST_RUNS
    };
    // The total of the first program that ran without an error. Only its equals are run after it.
    let mut accepted = None;
    for group in groups.into_iter().take(most_runs) {
        if accepted.is_some_and(|total| total < group.total) {
            break;
        }
        let bases = group.bases.iter().map(|&index| listed.bases[index].clause.clone());
        let recursive = listed.rests[group.rest].clause(signature, descent);
        if let Some(program) = tester.run(bases.chain([recursive]).collect())? {
            if accepted.is_none() && !program.raises {
                accepted = Some(group.total);
            }
            work.pool.groups.push(program);
        }
    }
    Ok(())
}

/// Records that `bases` lead to the output `value`. A new value is dropped if there is no room.
fn add_output(outputs: &mut Outputs, value: Term, bases: Bases) {
    match outputs.iter().position(|known| known.0 == value) {
        Some(index) => outputs[index].1 |= bases,
        None if outputs.len() < MOST_OUTPUTS => outputs.push((value, bases)),
        None => {}
    }
}

impl<'u, 'p> Unroller<'u, 'p> {
    fn new(
        tester: &'u Tester<'u, 'p>,
        signature: &'u Signature,
        descent: &'u Descent,
        bases: &'u [Base],
    ) -> Self {
        let direct = |chunk: &[Base]| {
            let mut direct = vec![Outputs::new(); descent.calls.len()];
            for (bit, base) in chunk.iter().enumerate() {
                for &(call, value) in &base.answers {
                    add_output(&mut direct[call], value, 1 << bit);
                }
                tester.spend(base.answers.len() as u64 / (2 * LOOK_UPS_IN_A_STEP));
            }
            direct
        };
        let mut depths = vec![0; descent.calls.len()];
        for &call in &descent.order {
            depths[call] = descent
                .edges_from(call)
                .map(|edge| 1 + depths[descent.edges[edge].1])
                .max()
                .unwrap_or(0);
        }
        // An example of one step tells too little, and a deep one takes long.
        let mut first_positives: Vec<usize> =
            (0..signature.positives).filter(|&index| depths[descent.starts[index]] > 0).collect();
        first_positives.sort_by_key(|&index| {
            (depths[descent.starts[index]] < TELLING_DEPTH, depths[descent.starts[index]])
        });
        first_positives.truncate(if tester.cost.is_noisy() {
            2 * FIRST_POSITIVES
        } else {
            FIRST_POSITIVES
        });
        Unroller {
            tester,
            signature,
            descent,
            bases,
            direct: bases.chunks(64).map(direct).collect(),
            first_positives,
        }
    }

    /// The programs with this rest whose total on the sample is `to_beat` or less.
    fn groups(&self, rest: &Rest, index: usize, to_beat: u64) -> Result<Vec<Group>, Stop> {
        let (tester, cost) = (self.tester, self.tester.cost);
        let recursive_weight = (2 + self.descent.body.len() + rest.literals.len()) as u64;
        let mut useful: Vec<(usize, Coverage)> = Vec::new();
        for chunk in 0..self.direct.len() {
            tester.star.cancel.check()?;
            if recursive_weight + self.bases[64 * chunk].clause.length() as u64 > to_beat {
                break;
            }
            let proving = match &rest.effect {
                Effect::Allows(edges) => self.proving_by_edges(&self.direct[chunk], edges),
                Effect::Gives(output) => {
                    self.proving_by_outputs(&self.direct[chunk], rest, *output)
                }
            };
            for (bit, coverage) in self.coverages(&proving) {
                useful.push((64 * chunk + bit, coverage));
            }
        }
        let weight =
            |base: usize| self.tester.star.weights.of_clause(&self.bases[base].clause) as u64;
        let items: Vec<Item> = useful
            .iter()
            .map(|(base, coverage)| Item {
                weight: weight(*base),
                coverage,
                counts: coverage.counts(),
            })
            .collect();
        let group = |total: u64, chosen: &[usize]| Group {
            total,
            rest: index,
            bases: chosen.iter().map(|&at| useful[at].0).collect(),
        };
        // Each base case alone is offered too, since running the program whole may tell equals
        // apart.
        let alone = items.iter().enumerate().map(|(at, item)| {
            group(cost.total(recursive_weight + item.weight, item.counts), &[at])
        });
        let mut groups: Vec<Group> = alone.filter(|group| group.total <= to_beat).collect();
        let most = tester
            .star
            .settings
            .max_clauses
            .map_or(MOST_BASES, |most| MOST_BASES.min(most.0 as usize - 1));
        if items.len() > 1 && most > 1 {
            let selection = select(
                cost,
                &items,
                &Coverage::none(&tester.star.problem.examples),
                most,
                &[],
                CHOOSING_STEPS,
            );
            tester.spend(selection.steps);
            if selection.chosen.len() > 1 && recursive_weight + selection.total <= to_beat {
                groups.push(group(recursive_weight + selection.total, &selection.chosen));
            }
        }
        Ok(groups)
    }

    /// For each example, the base cases that it reaches by the allowed edges.
    fn proving_by_edges(
        &self,
        direct: &[Outputs],
        allowed: &fixedbitset::FixedBitSet,
    ) -> Vec<Bases> {
        let descent = self.descent;
        let mut reached: Vec<Bases> =
            direct.iter().map(|outputs| outputs.first().map_or(0, |output| output.1)).collect();
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for &call in &descent.order {
                let before = reached[call];
                for edge in descent.edges_from(call).filter(|&edge| allowed.contains(edge)) {
                    reached[call] |= reached[descent.edges[edge].1];
                }
                has_changed |= descent.is_cyclic && reached[call] != before;
            }
            self.tester.spend(1 + descent.edges.len() as u64 / (2 * LOOK_UPS_IN_A_STEP));
        }
        descent.starts.iter().map(|&start| reached[start]).collect()
    }

    /// For each example, the base cases from which the rest builds the example's output. It is
    /// empty if the recursive clause proves none of the first positives.
    fn proving_by_outputs(&self, direct: &[Outputs], rest: &Rest, output: usize) -> Vec<Bases> {
        let goals = self.tester.calls.goals(&rest.literals, self.descent.bindings.width + 1);
        let tables = [BindingTable::new(1), BindingTable::new(1)];
        let caller = self.tester.calls.caller();
        let mut builder = OutputBuilder {
            descent: self.descent,
            direct,
            goals: &goals,
            output,
            caller,
            wanted: !0,
            known: FxHashMap::default(),
            tables,
        };
        let bases_proving = |outputs: &Outputs, index: usize| {
            let expected = self.signature.examples[index].1;
            outputs.iter().find(|&&(value, _)| value == expected).map_or(0, |&(_, bases)| bases)
        };
        let starts = &self.descent.starts;
        // The base cases with which the recursive clause proves one of the first positives.
        let mut useful = 0;
        for &index in &self.first_positives {
            useful |= bases_proving(builder.outputs(starts[index]), index)
                & !bases_proving(&direct[starts[index]], index);
        }
        // A base case that none of those proofs ends in may still answer an example itself.
        builder.wanted = (0..self.signature.positives)
            .fold(useful, |wanted, index| wanted | bases_proving(&direct[starts[index]], index));
        let mut proving = Vec::new();
        if useful != 0 {
            proving.reserve_exact(starts.len());
            for (index, &start) in starts.iter().enumerate() {
                proving.push(bases_proving(builder.outputs(start), index) & builder.wanted);
            }
        }
        self.tester.spend(1 + builder.caller.look_ups / LOOK_UPS_IN_A_STEP);
        proving
    }

    /// The bit and the coverage of each base case that could pay, given the base cases that prove
    /// each example.
    fn coverages(&self, proving: &[Bases]) -> Vec<(usize, Coverage)> {
        let cost = self.tester.cost;
        let Some((positives, negatives)) = proving.split_at_checked(self.signature.positives)
        else {
            return Vec::new();
        };
        let any = |all: &[Bases]| all.iter().fold(0, |any, bases| any | bases);
        let possible = any(positives) & if cost.is_strict() { !any(negatives) } else { !0 };
        let mut found = Vec::new();
        for bit in (0..64).filter(|bit| possible >> bit & 1 == 1) {
            let count = |all: &[Bases]| all.iter().map(|bases| (bases >> bit & 1) as usize).sum();
            let counts = Counts { positives: count(positives), negatives: count(negatives) };
            if cost.may_keep(1, counts, u64::MAX) && cost.saving(1, counts) > 0 {
                let mut coverage = Coverage::none(&self.tester.star.problem.examples);
                for (bases, &(number, _)) in proving.iter().zip(&self.signature.examples) {
                    if bases >> bit & 1 == 1 {
                        coverage.insert(number);
                    }
                }
                found.push((bit, coverage));
            }
        }
        self.tester.spend(
            u64::from(possible.count_ones()) * proving.len() as u64 / (12 * LOOK_UPS_IN_A_STEP),
        );
        found
    }

    /// The recursive clause with its values on the first positive, as far as its recursive call.
    fn witnessed(&self, rest: &Rest) -> Witnessed {
        let clause = rest.clause(self.signature, self.descent);
        let index = self.first_positives.first().copied().unwrap_or(0);
        let example = self.tester.star.problem.examples.positives[self.signature.examples[index].0];
        let call = clause
            .body
            .iter()
            .position(|literal| literal.functor() == Some(self.signature.target))
            .unwrap_or(0);
        let start = Rule { head: clause.head.clone(), body: clause.body[..call].to_vec() };
        let mut values = crate::learn::propose::witnessed(self.tester, &start, example).values;
        values.resize(clause.unbound().len(), Term::FREE);
        Witnessed { clause, values, example }
    }
}

/// Works out the outputs of calls, from the base cases upwards.
struct OutputBuilder<'b, 'p> {
    descent: &'b Descent,
    direct: &'b [Outputs],
    goals: &'b [PreparedLiteral],
    /// The variable that is the head's output.
    output: usize,
    caller: Caller<'b, 'p>,
    /// The base cases that are still followed.
    wanted: Bases,
    /// The outputs of each call that has been visited.
    known: FxHashMap<usize, Outputs>,
    /// Scratch tables for running the rest.
    tables: [BindingTable; 2],
}

impl OutputBuilder<'_, '_> {
    /// The outputs of the call `start`. Those of the calls that it leads to are worked out first.
    fn outputs(&mut self, start: usize) -> &Outputs {
        let descent = self.descent;
        let mut pending = vec![(start, false)];
        while let Some((call, has_callees_done)) = pending.pop() {
            if has_callees_done {
                let outputs = self.build_outputs(call);
                self.known.insert(call, outputs);
            } else if !self.known.contains_key(&call) {
                // Until it is done, a call that a cycle comes back to has its base cases' outputs
                // alone.
                self.known.insert(call, self.direct[call].clone());
                pending.push((call, true));
                pending.extend(descent.edges_from(call).map(|edge| (descent.edges[edge].1, false)));
            }
        }
        &self.known[&start]
    }

    /// The outputs of one call: what the rest makes of its callees' outputs, and what the base
    /// cases give it directly.
    fn build_outputs(&mut self, call: usize) -> Outputs {
        let mut outputs = Outputs::new();
        let [table, longer] = &mut self.tables;
        self.caller.look_ups += 6;
        for edge in self.descent.edges_from(call) {
            let callee = self.descent.edges[edge].1;
            'results: for &(result, bases) in &self.known[&callee] {
                if bases & self.wanted == 0 {
                    continue;
                }
                table.clear(self.descent.bindings.width + 1);
                table.push(0, self.descent.bindings.row(edge), &[result]);
                for goal in self.goals {
                    // An error is taken for a failure here. The program is run whole before it is
                    // kept.
                    if table.extend_into(&mut self.caller, goal, MOST_OUTPUTS, longer).is_err() {
                        continue 'results;
                    }
                    std::mem::swap(table, longer);
                }
                self.caller.look_ups += 4;
                for value in table.column(self.output) {
                    add_output(&mut outputs, value, bases);
                }
            }
        }
        for &(value, bases) in &self.direct[call] {
            add_output(&mut outputs, value, bases);
        }
        outputs
    }
}
