//! Bodies that are a path from the head's first argument to its last, the cheapest first.
//!
//! Most clauses of a recursive relation or of a grammar are such a path, perhaps with a test on the
//! way. Paths are followed from a sample of the positives alone, which costs far less than refining
//! on every example. One that enough of them complete is then specialised like any other clause,
//! unless it proves far more besides than the best do.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::batch::Whole;
use super::head::Head;
use super::node::Node;
use super::revise::{specialise, tested};
use crate::engine::Stop;
use crate::learn::Step;
use crate::learn::constants::evaluation::{LITERAL_LOOK_UPS, LOOK_UPS_IN_A_STEP};
use crate::learn::constants::growth::{
    GROUNDED_PATH_SAMPLE, PATH_SAMPLE, PATH_SLACK, PATH_SUPPORT_DIVISOR, SPARE_ATOMS,
};
use crate::learn::constants::{MOST_NODES, ROWS_FOR_EACH_EXAMPLE};
use crate::learn::evaluate::calls::{CallFault, Caller};
use crate::learn::evaluate::index::Mode;
use crate::learn::evaluate::table::BindingTable;
use crate::learn::specialise::Workspace;
use crate::logic::{Arg, Literal, Random};

/// A path from the head's first argument.
struct Path {
    body: Vec<Literal>,
    /// The variable that it has got to.
    end: usize,
    /// The product of the choices that there were at each of its literals.
    odds: usize,
    /// Whether it has reached the last argument, and waits to be tested on every example.
    is_complete: bool,
}

/// The search for the paths of one head.
pub(super) struct Paths {
    /// The paths to go on from, by their odds times the rows that each positive has in their table, and
    /// then by age. Until a path has been run, its rows are taken to be its parent's.
    open: BTreeMap<(usize, usize), Path>,
    /// How many paths have been queued.
    queued: usize,
    /// The arguments of the sampled positives.
    sample: BindingTable,
    /// How many of them must complete a path.
    least: usize,
    /// The highest share of positives among all that any path proves from the sample.
    best_density: f64,
}

impl Paths {
    pub(super) fn new(work: &Workspace, head: &Head, is_grounded: bool) -> Paths {
        let positives: Vec<usize> = head.examples.positives.ones().collect();
        let size = if is_grounded { GROUNDED_PATH_SAMPLE } else { PATH_SAMPLE };
        let sample = Random::new(work.star.settings.seed).sample(&positives, size);
        // Where few positives are one step from what is known, as with the sentences of a grammar,
        // a single positive is support enough for a path.
        let least = if head.is_forward || is_grounded {
            1
        } else {
            1 + sample.len().div_ceil(PATH_SUPPORT_DIVISOR)
        };
        let open =
            [((1, 0), Path { body: Vec::new(), end: 0, odds: 1, is_complete: false })].into();
        Paths {
            best_density: 0.0,
            open,
            queued: 0,
            least: least.min(sample.len()),
            sample: head.table.of_owners(sample.into_iter()),
        }
    }

    /// The literals of the paths that are to be tried next.
    pub(super) fn next_length(&self) -> Option<usize> {
        self.open.values().next().map(|path| path.body.len() + usize::from(!path.is_complete))
    }

    fn enqueue(&mut self, path: Path, rows: usize) {
        self.queued += 1;
        self.open.insert((path.odds.saturating_mul(rows), self.queued), path);
    }

    /// Follows paths for about `steps` steps, and offers the pool those that are completed.
    pub(super) fn follow(
        &mut self,
        work: &mut Workspace,
        head: &Head,
        steps: u64,
    ) -> Result<(), Stop> {
        let end = work.tester.steps() + steps;
        while work.tester.steps() < end
            && let Some(((price, _), path)) = self.open.pop_first()
        {
            work.star.cancel.check()?;
            if path.is_complete {
                offer_with_tests(work, head, path.body)?;
            } else {
                self.extend(work, head, path, price);
            }
        }
        Ok(())
    }

    /// Queues the paths that are one literal longer. If this one is far dearer than the `price`
    /// that it was queued at, it goes back in the queue.
    fn extend(&mut self, work: &mut Workspace, head: &Head, path: Path, price: usize) {
        let (star, calls, vocabulary) = (work.star, &work.tester.calls, work.vocabulary());
        let (mut caller, last) = (calls.caller(), head.arity() - 1);
        let goals = calls.goals_for(head.target, &path.body);
        let table = self.sample.clone().after(
            &mut caller,
            &goals,
            ROWS_FOR_EACH_EXAMPLE * self.sample.len(),
        );
        let mut literals = Vec::new();
        let table = table.ok().filter(|table| table.owners().count() >= self.least.max(1));
        let rows = table.as_ref().map_or(1, |table| (table.len() / self.sample.len()).max(1));
        if path.odds.saturating_mul(rows) / 2 > price {
            work.tester.spend(1 + caller.look_ups / LOOK_UPS_IN_A_STEP);
            return self.enqueue(path, rows);
        }
        let mut longer = Vec::new();
        if let Some(table) = &table {
            let variables = vocabulary.variables(star, &head.variables, &path.body, table);
            // Only the two ends are offered, as the first and the second variable.
            vocabulary.literals(star, &[variables[path.end], variables[last]], 2, &mut literals);
        }
        let width = table.as_ref().map_or(0, |table| table.width);
        for (literal, table) in
            literals.iter().filter_map(|literal| Some((literal, table.as_ref()?)))
        {
            let [starts, ends] = [0, 1]
                .map(|own| literal.args.iter().filter(|&&arg| arg == Arg::Universal(own)).count());
            let literal = literal.map_args(|arg| match arg.variable() {
                Some(number) => Arg::Universal(
                    [path.end, last].get(number).map_or_else(|| width + number - 2, |&at| at)
                        as u16,
                ),
                None => arg,
            });
            let is_backward = head.is_forward && literal.args[0] != Arg::Universal(path.end as u16);
            if starts != 1
                || ends > 1
                || !literal.is_call()
                || is_backward
                || Mode::of(&literal, width).is_some_and(|mode| work.unusable.contains(&mode))
            {
                continue;
            }
            let body = || [&path.body[..], std::slice::from_ref(&literal)].concat();
            let goal = calls.goal_for(head.target, &literal, width);
            caller.look_ups += LITERAL_LOOK_UPS / 4;
            if ends == 1 {
                let holds = |(_, cells)| {
                    table
                        .verdict(&mut caller, &goal, cells, false)
                        .map(|verdict| usize::from(verdict.holds))
                };
                let support: Result<usize, CallFault> = table.owners().map(holds).sum();
                if let Some(support) = support.ok().filter(|&support| support >= self.least.max(1))
                {
                    let density = if head.is_forward {
                        None
                    } else {
                        density(work, &mut caller, head, table, &literal)
                    };
                    let density = density.unwrap_or(self.best_density);
                    self.best_density = self.best_density.max(density);
                    if PATH_SLACK * density >= self.best_density {
                        // The fewer positives complete it, the longer it waits.
                        let rarity = self.sample.len() / support;
                        self.enqueue(
                            Path { body: body(), end: last, odds: path.odds, is_complete: true },
                            rarity,
                        );
                    }
                }
            } else if path.body.len() + 2 < star.language.longest_recursive()
                && self.open.len() < MOST_NODES
            {
                longer.extend((width..width + goal.outputs).map(|end| (body(), end)));
            }
        }
        let odds = path.odds.saturating_mul(longer.len());
        for (body, end) in longer {
            self.enqueue(Path { body, end, odds, is_complete: false }, rows);
        }
        work.tester.spend(2 + caller.look_ups / LOOK_UPS_IN_A_STEP);
    }
}

/// Offers the pool a complete path, and the same with each test on the way. A path that proves no
/// negative is still given tests, since it may prove one when the recursion runs for several steps.
fn offer_with_tests(work: &mut Workspace, head: &Head, body: Vec<Literal>) -> Result<(), Stop> {
    let node = tested(work, head, &head.examples, body);
    let Some(node) = node.filter(|node| node.counts.positives > 0) else { return Ok(()) };
    if let Some(outcome) = head.offer(work, &node)? {
        head.note(work, Step::adding(&node.body[node.body.len() - 1]), outcome, &node, &[]);
    }
    if node.body.len() + 1 >= work.star.language.longest_recursive() {
        return Ok(());
    }
    let whole = Whole { closed: &[], rest: &Node::root(head), aim: &head.examples.positives };
    specialise(work, head, whole, &[node])
}

/// The share of positives among the pairs that a path proves, if `last` completes it from `table`
/// with the head's last argument left free. None if it cannot run that way.
fn density(
    work: &Workspace,
    caller: &mut Caller,
    head: &Head,
    table: &BindingTable,
    last: &Literal,
) -> Option<f64> {
    let (output, mut next) = (Arg::Universal(1), table.width as u16..);
    let is_free = |arg: Arg| arg == output || arg.variable() >= Some(table.width);
    let free = last
        .map_args(|arg| if is_free(arg) { Arg::Universal(next.next().unwrap_or(0)) } else { arg });
    let end = free.args[last.args.iter().position(|&arg| arg == output).unwrap_or(0)];
    let (goal, mut longer) = (work.tester.calls.goal(&free, table.width), BindingTable::new(1));
    if table.extend_into(caller, &goal, ROWS_FOR_EACH_EXAMPLE * table.len(), &mut longer).is_err() {
        return None;
    }
    let pairs: FxHashSet<_> = longer.rows().map(|(_, row)| [row[0], end.value(row)]).collect();
    caller.look_ups += 4 * pairs.len() as u64;
    let positives =
        pairs.iter().filter(|pair| work.star.is_positive(head.target, &pair[..])).count();
    Some(positives as f64 / (pairs.len() + SPARE_ATOMS) as f64)
}
