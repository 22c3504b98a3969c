//! N-Triples and Turtle as binary relations. Each node gets the shortest name that no other node
//! has.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term as Node};
use oxttl::TurtleParser;
use rustc_hash::FxHashMap;

use crate::engine::{Cancel, is_reserved};
use crate::logic::{Functor, Term, Terms};
use crate::problem::tables::{Table, identifier};
use crate::problem::{Diagnostic, Error, Severity, Source};
use crate::syntax::{Remark, Span};

/// What an address without a scheme is taken to be relative to.
const BASE: &str = "file:///";

/// The datatypes whose values are whole numbers, by their names in XML Schema.
const INTEGERS: &str = "integer int long short byte nonNegativeInteger positiveInteger \
    nonPositiveInteger negativeInteger unsignedLong unsignedInt unsignedShort unsignedByte";

/// Distinct nodes, numbered in the order that they appear, each with the line where it first does.
#[derive(Default)]
struct NodeIndex {
    indexes: FxHashMap<Node, usize>,
    list: Vec<(Node, Span)>,
}

/// The indexes of a subject, a relation and an object, and the line that the triple ends on.
/// Relations have a [`NodeIndex`] of their own.
type Triple = ([usize; 3], Span);

impl NodeIndex {
    /// The index of `node`, which is added if it is new.
    fn intern(&mut self, node: Node, span: Span) -> usize {
        *self.indexes.entry(node).or_insert_with_key(|node| {
            self.list.push((node.clone(), span));
            self.list.len() - 1
        })
    }
}

/// Whether a file of triples is RDF, by its ending or its first statement.
pub(super) fn is_rdf(source: &Source) -> bool {
    let mut lines = source.text.lines().map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or_default();
    let has_ending = |ending: &str| {
        source.path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending))
    };
    let starts_with_node = first.starts_with('<') || first.starts_with("_:");
    has_ending("ttl")
        || ["@prefix", "@base", "PREFIX ", "BASE "].iter().any(|word| first.starts_with(word))
        || starts_with_node && (has_ending("nt") || first.ends_with('.'))
}

/// Reads an RDF file as one table of facts for each relation.
pub(super) fn read<'s>(
    source: &'s Source,
    terms: &Terms,
    cancel: &Cancel,
    notes: &mut Vec<Diagnostic>,
) -> Result<Vec<Table<'s>>, Error> {
    let (mut nodes, mut relations) = (NodeIndex::default(), NodeIndex::default());
    let triples = parse(source, &mut nodes, &mut relations, cancel)?;
    let names = distinct_names(&nodes, &|name| name, source, notes);
    let value = |((node, _), name): (&(Node, Span), &String)| {
        number(terms, node).unwrap_or_else(|| terms.atom(name))
    };
    let values: Vec<Term> = nodes.list.iter().zip(&names).map(value).collect();
    let table = |name: &String| Table {
        header: None,
        source,
        functor: Functor::new(terms.atom(name), 2),
        facts: Vec::new(),
    };
    let mut tables: Vec<Table> =
        distinct_names(&relations, &|name| identifier(&name), source, notes)
            .iter()
            .map(table)
            .collect();
    // A graph is a set, and 1 and 01 are one number.
    let mut seen = rustc_hash::FxHashSet::default();
    for ([subject, relation, object], span) in triples {
        if !seen.insert((values[subject], relation, values[object])) {
            continue;
        }
        let table = &mut tables[relation];
        table
            .facts
            .push((terms.compound(table.functor.name, &[values[subject], values[object]]), span));
    }
    for table in tables.extract_if(.., |table| is_reserved(table.functor)) {
        let name = terms.text(table.functor.name);
        let message = format!("`{name}` cannot name a relation, so its triples are left out");
        notes.push(Diagnostic::at(
            Severity::Warning,
            source,
            Remark::new(table.facts[0].1, message),
        ));
    }
    Ok(tables)
}

/// Parses the triples, and adds their parts to `nodes` and `relations`. The parser is fed a line at
/// a time, so that each triple's line is known.
fn parse(
    source: &Source,
    nodes: &mut NodeIndex,
    relations: &mut NodeIndex,
    cancel: &Cancel,
) -> Result<Vec<Triple>, Error> {
    let parser = TurtleParser::new().lenient();
    let mut parser = parser.clone().with_base_iri(BASE).unwrap_or(parser).low_level();
    let text = &*source.text;
    let mut triples = Vec::new();
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        cancel.check()?;
        let span = Span::new(start, start + line.trim_end().len());
        start += line.len();
        parser.extend_from_slice(line.as_bytes());
        if start == text.len() {
            parser.end();
        }
        while let Some(parsed) = parser.parse_next() {
            let triple = parsed.map_err(|fault| {
                let [from, to] = [fault.location().start, fault.location().end]
                    .map(|at| text.floor_char_boundary(at.offset as usize));
                Error::at(
                    source,
                    vec![Remark::new(
                        Span::new(from, to.max(from)),
                        format!("this is not RDF: {}", fault.message()),
                    )],
                )
            })?;
            let subject = nodes.intern(triple.subject.into(), span);
            let relation = relations.intern(triple.predicate.into(), span);
            let object = nodes.intern(triple.object, span);
            triples.push(([subject, relation, object], span));
        }
    }
    Ok(triples)
}

/// A literal of a numeric datatype as its value.
fn number(terms: &Terms, node: &Node) -> Option<Term> {
    let Node::Literal(literal) = node else { return None };
    let (text, datatype) = (literal.value().trim(), literal.datatype());
    if [xsd::DECIMAL, xsd::DOUBLE, xsd::FLOAT].contains(&datatype) {
        return text
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
            .map(|value| terms.float(value));
    }
    let name = datatype.as_str().strip_prefix("http://www.w3.org/2001/XMLSchema#")?;
    text.parse()
        .ok()
        .filter(|_| INTEGERS.split(' ').any(|known| known == name))
        .map(|value| terms.int(value))
}

/// A name for each node, as `spell` writes it. Nodes whose names clash move on to longer ones,
/// except that a plain string keeps its text and a number needs no name. Warns of the first node
/// that is renamed.
fn distinct_names(
    nodes: &NodeIndex,
    spell: &dyn Fn(String) -> String,
    source: &Source,
    notes: &mut Vec<Diagnostic>,
) -> Vec<String> {
    let scratch = Terms::default();
    let mut ranks = vec![0; nodes.list.len()];
    let name_of = |index: usize, rank: usize| name(&nodes.list[index].0, index, rank).map(spell);
    let mut names: Vec<String> =
        (0..ranks.len()).map(|index| name_of(index, 0).unwrap_or_default()).collect();
    let named: Vec<usize> = (0..ranks.len())
        .filter(|&index| number(&scratch, &nodes.list[index].0).is_none())
        .collect();
    loop {
        let mut name_counts = FxHashMap::<&str, usize>::default();
        for &index in &named {
            *name_counts.entry(&names[index]).or_default() += 1;
        }
        let is_nameless =
            |index: usize| names[index].is_empty() && !nodes.list[index].0.is_literal();
        let is_string = |index: usize| match &nodes.list[index].0 {
            Node::Literal(literal) => literal.datatype() == xsd::STRING,
            _ => false,
        };
        let clashes = |&index: &usize| {
            name_counts[&*names[index]] > 1 && !is_string(index) || is_nameless(index)
        };
        let clashing: Vec<usize> = named.iter().copied().filter(clashes).collect();
        if clashing.is_empty() {
            break;
        }
        for index in clashing {
            ranks[index] += 1;
            names[index] =
                name_of(index, ranks[index]).unwrap_or_else(|| format!("{}_{index}", names[index]));
        }
    }
    if let Some(index) = ranks.iter().position(|&rank| rank > 0) {
        let ((node, span), name) = (&nodes.list[index], &names[index]);
        let remark = Remark::new(
            *span,
            format!("{node} is named `{name}`, since something else has its short name"),
        );
        let remark = remark.help("so are any others that would be taken for each other");
        notes.push(Diagnostic::at(Severity::Warning, source, remark));
    }
    names
}

/// A node's candidate name at `rank`, where 0 is the shortest, or `None` if it has no more.
fn name(node: &Node, index: usize, rank: usize) -> Option<String> {
    match node {
        Node::NamedNode(address) => last_segments(address, rank + 1).map(String::from),
        // The parser names an anonymous node at random, so its index is used instead.
        Node::BlankNode(_) => (rank == 0).then(|| format!("_:{index}")),
        Node::Literal(literal) => literal_name(literal, rank),
    }
}

/// A literal's candidate name: its text at rank 0, and then with its language or its datatype.
fn literal_name(literal: &Literal, rank: usize) -> Option<String> {
    let (text, datatype) = (literal.value(), literal.datatype().into_owned());
    match (rank, literal.language()) {
        (0, _) => Some(text.into()),
        (1, Some(language)) => Some(format!("{text}@{language}")),
        (_, Some(_)) => None,
        (_, None) => Some(format!("{text}^^{}", last_segments(&datatype, rank)?)),
    }
}

/// The last `count` segments of an address; all of it if it has just so many, and none if it has
/// fewer.
fn last_segments(address: &NamedNode, count: usize) -> Option<&str> {
    let text = address.as_str();
    let starts = text.trim_end_matches(['/', '#']).rmatch_indices(['/', '#']).map(|(at, _)| at + 1);
    let start = starts.chain([0]).nth(count - 1)?;
    Some(if count == 1 { text[start..].trim_end_matches(['/', '#']) } else { &text[start..] })
}
