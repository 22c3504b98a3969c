//! A problem written out again: as a native folder, and its background as plain Prolog.

use std::path::Path;

use super::background::is_declaration;
use super::{Choices, Error, File, Problem, create, with_setting};
use crate::engine::Database;
use crate::logic::{Term, atom};
use crate::syntax::{Operators, Reader, Writer, printable};

/// The facts of the tables, to follow the background's text.
pub(super) fn facts_text(database: &Database, facts: &[Term]) -> String {
    let writer = Writer::new(&database.terms, &database.operators);
    (!facts.is_empty())
        .then(|| "\n".to_owned())
        .into_iter()
        .chain(facts.iter().map(|&fact| writer.clause(fact) + "\n"))
        .collect()
}

impl Problem {
    /// A file's text, with the files that it loads in their places.
    fn whole_text(&self, file: File) -> &str {
        let whole = self.whole_texts.as_ref().filter(|_| file <= File::Background);
        whole.map_or(self.sources.text(file), |texts| &texts[file as usize])
    }

    /// Writes a native folder that gives the same results. The `choices` that it was read with
    /// become part of it.
    pub(crate) fn import_to(&self, folder: &Path, choices: &Choices) -> Result<(), Error> {
        let mut texts = File::ALL.map(|file| self.whole_text(file).to_owned());
        for (key, value) in &choices.overrides {
            texts[File::Settings as usize] =
                with_setting(&texts[File::Settings as usize], key, value)?;
        }
        if !self.sources.targets.is_empty() {
            let line = |example: &super::Example| {
                let atom = Writer::new(self.terms(), self.operators())
                    .anonymous()
                    .write(example.atom, 999);
                format!("{}({atom}).\n", if example.positive { "pos" } else { "neg" })
            };
            texts[File::Examples as usize] = self.examples.stated.iter().map(line).collect();
        }
        let background = &mut texts[File::Background as usize];
        *background += &facts_text(&self.database, &self.background.table_facts);
        create(folder, texts.each_ref().map(String::as_str))
    }

    /// The background's clauses and its tables' facts. The directives that toil does not run are
    /// left out, and so is any character that could steer a terminal.
    pub(crate) fn background_text(&self) -> String {
        let (terms, source) = (self.terms(), self.whole_text(File::Background));
        let (standard, mut text) = (Operators::standard(terms), String::new());
        let mut reader = Reader::new(terms, standard.clone(), source);
        while let Some(read) = reader.next() {
            let Ok(sentence) = read else { continue };
            let directive = terms
                .unpack(sentence.term, atom::NECK)
                .or_else(|| terms.unpack(sentence.term, atom::QUERY));
            let own = &source[sentence.span.range()].replace('\t', "    ");
            let is_verbatim = printable(own) == *own
                && !source[sentence.span.range()]
                    .split('\'')
                    .skip(1)
                    .any(|rest| rest.contains('\t'));
            match directive.map(|[goal]| super::background::listed(terms, goal)) {
                Some(goals) => {
                    let exported = |&goal: &_| {
                        if terms.text(terms.name(goal)) == "module" {
                            terms
                                .args(goal)
                                .into_iter()
                                .flat_map(|list| terms.items(list).0)
                                .collect()
                        } else {
                            vec![goal]
                        }
                    };
                    let kept = goals.iter().flat_map(exported).filter(|&goal| {
                        is_declaration(terms, goal) && terms.text(terms.name(goal)) != "encoding"
                    });
                    text.extend(kept.map(|goal| {
                        format!(":- {}\n", Writer::new(terms, &standard).clause(goal))
                    }));
                }
                // Written out, a name is composed as it is in the program.
                None if is_verbatim && own.is_ascii() => text += &format!("{own}\n"),
                None => {
                    text += &(Writer::new(terms, reader.operators()).clause(sentence.term) + "\n")
                }
            }
        }
        text + &facts_text(&self.database, &self.background.table_facts)
    }
}
