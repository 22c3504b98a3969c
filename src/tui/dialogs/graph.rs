//! A graph's rules by relation, and the links that they propose.

use std::path::{Path, PathBuf};

use crate::engine::Cancel;
use crate::inspect::graph::Predictor;
use crate::learn::graph::learn;
use crate::logic::counted;
use crate::problem::graph::Graph;
use crate::problem::{Error, ReadOptions};
use crate::tui::context::Context;
use crate::tui::intent::Intent;
use crate::tui::text::row::{Row, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::list::Entry;

/// The most rules and the most links that are listed for one relation.
const LISTED: usize = 5;
/// The surest links of the whole graph, from which those are taken.
const PROPOSED: usize = 2_000;

pub(crate) fn show_graph(context: &mut Context, path: PathBuf) {
    let choices = ReadOptions { targets: Vec::new(), ..context.files.choices.clone() };
    context.shell.inquire(
        "The graph's rules, and the links that they propose",
        move |cancel, _| {
            let ask = Entry::new(
                Row::plain("Name a relation or a column to learn"),
                Row::default(),
                Intent::AskForRelation(path.clone()),
            );
            match graph_entries(&path, &choices, cancel) {
                Ok(Some(entries)) => entries,
                Ok(None) => vec![Row::plain("This is not a graph of triples.").into(), ask],
                Err(error) => vec![Row::new(Role::Bad, error.placed_summary()).into(), ask],
            }
        },
    );
}

fn graph_entries(
    path: &Path,
    choices: &ReadOptions,
    cancel: &Cancel,
) -> Result<Option<Vec<Entry>>, Error> {
    let Some(graph) = Graph::open(path, choices, cancel)? else { return Ok(None) };
    let (rules, stop) =
        graph.settings.limited(cancel, |cancel| (learn(&graph, cancel), cancel.check().err()));
    let predictor = Predictor::new(&graph, &rules);
    let proposed =
        graph.settings.limited(cancel, |cancel| predictor.missing_links(PROPOSED, cancel));
    let caution = "Each rule is right only about as often as its confidence, on the right, says.";
    let mut entries: Vec<Entry> = vec![Row::new(Role::Muted, caution).into()];
    entries.extend(
        stop.map(|stop| Row::new(Role::Warning, format!("Some rules are missing: {stop}.")).into()),
    );
    for &relation in &graph.targets {
        let name = graph.spelling(relation);
        let own = || {
            rules.iter().filter(|counted| counted.rule.relation().relation() == relation.relation())
        };
        let size = format!(
            "{}, {}",
            counted(graph.edges.links(relation).len(), "link"),
            counted(own().count(), "rule")
        );
        entries.push(Entry::new(
            Row::new(Role::Title, name),
            Row::new(Role::Muted, size),
            Intent::OpenTable(path.to_owned(), name.to_owned()),
        ));
        for counted in own().take(LISTED) {
            let record = counted.record;
            let note = Row::new(
                Role::Muted,
                format!("{} of {}  ", grouped(record.support), grouped(record.proposed)),
            )
            .with(Role::Text, format!("{:.2}", record.confidence));
            entries.push(Entry {
                row: Row::plain("  ").code(&graph.clause_text(&counted.rule)),
                note,
                intent: None,
            });
        }
        for link in proposed
            .iter()
            .filter(|link| link.triple.is_some_and(|triple| triple[1] == name))
            .take(LISTED)
        {
            let row = Row::new(Role::Good, "  proposes ")
                .with(Role::Text, &link.answer)
                .with(Role::Muted, format!("  as {}", link.path));
            entries.push(Entry {
                row,
                note: Row::plain(format!("{:.2}", link.confidence)),
                intent: None,
            });
        }
    }
    Ok(Some(entries))
}
