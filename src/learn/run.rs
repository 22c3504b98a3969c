//! One run, from the problem to a scored program.

use std::time::{Duration, Instant};

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cover::cover;
use super::invent::{invent, unfold};
use super::journal::Journal;
use super::metarules::Metarules;
use super::plotkin::plotkin;
use super::star::Star;
use super::toil::{Findings, generalise, l_specialise, toil};
use super::top::{Candidate, top_program};
use super::watchdog::{MemoryGauge, watch, with_grace};
use super::{Fate, Observer, Score, Stage, Tally, Unobserved, UsedMetarule};
use crate::engine::{Cancel, Stop};
use crate::logic::Rule;
use crate::problem::{Diagnostic, Problem, Reduction, Settings};

/// After a stop, the time for each of making a program of what was found, and scoring it.
const GRACE: Duration = Duration::from_millis(60);

/// How far a run goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    Metarules,
    Program,
}

/// All that a run produced.
#[derive(Default)]
pub(crate) struct Learned {
    pub(crate) metarules: Vec<UsedMetarule>,
    pub(crate) tally: Tally,
    pub(crate) top_size: usize,
    pub(crate) program: Vec<Rule>,
    pub(crate) score: Score,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) stop: Option<Stop>,
    pub(crate) stopped_in: Option<Stage>,
    pub(crate) timings: Vec<(Stage, Duration)>,
}

/// Learns from `problem`. The result depends on it and `settings` alone, unless the run is stopped.
pub(crate) fn run(
    problem: &Problem,
    settings: &Settings,
    goal: Goal,
    cancel: &Cancel,
    observer: &dyn Observer,
) -> Learned {
    let score = Score::unknown(problem.examples.positives.len(), problem.examples.negatives.len());
    let learned = Learned { score, warnings: settings.doubts(), ..Learned::default() };
    let mut run = Run {
        problem,
        settings,
        observer,
        goal,
        learned,
        start: Instant::now(),
        outer: cancel,
        inner: Cancel::default(),
    };
    match rayon::ThreadPoolBuilder::new().num_threads(settings.threads).build() {
        Ok(pool) => pool.install(|| run.all_stages()),
        Err(_) => run.all_stages(),
    }
    run.learned
}

struct Run<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    observer: &'a dyn Observer,
    goal: Goal,
    learned: Learned,
    start: Instant,
    /// The caller's handle, and the one that the search reads, which the limits also trip.
    outer: &'a Cancel,
    inner: Cancel,
}

/// What the stages pass on.
struct Work<'a, 'p> {
    star: &'a Star<'p>,
    findings: Findings,
    journal: Journal<'a>,
    metarules: Metarules,
    top: Vec<Candidate>,
    /// The best program so far under `cover`, once one has been worked out.
    cover: Option<Vec<Rule>>,
}

impl Run<'_> {
    fn all_stages(&mut self) {
        let (problem, settings, observer, cancel) = (self.problem, self.settings, self.observer, self.inner.clone());
        let Ok(star) = self.stage(Stage::Toil, || Star::new(problem, settings, &cancel)) else { return };
        let findings = self.stage(Stage::Toil, || toil(&star, observer));
        let journal = Journal { terms: star.terms, observer, tally: findings.tally };
        let mut work =
            Work { star: &star, findings, journal, metarules: Metarules::given(problem), top: Vec::new(), cover: None };
        self.stage(Stage::Toil, || {
            // A stop leaves the metarules unsplit.
            let _ = settings.generalise.then(|| generalise(&star, &mut work.findings, &mut work.journal));
            work.metarules.adopt(&star, &work.findings.witnesses);
        });
        let grows = settings.max_literals.is_some() || settings.constants || !star.oracle.higher_order.is_empty();
        if self.goal == Goal::Program || grows || settings.clause_limit.0 > 1 {
            let built = self.build(&mut work, grows);
            if self.goal == Goal::Program && !observer.is_abandoned() {
                self.finish(&mut work, built);
            }
        }
        count_instances(&mut work.metarules.list, &work.top, problem.examples.positives.len());
        self.learned.warnings.extend(star.oracle.faults.warnings(problem));
        (self.learned.metarules, self.learned.tally) = (work.metarules.list, work.journal.tally);
    }

    /// Builds the Top program. What its best subset leaves unexplained may call for longer clauses, or several at once.
    fn build(&mut self, work: &mut Work, grows: bool) -> Result<(), Stop> {
        let (star, observer) = (work.star, self.observer);
        work.top =
            self.stage(Stage::Top, || top_program(star, &work.metarules.list, &work.findings.consistent, observer))?;
        if grows {
            let score = Score::of(star, self.cover(work));
            let mut explained = FixedBitSet::with_capacity(score.positives.len());
            explained.extend((0..score.positives.len()).filter(|&index| score.positives[index] != Fate::Unproved));
            if self.stage(Stage::Grow, || l_specialise(star, &explained, &mut work.metarules, &mut work.journal))? {
                work.top = self.stage(Stage::Top, || {
                    top_program(star, &work.metarules.list, &work.findings.consistent, observer)
                })?;
                work.cover = None;
            }
        }
        if self.settings.clause_limit.0 > 1 {
            let baseline = self.cover(work).to_vec();
            let better = self
                .stage(Stage::Invent, || invent(star, &work.top, &baseline, &mut work.metarules, &mut work.journal));
            work.cover = better.or(work.cover.take());
        }
        Ok(())
    }

    fn cover<'w>(&mut self, work: &'w mut Work) -> &'w [Rule] {
        let (star, observer) = (work.star, self.observer);
        work.cover.get_or_insert_with(|| self.stage(Stage::Reduce, || cover(star, &work.top, observer)))
    }

    /// Reduces and scores. If building was stopped, it makes the best of what there is.
    fn finish(&mut self, work: &mut Work, built: Result<(), Stop>) {
        let (star, settings, observer) = (work.star, self.settings, self.observer);
        if let (Err(stop), None) = (built, &work.cover) {
            with_grace(&star.cancel, stop, GRACE, || {
                work.top = salvage(star, &work.findings);
                work.cover = Some(cover(star, &work.top, &Unobserved));
            });
        }
        // The Top program takes in the clauses that only a longer proof could find.
        let mut top: Vec<Rule> = work.top.iter().map(|candidate| candidate.clause.clone()).collect();
        if let Some(found) = &work.cover {
            let known: FxHashSet<Rule> = top.iter().map(|clause| clause.canonical(star.terms)).collect();
            top.extend(found.iter().filter(|clause| !known.contains(&clause.canonical(star.terms))).cloned());
        }
        self.learned.top_size = top.len();
        let program = match settings.reduction {
            Reduction::None => top,
            Reduction::Plotkin => self.stage(Stage::Reduce, || plotkin(star, &top, observer)),
            Reduction::Cover => self.cover(work).to_vec(),
        };
        let program = in_running_order(
            star,
            if settings.unfold { unfold(program, &star.problem.examples.targets) } else { program },
        );
        match self.learned.stop {
            Some(_) if observer.is_abandoned() => return,
            Some(stop) => self.learned.score = with_grace(&star.cancel, stop, GRACE, || Score::of(star, &program)),
            None => self.learned.score = self.stage(Stage::Score, || Score::of(star, &program)),
        }
        self.learned.program = program;
    }

    /// Runs part of a stage under the limits, and notes its time.
    fn stage<T>(&mut self, stage: Stage, work: impl FnOnce() -> T) -> T {
        let Run { problem, settings, observer, start, outer, .. } = *self;
        let mut memory = MemoryGauge::new(settings.memory_limit.0.map(|megabytes| megabytes.0));
        let exceeded = move || {
            let seconds = start.elapsed().saturating_sub(observer.held()).as_secs_f64();
            let late = settings.time_limit.filter(|limit| seconds >= limit.0).map(|_| Stop::TimeLimit);
            outer
                .check()
                .err()
                .or(late)
                .or_else(|| (memory.is_over() || problem.terms().is_full()).then_some(Stop::MemoryLimit))
        };
        outer.check().unwrap_or_else(|stop| self.inner.stop(stop));
        observer.progress(stage, 0, 1);
        let (began, held) = (Instant::now(), observer.held());
        let result = watch(&self.inner, exceeded, work);
        let (time, learned) = (began.elapsed().saturating_sub(observer.held() - held), &mut self.learned);
        match learned.timings.iter_mut().find(|timing| timing.0 == stage) {
            Some(timing) => timing.1 += time,
            None => learned.timings.push((stage, time)),
        }
        learned.stop = self.inner.check().err();
        learned.stopped_in = learned.stopped_in.or(learned.stop.map(|_| stage));
        result
    }
}

fn count_instances(metarules: &mut [UsedMetarule], top: &[Candidate], positives: usize) {
    let mut covered = vec![FixedBitSet::with_capacity(positives); metarules.len()];
    for candidate in top {
        for &index in &candidate.metarules {
            metarules[index].clauses += 1;
            covered[index].extend(candidate.covers.iter().map(|&example| example as usize));
        }
    }
    metarules.iter_mut().zip(covered).for_each(|(used, covered)| used.covers = covered.count_ones(..));
}

/// The clauses that TOIL's metarules came from, shortest first, as far as time allows.
fn salvage(star: &Star, findings: &Findings) -> Vec<Candidate> {
    let mut clauses: Vec<Rule> = findings.witnesses.iter().map(|witness| witness.clause(star.terms).0).collect();
    clauses.sort_by_key(Rule::length);
    let start = Instant::now();
    let instances =
        |clause| top_program(star, &[UsedMetarule::new(clause, None)], &findings.consistent, &Unobserved).ok();
    let found = clauses.into_iter().take_while(|_| start.elapsed() < GRACE / 2).map_while(instances).flatten();
    found.map(|candidate| Candidate { metarules: Default::default(), ..candidate }).collect()
}

/// Keeps each predicate's clauses together, targets first. Those that call only the background come first, so that
/// Prolog tries them first.
fn in_running_order(star: &Star, mut program: Vec<Rule>) -> Vec<Rule> {
    let mut ranks = FxHashMap::default();
    for functor in star
        .problem
        .examples
        .targets
        .iter()
        .copied()
        .map(Some)
        .chain(program.iter().map(|clause| clause.head.functor()))
    {
        let next = ranks.len();
        ranks.entry(functor).or_insert(next);
    }
    let recurses = |clause: &Rule| clause.body.iter().any(|literal| ranks.contains_key(&literal.functor()));
    program.sort_by_cached_key(|clause| (ranks[&clause.head.functor()], recurses(clause)));
    program
}
