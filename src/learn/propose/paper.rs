//! The first proposer, which is the paper's: TOIL learns metarules, and the Top program is built
//! from them.

use std::sync::Arc;
use std::time::Instant;

use fixedbitset::FixedBitSet;

use super::toil::{Findings, generalise, toil};
use super::top::{in_use, top_program};
use super::{Progress, Proposer, Workspace};
use crate::engine::Stop;
use crate::learn::cost::oddities;
use crate::learn::metarules::UsedMetarule;
use crate::learn::pool::Candidate;
use crate::learn::{Stage, Unobserved};
use crate::logic::Rule;
use crate::problem::{Diagnostic, GRACE, Reduction};

/// Under the open punch metarule, TOIL is left after this many steps, and this many more for each
/// example. It lists every clause of two and three literals, where refinement finds the useful ones
/// among them far sooner.
const TOIL_STEPS: u64 = 200_000;
const TOIL_STEPS_FOR_EACH_EXAMPLE: u64 = 300;

/// What TOIL and the Top program came to, which a later run can use if only drops and bans have
/// changed.
#[derive(Clone, Default)]
pub(in crate::learn) struct Construction {
    /// What TOIL found and the faults that it met, unless it was stopped.
    pub(in crate::learn) findings: Option<Arc<(Findings, Vec<Diagnostic>)>>,
    /// The Top program before any ban, and the metarules that it was built from.
    pub(in crate::learn) top: Arc<Vec<Candidate>>,
    metarules: Option<Vec<UsedMetarule>>,
}

pub(in crate::learn) struct Paper<'e> {
    earlier: Option<&'e Construction>,
    pub(in crate::learn) construction: Construction,
    /// What TOIL found, even if it was stopped.
    findings: Option<Arc<(Findings, Vec<Diagnostic>)>>,
}

impl<'a, 'p> Proposer<'a, 'p> for Paper<'_> {
    fn propose(&mut self, work: &mut Workspace<'a, 'p>, _: u64) -> Result<Progress, Stop> {
        self.learn_metarules(work)?;
        self.build_top(work)?;
        let top =
            in_use(work.star, &self.construction.top, |index| !work.metarules.list[index].dropped);
        Clauses(top).propose(work, 0)
    }
}

impl<'e> Paper<'e> {
    pub(in crate::learn) fn new(earlier: Option<&'e Construction>) -> Self {
        Paper { earlier, construction: Construction::default(), findings: None }
    }

    pub(in crate::learn) fn learn_metarules(&mut self, work: &mut Workspace) -> Result<(), Stop> {
        let star = work.star;
        let found =
            self.earlier.and_then(|earlier| earlier.findings.clone()).unwrap_or_else(|| {
                let examples = (star.problem.examples.positives.len()
                    + star.problem.examples.negatives.len()) as u64;
                let may_leave = star.language.is_open
                    && matches!(star.settings.reduction, Reduction::Cover | Reduction::Mdl);
                let steps = if may_leave {
                    TOIL_STEPS + TOIL_STEPS_FOR_EACH_EXAMPLE * examples
                } else {
                    u64::MAX
                };
                let mut findings = toil(star, work.journal.observer, steps);
                if star.settings.generalise {
                    work.journal.tally = findings.tally;
                    // A stop leaves the metarules unsplit.
                    let _ = generalise(star, &mut findings, &mut work.journal);
                    findings.tally = work.journal.tally;
                }
                Arc::new((findings, star.oracle.faults.warnings(star.problem)))
            });
        work.journal.tally = found.0.tally;
        if !found.0.was_left {
            work.metarules.adopt(star, &found.0.witnesses);
        }
        self.findings = Some(found.clone());
        star.cancel.check()?;
        self.construction.findings = Some(found);
        Ok(())
    }

    /// Builds the Top program of the metarules so far, unless the earlier run's has all their
    /// instances.
    pub(in crate::learn) fn build_top(&mut self, work: &mut Workspace) -> Result<(), Stop> {
        let list = &mut work.metarules.list;
        let serves = |(old, new): (&UsedMetarule, &UsedMetarule)| {
            (&old.rule, &old.constraint, &old.name) == (&new.rule, &new.constraint, &new.name)
                && (!old.dropped || new.dropped)
        };
        let earlier = self.earlier.and_then(|earlier| Some((earlier, earlier.metarules.as_ref()?)));
        if let Some((earlier, old)) =
            earlier.filter(|(_, old)| old.len() == list.len() && old.iter().zip(&*list).all(serves))
        {
            list.iter_mut().zip(old).for_each(|(new, old)| new.time = old.time);
            (self.construction.top, self.construction.metarules) =
                (earlier.top.clone(), earlier.metarules.clone());
            return Ok(());
        }
        work.journal.enter(Stage::Top);
        let unknown = Default::default();
        let consistent = self.findings.as_ref().map_or(&unknown, |found| &found.0.consistent);
        self.construction.top =
            Arc::new(top_program(work.star, list, consistent, work.journal.observer)?);
        self.construction.metarules = Some(list.clone());
        Ok(())
    }

    /// After a stop that left no Top program: the clauses that TOIL's metarules came from, shortest
    /// first, as far as a moment allows.
    pub(in crate::learn) fn salvage(&self, work: &Workspace) -> Option<Vec<Candidate>> {
        let (star, findings) = (
            work.star,
            &self.findings.as_ref().filter(|_| self.construction.metarules.is_none())?.0,
        );
        let mut clauses: Vec<Rule> =
            findings.witnesses.iter().map(|witness| witness.clause(star.terms).0).collect();
        clauses.sort_by_key(Rule::length);
        let start = Instant::now();
        let instances = |clause| {
            top_program(
                star,
                &mut [UsedMetarule::new(clause, None)],
                &findings.consistent,
                &Unobserved,
            )
            .ok()
        };
        let found = clauses
            .into_iter()
            .take_while(|_| start.elapsed() < GRACE / 2)
            .map_while(instances)
            .flatten();
        Some(
            found
                .map(|candidate| Candidate { metarules: Default::default(), ..candidate })
                .collect(),
        )
    }
}

/// Proposes clauses of a Top program that has been built.
pub(in crate::learn) struct Clauses(pub(in crate::learn) Vec<Candidate>);

impl<'a, 'p> Proposer<'a, 'p> for Clauses {
    fn propose(&mut self, work: &mut Workspace<'a, 'p>, _: u64) -> Result<Progress, Stop> {
        work.journal.enter(Stage::Reduce);
        let (top, tester) = (std::mem::take(&mut self.0), work.tester);
        let mut pending: Vec<&Candidate> =
            top.iter().filter(|candidate| !candidate.is_recursive).collect();
        pending.sort_by_key(|candidate| {
            (
                std::cmp::Reverse(candidate.covers.len()),
                candidate.clause.length(),
                oddities(&candidate.clause),
            )
        });
        // What a flat clause proves in one step is what it proves when it is run, unless it raises
        // an error or does not end. So one that another dominates is run only if that other has let
        // the search down.
        while !pending.is_empty() {
            let (mut leading, mut dominated) =
                (Vec::<(&Candidate, FixedBitSet)>::new(), Vec::new());
            for candidate in pending {
                work.star.cancel.check()?;
                let mut positives =
                    FixedBitSet::with_capacity(work.star.problem.examples.positives.len());
                positives.extend(candidate.covers.iter().map(|&example| example as usize));
                let dominates = |(other, own): &(&Candidate, FixedBitSet)| {
                    other.clause.length() <= candidate.clause.length()
                        && candidate.covers.iter().all(|&example| own[example as usize])
                };
                if tester.cost.is_strict() && leading.iter().any(dominates) {
                    dominated.push(candidate);
                } else if !tester.cost.is_strict()
                    || !work.pool.outdoes(&positives, candidate.clause.length())
                {
                    leading.push((candidate, positives));
                }
            }
            let runs = work.star.in_parallel(&leading, |(candidate, _)| {
                tester.run(vec![candidate.clause.clone()])
            })?;
            runs.into_iter().flatten().for_each(|alone| work.pool.add_run(alone));
            pending = dominated;
        }
        if !top.iter().any(|candidate| candidate.is_recursive) {
            return Ok(Progress::Exhausted);
        }
        work.pool.recursive_top = top;
        // Only some of the programs that recursive clauses make are tried.
        Ok(Progress::GaveUp)
    }
}
