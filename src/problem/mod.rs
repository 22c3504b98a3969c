//! A problem and its settings; reading and writing its files. No lower layer touches the disk.

mod background;
mod bundled;
mod diagnostic;
mod edits;
mod encoding;
mod examples;
mod folder;
mod library;
mod outside;
mod settings;
mod sources;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

pub(crate) use background::nearest_predicate;
pub(crate) use bundled::{BUNDLED, Bundled};
pub use diagnostic::{Diagnostic, Error, Severity};
pub(crate) use edits::appended;
pub(crate) use encoding::Format;
pub(crate) use examples::{Example, Examples};
pub(crate) use folder::{append_file, check_is_folder, create, read_file, write_file, write_own};
pub(crate) use library::{Library, Saved};
pub(crate) use outside::Written;
pub use settings::Settings;
pub(crate) use settings::{KEYS, Key, Prune, Reduction, Sample, with_setting, with_value};
pub(crate) use sources::{File, Sources};

use self::background::Program;
use self::diagnostic::Diagnostics;
use crate::engine::{Budget, Cancel, Database, calls_in};
use crate::logic::{Functor, General, Rule, Term, Terms};
use crate::syntax::{Entry, Operators, brief, read_metarules, written};

/// Examples, background knowledge and metarules, read and checked. It never changes.
pub struct Problem {
    pub(crate) database: Arc<Database>,
    /// What clause bodies may call, besides the targets.
    pub(crate) body: Vec<Functor>,
    pub(crate) examples: Arc<Examples>,
    pub(crate) metarules: Vec<Entry>,
    /// The punch and matrix metarules to specialise, each once.
    pub(crate) generals: Vec<General>,
    /// Canonical clauses.
    banned: Vec<Rule>,
    pub(crate) sources: Sources,
    /// The size of the background in bytes, which budgets grow with.
    pub(crate) size: u64,
    settings: Settings,
    warnings: Vec<Diagnostic>,
}

impl Problem {
    /// Reads the problem in a folder.
    pub fn open(folder: impl AsRef<Path>) -> Result<Problem, Error> {
        Problem::from_sources(&folder::read_sources(folder.as_ref())?, &[], &Cancel::default())
    }

    /// Reads a problem from the texts of `examples.pl`, `background.pl` and `metarules.txt`.
    pub fn parse(examples: &str, background: &str, metarules: &str) -> Result<Problem, Error> {
        let texts = [examples, background, metarules, ""].map(Arc::from);
        Problem::from_sources(&Sources { folder: Default::default(), texts }, &[], &Cancel::default())
    }

    /// The settings in `toil.toml`, over the defaults.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What looks wrong in the files, though it does not prevent learning.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Reads a folder, with `overrides` over its settings.
    pub(crate) fn open_with(folder: &Path, overrides: &[(String, String)], cancel: &Cancel) -> Result<Problem, Error> {
        Problem::from_sources(&folder::read_sources(folder)?, overrides, cancel)
    }

    pub(crate) fn from_sources(
        sources: &Sources,
        overrides: &[(String, String)],
        cancel: &Cancel,
    ) -> Result<Problem, Error> {
        let mut said = Diagnostics::new(sources);
        let mut settings =
            Settings::from_toml(sources.text(File::Settings), |remark| said.error(File::Settings, remark));
        for (key, value) in overrides {
            settings.set(key, value)?;
        }
        let terms = Arc::new(Terms::default());
        let mut program = Program::new(&terms, Operators::standard(&terms));
        program.read(File::Background, &mut said, cancel, |_| {})?;
        let (database, rules) = program.finish();

        let size = sources.text(File::Background).len() as u64;
        let budget = settings.budget(size);
        let body = background::body_predicates(&database, &rules, budget, &mut said, cancel);
        let examples = examples::read(&database, &settings, budget, &mut said, cancel)?;
        background::warn_of_undefined(&database, &rules, &examples.targets, &mut said);
        cancel.check()?;
        let (database, examples, (metarules, generals, banned, warnings)) =
            (Arc::new(database), Arc::new(examples), Default::default());
        Problem {
            database,
            body,
            examples,
            metarules,
            generals,
            banned,
            sources: sources.clone(),
            size,
            settings,
            warnings,
        }
        .completed(said)
    }

    /// This problem with another `metarules.txt`. The two share their terms, so what was learned from one can serve the other.
    pub(crate) fn with_metarules(&self, text: &str) -> Result<Problem, Error> {
        let mut sources = self.sources.clone();
        sources.texts[File::Metarules as usize] = text.into();
        let elsewhere =
            |warning: &&Diagnostic| warning.place.as_ref().is_none_or(|place| place.file != File::Metarules);
        let warnings = self.warnings.iter().filter(elsewhere).cloned().collect();
        Problem { generals: Vec::new(), sources: sources.clone(), warnings, ..self.copied() }
            .completed(Diagnostics::new(&sources))
    }

    fn copied(&self) -> Problem {
        Problem {
            database: self.database.clone(),
            body: self.body.clone(),
            examples: self.examples.clone(),
            metarules: self.metarules.clone(),
            generals: self.generals.clone(),
            banned: self.banned.clone(),
            sources: self.sources.clone(),
            size: self.size,
            settings: self.settings.clone(),
            warnings: self.warnings.clone(),
        }
    }

    /// Reads `metarules.txt`. If that gives nothing to use, the default punch metarules stand in.
    fn completed(mut self, mut said: Diagnostics) -> Result<Problem, Error> {
        let (database, text) = (&self.database, said.text(File::Metarules));
        let listing = read_metarules(&database.terms, &database.operators, text);
        listing.errors.into_iter().for_each(|remark| said.error(File::Metarules, remark));
        listing.warnings.into_iter().for_each(|remark| said.warning(File::Metarules, remark));
        let (dropped, kept): (Vec<&Entry>, Vec<&Entry>) = listing.entries.iter().partition(|entry| entry.dropped);
        for entry in &kept {
            let fixed = entry.sort().into_iter().flat_map(|rule| &rule.body).filter_map(|literal| literal.functor());
            let constraining =
                entry.constraint.iter().flat_map(|constraint| calls_in(&database.terms, constraint.goal));
            for functor in fixed.chain(constraining.map(|(functor, _)| functor)) {
                if !database.is_defined(functor) && !self.examples.targets.contains(&functor) {
                    said.warning(File::Metarules, background::undefined(database, functor, entry.span, text));
                }
            }
        }
        let defaults = [2, 3].map(General::punch);
        for general in
            kept.iter().filter_map(|entry| entry.general()).chain(defaults.iter().filter(|_| kept.is_empty()))
        {
            if !self.generals.contains(general) && !dropped.iter().any(|entry| entry.general() == Some(general)) {
                self.generals.push(general.clone());
            }
        }
        (self.metarules, self.banned) =
            (listing.entries, listing.banned.into_iter().map(|(clause, _)| clause).collect());
        self.warnings.extend(said.finish()?);
        Ok(self)
    }

    pub(crate) fn is_banned(&self, clause: &Rule) -> bool {
        !self.banned.is_empty() && self.banned.contains(&clause.canonical(self.terms()))
    }

    pub(crate) fn terms(&self) -> &Terms {
        &self.database.terms
    }

    pub(crate) fn operators(&self) -> &Operators {
        &self.database.operators
    }

    pub(crate) fn budget(&self, settings: &Settings) -> Budget {
        settings.budget(self.size)
    }

    /// A term in full, as it reads back.
    pub(crate) fn write(&self, term: Term) -> String {
        written(self.terms(), self.operators(), term)
    }

    /// A term as a person would read it, cut short if it is long.
    pub(crate) fn show(&self, term: Term) -> String {
        brief(self.terms(), self.operators(), term)
    }
}
