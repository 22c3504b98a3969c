//! A run's results, made ready for the panes on the learner's thread.

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::actions::Action;
use super::app::Intent;
use super::list::Entry;
use super::row::{Row, grouped};
use super::theme::Role;
use super::worker::Subject;
use crate::engine::Cancel;
use crate::learn::{Fate, Learned, Report, Survey};
use crate::logic::Term;
use crate::problem::{Example, File};
use crate::syntax::clause_text;

/// The most examples listed under one heading.
pub(super) const LISTED: usize = 500;
/// The most lines that [`line_key`] looks at.
const KEY_LINES: usize = 50;

/// How the examples on one line fare, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(super) enum Mark {
    Rejected,
    Proved,
    Unexplained,
    WronglyProved,
}

impl Mark {
    pub(super) fn sign(self) -> Row {
        let (role, sign) =
            [(Role::Muted, "·"), (Role::Good, "✓"), (Role::Warning, "?"), (Role::Bad, "✗")][self as usize];
        Row::new(role, sign)
    }
}

pub(super) struct Results {
    pub(super) subject: Arc<Subject>,
    pub(super) learned: Learned,
    pub(super) clauses: Vec<String>,
    pub(super) metarules: Vec<String>,
    pub(super) survey: Survey,
    /// For each clause, the positives and the negatives whose proofs start with it.
    coverage: Vec<[usize; 2]>,
    pub(super) true_positives: usize,
    pub(super) false_positives: usize,
    /// By [`line_key`], so that a mark follows its line while others are added and removed.
    lines: FxHashMap<u64, (Mark, usize)>,
}

/// How one run differs from the one before.
#[derive(Default)]
pub(super) struct Changes {
    pub(super) new: FxHashSet<String>,
    gone: Vec<String>,
    positives: isize,
}

impl Results {
    pub(super) fn new(subject: Arc<Subject>, learned: Learned, cancel: &Cancel) -> Results {
        let (problem, score) = (&*subject.problem, &learned.score);
        let (text, mut lines) = (problem.sources.text(File::Examples), FxHashMap::<u64, (Mark, usize)>::default());
        let (mut line, mut hash) = (0..0, 0);
        for (index, &Example { atom, positive, span }) in problem.examples.stated.iter().enumerate() {
            if !line.contains(&span.start()) {
                let (earlier, later) = text.split_at(span.start());
                line =
                    earlier.rfind('\n').map_or(0, |at| at + 1)..span.start() + later.find('\n').unwrap_or(later.len());
                hash = line_key(text[line.start..].split('\n'));
            }
            let mark = mark_of(positive, score.fate(problem.terms(), atom));
            let worst = lines.entry(hash).or_insert((mark, index));
            *worst = if mark > worst.0 { (mark, index) } else { *worst };
        }
        Results {
            clauses: learned
                .program
                .iter()
                .map(|clause| clause_text(problem.terms(), problem.operators(), clause))
                .collect(),
            metarules: learned.metarules.iter().map(|used| used.text(problem, &used.rule)).collect(),
            survey: Survey::new(problem, &learned, cancel),
            coverage: score.by_clause(learned.program.len()),
            true_positives: score.true_positives(),
            false_positives: score.false_positives(),
            lines,
            subject,
            learned,
        }
    }

    /// The mark for the first of these lines of `examples.pl`, and the example that earned it.
    pub(super) fn of_line(&self, lines: &[String]) -> Option<(Mark, Example)> {
        self.lines
            .get(&line_key(lines.iter().map(String::as_str)))
            .map(|&(mark, index)| (mark, self.subject.problem.examples.stated[index]))
    }

    pub(super) fn time(&self) -> Duration {
        self.learned.timings.iter().map(|&(_, time)| time).sum()
    }

    pub(super) fn report(&self) -> Report {
        Report::new(&self.subject.problem, &self.learned)
    }

    pub(super) fn changes_since(&self, earlier: &Results) -> Changes {
        let [now, before]: [FxHashSet<&String>; 2] =
            [self, earlier].map(|results| results.clauses.iter().chain(&results.metarules).collect());
        Changes {
            new: now.difference(&before).map(|&text| text.clone()).collect(),
            gone: earlier.clauses.iter().filter(|clause| !now.contains(clause)).cloned().collect(),
            positives: self.true_positives as isize - earlier.true_positives as isize,
        }
    }

    /// The positives and then the negatives, each with its mark and its fate.
    pub(super) fn examples(&self) -> impl Iterator<Item = (Term, Mark, Fate)> {
        let (examples, score) = (&self.subject.problem.examples, &self.learned.score);
        let labelled = [(true, &examples.positives, &score.positives), (false, &examples.negatives, &score.negatives)];
        labelled.into_iter().flat_map(|(positive, atoms, fates)| {
            atoms.iter().zip(fates).map(move |(&atom, &fate)| (atom, mark_of(positive, fate), fate))
        })
    }

    pub(super) fn example_entry(&self, atom: Term, mark: Mark) -> Entry {
        let shown = self.subject.problem.show(atom);
        Entry::new(
            mark.sign().with(Role::Text, " ").code(&shown),
            Row::default(),
            Intent::Proof(self.subject.problem.write(atom)),
        )
    }

    /// The rows of the Hypothesis pane. The first are the clauses, in order.
    pub(super) fn hypothesis(&self, changes: &Changes) -> Vec<Entry> {
        let clause = |(index, (text, [positives, negatives])): (usize, (&String, &[usize; 2]))| {
            let wrong = if *negatives > 0 { format!(" -{negatives}") } else { String::new() };
            let row = Row::new(Role::Good, if changes.new.contains(text) { "+ " } else { "  " }).code(text);
            Entry::new(
                row,
                Row::new(Role::Good, format!("+{}", grouped(positives))).with(Role::Bad, wrong),
                Intent::Clause(index),
            )
        };
        let mut entries: Vec<Entry> = self.clauses.iter().zip(&self.coverage).enumerate().map(clause).collect();
        let mut section = |heading: String, rows: Vec<Entry>| {
            entries.extend(
                (!entries.is_empty())
                    .then(Entry::default)
                    .into_iter()
                    .chain([Row::new(Role::Title, heading).into()])
                    .chain(rows),
            );
        };
        if let Some(cause) = self.learned.advice.causes.first().filter(|_| self.learned.stop.is_none()) {
            let heading = if self.clauses.is_empty() { "Nothing was learned" } else { "Likeliest cause" };
            let entry = Entry::new(Row::plain(cause), Row::new(Role::Muted, "why not?"), Intent::Act(Action::Explain));
            section(heading.into(), vec![entry]);
        }
        let added = self.clauses.iter().filter(|clause| changes.new.contains(*clause)).count();
        if added + changes.gone.len() > 0 || changes.positives != 0 {
            let gone =
                changes.gone.iter().take(LISTED).map(|text| Row::new(Role::Bad, "- ").with(Role::Muted, text).into());
            section(
                format!("Since the last run: {added} new, {} gone, {:+} proved", changes.gone.len(), changes.positives),
                gone.collect(),
            );
        }
        for (wanted, heading) in [Mark::WronglyProved, Mark::Unexplained].into_iter().zip(if self.learned.is_noisy {
            ["Suspect negatives", "Suspect positives"]
        } else {
            ["Wrongly proved", "Unexplained"]
        }) {
            let mut atoms: Vec<Term> =
                self.examples().filter(|example| example.1 == wanted).map(|example| example.0).collect();
            atoms.extend(self.learned.score.other_outputs.iter().filter(|_| wanted == Mark::WronglyProved));
            if !atoms.is_empty() {
                let part = if atoms.len() > LISTED { format!(", of which the first {LISTED}") } else { String::new() };
                section(
                    format!("{heading}: {}{part}", grouped(atoms.len())),
                    atoms.iter().take(LISTED).map(|&atom| self.example_entry(atom, wanted)).collect(),
                );
            }
        }
        if self.subject.problem.examples.are_one_sided(&self.subject.settings) && !self.clauses.is_empty() {
            let row = Row::plain("Nothing holds the program back from over-generalising.");
            section(
                "No negative examples".into(),
                vec![Entry::new(row, Row::new(Role::Muted, "see how"), Intent::Act(Action::Explain))],
            );
        }
        for warning in &self.learned.warnings {
            let lines = warning
                .help
                .iter()
                .flat_map(|help| help.lines())
                .map(|line| Row::new(Role::Muted, format!("  {line}")).into());
            section(format!("! {}", warning.message), lines.collect());
        }
        entries
    }
}

/// The hash of the first line, with those that follow up to a full stop: examples of several lines may start alike.
fn line_key<'a>(lines: impl Iterator<Item = &'a str>) -> u64 {
    let mut hasher = FxHasher::default();
    for line in lines.take(KEY_LINES) {
        line.hash(&mut hasher);
        if line.split('.').skip(1).any(|rest| !rest.starts_with(char::is_alphanumeric)) {
            break;
        }
    }
    hasher.finish()
}

fn mark_of(positive: bool, fate: Fate) -> Mark {
    match (positive, fate) {
        (true, Fate::Unproved) => Mark::Unexplained,
        (true, _) => Mark::Proved,
        (false, Fate::Unproved) => Mark::Rejected,
        (false, _) => Mark::WronglyProved,
    }
}
