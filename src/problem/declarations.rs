//! What the background declares: the predicates that a body may call, and their types and
//! directions.

use rustc_hash::FxHashSet;

use super::background::predicate_named;
use super::diagnostic::Diagnostics;
use super::{File, Modes, Settings};
use crate::engine::{Database, Machine, Solutions, describe_error, split_clause};
use crate::logic::{Functor, MAX_ARITY, Term, Terms, View, atom};
use crate::syntax::{Remark, Sentence};

pub(super) struct Declared {
    /// What `body_pred/1` lists, or else every predicate that the background defines.
    pub(super) body: Vec<Functor>,
    pub(super) modes: Modes,
}

/// The predicate that the argument of `body_pred/1` names.
pub(super) fn declared_by(terms: &Terms, spec: Term) -> Option<Functor> {
    let is_indicator = [atom::SLASH, atom::DOUBLE_SLASH].contains(&terms.name(spec));
    if is_indicator { predicate_named(terms, spec) } else { terms.functor(spec) }
}

fn fits(functor: &Functor) -> bool {
    (1..=MAX_ARITY).contains(&(functor.arity as usize))
}

pub(super) fn read(
    database: &Database,
    notable: &[(File, Sentence)],
    settings: &Settings,
    machine: &mut Machine,
    said: &mut Diagnostics,
) -> Declared {
    let (terms, mut seen) = (&*database.terms, FxHashSet::default());
    let (mut body, mut modes, mut has_heads) = (Vec::new(), Modes::default(), false);
    for &(file, Sentence { term, span }) in notable {
        let (head, goal) = split_clause(terms, term);
        let is_body = terms.name(head) == atom::BODY_PRED;
        let Some([spec]) =
            terms.unpack(head, if is_body { atom::BODY_PRED } else { atom::HEAD_PRED })
        else {
            continue;
        };
        let Solutions { answers: specs, halt, .. } = machine.solve_for(spec, goal, usize::MAX);
        if let Some(halt) = halt.filter(|_| is_body) {
            said.error(
                file,
                Remark::new(
                    span,
                    format!("this rule {}", describe_error(terms, &database.operators, halt)),
                ),
            );
        }
        for spec in specs {
            let has_modes = predicate_named(terms, spec).is_none()
                && matches!(terms.view(spec), View::Compound(_));
            has_heads |= has_modes && !is_body;
            let declared = match declared_by(terms, spec).filter(fits) {
                Some(_) if has_modes => {
                    modes.declare(terms, spec).map_err(|fault| Remark::new(span, fault))
                }
                Some(functor) => Ok(functor),
                None => Err(Remark::new(
                    span,
                    format!("expected name/arity, with an arity from 1 to {MAX_ARITY}"),
                )),
            };
            match declared {
                Ok(functor) => body.extend((is_body && seen.insert(functor)).then_some(functor)),
                Err(remark) if is_body => said.error(
                    file,
                    remark.help("for example, `body_pred(parent/2).` or `body_pred(has_car(+train, -car)).`"),
                ),
                Err(remark) if has_modes => said.warning(file, remark),
                Err(_) => {}
            }
        }
    }
    let single = Functor::new(atom::ONE_VARIABLE, 1);
    modes.single = database
        .clauses(single)
        .iter()
        .flat_map(|&fact| terms.unpack(fact, single.name))
        .map(|[kind]| kind)
        .collect();
    if !modes.is_empty() {
        let facts = |name: &str, arity| {
            database.facts(Functor::new(terms.atom(name), arity)).map(|fact| terms.args(fact))
        };
        let is_own = |name: &str| body.iter().any(|functor| terms.text(functor.name) == name);
        modes.comparable = facts("comparable", 1)
            .filter(|_| !body.is_empty() && !is_own("comparable"))
            .map(|args| args[0])
            .collect();
        for args in facts("body_recall", 2) {
            let Some((functor, most)) = predicate_named(terms, args[0]).zip(args[1].as_small())
            else {
                continue;
            };
            *modes.recalls.entry(functor).or_default() += most.max(1) as usize;
        }
    }
    if database.clauses(Functor::new(atom::BODY_PRED, 1)).is_empty() {
        let is_declaration = |functor: &Functor| match functor.name {
            atom::BODY_PRED | atom::CONSTRAINTS => true,
            atom::HEAD_PRED | atom::ONE_VARIABLE => has_heads,
            atom::FUNC_TEST => settings.functional,
            _ => false,
        };
        body = database.own().filter(|functor| fits(functor) && !is_declaration(functor)).collect();
    }
    body.retain(|&functor| database.is_defined(functor));
    Declared { body, modes }
}
