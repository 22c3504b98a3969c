//! Sampling the paths between linked things, and lifting them to rules. Walks from the two ends of a
//! link meet in the middle, so a path of five hops takes walks of only three and two.

use rustc_hash::FxHashMap;

use super::walk::backwards;
use crate::engine::Cancel;
use crate::learn::constants::graph::{HOP_DISCOUNT, LEAST_SUPPORT, WALKS_FROM_AN_END};
use crate::logic::Random;
use crate::problem::graph::{Edges, Graph, Hop, Hops, LONGEST_PATH, Link, LinkRule, Thing};

const LONGEST_HALF: usize = LONGEST_PATH.div_ceil(2);

/// A walk from one end of a link. Its length is known from where it is kept.
#[derive(Clone, Copy)]
struct Half {
    stops: [Thing; LONGEST_HALF + 1],
    hops: [Hop; LONGEST_HALF],
    /// The chance that following these hops at random goes this way.
    chance: f32,
}

/// What has been seen of one body.
#[derive(Default)]
struct Sightings {
    /// It grows with each path, and more if the path has few branches, since the rule then proposes little else.
    promise: f32,
    links: usize,
    last_link: Option<Link>,
}

struct Sampler<'e> {
    edges: &'e Edges,
    random: Random,
    bodies: FxHashMap<Hops, Sightings>,
    /// The walks that have been made and matched.
    work: usize,
}

/// The path rules for a relation that about `work` walks come upon, the most promising first.
pub(super) fn sample(graph: &Graph, relation: Hop, work: usize, cancel: &Cancel) -> Vec<LinkRule> {
    let random = Random::new(graph.settings.seed ^ relation.index() as u64);
    let mut sampler =
        Sampler { edges: &graph.edges, random, bodies: FxHashMap::default(), work: 0 };
    for &link in graph.edges.links(relation) {
        if sampler.work > work || cancel.check().is_err() {
            break;
        }
        sampler.explain(link);
    }
    let supported = sampler.bodies.into_iter().filter(|(_, seen)| seen.links >= LEAST_SUPPORT);
    let mut ranked: Vec<(f32, Hops)> = supported
        .map(|(body, seen)| (seen.promise * HOP_DISCOUNT.powi(body.len() as i32), body))
        .collect();
    ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then_with(|| a.1.cmp(&b.1)));
    ranked.into_iter().map(|(_, body)| LinkRule::Path { head: relation, body }).collect()
}

impl Sampler<'_> {
    /// Notes the paths between the ends of a link, other than the link itself.
    fn explain(&mut self, link: Link) {
        for edge in self
            .edges
            .of(link.from)
            .iter()
            .filter(|edge| edge.to == link.to && edge.hop != link.hop)
        {
            self.note(link, Hops::from_slice(&[edge.hop]), 1.0);
        }
        let outward = self.halves(link.from, link.to, LONGEST_HALF);
        let mut inward = self.halves(link.to, link.from, LONGEST_PATH / 2);
        for length in 2..=LONGEST_PATH {
            let (out, back) = (length.div_ceil(2), length / 2);
            inward[back].sort_by_key(|half| half.stops[back]);
            for first in &outward[out] {
                let middle = first.stops[out];
                let later =
                    &inward[back][inward[back].partition_point(|half| half.stops[back] < middle)..];
                for second in later.iter().take_while(|half| half.stops[back] == middle) {
                    self.work += 1;
                    if second.stops[..back].iter().all(|stop| !first.stops[..out].contains(stop)) {
                        let body = first.hops[..out]
                            .iter()
                            .copied()
                            .chain(backwards(&second.hops[..back]))
                            .collect();
                        self.note(link, body, (first.chance * second.chance).sqrt());
                    }
                }
            }
        }
    }

    fn note(&mut self, link: Link, body: Hops, promise: f32) {
        let seen = self.bodies.entry(body).or_default();
        seen.promise += promise;
        seen.links += usize::from(seen.last_link.replace(link) != Some(link));
    }

    /// Walks from `start` that keep clear of `other_end`, by their length. Where a thing has too many
    /// edges, they are taken at even steps.
    fn halves(&mut self, start: Thing, other_end: Thing, longest: usize) -> Vec<Vec<Half>> {
        let mut layers = vec![vec![Half {
            stops: [start; LONGEST_HALF + 1],
            hops: Default::default(),
            chance: 1.0,
        }]];
        for length in 0..longest {
            let (mut longer, branches) =
                (Vec::new(), (WALKS_FROM_AN_END / layers[length].len().max(1)).max(2));
            for half in &layers[length] {
                let edges = self.edges.of(half.stops[length]);
                let (taken, offset) =
                    (edges.len().min(branches), self.random.below(edges.len() as u64) as usize);
                for edge in (0..taken)
                    .map(|number| edges[(offset + number * edges.len() / taken) % edges.len()])
                {
                    if edge.to != other_end && !half.stops[..=length].contains(&edge.to) {
                        let mut next = *half;
                        (next.stops[length + 1], next.hops[length]) = (edge.to, edge.hop);
                        next.chance /= self.edges.along(half.stops[length], edge.hop).len() as f32;
                        longer.push(next);
                    }
                }
            }
            self.work += 1 + longer.len();
            layers.push(longer);
        }
        layers
    }
}
