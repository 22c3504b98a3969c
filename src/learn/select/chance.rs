//! Keeping coincidences out of a program of `cover` or `mdl`. Some clause always fits a few random
//! labels, and a count of literals does not show that. So each clause must also save more bits than
//! it takes. `auto` counts bits to begin with, and needs none of this.

use crate::learn::constants::selection::PERFECT_FIT_BITS;
use crate::learn::cost::Cost;
use crate::learn::coverage::{Counts, Program};
use crate::learn::evaluate::Tester;
use crate::learn::pool::Tested;

/// Whether a whole program takes more bits than it saves.
pub(super) fn is_coincidence(tester: &Tester, program: &Program) -> bool {
    let bits = tester.cost.as_evidence();
    let total = |program| bits.in_bits(bits.price(tester.star, program).total as f64);
    let forgiven = if program.is_perfect() { PERFECT_FIT_BITS } else { 0.0 };
    tester.star.language.rejects_coincidences && total(program) > total(&tester.empty()) + forgiven
}

/// The `chosen` clauses, less those that do not pay for their bits. The worst goes first,
/// since the others may pay without it.
pub(super) fn without_coincidences<'t>(
    tester: &Tester,
    mut chosen: Vec<&'t Tested>,
) -> Vec<&'t Tested> {
    let whole = || together(tester, chosen.iter().copied());
    if !tester.star.language.rejects_coincidences
        || whole().is_perfect() && !is_coincidence(tester, &whole())
    {
        return chosen;
    }
    let bits = tester.cost.as_evidence();
    loop {
        let surpluses = (0..chosen.len()).map(|at| (surplus(tester, &bits, &chosen, at), at));
        match surpluses.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((surplus, worst)) if surplus < 0.0 => chosen.remove(worst),
            _ => return chosen,
        };
    }
}

/// The program of some flat clauses.
pub(super) fn together<'t>(tester: &Tester, chosen: impl Iterator<Item = &'t Tested>) -> Program {
    let mut program = tester.empty();
    for tested in chosen {
        program.clauses.push(tested.clause.clone());
        program.coverage.add(&tested.coverage);
        program.raises |= tested.raises;
    }
    program
}

/// The bits that the clause at `place` saves on the examples which the others leave, less its own.
///
/// It is given its own rate of errors. At one rate for the whole program, a clause that is right
/// three times in four would look like a loss beside one that is always right.
fn surplus(tester: &Tester, bits: &Cost, chosen: &[&Tested], place: usize) -> f64 {
    let mut others = tester.empty().coverage;
    for tested in chosen[..place].iter().chain(&chosen[place + 1..]) {
        others.add(&tested.coverage);
    }
    let Tested { clause, coverage, counts, .. } = chosen[place];
    let (left, own) = (bits.all - others.counts(), coverage.beyond(*counts, &others));
    let labels = |examples: Counts| bits.labels(examples.positives, examples.negatives);
    let saved = labels(left) - labels(left - own) - labels(own);
    // Listing a positive takes a bit at least, however few the negatives.
    let saved = if own.negatives == 0 { saved.max(own.positives as f64) } else { saved };
    saved - bits.in_bits(bits.of_clause(clause) as f64)
}
