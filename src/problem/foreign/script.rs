//! Reading, querying and copying a Prolog file that was written for another system.

use std::sync::Arc;

use super::Conversion;
use crate::engine::{Builder, Database, Machine, Solutions, describe_error, split_clause};
use crate::logic::{Functor, Term, Terms, atom};
use crate::problem::examples::generator_budget;
use crate::problem::{Error, File, Settings, Source};
use crate::syntax::{Operators, Reader, Remark, Sentence, Span, Writer};

/// A parsed Prolog file of another system's, whose rules can be run.
pub(super) struct Script {
    pub(super) source: Source,
    pub(super) sentences: Vec<Sentence>,
    /// The file's clauses and those of the prelude.
    pub(super) database: Database,
    /// The standard operators. Generated text uses only these, since it may come before the file's
    /// own `op` directives.
    pub(super) standard: Operators,
}

/// The arguments of each answer.
type Answers = Vec<Vec<Term>>;

/// What becomes of a sentence when its file is copied to the background.
pub(super) enum Fate {
    Keep,
    Drop,
    Replace(Term),
}

impl Script {
    /// Parses `source`. `prelude` is Prolog text for the operators and predicates that the other
    /// system provides.
    pub(super) fn read(source: Source, prelude: &str, out: &Conversion) -> Result<Script, Error> {
        Script::read_as(source.clone(), &source.text, &[source.text.len()], prelude, out)
    }

    /// Like [`Script::read`], but parses `text`, a Prolog translation of `source` with each
    /// statement at its original offset. Each stretch up to one of the `ends` is parsed separately,
    /// so that a full stop there needs no space after it.
    pub(super) fn read_as(
        source: Source,
        text: &str,
        ends: &[usize],
        prelude: &str,
        out: &Conversion,
    ) -> Result<Script, Error> {
        let terms = Arc::new(Terms::default());
        let mut reader = Reader::new(&terms, Operators::standard(&terms), prelude);
        let provided: Vec<Sentence> = reader.by_ref().flatten().collect();
        let mut operators = reader.operators().clone();
        let (mut sentences, mut faults) = (Vec::new(), Vec::new());
        let mut start = 0;
        for &end in ends {
            let mut reader = Reader::starting_at(&terms, operators, &text[..end], start);
            for sentence in &mut reader {
                out.cancel.check()?;
                match sentence {
                    Ok(sentence) => sentences.push(sentence),
                    Err(fault) => faults.push(fault),
                }
            }
            operators = reader.operators().clone();
            start = end;
        }
        if !faults.is_empty() {
            return Err(Error::at(&source, faults));
        }
        let mut builder = Builder::default();
        for sentence in provided.iter().chain(&sentences) {
            // A sentence that is not a clause is reported later, if it reaches the background.
            let _ = builder.add(&terms, sentence.term);
        }
        let standard = Operators::standard(&terms);
        Ok(Script { source, sentences, database: builder.finish(terms, operators), standard })
    }

    pub(super) fn terms(&self) -> &Terms {
        &self.database.terms
    }

    pub(super) fn functor(&self, name: &str, arity: usize) -> Functor {
        Functor::new(self.terms().atom(name), arity)
    }

    /// The name and the arguments of a term, without any `module:` prefix.
    pub(super) fn parts(&self, mut term: Term) -> (&str, Vec<Term>) {
        while let Some([_, inner]) = self.terms().unpack(term, atom::COLON) {
            term = inner;
        }
        (self.terms().text(self.terms().name(term)), self.terms().args(term).to_vec())
    }

    /// The goal of a sentence that is `:- Goal` or `?- Goal`.
    pub(super) fn directive(&self, sentence: Sentence) -> Option<Term> {
        let terms = self.terms();
        terms
            .unpack(sentence.term, atom::NECK)
            .or_else(|| terms.unpack(sentence.term, atom::QUERY))
            .map(|[goal]| goal)
    }

    /// The predicate of a clause's head.
    pub(super) fn defined_by(&self, sentence: Sentence) -> Option<Functor> {
        self.terms().functor(split_clause(self.terms(), sentence.term).0)
    }

    /// A term as Prolog text that can stand as an argument.
    pub(super) fn show(&self, term: Term) -> String {
        Writer::new(self.terms(), &self.standard).anonymous().write(term, 999)
    }

    /// A clause as Prolog text, with its full stop.
    pub(super) fn clause(&self, term: Term) -> String {
        Writer::new(self.terms(), &self.standard).clause(term)
    }

    pub(super) fn error(&self, remark: Remark) -> Error {
        Error::at(&self.source, vec![remark])
    }

    /// The instances of `template` for which `goal` holds in this file, within the budget of an
    /// example generator.
    pub(super) fn solve(
        &self,
        template: Term,
        goal: Term,
        out: &Conversion,
    ) -> Result<Solutions, Error> {
        let settings = out.choices.applied_to(Settings::default())?;
        let budget = generator_budget(settings.budget(self.source.text.len() as u64));
        let solutions = Machine::new(&self.database, budget, settings.seed, out.cancel.clone())
            .solve_for(template, goal, usize::MAX);
        out.cancel.check()?;
        Ok(solutions)
    }

    /// Runs each clause of `functor`, and returns its answers with its span. If `first` is given,
    /// it is the first argument of every answer.
    pub(super) fn answers(
        &self,
        functor: Functor,
        first: Option<Term>,
        out: &Conversion,
    ) -> Result<Vec<(Answers, Span)>, Error> {
        let terms = self.terms();
        let mut by_clause = Vec::new();
        for &sentence in &self.sentences {
            if self.defined_by(sentence) != Some(functor) {
                continue;
            }
            let (head, body) = split_clause(terms, sentence.term);
            let binding = match first {
                Some(first) => terms.compound(atom::EQUALS, &[terms.arg(head, 0), first]),
                None => atom::TRUE,
            };
            let Solutions { answers, halt, .. } =
                self.solve(head, terms.conjunction(&[binding, body]), out)?;
            if let Some(halt) = halt {
                let fault = describe_error(terms, &self.standard, halt);
                return Err(self.error(Remark::new(sentence.span, format!("this rule {fault}"))));
            }
            let answers = answers.into_iter().map(|answer| terms.args(answer).to_vec()).collect();
            by_clause.push((answers, sentence.span));
        }
        Ok(by_clause)
    }

    /// Writes `atoms` to the examples as `pos/1` or `neg/1` facts.
    pub(super) fn write_examples(
        &self,
        positive: bool,
        atoms: impl IntoIterator<Item = Term>,
        span: Span,
        out: &mut Conversion,
    ) {
        let label = if positive { "pos" } else { "neg" };
        let lines: String =
            atoms.into_iter().map(|atom| format!("{label}({}).\n", self.show(atom))).collect();
        out.write(File::Examples, &lines, &self.source, span);
    }

    /// Copies the file to the background with its comments, keeping, dropping or replacing each
    /// sentence as `fate` says.
    pub(super) fn write_background(&self, out: &mut Conversion, fate: impl Fn(Sentence) -> Fate) {
        let (text, mut copied) = (&self.source.text, 0);
        for &sentence in &self.sentences {
            let fate = fate(sentence);
            if !matches!(fate, Fate::Keep) {
                out.copy(File::Background, &self.source, copied..sentence.span.start());
                let rest = &text[sentence.span.end()..];
                copied = text.len()
                    - rest.trim_start_matches([' ', '\t']).trim_start_matches('\n').len();
            }
            if let Fate::Replace(clause) = fate {
                out.write(
                    File::Background,
                    &(self.clause(clause) + "\n"),
                    &self.source,
                    sentence.span,
                );
            }
        }
        out.copy(File::Background, &self.source, copied..text.len());
    }
}

/// A declaration that a learned clause may call nothing. It is needed because a native problem with
/// no `body_pred` may call everything.
pub(super) const NO_BODY_PREDICATES: &str = "body_pred(_) :- fail.\n";
