//! Other examples for a problem, and programs for it, from outside its folder.

use std::path::Path;
use std::sync::Arc;

use super::background::{ProgramReader, warn_of_undefined};
use super::diagnostic::Diagnostics;
use super::{Diagnostic, Error, Examples, File, Problem, Sources, examples, read_file};
use crate::engine::{Builder, Cancel, Database};
use crate::logic::{Term, atom};
use crate::syntax::{Reader, Remark};

/// A program that the user wrote, loaded beside the background.
pub(crate) struct UserProgram {
    pub(crate) database: Database,
    /// The number of clauses in the user's file, directives aside.
    pub(crate) clauses: usize,
}

/// The atoms that a program is asked to predict, with any background that came with them.
#[derive(Default)]
pub(crate) struct Questions {
    pub(crate) atoms: Vec<Term>,
    pub(crate) background: Builder,
    /// The size of their file in bytes.
    pub(crate) size: u64,
}

impl Problem {
    /// Reads a file of target atoms to predict, bare or inside `pos` or `neg`. Directives are
    /// ignored, and any other clause is background.
    pub(crate) fn read_questions(
        &self,
        path: &Path,
        cancel: &Cancel,
    ) -> Result<(Questions, Vec<Diagnostic>), Error> {
        read_as(File::Background, path, |diagnostics| {
            let (terms, text) = (self.terms(), diagnostics.text(File::Background));
            if looks_like_a_table(text) {
                let remark = Remark::new(
                    Default::default(),
                    "this file is a table, and the target is a relation, whose atoms are to be predicted",
                );
                diagnostics.error(File::Background, remark.help("write one atom a line, with any facts about them; or learn a column, with --target TABLE.COLUMN"));
                return Ok(Questions::default());
            }
            let mut questions = Questions { size: text.len() as u64, ..Questions::default() };
            for sentence in Reader::new(terms, self.operators().clone(), text) {
                cancel.check()?;
                let added = sentence.and_then(|sentence| {
                    self.add_question(sentence.term, &mut questions)
                        .map_err(|message| Remark::new(sentence.span, message))
                });
                if let Err(remark) = added {
                    diagnostics.error(File::Background, remark);
                }
            }
            if questions.atoms.is_empty() && !diagnostics.has_errors(File::Background) {
                let help = self
                    .examples
                    .positives
                    .first()
                    .map(|&atom| format!("write one a line, such as `{}.`", self.show(atom)));
                let remark =
                    Remark::new(Default::default(), "this file has no atom of a target to predict");
                diagnostics.error(File::Background, remark.help(help.unwrap_or_default()));
            }
            Ok(questions)
        })
    }

    /// Adds one sentence to `questions`, as an atom to predict or as background.
    fn add_question(&self, sentence: Term, questions: &mut Questions) -> Result<(), String> {
        let terms = self.terms();
        let labelled =
            [atom::POS, atom::NEG].into_iter().find_map(|label| terms.unpack(sentence, label));
        let unlabelled = labelled.map_or(sentence, |[atom]| atom);
        let is_directive = terms.unpack::<1>(sentence, atom::NECK).is_some();
        if self.is_of_target(unlabelled) {
            questions.atoms.push(unlabelled);
        } else if labelled.is_some() {
            return Err(format!("{} is not of the problem's targets", self.show(unlabelled)));
        } else if !is_directive {
            questions.background.add(terms, sentence)?;
        }
        Ok(())
    }

    /// This problem with other examples of its targets.
    pub(crate) fn with_examples(&self, positives: Vec<Term>, negatives: Vec<Term>) -> Problem {
        let examples = Examples {
            positives,
            negatives,
            targets: self.examples.targets.clone(),
            ..Examples::default()
        };
        let mut sources = self.sources.clone();
        sources.texts[File::Examples as usize] = "".into();
        Problem { examples: Arc::new(examples), sources, ..self.copied() }
    }

    /// This problem with its examples replaced by those of a file in the format of `examples.pl`.
    pub(crate) fn with_test_file(
        &self,
        path: &Path,
        cancel: &Cancel,
    ) -> Result<(Problem, Vec<Diagnostic>), Error> {
        let (test, mut warnings) = read_as(File::Examples, path, |diagnostics| {
            examples::read(
                &self.database,
                &self.settings,
                self.budget(&self.settings),
                diagnostics,
                cancel,
            )
        })?;
        let not_a_target = |atom| {
            format!(
                "{} has {}, which is not of the problem's targets",
                path.display(),
                self.show(atom)
            )
        };
        if let Some(&example) = test.positives.iter().find(|&&atom| !self.is_of_target(atom)) {
            return Err(Error::new(not_a_target(example)));
        }
        let (negatives, others): (Vec<Term>, Vec<Term>) =
            test.negatives.into_iter().partition(|&atom| self.is_of_target(atom));
        if test.positives.is_empty() && negatives.is_empty() {
            return Err(Error::new(format!(
                "{} has no example of the problem's targets",
                path.display()
            )));
        }
        if let Some(&example) = others.first() {
            let help = "such negatives are not counted";
            warnings.push(Diagnostic::warning(not_a_target(example), Some(help.into())));
        }
        Ok((self.with_examples(test.positives, negatives), warnings))
    }

    /// Reads a Prolog program from a file, and loads it on top of the background.
    pub(crate) fn read_program(
        &self,
        path: &Path,
        cancel: &Cancel,
    ) -> Result<(UserProgram, Vec<Diagnostic>), Error> {
        self.parse_program(path, &required_text(path)?, cancel)
    }

    /// This problem with the predicates of a file in place of those of the same names, to test on.
    pub(crate) fn with_background_file(
        &self,
        path: &Path,
        cancel: &Cancel,
    ) -> Result<(Problem, Vec<Diagnostic>), Error> {
        let text = required_text(path)?;
        let (UserProgram { database, .. }, warnings) =
            self.load(path, &text, Builder::overridden, cancel)?;
        let (dependents, size) =
            (database.reaching(&self.examples.targets), self.size + text.len() as u64);
        Ok((Problem { database: Arc::new(database), dependents, size, ..self.copied() }, warnings))
    }

    /// Like [`Problem::read_program`], for a text that messages are to call `path`.
    pub(crate) fn parse_program(
        &self,
        path: &Path,
        text: &str,
        cancel: &Cancel,
    ) -> Result<(UserProgram, Vec<Diagnostic>), Error> {
        self.load(path, text, Builder::merged, cancel)
    }

    fn load(
        &self,
        path: &Path,
        text: &str,
        combine: fn(Builder, Builder) -> Builder,
        cancel: &Cancel,
    ) -> Result<(UserProgram, Vec<Diagnostic>), Error> {
        parse_as(File::Background, path, text, |diagnostics| {
            let mut program = ProgramReader::new(&self.database.terms, self.operators().clone());
            let mut clauses = 0;
            program.read(File::Background, diagnostics, cancel, |sentence| {
                if self.terms().unpack::<1>(sentence.term, atom::NECK).is_none() {
                    clauses += 1;
                }
            })?;
            let (database, rules) = program.finish_over(&self.database, combine);
            warn_of_undefined(&database, &rules, &[], diagnostics);
            Ok(UserProgram { database, clauses })
        })
    }
}

/// Whether a text has several lines, and none that ends as a Prolog sentence does.
fn looks_like_a_table(text: &str) -> bool {
    text.lines().count() > 1
        && !text.contains(").")
        && text.lines().all(|line| !line.trim_end().ends_with('.') && !line.starts_with('%'))
}

/// Reads `path` as if it were `file`, with diagnostics that name `path`.
fn read_as<T>(
    file: File,
    path: &Path,
    read: impl FnOnce(&mut Diagnostics) -> Result<T, Error>,
) -> Result<(T, Vec<Diagnostic>), Error> {
    parse_as(file, path, &required_text(path)?, read)
}

fn required_text(path: &Path) -> Result<String, Error> {
    let missing = || Error::new(format!("there is no file {}", path.display()));
    Ok(read_file(path)?.ok_or_else(missing)?.0)
}

fn parse_as<T>(
    file: File,
    path: &Path,
    text: &str,
    read: impl FnOnce(&mut Diagnostics) -> Result<T, Error>,
) -> Result<(T, Vec<Diagnostic>), Error> {
    let mut sources = Sources::default();
    sources.texts[file as usize] = text.into();
    let mut diagnostics = Diagnostics::new(&sources);
    let value = read(&mut diagnostics)?;
    Ok((value, diagnostics.finish_as(path)?))
}
