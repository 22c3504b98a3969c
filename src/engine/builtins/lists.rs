//! Measuring and sorting lists.

use super::{Outcome, Table};
use crate::engine::Machine;
use crate::logic::{Term, atom};

pub(super) const TABLE: Table = &[
    ("$skip_list", 3, |m| {
        let (length, end) = m.heap.skip_list(m.args[1])?;
        Ok(m.give_int(0, length as i64)? && m.heap.unify(m.args[2], end)?)
    }),
    ("sort", 2, |m| sort(m, Key::Whole, "@<")),
    ("msort", 2, |m| sort(m, Key::Whole, "@=<")),
    ("keysort", 2, |m| sort(m, Key::OfPair, "@=<")),
    ("sort", 4, |m| {
        let key = match m.int(0)? {
            0 => Key::Whole,
            position @ 1.. => Key::Argument(position as usize - 1),
            _ => return Err(m.wanted("not_less_than_zero", 0)),
        };
        let order = m.term(1)?;
        match m.heap.terms.text(order) {
            text @ ("@<" | "@=<" | "@>" | "@>=") => sort(m, key, text),
            _ => Err(m.heap.errors().domain("order", order)),
        }
    }),
];

#[derive(Clone, Copy)]
enum Key {
    Whole,
    OfPair,
    Argument(usize),
}

/// Sorts the last argument but one into the last.
fn sort(m: &mut Machine, key: Key, order: &str) -> Outcome {
    let (terms, errors, result) = (m.heap.terms, m.heap.errors(), m.args.len() - 1);
    let (list, variables) = m.term_with_variables(result - 1)?;
    m.impure |= !variables.is_empty();
    let keyed = m.items(list)?.into_iter().map(|item| match key {
        Key::Whole => Ok((item, item)),
        Key::OfPair => terms
            .unpack(item, atom::MINUS)
            .map(|[key, _]| (key, item))
            .ok_or_else(|| errors.wanted("pair", item)),
        Key::Argument(at) => terms
            .args(item)
            .get(at)
            .map(|&key| (key, item))
            .ok_or_else(|| errors.wanted("compound", item)),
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
    m.give_with(result, terms.list(&sorted, atom::NIL), variables)
}
