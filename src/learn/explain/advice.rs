//! The likeliest cause of a poor result, and the next thing to try.

use super::cause::find_obvious_cause;
use crate::engine::Cancel;
use crate::learn::language::Bound;
use crate::learn::run::Advice;
use crate::learn::search::Ending;
use crate::learn::star::Star;
use crate::learn::{Fate, Goal, Learned, Unobserved, run};
use crate::logic::Rule;
use crate::logic::counted;
use crate::problem::{Problem, Reduction, Settings};
use crate::syntax::{OPEN_PUNCH, clause_text};

/// Labels are called wrong only if they are at most this fraction of all.
const MOST_SUSPECT_SHARE: usize = 6;
/// A program that disagrees with some labels must be cheaper by this much under mdl to cast doubt
/// on them.
const LEAST_SAVING: usize = 2;
/// Looking for them takes this fraction of the steps of the search, within these bounds.
const STEPS_SHARE: u64 = 8;
const LEAST_STEPS: u64 = 30_000;
const MOST_STEPS: u64 = 2_000_000;

/// Says why a finished run left examples unexplained, or made exceptions. It has nothing to say of
/// any other.
pub(crate) fn advise(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    cancel: &Cancel,
) -> Advice {
    let (mut advice, clues) = (Advice::default(), &learned.clues);
    let unexplained = learned.score.positives.iter().position(|&fate| fate == Fate::Unproved);
    let no_pattern =
        "No pattern was found: what fits these labels does no better than chance would.";
    if learned.is_noisy
        && clues.has_coincidences
        && learned.program.is_empty()
        && learned.stop.is_none()
    {
        advice.causes.push(no_pattern.into());
    } else if learned.is_noisy && learned.stop.is_none() && tells_nothing_apart(learned) {
        advice.causes.push(
            "Under mdl a clause must explain more examples than it has literals, and none does. \
             Add examples, or try --set reduction=cover."
                .into(),
        );
    }
    if learned.stop.is_some()
        || settings.reduction != Reduction::Cover
        || unexplained.is_none() && !clues.has_exceptions
    {
        return advice;
    }
    if let Some((literals, suspects)) = wrong_labels(problem, settings, learned, cancel) {
        let (count, look) =
            (counted(suspects.len(), "label"), if suspects.len() == 1 { "looks" } else { "look" });
        advice.causes.push(format!(
            "{count} {look} wrong: a program of {literals} literals fits all the others. Try --set reduction=mdl."
        ));
        advice.suspects = suspects;
    }
    let Some(unexplained) = unexplained else { return advice };
    if clues.has_coincidences && advice.suspects.is_empty() {
        let of_the_rest = "No pattern was found in the other positives: what fits them does no better than chance would.";
        advice
            .causes
            .push(if learned.program.is_empty() { no_pattern } else { of_the_rest }.into());
    }
    if let Some(&atom) = learned.score.raising.first() {
        advice.causes.push(format!(
            "The background raises an error on {}, so Prolog stops there.",
            problem.show(atom)
        ));
    }
    let obvious_cause = |cancel: &Cancel| {
        find_obvious_cause(
            &Star::new(problem, settings, cancel)?,
            problem.examples.positives[unexplained],
        )
    };
    advice.causes.extend(settings.limited(cancel, obvious_cause).ok().flatten());
    advice.causes.extend(clues.bounds.iter().map(|&bound| of_bound(settings, bound)));
    if let Some(clause) = &clues.endless {
        let clause = clause_text(problem.terms(), problem.operators(), clause);
        advice.causes.push(format!("A recursion was dropped because it does not end: {clause}"));
    }
    if learned.ending == Ending::OutOfSteps {
        advice.causes.push("The search ran out of steps. Try a higher search_steps.".into());
    } else if advice.causes.is_empty() {
        advice.causes.push(
            "No clause that was tried parts these positives from the negatives. The background may lack a predicate."
                .into(),
        );
    }
    advice
}

/// Whether the program answers every example alike.
fn tells_nothing_apart(learned: &Learned) -> bool {
    let score = &learned.score;
    let proves_all = score.true_positives() == score.positives.len()
        && score.false_positives() == score.negatives.len();
    learned.program.is_empty() || proves_all && !score.negatives.is_empty()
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

/// Learns again briefly under mdl. If a few labels block a much shorter program, gives its literals
/// and those labels.
fn wrong_labels(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    cancel: &Cancel,
) -> Option<(usize, Vec<String>)> {
    let (examples, mut noisy) = (&problem.examples, settings.briefly());
    if examples.negatives.is_empty() {
        return None;
    }
    let steps = (learned.steps / STEPS_SHARE).clamp(LEAST_STEPS, MOST_STEPS).to_string();
    [("reduction", "mdl"), ("prune", "none"), ("search_steps", &steps)]
        .iter()
        .try_for_each(|(key, value)| noisy.set(key, value))
        .ok()?;
    let other = run(problem, &noisy, Goal::Program, cancel, &Unobserved);
    let saves = other.score.description_length(&other.program) + LEAST_SAVING
        <= learned.score.description_length(&learned.program);
    let disputed = |label: &str, atoms: &[_], fates: &[Fate], is_proved: bool| {
        let wrong =
            atoms.iter().zip(fates).filter(|(_, fate)| (**fate != Fate::Unproved) == is_proved);
        wrong.map(|(&atom, _)| format!("{label}({})", problem.write(atom))).collect::<Vec<String>>()
    };
    let suspects = [
        disputed("pos", &examples.positives, &other.score.positives, false),
        disputed("neg", &examples.negatives, &other.score.negatives, true),
    ]
    .concat();
    let are_few =
        (1..=((examples.positives.len() + examples.negatives.len()) / MOST_SUSPECT_SHARE).max(1))
            .contains(&suspects.len());
    let is_pattern = other.stop.is_none() && !other.program.is_empty();
    // A program that explains everything is doubted only if a few labels have more than doubled its
    // length.
    let literals = |program: &[Rule]| program.iter().map(Rule::length).sum::<usize>();
    let is_blocked = learned.score.true_positives() < examples.positives.len()
        || other.score.false_positives() > 0
            && literals(&learned.program) >= 2 * literals(&other.program) + suspects.len();
    (saves && are_few && is_pattern && is_blocked).then(|| (literals(&other.program), suspects))
}
