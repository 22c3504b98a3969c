//! The doubts about single clauses: special cases, and clauses that do not link their arguments.

use rustc_hash::FxHashSet;

use super::{Doubt, has_function_targets, is_overwhelming};
use crate::engine::Stop;
use crate::learn::constants::{HANDFUL, MATERIAL_SHARE, SPECIAL_CASE};
use crate::learn::coverage::{Counts, Coverage, Program};
use crate::learn::evaluate::Tester;
use crate::learn::pool::Pool;
use crate::learn::star::Star;
use crate::logic::{Arg, Functor, Literal, Part, Rule, Term};

/// The doubt about a program's weak clauses, if a material share of the positives needs them.
pub(super) fn special_cases(
    tester: &Tester,
    pool: &Pool,
    program: &Program,
) -> Result<Option<Doubt>, Stop> {
    let (bits, proved) = (tester.cost.as_evidence(), program.coverage.counts());
    let flat: Vec<&Coverage> =
        pool.entries(&program.clauses).map(|tested| &tested.coverage).collect();
    // If the program proves no unlabelled atom, its parts need not be run on them.
    let all = bits.all;
    let cost = tester.cost.among(if proved.unlabelled == 0 {
        Counts { unlabelled: 0, ..all }
    } else {
        all
    });
    let (mut clauses, mut positives) = (Vec::new(), 0);
    for (place, clause) in program.clauses.iter().enumerate().filter(|_| program.clauses.len() > 1)
    {
        let mut rest = tester.empty();
        if flat.len() == program.clauses.len() {
            for (_, coverage) in flat.iter().enumerate().filter(|&(other, _)| other != place) {
                rest.coverage.add(coverage);
            }
        } else {
            let others = program.clauses.iter().filter(|other| *other != clause).cloned();
            let Some(others) = tester.run_under(&cost, others.collect())? else { continue };
            rest = others;
        }
        let without = rest.coverage.counts();
        let needing = proved.positives.saturating_sub(without.positives);
        let saved = bits.of_errors(without) as f64
            - (bits.of_errors(proved) + bits.of_clause(clause)) as f64;
        // A clause that takes more bits than it saves is weak only if few positives need it.
        let is_slight = bits.in_bits(saved) < 0.0 && needing <= 2 * SPECIAL_CASE;
        let served = program.coverage.positives.difference(&rest.coverage.positives);
        let is_for_one_thing =
            !selects_its_subject(clause) && are_of_one_thing(tester.star, served);
        if (needing <= SPECIAL_CASE || is_slight || is_for_one_thing) && needing < proved.positives
        {
            clauses.push(clause.clone());
            positives += needing;
        }
    }
    // No clause gets a wrong label's output by chance, so a special case of a function shows that the
    // unexplained positives have a pattern too.
    let is_a_sign = !clauses.is_empty() && has_function_targets(tester);
    let unproved = if is_a_sign { all.positives - proved.positives } else { 0 };
    let is_material = (positives + unproved) as f64 > MATERIAL_SHARE * bits.all.positives as f64;
    Ok(is_material.then_some(Doubt::SpecialCases { clauses, positives }))
}

/// Whether a clause picks out its first argument, by a constant or by a test of that alone.
fn selects_its_subject(clause: &Rule) -> bool {
    let Some(subject) = clause.head.args.first().and_then(|first| first.variable()) else {
        return true;
    };
    let has_no_other =
        |literal: &Literal| literal.args.iter().filter_map(|arg| arg.variable()).eq([subject]);
    clause.body.iter().any(has_no_other)
}

/// Whether the positives with these numbers all have the same first argument, which is one of
/// several. They are then one case, as the cells of one picture are.
fn are_of_one_thing(star: &Star, numbers: impl Iterator<Item = usize>) -> bool {
    let subject = |number: usize| {
        let atom = star.problem.examples.positives[number];
        let column = star.types().of(star.terms.functor(atom)?, 0)?;
        (column.values.len() > 1).then(|| star.terms.arg(atom, 0))
    };
    let mut subjects = numbers.map(subject);
    subjects.next().flatten().is_some_and(|first| subjects.all(|other| other == Some(first)))
}

/// The doubt about a clause that pairs all things of one sort with all of another. A few of those,
/// or one of many parts, fit any sample of a dense relation, such as a recursion gives, and say
/// nothing of other things.
pub(super) fn unlinked(tester: &Tester, program: &Program) -> Option<Doubt> {
    // Many things vouch for a clause over the background, but not for one over the relation itself.
    let is_doubted = |clause: &&Rule| {
        tester.star.is_recursive(clause)
            || !is_overwhelming(tester, program)
            || rests_on_few_things(tester.star, program)
    };
    let clause = unlinked_clauses(tester.star, program).find(is_doubted)?;
    (program.clauses.len().max(clause.parts().len()) > 2).then(|| Doubt::Unlinked(clause.clone()))
}

/// Whether a program for a relation among things of one kind may be only nearly right: it has a
/// clause that does not link the two, or is a recursion of three clauses or more. Such a program
/// errs both ways, as wrong labels do.
pub(super) fn may_approximate_network(star: &Star, program: &Program) -> bool {
    let recurses = |clause: &Rule| {
        let is_of_things = |head| star.is_network(head) && !star.gives_structures(head);
        star.is_recursive(clause) && clause.head.functor().is_some_and(is_of_things)
    };
    unlinked_clauses(star, program).next().is_some()
        || program.clauses.len() > 2 && program.clauses.iter().any(recurses)
}

/// Whether a program has a clause that does not link two things, and proves positives of only a
/// handful of things on one side. Those things are then its evidence, however many pairs they are in.
pub(super) fn rests_on_few_things(star: &Star, program: &Program) -> bool {
    let has_few = |head: Functor, side: usize| {
        let atoms = program.coverage.positives.ones().map(|at| star.problem.examples.positives[at]);
        let own = atoms.filter(|&atom| star.terms.functor(atom) == Some(head));
        let things: FxHashSet<Term> = own.map(|atom| star.terms.arg(atom, side)).collect();
        (things.len() as f64) < HANDFUL
    };
    let mut heads = unlinked_clauses(star, program).filter_map(|clause| clause.head.functor());
    heads.any(|head| has_few(head, 0) || has_few(head, 1))
}

/// The clauses for a relation among things of one kind in which no part has both things.
fn unlinked_clauses<'c>(star: &Star, program: &'c Program) -> impl Iterator<Item = &'c Rule> {
    let modes = &star.problem.modes;
    let recurses = program.clauses.iter().any(|clause| star.is_recursive(clause));
    program.clauses.iter().filter(move |clause| {
        let (Some(head), args) = (clause.head.functor(), &clause.head.args) else { return false };
        let has = |part: &Part, arg: &Arg| {
            part.iter().any(|&at| clause.body[at].is_call() && clause.body[at].args.contains(arg))
        };
        let links = |part: &Part| args.iter().all(|arg| has(part, arg));
        // A recursion over structures may well end so, as `subset([],_)` does.
        let is_base_case = recurses && star.gives_structures(head) && !star.is_recursive(clause);
        star.is_target(head)
            && star.is_network(head)
            && modes.of(head, 0).kind == modes.of(head, 1).kind
            && args[0] != args[1]
            && args.iter().all(|arg| arg.variable().is_some())
            && !is_base_case
            && !clause.parts().iter().any(links)
    })
}
