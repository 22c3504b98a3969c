//! The background once it is read, kept apart so that it can be reused when another file is edited.

use std::sync::Arc;

use super::background::ProgramReader;
use super::copies::facts_text;
use super::diagnostic::Diagnostics;
use super::tables::TableReader;
use super::{Diagnostic, Error, File, Settings, Severity, Sources, slips};
use crate::engine::{Cancel, Database};
use crate::logic::{Term, Terms};
use crate::syntax::{Operators, Remark, Sentence};

/// The size in bytes above which a background is reused. A smaller one is read again faster than
/// the user can type.
const MIN_REUSED_BYTES: usize = if cfg!(test) { 0 } else { 1 << 16 };
/// A store is reused until it has doubled and gained this many terms besides.
const SPARE_TERMS: usize = 100_000;

/// The database made from `background.pl` and the tables, with the warnings from reading them.
pub(super) struct Background {
    pub(super) database: Arc<Database>,
    /// The clauses that later checks look at. See [`ProgramReader`].
    pub(super) notable_clauses: Vec<(File, Sentence)>,
    pub(super) table_facts: Vec<Term>,
    /// The size in bytes. Tables count as the Prolog facts that importing them would write, so
    /// importing a problem changes no budget.
    pub(super) size: u64,
    /// The warnings about `background.pl`.
    pub(super) remarks: Vec<Remark>,
    /// The warnings about the tables.
    pub(super) notes: Vec<Diagnostic>,
    /// The number of terms in the store just after reading.
    terms_when_read: usize,
}

impl Background {
    /// Reads the background and the tables. Errors go to `diagnostics`. Warnings are kept in the
    /// result, so that they can be reported again when it is reused.
    pub(super) fn read(
        sources: &Sources,
        settings: &Settings,
        diagnostics: &mut Diagnostics,
        cancel: &Cancel,
    ) -> Result<Background, Error> {
        let (terms, mut notes) = (Arc::new(Terms::default()), Vec::new());
        let mut program = ProgramReader::new(&terms, Operators::standard(&terms));
        program.read(File::Background, diagnostics, cancel, |_| {})?;
        let tables = TableReader { terms: &terms, settings, cancel, notes: &mut notes }.read(
            &sources.tables,
            &[File::Examples, File::Background].map(|file| sources.text(file)),
        )?;
        let table_facts: Vec<Term> =
            tables.iter().flat_map(|table| &table.facts).map(|&(fact, _)| fact).collect();
        program.add_facts(&table_facts);
        let (database, notable_clauses) = program.finish();
        for table in &tables {
            let first_row = table.facts.first().map(|&(_, span)| span).unwrap_or_default();
            if let Some(remark) = slips::table_warning(&database, table.functor, first_row) {
                notes.push(Diagnostic::at(Severity::Warning, table.source, remark));
            }
        }
        let size = (sources.text(File::Background).len()
            + facts_text(&database, &table_facts).len()) as u64;
        let remarks = diagnostics.take_warnings(File::Background);
        Ok(Background {
            database: Arc::new(database),
            notable_clauses,
            table_facts,
            size,
            remarks,
            notes,
            terms_when_read: terms.len(),
        })
    }

    /// Whether this background, read from `old`, can stand for that of `new`. A store never frees a
    /// term, so one that runs have filled is not reused. Nor is a background with tables, since how
    /// a table is read depends on the other files.
    pub(super) fn can_be_reused(&self, old: &Sources, new: &Sources) -> bool {
        let text = new.text(File::Background);
        text.len() > MIN_REUSED_BYTES
            && old.tables.is_empty()
            && new.tables.is_empty()
            && self.database.terms.len() < 2 * self.terms_when_read + SPARE_TERMS
            && old.text(File::Background) == text
    }
}
