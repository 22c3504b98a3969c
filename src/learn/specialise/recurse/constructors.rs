//! Recursion over a type with several constructors, such as `plus(L,R)`, `times(L,R)` and
//! `minus(E)`.
//!
//! No one literal takes all its terms apart. So one move stands for whichever of them applies, and
//! a case of that move is written out as a clause for each constructor that it is used on.

use super::signature::Signature;
use crate::learn::evaluate::Tester;
use crate::learn::evaluate::calls::{CallFault, Caller};
use crate::learn::evaluate::table::BindingTable;
use crate::learn::specialise::stock::body::{clause_of, variable};
use crate::learn::specialise::stock::{Stock, Value};
use crate::logic::{Arg, Literal, Rule, Terms, atom, keep_distinct};

/// A literal that takes an input apart.
#[derive(Clone)]
pub(super) struct Constructor {
    /// Its first variables are the inputs, and the rest are its own.
    literal: Literal,
    /// The variables of its first and its last part of the input's own type. They may be one.
    parts: [usize; 2],
}

/// The literals of a stock that take the input at `position` apart, if they are several and no
/// example has two of them.
pub(super) fn constructors(
    terms: &Terms,
    signature: &Signature,
    stock: &Stock,
    position: usize,
) -> Vec<Constructor> {
    let is_part = |value: &&Value| {
        let is_inside = |(owner, row): (usize, &[_])| {
            terms.args(signature.table.row(owner)[position]).contains(&row[0])
        };
        value.size == 1
            && value.uses() == 1 << position
            && value.variable.value_type.agrees(signature.variables[position].value_type)
            && value.table.rows().all(is_inside)
    };
    let mut found: Vec<(Constructor, &BindingTable)> = Vec::new();
    for value in stock.values.iter().filter(is_part) {
        let ([literal], Some(part)) = (&value.body.literals[..], value.result.variable()) else {
            continue;
        };
        let is_new = |(_, table): &(_, &BindingTable)| {
            value.table.owners().all(|(owner, _)| table.of_owner(owner).is_empty())
        };
        if let Some((known, _)) = found.iter_mut().find(|(known, _)| known.literal == *literal) {
            known.parts[1] = part;
        } else if found.iter().all(is_new) {
            found.push((Constructor { literal: literal.clone(), parts: [part; 2] }, &value.table));
        }
    }
    if found.len() > 1 { found.into_iter().map(|found| found.0).collect() } else { Vec::new() }
}

/// Each of some calls with its two parts, by whichever constructor applies, and the place of that
/// constructor for each row.
pub(super) fn taken_apart(
    tester: &Tester,
    caller: &mut Caller,
    constructors: &[Constructor],
    calls: &BindingTable,
) -> Result<(BindingTable, Vec<usize>), CallFault> {
    let goals: Vec<_> = constructors
        .iter()
        .map(|constructor| tester.calls.goal(&constructor.literal, calls.width))
        .collect();
    let (mut table, mut places) = (BindingTable::new(calls.width + 2), Vec::new());
    for (call, inputs) in calls.rows() {
        for (place, (constructor, goal)) in constructors.iter().zip(&goals).enumerate() {
            for outputs in caller.answers(goal, inputs)?.1.chunks_exact(goal.outputs) {
                table.push(
                    call,
                    inputs,
                    &constructor.parts.map(|part| outputs[part - calls.width]),
                );
                places.push(place);
            }
        }
    }
    Ok((table, places))
}

impl Constructor {
    /// The clause of this constructor with this head and body. Their variables are the `given`
    /// inputs, the two parts, the outputs of the calls on those, and then any others.
    pub(super) fn clause(&self, given: usize, head: Literal, body: &[Literal]) -> Rule {
        let numbers = body
            .iter()
            .chain([&head])
            .flat_map(|literal| &literal.args)
            .filter_map(|arg| arg.variable());
        let unused = numbers.fold(given + 4, |unused, number| unused.max(number + 1));
        let apart = |arg: Arg| {
            arg.variable().filter(|&own| own >= given).map_or(arg, |own| variable(unused + own))
        };
        let own = self.literal.map_args(apart);
        let equation = |left, right| Literal::comparison(atom::EQUALS, left, right);
        let mut literals = vec![own.clone()];
        literals.extend(
            [0, 1].map(|at| equation(variable(given + at), apart(variable(self.parts[at])))),
        );
        if self.parts[0] == self.parts[1] {
            literals.push(equation(variable(given + 3), variable(given + 2)));
        }
        for literal in body {
            // The body may take the same input apart again, for a part that is no call's.
            let is_input = |arg: &Arg| arg.variable().is_some_and(|number| number < given);
            let pairs = || literal.args.iter().zip(&own.args);
            if literal.is_call()
                && literal.functor() == own.functor()
                && pairs().all(|(arg, own)| !is_input(own) || arg == own)
            {
                literals.extend(pairs().map(|(&arg, &own)| equation(own, arg)));
            } else {
                literals.push(literal.clone());
            }
        }
        let mut clause = clause_of(head, literals);
        keep_distinct(&mut clause.body);
        clause
    }
}
