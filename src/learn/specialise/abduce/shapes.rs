//! VL-Specialise with invention, the paper's Algorithm 6: the *shapes*, or sort metarules, that
//! punch and matrix metarules could become in a proof with invention.
//!
//! A literal that is to be invented has no atoms to be grounded in, so its variables are chosen
//! here instead.

use rustc_hash::FxHashSet;

use crate::learn::constants::abduction::{MAX_ARITY, MAX_PREFIXES, MAX_SHAPES};
use crate::learn::star::Star;
use crate::logic::{Arg, General, Literal, Rule, Symbol};

/// An arity, and the position of a predicate argument if there is one.
type Signature = (usize, Option<usize>);

/// Fully-connected metarules in canonical form, shortest first, in which no literal repeats a
/// variable.
pub(super) fn shapes(star: &Star) -> Vec<Rule> {
    let callable = star.problem.body.iter().chain(&star.problem.examples.targets);
    let mut signatures: Vec<Signature> = callable
        .map(|functor| (functor.arity as usize, star.oracle.predicate_position(*functor)))
        .collect();
    signatures.extend(
        star.problem
            .body
            .iter()
            .filter_map(|functor| star.oracle.higher_order.get(functor))
            .map(|argument| (argument.arity, None)),
    );
    let widest = if star.is_invention_asked_for() { MAX_ARITY } else { MAX_ARITY - 1 };
    signatures.retain(|&(arity, _)| (1..=widest).contains(&arity));
    signatures.sort_unstable();
    signatures.dedup();
    let mut shapes: Vec<Rule> = star
        .problem
        .generals
        .iter()
        .flat_map(|general| shapes_of(star, general, &signatures))
        .collect();
    shapes.sort_by(|a, b| a.compare(b, star.terms));
    shapes.dedup();
    shapes.sort_by_key(|shape| (shape.length(), Rule::backward_calls(shape)));
    shapes
}

/// The shapes of one punch or matrix metarule, grown a body literal at a time. Those with the
/// fewest arguments are kept.
fn shapes_of(star: &Star, general: &General, signatures: &[Signature]) -> Vec<Rule> {
    let head = |&(arity, _): &Signature| {
        Literal::call(Symbol::Variable(0), (0..arity as u16).map(Arg::Universal).collect())
    };
    let mut prefixes: Vec<Rule> = signatures
        .iter()
        .filter(|signature| signature.1.is_none())
        .map(|signature| Rule { head: head(signature), body: Vec::new() })
        .collect();
    let widest = signatures.iter().map(|&(arity, _)| arity).max().unwrap_or(0);
    for literals_left in (0..general.body.len()).rev() {
        let mut seen = FxHashSet::default();
        let longer =
            prefixes.iter().take_while(|_| star.cancel.check().is_ok()).flat_map(|prefix| {
                signatures.iter().flat_map(move |&signature| extended(prefix, signature))
            });
        // This is the look-ahead: the literals to come must have room for every loose variable.
        let viable = longer
            .filter(|rule| rule.loose().count() <= literals_left * widest && rule.is_connected());
        let mut distinct = Vec::new();
        for rule in viable {
            let rule = rule.canonical(star.terms);
            if seen.insert(rule.clone()) {
                distinct.push(rule);
            }
            if distinct.len() == MAX_PREFIXES {
                break;
            }
        }
        prefixes = distinct;
    }
    prefixes.retain(|rule| general.admits(rule));
    prefixes.sort_by_key(|rule| rule.args().count());
    prefixes.truncate(MAX_SHAPES);
    prefixes
}

/// Each rule that adds one literal of this signature to `prefix`. An argument is a new variable, or
/// an old one that the literal does not have yet. A predicate argument is always a new existential
/// variable.
fn extended(prefix: &Rule, (arity, predicate): Signature) -> Vec<Rule> {
    let known: Vec<Arg> = (0..prefix.unbound().len() as u16)
        .map(Arg::Universal)
        .filter(|&arg| prefix.args().any(|other| other == arg))
        .collect();
    // Each argument list so far, with the number of the next new variable.
    let mut lists: Vec<(Vec<Arg>, u16)> = vec![(Vec::new(), prefix.unbound().len() as u16)];
    for position in 0..arity {
        let mut longer = Vec::new();
        for (args, fresh) in lists {
            let with = |arg: Arg| [&args[..], &[arg]].concat();
            if Some(position) == predicate {
                longer.push((with(Arg::Existential(fresh)), fresh + 1));
            } else {
                for &old in known.iter().filter(|arg| !args.contains(arg)) {
                    longer.push((with(old), fresh));
                }
                longer.push((with(Arg::Universal(fresh)), fresh + 1));
            }
        }
        lists = longer;
    }
    let with_literal = |(args, _): (Vec<Arg>, u16)| {
        let literal = Literal::call(Symbol::Variable(prefix.length() as u16), args.into());
        Rule { head: prefix.head.clone(), body: [&prefix.body[..], &[literal]].concat() }
    };
    lists.into_iter().map(with_literal).collect()
}
