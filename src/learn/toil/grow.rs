//! L-specialisation: adding literals to a clause until it is connected and consistent. It also finds constants.
//!
//! The search is over distinct clauses, best first. A clause's coverage of a sample of the examples is a bitset,
//! which bounds what any longer clause can gain.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::refine::refinements;
use crate::engine::Stop;
use crate::learn::join::{Join, proved_negative};
use crate::learn::journal::{Journal, Witnessed};
use crate::learn::metarules::Metarules;
use crate::learn::ordering::executable_order;
use crate::learn::star::Star;
use crate::learn::{Outcome, Stage, Via};
use crate::logic::{Arg, Literal, Random, Rule, Symbol, Term};
use crate::problem::Reduction;

/// A bit for each example of a sample.
type Sampled = u128;

/// Steps that testing one clause on one example counts as.
const TEST: u64 = 8;
/// The search gives up after this many seeds in a row that gave no clause.
const BARREN_SEEDS: usize = 8;

/// Covers the positives with clauses that TOIL's own search cannot find, and adds their metarules. Clauses are longer
/// than the punch and matrix metarules only for positives that are not `explained`. True if it found any.
pub(in crate::learn) fn l_specialise(
    star: &Star,
    explained: &FixedBitSet,
    metarules: &mut Metarules,
    journal: &mut Journal,
) -> Result<bool, Stop> {
    let (settings, positives) = (star.settings, &star.problem.examples.positives);
    let generals = &star.problem.generals;
    let given_length = generals.iter().map(|general| general.length()).max().unwrap_or(0);
    let finds_constants = settings.constants || !star.oracle.higher_order.is_empty();
    let (mut covered, mut steps, mut barren) =
        (FixedBitSet::with_capacity(positives.len()), settings.search_steps.0, 0);
    let mut reserve = steps / 4;
    for seed in explained.zeroes().chain(explained.ones().filter(|_| finds_constants)) {
        let grown = settings.max_literals.filter(|_| !explained[seed]).map_or(0, |most| most.0);
        if covered[seed] || !positives[seed].is_ground() || grown == 0 && !finds_constants {
            continue;
        } else if barren == BARREN_SEEDS || steps == 0 {
            break;
        }
        journal.observer.progress(Stage::Grow, covered.count_ones(..), positives.len());
        let others: Vec<Term> = covered.zeroes().filter(|&other| other != seed).map(|other| positives[other]).collect();
        let mut search_within = |longest: usize, limit: u64, left: &mut u64| -> Result<_, Stop> {
            let mut search = Search::new(star, positives[seed], &others, metarules, journal);
            (search.longest, search.is_any_shape) = (longest, grown > 0);
            let best = search.best_clause(limit)?;
            *left = left.saturating_sub(search.steps);
            Ok((best, search.steps < limit))
        };
        let longest = given_length.max(grown);
        let (mut best, is_complete) = search_within(longest, steps / 4 + 1, &mut steps)?;
        // Literals that hold of every example can fill the queue with long clauses, ahead of a short one that proves
        // only a part of the positives.
        let (mut length, mut goes_on) = (2, !is_complete);
        while goes_on && best.is_none() && length < longest {
            (best, goes_on) = search_within(length, reserve / 2, &mut reserve)?;
            length += 1;
        }
        barren = if best.is_some() { 0 } else { barren + 1 };
        let Some(best) = best else { continue };

        let mut join = Join::new(star, &best.clause);
        for (index, &example) in positives.iter().enumerate() {
            covered.set(index, covered[index] || join.proves(example)?);
        }
        let (used, is_new) = metarules.learn(star, journal, Via::Growing, &best);
        used.least_cover = if is_new && has_own_constant(star, &best.clause) { 2 } else { used.least_cover };
        // A long metarule has too many instances to list for a reduction that wants only the best.
        if is_new
            && best.clause.length() > given_length.max(3)
            && matches!(settings.reduction, Reduction::Cover | Reduction::Mdl)
            || !used.only.is_empty()
        {
            used.only.push(best.clause);
        }
    }
    Ok(!covered.is_clear())
}

/// Whether the clause has a constant other than a predicate's name.
fn has_own_constant(star: &Star, clause: &Rule) -> bool {
    clause.literals().any(|literal| {
        let predicate = literal.functor().and_then(|functor| star.oracle.predicate_position(functor));
        literal.args.iter().enumerate().any(|(position, arg)| arg.variable().is_none() && Some(position) != predicate)
    })
}

struct Node {
    found: Witnessed,
    positives: Sampled,
    negatives: Sampled,
}

/// The search for the best clause that proves one seed.
struct Search<'a, 'p, 'j> {
    star: &'a Star<'p>,
    metarules: &'a Metarules,
    journal: &'a mut Journal<'j>,
    longest: usize,
    /// Otherwise the clause must have the shape of a punch or matrix metarule.
    is_any_shape: bool,
    /// The seed first.
    positives: Vec<Term>,
    negatives: Vec<Term>,
    /// The most that each canonical clause met so far can prove.
    bounds: FxHashMap<Rule, Sampled>,
    nodes: Vec<Node>,
    /// The most promising on top.
    open: BinaryHeap<(u64, Reverse<usize>)>,
    best: Option<Node>,
    steps: u64,
}

impl<'a, 'p, 'j> Search<'a, 'p, 'j> {
    fn new(
        star: &'a Star<'p>,
        seed: Term,
        others: &[Term],
        metarules: &'a Metarules,
        journal: &'a mut Journal<'j>,
    ) -> Self {
        let (mut random, size) = (Random::new(star.settings.seed), Sampled::BITS as usize);
        let mut sample = |atoms: &[Term], count| {
            let alike: Vec<Term> =
                atoms.iter().copied().filter(|&atom| star.terms.functor(atom) == star.terms.functor(seed)).collect();
            random.sample(&alike, count)
        };
        let (positives, negatives) =
            ([vec![seed], sample(others, size - 1)].concat(), sample(&star.problem.examples.negatives, size));
        let (bounds, nodes, open) = Default::default();
        Search {
            star,
            metarules,
            journal,
            longest: 0,
            is_any_shape: false,
            positives,
            negatives,
            bounds,
            nodes,
            open,
            best: None,
            steps: 0,
        }
    }

    /// The consistent clause that proves the most positives, and is the shortest of those, as far as `limit` allows.
    fn best_clause(&mut self, mut limit: u64) -> Result<Option<Witnessed>, Stop> {
        let all = |atoms: &[Term]| Sampled::MAX.checked_shr(Sampled::BITS - atoms.len() as u32).unwrap_or(0);
        self.consider(heads(self.star, self.positives[0]), all(&self.positives), all(&self.negatives))?;
        while let Some((_, Reverse(index))) = self.open.pop().filter(|_| self.steps < limit) {
            let Node { found, positives, negatives } = &self.nodes[index];
            if self.may_beat_best(*positives, found.clause.length() + 1) {
                let children = refinements(self.star, found, self.star.settings.constants)?;
                self.consider(children, *positives, *negatives)?;
            }
            // Once it has a clause that proves the whole sample, only a shorter one could be better.
            if self.best.as_ref().is_some_and(|best| best.positives == all(&self.positives)) {
                limit = limit.min(2 * self.steps + 200_000);
            }
        }
        let Some(Node { found, .. }) = self.best.take() else { return Ok(None) };
        Ok(Some(found.reordered(&executable_order(self.star, &found.clause, &found.values, &found.clause)?)))
    }

    fn may_beat_best(&self, positives: Sampled, length: usize) -> bool {
        let merit = |positives: Sampled, length: usize| (positives.count_ones(), Reverse(length));
        length <= self.longest
            && self
                .best
                .as_ref()
                .is_none_or(|best| merit(positives, length) > merit(best.positives, best.found.clause.length()))
    }

    /// Tests the new clauses among `children`, whose parent proves these examples.
    fn consider(&mut self, children: Vec<Witnessed>, positives: Sampled, negatives: Sampled) -> Result<(), Stop> {
        let mut hopeful = Vec::new();
        for child in children {
            if !self.star.may_extend(&child.clause) {
                continue;
            }
            self.steps += TEST;
            let (clause, widest) = (&child.clause, self.star.arities().last().unwrap_or(0));
            let canonical = clause.canonical(self.star.terms);
            if clause.loose().count() > widest * self.longest.saturating_sub(clause.length())
                || self.bounds.contains_key(&canonical)
            {
                continue;
            }
            // A clause proves no more than any that subsumes it for lacking one of its literals.
            let shorter = |out: usize| {
                clause.reordered((0..clause.body.len()).filter(|&index| index != out)).canonical(self.star.terms)
            };
            let bound = (0..clause.body.len().saturating_sub(1))
                .filter_map(|out| self.bounds.get(&shorter(out)))
                .fold(positives, |bound, other| bound & other);
            self.bounds.insert(canonical.clone(), bound);
            hopeful.push((child, canonical, bound));
        }
        let (star, samples, fewest) = (
            self.star,
            [&self.positives, &self.negatives],
            self.best.as_ref().map_or(1, |best| best.positives.count_ones()),
        );
        let tested = star.in_parallel(&hopeful, |(child, _, bound)| {
            let fewest = fewest.max(1 + u32::from(has_own_constant(star, &child.clause)));
            let (mut join, mut tests) = (Join::new(star, &child.clause), 0);
            let proved = coverage(&mut join, samples[0], *bound, fewest, &mut tests)?;
            let wrong = (proved.count_ones() >= fewest)
                .then(|| coverage(&mut join, samples[1], negatives, 0, &mut tests))
                .transpose()?;
            Ok((proved, wrong, tests))
        })?;
        for ((found, canonical, _), (positives, negatives, tests)) in hopeful.into_iter().zip(tested) {
            self.steps += TEST * tests;
            self.bounds.insert(canonical, positives);
            match negatives.filter(|_| self.may_beat_best(positives, found.clause.length())) {
                Some(negatives) => self.judge(Node { found, positives, negatives })?,
                None => self.journal.note(Via::Growing, Outcome::NoGain, None, &found),
            }
        }
        Ok(())
    }

    /// Makes a clause the best, or queues it to be made longer.
    fn judge(&mut self, node: Node) -> Result<(), Stop> {
        let (clause, is_connected) =
            (&node.found.clause, node.found.clause.is_fully_connected() && !node.found.clause.body.is_empty());
        let is_tolerable = node.negatives.count_ones() as usize
            <= self.star.tolerance().unwrap_or(node.positives.count_ones() as usize / 4);
        let mut negative = self
            .negatives
            .get(node.negatives.trailing_zeros() as usize)
            .copied()
            .filter(|_| is_connected && !is_tolerable);
        if is_connected && negative.is_none() {
            negative = proved_negative(self.star, clause)?;
            self.steps += TEST * (1 + self.star.problem.examples.negatives.len() as u64 / 4);
            if negative.is_none() && self.is_allowed(clause)? {
                self.journal.note(Via::Growing, Outcome::Candidate, None, &node.found);
                self.best = Some(node);
                return Ok(());
            }
        }
        self.journal.note(
            Via::Growing,
            negative.map_or(Outcome::GoOn, |_| Outcome::ProvesNegative),
            negative,
            &node.found,
        );
        if clause.length() < self.longest {
            // Most positives first, since that clause bounds the rest; then fewest negatives, for each literal spent.
            let (positives, negatives) =
                (u64::from(node.positives.count_ones()), u64::from(node.negatives.count_ones()));
            self.open.push((
                1_000_000 * positives * positives / (positives + negatives / 4 + 4 * clause.length() as u64),
                Reverse(self.nodes.len()),
            ));
            self.nodes.push(node);
        }
        Ok(())
    }

    fn is_allowed(&self, clause: &Rule) -> Result<bool, Stop> {
        let has_shape = self.is_any_shape || self.star.problem.generals.iter().any(|general| general.admits(clause));
        Ok(has_shape && self.metarules.allows(self.star, clause)?)
    }
}

/// Those of `candidates` that the clause proves. If that is under `fewest`, it may stop at any set that is.
fn coverage(
    join: &mut Join,
    sample: &[Term],
    mut candidates: Sampled,
    fewest: u32,
    tests: &mut u64,
) -> Result<Sampled, Stop> {
    for (bit, &example) in sample.iter().enumerate() {
        if candidates >> bit & 1 == 1 && candidates.count_ones() >= fewest {
            *tests += 1;
            candidates &= !(Sampled::from(!join.proves(example)?) << bit);
        }
    }
    Ok(candidates)
}

/// The seed as a head with a variable for each argument; under `constants`, also with any one of them a constant.
fn heads(star: &Star, seed: Term) -> Vec<Witnessed> {
    let terms = star.terms.args(seed);
    let constants = (0..terms.len()).filter(|_| star.settings.constants && terms.len() > 1).map(Some);
    let head = |constant: Option<usize>| {
        let mut values = Vec::new();
        let arg = |(position, &term): (usize, &Term)| {
            values.extend((Some(position) != constant).then_some(term));
            if Some(position) == constant { Arg::Constant(term) } else { Arg::Universal(values.len() as u8 - 1) }
        };
        let head =
            Literal { symbol: Symbol::Fixed(star.terms.name(seed)), args: terms.iter().enumerate().map(arg).collect() };
        Witnessed { clause: Rule { head, body: Vec::new() }, values, example: seed }
    };
    [None].into_iter().chain(constants).map(head).collect()
}
