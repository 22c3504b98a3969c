//! Drawing negatives under a closed world: any atom of a target that is not a positive is false.

use rustc_hash::FxHashSet;

use super::Examples;
use super::values::Negatives;
use crate::engine::{Cancel, Database, Stop};
use crate::logic::{Functor, Random, Term, Tuple};

/// The negatives that `auto` asks for, for each target, unless twice its positives are more.
const AUTO_NEGATIVES: u64 = 50_000;
/// The draws allowed for each negative wanted. It bounds the work when nearly every atom is a
/// positive.
const DRAWS_PER_NEGATIVE: u64 = 20;

/// Adds negatives for each target, with arguments from the [`domain`] of each position. If there
/// are no more candidates than are `wanted`, all are taken. Otherwise they are drawn at random.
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
        let is_ground_instance =
            |atom: &Term| atom.is_ground() && terms.functor(*atom) == Some(target);
        let positives: Vec<Tuple> = examples
            .positives
            .iter()
            .copied()
            .filter(is_ground_instance)
            .map(|atom| terms.args(atom))
            .collect();
        let domains: Vec<Vec<Term>> = (0..target.arity as usize)
            .map(|at| domain(database, positives.iter().map(|args| args[at]), cancel))
            .collect::<Result<_, _>>()?;
        let candidates = domains
            .iter()
            .fold(1, |candidates: u64, domain| candidates.saturating_mul(domain.len() as u64));
        let count = match wanted {
            Negatives::Auto => AUTO_NEGATIVES.max(2 * positives.len() as u64),
            Negatives::Count(count) => count,
        };
        let takes_all = candidates <= count.saturating_add(positives.len() as u64);
        let end = (examples.negatives.len() as u64).saturating_add(count);
        let draws = if takes_all { candidates } else { count.saturating_mul(DRAWS_PER_NEGATIVE) };
        if target.arity == 0 {
            continue;
        }
        for draw in 0..draws {
            cancel.check()?;
            // When all atoms are taken, the digits of `draw` in a mixed radix choose the arguments.
            let mut digits = draw;
            let mut args = Tuple::with_capacity(domains.len());
            for domain in &domains {
                let size = domain.len() as u64;
                let index = if takes_all { digits % size } else { random.below(size) };
                digits /= size;
                args.push(domain[index as usize]);
            }
            // Half of the draws differ from a positive in one argument, since those tell the most.
            if !takes_all && draw % 2 == 0 {
                let near = &positives[random.below(positives.len() as u64) as usize];
                let changed = random.below(target.arity.into());
                args = args
                    .iter()
                    .zip(near)
                    .zip(0..)
                    .map(|((&drawn, &kept), at)| if at == changed { drawn } else { kept })
                    .collect();
            }
            let atom = terms.compound(target.name, &args);
            if known.insert(atom) {
                examples.negatives.push(atom);
            }
            if examples.negatives.len() as u64 == end {
                break;
            }
        }
    }
    Ok(())
}

/// The terms that one argument of a target ranges over: those `given` by the positives, and all
/// those in any column of background facts that holds one of them.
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
    for (functor, position) in database
        .user_predicates()
        .filter(|&functor| database.is_table_of_facts(functor))
        .flat_map(columns)
    {
        cancel.check()?;
        let column = || database.facts(functor).map(|fact| terms.arg(fact, position));
        if column().any(|term| given.contains(&term)) {
            domain.extend(column().filter(|&term| seen.insert(term)));
        }
    }
    Ok(domain)
}
