//! Revising the clauses of the best choice. Each is opened again and specialised: as it is, without
//! each of its literals, and with a variable for each of its constants. A simple clause is opened
//! whole, and any other a part at a time.
//!
//! A literal that made a part promising on the way may be needless once the clause is whole, and a
//! threshold that suited a part alone may be a little off beside the others.

use rustc_hash::{FxHashMap, FxHashSet};

use super::batch::{Expander, Tried, Whole};
use super::child::Child;
use super::expand::Steps;
use super::head::Head;
use super::keyed::merged;
use super::node::{HeadBindings, Node};
use crate::engine::Stop;
use crate::learn::constants::evaluation::{LOOK_UPS_IN_A_STEP, WORDS_IN_A_STEP};
use crate::learn::constants::refinement::{ADVANCE_DIVISOR, PART_WORDS};
use crate::learn::constants::{LARGEST_BATCH, PATIENCE};
use crate::learn::coverage::Coverage;
use crate::learn::evaluate::aggregate::Groups;
use crate::learn::specialise::vocabulary::variables_of;
use crate::learn::specialise::{Snapshot, Workspace};
use crate::learn::{Outcome, Step};
use crate::logic::{Arg, Literal, Rule, Sign, keep_distinct};
use crate::problem::{Flow, Modes};

/// The revisions of one head's clauses.
#[derive(Default)]
pub(super) struct Reviser {
    /// The clauses that have been tried without each literal.
    shortened: FxHashSet<Rule>,
    /// How many openings of each clause have been specialised.
    specialised: FxHashMap<Rule, usize>,
    /// The steps that it has been given and has not spent. It is negative after an overrun.
    credit: i64,
    /// Whether it has been given steps ahead of its share, as it is once.
    has_had_advance: bool,
}

impl Reviser {
    /// Revises the chosen clauses that it has not before, for about `steps` steps. Leaving a literal
    /// out or moving a threshold costs little, so those are always tried. Specialising is saved up
    /// for. It is taken to cost, for each example, what the parts of one test did.
    pub(super) fn revise(
        &mut self,
        work: &mut Workspace,
        head: &Head,
        steps: u64,
        steps_for_one_test: u64,
    ) -> Result<(), Stop> {
        self.credit += steps as i64;
        let chosen = work.pool.cheapest.clauses.clone();
        // Several clauses that explain every example will soon end the search, though one revised
        // clause might replace them all. So revising gets extra steps, once.
        let is_new = chosen.iter().any(|clause| {
            clause.head.functor() == Some(head.target) && !self.shortened.contains(clause)
        });
        if is_new
            && chosen.len() > 1
            && work.best.program.is_perfect()
            && !std::mem::replace(&mut self.has_had_advance, true)
        {
            self.credit = self.credit.max((work.tester.steps() / ADVANCE_DIVISOR) as i64);
        }
        for clause in &chosen {
            let Some((bindings, plain)) = unbound(head, clause) else { continue };
            let openings = match plain.is_simple() {
                true => vec![(0..plain.body.len()).collect()],
                false => head.places_of_parts(&plain.body),
            };
            let is_new = self.shortened.insert(clause.clone());
            let done = self.specialised.entry(clause.clone()).or_default();
            if !is_new && (*done == openings.len() || self.credit <= 0) {
                continue;
            }
            let bound = head.binding(work.cost, bindings);
            if is_new {
                offer_merged(work, head, clause, &bound, &plain)?;
            }
            let mut aim = head.examples.positives.clone();
            for other in work.pool.entries(&chosen).filter(|other| other.clause != *clause) {
                aim.difference_with(&other.coverage.positives);
            }
            let openings: Vec<Rule> =
                openings.into_iter().map(|part| plain.reordered(part)).collect();
            let closed = |part: &Rule| tested(work, head, &bound.coverage, part.body.clone());
            let Some(parts) = openings.iter().map(closed).collect::<Option<Vec<Node>>>() else {
                continue;
            };
            for (place, opening) in openings.iter().enumerate() {
                let is_due = place == *done && self.credit > 0;
                if !is_new && !is_due {
                    continue;
                }
                let closed =
                    [std::slice::from_ref(&bound), &parts[..place], &parts[place + 1..]].concat();
                let whole = Whole {
                    closed: &closed,
                    rest: &Node::joined(head, work.cost, &closed),
                    aim: &aim,
                };
                let nodes = loosened(work, head, whole, opening, &mut FxHashSet::default())?;
                if is_new {
                    move_thresholds(work, head, whole, opening, &nodes)?;
                }
                let examples: usize =
                    nodes.iter().map(|node| node.counts.positives + node.counts.others()).sum();
                if is_due
                    && self.credit as u64
                        >= steps_for_one_test * examples as u64 / head.table.len() as u64
                {
                    let start = work.tester.steps();
                    specialise(work, head, whole, &nodes)?;
                    self.credit -= (work.tester.steps() - start) as i64;
                    *done += 1;
                }
            }
        }
        Ok(())
    }
}

/// Offers the pool each chosen clause with the further part that suits it best. Revising may have
/// made it a clause that no beam of joins would come upon.
pub(super) fn extend(work: &mut Workspace, head: &Head, parts: &[Node]) -> Result<(), Stop> {
    let (cost, chosen) = (work.cost, work.pool.cheapest.clone());
    for clause in &chosen.clauses {
        let entry = work.pool.entries(std::slice::from_ref(clause)).next();
        let (Some((bindings, plain)), Some(entry)) = (unbound(head, clause), entry) else {
            continue;
        };
        let plain = plain.reordered(0..plain.body.len());
        let node = Node {
            bindings,
            ..Node::new(
                plain.body,
                entry.coverage.clone(),
                entry.weight.saturating_sub(head.weight),
            )
        };
        let mut own = node.coverage.clone();
        for other in work.pool.entries(&chosen.clauses).filter(|other| other.clause != *clause) {
            own = own.without(&other.coverage);
        }
        let (all, own_counts) = (chosen.coverage.counts(), own.counts());
        if own_counts.others() == 0 {
            continue;
        }
        work.tester.spend(parts.len() as u64 * (PART_WORDS + own.words()) / WORDS_IN_A_STEP);
        let total = |part: &&Node| {
            part.weight + cost.of_errors(all - own.beyond(own_counts, &part.coverage))
        };
        let fits = |part: &&Node| node.body.len() + part.body.len() < head.longest;
        let Some(part) = parts.iter().filter(fits).min_by_key(total) else { continue };
        let longer = Node::joined(head, cost, [&node, part]);
        if total(&part) < cost.of_errors(all)
            && let Some(outcome) = head.offer(work, &longer)?
        {
            head.note(work, Step::Part(node.body.len()), outcome, &longer, &[]);
        }
    }
    Ok(())
}

/// The nodes to specialise in place of an opened body: itself, less any quantifier, and what is one
/// step more general. The pool is offered each of those. `seen` has the bodies that were loosened
/// on the way, since literals can be left out in many orders.
fn loosened(
    work: &mut Workspace,
    head: &Head,
    whole: Whole,
    opened: &Rule,
    seen: &mut FxHashSet<Vec<Literal>>,
) -> Result<Vec<Node>, Stop> {
    let length = opened.body.len() - usize::from(opened.has_quantifier());
    let inside = opened.reordered(0..length);
    let without = |omitted| inside.reordered((0..length).filter(|&index| index != omitted)).body;
    let nothing = (!whole.rest.body.is_empty() && length > 1).then(Vec::new);
    let mut nodes = Vec::new();
    for body in (0..=length).map(without).chain(without_constants(&inside)).chain(nothing) {
        let Some(node) = tested(work, head, &whole.rest.coverage, body) else { continue };
        let clause = whole.with(head, work.cost, &node);
        if node.body != opened.body
            && let Some(outcome) = head.offer(work, &clause)?
        {
            head.note(work, Step::Removal, outcome, &clause, &[]);
            // A literal may have been there only for the sake of the one that went.
            if outcome == Outcome::Candidate
                && work.pool.entries(&[head.clause(&clause)]).count() > 0
                && seen.insert(node.body.clone())
            {
                loosened(work, head, whole, &head.with_body(node.body.clone()), seen)?;
            }
        }
        if (1..head.longest - 1).contains(&clause.body.len()) {
            nodes.push(node);
        }
    }
    Ok(nodes)
}

/// Offers the pool a chosen clause with one call for each fact that it looks up by a key. Parts are
/// grown apart, so `row(A,B,_), B >= 3, row(A,_,red)` is found before `row(A,B,red), B >= 3`.
fn offer_merged(
    work: &mut Workspace,
    head: &Head,
    clause: &Rule,
    bound: &Node,
    plain: &Rule,
) -> Result<(), Stop> {
    let merged = merged(work.star, plain);
    let entry = work.pool.entries(std::slice::from_ref(clause)).next();
    let Some(entry) = entry.filter(|_| merged.body.len() < plain.body.len()) else { return Ok(()) };
    let weight = work.cost.of_body(&head.literal, &merged.body);
    let body = Node::new(merged.body, entry.coverage.clone(), weight);
    let node = Node::joined(head, work.cost, [bound, &body]);
    if let Some(outcome) = head.offer(work, &node)? {
        head.note(work, Step::Removal, outcome, &node, &[]);
    }
    Ok(())
}

/// Offers the pool an opened body with each of its thresholds chosen anew. `loosened` has the nodes
/// that are one step more general.
fn move_thresholds(
    work: &mut Workspace,
    head: &Head,
    whole: Whole,
    opened: &Rule,
    loosened: &[Node],
) -> Result<(), Stop> {
    let count = |body: &[Literal]| body.iter().filter(|literal| literal.is_threshold()).count();
    let mut nodes = loosened.to_vec();
    nodes.retain(|node| count(&node.body) < count(&opened.body));
    // A wider threshold may take over the positives of another clause.
    let whole = Whole { aim: &head.examples.positives, ..whole };
    offer_children(work, head, whole, &nodes, Steps::Thresholds).map(drop)
}

/// Offers the pool every clause whose open parts are one step from one of `nodes`. Looking a
/// quantity up and testing it count as one step.
pub(super) fn specialise(
    work: &mut Workspace,
    head: &Head,
    whole: Whole,
    nodes: &[Node],
) -> Result<(), Stop> {
    let mut looked_up = offer_children(work, head, whole, nodes, Steps::All)?;
    looked_up.retain(|node| whole.rest.body.len() + node.body.len() + 1 < head.longest);
    // A wide row can be looked up in thousands of ways, which must not outlast the search itself.
    let (tester, start) = (work.tester, work.tester.steps());
    for batch in looked_up.chunks(LARGEST_BATCH) {
        if tester.steps() - start > start.max(PATIENCE) {
            break;
        }
        offer_children(work, head, whole, batch, Steps::LastThresholds)?;
    }
    Ok(())
}

/// Expands some nodes, and offers the pool their children. Returns those that await a threshold.
fn offer_children(
    work: &mut Workspace,
    head: &Head,
    whole: Whole,
    nodes: &[Node],
    steps: Steps,
) -> Result<Vec<Node>, Stop> {
    let (vocabulary, tried) = (&*work.vocabulary(), &Tried::default());
    let expander = Expander {
        work: Snapshot::of(work),
        vocabulary,
        head,
        tried,
        whole: Some(whole),
        most_steps: u64::MAX,
    };
    let mut looked_up = Vec::new();
    for expansion in work.star.in_parallel(nodes, |node| expander.expand(node, steps))? {
        work.tester.spend(expansion.steps);
        for child in expansion.children {
            let Child::Viable { node, state, is_wanted, .. } = child else { continue };
            if let Some(clause) = is_wanted.then(|| whole.with(head, work.cost, &node))
                && let Some(outcome) = head.offer(work, &clause)?
            {
                head.note(
                    work,
                    Step::adding(&node.body[node.body.len() - 1]),
                    outcome,
                    &clause,
                    &[],
                );
            }
            looked_up.extend(state.brings_quantity.then_some(node));
        }
    }
    Ok(looked_up)
}

/// The body of `clause` with a variable in place of each constant of its calls in turn.
fn without_constants(clause: &Rule) -> Vec<Vec<Literal>> {
    let calls = clause.body.iter().filter(|literal| literal.is_call());
    let mut constants: Vec<Arg> = calls.flat_map(|literal| literal.args.iter().copied()).collect();
    constants.retain(|arg| arg.variable().is_none());
    keep_distinct(&mut constants);
    let variable = Arg::Universal(clause.unbound().len() as u16);
    let lifted = |constant: Arg| {
        let lift = |arg| if arg == constant { variable } else { arg };
        let clause =
            clause.map(
                |literal| if literal.is_call() { literal.map_args(lift) } else { literal.clone() },
            );
        clause.reordered(0..clause.body.len()).body
    };
    constants.into_iter().map(lifted).collect()
}

/// A clause as the bindings of `head`, and its body under that head's own variables. None if it is
/// another head's.
fn unbound(head: &Head, clause: &Rule) -> Option<(HeadBindings, Rule)> {
    let args = &clause.head.args;
    if clause.head.functor() != Some(head.target)
        || head.fixed.iter().any(|&(at, value)| args[at] != value)
    {
        return None;
    }
    let renamed = |arg: Arg| match (arg.variable(), args.iter().position(|&other| other == arg)) {
        (None, _) => arg,
        (Some(_), Some(position)) => Arg::Universal(position as u16),
        (Some(local), None) => Arg::Universal((head.arity() + local) as u16),
    };
    let is_bound = |&(position, value): &(usize, Arg)| {
        value != Arg::Universal(position as u16) && !head.fixed.contains(&(position, value))
    };
    let bindings = args.iter().map(|&arg| renamed(arg)).enumerate().filter(is_bound).collect();
    let body = clause.body.iter().map(|literal| literal.map_args(renamed)).collect();
    Some((bindings, head.with_body(body)))
}

/// The node with this body on some of the head's examples, if it can be run. Only its last literal may
/// be a quantifier, which is then over all the others.
pub(super) fn tested(
    work: &Workspace,
    head: &Head,
    examples: &Coverage,
    body: Vec<Literal>,
) -> Option<Node> {
    let (star, tester) = (work.star, work.tester);
    let closing = body.last().filter(|last| last.quantifier().is_some());
    let inside = &body[..body.len() - usize::from(closing.is_some())];
    if !can_run(&star.problem.modes, head, inside, star.language.variables) {
        return None;
    }
    let mut caller = tester.calls.caller();
    let table = head.table_after(tester, &mut caller, examples, inside);
    let has_repeats = caller.has_met_repeats;
    let owners = table.and_then(|table| match closing {
        Some(closing) => {
            Groups { star, head: &head.literal, inside, table: &table, examples, has_repeats }
                .passing(&mut caller, closing)
        }
        None => Some(table.owners().map(|(owner, _)| owner).collect()),
    });
    tester.spend(1 + caller.look_ups / LOOK_UPS_IN_A_STEP);
    let weight = work.cost.of_body(&head.literal, &body);
    Some(Node::new(body, Coverage::of(work.cost.all, owners?), weight))
}

/// Whether a table can run a body: each literal comes after those that bind what it needs, and
/// brings each new variable once.
///
/// A call needs its declared inputs, a comparison all its variables, and a negation those that it
/// shares. A literal of two or more arguments needs at least one bound variable, or its whole
/// relation would be read for each example.
fn can_run(modes: &Modes, head: &Head, body: &[Literal], most_variables: usize) -> bool {
    let clause = head.with_body(body.to_vec());
    if clause.unbound().len() > most_variables || !clause.is_connected() {
        return false;
    }
    let inputs = (0..head.arity()).filter(|&position| head.variables[position].is_ready);
    let mut bound = inputs.fold(0u64, |bits, position| bits | 1 << position);
    for literal in body {
        let is_unbound = |arg: &Arg| arg.variable().is_some_and(|number| bound >> number & 1 == 0);
        let is_wanting = |(position, arg): (usize, &Arg)| {
            is_unbound(arg)
                && (!literal.has_predicate()
                    || literal.sign == Sign::Negated && clause.uses(*arg) > 1
                    || literal.args[..position].contains(arg)
                    || literal
                        .functor()
                        .is_some_and(|name| modes.of(name, position).flow == Flow::In))
        };
        if literal.args.iter().enumerate().any(is_wanting)
            || literal.args.len() > 1 && variables_of(literal) & bound == 0
        {
            return false;
        }
        if literal.is_call() {
            bound |= variables_of(literal);
        }
    }
    true
}
