//! One run, from the problem to a scored program.

use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::cover::cover;
use super::ordering::executable_order;
use super::plotkin::plotkin;
use super::star::Star;
use super::toil::{Findings, lift_symbols, lift_terms, toil};
use super::top::{Candidate, top_program};
use super::watchdog::{MemoryGauge, watch, with_grace};
use super::{Attempt, Observer, Score, Stage, Tally, Unobserved};
use crate::engine::{Cancel, Stop};
use crate::logic::Rule;
use crate::problem::{Diagnostic, Problem, Reduction, Settings};
use crate::syntax::{Catalogue, Metarule};

/// After a stop, the time for each of making a program of what was found, and scoring it.
const GRACE: Duration = Duration::from_millis(60);

/// How far a run goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    Metarules,
    Program,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// Written in `metarules.txt`.
    Given,
    /// Found by TOIL, in this attempt.
    Learned(Attempt),
}

/// A sort metarule that the problem gives or TOIL learned.
#[derive(Clone, Debug)]
pub(crate) struct UsedMetarule {
    /// As it was written, or in the order that executed.
    pub(crate) rule: Rule,
    pub(crate) name: Option<String>,
    pub(crate) origin: Origin,
    pub(crate) dropped: bool,
    /// Its instances in the Top program, and the positives that they prove in one step.
    pub(crate) clauses: usize,
    pub(crate) covers: usize,
}

/// All that a run produced.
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
    let examples = &problem.examples;
    let mut learned = Learned {
        metarules: Vec::new(),
        tally: Tally::default(),
        top_size: 0,
        program: Vec::new(),
        score: Score::unknown(examples.positives.len(), examples.negatives.len()),
        warnings: Vec::new(),
        stop: None,
        stopped_in: None,
        timings: Vec::new(),
    };
    let mut work = || {
        let mut run = Run {
            settings,
            observer,
            goal,
            learned: &mut learned,
            start: Instant::now(),
            outer: cancel,
            inner: Cancel::default(),
        };
        run.all_stages(problem);
    };
    match rayon::ThreadPoolBuilder::new().num_threads(settings.threads).build() {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
    learned
}

struct Run<'a> {
    settings: &'a Settings,
    observer: &'a dyn Observer,
    goal: Goal,
    learned: &'a mut Learned,
    start: Instant,
    /// The caller's handle, and the one that the search reads, which the limits also trip.
    outer: &'a Cancel,
    inner: Cancel,
}

impl Run<'_> {
    fn all_stages(&mut self, problem: &Problem) {
        let (settings, observer, cancel) = (self.settings, self.observer, self.inner.clone());
        let searched = self.stage(problem, Stage::Toil, || {
            Star::new(problem, settings, &cancel).map(|star| (toil(&star, settings, observer), star))
        });
        let Ok((findings, star)) = searched else { return };
        self.learned.tally = findings.tally;
        self.learned.metarules = choose_metarules(&star, settings, &findings);
        if self.goal == Goal::Program {
            self.learn_program(&star, &findings);
        }
        self.learned.warnings = star.oracle.faults.warnings(problem);
    }

    fn learn_program(&mut self, star: &Star, findings: &Findings) {
        let (problem, settings, observer) = (star.problem, self.settings, self.observer);
        let rules: Vec<Rule> =
            self.learned.metarules.iter().filter(|used| !used.dropped).map(|used| used.rule.clone()).collect();
        let rules: Vec<&Rule> = rules.iter().collect();
        let reduce = |top: &[Candidate], observer: &dyn Observer| match settings.reduction {
            Reduction::None => top.iter().map(|candidate| candidate.clause.clone()).collect(),
            Reduction::Plotkin => plotkin(star, settings, top, observer),
            Reduction::Cover => cover(star, top, observer),
        };
        let (top, program): (Vec<Candidate>, Vec<Rule>) =
            match self.stage(problem, Stage::Top, || top_program(star, &rules, &findings.consistent, observer)) {
                Ok(top) => {
                    let program = self.stage(problem, Stage::Reduce, || reduce(&top, observer));
                    self.count_instances(&top, problem.examples.positives.len());
                    (top, program)
                }
                Err(_) if observer.is_abandoned() => return,
                Err(stop) => with_grace(&star.cancel, stop, GRACE, || {
                    let top = salvage(star, findings);
                    let program = reduce(&top, &Unobserved);
                    (top, program)
                }),
            };
        self.learned.top_size = top.len();
        self.learned.program = in_running_order(star, program);
        let program = self.learned.program.clone();
        self.learned.score = match self.learned.stop {
            Some(_) if observer.is_abandoned() => return,
            Some(stop) => with_grace(&star.cancel, stop, GRACE, || Score::of(star, &program)),
            None => self.stage(problem, Stage::Score, || Score::of(star, &program)),
        };
    }

    /// Runs one stage under the limits, and notes its time.
    fn stage<T>(&mut self, problem: &Problem, stage: Stage, work: impl FnOnce() -> T) -> T {
        let Run { settings, observer, start, outer, .. } = *self;
        let mut memory = MemoryGauge::new(settings.memory_limit.0.map(|megabytes| megabytes.0));
        let exceeded = move || {
            let seconds = start.elapsed().saturating_sub(observer.held()).as_secs_f64();
            let is_late = settings.time_limit.is_some_and(|limit| seconds >= limit.0);
            let is_large = || memory.is_over() || problem.terms().is_full();
            outer
                .check()
                .err()
                .or(is_late.then_some(Stop::TimeLimit))
                .or_else(|| { is_large }().then_some(Stop::MemoryLimit))
        };
        outer.check().unwrap_or_else(|stop| self.inner.stop(stop));
        observer.progress(stage, 0, 1);
        let (began, held) = (Instant::now(), observer.held());
        let result = watch(&self.inner, exceeded, work);
        self.learned.timings.push((stage, began.elapsed().saturating_sub(observer.held() - held)));
        self.learned.stop = self.inner.check().err();
        self.learned.stopped_in = self.learned.stopped_in.or(self.learned.stop.map(|_| stage));
        result
    }

    fn count_instances(&mut self, top: &[Candidate], positives: usize) {
        let mut used: Vec<&mut UsedMetarule> = self.learned.metarules.iter_mut().filter(|used| !used.dropped).collect();
        let mut covered = vec![fixedbitset::FixedBitSet::with_capacity(positives); used.len()];
        for (candidate, &index) in
            top.iter().flat_map(|candidate| candidate.metarules.iter().map(move |index| (candidate, index)))
        {
            used[index].clauses += 1;
            covered[index].extend(candidate.covers.iter().map(|&example| example as usize));
        }
        used.into_iter().zip(covered).for_each(|(used, covered)| used.covers = covered.count_ones(..));
    }
}

/// The sort metarules as given, then those learned in canonical order. Each stands once.
fn choose_metarules(star: &Star, settings: &Settings, findings: &Findings) -> Vec<UsedMetarule> {
    let (problem, terms) = (star.problem, star.terms);
    let sorts = problem
        .metarules
        .iter()
        .filter_map(|entry| if let Metarule::Sort(rule) = &entry.metarule { Some((entry, rule)) } else { None });
    let dropped: FxHashSet<Rule> =
        sorts.clone().filter(|(entry, _)| entry.dropped).map(|(_, rule)| rule.canonical(terms)).collect();
    let given = sorts.filter(|(entry, _)| !entry.dropped);
    let mut all: Vec<_> = given
        .map(|(entry, rule)| {
            (rule.canonical(terms), rule.reordered(0..rule.body.len()), entry.name.clone(), Origin::Given)
        })
        .collect();
    let first_learned = all.len();
    for witness in &findings.witnesses {
        let (clause, values) = lift_terms(terms, &witness.literals);
        let metarule = lift_symbols(&clause, settings.shared_symbols);
        let order =
            executable_order(star, &clause, &values, &metarule).unwrap_or_else(|_| (0..clause.body.len()).collect());
        all.push((metarule.canonical(terms), metarule.reordered(order), None, Origin::Learned(witness.clone())));
    }
    all[first_learned..].sort_by(|a, b| a.0.compare(&b.0, terms));
    let (catalogue, mut seen) = (Catalogue::new(terms, problem.operators()), FxHashSet::default());
    let distinct = all.into_iter().filter(|(canonical, ..)| seen.insert(canonical.clone()));
    distinct
        .map(|(canonical, rule, name, origin)| {
            let name = name.or_else(|| catalogue.name(&canonical).map(str::to_owned));
            UsedMetarule { rule, name, origin, dropped: dropped.contains(&canonical), clauses: 0, covers: 0 }
        })
        .collect()
}

/// The Top program of the clauses that TOIL found consistent, shortest first, as far as time allows.
fn salvage(star: &Star, findings: &Findings) -> Vec<Candidate> {
    let mut clauses: Vec<Rule> =
        findings.witnesses.iter().map(|witness| lift_terms(star.terms, &witness.literals).0).collect();
    clauses.sort_by_key(Rule::length);
    let start = Instant::now();
    let instances = |clause| top_program(star, &[clause], &findings.consistent, &Unobserved).ok();
    clauses.iter().take_while(|_| start.elapsed() < GRACE / 2).map_while(instances).flatten().collect()
}

/// Keeps each target's clauses together, with those that do not recurse first, so that Prolog finds them first.
fn in_running_order(star: &Star, mut program: Vec<Rule>) -> Vec<Rule> {
    let ranks: FxHashMap<_, usize> = star.problem.examples.targets.iter().copied().map(Some).zip(0..).collect();
    let recurses = |clause: &Rule| clause.body.iter().any(|literal| ranks.contains_key(&literal.functor()));
    program.sort_by_cached_key(|clause| (ranks.get(&clause.head.functor()).copied(), recurses(clause)));
    program
}
