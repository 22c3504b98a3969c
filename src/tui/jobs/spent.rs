//! Where a search spends its attempts, counted by the shape of the clause that each is about.

use std::hash::{Hash, Hasher};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHasher};

use crate::learn::{Counts, Observer, Step, Via};
use crate::logic::{Literal, Rule};

/// The most sort metarules that are counted one by one. Attempts with others count only for their
/// matrix metarules.
const MOST_SORTS: usize = 2_000;
/// The pool is copied at most this often while the search runs.
const POOL_INTERVAL: Duration = Duration::from_millis(250);

/// The kinds of step, in the order of [`kind`].
pub(crate) const KINDS: [&str; 11] = [
    "TOIL",
    "literals",
    "constants",
    "negation",
    "comparisons",
    "thresholds",
    "quantifiers",
    "joins",
    "removals",
    "proofs",
    "recursion",
];

/// A number of attempts for each of the [`KINDS`].
pub(crate) type ByKind = [u64; KINDS.len()];

fn kind(via: Via) -> usize {
    match via {
        Via::General(_) | Via::Splitting | Via::Lifting => 0,
        Via::Refining(Step::Literal) => 1,
        Via::Refining(Step::Constant) => 2,
        Via::Refining(Step::Negation) => 3,
        Via::Refining(Step::Comparison) => 4,
        Via::Refining(Step::Threshold) => 5,
        Via::Refining(Step::Quantifier) => 6,
        Via::Refining(Step::Part(_)) => 7,
        Via::Refining(Step::Removal) => 8,
        Via::Proof(..) => 9,
        Via::Recursing => 10,
    }
}

/// The attempts of one run so far.
#[derive(Clone, Default)]
pub(crate) struct Ledger {
    /// TOIL's attempts with each of the problem's punch and matrix metarules, by its index.
    pub(crate) generals: FxHashMap<usize, u64>,
    /// The other attempts by their matrix metarule, and by their sort metarule. The first clause
    /// that was tried stands for each.
    pub(crate) matrices: FxHashMap<u64, (Rule, ByKind)>,
    pub(crate) sorts: FxHashMap<u64, (Rule, ByKind)>,
    /// The attempts at whole definitions, which have no one shape.
    pub(crate) shapeless: ByKind,
    /// The pool's clauses, with what each proves.
    pub(crate) pool: Vec<(Rule, Counts)>,
    /// The best program so far, with what it proves.
    pub(crate) best: (Vec<Rule>, Counts),
    pooled_at: Option<Instant>,
}

/// The observer that keeps a [`Ledger`].
#[derive(Default)]
pub(crate) struct Spending(Mutex<Ledger>);

impl Spending {
    pub(crate) fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Spending {
    fn specialised(&self, general: usize, attempts: u64) {
        self.ledger().generals.insert(general, attempts);
    }

    fn tried(&self, via: Via, clause: Option<(&Literal, [&[Literal]; 2])>) {
        let mut ledger = self.ledger();
        let Some((head, [body, added])) = clause else { return ledger.shapeless[kind(via)] += 1 };
        let literals = || std::iter::once(head).chain(body).chain(added);
        let (mut matrix, mut sort) = (FxHasher::default(), FxHasher::default());
        for literal in literals() {
            literal.args.len().hash(&mut matrix);
            (literal.sign, literals().position(|other| other.symbol == literal.symbol))
                .hash(&mut sort);
            literal.args.iter().for_each(|arg| arg.variable().hash(&mut sort));
        }
        let first =
            || (Rule { head: head.clone(), body: [body, added].concat() }, ByKind::default());
        ledger.matrices.entry(matrix.finish()).or_insert_with(first).1[kind(via)] += 1;
        if ledger.sorts.len() < MOST_SORTS || ledger.sorts.contains_key(&sort.finish()) {
            ledger.sorts.entry(sort.finish()).or_insert_with(first).1[kind(via)] += 1;
        }
    }

    fn pooled(&self, is_final: bool, clauses: &dyn Fn() -> Vec<(Rule, Counts)>) {
        let mut ledger = self.ledger();
        if is_final || ledger.pooled_at.is_none_or(|then| then.elapsed() >= POOL_INTERVAL) {
            (ledger.pool, ledger.pooled_at) = (clauses(), Some(Instant::now()));
        }
    }

    fn better(&self, program: &[Rule], proved: Counts) {
        self.ledger().best = (program.to_vec(), proved);
    }
}
