//! The parts of `call`, `catch`, `findall`, `call_nth` and `phrase` that reach into the machine.

use super::{Outcome, Table};
use crate::engine::heap::Cell;
use crate::engine::machine::Counter;
use crate::engine::{Halt, Machine, Resource};
use crate::logic::Term;
use crate::syntax::translate_body;

/// In subterms.
const MAX_GRAMMAR_BODY: usize = 3_000_000;

pub(super) const TABLE: Table = &[
    ("$cut", 1, |m| Ok(m.cut(Machine::count_in(m.arg(0))))),
    ("$guard", 1, |m| {
        m.guard(m.args[0]);
        Ok(true)
    }),
    ("$ball", 1, |m| m.give(0, m.ball)),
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
        m.counters.push(Counter::default());
        m.give_int(0, m.counters.len() as i64 - 1)
    }),
    ("$count_one", 2, |m| {
        let place = m.int(0)? as usize;
        m.counters[place].count += 1;
        m.give_int(1, m.counters[place].count)
    }),
    ("$is_new", 2, |m| {
        let (place, witness) = (m.int(0)? as usize, m.term(1)?);
        Ok(m.counters[place].seen.insert(witness))
    }),
    ("$grammar_body", 2, grammar_body),
    ("$is_variable", 1, |m| Ok(m.is_var(0))),
];

fn collect(m: &mut Machine) -> Outcome {
    let answer = m.term(0)?;
    let Some(bag) = m.bags.last_mut() else { return Ok(false) };
    bag.push(answer);
    if bag.len() > 1 << 24 { Err(Halt::Exhausted(Resource::Space)) } else { Ok(true) }
}

fn close_bag(m: &mut Machine) -> Outcome {
    m.impure = true;
    let answers = m.bags.pop().unwrap_or_default();
    let items: Vec<Cell> =
        answers.into_iter().map(|answer| m.heap.thaw(answer)).collect::<Result<_, _>>()?;
    m.give_list(0, &items, m.args[1])
}

/// `'$grammar_body'(phrase(Body, From, To), Goal)`.
fn grammar_body(m: &mut Machine) -> Outcome {
    let (call, variables) = m.term_with_variables(0)?;
    let terms = m.heap.terms;
    let [body, from, to]: [Term; 3] = std::array::from_fn(|position| terms.arg(call, position));
    let size = terms.subterms(body, MAX_GRAMMAR_BODY).ok_or(Halt::Exhausted(Resource::Space))?;
    m.heap.meter.spend(size as i64)?;
    match translate_body(terms, body, [from, to], variables.len() as u32) {
        Ok(goal) if body.as_var().is_none() => m.give_with(1, goal, variables),
        _ => Err(m.heap.errors().wanted("callable", body)),
    }
}
