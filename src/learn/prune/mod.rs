//! The `prune` setting: leaving out learned metarules that the others can do without.

mod logical;
mod sources;

pub(crate) use self::logical::{entailers, subsumers};
pub(crate) use self::sources::{needed, sources};
use super::coverage::Program;
use super::journal::Journal;
use super::pool::Candidate;
use super::search::search;
use super::specialise::abduce::Abduction;
use super::specialise::paper::Clauses;
use super::specialise::top::in_use;
use super::specialise::{Proposer, Workspace};
use super::{Stage, Unobserved};
use crate::engine::Stop;
use crate::learn::constants::pruning::{DEFAULT_STEPS, MOST_SETS, RUN_STEPS};
use crate::logic::counted;
use crate::problem::{Diagnostic, Prune};

/// Marks metarules as pruned, and makes the best program the one that the rest give. Returns a
/// warning if that lost positives, or if a smaller sufficient set may exist.
pub(crate) fn prune(work: &mut Workspace, top: &[Candidate]) -> Result<Option<Diagnostic>, Stop> {
    let star = work.star;
    let list = &work.metarules.list;
    let (learned, given): (Vec<usize>, Vec<usize>) = (0..list.len())
        .filter(|&index| !list[index].dropped)
        .partition(|&index| list[index].is_learned());
    let steps = star.settings.search_steps.0.map_or(DEFAULT_STEPS, |steps| steps.0);
    let mut pruner = Pruner { work, top, given, steps, spent: 0 };
    let may_go_on = || star.cancel.check().is_ok();
    let redundant: Vec<bool> = match star.settings.prune {
        Prune::Subsumption => subsumers(list, &may_go_on).iter().map(Option::is_some).collect(),
        Prune::Entailment => entailers(list, &subsumers(list, &may_go_on), &may_go_on)
            .iter()
            .map(Option::is_some)
            .collect(),
        Prune::None | Prune::Sufficient => Vec::new(),
    };
    let (kept, program, warning) = if star.settings.prune == Prune::Sufficient {
        let (kept, program, is_exact) = pruner.smallest_sufficient_set(learned.clone())?;
        let doubt = || {
            Diagnostic::warning(
                "these metarules are sufficient, but a smaller set may be too".into(),
                Some("search_steps ran out before every smaller set was tried".into()),
            )
        };
        (kept, program, (!is_exact).then(doubt))
    } else {
        let kept: Vec<usize> = learned.iter().copied().filter(|&index| !redundant[index]).collect();
        let program = pruner.learn(&kept)?;
        let warning = pruner.loss_warning(&program);
        (kept, program, warning)
    };
    for index in learned {
        work.metarules.list[index].pruned = !kept.contains(&index);
    }
    work.best.program = program;
    Ok(warning)
}

/// Learns again with subsets of the metarules, and compares with what all of them gave.
struct Pruner<'s, 'a, 'p> {
    /// The finished search, whose best program is what all the metarules gave.
    work: &'s Workspace<'a, 'p>,
    top: &'s [Candidate],
    /// The indices of the given metarules, which are always kept.
    given: Vec<usize>,
    /// The steps that pruning may take.
    steps: u64,
    spent: u64,
}

impl Pruner<'_, '_, '_> {
    /// Searches again with only the given metarules and those `kept`.
    fn learn(&mut self, kept: &[usize]) -> Result<Program, Stop> {
        let Workspace { star, tester, .. } = *self.work;
        let best = &self.work.best.program;
        let is_kept = |index: usize| kept.contains(&index) || self.given.contains(&index);
        let top = in_use(star, self.top, is_kept);
        let before = tester.steps();
        let mut metarules = self.work.metarules.clone();
        for (index, used) in metarules.list.iter_mut().enumerate() {
            used.pruned = !is_kept(index);
        }
        let mut again = Workspace::new(tester, metarules, Journal::new(star.terms, &Unobserved));
        // Clauses that were found together may not be found again one by one.
        if star.needs_proofs()
            && sources(star.terms, &again.metarules.list, self.top, &best.clauses)
                .iter()
                .all(|of_clause| !of_clause.is_empty())
        {
            again.pool.groups.push(best.clone());
        }
        let mut widenings: Vec<Box<dyn Proposer>> = Vec::new();
        if star.is_invention_asked_for() {
            widenings.push(Box::new(Abduction::with_known_metarules()));
        }
        search(&mut again, &mut Clauses(top), widenings)?;
        self.spent += tester.steps() - before + RUN_STEPS;
        self.work.journal.observer.progress(
            Stage::Prune,
            self.spent.min(self.steps) as usize,
            self.steps as usize,
        );
        Ok(again.best.program)
    }

    /// A warning if `program` proves fewer positives than the program from all the metarules.
    fn loss_warning(&self, program: &Program) -> Option<Diagnostic> {
        let before = self.work.best.program.coverage.counts().positives;
        let lost =
            before.checked_sub(program.coverage.counts().positives).filter(|&lost| lost > 0)?;
        let help = match self.work.star.settings.prune {
            Prune::Entailment => {
                "they entail the others only through invented predicates: \
                 raise max_invented and clause_limit"
            }
            _ => {
                "a more general metarule may have no consistent instance; \
                 prune = \"sufficient\" checks by learning"
            }
        };
        Some(Diagnostic::warning(
            format!("the metarules that pruning kept explain {} fewer", counted(lost, "positive")),
            Some(help.into()),
        ))
    }

    /// The program from `kept`, if it does as well as that from all.
    fn suffices(&mut self, kept: &[usize]) -> Result<Option<Program>, Stop> {
        // Without invention, a positive that no clause proves in one step cannot be proved at all.
        let mut reachable = self.work.tester.empty().coverage.positives;
        let goal = self.work.best.program.coverage.counts();
        let is_kept = |candidate: &&Candidate| {
            candidate
                .metarules
                .iter()
                .any(|index| kept.contains(index) || self.given.contains(index))
        };
        let clauses: Vec<&Candidate> = self.top.iter().filter(is_kept).collect();
        for candidate in &clauses {
            reachable.extend(candidate.covers.iter().map(|&example| example as usize));
        }
        self.spent += self.top.len() as u64 / 8;
        let is_bounded = !self.work.star.is_invention_asked_for()
            && !clauses.iter().any(|candidate| candidate.is_recursive);
        if is_bounded && reachable.count_ones(..) < goal.positives {
            return Ok(None);
        }
        let program = self.learn(kept)?;
        let proved = program.coverage.counts();
        Ok((proved.positives >= goal.positives && proved.negatives <= goal.negatives)
            .then_some(program))
    }

    /// The smallest subset of `all` that suffices, its program, and whether every smaller set was
    /// tried. It tries the metarules that the best program uses, then drops one at a time, and then
    /// tries every smaller set while the steps last.
    fn smallest_sufficient_set(
        &mut self,
        all: Vec<usize>,
    ) -> Result<(Vec<usize>, Program, bool), Stop> {
        let steps = self.steps;
        let mut kept = all.clone();
        let mut program = self.work.best.program.clone();
        let sources =
            sources(self.work.star.terms, &self.work.metarules.list, self.top, &program.clauses);
        let mut used = needed(&sources);
        used.retain(|index| all.contains(index));
        if let Some(smaller) = self.suffices(&used)? {
            (kept, program) = (used, smaller);
        }
        for out in kept.clone().into_iter().rev() {
            let rest: Vec<usize> = kept.iter().copied().filter(|&index| index != out).collect();
            if self.spent < steps
                && let Some(smaller) = self.suffices(&rest)?
            {
                (kept, program) = (rest, smaller);
            }
        }
        let mut sets = vec![Vec::new()];
        for _ in 0..kept.len() {
            for set in &sets {
                if self.spent >= steps || sets.len() > MOST_SETS {
                    return Ok((kept, program, false));
                }
                if let Some(smaller) = self.suffices(set)? {
                    return Ok((set.clone(), smaller, true));
                }
            }
            let larger = |set: &Vec<usize>| {
                all.iter()
                    .filter(|&index| set.last() < Some(index))
                    .map(|&index| [&set[..], &[index]].concat())
                    .collect::<Vec<_>>()
            };
            sets = sets.iter().flat_map(larger).take(MOST_SETS + 1).collect();
        }
        Ok((kept, program, true))
    }
}
