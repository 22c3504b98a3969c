//! Top program construction: every consistent instance of a sort metarule that proves a positive
//! from B*.

use std::ops::ControlFlow;
use std::time::Instant;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::Stop;
use crate::learn::ordering::executable_order;
use crate::learn::pool::Candidate;
use crate::learn::star::Star;
use crate::learn::test::join::{Join, Substitution, each_proof, proved_negative};
use crate::learn::{Observer, Stage, UsedMetarule};
use crate::logic::{Arg, Bindings, Literal, Rule, Symbol, Term, Tuple};

/// Examples that one thread takes at a time.
const CHUNK: usize = 16;

/// A metarule with its symbols and constants chosen.
struct Instance {
    clause: Rule,
    /// The value of each variable in the proof of the first positive.
    witness: Bindings,
    covers: Vec<u32>,
    metarules: SmallVec<[usize; 2]>,
}

/// The Top program of the metarules that are not dropped, shortest clauses first.
///
/// `consistent` holds what is already known of canonical clauses.
pub(in crate::learn) fn top_program(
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
                None => _ = instances.insert(canonical, instance),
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
            specialise(star, canonical, instance, consistent)
        })?;
        top.extend(kept.into_iter().flatten());
    }
    Ok(top)
}

/// The clauses of `top` that are instances of a metarule in use, and are not banned.
pub(in crate::learn) fn in_use(
    star: &Star,
    top: &[Candidate],
    is_used: impl Fn(usize) -> bool,
) -> Vec<Candidate> {
    let is_kept = |candidate: &&Candidate| {
        candidate.metarules.iter().any(|&index| is_used(index))
            && !star.problem.is_banned(&candidate.clause)
    };
    top.iter().filter(is_kept).cloned().collect()
}

/// The instances of `metarule` that prove one example from B*, consistent or not.
pub(in crate::learn) fn instances_for(
    star: &Star,
    metarule: &Rule,
    example: Term,
) -> Result<Vec<Rule>, Stop> {
    let mut clauses = Vec::new();
    Join::new(star, metarule).prove(example, &mut |proof| {
        let clause = metarule.map(|literal| instantiate(literal, proof));
        clauses.extend((!clause.is_tautology() && !clauses.contains(&clause)).then_some(clause));
        if clauses.len() < 200 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    Ok(clauses)
}

/// Construct, the paper's Algorithm 1, for every positive: the instances of `metarule` that prove
/// one.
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
    let mut all = Proved::default();
    for round in Star::rounds(positives.len()) {
        let chunks: Vec<_> =
            round.clone().step_by(CHUNK).map(|start| start..round.end.min(start + CHUNK)).collect();
        let parts = star.in_parallel(&chunks, |chunk| {
            let (mut join, mut part) = (Join::new(star, metarule), Proved::default());
            for example in chunk.clone() {
                each_proof(&mut join, positives[example], |proof| {
                    part.add(metasubstitution(proof), proof, &[example as u32])
                })?;
            }
            Ok(part)
        })?;
        parts
            .into_iter()
            .flat_map(|part| part.list)
            .for_each(|(key, proof, covers)| all.add(key, &proof, &covers));
    }
    let instance = |(_, proof, covers): (Tuple, Substitution, Vec<u32>)| Instance {
        clause: metarule.map(|literal| instantiate(literal, &proof)),
        witness: proof.values,
        covers,
        metarules: smallvec::smallvec![index],
    };
    Ok(all.list.into_iter().map(instance).collect())
}

/// Metasubstitutions in the order they were found, each with its first proof and the positives it
/// proves.
#[derive(Default)]
struct Proved {
    list: Vec<(Tuple, Substitution, Vec<u32>)>,
    positions: FxHashMap<Tuple, usize>,
}

impl Proved {
    #[inline]
    fn add(&mut self, key: Tuple, proof: &Substitution, examples: &[u32]) {
        let position = *self.positions.entry(key).or_insert_with_key(|key| {
            self.list.push((key.clone(), proof.clone(), Vec::new()));
            self.list.len() - 1
        });
        let covers = &mut self.list[position].2;
        if covers.last() != examples.last() {
            covers.extend_from_slice(examples);
        }
    }
}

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

/// Keeps an instance if it is consistent.
fn specialise(
    star: &Star,
    canonical: &Rule,
    instance: &Instance,
    consistent: &FxHashMap<Rule, bool>,
) -> Result<Option<Candidate>, Stop> {
    let is_consistent = match consistent.get(canonical) {
        Some(&known) => known,
        None => proved_negative(star, canonical)?.is_none(),
    };
    if !is_consistent {
        return Ok(None);
    }
    let clause = instance.clause.reordered(executable_order(
        star,
        &instance.clause,
        &instance.witness,
        &instance.clause,
    )?);
    let is_recursive = star.is_recursive(&clause);
    Ok(Some(Candidate {
        clause,
        covers: instance.covers[..].into(),
        metarules: instance.metarules.clone(),
        is_recursive,
    }))
}
