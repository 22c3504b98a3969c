//! Following a rule's body through the graph.

use fixedbitset::FixedBitSet;

use crate::learn::constants::graph::EDGES_FOR_A_START;
use crate::problem::graph::{Edges, Hop, Hops, LONGEST_PATH, Thing};

/// The look-up of a thing's edges along a hop counts as this many edges.
const LOOK_UP_EDGES: usize = 4;

/// The things on a path, from its start. Only as many count as the path has hops, and one more.
pub(crate) type Stops = [Thing; LONGEST_PATH + 1];

/// One thread's means to follow paths.
pub(crate) struct Walker<'e> {
    pub(super) edges: &'e Edges,
    /// A path to each thing that the last walk ended at.
    paths: Vec<Stops>,
    /// The length of those paths, and their ends as a set.
    length: usize,
    is_end: FixedBitSet,
    /// The edges that have been looked at, in all and by the end of this walk at most.
    pub(super) work: usize,
    limit: usize,
}

/// The hops that lead back along a path.
pub(super) fn backwards(hops: &[Hop]) -> Hops {
    hops.iter().rev().map(|hop| hop.reversed()).collect()
}

impl<'e> Walker<'e> {
    pub(crate) fn new(edges: &'e Edges) -> Self {
        let is_end = FixedBitSet::with_capacity(edges.things().len());
        Walker { edges, paths: Vec::new(), length: 0, is_end, work: 0, limit: 0 }
    }

    /// Follows `hops` from `start`, through no thing twice, and gives one path to each end. It gives up
    /// on the rest after [`EDGES_FOR_A_START`].
    pub(super) fn walk(&mut self, start: Thing, hops: &[Hop]) -> &[Stops] {
        for stops in self.paths.drain(..) {
            self.is_end.remove(stops[self.length].index());
        }
        (self.length, self.limit) = (hops.len(), self.work + EDGES_FOR_A_START);
        self.go_on(&mut [start; LONGEST_PATH + 1], 0, hops);
        &self.paths
    }

    /// Whether the last walk ended at this thing.
    pub(super) fn has_reached(&self, thing: Thing) -> bool {
        self.is_end[thing.index()]
    }

    fn go_on(&mut self, stops: &mut Stops, depth: usize, hops: &[Hop]) {
        self.work += LOOK_UP_EDGES;
        for edge in self.edges.along(stops[depth], hops[depth]) {
            self.work += 1;
            if self.work > self.limit {
                return;
            } else if stops[..=depth].contains(&edge.to) {
                continue;
            }
            stops[depth + 1] = edge.to;
            if depth + 1 < hops.len() {
                self.go_on(stops, depth + 1, hops);
            } else if !self.is_end.put(edge.to.index()) {
                self.paths.push(*stops);
            }
        }
    }
}
