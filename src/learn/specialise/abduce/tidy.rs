//! Rewriting a program's invented predicates without changing what it proves.

use crate::learn::constants::abduction::{
    MOST_UNFOLDED_CLAUSES, MOST_UNFOLDED_LITERALS, MOST_UNFOLDED_VARIABLES,
};
use crate::logic::{Arg, Functor, Literal, Rule, Symbol, Term, Terms};

/// The predicates that `program` defines, other than the targets, in order.
pub(crate) fn invented_in(program: &[Rule], targets: &[Functor]) -> Vec<Functor> {
    let mut invented = Vec::new();
    for functor in program.iter().filter_map(|clause| clause.head.functor()) {
        if !targets.contains(&functor) && !invented.contains(&functor) {
            invented.push(functor);
        }
    }
    invented
}

/// The clause with one predicate's name changed, also where it is passed as an argument.
pub(crate) fn renamed(clause: &Rule, old: Term, new: Term) -> Rule {
    clause.map(|literal| Literal {
        sign: literal.sign,
        symbol: if literal.symbol == Symbol::Fixed(old) {
            Symbol::Fixed(new)
        } else {
            literal.symbol
        },
        args: literal
            .args
            .iter()
            .map(|&arg| if arg == Arg::Constant(old) { Arg::Constant(new) } else { arg })
            .collect(),
    })
}

/// Merges invented predicates that have the same clauses, keeping the earlier name.
pub(super) fn merge_equal(terms: &Terms, mut program: Vec<Rule>, targets: &[Functor]) -> Vec<Rule> {
    loop {
        let invented = invented_in(&program, targets);
        let definition = |functor: Functor, name: Term| {
            let clauses = program.iter().filter(|clause| clause.head.functor() == Some(functor));
            clauses
                .map(|clause| renamed(clause, functor.name, name).canonical(terms))
                .collect::<rustc_hash::FxHashSet<Rule>>()
        };
        let mut pairs = invented
            .iter()
            .enumerate()
            .flat_map(|(at, &later)| invented[..at].iter().map(move |&earlier| (earlier, later)));
        let Some((kept, merged)) = pairs.find(|&(earlier, later)| {
            definition(earlier, earlier.name) == definition(later, earlier.name)
        }) else {
            return program;
        };
        let others = program.iter().filter(|clause| clause.head.functor() != Some(merged));
        program = others.map(|clause| renamed(clause, merged.name, kept.name)).collect();
    }
}

/// Replaces each call to an invented predicate with its bodies, unless it calls itself or is passed
/// as an argument.
pub(crate) fn unfold(mut program: Vec<Rule>, targets: &[Functor]) -> Vec<Rule> {
    for functor in invented_in(&program, targets) {
        program = unfold_predicate(&program, functor).unwrap_or(program);
    }
    program
}

/// The program with one predicate unfolded away. Returns `None` if the predicate calls itself, is negated or is passed as an argument, or if the result would be too large.
fn unfold_predicate(program: &[Rule], functor: Functor) -> Option<Vec<Rule>> {
    let (definition, mut pending): (Vec<Rule>, Vec<Rule>) =
        program.iter().rev().cloned().partition(|clause| clause.head.functor() == Some(functor));
    let call_in =
        |clause: &Rule| clause.body.iter().position(|literal| literal.functor() == Some(functor));
    if definition
        .iter()
        .any(|clause| call_in(clause).is_some() || clause.unbound().len() > MOST_UNFOLDED_VARIABLES)
        || program
            .iter()
            .flat_map(|clause| &clause.body)
            .any(|literal| !literal.is_call() && literal.functor() == Some(functor))
        || program.iter().flat_map(Rule::args).any(|arg| arg == Arg::Constant(functor.name))
    {
        return None;
    }
    let mut unfolded = Vec::new();
    while let Some(clause) = pending.pop() {
        match call_in(&clause) {
            _ if clause.length() > MOST_UNFOLDED_LITERALS
                || clause.unbound().len() > MOST_UNFOLDED_VARIABLES
                || unfolded.len() > MOST_UNFOLDED_CLAUSES =>
            {
                return None;
            }
            Some(index) => pending
                .extend(definition.iter().filter_map(|callee| resolvent(&clause, index, callee))),
            None => unfolded.push(clause),
        }
    }
    Some(unfolded)
}

/// `clause` with the body of `callee` in place of one literal, if that unifies with its head.
fn resolvent(clause: &Rule, index: usize, callee: &Rule) -> Option<Rule> {
    let substituted =
        |rule: &Rule, change: &dyn Fn(Arg) -> Arg| rule.map(|literal| literal.map_args(change));
    let offset = clause.unbound().len();
    let callee = substituted(callee, &|arg| {
        arg.variable().map_or(arg, |variable| Arg::Universal((variable + offset) as u16))
    });
    // The call and the callee's head go at the end of the body, so that each substitution reaches
    // them too. They are cut off once they are unified.
    let body = [
        &clause.body[..index],
        &callee.body,
        &clause.body[index + 1..],
        &[clause.body[index].clone(), callee.head],
    ]
    .concat();
    let mut joined = Rule { head: clause.head.clone(), body };
    let length = clause.body.len() + callee.body.len() - 1;
    for position in 0..joined.body[length].args.len() {
        let (old, new) = match [length, length + 1]
            .map(|literal| joined.body[literal].args[position])
        {
            [a @ Arg::Constant(_), b @ Arg::Constant(_)] if a != b => return None,
            [variable, constant @ Arg::Constant(_)] | [constant, variable] => (variable, constant),
        };
        joined = substituted(&joined, &|arg| if arg == old { new } else { arg });
    }
    Some(joined.reordered(0..length))
}
