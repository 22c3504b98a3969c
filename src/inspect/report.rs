//! A run's result as plain data and as text.

use std::fmt::Write;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::Classifier;
use super::doubts::{DoubtReport, doubts};
use super::rivals::RivalReport;
use super::rows::RowScore;
use crate::engine::{Cancel, Stop};
use crate::learn::evaluate::score::CAVEAT;
use crate::learn::language::Bound;
use crate::learn::search::Ending;
use crate::learn::{Fate, Learned, Trust, UsedMetarule};
use crate::logic::{Functor, Rule, Term, counted};
use crate::problem::{Diagnostic, Problem};
use crate::syntax::{Operators, Writer, clause_lines, clause_text, indicator, printable, written};

/// The most examples that the comments of a program list under one heading.
const LISTED: usize = 20;
/// The clauses' comments line up after the widest clause that is narrower than this.
pub(super) const ALIGNED_WIDTH: usize = 72;

/// What a run learned. It serialises to the JSON that `toil learn --json` prints.
#[derive(Clone, PartialEq, Debug, Serialize)]
pub struct Report {
    pub(crate) metarules: Vec<MetaruleReport>,
    pub(crate) attempts: u64,
    pub(crate) top_program: usize,
    program: Vec<ClauseReport>,
    /// The heads and body literals of the program. A quantifier counts as one, besides what is under it.
    literals: usize,
    /// The predicates that need a `:- table` declaration, as `name/arity`.
    tabled: Vec<String>,
    /// The background's own clauses for the targets, which loading the program would otherwise
    /// replace.
    #[serde(skip)]
    repeated: Vec<String>,
    /// The rivals, if they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) rivals: Option<Vec<RivalReport>>,
    /// Targets that no clause defines.
    #[serde(skip)]
    undefined: Vec<String>,
    positives: usize,
    true_positives: usize,
    negatives: usize,
    false_positives: usize,
    unexplained: Vec<String>,
    wrongly_proved: Vec<String>,
    /// The examples on which Prolog would stop with an error before it finds a proof.
    raising: Vec<String>,
    /// The examples whose labels look wrong.
    suspect_labels: Vec<String>,
    /// False if some call was cut short, so that the program may prove more, or if there is a
    /// caveat.
    score_is_exact: bool,
    #[serde(skip)]
    is_cut_short: bool,
    /// Why SWI-Prolog may get other figures.
    caveats: Vec<String>,
    /// Why the search stopped.
    reason: Ending,
    /// The bounds that the search met with examples unexplained.
    bounds: Vec<Bound>,
    /// Why the result may be poor, the likeliest cause first.
    causes: Vec<String>,
    verdict: Trust,
    /// Why the verdict is not sound, the chief reason first.
    doubts: Vec<DoubtReport>,
    /// For a table, the score in rows and classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<RowScore>,
    pub(crate) stopped: Option<Stop>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// What a program proves of the examples that it was learned from.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Score {
    /// The positive examples.
    pub positives: usize,
    /// The positives that it proves.
    pub true_positives: usize,
    /// The negative examples.
    pub negatives: usize,
    /// The negatives that it proves.
    pub false_positives: usize,
}

/// A metarule as text, with its name and whether it was learned or given.
#[derive(Clone, PartialEq, Debug, Serialize)]
pub(crate) struct MetaruleReport {
    pub(crate) metarule: String,
    pub(crate) name: Option<String>,
    learned: bool,
}

/// A clause as text, with the numbers of examples whose proofs start with it.
#[derive(Clone, PartialEq, Debug, Serialize)]
struct ClauseReport {
    clause: String,
    #[serde(skip)]
    lines: Vec<String>,
    positives: usize,
    negatives: usize,
}

impl MetaruleReport {
    /// Reports `used`, written as `order`, which is its rule with the body in some order.
    pub(crate) fn new(problem: &Problem, used: &UsedMetarule, order: &Rule) -> MetaruleReport {
        let metarule = used.text(problem, order) + ".";
        MetaruleReport { metarule, name: used.name.clone(), learned: used.is_learned() }
    }

    /// The line for `metarules.txt`.
    pub(crate) fn line(&self) -> String {
        self.name
            .as_ref()
            .map_or_else(|| self.metarule.clone(), |name| format!("{name}: {}", self.metarule))
    }
}

impl Report {
    pub(crate) fn new(problem: &Problem, learned: &Learned) -> Report {
        let terms = problem.terms();
        let examples = &problem.examples;
        let Learned { program, score, .. } = learned;
        // With the standard operators only, the text reads the same in any Prolog.
        let operators = Operators::standard(terms);
        let listed = |atoms: &[Term], fates: &[Fate], proved: bool| {
            let chosen =
                atoms.iter().zip(fates).filter(|(_, fate)| (**fate != Fate::Unproved) == proved);
            chosen.map(|(&atom, _)| written(terms, &operators, atom)).collect()
        };
        let clause = |(clause, [positives, negatives]): (&Rule, [usize; 2])| ClauseReport {
            clause: clause_text(terms, &operators, clause),
            lines: clause_lines(terms, &operators, clause),
            positives,
            negatives,
        };
        let is_undefined = |&&target: &&Functor| {
            problem.database.clauses(target).is_empty()
                && program.iter().all(|clause| clause.head.functor() != Some(target))
        };
        let other_outputs: Vec<String> =
            score.other_outputs.iter().map(|&atom| written(terms, &operators, atom)).collect();
        let extended = examples
            .targets
            .iter()
            .filter(|&&target| program.iter().any(|clause| clause.head.functor() == Some(target)));
        let repeated = extended.flat_map(|&target| problem.database.clauses(target));
        let used = learned.metarules.iter().filter(|used| used.is_in_use());
        Report {
            suspect_labels: learned.advice.suspects.clone(),
            reason: learned.ending,
            bounds: learned.clues.bounds.clone(),
            causes: learned.advice.causes.clone(),
            verdict: learned.verdict.trust(),
            doubts: doubts(problem, learned),
            metarules: used.map(|used| MetaruleReport::new(problem, used, &used.rule)).collect(),
            attempts: learned.tally.total(),
            top_program: learned.top_size,
            program: program.iter().zip(score.by_clause(program.len())).map(clause).collect(),
            literals: program.iter().map(Rule::length).sum(),
            tabled: score
                .tabled
                .iter()
                .map(|&functor| indicator(terms, &operators, functor))
                .collect(),
            repeated: repeated
                .map(|&clause| Writer::new(terms, &operators).write(clause, 1200) + " .")
                .collect(),
            rivals: None,
            undefined: examples
                .targets
                .iter()
                .filter(is_undefined)
                .map(|&target| indicator(terms, &operators, target))
                .collect(),
            positives: examples.positives.len(),
            true_positives: score.true_positives(),
            negatives: examples.negatives.len(),
            false_positives: score.false_positives(),
            unexplained: listed(&examples.positives, &score.positives, false),
            wrongly_proved: [listed(&examples.negatives, &score.negatives, true), other_outputs]
                .concat(),
            raising: score.raising.iter().map(|&atom| written(terms, &operators, atom)).collect(),
            score_is_exact: !score.is_partial && score.caveats.is_empty(),
            is_cut_short: score.is_partial,
            caveats: score.caveats.clone(),
            rows: None,
            stopped: learned.stop,
            warnings: problem.warnings().iter().chain(&learned.warnings).cloned().collect(),
        }
    }

    /// This report of a table's program, with the score of its classifier. That is left out after a stop.
    pub(crate) fn with_rows(
        mut self,
        problem: &Problem,
        classifier: &Classifier,
        cancel: &Cancel,
    ) -> Report {
        self.rows = Some(RowScore::new(problem.terms(), classifier, cancel))
            .filter(|_| cancel.check().is_ok());
        let errors = self.doubts.iter_mut().find(|doubt| doubt.kind == "errors");
        if let Some((doubt, rows)) =
            errors.zip(self.rows.as_ref().filter(|rows| !rows.wrong.is_empty()))
        {
            doubt.reason = format!(
                "It gets {} wrong, and nothing shows those labels to be wrong.",
                counted(rows.wrong.len(), "row")
            );
            doubt.remedy = "Add the columns that set them apart.";
        }
        self
    }

    /// The sort metarules that the learner used, as `metarules.txt` reads them.
    pub fn metarules(&self) -> impl Iterator<Item = &str> {
        self.metarules.iter().map(|used| used.metarule.as_str())
    }

    /// The program's clauses, as Prolog.
    pub fn clauses(&self) -> impl Iterator<Item = &str> {
        self.program.iter().map(|clause| clause.clause.as_str())
    }

    /// How far to trust the program.
    pub fn verdict(&self) -> Trust {
        self.verdict
    }

    /// Why the verdict is not sound, the chief reason first.
    pub fn doubts(&self) -> &[DoubtReport] {
        &self.doubts
    }

    /// What the program proves of the examples.
    pub fn score(&self) -> Score {
        let Report { positives, true_positives, negatives, false_positives, .. } = *self;
        Score { positives, true_positives, negatives, false_positives }
    }

    /// The program's size: its heads and body literals.
    pub fn literals(&self) -> usize {
        self.literals
    }

    /// The positive examples that the program does not prove.
    pub fn unexplained(&self) -> &[String] {
        &self.unexplained
    }

    /// The negative examples that the program proves.
    pub fn wrongly_proved(&self) -> &[String] {
        &self.wrongly_proved
    }

    /// Why the run ended early, if it did.
    pub fn stopped(&self) -> Option<Stop> {
        self.stopped
    }

    /// What looked wrong in the problem, or went wrong in its background.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The program as a Prolog file to load beside the background, with its figures as comments.
    pub fn to_prolog(&self) -> String {
        let mut repeated = String::new();
        if !self.repeated.is_empty() {
            repeated += "% Load this after the background, whose clauses it repeats.\n";
        }
        for clause in &self.repeated {
            let _ = writeln!(repeated, "{clause}  % from the background");
        }
        let rivals = self
            .rivals
            .iter()
            .flatten()
            .zip(1..)
            .map(|(rival, number)| format!("\n{}", rival.comments(number)));
        let none = self
            .rivals
            .as_ref()
            .filter(|rivals| rivals.is_empty())
            .map(|_| "\n% No rival was found.\n".to_owned());
        self.text(&repeated) + &rivals.chain(none).collect::<String>()
    }

    /// The program as a Prolog file that needs no other.
    pub(super) fn with_background(&self, background: &str) -> String {
        self.text(&format!("\n% The background.\n{background}\n% The program.\n"))
    }

    /// The comments that head the program: its size, its score and its verdict.
    pub(super) fn header(&self) -> String {
        let mut text = partial_mark(self.stopped);
        let clauses = counted(self.program.len(), "clause");
        let metarules = counted(self.metarules.len(), "metarule");
        let _ = writeln!(
            text,
            "% {clauses} from {metarules} and a Top program of {}.",
            self.top_program
        );
        text.extend(self.rows.iter().map(|rows| comment(&rows.summary())));
        let Report { true_positives, positives, false_positives, negatives, .. } = self;
        let bound = if self.is_cut_short { " at least" } else { "" };
        let _ = writeln!(
            text,
            "% It proves{bound} {true_positives} of {positives} positives \
             and {false_positives} of {negatives} negatives."
        );
        if self.is_cut_short {
            text += "% Some of its calls were cut short.\n";
        }
        for caveat in &self.caveats {
            let _ = writeln!(text, "% {CAVEAT}: {}.", printable(caveat).replace('\n', " "));
        }
        let _ = match (self.verdict, self.doubts.first()) {
            (Trust::Doubtful, Some(DoubtReport { reason, remedy, .. })) => {
                writeln!(text, "% Doubtful: {} {remedy}", printable(reason).replace('\n', " "))
            }
            (Trust::Sound, _) => {
                writeln!(text, "% Sound: expect about this score on new examples.")
            }
            _ => writeln!(text, "% No program was found."),
        };
        text
    }

    /// The program as a Prolog file, with `background` between the declarations and the clauses.
    fn text(&self, background: &str) -> String {
        let mut text = self.header();
        let header_end = text.len();
        text.extend(self.tabled.iter().map(|name| format!(":- table {name}.\n")));
        text.extend(self.undefined.iter().map(|name| format!(":- dynamic {name}.\n")));
        if !background.is_empty() {
            text += ":- style_check(-discontiguous), style_check(-singleton).\n";
            text += background;
        }
        let width = self
            .program
            .iter()
            .map(|clause| clause.clause.chars().count())
            .filter(|&width| width < ALIGNED_WIDTH)
            .max()
            .unwrap_or(0);
        for ClauseReport { lines, positives, negatives, .. } in &self.program {
            let wrong = if *negatives > 0 { format!(" -{negatives}") } else { String::new() };
            let _ = writeln!(text, "{:width$}  % +{positives}{wrong}", lines.join("\n    "));
        }
        self.write_findings(&mut text);
        if !text.is_ascii() {
            text.insert_str(header_end, ":- encoding(utf8).\n");
        }
        text
    }

    /// Appends the comments that follow the clauses: the examples that went wrong, and the causes.
    fn write_findings(&self, text: &mut String) {
        let suspects: FxHashSet<&str> = self.suspect_labels.iter().map(String::as_str).collect();
        let unsuspected = |label: &str, atoms: &[String]| -> Vec<String> {
            let is_listed = |atom: &&String| suspects.contains(&*format!("{label}({atom})"));
            atoms.iter().filter(|atom| !is_listed(atom)).cloned().collect()
        };
        let mut lists = match &self.rows {
            Some(rows) => {
                text.extend(rows.remarks().iter().map(|remark| comment(remark)));
                vec![("Wrong", rows.wrong.iter().map(ToString::to_string).collect())]
            }
            None => vec![
                ("Unexplained", unsuspected("pos", &self.unexplained)),
                ("Wrongly proved", unsuspected("neg", &self.wrongly_proved)),
                ("Suspect label", self.suspect_labels.clone()),
            ],
        };
        lists.push(("Raises an error", self.raising.clone()));
        for (heading, atoms) in lists {
            text.extend(
                atoms.iter().take(LISTED).map(|atom| comment(&format!("{heading}: {atom}"))),
            );
            if atoms.len() > LISTED {
                let _ = writeln!(
                    text,
                    "% {heading}: {} more, which --json lists.",
                    atoms.len() - LISTED
                );
            }
        }
        for (place, cause) in self.causes.iter().enumerate() {
            let _ = writeln!(
                text,
                "% {}: {}",
                if place == 0 { "Likeliest cause" } else { "Also" },
                printable(cause).replace('\n', " ")
            );
        }
        if !self.causes.is_empty() && !self.unexplained.is_empty() {
            *text +=
                "% `toil explain` tries remedies, and with an example says why it is not proved.\n";
        }
    }
}

/// A line of comment, which no text can end early.
pub(super) fn comment(text: &str) -> String {
    format!("% {}\n", printable(text).replace('\n', " "))
}

/// The comment that heads the result of a run that was stopped.
pub(crate) fn partial_mark(stop: Option<Stop>) -> String {
    stop.map(|stop| format!("% Partial result: {stop}.\n")).unwrap_or_default()
}
