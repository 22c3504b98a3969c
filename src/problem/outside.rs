//! Other examples for a problem, and programs for it, from outside its folder.

use std::path::Path;
use std::sync::Arc;

use super::background::{Program, warn_of_undefined};
use super::diagnostic::Diagnostics;
use super::{Diagnostic, Error, Examples, File, Problem, Sources, examples, read_file};
use crate::engine::{Cancel, Database};
use crate::logic::{Term, atom};

/// A program that the user wrote, loaded beside the background.
pub(crate) struct Written {
    pub(crate) database: Database,
    pub(crate) clauses: usize,
}

impl Problem {
    /// This problem with other examples of its targets.
    pub(crate) fn with_examples(&self, positives: Vec<Term>, negatives: Vec<Term>) -> Problem {
        let examples = Examples { positives, negatives, targets: self.examples.targets.clone(), stated: Vec::new() };
        let mut sources = self.sources.clone();
        sources.texts[File::Examples as usize] = "".into();
        Problem { examples: Arc::new(examples), sources, ..self.copied() }
    }

    /// This problem with the examples of a file that is written as `examples.pl` is.
    pub(crate) fn with_test_file(&self, path: &Path, cancel: &Cancel) -> Result<(Problem, Vec<Diagnostic>), Error> {
        let (test, mut warnings) = read_as(File::Examples, path, |said| {
            examples::read(&self.database, &self.settings, self.budget(&self.settings), said, cancel)
        })?;
        let stray = |atom| format!("{} has {}, which is not of the problem's targets", path.display(), self.show(atom));
        if let Some(&example) = test.positives.iter().find(|&&atom| !self.is_of_target(atom)) {
            return Err(Error::new(stray(example)));
        }
        let (negatives, others): (Vec<Term>, Vec<Term>) =
            test.negatives.into_iter().partition(|&atom| self.is_of_target(atom));
        let help = || Some("such negatives are not counted".into());
        warnings.extend(others.first().map(|&example| Diagnostic::warning(stray(example), help())));
        Ok((self.with_examples(test.positives, negatives), warnings))
    }

    pub(crate) fn read_program(&self, path: &Path, cancel: &Cancel) -> Result<(Written, Vec<Diagnostic>), Error> {
        read_as(File::Background, path, |said| {
            let (mut program, mut clauses) = (Program::new(&self.database.terms, self.operators().clone()), 0);
            program.read(File::Background, said, cancel, |sentence| {
                clauses += usize::from(self.terms().unpack::<1>(sentence.term, atom::NECK).is_none())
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
    sources.texts[file as usize] =
        read_file(path)?.ok_or_else(|| Error::new(format!("there is no file {}", path.display())))?.0.into();
    let mut said = Diagnostics::new(&sources);
    Ok((read(&mut said)?, said.finish_as(path)?))
}
