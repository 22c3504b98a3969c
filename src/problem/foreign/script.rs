//! One Prolog file that holds a whole problem, as Louise's and Metagol's do.

use std::sync::Arc;

use super::Conversion;
use crate::engine::{Builder, Database, Machine, Solutions, describe_error, split_clause};
use crate::logic::{Functor, Term, Terms, atom};
use crate::problem::examples::generator_budget;
use crate::problem::{Error, File, Settings, Source};
use crate::syntax::{Operators, Reader, Remark, Sentence, Span, Writer};

pub(super) struct Script {
    pub(super) source: Source,
    pub(super) sentences: Vec<Sentence>,
    /// Its clauses and those of the prelude.
    pub(super) database: Database,
    /// Generated text has these only, since it may stand before the file's own are declared.
    pub(super) standard: Operators,
}

/// The arguments of each answer.
type Answers = Vec<Vec<Term>>;

/// What becomes of a sentence in the background.
pub(super) enum Fate {
    Keep,
    Drop,
    Replace(Term),
}

impl Script {
    /// `prelude` holds the operators and predicates that the other system provides.
    pub(super) fn read(source: Source, prelude: &str, out: &Conversion) -> Result<Script, Error> {
        Script::read_as(source.clone(), &source.text, &[source.text.len()], prelude, out)
    }

    /// Reads `text`, which is the source's text put into Prolog with every statement in its place.
    /// Each stretch up to one of the `ends` is read apart, so that a full stop there needs no space
    /// after it.
    pub(super) fn read_as(
        source: Source,
        text: &str,
        ends: &[usize],
        prelude: &str,
        out: &Conversion,
    ) -> Result<Script, Error> {
        let (terms, mut builder) = (Arc::new(Terms::default()), Builder::default());
        let mut reader = Reader::new(&terms, Operators::standard(&terms), prelude);
        let provided: Vec<Sentence> = reader.by_ref().flatten().collect();
        let (mut operators, mut sentences, mut faults, mut start) =
            (reader.operators().clone(), Vec::new(), Vec::new(), 0);
        for &end in ends {
            let mut reader = Reader::starting_at(&terms, operators, &text[..end], start);
            for sentence in &mut reader {
                out.cancel.check()?;
                sentence
                    .map_or_else(|fault| faults.push(fault), |sentence| sentences.push(sentence));
            }
            (operators, start) = (reader.operators().clone(), end);
        }
        if !faults.is_empty() {
            return Err(Error::at(&source, faults));
        }
        // What is not a clause is reported when the background is read, if it is left in it.
        provided
            .iter()
            .chain(&sentences)
            .for_each(|sentence| _ = builder.add(&terms, sentence.term));
        let standard = Operators::standard(&terms);
        Ok(Script { source, sentences, database: builder.finish(terms, operators), standard })
    }

    pub(super) fn terms(&self) -> &Terms {
        &self.database.terms
    }

    pub(super) fn functor(&self, name: &str, arity: usize) -> Functor {
        Functor::new(self.terms().atom(name), arity)
    }

    /// The name and the arguments of a term, less any module.
    pub(super) fn parts(&self, mut term: Term) -> (&str, Vec<Term>) {
        while let Some([_, inner]) = self.terms().unpack(term, atom::COLON) {
            term = inner;
        }
        (self.terms().text(self.terms().name(term)), self.terms().args(term).to_vec())
    }

    pub(super) fn directive(&self, sentence: Sentence) -> Option<Term> {
        let terms = self.terms();
        terms
            .unpack(sentence.term, atom::NECK)
            .or_else(|| terms.unpack(sentence.term, atom::QUERY))
            .map(|[goal]| goal)
    }

    /// The predicate that a clause is of.
    pub(super) fn defined_by(&self, sentence: Sentence) -> Option<Functor> {
        self.terms().functor(split_clause(self.terms(), sentence.term).0)
    }

    pub(super) fn show(&self, term: Term) -> String {
        Writer::new(self.terms(), &self.standard).anonymous().write(term, 999)
    }

    pub(super) fn clause(&self, term: Term) -> String {
        Writer::new(self.terms(), &self.standard).clause(term)
    }

    pub(super) fn error(&self, remark: Remark) -> Error {
        Error::at(&self.source, vec![remark])
    }

    /// Runs a goal in the file, with the budget of a generator.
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
        Ok(out.cancel.check().map(|()| solutions)?)
    }

    /// For each clause of `functor`, the arguments of its answers; with a `first` argument, only
    /// those that have it.
    pub(super) fn answers(
        &self,
        functor: Functor,
        first: Option<Term>,
        out: &Conversion,
    ) -> Result<Vec<(Answers, Span)>, Error> {
        let terms = self.terms();
        let answers = |sentence: &Sentence| {
            let (head, body) = split_clause(terms, sentence.term);
            let given =
                first.map(|first| terms.compound(atom::EQUALS, &[terms.arg(head, 0), first]));
            let Solutions { answers, halt, .. } =
                self.solve(head, terms.conjunction(&[given.unwrap_or(atom::TRUE), body]), out)?;
            match halt.map(|halt| describe_error(terms, &self.standard, halt)) {
                Some(fault) => {
                    Err(self.error(Remark::new(sentence.span, format!("this rule {fault}"))))
                }
                None => Ok((
                    answers.into_iter().map(|answer| terms.args(answer).to_vec()).collect(),
                    sentence.span,
                )),
            }
        };
        self.sentences
            .iter()
            .filter(|&&sentence| self.defined_by(sentence) == Some(functor))
            .map(answers)
            .collect()
    }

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

    /// Copies the file to the background, comments and all, with each sentence as `fate` has it.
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

/// With no `body_pred`, a native problem may call everything, and so this says that it may call
/// nothing.
pub(super) const NO_BODY_PREDICATES: &str = "body_pred(_) :- fail.\n";
