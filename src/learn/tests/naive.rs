//! The definitions, by brute force over a list of ground atoms, for the properties to hold the real
//! search against.

use rustc_hash::FxHashSet;

use crate::learn::lift::lift_terms;
use crate::learn::lift_symbols;
use crate::logic::{Literal, Rule, Symbol, Term, Terms};

/// Every way to make `body` a subset of `atoms`, as the bindings it takes.
fn groundings(
    terms: &Terms,
    body: &[Literal],
    atoms: &[Term],
    bindings: &[Term],
) -> Vec<Vec<Term>> {
    let Some((first, rest)) = body.split_first() else { return vec![bindings.to_vec()] };
    let extended = atoms.iter().filter_map(|&atom| matched(terms, first, atom, bindings));
    extended.flat_map(|bindings| groundings(terms, rest, atoms, &bindings)).collect()
}

fn matched(terms: &Terms, literal: &Literal, atom: Term, bindings: &[Term]) -> Option<Vec<Term>> {
    let mut bindings = bindings.to_vec();
    (literal.functor() == terms.functor(atom) && literal.bind(&terms.args(atom), &mut bindings))
        .then_some(bindings)
}

/// Whether `clause` proves `atom` in one step from `atoms`.
pub(super) fn proves(terms: &Terms, clause: &Rule, atom: Term, atoms: &[Term]) -> bool {
    matched(terms, &clause.head, atom, &clause.unbound())
        .is_some_and(|head| !groundings(terms, &clause.body, atoms, &head).is_empty())
}

/// `atoms` and all that `program` derives from them.
pub(super) fn least_model(terms: &Terms, program: &[Rule], atoms: &[Term]) -> Vec<Term> {
    let mut model = atoms.to_vec();
    loop {
        let heads = |clause: &Rule| -> Vec<Term> {
            groundings(terms, &clause.body, &model, &clause.unbound())
                .iter()
                .map(|bindings| clause.head.to_term(terms, bindings))
                .collect()
        };
        let new: FxHashSet<Term> =
            program.iter().flat_map(heads).filter(|atom| !model.contains(atom)).collect();
        if new.is_empty() {
            return model;
        }
        model.extend(new);
    }
}

/// Distinct and connected literals, no variable that occurs once, and none in the head alone.
pub(super) fn is_fully_connected(rule: &Rule) -> bool {
    let literals: Vec<&Literal> = rule.literals().collect();
    let mut reached = vec![&rule.head];
    while let Some(next) = literals.iter().find(|l| {
        !reached.contains(l)
            && reached.iter().any(|r| r.args.iter().any(|arg| l.args.contains(arg)))
    }) {
        reached.push(next);
    }
    let args: Vec<_> = literals.iter().flat_map(|literal| &literal.args).collect();
    reached.len() == literals.len()
        && args.iter().all(|arg| args.iter().filter(|other| other == &arg).count() > 1)
        && rule
            .head
            .args
            .iter()
            .all(|arg| rule.body.iter().any(|literal| literal.args.contains(arg)))
}

/// The canonical metarules with `length` body literals that TOIL should learn.
pub(super) fn metarules(
    terms: &Terms,
    star: &[Term],
    positives: &[Term],
    negatives: &[Term],
    length: usize,
) -> FxHashSet<Rule> {
    let mut bodies: Vec<Vec<usize>> = vec![vec![]];
    for _ in 0..length {
        bodies = bodies
            .iter()
            .flat_map(|body| {
                (body.last().map_or(0, |last| last + 1)..star.len())
                    .map(move |next| [&body[..], &[next]].concat())
            })
            .collect();
    }
    let ground = positives.iter().flat_map(|&head| {
        bodies.iter().map(move |body| {
            [head].into_iter().chain(body.iter().map(|&at| star[at])).collect::<Vec<_>>()
        })
    });
    let clauses = ground.map(|literals| lift_terms(terms, &literals).0).filter(is_fully_connected);
    let consistent = clauses
        .filter(|clause| !negatives.iter().any(|&negative| proves(terms, clause, negative, star)));
    consistent.map(|clause| lift_symbols(&clause, false).canonical(terms)).collect()
}

/// Every clause that gives the literals of `metarule` the symbols of some of `atoms`.
pub(super) fn instances(terms: &Terms, metarule: &Rule, atoms: &[Term]) -> Vec<Rule> {
    let names: Vec<Term> =
        atoms.iter().map(|&atom| terms.name(atom)).collect::<FxHashSet<_>>().into_iter().collect();
    let instance = |choice: usize| {
        metarule.map(|literal| {
            let Symbol::Variable(variable) = literal.symbol else { return literal.clone() };
            Literal {
                sign: literal.sign,
                symbol: Symbol::Fixed(
                    names[choice / names.len().pow(variable.into()) % names.len()],
                ),
                args: literal.args.clone(),
            }
        })
    };
    (0..names.len().pow(metarule.length() as u32)).map(instance).collect()
}
