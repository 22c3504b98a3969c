//! Arithmetic as predicates.

use super::{BuiltinResult, BuiltinTable};
use crate::engine::arithmetic::Comparison;
use crate::engine::{Halt, Machine};
use crate::logic::Random;

pub(super) const TABLE: BuiltinTable = &[
    ("is", 2, |m| {
        m.evaluate(m.args[1])?;
        let value = m.pop_number().cell(m.heap.terms);
        m.heap.unify(m.args[0], value)
    }),
    ("<", 2, |m| compare(m, "<")),
    ("=<", 2, |m| compare(m, "=<")),
    ("=:=", 2, |m| compare(m, "=:=")),
    ("=\\=", 2, |m| compare(m, "=\\=")),
    (">=", 2, |m| compare(m, ">=")),
    (">", 2, |m| compare(m, ">")),
    ("succ", 2, succ),
    ("plus", 3, plus),
    ("$integer", 1, |m| m.int(0).map(|_| true)),
    ("$seed", 1, |m| {
        m.random = Random::new(m.int(0)? as u64);
        Ok(true)
    }),
];

fn compare(m: &mut Machine, name: &str) -> BuiltinResult {
    m.evaluate(m.args[0])?;
    m.evaluate(m.args[1])?;
    let (right, left) = (m.pop_number(), m.pop_number());
    Ok(Comparison::named(name).is_some_and(|comparison| comparison.holds(left, right)))
}

/// An argument that must be an integer and not negative.
fn natural(m: &mut Machine, position: usize) -> Result<i64, Halt> {
    let value = m.int(position)?;
    if value < 0 {
        Err(m.heap.errors().domain("not_less_than_zero", m.heap.terms.int(value)))
    } else {
        Ok(value)
    }
}

fn succ(m: &mut Machine) -> BuiltinResult {
    if m.is_var(0) {
        let value = natural(m, 1)?;
        return Ok(value > 0 && m.unify_int(0, value - 1)?);
    }
    let value = natural(m, 0)?;
    if !m.is_var(1) {
        natural(m, 1)?;
    }
    unify_exact(m, 1, value.checked_add(1))
}

fn plus(m: &mut Machine) -> BuiltinResult {
    let (position, value) = match (m.is_var(0), m.is_var(1)) {
        (true, _) => (0, m.int(2)?.checked_sub(m.int(1)?)),
        (_, true) => (1, m.int(2)?.checked_sub(m.int(0)?)),
        _ => (2, m.int(0)?.checked_add(m.int(1)?)),
    };
    unify_exact(m, position, value)
}

/// Unifies an argument with the result of a checked operation, where `None` is an overflow.
fn unify_exact(m: &mut Machine, position: usize, value: Option<i64>) -> BuiltinResult {
    m.unify_int(position, value.ok_or_else(|| m.heap.errors().evaluation("int_overflow"))?)
}
