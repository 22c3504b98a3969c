//! A graph's rules as data and as text: all of them, the few of each relation that matter, and their
//! metarules.

use std::fmt::Write;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::engine::Stop;
use crate::inspect::doubts::DoubtReport;
use crate::inspect::partial_mark;
use crate::inspect::report::{ALIGNED_WIDTH, comment};
use crate::learn::graph::{CountedRule, Ranker, Record, Walker};
use crate::learn::{Trust, lift_symbols};
use crate::logic::counted;
use crate::problem::Diagnostic;
use crate::problem::graph::{Graph, Hop, LinkRule};
use crate::syntax::metarule_text;

/// The links of each relation on which its rules are compared.
const SAMPLED_LINKS: usize = 200;
/// The most rules that are shown for one relation.
const MOST_SHOWN: usize = 5;
/// A further rule is shown if it raises the mean confidence in those links by this much.
const LEAST_GAIN: f32 = 0.02;

/// What was learned from a graph. It serialises to the JSON that `toil learn --json` prints.
#[derive(Serialize)]
pub struct GraphReport {
    things: usize,
    links: usize,
    relations: Vec<RelationReport>,
    /// The rules that matter, by relation, and their size.
    program: Vec<RuleReport>,
    literals: usize,
    pub(crate) rules: Vec<RuleReport>,
    pub(crate) metarules: Vec<ShapeReport>,
    verdict: Trust,
    doubts: Vec<DoubtReport>,
    stopped: Option<Stop>,
    warnings: Vec<Diagnostic>,
}

#[derive(Serialize)]
struct RelationReport {
    relation: String,
    links: usize,
    rules: usize,
    /// How many of its rules are in the program.
    #[serde(skip)]
    shown: usize,
}

#[derive(Clone, Serialize)]
pub(crate) struct RuleReport {
    clause: String,
    #[serde(flatten)]
    record: Record,
    /// The record as for any other clause: its links that are known, and those that are judged and absent.
    positives: usize,
    negatives: usize,
}

/// A metarule with the rules that lift to it.
#[derive(Serialize)]
pub(crate) struct ShapeReport {
    metarule: String,
    name: Option<String>,
    learned: bool,
    rules: usize,
    /// The share of the known links whose most confident rule is one of those.
    share: f64,
}

/// The directions of a rule's head and body, and whether it has constants. They settle its metarule.
type Shape = (bool, Vec<bool>);

fn shape(rule: &LinkRule) -> Shape {
    let directions =
        |head: Hop| [head].iter().chain(rule.body_hops()).map(|hop| hop.is_forwards()).collect();
    match rule {
        LinkRule::Path { head, .. } => (false, directions(*head)),
        LinkRule::Constant { head, .. } => (true, directions(head.hop)),
    }
}

/// The rules that most raise the confidence in some links, given the rules that prove each.
fn chosen(rules: &[CountedRule], provers: &[Vec<usize>]) -> Vec<usize> {
    let (mut reached, mut chosen) = (vec![0.0; provers.len()], Vec::new());
    while chosen.len() < MOST_SHOWN {
        let mut gains = FxHashMap::<usize, f32>::default();
        for (places, reached) in provers.iter().zip(&reached) {
            for &place in places {
                *gains.entry(place).or_default() +=
                    (rules[place].record.confidence - reached).max(0.0);
            }
        }
        let best = gains.into_iter().max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
        let Some((best, _)) =
            best.filter(|best| chosen.is_empty() || best.1 >= LEAST_GAIN * provers.len() as f32)
        else {
            break;
        };
        for (_, reached) in
            provers.iter().zip(&mut reached).filter(|(places, _)| places.contains(&best))
        {
            *reached = rules[best].record.confidence.max(*reached);
        }
        chosen.push(best);
    }
    chosen.sort_unstable();
    chosen
}

/// The metarules of the rules, those that carry most of the graph first. `provers` has, for each target, the
/// rules that prove each of its sampled links.
fn shapes(graph: &Graph, rules: &[CountedRule], provers: &[Vec<Vec<usize>>]) -> Vec<ShapeReport> {
    let mut shapes = FxHashMap::<Shape, ShapeReport>::default();
    for CountedRule { rule, .. } in rules {
        let new = || {
            let lifted = lift_symbols(&graph.clause(rule), false);
            let metarule = metarule_text(&graph.terms, &graph.operators, &lifted) + ".";
            ShapeReport { metarule, name: None, learned: true, rules: 0, share: 0.0 }
        };
        shapes.entry(shape(rule)).or_insert_with(new).rules += 1;
    }
    let size = |target: &Hop| graph.edges.links(*target).len() as f64;
    let all: f64 = graph.targets.iter().map(size).sum();
    for (target, provers) in graph.targets.iter().zip(provers) {
        for &best in provers.iter().filter_map(|places| places.first()) {
            shapes
                .entry(shape(&rules[best].rule))
                .and_modify(|shape| shape.share += size(target) / provers.len() as f64 / all);
        }
    }
    let mut shapes: Vec<ShapeReport> = shapes.into_values().collect();
    shapes.sort_by(|a, b| b.share.total_cmp(&a.share).then_with(|| a.metarule.cmp(&b.metarule)));
    shapes
}

impl GraphReport {
    pub(crate) fn new(graph: &Graph, rules: &[CountedRule], stopped: Option<Stop>) -> GraphReport {
        let edges = &graph.edges;
        let ranker = Ranker::new(edges, rules);
        // After a stop there is time to look at only a few links.
        let sampled = if stopped.is_some() { SAMPLED_LINKS.isqrt() } else { SAMPLED_LINKS };
        let provers_of = |&target: &Hop| {
            let mut walker = Walker::new(edges);
            edges
                .links(target)
                .iter()
                .take(sampled)
                .map(|&link| ranker.provers(&mut walker, link))
                .collect()
        };
        let provers: Vec<Vec<Vec<usize>>> = graph.targets.par_iter().map(provers_of).collect();
        let report = |CountedRule { rule, record }: &CountedRule| RuleReport {
            clause: graph.clause_text(rule),
            record: *record,
            positives: record.support,
            negatives: record.proposed - record.support,
        };
        let all: Vec<RuleReport> = rules.par_iter().map(report).collect();
        let mut counts = vec![0; edges.relations().len()];
        rules.iter().for_each(|counted| counts[counted.rule.relation().relation()] += 1);
        let (mut relations, mut program, mut literals) = (Vec::new(), Vec::new(), 0);
        for (&target, provers) in graph.targets.iter().zip(&provers) {
            let chosen = chosen(rules, provers);
            let (relation, links) = (graph.spelling(target).into(), edges.links(target).len());
            relations.push(RelationReport {
                relation,
                links,
                rules: counts[target.relation()],
                shown: chosen.len(),
            });
            literals +=
                chosen.iter().map(|&place| 1 + rules[place].rule.body_hops().len()).sum::<usize>();
            program.extend(chosen.into_iter().map(|place| all[place].clone()));
        }
        let (verdict, kind, reason, remedy) = if rules.is_empty() {
            (
                Trust::None,
                "no_program",
                "No path or constant explains two links of one relation.",
                "Add links.",
            )
        } else {
            let reason = "These rules are no definitions: each is right only about as often as its confidence says.";
            (Trust::Doubtful, "open_world", reason, "`toil eval` ranks links that are held out.")
        };
        GraphReport {
            things: edges.things().len(),
            links: edges.link_count(),
            relations,
            program,
            literals,
            rules: all,
            metarules: shapes(graph, rules, &provers),
            verdict,
            doubts: vec![DoubtReport { kind, reason: reason.into(), remedy }],
            stopped,
            warnings: graph.warnings.clone(),
        }
    }

    /// Every rule as Prolog, with its confidence, the most confident first.
    pub fn rules(&self) -> impl Iterator<Item = (&str, f32)> {
        self.rules.iter().map(|rule| (rule.clause.as_str(), rule.record.confidence))
    }

    /// The rules that matter, as Prolog, with their figures as comments.
    pub fn to_prolog(&self) -> String {
        let mut text = partial_mark(self.stopped);
        let (rules, relations) =
            (counted(self.rules.len(), "rule"), counted(self.relations.len(), "relation"));
        let (links, things) = (counted(self.links, "link"), counted(self.things, "thing"));
        _ = writeln!(text, "% {rules} for {relations}, from {links} among {things}.");
        let DoubtReport { reason, remedy, .. } = &self.doubts[0];
        if self.rules.is_empty() {
            return text + &format!("% No rule was found. {reason} {remedy}\n");
        }
        _ = writeln!(text, "% Doubtful: {reason} {remedy}");
        text += "% Those that matter most follow; --json and `toil export` have all. Different variables stand for different things.\n";
        text += "% After each: its confidence, and how many of its links are known, of those that the graph can judge.\n";
        let widths = self.program.iter().map(|rule| rule.clause.chars().count());
        let (width, mut program) =
            (widths.filter(|&width| width < ALIGNED_WIDTH).max().unwrap_or(0), self.program.iter());
        for RelationReport { relation, links, rules, shown } in &self.relations {
            text += "\n";
            text += &comment(&format!(
                "{relation}: {}, {}",
                counted(*links, "link"),
                counted(*rules, "rule")
            ));
            for RuleReport { clause, record, .. } in program.by_ref().take(*shown) {
                let Record { support, proposed, confidence, is_estimate } = record;
                let about = if *is_estimate { "about " } else { "" };
                _ = writeln!(
                    text,
                    "{clause:width$}  % {confidence:.2}, {about}{support} of {proposed}"
                );
            }
        }
        text
    }

    /// The metarules, as `--metarules` reads them.
    pub(crate) fn metarules_text(&self) -> String {
        let width = self.metarules.iter().map(|shape| shape.metarule.len()).max().unwrap_or(0);
        let mut text = partial_mark(self.stopped)
            + "% After each: the share of the links whose most confident rule has this shape.\n";
        for ShapeReport { metarule, rules, share, .. } in &self.metarules {
            _ = writeln!(
                text,
                "{metarule:width$}  % {:5.1}%, {}",
                100.0 * share,
                counted(*rules, "rule")
            );
        }
        text
    }
}
