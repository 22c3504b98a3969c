//! One run, from the problem to a scored program: the search under its limits, and what follows
//! from its result.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::combine::repair::repair;
use super::journal::{Journal, Witnessed};
use super::language::Bound;
use super::metarules::Metarules;
use super::plotkin::plotkin;
use super::pool::Candidate;
use super::propose::abduce::unfold;
use super::propose::paper::{Clauses, Construction, Paper};
use super::propose::refine::has_exception;
use super::propose::top::in_use;
use super::propose::{Proposer, Workspace};
use super::prune::prune;
use super::search::{Ending, combine, search, widenings};
use super::star::Star;
use super::test::Tester;
use super::test::join::Join;
use super::test::score::CAVEAT;
use super::{Observer, Score, Stage, Tally, UsedMetarule};
use crate::engine::{Cancel, Stop};
use crate::learn::ordering::in_reading_order;
use crate::logic::Rule;
use crate::problem::{Diagnostic, Limits, Problem, Prune, Reduction, Settings, watch, with_grace};

/// The literals of a program that has room for a short one and for exceptions to it.
const LONG_PROGRAM: usize = 6;

/// How far a run goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    Metarules,
    /// The very search that gives the program, for an observer to watch, and nothing after it.
    Search,
    Program,
}

/// All that a run produced.
#[derive(Default)]
pub(crate) struct Learned {
    pub(crate) metarules: Vec<UsedMetarule>,
    pub(crate) tally: Tally,
    /// The Top program before any pruning, with the clauses that widening added; and the size of
    /// what was reduced.
    pub(crate) top: Arc<Vec<Candidate>>,
    pub(crate) top_size: usize,
    /// The program may disagree with examples on purpose.
    pub(crate) is_noisy: bool,
    pub(crate) program: Vec<Rule>,
    pub(crate) score: Score,
    pub(crate) ending: Ending,
    pub(crate) clues: Clues,
    /// What `advise` made of those, if it was asked.
    pub(crate) advice: Advice,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) stop: Option<Stop>,
    pub(crate) stopped_in: Option<Stage>,
    pub(crate) timings: Vec<(Stage, Duration)>,
    /// How long the search took to find its best program.
    pub(crate) best_after: Option<Duration>,
    /// The steps that the search took.
    pub(super) steps: u64,
    construction: Construction,
}

/// Why a result may be poor.
#[derive(Clone, PartialEq, Debug, Default)]
pub(crate) struct Advice {
    /// Sentences, the likeliest cause first.
    pub(crate) causes: Vec<String>,
    /// The examples, with their labels, that a much shorter program disagrees with.
    pub(crate) suspects: Vec<String>,
}

/// What the search met that may tell why examples are unexplained.
#[derive(Default)]
pub(crate) struct Clues {
    pub(crate) bounds: Vec<Bound>,
    /// Clauses were left out for fitting no better than chance would.
    pub(super) has_coincidences: bool,
    /// The program explains every example, but has literals that may be working round a few wrong
    /// labels.
    pub(super) has_exceptions: bool,
    /// A recursive clause whose calls never end.
    pub(super) endless: Option<Rule>,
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

/// Like [`run`], taking what it can from an `earlier` one. That must have had the same settings,
/// and a problem that shares this one's terms and differs only in sort metarules, drops and bans.
/// The result is the same.
pub(crate) fn rerun(
    problem: &Problem,
    settings: &Settings,
    goal: Goal,
    cancel: &Cancel,
    observer: &dyn Observer,
    earlier: Option<&Learned>,
) -> Learned {
    let run = Run {
        problem,
        settings,
        observer,
        goal,
        earlier,
        start: Instant::now(),
        outer: cancel,
        inner: Cancel::default(),
    };
    let mut learned = Learned {
        score: Score::unknown(problem.examples.positives.len(), problem.examples.negatives.len()),
        warnings: settings.doubts(problem.is_open),
        is_noisy: settings.reduction == Reduction::Mdl,
        ..Learned::default()
    };
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    match pool(settings.threads).or_else(|_| pool(1)) {
        Ok(pool) => pool.install(|| run.all_stages(&mut learned)),
        // The system has no room for a thread.
        Err(_) => learned.stop = Some(Stop::MemoryLimit),
    }
    learned
}

struct Run<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    observer: &'a dyn Observer,
    goal: Goal,
    earlier: Option<&'a Learned>,
    start: Instant,
    /// The caller's handle, and the one that the search reads, which the limits also trip.
    outer: &'a Cancel,
    inner: Cancel,
}

impl Run<'_> {
    fn all_stages(&self, learned: &mut Learned) {
        let (problem, mut journal) =
            (self.problem, Journal::new(self.problem.terms(), self.observer));
        journal.enter(Stage::Toil);
        let star = self.limited(|| Star::new(problem, self.settings, &self.inner));
        let tester = match &star {
            // Starting takes time only if the background has clauses for a target.
            Ok(star) if problem.defines_a_target() => self.limited(|| Tester::new(star)),
            Ok(star) => Tester::new(star),
            Err(stop) => Err(*stop),
        };
        let Ok(tester) = tester else { return self.note_stop(learned, &journal) };
        let (star, mut paper) =
            (tester.star, Paper::new(self.earlier.map(|earlier| &earlier.construction)));
        let mut work = Workspace::new(&tester, Metarules::given(problem), journal);
        work.wants_only_metarules =
            self.goal == Goal::Metarules && self.settings.prune == Prune::None;
        let is_toil_enough = self.goal != Goal::Program && self.settings.prune == Prune::None;
        if is_toil_enough && !star.language.is_widened && !star.needs_proofs() {
            learned.ending = self
                .limited(|| paper.learn_metarules(&mut work))
                .map_or(Ending::Limit, |()| Ending::Smallest);
            self.note_stop(learned, &work.journal);
        } else {
            self.learn_program(learned, &mut work, &mut paper);
        }
        // A run that skipped TOIL made fewer calls, and so met fewer faults.
        let faults = star.oracle.faults.warnings(problem);
        let known =
            paper.construction.findings.as_ref().filter(|found| found.1.len() > faults.len());
        learned.warnings.extend(known.map_or(faults, |found| found.1.clone()));
        work.journal.leave();
        if star.language.is_widened {
            work.metarules.list_dropped(problem);
        }
        learned.best_after = work.journal.best_after;
        (learned.metarules, learned.tally, learned.timings) =
            (work.metarules.list, work.journal.tally, work.journal.timings);
        (learned.construction, learned.steps) = (paper.construction, tester.steps());
    }

    fn learn_program(&self, learned: &mut Learned, work: &mut Workspace, paper: &mut Paper) {
        let (star, mut top) = (work.star, Vec::new());
        let searched = self.limited(|| {
            learned.ending = search(work, paper, widenings(star))?;
            learned.top = with_widened(work, paper)?;
            top = in_use(star, &learned.top, |index| work.metarules.list[index].is_in_use());
            if self.settings.prune != Prune::None {
                work.journal.enter(Stage::Prune);
                learned.warnings.extend(prune(work, &top)?);
                top = in_use(star, &top, |index| work.metarules.list[index].is_in_use());
            }
            Ok(())
        });
        self.note_stop(learned, &work.journal);
        if self.goal != Goal::Program || self.observer.is_abandoned() {
            return;
        }
        if let (Err(stop), true) = (searched, top.is_empty()) {
            top = with_grace(&star.cancel, stop, || make_the_best_of_it(learned, work, paper));
        }
        let (best, literals) = (&work.best, work.best.program.literals());
        let is_long = star.language.is_widened
            && best.flat_choice == best.program.clauses
            && literals >= LONG_PROGRAM;
        let may_have_exceptions = is_long && !learned.is_noisy && best.program.is_perfect();
        learned.clues = Clues {
            bounds: work
                .bounds_met
                .iter()
                .copied()
                .filter(|_| !best.program.is_perfect())
                .collect(),
            has_coincidences: best.has_coincidences
                || learned.is_noisy && best.program.clauses.is_empty() && best.judges_chance(),
            has_exceptions: may_have_exceptions
                && self.limited(|| has_exception(work, literals)) == Ok(true),
            endless: work.endless.take(),
        };
        self.reduce_and_score(learned, work, top);
    }

    fn reduce_and_score(&self, learned: &mut Learned, work: &mut Workspace, top: Vec<Candidate>) {
        let (star, settings, best) = (work.star, self.settings, &work.best.program.clauses);
        let mut top: Vec<Rule> = top.into_iter().map(|candidate| candidate.clause).collect();
        let known: FxHashSet<&Rule> = top.iter().collect();
        let others: Vec<Rule> = best
            .iter()
            .filter(|clause| !known.contains(clause) && learned.stop.is_some())
            .cloned()
            .collect();
        top.extend(others);
        learned.top_size = top.len();
        let program = match settings.reduction {
            Reduction::None => top,
            Reduction::Plotkin => {
                work.journal.enter(Stage::Reduce);
                self.limited(|| plotkin(star, &top, self.observer))
            }
            Reduction::Cover | Reduction::Mdl => best.clone(),
        };
        self.note_stop(learned, &work.journal);
        let program =
            if settings.unfold { unfold(program, &star.problem.examples.targets) } else { program };
        learned.program = in_running_order(star, program);
        work.journal.enter(Stage::Score);
        learned.score = match learned.stop {
            Some(stop) => with_grace(&star.cancel, stop, || Score::of(star, &learned.program)),
            None => self.limited(|| Score::of(star, &learned.program)),
        };
        if learned.score.has_surprises()
            && matches!(settings.reduction, Reduction::Cover | Reduction::Mdl)
        {
            let (program, score) =
                (std::mem::take(&mut learned.program), std::mem::take(&mut learned.score));
            (learned.program, learned.score) = self.limited(|| repair(star, program, score));
        }
        let caveats = learned.score.caveats.iter().map(|caveat| format!("{CAVEAT}: {caveat}"));
        learned.warnings.extend(caveats.map(|caveat| Diagnostic::warning(caveat, None)));
        self.note_stop(learned, &work.journal);
    }

    /// Runs `work` under the limits.
    fn limited<T>(&self, work: impl FnOnce() -> T) -> T {
        let Run { problem, settings, observer, start, outer, .. } = *self;
        let mut limits = Limits::new(settings, start);
        let exceeded = move || {
            let full = problem.terms().is_full().then_some(Stop::MemoryLimit);
            outer.check().err().or(full).or_else(|| limits.met(observer.held()))
        };
        outer.check().unwrap_or_else(|stop| self.inner.stop(stop));
        watch(&self.inner, exceeded, work)
    }

    fn note_stop(&self, learned: &mut Learned, journal: &Journal) {
        if let (None, Err(stop)) = (learned.stop, self.inner.check()) {
            (learned.stop, learned.ending) = (Some(stop), Ending::Limit);
            learned.stopped_in = journal.current.map(|current| current.0);
        }
    }
}

/// After a stop, combines what the pool has, or else what TOIL had found. Gives the Top program as
/// far as it is known.
fn make_the_best_of_it(
    learned: &mut Learned,
    work: &mut Workspace,
    paper: &mut Paper,
) -> Vec<Candidate> {
    let salvaged = paper.salvage(work);
    if let Some(top) = &salvaged {
        let _ = Clauses(top.clone()).propose(work, 0);
    }
    work.pool.has_news |= work.best.improvements == 0;
    let _ = combine(work, 0);
    salvaged.unwrap_or_else(|| {
        learned.top = with_widened(work, paper).unwrap_or_else(|_| paper.construction.top.clone());
        in_use(work.star, &learned.top, |index| work.metarules.list[index].is_in_use())
    })
}

/// Lifts to metarules the clauses of the best program that the Top program lacks, and gives the two
/// together.
fn with_widened(work: &mut Workspace, paper: &mut Paper) -> Result<Arc<Vec<Candidate>>, Stop> {
    let (star, mut program, mut top) =
        (work.star, work.best.program.clauses.clone(), paper.construction.top.clone());
    let lacks = |top: &[Candidate], clause: &Rule| {
        let canonical = clause.canonical(star.terms);
        let symbols = |rule: &Rule| {
            rule.literals()
                .map(|literal| literal.functor().map_or(0, |own| u64::from(own.name.handle())))
                .sum::<u64>()
        };
        !top.iter().any(|other| {
            symbols(&other.clause) == symbols(clause)
                && other.clause.canonical(star.terms) == canonical
        })
    };
    let widened: Vec<usize> =
        (0..program.len()).filter(|&place| lacks(&top, &program[place])).collect();
    if widened.is_empty() {
        return Ok(top);
    }
    let is_flat_choice = work.best.flat_choice == program;
    widened.iter().for_each(|&place| program[place] = in_reading_order(star, &program[place]));
    work.best.program.clauses.clone_from(&program);
    if is_flat_choice {
        work.best.flat_choice.clone_from(&program);
    }
    let (positives, known) = (&star.problem.examples.positives, work.metarules.list.len());
    let mut added = Vec::new();
    star.running(program.iter().collect(), |model| {
        model.decide(positives.iter().copied(), star.step_limit())?;
        for &place in &widened {
            let clause = &program[place];
            let mut covers = Vec::new();
            let mut join = Join::new(star, clause);
            for (number, &example) in positives.iter().enumerate() {
                if model.proofs.first_clause(star.terms, example) == Some(place)
                    || !star.is_recursive(clause) && join.may_run() && join.proves(example)?
                {
                    covers.push(number as u32);
                }
            }
            let values = model.proofs.first_use(place).unwrap_or(&clause.unbound()).to_vec();
            let example = positives[covers.first().map_or(0, |&number| number as usize)];
            let metarule = work.metarules.learn(
                star,
                &mut work.journal,
                &Witnessed { clause: clause.clone(), values, example },
            );
            let is_recursive = star.is_recursive(clause) || !join.may_run();
            added.push(Candidate {
                clause: clause.clone(),
                covers: covers.into(),
                metarules: smallvec::smallvec![metarule],
                is_recursive,
            });
        }
        Ok::<_, Stop>(())
    })?;
    // The paper's own reductions want every instance of a new metarule. The others want only the
    // best, and a long metarule has too many to list.
    let is_flat =
        added.iter().all(|candidate| !candidate.is_recursive) && work.metarules.list.len() > known;
    if is_flat
        && !work.wants_only_metarules
        && matches!(star.settings.reduction, Reduction::None | Reduction::Plotkin)
    {
        paper.build_top(work)?;
        top = paper.construction.top.clone();
        added.retain(|candidate| lacks(&top, &candidate.clause));
    }
    Ok(Arc::new(top.iter().cloned().chain(added).collect()))
}

/// Keeps each predicate's clauses together, targets first. Those that call only the background come
/// first, so that Prolog tries them first.
fn in_running_order(star: &Star, mut program: Vec<Rule>) -> Vec<Rule> {
    let mut ranks = FxHashMap::default();
    let targets = star.problem.examples.targets.iter().copied().map(Some);
    for functor in targets.chain(program.iter().map(|clause| clause.head.functor())) {
        let next = ranks.len();
        ranks.entry(functor).or_insert(next);
    }
    let recurses =
        |clause: &Rule| clause.body.iter().any(|literal| ranks.contains_key(&literal.functor()));
    program.sort_by_cached_key(|clause| (ranks[&clause.head.functor()], recurses(clause)));
    program
}
