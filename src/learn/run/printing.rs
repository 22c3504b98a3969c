//! Putting a search's clauses in the form that is printed, and among those of the Top program.

use crate::engine::Stop;
use crate::learn::coverage::Program;
use crate::learn::evaluate::join::Join;
use crate::learn::journal::Witnessed;
use crate::learn::ordering::{in_forward_order, in_reading_order};
use crate::learn::pool::Candidate;
use crate::learn::specialise::paper::Paper;
use crate::learn::specialise::top::in_use;
use crate::learn::specialise::{Workspace, witnessed};
use crate::learn::star::Star;
use crate::logic::Rule;
use crate::problem::Reduction;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The Top program, plus the clauses of the best program that it lacks. Each of those is put in
/// reading order, in `work.best` too, and is lifted to a metarule.
pub(super) fn top_with_widened_clauses(
    work: &mut Workspace,
    paper: &mut Paper,
) -> Result<Arc<Vec<Candidate>>, Stop> {
    let star = work.star;
    let mut program = work.best.program.clauses.clone();
    let mut top = paper.construction.top.clone();
    // A reused Top program still has the instances of a metarule that has since been dropped.
    let usable = in_use(star, &top, |index| !work.metarules.list[index].dropped);
    let widened: Vec<usize> =
        (0..program.len()).filter(|&place| lacks(star, &usable, &program[place])).collect();
    if widened.is_empty() {
        return Ok(top);
    }

    let positives_of = |clause| {
        let tested = work.pool.entries(std::slice::from_ref(clause)).next();
        tested.map(|tested| tested.coverage.positives.clone())
    };
    let pooled: Vec<_> = program.iter().map(positives_of).collect();
    for &place in &widened {
        program[place] = as_printed(work, &program[place])?;
    }
    work.best.program.clauses.clone_from(&program);

    let positives = &star.problem.examples.positives;
    let known_metarules = work.metarules.list.len();
    let mut added = Vec::new();
    star.running(program.iter().collect(), |model| {
        model.decide(positives.iter().copied(), star.step_limit())?;
        for &place in &widened {
            let clause = &program[place];
            let mut covers = Vec::new();
            let mut join = Join::new(star, clause);
            let pooled = pooled[place].as_ref().filter(|_| !clause.is_simple());
            for (number, &example) in positives.iter().enumerate() {
                if model.proofs.first_clause(star.terms, example) == Some(place)
                    || pooled.is_some_and(|positives| positives[number])
                    || !star.is_recursive(clause) && join.may_run() && join.proves(example)?
                {
                    covers.push(number as u32);
                }
            }
            let free = clause.unbound();
            let values = model.proofs.first_use(place).unwrap_or(&free)[..free.len()].to_vec();
            let example = positives[covers.first().map_or(0, |&number| number as usize)];
            let metarule = work.metarules.learn(
                star,
                &mut work.journal,
                &Witnessed { clause: clause.clone(), values, example },
            );
            let is_recursive = star.is_recursive(clause) || !join.may_run() && pooled.is_none();
            added.push(Candidate {
                clause: clause.clone(),
                covers: covers.into(),
                metarules: smallvec::smallvec![metarule],
                is_recursive,
            });
        }
        Ok::<_, Stop>(())
    })?;
    // The paper's own reductions want every instance of a new metarule. The others want only the
    // best, and a long metarule has too many to list.
    let is_flat =
        added.iter().all(|candidate| !candidate.is_recursive && candidate.clause.is_simple());
    let has_new_metarule = work.metarules.list.len() > known_metarules;
    if is_flat
        && has_new_metarule
        && !work.wants_only_metarules
        && matches!(star.settings.reduction, Reduction::None | Reduction::Plotkin)
    {
        paper.build_top(work)?;
        top = paper.construction.top.clone();
        added.retain(|candidate| lacks(star, &top, &candidate.clause));
    }
    Ok(Arc::new(top.iter().cloned().chain(added).collect()))
}

/// A clause of the best program with its body in the order that a reader expects. The search may
/// have grown a function's clause back from its output.
pub(super) fn as_printed(work: &Workspace, clause: &Rule) -> Result<Rule, Stop> {
    let Workspace { star, tester, pool, .. } = work;
    if !clause.is_simple() {
        return Ok(clause.clone());
    }
    let tested = pool.entries(std::slice::from_ref(clause)).next();
    let is_function = clause.head.functor().is_some_and(|target| star.is_function(target));
    if let Some(tested) = tested.filter(|_| is_function)
        && let Some(first) = tested.coverage.positives.minimum()
    {
        let proof = witnessed(tester, clause, star.problem.examples.positives[first]);
        let forward = in_forward_order(star, &proof.clause, &proof.values)?;
        let does_as_well =
            |run: Program| run.coverage == tested.coverage && run.raises <= tested.raises;
        if tester.run(vec![forward.clone()])?.is_some_and(does_as_well) {
            return Ok(forward);
        }
    }
    Ok(in_reading_order(star, clause))
}

/// Whether no clause of `top` is a variant of `clause`.
fn lacks(star: &Star, top: &[Candidate], clause: &Rule) -> bool {
    let canonical = clause.canonical(star.terms);
    // Variants have equal sums, which spares most clauses their canonical form.
    let symbol_sum = |rule: &Rule| {
        rule.literals()
            .map(|literal| literal.functor().map_or(0, |functor| u64::from(functor.name.handle())))
            .sum::<u64>()
    };
    !top.iter().any(|other| {
        symbol_sum(&other.clause) == symbol_sum(clause)
            && other.clause.canonical(star.terms) == canonical
    })
}

/// Sorts a program so that each predicate's clauses are together, targets first. Within a
/// predicate, clauses that call only the background come first, so that Prolog tries them first.
pub(super) fn in_running_order(star: &Star, mut program: Vec<Rule>) -> Vec<Rule> {
    let mut ranks = FxHashMap::default();
    let targets = star.problem.examples.targets.iter().copied().map(Some);
    for functor in targets.chain(program.iter().map(|clause| clause.head.functor())) {
        let next = ranks.len();
        ranks.entry(functor).or_insert(next);
    }
    let recurses =
        |clause: &Rule| clause.body.iter().any(|literal| ranks.contains_key(&literal.functor()));
    program.sort_by_cached_key(|clause| (ranks[&clause.head.functor()], recurses(clause)));
    program
}
