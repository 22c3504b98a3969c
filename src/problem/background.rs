//! Reading Prolog files into a database, and checking what they call.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declarations::declared_by;
use super::diagnostic::Diagnostics;
use super::{Error, File, table_directive};
use crate::engine::{Builder, Cancel, Database, calls_in, split_clause};
use crate::logic::{Functor, Term, Terms, View, atom};
use crate::syntax::{
    Kind, Lexer, Operators, Reader, Remark, Sentence, Span, brief, indicator, nearest,
};

/// Directives that the reader has obeyed, or that mean nothing without modules and warnings of
/// style.
const HARMLESS: &[&str] = &[
    "op",
    "set_prolog_flag",
    "style_check",
    "discontiguous",
    "multifile",
    "meta_predicate",
    "encoding",
    "true",
];

/// A program as it is read.
pub(super) struct Program {
    terms: Arc<Terms>,
    operators: Operators,
    builder: Builder,
    /// The clauses that may need a diagnostic later: all but the ground facts that go on with a
    /// predicate of data.
    notable: Vec<(File, Sentence)>,
    /// The file that first defined each predicate, while there are several; none if it may be
    /// spread over them.
    units: FxHashMap<Functor, Option<usize>>,
}

impl Program {
    pub(super) fn new(terms: &Arc<Terms>, operators: Operators) -> Program {
        Program {
            terms: terms.clone(),
            operators,
            builder: Builder::default(),
            notable: Vec::new(),
            units: FxHashMap::default(),
        }
    }

    /// Reads a file, showing each sentence to `note`.
    pub(super) fn read(
        &mut self,
        file: File,
        said: &mut Diagnostics,
        cancel: &Cancel,
        mut note: impl FnMut(Sentence),
    ) -> Result<(), Error> {
        let (terms, threads) = (self.terms.clone(), said.threads);
        let mut reader = Reader::new(&terms, self.operators.clone(), said.text(file));
        for pieces in std::iter::repeat_with(|| reader.next_pieces(threads))
            .take_while(|pieces| !pieces.is_empty())
        {
            cancel.check()?;
            for sentence in pieces.into_iter().flatten() {
                match sentence.inspect(|&sentence| note(sentence)) {
                    Ok(sentence) => self.add(file, sentence, said),
                    Err(remark) => said.error(file, remark),
                }
            }
        }
        self.operators = reader.operators().clone();
        Ok(())
    }

    fn add(&mut self, file: File, sentence: Sentence, said: &mut Diagnostics) {
        let Sentence { term, span } = sentence;
        if let Some([goal]) =
            self.terms.unpack(term, atom::NECK).or_else(|| self.terms.unpack(term, atom::QUERY))
        {
            return match self.obey(goal) {
                Ok(ignored) => ignored
                    .into_iter()
                    .for_each(|message| said.warning(file, Remark::new(span, message))),
                Err(message) => {
                    said.error(file, Remark::new(span, message).help(table_directive::MODES_HELP))
                }
            };
        }
        let (predicates, is_plain) = (
            self.builder.len(),
            term.is_ground()
                && ![atom::NECK, atom::BODY_PRED, atom::HEAD_PRED].contains(&self.terms.name(term)),
        );
        let added = self.builder.add(&self.terms, term);
        if let (Ok(functor), Some(unit)) = (&added, said.unit(file, span))
            && file == File::Background
            && self
                .units
                .entry(*functor)
                .or_insert(Some(unit))
                .take_if(|first| *first != unit)
                .is_some()
        {
            let name = indicator(&self.terms, &self.operators, *functor);
            let remark = Remark::new(
                span,
                format!("{name} has clauses in another file too, and toil uses them all"),
            );
            said.warning(
                file,
                remark.help(
                    "SWI-Prolog keeps only the later file's, unless it is declared multifile",
                ),
            );
        }
        match added {
            Ok(_) if !is_plain || self.builder.len() > predicates => {
                self.notable.push((file, sentence))
            }
            Ok(_) => {}
            Err(message) => said.error(file, Remark::new(span, message)),
        }
    }

    /// Acts on a directive's declarations, and says what it had to leave undone. No directive runs
    /// as a goal. A mode of tabling that toil lacks is an error, since the answers would be wrong
    /// without it.
    fn obey(&mut self, directive: Term) -> Result<Vec<String>, String> {
        let (terms, mut ignored) = (&*self.terms, Vec::new());
        for goal in listed(terms, directive) {
            let (name, args) = (terms.text(terms.name(goal)), terms.args(goal));
            match (name, &args[..]) {
                ("dynamic" | "table", &[specs]) => {
                    for spec in table_directive::specs(terms, specs) {
                        if name == "table"
                            && let Some((functor, aggregate)) = table_directive::read(terms, &self.operators, spec)?
                        {
                            self.builder.table(functor, aggregate);
                            continue;
                        }
                        match predicate_named(terms, spec) {
                            Some(functor) => self.builder.declare(functor),
                            None => ignored.push(format!(
                                "`{}` is not name/arity, and is ignored",
                                brief(terms, &self.operators, spec)
                            )),
                        }
                    }
                }

                ("multifile", &[specs]) => self.units.extend(
                    listed(terms, specs).into_iter().filter_map(|spec| Some((predicate_named(terms, spec)?, None))),
                ),
                ("module", [_, _]) => ignored
                    .push("toil has no modules: in SWI-Prolog, the program can call only what this one exports".into()),
                _ if is_declaration(terms, goal) => {}
                _ => ignored.push("this directive is ignored: toil runs no goal while reading".into()),
            }
        }
        ignored.dedup();
        Ok(ignored)
    }

    /// Adds the facts of a table, whose predicate was checked when it was read.
    pub(super) fn add_facts(&mut self, facts: &[Term]) {
        facts.iter().for_each(|&fact| _ = self.builder.add(&self.terms, fact));
    }

    pub(super) fn finish(self) -> (Database, Vec<(File, Sentence)>) {
        (self.builder.finish(self.terms, self.operators), self.notable)
    }

    /// This program on top of another.
    pub(super) fn finish_over(self, base: &Database) -> (Database, Vec<(File, Sentence)>) {
        Program { builder: base.extend().merged(self.builder), ..self }.finish()
    }
}

/// Whether the goal of a directive only declares something.
pub(super) fn is_declaration(terms: &Terms, goal: Term) -> bool {
    match (terms.text(terms.name(goal)), &terms.args(goal)[..]) {
        ("dynamic" | "table", [_]) => true,
        ("use_module" | "ensure_loaded", &[source, ..]) => {
            terms.text(terms.name(source)) == "library"
        }
        (name, _) => HARMLESS.contains(&name),
    }
}

/// The items of a conjunction or a list.
pub(super) fn listed(terms: &Terms, term: Term) -> Vec<Term> {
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
pub(super) fn predicate_named(terms: &Terms, spec: Term) -> Option<Functor> {
    let with_lists = || terms.unpack(spec, atom::DOUBLE_SLASH).map(|parts| (parts, 2));
    let ([name, arity], extra) =
        terms.unpack(spec, atom::SLASH).map(|parts| (parts, 0)).or_else(with_lists)?;
    match (terms.view(name), terms.view(arity)) {
        (View::Atom(_), View::Int(arity @ 0..=0xFFF0)) => {
            Some(Functor::new(name, arity as usize + extra))
        }
        _ => None,
    }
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
        let listed =
            terms.unpack(head, atom::BODY_PRED).and_then(|[spec]| declared_by(terms, spec));
        let called = calls_in(terms, body).into_iter().map(|(functor, _)| functor);
        for functor in called.chain(listed).filter(|functor| !targets.contains(functor)) {
            // A clause that did not parse may be the missing definition.
            let is_certain = !said.has_errors(File::Background) && !said.has_enough_warnings(file);
            if is_certain && !database.is_defined(functor) && reported.insert(functor) {
                said.warning(file, undefined(database, functor, span, said.text(file)));
            }
        }
    }
}

/// The warning for a call to `functor` in the clause at `within`.
pub(super) fn undefined(database: &Database, functor: Functor, within: Span, text: &str) -> Remark {
    let (terms, name) = (&*database.terms, database.terms.text(functor.name));
    let mut tokens = Lexer::new(&text[..within.end()], within.start()).skip(1);
    let named = tokens
        .find(|token| token.kind == Kind::Name(name) || token.kind == Kind::Quoted(name.into()));
    let remark = Remark::new(
        named.map_or(within, |token| token.span),
        format!("{} is not defined", indicator(terms, &database.operators, functor)),
    );
    if let Some(reason) = crate::engine::why_left_out(name) {
        return remark.help(reason);
    }
    remark.suggest(
        nearest_predicate(database, &[], functor)
            .map(|found| indicator(terms, &database.operators, found)),
    )
}

/// The defined predicate that `functor` is most likely a slip for; the program's own come first.
pub(crate) fn nearest_predicate(
    database: &Database,
    targets: &[Functor],
    functor: Functor,
) -> Option<Functor> {
    let terms = &*database.terms;
    let among = |candidates: Vec<Functor>| {
        let name = nearest(
            terms.text(functor.name),
            candidates.iter().map(|other| terms.text(other.name)),
        )?;
        let namesakes = candidates.into_iter().filter(|other| terms.text(other.name) == name);
        namesakes.min_by_key(|other| (other.arity.abs_diff(functor.arity), other.arity))
    };
    among(database.own().chain(targets.iter().copied()).collect())
        .or_else(|| among(database.callable().collect()))
}
