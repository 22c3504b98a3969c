//! The facts of one predicate, by the arguments that a mode binds.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::learn::constants::evaluation::{MOST_SPREAD, MOST_SPREAD_OF_BITS};
use crate::learn::coverage::mix;
use crate::logic::{Arg, ROW_HEAD, Relation, Term};
use crate::logic::{Functor, Literal};

/// Where the answers of one call start in a list of outputs, and how many they are.
#[derive(Clone, Copy, Default)]
pub(super) struct AnswerSpan {
    pub(super) start: u32,
    pub(super) answers: u32,
}

/// The facts of one predicate, for calls in one mode.
pub(super) struct FactIndex {
    spans: Spans,
    /// The free arguments of every fact, with those of one call together.
    pub(super) outputs: Vec<Term>,
}

/// How the answers of a call are found.
///
/// Where one argument is bound and its values lie close together in the term store, an array takes
/// the place of hashing. Rows come in much the same order, so a large table is read straight
/// through.
enum Spans {
    /// By the [`key`] of the bound arguments.
    Hashed(FxHashMap<u64, AnswerSpan>),
    /// By the bound argument's node in the store, counted from node `first`.
    ByNode { first: u32, spans: Vec<AnswerSpan> },
    /// Like `ByNode` for a predicate of one argument, where a bit is answer enough.
    Members { first: u32, bits: FixedBitSet },
}

/// A hash key for some terms. Keys of one or two terms never collide with others of as many.
#[inline]
pub(super) fn key(mut terms: impl Iterator<Item = Term>) -> u64 {
    let first = terms.next().map_or(0, |term| u64::from(term.handle()));
    let pair = terms.next().map_or(first, |term| first << 32 | u64::from(term.handle()));
    terms.fold(pair, |hash, term| mix(hash, term.handle().into()))
}

impl FactIndex {
    pub(super) fn new(facts: &Relation, mode: Mode) -> FactIndex {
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
        let range =
            nodes.iter().map(|node| (node - first) as usize + 1).max().unwrap_or(usize::MAX);
        let slots = || nodes.iter().map(|node| (node - first) as usize);
        if mode.arity() == 1 && range <= MOST_SPREAD_OF_BITS * nodes.len() {
            return FactIndex {
                spans: Spans::Members { first, bits: slots().collect() },
                outputs: Vec::new(),
            };
        }
        if range <= MOST_SPREAD * nodes.len() {
            let (spans, outputs) = grouped(rows().zip(slots()), range, mode);
            return FactIndex { spans: Spans::ByNode { first, spans }, outputs };
        }
        let mut numbers = FxHashMap::<u64, usize>::default();
        let number = |args: &[Term]| {
            let count = numbers.len();
            *numbers.entry(key(bound.iter().map(|&position| args[position]))).or_insert(count)
        };
        let slots: Vec<usize> = rows().map(number).collect();
        let (spans, outputs) = grouped(rows().zip(slots.iter().copied()), numbers.len(), mode);
        FactIndex {
            spans: Spans::Hashed(
                numbers.into_iter().map(|(key, number)| (key, spans[number])).collect(),
            ),
            outputs,
        }
    }

    /// The answers for these inputs, whose variables have their values in `row`.
    #[inline(always)]
    pub(super) fn find(&self, inputs: &[Arg], row: &[Term]) -> AnswerSpan {
        let slot = |first: u32| {
            inputs[0]
                .value(row)
                .as_node()
                .map_or(usize::MAX, |node| node.wrapping_sub(first) as usize)
        };
        let found = match (&self.spans, inputs) {
            (Spans::Members { first, bits }, _) => {
                return AnswerSpan { start: 0, answers: bits.contains(slot(*first)).into() };
            }
            (Spans::ByNode { first, spans }, _) => spans.get(slot(*first)),
            (Spans::Hashed(spans), [only]) => spans.get(&key([only.value(row)].into_iter())),
            (Spans::Hashed(spans), [left, right]) => {
                spans.get(&key([left.value(row), right.value(row)].into_iter()))
            }
            (Spans::Hashed(spans), _) => spans.get(&key(inputs.iter().map(|arg| arg.value(row)))),
        };
        found.copied().unwrap_or_default()
    }
}

/// Lays out the free arguments of facts group by group, and returns each group's span with them.
/// Each fact comes with its group, a number below `groups`. Facts keep their order.
fn grouped<'f>(
    facts: impl Iterator<Item = (&'f [Term], usize)> + Clone,
    groups: usize,
    mode: Mode,
) -> (Vec<AnswerSpan>, Vec<Term>) {
    let mut spans = vec![AnswerSpan::default(); groups];
    let width = mode.free_positions().count();
    for (_, group) in facts.clone() {
        spans[group].answers += 1;
    }
    let mut end = 0;
    for span in &mut spans {
        span.start = end;
        end += span.answers * width as u32;
        span.answers = 0;
    }
    let mut outputs = vec![Term::FREE; end as usize];
    for (args, group) in facts {
        let span = &mut spans[group];
        for (offset, position) in mode.free_positions().enumerate() {
            outputs[span.start as usize + span.answers as usize * width + offset] = args[position];
        }
        span.answers += 1;
    }
    (spans, outputs)
}

/// A predicate, and a bit for each argument that is bound when it is called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Mode {
    pub(super) functor: Functor,
    pub(super) bound: u32,
}

impl Mode {
    /// How `literal` is called after the first `width` variables are bound.
    pub(crate) fn of(literal: &Literal, width: usize) -> Option<Mode> {
        let is_bound = |arg: &Arg| arg.variable().is_none_or(|variable| variable < width);
        let bound =
            literal.args.iter().rev().fold(0, |bits, arg| bits << 1 | u32::from(is_bound(arg)));
        Some(Mode { functor: literal.functor()?, bound })
    }

    /// A number that stands for this mode in a hash.
    pub(crate) fn fingerprint(self) -> u64 {
        u64::from(self.functor.name.handle()) << 32
            | 1 << self.functor.arity
            | u64::from(self.bound)
    }

    pub(super) fn arity(self) -> usize {
        self.functor.arity as usize
    }

    pub(super) fn binds(self, position: usize) -> bool {
        self.bound >> position & 1 == 1
    }

    pub(super) fn free_positions(self) -> impl Iterator<Item = usize> {
        (0..self.functor.arity as usize).filter(move |&position| !self.binds(position))
    }
}
