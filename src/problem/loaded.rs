//! The background as it was read, which an edit to another file leaves as it is.

use std::sync::Arc;

use super::background::Program;
use super::copies::facts_text;
use super::diagnostic::Diagnostics;
use super::tables::TableReader;
use super::{Diagnostic, Error, File, Settings, Severity, Sources, slips};
use crate::engine::{Cancel, Database};
use crate::logic::{Term, Terms};
use crate::syntax::{Operators, Remark, Sentence};

/// A smaller background is read again in less time than a key takes.
const WORTH_KEEPING: usize = if cfg!(test) { 0 } else { 1 << 16 };

pub(super) struct Background {
    pub(super) database: Arc<Database>,
    pub(super) notable: Vec<(File, Sentence)>,
    pub(super) table_facts: Vec<Term>,
    /// In bytes, with the tables as the text that importing them gives, so that it changes no
    /// budget.
    pub(super) size: u64,
    /// The warnings about its text, and those about its tables.
    pub(super) remarks: Vec<Remark>,
    pub(super) notes: Vec<Diagnostic>,
    /// The terms in the store once it was read.
    terms: usize,
}

impl Background {
    /// Errors go to `said`, and warnings are kept.
    pub(super) fn read(
        sources: &Sources,
        settings: &Settings,
        said: &mut Diagnostics,
        cancel: &Cancel,
    ) -> Result<Background, Error> {
        let (terms, mut notes) = (Arc::new(Terms::default()), Vec::new());
        let mut program = Program::new(&terms, Operators::standard(&terms));
        program.read(File::Background, said, cancel, |_| {})?;
        let tables = TableReader { terms: &terms, settings, cancel, notes: &mut notes }.read(
            &sources.tables,
            &[File::Examples, File::Background].map(|file| sources.text(file)),
        )?;
        let table_facts: Vec<Term> =
            tables.iter().flat_map(|table| &table.facts).map(|fact| fact.0).collect();
        program.add_facts(&table_facts);
        let (database, notable) = program.finish();
        for table in &tables {
            let remark = slips::of_table(
                &database,
                table.functor,
                table.facts.first().map(|fact| fact.1).unwrap_or_default(),
            );
            notes.extend(
                remark.map(|remark| Diagnostic::at(Severity::Warning, table.source, remark)),
            );
        }
        let size = (sources.text(File::Background).len()
            + facts_text(&database, &table_facts).len()) as u64;
        let remarks = said.take_warnings(File::Background);
        Ok(Background {
            database: Arc::new(database),
            notable,
            table_facts,
            size,
            remarks,
            notes,
            terms: terms.len(),
        })
    }

    /// Whether it is what `new` would give, having been read from `old`. A store never forgets a
    /// term, so one that runs have filled is given up. Tables are read by the light of the other
    /// files, and so are always read again.
    pub(super) fn serves(&self, old: &Sources, new: &Sources) -> bool {
        let text = new.text(File::Background);
        text.len() > WORTH_KEEPING
            && old.tables.is_empty()
            && new.tables.is_empty()
            && self.database.terms.len() < 2 * self.terms + 100_000
            && old.text(File::Background) == text
    }
}
