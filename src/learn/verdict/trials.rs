//! The dearer tests of a program that seems sound: holding examples out, and running its rivals.

use super::Doubt;
use crate::engine::Stop;
use crate::learn::constants::{FOLDS, MATERIAL_SHARE, RIVAL_SHARE, SPECIAL_CASE};
use crate::learn::coverage::{Counts, Coverage, Program};
use crate::learn::evaluate::Tester;
use crate::learn::pool::Pool;
use crate::learn::select::cover::{Item, select};
use crate::learn::star::unlabelled::Unlabelled;
use crate::logic::{Random, Rule, SHORT_RULE};

/// The mean of the shares of positives and of negatives that are answered rightly.
fn accuracy(proved: Counts, all: Counts) -> f64 {
    let share = |count: usize, of: usize| count as f64 / of.max(1) as f64;
    (share(proved.positives, all.positives) + 1.0 - share(proved.negatives, all.negatives)) / 2.0
}

/// Chooses from the pool again without each fold of the examples, and doubts the program if those
/// choices do materially worse on the folds left out.
pub(super) fn held_out(tester: &Tester, pool: &Pool, program: &Program) -> Option<Doubt> {
    let (all, given) = (tester.cost.all, tester.empty().coverage);
    let mut random = Random::new(tester.star.settings.seed);
    let folds: Vec<u64> =
        (0..all.positives + all.negatives).map(|_| random.below(FOLDS as u64)).collect();
    let most = tester.star.settings.max_clauses.map_or(usize::MAX, |most| most.0 as usize);
    let mut proved = Counts::default();
    for fold in 0..FOLDS as u64 {
        let mut kept = Coverage::none(all);
        for example in (0..all.positives + all.others()).filter(|&at| folds.get(at) != Some(&fold))
        {
            kept.insert(example);
        }
        let seen: Vec<Coverage> =
            pool.flat.iter().map(|tested| tested.coverage.intersection(&kept)).collect();
        let items: Vec<Item> = (pool.flat.iter().zip(&seen))
            .map(|(tested, coverage)| Item {
                weight: tested.weight,
                coverage,
                counts: coverage.counts(),
            })
            .collect();
        let earlier: Vec<usize> = (0..items.len())
            .filter(|&at| program.clauses.contains(&pool.flat[at].clause))
            .collect();
        let cost = tester.cost.among(kept.counts());
        let mut union = given.clone();
        for place in
            select(&cost, &items, &given.intersection(&kept), most, &earlier, 0).cheapest.chosen
        {
            union.add(&pool.flat[place].coverage);
        }
        proved = proved + union.beyond(union.counts(), &kept);
    }
    let held_out = accuracy(proved, all);
    (held_out < accuracy(program.coverage.counts(), all) - MATERIAL_SHARE)
        .then_some(Doubt::HeldOut { accuracy: held_out })
}

/// The same doubt for the parts of long clauses. A part that is needed against just one negative would
/// not have been joined without it, so that negative would have been proved.
pub(super) fn thin_parts(tester: &Tester, program: &Program) -> Result<Option<Doubt>, Stop> {
    let (star, all, proved) = (tester.star, tester.cost.all, program.coverage.counts());
    let (negatives, mut thin) = (&star.problem.examples.negatives, 0);
    for clause in program.clauses.iter().filter(|clause| clause.length() > SHORT_RULE) {
        let mut ruled_out = Vec::new();
        for part in clause.parts() {
            ruled_out.push(star.running(vec![&clause.reordered(part)], |model| {
                model.decide(negatives.iter().copied(), star.step_limit())?;
                Ok::<Vec<bool>, Stop>(negatives.iter().map(|&atom| !model.holds(atom)).collect())
            })?);
        }
        let has_one_reason = |at: &usize| ruled_out.iter().filter(|part| part[*at]).count() == 1;
        let close: Vec<usize> = (0..negatives.len()).filter(has_one_reason).collect();
        thin += ruled_out
            .iter()
            .filter(|part| close.iter().filter(|&&at| part[at]).count() == 1)
            .count();
    }
    let held_out =
        accuracy(Counts { negatives: all.negatives.min(proved.negatives + thin), ..proved }, all);
    Ok((held_out < accuracy(proved, all) - MATERIAL_SHARE)
        .then_some(Doubt::HeldOut { accuracy: held_out }))
}

/// The first rival of one of the program's clauses that makes it answer materially otherwise on the
/// atoms near the positives.
pub(super) fn rival(
    tester: &Tester,
    pool: &Pool,
    program: &Program,
) -> Result<Option<Doubt>, Stop> {
    let star = tester.star;
    let rivals: Vec<(usize, &Rule)> = (pool.entries(&program.clauses).enumerate())
        .flat_map(|(place, tested)| tested.rivals.iter().map(move |rival| (place, rival)))
        .collect();
    if rivals.is_empty() {
        return Ok(None);
    }
    let atoms = Unlabelled::draw(star, |_, _| true).atoms;
    let answers = |clauses: Vec<&Rule>| {
        star.running(clauses, |model| {
            model.decide(atoms.iter().copied(), star.step_limit())?;
            Ok::<Vec<bool>, Stop>(atoms.iter().map(|&atom| model.holds(atom)).collect())
        })
    };
    let own = answers(program.clauses.iter().collect())?;
    for (place, rival) in rivals {
        let mut clauses: Vec<&Rule> = program.clauses.iter().collect();
        clauses[place] = rival;
        let other = answers(clauses)?;
        let differing: Vec<usize> = (0..atoms.len()).filter(|&at| own[at] != other[at]).collect();
        let proved = (0..atoms.len()).filter(|&at| own[at] || other[at]).count();
        if differing.len() > SPECIAL_CASE && differing.len() as f64 > RIVAL_SHARE * proved as f64 {
            return Ok(Some(Doubt::Rival { clause: rival.clone(), atom: atoms[differing[0]] }));
        }
    }
    Ok(None)
}
