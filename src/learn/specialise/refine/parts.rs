//! The finished parts of one head, which clauses are joined from.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::aims::Aims;
use super::head::Head;
use super::node::Node;
use crate::engine::Stop;
use crate::learn::coverage::mix;
use crate::learn::language::Linkage;
use crate::learn::specialise::Workspace;
use crate::learn::specialise::values::commonest;
use crate::logic::{Arg, Literal};
use crate::problem::Pruning;

/// What a part takes of a clause: its weight, its literals, its local variables, and its tests and
/// constants. Of two parts that prove the same, one that takes no more of any will
/// do for both.
type Size = [u64; 4];

/// The parts found so far.
#[derive(Default)]
pub(super) struct Parts {
    pub(super) list: Vec<Node>,
    /// The sizes of the parts that were added, by a hash of their coverage and of the needed
    /// variables that they mention.
    sizes_seen: FxHashMap<u64, SmallVec<[Size; 1]>>,
    /// Whether a part was added since they were last joined.
    pub(super) has_news: bool,
    /// Whether some part was dropped for want of room.
    pub(super) has_overflowed: bool,
}

impl Parts {
    /// Starts with the parts that have no literal, and offers the pool the clauses that have no
    /// body.
    pub(super) fn new(work: &mut Workspace, head: &Head) -> Result<Parts, Stop> {
        let (mut parts, root) = (Parts::default(), Node::root(head));
        let (star, cost) = (work.star, work.cost);
        head.offer(work, &root)?;
        for position in (0..head.arity()).filter(|&at| head.fixed.iter().all(|fixed| fixed.0 != at))
        {
            let mut values: Vec<Arg> = (0..position as u16).map(Arg::Universal).collect();
            if star.language.constants
                && !head.is_plain
                && head.arity() > 1
                && star.problem.modes.may_be_constant(head.target, position)
            {
                let positives = head.table.rows().take_while(|row| row.0 < cost.all.positives);
                let shared = commonest(star.terms, positives.map(|(_, row)| row[position]));
                values.extend(shared.into_iter().map(Arg::Constant));
            }
            for value in values {
                let part = head.binding(cost, smallvec![(position, value)]);
                head.offer(work, &part)?;
                parts.add(work, head, &part);
            }
        }
        Ok(parts)
    }

    /// Keeps a part, unless it is of no use to a clause or an equivalent part is no larger.
    pub(super) fn add(&mut self, work: &Workspace, head: &Head, part: &Node) {
        let (language, mentioned) = (&work.star.language, part.mentioned(head));
        let is_local = |arg: Arg| arg.variable().is_some_and(|variable| variable >= head.arity());
        if part.counts.positives == 0
            || mentioned == 0 && head.examples.is_as_specific_as(&part.coverage)
            || language.linkage == Linkage::FullyConnected
                && head.with_body(part.body.clone()).loose().any(is_local)
            || !language.admits_part(&head.literal, &part.body)
        {
            return;
        }
        let oddity = |literal: &Literal| {
            2 * usize::from(!literal.is_call())
                + literal.args.iter().filter(|arg| arg.variable().is_none()).count()
        };
        let variables = work.star.settings.max_variables.map_or(0, |_| part.local_variables(head));
        let others = part.body.iter().map(oddity).sum::<usize>();
        let size = [part.weight, part.body.len() as u64, variables as u64, others as u64];
        let equivalents =
            self.sizes_seen.entry(mix(part.coverage.fingerprint(), mentioned)).or_default();
        let is_no_larger = |other: &Size| {
            (0..3).all(|at| other[at] <= size[at]) && (other[0] < size[0] || other[3] <= size[3])
        };
        if !language.prunes_by(Pruning::Equivalence) || !equivalents.iter().any(is_no_larger) {
            equivalents.push(size);
            self.list.push(part.clone());
            self.has_news = true;
        }
    }

    /// Drops the parts that can no longer be in a cheaper program, and the least promising if there
    /// are too many. Sorts the others, lightest first.
    pub(super) fn prune(&mut self, work: &Workspace, head: &Head, aims: &Aims) {
        let cost = work.cost;
        self.list.retain(|part| {
            cost.may_pay(head.weight + part.weight, part.counts.positives, work.best.total)
        });
        if self.list.len() > head.capacity {
            // A part of one or two literals is often of use only beside others.
            let rank =
                |part: &Node| (part.body.len() > 2, -(1e3 * aims.promise(cost, part)) as i64);
            self.list.sort_by_cached_key(rank);
            self.list.truncate(head.capacity * 3 / 4);
            self.has_overflowed = true;
        }
        self.list.sort_by_key(|part| {
            (part.weight, part.body.iter().filter(|literal| !literal.is_call()).count())
        });
    }
}
