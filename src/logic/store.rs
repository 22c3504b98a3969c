//! The store that interns terms.

use std::hash::{BuildHasher, Hash};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Functor, Slots, Term, Tuple, View, atom, lock};

/// Each hash table is split into this many parts with a lock each, so that threads seldom wait.
const SHARDS: usize = 64;
const RECENT_ENTRIES: usize = 1 << 12;
/// A [`CompoundCache`] allocates its entries after this many uses. Most machines make too few terms
/// to pay for them.
const RECENT_WARM_UP: usize = RECENT_ENTRIES / 4;

// A node is four words: a header, a name and two words of data. A compound's header is its arity,
// and any other term's is one of these. The data is up to two arguments, the start of more in
// `spilled`, an index into `texts`, or the 64 bits of a number.
const ATOM: u32 = 0;
const STRING: u32 = u32::MAX;
const INTEGER: u32 = u32::MAX - 1;
const FLOAT: u32 = u32::MAX - 2;

/// The store of all terms. Each distinct term is stored once, and never changes or moves. Any
/// thread may add terms.
///
/// Relaxed atomics suffice for the nodes: a handle reaches another thread only through a lock or a
/// join.
pub(crate) struct Terms {
    nodes: Slots<[AtomicU32; 4]>,
    node_count: CachePadded<AtomicU32>,
    /// Arguments of compounds that have more than the two a node holds.
    spilled: Slots<AtomicU32>,
    spilled_count: AtomicU32,
    /// The texts of atoms and strings.
    texts: Slots<OnceLock<Box<str>>>,
    text_count: CachePadded<AtomicU32>,
    /// Terms by hash. The hash is kept, so that growing a table reads no node.
    shards: Box<[Shard<(Term, u32)>; SHARDS]>,
    /// ShortText atoms by their text, so that finding one reads nothing else.
    short_atoms: Box<[Shard<(ShortText, Term)>; SHARDS]>,
}

type Shard<T> = CachePadded<Mutex<HashTable<T>>>;
/// A text of up to 11 bytes, padded with zeros, with its length in the last byte.
type ShortText = [u8; 12];

/// A value on a cache line of its own, so that threads that write it do not slow those that read
/// its neighbours.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct CachePadded<T>(pub(crate) T);

/// One thread's cache of the two-argument compounds that it made last. A hit takes no lock.
#[derive(Default)]
pub(crate) struct CompoundCache {
    uses: usize,
    entries: Vec<([Term; 3], Term)>,
}

impl CompoundCache {
    /// Like [`Terms::compound`].
    #[inline]
    pub(crate) fn compound(&mut self, terms: &Terms, name: Term, args: &[Term]) -> Term {
        let [first, second] = *args else { return terms.compound(name, args) };
        let key = [name, first, second];
        match self.entries.get_mut(FxBuildHasher.hash_one(key) as usize % RECENT_ENTRIES) {
            Some(entry) if entry.0 == key => entry.1,
            Some(entry) => {
                *entry = (key, terms.compound(name, args));
                entry.1
            }
            None => {
                self.uses += 1;
                if self.uses > RECENT_WARM_UP {
                    self.entries.resize(RECENT_ENTRIES, ([Term::FREE; 3], Term::FREE));
                }
                terms.compound(name, args)
            }
        }
    }
}

impl Default for Terms {
    fn default() -> Self {
        let terms = Terms {
            nodes: Slots::default(),
            node_count: CachePadded::default(),
            spilled: Slots::default(),
            spilled_count: AtomicU32::new(0),
            texts: Slots::default(),
            text_count: CachePadded::default(),
            short_atoms: Box::new(std::array::from_fn(|_| CachePadded::default())),
            shards: Box::new(std::array::from_fn(|_| CachePadded::default())),
        };
        for text in atom::TEXTS {
            terms.atom(text);
        }
        terms
    }
}

impl Terms {
    /// The number of terms so far.
    pub(crate) fn len(&self) -> usize {
        self.node_count.0.load(Relaxed) as usize
    }

    /// Whether the store has used half of what it can address. The rest is room for a run to wind
    /// down.
    pub(crate) fn is_full(&self) -> bool {
        self.node_count.0.load(Relaxed) > 1 << 28 || self.spilled_count.load(Relaxed) > 1 << 31
    }

    pub(crate) fn atom(&self, text: &str) -> Term {
        let mut short: ShortText = Default::default();
        let Some(start) = short[..size_of::<ShortText>() - 1].get_mut(..text.len()) else {
            return self.intern_text(ATOM, text);
        };
        start.copy_from_slice(text.as_bytes());
        short[size_of::<ShortText>() - 1] = text.len() as u8;
        let hash = |short: &ShortText| FxBuildHasher.hash_one(short);
        let mut table = lock(&self.short_atoms[(hash(&short) >> 32) as usize % SHARDS].0);
        let entry = table.entry(hash(&short), |known| known.0 == short, |known| hash(&known.0));
        entry.or_insert_with(|| (short, self.add_node(self.add_text(ATOM, text), true))).get().1
    }

    pub(crate) fn string(&self, text: &str) -> Term {
        self.intern_text(STRING, text)
    }

    #[inline]
    pub(crate) fn int(&self, value: i64) -> Term {
        Term::small(value).unwrap_or_else(|| self.intern_bits(INTEGER, value as u64))
    }

    pub(crate) fn float(&self, value: f64) -> Term {
        self.intern_bits(FLOAT, value.to_bits())
    }

    /// `name(args…)`, or the atom `name` when there are no arguments.
    pub(crate) fn compound(&self, name: Term, args: &[Term]) -> Term {
        let ground = args.iter().all(|arg| arg.is_ground());
        let arity = args.len() as u32;
        match *args {
            [] => name,
            [only] => self.intern_words([arity, name.0, only.0, 0], ground),
            [first, second] => self.intern_words([arity, name.0, first.0, second.0], ground),
            _ => self.intern(
                (name, args),
                ground,
                |[header, symbol, start, _]| {
                    let same = |(arg, at): (&Term, u32)| self.spilled.at(at).load(Relaxed) == arg.0;
                    header == arity && symbol == name.0 && args.iter().zip(start..).all(same)
                },
                || {
                    let start = self.spilled_count.fetch_add(arity, Relaxed);
                    for (arg, at) in args.iter().zip(start..) {
                        self.spilled.at(at).store(arg.0, Relaxed);
                    }
                    [arity, name.0, start, 0]
                },
            ),
        }
    }

    /// The list `[items… | tail]`.
    pub(crate) fn list(&self, items: &[Term], tail: Term) -> Term {
        items.iter().rev().fold(tail, |rest, &item| self.compound(atom::CONS, &[item, rest]))
    }

    /// The goals joined by commas; `true` when there are none.
    pub(crate) fn conjunction(&self, goals: &[Term]) -> Term {
        goals
            .iter()
            .rev()
            .copied()
            .reduce(|rest, goal| self.compound(atom::COMMA, &[goal, rest]))
            .unwrap_or(atom::TRUE)
    }

    #[inline]
    pub(crate) fn view(&self, term: Term) -> View<'_> {
        let Some(index) = term.as_node() else {
            return term
                .as_small()
                .map_or_else(|| View::Var(term.as_var().unwrap_or(0)), View::Int);
        };
        let [header, name, low, high] = self.words(index);
        let bits = u64::from(high) << 32 | u64::from(low);
        match header {
            ATOM => View::Atom(self.text_at(low)),
            STRING => View::Str(self.text_at(low)),
            INTEGER => View::Int(bits as i64),
            FLOAT => View::Float(f64::from_bits(bits)),
            arity => View::Compound(Functor { name: Term(name), arity }),
        }
    }

    /// The functor of an atom or a compound.
    #[inline]
    pub(crate) fn functor(&self, term: Term) -> Option<Functor> {
        let node = self.nodes.at(term.as_node()?);
        match node[0].load(Relaxed) {
            ATOM => Some(Functor { name: term, arity: 0 }),
            STRING | INTEGER | FLOAT => None,
            arity => Some(Functor { name: Term(node[1].load(Relaxed)), arity }),
        }
    }

    /// The name of an atom or a compound; any other term stands for itself.
    #[inline]
    pub(crate) fn name(&self, term: Term) -> Term {
        self.functor(term).map_or(term, |functor| functor.name)
    }

    /// The text of an atom or a string; empty for any other term.
    pub(crate) fn text(&self, term: Term) -> &str {
        match self.view(term) {
            View::Atom(text) | View::Str(text) => text,
            _ => "",
        }
    }

    /// Argument `position`, from zero, of a compound that has it.
    #[inline]
    pub(crate) fn arg(&self, term: Term, position: usize) -> Term {
        let node = self.nodes.at(term.as_node().unwrap_or(0));
        if node[0].load(Relaxed) <= 2 {
            Term(node[2 + (position & 1)].load(Relaxed))
        } else {
            Term(self.spilled.at(node[2].load(Relaxed) + position as u32).load(Relaxed))
        }
    }

    /// The arguments of a compound; none for any other term.
    #[inline]
    pub(crate) fn args(&self, term: Term) -> Tuple {
        match term.as_node().map(|index| self.words(index)) {
            None | Some([ATOM | STRING | INTEGER | FLOAT, ..]) => Tuple::new(),
            Some([arity @ (1 | 2), _, first, second]) => Tuple::from_buf_and_len(
                [Term(first), Term(second), Term::FREE, Term::FREE],
                arity as usize,
            ),
            Some([arity, _, start, _]) => {
                (start..start + arity).map(|at| Term(self.spilled.at(at).load(Relaxed))).collect()
            }
        }
    }

    /// The arguments of `term`, if it is `name/N`.
    pub(crate) fn unpack<const N: usize>(&self, term: Term, name: Term) -> Option<[Term; N]> {
        (self.functor(term)? == Functor::new(name, N))
            .then(|| std::array::from_fn(|position| self.arg(term, position)))
    }

    /// Like [`Terms::unpack`] for two arguments, reading the node once.
    #[inline]
    pub(crate) fn pair(&self, term: Term, name: Term) -> Option<[Term; 2]> {
        let [arity, found_name, first, second] = self.words(term.as_node()?);
        (arity == 2 && found_name == name.0).then_some([Term(first), Term(second)])
    }

    /// The items of a list and its tail, which is `[]` for a proper list.
    pub(crate) fn items(&self, mut list: Term) -> (Vec<Term>, Term) {
        let mut items = Vec::new();
        while let Some([item, rest]) = self.unpack(list, atom::CONS) {
            items.push(item);
            list = rest;
        }
        (items, list)
    }

    /// A small number for indexing tables by term, unique among terms other than variables. It is
    /// the index of the term's node; a small integer is given a node for the purpose.
    #[inline]
    pub(crate) fn dense(&self, term: Term) -> u32 {
        let boxed = || self.intern_bits(INTEGER, term.as_small().unwrap_or(0) as u64).0;
        term.as_node().unwrap_or_else(boxed)
    }

    #[inline]
    fn words(&self, index: u32) -> [u32; 4] {
        let node = self.nodes.at(index);
        [node[0].load(Relaxed), node[1].load(Relaxed), node[2].load(Relaxed), node[3].load(Relaxed)]
    }

    fn text_at(&self, index: u32) -> &str {
        self.texts.at(index).get().map_or("", |text| text)
    }

    fn intern_text(&self, kind: u32, text: &str) -> Term {
        self.intern(
            (kind, text),
            true,
            |[header, _, index, _]| header == kind && self.text_at(index) == text,
            || self.add_text(kind, text),
        )
    }

    /// Stores `text`, and returns the words of a node that refers to it.
    fn add_text(&self, kind: u32, text: &str) -> [u32; 4] {
        let index = self.text_count.0.fetch_add(1, Relaxed);
        self.texts.at(index).get_or_init(|| text.into());
        [kind, 0, index, 0]
    }

    fn add_node(&self, words: [u32; 4], ground: bool) -> Term {
        let index = self.node_count.0.fetch_add(1, Relaxed);
        for (slot, word) in self.nodes.at(index).iter().zip(words) {
            slot.store(word, Relaxed);
        }
        Term::node(index, ground)
    }

    fn intern_bits(&self, kind: u32, bits: u64) -> Term {
        self.intern_words([kind, 0, bits as u32, (bits >> 32) as u32], true)
    }

    fn intern_words(&self, words: [u32; 4], ground: bool) -> Term {
        self.intern(words, ground, |found| found == words, || words)
    }

    /// The term whose node passes `is_same`, looked up by the hash of `key`. If there is none, adds
    /// the node that `create` returns.
    fn intern(
        &self,
        key: impl Hash,
        ground: bool,
        is_same: impl Fn([u32; 4]) -> bool,
        create: impl FnOnce() -> [u32; 4],
    ) -> Term {
        let full = FxBuildHasher.hash_one(key);
        let hash = (full >> 32) as u32 ^ full as u32;
        let spread = |hash: u32| u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut table = lock(&self.shards[(hash >> (u32::BITS - SHARDS.ilog2())) as usize].0);
        let matches = |&(term, other): &(Term, u32)| {
            other == hash && term.as_node().is_some_and(|at| is_same(self.words(at)))
        };
        if let Some(&(term, _)) = table.find(spread(hash), matches) {
            return term;
        }
        let term = self.add_node(create(), ground);
        table.insert_unique(spread(hash), (term, hash), |&(_, hash)| spread(hash));
        term
    }
}
