//! `toil explain`.

use std::fmt::Write;
use std::path::Path;

use serde_json::json;

use super::Exit;
use super::arguments::Common;
use super::opened::Opened;
use super::output::Printer;
use crate::inspect::{self, Explanation, Question, Survey, partial_mark};
use crate::learn::Extent;
use crate::problem::Error;

/// Learns a program, and explains `atom`, or the whole run if no atom is given.
pub(super) fn explain(
    folder: &Path,
    atom: Option<&str>,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let opened = Opened::new(folder, common, output)?;
    let problem = opened.problem;
    let atom = atom.map(|text| Question::read(problem, text)?.as_example(problem)).transpose()?;
    let learned = opened.run(Extent::Program, output);
    let explanation =
        inspect::explain(problem, &opened.remaining(), &learned, atom, &opened.cancel);
    let (survey, stop) = opened.limited(|cancel| {
        let survey = atom.is_none().then(|| Survey::new(problem, &learned, cancel));
        (survey, cancel.check().err())
    });
    let stop = learned.stop.or(explanation.stop).or(stop);
    let (proved, positives) = (learned.score.true_positives(), problem.examples.positives.len());
    let content = json!({ "survey": survey, "explanation": explanation, "stopped": stop });
    output.result(&content, || {
        let mut text = String::new();
        if let Some(survey) = &survey {
            text += &survey_text(survey);
            let _ = writeln!(text, "\nThe program proves {proved} of {positives} positives.");
        }
        let were_remedies_tried = explanation.stop.is_none()
            && atom.is_none_or(|atom| problem.examples.positives.contains(&atom));
        text += &explanation_text(&explanation, positives, were_remedies_tried);
        if survey.is_some() && problem.examples.are_one_sided(problem.settings()) {
            text += "\nThere are no negative examples, so nothing holds the program back from \
                     over-generalising.\n";
            if !explanation.beyond.is_empty() {
                text += "It also proves these; add each to examples.pl as pos(…) or neg(…):\n";
            }
            text.extend(explanation.beyond.iter().map(|atom| format!("  {atom}\n")));
        }
        partial_mark(stop) + text.trim_start()
    });
    Ok(stop.into())
}

/// The run's counts at each stage, the paper's bounds, and a table with a row for each metarule.
fn survey_text(survey: &Survey) -> String {
    let mut funnel = Vec::new();
    for part in survey.funnel_parts() {
        let steps: Vec<String> =
            part.iter().map(|(count, name)| format!("{count} {name}")).collect();
        funnel.push(steps.join(" -> "));
    }
    let mut text = format!(
        "{}\nTop program {} -> program {}\n\nThe paper's bounds, {}\n\n",
        funnel.join("; "),
        survey.top_program,
        survey.program,
        survey.bounds.join("\n  ")
    );
    text += "clauses covers only used  metarule\n";
    for standing in &survey.metarules {
        let mut notes: Vec<&str> = standing.name.as_deref().into_iter().collect();
        if standing.dropped {
            notes.push("dropped");
        }
        if standing.pruned {
            notes.push("pruned");
        }
        notes.extend(standing.flags.iter().map(|flag| flag.1.as_str()));
        let notes =
            if notes.is_empty() { String::new() } else { format!("  % {}", notes.join("; ")) };
        let _ = writeln!(
            text,
            "{:>7} {:>6} {:>4} {:>4}  {}{notes}",
            standing.clauses, standing.covers, standing.only, standing.used, standing.metarule
        );
    }
    text
}

/// The proof, the causes of each unproved atom, and the remedies that worked.
fn explanation_text(
    explanation: &Explanation,
    positives: usize,
    were_remedies_tried: bool,
) -> String {
    let mut text: String = explanation
        .proof
        .iter()
        .map(|line| format!("{}{}  % {}\n", line.lead, line.atom, line.by))
        .collect();
    for unproved in &explanation.unproved {
        let _ = writeln!(text, "\n{} is not proved.", unproved.atom);
        for cause in &unproved.causes {
            let _ = writeln!(text, "  {}", cause.text);
            text.extend(cause.details.iter().map(|detail| format!("    {detail}\n")));
        }
    }
    if were_remedies_tried && !explanation.unproved.is_empty() {
        text += if explanation.remedies.is_empty() {
            "\nNo remedy worked within a small budget.\n"
        } else {
            "\nRemedies that worked:\n"
        };
    }
    for remedy in &explanation.remedies {
        let sets: Vec<String> =
            remedy.settings.iter().map(|(key, value)| format!("--set {key}={value}")).collect();
        let how = if sets.is_empty() { "edit metarules.txt".into() } else { sets.join(" ") };
        let _ = writeln!(text, "  {}: {how}\n    gives {}", remedy.what, remedy.outcome(positives));
    }
    text
}
