//! From proofs of single examples to a whole program.

use rustc_hash::FxHashSet;

use super::Context;
use super::behaviour::Behaviours;
use super::drafts::Draft;
use super::prover::{End, Freedom, Prover, Space, Task};
use crate::engine::Stop;
use crate::learn::coverage::Program;
use crate::learn::propose::Workspace;
use crate::learn::star::Star;
use crate::logic::Rule;

/// Steps that a program may take for each example while it is only a candidate.
pub(super) const STEPS_EACH: u64 = 300;
/// Unproved examples that are tried as the next, when the first needs more clauses than one proof
/// may add.
pub(super) const RETRIES: usize = 3;
/// The steps of a space's first turn, and how many times what its last turn took the next may take.
const FIRST_ALLOWANCE: u64 = 30_000;
const GROWTH: u64 = 12;
/// Under mdl, a start of a program may prove this fraction of the negatives.
const NOISY_SHARE: usize = 3;

/// Extending gives each example this fraction of the steps that are left; less where the first may
/// be wrongly labelled.
const EXAMPLE_SHARE: u64 = 3;
const NOISY_EXAMPLE_SHARE: u64 = 8;

/// How far the search of one space has got.
pub(super) struct Turn {
    space: Space,
    clauses: usize,
    allowance: u64,
}

/// One stretch of the search.
pub(super) struct Deepening<'s, 'a, 'p> {
    pub(super) context: &'s Context<'a, 'p>,
    pub(super) star: &'a Star<'p>,
    pub(super) work: &'s mut Workspace<'a, 'p>,
    pub(super) behaviours: &'s Behaviours,
    /// The positives that can be proved at all, the simplest first.
    pub(super) order: &'s [usize],
    /// The total of the cheapest program so far.
    pub(super) to_beat: u64,
    /// The programs met in this turn. Body order counts, since it decides whether a recursion ends.
    pub(super) seen: FxHashSet<Vec<Rule>>,
    pub(super) wanted_more: bool,
}

/// From the smallest: the known metarules, and then all, each with more and more freedom.
pub(super) fn spaces(context: &Context) -> Vec<Space> {
    let mut widths = vec![context.known, context.metarules.len()];
    widths.dedup();
    let star = context.star;
    let freedoms = &[Freedom::Straight, Freedom::Acyclic, Freedom::Cyclic]
        [usize::from(star.language.invented == 0)..2 + usize::from(star.settings.recursion)];
    let of_width = |metarules| freedoms.iter().map(move |&freedom| Space { metarules, freedom });
    widths.into_iter().filter(|&width| width > 0).flat_map(of_width).collect()
}

impl Turn {
    pub(super) fn first(space: Space) -> Turn {
        Turn { space, clauses: 1, allowance: FIRST_ALLOWANCE }
    }
}

impl Deepening<'_, '_, '_> {
    /// Whether the best program proves every positive that can be proved.
    pub(super) fn is_complete(&self) -> bool {
        let best = &self.work.best.program;
        !best.raises && self.order.iter().all(|&index| best.coverage.positives[index])
    }

    /// Gives `work` this many more steps. False if they ran out.
    fn within(
        &mut self,
        steps: u64,
        work: impl FnOnce(&mut Self) -> Result<(), End>,
    ) -> Result<bool, Stop> {
        self.context.limit.set(self.context.steps.get().saturating_add(steps));
        self.seen.clear();
        match work(self) {
            Err(End::Stopped(stop)) => Err(stop),
            other => Ok(other.is_ok()),
        }
    }

    /// Looks for a program that proves every positive, by iterative deepening on the number of
    /// clauses in each space. The spaces take turns by what they have cost, so that a small one
    /// goes deep while a large one is still shallow. A turn cannot be taken up again, so it may go
    /// over `steps`, up to `most_steps`.
    pub(super) fn deepen(
        &mut self,
        turns: &mut Vec<Turn>,
        steps: u64,
        most_steps: u64,
    ) -> Result<(), Stop> {
        let (known, end) = (self.context.known, self.context.steps.get().saturating_add(steps));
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
                (1 + space.freedom as u64) * if space.metarules == known { 1 } else { 3 }
            };
            let before = self.context.steps.get();
            let next = turns.iter_mut().min_by_key(|turn| {
                (turn.allowance.saturating_mul(handicap(turn.space)), turn.clauses)
            });
            let Some(turn) = next.filter(|_| before < end && self.work.pool.groups.is_empty())
            else {
                return Ok(());
            };
            self.wanted_more = false;
            let finished = self.within(turn.allowance.min(most_steps), |search| {
                search.complete(&Draft::default(), turn.clauses, turn.space)
            })?;
            turn.allowance = FIRST_ALLOWANCE.max(GROWTH * (self.context.steps.get() - before));
            turn.clauses = match finished {
                true if self.wanted_more => turn.clauses.saturating_add(1),
                true => usize::MAX,
                false => turn.clauses,
            };
        }
    }

    /// Offers each program of at most `most` clauses that extends `draft` and proves every
    /// positive.
    fn complete(&mut self, draft: &Draft, most: usize, space: Space) -> Result<(), End> {
        let (lemmas, unproved) = self.progress_of(draft)?;
        if unproved.is_empty() {
            if let Some(program) = self
                .run(draft.clauses.clone())?
                .filter(|program| self.price(program).total <= self.to_beat)
            {
                let soon =
                    self.context.steps.get().saturating_add(self.star.settings.rival_steps / 2);
                self.context.limit.set(self.context.limit.get().min(soon));
                self.offer(program);
            }
            return Ok(());
        }
        let (room, limit) = (most - draft.clauses.len(), self.star.language.clause_limit as usize);
        self.wanted_more |= room == 0;
        for example in unproved.into_iter().take(if room > limit { RETRIES } else { room.min(1) }) {
            let program: Vec<&Rule> = draft.clauses.iter().collect();
            let task = Task {
                program: &program,
                invented: &draft.invented,
                lemmas: &lemmas,
                example,
                space,
                new_clauses: room.min(limit),
                room,
            };
            if self.extensions(draft, task, 0, |search, longer| {
                search.complete(&longer, most, space)
            })? {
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
        task: Task,
        tolerated: usize,
        mut visit: impl FnMut(&mut Self, Draft) -> Result<(), End>,
    ) -> Result<bool, End> {
        let (mut prover, mut any) = (Prover::new(self.context, task), false);
        let result = prover.prove(self.behaviours, &mut |added, invented| {
            any = true;
            let longer = draft.with(&added, invented);
            let mut sorted = longer.clauses.clone();
            sorted.sort_by(|a, b| a.compare(b, self.star.terms));
            self.context.spend(20 * sorted.len() as u64);
            let is_new = !added.is_empty()
                && !sorted.iter().any(repeats_a_literal)
                && self.seen.insert(sorted);
            if is_new && self.passes_negatives(&longer, &added, tolerated)? {
                visit(self, longer)?;
            }
            Ok(())
        });
        self.wanted_more |= prover.wanted_more && task.new_clauses == task.room;
        result.map(|()| any)
    }

    /// For when no program proves every positive. For each unproved example in turn, it adds the
    /// fewest clauses that prove it and lower the cost. False if the steps ran out somewhere.
    pub(super) fn extend(&mut self, mut current: Program, mut steps: u64) -> Result<bool, Stop> {
        let (spaces, limit, mut is_finished) =
            (spaces(self.context), self.star.language.clause_limit.min(32) as usize, true);
        let share =
            if self.work.tester.cost.is_noisy() { NOISY_EXAMPLE_SHARE } else { EXAMPLE_SHARE };
        for &index in self.order {
            let (before, mut best) = (self.context.steps.get(), None);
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
                self.offer(current.clone());
            }
        }
        Ok(is_finished)
    }

    fn best_extension(
        &mut self,
        current: &Program,
        index: usize,
        new_clauses: usize,
        space: Space,
        best: &mut Option<Program>,
    ) -> Result<(), End> {
        let examples = &self.star.problem.examples;
        let draft = Draft::of(current, &examples.targets);
        let program: Vec<&Rule> = draft.clauses.iter().collect();
        let lemmas =
            current.coverage.positives.ones().map(|index| examples.positives[index]).collect();
        let example = examples.positives[index];
        let task = Task {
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
            .work
            .tester
            .cost
            .tolerated(program.len() + new_clauses)
            .min(examples.negatives.len() / NOISY_SHARE);
        self.extensions(&draft, task, tolerated, keep_best).map(drop)
    }
}

/// Such a clause is a shorter one in disguise, which its own metarule must allow.
fn repeats_a_literal(clause: &Rule) -> bool {
    (0..clause.body.len()).any(|place| clause.body[..place].contains(&clause.body[place]))
}

/// A program with as many clauses as `best` may be shorter or less general. One with more is looked
/// for only if it would be shorter with three literals in each, as most metarules have.
pub(super) fn most_clauses_to_beat(best: &Program) -> usize {
    best.clauses.len().max(best.literals().saturating_sub(1) / 3)
}
