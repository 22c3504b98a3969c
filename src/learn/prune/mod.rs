//! The `prune` setting: leaving out learned metarules that the others can do without.

mod logical;
mod sources;

use fixedbitset::FixedBitSet;

pub(super) use self::logical::{entailers, subsumers};
pub(super) use self::sources::{needed, sources};
use super::metarules::Metarules;
use super::solve::with_only;
use super::star::Star;
use super::top::Candidate;
use super::{Observer, Score, Stage, counted};
use crate::engine::Stop;
use crate::logic::Rule;
use crate::problem::{Diagnostic, Prune};

/// The most sets that the exact search lists of one size.
const MOST_SETS: usize = 20_000;

/// Marks metarules as pruned. Gives the program learned from the rest, and anything that the user should know.
/// `program` is what all of them gave.
pub(super) fn prune(
    star: &Star,
    top: &[Candidate],
    program: &[Rule],
    metarules: &mut Metarules,
    observer: &dyn Observer,
) -> Result<(Vec<Rule>, Option<Diagnostic>), Stop> {
    let list = &metarules.list;
    let (learned, given): (Vec<usize>, Vec<usize>) =
        (0..list.len()).filter(|&index| !list[index].dropped).partition(|&index| list[index].is_learned());
    let mut search = Search { star, top, metarules, given, goal: Score::of(star, program), effort: 0, observer };
    let may_go_on = || star.cancel.check().is_ok();
    let redundant: Vec<bool> = match star.settings.prune {
        Prune::Subsumption => subsumers(list, &may_go_on).iter().map(Option::is_some).collect(),
        Prune::Entailment => {
            entailers(list, &subsumers(list, &may_go_on), &may_go_on).iter().map(Option::is_some).collect()
        }
        Prune::None | Prune::Sufficient => Vec::new(),
    };
    let (kept, program, warning) = if star.settings.prune == Prune::Sufficient {
        let (kept, program, is_exact) = search.fewest(learned.clone(), program.to_vec())?;
        let doubt = || {
            Diagnostic::warning(
                "these metarules are sufficient, but a smaller set may be too".into(),
                Some("search_steps ran out before every smaller set was tried".into()),
            )
        };
        (kept, program, (!is_exact).then(doubt))
    } else {
        let kept: Vec<usize> = learned.iter().copied().filter(|&index| !redundant[index]).collect();
        let (program, score) = search.learn(&kept)?;
        (kept, program, search.loss(&score))
    };
    learned.into_iter().for_each(|index| metarules.list[index].pruned = !kept.contains(&index));
    Ok((program, warning))
}

struct Search<'a, 'p> {
    star: &'a Star<'p>,
    top: &'a [Candidate],
    metarules: &'a Metarules,
    /// These are always kept.
    given: Vec<usize>,
    goal: Score,
    effort: u64,
    observer: &'a dyn Observer,
}

impl Search<'_, '_> {
    fn learn(&mut self, kept: &[usize]) -> Result<(Vec<Rule>, Score), Stop> {
        let chosen = with_only(self.star, self.top, self.metarules, &[&self.given, kept].concat());
        let (score, total) = (Score::of(self.star, &chosen.clauses), self.star.settings.search_steps.0);
        self.effort += chosen.effort + 5_000;
        self.observer.progress(Stage::Prune, self.effort.min(total) as usize, total as usize);
        self.star.cancel.check().map(|()| (chosen.clauses, score))
    }

    fn loss(&self, score: &Score) -> Option<Diagnostic> {
        let lost = self.goal.true_positives().checked_sub(score.true_positives()).filter(|&lost| lost > 0)?;
        let help = match self.star.settings.prune {
            Prune::Entailment => {
                "they entail the others only through invented predicates: raise max_invented and clause_limit"
            }
            _ => "a more general metarule may have no consistent instance; prune = \"sufficient\" checks by learning",
        };
        Some(Diagnostic::warning(
            format!("the metarules that pruning kept explain {} fewer", counted(lost, "positive")),
            Some(help.into()),
        ))
    }

    /// The program from `kept`, if it does as well as that from all.
    fn suffices(&mut self, kept: &[usize]) -> Result<Option<Vec<Rule>>, Stop> {
        // Without invention, a positive that no clause proves in one step cannot be proved at all.
        let mut reach = FixedBitSet::with_capacity(self.goal.positives.len());
        let is_kept = |candidate: &&Candidate| {
            candidate.metarules.iter().any(|index| kept.contains(index) || self.given.contains(index))
        };
        let clauses: Vec<&Candidate> = self.top.iter().filter(is_kept).collect();
        clauses.iter().for_each(|candidate| reach.extend(candidate.covers.iter().map(|&example| example as usize)));
        self.effort += self.top.len() as u64 / 8;
        let is_bounded = !self.star.needs_proofs() && !clauses.iter().any(|candidate| candidate.is_recursive);
        if is_bounded
            && reach.count_ones(..)
                < self.goal.positives.iter().filter(|fate| matches!(fate, super::Fate::By(_))).count()
        {
            return Ok(None);
        }
        let (program, score) = self.learn(kept)?;
        Ok((score.true_positives() >= self.goal.true_positives()
            && score.false_positives() <= self.goal.false_positives())
        .then_some(program))
    }

    /// Drops one metarule at a time, and then tries every smaller set. The flag says whether that was finished.
    fn fewest(&mut self, all: Vec<usize>, mut program: Vec<Rule>) -> Result<(Vec<usize>, Vec<Rule>, bool), Stop> {
        let (mut kept, steps) = (all.clone(), self.star.settings.search_steps.0);
        let used: Vec<usize> = needed(&sources(self.star.terms, &self.metarules.list, self.top, &program))
            .into_iter()
            .filter(|index| all.contains(index))
            .collect();
        if let Some(smaller) = self.suffices(&used)? {
            (kept, program) = (used, smaller);
        }
        for out in kept.clone().into_iter().rev() {
            let rest: Vec<usize> = kept.iter().copied().filter(|&index| index != out).collect();
            if self.effort < steps
                && let Some(smaller) = self.suffices(&rest)?
            {
                (kept, program) = (rest, smaller);
            }
        }
        let mut sets = vec![Vec::new()];
        for _ in 0..kept.len() {
            for set in &sets {
                if self.effort >= steps || sets.len() > MOST_SETS {
                    return Ok((kept, program, false));
                } else if let Some(smaller) = self.suffices(set)? {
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
