//! A knowledge graph: triples under an open world, where a link that is absent is unknown.

mod edges;
mod questions;
mod rule;
mod saved;

use std::path::Path;
use std::time::Instant;

use rustc_hash::FxHashMap;

pub(crate) use self::edges::{Edge, Edges, Hop, Link, Thing};
pub(crate) use self::questions::{LinkQuestion, TestLinks};
pub(crate) use self::rule::{Hops, LONGEST_PATH, LinkRule};
use super::foreign::triples::{Triple, Triples};
use super::tables::merged_names;
use super::{
    Diagnostic, Error, Foreign, Limits, ReadOptions, Settings, Severity, Source, identifier,
};
use crate::engine::Cancel;
use crate::logic::{Rule, Term, Terms, View};
use crate::syntax::{Entry, Operators, Remark, Span, read_metarules};

/// A graph, with what the user has said about learning from it.
pub(crate) struct Graph {
    pub(crate) edges: Edges,
    /// As the file spells them, sorted, so that the order of its rows decides nothing.
    things: Vec<String>,
    /// Each relation's name in clauses, and its spelling in the file. They are sorted too.
    relations: Vec<(String, String)>,
    /// The relations to learn, as forward hops.
    pub(crate) targets: Vec<Hop>,
    /// The entries of the file that `--metarules` names, and the clauses that it bans.
    pub(crate) metarules: Vec<Entry>,
    pub(crate) banned: Vec<Rule>,
    pub(crate) terms: Terms,
    pub(crate) operators: Operators,
    pub(crate) settings: Settings,
    pub(crate) warnings: Vec<Diagnostic>,
    /// The column that names the relation, in the file and in any other that has no header.
    relation_column: usize,
}

/// A relation's name in clauses: plain if it has a letter or a digit, and otherwise as it is.
fn relation_name(spelling: &str) -> String {
    Some(identifier(spelling)).filter(|name| !name.is_empty()).unwrap_or_else(|| spelling.into())
}

/// One warning for all the rows at `spans`, if there are any.
fn about_rows(source: &Source, spans: &[Span], what: &str) -> Option<Diagnostic> {
    Remark::for_all(spans, what).map(|remark| Diagnostic::at(Severity::Warning, source, remark))
}

impl Graph {
    /// Reads the graph at `path`. `None` if something else is there, such as a table of three columns.
    pub(crate) fn open(
        path: &Path,
        choices: &ReadOptions,
        cancel: &Cancel,
    ) -> Result<Option<Graph>, Error> {
        if Foreign::of(path, choices)? != Some(Foreign::Data) {
            return Ok(None);
        }
        let settings = choices.applied_to(Settings::default())?;
        let read = || {
            let Some(triples) = Triples::of_graph(path, &settings, cancel)? else {
                return Ok(None);
            };
            let mut graph = Graph::of(triples, settings.clone());
            graph.choose(choices)?;
            Ok(Some(graph))
        };
        let graph = Limits::new(&settings, Instant::now()).enforce(cancel, read);
        cancel.check()?;
        graph
    }

    fn of(triples: Triples, settings: Settings) -> Graph {
        let Triples { source, rows, mut notes, relation_column } = triples;
        let mut first_rows = FxHashMap::<&str, Span>::default();
        let mut numbers = FxHashMap::<&str, Thing>::default();
        for Triple { subject, relation, object, span } in &rows {
            first_rows.entry(relation).or_insert(*span);
            numbers.extend([subject, object].map(|name| (name.as_str(), Thing(0))));
        }
        let mut things: Vec<&str> = numbers.keys().copied().collect();
        things.sort_unstable();
        numbers.extend(things.iter().copied().zip((0..).map(Thing)));

        let mut spellings: Vec<(&str, Span)> = first_rows.into_iter().collect();
        spellings.sort_by_key(|(_, span)| span.start());
        let plain = spellings.iter().copied().filter(|row| !identifier(row.0).is_empty());
        notes.extend(
            merged_names(plain).map(|remark| Diagnostic::at(Severity::Warning, &source, remark)),
        );
        let mut relations: Vec<(String, String)> = spellings
            .iter()
            .map(|&(spelling, _)| (relation_name(spelling), spelling.into()))
            .collect();
        relations.sort_by(|a, b| a.0.cmp(&b.0));
        relations.dedup_by(|a, b| a.0 == b.0);
        let hop = |spelling: &str| {
            let name = relation_name(spelling);
            Hop::forwards(relations.partition_point(|known| known.0 < name))
        };
        let hops: FxHashMap<&str, Hop> =
            spellings.iter().map(|&(spelling, _)| (spelling, hop(spelling))).collect();

        let link = |row: &Triple| Link {
            from: numbers[&*row.subject],
            hop: hops[&*row.relation],
            to: numbers[&*row.object],
        };
        let links: Vec<Link> = rows.iter().map(link).collect();
        let loops: Vec<Span> =
            rows.iter().filter(|row| row.subject == row.object).map(|row| row.span).collect();
        notes.extend(about_rows(
            &source,
            &loops,
            "this row links a thing to itself, which no rule uses or proposes",
        ));
        let (edges, terms) =
            (Edges::new(things.len(), relations.len(), &links, settings.seed), Terms::default());
        Graph {
            targets: edges.relations().collect(),
            edges,
            things: things.into_iter().map(String::from).collect(),
            relations,
            metarules: Vec::new(),
            banned: Vec::new(),
            operators: Operators::standard(&terms),
            terms,
            settings,
            warnings: notes,
            relation_column,
        }
    }

    /// Takes the targets and the metarules that the command line names.
    fn choose(&mut self, choices: &ReadOptions) -> Result<(), Error> {
        if !choices.targets.is_empty() {
            let target = |wanted: &String| {
                let missing = || Error::new(format!("the graph has no relation `{wanted}`"));
                self.relation(wanted.strip_suffix("/2").unwrap_or(wanted)).ok_or_else(missing)
            };
            self.targets = choices.targets.iter().map(target).collect::<Result<_, _>>()?;
            self.targets.sort_unstable();
            self.targets.dedup();
        }
        let Some(path) = &choices.metarules else { return Ok(()) };
        let source = Source::open(path, &mut self.warnings)?;
        let mut listing = read_metarules(&self.terms, &self.operators, &source.text);
        let constrained = listing.entries.iter().filter(|entry| entry.constraint.is_some());
        listing.errors.extend(constrained.map(|entry| {
            Remark::new(entry.span, "a graph has no background for a `where` goal to call")
        }));
        if !listing.errors.is_empty() {
            return Err(Error::at(&source, listing.errors));
        }
        let warning = |remark| Diagnostic::at(Severity::Warning, &source, remark);
        self.warnings.extend(listing.warnings.into_iter().map(warning));
        self.metarules = listing.entries;
        self.banned = listing.banned.into_iter().map(|(clause, _)| clause).collect();
        Ok(())
    }

    /// Takes one in `share` of each relation's links out of the graph, to test on.
    pub(crate) fn hold_out(&mut self, share: usize) -> TestLinks {
        let (mut kept, mut links) = (Vec::new(), Vec::new());
        for relation in self.edges.relations() {
            let all = self.edges.links(relation);
            let count = if self.targets.contains(&relation) { all.len() / share } else { 0 };
            links.extend_from_slice(&all[..count]);
            kept.extend_from_slice(&all[count..]);
        }
        self.edges = Edges::new(self.things.len(), self.relations.len(), &kept, self.settings.seed);
        TestLinks { links, unreachable: 0 }
    }

    /// A thing as the file spells it.
    pub(crate) fn name(&self, thing: Thing) -> &str {
        &self.things[thing.index()]
    }

    /// A hop's relation as the file spells it.
    pub(crate) fn spelling(&self, hop: Hop) -> &str {
        &self.relations[hop.relation()].1
    }

    pub(crate) fn thing(&self, name: &str) -> Option<Thing> {
        self.things
            .binary_search_by(|known| known.as_str().cmp(name))
            .ok()
            .map(|at| Thing(at as u32))
    }

    /// The forward hop of a relation, by either of its names.
    pub(crate) fn relation(&self, spelling: &str) -> Option<Hop> {
        let name = relation_name(spelling);
        self.relations.binary_search_by(|known| known.0.cmp(&name)).ok().map(Hop::forwards)
    }

    /// A thing in a clause. `72` is a number, and `007` an atom.
    pub(crate) fn constant(&self, thing: Thing) -> Term {
        let name = self.name(thing);
        let number = name.parse::<i64>().ok().filter(|number| number.to_string() == name);
        number.map_or_else(|| self.terms.atom(name), |number| self.terms.int(number))
    }

    /// A hop's relation in a clause.
    pub(crate) fn predicate(&self, hop: Hop) -> Term {
        self.terms.atom(&self.relations[hop.relation()].0)
    }

    /// The thing that a constant names.
    fn thing_of(&self, constant: Term) -> Option<Thing> {
        match self.terms.view(constant) {
            View::Int(number) => self.thing(&number.to_string()),
            View::Atom(name) => self.thing(name),
            _ => None,
        }
    }
}
