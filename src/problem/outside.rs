//! Other examples for a problem, and programs for it, from outside its folder.

use std::path::Path;
use std::sync::Arc;

use super::background::{Program, warn_of_undefined};
use super::diagnostic::Diagnostics;
use super::{Diagnostic, Error, Examples, File, Problem, Sources, examples, read_file};
use crate::engine::{Builder, Cancel, Database};
use crate::logic::{Term, atom};
use crate::syntax::{Reader, Remark};

/// A program that the user wrote, loaded beside the background.
pub(crate) struct Written {
    pub(crate) database: Database,
    pub(crate) clauses: usize,
}

/// Atoms of the targets to ask a program about, and further background about them, with its size in
/// bytes.
#[derive(Default)]
pub(crate) struct Questions {
    pub(crate) atoms: Vec<Term>,
    pub(crate) background: Builder,
    pub(crate) size: u64,
}

impl Problem {
    /// Reads a file of atoms of the targets, bare or labelled as examples are. Any other clause is
    /// background.
    pub(crate) fn read_questions(
        &self,
        path: &Path,
        cancel: &Cancel,
    ) -> Result<(Questions, Vec<Diagnostic>), Error> {
        read_as(File::Background, path, |said| {
            let (terms, text) = (self.terms(), said.text(File::Background));
            let mut questions = Questions { size: text.len() as u64, ..Questions::default() };
            for sentence in Reader::new(terms, self.operators().clone(), text) {
                cancel.check()?;
                let taken = sentence.and_then(|sentence| {
                    let labelled = [atom::POS, atom::NEG]
                        .into_iter()
                        .find_map(|label| terms.unpack(sentence.term, label));
                    match labelled.map_or(sentence.term, |[atom]| atom) {
                        atom if self.is_of_target(atom) => {
                            questions.atoms.push(atom);
                            Ok(())
                        }
                        atom if labelled.is_some() => {
                            Err(format!("{} is not of the problem's targets", self.show(atom)))
                        }
                        _ if terms.unpack::<1>(sentence.term, atom::NECK).is_some() => Ok(()),
                        clause => questions.background.add(terms, clause).map(drop),
                    }
                    .map_err(|message| Remark::new(sentence.span, message))
                });
                taken.unwrap_or_else(|remark| said.error(File::Background, remark));
            }
            if questions.atoms.is_empty() && !said.has_errors(File::Background) {
                let help = self
                    .examples
                    .positives
                    .first()
                    .map(|&atom| format!("write one a line, such as `{}.`", self.show(atom)));
                let remark =
                    Remark::new(Default::default(), "this file has no atom of a target to predict");
                said.error(File::Background, remark.help(help.unwrap_or_default()));
            }
            Ok(questions)
        })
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

    /// This problem with the examples of a file that is written as `examples.pl` is.
    pub(crate) fn with_test_file(
        &self,
        path: &Path,
        cancel: &Cancel,
    ) -> Result<(Problem, Vec<Diagnostic>), Error> {
        let (test, mut warnings) = read_as(File::Examples, path, |said| {
            examples::read(
                &self.database,
                &self.settings,
                self.budget(&self.settings),
                said,
                cancel,
            )
        })?;
        let stray = |atom| {
            format!(
                "{} has {}, which is not of the problem's targets",
                path.display(),
                self.show(atom)
            )
        };
        if let Some(&example) = test.positives.iter().find(|&&atom| !self.is_of_target(atom)) {
            return Err(Error::new(stray(example)));
        }
        let (negatives, others): (Vec<Term>, Vec<Term>) =
            test.negatives.into_iter().partition(|&atom| self.is_of_target(atom));
        if test.positives.is_empty() && negatives.is_empty() {
            return Err(Error::new(format!(
                "{} has no example of the problem's targets",
                path.display()
            )));
        }
        let help = || Some("such negatives are not counted".into());
        warnings.extend(others.first().map(|&example| Diagnostic::warning(stray(example), help())));
        Ok((self.with_examples(test.positives, negatives), warnings))
    }

    pub(crate) fn read_program(
        &self,
        path: &Path,
        cancel: &Cancel,
    ) -> Result<(Written, Vec<Diagnostic>), Error> {
        read_as(File::Background, path, |said| {
            let (mut program, mut clauses) =
                (Program::new(&self.database.terms, self.operators().clone()), 0);
            program.read(File::Background, said, cancel, |sentence| {
                clauses +=
                    usize::from(self.terms().unpack::<1>(sentence.term, atom::NECK).is_none())
            })?;
            let (database, rules) = program.finish_over(&self.database);
            warn_of_undefined(&database, &rules, &[], said);
            Ok(Written { database, clauses })
        })
    }
}

/// Reads `path` as if it were `file`, with diagnostics that name `path`.
fn read_as<T>(
    file: File,
    path: &Path,
    read: impl FnOnce(&mut Diagnostics) -> Result<T, Error>,
) -> Result<(T, Vec<Diagnostic>), Error> {
    let mut sources = Sources::default();
    sources.texts[file as usize] = read_file(path)?
        .ok_or_else(|| Error::new(format!("there is no file {}", path.display())))?
        .0
        .into();
    let mut said = Diagnostics::new(&sources);
    Ok((read(&mut said)?, said.finish_as(path)?))
}
