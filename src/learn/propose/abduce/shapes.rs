//! The sort metarules that punch and matrix metarules could become in a proof with invention
//! (Algorithm 6).
//!
//! A literal that is to be invented has no atoms to be grounded in, so its variables are chosen
//! here instead.

use rustc_hash::FxHashSet;

use crate::learn::cost::backward_calls;
use crate::learn::star::Star;
use crate::logic::{Arg, General, Literal, Rule, Symbol};

/// The most metarules, and the most starts of metarules, that are listed for one punch or matrix
/// metarule.
const MOST: usize = 400;
const MOST_STARTS: usize = 20_000;
/// The most arguments of a literal. It is one fewer where nobody has asked for invention, as
/// listing takes long.
const WIDEST: usize = 4;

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
    let widest = if star.is_invention_asked_for() { WIDEST } else { WIDEST - 1 };
    signatures.retain(|&(arity, _)| (1..=widest).contains(&arity));
    signatures.sort_unstable();
    signatures.dedup();
    let mut shapes: Vec<Rule> = star
        .problem
        .generals
        .iter()
        .flat_map(|general| of_general(star, general, &signatures))
        .collect();
    shapes.sort_by(|a, b| a.compare(b, star.terms));
    shapes.dedup();
    shapes.sort_by_key(|shape| (shape.length(), backward_calls(shape)));
    shapes
}

fn of_general(star: &Star, general: &General, signatures: &[Signature]) -> Vec<Rule> {
    let head = |&(arity, _): &Signature| {
        Literal::call(Symbol::Variable(0), (0..arity as u8).map(Arg::Universal).collect())
    };
    let mut starts: Vec<Rule> = signatures
        .iter()
        .filter(|signature| signature.1.is_none())
        .map(|signature| Rule { head: head(signature), body: Vec::new() })
        .collect();
    let widest = signatures.iter().map(|&(arity, _)| arity).max().unwrap_or(0);
    for left in (0..general.body.len()).rev() {
        let mut seen = FxHashSet::default();
        let longer = starts.iter().take_while(|_| star.cancel.check().is_ok()).flat_map(|start| {
            signatures.iter().flat_map(move |&signature| extended(start, signature))
        });
        let viable = longer
            .filter(|rule| rule.loose().count() <= left * widest && rule.is_connected())
            .map(|rule| rule.canonical(star.terms));
        starts = viable.filter(|rule| seen.insert(rule.clone())).take(MOST_STARTS).collect();
    }
    starts.retain(|rule| general.admits(rule));
    starts.sort_by_key(|rule| rule.args().count());
    starts.truncate(MOST);
    starts
}

/// `start` with each literal of this signature.
fn extended(start: &Rule, (arity, predicate): Signature) -> Vec<Rule> {
    let known: Vec<Arg> = (0..start.unbound().len() as u8)
        .map(Arg::Universal)
        .filter(|&arg| start.args().any(|other| other == arg))
        .collect();
    let mut ways: Vec<(Vec<Arg>, u8)> = vec![(Vec::new(), start.unbound().len() as u8)];
    for position in 0..arity {
        let longer = |(args, fresh): (Vec<Arg>, u8)| {
            let is_predicate = Some(position) == predicate;
            let old = known
                .iter()
                .filter(|arg| !is_predicate && !args.contains(arg))
                .map(|&arg| (arg, fresh));
            let new = (
                if is_predicate { Arg::Existential(fresh) } else { Arg::Universal(fresh) },
                fresh + 1,
            );
            old.chain([new])
                .map(|(arg, fresh)| ([&args[..], &[arg]].concat(), fresh))
                .collect::<Vec<_>>()
        };
        ways = ways.into_iter().flat_map(longer).collect();
    }
    let literal = |(args, _): (Vec<Arg>, u8)| {
        Literal::call(Symbol::Variable(start.length() as u8), args.into())
    };
    ways.into_iter()
        .map(literal)
        .map(|literal| Rule {
            head: start.head.clone(),
            body: [&start.body[..], &[literal]].concat(),
        })
        .collect()
}
