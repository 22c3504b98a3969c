//! Testing, comparing, taking apart and building terms.

use std::cmp::Ordering;

use super::{Outcome, Table};
use crate::engine::heap::Cell;
use crate::engine::{Halt, Machine};
use crate::logic::{Functor, View, atom};

pub(super) const TABLE: Table = &[
    ("var", 1, |m| is(m, |view| matches!(view, View::Var(_)))),
    ("nonvar", 1, |m| is(m, |view| !matches!(view, View::Var(_)))),
    ("atom", 1, |m| is(m, |view| matches!(view, View::Atom(text) if text != "[]"))),
    ("integer", 1, |m| is(m, |view| matches!(view, View::Int(_)))),
    ("float", 1, |m| is(m, |view| matches!(view, View::Float(_)))),
    ("number", 1, |m| is(m, |view| matches!(view, View::Int(_) | View::Float(_)))),
    ("string", 1, |m| is(m, |view| matches!(view, View::Str(_)))),
    ("atomic", 1, |m| is(m, |view| !matches!(view, View::Var(_) | View::Compound(_)))),
    ("compound", 1, |m| is(m, |view| matches!(view, View::Compound(_)))),
    ("callable", 1, |m| {
        is(m, |view| {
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
        m.doubt_unless_ground();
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
        m.give(0, sign)
    }),
    ("=@=", 2, are_variants),
    ("\\=@=", 2, |m| are_variants(m).map(|same| !same)),
    ("functor", 3, functor),
    ("$arg", 3, arg),
    ("=..", 2, univ),
    ("copy_term", 2, |m| {
        let copy = m.term(0)?;
        m.impure |= !copy.is_ground();
        m.give(1, copy)
    }),
    ("term_variables", 2, |m| {
        let (_, variables) = m.term_with_variables(0)?;
        m.impure |= !variables.is_empty();
        m.give_list(1, &variables, Cell::Ground(atom::NIL))
    }),
];

fn is(m: &mut Machine, test: fn(View) -> bool) -> Outcome {
    m.impure |= m.is_var(0);
    Ok(test(m.view(0)))
}

fn order(m: &mut Machine, first: usize) -> Result<Ordering, Halt> {
    m.doubt_unless_ground();
    m.heap.compare(m.args[first], m.args[first + 1])
}

fn are_variants(m: &mut Machine) -> Outcome {
    m.doubt_unless_ground();
    Ok(m.term(0)? == m.term(1)?)
}

fn functor(m: &mut Machine) -> Outcome {
    if !m.is_var(0) {
        let Functor { name, arity } = m.heap.principal(m.arg(0));
        return Ok(m.give(1, name)? && m.give_int(2, arity.into())?);
    }
    let arity = u16::try_from(m.int(2)?).map_err(|_| m.wanted("arity", 2))?;
    m.heap.meter.spend(arity.into())?;
    let args: Vec<Cell> = (0..arity).map(|_| m.heap.fresh()).collect();
    construct(m, m.arg(1), &args)
}

fn arg(m: &mut Machine) -> Outcome {
    let View::Compound(functor) = m.view(1) else { return Err(m.wanted("compound", 1)) };
    let position = m.int(0)?;
    Ok((1..=functor.arity.into()).contains(&position)
        && m.heap.unify(m.heap.arg(m.arg(1), position as usize - 1), m.args[2])?)
}

fn univ(m: &mut Machine) -> Outcome {
    if !m.is_var(0) {
        let (term, Functor { name, arity }) = (m.arg(0), m.heap.principal(m.arg(0)));
        m.heap.meter.spend(arity.into())?;
        let args = (0..arity as usize).map(|position| m.heap.arg(term, position));
        let items: Vec<Cell> = std::iter::once(Cell::Ground(name)).chain(args).collect();
        return m.give_list(1, &items, Cell::Ground(atom::NIL));
    }
    let length = match m.heap.skip_list(m.args[1])? {
        (length @ 1..=0x1_0000, Cell::Ground(atom::NIL)) => length,
        (_, Cell::Var(_)) => return Err(m.heap.errors().instantiation()),
        _ => return Err(m.wanted("list", 1)),
    };
    let lists = std::iter::successors(Some(m.arg(1)), |&list| {
        (list != Cell::Ground(atom::NIL)).then(|| m.heap.arg(list, 1))
    });
    let items: Vec<Cell> = lists.take(length).map(|list| m.heap.arg(list, 0)).collect();
    construct(m, items[0], &items[1..])
}

/// Unifies the first argument with `name(args…)`.
fn construct(m: &mut Machine, name: Cell, args: &[Cell]) -> Outcome {
    let term = m.heap.freeze(name)?;
    match m.heap.view(name) {
        View::Var(_) | View::Compound(_) => Err(m.heap.errors().wanted("atomic", term)),
        View::Int(_) | View::Float(_) | View::Str(_) if !args.is_empty() => {
            Err(m.heap.errors().wanted("callable", term))
        }
        _ => {
            let built = m.heap.build(term, args);
            m.heap.unify(m.args[0], built)
        }
    }
}
