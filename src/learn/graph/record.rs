//! How often a rule is right.
//!
//! A link that a path proposes is judged only if the graph knows something of the matter: from its
//! subject, if that has some link of the relation, and likewise from its object. That is AMIE's partial
//! completeness assumption, made in both directions. A rule with a constant is judged on all its links.

use serde::Serialize;

use super::walk::{Walker, backwards};
use crate::learn::constants::graph::{EDGES_FOR_A_COUNT, IMAGINED_ERRORS};
use crate::problem::graph::{Edge, Edges, Hop, LinkRule};

#[derive(Clone, Copy, PartialEq, Debug, Serialize)]
pub(crate) struct Record {
    /// The known links that the rule proves, and all those of its links that are judged.
    pub(crate) support: usize,
    pub(crate) proposed: usize,
    /// Whether the two are worked out from a sample.
    pub(crate) is_estimate: bool,
    pub(crate) confidence: f32,
}

/// A path's links from some of the things that have its relation.
struct Sample {
    right: f64,
    proposed: f64,
    /// How many things each one in the sample stands for.
    scale: f64,
}

fn confidence(right: f64, proposed: f64) -> f32 {
    (right / (proposed + IMAGINED_ERRORS)) as f32
}

impl Record {
    pub(super) fn of(walker: &mut Walker, rule: &LinkRule) -> Record {
        match rule {
            LinkRule::Path { head, body } => {
                let samples = [
                    Sample::of(walker, *head, body),
                    Sample::of(walker, head.reversed(), &backwards(body)),
                ];
                let mean =
                    |figure: fn(&Sample) -> f64| samples.iter().map(figure).sum::<f64>() / 2.0;
                Record {
                    support: mean(|sample| sample.right * sample.scale).round() as usize,
                    proposed: mean(|sample| sample.proposed * sample.scale).round() as usize,
                    is_estimate: samples.iter().any(|sample| sample.scale > 1.0),
                    confidence: confidence(
                        mean(|sample| sample.right),
                        mean(|sample| sample.proposed),
                    ),
                }
            }
            LinkRule::Constant { head, body } => Record::of_constants(walker.edges, *head, *body),
        }
    }

    fn of_constants(edges: &Edges, head: Edge, body: Edge) -> Record {
        let (with_head, with_body) = (edges.sharing(head), edges.sharing(body));
        let (fewer, other) =
            if with_head.len() < with_body.len() { (with_head, body) } else { (with_body, head) };
        let support = fewer.iter().filter(|back| edges.has(back.to, other)).count();
        let proposed = with_body.len() - usize::from(edges.has(head.to, body));
        Record {
            support,
            proposed,
            is_estimate: false,
            confidence: confidence(support as f64, proposed as f64),
        }
    }
}

impl Sample {
    fn of(walker: &mut Walker, head: Hop, body: &[Hop]) -> Sample {
        let (edges, end) = (walker.edges, walker.work + EDGES_FOR_A_COUNT);
        let (starts, mut taken, mut right, mut proposed) = (edges.starts(head), 0, 0, 0);
        while taken < starts.len() && walker.work < end {
            let reached = walker.walk(starts[taken], body).len();
            if reached > 0 {
                proposed += reached;
                right += edges
                    .along(starts[taken], head)
                    .iter()
                    .filter(|known| walker.has_reached(known.to))
                    .count();
            }
            taken += 1;
        }
        Sample {
            right: right as f64,
            proposed: proposed as f64,
            scale: starts.len() as f64 / taken.max(1) as f64,
        }
    }
}
