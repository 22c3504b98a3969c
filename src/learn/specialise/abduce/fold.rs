//! Invention that shortens a program. Clauses that differ only in the predicate of one literal
//! become one clause, which calls a new predicate that is any of those. That proves the same, so it
//! works as well under noise.

use super::context::ProofContext;
use super::tidy;
use crate::engine::Stop;
use crate::learn::constants::abduction::{CHOOSING_STEPS, MOST_FOLDED_CLAUSES};
use crate::learn::select::cover::{Item, select};
use crate::learn::specialise::Workspace;
use crate::logic::{Arg, Functor, Literal, Rule, Symbol, Term};

/// Clauses that differ only in the predicate of one literal.
struct Family {
    /// The first of the clauses.
    clause: Rule,
    /// The position in its body of the literal that differs.
    literal: usize,
    /// The positions of the clauses in the program.
    members: Vec<usize>,
    /// The predicate that each member has in that literal.
    predicates: Vec<Functor>,
}

/// Chooses the cheapest and the exact union of the pool's clauses, however many they are, and
/// folds each for as long as the language allows. Returns the program after each fold, since one fold
/// may lengthen a program until the next shares its new predicate.
pub(super) fn folded(context: &ProofContext, work: &Workspace) -> Result<Vec<Vec<Rule>>, Stop> {
    let flat = &work.pool.flat;
    let items: Vec<Item> = flat.iter().map(Item::from).collect();
    let selection = select(
        &work.tester.cost,
        &items,
        &work.tester.empty().coverage,
        MOST_FOLDED_CLAUSES,
        &[],
        CHOOSING_STEPS,
    );
    context.spend(selection.steps);
    let mut unions = vec![selection.cheapest.chosen, selection.exact.chosen];
    unions.iter_mut().for_each(|chosen| chosen.sort_unstable());
    unions.dedup();
    let mut programs = Vec::new();
    for chosen in unions {
        let program = chosen.iter().map(|&place| flat[place].clause.clone()).collect();
        programs.extend(folds_of(context, work, program)?);
    }
    Ok(programs)
}

/// `program` after each fold that the language allows.
fn folds_of(
    context: &ProofContext,
    work: &Workspace,
    mut program: Vec<Rule>,
) -> Result<Vec<Vec<Rule>>, Stop> {
    let (star, mut programs) = (work.star, Vec::new());
    let targets = &star.problem.examples.targets;
    while let Some(family) = largest_family(work, &program) {
        context.spend((program.len() * program.len()) as u64);
        let Some(target) = family.clause.head.functor() else { break };
        let name = context.new_name(target.name, &tidy::invented_in(&program, targets));
        program = tidy::merge_equal(star.terms, fold(program, &family, name), targets);
        if !work.tester.gate.admits_all(&program)?
            || tidy::invented_in(&program, targets).len() as u64 > star.language.invented
        {
            break;
        }
        programs.push(program.clone());
    }
    Ok(programs)
}

/// The clause with `name` as the predicate of the body literal at this position.
fn with_symbol(clause: &Rule, literal: usize, name: Term) -> Rule {
    let mut changed = clause.clone();
    changed.body[literal].symbol = Symbol::Fixed(name);
    changed
}

/// The first of the largest families among the targets' clauses, if any has two members.
fn largest_family(work: &Workspace, program: &[Rule]) -> Option<Family> {
    let terms = work.star.terms;
    // Each family is keyed by its clause with a hole for the predicate that differs.
    let mut families = Vec::<(Rule, Family)>::new();
    let hole = terms.atom("$hole");
    let is_of_target =
        |clause: &Rule| clause.head.functor().is_some_and(|functor| work.star.is_target(functor));
    for (place, clause) in program.iter().enumerate() {
        if clause.body.len() < 2 || !is_of_target(clause) {
            continue;
        }
        for (literal, call) in clause.body.iter().enumerate() {
            let Some(predicate) = call.functor().filter(|_| call.is_call()) else { continue };
            let shape = with_symbol(clause, literal, hole).canonical(terms);
            match families.iter_mut().find(|known| known.0 == shape) {
                Some((_, family)) if family.members.contains(&place) => {}
                Some((_, family)) => {
                    family.members.push(place);
                    family.predicates.push(predicate);
                }
                None => families.push((
                    shape,
                    Family {
                        clause: clause.clone(),
                        literal,
                        members: vec![place],
                        predicates: vec![predicate],
                    },
                )),
            }
        }
    }
    let families =
        families.into_iter().map(|(_, family)| family).filter(|family| family.members.len() > 1);
    families.min_by_key(|family| std::cmp::Reverse(family.members.len()))
}

/// Replaces the family's clauses with one that calls `name`, and defines `name` by a clause for
/// each of the family's predicates.
fn fold(program: Vec<Rule>, family: &Family, name: Term) -> Vec<Rule> {
    let others =
        program.into_iter().enumerate().filter(|(place, _)| !family.members.contains(place));
    let mut folded: Vec<Rule> = others.map(|(_, clause)| clause).collect();
    folded.push(with_symbol(&family.clause, family.literal, name));
    for predicate in &family.predicates {
        let call = |name: Term| {
            Literal::call(
                Symbol::Fixed(name),
                (0..predicate.arity as u16).map(Arg::Universal).collect(),
            )
        };
        folded.push(Rule { head: call(name), body: vec![call(predicate.name)] });
    }
    folded
}
