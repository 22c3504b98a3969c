//! Which part of a clause fails for an example: the child who did not graduate, or the total that
//! fell short.

use crate::engine::{Halt, Machine, Stop};
use crate::learn::evaluate::runner::with_program;
use crate::learn::star::Star;
use crate::logic::{Goal, Rule, Term, atom};
use crate::syntax::goal_texts;

/// A sentence for each part of the program's long or quantified clauses that fails for `example`.
pub(super) fn failing_parts(
    star: &Star,
    program: &[Rule],
    example: Term,
) -> Result<Vec<String>, Stop> {
    let (terms, mut sentences) = (star.terms, Vec::new());
    if program.iter().all(Rule::is_simple) {
        return Ok(sentences);
    }
    let database = with_program(star.problem, &program.iter().collect::<Vec<_>>());
    let mut machine = (star.oracle.machine)(&database);
    for (clause, number) in program.iter().zip(1..).filter(|(clause, _)| !clause.is_simple()) {
        for part in clause.parts().into_iter().map(|part| clause.reordered(part)) {
            let mut bindings = part.unbound();
            if part.head.functor() == terms.functor(example)
                && part.head.bind(&terms.args(example), &mut bindings)
                && let Some(reason) = why_it_fails(star, &mut machine, &part, &bindings)?
            {
                sentences.push(format!("Clause {number}: {reason}."));
            }
        }
    }
    Ok(sentences)
}

/// Why the body of `part` fails under the bindings of its head, if it does.
fn why_it_fails(
    star: &Star,
    machine: &mut Machine,
    part: &Rule,
    bindings: &[Term],
) -> Result<Option<String>, Stop> {
    let (terms, problem) = (star.terms, star.problem);
    let mut first_answer = |goal: Term| {
        let solutions = machine.solve(goal, 1);
        match solutions.halt {
            Some(Halt::Stopped(stop)) => Err(stop),
            _ => Ok(solutions.answers.first().copied()),
        }
    };
    let goals = part.body_terms(terms, bindings);
    if first_answer(terms.conjunction(&goals))?.is_some() {
        return Ok(None);
    }
    let wanted = goal_texts(terms, problem.operators(), part).join(", ");
    let found = match (&part.goals()[..], terms.unpack(goals[0], atom::NOT)) {
        ([_], Some([inside])) => {
            first_answer(inside)?.map(|answer| format!("{} holds", problem.show(answer)))
        }
        ([Goal::Quantified { place, .. }], None) => {
            let name = part.body[*place].quantifier().map_or("", |quantifier| quantifier.name());
            first_answer(goals[0])?
                .map(|answer| format!("the {name} is {}", problem.show(terms.arg(answer, 2))))
        }
        _ => None,
    };
    Ok(Some(match found {
        Some(found) => format!("{found}, against {wanted}"),
        None => format!("nothing satisfies {wanted}"),
    }))
}
