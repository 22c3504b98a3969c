//! A clause under construction.

use smallvec::SmallVec;

use super::head::{Head, RECURSION};
use crate::learn::cost::{Cost, Weights};
use crate::learn::coverage::{Counts, Coverage};
use crate::learn::specialise::vocabulary::variables_of;
use crate::logic::{Arg, Literal};

/// Positions of the head, each with the constant or the earlier variable that stands there, as in
/// `p(A,0)` or `p(A,A)`.
pub(super) type HeadBindings = SmallVec<[(usize, Arg); 1]>;

/// A metarule with its symbols and constants chosen, and the examples that it proves. Its head is a
/// [`Head`]'s, whose variables are numbered first. The others are *local*.
#[derive(Clone)]
pub(super) struct Node {
    pub(super) body: Vec<Literal>,
    pub(super) bindings: HeadBindings,
    pub(super) coverage: Coverage,
    pub(super) counts: Counts,
    /// What the body and the bindings add to the head's weight.
    pub(super) weight: u64,
    /// Whether it is a part that may yet be put under a quantifier. It can then be of use for the
    /// negatives that it proves, however few its positives.
    pub(super) is_quantifiable: bool,
    /// Whether each of its literals leads to a kind of thing that it had not met, as from a customer to
    /// an order and on to a product. That tells nothing apart, but opens tests that no other node has.
    pub(super) is_walk: bool,
}

impl Node {
    pub(super) fn new(body: Vec<Literal>, coverage: Coverage, weight: u64) -> Node {
        let (bindings, counts) = (SmallVec::new(), coverage.counts());
        Node { body, bindings, coverage, counts, weight, is_quantifiable: false, is_walk: false }
    }

    /// The clause with no body.
    pub(super) fn root(head: &Head) -> Node {
        Node { is_walk: true, ..Node::new(Vec::new(), head.examples.clone(), 0) }
    }

    /// Whether it proves enough negatives to pay under "none", in a clause of at least this weight.
    pub(super) fn may_pay_under_none(&self, cost: &Cost, least: u64, to_beat: u64) -> bool {
        self.is_quantifiable && least <= to_beat && cost.is_worth_adding(self.weight, self.counts)
    }

    pub(super) fn local_variables(&self, head: &Head) -> usize {
        let variables =
            self.body.iter().flat_map(|literal| &literal.args).filter_map(|arg| arg.variable());
        variables.max().map_or(0, |last| (last + 1).saturating_sub(head.arity()))
    }

    /// The needed variables of the head that it mentions or binds, as bits, with [`RECURSION`] if
    /// that is needed and it calls a target.
    pub(super) fn mentioned(&self, head: &Head) -> u64 {
        let calls = self.body.iter().filter(|literal| literal.restricts()).map(variables_of);
        let bound = self.bindings.iter().map(|&(position, _)| 1 << position);
        let recursion =
            self.body.iter().any(|literal| head.is_recursive(literal)).then_some(RECURSION);
        calls.chain(bound).chain(recursion).fold(0, |all, bits| all | bits) & head.needed
    }

    /// The node with the literals and the bindings of all `parts`, whose local variables are kept
    /// apart.
    pub(super) fn joined<'n>(
        head: &Head,
        cost: &Cost,
        parts: impl IntoIterator<Item = &'n Node>,
    ) -> Node {
        let (mut node, mut weights, mut offset) = (Node::root(head), Weights::default(), 0);
        for part in parts {
            let apart = |arg: Arg| match arg.variable() {
                Some(variable) if variable >= head.arity() => {
                    Arg::Universal((variable + offset) as u16)
                }
                _ => arg,
            };
            node.body.extend(part.body.iter().map(|literal| literal.map_args(apart)));
            node.bindings.extend_from_slice(&part.bindings);
            node.coverage.keep_only(&part.coverage);
            weights = weights.and(Weights::of_part(&part.body, part.weight));
            offset += part.local_variables(head);
        }
        Node { counts: node.coverage.counts(), weight: cost.of_parts(weights), ..node }
    }
}
