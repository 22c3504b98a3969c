//! The tables of a running program: its calls, their answers, and why each holds.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::logic::{Bindings, Functor, Term, Terms, Tuple};

/// Why an atom holds.
#[derive(Clone)]
pub(crate) enum Reason {
    /// The source gave it.
    Given,
    /// This clause of the program, under these bindings. The atoms of its body were proved before.
    Clause(usize, Bindings),
}

/// A call to a predicate of the program.
pub(crate) struct Call {
    pub(crate) name: Term,
    pub(crate) pattern: Tuple,
    /// Whether it has ever been queued for expansion.
    pub(crate) is_queued: bool,
    /// Whether the model was asked to decide it, as opposed to a clause only calling it.
    pub(crate) is_wanted: bool,
    /// For a ground call that is proved, its index in `Proofs::reasons`.
    reason: Option<u32>,
    /// The ground calls that answer this one.
    pub(crate) answers: SmallVec<[u32; 4]>,
    /// The clauses that wait for its answers, as indexes into the model's list of those.
    pub(crate) waiting: SmallVec<[u32; 4]>,
}

impl Call {
    pub(crate) fn functor(&self) -> Functor {
        Functor::new(self.name, self.pattern.len())
    }

    #[inline]
    pub(crate) fn is_proved(&self) -> bool {
        self.reason.is_some()
    }
}

/// Every call that a running program has made, and the first proof of each atom. A call is known by
/// its index in `calls`.
#[derive(Default)]
pub(crate) struct Proofs {
    pub(crate) calls: Vec<Call>,
    /// Each call's index, with its hash, so that growing the table reads no call.
    positions: HashTable<(u32, u32)>,
    reasons: Vec<Reason>,
    /// Answers that leave an argument free, each with its call.
    pub(crate) open: Vec<(u32, Tuple, Reason)>,
    /// The examples with variables that were not yet proved when they were asked about, each with
    /// the first proof found since, if any.
    pub(crate) instances: FxHashMap<Term, Option<Reason>>,
}

#[inline]
fn hash(name: Term, pattern: &[Term]) -> u32 {
    match *pattern {
        [first, second] => FxBuildHasher.hash_one((name, first, second)) as u32,
        _ => FxBuildHasher.hash_one((name, pattern)) as u32,
    }
}

/// Widens a stored hash to the 64 bits that the table reads.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl Proofs {
    #[inline]
    fn find(&self, hash: u32, name: Term, pattern: &[Term]) -> Option<u32> {
        let is_same = |call: &Call| {
            call.name == name
                && call.pattern.len() == pattern.len()
                && call.pattern.iter().zip(pattern).all(|(a, b)| a == b)
        };
        self.positions
            .find(spread(hash), |&(at, stored)| stored == hash && is_same(&self.calls[at as usize]))
            .map(|&(at, _)| at)
    }

    /// The index of a call, which is added if it is new.
    #[inline]
    pub(crate) fn call(&mut self, name: Term, pattern: Tuple) -> u32 {
        let hash = hash(name, &pattern);
        if let Some(known) = self.find(hash, name, &pattern) {
            return known;
        }
        let index = self.calls.len() as u32;
        self.positions.insert_unique(spread(hash), (index, hash), |&(_, hash)| spread(hash));
        self.calls.push(Call {
            name,
            pattern,
            is_queued: false,
            is_wanted: false,
            reason: None,
            answers: SmallVec::new(),
            waiting: SmallVec::new(),
        });
        index
    }

    pub(crate) fn reserve(&mut self, calls: usize) {
        self.calls.reserve(calls);
        self.positions.reserve(calls, |&(_, hash)| spread(hash));
    }

    /// Records that a ground call holds.
    pub(crate) fn prove(&mut self, call: u32, reason: Reason) {
        self.calls[call as usize].reason = Some(self.reasons.len() as u32);
        self.reasons.push(reason);
    }

    fn reason_of(&self, call: &Call) -> Option<&Reason> {
        call.reason.map(|at| &self.reasons[at as usize])
    }

    /// Why `atom` holds, or if it has variables, why some instance does.
    pub(crate) fn reason(&self, terms: &Terms, atom: Term) -> Option<&Reason> {
        let (name, pattern) = (terms.name(atom), terms.pattern(atom));
        let call = self.find(hash(name, &pattern), name, &pattern)?;
        if atom.is_ground() {
            return self.reason_of(&self.calls[call as usize]);
        } else if let Some(known) = self.instances.get(&atom) {
            return known.as_ref();
        }
        self.answers(call).find(|(args, _)| terms.is_instance(args, atom)).map(|(_, reason)| reason)
    }

    /// The arguments and the reason of each answer to a call, the ground answers first.
    pub(crate) fn answers(&self, call: u32) -> impl Iterator<Item = (&Tuple, &Reason)> {
        let ground =
            self.calls[call as usize].answers.iter().map(|&answer| &self.calls[answer as usize]);
        let open = self
            .open
            .iter()
            .filter(move |open| open.0 == call)
            .map(|(_, args, reason)| (args, reason));
        ground.filter_map(|answer| Some((&answer.pattern, self.reason_of(answer)?))).chain(open)
    }

    /// The clause that the proof of `atom` starts with.
    pub(crate) fn first_clause(&self, terms: &Terms, atom: Term) -> Option<usize> {
        if let Reason::Clause(clause, _) = self.reason(terms, atom)? { Some(*clause) } else { None }
    }

    /// The values of a clause's variables in the first proof that used it.
    pub(crate) fn first_use(&self, clause: usize) -> Option<&[Term]> {
        self.reasons.iter().find_map(|reason| match reason {
            Reason::Clause(used, bindings) if *used == clause => Some(&bindings[..]),
            _ => None,
        })
    }
}
