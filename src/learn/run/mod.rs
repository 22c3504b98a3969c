//! One run, from the problem to a scored program: the search under its limits, and what follows
//! from its result.

mod printing;

use self::printing::{in_running_order, top_with_widened_clauses};
use crate::learn::rivals::contenders;
use crate::learn::search::offer_pool;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::coverage::Program;
use super::evaluate::Tester;
use super::evaluate::score::CAVEAT;
use super::journal::Journal;
use super::language::Bound;
use super::metarules::Metarules;
use super::plotkin::plotkin;
use super::pool::Candidate;
use super::prune::prune;
use super::search::{Ending, search, select, widenings};
use super::select::repair::repair;
use super::specialise::abduce::unfold;
use super::specialise::paper::{Clauses, Construction, Paper};
use super::specialise::top::in_use;
use super::specialise::{Proposer, Untried, Workspace};
use super::star::Star;
use super::verdict::{Doubt, Verdict};
use super::{Fate, Observer, Score, Stage, Tally, UsedMetarule};
use crate::engine::{Cancel, Stop};
use crate::logic::Rule;
use crate::problem::{Diagnostic, Limits, Problem, Prune, Reduction, Settings, watch, with_grace};

/// How far a run goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extent {
    /// Only as far as it takes to learn the metarules.
    Metarules,
    /// The same search as for `Program`, for an observer to watch, with no reduction or scoring.
    Search,
    /// All the way to a scored program.
    Program,
}

/// All that a run produced.
#[derive(Default)]
pub(crate) struct Learned {
    pub(crate) metarules: Vec<UsedMetarule>,
    pub(crate) tally: Tally,
    /// The Top program before any pruning, with the clauses that widening added.
    pub(crate) top: Arc<Vec<Candidate>>,
    /// The number of clauses that went into the reduction.
    pub(crate) top_size: usize,
    pub(crate) program: Vec<Rule>,
    pub(crate) score: Score,
    pub(crate) verdict: Verdict,
    pub(crate) ending: Ending,
    pub(crate) clues: Clues,
    /// What `advise` made of the clues. It is empty unless the caller fills it in.
    pub(crate) advice: Advice,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) stop: Option<Stop>,
    pub(crate) stopped_in: Option<Stage>,
    pub(crate) timings: Vec<(Stage, Duration)>,
    /// How long the search took to find its best program.
    pub(crate) best_after: Option<Duration>,
    /// The steps that the search took.
    pub(crate) steps: u64,
    /// The cost of the best program, which compares runs of one problem.
    pub(crate) cost: u64,
    /// Clauses that the search met, from which rival programs are made.
    pub(crate) contenders: Vec<Rule>,
    /// What [`rerun`] can reuse.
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
    /// The user's bounds that kept clauses from being tried. Empty if the program is perfect.
    pub(crate) bounds: Vec<Bound>,
    pub(crate) untried: Vec<Untried>,

    /// A recursive clause whose calls never end.
    pub(crate) endless: Option<Rule>,
}

impl Learned {
    /// Whether a longer search might find a better program. It cannot mend a lack of examples,
    /// or pass a bound or a limit.
    pub(crate) fn may_improve(&self, settings: &Settings) -> bool {
        let lacks_only_examples =
            self.verdict.has_program && self.verdict.doubts.iter().all(Doubt::needs_examples);
        !lacks_only_examples
            && matches!(self.ending, Ending::Explained | Ending::NoGain | Ending::OutOfSteps)
            && settings.search_steps.0.is_none()
            && !matches!(settings.reduction, Reduction::None | Reduction::Plotkin)
    }

    /// The literals of the longest metarule, whether it was given or learned.
    pub(crate) fn longest_metarule(&self, problem: &Problem) -> usize {
        let generals = problem.generals.iter().map(crate::logic::General::length);
        generals.chain(self.metarules.iter().map(|used| used.rule.length())).max().unwrap_or(1)
    }
}

/// Learns from `problem`. The result depends on it and `settings` alone, unless the run is stopped.
pub(crate) fn run(
    problem: &Problem,
    settings: &Settings,
    extent: Extent,
    cancel: &Cancel,
    observer: &dyn Observer,
) -> Learned {
    rerun(problem, settings, extent, cancel, observer, None)
}

/// Like [`run`], and with the same result, but reuses what it can of an `earlier` run. That run
/// must have had the same settings, and a problem that shares this one's terms and differs only in
/// sort metarules, drops and bans.
pub(crate) fn rerun(
    problem: &Problem,
    settings: &Settings,
    extent: Extent,
    cancel: &Cancel,
    observer: &dyn Observer,
    earlier: Option<&Learned>,
) -> Learned {
    let run = RunContext {
        problem,
        settings,
        observer,
        extent,
        earlier,
        start: Instant::now(),
        caller_cancel: cancel,
        search_cancel: Cancel::default(),
    };
    let mut learned = Learned {
        score: Score::unknown(problem.examples.positives.len(), problem.examples.negatives.len()),
        warnings: settings.doubts(problem.is_open),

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

/// The inputs that every stage of one run shares.
struct RunContext<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    observer: &'a dyn Observer,
    extent: Extent,
    earlier: Option<&'a Learned>,
    start: Instant,
    /// The handle by which the caller cancels the run.
    caller_cancel: &'a Cancel,
    /// The handle that the search reads. Both `caller_cancel` and the limits trip it.
    search_cancel: Cancel,
}

impl RunContext<'_> {
    /// Runs each stage that the run extends to, and fills in `learned`.
    fn all_stages(&self, learned: &mut Learned) {
        let problem = self.problem;
        let mut journal = Journal::new(problem.terms(), self.observer);
        journal.enter(Stage::Toil);
        let star = self.limited(|| Star::new(problem, self.settings, &self.search_cancel));
        let tester = match &star {
            // Making a tester is slow enough to need the limits only if the background has clauses
            // for a target.
            Ok(star) if problem.defines_a_target() => self.limited(|| Tester::new(star)),
            Ok(star) => Tester::new(star),
            Err(stop) => Err(*stop),
        };
        let Ok(tester) = tester else { return self.note_stop(learned, &journal) };
        let star = tester.star;
        let mut paper = Paper::new(self.earlier.map(|earlier| &earlier.construction));
        let mut work = Workspace::new(&tester, Metarules::given(problem), journal);
        work.wants_only_metarules =
            self.extent == Extent::Metarules && self.settings.prune == Prune::None;
        let is_toil_enough = self.extent != Extent::Program && self.settings.prune == Prune::None;
        if is_toil_enough && !star.language.is_widened && !star.needs_proofs() {
            learned.ending = self
                .limited(|| paper.learn_metarules(&mut work))
                .map_or(Ending::Limit, |()| Ending::Smallest);
            self.note_stop(learned, &work.journal);
        } else {
            self.learn_program(learned, &mut work, &mut paper);
        }
        // A run that reused TOIL's findings made fewer calls, and so may have met fewer faults.
        let mut faults = star.oracle.faults.warnings(problem);
        if let Some((_, toil_faults)) = paper.construction.findings.as_deref()
            && toil_faults.len() > faults.len()
        {
            faults = toil_faults.clone();
        }
        learned.warnings.extend(faults);
        work.journal.leave();
        if star.language.is_widened {
            work.metarules.list_dropped(problem);
        }
        learned.best_after = work.journal.best_after;
        learned.metarules = work.metarules.list;
        learned.tally = work.journal.tally;
        learned.timings = work.journal.timings;
        learned.construction = paper.construction;
        learned.steps = tester.steps();
    }

    /// Searches and prunes. If the run extends to a program, it then gathers clues, reduces and scores.
    fn learn_program(&self, learned: &mut Learned, work: &mut Workspace, paper: &mut Paper) {
        let star = work.star;
        let mut top = Vec::new();
        let searched = self.limited(|| {
            learned.ending = search(work, paper, widenings(star))?;
            if self.extent == Extent::Program {
                learned.verdict = judged(work)?;
            }
            learned.top = top_with_widened_clauses(work, paper)?;
            top = in_use(star, &learned.top, |index| work.metarules.list[index].is_in_use());
            if self.settings.prune != Prune::None {
                work.journal.enter(Stage::Prune);
                learned.warnings.extend(prune(work, &top)?);
                top = in_use(star, &top, |index| work.metarules.list[index].is_in_use());
                learned.verdict = judged(work)?;
            }
            Ok(())
        });
        self.note_stop(learned, &work.journal);
        if self.extent != Extent::Program || self.observer.is_abandoned() {
            return;
        }
        if let Err(stop) = searched
            && top.is_empty()
        {
            top = with_grace(&star.cancel, stop, || salvage(learned, work, paper));
        }
        learned.clues = Clues {
            bounds: if work.best.program.is_perfect() {
                Vec::new()
            } else {
                work.bounds_met.iter().copied().collect()
            },
            untried: std::mem::take(&mut work.untried),
            endless: work.endless.take(),
        };
        offer_pool(work, true);
        learned.cost = work.best.total;
        learned.contenders = contenders(&work.pool, &top, &work.best.program.clauses);
        if learned.ending == Ending::Bound {
            // The user wrote these bounds under other names, so the report's words may not lead to them.
            let warning = |key| {
                self.problem.warning_at_setting(
                    key,
                    format!("this bound, which is toil's {key}, kept clauses from being tried"),
                )
            };
            learned
                .warnings
                .extend(learned.clues.bounds.iter().filter_map(|bound| warning(bound.setting()?)));
        }
        self.reduce_and_score(learned, work, top);
    }

    /// Makes the final program by the `reduction` setting, and scores it as Prolog would run it.
    fn reduce_and_score(&self, learned: &mut Learned, work: &mut Workspace, top: Vec<Candidate>) {
        let star = work.star;
        let settings = self.settings;
        let best = &work.best.program.clauses;
        let is_chosen = !matches!(settings.reduction, Reduction::None | Reduction::Plotkin);
        let mut top: Vec<Rule> = top.into_iter().map(|candidate| candidate.clause).collect();
        if learned.stop.is_some() {
            // A stop may have come before the best program's clauses joined the Top program.
            let known: FxHashSet<&Rule> = top.iter().collect();
            let missing: Vec<Rule> =
                best.iter().filter(|clause| !known.contains(clause)).cloned().collect();
            top.extend(missing);
        }
        learned.top_size = top.len();
        let program = match settings.reduction {
            Reduction::None => top,
            Reduction::Plotkin => {
                work.journal.enter(Stage::Reduce);
                self.limited(|| plotkin(star, &top, self.observer))
            }
            Reduction::Auto | Reduction::Cover | Reduction::Mdl => best.clone(),
        };
        self.note_stop(learned, &work.journal);
        let program =
            if settings.unfold { unfold(program, &star.problem.examples.targets) } else { program };
        learned.program = in_running_order(star, program);
        // The caller may have cancelled since the search last looked, and the program still needs
        // its score.
        self.limited(|| ());
        self.note_stop(learned, &work.journal);
        work.journal.enter(Stage::Score);
        learned.score = match learned.stop {
            Some(stop) => with_grace(&star.cancel, stop, || Score::of(star, &learned.program)),
            None => self.limited(|| Score::of(star, &learned.program)),
        };
        if learned.score.has_surprises() && is_chosen {
            let program = std::mem::take(&mut learned.program);
            let score = std::mem::take(&mut learned.score);
            (learned.program, learned.score) =
                self.limited(|| repair(star, &work.tester.cost, program, score));
        }
        for caveat in &learned.score.caveats {
            learned.warnings.push(Diagnostic::warning(format!("{CAVEAT}: {caveat}"), None));
        }
        self.note_stop(learned, &work.journal);
        if !is_chosen || learned.score.has_surprises() || learned.stop.is_some() {
            learned.verdict = Verdict::from_counts(work.tester, &as_scored(work.tester, learned));
        }
        let score = &learned.score;
        if score.is_partial || !score.raising.is_empty() || !score.caveats.is_empty() {
            learned.verdict.doubts.insert(0, Doubt::DoesNotRun);
        }
        if learned.stop.is_some() {
            learned.verdict.doubts.insert(0, Doubt::Stopped);
        }
    }

    /// Runs `work`, and trips `search_cancel` if the caller cancels or a limit is met meanwhile.
    fn limited<T>(&self, work: impl FnOnce() -> T) -> T {
        let RunContext { problem, settings, observer, start, caller_cancel, .. } = *self;
        let mut limits = Limits::new(settings, start);
        let exceeded = move || {
            let full = problem.terms().is_full().then_some(Stop::MemoryLimit);
            caller_cancel.check().err().or(full).or_else(|| limits.met(observer.held()))
        };
        if let Err(stop) = caller_cancel.check() {
            self.search_cancel.stop(stop);
        }
        watch(&self.search_cancel, exceeded, work)
    }

    /// Records the first stop of the run, if there has been one, and the stage that it came in.
    fn note_stop(&self, learned: &mut Learned, journal: &Journal) {
        if let (None, Err(stop)) = (learned.stop, self.search_cancel.check()) {
            learned.stop = Some(stop);
            learned.ending = Ending::Limit;
            learned.stopped_in = journal.current.map(|current| current.0);
        }
    }
}

/// The full verdict on the best program.
fn judged(work: &Workspace) -> Result<Verdict, Stop> {
    let Workspace { tester, pool, best, .. } = work;
    let mut verdict = Verdict::of(tester, pool, &best.program)?;
    verdict.cross_examine(tester, pool, &best.program)?;
    Ok(verdict)
}

/// The printed program, with the examples that its score says it proves.
fn as_scored(tester: &Tester, learned: &Learned) -> Program {
    let mut program = Program { clauses: learned.program.clone(), ..tester.empty() };
    let fates = learned.score.positives.iter().chain(&learned.score.negatives);
    for (example, _) in fates.enumerate().filter(|(_, fate)| **fate != Fate::Unproved) {
        program.coverage.insert(example);
    }
    program
}

/// After a stop, makes a best program from the pool, or else from what TOIL had found. Returns the
/// Top program as far as it is known.
fn salvage(learned: &mut Learned, work: &mut Workspace, paper: &mut Paper) -> Vec<Candidate> {
    let salvaged = paper.salvage(work);
    if let Some(top) = &salvaged {
        let _ = Clauses(top.clone()).propose(work, 0);
    }
    work.pool.has_news |= work.best.improvements == 0;
    let _ = select(work, 0);
    salvaged.unwrap_or_else(|| {
        learned.top = top_with_widened_clauses(work, paper)
            .unwrap_or_else(|_| paper.construction.top.clone());
        in_use(work.star, &learned.top, |index| work.metarules.list[index].is_in_use())
    })
}
