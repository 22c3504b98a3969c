//! Reading Prolog files into a database, and checking what they call.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::diagnostic::Diagnostics;
use super::{Error, File};
use crate::engine::{Budget, Builder, Cancel, Database, Machine, Solutions, calls_in, describe_error, split_clause};
use crate::logic::{Functor, MAX_ARITY, Term, Terms, View, atom};
use crate::syntax::{Kind, Lexer, Operators, Reader, Remark, Sentence, Span, brief, indicator, nearest};

const BODY_PRED: Functor = Functor::new(atom::BODY_PRED, 1);

/// Directives that the reader has obeyed, or that mean nothing without modules and warnings of style.
const HARMLESS: &[&str] =
    &["op", "set_prolog_flag", "style_check", "discontiguous", "multifile", "meta_predicate", "encoding", "true"];

/// A program as it is read.
pub(super) struct Program {
    terms: Arc<Terms>,
    operators: Operators,
    builder: Builder,
    /// The clauses that may need a diagnostic later: rules, and `body_pred` facts.
    notable: Vec<(File, Sentence)>,
}

impl Program {
    pub(super) fn new(terms: &Arc<Terms>, operators: Operators) -> Program {
        Program { terms: terms.clone(), operators, builder: Builder::default(), notable: Vec::new() }
    }

    /// Reads a file, showing each sentence to `note`.
    pub(super) fn read(
        &mut self,
        file: File,
        said: &mut Diagnostics,
        cancel: &Cancel,
        mut note: impl FnMut(Sentence),
    ) -> Result<(), Error> {
        let terms = self.terms.clone();
        let mut reader = Reader::new(&terms, self.operators.clone(), said.text(file));
        for sentence in &mut reader {
            cancel.check()?;
            match sentence.inspect(|&sentence| note(sentence)) {
                Ok(sentence) => self.add(file, sentence, said),
                Err(remark) => said.error(file, remark),
            }
        }
        self.operators = reader.into_operators();
        Ok(())
    }

    fn add(&mut self, file: File, sentence: Sentence, said: &mut Diagnostics) {
        let Sentence { term, span } = sentence;
        if let Some([goal]) = self.terms.unpack(term, atom::NECK).or_else(|| self.terms.unpack(term, atom::QUERY)) {
            return self.obey(goal).into_iter().for_each(|message| said.warning(file, Remark::new(span, message)));
        }
        match self.builder.add(&self.terms, term) {
            Ok(functor) if functor == BODY_PRED || self.terms.name(term) == atom::NECK => {
                self.notable.push((file, sentence))
            }
            Ok(_) => {}
            Err(message) => said.error(file, Remark::new(span, message)),
        }
    }

    /// Acts on a directive's declarations, and says what it had to leave undone. No directive runs as a goal.
    fn obey(&mut self, directive: Term) -> Vec<String> {
        let (terms, mut ignored) = (&*self.terms, Vec::new());
        for goal in listed(terms, directive) {
            let (name, args) = (terms.text(terms.name(goal)), terms.args(goal));
            match (name, &args[..]) {
                ("dynamic" | "table", &[specs]) => {
                    for spec in listed(terms, specs) {
                        match predicate_named(terms, spec) {
                            Some(functor) if name == "table" => self.builder.table(functor),
                            Some(functor) => self.builder.declare(functor),
                            None => ignored.push(format!(
                                "`{}` is not name/arity, and is ignored",
                                brief(terms, &self.operators, spec)
                            )),
                        }
                    }
                }
                ("use_module" | "ensure_loaded", &[source, ..]) if terms.text(terms.name(source)) == "library" => {}
                ("module", [_, _]) => ignored
                    .push("toil has no modules: in SWI-Prolog, the program can call only what this one exports".into()),
                _ if HARMLESS.contains(&name) => {}
                _ => {
                    ignored.push("this directive is ignored: toil runs no goal and loads no file while reading".into())
                }
            }
        }
        ignored.dedup();
        ignored
    }

    pub(super) fn finish(self) -> (Database, Vec<(File, Sentence)>) {
        (self.builder.finish(self.terms, self.operators), self.notable)
    }

    /// This program on top of another.
    pub(super) fn finish_over(self, base: &Database) -> (Database, Vec<(File, Sentence)>) {
        Program { builder: base.extend().merged(self.builder), ..self }.finish()
    }
}

/// The items of a conjunction or a list.
fn listed(terms: &Terms, term: Term) -> Vec<Term> {
    let (mut items, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        match terms.unpack(term, atom::COMMA).or_else(|| terms.unpack(term, atom::CONS)) {
            Some([first, rest]) => pending.extend([rest, first]),
            None => items.extend((term != atom::NIL).then_some(term)),
        }
    }
    items
}

/// The predicate that `name/arity` or the grammar's `name//arity` names.
fn predicate_named(terms: &Terms, spec: Term) -> Option<Functor> {
    let with_lists = || terms.unpack(spec, atom::DOUBLE_SLASH).map(|parts| (parts, 2));
    let ([name, arity], extra) = terms.unpack(spec, atom::SLASH).map(|parts| (parts, 0)).or_else(with_lists)?;
    match (terms.view(name), terms.view(arity)) {
        (View::Atom(_), View::Int(arity @ 0..=0xFFF0)) => Some(Functor::new(name, arity as usize + extra)),
        _ => None,
    }
}

/// What `body_pred/1` lists, or else every predicate that the background defines.
pub(super) fn body_predicates(
    database: &Database,
    notable: &[(File, Sentence)],
    budget: Budget,
    said: &mut Diagnostics,
    cancel: &Cancel,
) -> Vec<Functor> {
    let terms = &*database.terms;
    let fits = |functor: &Functor| (1..=MAX_ARITY).contains(&(functor.arity as usize));
    if database.clauses(BODY_PRED).is_empty() {
        return database
            .own()
            .filter(|functor| ![atom::BODY_PRED, atom::CONSTRAINTS].contains(&functor.name))
            .filter(fits)
            .collect();
    }
    let (mut machine, mut body, mut seen) =
        (Machine::new(database, budget, 0, cancel.clone()), Vec::new(), FxHashSet::default());
    for &(file, Sentence { term, span }) in notable {
        let (head, goal) = split_clause(terms, term);
        let Some([spec]) = terms.unpack(head, atom::BODY_PRED) else { continue };
        let Solutions { answers: specs, halt: fault, .. } = machine.solve_for(spec, goal, usize::MAX);
        if let Some(halt) = fault {
            said.error(
                file,
                Remark::new(span, format!("this rule {}", describe_error(terms, &database.operators, halt))),
            );
        }
        for spec in specs {
            match predicate_named(terms, spec).filter(fits) {
                Some(functor) if !seen.insert(functor) => {}
                Some(functor) => body.push(functor),
                None => said.error(
                    file,
                    Remark::new(span, format!("expected name/arity, with an arity from 1 to {MAX_ARITY}"))
                        .help("for example, `body_pred(parent/2).`"),
                ),
            }
        }
    }
    body.retain(|&functor| database.is_defined(functor));
    body
}

/// Warns once of each predicate that a rule calls or `body_pred` lists, but that nothing defines.
pub(super) fn warn_of_undefined(
    database: &Database,
    notable: &[(File, Sentence)],
    targets: &[Functor],
    said: &mut Diagnostics,
) {
    let (terms, mut reported) = (&*database.terms, FxHashSet::default());
    for &(file, Sentence { term, span }) in notable {
        let (head, body) = split_clause(terms, term);
        let listed = terms.unpack(head, atom::BODY_PRED).and_then(|[spec]| predicate_named(terms, spec));
        let called = calls_in(terms, body).into_iter().map(|(functor, _)| functor);
        for functor in called.chain(listed.filter(|functor| !targets.contains(functor))) {
            // A clause that did not parse may be the missing definition.
            let is_certain = !said.has_errors(File::Background) && !said.has_enough_warnings(file);
            if is_certain && !database.is_defined(functor) && reported.insert(functor) {
                let remark = undefined(database, functor, span, said.text(file));
                let is_target = targets.contains(&functor);
                said.warning(
                    file,
                    if is_target {
                        remark.help("it is a target, and the background does not see its examples")
                    } else {
                        remark
                    },
                );
            }
        }
    }
}

/// The warning for a call to `functor` in the clause at `within`.
pub(super) fn undefined(database: &Database, functor: Functor, within: Span, text: &str) -> Remark {
    let (terms, name) = (&*database.terms, database.terms.text(functor.name));
    let mut lexer = Lexer::new(&text[..within.end()], within.start());
    let mut tokens = std::iter::repeat_with(|| lexer.significant()).take_while(|token| token.kind != Kind::Eof).skip(1);
    let named = tokens.find(|token| token.kind == Kind::Name(name) || token.kind == Kind::Quoted(name.into()));
    let remark = Remark::new(
        named.map_or(within, |token| token.span),
        format!("{} is not defined", indicator(terms, &database.operators, functor)),
    );
    if matches!(
        name,
        "assert"
            | "asserta"
            | "assertz"
            | "retract"
            | "retractall"
            | "open"
            | "close"
            | "read"
            | "shell"
            | "consult"
            | "halt"
    ) {
        return remark.help("background code cannot change the program, or reach files and processes");
    }
    remark.suggest(nearest_predicate(database, &[], functor).map(|found| indicator(terms, &database.operators, found)))
}

/// The defined predicate that `functor` is most likely a slip for; the program's own come first.
pub(crate) fn nearest_predicate(database: &Database, targets: &[Functor], functor: Functor) -> Option<Functor> {
    let terms = &*database.terms;
    let among = |candidates: Vec<Functor>| {
        let name = nearest(terms.text(functor.name), candidates.iter().map(|other| terms.text(other.name)))?;
        let namesakes = candidates.into_iter().filter(|other| terms.text(other.name) == name);
        namesakes.min_by_key(|other| (other.arity.abs_diff(functor.arity), other.arity))
    };
    among(database.own().chain(targets.iter().copied()).collect()).or_else(|| among(database.callable().collect()))
}
