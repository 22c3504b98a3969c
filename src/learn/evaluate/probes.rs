//! Terms and atoms near the examples, on which programs are compared.

use rustc_hash::FxHashSet;

use crate::engine::Stop;
use crate::learn::constants::evaluation::{
    NEARBY_ATOMS, NEARBY_SOURCES, NEARBY_TERMS, NEIGHBOURS, STEPS_PER_ATOM,
};
use crate::learn::evaluate::runner::runs;
use crate::learn::star::{Star, with_one};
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
