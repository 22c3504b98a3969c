//! Finding constants and thresholds, which are read off the table of the clause that they would
//! refine.
//!
//! The *owner* of a row is the example, or the recursive call, that the row belongs to.

use rustc_hash::FxHashMap;

use crate::learn::test::calls::{CallFault, Caller, PreparedLiteral};
use crate::learn::test::table::BindingTable;
use crate::logic::{Arg, Literal, Term, Terms, View, atom};

/// The most constants that are tried for the new variables of one literal, the commonest first.
const MOST_CONSTANTS: usize = 24;
/// How many rows of a large table are sampled first, to see whether any owners share a value.
const SAMPLED_ROWS: usize = 1_000;
/// The most constants that are tried at one position of a head.
const MOST_HEAD_CONSTANTS: usize = 64;

/// A constant that could replace a new variable of a literal, with the number of owners on which
/// the variable takes that value.
pub(super) struct ConstantCandidate {
    /// The variable's position among the literal's arguments.
    pub(super) position: usize,
    pub(super) value: Term,
    pub(super) positives: usize,
    /// The owners that are not positives.
    pub(super) others: usize,
    /// The owner that was counted last, so that one with several rows counts once.
    last_owner: usize,
}

/// The commonest `wanted` values that the new variables of `literal` take, at argument positions
/// `from` and later. The owners numbered below `positives` are the positives.
pub(super) fn constants(
    caller: &mut Caller,
    table: &BindingTable,
    (literal, goal): (&Literal, &PreparedLiteral),
    from: usize,
    positives: usize,
    wanted: impl Fn(&ConstantCandidate) -> bool,
) -> Result<Vec<ConstantCandidate>, CallFault> {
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
    let mut indices = FxHashMap::<(usize, Term), usize>::default();
    let mut candidates = Vec::new();
    let mut read = 0;
    for (owner, row) in table.rows() {
        let outputs = caller.answers(goal, row)?.1;
        read += outputs.len() as u64;
        for (&position, &value) in
            positions.iter().cycle().zip(outputs).filter(|(position, _)| **position >= from)
        {
            let index = *indices.entry((position, value)).or_insert(candidates.len());
            if index == candidates.len() {
                candidates.push(ConstantCandidate {
                    position,
                    value,
                    positives: 0,
                    others: 0,
                    last_owner: usize::MAX,
                });
            }
            let candidate = &mut candidates[index];
            if candidate.last_owner == owner {
                continue;
            }
            candidate.last_owner = owner;
            if owner < positives {
                candidate.positives += 1;
            } else {
                candidate.others += 1;
            }
        }
    }
    caller.look_ups += read;
    candidates.retain(wanted);
    candidates
        .sort_by_key(|candidate| std::cmp::Reverse(candidate.positives.max(candidate.others)));
    candidates.truncate(MOST_CONSTANTS);
    Ok(candidates)
}

/// Whether no two owners share a value in an even sample of the rows, as with a column of names.
fn has_only_unique_values(
    caller: &mut Caller,
    table: &BindingTable,
    goal: &PreparedLiteral,
) -> Result<bool, CallFault> {
    let mut first_owners = FxHashMap::default();
    for (owner, row) in table.rows().step_by(table.len() / SAMPLED_ROWS) {
        for &value in caller.answers(goal, row)?.1 {
            let first_owner = *first_owners.entry(value).or_insert(owner);
            if first_owner != owner {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// `literal` with a constant in place of one new variable. Later new variables are renumbered to
/// close the gap: `p(A,B,C)` becomes `p(A,red,B)`.
pub(super) fn with_constant(literal: &Literal, candidate: &ConstantCandidate) -> Literal {
    let replaced = literal.args[candidate.position].variable().unwrap_or(usize::MAX);
    literal.map_args(|arg| match arg.variable() {
        Some(variable) if variable == replaced => Arg::Constant(candidate.value),
        Some(variable) if variable > replaced => Arg::Universal(variable as u8 - 1),
        _ => arg,
    })
}

/// The owners of a table, sorted by one numeric variable, so that each threshold on the variable
/// holds for a prefix of them.
pub(super) struct Ranking {
    /// `>=` or `=<`.
    comparison: Term,
    variable: usize,
    are_integers: bool,
    /// Each owner, after its highest value for `>=` or its lowest for `=<`.
    pub(super) owners: Vec<(f64, usize)>,
}

impl Ranking {
    /// The rankings for `>=` and for `=<`, or none if some value is not a finite number.
    pub(super) fn both(terms: &Terms, table: &BindingTable, variable: usize) -> Vec<Ranking> {
        let (mut highest, mut lowest) = (Vec::new(), Vec::new());
        let mut are_integers = true;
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

    /// The runs of owners with equal values, which no threshold can separate.
    pub(super) fn ties(&self) -> impl Iterator<Item = &[(f64, usize)]> {
        self.owners.chunk_by(|a, b| a.0 == b.0)
    }

    /// The comparison that holds for the first `count` owners only, such as `B >= 40`. Its number
    /// is a round one near the middle of the gap to the next owner.
    pub(super) fn threshold(&self, terms: &Terms, count: usize) -> Literal {
        let (inside, outside) = (self.owners[count - 1].0, self.owners[count].0);
        let middle = inside / 2.0 + outside / 2.0;
        let reach = (inside / 4.0 - outside / 4.0).abs();
        // Round to ever smaller powers of ten, until the result is in the middle half of the gap.
        let coarsest = (4.0 * reach).log10().ceil().clamp(-300.0, 300.0) as i32;
        let finest = if self.are_integers { 0 } else { coarsest - 2 };
        let rounded = |digit: i32| match digit {
            0.. => (middle / 10f64.powi(digit)).round() * 10f64.powi(digit),
            _ => (middle * 10f64.powi(-digit)).round() / 10f64.powi(-digit),
        };
        let is_near = |value: &f64| (value - middle).abs() <= reach && *value != outside;
        let value = (finest..=coarsest).rev().map(rounded).find(is_near).unwrap_or(inside);
        // Adding zero turns -0.0 into 0.0.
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
    let mut indices = FxHashMap::<Term, usize>::default();
    let mut counted = Vec::<(Term, usize)>::new();
    for value in values {
        let index = *indices.entry(value).or_insert(counted.len());
        if index == counted.len() {
            counted.push((value, 0));
        }
        counted[index].1 += 1;
    }
    counted.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    counted
        .into_iter()
        .take_while(|&(_, count)| count > 1)
        .take(MOST_HEAD_CONSTANTS)
        .map(|(value, _)| value)
        .collect()
}
