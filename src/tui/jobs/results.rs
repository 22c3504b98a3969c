//! A run's results, made ready for the panes on the learner's thread.

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use crate::engine::Cancel;
use crate::inspect::RowAnswers;
use crate::inspect::{Report, Survey};
use crate::learn::{Fate, Learned};
use crate::logic::Term;
use crate::problem::{Example, File};
use crate::syntax::Writer;
use crate::syntax::{Reader, clause_text};
use crate::tui::intent::Intent;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::list::Entry;

/// The most examples listed under one heading.
pub(crate) const LISTED: usize = 500;
/// The most lines that [`line_key`] looks at.
const KEY_LINES: usize = 50;

/// How the examples on one line fare, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) enum Mark {
    Rejected,
    Proved,
    Unexplained,
    WronglyProved,
}

impl Mark {
    pub(crate) fn sign(self) -> Row {
        let (role, sign) = match self {
            Mark::Rejected => (Role::Muted, "·"),
            Mark::Proved => (Role::Good, "✓"),
            Mark::Unexplained => (Role::Warning, "?"),
            Mark::WronglyProved => (Role::Bad, "✗"),
        };
        Row::new(role, sign)
    }
}

/// What a run learned, with the texts and counts that the panes show.
pub(crate) struct Results {
    pub(crate) parsed: Arc<Parsed>,
    pub(crate) learned: Learned,
    pub(crate) clauses: Vec<String>,
    /// The first few of the background's clauses for the targets.
    pub(crate) given: Vec<String>,
    /// A table's answers.
    pub(crate) rows: Option<RowAnswers>,
    pub(crate) metarules: Vec<String>,
    pub(crate) survey: Survey,
    /// For each clause, the positives and the negatives whose proofs start with it.
    pub(crate) coverage: Vec<[usize; 2]>,
    positives: FxHashSet<Term>,
    pub(crate) true_positives: usize,
    pub(crate) false_positives: usize,
    /// The worst mark on each line of `examples.pl`, and the index of its example. The key is
    /// [`line_key`], so that a mark follows its line while others are added and removed.
    lines: FxHashMap<u64, (Mark, usize)>,
}

/// How one run differs from the one before.
#[derive(Default)]
pub(crate) struct Changes {
    /// The clauses and metarules that the earlier run lacked.
    pub(crate) new: FxHashSet<String>,
    /// The clauses that only the earlier run had.
    pub(crate) gone: Vec<String>,
    /// The change in the number of positives that are proved.
    pub(crate) positives: isize,
}

impl Results {
    pub(crate) fn new(parsed: Arc<Parsed>, learned: Learned, cancel: &Cancel) -> Results {
        let (problem, score) = (&*parsed.problem, &learned.score);
        let (text, mut lines) =
            (problem.sources.text(File::Examples), FxHashMap::<u64, (Mark, usize)>::default());
        let (mut line, mut hash) = (0..0, 0);
        for (index, &Example { atom, positive, span }) in problem.examples.stated.iter().enumerate()
        {
            if !line.contains(&span.start()) {
                let (earlier, later) = text.split_at(span.start());
                line = earlier.rfind('\n').map_or(0, |at| at + 1)
                    ..span.start() + later.find('\n').unwrap_or(later.len());
                hash = line_key(text[line.start..].split('\n'));
            }
            let mark = mark_of(positive, score.fate(problem.terms(), atom));
            let worst = lines.entry(hash).or_insert((mark, index));
            if mark > worst.0 {
                *worst = (mark, index);
            }
        }
        Results {
            clauses: learned
                .program
                .iter()
                .map(|clause| clause_text(problem.terms(), problem.operators(), clause))
                .collect(),
            metarules: learned
                .metarules
                .iter()
                .map(|used| used.text(problem, &used.rule))
                .collect(),
            given: problem
                .given_clauses()
                .take(LISTED)
                .map(|clause| Writer::new(problem.terms(), problem.operators()).clause(clause))
                .collect(),
            // A run that was stopped still has its rows answered.
            rows: problem.sources.schema.as_ref().map(|schema| {
                RowAnswers::new(problem, schema, &learned.program, &Cancel::default())
            }),
            survey: Survey::new(problem, &learned, cancel),
            coverage: score.by_clause(learned.program.len()),
            positives: problem.examples.positives.iter().copied().collect(),
            true_positives: score.true_positives(),
            false_positives: score.false_positives(),
            lines,
            parsed,
            learned,
        }
    }

    /// The mark for the first of these lines of `examples.pl`, and the example that earned it.
    pub(crate) fn of_line(&self, lines: &[String]) -> Option<(Mark, Example)> {
        self.lines
            .get(&line_key(lines.iter().map(String::as_str)))
            .map(|&(mark, index)| (mark, self.parsed.problem.examples.stated[index]))
    }

    /// The atom that a text is, in this problem's terms.
    pub(crate) fn atom(&self, text: &str) -> Option<Term> {
        let problem = &self.parsed.problem;
        Reader::new(problem.terms(), problem.operators().clone(), text).only_term().ok()
    }

    pub(crate) fn is_positive(&self, text: &str) -> bool {
        self.atom(text).is_some_and(|atom| self.positives.contains(&atom))
    }

    /// The number of a clause in the program, from one.
    pub(crate) fn number_of(&self, clause: &str) -> Option<usize> {
        self.clauses.iter().position(|other| other == clause).map(|place| place + 1)
    }

    pub(crate) fn time(&self) -> Duration {
        self.learned.timings.iter().map(|&(_, time)| time).sum()
    }

    pub(crate) fn report(&self) -> Report {
        Report::new(&self.parsed.problem, &self.learned)
    }

    pub(crate) fn changes_since(&self, earlier: &Results) -> Changes {
        let [now, before]: [FxHashSet<&String>; 2] = [self, earlier]
            .map(|results| results.clauses.iter().chain(&results.metarules).collect());
        Changes {
            new: now.difference(&before).map(|&text| text.clone()).collect(),
            gone: earlier.clauses.iter().filter(|clause| !now.contains(clause)).cloned().collect(),
            positives: self.true_positives as isize - earlier.true_positives as isize,
        }
    }

    /// The positives and then the negatives, each with its mark and its fate.
    pub(crate) fn examples(&self) -> impl Iterator<Item = (Term, Mark, Fate)> {
        let (examples, score) = (&self.parsed.problem.examples, &self.learned.score);
        let labelled = [
            (true, &examples.positives, &score.positives),
            (false, &examples.negatives, &score.negatives),
        ];
        labelled.into_iter().flat_map(|(positive, atoms, fates)| {
            atoms.iter().zip(fates).map(move |(&atom, &fate)| (atom, mark_of(positive, fate), fate))
        })
    }

    pub(crate) fn example_entry(&self, atom: Term) -> Entry {
        let problem = &self.parsed.problem;
        let mark = match self.learned.score.fate(problem.terms(), atom) {
            _ if self.learned.score.other_outputs.contains(&atom) => Mark::WronglyProved,
            fate => mark_of(self.positives.contains(&atom), fate),
        };
        let shown = self.parsed.problem.show(atom);
        Entry::new(
            mark.sign().with(Role::Text, " ").code(&shown),
            Row::default(),
            Intent::Proof(self.parsed.problem.write(atom)),
        )
    }
}

/// The hash of the first line, with those that follow up to a full stop: examples of several lines
/// may start alike.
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
