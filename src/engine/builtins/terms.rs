//! Testing, comparing, taking apart and building terms.

use std::cmp::Ordering;

use super::{BuiltinResult, BuiltinTable};
use crate::engine::heap::Cell;
use crate::engine::{Halt, Machine};
use crate::logic::{Functor, View, atom};

/// The longest list that `=..` makes a term from: a name, and as many arguments as fit in a `u16`.
const MAX_UNIV_LENGTH: usize = 1 << 16;

pub(super) const TABLE: BuiltinTable = &[
    ("var", 1, |m| type_test(m, |view| matches!(view, View::Var(_)))),
    ("nonvar", 1, |m| type_test(m, |view| !matches!(view, View::Var(_)))),
    ("atom", 1, |m| type_test(m, |view| matches!(view, View::Atom(text) if text != "[]"))),
    ("integer", 1, |m| type_test(m, |view| matches!(view, View::Int(_)))),
    ("float", 1, |m| type_test(m, |view| matches!(view, View::Float(_)))),
    ("number", 1, |m| type_test(m, |view| matches!(view, View::Int(_) | View::Float(_)))),
    ("string", 1, |m| type_test(m, |view| matches!(view, View::Str(_)))),
    ("atomic", 1, |m| type_test(m, |view| !matches!(view, View::Var(_) | View::Compound(_)))),
    ("compound", 1, |m| type_test(m, |view| matches!(view, View::Compound(_)))),
    ("callable", 1, |m| {
        type_test(m, |view| {
            matches!(view, View::Compound(_)) || matches!(view, View::Atom(text) if text != "[]")
        })
    }),
    ("ground", 1, |m| {
        let ground = m.term(0)?.is_ground();
        m.impure |= !ground;
        Ok(ground)
    }),
    ("is_list", 1, |m| {
        let (_, end) = m.heap.skip_list(m.args[0])?;
        m.impure |= matches!(end, Cell::Var(_));
        Ok(end == Cell::Ground(atom::NIL))
    }),
    ("=", 2, |m| m.heap.unify(m.args[0], m.args[1])),
    ("\\=", 2, |m| {
        m.mark_impure_unless_ground();
        let mark = m.heap.mark();
        let unifies = m.heap.unify(m.args[0], m.args[1])?;
        m.heap.undo(mark);
        Ok(!unifies)
    }),
    ("==", 2, |m| order(m, 0).map(Ordering::is_eq)),
    ("\\==", 2, |m| order(m, 0).map(Ordering::is_ne)),
    ("@<", 2, |m| order(m, 0).map(Ordering::is_lt)),
    ("@>", 2, |m| order(m, 0).map(Ordering::is_gt)),
    ("@=<", 2, |m| order(m, 0).map(Ordering::is_le)),
    ("@>=", 2, |m| order(m, 0).map(Ordering::is_ge)),
    ("compare", 3, |m| {
        let sign = [atom::LESS, atom::EQUALS, atom::GREATER][(order(m, 1)? as i8 + 1) as usize];
        m.unify_arg(0, sign)
    }),
    ("=@=", 2, are_variants),
    ("\\=@=", 2, |m| are_variants(m).map(|same| !same)),
    ("functor", 3, functor),
    ("$arg", 3, arg),
    ("setarg", 3, set_arg),
    ("=..", 2, univ),
    ("copy_term", 2, |m| {
        let copy = m.term(0)?;
        m.impure |= !copy.is_ground();
        m.unify_arg(1, copy)
    }),
    ("term_variables", 2, |m| {
        let (_, variables) = m.term_with_variables(0)?;
        m.impure |= !variables.is_empty();
        m.unify_list(1, &variables, Cell::Ground(atom::NIL))
    }),
];

/// Applies a type test to the first argument. Testing an unbound variable makes the call impure.
fn type_test(m: &mut Machine, test: fn(View) -> bool) -> BuiltinResult {
    m.impure |= m.is_var(0);
    Ok(test(m.view(0)))
}

/// Compares the argument at `first` with the next, in the standard order.
fn order(m: &mut Machine, first: usize) -> Result<Ordering, Halt> {
    m.mark_impure_unless_ground();
    m.heap.compare(m.args[first], m.args[first + 1])
}

fn are_variants(m: &mut Machine) -> BuiltinResult {
    m.mark_impure_unless_ground();
    Ok(m.term(0)? == m.term(1)?)
}

fn functor(m: &mut Machine) -> BuiltinResult {
    if !m.is_var(0) {
        let Functor { name, arity } = m.heap.principal(m.arg(0));
        return Ok(m.unify_arg(1, name)? && m.unify_int(2, arity.into())?);
    }
    let arity = u16::try_from(m.int(2)?).map_err(|_| m.type_error("arity", 2))?;
    m.heap.meter.spend(arity.into())?;
    let args: Vec<Cell> = (0..arity).map(|_| m.heap.fresh()).collect();
    construct(m, m.arg(1), &args)
}

fn arg(m: &mut Machine) -> BuiltinResult {
    let View::Compound(functor) = m.view(1) else { return Err(m.type_error("compound", 1)) };
    let position = m.int(0)?;
    Ok((1..=functor.arity.into()).contains(&position)
        && m.heap.unify(m.heap.arg(m.arg(1), position as usize - 1), m.args[2])?)
}

/// `setarg(Position, Compound, Value)`. A stored term is shared by all its uses, and a table could
/// not give back a change to its call's arguments. So changing either is an error.
fn set_arg(m: &mut Machine) -> BuiltinResult {
    let position = m.int(0)?;
    if position < 0 {
        return Err(m.heap.errors().domain("not_less_than_zero", m.heap.terms.int(position)));
    }
    if !matches!(m.view(1), View::Atom(_) | View::Compound(_)) {
        return Err(m.type_error("compound", 1));
    }
    if !(1..=m.heap.principal(m.arg(1)).arity.into()).contains(&position) {
        return Ok(false);
    }
    m.impure = true;
    m.heap.check_space()?;
    let (compound, value) = (m.arg(1), m.arg(2));
    if m.heap.replace_arg(compound, position as usize - 1, value, m.start_of_tabled_call()) {
        Ok(true)
    } else {
        let culprit = m.term(1)?;
        Err(m.heap.errors().unchangeable(culprit))
    }
}

/// `Term =.. List`.
fn univ(m: &mut Machine) -> BuiltinResult {
    if !m.is_var(0) {
        let term = m.arg(0);
        let Functor { name, arity } = m.heap.principal(term);
        m.heap.meter.spend(arity.into())?;
        let args = (0..arity as usize).map(|position| m.heap.arg(term, position));
        let items: Vec<Cell> = std::iter::once(Cell::Ground(name)).chain(args).collect();
        return m.unify_list(1, &items, Cell::Ground(atom::NIL));
    }
    let length = match m.heap.skip_list(m.args[1])? {
        (length @ 1..=MAX_UNIV_LENGTH, Cell::Ground(atom::NIL)) => length,
        (_, Cell::Var(_)) => return Err(m.heap.errors().instantiation()),
        _ => return Err(m.type_error("list", 1)),
    };
    let lists = std::iter::successors(Some(m.arg(1)), |&list| {
        (list != Cell::Ground(atom::NIL)).then(|| m.heap.arg(list, 1))
    });
    let items: Vec<Cell> = lists.take(length).map(|list| m.heap.arg(list, 0)).collect();
    construct(m, items[0], &items[1..])
}

/// Unifies the first argument with `name(args…)`.
fn construct(m: &mut Machine, name: Cell, args: &[Cell]) -> BuiltinResult {
    let term = m.heap.freeze(name)?;
    match m.heap.view(name) {
        View::Var(_) | View::Compound(_) => Err(m.heap.errors().type_error("atomic", term)),
        View::Int(_) | View::Float(_) | View::Str(_) if !args.is_empty() => {
            Err(m.heap.errors().type_error("callable", term))
        }
        _ => {
            let built = m.heap.build(term, args);
            m.heap.unify(m.args[0], built)
        }
    }
}
