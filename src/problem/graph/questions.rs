//! Other files of triples that go with a graph: questions, and links to test on.

use std::path::Path;

use super::{Graph, Hop, Link, Thing, about_rows};
use crate::engine::Cancel;
use crate::problem::foreign::triples::{Triple, Triples};
use crate::problem::{Diagnostic, Error, Severity};
use crate::syntax::Remark;

/// What stands for the thing that is asked for.
const UNKNOWN: &str = "?";
/// The most questions that get a warning each.
const MOST_WARNINGS: usize = 5;

/// A triple with a `?` at one end.
pub(crate) struct LinkQuestion {
    pub(crate) text: String,
    /// The end that is given, and the hop from there. `None` if the graph lacks either.
    pub(crate) asked: Option<(Thing, Hop)>,
}

/// True links that a graph does not have.
pub(crate) struct TestLinks {
    pub(crate) links: Vec<Link>,
    /// How many more there are that no rule could propose, such as those of a thing that the graph lacks.
    pub(crate) unreachable: usize,
}

impl Graph {
    fn read_triples(&self, path: &Path, cancel: &Cancel) -> Result<Triples, Error> {
        let is_known = |cell: &str| {
            cell == UNKNOWN || self.thing(cell).is_some() || self.relation(cell).is_some()
        };
        Triples::beside_a_graph(path, self.relation_column, &is_known, &self.settings, cancel)
    }

    pub(crate) fn read_questions(
        &self,
        path: &Path,
        cancel: &Cancel,
    ) -> Result<(Vec<LinkQuestion>, Vec<Diagnostic>), Error> {
        let Triples { source, rows, mut notes, .. } = self.read_triples(path, cancel)?;
        let (mut questions, mut faults, mut strangers) = (Vec::new(), Vec::new(), Vec::new());
        for Triple { subject, relation, object, span } in &rows {
            let hop = self.relation(relation);
            let (given, hop) = match [subject, relation, object].map(|cell| cell == UNKNOWN) {
                [false, false, true] => (subject, hop),
                [true, false, false] => (object, hop.map(Hop::reversed)),
                _ => {
                    let remark = Remark::new(
                        *span,
                        "a question has one `?`, for its subject or for its object",
                    );
                    faults.push(remark.help("write it as `ann  parent  ?`"));
                    continue;
                }
            };
            let asked = self.thing(given).zip(hop);
            if asked.is_none() {
                let lacked = if hop.is_none() {
                    format!("relation `{relation}`")
                } else {
                    format!("`{given}`")
                };
                strangers.push(Remark::new(
                    *span,
                    format!("the graph has no {lacked}, so this question has no answer"),
                ));
            }
            questions.push(LinkQuestion { text: format!("{subject} {relation} {object}"), asked });
        }
        if !faults.is_empty() {
            return Err(Error::at(&source, faults));
        }
        let others: Vec<_> =
            strangers.iter().skip(MOST_WARNINGS).map(|remark| remark.span).collect();
        notes.extend(
            strangers
                .into_iter()
                .take(MOST_WARNINGS)
                .map(|remark| Diagnostic::at(Severity::Warning, &source, remark)),
        );
        notes.extend(about_rows(
            &source,
            &others,
            "this question too is about something that the graph lacks",
        ));
        Ok((questions, notes))
    }

    /// Reads true links of the targets, less those that the graph has.
    pub(crate) fn read_test_links(
        &self,
        path: &Path,
        cancel: &Cancel,
    ) -> Result<(TestLinks, Vec<Diagnostic>), Error> {
        let Triples { source, rows, mut notes, .. } = self.read_triples(path, cancel)?;
        let (mut links, mut known, mut unreachable) = (Vec::new(), Vec::new(), Vec::new());
        let has_all_targets = self.targets.len() == self.relations.len();
        for Triple { subject, relation, object, span } in &rows {
            let hop = self.relation(relation);
            if !has_all_targets && hop.is_none_or(|hop| !self.targets.contains(&hop)) {
                continue;
            }
            let link =
                || Some(Link { from: self.thing(subject)?, hop: hop?, to: self.thing(object)? });
            match link() {
                Some(link) if self.edges.has_link(link) => known.push(*span),
                Some(link) => links.push(link),
                None => unreachable.push(*span),
            }
        }
        notes.extend(about_rows(
            &source,
            &known,
            "the graph has this link already, so it is no test and is left out",
        ));
        notes.extend(about_rows(
            &source,
            &unreachable,
            "this link has something that the graph lacks, and counts as missed",
        ));
        Ok((TestLinks { links, unreachable: unreachable.len() }, notes))
    }
}
