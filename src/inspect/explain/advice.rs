//! The likeliest cause of a poor result, and the next thing to try.

use super::cause::find_obvious_cause;
use crate::engine::Cancel;
use crate::learn::language::{Bound, Language};
use crate::learn::run::Advice;
use crate::learn::search::Ending;
use crate::learn::specialise::Untried;
use crate::learn::star::Star;
use crate::learn::{Doubt, Extent, Fate, Learned, Trust, Unobserved, run};
use crate::logic::{Rule, counted};
use crate::problem::{Problem, Reduction, Settings};
use crate::syntax::{OPEN_PUNCH, clause_text};

/// Looking for wrong labels takes this fraction of the steps of the search, within these bounds.
const STEPS_SHARE: u64 = 8;
const LEAST_STEPS: u64 = 30_000;
const MOST_STEPS: u64 = 2_000_000;

/// Names the labels that look wrong, and says why a finished run left other examples unexplained.
pub(crate) fn advise(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    cancel: &Cancel,
) -> Advice {
    let (mut advice, clues, verdict) = (Advice::default(), &learned.clues, &learned.verdict);
    if learned.stop.is_some() {
        return advice;
    }
    let trusts_labels = match settings.reduction {
        Reduction::Auto => !problem.is_open,
        Reduction::Cover => true,
        Reduction::Mdl => false,
        Reduction::None | Reduction::Plotkin => return advice,
    };
    if !trusts_labels
        && (verdict.suspects_labels || settings.reduction == Reduction::Mdl && verdict.has_program)
    {
        advice.suspects = disputed(problem, learned);
        return advice;
    }
    if settings.reduction == Reduction::Mdl
        && !Language::new(problem, settings, false).rejects_coincidences
    {
        advice.causes.push(
            "Under mdl a clause must explain more examples than it has literals, and none does. \
             Add examples, or try --set reduction=cover."
                .into(),
        );
    }
    let unexplained = learned.score.positives.iter().position(|&fate| fate == Fate::Unproved);
    let is_patched = verdict.doubts.iter().any(|doubt| matches!(doubt, Doubt::SpecialCases { .. }));
    if trusts_labels
        && (unexplained.is_some() || is_patched)
        && let Some(other) = with_wrong_labels(problem, settings, learned, cancel)
    {
        advice.suspects = disputed(problem, &other);
        let count = advice.suspects.len();
        advice.causes.push(format!(
            "{} {} wrong: a program of {} fits all the others. Try --set reduction=mdl.",
            counted(count, "label"),
            if count == 1 { "looks" } else { "look" },
            counted(other.program.iter().map(Rule::length).sum(), "literal"),
        ));
    }
    if unexplained.is_none() && learned.score.false_positives() == 0 {
        return advice;
    }
    if let Some(&atom) = learned.score.raising.first() {
        advice.causes.push(format!(
            "The background raises an error on {}, so Prolog stops there.",
            problem.show(atom)
        ));
    }
    if let Some(atom) = unexplained.map(|index| problem.examples.positives[index]) {
        let cause =
            |cancel: &Cancel| find_obvious_cause(&Star::new(problem, settings, cancel)?, atom);
        advice.causes.extend(settings.limited(cancel, cause).ok().flatten());
    }
    advice.causes.extend(clues.bounds.iter().map(|&bound| of_bound(settings, bound)));
    let is_chance = verdict.trust() == Trust::None && !problem.examples.negatives.is_empty();
    if !clues.untried.is_empty() {
        let untried: Vec<String> = clues.untried.iter().map(|&untried| in_words(untried)).collect();
        let is_out = learned.ending == Ending::OutOfSteps;
        advice.causes.push(format!(
            "{}The search {} before it had tried {}. Try a higher search_steps.",
            if is_chance { "Nothing that was tried fits better than chance. " } else { "" },
            if is_out { "ran out of steps" } else { "gave up" },
            untried.join(", or ")
        ));
    } else if is_chance && learned.ending == Ending::Smallest {
        advice.causes.push(
            "No pattern was found: no program of the language fits these labels better than chance would."
                .into(),
        );
    }
    // Most backgrounds allow some recursion that does not end, so this says the least.
    if let Some(clause) = &clues.endless {
        let clause = clause_text(problem.terms(), problem.operators(), clause);
        advice.causes.push(format!("A recursion was dropped because it does not end: {clause}"));
    }
    if advice.causes.is_empty() {
        advice.causes.push(
            "No clause that was tried parts these positives from the negatives. The background may lack a predicate."
                .into(),
        );
    }
    advice
}

fn in_words(untried: Untried) -> String {
    match untried {
        Untried::Parts(length) => format!("every body of {}", counted(length, "linked literal")),
        Untried::Joins => "every way to join the literals that it found".into(),
        Untried::Recursion => "every recursion with a longer step, more cases or more calls".into(),
        Untried::Invention => "every invented predicate".into(),
    }
}

fn of_bound(settings: &Settings, bound: Bound) -> String {
    let met = |key: &str| {
        format!("The search met the bound {key} = {}. Try a higher one.", settings.shown(key))
    };
    match bound {
        Bound::MaxClauses => met("max_clauses"),
        Bound::MaxLiterals => met("max_literals"),
        Bound::MaxVariables => met("max_variables"),
        Bound::Metarules => {
            format!(
                "The given metarules bound the search. To allow any clause, add `{OPEN_PUNCH}` to metarules.txt."
            )
        }
    }
}

/// The examples that a run's program disagrees with, each with its label.
fn disputed(problem: &Problem, learned: &Learned) -> Vec<String> {
    let (examples, score) = (&problem.examples, &learned.score);
    let positives = examples.positives.iter().zip(&score.positives).map(|pair| ("pos", pair));
    let negatives = examples.negatives.iter().zip(&score.negatives).map(|pair| ("neg", pair));
    (positives.chain(negatives))
        .filter(|(label, (_, fate))| (**fate == Fate::Unproved) == (*label == "pos"))
        .map(|(label, (&atom, _))| format!("{label}({})", problem.write(atom)))
        .collect()
}

/// Learns again briefly under mdl. Gives that run if its program is sound, and much cheaper for
/// disagreeing with a few labels.
fn with_wrong_labels(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    cancel: &Cancel,
) -> Option<Learned> {
    if problem.examples.negatives.is_empty() {
        return None;
    }
    let mut noisy = settings.briefly();
    let steps = (learned.steps / STEPS_SHARE).clamp(LEAST_STEPS, MOST_STEPS).to_string();
    [("reduction", "mdl"), ("prune", "none"), ("search_steps", &steps)]
        .iter()
        .try_for_each(|(key, value)| noisy.set(key, value))
        .ok()?;
    let other = run(problem, &noisy, Extent::Program, cancel, &Unobserved);
    let length = |run: &Learned| run.score.description_length(&run.program);
    let is_sound = other.verdict.trust() == Trust::Sound && other.verdict.suspects_labels;
    (is_sound && length(&other) + 1 < length(learned)).then_some(other)
}
