//! A program's rivals in words, and the question that best decides among them.

use serde::Serialize;

use super::explain::{ProofLine, proof_lines};
use crate::engine::{Cancel, Stop};
use crate::learn::Trust;
use crate::learn::rivals::{Contestant, Rivals};
use crate::learn::star::{Star, with_one};
use crate::learn::{Fate, Learned, Score};
use crate::logic::{Rule, Term, keep_distinct};
use crate::problem::{Problem, Settings};
use crate::syntax::clause_text;

/// The most atoms that are shown for one rival.
const DISPUTED_ATOMS: usize = 6;
/// The most facts that are shown about one term of a question.
const FACTS: usize = 8;

/// A program that is nearly as cheap as the learned one, and means something else.
#[derive(Clone, PartialEq, Debug, Serialize)]
pub(crate) struct RivalReport {
    pub(crate) program: Vec<String>,
    /// Its clauses that the learned program lacks, and the other way round.
    pub(crate) added: Vec<String>,
    pub(crate) removed: Vec<String>,
    /// The bits that it takes beyond those of the learned program.
    pub(crate) extra_bits: f64,
    pub(crate) true_positives: usize,
    pub(crate) false_positives: usize,
    /// Some unlabelled atoms that only it proves, and some that only the learned program proves.
    pub(crate) proves: Vec<String>,
    pub(crate) denies: Vec<String>,
}

impl RivalReport {
    fn new(problem: &Problem, rivals: &Rivals, rival: &Contestant) -> RivalReport {
        let text = |clause: &Rule| clause_text(problem.terms(), problem.operators(), clause);
        let beyond = |some: &[Rule], others: &[Rule]| {
            some.iter().filter(|clause| !others.contains(clause)).map(text).collect()
        };
        let disputed = rivals.disputed(rival);
        let atoms = |is_proved: bool| {
            let atoms = disputed.iter().filter(|atom| atom.1 == is_proved);
            atoms.take(DISPUTED_ATOMS / 2).map(|atom| problem.write(atom.0)).collect()
        };
        RivalReport {
            program: rival.clauses.iter().map(text).collect(),
            added: beyond(&rival.clauses, &rivals.own.clauses),
            removed: beyond(&rivals.own.clauses, &rival.clauses),
            extra_bits: (10.0 * (rival.bits - rivals.own.bits)).round() / 10.0,
            true_positives: rival.proved.positives,
            false_positives: rival.proved.negatives,
            proves: atoms(true),
            denies: atoms(false),
        }
    }

    /// The rival with this number, in a line.
    pub(crate) fn title(&self, number: usize) -> String {
        let [positives, negatives] =
            [(self.true_positives, "positive"), (self.false_positives, "negative")]
                .map(|(count, noun)| crate::logic::counted(count, noun));
        format!("Rival {number}: {:+.1} bits, proves {positives} and {negatives}", self.extra_bits)
    }

    /// The rival as Prolog comments.
    pub(super) fn comments(&self, number: usize) -> String {
        let mut lines = vec![self.title(number)];
        lines.extend(self.program.iter().map(|clause| format!("    {clause}")));
        for (lead, atoms) in [("It also proves", &self.proves), ("It does not prove", &self.denies)]
        {
            lines.extend((!atoms.is_empty()).then(|| format!("  {lead} {}", atoms.join(", "))));
        }
        lines.iter().flat_map(|line| line.lines()).map(|line| format!("% {line}\n")).collect()
    }
}

/// An atom to be labelled, with what the user needs to decide.
pub(crate) struct Inquiry {
    pub(crate) atom: String,
    /// How many of the programs that fit the labels prove the atom, and how many there are.
    pub(crate) votes: Option<[usize; 2]>,
    /// The proof by the cheapest that does. It is empty if there is none.
    pub(crate) proof: Vec<ProofLine>,
    /// Whether that is the learned program.
    pub(crate) is_own_proof: bool,
    /// What the background says of the atom's arguments.
    pub(crate) facts: Vec<String>,
}

fn with_rivals<T>(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    cancel: &Cancel,
    work: impl FnOnce(&Star, Rivals) -> Result<T, Stop>,
) -> Result<T, Stop> {
    settings.limited(cancel, |cancel| {
        let star = Star::new(problem, settings, cancel)?;
        let rivals = Rivals::of(&star, &learned.program, &learned.contenders)?;
        work(&star, rivals)
    })
}

/// The cheapest rivals of a learned program, the cheapest first.
pub(crate) fn rivals(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    cancel: &Cancel,
) -> Result<Vec<RivalReport>, Stop> {
    with_rivals(problem, settings, learned, cancel, |_, rivals| {
        Ok(rivals.others.iter().map(|rival| RivalReport::new(problem, &rivals, rival)).collect())
    })
}

/// The atom whose label would best decide among a program and its rivals. There is none if they all
/// agree and the program is sound. The `answers` are those given so far, with `None` for an atom that was skipped.
pub(crate) fn next_question(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    answers: &[(Term, Option<bool>)],
    cancel: &Cancel,
) -> Result<Option<Inquiry>, Stop> {
    with_rivals(problem, settings, learned, cancel, |star, rivals| {
        let Some(place) = rivals.best_question(answers) else {
            // A program with no rivals may still be a chance fit, which its own claims put to the test.
            let claim =
                rivals.unconfirmed(answers).filter(|_| learned.verdict.trust() != Trust::Sound);
            return claim
                .map(|place| inquiry(star, &learned.program, rivals.atoms[place]))
                .transpose();
        };
        let standing = rivals.standing(answers);
        let proving: Vec<_> = standing.iter().filter(|program| program.answers[place]).collect();
        Ok(Some(Inquiry {
            votes: Some([proving.len(), standing.len()]),
            is_own_proof: proving[0].clauses == learned.program,
            ..inquiry(star, &proving[0].clauses, rivals.atoms[place])?
        }))
    })
}

/// The question about an atom that the user has chosen.
pub(crate) fn question_about(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    atom: Term,
    cancel: &Cancel,
) -> Result<Inquiry, Stop> {
    settings.limited(cancel, |cancel| {
        inquiry(&Star::new(problem, settings, cancel)?, &learned.program, atom)
    })
}

fn inquiry(star: &Star, program: &[Rule], atom: Term) -> Result<Inquiry, Stop> {
    let (problem, score) = (star.problem, Score::of_atom(star, program, atom));
    let is_proved = score.fate(star.terms, atom) != Fate::Unproved;
    Ok(Inquiry {
        atom: problem.write(atom),
        votes: None,
        proof: if is_proved { proof_lines(problem, program, &score, atom) } else { Vec::new() },
        is_own_proof: true,
        facts: facts_about(star, atom)?.into_iter().map(|fact| problem.show(fact)).collect(),
    })
}

/// Some ground atoms of the background that have one of the atom's arguments.
fn facts_about(star: &Star, atom: Term) -> Result<Vec<Term>, Stop> {
    let mut facts = Vec::new();
    for term in star.terms.args(atom) {
        let mut found = Vec::new();
        for arity in star.arities() {
            for position in 0..arity {
                star.matching(&with_one(arity, position, term), &mut found)?;
            }
        }
        let is_background =
            |fact: &Term| star.terms.functor(*fact).is_some_and(|functor| !star.is_target(functor));
        facts.extend(
            found.into_iter().filter(|fact| fact.is_ground() && is_background(fact)).take(FACTS),
        );
    }
    keep_distinct(&mut facts);
    Ok(facts)
}
