//! A problem and its settings; reading and writing its files. No lower layer touches the disk.

mod background;
mod bundled;
mod cgroup;
mod closed_world;
mod copies;
mod declarations;
mod diagnostic;
mod edits;
mod encoding;
mod examples;
mod folder;
mod foreign;
pub(crate) mod graph;
mod home;
mod library;
mod limits;
mod loaded;
mod loads;
mod modes;
mod names;
mod open;
mod outside;
mod patterns;
mod settings;
mod slips;
mod sources;
mod specs;
mod table_directive;
mod tables;
#[cfg(test)]
mod tests;
mod typed_settings;
mod values;

use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use rustc_hash::FxHashSet;

pub(crate) use background::nearest_predicate;
pub(crate) use bundled::{BUNDLED, BUNDLED_TABLES, Bundled};
pub use diagnostic::{Diagnostic, Error, Severity};
pub(crate) use edits::appended;
pub(crate) use encoding::Format;
pub(crate) use examples::{Example, Examples};
pub(crate) use folder::{
    Claim, append_file, claim_folder, create, keep_aside, read_file, write_file, write_utf8,
    write_with_folder,
};
pub(crate) use foreign::{Foreign, NewRows, Schema, columns_of, dataset};
pub(crate) use home::Home;
pub(crate) use library::{Library, Saved};
pub(crate) use limits::{GRACE, Limits, discard, thread_count, watch, with_grace};
pub(crate) use modes::{Constant, Flow, Modes};
pub(crate) use open::{ReadOptions, is_table, table_paths};
pub(crate) use outside::{Questions, UserProgram};
pub use settings::Settings;
pub(crate) use settings::{KEYS, SettingKey, with_setting, with_value};
pub(crate) use sources::{File, Source, Sources};
pub(crate) use tables::{Decimal, identifier, quoted, spreadsheet_cell};
pub use values::Reduction;
pub(crate) use values::{Prune, Pruning, Sample};

use self::diagnostic::Diagnostics;
use self::loaded::Background;
use crate::engine::{Budget, Cancel, Database, Machine, calls_in, split_clause};
use crate::logic::{Functor, General, Literal, Rule, Term, Terms, atom};
use crate::syntax::{Entry, Metarule, Operators, brief, read_metarules, written};
use crate::syntax::{Remark, Span};

/// Examples, background knowledge and metarules, read and checked. It never changes.
pub struct Problem {
    pub(crate) database: Arc<Database>,
    /// The background predicates that clause bodies may call. They may also call the targets.
    pub(crate) body: Vec<Functor>,
    pub(crate) modes: Modes,
    /// The background predicates that lead to a call of a target, and so depend on the program.
    pub(crate) dependents: FxHashSet<Functor>,
    /// The background with the positives as facts, built on first use. It answers the calls to
    /// `dependents` in B*.
    with_positives: OnceLock<Database>,
    background: Arc<Background>,
    pub(crate) examples: Arc<Examples>,
    /// The entries of `metarules.txt`, dropped ones included.
    pub(crate) metarules: Vec<Entry>,
    /// The punch and matrix metarules to specialise, each once.
    pub(crate) generals: Vec<General>,
    /// Whether the open punch metarule `P :- ...` is in use: given, or the default when none is.
    pub(crate) is_open: bool,
    /// The clauses that `metarules.txt` bans, in canonical form.
    pub(crate) banned: Vec<Rule>,
    pub(crate) sources: Sources,
    /// The four texts with the files that they load spliced in, or `None` if they load none.
    whole_texts: Option<[Arc<str>; 4]>,
    /// The size of the background in bytes, which budgets grow with.
    pub(crate) size: u64,
    settings: Settings,
    warnings: Vec<Diagnostic>,
}

impl Problem {
    /// A warning at the line of another system's file that became the setting `key`, if a line did.
    pub(crate) fn warning_at_setting(&self, key: &str, message: String) -> Option<Diagnostic> {
        let text = self.sources.text(File::Settings);
        let start = text
            .find(&format!("\n{key} = "))
            .map(|at| at + 1)
            .or(text.starts_with(key).then_some(0))?;
        let (source, range) = self
            .sources
            .origin_of(File::Settings, &(start..start + key.len()))
            .filter(|_| self.sources.foreign.is_some())?;
        let remark = Remark::new(Span::new(range.start, range.end), message);
        (!range.is_empty()).then(|| Diagnostic::at(Severity::Warning, source, remark))
    }

    /// The clauses that the background has for the targets.
    pub(crate) fn given_clauses(&self) -> impl Iterator<Item = Term> {
        self.examples.targets.iter().flat_map(|&target| self.database.clauses(target)).copied()
    }

    /// Reads a problem: a folder of toil's own or of Popper's, or a file of Louise's, Metagol's or
    /// Aleph's.
    pub fn open(path: impl AsRef<Path>) -> Result<Problem, Error> {
        Problem::open_with(path.as_ref(), &ReadOptions::default(), &Cancel::default())
    }

    /// Reads a problem from the texts of `examples.pl`, `background.pl` and `metarules.txt`.
    pub fn parse(examples: &str, background: &str, metarules: &str) -> Result<Problem, Error> {
        let texts = [examples, background, metarules, ""].map(Arc::from);
        Problem::from_sources(
            &Sources { texts, ..Sources::default() },
            &ReadOptions::default(),
            &Cancel::default(),
        )
    }

    /// The settings in `toil.toml`, over the defaults.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What looks wrong in the files, though it does not prevent learning.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Like [`Problem::open`], with the command line's choices and a handle that stops it.
    pub(crate) fn open_with(
        path: &Path,
        choices: &ReadOptions,
        cancel: &Cancel,
    ) -> Result<Problem, Error> {
        let since = Instant::now();
        Problem::read(None, &Sources::open(path, choices, cancel)?, choices, since, cancel)
    }

    pub(crate) fn from_sources(
        sources: &Sources,
        choices: &ReadOptions,
        cancel: &Cancel,
    ) -> Result<Problem, Error> {
        Problem::read(None, sources, choices, Instant::now(), cancel)
    }

    /// Reads a problem from its texts, reusing the background of `earlier` if that is unchanged.
    /// Stops `cancel` if reading meets the problem's own limits, with time counted from `since`.
    pub(crate) fn read(
        earlier: Option<&Problem>,
        sources: &Sources,
        choices: &ReadOptions,
        since: Instant,
        cancel: &Cancel,
    ) -> Result<Problem, Error> {
        let (spliced, load_warnings) = sources.spliced()?.unzip();
        let whole = spliced.as_ref().unwrap_or(sources);
        let mut diagnostics = Diagnostics::new(whole);
        for (file, remark) in load_warnings.into_iter().flatten() {
            diagnostics.warning(file, remark);
        }
        diagnostics.threads = thread_count(choices.threads);
        let from_file = Settings::from_toml(sources.text(File::Settings), |remark| {
            diagnostics.error(File::Settings, remark)
        });
        let settings = choices.applied_to(from_file)?;
        let earlier = earlier.filter(|_| spliced.is_none());
        Limits::new(&settings, since)
            .enforce(cancel, || Problem::assemble(earlier, whole, settings, diagnostics, cancel))
    }

    /// Reads and checks the background, its declarations, the examples and the metarules, in that
    /// order. The `sources` already have any loaded files spliced in.
    fn assemble(
        earlier: Option<&Problem>,
        sources: &Sources,
        settings: Settings,
        mut diagnostics: Diagnostics,
        cancel: &Cancel,
    ) -> Result<Problem, Error> {
        let reusable = earlier.filter(|earlier| {
            earlier.background.can_be_reused(&earlier.sources, sources)
                && earlier.whole_texts.is_none()
        });
        let background = match reusable {
            Some(earlier) => earlier.background.clone(),
            None => Arc::new(Background::read(sources, &settings, &mut diagnostics, cancel)?),
        };
        let Background { database, notable_clauses, size, remarks, .. } = &*background;
        for remark in remarks {
            diagnostics.warning(File::Background, remark.clone());
        }
        let budget = settings.budget(*size);
        let mut machine = Machine::new(database, budget, 0, cancel.clone());
        let declarations::Declared { body, modes } = declarations::read(
            database,
            notable_clauses,
            &settings,
            &mut machine,
            &mut diagnostics,
        );
        let mut examples = examples::read(database, &settings, budget, &mut diagnostics, cancel)?;
        examples::require_a_positive(&examples, &mut diagnostics);
        if let Some(wanted) = settings.negatives {
            closed_world::draw(database, &mut examples, wanted, settings.seed, cancel)?;
        }
        background::warn_of_undefined(
            database,
            notable_clauses,
            &examples.targets,
            &mut diagnostics,
        );
        slips::warn(database, notable_clauses, &body, &mut diagnostics);
        cancel.check()?;
        if let Some(spliced) = &sources.spliced {
            for example in &mut examples.stated {
                example.span = spliced.in_first_file(File::Examples, example.span);
            }
        }
        let notes = [&sources.notes[..], &background.notes].concat();
        let problem = Problem {
            database: database.clone(),
            body,
            modes,
            dependents: database.reaching(&examples.targets),
            with_positives: OnceLock::new(),
            examples: Arc::new(examples),
            metarules: Vec::new(),
            generals: Vec::new(),
            is_open: false,
            banned: Vec::new(),
            sources: sources.spliced.as_ref().map_or(sources, |spliced| &spliced.original).clone(),
            whole_texts: sources.spliced.as_ref().map(|_| sources.texts.clone()),
            size: *size,
            settings,
            warnings: notes.clone(),
            background: background.clone(),
        };
        problem.read_metarules_and_finish(diagnostics).map_err(|error| error.with_warnings(&notes))
    }

    /// This problem with another `metarules.txt`. The two share their terms, so what was learned
    /// from one can serve the other.
    pub(crate) fn with_metarules(&self, text: &str) -> Result<Problem, Error> {
        let mut sources = self.sources.clone();
        sources.texts[File::Metarules as usize] = text.into();
        sources.origins = Arc::default();
        let is_of_other_file = |warning: &&Diagnostic| {
            warning.place.as_ref().is_none_or(|place| place.file != Some(File::Metarules))
        };
        let warnings = self.warnings.iter().filter(is_of_other_file).cloned().collect();
        Problem { generals: Vec::new(), sources: sources.clone(), warnings, ..self.copied() }
            .read_metarules_and_finish(Diagnostics::new(&sources))
    }

    /// Like [`Problem::with_metarules`], but only the text's sort metarules are used: there is no
    /// punch or matrix metarule, not even the default.
    pub(crate) fn with_only_sorts(&self, text: &str) -> Result<Problem, Error> {
        Ok(Problem { generals: Vec::new(), is_open: false, ..self.with_metarules(text)? })
    }

    /// A copy that shares the background, the examples and the terms.
    pub(crate) fn copied(&self) -> Problem {
        Problem {
            database: self.database.clone(),
            body: self.body.clone(),
            modes: self.modes.clone(),
            dependents: self.dependents.clone(),
            with_positives: OnceLock::new(),
            background: self.background.clone(),
            examples: self.examples.clone(),
            metarules: self.metarules.clone(),
            generals: self.generals.clone(),
            is_open: self.is_open,
            banned: self.banned.clone(),
            sources: self.sources.clone(),
            whole_texts: self.whole_texts.clone(),
            size: self.size,
            settings: self.settings.clone(),
            warnings: self.warnings.clone(),
        }
    }

    /// Finishes a problem by reading `metarules.txt`, and fails if any file had an error. If no
    /// metarule is given, the open punch metarule is the default.
    fn read_metarules_and_finish(mut self, mut diagnostics: Diagnostics) -> Result<Problem, Error> {
        let (database, text) = (&self.database, diagnostics.text(File::Metarules));
        let listing = read_metarules(&database.terms, &database.operators, text);
        for remark in listing.errors {
            diagnostics.error(File::Metarules, remark);
        }
        for remark in listing.warnings {
            diagnostics.warning(File::Metarules, remark);
        }
        let (dropped, kept): (Vec<&Entry>, Vec<&Entry>) =
            listing.entries.iter().partition(|entry| entry.dropped);

        let is_open = |entry: &&Entry| entry.metarule == Metarule::Open;
        self.is_open =
            (kept.is_empty() || kept.iter().any(is_open)) && !dropped.iter().any(is_open);
        // The open punch metarule begins with two and three literals.
        let initial = if kept.is_empty() || self.is_open {
            vec![General::punch(2), General::punch(3)]
        } else {
            Vec::new()
        };
        for general in initial.iter().chain(kept.iter().filter_map(|entry| entry.general())) {
            if !self.generals.contains(general)
                && !dropped.iter().any(|entry| entry.general() == Some(general))
            {
                self.generals.push(general.clone());
            }
        }
        self.metarules = listing.entries;
        self.define_patterns();
        for entry in self.metarules.iter().filter(|entry| !entry.dropped) {
            self.warn_of_undefined_in(entry, &mut diagnostics);
        }
        self.banned = listing.banned.into_iter().map(|(clause, _)| clause).collect();
        self.warnings.extend(diagnostics.finish()?);
        Ok(self)
    }

    /// Warns of each undefined predicate that a metarule's body or its constraint calls.
    fn warn_of_undefined_in(&self, entry: &Entry, diagnostics: &mut Diagnostics) {
        let (database, text) = (&self.database, diagnostics.text(File::Metarules));
        let in_body = entry
            .sort()
            .into_iter()
            .flat_map(|rule| &rule.body)
            .filter(|literal| literal.has_predicate())
            .filter_map(|literal| literal.functor());
        let in_constraint = entry
            .constraint
            .iter()
            .flat_map(|constraint| calls_in(&database.terms, constraint.goal))
            .map(|(functor, _)| functor);
        for functor in in_body.chain(in_constraint) {
            if !database.is_defined(functor) && !self.examples.targets.contains(&functor) {
                let remark = background::undefined(database, functor, entry.span, text);
                diagnostics.warning(File::Metarules, remark);
            }
        }
    }

    pub(crate) fn is_banned(&self, clause: &Rule) -> bool {
        !self.banned.is_empty()
            && self.banned.contains(&clause.map(Literal::as_read).canonical(self.terms()))
    }

    /// The background with `clauses` added. The predicates in `tabled` are tabled, and so are those
    /// in `recursive` where that is safe.
    ///
    /// If a target's clauses in the background depend on a target, they are also copied under the
    /// head `'$given'(Head)`, so that [`Problem::given`] can call them without the added clauses.
    pub(crate) fn with_clauses(
        &self,
        clauses: impl Iterator<Item = Term>,
        recursive: &[Functor],
        tabled: &[Functor],
    ) -> Database {
        let (terms, mut builder) = (self.terms(), self.database.extend());
        for &functor in recursive {
            builder.expect_repeats(functor);
        }
        for &functor in tabled {
            builder.table(functor, None);
        }
        for &target in &self.examples.targets {
            builder.declare(target);
            if !self.dependents.contains(&target) {
                continue;
            }
            for &clause in self.database.clauses(target) {
                let (head, body) = split_clause(terms, clause);
                let _ = builder.add(terms, terms.compound(atom::NECK, &[self.given(head), body]));
            }
        }
        // Targets were checked when the examples were read, so each clause is accepted.
        for clause in clauses {
            let _ = builder.add(terms, clause);
        }
        builder.finish(self.database.terms.clone(), self.operators().clone())
    }

    /// The goal that answers `call` by the background's own clauses for it: `'$given'(Call)` for a
    /// target, and otherwise the call itself.
    pub(crate) fn given(&self, call: Term) -> Term {
        let is_target = self.is_of_target(call);
        if is_target { self.terms().compound(self.terms().atom("$given"), &[call]) } else { call }
    }

    /// Whether the background has clauses of its own for some target.
    pub(crate) fn defines_a_target(&self) -> bool {
        self.examples.targets.iter().any(|&target| !self.database.clauses(target).is_empty())
    }

    pub(crate) fn is_of_target(&self, atom: Term) -> bool {
        self.terms().functor(atom).is_some_and(|functor| self.examples.targets.contains(&functor))
    }

    /// The background with the positives added as facts.
    pub(crate) fn with_positives(&self) -> &Database {
        self.with_positives.get_or_init(|| {
            self.with_clauses(self.examples.positives.iter().copied(), &self.examples.targets, &[])
        })
    }

    pub(crate) fn terms(&self) -> &Terms {
        &self.database.terms
    }

    pub(crate) fn operators(&self) -> &Operators {
        &self.database.operators
    }

    /// What one call to this background may spend.
    pub(crate) fn budget(&self, settings: &Settings) -> Budget {
        settings.budget(self.size)
    }

    /// A term's full text, which parses back to the same term.
    pub(crate) fn write(&self, term: Term) -> String {
        written(self.terms(), self.operators(), term)
    }

    /// A term as a person would read it, cut short if it is long.
    pub(crate) fn show(&self, term: Term) -> String {
        brief(self.terms(), self.operators(), term)
    }
}
