//! From proofs of single examples to a whole program.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::behaviour::Behaviours;
use super::drafts::{Draft, Examined};
use super::prover::{End, Freedom, NewClause, Prover, Space, Task};
use super::{Context, probes, size, tidy};
use crate::learn::Stage;
use crate::learn::examiner::Examiner;
use crate::learn::journal::{Journal, Witnessed};
use crate::learn::star::Star;
use crate::logic::{Rule, Term};

/// Steps that a program may take for each example while it is only a candidate.
pub(super) const STEPS_EACH: u64 = 300;
/// Steps without success after which a plan is first looked for.
const BEFORE_PLANNING: u64 = 200_000;
/// Unproved examples that are tried as the next, when the first needs more clauses than one proof may add.
pub(super) const RETRIES: usize = 3;

/// The steps of a space's first turn, and how many times what its last turn took the next may take.
const FIRST_ALLOWANCE: u64 = 30_000;
const GROWTH: u64 = 12;

/// How far the search of one space has got.
struct Turn {
    space: Space,
    clauses: usize,
    allowance: u64,
}

pub(super) struct Search<'a, 'p, 'j> {
    pub(super) context: &'a Context<'a, 'p>,
    pub(super) star: &'a Star<'p>,
    pub(super) journal: &'a mut Journal<'j>,
    pub(super) examiner: Examiner<'a, 'p>,
    behaviours: &'a Behaviours,
    pub(super) nearby: Vec<Term>,
    /// The positives that can be proved at all, the simplest first.
    pub(super) order: Vec<usize>,
    pub(super) empty: Examined,
    pub(super) best: Examined,
    /// The programs met in this turn. Body order counts, since it decides whether a recursion ends.
    seen: FxHashSet<Vec<Rule>>,
    wanted_more: bool,
}

impl<'a, 'p, 'j> Search<'a, 'p, 'j> {
    /// A program that is better than `baseline`. `simple` holds the positives that one clause proves.
    pub(super) fn run(
        context: &'a Context<'a, 'p>,
        simple: &FixedBitSet,
        baseline: &[Rule],
        journal: &mut Journal<'j>,
    ) -> Option<Draft> {
        let (star, terms) = (context.star, probes::nearby_terms(context.star).ok()?);
        let positives = &star.problem.examples.positives;
        let is_contradicted = |atom: Term| {
            star.terms.functor(atom).is_some_and(|functor| {
                atom.is_ground() && star.negatives(functor, &star.terms.args(atom)).next().is_some()
            })
        };
        let mut order: Vec<usize> = (0..positives.len()).filter(|&index| !is_contradicted(positives[index])).collect();
        // An empty list never calls the predicate that is passed with it, and so could not start its definition.
        let is_idle =
            |atom: Term| !context.higher_order.is_empty() && star.terms.args(atom).contains(&crate::logic::atom::NIL);
        order.sort_by_cached_key(|&index| {
            (is_idle(positives[index]), !simple[index], size(star.terms, positives[index]))
        });
        let (examiner, nearby, behaviours) =
            (Examiner::new(star).ok()?, probes::nearby_atoms(star, &terms), Behaviours::new(star, terms).ok()?);
        let empty = Examined {
            draft: Draft::default(),
            proved: examiner.given.clone(),
            merit: (examiner.given.count_ones(..), Reverse((0, 0, 0, 0))),
        };
        let mut search = Search {
            context,
            star,
            journal,
            examiner,
            behaviours: &behaviours,
            nearby,
            order,
            empty: empty.clone(),
            best: empty.clone(),
            seen: FxHashSet::default(),
            wanted_more: false,
        };
        let start = search.examine(Draft { clauses: baseline.to_vec(), ..Draft::default() }).ok()?.unwrap_or(empty);
        search.best = start.clone();
        // A stop leaves the best so far.
        let _ = search.improve(start);
        (!search.best.draft.added.is_empty()).then_some(search.best.draft)
    }

    fn improve(&mut self, start: Examined) -> Result<(), End> {
        let steps = self.star.settings.search_steps.0;
        self.within(steps, Self::directed)?;
        let allowed = if self.is_complete() { self.star.settings.rival_steps.min(steps) } else { steps / 4 * 3 };
        self.smallest(allowed)?;
        // With one example, adding to the empty program is what was just tried.
        let starts =
            [(self.order.len() > 1).then(|| self.empty.clone()), (!start.draft.clauses.is_empty()).then_some(start)];
        for start in starts.into_iter().rev().flatten() {
            if !self.is_complete() {
                self.one_at_a_time(start, steps / 8)?;
            }
        }
        Ok(())
    }

    pub(super) fn is_complete(&self) -> bool {
        self.order.iter().all(|&index| self.best.proved[index])
    }

    /// Gives `work` this many more steps. False if they ran out.
    fn within(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> Result<(), End>) -> Result<bool, End> {
        self.context.limit.set(self.context.steps.get().saturating_add(steps));
        self.seen.clear();
        let (result, total) = (work(self), self.star.settings.search_steps.0);
        self.journal.observer.progress(Stage::Invent, self.context.steps.get().min(total) as usize, total as usize);
        match result {
            Err(End::Stopped(stop)) => Err(End::Stopped(stop)),
            other => Ok(other.is_ok()),
        }
    }

    /// From the smallest: the known metarules, and then all, each with more and more freedom.
    fn spaces(&self) -> Vec<Space> {
        let mut widths = vec![self.context.known, self.context.metarules.len()];
        widths.dedup();
        let settings = self.star.settings;
        let freedoms = &[Freedom::Straight, Freedom::Acyclic, Freedom::Cyclic]
            [usize::from(settings.max_invented == 0)..2 + usize::from(settings.recursion)];
        widths
            .into_iter()
            .filter(|&width| width > 0)
            .flat_map(|metarules| freedoms.iter().map(move |&freedom| Space { metarules, freedom }))
            .collect()
    }

    /// Iterative deepening on the number of clauses, in each space. The spaces take turns by what they have cost, so
    /// that a small one goes deep while a large one is still shallow.
    fn smallest(&mut self, steps: u64) -> Result<(), End> {
        let mut turns: Vec<Turn> =
            self.spaces().into_iter().map(|space| Turn { space, clauses: 1, allowance: FIRST_ALLOWANCE }).collect();
        let most = self.order.len().saturating_mul(self.star.settings.clause_limit.0 as usize);
        let (start, patience) = (self.context.steps.get(), self.star.settings.rival_steps);
        let (mut end, mut plan_at) = (start.saturating_add(steps), BEFORE_PLANNING);
        loop {
            // A program as small as the best may be less general, but is not worth new metarules.
            let (is_complete, best) = (self.is_complete(), &self.best.draft);
            let may_tie = |turn: &Turn| turn.space.metarules == self.context.known && !best.added.is_empty();
            turns.retain(|turn| {
                turn.clauses <= most
                    && self.star.settings.has_room_for(turn.clauses)
                    && !(is_complete && turn.clauses >= best.clauses.len() + usize::from(may_tie(turn)))
            });
            let handicap =
                |space: Space| (1 + space.freedom as u64) * if space.metarules == self.context.known { 1 } else { 3 };
            let before = self.context.steps.get();
            let Some(turn) = turns
                .iter_mut()
                .min_by_key(|turn| (turn.allowance * handicap(turn.space), turn.clauses))
                .filter(|_| before < end)
            else {
                return Ok(());
            };
            self.wanted_more = false;
            let finished = self.within(turn.allowance.min(end - before), |search| {
                search.complete(&Draft::default(), turn.clauses, turn.space)
            })?;
            let steps = self.context.steps.get();
            turn.allowance = FIRST_ALLOWANCE.max(GROWTH * (steps - before));
            turn.clauses = match finished {
                true if self.wanted_more => turn.clauses.saturating_add(1),
                true => usize::MAX,
                false => turn.clauses,
            };
            // Planning gets a third of the steps so far, each time that they have doubled.
            if steps - start >= plan_at && !self.is_complete() && self.star.settings.max_invented > 0 {
                plan_at = 2 * (steps - start);
                self.within(plan_at / 6 + BEFORE_PLANNING, Self::plan)?;
            }
            if !is_complete && self.is_complete() {
                end =
                    end.min(self.context.steps.get().saturating_add(patience.saturating_add(patience.min(steps / 4))));
            }
        }
    }

    /// Offers each program of at most `most` clauses that extends `draft` and proves every positive.
    fn complete(&mut self, draft: &Draft, most: usize, space: Space) -> Result<(), End> {
        let (lemmas, unproved) = self.progress_of(draft)?;
        if unproved.is_empty() {
            if let Some(examined) = self.examine(draft.clone())?.filter(|examined| examined.merit > self.best.merit) {
                let steps = self.context.steps.get();
                self.context
                    .limit
                    .set(self.context.limit.get().min(steps.saturating_add(self.star.settings.rival_steps / 2)));
                self.best = self.trimmed(examined)?;
            }
            return Ok(());
        }
        let (room, limit) = (most - draft.clauses.len(), self.star.settings.clause_limit.0 as usize);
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
            if self.extensions(draft, task, |search, longer| search.complete(&longer, most, space))? {
                break;
            }
        }
        Ok(())
    }

    /// Runs a program that was not found by a proof: the clauses `kept` from before, and new ones of this metarule.
    /// It becomes the best if it is.
    pub(super) fn offer(
        &mut self,
        mut kept: Vec<NewClause>,
        new: Vec<Rule>,
        metarule: usize,
        example: Term,
    ) -> Result<Option<Examined>, End> {
        let (star, count) = (self.star, new.len());
        let clauses: Vec<Rule> = kept.iter().map(|(found, _)| found.clause.clone()).chain(new).collect();
        for clause in &clauses[kept.len()..] {
            if !self.context.given.allows(star, clause)? {
                return Ok(None);
            }
        }
        star.running(clauses.iter().collect(), |model| {
            model.decide([example], star.step_limit())?;
            for (index, clause) in clauses.iter().enumerate().skip(kept.len()) {
                let values = model.proofs.first_use(index).unwrap_or(&clause.unbound()).to_vec();
                kept.push((Witnessed { clause: clause.clone(), values, example }, metarule));
            }
            Ok::<_, End>(())
        })?;
        let draft =
            Draft { invented: tidy::invented_in(&clauses, &star.problem.examples.targets), clauses, added: kept };
        let examined = if self.passes_negatives(&draft, count)? { self.examine(draft)? } else { None };
        let examined = examined.map(|examined| self.trimmed(examined)).transpose()?;
        if let Some(better) = examined.as_ref().filter(|examined| examined.merit > self.best.merit) {
            self.best = better.clone();
        }
        Ok(examined)
    }

    /// Shows `visit` each new draft that adds to `draft` what a proof of the task's example needs, and that the
    /// negatives allow. False if there was no proof.
    fn extensions(
        &mut self,
        draft: &Draft,
        task: Task,
        mut visit: impl FnMut(&mut Self, Draft) -> Result<(), End>,
    ) -> Result<bool, End> {
        let (mut prover, mut any) = (Prover::new(self.context, task), false);
        let result = prover.prove(self.behaviours, &mut |added, invented| {
            any = true;
            let (count, longer) = (added.len(), draft.with(added, invented));
            let mut sorted = longer.clauses.clone();
            sorted.sort_by(|a, b| a.compare(b, self.star.terms));
            self.context.spend(20 * sorted.len() as u64);
            if count > 0 && self.seen.insert(sorted) && self.passes_negatives(&longer, count)? {
                visit(self, longer)?;
            }
            Ok(())
        });
        self.wanted_more |= prover.wanted_more && task.new_clauses == task.room;
        result.map(|()| any)
    }

    /// For each unproved example, adds the fewest clauses that prove it, and of those the ones that prove the most.
    fn one_at_a_time(&mut self, mut current: Examined, mut steps: u64) -> Result<(), End> {
        let (spaces, limit) = (self.spaces(), self.star.settings.clause_limit.0.min(32) as usize);
        for index in self.order.clone() {
            let (before, mut best) = (self.context.steps.get(), None);
            for (clauses, &space) in (1..=limit).flat_map(|clauses| spaces.iter().map(move |space| (clauses, space))) {
                let spent = self.context.steps.get() - before;
                if current.proved[index] || best.is_some() || spent >= steps / 3 {
                    break;
                }
                self.within(steps / 3 - spent, |search| {
                    search.best_extension(&current, index, clauses, space, &mut best)
                })?;
            }
            steps = steps.saturating_sub(self.context.steps.get() - before);
            if let Some(longer) = best {
                current = self.trimmed(longer)?;
                self.best = if current.merit > self.best.merit { current.clone() } else { self.best.clone() };
            }
        }
        Ok(())
    }

    fn best_extension(
        &mut self,
        current: &Examined,
        index: usize,
        new_clauses: usize,
        space: Space,
        best: &mut Option<Examined>,
    ) -> Result<(), End> {
        let (positives, draft) = (&self.star.problem.examples.positives, &current.draft);
        let (program, lemmas): (Vec<&Rule>, _) =
            (draft.clauses.iter().collect(), current.proved.ones().map(|index| positives[index]).collect());
        let task = Task {
            program: &program,
            invented: &draft.invented,
            lemmas: &lemmas,
            example: positives[index],
            space,
            new_clauses,
            room: new_clauses,
        };
        let keep_best = |search: &mut Self, longer| {
            let examined = search.examine(longer)?.filter(|examined| examined.proved[index]);
            *best = best.take().into_iter().chain(examined).rev().max_by_key(|examined| examined.merit);
            Ok(())
        };
        self.extensions(draft, task, keep_best).map(drop)
    }
}
