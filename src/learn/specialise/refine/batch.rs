//! What the threads that expand one batch of nodes all read.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::head::Head;
use super::node::Node;
use crate::learn::cost::Cost;
use crate::learn::coverage::Coverage;
use crate::learn::specialise::Snapshot;
use crate::learn::specialise::vocabulary::Vocabulary;

/// What has been tried already, and need not be again.
#[derive(Default)]
pub(super) struct Tried {
    /// The fingerprints of the bodies that were tested.
    pub(super) bodies: FxHashSet<u64>,
    /// The fingerprint of each table that was expanded, with the weight and the length of the body
    /// that gave it.
    pub(super) tables: FxHashMap<u64, (u64, usize)>,
}

/// A clause of which some parts are being specialised.
#[derive(Clone, Copy)]
pub(super) struct Whole<'e> {
    /// Its other parts, and the bindings of its head.
    pub(super) closed: &'e [Node],
    /// Those together.
    pub(super) rest: &'e Node,
    /// The positives that are wanted of it.
    pub(super) aim: &'e FixedBitSet,
}

impl Whole<'_> {
    /// The clause that has `open` for its open parts.
    pub(super) fn with(&self, head: &Head, cost: &Cost, open: &Node) -> Node {
        Node::joined(head, cost, self.closed.iter().chain([open]))
    }
}

/// Expands the nodes of one batch. Threads only read it.
pub(super) struct Expander<'e, 'a, 'p> {
    pub(super) work: Snapshot<'e, 'a, 'p>,
    pub(super) vocabulary: &'e Vocabulary,
    pub(super) head: &'e Head,
    pub(super) tried: &'e Tried,
    /// Where the nodes are open parts of a whole clause, any literal may be added to them. Any other
    /// node is one part, and stays one.
    pub(super) whole: Option<Whole<'e>>,
    /// A node that would take more steps than this is put off.
    pub(super) most_steps: u64,
}

impl Tried {
    /// Whether a node with this table would give nothing that an earlier one did not.
    pub(super) fn has_table(&self, table: u64, node: &Node) -> bool {
        (self.tables.get(&table))
            .is_some_and(|&(weight, length)| weight <= node.weight && length <= node.body.len())
    }
}

impl Expander<'_, '_, '_> {
    /// The examples that the nodes are tested on.
    pub(super) fn examples(&self) -> &Coverage {
        self.whole.map_or(&self.head.examples, |whole| &whole.rest.coverage)
    }
}
