//! Terms and atoms near the examples, on which programs are compared.

use rustc_hash::FxHashSet;

use crate::engine::Stop;
use crate::learn::star::{Star, with_one};
use crate::learn::test::runner::runs;
use crate::logic::{Random, Rule, Term};

const TERMS: usize = 48;
const ATOMS: usize = 400;
/// Positives that the probes are made from.
const SOURCES: usize = 12;

/// The arguments of some examples, their parts, and what the background leads to from those.
pub(in crate::learn) fn nearby_terms(star: &Star) -> Result<Vec<Term>, Stop> {
    let (terms, examples, mut random) = (star.terms, &star.problem.examples, Random::new(0));
    let sources = [
        random.sample(&examples.positives, SOURCES),
        random.sample(&examples.negatives, SOURCES / 3),
    ]
    .concat();
    let (mut seen, mut nearby) = (FxHashSet::default(), Vec::new());
    nearby.extend(
        sources
            .into_iter()
            .flat_map(|atom| terms.args(atom))
            .filter(|&term| term.is_ground() && seen.insert(term)),
    );
    for next in 0..TERMS {
        let Some(&term) = nearby.get(next).filter(|_| nearby.len() < TERMS) else { break };
        let mut atoms = Vec::new();
        star.arities()
            .try_for_each(|arity| star.matching(&with_one(arity, 0, term), &mut atoms).map(drop))?;
        let parts = terms.unpack::<2>(term, crate::logic::atom::CONS).into_iter().flatten();
        nearby.extend(
            atoms
                .into_iter()
                .take(8)
                .flat_map(|atom| terms.args(atom))
                .chain(parts)
                .filter(|&term| seen.insert(term)),
        );
    }
    Ok(nearby)
}

/// Positives with one argument replaced by a nearby term, or with a list's items in other ways, and
/// atoms made of nearby terms alone.
pub(in crate::learn) fn nearby_atoms(star: &Star, nearby: &[Term]) -> Vec<Term> {
    let (mut random, mut atoms) = (Random::new(0), Vec::new());
    for atom in random.sample(&star.problem.examples.positives, SOURCES) {
        for (position, &term) in (0..star.terms.args(atom).len())
            .flat_map(|position| nearby.iter().map(move |term| (position, term)))
        {
            let mut args = star.terms.args(atom);
            args[position] = term;
            atoms.push(star.terms.compound(star.terms.name(atom), &args));
        }
    }
    let mut atoms = random.sample(&atoms, ATOMS / 2);
    for atom in star
        .problem
        .examples
        .positives
        .iter()
        .copied()
        .filter(|atom| atom.is_ground())
        .take(SOURCES)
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
    for target in star.problem.examples.targets.iter().cycle().take(if nearby.is_empty() {
        0
    } else {
        ATOMS / 2
    }) {
        let args: Vec<Term> =
            (0..target.arity).map(|_| nearby[random.below(nearby.len() as u64) as usize]).collect();
        atoms.push(star.terms.compound(target.name, &args));
    }
    let mut seen = FxHashSet::default();
    atoms.retain(|&atom| seen.insert(atom));
    atoms
}

/// How many of `atoms` a program proves, and the steps that took. One that does not run on them is
/// the most general.
pub(in crate::learn) fn generality(
    star: &Star,
    program: Vec<&Rule>,
    atoms: &[Term],
) -> Result<(usize, u64), Stop> {
    star.running(program, |model| {
        let finished =
            model.decide(atoms.iter().copied(), 100 * atoms.len() as u64)? && runs(model);
        Ok((
            atoms.iter().filter(|&&atom| model.holds(atom)).count()
                + if finished { 0 } else { atoms.len() },
            model.steps,
        ))
    })
}
