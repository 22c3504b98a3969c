//! Making whole programs from proofs of single examples, in two ways. *Deepening* looks for the
//! fewest clauses that prove every positive. *Extending* adds greedily to a program that exists.

use rustc_hash::FxHashSet;

use super::context::ProofContext;
use super::draft::Draft;
use super::prover::{Behaviours, Freedom, ProofTask, Prover, Space};
use crate::engine::Stop;
use crate::learn::constants::abduction::{
    ALL_METARULES_HANDICAP, EXAMPLE_SHARE, FIRST_ALLOWANCE, GROWTH, MAX_EXTENSION_CLAUSES,
    NOISY_EXAMPLE_SHARE, NOISY_SHARE, RETRIES, STEPS_PER_DRAFT_CLAUSE,
};
use crate::learn::cost::Cost;
use crate::learn::coverage::Program;
use crate::learn::specialise::Workspace;
use crate::learn::specialise::abduce::context::Cutoff;
use crate::learn::star::Star;
use crate::logic::Rule;

/// The next pass of iterative deepening in one space.
pub(super) struct Turn {
    space: Space,
    /// The most clauses that a program may have, or `usize::MAX` once the space is exhausted.
    clauses: usize,
    /// The steps that the pass may take.
    allowance: u64,
}

/// The search for whole programs, during one turn of the proposer.
pub(super) struct ProgramSearch<'s, 'a, 'p> {
    pub(super) context: &'s ProofContext<'a, 'p>,
    pub(super) star: &'a Star<'p>,
    pub(super) work: &'s mut Workspace<'a, 'p>,
    pub(super) behaviours: &'s Behaviours,
    /// The positives that can be proved at all, the simplest first.
    pub(super) order: &'s [usize],
    /// The total cost of the cheapest program so far.
    pub(super) to_beat: u64,
    pub(super) cost: &'s Cost,
    /// The last program that was put in the pool.
    pub(super) offered: &'s mut Option<Program>,
    /// The programs met in this pass. Body order counts, since it decides whether a recursion ends.
    pub(super) seen: FxHashSet<Vec<Rule>>,
    /// Whether the bound on clauses cut this pass off somewhere, so that a deeper one may find
    /// more.
    pub(super) hit_clause_bound: bool,
}

/// The spaces to search, smallest first: with the known metarules and then with all, each at every
/// level of freedom that the settings allow.
pub(super) fn spaces(context: &ProofContext) -> Vec<Space> {
    let mut metarule_counts = vec![context.known_count, context.metarules.len()];
    metarule_counts.dedup();
    let star = context.star;
    let first = if star.language.invented == 0 { 1 } else { 0 };
    let end = if star.settings.recursion { 3 } else { 2 };
    let freedoms = &[Freedom::Plan, Freedom::Acyclic, Freedom::Cyclic][first..end];
    let with_count = |metarules| freedoms.iter().map(move |&freedom| Space { metarules, freedom });
    metarule_counts.into_iter().filter(|&count| count > 0).flat_map(with_count).collect()
}

impl Turn {
    pub(super) fn first(space: Space) -> Turn {
        Turn { space, clauses: 1, allowance: FIRST_ALLOWANCE }
    }
}

impl ProgramSearch<'_, '_, '_> {
    /// Whether the best program proves every positive that can be proved.
    pub(super) fn is_complete(&self) -> bool {
        let best = &self.work.best.program;
        !best.raises && self.order.iter().all(|&index| best.coverage.positives[index])
    }

    /// Runs one pass, `work`, for at most this many more steps. Returns false if they ran out.
    fn within(
        &mut self,
        steps: u64,
        work: impl FnOnce(&mut Self) -> Result<(), Cutoff>,
    ) -> Result<bool, Stop> {
        self.context.step_limit.set(self.context.steps.get().saturating_add(steps));
        self.seen.clear();
        match work(self) {
            Err(Cutoff::Stopped(stop)) => Err(stop),
            other => Ok(other.is_ok()),
        }
    }

    /// Looks for a program that proves every positive, by iterative deepening on the number of
    /// clauses in each space. The spaces take turns by what they have cost, so that a small one
    /// goes deep while a large one is still shallow. A turn cannot be resumed, so it may go over
    /// `steps`, up to `most_steps`.
    pub(super) fn deepen(
        &mut self,
        turns: &mut Vec<Turn>,
        steps: u64,
        most_steps: u64,
    ) -> Result<(), Stop> {
        let known = self.context.known_count;
        let end = self.context.steps.get().saturating_add(steps);
        let most = self.order.len().saturating_mul(self.star.language.clause_limit as usize);
        let best_clauses = if self.is_complete() {
            most_clauses_to_beat(&self.work.best.program)
        } else {
            usize::MAX
        };
        loop {
            turns.retain(|turn| {
                turn.clauses <= most.min(best_clauses)
                    && self.star.settings.has_room_for(turn.clauses)
            });
            let handicap = |space: Space| {
                (1 + space.freedom as u64)
                    * if space.metarules == known { 1 } else { ALL_METARULES_HANDICAP }
            };
            let before = self.context.steps.get();
            let next = turns.iter_mut().min_by_key(|turn| {
                (turn.allowance.saturating_mul(handicap(turn.space)), turn.clauses)
            });
            let Some(turn) = next.filter(|_| before < end && self.work.pool.groups.is_empty())
            else {
                return Ok(());
            };
            self.hit_clause_bound = false;
            let finished = self.within(turn.allowance.min(most_steps), |search| {
                search.complete(&Draft::default(), turn.clauses, turn.space)
            })?;
            turn.allowance = FIRST_ALLOWANCE.max(GROWTH * (self.context.steps.get() - before));
            turn.clauses = match finished {
                true if self.hit_clause_bound => turn.clauses.saturating_add(1),
                true => usize::MAX,
                false => turn.clauses,
            };
        }
    }

    /// Offers each program of at most `most` clauses that extends `draft` and proves every
    /// positive.
    fn complete(&mut self, draft: &Draft, most: usize, space: Space) -> Result<(), Cutoff> {
        let (lemmas, unproved) = self.proved_and_unproved(draft)?;
        if unproved.is_empty() {
            if let Some(program) = self
                .run(draft.clauses.clone())?
                .filter(|program| self.price(program).total <= self.to_beat)
            {
                // Now that there is a program, cheaper rivals get only a little longer.
                let rival_limit =
                    self.context.steps.get().saturating_add(self.star.settings.rival_steps / 2);
                self.context.step_limit.set(self.context.step_limit.get().min(rival_limit));
                self.offer(program)?;
            }
            return Ok(());
        }
        let room = most - draft.clauses.len();
        let limit = self.star.language.clause_limit as usize;
        self.hit_clause_bound |= room == 0;
        let tries = if room > limit { RETRIES } else { room.min(1) };
        for example in unproved.into_iter().take(tries) {
            let program: Vec<&Rule> = draft.clauses.iter().collect();
            let task = ProofTask {
                program: &program,
                invented: &draft.invented,
                lemmas: &lemmas,
                example,
                space,
                new_clauses: room.min(limit),
                room,
            };
            let has_proof = self.extensions(draft, task, 0, |search, longer| {
                search.complete(&longer, most, space)
            })?;
            if has_proof {
                break;
            }
        }
        Ok(())
    }

    /// Shows `visit` each new draft that adds to `draft` what a proof of the task's example needs,
    /// and that proves at most `tolerated` negatives. False if there was no proof.
    fn extensions(
        &mut self,
        draft: &Draft,
        task: ProofTask,
        tolerated: usize,
        mut visit: impl FnMut(&mut Self, Draft) -> Result<(), Cutoff>,
    ) -> Result<bool, Cutoff> {
        let mut prover = Prover::new(self.context, task);
        let mut has_proof = false;
        let result = prover.prove(self.behaviours, &mut |added, invented| {
            has_proof = true;
            let longer = draft.with(&added, invented);
            let mut sorted = longer.clauses.clone();
            sorted.sort_by(|a, b| a.compare(b, self.star.terms));
            self.context.spend(STEPS_PER_DRAFT_CLAUSE * sorted.len() as u64);
            let is_new = !added.is_empty()
                && !sorted.iter().any(repeats_a_literal)
                && self.seen.insert(sorted);
            if is_new && self.passes_negatives(&longer, &added, tolerated)? {
                visit(self, longer)?;
            }
            Ok(())
        });
        self.hit_clause_bound |= prover.hit_clause_bound && task.new_clauses == task.room;
        result.map(|()| has_proof)
    }

    /// Extends `current` greedily, for when no program proves every positive. For each unproved
    /// example in turn, it adds the fewest clauses that prove it and lower the cost. Returns false
    /// if the steps ran out for some example.
    pub(super) fn extend(&mut self, mut current: Program, mut steps: u64) -> Result<bool, Stop> {
        let spaces = spaces(self.context);
        let limit = self.star.language.clause_limit.min(MAX_EXTENSION_CLAUSES) as usize;
        let mut is_finished = true;
        let share =
            if self.work.tester.cost.is_mdl() { NOISY_EXAMPLE_SHARE } else { EXAMPLE_SHARE };
        for &index in self.order {
            let before = self.context.steps.get();
            let mut best = None;
            for (clauses, &space) in
                (1..=limit).flat_map(|clauses| spaces.iter().map(move |space| (clauses, space)))
            {
                if current.coverage.positives[index] || best.is_some() {
                    break;
                }
                let left = (steps / share).saturating_sub(self.context.steps.get() - before);
                if left == 0
                    || !self.within(left, |search| {
                        search.best_extension(&current, index, clauses, space, &mut best)
                    })?
                {
                    is_finished = false;
                    break;
                }
            }
            steps = steps.saturating_sub(self.context.steps.get() - before);
            if let Some(longer) = best {
                current = longer;
                self.offer(current.clone())?;
            }
        }
        Ok(is_finished)
    }

    /// Sets `best` to the cheapest program that proves the positive at `index` by adding at most
    /// `new_clauses` to `current`, if one costs less than `current`.
    fn best_extension(
        &mut self,
        current: &Program,
        index: usize,
        new_clauses: usize,
        space: Space,
        best: &mut Option<Program>,
    ) -> Result<(), Cutoff> {
        let examples = &self.star.problem.examples;
        let draft = Draft::of(current, &examples.targets);
        let program: Vec<&Rule> = draft.clauses.iter().collect();
        let lemmas =
            current.coverage.positives.ones().map(|index| examples.positives[index]).collect();
        let example = examples.positives[index];
        let task = ProofTask {
            program: &program,
            invented: &draft.invented,
            lemmas: &lemmas,
            example,
            space,
            new_clauses,
            room: new_clauses,
        };
        let keep_best = |search: &mut Self, longer: Draft| {
            let to_beat = search.price(best.as_ref().unwrap_or(current));
            if let Some(program) =
                search.run(longer.clauses)?.filter(|program| search.price(program) < to_beat)
            {
                *best = Some(program);
            }
            Ok(())
        };
        let tolerated = self
            .cost
            .tolerated(program.len() + new_clauses)
            .min(examples.negatives.len() / NOISY_SHARE);
        self.extensions(&draft, task, tolerated, keep_best).map(drop)
    }
}

/// Whether a body literal occurs twice. Such a clause equals a shorter one, which is allowed only
/// if a metarule of its own gives it.
fn repeats_a_literal(clause: &Rule) -> bool {
    (0..clause.body.len()).any(|place| clause.body[..place].contains(&clause.body[place]))
}

/// The most clauses of a program that is worth looking for, given `best`.
///
/// A program with as many clauses as `best` may be shorter or less general. One with more is looked
/// for only if it would be shorter with three literals in each, as most metarules have.
pub(super) fn most_clauses_to_beat(best: &Program) -> usize {
    best.clauses.len().max(best.literals().saturating_sub(1) / 3)
}
