//! Drawing negatives under a closed world: any atom of a target that is not a positive is false.

use rustc_hash::FxHashSet;

use super::Examples;
use super::values::Negatives;
use crate::engine::{Cancel, Database, Stop};
use crate::logic::{Functor, Random, Term, Tuple};

/// Up to this many atoms of a target, `auto` takes them all.
const FEW: u64 = 50_000;
/// Draws for each negative that is wanted, before a nearly full relation is given up on.
const TRIES: u64 = 20;

pub(super) fn draw(
    database: &Database,
    examples: &mut Examples,
    wanted: Negatives,
    seed: u64,
    cancel: &Cancel,
) -> Result<(), Stop> {
    let (terms, mut random) = (&*database.terms, Random::new(seed));
    let mut known: FxHashSet<Term> =
        examples.positives.iter().chain(&examples.negatives).copied().collect();
    for &target in &examples.targets {
        let is_own = |atom: &Term| atom.is_ground() && terms.functor(*atom) == Some(target);
        let positives: Vec<Tuple> = examples
            .positives
            .iter()
            .copied()
            .filter(is_own)
            .map(|atom| terms.args(atom))
            .collect();
        let domains: Vec<Vec<Term>> = (0..target.arity as usize)
            .map(|at| domain(database, positives.iter().map(|args| args[at]), cancel))
            .collect::<Result<_, _>>()?;
        let all =
            domains.iter().fold(1, |all: u64, domain| all.saturating_mul(domain.len() as u64));
        let count = match wanted {
            Negatives::Auto => FEW.max(2 * positives.len() as u64),
            Negatives::Count(count) => count,
        };
        let takes_all = all <= count.saturating_add(positives.len() as u64);
        let (end, draws) = (
            (examples.negatives.len() as u64).saturating_add(count),
            if takes_all { all } else { count.saturating_mul(TRIES) },
        );
        for draw in (0..draws).take_while(|_| target.arity > 0) {
            cancel.check()?;
            let mut number = draw;
            let mut pick = |domain: &Vec<Term>| {
                let size = domain.len() as u64;
                let index = if takes_all { number % size } else { random.below(size) };
                number /= size;
                domain[index as usize]
            };
            let mut args: Tuple = domains.iter().map(&mut pick).collect();
            // Half of the draws differ from a positive in one argument, since those tell the most.
            if !takes_all && draw % 2 == 0 {
                let (near, changed) = (
                    &positives[random.below(positives.len() as u64) as usize],
                    random.below(target.arity.into()),
                );
                args = args
                    .iter()
                    .zip(near)
                    .zip(0..)
                    .map(|((&drawn, &own), at)| if at == changed { drawn } else { own })
                    .collect();
            }
            let atom = terms.compound(target.name, &args);
            examples.negatives.extend(known.insert(atom).then_some(atom));
            if examples.negatives.len() as u64 == end {
                break;
            }
        }
    }
    Ok(())
}

/// The terms that an argument has in the positives, and all those in a column of facts that has one
/// of them.
fn domain(
    database: &Database,
    given: impl Iterator<Item = Term>,
    cancel: &Cancel,
) -> Result<Vec<Term>, Stop> {
    let (terms, mut seen) = (&*database.terms, FxHashSet::default());
    let mut domain: Vec<Term> = given.filter(|&term| seen.insert(term)).collect();
    let given = seen.clone();
    let columns =
        |functor: Functor| (0..functor.arity as usize).map(move |position| (functor, position));
    for (functor, position) in
        database.own().filter(|&functor| database.is_table_of_facts(functor)).flat_map(columns)
    {
        cancel.check()?;
        let column = || database.facts(functor).map(|fact| terms.arg(fact, position));
        if column().any(|term| given.contains(&term)) {
            domain.extend(column().filter(|&term| seen.insert(term)));
        }
    }
    Ok(domain)
}
