//! Shortening the clauses of the best program. A literal that made a clause promising on the way
//! may be needless once the clause is whole, and the clause without it may lie far back in the
//! frontier.

use rustc_hash::FxHashSet;

use crate::engine::Stop;
use crate::learn::propose::Workspace;
use crate::learn::propose::vocabulary::variables_of;
use crate::logic::{Literal, Rule, Sign};
use crate::problem::Flow;

/// Shorter bodies than this are all tried before long.
const LEAST_BODY: usize = 4;

/// Offers each clause that lacks one literal of a chosen clause, unless that one is among those
/// `tried`.
pub(super) fn shorten(work: &mut Workspace, tried: &mut FxHashSet<Rule>) -> Result<(), Stop> {
    let mut pending = work.best.flat_choice.clone();
    while let Some(clause) = pending.pop() {
        if clause.body.len() < LEAST_BODY || !tried.insert(clause.clone()) {
            continue;
        }
        let programs: Vec<Vec<Rule>> =
            shorter_clauses(work, &clause)?.into_iter().map(|own| vec![own]).collect();
        work.tester.run_ahead(&programs)?;
        for shorter in programs.into_iter().flatten() {
            let Some(alone) = work.tester.run(vec![shorter.clone()])? else { continue };
            let counts = alone.coverage.counts();
            if work.tester.cost.may_keep(
                work.star.weights.of_clause(&shorter),
                counts,
                work.best.total,
            ) && work.best.may_use(work.tester, &shorter, counts)
            {
                work.pool.add_run(alone);
                pending.extend((counts.negatives == 0).then_some(shorter));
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
            if work
                .star
                .running(vec![&shorter], |model| work.tester.examiner.flaw(model, few, |_| limit))?
                .is_none()
            {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// The allowed clauses that lack one literal of `clause`.
fn shorter_clauses(work: &Workspace, clause: &Rule) -> Result<Vec<Rule>, Stop> {
    let mut found = Vec::new();
    for spared in 0..clause.body.len() {
        let shorter = clause.reordered((0..clause.body.len()).filter(|&index| index != spared));
        if shorter.is_connected() && has_its_inputs(work, &shorter) && work.allows(&shorter)? {
            found.push(shorter);
        }
    }
    Ok(found)
}

/// Whether each literal comes after those that bind what it needs. A negation needs the variables
/// that it shares, and a relation needs one variable at least, or it would be read through for each
/// example.
fn has_its_inputs(work: &Workspace, clause: &Rule) -> bool {
    let flow = |literal: &Literal, position| {
        literal.functor().map(|own| work.star.problem.modes.of(own, position).flow)
    };
    let given = clause
        .head
        .args
        .iter()
        .enumerate()
        .filter(|&(position, _)| flow(&clause.head, position) != Some(Flow::Out));
    let mut bound = given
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
