//! Rules with constants, from the edges that things with the same link have in common.

use rustc_hash::FxHashMap;

use crate::learn::constants::graph::{
    IMAGINED_ERRORS, LEAST_SUPPORT, RULES_FOR_A_CONSTANT, SAMPLED_NEIGHBOURS,
};
use crate::problem::graph::{Edge, Graph, Hop, LinkRule, Thing};

/// Up to [`SAMPLED_NEIGHBOURS`] of some edges, at even steps.
fn sample(edges: &[Edge]) -> impl Iterator<Item = &Edge> {
    edges.iter().step_by(edges.len().div_ceil(SAMPLED_NEIGHBOURS).max(1))
}

/// The likeliest rules that have `constant` in their head, for each way that a target links to it.
pub(super) fn rules_about(
    graph: &Graph,
    constant: Thing,
    admits: &dyn Fn(&LinkRule) -> bool,
) -> Vec<LinkRule> {
    let (edges, mut rules) = (&graph.edges, Vec::new());
    for members in edges.of(constant).chunk_by(|a, b| a.hop == b.hop) {
        let head = Edge { hop: members[0].hop.reversed(), to: constant };
        if members.len() < LEAST_SUPPORT
            || graph.targets.binary_search(&Hop::forwards(head.hop.relation())).is_err()
        {
            continue;
        }
        let mut shared = FxHashMap::<Edge, usize>::default();
        for &body in sample(members)
            .flat_map(|member| sample(edges.of(member.to)))
            .filter(|&&body| body != head)
        {
            *shared.entry(body).or_default() += 1;
        }
        let promise = |(body, count): (Edge, usize)| {
            (count >= LEAST_SUPPORT).then(|| {
                (count as f64 / (edges.sharing(body).len() as f64 + IMAGINED_ERRORS), body)
            })
        };
        let mut ranked: Vec<(f64, Edge)> = shared.into_iter().filter_map(promise).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let found = ranked.into_iter().map(|(_, body)| LinkRule::Constant { head, body });
        rules.extend(found.filter(admits).take(RULES_FOR_A_CONSTANT));
    }
    rules
}
