//! Changes that might get an example explained, each tried by learning again.

use serde::Serialize;

use super::cause::{Cause, Kind};
use crate::engine::{Cancel, Stop};
use crate::learn::{Fate, Goal, Learned, Unobserved, counted, run};
use crate::logic::{MAX_LITERALS, Term};
use crate::problem::{File, Problem, Prune, Reduction, Settings};

#[derive(Clone, PartialEq, Debug, Serialize)]
pub(crate) struct Remedy {
    pub(crate) what: String,
    /// The settings to change.
    pub(crate) settings: Vec<(&'static str, String)>,
    /// The new text of `metarules.txt`, if that changes.
    pub(crate) metarules: Option<String>,
    /// What learning with it gave.
    pub(crate) true_positives: usize,
    pub(crate) false_positives: usize,
    pub(crate) clauses: usize,
}

impl Remedy {
    /// What it gave, in a problem with this many positives.
    pub(crate) fn outcome(&self, positives: usize) -> String {
        format!(
            "{} of {positives} positives and {}, with {}",
            self.true_positives,
            counted(self.false_positives, "negative"),
            counted(self.clauses, "clause")
        )
    }
}

/// The remedies that prove `atom`, or with none, more positives. The best come first.
pub(super) fn remedies(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    atom: Option<Term>,
    causes: &[&Cause],
    cancel: &Cancel,
) -> Result<Vec<Remedy>, Stop> {
    let mut worked: Vec<Remedy> = Vec::new();
    for mut remedy in candidates(problem, settings, learned, causes) {
        if worked.iter().any(|earlier| earlier.what == remedy.what) {
            continue;
        }
        let mut changed = settings.briefly();
        let Ok(()) = remedy.settings.iter().try_for_each(|(key, value)| changed.set(key, value)) else { continue };
        let Ok(edited) = remedy.metarules.as_deref().map(|text| problem.with_metarules(text)).transpose() else {
            continue;
        };
        let tried = run(edited.as_ref().unwrap_or(problem), &changed, Goal::Program, cancel, &Unobserved);
        cancel.check()?;
        (remedy.true_positives, remedy.false_positives, remedy.clauses) =
            (tried.score.true_positives(), tried.score.false_positives(), tried.program.len());
        let is_better = atom.map_or(remedy.true_positives > learned.score.true_positives(), |atom| {
            tried.score.fate(problem.terms(), atom) != Fate::Unproved
        });
        worked.extend((is_better && tried.stop.is_none()).then_some(remedy));
    }
    worked.sort_by_key(|remedy| (remedy.false_positives as isize - remedy.true_positives as isize, remedy.clauses));
    Ok(worked)
}

/// Of two with the same words, the second is tried only if the first fails.
fn candidates(problem: &Problem, settings: &Settings, learned: &Learned, causes: &[&Cause]) -> Vec<Remedy> {
    let remedy = |what: &str, changes: &[(&'static str, &dyn ToString)]| {
        let settings = changes.iter().map(|(key, value)| (*key, value.to_string())).collect();
        Remedy { what: what.into(), settings, metarules: None, true_positives: 0, false_positives: 0, clauses: 0 }
    };
    let (text, mut all) = (problem.sources.text(File::Metarules), Vec::new());
    for (rule, is_clause) in causes.iter().filter_map(|cause| cause.culprit.as_ref()).take(4) {
        let shown = crate::syntax::metarule_text(problem.terms(), problem.operators(), rule);
        let (what, edited) = if *is_clause {
            ("Lift the ban", problem.with_banned(text, rule, false))
        } else {
            ("Restore", problem.with_dropped(text, &[rule], false))
        };
        all.push(Remedy {
            metarules: Some(edited),
            ..remedy(&format!("{what} {}", if *is_clause { "on the clause" } else { &shown }), &[])
        });
    }
    all.extend((settings.prune != Prune::None).then(|| remedy("Prune no metarule", &[("prune", &"none")])));
    let longer = learned.longest_metarule(problem).max(settings.max_literals.map_or(1, |most| most.0)) + 1;
    for length in [longer, causes.iter().filter_map(|cause| cause.length).max().unwrap_or(0).max(longer + 2)]
        .into_iter()
        .filter(|&length| length <= MAX_LITERALS)
    {
        all.push(remedy("Allow longer clauses", &[("max_literals", &length)]));
    }
    let (clauses, invented) = (settings.clause_limit.0, settings.max_invented);
    all.push(remedy("Allow recursion from fewer examples", &[("clause_limit", &clauses.saturating_add(1))]));
    all.extend([1, 2].map(|more| {
        remedy(
            "Invent a predicate",
            &[("max_invented", &invented.saturating_add(more)), ("clause_limit", &clauses.saturating_add(more))],
        )
    }));
    all.extend((!settings.constants).then(|| remedy("Allow constants", &[("constants", &true)])));
    all.extend(
        (settings.reduction != Reduction::Mdl).then(|| remedy("Treat labels as noisy", &[("reduction", &"mdl")])),
    );
    all.extend(
        (settings.reduction == Reduction::Mdl).then(|| remedy("Treat labels as right", &[("reduction", &"cover")])),
    );
    if causes.iter().any(|cause| cause.kind == Kind::CutShort) {
        let budget = problem.budget(settings);
        all.push(remedy(
            "Give calls a larger budget",
            &[
                ("call_inferences", &budget.inferences.saturating_mul(20)),
                ("call_answers", &budget.answers.saturating_mul(20)),
            ],
        ));
    }
    all
}
