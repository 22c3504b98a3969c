//! A predicate's clauses, indexed on every argument and on the first item of a list.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::Halt;
use super::heap::{Cell, Heap};
use crate::logic::{Functor, Term, Terms, atom};

/// Up to this many clauses, comparing first arguments beats an index.
const MAX_SCANNED: usize = 8;
/// The most copies of unkeyed clauses that an index may hold, since each bucket has them all.
const MAX_COPIES: usize = 1 << 20;
/// Up to this many unkeyed clauses, [`MAX_COPIES`] does not apply.
const FEW_UNKEYED: usize = 4;

/// How a clause runs once it is selected.
#[derive(Clone, Copy)]
pub(super) enum Body {
    /// A ground fact, which needs no code: the call is unified with its head.
    Fact,
    /// Code that starts at the address `entry`, and needs a frame of this many slots.
    Code { entry: u32, slots: u32 },
}

/// A clause as the machine selects and runs it.
#[derive(Clone, Copy)]
pub(super) struct Clause {
    pub(super) head: Term,
    pub(super) body: Body,
    /// The principal functor of the first argument. Its name is [`Term::FREE`] for a variable.
    key: Functor,
}

impl Clause {
    pub(super) fn new(terms: &Terms, head: Term, body: Body) -> Clause {
        let first = terms
            .args(head)
            .first()
            .copied()
            .filter(|arg| arg.as_var().is_none())
            .unwrap_or(Term::FREE);
        Clause { head, body, key: terms.functor(first).unwrap_or(Functor::new(first, 0)) }
    }
}

/// `clauses` from the first one whose first argument may match `key`.
#[inline]
pub(super) fn skip_to_match(mut clauses: &[Clause], key: Functor) -> &[Clause] {
    while let [first, rest @ ..] = clauses
        && first.key != key
        && first.key.name != Term::FREE
        && key.name != Term::FREE
    {
        clauses = rest;
    }
    clauses
}

/// The clauses of one predicate, in order, with their indexes.
#[derive(Clone, Default)]
pub(super) struct Clauses {
    all: Arc<[Clause]>,
    /// For each argument, an index on the whole term and one on a list's first item, built on first
    /// use.
    indexes: Arc<[[OnceLock<Option<ArgumentIndex>>; 2]]>,
}

/// A hash index on one argument, or on the first item of a list there. A clause's key is that term,
/// if it is ground. Each bucket holds, in order, the clauses with its key and those with none.
struct ArgumentIndex {
    /// The number of each key's bucket. Bucket `n` is `grouped[starts[n]..starts[n + 1]]`.
    numbers: FxHashMap<Term, u32>,
    starts: Vec<u32>,
    /// The buckets in turn. Facts often come grouped, and are then shared with the predicate.
    grouped: Arc<[Clause]>,
    unkeyed: Vec<Clause>,
}

impl Clauses {
    pub(super) fn new(all: Arc<[Clause]>, arity: u32) -> Clauses {
        let indexed = if all.len() > MAX_SCANNED { arity } else { 0 };
        Clauses { all, indexes: (0..indexed).map(|_| Default::default()).collect() }
    }

    #[inline]
    pub(super) fn all(&self) -> &[Clause] {
        &self.all
    }

    pub(super) fn is_indexed(&self) -> bool {
        !self.indexes.is_empty()
    }

    /// Some of the clauses, in order, among which are all that match `args`.
    #[inline]
    pub(super) fn candidates(&self, heap: &mut Heap, args: &[Cell]) -> Result<&[Clause], Halt> {
        if self.indexes.is_empty() { Ok(&self.all) } else { self.look_up(heap, args) }
    }

    /// The smallest bucket that the indexes give for `args`. It stops at the first argument that
    /// leaves few enough clauses to scan.
    fn look_up(&self, heap: &mut Heap, args: &[Cell]) -> Result<&[Clause], Halt> {
        let terms = heap.terms;
        let mut best = &self.all[..];
        for (position, ([whole, first_item], &arg)) in self.indexes.iter().zip(args).enumerate() {
            let arg = heap.resolve(arg);
            let item = (heap.principal(arg) == Functor::LIST).then(|| heap.arg(arg, 0));
            for (index, cell, in_list) in [(whole, Some(arg), false), (first_item, item, true)] {
                if best.len() > 1
                    && let Some(cell @ (Cell::Ground(_) | Cell::Struct(_))) = cell
                    && let Some(index) = index
                        .get_or_init(|| ArgumentIndex::new(terms, &self.all, position, in_list))
                    && let Some(key) = heap.ground(cell)?
                {
                    let found = index.bucket(key);
                    if found.len() < best.len() {
                        best = found;
                    }
                }
            }
            if best.len() <= MAX_SCANNED {
                break;
            }
        }
        Ok(best)
    }
}

impl ArgumentIndex {
    /// Indexes the argument at `position`, or its first item if `in_list`. Returns `None` if too
    /// few clauses have a key for the index to pay.
    fn new(
        terms: &Terms,
        clauses: &Arc<[Clause]>,
        position: usize,
        in_list: bool,
    ) -> Option<ArgumentIndex> {
        let key = |clause: &Clause| {
            let arg = terms.arg(clause.head, position);
            let key = if in_list { terms.unpack::<2>(arg, atom::CONS)?[0] } else { arg };
            key.is_ground().then_some(key)
        };
        let unkeyed = clauses.iter().filter(|clause| key(clause).is_none()).count();
        if unkeyed * 2 > clauses.len()
            || (unkeyed > FEW_UNKEYED && unkeyed * clauses.len() > MAX_COPIES)
        {
            return None;
        }
        let mut numbers = FxHashMap::default();
        // The bucket and the place of each keyed clause, and the places of the others.
        let (mut members, mut others) = (Vec::new(), Vec::new());
        for (place, clause) in (0u32..).zip(clauses.iter()) {
            let next = numbers.len() as u32;
            match key(clause) {
                Some(key) => members.push((*numbers.entry(key).or_insert(next), place)),
                None => others.push(place),
            }
        }
        for &place in &others {
            members.extend((0..numbers.len() as u32).map(|bucket| (bucket, place)));
        }
        let is_grouped = others.is_empty() && members.is_sorted();
        members.sort_unstable();
        let mut starts = vec![0; numbers.len() + 1];
        for (end, &(bucket, _)) in (1..).zip(&members) {
            starts[bucket as usize + 1] = end;
        }
        let clause_at = |place: u32| clauses[place as usize];
        let grouped = if is_grouped {
            clauses.clone()
        } else {
            members.iter().map(|&(_, place)| clause_at(place)).collect()
        };
        let unkeyed = others.into_iter().map(clause_at).collect();
        Some(ArgumentIndex { numbers, starts, grouped, unkeyed })
    }

    /// The clauses that may match a term with this key.
    #[inline]
    fn bucket(&self, key: Term) -> &[Clause] {
        let Some(&number) = self.numbers.get(&key) else { return &self.unkeyed };
        let [start, end] = [number, number + 1].map(|at| self.starts[at as usize] as usize);
        &self.grouped[start..end]
    }
}
