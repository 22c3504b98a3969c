//! Splitting one variable of a clause into two, which makes the clause more general.

use crate::learn::constants::toil::MOST_OCCURRENCES;
use crate::logic::{Arg, Rule};

/// Each half of a split variable must occur twice, so a variable needs this many occurrences.
const LEAST_OCCURRENCES: usize = 4;

/// The fully-connected clauses that give some occurrences of one variable to a new one.
pub(crate) fn splits(clause: &Rule) -> Vec<Rule> {
    let fresh = clause.unbound().len() as u16;
    let mut splits = Vec::new();
    for variable in (0..fresh).map(Arg::Universal) {
        let occurrences = clause.args().filter(|&arg| arg == variable).count();
        if !(LEAST_OCCURRENCES..=MOST_OCCURRENCES).contains(&occurrences) {
            continue;
        }
        // `moved` has a bit for each occurrence that goes to the new variable. The last occurrence
        // always stays, since swapping the two variables gives the same clause.
        for moved in 1..1u32 << (occurrences - 1) {
            let mut bits = (0..).map(|bit| moved >> bit & 1 == 1);
            let mut split = |arg: Arg| {
                if arg == variable && bits.next() == Some(true) {
                    Arg::Universal(fresh)
                } else {
                    arg
                }
            };
            splits.push(clause.map(|literal| literal.map_args(&mut split)));
        }
    }
    splits.retain(Rule::is_fully_connected);
    splits
}
