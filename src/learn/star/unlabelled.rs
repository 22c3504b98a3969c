//! Unlabelled atoms, which stand in for missing negatives.
//!
//! Each is a positive with one argument changed, or is made of things that facts relate. The share
//! of them that a program proves is its *generality*, as in Muggleton's *Learning from positive
//! data*: the less general a program is, the more it says about where the positives lie.

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::{Column, Kind, STRUCTURES};
use super::{Star, with_one};
use crate::learn::constants::{
    DRAWS_FOR_A_POSITIVE, FEW_LABEL_BITS, FEW_NEGATIVES, LONGEST_WALK, MOST_DRAWS, OPEN_VALUES,
};
use crate::learn::language::label_bits;
use crate::logic::{Functor, ROW_HEAD, Random, Term, Terms, Tuple, atom};

/// A sample of the atoms near the positives that no example labels.
#[derive(Default)]
pub(crate) struct Unlabelled {
    pub(crate) atoms: Vec<Term>,
    /// How many such atoms each one stands for.
    pub(crate) weight: f64,
    /// Whether they are all other outputs for the positives' inputs.
    pub(crate) are_other_outputs: bool,
}

/// The ways to change one argument of a target.
struct Variation {
    position: usize,
    /// The whole values that could stand there.
    values: Vec<Term>,
    /// The atoms and numbers inside those values, which may be put in a list.
    leaves: Vec<Term>,
    /// Whether a value that no example has could stand there too.
    is_open: bool,
}

impl Star<'_> {
    /// Whether a target's last argument looks worked out from the others: it is a number or a
    /// structure, it varies, and hardly any input has two of them. The setting `functional` says
    /// so outright.
    pub(crate) fn is_function(&self, target: Functor) -> bool {
        let Some(last) = (target.arity as usize).checked_sub(1).filter(|&last| last > 0) else {
            return false;
        };
        if self.settings.functional {
            return true;
        }
        let mut outputs = FxHashMap::<Tuple, Term>::default();
        let mut count = 0;
        for atom in self.positives(target, &vec![Term::FREE; last + 1]) {
            let args = self.terms.args(atom);
            outputs.insert(args[..last].into(), args[last]);
            count += 1;
        }
        let distinct: FxHashSet<&Term> = outputs.values().collect();
        // Wrong labels may give a few inputs a second output.
        self.types().of(target, last).is_some_and(is_computed)
            && distinct.len() > 1
            && FEW_NEGATIVES * (count - outputs.len()) <= count
    }
}

impl Unlabelled {
    /// Draws atoms for each target whose negatives are too few to show how general a program is.
    pub(crate) fn near_positives(star: &Star) -> Unlabelled {
        Unlabelled::draw(star, |target, is_function| {
            let pattern = vec![Term::FREE; target.arity as usize];
            let positives = star.positives(target, &pattern).count();
            let negatives = star.negatives(target, &pattern).count();
            let has_open_negative = (star.open_negatives.iter())
                .any(|&negative| star.terms.functor(negative) == Some(target));
            !has_open_negative && negatives < FEW_NEGATIVES.max(positives / FEW_NEGATIVES)
                || is_function && label_bits(positives, negatives) < FEW_LABEL_BITS
        })
    }

    /// Draws atoms for the targets that `is_wanted`, which is told whether each is a function.
    pub(crate) fn draw(star: &Star, is_wanted: impl Fn(Functor, bool) -> bool) -> Unlabelled {
        let (terms, examples) = (star.terms, &star.problem.examples);
        let mut drawn = Unlabelled { atoms: Vec::new(), weight: 1.0, are_other_outputs: true };
        let mut random = Random::new(star.settings.seed);
        let mut population = 0.0;
        for &target in &examples.targets {
            let is_function = star.is_function(target);
            if target.arity == 0 || !is_wanted(target, is_function) {
                continue;
            }
            drawn.are_other_outputs &= is_function;
            let pattern = vec![Term::FREE; target.arity as usize];
            let mut positives: Vec<Term> = star.positives(target, &pattern).collect();
            positives.sort_by(|&a, &b| terms.compare(a, b));
            let first = if is_function { pattern.len() - 1 } else { 0 };
            let share = MOST_DRAWS * positives.len() / examples.positives.len().max(1);
            let draws = (DRAWS_FOR_A_POSITIVE * positives.len()).min(share.max(positives.len()));
            let draws = draws.div_ceil(pattern.len() - first);
            let mut seen = FxHashSet::default();
            for position in first..pattern.len() {
                let Some(variation) = Variation::new(star, target, position, is_function) else {
                    continue;
                };
                let mut unlabelled = 0;
                for _ in 0..draws {
                    let mut args = terms.args(pick(&mut random, &positives));
                    args[position] = variation.of(terms, &mut random, args[variation.position]);
                    if is_labelled(star, target, &args) {
                        continue;
                    }
                    unlabelled += 1;
                    let atom = terms.compound(target.name, &args);
                    drawn.atoms.extend(seen.insert(atom).then_some(atom));
                }
                // With one argument, every positive is changed into the same atoms.
                let sources = if target.arity == 1 { 1 } else { positives.len() };
                let values = if variation.is_open { OPEN_VALUES } else { variation.values.len() };
                population += (sources * values * unlabelled) as f64 / draws.max(1) as f64;
            }
            let before = drawn.atoms.len();
            let likely = match is_function {
                true => echoes(star, target, &random.sample(&positives, draws)),
                false => related(star, target, &mut random, draws),
            };
            drawn.atoms.extend(likely.into_iter().filter(|&atom| seen.insert(atom)));
            population += (drawn.atoms.len() - before) as f64;
        }
        drawn.weight = (population / drawn.atoms.len().max(1) as f64).max(1.0);
        drawn
    }
}

fn is_labelled(star: &Star, target: Functor, args: &[Term]) -> bool {
    star.is_positive(target, args) || star.negatives(target, args).next().is_some()
}

/// The unlabelled atoms that give an input of a positive as its output. A loose base case such as
/// `f(A,A)` proves these, which changing the true output seldom gives.
fn echoes(star: &Star, target: Functor, positives: &[Term]) -> Vec<Term> {
    let (terms, mut atoms) = (star.terms, Vec::new());
    for &positive in positives {
        let mut args = terms.args(positive);
        let last = args.len() - 1;
        for position in 0..last {
            args[last] = args[position];
            let atom = terms.compound(target.name, &args);
            let is_new = star.types().fits(terms, atom) && !is_labelled(star, target, &args);
            atoms.extend(is_new.then_some(atom));
        }
    }
    atoms
}

/// Up to `draws` unlabelled atoms whose first argument is any thing, and whose others are things a
/// few facts away from it. A short clause proves mostly such atoms, which changing one argument of a
/// positive seldom gives.
fn related(star: &Star, target: Functor, random: &mut Random, draws: usize) -> Vec<Term> {
    let (terms, types) = (star.terms, star.types());
    let columns = (0..target.arity as usize).filter_map(|position| types.of(target, position));
    let domains: Vec<Vec<Term>> = columns.map(|column| types.values_like(terms, column)).collect();
    let mut tables = star.problem.body.clone();
    tables.retain(|&functor| functor.arity > 1 && star.oracle.table(functor).is_some());
    tables.sort_by_key(|functor| (terms.text(functor.name), functor.arity));
    if domains.len() < 2 || domains[0].is_empty() || tables.is_empty() {
        return Vec::new();
    }
    let neighbour = |random: &mut Random, thing: Term| {
        let mut others = Vec::new();
        for (functor, facts) in
            tables.iter().filter_map(|&name| Some((name, star.oracle.table(name)?)))
        {
            for position in 0..functor.arity as usize {
                let pattern = with_one(functor.arity as usize, position, thing);
                let rows = facts.matches(&pattern).take(DRAWS_FOR_A_POSITIVE);
                others
                    .extend(rows.flat_map(|row| &row[ROW_HEAD..]).filter(|&&other| other != thing));
            }
        }
        others.sort_by(|&a, &b| terms.compare(a, b));
        if others.is_empty() { thing } else { pick(random, &others) }
    };
    let mut atoms = Vec::new();
    for _ in 0..draws {
        let mut args = Tuple::from_elem(pick(random, &domains[0]), domains.len());
        for arg in &mut args[1..] {
            for _ in 0..=random.below(LONGEST_WALK) {
                *arg = neighbour(random, *arg);
            }
        }
        let fits = |(arg, values): (&Term, &Vec<Term>)| {
            values.binary_search_by(|&value| terms.compare(value, *arg)).is_ok()
        };
        if args.iter().zip(&domains).all(fits) && !is_labelled(star, target, &args) {
            atoms.push(terms.compound(target.name, &args));
        }
    }
    atoms
}

impl Variation {
    fn new(star: &Star, target: Functor, position: usize, is_output: bool) -> Option<Variation> {
        let (terms, types) = (star.terms, star.types());
        let column = types.of(target, position).filter(|column| !column.values.is_empty())?;
        let values = types.values_like(terms, column);
        let (mut leaves, mut pending) = (Vec::new(), values.clone());
        let mut seen = FxHashSet::default();
        while let Some(term) = pending.pop().filter(|_| seen.len() < MOST_DRAWS) {
            let args = terms.args(term);
            if !seen.insert(term) || term == atom::NIL {
                continue;
            } else if args.is_empty() {
                leaves.push(term);
            }
            pending.extend(args);
        }
        Some(Variation { position, values, leaves, is_open: is_output && is_computed(column) })
    }

    /// Another value in place of `value`: any other, or else this one with a small change.
    fn of(&self, terms: &Terms, random: &mut Random, value: Term) -> Term {
        let (mut items, end) = terms.items(value);
        let mut args = terms.args(value);
        // There are four small changes to a list, and taking another whole value is the fifth.
        let change = random.below(5);
        if change == 4 || self.leaves.is_empty() {
            return pick(random, &self.values);
        }
        let leaf = pick(random, &self.leaves);
        if !items.is_empty() && end == atom::NIL {
            let [at, other] = [0; 2].map(|_| random.below(items.len() as u64) as usize);
            let is_flat = terms.args(items[at]).is_empty();
            match change {
                0 if is_flat => items[at] = leaf,
                1 => items.insert(at + other % 2, if is_flat { leaf } else { items[other] }),
                2 => items.swap(at, other),
                _ => drop(items.remove(at)),
            }
            terms.list(&items, atom::NIL)
        } else if !args.is_empty() {
            let (at, other) =
                (random.below(args.len() as u64) as usize, pick(random, &self.values));
            if terms.functor(other) == terms.functor(value) {
                args[at] = terms.arg(other, at);
            }
            terms.compound(terms.name(value), &args)
        } else {
            match value.as_small().filter(|_| self.is_open) {
                Some(number) => terms.int(number + [-2, -1, 1, 2][change as usize]),
                None => pick(random, &self.values),
            }
        }
    }
}

/// Whether a column holds numbers or structures, which a program may build, and not names or one of
/// a few.
fn is_computed(column: &Column) -> bool {
    column.kind == Kind::Quantity || column.kind == Kind::Key && column.domains & STRUCTURES != 0
}

fn pick(random: &mut Random, items: &[Term]) -> Term {
    items[random.below(items.len() as u64) as usize]
}
