//! The unfinished parts, by length, and the order in which they are refined.

use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::children::{Child, ChildStatus};
use super::expand::{Expander, Expansion};
use super::focus::Focus;
use super::parts::{Head, Part, Parts};
use crate::engine::Stop;
use crate::learn::Outcome;
use crate::learn::language::Bound;
use crate::learn::propose::Workspace;
use crate::learn::test::calls::CallFault;
use crate::learn::test::{LOOK_UPS_IN_A_STEP, WORDS_IN_A_STEP};
use crate::problem::Pruning;

/// The most parts that are refined in parallel. Those of one batch cannot skip the refinements that
/// they have in common.
const LARGEST_BATCH: usize = 32;

/// A part that waits to be refined. It may be in two components, which a later literal has to link.
struct Node {
    promise: f32,
    /// Its serial number. Of equally promising nodes, the older comes first.
    serial: u64,
    part: Part,
}

/// The parts of one head that wait to be refined, and a record of what has been tried.
pub(super) struct Frontier {
    /// A queue for each number of body literals, with the most promising node first.
    levels: Vec<BinaryHeap<Node>>,
    /// The serial number of the latest node.
    last_serial: u64,
    /// The version of the [`Focus`] that gave the nodes their promise.
    focus_version: usize,
    /// The fingerprints of the bodies that were tested.
    bodies: FxHashSet<u64>,
    /// The fingerprint of each table that was refined, with the length of the body that gave it.
    tables: FxHashMap<u64, usize>,
    /// Whether some part or refinement was left out, so that the search is not complete.
    pub(super) has_skipped: bool,
}

impl Ord for Node {
    fn cmp(&self, other: &Node) -> std::cmp::Ordering {
        self.promise.total_cmp(&other.promise).then(other.serial.cmp(&self.serial))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Node) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Node) -> bool {
        self.serial == other.serial
    }
}

impl Eq for Node {}

impl Frontier {
    /// A frontier that holds only the empty body.
    pub(super) fn new(work: &Workspace, head: &Head) -> Frontier {
        let root = Part {
            body: Vec::new(),
            binding: None,
            coverage: head.examples.clone(),
            counts: head.examples.counts(),
        };
        let mut levels: Vec<BinaryHeap<Node>> =
            (1..work.star.language.longest).map(|_| BinaryHeap::new()).collect();
        levels[0].push(Node { promise: 0.0, serial: 0, part: root });
        let (bodies, tables) = Default::default();
        Frontier { levels, last_serial: 0, focus_version: 0, bodies, tables, has_skipped: false }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.levels.iter().all(BinaryHeap::is_empty)
    }

    /// Goes once through the lengths, and refines the most promising nodes of each. The shortest
    /// length that has any gets half of the steps, and each of the others a third of what is left.
    pub(super) fn sweep(
        &mut self,
        work: &mut Workspace,
        head: &Head,
        focus: &Focus,
        parts: &mut Parts,
        steps: u64,
    ) -> Result<(), Stop> {
        self.refocus(work, head, focus);
        let end = work.tester.steps() + steps;
        let mut is_shortest = true;
        for length in 0..self.levels.len() {
            let start = work.tester.steps();
            let share = end.saturating_sub(start) / if is_shortest { 2 } else { 3 };
            let (mut refined, mut size) = (0, 1);
            while !self.levels[length].is_empty()
                && (refined == 0 && (is_shortest || share > 0)
                    || work.tester.steps() < start + share)
            {
                let batch = self.next_batch(work, length, size);
                self.refine(work, head, focus, parts, &batch)?;
                refined += batch.len() as u64;
                let spent = work.tester.steps() - start;
                let left = (start + share).saturating_sub(work.tester.steps());
                // The next batch is as large as the steps left should allow, but at most doubles.
                size = ((left * refined / spent.max(1)) as usize)
                    .clamp(1, LARGEST_BATCH.min(2 * size));
            }
            is_shortest &= self.levels[length].is_empty();
            self.trim(head, length + 1);
        }
        Ok(())
    }

    /// If the focus has changed, ranks the nodes again and drops those that can no longer pay.
    fn refocus(&mut self, work: &Workspace, head: &Head, focus: &Focus) {
        if self.focus_version == focus.version {
            return;
        }
        self.focus_version = focus.version;
        for level in &mut self.levels {
            let mut nodes = std::mem::take(level).into_vec();
            let words = focus.goal_sets.len() as u64 * (4 + head.examples.words());
            work.tester.spend(nodes.len() as u64 * (words / WORDS_IN_A_STEP / 2));
            nodes.retain(|node| may_be_refined(work, &node.part));
            for node in &mut nodes {
                node.promise = focus.promise(&node.part.coverage, node.part.counts);
            }
            *level = nodes.into();
        }
    }

    /// Forgets the least promising nodes of one length, if they are too many.
    fn trim(&mut self, head: &Head, length: usize) {
        let capacity = head.capacity / 2;
        if let Some(level) = self.levels.get_mut(length).filter(|level| level.len() > capacity) {
            let mut nodes = std::mem::take(level).into_vec();
            nodes.select_nth_unstable_by(capacity / 2, |a, b| b.cmp(a));
            nodes.truncate(capacity / 2);
            *level = nodes.into();
            self.has_skipped = true;
        }
    }

    /// Takes up to `size` of the most promising parts of one length. It drops those on the way that
    /// the bound or a clause in the pool rules out.
    fn next_batch(&mut self, work: &Workspace, length: usize, size: usize) -> Vec<Part> {
        let mut batch = Vec::new();
        while batch.len() < size
            && let Some(Node { part, .. }) = self.levels[length].pop()
        {
            work.tester.spend(1 + work.pool.flat.len() as u64 / 64);
            if may_be_refined(work, &part)
                && !work.pool.outdoes(&part.coverage.positives, refined_weight(work, &part))
            {
                batch.push(part);
            }
        }
        batch
    }

    /// Tests the refinements of a batch of parts in parallel, and files them in order.
    fn refine(
        &mut self,
        work: &mut Workspace,
        head: &Head,
        focus: &Focus,
        parts: &mut Parts,
        batch: &[Part],
    ) -> Result<(), Stop> {
        let vocabulary = work.vocabulary();
        let expander = Expander {
            tester: work.tester,
            vocabulary: &vocabulary,
            head,
            to_beat: work.best.total,
            bodies: &self.bodies,
            tables: &self.tables,
            unusable: &work.unusable,
        };
        let expansions = work.star.in_parallel(batch, |part| expander.expand(part))?;
        for (parent, Expansion { table, children, look_ups, is_complete }) in
            batch.iter().zip(expansions)
        {
            work.tester.spend(1 + look_ups / LOOK_UPS_IN_A_STEP);
            self.has_skipped |= !is_complete;
            let Some(table) = table else { continue };
            let earlier = self.tables.insert(table, parent.body.len());
            if earlier.is_some_and(|length| length <= parent.body.len())
                && work.star.language.prunes_by(Pruning::Equivalence)
            {
                continue;
            }
            if work.star.settings.max_variables.is_some()
                && head.arity() + parent.local_variables(head) >= work.star.language.variables
            {
                work.bounds_met.insert(Bound::MaxVariables);
            }
            for child in children {
                self.file_child(work, head, focus, parts, parent, child)?;
            }
        }
        self.trim(head, batch.first().map_or(0, |part| part.body.len() + 1));
        if parts.list.len() > 2 * head.capacity {
            parts.prune(work, head, focus);
        }
        work.journal.report_tally();
        Ok(())
    }

    /// Puts a tested refinement where it belongs: in the pool, among the parts, or back in the
    /// frontier.
    fn file_child(
        &mut self,
        work: &mut Workspace,
        head: &Head,
        focus: &Focus,
        parts: &mut Parts,
        parent: &Part,
        child: Child,
    ) -> Result<(), Stop> {
        let Child { literal, fingerprint, status } = child;
        let body = || [&parent.body[..], std::slice::from_ref(&literal)].concat();
        // A fault has no fingerprint.
        if !matches!(status, ChildStatus::Fault(_)) && !self.bodies.insert(fingerprint) {
            return Ok(());
        }
        let (coverage, is_linked, is_refinable) = match status {
            ChildStatus::Viable { coverage, is_linked, is_refinable } => {
                (coverage, is_linked, is_refinable)
            }
            ChildStatus::Fault(CallFault::Mode(mode)) => {
                work.unusable.insert(mode);
                return Ok(());
            }
            ChildStatus::Fault(CallFault::Values) => return Ok(()),
            ChildStatus::Pruned(outcome) => {
                head.note(work, outcome, &parent.coverage, || head.with_body(body()));
                return Ok(());
            }
        };
        let part = Part { body: body(), binding: None, counts: coverage.counts(), coverage };
        let cost = work.tester.cost;
        let length = part.body.len();
        work.tester.spend(2 + head.examples.words() / 4);
        let is_kept = is_linked && head.offer(work, &[&part], &part.coverage, part.counts)?;
        let is_finished = is_kept
            && !cost
                .is_worth_adding(work.star.weights.of_lightest_literal(), part.counts.negatives);
        let outcome = match self.levels.get(length) {
            _ if is_kept => Outcome::Candidate,
            None if part.counts.negatives > 0 => Outcome::ProvesNegative,
            None => Outcome::UsedOnce,
            Some(_) => Outcome::GoOn,
        };
        head.note(work, outcome, &part.coverage, || head.with_body(body()));
        if is_finished {
            return Ok(());
        }
        if is_linked && length + 1 < work.star.language.longest + usize::from(head.arity() > 1) {
            parts.add(work, head, &part);
        }
        if !may_be_refined(work, &part) {
            return Ok(());
        }
        match self.levels.get_mut(length) {
            None => {
                work.bounds_met.insert(Bound::MaxLiterals);
            }
            // A part with no local variable has nothing for a further literal to attach to.
            Some(_)
                if part.local_variables(head) == 0
                    && head.variables.iter().all(|variable| variable.is_ready) => {}
            Some(_) if !is_refinable => self.has_skipped = true,
            Some(level) => {
                self.last_serial += 1;
                level.push(Node {
                    promise: focus.promise(&part.coverage, part.counts),
                    serial: self.last_serial,
                    part,
                });
            }
        }
        Ok(())
    }
}

/// Whether a part with one more literal could still be in a cheaper program.
fn may_be_refined(work: &Workspace, part: &Part) -> bool {
    work.tester.cost.may_pay(
        refined_weight(work, part),
        part.counts.positives,
        work.best.total.saturating_sub(1),
    )
}

/// The least weight of a clause that has a part and one more literal.
fn refined_weight(work: &Workspace, part: &Part) -> usize {
    1 + work.star.weights.of_body(&part.body) + work.star.weights.of_lightest_literal()
}
