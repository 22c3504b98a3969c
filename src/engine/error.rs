//! The ways in which a call can end early, Prolog error terms, and their messages.

use super::{Resource, Stop};
use crate::logic::{Functor, Term, Terms, atom};
use crate::syntax::{Operators, brief};

/// Why a call ended with neither an answer nor a failure.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Halt {
    /// A Prolog exception. Only this kind can be caught by `catch/3`.
    Thrown(Term),
    /// The call ran out of part of its budget.
    Exhausted(Resource),
    /// The whole run was stopped.
    Stopped(Stop),
}

impl Halt {
    pub(crate) fn is_instantiation_error(self, terms: &Terms) -> bool {
        self.is_error(terms, "instantiation_error")
    }

    pub(crate) fn is_existence_error(self, terms: &Terms) -> bool {
        self.is_error(terms, "existence_error")
    }

    fn is_error(self, terms: &Terms, kind: &str) -> bool {
        let Halt::Thrown(ball) = self else { return false };
        terms
            .unpack(ball, atom::ERROR)
            .is_some_and(|[formal, _]| terms.text(terms.name(formal)) == kind)
    }
}

/// Builds ISO error terms.
#[derive(Clone, Copy)]
pub(super) struct Errors<'t>(pub(super) &'t Terms);

impl Errors<'_> {
    /// The exception `error(kind(words…, culprit), [])`.
    #[cold]
    fn raise(self, kind: &str, words: &[&str], culprit: Option<Term>) -> Halt {
        let args: Vec<Term> = words.iter().map(|word| self.0.atom(word)).chain(culprit).collect();
        let formal = self.0.compound(self.0.atom(kind), &args);
        Halt::Thrown(self.0.compound(atom::ERROR, &[formal, atom::NIL]))
    }

    pub(super) fn instantiation(self) -> Halt {
        self.raise("instantiation_error", &[], None)
    }

    pub(super) fn uninstantiation(self) -> Halt {
        self.raise("uninstantiation_error", &[], None)
    }

    /// A type error, or an instantiation error if the culprit is a variable.
    pub(super) fn type_error(self, kind: &str, culprit: Term) -> Halt {
        if culprit.as_var().is_some() {
            self.instantiation()
        } else {
            self.raise("type_error", &[kind], Some(culprit))
        }
    }

    pub(super) fn domain(self, domain: &str, culprit: Term) -> Halt {
        self.raise("domain_error", &[domain], Some(culprit))
    }

    pub(super) fn evaluation(self, fault: &str) -> Halt {
        self.raise("evaluation_error", &[fault], None)
    }

    pub(super) fn syntax(self, fault: &str) -> Halt {
        self.raise("syntax_error", &[fault], None)
    }

    pub(super) fn format(self, fault: &str) -> Halt {
        self.raise("format", &[fault], None)
    }

    pub(super) fn not_evaluable(self, functor: Functor) -> Halt {
        self.type_error("evaluable", self.indicator(functor))
    }

    pub(super) fn undefined(self, functor: Functor) -> Halt {
        self.raise("existence_error", &["procedure"], Some(self.indicator(functor)))
    }

    pub(super) fn unchangeable(self, culprit: Term) -> Halt {
        self.raise("permission_error", &["modify", "term"], Some(culprit))
    }

    /// The term `Name/Arity`.
    fn indicator(self, functor: Functor) -> Term {
        self.0.compound(atom::SLASH, &[functor.name, self.0.int(functor.arity.into())])
    }
}

/// What went wrong, as the end of a sentence that starts "the call".
pub(crate) fn describe_error(terms: &Terms, operators: &Operators, halt: Halt) -> String {
    let ball = match halt {
        Halt::Thrown(ball) => ball,
        Halt::Exhausted(Resource::Inferences) => {
            return "took more inferences than call_inferences allows".into();
        }
        Halt::Exhausted(Resource::Depth) => return "recursed deeper than call_depth allows".into(),
        Halt::Exhausted(Resource::Answers) => {
            return "had more answers than call_answers allows".into();
        }
        Halt::Exhausted(Resource::Space) => {
            return "built a term that is cyclic or too large".into();
        }
        Halt::Stopped(stop) => return format!("was {stop}"),
    };
    let formal = terms.unpack(ball, atom::ERROR).map_or(ball, |[formal, _]| formal);
    let text = |term| brief(terms, operators, term);
    match (terms.text(terms.name(formal)), &terms.args(formal)[..]) {
        ("instantiation_error", []) => "needed an argument that was not bound".into(),
        ("uninstantiation_error", _) => "needed an argument to be free that was bound".into(),
        ("type_error", &[kind, culprit])
            if terms.text(kind) == "evaluable" && terms.name(culprit) == atom::SLASH =>
        {
            format!(
                "raised a type error: {} is not a number, or a function that toil has",
                text(culprit)
            )
        }
        ("type_error", &[kind, culprit]) => {
            format!("raised a type error: expected {}, found {}", text(kind), text(culprit))
        }
        ("existence_error", &[_, culprit]) => {
            format!("reached {}, which is not defined", text(culprit))
        }
        ("permission_error", &[_, kind, culprit]) if terms.text(kind) == "term" => format!(
            "used setarg/3 on {}, which toil cannot change; build the term with =.. or functor/3 first",
            text(culprit)
        ),
        ("evaluation_error", &[fault]) => format!("raised an arithmetic error: {}", text(fault)),
        _ => format!("raised {}", text(formal)),
    }
}

/// Why the engine lacks a predicate that SWI-Prolog has, if it is one of a known kind.
pub(crate) fn why_unsupported(name: &str) -> Option<&'static str> {
    let kinds = [
        (
            "assert asserta assertz retract retractall open close read shell consult halt",
            "background code cannot change the program, or reach files and processes",
        ),
        (
            "nb_setval nb_getval b_setval b_getval nb_setarg flag recorda recordz \
             recorded gensym",
            "toil keeps no state from one goal to the next; pass the value as an argument",
        ),
        (
            "with_output_to sformat",
            "toil has no streams; `format(atom(A), Format, Args)` makes text",
        ),
        ("freeze when put_attr get_attr", "toil keeps no constraints"),
        (
            "clause current_predicate predicate_property current_op",
            "toil's programs cannot look at themselves",
        ),
        (
            "tnot undefined abolish_all_tables",
            "toil's tabling has no well-founded negation, and keeps no table for long",
        ),
    ];
    kinds
        .into_iter()
        .find(|(names, _)| names.split(' ').any(|known| known == name))
        .map(|(_, reason)| reason)
}
