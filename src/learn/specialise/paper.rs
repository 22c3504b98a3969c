//! The first proposer, which is the paper's: TOIL learns metarules, and the Top program is built
//! from them.

use std::sync::Arc;
use std::time::Instant;

use fixedbitset::FixedBitSet;

use super::toil::{Findings, generalise, toil};
use super::top::{in_use, top_program};
use super::{Proposer, ProposerStatus, Workspace};
use crate::engine::Stop;
use crate::learn::constants::toil::{TOIL_STEPS, TOIL_STEPS_FOR_EACH_EXAMPLE};

use crate::learn::metarules::UsedMetarule;
use crate::learn::pool::Candidate;
use crate::learn::{Stage, Unobserved};
use crate::logic::Rule;
use crate::problem::{Diagnostic, GRACE, Reduction};

/// TOIL's findings and the Top program, which a later run can reuse if only drops and bans have
/// changed.
#[derive(Clone, Default)]
pub(crate) struct Construction {
    /// What TOIL found and the faults that it met, unless it was stopped.
    pub(crate) findings: Option<Arc<(Findings, Vec<Diagnostic>)>>,
    /// The Top program, before any ban is applied.
    pub(crate) top: Arc<Vec<Candidate>>,
    /// The metarules that `top` was built from, or `None` until it has been built.
    metarules: Option<Vec<UsedMetarule>>,
}

/// The proposer that runs TOIL and then builds the Top program, all in its first turn.
pub(crate) struct Paper<'e> {
    /// An earlier run's results, to reuse where they still hold.
    earlier: Option<&'e Construction>,
    pub(crate) construction: Construction,
    /// What TOIL found, even if it was stopped.
    findings: Option<Arc<(Findings, Vec<Diagnostic>)>>,
}

impl<'a, 'p> Proposer<'a, 'p> for Paper<'_> {
    fn propose(&mut self, work: &mut Workspace<'a, 'p>, _: u64) -> Result<ProposerStatus, Stop> {
        self.learn_metarules(work)?;
        self.build_top(work)?;
        let top =
            in_use(work.star, &self.construction.top, |index| !work.metarules.list[index].dropped);
        Clauses(top).propose(work, 0)
    }
}

impl<'e> Paper<'e> {
    pub(crate) fn new(earlier: Option<&'e Construction>) -> Self {
        Paper { earlier, construction: Construction::default(), findings: None }
    }

    /// Runs TOIL, or reuses the earlier run's findings, and adds the metarules to the workspace.
    /// None is added if TOIL ran out of steps.
    pub(crate) fn learn_metarules(&mut self, work: &mut Workspace) -> Result<(), Stop> {
        let star = work.star;
        let found = match self.earlier.and_then(|earlier| earlier.findings.clone()) {
            Some(found) => found,
            None => Arc::new((run_toil(work), star.oracle.faults.warnings(star.problem))),
        };
        let (findings, _) = &*found;
        work.journal.tally = findings.tally;
        for (&general, &attempts) in &findings.attempts {
            work.journal.observer.specialised(general, attempts);
        }
        if !findings.ran_out_of_steps {
            work.metarules.adopt(star, &findings.witnesses);
        }
        self.findings = Some(found.clone());
        star.cancel.check()?;
        self.construction.findings = Some(found);
        Ok(())
    }

    /// Builds the Top program of the metarules so far, unless the earlier run's has all their
    /// instances.
    pub(crate) fn build_top(&mut self, work: &mut Workspace) -> Result<(), Stop> {
        let list = &mut work.metarules.list;
        let is_reusable = |(old, new): (&UsedMetarule, &UsedMetarule)| {
            (&old.rule, &old.constraint, &old.name) == (&new.rule, &new.constraint, &new.name)
                && (!old.dropped || new.dropped)
        };
        let earlier = self.earlier.and_then(|earlier| Some((earlier, earlier.metarules.as_ref()?)));
        if let Some((earlier, old)) = earlier
            .filter(|(_, old)| old.len() == list.len() && old.iter().zip(&*list).all(is_reusable))
        {
            for (new, old) in list.iter_mut().zip(old) {
                new.time = old.time;
            }
            self.construction.top = earlier.top.clone();
            self.construction.metarules = earlier.metarules.clone();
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

    /// A stand-in for the Top program after a stop: the clauses that TOIL's metarules came from,
    /// shortest first, as many as can be tested in half of the grace period. Returns `None` if the
    /// Top program was built, or if TOIL never ran.
    pub(crate) fn salvage(&self, work: &Workspace) -> Option<Vec<Candidate>> {
        if self.construction.metarules.is_some() {
            return None;
        }
        let star = work.star;
        let (findings, _) = self.findings.as_deref()?;
        let mut clauses: Vec<Rule> =
            findings.witnesses.iter().map(|witness| witness.clause(star.terms).0).collect();
        clauses.sort_by_key(Rule::length);
        let start = Instant::now();
        let mut salvaged = Vec::new();
        for clause in clauses {
            if start.elapsed() >= GRACE / 2 {
                break;
            }
            let metarules = &mut [UsedMetarule::new(clause, None)];
            let Ok(instances) = top_program(star, metarules, &findings.consistent, &Unobserved)
            else {
                break;
            };
            for candidate in instances {
                salvaged.push(Candidate { metarules: Default::default(), ..candidate });
            }
        }
        Some(salvaged)
    }
}

/// Runs TOIL, and generalises its metarules if the setting asks for that.
fn run_toil(work: &mut Workspace) -> Findings {
    let star = work.star;
    let examples = &star.problem.examples;
    let example_count = (examples.positives.len() + examples.negatives.len()) as u64;
    let may_abandon = star.language.is_open
        && !matches!(star.settings.reduction, Reduction::None | Reduction::Plotkin);
    let steps = if may_abandon {
        TOIL_STEPS + TOIL_STEPS_FOR_EACH_EXAMPLE * example_count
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
    findings
}

/// The proposer for a Top program that is already built. It runs each non-recursive clause and
/// pools it. If any clause is recursive, the pool also gets the whole Top program, to combine.
pub(crate) struct Clauses(pub(crate) Vec<Candidate>);

impl<'a, 'p> Proposer<'a, 'p> for Clauses {
    fn propose(&mut self, work: &mut Workspace<'a, 'p>, _: u64) -> Result<ProposerStatus, Stop> {
        work.journal.enter(Stage::Reduce);
        let top = std::mem::take(&mut self.0);
        let tester = work.tester;
        let weight = |candidate: &Candidate| tester.cost.of_clause(&candidate.clause);
        // Coverage from B* says nothing of the negatives that are tolerated, or of generality.
        let is_known = work.star.tolerance() == Some(0) && tester.cost.all.unlabelled == 0;
        let mut pending: Vec<&Candidate> = top
            .iter()
            .filter(|candidate| {
                !candidate.is_recursive && !tester.gate.is_ill_typed(&candidate.clause)
            })
            .collect();
        pending.sort_by_cached_key(|candidate| {
            (
                std::cmp::Reverse(candidate.covers.len()),
                weight(candidate),
                tester.cost.style(&candidate.clause),
            )
        });
        // A non-recursive clause proves the same when it is run as in one step from B*, unless it
        // raises an error or does not end. So a dominated clause waits for the next pass, and is
        // run only if the pool has not gained a clause that is as good.
        while !pending.is_empty() {
            let mut undominated = Vec::<(&Candidate, FixedBitSet)>::new();
            let mut dominated = Vec::new();
            for candidate in pending {
                work.star.cancel.check()?;
                let mut positives =
                    FixedBitSet::with_capacity(work.star.problem.examples.positives.len());
                positives.extend(candidate.covers.iter().map(|&example| example as usize));
                let dominates = |(other, other_positives): &(&Candidate, FixedBitSet)| {
                    candidate.covers.iter().all(|&example| other_positives[example as usize])
                        && weight(other) <= weight(candidate)
                };
                if is_known && undominated.iter().any(dominates) {
                    dominated.push(candidate);
                } else if !is_known || !work.pool.outdoes(&positives, weight(candidate)) {
                    undominated.push((candidate, positives));
                }
            }
            let runs = work.star.in_parallel(&undominated, |(candidate, _)| {
                tester.run(vec![candidate.clause.clone()])
            })?;
            for program in runs.into_iter().flatten() {
                work.pool.add_run(program);
            }
            pending = dominated;
        }
        if !top.iter().any(|candidate| candidate.is_recursive) {
            return Ok(ProposerStatus::Exhausted);
        }
        work.pool.recursive_top = top;
        // Only some of the programs that recursive clauses make are tried.
        Ok(ProposerStatus::GaveUp)
    }
}
