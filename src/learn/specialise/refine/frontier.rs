//! The unfinished parts, by length, and the order in which they are specialised.

use std::collections::BinaryHeap;

use super::aims::Aims;
use super::batch::{Expander, Tried};
use super::child::{Child, Expansion, State};
use super::expand::Steps;
use super::head::Head;
use super::node::Node;
use super::parts::Parts;
use crate::engine::Stop;
use crate::learn::constants::LARGEST_BATCH;
use crate::learn::constants::evaluation::WORDS_IN_A_STEP;
use crate::learn::constants::{LONG_TURN, NODES_IN_A_LOT};
use crate::learn::language::Bound;
use crate::learn::specialise::{Snapshot, Workspace};
use crate::learn::{Outcome, Step};
use crate::problem::Pruning;

/// A node that waits to be specialised.
struct Waiting {
    promise: f32,
    /// Its serial number. Of equally promising nodes, the older comes first.
    serial: u64,
    node: Node,
    steps: Steps,
}

/// The nodes with one number of body literals.
#[derive(Default)]
struct Level {
    queue: BinaryHeap<Waiting>,
    /// The steps that it has been given and has not spent. It is negative after an overrun.
    credit: i64,
    /// What one node of its last batch took.
    steps_for_a_node: u64,
}

/// The parts of one head that wait to be specialised, and a record of what has been tried.
pub(super) struct Frontier {
    levels: Vec<Level>,
    /// The steps of the current turn.
    turn: u64,
    /// The nodes that are too dear for such a turn, each with the steps that it needs.
    postponed: Vec<(u64, Waiting)>,
    /// The serial number of the latest node.
    last_serial: u64,
    /// The version of the [`Aims`] that gave the nodes their promise.
    aims_version: usize,
    tried: Tried,
    /// The steps that it took to try every part of one test.
    pub(super) steps_for_one_test: u64,
    /// Whether some node or step was left out, so that the search is not complete.
    pub(super) has_skipped: bool,
}

impl Ord for Waiting {
    fn cmp(&self, other: &Waiting) -> std::cmp::Ordering {
        self.promise.total_cmp(&other.promise).then(other.serial.cmp(&self.serial))
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Waiting) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Waiting {
    fn eq(&self, other: &Waiting) -> bool {
        self.serial == other.serial
    }
}

impl Eq for Waiting {}

impl Frontier {
    /// A frontier that holds only the empty body.
    pub(super) fn new(head: &Head) -> Frontier {
        let queue =
            [Waiting { promise: 0.0, serial: 0, node: Node::root(head), steps: Steps::All }].into();
        Frontier {
            levels: vec![Level { queue, ..Level::default() }],
            turn: 0,
            postponed: Vec::new(),
            last_serial: 0,
            aims_version: 0,
            tried: Tried::default(),
            steps_for_one_test: 0,
            has_skipped: false,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.shortest_untried().is_none()
    }

    /// The fewest literals of a part that has not been tried.
    pub(super) fn shortest_untried(&self) -> Option<usize> {
        let waiting = self.levels.iter().position(|level| !level.queue.is_empty());
        self.postponed
            .iter()
            .map(|(_, waiting)| waiting.node.body.len())
            .chain(waiting)
            .min()
            .map(|length| length + 1)
    }

    /// Goes once through the lengths, and specialises the most promising nodes of each.
    ///
    /// The parts of one test are all tried at once, whatever that takes. Of the other lengths, the
    /// shortest that has any gets half of the steps, the next a third of what is left,
    /// and so on. So short parts are soon all tried, and the more steps there are, the more lengths
    /// have a turn.
    pub(super) fn sweep(
        &mut self,
        work: &mut Workspace,
        head: &Head,
        aims: &Aims,
        parts: &mut Parts,
        steps: u64,
    ) -> Result<(), Stop> {
        self.refocus(work, head, aims);
        // If only postponed nodes are left, the cheapest of them is expanded, however many steps it
        // takes.
        let least = self.postponed.iter().map(|(needs, _)| *needs).min();
        let is_idle = self.levels.iter().all(|level| level.queue.is_empty());
        self.turn = least.filter(|_| is_idle).map_or(steps, |least| least.max(steps));
        let affordable: Vec<_> =
            self.postponed.extract_if(.., |(needs, _)| *needs <= self.turn).collect();
        for (_, Waiting { node, steps, .. }) in affordable {
            self.enqueue(aims.promise(work.cost, &node), node, steps);
        }
        while !self.levels[0].queue.is_empty() {
            self.steps_for_one_test +=
                self.take_batch(work, head, aims, parts, 0, LARGEST_BATCH)?;
        }
        let end = work.tester.steps() + steps;
        let (mut length, mut open) = (1, 0);
        while length < self.levels.len() && (open == 0 || 4 << open < steps) {
            if !self.levels[length].queue.is_empty() {
                let left = end.saturating_sub(work.tester.steps());
                self.levels[length].credit += 1 + (left / (2 + open)) as i64;
            }
            while let Some(size) = self.affordable(length, open == 0) {
                let spent = self.take_batch(work, head, aims, parts, length, size)?;
                self.levels[length].credit -= spent as i64;
            }
            let level = &mut self.levels[length];
            if level.queue.is_empty() {
                level.credit = level.credit.min(0);
            }
            open += u64::from(!level.queue.is_empty());
            length += 1;
        }
        Ok(())
    }

    /// Has a node wait among those of its length. Looking a quantity up tells nothing apart yet, so the
    /// thresholds on it are tried as early as the literal was.
    fn enqueue(&mut self, promise: f32, node: Node, steps: Steps) {
        let length = node.body.len() - usize::from(steps == Steps::Thresholds);
        self.levels.resize_with(self.levels.len().max(length + 1), Level::default);
        self.last_serial += 1;
        self.levels[length].queue.push(Waiting { promise, serial: self.last_serial, node, steps });
    }

    /// If the aims have changed, ranks the nodes again and drops those that can no longer pay.
    fn refocus(&mut self, work: &Workspace, head: &Head, aims: &Aims) {
        if std::mem::replace(&mut self.aims_version, aims.version) == aims.version {
            return;
        }
        for level in &mut self.levels {
            let mut nodes = std::mem::take(&mut level.queue).into_vec();
            let words = aims.sets.len() * (4 + head.examples.positives.as_slice().len());
            work.tester.spend((nodes.len() * words) as u64 / WORDS_IN_A_STEP);
            nodes.retain(|waiting| may_be_specialised(work, head, &waiting.node));
            for waiting in &mut nodes {
                waiting.promise = aims.promise(work.cost, &waiting.node);
            }
            level.queue = nodes.into();
        }
    }

    /// Forgets the least promising nodes of one length, if they are too many.
    fn trim(&mut self, head: &Head, length: usize) {
        let capacity = head.capacity / 2;
        if let Some(level) =
            self.levels.get_mut(length).filter(|level| level.queue.len() > capacity)
        {
            let mut nodes = std::mem::take(&mut level.queue).into_vec();
            nodes.select_nth_unstable_by(capacity / 2, |a, b| b.cmp(a));
            nodes.truncate(capacity / 2);
            level.queue = nodes.into();
            self.has_skipped = true;
        }
    }

    /// How many nodes of one length its credit should pay for now. The shortest length may run into
    /// debt. Any other saves up first, or each would overrun the turn by a node.
    fn affordable(&self, length: usize, is_shortest: bool) -> Option<usize> {
        let level = &self.levels[length];
        let mut estimates = self.levels[..=length].iter().rev().map(|level| level.steps_for_a_node);
        let estimate = estimates.find(|&steps| steps > 0).unwrap_or(1) as i64;
        let least = if is_shortest { 1 } else { estimate };
        // Half of the credit is spent at a time, since the estimate may be low.
        (level.credit >= least && !level.queue.is_empty())
            .then(|| ((level.credit / (2 * estimate)) as usize).clamp(1, LARGEST_BATCH))
    }

    /// Specialises the most promising nodes of one length, and drops those on the way that the bound
    /// rules out. Returns the steps that it took.
    fn take_batch(
        &mut self,
        work: &mut Workspace,
        head: &Head,
        aims: &Aims,
        parts: &mut Parts,
        length: usize,
        size: usize,
    ) -> Result<u64, Stop> {
        let (start, level) = (work.tester.steps(), &mut self.levels[length]);
        let mut batch = Vec::new();
        while batch.len() < size
            && let Some(waiting) = level.queue.pop()
        {
            work.tester.spend(1 + work.pool.flat.len() as u64 / 64);
            if may_be_specialised(work, head, &waiting.node) {
                batch.push(waiting);
            }
        }
        let postponed = self.postponed.len();
        let count = self.specialise(work, head, aims, parts, batch)?.max(1);
        let spent = work.tester.steps() - start;
        let owed: u64 = self.postponed[postponed..].iter().map(|(needs, _)| needs).sum();
        self.levels[length].steps_for_a_node = (spent + owed) / count;
        self.trim(head, length + 1);
        Ok(spent)
    }

    /// Tests the steps from a batch of nodes in parallel, and files them in order. The nodes may be
    /// far dearer than those that the batch was sized by, so what is left after two turns' steps
    /// waits again. Returns how many it got through.
    fn specialise(
        &mut self,
        work: &mut Workspace,
        head: &Head,
        aims: &Aims,
        parts: &mut Parts,
        mut batch: Vec<Waiting>,
    ) -> Result<u64, Stop> {
        let (star, vocabulary) = (work.star, &*work.vocabulary());
        let expander = Expander {
            work: Snapshot::of(work),
            vocabulary,
            head,
            tried: &self.tried,
            whole: None,
            most_steps: self.turn,
        };
        let (start, mut expansions) = (work.tester.steps(), Vec::<Expansion>::new());
        for lot in batch.chunks(NODES_IN_A_LOT) {
            expansions.extend(star.in_parallel(lot, |Waiting { node, steps, .. }| {
                let is_outdone = !node.is_quantifiable
                    && work.pool.outdoes(&node.coverage.positives, least_weight(work, head, node));
                if is_outdone { Ok(Expansion::default()) } else { expander.expand(node, *steps) }
            })?);
            let owed: u64 = expansions.iter().map(|expansion| expansion.steps).sum();
            if work.tester.steps() - start + owed > 2 * self.turn.max(LONG_TURN) {
                break;
            }
        }
        let count = expansions.len();
        for Waiting { promise, node, steps, .. } in batch.split_off(count) {
            self.enqueue(promise, node, steps);
        }
        for (waiting, Expansion { table, children, steps, has_skipped, needs }) in
            batch.into_iter().zip(expansions)
        {
            work.tester.spend(steps);
            self.has_skipped |= has_skipped;
            if let Some(needs) = needs {
                self.postponed.push((needs, waiting));
                continue;
            }
            let parent = &waiting.node;
            let Some(table) = table else { continue };
            if self.tried.has_table(table, parent) && star.language.prunes_by(Pruning::Equivalence)
            {
                continue;
            }
            if waiting.steps == Steps::Thresholds {
                self.enqueue(waiting.promise, parent.clone(), Steps::Literals);
            } else {
                self.tried.tables.insert(table, (parent.weight, parent.body.len()));
            }
            if star.settings.max_variables.is_some()
                && head.arity() + parent.local_variables(head) >= star.language.variables
            {
                work.bounds_met.insert(Bound::MaxVariables);
            }
            for child in children {
                self.file(work, head, aims, parts, parent, child)?;
            }
        }
        if parts.list.len() > 2 * head.capacity {
            parts.prune(work, head, aims);
        }
        work.journal.report_tally();
        Ok(count as u64)
    }

    /// Puts a child where it belongs: in the pool, among the parts, or back in the frontier.
    fn file(
        &mut self,
        work: &mut Workspace,
        head: &Head,
        aims: &Aims,
        parts: &mut Parts,
        parent: &Node,
        child: Child,
    ) -> Result<(), Stop> {
        let (node, State { is_linked, is_refinable, awaits_threshold, .. }, is_wanted) = match child
        {
            Child::Unusable(mode) => {
                work.unusable.insert(mode);
                return Ok(());
            }
            Child::Pruned { fingerprint, .. } | Child::Viable { fingerprint, .. }
                if !self.tried.bodies.insert(fingerprint) =>
            {
                return Ok(());
            }
            Child::Pruned { added, outcome, .. } => {
                head.note(work, Step::adding(&added[added.len() - 1]), outcome, parent, &added);
                return Ok(());
            }
            Child::Viable { node, state, is_wanted, .. } => (node, state, is_wanted),
        };
        let (cost, length) = (work.cost, node.body.len());
        let has_room = length + 1 < head.longest;
        work.tester.spend(2 + head.examples.words() / 4);
        let offered = if is_wanted { head.offer(work, &node)? } else { None };
        let outcome = offered.unwrap_or(match node.counts.negatives {
            _ if has_room => Outcome::GoOn,
            0 => Outcome::UsedOnce,
            _ => Outcome::ProvesNegative,
        });
        head.note(work, Step::adding(&node.body[length - 1]), outcome, &node, &[]);
        if outcome == Outcome::Candidate && !cost.is_worth_adding(cost.of_lightest(1), node.counts)
        {
            return Ok(());
        }
        if is_linked && (has_room || head.arity() > 1) {
            parts.add(work, head, &node);
        }
        // A part with no local variable has nothing for a further literal to attach to.
        let is_closed = node.local_variables(head) == 0
            && head.variables.iter().all(|variable| variable.is_ready);
        if !may_be_specialised(work, head, &node) {
            return Ok(());
        } else if !has_room {
            work.bounds_met.insert(Bound::MaxLiterals);
        } else if is_refinable && !is_closed && length < work.star.language.longest_part {
            let steps = if awaits_threshold { Steps::Thresholds } else { Steps::All };
            self.enqueue(aims.promise(cost, &node), node, steps);
        }
        Ok(())
    }
}

/// Whether a node with one more literal could still be in a cheaper program.
fn may_be_specialised(work: &Workspace, head: &Head, node: &Node) -> bool {
    let to_beat = work.best.total.saturating_sub(1);
    let least = least_weight(work, head, node);
    work.cost.may_pay(least, node.counts.positives, to_beat)
        || node.may_pay_under_none(work.cost, least, to_beat)
}

/// The least weight of a clause that has a node's literals and one more.
fn least_weight(work: &Workspace, head: &Head, node: &Node) -> u64 {
    head.weight + node.weight + work.cost.of_lightest(1)
}
