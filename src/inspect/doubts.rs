//! A verdict's doubts in words.

use serde::Serialize;

use crate::learn::{Doubt, Learned, Trust};
use crate::logic::counted;
use crate::problem::Problem;
use crate::syntax::clause_text;

/// One reason not to trust a program.
#[derive(Clone, PartialEq, Debug, Serialize)]
#[non_exhaustive]
pub struct DoubtReport {
    /// The kind of doubt, in a word that programs can rely on.
    pub kind: &'static str,
    /// A sentence that gives the evidence.
    pub reason: String,
    /// A sentence that says what to try next.
    pub remedy: &'static str,
}

/// The doubts about a run's program, the chief one first. With no program there is only that.
pub(crate) fn doubts(problem: &Problem, learned: &Learned) -> Vec<DoubtReport> {
    if learned.verdict.trust() == Trust::None {
        return vec![DoubtReport {
            kind: "no_program",
            reason: "No program was found that tells the positives from other atoms.".into(),
            remedy: "`toil explain` tries remedies.",
        }];
    }
    learned.verdict.doubts.iter().map(|doubt| in_words(problem, doubt)).collect()
}

fn in_words(problem: &Problem, doubt: &Doubt) -> DoubtReport {
    let (kind, reason, remedy) = match *doubt {
        Doubt::Stopped => (
            "stopped",
            "The search was stopped, and may have had better to find.".into(),
            "Let it finish.",
        ),
        Doubt::DoesNotRun => (
            "does_not_run",
            "Prolog may raise an error on it, not end, or get other figures.".into(),
            "Mend the background calls that the warnings name.",
        ),
        Doubt::Errors { unproved, wrongly_proved } => {
            let errors = [
                (unproved > 0)
                    .then(|| format!("leaves {} unexplained", counted(unproved, "positive"))),
                (wrongly_proved > 0)
                    .then(|| format!("proves {}", counted(wrongly_proved, "negative"))),
            ];
            let errors: Vec<String> = errors.into_iter().flatten().collect();
            (
                "errors",
                format!("It {}, and nothing shows those labels to be wrong.", errors.join(" and ")),
                "Add the background that sets them apart.",
            )
        }
        Doubt::SpecialCases { ref clauses, positives } => (
            "special_cases",
            match clauses.len() {
                1 => {
                    format!("One clause is a special case for {}.", counted(positives, "positive"))
                }
                count => {
                    format!("{count} clauses are special cases for {positives} positives in all.")
                }
            },
            "Add examples like those, or the background that they have in common.",
        ),
        Doubt::Unlinked(ref clause) => (
            "unlinked",
            format!(
                "It is a patchwork, and nothing links the two arguments of {}",
                clause_text(problem.terms(), problem.operators(), clause)
            ),
            "Add more of the relation, which may be recursive.",
        ),
        Doubt::OtherOutput(atom) => (
            "other_output",
            format!(
                "The examples look like a function's, but it also proves {}.",
                problem.show(atom)
            ),
            "If that is wrong, add it as a negative, or set functional.",
        ),
        Doubt::TooGeneral => {
            ("too_general", "It is true of most atoms like the positives.".into(), "Add negatives.")
        }
        Doubt::Unrefuted => (
            "unrefuted",
            "With no negatives, nothing shows whether it is too general.".into(),
            "Add negatives.",
        ),
        Doubt::FewExamples => (
            "few_examples",
            "The examples are too few to tell it from a chance fit.".into(),
            "Add examples.",
        ),
        Doubt::HeldOut { accuracy } => (
            "held_out",
            format!(
                "Chosen again with examples held out, it gets {:.0}% of those right.",
                100.0 * accuracy
            ),
            "Add examples.",
        ),
        Doubt::Rival { ref clause, atom } => {
            let clause = clause_text(problem.terms(), problem.operators(), clause);
            let atom = problem.show(atom);
            (
                "rival",
                format!("Another clause fits as well, and differs on {atom}: {clause}"),
                "Label that atom.",
            )
        }
    };
    DoubtReport { kind, reason, remedy }
}
