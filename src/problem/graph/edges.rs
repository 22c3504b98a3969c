//! The links of a graph, indexed so that each can be followed either way.

use crate::logic::Random;

/// A node of the graph, by its place among the sorted names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
pub(crate) struct Thing(pub(super) u32);

/// A relation with a direction: forwards from subject to object, or backwards.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
pub(crate) struct Hop(u32);

/// A link as seen from one of its ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct Edge {
    pub(crate) hop: Hop,
    pub(crate) to: Thing,
}

/// A triple, or the same triple read backwards.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct Link {
    pub(crate) from: Thing,
    pub(crate) hop: Hop,
    pub(crate) to: Thing,
}

/// Each thing's edges, sorted, so that those of one hop lie together. No edge leads to its own start.
pub(crate) struct Edges {
    edges: Vec<Edge>,
    /// Where each thing's edges begin, and then where the last end.
    bounds: Vec<usize>,
    /// For each hop, the things that have it. They are shuffled, so the first few are a fair sample.
    starts: Vec<Vec<Thing>>,
    /// For each relation its links, shuffled likewise.
    links: Vec<Vec<Link>>,
}

impl Thing {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Hop {
    pub(crate) fn forwards(relation: usize) -> Hop {
        Hop(2 * relation as u32)
    }

    #[inline]
    pub(crate) fn reversed(self) -> Hop {
        Hop(self.0 ^ 1)
    }

    pub(crate) fn is_forwards(self) -> bool {
        self.0 & 1 == 0
    }

    pub(crate) fn relation(self) -> usize {
        self.0 as usize / 2
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Link {
    pub(crate) fn reversed(self) -> Link {
        Link { from: self.to, hop: self.hop.reversed(), to: self.from }
    }

    /// The link as its triple is written.
    pub(crate) fn forwards(self) -> Link {
        if self.hop.is_forwards() { self } else { self.reversed() }
    }
}

impl Edges {
    /// Indexes some triples. One that is repeated counts once.
    pub(super) fn new(things: usize, relations: usize, triples: &[Link], seed: u64) -> Edges {
        let proper = triples.iter().filter(|link| link.from != link.to);
        let mut both_ways: Vec<Link> = proper.flat_map(|&link| [link, link.reversed()]).collect();
        both_ways.sort_unstable();
        both_ways.dedup();
        let (mut bounds, mut links) = (vec![0; things + 1], vec![Vec::new(); relations]);
        let mut starts = vec![Vec::new(); 2 * relations];
        for &link in &both_ways {
            bounds[link.from.index() + 1] += 1;
            if starts[link.hop.index()].last() != Some(&link.from) {
                starts[link.hop.index()].push(link.from);
            }
            if link.hop.is_forwards() {
                links[link.hop.relation()].push(link);
            }
        }
        for thing in 0..things {
            bounds[thing + 1] += bounds[thing];
        }
        let mut random = Random::new(seed);
        starts.iter_mut().for_each(|things| random.shuffle(things));
        links.iter_mut().for_each(|links| random.shuffle(links));
        let edges = both_ways.into_iter().map(|Link { hop, to, .. }| Edge { hop, to }).collect();
        Edges { edges, bounds, starts, links }
    }

    pub(crate) fn things(&self) -> impl ExactSizeIterator<Item = Thing> + use<> {
        (0..self.bounds.len() as u32 - 1).map(Thing)
    }

    /// The forward hop of each relation.
    pub(crate) fn relations(&self) -> impl ExactSizeIterator<Item = Hop> + use<> {
        (0..self.links.len()).map(Hop::forwards)
    }

    pub(crate) fn link_count(&self) -> usize {
        self.edges.len() / 2
    }

    #[inline]
    pub(crate) fn of(&self, thing: Thing) -> &[Edge] {
        &self.edges[self.bounds[thing.index()]..self.bounds[thing.index() + 1]]
    }

    /// The edges of one thing along one hop.
    #[inline]
    pub(crate) fn along(&self, thing: Thing, hop: Hop) -> &[Edge] {
        let edges = self.of(thing);
        let rest = &edges[edges.partition_point(|edge| edge.hop < hop)..];
        &rest[..rest.partition_point(|edge| edge.hop == hop)]
    }

    /// The things that have this edge, each as the end of an edge back.
    pub(crate) fn sharing(&self, edge: Edge) -> &[Edge] {
        self.along(edge.to, edge.hop.reversed())
    }

    #[inline]
    pub(crate) fn has(&self, thing: Thing, edge: Edge) -> bool {
        self.of(thing).binary_search(&edge).is_ok()
    }

    pub(crate) fn has_link(&self, Link { from, hop, to }: Link) -> bool {
        self.has(from, Edge { hop, to })
    }

    pub(crate) fn starts(&self, hop: Hop) -> &[Thing] {
        &self.starts[hop.index()]
    }

    /// The triples of a hop's relation.
    pub(crate) fn links(&self, hop: Hop) -> &[Link] {
        &self.links[hop.relation()]
    }
}
