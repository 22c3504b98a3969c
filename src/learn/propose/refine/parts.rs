//! The head of a refined clause, the parts that its body is made of, and how they are put together.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::focus::Focus;
use crate::engine::Stop;
use crate::learn::coverage::{Counts, Coverage, mix};
use crate::learn::language::Linkage;
use crate::learn::propose::values::commonest;
use crate::learn::propose::vocabulary::{Variable, variables_of};
use crate::learn::propose::{Workspace, witnessed};
use crate::learn::test::table::BindingTable;
use crate::learn::{Outcome, Via};
use crate::logic::{Arg, Functor, Literal, Rule, Symbol, Term, Tuple};
use crate::problem::{Constant, Pruning};

/// The most parts, or unfinished clauses of one length, that are kept for a head.
const MOST_KEPT: usize = 30_000;
/// The most words that their coverage bitsets may take together.
const MOST_KEPT_WORDS: usize = 1 << 21;
/// The least capacity that a head is left with.
const LEAST_KEPT: usize = 64;
/// A target with more heads than this divides the capacity among them.
const HEADS_WITH_FULL_CAPACITY: usize = 5;
/// When there are too many parts, those of up to this many literals are the last to be dropped.
const SHORT_PART: usize = 2;

/// The head of the clauses being refined: a target, with a variable for each argument. Where `#`
/// declares an argument to be a constant, there is a head for each of its values.
pub(super) struct Head {
    pub(super) target: Functor,
    /// The positions that are declared with `#`, each with this head's constant.
    fixed: Vec<(usize, Arg)>,
    pub(super) variables: Vec<Variable>,
    /// Its ground examples, less those that the background decides.
    pub(super) examples: Coverage,
    /// The arguments of those examples, a row for each.
    pub(super) table: BindingTable,
    /// The variables that a clause must mention, as bits.
    pub(super) needed: u64,
    /// How many parts, or unfinished clauses, may be kept at a time.
    pub(super) capacity: usize,
}

/// Body literals that are linked by *local* variables, which are those not in the head. Local
/// variables are numbered from the head's arity on.
#[derive(Clone)]
pub(super) struct Part {
    pub(super) body: Vec<Literal>,
    /// For a part with no literal: a position of the head, and the constant or earlier variable
    /// that it puts there, as in `p(A,0)` or `p(A,A)`.
    pub(super) binding: Option<(usize, Arg)>,
    pub(super) coverage: Coverage,
    pub(super) counts: Counts,
}

/// The parts found so far. Of those that prove the same examples, only the smallest is kept.
pub(super) struct Parts {
    pub(super) list: Vec<Part>,
    /// The length rank and the number of local variables of each part that was added, by a hash of
    /// its coverage and of the needed variables that it mentions.
    sizes_seen: FxHashMap<u64, SmallVec<[(u8, u8); 2]>>,
    /// Whether a part was added since they were last conjoined.
    pub(super) has_new_parts: bool,
    /// Whether some part was dropped for want of capacity.
    pub(super) has_overflowed: bool,
}

impl Head {
    /// The heads of a target: one for each combination of `#` constants in its undecided positives.
    pub(super) fn all(work: &mut Workspace, target: Functor) -> Vec<Head> {
        let (terms, modes) = (work.star.terms, &work.star.problem.modes);
        let positions: Vec<usize> = (0..target.arity as usize)
            .filter(|&at| modes.of(target, at).constant == Constant::Must)
            .collect();
        let mut indices = FxHashMap::<Tuple, usize>::default();
        let mut groups = Vec::<Vec<(usize, Term)>>::new();
        for (number, atom) in work.tester.examiner.undecided(target).filter(|_| target.arity > 0) {
            let constants = positions.iter().map(|&at| terms.arg(atom, at)).collect();
            let index = *indices.entry(constants).or_insert(groups.len());
            groups.resize(groups.len().max(index + 1), Vec::new());
            groups[index].push((number, atom));
        }
        let fixed = |atom: Term| {
            positions.iter().map(|&at| (at, Arg::Constant(terms.arg(atom, at)))).collect()
        };
        let mut heads: Vec<Head> = groups
            .iter()
            .filter_map(|atoms| Head::new(work, target, fixed(atoms[0].1), atoms))
            .collect();
        let sharers = heads.len().div_ceil(HEADS_WITH_FULL_CAPACITY);
        for head in &mut heads {
            head.capacity = (head.capacity / sharers).max(LEAST_KEPT);
        }
        heads
    }

    /// The head for these numbered examples, or none if no positive is among them.
    fn new(
        work: &mut Workspace,
        target: Functor,
        fixed: Vec<(usize, Arg)>,
        atoms: &[(usize, Term)],
    ) -> Option<Head> {
        let (star, vocabulary) = (work.star, work.vocabulary());
        let arity = target.arity as usize;
        let mut examples = Coverage::none(&star.problem.examples);
        let mut table = BindingTable::new(arity);
        for &(number, atom) in atoms {
            examples.insert(number);
            table.push(number, &star.terms.args(atom), &[]);
        }
        let variables: Vec<Variable> = (0..arity)
            .map(|position| {
                vocabulary.head_variable(star, target, position, table.column(position))
            })
            .collect();
        let is_needed = |&position: &usize| {
            star.language.linkage != Linkage::Free || !variables[position].is_ready
        };
        let is_free = |position: &usize| fixed.iter().all(|(at, _)| at != position);
        let needed = (0..arity)
            .filter(is_free)
            .filter(is_needed)
            .fold(0, |bits, position| bits | 1 << position);
        let capacity = MOST_KEPT.min(MOST_KEPT_WORDS / examples.words() as usize);
        if examples.positives.is_clear() {
            return None;
        }
        Some(Head { target, fixed, variables, examples, table, needed, capacity })
    }

    pub(super) fn arity(&self) -> usize {
        self.variables.len()
    }

    /// The needed variables that some call of `body` mentions.
    pub(super) fn mentioned_by(&self, body: &[Literal]) -> u64 {
        body.iter()
            .filter(|literal| literal.is_call())
            .fold(0, |bits, literal| bits | variables_of(literal))
            & self.needed
    }

    /// The clause whose body is `body` alone.
    pub(super) fn with_body(&self, body: Vec<Literal>) -> Rule {
        Rule {
            head: Literal::call(
                Symbol::Fixed(self.target.name),
                (0..self.arity() as u8).map(Arg::Universal).collect(),
            ),
            body,
        }
    }

    /// The clause whose body is these parts, with their local variables renamed apart. Parts that
    /// have no call come last, as a reader expects.
    pub(super) fn clause(&self, mut parts: Vec<&Part>) -> Rule {
        parts.sort_by_key(|part| (!part.body.iter().any(Literal::is_call), part.body.len()));
        let (mut body, mut offset) = (Vec::new(), 0);
        for part in &parts {
            let rename_apart = |arg: Arg| match arg.variable() {
                Some(variable) if variable >= self.arity() => {
                    Arg::Universal((variable + offset) as u8)
                }
                _ => arg,
            };
            body.extend(part.body.iter().map(|literal| literal.map_args(rename_apart)));
            offset += part.local_variables(self);
        }
        let mut clause = self.with_body(body);
        for (position, value) in
            parts.iter().filter_map(|part| part.binding).chain(self.fixed.iter().copied())
        {
            let old = clause.head.args[position];
            let new = value.variable().map_or(value, |other| clause.head.args[other]);
            // Unify the two. If the position has a constant already, the other is replaced.
            let (old, new) = if old.variable().is_some() { (old, new) } else { (new, old) };
            clause =
                clause.map(|literal| literal.map_args(|arg| if arg == old { new } else { arg }));
        }
        clause.reordered(0..clause.body.len())
    }

    /// Tells the observer of a clause, with its values on the first example of `coverage`.
    pub(super) fn note(
        &self,
        work: &mut Workspace,
        outcome: Outcome,
        coverage: &Coverage,
        clause: impl Fn() -> Rule,
    ) {
        let (tester, examples) = (work.tester, &work.star.problem.examples);
        let negative = || {
            coverage
                .negatives
                .minimum()
                .filter(|_| outcome == Outcome::ProvesNegative)
                .map(|at| examples.negatives[at])
        };
        let example = || examples.positives[coverage.positives.minimum().unwrap_or(0)];
        // A refinement that was pruned comes with its parent's coverage, so it has no counts.
        let is_pruned = matches!(outcome, Outcome::NoAnswer | Outcome::NoGain | Outcome::Duplicate);
        let proved = || (!is_pruned).then(|| coverage.counts());
        work.journal.note_lazily(Via::Refining, outcome, &|| {
            (witnessed(tester, &clause(), example()), negative(), proved())
        });
    }

    /// Puts the clause made of `parts` in the pool, if it is worth keeping and is allowed. Returns
    /// true if the pool then has it, or one as good.
    pub(super) fn offer(
        &self,
        work: &mut Workspace,
        parts: &[&Part],
        coverage: &Coverage,
        counts: Counts,
    ) -> Result<bool, Stop> {
        let length =
            1 + parts.iter().map(|part| work.star.weights.of_body(&part.body)).sum::<usize>();
        let has_constant = || parts.iter().any(|part| part.has_constant(work));
        let cost = work.tester.cost;
        if !cost.may_keep(length, counts, work.best.total)
            || !cost.is_good_enough(counts)
            || counts.positives < 2 && has_constant()
        {
            return Ok(false);
        }
        work.tester.spend(1 + work.pool.flat.len() as u64 / 32);
        if !work.pool.may_want(coverage, counts, length) {
            return Ok(true);
        }
        let clause = self.clause(parts.to_vec());
        if !work.best.may_use(work.tester, &clause, counts) || !work.allows(&clause)? {
            return Ok(false);
        }
        // A table knows nothing of negatives with variables, nor of the outputs that `functional`
        // forbids. If there are any, the clause is run to find its coverage.
        if !work.tester.examiner.has_hidden_negatives() {
            work.pool.add(clause, coverage.clone());
        } else if let Some(alone) = work.tester.run(vec![clause])? {
            work.pool.add_run(alone);
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}

impl Part {
    pub(super) fn local_variables(&self, head: &Head) -> usize {
        (self.body.iter().fold(0, |bits, literal| bits | variables_of(literal)) >> head.arity())
            .count_ones() as usize
    }

    /// The needed variables of the head that it mentions or binds, as bits.
    pub(super) fn mentioned(&self, head: &Head) -> u64 {
        head.mentioned_by(&self.body)
            | self.binding.map_or(0, |(position, _)| head.needed & 1 << position)
    }

    /// Whether it has a constant other than the name of a predicate that is passed.
    fn has_constant(&self, work: &Workspace) -> bool {
        let has_constant = |literal: &Literal| {
            let passed =
                literal.functor().and_then(|functor| work.star.oracle.predicate_position(functor));
            literal
                .args
                .iter()
                .enumerate()
                .any(|(position, arg)| arg.variable().is_none() && Some(position) != passed)
        };
        self.binding.is_some_and(|(_, value)| value.variable().is_none())
            || self.body.iter().any(has_constant)
    }
}

impl Parts {
    /// Starts with the parts that have no literal, and offers the pool the clauses that have no
    /// body.
    pub(super) fn new(work: &mut Workspace, head: &Head) -> Result<Parts, Stop> {
        let mut parts = Parts {
            list: Vec::new(),
            sizes_seen: FxHashMap::default(),
            has_new_parts: false,
            has_overflowed: false,
        };
        head.offer(work, &[], &head.examples, head.examples.counts())?;
        let positives = head.examples.positives.len();
        for position in
            (0..head.arity()).filter(|&position| head.fixed.iter().all(|&(at, _)| at != position))
        {
            let mut values: Vec<Arg> = (0..position as u8).map(Arg::Universal).collect();
            if work.star.language.constants
                && head.arity() > 1
                && work.star.problem.modes.may_be_constant(head.target, position)
            {
                let of_positives = head
                    .table
                    .rows()
                    .take_while(|&(owner, _)| owner < positives)
                    .map(|(_, row)| row[position]);
                values.extend(commonest(of_positives).into_iter().map(Arg::Constant));
            }
            for value in values {
                let mut coverage = Coverage::none(&work.star.problem.examples);
                for (owner, row) in head.table.rows() {
                    if row[position] == value.value(row) {
                        coverage.insert(owner);
                    }
                }
                let part = Part {
                    body: Vec::new(),
                    binding: Some((position, value)),
                    counts: coverage.counts(),
                    coverage,
                };
                head.offer(work, &[&part], &part.coverage, part.counts)?;
                parts.add(work, head, &part);
            }
        }
        Ok(parts)
    }

    /// Keeps a part, unless it is of no use to a clause or an equivalent part is no larger.
    pub(super) fn add(&mut self, work: &Workspace, head: &Head, part: &Part) {
        let language = &work.star.language;
        let mentioned = part.mentioned(head);
        if part.counts.positives == 0
            || part.coverage.negatives == head.examples.negatives && mentioned == 0
        {
            return;
        }
        if language.linkage == Linkage::FullyConnected {
            let is_local =
                |arg: Arg| arg.variable().is_some_and(|variable| variable >= head.arity());
            if head.with_body(part.body.clone()).loose().any(is_local) {
                return;
            }
        }
        let variables =
            if work.star.settings.max_variables.is_some() { part.local_variables(head) } else { 0 };
        // Among parts of one length, a constant ranks as a little longer, and a negation or a
        // comparison as longer still, so that a plainer part is preferred.
        let oddity = |literal: &Literal| match literal.is_call() {
            true => u8::from(literal.args.iter().any(|arg| arg.variable().is_none())),
            false => 2,
        };
        let oddity = part.body.iter().map(oddity).max().unwrap_or(0);
        let size = (3 * part.body.len() as u8 + oddity, variables as u8);
        let equivalents =
            self.sizes_seen.entry(mix(part.coverage.fingerprint(), mentioned)).or_default();
        if !language.prunes_by(Pruning::Equivalence)
            || !equivalents.iter().any(|other| other.0 <= size.0 && other.1 <= size.1)
        {
            equivalents.push(size);
            self.list.push(part.clone());
            self.has_new_parts = true;
        }
    }

    /// Drops the parts that can no longer be in a cheaper program, and the least promising if there
    /// are too many. Sorts the others, shortest first.
    pub(super) fn prune(&mut self, work: &Workspace, head: &Head, focus: &Focus) {
        self.list.retain(|part| {
            work.tester.cost.may_pay(
                1 + work.star.weights.of_body(&part.body),
                part.counts.positives,
                work.best.total,
            )
        });
        if self.list.len() > head.capacity {
            let rank = |part: &Part| {
                (
                    part.body.len() > SHORT_PART,
                    -(1e6 * focus.promise(&part.coverage, part.counts)) as i64,
                )
            };
            self.list.sort_by_cached_key(rank);
            self.list.truncate(head.capacity * 3 / 4);
            self.has_overflowed = true;
        }
        self.list.sort_by_key(|part| {
            (part.body.len(), part.body.iter().filter(|literal| !literal.is_call()).count())
        });
    }
}
