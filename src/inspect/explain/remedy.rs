//! Remedies: changes to the settings or metarules that might get an example explained. Each is
//! tried by learning again. A change that only memorises would pass that test, so each is also
//! judged by cross-validation.

use serde::Serialize;

use super::cause::{Cause, Culprit, Kind};
use crate::engine::{Cancel, Stop};
use crate::learn::language::Language;
use crate::learn::{Extent, Fate, Learned, Score, Unobserved, run};
use crate::logic::counted;
use crate::logic::{SHORT_RULE, Term};
use crate::problem::{File, Problem, Prune, Reduction, Settings, appended};
use crate::syntax::{OPEN_PUNCH, metarule_text};

/// The folds of the cross-validation.
const FOLDS: usize = 3;
/// The fewest positives with which a remedy is cross-validated.
const LEAST_POSITIVES: usize = 2 * FOLDS;
/// The most dropped metarules and banned clauses that are offered back.
const MOST_CULPRITS: usize = 4;
/// The factor by which a remedy raises the budget of background calls.
const BUDGET_FACTOR: u64 = 20;

/// A change to the settings or the metarules, and what learning with it gave.
#[derive(Clone, PartialEq, Debug, Default, Serialize)]
pub(crate) struct Remedy {
    /// The change in words, such as "Allow constants".
    pub(crate) what: String,
    /// The settings to change.
    pub(crate) settings: Vec<(&'static str, String)>,
    /// The new text of `metarules.txt`, if that changes.
    pub(crate) metarules: Option<String>,
    pub(crate) true_positives: usize,
    pub(crate) false_positives: usize,
    pub(crate) clauses: usize,
    /// The result of cross-validation. None if the examples are too few to hold any out.
    pub(crate) held_out: Option<HeldOut>,
}

/// How many of the examples cross-validation gets right, with the remedy and before it.
#[derive(Clone, Copy, PartialEq, Debug, Serialize)]
pub(crate) struct HeldOut {
    examples: usize,
    right: usize,
    right_before: usize,
}

impl Remedy {
    fn of_settings(what: &str, changes: &[(&'static str, &dyn ToString)]) -> Remedy {
        let settings = changes.iter().map(|(key, value)| (*key, value.to_string())).collect();
        Remedy { what: what.into(), settings, ..Remedy::default() }
    }

    fn of_metarules(what: String, text: String) -> Remedy {
        Remedy { what, metarules: Some(text), ..Remedy::default() }
    }

    /// What learning with the remedy gave, in words, for a problem with this many positives.
    pub(crate) fn outcome(&self, positives: usize) -> String {
        let negatives = counted(self.false_positives, "negative");
        let clauses = counted(self.clauses, "clause");
        let held_out = match self.held_out {
            Some(HeldOut { examples, right, right_before }) => {
                format!("held out, {right} of {examples} right, from {right_before}")
            }
            None => "too few to hold any out".into(),
        };
        format!(
            "{} of {positives} positives and {negatives}, with {clauses}; {held_out}",
            self.true_positives
        )
    }
}

/// The remedies that get `atom` proved or, without an atom, more positives. The best come first.
pub(super) fn remedies(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    atom: Option<Term>,
    causes: &[&Cause],
    cancel: &Cancel,
) -> Result<Vec<Remedy>, Stop> {
    let mut worked = Vec::<Remedy>::new();
    let mut right_before = None;
    for mut remedy in candidates(problem, settings, learned, causes) {
        let mut changed = settings.briefly();
        let is_valid = remedy.settings.iter().all(|(key, value)| changed.set(key, value).is_ok());
        let Ok(edited) =
            remedy.metarules.as_deref().map(|text| problem.with_metarules(text)).transpose()
        else {
            continue;
        };
        if !is_valid || worked.iter().any(|earlier| earlier.what == remedy.what) {
            continue;
        }
        let edited = edited.as_ref().unwrap_or(problem);
        let tried = run(edited, &changed, Extent::Program, cancel, &Unobserved);
        cancel.check()?;
        remedy.true_positives = tried.score.true_positives();
        remedy.false_positives = tried.score.false_positives();
        remedy.clauses = tried.program.len();
        let is_better = match atom {
            Some(atom) => tried.score.fate(problem.terms(), atom) != Fate::Unproved,
            None => remedy.true_positives > learned.score.true_positives(),
        };
        if !is_better || tried.stop.is_some() {
            continue;
        }
        if problem.examples.positives.len() >= LEAST_POSITIVES {
            remedy.held_out = Some(HeldOut {
                examples: problem.examples.positives.len() + problem.examples.negatives.len(),
                right: right_when_held_out(edited, &changed, cancel),
                right_before: *right_before.get_or_insert_with(|| {
                    right_when_held_out(problem, &settings.briefly(), cancel)
                }),
            });
            cancel.check()?;
        }
        if remedy.held_out.is_none_or(|held_out| held_out.right > held_out.right_before) {
            worked.push(remedy);
        }
    }
    worked.sort_by_key(|remedy| {
        let errors = remedy.false_positives as isize - remedy.true_positives as isize;
        (std::cmp::Reverse(remedy.held_out.map(|held_out| held_out.right)), errors, remedy.clauses)
    });
    Ok(worked)
}

/// The examples that cross-validation gets right.
fn right_when_held_out(problem: &Problem, settings: &Settings, cancel: &Cancel) -> usize {
    let part = |fold: usize, is_held_out: bool| {
        let of = |atoms: &[Term]| {
            atoms
                .iter()
                .enumerate()
                .filter(|(place, _)| (place % FOLDS == fold) == is_held_out)
                .map(|(_, &atom)| atom)
                .collect()
        };
        problem.with_examples(of(&problem.examples.positives), of(&problem.examples.negatives))
    };
    let right_in = |fold: usize| {
        let learned = run(&part(fold, false), settings, Extent::Program, cancel, &Unobserved);
        let ([score], _) = Score::on(&part(fold, true), settings, [&learned.program], cancel);
        score.true_positives() + score.negatives.len() - score.false_positives()
    };
    (0..FOLDS).map(right_in).sum()
}

/// The remedies to try, each of which relaxes a bound. Of two with the same `what`, the second is
/// tried only if the first fails.
fn candidates(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    causes: &[&Cause],
) -> Vec<Remedy> {
    let text = problem.sources.text(File::Metarules);
    let language = Language::new(problem, settings, false);
    let mut all = Vec::new();
    for culprit in causes.iter().filter_map(|cause| cause.culprit.as_ref()).take(MOST_CULPRITS) {
        all.push(match culprit {
            Culprit::BannedClause(clause) => Remedy::of_metarules(
                "Lift the ban on the clause".into(),
                problem.with_banned(text, clause, false),
            ),
            Culprit::DroppedMetarule(rule) => {
                let shown = metarule_text(problem.terms(), problem.operators(), rule);
                Remedy::of_metarules(
                    format!("Restore {shown}"),
                    problem.with_dropped(text, &[rule], false),
                )
            }
        });
    }
    if !language.is_open {
        all.push(Remedy::of_metarules(
            format!("Allow any clause, with {OPEN_PUNCH}"),
            appended(text, OPEN_PUNCH),
        ));
    }
    if settings.prune != Prune::None {
        all.push(Remedy::of_settings("Prune no metarule", &[("prune", &"none")]));
    }
    let longer = learned.longest_metarule(problem).max(language.longest) + 1;
    let needed = causes.iter().filter_map(|cause| cause.length).max().unwrap_or(0);
    for length in
        [longer, needed.max(longer + 2)].into_iter().filter(|&length| length <= SHORT_RULE)
    {
        all.push(Remedy::of_settings("Allow longer clauses", &[("max_literals", &length)]));
    }
    let (clauses, invented) = (language.clause_limit, language.invented);
    if !language.has_long_recursion {
        all.push(Remedy::of_settings(
            "Allow recursion from fewer examples",
            &[("clause_limit", &clauses.saturating_add(1))],
        ));
    }
    if !language.is_open || settings.max_invented.0.is_some() {
        for more in [1, 2] {
            let changes: [(_, &dyn ToString); 2] = [
                ("max_invented", &invented.saturating_add(more)),
                ("clause_limit", &clauses.saturating_add(more)),
            ];
            all.push(Remedy::of_settings("Invent a predicate", &changes));
        }
    }
    let switches = [
        ("Allow constants", "constants", "true", !language.constants),
        (
            "Allow negation",
            "negation",
            "true",
            language.is_open && settings.negation.0 == Some(false),
        ),
        (
            "Allow thresholds",
            "thresholds",
            "true",
            language.is_open && settings.thresholds.0 == Some(false),
        ),
        (
            "Allow aggregates",
            "aggregates",
            "true",
            language.is_open && settings.aggregates.0 == Some(false),
        ),
        ("Allow more variables", "max_variables", "off", settings.max_variables.is_some()),
        ("Allow more clauses", "max_clauses", "off", settings.max_clauses.is_some()),
        ("Treat labels as noisy", "reduction", "mdl", language.reduction == Reduction::Cover),
        ("Treat labels as right", "reduction", "cover", language.reduction != Reduction::Cover),
    ];
    for (what, key, value, applies) in switches {
        if applies {
            all.push(Remedy::of_settings(what, &[(key, &value)]));
        }
    }
    if causes.iter().any(|cause| cause.kind == Kind::CutShort) {
        let budget = problem.budget(settings);
        let changes: [(_, &dyn ToString); 2] = [
            ("call_inferences", &budget.inferences.saturating_mul(BUDGET_FACTOR)),
            ("call_answers", &budget.answers.saturating_mul(BUDGET_FACTOR as usize)),
        ];
        all.push(Remedy::of_settings("Give calls a larger budget", &changes));
    }
    all
}
