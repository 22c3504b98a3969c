//! What comes of the steps from a node.

use super::node::Node;
use crate::learn::Outcome;
use crate::learn::evaluate::index::Mode;
use crate::learn::specialise::thresholds::Added;

/// The result of expanding one node.
#[derive(Default)]
pub(super) struct Expansion {
    /// The fingerprint of the node's table, unless the node was not specialised.
    pub(super) table: Option<u64>,
    pub(super) children: Vec<Child>,
    pub(super) steps: u64,
    /// Whether some steps were left out for being too many.
    pub(super) has_skipped: bool,
    /// The steps that the node would take, if it was put off for taking too many.
    pub(super) needs: Option<u64>,
}

/// What came of one step.
pub(super) enum Child {
    /// Nothing that contains the parent and this literal can help.
    Pruned { added: Added, fingerprint: u64, outcome: Outcome },
    /// A predicate cannot be called in this mode.
    Unusable(Mode),
    /// The body proves enough positives to be of use.
    Viable {
        node: Node,
        /// The fingerprint of its body.
        fingerprint: u64,
        state: State,
        /// Whether the pool might keep it, as the pool was when the batch began.
        is_wanted: bool,
    },
}

/// What may still be done with a child.
#[derive(Clone, Copy)]
pub(super) struct State {
    /// False while a part is in two pieces, which a later literal has to link.
    pub(super) is_linked: bool,
    /// False for a quantified part, and for a threshold that is not among the best on its variable.
    pub(super) is_refinable: bool,
    pub(super) is_quantifiable: bool,
    pub(super) is_walk: bool,
    /// Whether its last literal looks a quantity up, and whether any quantity in it awaits a test.
    pub(super) brings_quantity: bool,
    pub(super) awaits_threshold: bool,
}

impl State {
    pub(super) const FINISHED: State = State {
        is_linked: true,
        is_refinable: false,
        is_quantifiable: false,
        is_walk: false,
        brings_quantity: false,
        awaits_threshold: false,
    };
}
