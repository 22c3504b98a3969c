//! Terms and atoms near the examples, on which programs are compared.

use rustc_hash::FxHashSet;

use crate::engine::Stop;
use crate::learn::constants::evaluation::{
    NEARBY_ATOMS, NEARBY_SOURCES, NEARBY_TERMS, NEIGHBOURS, STEPS_PER_ATOM,
};
use crate::learn::constants::{MOST_OPEN_ANSWERS, OPEN_QUERY_STEPS, OPENED_POSITIVES};
use crate::learn::evaluate::runner::runs;
use crate::learn::star::{Star, with_one};
use crate::logic::keep_distinct;
use crate::logic::{Random, Rule, Term};

/// The arguments of some examples, their parts, and what the background leads to from those.
pub(crate) fn nearby_terms(star: &Star) -> Result<Vec<Term>, Stop> {
    let (terms, examples) = (star.terms, &star.problem.examples);
    let mut random = Random::new(0);
    let sources = [
        random.sample(&examples.positives, NEARBY_SOURCES),
        random.sample(&examples.negatives, NEARBY_SOURCES / 3),
    ]
    .concat();
    let (mut seen, mut nearby) = (FxHashSet::default(), Vec::new());
    for term in sources.into_iter().flat_map(|atom| terms.args(atom)) {
        if term.is_ground() && seen.insert(term) {
            nearby.push(term);
        }
    }
    for next in 0..NEARBY_TERMS {
        let Some(&term) = nearby.get(next).filter(|_| nearby.len() < NEARBY_TERMS) else { break };
        let mut atoms = Vec::new();
        for arity in star.arities() {
            star.matching(&with_one(arity, 0, term), &mut atoms)?;
        }
        let parts = terms.unpack::<2>(term, crate::logic::atom::CONS).into_iter().flatten();
        let neighbours = atoms.into_iter().take(NEIGHBOURS).flat_map(|atom| terms.args(atom));
        for term in neighbours.chain(parts) {
            if seen.insert(term) {
                nearby.push(term);
            }
        }
    }
    Ok(nearby)
}

/// Atoms that are like the examples: positives with one argument replaced by a nearby term,
/// positives with a list reversed or filled with its first or last item, and atoms made of nearby
/// terms alone.
pub(crate) fn nearby_atoms(star: &Star, nearby: &[Term]) -> Vec<Term> {
    let examples = &star.problem.examples;
    let mut random = Random::new(0);
    let mut atoms = Vec::new();
    for atom in random.sample(&examples.positives, NEARBY_SOURCES) {
        for position in 0..star.terms.args(atom).len() {
            for &term in nearby {
                let mut args = star.terms.args(atom);
                args[position] = term;
                atoms.push(star.terms.compound(star.terms.name(atom), &args));
            }
        }
    }
    let mut atoms = random.sample(&atoms, NEARBY_ATOMS / 2);
    for atom in
        examples.positives.iter().copied().filter(|atom| atom.is_ground()).take(NEARBY_SOURCES)
    {
        for (position, list) in star.terms.args(atom).into_iter().enumerate() {
            let (items, end) = star.terms.items(list);
            let [first, .., last] = items[..] else { continue };
            for others in [
                items.iter().rev().copied().collect(),
                vec![first; items.len()],
                vec![last; items.len()],
            ] {
                let mut args = star.terms.args(atom);
                args[position] = star.terms.list(&others, end);
                atoms.push(star.terms.compound(star.terms.name(atom), &args));
            }
        }
    }
    let random_atoms = if nearby.is_empty() { 0 } else { NEARBY_ATOMS / 2 };
    for target in examples.targets.iter().cycle().take(random_atoms) {
        let args: Vec<Term> =
            (0..target.arity).map(|_| nearby[random.below(nearby.len() as u64) as usize]).collect();
        atoms.push(star.terms.compound(target.name, &args));
    }
    let mut seen = FxHashSet::default();
    atoms.retain(|&atom| seen.insert(atom));
    atoms
}

/// How many of `atoms` a program proves, and the steps that took. If it does not run to the end on
/// them, their number is added, so that it counts as the most general.
pub(crate) fn generality(
    star: &Star,
    program: Vec<&Rule>,
    atoms: &[Term],
) -> Result<(usize, u64), Stop> {
    star.running(program, |model| {
        let finished = model.decide(atoms.iter().copied(), STEPS_PER_ATOM * atoms.len() as u64)?
            && runs(model);
        let proved = atoms.iter().filter(|&&atom| model.holds(atom)).count();
        let penalty = if finished { 0 } else { atoms.len() };
        Ok((proved + penalty, model.steps))
    })
}

/// Those of `atoms` that a program proves.
pub(crate) fn proved(
    star: &Star,
    program: &[&Rule],
    atoms: &[Term],
) -> Result<FxHashSet<Term>, Stop> {
    star.running(program.to_vec(), |model| {
        model.decide(atoms.iter().copied(), star.step_limit())?;
        Ok(atoms.iter().copied().filter(|&atom| model.holds(atom)).collect())
    })
}

/// Atoms that one of the `programs` may prove: its answers to open queries, and atoms near the
/// examples for programs that cannot run with an argument unbound. All are fit to be labelled.
pub(crate) fn unlabelled_atoms(star: &Star, programs: &[&[&Rule]]) -> Result<Vec<Term>, Stop> {
    let mut atoms = Vec::new();
    for program in programs {
        atoms.extend(open_answers(star, program)?);
    }
    atoms.extend(nearby_atoms(star, &nearby_terms(star)?));
    Ok(fit_to_label(star, atoms))
}

/// A program's answers when all of a target's arguments are open, or only a positive's last. All are
/// fit to be labelled.
pub(crate) fn open_answers(star: &Star, program: &[&Rule]) -> Result<Vec<Term>, Stop> {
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
    for (target, pattern) in &queries {
        let answers = star
            .running(program.to_vec(), |model| model.answers(*target, pattern, OPEN_QUERY_STEPS))?;
        let answers = answers
            .into_iter()
            .flatten()
            .take(MOST_OPEN_ANSWERS)
            .filter(|args| !args.contains(&Term::FREE));
        atoms.extend(answers.map(|args| terms.compound(target.name, &args)));
    }
    Ok(fit_to_label(star, atoms))
}

/// The distinct atoms that are ground and well typed, and are not examples.
fn fit_to_label(star: &Star, mut atoms: Vec<Term>) -> Vec<Term> {
    let examples = &star.problem.examples;
    let labelled: FxHashSet<&Term> = examples.positives.iter().chain(&examples.negatives).collect();
    keep_distinct(&mut atoms);
    atoms.retain(|atom| {
        atom.is_ground() && !labelled.contains(atom) && star.types().fits(star.terms, *atom)
    });
    atoms
}
