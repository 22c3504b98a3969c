//! Top program construction: every consistent instance of a sort metarule that proves a positive
//! from B*.

use std::ops::ControlFlow;
use std::time::Instant;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::Stop;
use crate::learn::admit::Gate;
use crate::learn::constants::toil::{CHUNK, MAX_INSTANCES_FOR_EXAMPLE};
use crate::learn::evaluate::join::{Join, Substitution, each_proof, proved_negative};
use crate::learn::evaluate::runner::{Running, runs};
use crate::learn::ordering::executable_order;
use crate::learn::pool::Candidate;
use crate::learn::star::Star;
use crate::learn::{Observer, Stage, UsedMetarule};
use crate::logic::{Arg, Bindings, Literal, Rule, Symbol, Term, Tuple};

/// A metarule with its symbols and constants chosen.
struct Instance {
    clause: Rule,
    /// The value of each variable in the proof of the first positive.
    witness: Bindings,
    /// The indices of the positives that it proves, in ascending order.
    covers: Vec<u32>,
    /// The indices of the metarules that it is an instance of.
    metarules: SmallVec<[usize; 2]>,
}

/// The Top program of the metarules that are not dropped, shortest clauses first.
///
/// `consistent` holds what is already known of canonical clauses.
pub(crate) fn top_program(
    star: &Star,
    metarules: &mut [UsedMetarule],
    consistent: &FxHashMap<Rule, bool>,
    observer: &dyn Observer,
) -> Result<Vec<Candidate>, Stop> {
    let mut instances = FxHashMap::<Rule, Instance>::default();
    let count = metarules.len();
    for (index, used) in metarules.iter_mut().enumerate().filter(|(_, used)| !used.dropped) {
        observer.progress(Stage::Top, index, count + 1);
        let start = Instant::now();
        for instance in construct(star, index, &used.rule)? {
            if instance.covers.len() < used.least_cover
                || !star.is_declared(&instance.clause)
                || !used.admits(star, &instance.clause)?
            {
                continue;
            }
            let canonical = instance.clause.canonical(star.terms);
            match instances.get_mut(&canonical) {
                Some(same) if same.metarules.contains(&index) => {}
                Some(same) => same.metarules.push(index),
                None if canonical.is_tautology() => {}
                None => {
                    instances.insert(canonical, instance);
                }
            }
        }
        used.time = start.elapsed();
    }
    observer.progress(Stage::Top, count, count + 1);
    let mut instances: Vec<(Rule, Instance)> = instances.into_iter().collect();
    instances.sort_by(|a, b| a.0.compare(&b.0, star.terms));
    let mut top = Vec::new();
    for round in Star::rounds(instances.len()) {
        let kept = star.in_parallel(&instances[round], |(canonical, instance)| {
            keep_if_consistent(star, canonical, instance, consistent)
        })?;
        top.extend(kept.into_iter().flatten());
    }
    Ok(top)
}

/// The clauses of `top` that are instances of a metarule in use, and that no drop or ban rules out.
pub(crate) fn in_use(
    star: &Star,
    top: &[Candidate],
    is_used: impl Fn(usize) -> bool,
) -> Vec<Candidate> {
    let gate = Gate::new(star);
    let is_kept = |candidate: &&Candidate| {
        candidate.metarules.iter().any(|&index| is_used(index)) && !gate.bars(&candidate.clause)
    };
    top.iter().filter(is_kept).cloned().collect()
}

/// The instances of `metarule` that prove one example from B*, consistent or not.
pub(crate) fn instances_for(
    star: &Star,
    metarule: &Rule,
    example: Term,
) -> Result<Vec<Rule>, Stop> {
    let mut clauses = Vec::new();
    Join::new(star, metarule).prove(example, &mut |proof| {
        let clause = metarule.map(|literal| instantiate(literal, proof));
        if !clause.is_tautology() && !clauses.contains(&clause) {
            clauses.push(clause);
        }
        if clauses.len() < MAX_INSTANCES_FOR_EXAMPLE {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    })?;
    Ok(clauses)
}

/// Construct, the paper's Algorithm 1, run on every positive: the instances of `metarule` that
/// prove at least one. `index` is the metarule's position in the list.
fn construct(star: &Star, index: usize, metarule: &Rule) -> Result<Vec<Instance>, Stop> {
    let positives = &star.problem.examples.positives;
    let constants: Vec<Arg> =
        metarule.args().filter(|arg| matches!(arg, Arg::Existential(_))).collect();
    let metasubstitution = |proof: &Substitution| -> Tuple {
        proof.symbols[..metarule.length()]
            .iter()
            .copied()
            .chain(constants.iter().map(|arg| arg.value(&proof.values)))
            .collect()
    };
    let mut all = Metasubstitutions::default();
    for round in Star::rounds(positives.len()) {
        let chunks: Vec<_> =
            round.clone().step_by(CHUNK).map(|start| start..round.end.min(start + CHUNK)).collect();
        let parts = star.in_parallel(&chunks, |chunk| {
            let (mut join, mut part) = (Join::new(star, metarule), Metasubstitutions::default());
            for example in chunk.clone() {
                each_proof(&mut join, positives[example], |proof| {
                    part.add(metasubstitution(proof), proof, &[example as u32])
                })?;
            }
            Ok(part)
        })?;
        for found in parts.into_iter().flat_map(|part| part.list) {
            all.add(found.key, &found.first_proof, &found.covers);
        }
    }
    let instance = |found: Metasubstitution| Instance {
        clause: metarule.map(|literal| instantiate(literal, &found.first_proof)),
        witness: found.first_proof.values,
        covers: found.covers,
        metarules: smallvec::smallvec![index],
    };
    Ok(all.list.into_iter().map(instance).collect())
}

/// A choice of a metarule's symbols and constants, with the positives that it proves.
struct Metasubstitution {
    /// The symbols, and then the constants.
    key: Tuple,
    first_proof: Substitution,
    covers: Vec<u32>,
}

/// Distinct metasubstitutions, in the order they were found.
#[derive(Default)]
struct Metasubstitutions {
    list: Vec<Metasubstitution>,
    /// The position in `list` of each key.
    positions: FxHashMap<Tuple, usize>,
}

impl Metasubstitutions {
    /// Notes that the metasubstitution `key` proves `examples`. Examples must come in ascending
    /// order, so a second proof of one is recognised by the last index alone.
    #[inline]
    fn add(&mut self, key: Tuple, proof: &Substitution, examples: &[u32]) {
        let position = *self.positions.entry(key).or_insert_with_key(|key| {
            self.list.push(Metasubstitution {
                key: key.clone(),
                first_proof: proof.clone(),
                covers: Vec::new(),
            });
            self.list.len() - 1
        });
        let covers = &mut self.list[position].covers;
        if covers.last() != examples.last() {
            covers.extend_from_slice(examples);
        }
    }
}

/// A metarule's literal with the symbol and constants that `proof` chose.
fn instantiate(literal: &Literal, proof: &Substitution) -> Literal {
    let symbol = match literal.symbol {
        Symbol::Variable(variable) => Symbol::Fixed(proof.symbols[usize::from(variable)]),
        fixed @ Symbol::Fixed(_) => fixed,
    };
    let arg = |&arg: &Arg| match (arg, arg.value(&proof.values)) {
        // An example with a variable leaves the constant open.
        (Arg::Existential(variable), Term::FREE) => Arg::Universal(variable),
        (Arg::Existential(_), value) => Arg::Constant(value),
        _ => arg,
    };
    Literal { sign: literal.sign, symbol, args: literal.args.iter().map(arg).collect() }
}

/// The instance as a clause of the Top program, with its body in an order that can be run. Returns
/// `None` if it is not consistent.
fn keep_if_consistent(
    star: &Star,
    canonical: &Rule,
    instance: &Instance,
    consistent: &FxHashMap<Rule, bool>,
) -> Result<Option<Candidate>, Stop> {
    let is_negated_target = |literal: &Literal| {
        !literal.is_call() && literal.functor().is_some_and(|called| star.is_target(called))
    };
    let negates_target = canonical.body.iter().any(is_negated_target);
    let is_consistent = match consistent.get(canonical) {
        Some(&known) => known,
        // B* lacks the true atoms that are no example, so it cannot answer a negated target.
        None if negates_target => true,
        None => proved_negative(star, canonical)?.is_none(),
    };
    if !is_consistent {
        return Ok(None);
    }
    let order = executable_order(star, &instance.clause, &instance.witness, &instance.clause)?;
    let clause = instance.clause.reordered(order);
    let runs_consistently = |model: &mut Running| {
        let negatives = &star.problem.examples.negatives;
        let is_finished =
            model.decide(negatives.iter().copied(), star.step_limit())? && runs(model);
        Ok::<_, Stop>(
            is_finished
                && negatives.iter().filter(|&&atom| model.holds(atom)).count()
                    <= star.tolerance().unwrap_or(usize::MAX),
        )
    };
    if negates_target && !star.running(vec![&clause], runs_consistently)? {
        return Ok(None);
    }
    let is_recursive = star.is_recursive(&clause);
    Ok(Some(Candidate {
        clause,
        covers: instance.covers[..].into(),
        metarules: instance.metarules.clone(),
        is_recursive,
    }))
}
