//! One run, from the problem to a scored program.

use std::sync::Arc;
use std::time::{Duration, Instant};

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cover::choose;
use super::invent::unfold;
use super::journal::Journal;
use super::metarules::Metarules;
use super::plotkin::plotkin;
use super::prune::prune;
use super::solve::with_invention;
use super::star::Star;
use super::toil::{Findings, generalise, l_specialise, toil};
use super::top::{Candidate, in_use, top_program};
use super::{Fate, Observer, Score, Stage, Tally, Unobserved, UsedMetarule};
use crate::engine::{Cancel, Stop};
use crate::logic::Rule;
use crate::problem::{Diagnostic, GRACE, Limits, Problem, Prune, Reduction, Settings, watch, with_grace};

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
    /// The Top program before any pruning, where this run had it, and the size of what was reduced.
    pub(crate) top: Arc<Vec<Candidate>>,
    pub(crate) top_size: usize,
    /// The program may disagree with examples on purpose.
    pub(crate) is_noisy: bool,
    pub(crate) program: Vec<Rule>,
    pub(crate) score: Score,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) stop: Option<Stop>,
    pub(crate) stopped_in: Option<Stage>,
    pub(crate) timings: Vec<(Stage, Duration)>,
    /// What TOIL found, if it finished.
    findings: Option<Arc<(Findings, Vec<Diagnostic>)>>,
    /// For each metarule, whether `top` has its instances.
    in_top: Vec<bool>,
}

impl Learned {
    /// The literals of the longest metarule, whether it was given or learned.
    pub(super) fn longest_metarule(&self, problem: &Problem) -> usize {
        let generals = problem.generals.iter().map(crate::logic::General::length);
        generals.chain(self.metarules.iter().map(|used| used.rule.length())).max().unwrap_or(1)
    }
}

/// Learns from `problem`. The result depends on it and `settings` alone, unless the run is stopped.
pub(crate) fn run(
    problem: &Problem,
    settings: &Settings,
    goal: Goal,
    cancel: &Cancel,
    observer: &dyn Observer,
) -> Learned {
    rerun(problem, settings, goal, cancel, observer, None)
}

/// Like [`run`], taking what it can from an `earlier` one. That must have had the same settings, and a problem that
/// shares this one's terms and differs only in sort metarules, drops and bans. The result is the same.
pub(crate) fn rerun(
    problem: &Problem,
    settings: &Settings,
    goal: Goal,
    cancel: &Cancel,
    observer: &dyn Observer,
    earlier: Option<&Learned>,
) -> Learned {
    let score = Score::unknown(problem.examples.positives.len(), problem.examples.negatives.len());
    let learned = Learned {
        score,
        warnings: settings.doubts(),
        is_noisy: settings.reduction == Reduction::Mdl,
        ..Learned::default()
    };
    let mut run = Run {
        problem,
        settings,
        observer,
        goal,
        earlier,
        learned,
        start: Instant::now(),
        outer: cancel,
        inner: Cancel::default(),
    };
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    match pool(settings.threads).or_else(|_| pool(1)) {
        Ok(pool) => pool.install(|| run.all_stages()),
        // The system has no room for a thread.
        Err(_) => run.learned.stop = Some(Stop::MemoryLimit),
    }
    run.learned
}

struct Run<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    observer: &'a dyn Observer,
    goal: Goal,
    earlier: Option<&'a Learned>,
    learned: Learned,
    start: Instant,
    /// The caller's handle, and the one that the search reads, which the limits also trip.
    outer: &'a Cancel,
    inner: Cancel,
}

/// What the stages pass on.
struct Work<'a, 'p> {
    star: &'a Star<'p>,
    findings: &'a Findings,
    journal: Journal<'a>,
    metarules: Metarules,
    /// The clauses of the Top program that are in use.
    top: Vec<Candidate>,
    /// The best small program so far, once one has been worked out.
    chosen: Option<Vec<Rule>>,
}

impl Run<'_> {
    fn all_stages(&mut self) {
        let (problem, settings, observer, cancel) = (self.problem, self.settings, self.observer, self.inner.clone());
        let (mut metarules, known) =
            (Metarules::given(problem), self.earlier.and_then(|earlier| earlier.findings.clone()));
        let searched = self.stage(Stage::Toil, || {
            let star = Star::new(problem, settings, &cancel).ok()?;
            let found = known
                .unwrap_or_else(|| Arc::new((find_metarules(&star, observer), star.oracle.faults.warnings(problem))));
            metarules.adopt(&star, &found.0.witnesses);
            Some((star, found))
        });
        let Some((star, found)) = searched else { return };
        self.learned.findings = self.learned.stop.is_none().then(|| found.clone());
        let journal = Journal { terms: star.terms, observer, tally: found.0.tally };
        let mut work = Work { star: &star, findings: &found.0, journal, metarules, top: Vec::new(), chosen: None };
        let grows = settings.max_literals.is_some() || settings.constants || !star.oracle.higher_order.is_empty();
        if self.goal == Goal::Program || grows || star.needs_proofs() || settings.prune != Prune::None {
            let built = self.build(&mut work, grows);
            if self.goal == Goal::Program && !observer.is_abandoned() {
                self.finish(&mut work, built);
            }
        }
        // A run that skipped TOIL made fewer calls, and so met fewer faults.
        let faults = star.oracle.faults.warnings(problem);
        self.learned.warnings.extend(if faults.len() < found.1.len() { found.1.clone() } else { faults });
        (self.learned.metarules, self.learned.tally) = (work.metarules.list, work.journal.tally);
    }

    /// Builds the Top program. What its best subset leaves unexplained may call for longer clauses, or several at once.
    fn build(&mut self, work: &mut Work, grows: bool) -> Result<(), Stop> {
        let (star, observer) = (work.star, self.observer);
        self.build_top(work, self.earlier.filter(|_| !grows))?;
        // Where directions are declared, a recursion is quick to find, and growing flat clauses in its place is not.
        let is_directed = self.problem.examples.targets.iter().any(|&target| self.problem.modes.has_input(target));
        let invents_first =
            star.needs_proofs() && self.settings.recursion && self.settings.max_literals.is_some() && is_directed;
        if invents_first {
            self.invent(work);
        }
        let has_grown = grows && self.grow(work, invents_first)?;
        if star.needs_proofs() && (has_grown || !invents_first) {
            self.invent(work);
        }
        if self.settings.prune != Prune::None {
            let all = self.chosen(work).to_vec();
            let (program, warning) =
                self.stage(Stage::Prune, || prune(star, &work.top, &all, &mut work.metarules, observer))?;
            work.top = in_use(star, &work.top, |index| work.metarules.list[index].is_in_use());
            work.chosen = Some(program);
            self.learned.warnings.extend(warning);
        }
        Ok(())
    }

    /// True if it found longer clauses, and so has a new Top program.
    fn grow(&mut self, work: &mut Work, only_if_unexplained: bool) -> Result<bool, Stop> {
        let (star, score) = (work.star, Score::of(work.star, self.chosen(work)));
        let mut explained = FixedBitSet::with_capacity(score.positives.len());
        explained.extend((0..score.positives.len()).filter(|&index| score.positives[index] != Fate::Unproved));
        if only_if_unexplained && explained.is_full()
            || !self.stage(Stage::Grow, || l_specialise(star, &explained, &mut work.metarules, &mut work.journal))?
        {
            return Ok(false);
        }
        self.build_top(work, None).map(|()| true)
    }

    fn invent(&mut self, work: &mut Work) {
        let (star, baseline) = (work.star, self.chosen(work).to_vec());
        work.chosen = Some(self.stage(Stage::Invent, || {
            with_invention(star, &work.top, baseline, &mut work.metarules, true, &mut work.journal)
        }));
    }

    fn build_top(&mut self, work: &mut Work, earlier: Option<&Learned>) -> Result<(), Stop> {
        let (star, observer, list) = (work.star, self.observer, &mut work.metarules.list);
        let has_all = |earlier: &&Learned| {
            let same = |((old, new), &built): ((&UsedMetarule, &UsedMetarule), &bool)| {
                (&old.rule, &old.constraint, &old.name) == (&new.rule, &new.constraint, &new.name)
                    && (built || new.dropped)
            };
            earlier.in_top.len() == list.len() && earlier.metarules.iter().zip(&*list).zip(&earlier.in_top).all(same)
        };
        (self.learned.top, self.learned.in_top) = match earlier.filter(has_all) {
            Some(earlier) => {
                list.iter_mut().zip(&earlier.metarules).for_each(|(new, old)| new.time = old.time);
                (earlier.top.clone(), earlier.in_top.clone())
            }
            None => {
                let top = self.stage(Stage::Top, || top_program(star, list, &work.findings.consistent, observer))?;
                (Arc::new(top), list.iter().map(|used| !used.dropped).collect())
            }
        };
        (work.top, work.chosen) = (in_use(star, &self.learned.top, |index| !list[index].dropped), None);
        Ok(())
    }

    fn chosen<'w>(&mut self, work: &'w mut Work) -> &'w [Rule] {
        let (star, observer) = (work.star, self.observer);
        work.chosen.get_or_insert_with(|| self.stage(Stage::Reduce, || choose(star, &work.top, observer).clauses))
    }

    /// Reduces and scores. If building was stopped, it makes the best of what there is.
    fn finish(&mut self, work: &mut Work, built: Result<(), Stop>) {
        let (star, settings, observer) = (work.star, self.settings, self.observer);
        if let (Err(stop), None) = (built, &work.chosen) {
            with_grace(&star.cancel, stop, || {
                work.top = salvage(star, work.findings);
                work.chosen = Some(choose(star, &work.top, &Unobserved).clauses);
            });
        }
        // The Top program takes in the clauses that only a longer proof could find.
        let mut top: Vec<Rule> = work.top.iter().map(|candidate| candidate.clause.clone()).collect();
        if let Some(found) = &work.chosen {
            let known: FxHashSet<Rule> = top.iter().map(|clause| clause.canonical(star.terms)).collect();
            top.extend(found.iter().filter(|clause| !known.contains(&clause.canonical(star.terms))).cloned());
        }
        self.learned.top_size = top.len();
        let program = match settings.reduction {
            Reduction::None => top,
            Reduction::Plotkin => self.stage(Stage::Reduce, || plotkin(star, &top, observer)),
            Reduction::Cover | Reduction::Mdl => self.chosen(work).to_vec(),
        };
        let program = in_running_order(
            star,
            if settings.unfold { unfold(program, &star.problem.examples.targets) } else { program },
        );
        match self.learned.stop {
            Some(_) if observer.is_abandoned() => return,
            Some(stop) => self.learned.score = with_grace(&star.cancel, stop, || Score::of(star, &program)),
            None => self.learned.score = self.stage(Stage::Score, || Score::of(star, &program)),
        }
        self.learned.program = program;
    }

    /// Runs part of a stage under the limits, and notes its time.
    fn stage<T>(&mut self, stage: Stage, work: impl FnOnce() -> T) -> T {
        let Run { problem, settings, observer, start, outer, .. } = *self;
        let mut limits = Limits::new(settings, start);
        let exceeded = move || {
            let full = problem.terms().is_full().then_some(Stop::MemoryLimit);
            outer.check().err().or(full).or_else(|| limits.met(observer.held()))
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

fn find_metarules(star: &Star, observer: &dyn Observer) -> Findings {
    let mut findings = toil(star, observer);
    if star.settings.generalise {
        let mut journal = Journal { terms: star.terms, observer, tally: findings.tally };
        // A stop leaves the metarules unsplit.
        let _ = generalise(star, &mut findings, &mut journal);
        findings.tally = journal.tally;
    }
    findings
}

/// The clauses that TOIL's metarules came from, shortest first, as far as time allows.
fn salvage(star: &Star, findings: &Findings) -> Vec<Candidate> {
    let mut clauses: Vec<Rule> = findings.witnesses.iter().map(|witness| witness.clause(star.terms).0).collect();
    clauses.sort_by_key(Rule::length);
    let start = Instant::now();
    let instances =
        |clause| top_program(star, &mut [UsedMetarule::new(clause, None)], &findings.consistent, &Unobserved).ok();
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
