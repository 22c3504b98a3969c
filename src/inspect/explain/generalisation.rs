//! What some clauses prove: positives that need them, negatives, and atoms that no example labels.

use rustc_hash::FxHashSet;

use crate::engine::{Cancel, Stop};
use crate::learn::evaluate::probes::{nearby_atoms, nearby_terms};
use crate::learn::star::Star;
use crate::learn::{Fate, Goal, Learned, Unobserved, rerun};
use crate::logic::{Random, Rule, Term, keep_distinct};
use crate::problem::{Problem, Settings};

/// The most unlabelled atoms that are given, of each kind.
const SAMPLE: usize = 8;
/// The most answers that are taken from one open query, and the steps that it may take.
const MOST_ANSWERS: usize = 2_000;
const QUERY_STEPS: u64 = 200_000;
/// The positives that are asked again with one argument left open.
const OPENED_POSITIVES: usize = 12;

/// The atoms that some clauses prove beside a program.
#[derive(Default)]
pub(crate) struct Generalisation {
    /// The positives that the program proves with the clauses, and not without them.
    pub(crate) only: Vec<Term>,
    pub(crate) negatives: Vec<Term>,
    /// A sample of the atoms that are not examples.
    pub(crate) unlabelled: Vec<Term>,
}

/// Another program that costs as much as the learned one.
pub(crate) struct Rival {
    /// The clauses that the learned program lacks.
    pub(crate) clauses: Vec<Rule>,
    /// A sample of the unlabelled atoms that just one of the two proves, each with whether that is
    /// the learned one.
    pub(crate) disputed: Vec<(Term, bool)>,
}

/// Runs the program with `clauses` and without them. They need not be in it.
pub(crate) fn generalisation(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    clauses: &[Rule],
    cancel: &Cancel,
) -> Result<Generalisation, Stop> {
    settings.limited(cancel, |cancel| {
        let star = Star::new(problem, settings, cancel)?;
        let (examples, program) = (&problem.examples, &learned.program);
        let own: Vec<&Rule> = clauses.iter().collect();
        let others: Vec<&Rule> =
            program.iter().filter(|clause| !clauses.contains(clause)).collect();
        let together = [&own[..], &others].concat();
        let unlabelled = unlabelled_atoms(&star, &[&together])?;
        let atoms = [&examples.positives[..], &examples.negatives, &unlabelled].concat();
        let with = proved(&star, &together, &atoms)?;
        let without = proved(&star, &others, &atoms)?;
        let alone = proved(&star, &own, &atoms)?;

        // The score has the last word on examples, since it knows of calls that raise errors.
        let is_in_program = together.len() == program.len();
        let holds = |atom: Term| match is_in_program {
            true => learned.score.fate(star.terms, atom) != Fate::Unproved,
            false => with.contains(&atom),
        };
        let takes_part = |atom: &Term| alone.contains(atom) || !without.contains(atom);
        let mut found = Generalisation::default();
        found.only.extend(
            examples.positives.iter().filter(|&&atom| holds(atom) && !without.contains(&atom)),
        );
        found
            .negatives
            .extend(examples.negatives.iter().filter(|&&atom| holds(atom) && takes_part(&atom)));
        let unlabelled: Vec<Term> =
            unlabelled.into_iter().filter(|atom| with.contains(atom) && takes_part(atom)).collect();
        found.unlabelled = Random::new(settings.seed).sample(&unlabelled, SAMPLE);
        Ok(found)
    })
}

/// Learns again with `metarules` for the text of `metarules.txt`, which should rule a clause or a
/// metarule out. The result is a rival if it is as good as the learned program and proves other
/// atoms.
pub(crate) fn rival(
    problem: &Problem,
    settings: &Settings,
    learned: &Learned,
    metarules: &str,
    cancel: &Cancel,
) -> Result<Option<Rival>, Stop> {
    let Ok(restricted) = problem.with_metarules(metarules) else { return Ok(None) };
    let earlier = learned.stop.is_none().then_some(learned);
    let other = rerun(&restricted, settings, Goal::Program, cancel, &Unobserved, earlier);
    cancel.check()?;
    let cost = |run: &Learned| {
        let errors =
            run.score.false_positives() + run.score.positives.len() - run.score.true_positives();
        (
            if run.verdict.suspects_labels { 0 } else { errors },
            run.score.description_length(&run.program),
        )
    };
    if cost(&other) > cost(learned) {
        return Ok(None);
    }
    settings.limited(cancel, |cancel| {
        let star = Star::new(problem, settings, cancel)?;
        let ours: Vec<&Rule> = learned.program.iter().collect();
        let theirs: Vec<&Rule> = other.program.iter().collect();
        let atoms = unlabelled_atoms(&star, &[&ours, &theirs])?;
        let (by_ours, by_theirs) = (proved(&star, &ours, &atoms)?, proved(&star, &theirs, &atoms)?);
        let mut disputed = Vec::new();
        for atom in atoms {
            if by_ours.contains(&atom) != by_theirs.contains(&atom) {
                disputed.push((atom, by_ours.contains(&atom)));
            }
        }
        if disputed.is_empty() {
            return Ok(None);
        }
        Ok(Some(Rival {
            clauses: theirs.into_iter().filter(|clause| !ours.contains(clause)).cloned().collect(),
            disputed: Random::new(settings.seed).sample(&disputed, SAMPLE),
        }))
    })
}

fn proved(star: &Star, program: &[&Rule], atoms: &[Term]) -> Result<FxHashSet<Term>, Stop> {
    star.running(program.to_vec(), |model| {
        model.decide(atoms.iter().copied(), star.step_limit())?;
        Ok(atoms.iter().copied().filter(|&atom| model.holds(atom)).collect())
    })
}

/// Atoms that are not examples, and that one of the `programs` may prove: its answers to open
/// queries, and atoms near the examples for programs that cannot run with an argument unbound.
fn unlabelled_atoms(star: &Star, programs: &[&[&Rule]]) -> Result<Vec<Term>, Stop> {
    let (terms, examples) = (star.terms, &star.problem.examples);
    let mut queries: Vec<_> = examples
        .targets
        .iter()
        .map(|&target| (target, vec![Term::FREE; target.arity as usize]))
        .collect();
    for positive in Random::new(0).sample(&examples.positives, OPENED_POSITIVES) {
        let Some(target) = terms.functor(positive).filter(|target| target.arity > 1) else {
            continue;
        };
        let mut pattern = terms.args(positive).to_vec();
        pattern[target.arity as usize - 1] = Term::FREE;
        queries.push((target, pattern));
    }
    let mut atoms = Vec::new();
    for program in programs {
        for (target, pattern) in &queries {
            let answers = star
                .running(program.to_vec(), |model| model.answers(*target, pattern, QUERY_STEPS))?;
            for args in answers.into_iter().flatten().take(MOST_ANSWERS) {
                if !args.contains(&Term::FREE) {
                    atoms.push(terms.compound(target.name, &args));
                }
            }
        }
    }
    atoms.extend(nearby_atoms(star, &nearby_terms(star)?));
    keep_distinct(&mut atoms);
    let labelled: FxHashSet<&Term> = examples.positives.iter().chain(&examples.negatives).collect();
    atoms.retain(|atom| atom.is_ground() && !labelled.contains(atom));
    Ok(atoms)
}
