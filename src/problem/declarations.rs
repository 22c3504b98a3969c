//! What the background declares: the predicates that a body may call, and their types and
//! directions.

use rustc_hash::FxHashSet;

use super::diagnostic::Diagnostics;
use super::modes::ListedLiteral;
use super::specs::predicate_named;
use super::{File, Modes, Settings};
use crate::engine::{Database, Machine, Solutions, describe_error, split_clause};
use crate::logic::Sign;
use crate::logic::{Functor, MAX_ARITY, Term, Terms, View, atom};
use crate::syntax::{Remark, Sentence};

/// The language bias that the background declares.
pub(super) struct Declared {
    /// What `body_pred/1` lists, or else every predicate that the background defines.
    pub(super) body: Vec<Functor>,
    pub(super) modes: Modes,
}

/// The predicate that an argument of `body_pred/1` names, as `name/arity` or with modes.
pub(super) fn declared_by(terms: &Terms, spec: Term) -> Option<Functor> {
    let is_indicator = [atom::SLASH, atom::DOUBLE_SLASH].contains(&terms.name(spec));
    if is_indicator { predicate_named(terms, spec) } else { terms.functor(spec) }
}

/// Whether a learned clause can have a literal of this arity.
fn has_usable_arity(functor: &Functor) -> bool {
    (1..=MAX_ARITY).contains(&(functor.arity as usize))
}

/// Reads `body_pred/1`, `head_pred/1`, `one_variable/1`, `comparable/1`, `body_literal/2` and `body_recall/2`. The
/// first two may be rules, which `machine` runs. A bad `body_pred` is an error, while a bad
/// `head_pred` is at most a warning.
pub(super) fn read(
    database: &Database,
    notable_clauses: &[(File, Sentence)],
    settings: &Settings,
    machine: &mut Machine,
    diagnostics: &mut Diagnostics,
) -> Declared {
    let (terms, mut seen) = (&*database.terms, FxHashSet::default());
    let (mut body, mut modes, mut has_head_modes) = (Vec::new(), Modes::default(), false);
    for &(file, Sentence { term, span }) in notable_clauses {
        let (head, goal) = split_clause(terms, term);
        let is_body = terms.name(head) == atom::BODY_PRED;
        let Some([spec]) =
            terms.unpack(head, if is_body { atom::BODY_PRED } else { atom::HEAD_PRED })
        else {
            continue;
        };
        let Solutions { answers: specs, halt, .. } = machine.solve_for(spec, goal, usize::MAX);
        if let Some(halt) = halt.filter(|_| is_body) {
            diagnostics.error(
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
            has_head_modes |= has_modes && !is_body;
            let declared = match declared_by(terms, spec).filter(has_usable_arity) {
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
                Ok(functor) => {
                    if is_body && seen.insert(functor) {
                        body.push(functor);
                    }
                }
                Err(remark) if is_body => {
                    let help = "for example, `body_pred(parent/2).` \
                        or `body_pred(has_car(+train, -car)).`";
                    diagnostics.error(file, remark.help(help));
                }
                Err(remark) if has_modes => diagnostics.warning(file, remark),
                Err(_) => {}
            }
        }
    }
    let one_variable = Functor::new(atom::ONE_VARIABLE, 1);
    modes.one_variable_types = database
        .clauses(one_variable)
        .iter()
        .flat_map(|&fact| terms.unpack(fact, one_variable.name))
        .map(|[kind]| kind)
        .collect();
    if !modes.is_empty() {
        let facts = |name: &str, arity| {
            database.facts(Functor::new(terms.atom(name), arity)).map(|fact| terms.args(fact))
        };
        let comparable = facts("comparable", 1);
        // `comparable/1` is a declaration only if `body_pred/1` lists predicates, and not that one.
        let is_listed = body.iter().any(|functor| terms.text(functor.name) == "comparable");
        if !body.is_empty() && !is_listed {
            modes.comparable = comparable.map(|args| args[0]).collect();
        }
        for &fact in database.clauses(Functor::new(terms.atom("body_literal"), 2)) {
            modes.listed.extend(listed_literal(terms, fact));
        }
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
            atom::HEAD_PRED | atom::ONE_VARIABLE => has_head_modes,
            atom::FUNC_TEST => settings.functional,
            _ => false,
        };
        body = database
            .user_predicates()
            .filter(|functor| has_usable_arity(functor) && !is_declaration(functor))
            .collect();
    }
    body.retain(|&functor| database.is_defined(functor));
    Declared { body, modes }
}

/// What a fact such as `body_literal(good/1, \+ colour(_, red))` allows.
fn listed_literal(terms: &Terms, fact: Term) -> Option<ListedLiteral> {
    let [target, literal] = terms.unpack(fact, terms.atom("body_literal"))?;
    let (sign, call) = terms
        .unpack(literal, atom::NOT)
        .map_or((Sign::Call, literal), |[call]| (Sign::Negated, call));
    Some(ListedLiteral {
        target: predicate_named(terms, target)?,
        sign,
        predicate: terms.functor(call)?,
        constants: terms.args(call).iter().map(|&arg| arg.is_ground().then_some(arg)).collect(),
    })
}
