//! Growing a recursive relation a clause at a time, each by refinement.
//!
//! A *draft* is a program that proves few negatives or none. Beside it, a call of a target is a
//! literal like any other, which is answered from the positives and from what the draft proves
//! (`assumed`). So refinement finds the recursive clauses that prove something more in one step, with
//! any number of calls. The most promising are run with the draft, and the least model has the last
//! word: each that gains makes a longer draft (`draft`).
//!
//! The first draft is empty. A base case seldom pays by itself, so drafts are ranked among those of
//! their own length.

mod assumed;
mod draft;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::assumed::Demand;
use self::draft::{Draft, Kind};
use super::schemes::Schemes;
use super::vocabulary::Vocabulary;
use super::{Proposer, ProposerStatus, Untried, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;
use crate::learn::constants::growth::{
    DRAFTS_OF_A_LENGTH, FEWEST_LITERALS, FULL_HANDICAP, LEAST_STEPS, MOST_DRAFTS, PROGRESS_FACTOR,
    SLACK_BITS,
};
use crate::logic::Rule;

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
    /// The highest density of any draft, if the targets' atoms are finite.
    best_density: Option<f64>,
    /// The steps given and not yet spent. It is negative after a turn that overran.
    credit: i64,
    /// The most positives that a leading recursive draft has proved.
    best_lead: usize,
}

impl<'a, 'p> Proposer<'a, 'p> for Growth {
    fn propose(
        &mut self,
        work: &mut Workspace<'a, 'p>,
        steps: u64,
    ) -> Result<ProposerStatus, Stop> {
        let (star, tester, best) = (work.star, work.tester, &work.best.program);
        let targets = &star.problem.examples.targets;
        // The simplest recursive program has two clauses, and the other proposers find those. One
        // function needs no draft, since its examples show its cases.
        if best.is_perfect() && best.literals() <= FEWEST_LITERALS
            || matches!(targets[..], [only] if star.is_function(only) && !star.types().has_numbered_things())
        {
            return Ok(ProposerStatus::Exhausted);
        }
        let share = if self.lead(work).is_some() {
            PROGRESS_FACTOR * steps
        } else {
            work.share_for_a_last_resort(4 * steps).min(2 * steps)
        };
        self.credit += share as i64;
        if self.credit < LEAST_STEPS as i64 {
            return Ok(ProposerStatus::HasMore);
        }
        let start = tester.steps();
        if self.language.is_none() {
            self.begin(work)?;
        }
        let (mut has_more, mut is_saving) = (true, false);
        while has_more
            && ((tester.steps() - start) as i64) < self.credit
            && work.pool.groups.is_empty()
            && !is_saving
        {
            is_saving = self.credit < self.price_of_next(work) as i64;
            has_more = is_saving || self.take_step(work, steps)?;
        }
        if let Some(lead) = self.lead(work).filter(|&lead| lead > self.best_lead) {
            (self.best_lead, work.has_progress) = (lead, true);
        }
        self.credit -= (tester.steps() - start) as i64;
        if !is_saving {
            self.credit = self.credit.min(if has_more { share as i64 } else { 0 });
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

impl Growth {
    /// The positives that the best draft proves, if it is recursive and pays.
    fn lead(&self, work: &Workspace) -> Option<usize> {
        let best = self.drafts.first().filter(|best| best.saving(self.best_density) > 0.0)?;
        best.is_recursive(work.star).then(|| best.positives())
    }

    /// The steps that the next search takes before it can start. The first to invent works the schemes out.
    fn price_of_next(&self, work: &Workspace) -> u64 {
        let invents =
            |(draft, search): (usize, usize)| self.drafts[draft].searches[search].kind.invents();
        if work.schemes.is_none() && self.next_search().is_some_and(invents) {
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
        self.best_density = demands.iter().all(Demand::is_finite).then_some(0.0);
        self.drafts.extend(Draft::of(work.tester, &demands, Vec::new(), star.step_limit())?);
        self.language = Some(Language { demands, vocabulary, assumptions: 0 });
        Ok(())
    }

    /// Runs further base cases, gives one search a turn, and keeps the longer drafts that come of
    /// both. Returns false if there was nothing to do.
    fn take_step(&mut self, work: &mut Workspace, most_steps: u64) -> Result<bool, Stop> {
        work.journal.enter(Stage::Recurse);
        let (next, density) = (self.next_search(), self.best_density);
        let empty = self.drafts.iter().position(|draft| draft.program.clauses.is_empty());
        let (Some(empty), Some(language)) = (empty, &mut self.language) else { return Ok(false) };
        let bases = self.drafts[empty].untried(work, &work.pool.flat);
        let bases = self.drafts[empty].with_each(work, &language.demands, bases)?;
        let mut longer: Vec<(Draft, f64)> =
            bases.into_iter().map(|draft| (draft, f64::MIN)).collect();
        if let Some((place, search)) = next {
            let (draft, start) = (&mut self.drafts[place], work.tester.steps());
            // A new draft is first run with the clauses that are known, since one of them often fits.
            let is_new = draft.searches[search].spent == 0 && place != empty;
            let steps =
                LEAST_STEPS.max(draft.searches[search].spent / 2).min(most_steps.max(LEAST_STEPS));
            let has_more = is_new || draft.refine(work, language, search, steps)?;
            work.journal.enter(Stage::Recurse);
            let draft = &self.drafts[place];
            let shared = self.drafts[empty].found().filter(|_| place != empty);
            let mut clauses = draft.untried(work, &work.pool.flat);
            clauses.truncate(if draft.is_recursive(work.star) { 1 } else { clauses.len() });
            clauses.extend(
                draft.found().chain(shared).flat_map(|clauses| draft.untried(work, clauses)),
            );
            // A further clause must save about as much as it costs. The first recursive clause gets
            // twice the slack, since it often pays only beside a second.
            let slack = if draft.is_recursive(work.star) { SLACK_BITS } else { 2.0 * SLACK_BITS };
            let least = if place == empty { f64::MIN } else { draft.saving(density) - slack };
            let draft = &mut self.drafts[place];
            draft.searches[search].is_done = !has_more && clauses.is_empty();
            longer.extend(
                draft
                    .with_each(work, &language.demands, clauses)?
                    .into_iter()
                    .map(|draft| (draft, least)),
            );
            draft.searches[search].spent += 1 + work.tester.steps() - start;
        }
        let has_worked = next.is_some() || !longer.is_empty();
        for (draft, least) in longer {
            self.add(work, draft, least)?;
        }
        self.rank();
        Ok(has_worked)
    }

    /// Keeps a draft if it saves more than `least`, unless a lighter one proved the same. If it is
    /// recursive and the cheapest program yet, it is run on the examples and goes to the pool.
    fn add(&mut self, work: &mut Workspace, draft: Draft, least: f64) -> Result<(), Stop> {
        let (star, tester, program) = (work.star, work.tester, &draft.program);
        let lightest = self.seen.entry(program.coverage.fingerprint()).or_insert(f64::MAX);
        if draft.bits >= std::mem::replace(lightest, draft.bits.min(*lightest)) {
            return Ok(());
        }
        let (length, is_recursive) = (program.clauses.len(), draft.is_recursive(star));
        if is_recursive && tester.cost.price(star, program).total < work.best.total {
            work.pool.groups.extend(tester.run(program.clauses.clone())?);
            // Now that the other clauses are there, an early base case may be replaceable by a
            // better one, or needless.
            let demands = self.language.as_ref().map_or(&[][..], |language| &language.demands);
            let lone = self
                .drafts
                .iter()
                .filter(|other| other.program.clauses.len() == 1 && !program.is_perfect());
            let bases: Vec<&Rule> = lone
                .map(|other| &other.program.clauses[0])
                .filter(|&base| !program.clauses.contains(base))
                .collect();
            let mut revised = draft.with_other_bases(tester, demands, &bases)?;
            for place in (0..length).filter(|_| length > 2) {
                revised.extend(draft.without(tester, demands, place)?);
            }
            for other in revised {
                self.add(work, other, 0.0)?;
            }
        }
        // A draft with no recursion stops growing once it has more clauses than one for each
        // target, plus one.
        let is_longest = star.settings.clause_limit.0.is_some_and(|most| length as u64 >= most.0)
            || !is_recursive && length > 1 + star.problem.examples.targets.len();
        if !program.coverage.positives.is_full() && !is_longest {
            self.best_density = self.best_density.map(|best| best.max(draft.density()));
            if draft.saving(self.best_density) > least {
                self.drafts.push(draft);
            }
        }
        Ok(())
    }

    /// Sorts the drafts, and drops those that better ones of their length leave no room for.
    fn rank(&mut self) {
        let best = self.best_density;
        self.drafts.sort_by(|a, b| b.saving(best).total_cmp(&a.saving(best)));
        let mut counts = FxHashMap::<(usize, bool), usize>::default();
        self.drafts.retain(|draft| {
            let count = counts.entry(draft.class()).or_default();
            *count += 1;
            *count <= DRAFTS_OF_A_LENGTH
        });
    }

    /// The draft whose turn it is, and its search. The `n`th best of the `m`th best class gets `1/n²m`
    /// of the steps that the best of all does, and less if it or its search is not plain.
    fn next_search(&self) -> Option<(usize, usize)> {
        let has_room =
            self.language.as_ref().is_some_and(|language| language.assumptions < MOST_DRAFTS);
        let is_whole = self.drafts.iter().any(Draft::proves_only_positives);
        let (mut classes, mut due) = (Vec::<((usize, bool), u64)>::new(), Vec::new());
        for (place, draft) in self.drafts.iter().enumerate() {
            let (length, is_plain) = draft.class();
            let class =
                classes.iter().position(|known| known.0 == draft.class()).unwrap_or(classes.len());
            classes.resize(classes.len().max(class + 1), (draft.class(), 0));
            classes[class].1 += 1;
            let better_classes =
                classes[..class].iter().filter(|other| other.0.1 == is_plain).count() as u64;
            // What the empty draft's searches find serves all drafts.
            let handicap =
                if length == 0 { 1 } else { classes[class].1.pow(2) * (1 + better_classes) };
            for (index, search) in draft.searches.iter().enumerate() {
                let own = [is_plain, search.kind == Kind::Plain]
                    .map(|is_plain| if is_plain { 1 } else { FULL_HANDICAP });
                // The short paths beside the empty draft, and then the best, come before all else.
                let is_urgent = handicap * own[0] * own[1] == 1
                    && draft.has_usual_paths()
                    && !(is_whole && length == 0);
                let turn = if is_urgent {
                    length as u64
                } else {
                    (search.spent + LEAST_STEPS) * handicap * own[0] * own[1]
                };
                due.extend(
                    (!search.is_done && (has_room || search.spent > 0))
                        .then_some((turn, (place, index))),
                );
            }
        }
        due.into_iter().min().map(|(_, search)| search)
    }
}
