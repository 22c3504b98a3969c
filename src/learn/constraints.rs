//! Constraints on the symbols and constants of a metarule's instances.

use super::star::Star;
use crate::engine::{Halt, Stop};
use crate::learn::constants::language::MOST_SUBTERMS;
use crate::logic::{Arg, Functor, Rule, Symbol, Term, atom};
use crate::syntax::{Constrained, Constraint};

/// Whether `clause`, an instance of the metarule literal by literal, satisfies its `where` goal,
/// and the background's `metarule_constraints/2`. A goal that raises an error is not satisfied.
pub(crate) fn are_satisfied(
    star: &Star,
    metarule: &Rule,
    name: Option<&str>,
    constraint: Option<&Constraint>,
    clause: &Rule,
) -> Result<bool, Stop> {
    star.cancel.check()?;
    let terms = star.terms;
    if clause.args().any(
        |arg| matches!(arg, Arg::Constant(term) if terms.subterms(term, MOST_SUBTERMS).is_none()),
    ) {
        return Ok(false);
    }
    let pairs = || metarule.literals().zip(clause.literals());
    let symbol = |wanted: Symbol| {
        pairs()
            .find(|(general, _)| general.symbol == wanted)?
            .1
            .functor()
            .map(|functor| functor.name)
    };
    let constant = |wanted: Arg| {
        // An example with a variable leaves a variable where the metarule has a constant.
        let value = |arg| if let Arg::Constant(term) = arg { term } else { terms.atom("_") };
        metarule
            .args()
            .zip(clause.args())
            .find(|&(general, _)| general == wanted)
            .map(|(_, arg)| value(arg))
    };
    let mut goals = Vec::new();
    if let Some(constraint) = constraint {
        for (meaning, number) in constraint.variables.iter().zip(0..) {
            let value = match *meaning {
                Constrained::Symbol(wanted) => symbol(wanted),
                Constrained::Constant(wanted) => constant(wanted),
                Constrained::Local => None,
            };
            if let Some(value) = value {
                goals.push(terms.compound(atom::EQUALS, &[Term::var(number), value]));
            }
        }
        goals.push(constraint.goal);
    }
    if !star.problem.database.clauses(Functor::new(atom::CONSTRAINTS, 2)).is_empty() {
        // As in Louise: each goal that it gives for m(Name, Symbols…, Constants…) must hold.
        let name = terms.atom(name.unwrap_or("unnamed"));
        let symbols =
            (0..metarule.length() as u16).filter_map(|number| symbol(Symbol::Variable(number)));
        let constants = (0..metarule.unbound().len() as u16)
            .filter_map(|number| constant(Arg::Existential(number)));
        let instance = terms.compound(
            terms.atom("m"),
            &[name].into_iter().chain(symbols).chain(constants).collect::<Vec<_>>(),
        );
        let condition =
            Term::var(constraint.map_or(0, |constraint| constraint.variables.len() as u32));
        let violation = [
            terms.compound(atom::CONSTRAINTS, &[instance, condition]),
            terms.compound(atom::NOT, &[condition]),
        ];
        goals.push(terms.compound(atom::NOT, &[terms.conjunction(&violation)]));
    }
    if goals.is_empty() {
        return Ok(true);
    }
    let solutions = star.oracle.run(terms.conjunction(&goals), 1);
    if let Some(Halt::Stopped(stop)) = solutions.halt {
        Err(stop)
    } else {
        Ok(!solutions.answers.is_empty())
    }
}
