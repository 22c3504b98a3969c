//! Constants and thresholds, which are read off the table of the clause that they would refine.

use rustc_hash::FxHashMap;

use crate::learn::test::calls::{Caller, Fault, Goal};
use crate::learn::test::table::Table;
use crate::logic::{Arg, Literal, Term, Terms, View, atom};

/// The most constants that are tried for the new variables of one literal, the commonest first.
const MOST_CONSTANTS: usize = 24;
/// The rows of a large table that are read first, to see whether counting its values can be worth
/// it.
const SAMPLED_ROWS: usize = 1_000;
/// The most constants that are tried at one position of a head.
const MOST_HEAD_CONSTANTS: usize = 64;

/// A value that a new variable of a literal takes, and how many positives and other owners it takes
/// it on.
pub(super) struct Sighting {
    pub(super) position: usize,
    pub(super) value: Term,
    pub(super) positives: usize,
    pub(super) others: usize,
    last_owner: usize,
}

/// The commonest values that are `wanted` of the new variables of `literal`, from position `from`
/// on. Owners below `positives` are positives.
pub(super) fn constants(
    caller: &mut Caller,
    table: &Table,
    (literal, goal): (&Literal, &Goal),
    from: usize,
    positives: usize,
    wanted: impl Fn(&Sighting) -> bool,
) -> Result<Vec<Sighting>, Fault> {
    let is_new = |&position: &usize| {
        literal.args[position].variable().is_some_and(|variable| variable >= table.width)
    };
    let positions: Vec<usize> = (0..literal.args.len()).filter(is_new).collect();
    if positions.last().is_none_or(|&last| last < from) {
        return Ok(Vec::new());
    }
    if table.len() > 2 * SAMPLED_ROWS && has_only_unique_values(caller, table, goal)? {
        return Ok(Vec::new());
    }
    let (mut places, mut sightings, mut read) =
        (FxHashMap::<(usize, Term), usize>::default(), Vec::new(), 0);
    for (owner, row) in table.rows() {
        let outputs = caller.answers(goal, row)?.1;
        read += outputs.len() as u64;
        for (&position, &value) in
            positions.iter().cycle().zip(outputs).filter(|(position, _)| **position >= from)
        {
            let place = *places.entry((position, value)).or_insert(sightings.len());
            if place == sightings.len() {
                sightings.push(Sighting {
                    position,
                    value,
                    positives: 0,
                    others: 0,
                    last_owner: usize::MAX,
                });
            }
            let sighting = &mut sightings[place];
            if std::mem::replace(&mut sighting.last_owner, owner) != owner {
                *(if owner < positives {
                    &mut sighting.positives
                } else {
                    &mut sighting.others
                }) += 1;
            }
        }
    }
    caller.look_ups += read;
    sightings.retain(wanted);
    sightings.sort_by_key(|sighting| std::cmp::Reverse(sighting.positives.max(sighting.others)));
    sightings.truncate(MOST_CONSTANTS);
    Ok(sightings)
}

/// Whether no two owners share a value in an even sample of the rows, as with a column of names.
fn has_only_unique_values(caller: &mut Caller, table: &Table, goal: &Goal) -> Result<bool, Fault> {
    let mut first_owners = FxHashMap::default();
    for (owner, row) in table.rows().step_by(table.len() / SAMPLED_ROWS) {
        if caller
            .answers(goal, row)?
            .1
            .iter()
            .any(|&value| *first_owners.entry(value).or_insert(owner) != owner)
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// `literal` with a constant in place of one new variable, and the later new variables numbered on
/// without a gap.
pub(super) fn with_constant(literal: &Literal, sighting: &Sighting) -> Literal {
    let replaced = literal.args[sighting.position].variable().unwrap_or(usize::MAX);
    literal.map_args(|arg| match arg.variable() {
        Some(variable) if variable == replaced => Arg::Constant(sighting.value),
        Some(variable) if variable > replaced => Arg::Universal(variable as u8 - 1),
        _ => arg,
    })
}

/// The owners of a table in the order that a threshold on one numeric variable lets them in as it
/// is relaxed.
pub(super) struct Ranking {
    /// `>=` or `=<`.
    comparison: Term,
    variable: usize,
    are_integers: bool,
    /// Each owner with its most extreme value.
    pub(super) owners: Vec<(f64, usize)>,
}

impl Ranking {
    /// One for `>=` and one for `=<`; none if a value is not a finite number.
    pub(super) fn both(terms: &Terms, table: &Table, variable: usize) -> Vec<Ranking> {
        let (mut highest, mut lowest, mut are_integers) = (Vec::new(), Vec::new(), true);
        for (owner, cells) in table.owners() {
            let (mut high, mut low) = (f64::MIN, f64::MAX);
            for &term in cells.iter().skip(variable).step_by(table.width) {
                let Some(value) = terms.number(term).filter(|value| value.is_finite()) else {
                    return Vec::new();
                };
                are_integers &= matches!(terms.view(term), View::Int(_));
                (high, low) = (high.max(value), low.min(value));
            }
            highest.push((high, owner));
            lowest.push((low, owner));
        }
        highest.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        lowest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let ranking = |(comparison, owners)| Ranking { comparison, variable, are_integers, owners };
        [(atom::AT_LEAST, highest), (atom::AT_MOST, lowest)].map(ranking).into()
    }

    /// The runs of owners that have one value.
    pub(super) fn ties(&self) -> impl Iterator<Item = &[(f64, usize)]> {
        self.owners.chunk_by(|a, b| a.0 == b.0)
    }

    /// The literal that lets the first `count` owners in. Its number is a round one near the middle
    /// of the gap.
    pub(super) fn threshold(&self, terms: &Terms, count: usize) -> Literal {
        let (inside, outside) = (self.owners[count - 1].0, self.owners[count].0);
        let (middle, reach) = (inside / 2.0 + outside / 2.0, (inside / 4.0 - outside / 4.0).abs());
        let coarsest = (4.0 * reach).log10().ceil().clamp(-300.0, 300.0) as i32;
        let finest = if self.are_integers { 0 } else { coarsest - 2 };
        let rounded = |digit: i32| match digit {
            0.. => (middle / 10f64.powi(digit)).round() * 10f64.powi(digit),
            _ => (middle * 10f64.powi(-digit)).round() / 10f64.powi(-digit),
        };
        let is_near = |value: &f64| (value - middle).abs() <= reach && *value != outside;
        let value = (finest..=coarsest).rev().map(rounded).find(is_near).unwrap_or(inside);
        let number =
            if self.are_integers { terms.int(value as i64) } else { terms.float(value + 0.0) };
        Literal::comparison(
            self.comparison,
            Arg::Universal(self.variable as u8),
            Arg::Constant(number),
        )
    }
}

/// The values that occur twice or more, the commonest first.
pub(super) fn commonest(values: impl Iterator<Item = Term>) -> Vec<Term> {
    let (mut places, mut counted) =
        (FxHashMap::<Term, usize>::default(), Vec::<(Term, usize)>::new());
    for value in values {
        let place = *places.entry(value).or_insert(counted.len());
        if place == counted.len() {
            counted.push((value, 0));
        }
        counted[place].1 += 1;
    }
    counted.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    counted
        .into_iter()
        .take_while(|&(_, count)| count > 1)
        .take(MOST_HEAD_CONSTANTS)
        .map(|(value, _)| value)
        .collect()
}
