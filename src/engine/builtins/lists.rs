//! Measuring and sorting lists.

use super::{BuiltinResult, BuiltinTable};
use crate::engine::Machine;
use crate::logic::{Term, atom};

pub(super) const TABLE: BuiltinTable = &[
    ("$skip_list", 3, |m| {
        let (length, end) = m.heap.skip_list(m.args[1])?;
        Ok(m.unify_int(0, length as i64)? && m.heap.unify(m.args[2], end)?)
    }),
    ("sort", 2, |m| sort(m, SortKey::Whole, "@<")),
    ("msort", 2, |m| sort(m, SortKey::Whole, "@=<")),
    ("keysort", 2, |m| sort(m, SortKey::OfPair, "@=<")),
    ("sort", 4, |m| {
        let key = match m.int(0)? {
            0 => SortKey::Whole,
            position @ 1.. => SortKey::Argument(position as usize - 1),
            _ => return Err(m.type_error("not_less_than_zero", 0)),
        };
        let order = m.term(1)?;
        match m.heap.terms.text(order) {
            text @ ("@<" | "@=<" | "@>" | "@>=") => sort(m, key, text),
            _ => Err(m.heap.errors().domain("order", order)),
        }
    }),
];

/// The part of each item that a list is sorted on.
#[derive(Clone, Copy)]
enum SortKey {
    Whole,
    /// The `Key` of `Key-Value`.
    OfPair,
    Argument(usize),
}

/// Sorts the last argument but one into the last. `order` is as for `sort/4`: `@<` and `@>` remove
/// items with equal keys, and `@=<` and `@>=` keep them.
fn sort(m: &mut Machine, key: SortKey, order: &str) -> BuiltinResult {
    let terms = m.heap.terms;
    let errors = m.heap.errors();
    let result = m.args.len() - 1;
    let (list, variables) = m.term_with_variables(result - 1)?;
    m.impure |= !variables.is_empty();
    let keyed = m.items(list)?.into_iter().map(|item| match key {
        SortKey::Whole => Ok((item, item)),
        SortKey::OfPair => terms
            .unpack(item, atom::MINUS)
            .map(|[key, _]| (key, item))
            .ok_or_else(|| errors.type_error("pair", item)),
        SortKey::Argument(at) => terms
            .args(item)
            .get(at)
            .map(|&key| (key, item))
            .ok_or_else(|| errors.type_error("compound", item)),
    });
    let mut keyed: Vec<(Term, Term)> = keyed.collect::<Result<_, _>>()?;
    m.heap.meter.spend(4 * keyed.len() as i64)?;
    let descending = order.contains('>');
    keyed
        .sort_by(|a, b| if descending { terms.compare(b.0, a.0) } else { terms.compare(a.0, b.0) });
    if !order.contains('=') {
        keyed.dedup_by_key(|pair| pair.0);
    }
    let sorted: Vec<Term> = keyed.into_iter().map(|pair| pair.1).collect();
    m.unify_arg_with(result, terms.list(&sorted, atom::NIL), variables)
}
