//! Growing a recursive relation a clause at a time, each by refinement.
//!
//! A *draft* is a program that proves few negatives or none. Beside it, a call of a target is a
//! literal like any other, which is answered from the positives and from what the draft proves
//! (`assumed`). So refinement finds the recursive clauses that prove something more in one step, with
//! any number of calls. The most promising are run with the draft, and the least model has the last
//! word: each that gains makes a longer draft (`draft`). The best drafts are also tried with one literal
//! changed (`revise`).
//!
//! The first draft is empty. A base case seldom pays by itself, so drafts are ranked among those of
//! their own length.

mod assumed;
mod draft;
mod revise;
mod turns;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::assumed::Demand;
use self::draft::{Draft, Kind};
use self::revise::revisions;
use super::abduce::unfold;
use super::schemes::Schemes;
use super::vocabulary::Vocabulary;
use super::{Proposer, ProposerStatus, Untried, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;
use crate::learn::constants::growth::{
    DRAFTS_OF_A_LENGTH, FEWEST_LITERALS, LEAST_STEPS, MOST_DRAFTS, PROGRESS_FACTOR, RECURSIVE_RUNS,
    RUNS_IN_A_TURN, SLACK_BITS,
};
use crate::learn::star::Star;
use crate::logic::Rule;
use crate::logic::keep_distinct;

/// What all drafts share.
struct Language {
    /// The calls of each target.
    demands: Vec<Demand>,
    /// The vocabulary that has the targets in it.
    vocabulary: Arc<Vocabulary>,
    /// How many drafts have had a search.
    assumptions: usize,
}

/// The proposer that grows drafts.
#[derive(Default)]
pub(crate) struct Growth {
    /// It is made in the first turn.
    language: Option<Language>,
    /// The drafts, the most promising first.
    drafts: Vec<Draft>,
    /// The fewest bits of any draft so far with each coverage, by its fingerprint.
    seen: FxHashMap<u64, f64>,
    /// The most positives that a leading recursive draft has proved.
    best_lead: usize,
}

impl<'a, 'p> Proposer<'a, 'p> for Growth {
    fn share(&self, work: &Workspace, turn: u64) -> u64 {
        if self.lead(work).is_some() {
            PROGRESS_FACTOR * turn
        } else if is_for_a_function(work.star) {
            // Its own examples show a function's cases, so it is taken for a relation only once
            // that has failed.
            if work.is_at_a_loss(turn) { turn } else { 0 }
        } else {
            work.share_for_a_last_resort(4 * turn).min(2 * turn)
        }
    }

    fn propose(
        &mut self,
        work: &mut Workspace<'a, 'p>,
        steps: u64,
    ) -> Result<ProposerStatus, Stop> {
        let (star, tester, best) = (work.star, work.tester, &work.best.program);
        // The simplest recursive program has two clauses, and the other proposers find those. They
        // also find a function, if it gives no second output.
        let is_settled = best.literals() <= FEWEST_LITERALS
            || is_for_a_function(star) && best.coverage.unlabelled.is_clear();
        // There is no end to the calls that a recursion over numbers could make.
        let counts =
            is_for_a_function(star) && !star.gives_structures(star.problem.examples.targets[0]);
        if best.is_perfect() && is_settled || counts {
            return Ok(ProposerStatus::Exhausted);
        }
        let (end, mut has_more) = (tester.steps() + steps, true);
        while has_more
            && tester.steps() < end
            && work.pool.groups.is_empty()
            && 2 * steps >= self.price_of_next(work)
        {
            has_more = self.take_step(work, steps)?;
        }
        if let Some(lead) = self.lead(work).filter(|&lead| lead > self.best_lead) {
            (self.best_lead, work.has_progress) = (lead, true);
        }
        // Refinement may yet find further base cases.
        Ok(if has_more || work.is_refining {
            ProposerStatus::HasMore
        } else {
            ProposerStatus::GaveUp
        })
    }

    fn untried(&self) -> Option<Untried> {
        Some(Untried::Recursion)
    }
}

/// Whether there is one target, and it looks like a function. A sparse sample of a relation may
/// look so too.
fn is_for_a_function(star: &Star) -> bool {
    matches!(star.problem.examples.targets[..], [only] if star.is_function(only))
        && !star.types().has_numbered_things()
}

impl Growth {
    /// The positives that the best draft proves, if it is recursive and pays.
    fn lead(&self, work: &Workspace) -> Option<usize> {
        let best = self.drafts.first().filter(|best| best.saving > 0.0)?;
        best.is_recursive(work.star).then(|| best.positives())
    }

    /// The steps that the next search takes before it can start. The first to invent works the schemes out.
    fn price_of_next(&self, work: &Workspace) -> u64 {
        let invents =
            |(draft, search): (usize, usize)| self.drafts[draft].searches[search].kind.invents();
        if self.language.is_none() {
            LEAST_STEPS
        } else if work.schemes.is_none() && self.next_search(work.star).is_some_and(invents) {
            Schemes::price(work.star)
        } else {
            0
        }
    }

    /// Works out the calls of the targets, and makes the empty draft.
    fn begin(&mut self, work: &mut Workspace) -> Result<(), Stop> {
        let star = work.star;
        let targets = star.problem.examples.targets.iter().filter(|target| target.arity > 0);
        let demands: Vec<Demand> =
            targets.map(|&target| Demand::new(work.tester, target)).collect();
        let calls = demands.iter().map(|demand| (demand.target, &demand.inputs[..]));
        let vocabulary = Arc::new(Vocabulary::new(star).with_targets(star, calls));
        self.drafts.extend(Draft::of(work.tester, &demands, Vec::new(), star.step_limit())?);
        self.language = Some(Language { demands, vocabulary, assumptions: 0 });
        Ok(())
    }

    /// Runs further base cases, gives one search a turn, and keeps the drafts that come of both. Returns
    /// false if there was nothing to do.
    fn take_step(&mut self, work: &mut Workspace, most_steps: u64) -> Result<bool, Stop> {
        work.journal.enter(Stage::Recurse);
        if self.language.is_none() {
            self.begin(work)?;
        }
        let next = self.next_search(work.star);
        let empty = self.drafts.iter().position(|draft| draft.program.clauses.is_empty());
        let (Some(empty), Some(language)) = (empty, &self.language) else { return Ok(false) };
        let bases = self.drafts[empty].untried(work, &work.pool.flat, RUNS_IN_A_TURN);
        let bases = self.drafts[empty].with_each(work, &language.demands, bases)?;
        let (mut found, mut least) = (Vec::new(), f64::MIN);
        if let Some((place, search)) = next {
            let (draft, start) = (&self.drafts[place], work.tester.steps());
            if draft.searches[search].kind == Kind::Revision {
                least = draft.saving;
                found = self.revise(work, place, search)?;
            } else {
                // A further clause must save about as much as it costs. The first recursive clause gets
                // twice the slack, since it often pays only beside a second.
                let slack =
                    if draft.is_recursive(work.star) { SLACK_BITS } else { 2.0 * SLACK_BITS };
                least = if place == empty { least } else { draft.saving - slack };
                found = self.extend(work, [place, empty], search, most_steps)?;
            }
            self.drafts[place].searches[search].spent += 1 + work.tester.steps() - start;
        }
        let has_worked = next.is_some() || !bases.is_empty();
        for (drafts, least) in [(bases, f64::MIN), (found, least)] {
            drafts.into_iter().try_for_each(|draft| self.add(work, draft, least))?;
        }
        self.rank();
        Ok(has_worked)
    }

    /// Gives the search for a further clause of the draft at `place` a turn, and returns the longer drafts.
    fn extend(
        &mut self,
        work: &mut Workspace,
        [place, empty]: [usize; 2],
        search: usize,
        most_steps: u64,
    ) -> Result<Vec<Draft>, Stop> {
        let (star, Some(language)) = (work.star, &mut self.language) else { return Ok(Vec::new()) };
        let draft = &mut self.drafts[place];
        // A new draft is first run with the clauses that are known, since one of them often fits.
        let is_new = draft.searches[search].spent == 0 && place != empty;
        let steps =
            LEAST_STEPS.max(draft.searches[search].spent / 2).min(most_steps.max(LEAST_STEPS));
        let has_more = is_new || draft.refine(work, language, search, steps)?;
        work.journal.enter(Stage::Recurse);
        let draft = &self.drafts[place];
        let shared = self.drafts[empty].found().filter(|_| place != empty);
        let mut clauses = draft.untried(work, &work.pool.flat, RUNS_IN_A_TURN);
        if draft.is_recursive(star) {
            clauses.truncate(1);
        }
        let is_cheap = place != empty && language.demands.iter().all(Demand::is_finite);
        let count = if is_cheap { RECURSIVE_RUNS } else { RUNS_IN_A_TURN };
        clauses.extend(
            draft.found().chain(shared).flat_map(|clauses| draft.untried(work, clauses, count)),
        );
        if is_new {
            let mut others: Vec<&Rule> =
                self.drafts.iter().flat_map(|other| &other.program.clauses).collect();
            others.retain(|clause| {
                star.is_recursive(clause) && !draft.program.clauses.contains(clause)
            });
            keep_distinct(&mut others);
            clauses.extend(others.into_iter().take(RUNS_IN_A_TURN).cloned());
        }
        let draft = &mut self.drafts[place];
        draft.searches[search].is_done = !has_more && clauses.is_empty();
        draft.with_each(work, &language.demands, clauses)
    }

    /// Runs the next revisions of the draft at `place`. Any draft of one clause may be its base case.
    fn revise(
        &mut self,
        work: &Workspace,
        place: usize,
        search: usize,
    ) -> Result<Vec<Draft>, Stop> {
        let Some(language) = &self.language else { return Ok(Vec::new()) };
        if self.drafts[place].revisions.is_none() {
            let lone = self.drafts.iter().filter(|other| other.program.clauses.len() == 1);
            let bases: Vec<&Rule> = lone.map(|other| &other.program.clauses[0]).collect();
            self.drafts[place].revisions = Some(revisions(
                work.tester,
                &language.vocabulary,
                &self.drafts[place].program.clauses,
                &bases,
            )?);
        }
        let draft = &mut self.drafts[place];
        let revised = draft.revised(work.tester, &language.demands)?;
        draft.searches[search].is_done = draft.revisions.as_ref().is_none_or(Vec::is_empty);
        Ok(revised)
    }

    /// Keeps a draft if it saves more than `least`, unless a lighter one proved the same. If it is
    /// recursive and the cheapest program yet, it is run on the examples and goes to the pool.
    fn add(&mut self, work: &mut Workspace, mut draft: Draft, least: f64) -> Result<(), Stop> {
        let (star, tester, program) = (work.star, work.tester, &draft.program);
        let lightest = self.seen.entry(program.coverage.fingerprint()).or_insert(f64::MAX);
        if draft.bits >= std::mem::replace(lightest, draft.bits.min(*lightest)) {
            return Ok(());
        }
        let (length, is_recursive) = (program.clauses.len(), draft.is_recursive(star));
        let is_cheapest = is_recursive && tester.cost.price(star, program).total < work.best.total;
        if is_cheapest {
            // A scheme that has lost its recursive clause is only another name for its base case.
            let clauses = unfold(program.clauses.clone(), &star.problem.examples.targets);
            work.pool.groups.extend(tester.run(clauses)?);
        }
        // A draft with no recursion stops growing once it has more clauses than one for each
        // target, plus one.
        let is_longest = program.coverage.positives.is_full()
            || star.settings.clause_limit.0.is_some_and(|most| length as u64 >= most.0)
            || !is_recursive && length > 1 + star.problem.examples.targets.len();
        for search in &mut draft.searches {
            search.is_done = is_longest && (search.kind != Kind::Revision || !is_recursive);
        }
        if draft.saving > least || is_cheapest {
            self.drafts.push(draft);
        }
        Ok(())
    }

    /// Sorts the drafts. It drops those that were kept only to be revised and have been, and those that
    /// better ones of their length leave no room for.
    fn rank(&mut self) {
        self.drafts.retain(|draft| {
            draft.searches[0].spent > 0 || draft.searches.iter().any(|search| !search.is_done)
        });
        self.drafts.sort_by(|a, b| b.saving.total_cmp(&a.saving));
        let mut counts = FxHashMap::<(usize, bool), usize>::default();
        self.drafts.retain(|draft| {
            let count = counts.entry(draft.class()).or_default();
            *count += 1;
            *count <= DRAFTS_OF_A_LENGTH
        });
    }

    /// The draft whose turn it is, and its search.
    fn next_search(&self, star: &Star) -> Option<(usize, usize)> {
        let has_room =
            self.language.as_ref().is_some_and(|language| language.assumptions < MOST_DRAFTS);
        turns::next_search(star, &self.drafts, has_room)
    }
}
