//! Shortening the clauses of the best program. A literal that made a clause promising on the way
//! may be needless once the clause is whole, and the clause without it may lie far back in the
//! frontier.

use rustc_hash::FxHashSet;

use crate::engine::Stop;
use crate::learn::propose::Workspace;
use crate::learn::propose::vocabulary::variables_of;
use crate::logic::{Literal, Rule, Sign};
use crate::problem::Flow;

/// The fewest literals in a body that is worth shortening. The frontier soon tries all shorter
/// bodies anyway.
const LEAST_BODY: usize = 4;

/// Offers the pool each chosen clause without each of its literals in turn, and shortens the
/// consistent results again. It skips the clauses in `tried`, and adds the others to it.
pub(super) fn shorten(work: &mut Workspace, tried: &mut FxHashSet<Rule>) -> Result<(), Stop> {
    let mut pending = work.best.flat_choice.clone();
    while let Some(clause) = pending.pop() {
        if clause.body.len() < LEAST_BODY || !tried.insert(clause.clone()) {
            continue;
        }
        let programs: Vec<Vec<Rule>> =
            shorter_clauses(work, &clause)?.into_iter().map(|shorter| vec![shorter]).collect();
        work.tester.run_ahead(&programs)?;
        for shorter in programs.into_iter().flatten() {
            let Some(alone) = work.tester.run(vec![shorter.clone()])? else { continue };
            let counts = alone.coverage.counts();
            let weight = work.star.weights.of_clause(&shorter);
            if work.tester.cost.may_keep(weight, counts, work.best.total)
                && work.best.may_use(work.tester, &shorter, counts)
            {
                work.pool.add_run(alone);
                if counts.negatives == 0 {
                    pending.push(shorter);
                }
            }
        }
    }
    Ok(())
}

/// Whether some literal of the best program is there for at most `few` negatives, as it would be
/// for a wrong label.
pub(in crate::learn) fn has_exception(work: &Workspace, few: usize) -> Result<bool, Stop> {
    for clause in &work.best.program.clauses {
        for shorter in shorter_clauses(work, clause)? {
            let limit = work.star.step_limit();
            let flaw = work.star.running(vec![&shorter], |model| {
                work.tester.examiner.flaw(model, few, |_| limit)
            })?;
            if flaw.is_none() {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// The allowed clauses that lack one literal of `clause`.
fn shorter_clauses(work: &Workspace, clause: &Rule) -> Result<Vec<Rule>, Stop> {
    let mut found = Vec::new();
    for omitted in 0..clause.body.len() {
        let shorter = clause.reordered((0..clause.body.len()).filter(|&index| index != omitted));
        if shorter.is_connected() && has_its_inputs(work, &shorter) && work.allows(&shorter)? {
            found.push(shorter);
        }
    }
    Ok(found)
}

/// Whether each literal comes after those that bind what it needs.
///
/// A call needs its declared inputs, a comparison all its variables, and a negation those that it
/// shares. A literal of two or more arguments needs at least one bound variable, or its whole
/// relation would be read for each example.
fn has_its_inputs(work: &Workspace, clause: &Rule) -> bool {
    let flow = |literal: &Literal, position| {
        literal.functor().map(|functor| work.star.problem.modes.of(functor, position).flow)
    };
    let inputs = clause
        .head
        .args
        .iter()
        .enumerate()
        .filter(|&(position, _)| flow(&clause.head, position) != Some(Flow::Out));
    let mut bound = inputs
        .filter_map(|(_, arg)| arg.variable())
        .fold(0u64, |bits, variable| bits | 1 << variable);
    for literal in &clause.body {
        for (position, &arg) in literal.args.iter().enumerate() {
            let is_needed = !literal.is_call()
                && (clause.uses(arg) > 1 || literal.sign == Sign::Comparison)
                || flow(literal, position) == Some(Flow::In);
            if is_needed && arg.variable().is_some_and(|variable| bound >> variable & 1 == 0) {
                return false;
            }
        }
        if literal.args.len() > 1 && variables_of(literal) & bound == 0 {
            return false;
        }
        if literal.is_call() {
            bound |= variables_of(literal);
        }
    }
    true
}
