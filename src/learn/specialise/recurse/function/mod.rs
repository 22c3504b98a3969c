//! Recursive functions, found a case at a time from pairs of inputs and outputs.
//!
//! A *draft* is a set of cases that gives some of the positives their outputs. It starts as one base
//! case. A value is tried wherever the draft has no case, on the smallest positives that it leaves.
//! If that gets one right, the examples show which guard the value needs (`plan`). Drafts with the
//! same numbers of cases are ranked, and the best get the most steps.

mod cases;
mod draft;
mod plan;
mod unroll;

use rustc_hash::FxHashSet;

use self::cases::{Case, Cases, Guard};
use self::draft::{Bar, Draft, Shape};
use self::plan::{Extender, Plan, Score};
use super::descent::{Callees, Descent, witness};
use super::signature::Signature;
use super::{Proposal, grow_if_it_pays, odds, offer};
use crate::engine::Stop;

use crate::learn::constants::recursion::{
    DRAFTS_OF_A_SHAPE, MOST_BASES, PROBES, STEPS_BEFORE_GUESSES, TRIES_IN_A_LOT, USUAL_TEST,
};
use crate::learn::cost::Cost;
use crate::learn::coverage::Counts;
use crate::learn::specialise::Workspace;
use crate::learn::specialise::stock::Stock;
use crate::learn::{Outcome, Via};
use crate::logic::Rule;

/// The kinds of work that share the steps of a search. A tie goes to the first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Work {
    /// Extending the draft at this place.
    Draft(usize),
    Bases,
    Values,
    Guards,
    GuardsOnResults,
}

/// The search for a function along one descent.
pub(super) struct FunctionSearch {
    all: Cases,
    /// The drafts, the most promising first.
    drafts: Vec<Draft>,
    seen: FxHashSet<Plan>,
    /// The positives of the sample, those that recurse least first.
    order: Vec<usize>,
    /// The cost in bits, whatever the reduction.
    bits: Cost,
    /// The steps that drafts have had.
    spent: u64,
    /// Whether some value has needed a guard.
    pub(super) needs_guards: bool,
    /// What it typically takes to give one output, in bits.
    output_bits: f64,
}

impl FunctionSearch {
    /// If it `invents`, its guards may call the instances of the schemes.
    pub(super) fn new(
        work: &Workspace,
        signature: &Signature,
        descent: &Descent,
        invents: bool,
    ) -> Self {
        let (depths, mut order) = (descent.depths(), (0..signature.positives).collect::<Vec<_>>());
        order.sort_by_key(|&example| depths[descent.starts[example]]);
        let outputs: FxHashSet<_> = signature.outputs().into_iter().collect();
        FunctionSearch {
            all: Cases::new(work, signature, descent, invents),
            drafts: Vec::new(),
            seen: FxHashSet::default(),
            order,
            bits: work.tester.cost.as_evidence(),
            spent: 0,
            needs_guards: false,
            output_bits: libm::log2(2.0 * outputs.len() as f64),
        }
    }

    /// Does a little of whichever work has had least. Returns false if none is left.
    pub(super) fn go_on(
        &mut self,
        work: &mut Workspace,
        signature: &Signature,
        descent: &Descent,
    ) -> Result<bool, Stop> {
        let Cases { on_calls, on_edges, on_results, on_outcomes, .. } = &self.all;
        let (next, start) = (self.next_draft(), work.tester.steps());
        // Large tests are seldom needed, and every draft has to try each one.
        let for_tests = |stock: &Stock| stock.spent * odds(stock.size.saturating_sub(USUAL_TEST));
        let wants_outcomes = self.needs_guards && on_outcomes.finished_size() < USUAL_TEST;
        let guard_handicap = if self.needs_guards { 2 } else { 8 };
        let shares = [
            next.map(|place| (self.spent / 2, Work::Draft(place))),
            (!on_calls.is_finished).then_some((2 * for_tests(on_calls), Work::Bases)),
            (!on_results.is_finished).then_some((on_results.spent, Work::Values)),
            (!on_edges.is_finished).then_some((guard_handicap * for_tests(on_edges), Work::Guards)),
            (!on_outcomes.is_finished && wants_outcomes)
                .then_some((4 * on_outcomes.spent, Work::GuardsOnResults)),
        ];
        work.tester.spend(self.drafts.len() as u64 / 16);
        let Some((_, due)) = shares.into_iter().flatten().min() else { return Ok(false) };
        match due {
            Work::Draft(next) => {
                let longer = self.extend(work, signature, descent, next)?;
                self.drafts[next].spent += 1 + work.tester.steps() - start;
                self.add(work, signature, descent, longer)?;
                self.spent += 1 + work.tester.steps() - start;
            }
            Work::Bases => {
                if grow_if_it_pays(work, &mut self.all.on_calls, descent)? {
                    let (known, start) = (self.all.bases.len(), work.tester.steps());
                    self.all.add_bases(work, signature, descent)?;
                    let plans = (known..self.all.bases.len())
                        .map(|base| (Plan::default().with_base(base), Bar::NONE));
                    self.add(work, signature, descent, plans.collect())?;
                    self.all.on_calls.spent += work.tester.steps() - start;
                }
            }
            Work::Values => _ = grow_if_it_pays(work, &mut self.all.on_results, descent)?,
            Work::Guards => _ = grow_if_it_pays(work, &mut self.all.on_edges, descent)?,
            Work::GuardsOnResults => _ = grow_if_it_pays(work, &mut self.all.on_outcomes, descent)?,
        }
        Ok(true)
    }

    /// A number that rises as larger guards are made, and once when guessing may start.
    fn guard_sizes(&self) -> usize {
        let Cases { on_edges, on_outcomes, .. } = &self.all;
        let may_guess = self.spent > STEPS_BEFORE_GUESSES && !on_edges.tests.is_empty();
        on_edges.finished_size() + on_outcomes.finished_size() + usize::from(may_guess)
    }

    /// The draft whose turn it is. It gets the fewer steps the more cases it has, above all base
    /// cases, and the lower it ranks among those of its shape.
    fn next_draft(&self) -> Option<usize> {
        let mut ranks = [[[0u64; 2]; MOST_BASES + 1]; MOST_BASES + 1];
        let has_work = |draft: &Draft| {
            draft.values < self.all.on_results.values.len()
                || draft.bases < self.all.bases.len()
                || draft.guard_sizes < self.guard_sizes()
        };
        let due = self.drafts.iter().enumerate().filter_map(|(place, draft)| {
            let Shape { bases, cases, has_two_calls } = draft.shape();
            let rank = &mut ranks[bases.min(MOST_BASES)][cases.min(MOST_BASES)]
                [usize::from(has_two_calls)];
            *rank += 1;
            let handicap = *rank * rank.isqrt() * (bases * bases * cases.max(1)) as u64;
            has_work(draft).then_some(((draft.spent + 4 * TRIES_IN_A_LOT as u64) * handicap, place))
        });
        due.min().map(|(_, place)| place)
    }

    /// Tries the next values and base cases on one draft. Returns the plans that are worth scoring,
    /// each with its bar.
    fn extend(
        &mut self,
        work: &mut Workspace,
        signature: &Signature,
        descent: &Descent,
        place: usize,
    ) -> Result<Vec<(Plan, Bar)>, Stop> {
        let (star, tester, all, guard_sizes) =
            (work.star, work.tester, &self.all, self.guard_sizes());
        let extender = || Extender::new(tester, signature, descent, all);
        let draft = &mut self.drafts[place];
        let mut plans = if draft.probes.is_none() { draft.shorter_plans() } else { Vec::new() };
        let probes = match draft.probes.take() {
            Some(probes) => probes,
            None if draft.is_relation => {
                [0; 4].map(|_| draft.unproved.iter().copied().take(PROBES).collect())
            }
            None => [0, 1, 2, 3].map(|callees: Callees| match callees & !descent.all_callees() {
                0 if callees > 0 && draft.plan.cases.len() < MOST_BASES => {
                    extender().probes(&draft.plan, callees, &draft.unproved)
                }
                _ => Vec::new(),
            }),
        };
        let count = TRIES_IN_A_LOT + (draft.values + draft.bases) / 4;
        let values = draft.values..all.on_results.values.len().min(draft.values + count);
        let bases = draft.bases..all.bases.len().min(draft.bases + count);
        (draft.values, draft.bases) = (values.end, bases.end);
        let mut cases: Vec<Case> =
            values.filter_map(|value| unguarded(all, signature, descent, value)).collect();
        cases.retain(|case| !probes[case.callees as usize].is_empty());
        let lots: Vec<&[Case]> = cases.chunks(TRIES_IN_A_LOT).collect();
        let are_helpful = star.in_parallel(&lots, |lot| {
            let mut extender = extender();
            extender.start_from(&draft.plan);
            let helps = |&case: &Case| match &probes[case.callees as usize] {
                probes if draft.is_relation => {
                    extender.gets_any(&draft.plan.with_case(case), probes)
                }
                probes => extender.helps(case, probes),
            };
            star.cancel.check().map(|()| lot.iter().map(helps).collect::<Vec<bool>>())
        })?;
        let known = if draft.guard_sizes < guard_sizes { 0 } else { draft.helpful.len() };
        for (&case, is_helpful) in cases.iter().zip(are_helpful.concat()) {
            let outcome = if is_helpful { Outcome::Candidate } else { Outcome::NoGain };
            let example = probes[case.callees as usize][0];
            let witnessed =
                || witness(tester, signature, all.clauses(signature, descent, case), example);
            work.journal.observer.tried(Via::Recursing, None);
            work.journal.note_lazily(Via::Recursing, outcome, &|| witnessed().into());
            draft.helpful.extend(is_helpful.then_some(case));
        }
        let guarded = star.in_parallel(&draft.helpful[known..], |&case| {
            let mut extender = extender();
            extender.start_from(&draft.plan);
            let guards = if draft.is_relation {
                vec![Guard::None]
            } else {
                extender.guards(case, &draft.unproved)
            };
            star.cancel.check().map(|()| {
                guards.into_iter().map(|guard| Case { guard, ..case }).collect::<Vec<_>>()
            })
        })?;
        self.needs_guards |= !guarded.is_empty();
        // The first recursive case need only get more examples right. Each later case must also
        // save bits.
        let paying = Bar { evidence: draft.evidence, promise: draft.promise };
        let least = match (draft.is_relation, draft.plan.cases.is_empty()) {
            (true, _) => Bar::NONE,
            (false, true) => Bar { promise: f64::MIN, ..paying },
            (false, false) => paying,
        };
        plans.extend(guarded.into_iter().flatten().map(|case| (draft.plan.with_case(case), least)));
        if std::mem::replace(&mut draft.guard_sizes, guard_sizes) < guard_sizes
            && place < PROBES / 2
            && self.spent > STEPS_BEFORE_GUESSES
        {
            plans.extend(
                draft
                    .guesses(all, descent)
                    .into_iter()
                    .map(|plan| (plan, Bar { evidence: draft.evidence - 1, ..Bar::NONE })),
            );
        }
        if draft.plan.bases.len() < MOST_BASES && !draft.is_relation {
            let (mut extender, first) =
                (extender(), &draft.unproved[..PROBES.min(draft.unproved.len())]);
            let longer = bases
                .filter(|base| !draft.plan.bases.contains(base))
                .map(|base| draft.plan.with_base(base));
            plans.extend(longer.filter(|plan| extender.gets_any(plan, first)).map(|plan| {
                (plan, Bar { promise: paying.promise - self.output_bits / 2.0, ..paying })
            }));
        }
        draft.probes = Some(probes);
        Ok(plans)
    }

    /// Scores some plans. Those that clear their bars are kept as drafts, and
    /// those that may beat the best program are offered.
    fn add(
        &mut self,
        work: &mut Workspace,
        signature: &Signature,
        descent: &Descent,
        mut plans: Vec<(Plan, Bar)>,
    ) -> Result<(), Stop> {
        let (star, tester, cost, all) = (work.star, work.tester, &work.tester.cost, &self.all);
        plans.retain(|(plan, _)| {
            star.settings.has_room_for(plan.bases.len() + plan.cases.len())
                && self.seen.insert(plan.clone())
        });
        if plans.is_empty() {
            return Ok(());
        }
        let scores = star.in_parallel(&plans, |(plan, _)| {
            star.cancel.check().map(|()| Extender::new(tester, signature, descent, all).score(plan))
        })?;
        let (to_beat, mut proposals) = (signature.to_beat(work), Vec::new());
        for ((plan, least), score) in plans.into_iter().zip(scores) {
            if score.evidence() <= least.evidence {
                continue;
            }
            let bases = plan.bases.iter().map(|&base| self.all.bases[base].clause.clone());
            let cases =
                plan.cases.iter().flat_map(|&case| self.all.clauses(signature, descent, case));
            let clauses: Vec<Rule> =
                signature.start.iter().cloned().chain(bases).chain(cases).collect();
            let (right, unlabelled) =
                (score.right.count_ones(..), score.wrong.min(cost.all.unlabelled));
            let counts = Counts { positives: right, negatives: score.negatives, unlabelled };
            let total = cost.total(cost.of_clauses(&clauses, false), counts);
            let is_recursive = !plan.cases.is_empty();
            tester.spend(8 * clauses.len() as u64);
            if right < signature.positives && tester.gate.admits_all(&clauses)? {
                self.keep(plan, &clauses, &score, least.promise);
            }
            if is_recursive && total <= to_beat && score.negatives <= cost.tolerated(clauses.len())
            {
                proposals.push(Proposal { total, clauses });
            }
        }
        offer(work, proposals)
    }

    /// Keeps a plan as a draft, if it promises more than `least` and better ones of its shape leave room.
    fn keep(&mut self, plan: Plan, clauses: &[Rule], score: &Score, least: f64) {
        let right = score.right.count_ones(..);
        let is_relation = score.wrong > right && plan.cases.is_empty() && plan.bases.len() == 1;
        // A base case such as `len([],0)` may prove no example itself, so it is credited with the
        // share of the positives whose recursion reaches it.
        let reach = plan.bases.iter().map(|&base| self.all.bases[base].reach).sum::<f64>();
        // A draft with only base cases is credited with two examples for each at most, since what
        // they get right alone says little of how a recursion will do on them.
        let examples = match plan.cases[..] {
            _ if is_relation => right as f64 / score.wrong as f64,
            [] => score.evidence().min(2 * plan.bases.len() as i64) as f64,
            _ => score.evidence() as f64,
        };
        let promise = self.output_bits * (examples + reach)
            - self.bits.in_bits(self.bits.of_clauses(clauses, false) as f64);
        if promise <= least {
            return;
        }
        let draft = Draft {
            plan,
            evidence: score.evidence(),
            promise,
            is_relation,
            unproved: self.order.iter().copied().filter(|&example| !score.right[example]).collect(),
            probes: None,
            values: 0,
            bases: 0,
            helpful: Vec::new(),
            guard_sizes: 0,
            spent: 0,
        };
        let (shape, mut ranks) = (draft.shape(), 1..);
        self.drafts.insert(self.drafts.partition_point(|other| other.promise >= promise), draft);
        self.drafts
            .retain(|other| other.shape() != shape || ranks.next() <= Some(DRAFTS_OF_A_SHAPE));
    }
}

/// The case that gives a value with no guard, if the value has the output's type. One that ignores
/// the recursive calls must be small, and its guard will have to use them, as in a maximum.
fn unguarded(all: &Cases, signature: &Signature, descent: &Descent, place: usize) -> Option<Case> {
    let value = &all.on_results.values[place];
    let callees = match Cases::callees_in(descent, value.uses()) {
        0 if value.size > 1 => return None,
        0 => descent.all_callees(),
        used => used,
    };
    let fits =
        signature.result.is_some_and(|result| value.variable.value_type.agrees(result.value_type));
    fits.then_some(Case { value: place, guard: Guard::None, callees })
}
