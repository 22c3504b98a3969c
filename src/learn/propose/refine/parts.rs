//! The parts that bodies are made of, and the clause that some of them make.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::focus::Focus;
use crate::engine::Stop;
use crate::learn::coverage::{Counts, Coverage, mix};
use crate::learn::language::Linkage;
use crate::learn::propose::values::commonest;
use crate::learn::propose::vocabulary::{Variable, variables_of};
use crate::learn::propose::{Workspace, witnessed};
use crate::learn::test::table::Table;
use crate::learn::{Outcome, Via};
use crate::logic::{Arg, Functor, Literal, Rule, Symbol, Term, Tuple};
use crate::problem::{Constant, Pruning};

/// The most parts, or unfinished clauses of one length, that are kept; and the most words of their
/// coverage.
const MOST_KEPT: usize = 30_000;
const MOST_KEPT_WORDS: usize = 1 << 21;
const LEAST_KEPT: usize = 64;
/// More heads of one target than this share that room.
const HEADS_WITH_FULL_ROOM: usize = 5;

/// A target, with a variable for each argument. Where `#` declares one to be a constant, there is a
/// head for each value.
pub(super) struct Head {
    pub(super) target: Functor,
    fixed: Vec<(usize, Arg)>,
    pub(super) variables: Vec<Variable>,
    /// Its ground examples, less those that the background decides, and their arguments.
    pub(super) examples: Coverage,
    pub(super) table: Table,
    /// The variables that a clause must mention, as bits.
    pub(super) needed: u64,
    /// How many things with a coverage may be kept at a time.
    pub(super) room: usize,
}

/// Literals that are linked by variables of their own. Those are numbered from the head's arity on.
#[derive(Clone)]
pub(super) struct Part {
    pub(super) body: Vec<Literal>,
    /// A part with no literal puts a constant, or an earlier variable, at one position of the head.
    pub(super) binding: Option<(usize, Arg)>,
    pub(super) coverage: Coverage,
    pub(super) counts: Counts,
}

/// The parts found so far. Of those that prove the same examples, only the smallest is kept.
pub(super) struct Parts {
    pub(super) list: Vec<Part>,
    /// By fingerprint: the literals and variables of each part that was taken.
    known: FxHashMap<u64, SmallVec<[(u8, u8); 2]>>,
    pub(super) has_news: bool,
    pub(super) has_overflowed: bool,
}

impl Head {
    pub(super) fn all(work: &mut Workspace, target: Functor) -> Vec<Head> {
        let (terms, modes) = (work.star.terms, &work.star.problem.modes);
        let positions: Vec<usize> = (0..target.arity as usize)
            .filter(|&at| modes.of(target, at).constant == Constant::Must)
            .collect();
        let (mut places, mut groups) =
            (FxHashMap::<Tuple, usize>::default(), Vec::<Vec<(usize, Term)>>::new());
        for (number, atom) in work.tester.examiner.undecided(target).filter(|_| target.arity > 0) {
            let place = *places
                .entry(positions.iter().map(|&at| terms.arg(atom, at)).collect())
                .or_insert(groups.len());
            groups.resize(groups.len().max(place + 1), Vec::new());
            groups[place].push((number, atom));
        }
        let fixed = |atom: Term| {
            positions.iter().map(|&at| (at, Arg::Constant(terms.arg(atom, at)))).collect()
        };
        let mut heads: Vec<Head> = groups
            .iter()
            .filter_map(|atoms| Head::new(work, target, fixed(atoms[0].1), atoms))
            .collect();
        let sharers = heads.len().div_ceil(HEADS_WITH_FULL_ROOM);
        heads.iter_mut().for_each(|head| head.room = (head.room / sharers).max(LEAST_KEPT));
        heads
    }

    fn new(
        work: &mut Workspace,
        target: Functor,
        fixed: Vec<(usize, Arg)>,
        atoms: &[(usize, Term)],
    ) -> Option<Head> {
        let (star, vocabulary, arity) = (work.star, work.vocabulary(), target.arity as usize);
        let (mut examples, mut table) = (Coverage::none(&star.problem.examples), Table::new(arity));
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
        let is_free = |position: &usize| fixed.iter().all(|own| own.0 != *position);
        let needed = (0..arity)
            .filter(is_free)
            .filter(is_needed)
            .fold(0, |bits, position| bits | 1 << position);
        let room = MOST_KEPT.min(MOST_KEPT_WORDS / examples.words() as usize);
        (!examples.positives.is_clear()).then_some(Head {
            target,
            fixed,
            variables,
            examples,
            table,
            needed,
            room,
        })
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

    /// The clause that some parts make. Those that only test come last, as a reader expects.
    pub(super) fn clause(&self, mut parts: Vec<&Part>) -> Rule {
        parts.sort_by_key(|part| (!part.body.iter().any(Literal::is_call), part.body.len()));
        let (mut body, mut offset) = (Vec::new(), 0);
        for part in &parts {
            let apart = |arg: Arg| match arg.variable() {
                Some(variable) if variable >= self.arity() => {
                    Arg::Universal((variable + offset) as u8)
                }
                _ => arg,
            };
            body.extend(part.body.iter().map(|literal| literal.map_args(apart)));
            offset += part.own_variables(self);
        }
        let mut clause = self.with_body(body);
        for (position, value) in
            parts.iter().filter_map(|part| part.binding).chain(self.fixed.iter().copied())
        {
            let (old, new) = (
                clause.head.args[position],
                value.variable().map_or(value, |other| clause.head.args[other]),
            );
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
        // A clause that is closed comes with its parent's coverage.
        let is_closed = matches!(outcome, Outcome::NoAnswer | Outcome::NoGain | Outcome::Duplicate);
        let proved = || (!is_closed).then(|| coverage.counts());
        work.journal.note_lazily(Via::Refining, outcome, &|| {
            (witnessed(tester, &clause(), example()), negative(), proved())
        });
    }

    /// Puts the clause that some parts make in the pool, if it is worth keeping and is allowed.
    /// True if the pool then has it, or one as good.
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
        // forbids.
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
    pub(super) fn own_variables(&self, head: &Head) -> usize {
        (self.body.iter().fold(0, |bits, literal| bits | variables_of(literal)) >> head.arity())
            .count_ones() as usize
    }

    pub(super) fn mentioned(&self, head: &Head) -> u64 {
        head.mentioned_by(&self.body)
            | self.binding.map_or(0, |(position, _)| head.needed & 1 << position)
    }

    /// Whether it has a constant other than the name of a predicate that is passed.
    fn has_constant(&self, work: &Workspace) -> bool {
        let has_own = |literal: &Literal| {
            let passed =
                literal.functor().and_then(|functor| work.star.oracle.predicate_position(functor));
            literal
                .args
                .iter()
                .enumerate()
                .any(|(position, arg)| arg.variable().is_none() && Some(position) != passed)
        };
        self.binding.is_some_and(|(_, value)| value.variable().is_none())
            || self.body.iter().any(has_own)
    }
}

impl Parts {
    /// The parts that have no literal. It also offers the clauses that have no body.
    pub(super) fn new(work: &mut Workspace, head: &Head) -> Result<Parts, Stop> {
        let mut parts = Parts {
            list: Vec::new(),
            known: FxHashMap::default(),
            has_news: false,
            has_overflowed: false,
        };
        head.offer(work, &[], &head.examples, head.examples.counts())?;
        let positives = head.examples.positives.len();
        for position in
            (0..head.arity()).filter(|&position| head.fixed.iter().all(|own| own.0 != position))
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
                head.table
                    .rows()
                    .filter(|(_, row)| row[position] == value.value(row))
                    .for_each(|(owner, _)| coverage.insert(owner));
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

    /// Keeps a part if it can do something for a clause that no part as small does.
    pub(super) fn add(&mut self, work: &Workspace, head: &Head, part: &Part) {
        let (mentioned, language) = (part.mentioned(head), &work.star.language);
        if part.counts.positives == 0
            || part.coverage.negatives == head.examples.negatives && mentioned == 0
        {
            return;
        }
        if language.linkage == Linkage::FullyConnected {
            let is_own = |arg: Arg| arg.variable().is_some_and(|variable| variable >= head.arity());
            if head.with_body(part.body.clone()).loose().any(is_own) {
                return;
            }
        }
        let variables =
            if work.star.settings.max_variables.is_some() { part.own_variables(head) } else { 0 };
        // A constant counts as a little longer, and a negation as longer still, so that a plainer
        // part takes its place.
        let oddity = |literal: &Literal| match literal.is_call() {
            true => u8::from(literal.args.iter().any(|arg| arg.variable().is_none())),
            false => 2,
        };
        let oddity = part.body.iter().map(oddity).max().unwrap_or(0);
        let size = (3 * part.body.len() as u8 + oddity, variables as u8);
        let rivals = self.known.entry(mix(part.coverage.fingerprint(), mentioned)).or_default();
        if !language.prunes_by(Pruning::Equivalence)
            || !rivals.iter().any(|rival| rival.0 <= size.0 && rival.1 <= size.1)
        {
            rivals.push(size);
            self.list.push(part.clone());
            self.has_news = true;
        }
    }

    /// Drops the parts that can no longer pay, and the least promising if they are too many. The
    /// shortest come first.
    pub(super) fn weed(&mut self, work: &Workspace, head: &Head, focus: &Focus) {
        self.list.retain(|part| {
            work.tester.cost.may_pay(
                1 + work.star.weights.of_body(&part.body),
                part.counts.positives,
                work.best.total,
            )
        });
        if self.list.len() > head.room {
            let rank = |part: &Part| {
                (part.body.len() > 2, -(1e6 * focus.promise(&part.coverage, part.counts)) as i64)
            };
            self.list.sort_by_cached_key(rank);
            self.list.truncate(head.room * 3 / 4);
            self.has_overflowed = true;
        }
        self.list.sort_by_key(|part| {
            (part.body.len(), part.body.iter().filter(|literal| !literal.is_call()).count())
        });
    }
}
