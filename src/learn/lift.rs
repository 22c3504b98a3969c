//! Lift, the paper's Algorithm 3, in two steps: terms become variables, and then predicate symbols
//! do.

use crate::logic::{Arg, Functor, Literal, Rule, Sign, Symbol, Term, Terms};

/// The first-order clause for ground `literals`, head first, and the term that each variable
/// replaced.
pub(crate) fn lift_terms(terms: &Terms, literals: &[Term]) -> (Rule, Vec<Term>) {
    let mut replaced = Vec::new();
    let mut lift = |&atom: &Term| Literal {
        sign: Sign::Call,
        symbol: Symbol::Fixed(terms.name(atom)),
        args: terms
            .args(atom)
            .into_iter()
            .map(|term| Arg::Universal(intern(&mut replaced, term)))
            .collect(),
    };
    let clause = Rule { head: lift(&literals[0]), body: literals[1..].iter().map(lift).collect() };
    (clause, replaced)
}

/// The sort metarule for a clause. Each literal gets a predicate variable of its own, unless
/// symbols are `shared`, and each constant becomes an existential variable. A comparison or a
/// quantifier keeps its symbol, as does the `number/1` that guards one.
pub(crate) fn lift_symbols(clause: &Rule, shared: bool) -> Rule {
    let mut replaced = Vec::new();
    let mut position = 0;
    let mut variables = clause.unbound().len() as u16..;
    let lifted = clause.map(|literal| {
        // Symbols are numbered by position and functor, so equal positions make them shared.
        if !shared {
            position += 1;
        }
        let lift = |&arg: &Arg| {
            if matches!(arg, Arg::Constant(_)) {
                variables.next().map_or(arg, Arg::Existential)
            } else {
                arg
            }
        };
        let symbol = match literal.sign {
            _ if !literal.has_predicate() => literal.symbol,
            Sign::Call if literal.functor() == Some(Functor::NUMBER) => literal.symbol,
            _ => Symbol::Variable(intern(&mut replaced, (position, literal.functor()))),
        };
        Literal { sign: literal.sign, symbol, args: literal.args.iter().map(lift).collect() }
    });
    lifted.reordered(0..clause.body.len())
}

/// The index of `item` in `seen`, to which it is appended if it is new.
fn intern<T: PartialEq>(seen: &mut Vec<T>, item: T) -> u16 {
    if let Some(index) = seen.iter().position(|other| *other == item) {
        return index as u16;
    }
    seen.push(item);
    (seen.len() - 1) as u16
}
