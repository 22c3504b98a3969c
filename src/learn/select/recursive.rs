//! Building a recursive program a clause at a time. What a recursive clause proves depends on the
//! clauses beside it, so each addition is judged by running the program: first on a sample of the
//! unproved positives, and then in full.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use crate::engine::Stop;
use crate::learn::constants::selection::FIRST_PROGRAM_RUNS;
use crate::learn::constants::selection::{
    EXCHANGE_STEPS, FINALISTS, LARGER_SAMPLE, MOST_PROOFS, NOISY_FINALISTS, SAMPLE, SAMPLE_STEPS,
};
use crate::learn::cost::{Cost, Price};
use crate::learn::coverage::Program;
use crate::learn::evaluate::Tester;
use crate::learn::evaluate::proofs::Reason;
use crate::learn::evaluate::runner::runs;
use crate::learn::pool::{Candidate, Tested};
use crate::logic::{Random, Rule, Term};

/// Builds programs greedily from the pool's flat clauses and the Top program.
pub(super) struct RecursiveBuilder<'b, 'a, 'p> {
    tester: &'b Tester<'a, 'p>,
    /// What programs are compared by on the way.
    cost: &'b Cost,
    flat: &'b [Tested],
    /// The Top program's non-recursive clauses. One that the pool dropped may still be a base case.
    bases: Vec<&'b Rule>,
    /// The Top program's recursive clauses.
    recursive: Vec<&'b Rule>,
}

impl<'b, 'a, 'p> RecursiveBuilder<'b, 'a, 'p> {
    pub(super) fn new(
        tester: &'b Tester<'a, 'p>,
        cost: &'b Cost,
        flat: &'b [Tested],
        top: &'b [Candidate],
    ) -> Self {
        let of_kind = |is_recursive| {
            top.iter()
                .filter(|candidate| candidate.is_recursive == is_recursive)
                .map(|candidate| &candidate.clause)
                .collect()
        };
        RecursiveBuilder { tester, cost, flat, bases: of_kind(false), recursive: of_kind(true) }
    }

    fn price(&self, program: &Program) -> Price {
        self.cost.price(self.tester.star, program)
    }

    /// Builds a program from nothing, and then exchanges clauses while that helps. `offer` gets the
    /// first program and the last.
    pub(super) fn search(
        &self,
        offer: &mut impl FnMut(&Program) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (star, start) = (self.tester.star, self.tester.steps());
        // Where drafts will be grown, a Top program that does not soon explain every example is left at that.
        let is_last_chance = !(star.language.is_open && star.language.grows_drafts());
        let end =
            if is_last_chance { u64::MAX } else { start + FIRST_PROGRAM_RUNS * star.step_limit() };
        let mut current = self.complete_within(self.tester.empty(), usize::MAX, end)?;
        if !is_last_chance && !current.is_perfect() {
            return offer(&current);
        }
        let steps = EXCHANGE_STEPS + (self.tester.steps() - start) / 2;
        offer(&current)?;
        let mut has_changed = false;
        while let Some(better) = self.exchanged(&current, steps)? {
            (current, has_changed) = (better, true);
        }
        if has_changed { offer(&current) } else { Ok(()) }
    }

    /// Adds clauses while that lowers the cost, for about `steps` steps, and then drops those that do not pay.
    pub(super) fn complete(&self, program: Program, steps: u64) -> Result<Program, Stop> {
        self.complete_within(program, usize::MAX, self.tester.steps() + EXCHANGE_STEPS + steps)
    }

    /// `program` without the negations and comparisons that do not pay. A guard may have been chosen
    /// beside a clause that has since been dropped.
    pub(super) fn without_idle_tests(&self, mut program: Program) -> Result<Program, Stop> {
        for place in 0..program.clauses.len() {
            for test in (0..program.clauses[place].body.len()).rev() {
                let clause = &program.clauses[place];
                if clause.body[test].is_call() || clause.has_quantifier() {
                    continue;
                }
                let shorter =
                    clause.reordered((0..clause.body.len()).filter(|&other| other != test));
                if !self.tester.gate.admits(&shorter)? {
                    continue;
                }
                let mut clauses = program.clauses.clone();
                clauses[place] = shorter;
                let other = self.tester.run_under(self.cost, clauses)?;
                program = self.cheapest(&program, [other]).unwrap_or(program);
            }
        }
        Ok(program)
    }

    /// Like [`Self::complete`], but stops adding at `most` clauses, or when the tester's steps pass `end`.
    fn complete_within(
        &self,
        mut program: Program,
        most: usize,
        end: u64,
    ) -> Result<Program, Stop> {
        while program.clauses.len() < most
            && self.tester.steps() <= end
            && let Some(longer) = self.with_best_addition(&program, &[])?
        {
            program = longer;
        }
        let removable = program.clauses.clone();
        self.tester.run_ahead(
            self.cost,
            &removable.iter().map(|out| without(&program, &[out])).collect::<Vec<_>>(),
        )?;
        for out in removable.iter().rev() {
            let shorter = self.tester.run_under(self.cost, without(&program, &[out]))?;
            if let Some(shorter) =
                shorter.filter(|shorter| self.price(shorter) < self.price(&program))
            {
                program = shorter;
            }
        }
        Ok(program)
    }

    /// The first program found that is better than `current`, by taking out one or two clauses and
    /// completing the rest. It gives up after `steps`.
    fn exchanged(&self, current: &Program, steps: u64) -> Result<Option<Program>, Stop> {
        let clauses = &current.clauses;
        let deadline = self.tester.steps() + steps;
        let singles = clauses.iter().map(|only| [only, only]);
        let pairs = (0..clauses.len())
            .flat_map(|second| (0..second).map(move |first| [&clauses[first], &clauses[second]]));
        let most =
            if current.coverage.positives.is_full() { clauses.len() + 1 } else { usize::MAX };
        for out in singles.chain(pairs).take_while(|_| self.tester.steps() <= deadline) {
            let Some(rest) = self.tester.run_under(self.cost, without(current, &out))? else {
                continue;
            };
            // The first addition must be a new one, or the search would walk straight back.
            let Some(start) = self.with_best_addition(&rest, &out)? else { continue };
            let other = self.complete_within(start, most, u64::MAX)?;
            if self.price(&other) < self.price(current) {
                return Ok(Some(other));
            }
        }
        Ok(None)
    }

    /// `program` with the addition that lowers its cost most, if any does. An addition is a flat
    /// clause, a recursive one or, failing those, the clauses of one proof. None of `barred` is
    /// added.
    fn with_best_addition(
        &self,
        program: &Program,
        barred: &[&Rule],
    ) -> Result<Option<Program>, Stop> {
        let star = self.tester.star;
        if program.coverage.positives.is_full()
            || !star.settings.has_room_for(program.clauses.len() + 1)
        {
            return Ok(None);
        }
        let is_new = |clause: &&Rule| !barred.contains(clause) && !program.clauses.contains(clause);
        let flat = self.with_best_flat(program, &is_new)?;
        if self.recursive.is_empty() || flat.as_ref().is_some_and(Program::is_perfect) {
            return Ok(flat);
        }
        let [bases, recursive] = [&self.bases, &self.recursive]
            .map(|all| all.iter().copied().filter(is_new).collect::<Vec<_>>());
        let unproved: Vec<Term> = program
            .coverage
            .positives
            .zeroes()
            .map(|index| star.problem.examples.positives[index])
            .collect();
        let sample = Random::new(unproved.len() as u64).sample(&unproved, SAMPLE);
        let has_base = !program.clauses.is_empty()
            || star.may_give_a_base_case()
            || recursive.iter().any(|clause| !clause.is_definite());
        let sampled =
            if has_base { self.with_best_on_sample(program, &recursive, &sample)? } else { None };
        let best = self.cheapest(program, [flat, sampled]);
        if best.is_some() || !self.cost.is_strict() {
            return Ok(best);
        }
        // Through recursion, a clause may gain on positives that it does not prove in one step, or
        // only with another.
        let larger = Random::new(0).sample(&unproved, LARGER_SAMPLE);
        let single = if program.clauses.iter().any(|clause| star.is_recursive(clause)) {
            self.with_best_on_sample(program, &[&bases[..], &recursive].concat(), &larger)?
        } else if larger.len() > sample.len() {
            self.with_best_on_sample(program, &recursive, &larger)?
        } else {
            None
        };
        if single.is_some() {
            Ok(single)
        } else {
            self.with_best_proof(program, &bases, &recursive, &larger)
        }
    }

    /// The cheapest of the `longer` programs that is cheaper than `program`. One that raises an
    /// error is taken only if all do.
    fn cheapest(
        &self,
        program: &Program,
        longer: impl IntoIterator<Item = Option<Program>>,
    ) -> Option<Program> {
        let total = self.price(program).total;
        let cheaper =
            longer.into_iter().flatten().filter(|longer| self.price(longer).total < total);
        cheaper.min_by_key(|longer| (longer.raises, self.price(longer).total))
    }

    /// Runs `program` with each addition, a batch at a time, and returns the cheapest of the first
    /// batch that lowers its cost. Under mdl only the first batch is run.
    fn first_to_gain(
        &self,
        program: &Program,
        additions: &[Vec<&Rule>],
        at_a_time: usize,
    ) -> Result<Option<Program>, Stop> {
        let with = |more: &Vec<&Rule>| {
            self.tester.run_under(
                self.cost,
                program.clauses.iter().chain(more.iter().copied()).cloned().collect(),
            )
        };
        for batch in additions.chunks(at_a_time) {
            let best = self.cheapest(program, self.tester.star.in_parallel(batch, with)?);
            if best.is_some() || !self.cost.is_strict() {
                return Ok(best);
            }
        }
        Ok(None)
    }

    /// `program` with a flat clause that lowers its cost, if any does. Clauses are tried in the
    /// order of what they would save if the program did not recurse.
    fn with_best_flat(
        &self,
        program: &Program,
        is_new: &impl Fn(&&Rule) -> bool,
    ) -> Result<Option<Program>, Stop> {
        let proved = program.coverage.counts();
        let saving = |tested: &Tested| {
            let further = tested.coverage.beyond(tested.counts, &program.coverage);
            let is_tolerated = tested.counts.negatives <= self.cost.tolerated(1);
            i64::from(is_tolerated) * self.cost.saving(proved, further)
                - self.cost.of_clause(&tested.clause) as i64
        };
        self.tester.spend(self.flat.len() as u64);
        let mut ranked: Vec<(i64, &Rule)> =
            self.flat.iter().map(|tested| (saving(tested), &tested.clause)).collect();
        ranked.retain(|(saving, clause)| *saving > 0 && is_new(clause));
        ranked.sort_by(|a, b| b.0.cmp(&a.0).then_with(|| a.1.compare(b.1, self.tester.star.terms)));
        let additions: Vec<Vec<&Rule>> =
            ranked.into_iter().take(MOST_PROOFS).map(|(_, clause)| vec![clause]).collect();
        let recurses = program.clauses.iter().any(|clause| self.tester.star.is_recursive(clause));
        self.first_to_gain(program, &additions, if recurses { FINALISTS } else { 1 })
    }

    /// `program` with one of `clauses` that lowers its cost, if any does. Each is tried on
    /// `sample`, and the most promising on all the examples.
    fn with_best_on_sample(
        &self,
        program: &Program,
        clauses: &[&Rule],
        sample: &[Term],
    ) -> Result<Option<Program>, Stop> {
        let on_sample = |&clause: &&Rule| {
            self.tester.running(program.clauses.iter().chain([clause]).collect(), |model| {
                let finished = model
                    .decide(sample.iter().copied(), SAMPLE_STEPS * (sample.len() as u64 + 8))?;
                let gain = sample.iter().filter(|&&atom| model.holds(atom)).count();
                let rank = (
                    !finished,
                    Reverse(gain),
                    clause.length(),
                    self.cost.style(clause),
                    model.steps,
                );
                Ok((runs(model) && (gain > 0 || !finished)).then_some(rank))
            })
        };
        let ranks = self.tester.star.in_parallel(clauses, on_sample)?;
        let mut ranked: Vec<_> = ranks
            .into_iter()
            .zip(clauses)
            .filter_map(|(rank, &clause)| Some((rank?, clause)))
            .collect();
        ranked.sort_by_key(|&(rank, _)| rank);
        // Few of those that did not finish the sample will finish in full.
        ranked.truncate(ranked.partition_point(|(rank, _)| !rank.0) + 2 * FINALISTS);
        let additions: Vec<Vec<&Rule>> =
            ranked.into_iter().map(|(_, clause)| vec![clause]).collect();
        self.first_to_gain(
            program,
            &additions,
            if !self.cost.is_strict() { NOISY_FINALISTS } else { FINALISTS },
        )
    }

    /// `program` with the clauses of one proof added together, if that lowers its cost: a recursive
    /// clause with the base case that it needs, or several that call each other.
    fn with_best_proof(
        &self,
        program: &Program,
        bases: &[&Rule],
        recursive: &[&Rule],
        sample: &[Term],
    ) -> Result<Option<Program>, Stop> {
        let terms = self.tester.star.terms;
        let known = program.clauses.len();
        let others = [bases, recursive].concat();
        // Proofs are sought with each recursive clause alone, and with all of them.
        let ranges: Vec<_> = (0..recursive.len())
            .map(|at| at..at + 1)
            .chain(std::iter::once(0..recursive.len()))
            .collect();
        let proofs = self.tester.star.in_parallel(&ranges, |range| {
            let clauses: Vec<&Rule> = program
                .clauses
                .iter()
                .chain(bases.iter().chain(&recursive[range.clone()]).copied())
                .collect();
            self.tester.running(clauses.clone(), |model| {
                model.decide(
                    sample.iter().copied(),
                    SAMPLE_STEPS * (sample.len() + clauses.len()) as u64,
                )?;
                let mut proofs = Vec::new();
                for &example in sample {
                    // The new clauses in this example's proof, as indices into `others`.
                    let mut used = Vec::new();
                    let mut pending = vec![example];
                    let mut seen = FxHashSet::default();
                    while let Some(atom) = pending.pop() {
                        let Some(Reason::Clause(at, bindings)) = model.proofs.reason(terms, atom)
                        else {
                            continue;
                        };
                        if !seen.insert(atom) {
                            continue;
                        }
                        if let Some(place) = at.checked_sub(known) {
                            used.push(if place < bases.len() {
                                place
                            } else {
                                place + range.start
                            });
                        }
                        pending.extend(
                            clauses[*at]
                                .body
                                .iter()
                                .map(|literal| literal.to_term(terms, bindings)),
                        );
                    }
                    used.sort_unstable();
                    used.dedup();
                    proofs.push(used);
                }
                Ok(proofs)
            })
        })?;
        let mut proofs: Vec<Vec<usize>> =
            proofs.into_iter().flatten().filter(|used| used.len() > 1).collect();
        proofs.sort_by(|a, b| a.len().cmp(&b.len()).then_with(|| a.cmp(b)));
        proofs.dedup();
        let additions: Vec<Vec<&Rule>> = proofs
            .iter()
            .take(MOST_PROOFS)
            .map(|used| used.iter().map(|&place| others[place]).collect())
            .collect();
        self.first_to_gain(program, &additions, 4 * FINALISTS)
    }
}

/// The clauses of `program`, less those in `out`.
fn without(program: &Program, out: &[&Rule]) -> Vec<Rule> {
    program.clauses.iter().filter(|clause| !out.contains(clause)).cloned().collect()
}
