//! Rules for a knowledge graph, where a link that is absent is unknown.
//!
//! It is TOIL's idea with sampling in place of search. A path between two linked things is a grounding,
//! and lifts to a rule (`paths`), as does an edge that things with some link share (`constants`). The
//! gate admits a rule, and `record` counts how often it is right. No program is selected: a question is
//! answered by all the rules together (`rank`).

mod constants;
mod paths;
mod rank;
mod record;
mod walk;

use rayon::prelude::*;

pub(crate) use self::rank::{Answer, Ranker};
pub(crate) use self::record::Record;
pub(crate) use self::walk::Walker;
use super::admit::{Barred, Standing};
use super::constants::graph::{LEAST_CONFIDENCE, LEAST_PATHS, PATHS_FOR_A_RELATION, SAMPLING_WORK};
use crate::engine::Cancel;
use crate::problem::graph::{Graph, Hop, LinkRule, Thing};
use crate::syntax::{Entry, Metarule};

/// A rule with its record on the graph.
pub(crate) struct CountedRule {
    pub(crate) rule: LinkRule,
    pub(crate) record: Record,
}

/// The user's bounds, drops and bans on the rules of a graph.
struct LinkGate<'g> {
    graph: &'g Graph,
    barred: Barred<'g>,
    /// The metarules that every rule must be an instance of, if there are any.
    given: Vec<&'g Entry>,
}

impl<'g> LinkGate<'g> {
    fn new(graph: &'g Graph) -> Self {
        let given = graph.metarules.iter().filter(|entry| !entry.dropped).collect();
        LinkGate { graph, barred: Barred::new(&graph.metarules, &graph.banned), given }
    }

    fn admits(&self, rule: &LinkRule) -> bool {
        let (graph, body) = (self.graph, rule.body_hops());
        let is_too_long =
            graph.settings.max_literals.0.flatten().is_some_and(|most| body.len() >= most.0);
        let is_recursive = body.iter().any(|hop| hop.relation() == rule.relation().relation());
        if is_too_long || is_recursive && !graph.settings.recursion {
            return false;
        } else if graph.metarules.is_empty() && graph.banned.is_empty() {
            return true;
        }
        let clause = graph.clause(rule);
        let is_instance = |entry: &&Entry| match &entry.metarule {
            Metarule::Open => true,
            Metarule::General(general) => general.admits(&clause),
            Metarule::Sort(sort) => sort.has_instance(&clause),
        };
        (self.given.is_empty() || self.given.iter().any(is_instance))
            && !matches!(self.barred.standing(&clause), Standing::Barred)
    }
}

/// Learns rules for the graph's targets, the most confident first. After a stop they are those so far.
pub(crate) fn learn(graph: &Graph, cancel: &Cancel) -> Vec<CountedRule> {
    let (edges, gate) = (&graph.edges, LinkGate::new(graph));
    // A relation's share of the effort grows with the root of its size.
    let size = |relation: Hop| (edges.links(relation).len() as f64).sqrt();
    let mean_size = edges.relations().map(size).sum::<f64>() / edges.relations().len() as f64;
    let paths_of = |&relation: &Hop| {
        let share = size(relation) / mean_size.max(1.0);
        let sampled = paths::sample(graph, relation, (SAMPLING_WORK * share) as usize, cancel);
        let most = LEAST_PATHS.max((PATHS_FOR_A_RELATION * share) as usize);
        counted(
            graph,
            sampled.into_iter().filter(|rule| gate.admits(rule)).take(most).collect(),
            cancel,
        )
    };
    let mut rules: Vec<CountedRule> = graph.targets.par_iter().flat_map_iter(paths_of).collect();
    if graph.settings.constants.0 != Some(false) {
        let things: Vec<Thing> = edges.things().collect();
        let of_thing = |&thing: &Thing| match cancel.check() {
            Ok(()) => constants::rules_about(graph, thing, &|rule| gate.admits(rule)),
            Err(_) => Vec::new(),
        };
        rules.extend(counted(graph, things.par_iter().flat_map_iter(of_thing).collect(), cancel));
    }
    let settings = &graph.settings;
    rules.retain(|CountedRule { record, .. }| {
        record.confidence >= LEAST_CONFIDENCE
            && record.support as u64 >= settings.min_positives.0
            && record.support as f64 >= settings.min_precision * record.proposed as f64
    });
    sorted(rules)
}

/// Saved rules with their records on this graph, the most confident first.
pub(crate) fn recount(graph: &Graph, rules: Vec<LinkRule>, cancel: &Cancel) -> Vec<CountedRule> {
    sorted(counted(graph, rules, cancel))
}

fn counted(graph: &Graph, rules: Vec<LinkRule>, cancel: &Cancel) -> Vec<CountedRule> {
    let count = |walker: &mut Walker, rule: LinkRule| {
        cancel.check().ok().map(|()| CountedRule { record: Record::of(walker, &rule), rule })
    };
    rules.into_par_iter().map_init(|| Walker::new(&graph.edges), count).flatten_iter().collect()
}

fn sorted(mut rules: Vec<CountedRule>) -> Vec<CountedRule> {
    rules.par_sort_unstable_by(|a, b| {
        b.record.confidence.total_cmp(&a.record.confidence).then_with(|| a.rule.cmp(&b.rule))
    });
    rules
}
