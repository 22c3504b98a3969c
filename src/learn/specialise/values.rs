//! Finding constants, which are read off the table of the clause that they would
//! refine.
//!
//! The *owner* of a row is the example, or the recursive call, that the row belongs to.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::learn::constants::refinement::{MOST_HEAD_CONSTANTS, SAMPLED_ROWS};
use crate::learn::coverage::Counts;
use crate::learn::evaluate::calls::{CallFault, Caller, PreparedLiteral};
use crate::learn::evaluate::table::BindingTable;
use crate::logic::{Arg, Literal, Term, Terms};

/// A constant that could replace a new variable of a literal, with the number of owners on which
/// the variable takes that value.
pub(super) struct ConstantCandidate {
    /// The variable's position among the literal's arguments.
    pub(super) position: usize,
    pub(super) value: Term,
    pub(super) counts: Counts,
    /// Each of those owners, with how many of its rows have the value.
    pub(super) owners: SmallVec<[(u32, u32); 1]>,
    /// The row that was counted last, so that one with several answers counts once.
    last_row: usize,
}

/// The values that the new variables of `literal` take, at argument positions `from` and later, in
/// falling order of `worth`. One of no worth is left out. The owners are `all` of each kind.
pub(super) fn constants(
    caller: &mut Caller,
    table: &BindingTable,
    (literal, goal): (&Literal, &PreparedLiteral),
    from: usize,
    all: Counts,
    worth: impl Fn(&ConstantCandidate) -> Option<f64>,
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
    for (number, (owner, row)) in table.rows().enumerate() {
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
                    counts: Counts::default(),
                    owners: SmallVec::new(),
                    last_row: usize::MAX,
                });
            }
            let candidate = &mut candidates[index];
            if std::mem::replace(&mut candidate.last_row, number) == number {
                continue;
            }
            match candidate.owners.last_mut() {
                Some((last, rows)) if *last as usize == owner => *rows += 1,
                _ => {
                    candidate.owners.push((owner as u32, 1));
                    candidate.counts = candidate.counts + all.one(owner);
                }
            }
        }
    }
    caller.look_ups += read;
    let terms = caller.terms();
    let mut ranked: Vec<(f64, ConstantCandidate)> =
        candidates.into_iter().filter_map(|found| Some((worth(&found)?, found))).collect();
    ranked.sort_by(|(a_worth, a), (b_worth, b)| {
        let by_place = || a.position.cmp(&b.position).then(terms.compare(a.value, b.value));
        b_worth.total_cmp(a_worth).then_with(by_place)
    });
    Ok(ranked.into_iter().map(|(_, found)| found).collect())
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
        Some(variable) if variable > replaced => Arg::Universal(variable as u16 - 1),
        _ => arg,
    })
}

/// The values that occur twice or more, the commonest first.
pub(super) fn commonest(terms: &Terms, values: impl Iterator<Item = Term>) -> Vec<Term> {
    let mut indices = FxHashMap::<Term, usize>::default();
    let mut counted = Vec::<(Term, usize)>::new();
    for value in values {
        let index = *indices.entry(value).or_insert(counted.len());
        if index == counted.len() {
            counted.push((value, 0));
        }
        counted[index].1 += 1;
    }
    counted.sort_by(|a, b| b.1.cmp(&a.1).then_with(|| terms.compare(a.0, b.0)));
    counted
        .into_iter()
        .take_while(|&(_, count)| count > 1)
        .take(MOST_HEAD_CONSTANTS)
        .map(|(value, _)| value)
        .collect()
}
