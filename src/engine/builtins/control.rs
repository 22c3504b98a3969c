//! The parts of `call`, `catch`, `findall`, `call_nth` and `phrase` that reach into the machine.

use super::{BuiltinResult, BuiltinTable};
use crate::engine::heap::Cell;
use crate::engine::machine::SolutionCounter;
use crate::engine::{Halt, Machine, Resource};
use crate::logic::Term;
use crate::syntax::translate_body;

/// The most subterms in a grammar body that `phrase` translates.
const MAX_GRAMMAR_BODY: usize = 3_000_000;
/// The most answers that one `findall` may collect.
const MAX_BAG: usize = 1 << 24;

pub(super) const TABLE: BuiltinTable = &[
    ("$cut", 1, |m| Ok(m.cut(Machine::choice_count_in(m.arg(0))))),
    ("$guard", 1, |m| {
        m.guard(m.args[0]);
        Ok(true)
    }),
    ("$ball", 1, |m| m.unify_arg(0, m.ball)),
    ("throw", 1, |m| {
        Err(if m.is_var(0) { m.heap.errors().instantiation() } else { Halt::Thrown(m.term(0)?) })
    }),
    ("$open_bag", 0, |m| {
        m.bags.push(Vec::new());
        Ok(true)
    }),
    ("$collect", 1, collect),
    ("$close_bag", 2, close_bag),
    ("$new_counter", 1, |m| {
        m.counters.push(SolutionCounter::default());
        m.unify_int(0, m.counters.len() as i64 - 1)
    }),
    ("$count_one", 2, |m| {
        let counter = m.int(0)? as usize;
        m.order_watch.alarm_if_reading();
        m.counters[counter].count += 1;
        m.unify_int(1, m.counters[counter].count)
    }),
    ("$is_new", 2, |m| {
        let (counter, witness) = (m.int(0)? as usize, m.term(1)?);
        m.order_watch.alarm_if_reading();
        Ok(m.counters[counter].seen.insert(witness))
    }),
    ("$grammar_body", 2, grammar_body),
    ("$is_variable", 1, |m| Ok(m.is_var(0))),
];

/// `'$collect'(Answer)`: adds a copy of an answer to the bag of the innermost `findall`.
fn collect(m: &mut Machine) -> BuiltinResult {
    let answer = m.term(0)?;
    let Some(bag) = m.bags.last_mut() else { return Ok(false) };
    // Equal items, such as those of a count, make the same list in any order.
    if bag.last().is_some_and(|&last| last != answer) {
        m.order_watch.alarm_if_reading();
    }
    bag.push(answer);
    if bag.len() > MAX_BAG { Err(Halt::Exhausted(Resource::Space)) } else { Ok(true) }
}

/// `'$close_bag'(List, Tail)`: ends the innermost `findall`, and gives its answers as a difference
/// list.
fn close_bag(m: &mut Machine) -> BuiltinResult {
    m.impure = true;
    let answers = m.bags.pop().unwrap_or_default();
    let items: Vec<Cell> =
        answers.into_iter().map(|answer| m.heap.thaw(answer)).collect::<Result<_, _>>()?;
    m.unify_list(0, &items, m.args[1])
}

/// `'$grammar_body'(phrase(Body, From, To), Goal)`: translates a grammar body to a goal.
fn grammar_body(m: &mut Machine) -> BuiltinResult {
    let (call, variables) = m.term_with_variables(0)?;
    let terms = m.heap.terms;
    let [body, from, to]: [Term; 3] = std::array::from_fn(|position| terms.arg(call, position));
    let size = terms.subterms(body, MAX_GRAMMAR_BODY).ok_or(Halt::Exhausted(Resource::Space))?;
    m.heap.meter.spend(size as i64)?;
    match translate_body(terms, body, [from, to], variables.len() as u32) {
        Ok(goal) if body.as_var().is_none() => m.unify_arg_with(1, goal, variables),
        _ => Err(m.heap.errors().type_error("callable", body)),
    }
}
