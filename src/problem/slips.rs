//! Clauses that read well, but are probably not what was meant.

use rustc_hash::FxHashMap;

use super::File;
use super::diagnostic::Diagnostics;
use crate::engine::{Database, split_clause};
use crate::logic::{Functor, MAX_ARITY, Term, atom};
use crate::syntax::{Kind, Lexer, Remark, Sentence, Span, indicator};

pub(super) const CAPITAL_HELP: &str =
    "a name that starts with a capital is a variable; write it in lower case or in 'quotes'";

/// The ISO built-ins that a predicate may be named after. toil lets a problem define them, and
/// SWI-Prolog does not.
const PROTECTED: &str = "abolish/1 arg/3 asserta/1 assertz/1 atom/1 atom_chars/2 atom_codes/2 atom_concat/3 atom_length/2 \
    atomic/1 bagof/3 callable/1 char_code/2 clause/2 close/1 close/2 compare/3 compound/1 copy_term/2 findall/3 float/1 \
    functor/3 ground/1 halt/0 halt/1 integer/1 is/2 keysort/2 length/2 nl/0 nl/1 nonvar/1 number/1 number_chars/2 \
    number_codes/2 once/1 op/3 open/3 open/4 phrase/2 phrase/3 read/1 read/2 repeat/0 retract/1 setof/3 sort/2 \
    sub_atom/5 throw/1 var/1 write/1 write/2";

/// The warning for defining `functor`, if SWI-Prolog would refuse to.
pub(super) fn of_protected(database: &Database, functor: Functor, span: Span) -> Option<Remark> {
    let name = format!("{}/{}", database.terms.text(functor.name), functor.arity);
    let message =
        || format!("{name} is built into Prolog, so SWI-Prolog will not load clauses for it");
    let is_protected = is_protected(database.terms.text(functor.name), functor.arity as usize);
    is_protected.then(|| Remark::new(span, message()).help("give it another name"))
}

pub(super) fn is_protected(name: &str, arity: usize) -> bool {
    let name = format!("{name}/{arity}");
    PROTECTED.split(' ').any(|known| known == name)
}

/// The warning for a table that takes the place of a built-in, or that nothing can use.
pub(super) fn of_table(database: &Database, functor: Functor, span: Span) -> Option<Remark> {
    let name = indicator(&database.terms, &database.operators, functor);
    if database.hides_built_in(functor) && database.is_called(functor) {
        let remark = Remark::new(
            span,
            format!(
                "this table takes the place of the built-in {name}, which the background calls"
            ),
        );
        Some(remark.help("if the built-in was meant, give the file another name"))
    } else if functor.arity as usize > MAX_ARITY && !database.is_called(functor) {
        let remark = Remark::new(
            span,
            format!("a learned clause cannot call {name}, which has over {MAX_ARITY} arguments"),
        );
        Some(remark.help("write a background rule for each column that matters"))
    } else {
        of_protected(database, functor, span)
    }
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

/// `notable` holds the first clause of each predicate, and every clause that has a variable.
pub(super) fn warn(
    database: &Database,
    notable: &[(File, Sentence)],
    body: &[Functor],
    said: &mut Diagnostics,
) {
    let terms = &*database.terms;
    let mut commonest = FxHashMap::<Term, Functor>::default();
    for functor in database.own().filter(|&functor| database.is_table_of_facts(functor)) {
        let known = commonest.entry(functor.name).or_insert(functor);
        *known = if database.clauses(functor).len() > database.clauses(*known).len() {
            functor
        } else {
            *known
        };
    }
    let is_listed = |functor| {
        !database.clauses(Functor::new(atom::BODY_PRED, 1)).is_empty() && body.contains(&functor)
    };
    for &(file, Sentence { term, span }) in notable {
        let first_of = terms
            .functor(split_clause(terms, term).0)
            .filter(|&own| database.clauses(own).first() == Some(&term));
        if let Some(remark) = first_of.and_then(|functor| of_protected(database, functor, span)) {
            said.warning(file, remark);
        }
        let Some(functor) =
            terms.functor(term).filter(|_| split_clause(terms, term).1 == atom::TRUE)
        else {
            continue;
        };
        if said.has_enough_warnings(file)
            || [atom::BODY_PRED, atom::HEAD_PRED].contains(&functor.name)
        {
            continue;
        }
        let is_odd = database.clauses(functor).len() == 1
            && !database.is_called(functor)
            && !is_listed(functor);
        if let Some(&usual) = commonest
            .get(&functor.name)
            .filter(|&&usual| is_odd && database.clauses(usual).len() > 1)
        {
            let [own, usual] =
                [functor, usual].map(|functor| indicator(terms, &database.operators, functor));
            let remark = Remark::new(
                span,
                format!("this is the only fact of {own}, and the others are of {usual}"),
            );
            said.warning(file, remark.help("check its number of arguments"));
        }
        let is_flat = terms.args(term).iter().all(|arg| arg.is_ground() || arg.as_var().is_some());
        let variables = if is_flat && !term.is_ground() {
            named_variables(said.text(file), span)
        } else {
            Vec::new()
        };
        let is_lone_word = |&&(name, _): &&(&str, Span)| name.contains(char::is_lowercase);
        let has_repeat = variables
            .iter()
            .enumerate()
            .any(|(at, own)| variables[..at].iter().any(|other| other.0 == own.0));
        if let Some(&(name, span)) = variables.iter().find(is_lone_word).filter(|_| !has_repeat) {
            let remark = Remark::new(
                span,
                format!("`{name}` is a variable, so this fact holds of everything"),
            );
            said.warning(file, remark.help(CAPITAL_HELP));
        }
    }
}
