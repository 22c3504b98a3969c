//! All of a graph's rules, for SWI-Prolog and in AnyBURL's text format.

use std::fmt::Write;

use crate::learn::graph::{CountedRule, Record};
use crate::logic::{Arg, Literal, Term};
use crate::problem::Diagnostic;
use crate::problem::graph::{Edge, Graph, Hop, LinkRule};
use crate::syntax::{Writer, variable_name};

/// The names that AnyBURL's format gives to the things inside a path.
const INNER_VARIABLES: [&str; 4] = ["A", "B", "C", "D"];

/// The graph as `triple/3`, and its rules as `proposed/4`. That a rule's variables differ is written
/// out, and no rule calls another, so SWI-Prolog proposes the same links.
pub(crate) fn to_prolog(graph: &Graph, rules: &[CountedRule]) -> String {
    let writer = Writer::new(&graph.terms, &graph.operators);
    let term = |term: Term| writer.write(term, 999);
    let arg = |arg: &Arg| {
        arg.variable().map_or_else(|| term(arg.value(&[])), |number| variable_name(number as u32))
    };
    let args = |literal: &Literal| {
        let relation = literal.functor().map(|functor| term(functor.name)).unwrap_or_default();
        format!("{},{relation},{}", arg(&literal.args[0]), arg(&literal.args[1]))
    };
    let mut text = String::from(
        ":- encoding(utf8).\n% proposed(Subject, Relation, Object, Confidence) has a clause for each rule, the most confident first.\n",
    );
    for CountedRule { rule, record } in rules {
        let clause = graph.clause(rule);
        let mut goals: Vec<String> =
            clause.body.iter().map(|literal| format!("triple({})", args(literal))).collect();
        let mut things: Vec<Arg> = clause.args().collect();
        crate::logic::keep_distinct(&mut things);
        let is_linked = |a: &Arg, b: &Arg| {
            clause.body.iter().any(|literal| literal.args.contains(a) && literal.args.contains(b))
        };
        for (place, a) in things.iter().enumerate() {
            // No triple links a thing to itself.
            let others = things[..place]
                .iter()
                .filter(|b| !is_linked(a, b) && a.variable().or(b.variable()).is_some());
            goals.extend(others.map(|b| format!("\\==({},{})", arg(b), arg(a))));
        }
        _ = writeln!(
            text,
            "proposed({},{:.3}) :- {}.",
            args(&clause.head),
            record.confidence,
            goals.join(", ")
        );
    }
    text += "\n";
    for relation in graph.edges.relations() {
        let mut links = graph.edges.links(relation).to_vec();
        links.sort_unstable();
        for link in links {
            let [subject, object] = [link.from, link.to].map(|thing| term(graph.constant(thing)));
            _ = writeln!(text, "triple({subject},{},{object}).", term(graph.predicate(relation)));
        }
    }
    text
}

/// A line for each rule: the links that it proposes, those that are known, its confidence, and the rule.
/// The format has no quotes, so a rule with a name that it would misread is left out, with a warning.
pub(crate) fn for_anyburl(graph: &Graph, rules: &[CountedRule]) -> (String, Option<Diagnostic>) {
    let (mut text, mut left_out) = (String::new(), Vec::new());
    for CountedRule { rule, record: Record { support, proposed, confidence, .. } } in rules {
        match anyburl_rule(graph, rule) {
            Some(rule) => _ = writeln!(text, "{proposed}\t{support}\t{confidence:.6}\t{rule}"),
            None => left_out.push(rule),
        }
    }
    let warning = left_out.first().map(|first| {
        let message = format!(
            "AnyBURL's format cannot hold the names in {} of the rules, such as {}",
            left_out.len(),
            graph.clause_text(first)
        );
        Diagnostic::warning(
            message,
            Some(
                "a name may have no space, comma or bracket, and may not be one capital letter"
                    .into(),
            ),
        )
    });
    (text, warning)
}

fn anyburl_rule(graph: &Graph, rule: &LinkRule) -> Option<String> {
    let is_plain = |name: &&str| {
        !name.contains(|c: char| c.is_whitespace() || c.is_control() || "(),".contains(c))
    };
    let literal = |from: &str, hop: Hop, to: &str| {
        let relation = Some(graph.spelling(hop)).filter(is_plain)?;
        Some(if hop.is_forwards() {
            format!("{relation}({from},{to})")
        } else {
            format!("{relation}({to},{from})")
        })
    };
    let (head, body) = match rule {
        LinkRule::Path { head, body } => {
            let stops = [&["X"], &INNER_VARIABLES[..body.len() - 1], &["Y"]].concat();
            let literals = body
                .iter()
                .zip(stops.windows(2))
                .map(|(&hop, ends)| literal(ends[0], hop, ends[1]));
            (literal("X", *head, "Y")?, literals.collect::<Option<Vec<_>>>()?.join(", "))
        }
        LinkRule::Constant { head, body } => {
            let variable = if head.hop.is_forwards() { "X" } else { "Y" };
            let is_constant =
                |name: &&str| is_plain(name) && !matches!(name.as_bytes(), [b'A'..=b'Z']);
            let of_edge = |edge: &Edge| {
                literal(variable, edge.hop, Some(graph.name(edge.to)).filter(is_constant)?)
            };
            (of_edge(head)?, of_edge(body)?)
        }
    };
    Some(format!("{head} <= {body}"))
}
