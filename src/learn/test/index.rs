//! The facts of one predicate, by the arguments that a mode binds.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::calls::Mode;
use crate::learn::coverage::mix;
use crate::logic::{Arg, ROW_HEAD, Relation, Term};

/// The most places that an array of runs, or of bits, may have for each that is filled.
const MOST_SPREAD: usize = 8;
const MOST_SPREAD_OF_BITS: usize = 512;

/// Where the answers of one call lie in a list of terms, and how many they are.
#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    pub(super) start: u32,
    pub(super) answers: u32,
}

pub(super) struct Index {
    runs: Runs,
    pub(super) outputs: Vec<Term>,
}

/// Where one argument is bound and its values lie close together in the store, an array from the
/// first of those nodes on takes the place of hashing. Rows come in much the same order, so a large
/// table is read straight through.
enum Runs {
    Hashed(FxHashMap<u64, Run>),
    ByNode {
        first: u32,
        runs: Vec<Run>,
    },
    /// For a predicate of one argument.
    Members {
        first: u32,
        bits: FixedBitSet,
    },
}

/// One number for some terms. It is exact for one or two.
#[inline]
pub(super) fn key(mut terms: impl Iterator<Item = Term>) -> u64 {
    let first = terms.next().map_or(0, |term| u64::from(term.handle()));
    let pair = terms.next().map_or(first, |term| first << 32 | u64::from(term.handle()));
    terms.fold(pair, |hash, term| mix(hash, term.handle().into()))
}

impl Index {
    pub(super) fn new(facts: &Relation, mode: Mode) -> Index {
        let rows =
            || facts.rows().chunks_exact(ROW_HEAD + mode.arity()).map(|row| &row[ROW_HEAD..]);
        let bound: Vec<usize> =
            (0..mode.arity()).filter(|&position| mode.binds(position)).collect();
        let nodes: Option<Vec<u32>> = match bound[..] {
            [position] => rows().map(|args| args[position].as_node()).collect(),
            _ => None,
        };
        let nodes = nodes.unwrap_or_default();
        let first = nodes.iter().copied().min().unwrap_or(0);
        let span = nodes.iter().map(|node| (node - first) as usize + 1).max().unwrap_or(usize::MAX);
        let places = || nodes.iter().map(|node| (node - first) as usize);
        if mode.arity() == 1 && span <= MOST_SPREAD_OF_BITS * nodes.len() {
            return Index {
                runs: Runs::Members { first, bits: places().collect() },
                outputs: Vec::new(),
            };
        }
        if span <= MOST_SPREAD * nodes.len() {
            let (runs, outputs) = grouped(rows().zip(places()), span, mode);
            return Index { runs: Runs::ByNode { first, runs }, outputs };
        }
        let mut numbers = FxHashMap::<u64, usize>::default();
        let number = |args: &[Term]| {
            let count = numbers.len();
            *numbers.entry(key(bound.iter().map(|&position| args[position]))).or_insert(count)
        };
        let places: Vec<usize> = rows().map(number).collect();
        let (runs, outputs) = grouped(rows().zip(places.iter().copied()), numbers.len(), mode);
        Index {
            runs: Runs::Hashed(
                numbers.into_iter().map(|(key, number)| (key, runs[number])).collect(),
            ),
            outputs,
        }
    }

    /// The answers for these inputs, whose variables have their values in `row`.
    #[inline(always)]
    pub(super) fn run(&self, inputs: &[Arg], row: &[Term]) -> Run {
        let place = |first: u32| {
            inputs[0]
                .value(row)
                .as_node()
                .map_or(usize::MAX, |own| own.wrapping_sub(first) as usize)
        };
        let found = match (&self.runs, inputs) {
            (Runs::Members { first, bits }, _) => {
                return Run { start: 0, answers: bits.contains(place(*first)).into() };
            }
            (Runs::ByNode { first, runs }, _) => runs.get(place(*first)),
            (Runs::Hashed(runs), [only]) => runs.get(&key([only.value(row)].into_iter())),
            (Runs::Hashed(runs), [left, right]) => {
                runs.get(&key([left.value(row), right.value(row)].into_iter()))
            }
            (Runs::Hashed(runs), _) => runs.get(&key(inputs.iter().map(|arg| arg.value(row)))),
        };
        found.copied().unwrap_or_default()
    }
}

/// Lays out the free arguments of facts by their groups, which are numbered below `groups`. Facts
/// keep their order.
fn grouped<'f>(
    facts: impl Iterator<Item = (&'f [Term], usize)> + Clone,
    groups: usize,
    mode: Mode,
) -> (Vec<Run>, Vec<Term>) {
    let (mut runs, width, mut end) =
        (vec![Run::default(); groups], mode.free_positions().count(), 0);
    for (_, group) in facts.clone() {
        runs[group].answers += 1;
    }
    for run in &mut runs {
        (run.start, end) = (end, end + run.answers * width as u32);
        run.answers = 0;
    }
    let mut outputs = vec![Term::FREE; end as usize];
    for (args, group) in facts {
        let run = &mut runs[group];
        for (offset, position) in mode.free_positions().enumerate() {
            outputs[run.start as usize + run.answers as usize * width + offset] = args[position];
        }
        run.answers += 1;
    }
    (runs, outputs)
}
