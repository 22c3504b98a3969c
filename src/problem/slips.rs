//! Warnings about clauses and tables that are valid, but probably not what was meant.

use rustc_hash::FxHashMap;

use super::File;
use super::diagnostic::Diagnostics;
use crate::engine::{Database, split_clause};
use crate::logic::{Functor, MAX_ARITY, Term, atom};
use crate::syntax::{Kind, Lexer, Remark, Sentence, Span, indicator};

pub(super) const CAPITAL_HELP: &str =
    "a name that starts with a capital is a variable; write it in lower case or in 'quotes'";

/// The ISO built-ins whose names a user might give to a predicate. toil lets a problem define them,
/// and SWI-Prolog does not.
const PROTECTED: &str = "\
    abolish/1 arg/3 asserta/1 assertz/1 atom/1 atom_chars/2 atom_codes/2 atom_concat/3 \
    atom_length/2 atomic/1 bagof/3 callable/1 char_code/2 clause/2 close/1 close/2 compare/3 \
    compound/1 copy_term/2 findall/3 float/1 functor/3 ground/1 halt/0 halt/1 integer/1 is/2 \
    keysort/2 length/2 nl/0 nl/1 nonvar/1 number/1 number_chars/2 number_codes/2 once/1 op/3 \
    open/3 open/4 phrase/2 phrase/3 read/1 read/2 repeat/0 retract/1 setof/3 sort/2 sub_atom/5 \
    throw/1 var/1 write/1 write/2";

/// The warning for defining `functor`, if SWI-Prolog would refuse to.
pub(super) fn protected_warning(
    database: &Database,
    functor: Functor,
    span: Span,
) -> Option<Remark> {
    let (name, arity) = (database.terms.text(functor.name), functor.arity as usize);
    if !is_protected(name, arity) {
        return None;
    }
    let message =
        format!("{name}/{arity} is built into Prolog, so SWI-Prolog will not load clauses for it");
    Some(Remark::new(span, message).help("give it another name"))
}

/// Whether SWI-Prolog refuses clauses for this predicate.
pub(super) fn is_protected(name: &str, arity: usize) -> bool {
    let name = format!("{name}/{arity}");
    PROTECTED.split(' ').any(|known| known == name)
}

/// The warning for a table that hides a built-in, is too wide for any clause to call, or has a name
/// that SWI-Prolog protects.
pub(super) fn table_warning(database: &Database, functor: Functor, span: Span) -> Option<Remark> {
    let name = indicator(&database.terms, &database.operators, functor);
    if database.hides_built_in(functor) && database.is_called(functor) {
        let remark = Remark::new(
            span,
            format!(
                "this table takes the place of the built-in {name}, which the background calls"
            ),
        );
        Some(remark.help("if the built-in was meant, give the file another name"))
    } else {
        definition_warning(database, functor, span)
    }
}

/// The warning for defining a predicate that is too wide for any clause to call, or that SWI-Prolog
/// protects.
fn definition_warning(database: &Database, functor: Functor, span: Span) -> Option<Remark> {
    if functor.arity as usize <= MAX_ARITY || database.is_called(functor) {
        return protected_warning(database, functor, span);
    }
    let name = indicator(&database.terms, &database.operators, functor);
    let message =
        format!("a learned clause cannot call {name}, which has over {MAX_ARITY} arguments");
    Some(Remark::new(span, message).help("write a background rule for each column that matters"))
}

/// The variables in a clause's text, other than those that start with `_`.
pub(super) fn named_variables(text: &str, clause: Span) -> Vec<(&str, Span)> {
    let named =
        Lexer::new(&text[..clause.end()], clause.start()).filter_map(|token| match token.kind {
            Kind::Variable(name) if !name.starts_with('_') => Some((name, token.span)),
            _ => None,
        });
    named.collect()
}

/// Warns of likely mistakes in the background: a predicate that SWI-Prolog protects or that is too
/// wide to call, a lone fact with an unusual arity, and a capitalised name in a fact.
/// `notable_clauses` holds the first clause of each predicate, and every clause that has a variable.
pub(super) fn warn(
    database: &Database,
    notable_clauses: &[(File, Sentence)],
    body: &[Functor],
    diagnostics: &mut Diagnostics,
) {
    let terms = &*database.terms;
    // For each name, the predicate of ground facts that has the most.
    let mut commonest = FxHashMap::<Term, Functor>::default();
    for functor in database.user_predicates().filter(|&functor| database.is_table_of_facts(functor))
    {
        let known = commonest.entry(functor.name).or_insert(functor);
        if database.clauses(functor).len() > database.clauses(*known).len() {
            *known = functor;
        }
    }
    let is_listed = |functor| {
        !database.clauses(Functor::new(atom::BODY_PRED, 1)).is_empty() && body.contains(&functor)
    };
    for &(file, Sentence { term, span }) in notable_clauses {
        let newly_defined = terms
            .functor(split_clause(terms, term).0)
            .filter(|&functor| database.clauses(functor).first() == Some(&term));
        if let Some(remark) =
            newly_defined.and_then(|functor| definition_warning(database, functor, span))
        {
            diagnostics.warning(file, remark);
        }
        let Some(functor) =
            terms.functor(term).filter(|_| split_clause(terms, term).1 == atom::TRUE)
        else {
            continue;
        };
        if diagnostics.has_enough_warnings(file)
            || [atom::BODY_PRED, atom::HEAD_PRED].contains(&functor.name)
        {
            continue;
        }
        let is_lone_unused_fact = database.clauses(functor).len() == 1
            && !database.is_called(functor)
            && !is_listed(functor);
        if let Some(&usual) = commonest
            .get(&functor.name)
            .filter(|&&usual| is_lone_unused_fact && database.clauses(usual).len() > 1)
        {
            let [odd, usual] =
                [functor, usual].map(|functor| indicator(terms, &database.operators, functor));
            let remark = Remark::new(
                span,
                format!("this is the only fact of {odd}, and the others are of {usual}"),
            );
            diagnostics.warning(file, remark.help("check its number of arguments"));
        }
        let is_flat = terms.args(term).iter().all(|arg| arg.is_ground() || arg.as_var().is_some());
        if is_flat
            && !term.is_ground()
            && let Some(remark) = capitalised_name_warning(diagnostics.text(file), span)
        {
            diagnostics.warning(file, remark);
        }
    }
}

/// The warning for a fact such as `parent(Ann, bob)`, whose variable looks like a name. A fact that
/// repeats a variable, such as `same(Item, Item)`, is taken to be meant.
fn capitalised_name_warning(text: &str, fact: Span) -> Option<Remark> {
    let variables = named_variables(text, fact);
    let has_repeat = variables
        .iter()
        .enumerate()
        .any(|(at, (name, _))| variables[..at].iter().any(|(earlier, _)| earlier == name));
    if has_repeat {
        return None;
    }
    let &(name, span) = variables.iter().find(|(name, _)| name.contains(char::is_lowercase))?;
    let message = format!("`{name}` is a variable, so this fact holds of everything");
    Some(Remark::new(span, message).help(CAPITAL_HELP))
}
