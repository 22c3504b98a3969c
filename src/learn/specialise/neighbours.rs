//! The clauses that differ from a given one in a single literal. A draft is revised by them, and
//! the rivals of a result are made from them.

use crate::logic::{Arg, Functor, Literal, Rule, Symbol};

/// The clause with one body literal left out. Comparisons and negations need the calls before them,
/// so a clause that has any loses only its last literal.
pub(crate) fn shorter(clause: &Rule) -> Vec<Rule> {
    let length = clause.body.len();
    let first = if clause.body.iter().all(Literal::is_call) { 0 } else { length - 1 };
    let without = |place: usize| clause.reordered((0..length).filter(|&other| other != place));
    (first..length)
        .filter(|&place| length > 1 && clause.body[place].quantifier().is_none())
        .map(without)
        .collect()
}

/// The clause with one call made to another predicate, or to a binary one the other way round.
pub(crate) fn renamed(clause: &Rule, predicates: &[Functor]) -> Vec<Rule> {
    let mut clauses = Vec::new();
    for (place, literal) in clause.body.iter().enumerate().filter(|(_, literal)| literal.is_call())
    {
        for predicate in
            predicates.iter().filter(|predicate| predicate.arity as usize == literal.args.len())
        {
            let mut other = clause.clone();
            other.body[place].symbol = Symbol::Fixed(predicate.name);
            clauses.push(other.clone());
            if predicate.arity == 2 {
                other.body[place].args.reverse();
                clauses.push(other.reordered(0..other.body.len()));
            }
        }
    }
    clauses
}

/// The clause with a further call that tests one or two of its variables.
pub(crate) fn longer(clause: &Rule, predicates: &[Functor]) -> Vec<Rule> {
    let count = clause.unbound().len() as u16;
    let mut clauses = Vec::new();
    for predicate in predicates
        .iter()
        .filter(|_| clause.body.iter().all(|literal| literal.quantifier().is_none()))
    {
        // The variable numbered `count` is a new one.
        let pairs =
            (0..=count).flat_map(|first| (0..=count).map(move |second| vec![first, second]));
        let choices: Vec<Vec<u16>> = match predicate.arity {
            1 => (0..count).map(|only| vec![only]).collect(),
            2 => pairs.filter(|pair| pair[0] != pair[1]).collect(),
            _ => Vec::new(),
        };
        for variables in choices {
            let mut longer = clause.clone();
            longer.body.push(Literal::call(
                Symbol::Fixed(predicate.name),
                variables.into_iter().map(Arg::Universal).collect(),
            ));
            clauses.push(longer);
        }
    }
    clauses
}
