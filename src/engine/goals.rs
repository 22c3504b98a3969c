//! The structure of clause bodies.

use rustc_hash::FxHashSet;

use crate::logic::{Functor, Term, Terms, atom};

/// A goal that was built by sharing its parts can have exponentially many.
const MOST_CALLS: usize = 1 << 20;

/// The head and the body of a clause.
pub(crate) fn split_clause(terms: &Terms, clause: Term) -> (Term, Term) {
    terms.unpack(clause, atom::NECK).map_or((clause, atom::TRUE), |[head, body]| (head, body))
}

/// Constructs that the compiler lays out itself, and that no program may redefine.
pub(super) fn is_control(functor: Functor) -> bool {
    match functor.name {
        atom::COMMA | atom::SEMICOLON | atom::BAR | atom::ARROW | atom::SOFT_ARROW | atom::COLON => functor.arity == 2,
        atom::CUT | atom::TRUE | atom::FAIL | atom::FALSE => functor.arity == 0,
        atom::NOT => functor.arity == 1,
        atom::CALL => functor.arity > 0,
        _ => false,
    }
}

/// Whether a clause with this head would not define a predicate.
pub(crate) fn is_reserved(functor: Functor) -> bool {
    is_control(functor) || [atom::NECK, atom::QUERY, atom::GRAMMAR].contains(&functor.name) || functor == Functor::LIST
}

/// Each goal in `body` that is known before it runs, from left to right, with the predicate it calls.
/// Control constructs are listed too, before their parts.
pub(crate) fn calls_in(terms: &Terms, body: Term) -> Vec<(Functor, Term)> {
    let (mut calls, mut pending) = (Vec::new(), vec![(body, 0usize)]);
    while let Some((goal, extra)) = pending.pop().filter(|_| calls.len() < MOST_CALLS) {
        let Some(functor) = terms.functor(goal) else { continue };
        let (args, arity) = (terms.args(goal), functor.arity as usize);
        let inner: &[(usize, usize)] = match (terms.text(functor.name), arity) {
            (":" | "^", 2) => {
                pending.push((args[1], extra));
                continue;
            }
            (">>", 2) => {
                pending.push((args[1], extra.saturating_sub(terms.items(args[0]).0.len())));
                continue;
            }
            _ if extra > 0 => &[],
            ("," | ";" | "|" | "->" | "*->" | "forall", 2) => &[(1, 0), (0, 0)],
            ("\\+" | "not" | "once" | "ignore" | "time", 1) => &[(0, 0)],
            ("findall" | "bagof" | "setof" | "aggregate_all", 3) | ("findall", 4) => &[(1, 0)],
            ("catch", 3) => &[(2, 0), (0, 0)],
            ("phrase", 2 | 3) if terms.functor(args[0]).is_some_and(is_nonterminal) => &[(0, 2)],
            ("include" | "exclude" | "partition", 3 | 4) => &[(0, 1)],
            ("call" | "maplist" | "foldl", 1..) => &[(0, arity - 1)],
            _ => &[],
        };
        calls.push((Functor::new(functor.name, arity + extra), goal));
        pending.extend(inner.iter().map(|&(position, extra)| (args[position], extra)));
    }
    calls
}

fn is_nonterminal(functor: Functor) -> bool {
    !is_control(functor) && ![atom::CONS, atom::NIL, atom::CURLY].contains(&functor.name)
}

/// The numbers of the variables in `term`, each once, from left to right.
pub(super) fn variables_in(terms: &Terms, term: Term) -> Vec<u32> {
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![term]);
    while let Some(term) = pending.pop() {
        if !term.is_ground() && seen.insert(term) {
            found.extend(term.as_var());
            pending.extend(terms.args(term).into_iter().rev());
        }
    }
    found
}
