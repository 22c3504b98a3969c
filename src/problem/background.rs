//! Reading Prolog files into a database, and checking what they call.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declarations::declared_by;
use super::diagnostic::Diagnostics;
use super::specs::{listed, predicate_named};
use super::{Error, File, table_directive};
use crate::engine::{Builder, Cancel, Database, calls_in, split_clause};
use crate::logic::{Functor, Term, Terms, atom};
use crate::syntax::{
    Kind, Lexer, Operators, Reader, Remark, Sentence, Span, brief, indicator, nearest,
};

/// Directives that need no warning: the parser has already obeyed them, or they mean nothing in a
/// Prolog without modules and style warnings.
const HARMLESS_DIRECTIVES: &[&str] = &[
    "op",
    "set_prolog_flag",
    "style_check",
    "discontiguous",
    "multifile",
    "meta_predicate",
    "encoding",
    "true",
];

/// Builds a database from Prolog files, and keeps the clauses that later checks look at.
pub(super) struct ProgramReader {
    terms: Arc<Terms>,
    operators: Operators,
    builder: Builder,
    /// The clauses that may need a diagnostic later: the first of each predicate, and every rule,
    /// declaration and non-ground fact. The other ground facts may be very many, and are not kept.
    notable_clauses: Vec<(File, Sentence)>,
    /// In a problem that loads files, the unit (see [`Diagnostics::unit`]) that first defined each
    /// predicate. `None` once it needs no warning: it is `multifile`, or has had one.
    defining_units: FxHashMap<Functor, Option<usize>>,
}

impl ProgramReader {
    pub(super) fn new(terms: &Arc<Terms>, operators: Operators) -> ProgramReader {
        ProgramReader {
            terms: terms.clone(),
            operators,
            builder: Builder::default(),
            notable_clauses: Vec::new(),
            defining_units: FxHashMap::default(),
        }
    }

    /// Adds the clauses and directives of `file`, and passes each that parses to `on_sentence`.
    pub(super) fn read(
        &mut self,
        file: File,
        diagnostics: &mut Diagnostics,
        cancel: &Cancel,
        mut on_sentence: impl FnMut(Sentence),
    ) -> Result<(), Error> {
        let (terms, threads) = (self.terms.clone(), diagnostics.threads);
        let mut reader = Reader::new(&terms, self.operators.clone(), diagnostics.text(file));
        loop {
            let pieces = reader.next_pieces(threads);
            if pieces.is_empty() {
                break;
            }
            cancel.check()?;
            for sentence in pieces.into_iter().flatten() {
                match sentence {
                    Ok(sentence) => {
                        on_sentence(sentence);
                        self.add(file, sentence, diagnostics);
                    }
                    Err(remark) => diagnostics.error(file, remark),
                }
            }
        }
        self.operators = reader.operators().clone();
        Ok(())
    }

    /// Adds a clause, or obeys a directive.
    fn add(&mut self, file: File, sentence: Sentence, diagnostics: &mut Diagnostics) {
        let Sentence { term, span } = sentence;
        if let Some([goal]) =
            self.terms.unpack(term, atom::NECK).or_else(|| self.terms.unpack(term, atom::QUERY))
        {
            match self.obey(goal) {
                Ok(ignored) => {
                    for message in ignored {
                        diagnostics.warning(file, Remark::new(span, message));
                    }
                }
                Err(message) => diagnostics
                    .error(file, Remark::new(span, message).help(table_directive::MODES_HELP)),
            }
            return;
        }
        let predicates_before = self.builder.len();
        let is_data = term.is_ground()
            && ![atom::NECK, atom::BODY_PRED, atom::HEAD_PRED].contains(&self.terms.name(term));
        match self.builder.add(&self.terms, term) {
            Ok(functor) => {
                if file == File::Background {
                    self.warn_if_in_two_files(functor, span, diagnostics);
                }
                if !is_data || self.builder.len() > predicates_before {
                    self.notable_clauses.push((file, sentence));
                }
            }
            Err(message) => diagnostics.error(file, Remark::new(span, message)),
        }
    }

    /// Warns, once for each predicate, if the background clause at `span` is not in the file that
    /// first defined its predicate.
    fn warn_if_in_two_files(
        &mut self,
        functor: Functor,
        span: Span,
        diagnostics: &mut Diagnostics,
    ) {
        let Some(unit) = diagnostics.unit(File::Background, span) else { return };
        let first_unit = self.defining_units.entry(functor).or_insert(Some(unit));
        if first_unit.is_some_and(|first| first != unit) {
            *first_unit = None;
            let name = indicator(&self.terms, &self.operators, functor);
            let message = format!("{name} has clauses in another file too, and toil uses them all");
            let help = "SWI-Prolog keeps only the later file's, unless it is declared multifile";
            diagnostics.warning(File::Background, Remark::new(span, message).help(help));
        }
    }

    /// Applies a directive's declarations, and returns a warning for each part that is ignored. No
    /// directive runs as a goal. A mode of tabling that toil lacks is an error, since the answers
    /// would be wrong without it.
    fn obey(&mut self, directive: Term) -> Result<Vec<String>, String> {
        let (terms, mut ignored) = (&*self.terms, Vec::new());
        for goal in listed(terms, directive) {
            let (name, args) = (terms.text(terms.name(goal)), terms.args(goal));
            match (name, &args[..]) {
                ("dynamic" | "table", &[specs]) => {
                    for spec in table_directive::specs(terms, specs) {
                        if name == "table"
                            && let Some((functor, aggregate)) =
                                table_directive::read(terms, &self.operators, spec)?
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
                ("multifile", &[specs]) => {
                    for spec in listed(terms, specs) {
                        if let Some(functor) = predicate_named(terms, spec) {
                            self.defining_units.insert(functor, None);
                        }
                    }
                }
                ("module", [_, _]) => {
                    let message = "toil has no modules: \
                        in SWI-Prolog, the program can call only what this one exports";
                    ignored.push(message.into());
                }
                _ if is_declaration(terms, goal) => {}
                _ => ignored
                    .push("this directive is ignored: toil runs no goal while reading".into()),
            }
        }
        ignored.dedup();
        Ok(ignored)
    }

    /// Adds the facts of a table, whose predicate was checked when it was read.
    pub(super) fn add_facts(&mut self, facts: &[Term]) {
        for &fact in facts {
            let _ = self.builder.add(&self.terms, fact);
        }
    }

    /// The database, and the clauses that later checks look at.
    pub(super) fn finish(self) -> (Database, Vec<(File, Sentence)>) {
        (self.builder.finish(self.terms, self.operators), self.notable_clauses)
    }

    /// Like [`Self::finish`], with the clauses put together with those of `base` by `combine`.
    pub(super) fn finish_over(
        self,
        base: &Database,
        combine: fn(Builder, Builder) -> Builder,
    ) -> (Database, Vec<(File, Sentence)>) {
        ProgramReader { builder: combine(base.extend(), self.builder), ..self }.finish()
    }
}

/// Whether the goal of a directive only declares something.
pub(super) fn is_declaration(terms: &Terms, goal: Term) -> bool {
    match (terms.text(terms.name(goal)), &terms.args(goal)[..]) {
        ("dynamic" | "table", [_]) => true,
        ("use_module" | "ensure_loaded", &[source, ..]) => {
            terms.text(terms.name(source)) == "library"
        }
        (name, _) => HARMLESS_DIRECTIVES.contains(&name),
    }
}

/// Warns once of each predicate that a rule calls or `body_pred` lists, but that nothing defines.
pub(super) fn warn_of_undefined(
    database: &Database,
    notable_clauses: &[(File, Sentence)],
    targets: &[Functor],
    diagnostics: &mut Diagnostics,
) {
    let (terms, mut reported) = (&*database.terms, FxHashSet::default());
    for &(file, Sentence { term, span }) in notable_clauses {
        let (head, body) = split_clause(terms, term);
        let declared =
            terms.unpack(head, atom::BODY_PRED).and_then(|[spec]| declared_by(terms, spec));
        let called = calls_in(terms, body).into_iter().map(|(functor, _)| functor);
        for functor in called.chain(declared).filter(|functor| !targets.contains(functor)) {
            // A clause that did not parse may be the missing definition.
            let is_certain =
                !diagnostics.has_errors(File::Background) && !diagnostics.has_enough_warnings(file);
            if is_certain && !database.is_defined(functor) && reported.insert(functor) {
                diagnostics
                    .warning(file, undefined(database, functor, span, diagnostics.text(file)));
            }
        }
    }
}

/// The warning that `functor`, called in the clause at `within`, is not defined. It points at the
/// call, and suggests a similar name.
pub(super) fn undefined(database: &Database, functor: Functor, within: Span, text: &str) -> Remark {
    let (terms, name) = (&*database.terms, database.terms.text(functor.name));
    let mut tokens = Lexer::new(&text[..within.end()], within.start()).skip(1);
    let named = tokens
        .find(|token| token.kind == Kind::Name(name) || token.kind == Kind::Quoted(name.into()));
    let remark = Remark::new(
        named.map_or(within, |token| token.span),
        format!("{} is not defined", indicator(terms, &database.operators, functor)),
    );
    if let Some(reason) = crate::engine::why_unsupported(name) {
        return remark.help(reason);
    }
    remark.suggest(
        nearest_predicate(database, &[], functor)
            .map(|found| indicator(terms, &database.operators, found)),
    )
}

/// The predicate that `functor` is most likely a mistake for. The program's own predicates and the
/// `targets` are preferred to the library's.
pub(crate) fn nearest_predicate(
    database: &Database,
    targets: &[Functor],
    functor: Functor,
) -> Option<Functor> {
    let terms = &*database.terms;
    let nearest_among = |candidates: Vec<Functor>| {
        let name = nearest(
            terms.text(functor.name),
            candidates.iter().map(|other| terms.text(other.name)),
        )?;
        let namesakes = candidates.into_iter().filter(|other| terms.text(other.name) == name);
        namesakes.min_by_key(|other| (other.arity.abs_diff(functor.arity), other.arity))
    };
    nearest_among(database.user_predicates().chain(targets.iter().copied()).collect())
        .or_else(|| nearest_among(database.callable().collect()))
}
