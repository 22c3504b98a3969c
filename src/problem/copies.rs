//! A problem written out again: as a native folder, and its background as plain Prolog.

use std::path::Path;

use super::background::is_declaration;
use super::specs::listed;
use super::{Error, File, Problem, ReadOptions, create, with_setting};
use crate::engine::Database;
use crate::logic::{Term, Terms, atom};
use crate::syntax::{Operators, Reader, Writer, printable};

/// The highest operator priority that an argument may have without brackets.
const ARGUMENT_PRIORITY: u16 = 999;

/// The facts of the tables as Prolog text, to be appended to the background's.
pub(super) fn facts_text(database: &Database, facts: &[Term]) -> String {
    let writer = Writer::new(&database.terms, &database.operators);
    let mut text = String::new();
    if !facts.is_empty() {
        text.push('\n');
    }
    for &fact in facts {
        text += &writer.clause(fact);
        text.push('\n');
    }
    text
}

impl Problem {
    /// A file's text, with the files that it loads spliced in.
    fn whole_text(&self, file: File) -> &str {
        let whole = self.whole_texts.as_ref().filter(|_| file <= File::Background);
        whole.map_or(self.sources.text(file), |texts| &texts[file as usize])
    }

    /// Writes a native folder that gives the same results. The `choices` that it was read with
    /// become part of it.
    pub(crate) fn import_to(&self, folder: &Path, choices: &ReadOptions) -> Result<(), Error> {
        let mut texts = File::ALL.map(|file| self.whole_text(file).to_owned());
        for (key, value) in &choices.overrides {
            texts[File::Settings as usize] =
                with_setting(&texts[File::Settings as usize], key, value)?;
        }
        if !self.sources.targets.is_empty() {
            let line = |example: &super::Example| {
                let atom = Writer::new(self.terms(), self.operators())
                    .anonymous()
                    .write(example.atom, ARGUMENT_PRIORITY);
                format!("{}({atom}).\n", if example.positive { "pos" } else { "neg" })
            };
            texts[File::Examples as usize] = self.examples.stated.iter().map(line).collect();
        }
        let background = &mut texts[File::Background as usize];
        *background += &facts_text(&self.database, &self.background.table_facts);
        create(folder, texts.each_ref().map(String::as_str))
    }

    /// The background's clauses and its tables' facts as one Prolog text. Directives that toil does
    /// not obey are left out, and no control character that could steer a terminal is copied.
    pub(crate) fn background_text(&self) -> String {
        let (terms, source) = (self.terms(), self.whole_text(File::Background));
        let (standard, mut text) = (Operators::standard(terms), String::new());
        let mut reader = Reader::new(terms, standard.clone(), source);
        while let Some(read) = reader.next() {
            let Ok(sentence) = read else { continue };
            let directive = terms
                .unpack(sentence.term, atom::NECK)
                .or_else(|| terms.unpack(sentence.term, atom::QUERY));
            if let Some([directive]) = directive {
                for goal in declarations_in(terms, directive) {
                    text += &format!(":- {}\n", Writer::new(terms, &standard).clause(goal));
                }
                continue;
            }
            let original = &source[sentence.span.range()];
            let untabbed = original.replace('\t', "    ");
            let may_quote_a_tab = original.split('\'').skip(1).any(|rest| rest.contains('\t'));
            // A clause that is not ASCII is written afresh, so that the accents in its names are
            // composed as they are in the learned program.
            if printable(&untabbed) == untabbed && !may_quote_a_tab && untabbed.is_ascii() {
                text += &untabbed;
            } else {
                text += &Writer::new(terms, reader.operators()).clause(sentence.term);
            }
            text.push('\n');
        }
        text + &facts_text(&self.database, &self.background.table_facts)
    }
}

/// The goals of a directive that are kept in an export: its declarations other than `encoding`,
/// including any, such as `op/3`, in the export list of a `module`.
fn declarations_in(terms: &Terms, directive: Term) -> Vec<Term> {
    let name = |goal: Term| terms.text(terms.name(goal));
    let mut goals = Vec::new();
    for goal in listed(terms, directive) {
        if name(goal) == "module" {
            goals.extend(terms.args(goal).into_iter().flat_map(|list| terms.items(list).0));
        } else {
            goals.push(goal);
        }
    }
    goals.retain(|&goal| is_declaration(terms, goal) && name(goal) != "encoding");
    goals
}
