//! The values and the tests that can be worked out from a table of bindings, the smallest first.
//!
//! Each is one literal on smaller values. Of those that behave alike on the table only the first is
//! kept, so there are far fewer of them than there are bodies.

pub(super) mod body;
mod trial;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use self::body::{Args, Body, variable};
use self::trial::{Finding, Trial};
use crate::engine::Stop;
use crate::learn::constants::evaluation::{LOOK_UPS_IN_A_STEP, WORDS_IN_A_STEP};
use crate::learn::constants::recursion::{
    MOST_IN_STOCK, MOST_OUTPUT_CONSTANTS, MOST_STOCKED_ROWS, ROWS_IN_A_BATCH, USUAL_TEST,
};
use crate::learn::coverage::mix;
use crate::learn::evaluate::table::BindingTable;
use crate::learn::specialise::Workspace;
use crate::learn::specialise::values::commonest;
use crate::learn::specialise::vocabulary::{Variable, is_value};
use crate::learn::star::types::Type;
use crate::logic::{Arg, Literal, Sign, Term, atom};

/// Something that a body works out from the given variables.
pub(crate) struct Value {
    pub(crate) body: Body,
    pub(crate) result: Arg,
    /// Its literals and constants, where one that serves twice counts twice.
    pub(crate) size: usize,
    pub(crate) variable: Variable,
    /// What it is for each owner. Some may have no value, or several.
    pub(crate) table: BindingTable,
}

/// A body that holds for some of the owners.
pub(crate) struct Test {
    pub(crate) body: Body,
    pub(crate) size: usize,
    pub(crate) holds: FixedBitSet,
}

/// The tests that a stock has.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tests {
    None,
    /// Those of one literal, with no constant.
    Plain,
    /// Also those with constants or thresholds, and conjunctions.
    All,
}

/// The places of some values in a stock.
type Places = SmallVec<[usize; 3]>;

impl Tests {
    /// The tests that may guard a recursive clause. Among a handful of examples, a constant or a
    /// conjunction would only pick one out.
    pub(crate) fn for_guards(work: &Workspace) -> Tests {
        if work.star.language.has_evidence { Tests::All } else { Tests::Plain }
    }
}

/// The work of making the values and tests of one size.
enum Task {
    /// Try each literal on these values.
    Literals(Places),
    /// Try each literal on these values with constants, and the thresholds.
    Variants(Places),
    Constants,
    Equations,
    /// Join this test with each earlier one.
    Conjunctions(usize),
}

/// The values and tests on one table, which has a row for each owner.
pub(crate) struct Stock {
    pub(crate) values: Vec<Value>,
    pub(crate) tests: Vec<Test>,
    /// The size that is being made. All smaller ones are done.
    pub(crate) size: usize,
    pub(crate) spent: u64,
    /// Whether nothing is left to make, or there is no room for more.
    pub(crate) is_finished: bool,
    wanted: Tests,
    /// Whether its literals may call the instances of the schemes.
    invents: bool,
    /// Whether a literal that often gives nothing counts twice.
    prefers_total: bool,
    /// How many variables are given. They are the first values.
    pub(crate) given: usize,
    pub(crate) owners: usize,
    /// The constants that count as values.
    constants: Vec<Term>,
    /// What is left to do for this size, the next task last.
    tasks: Vec<Task>,
    /// The values that have been made, and that count as of the next size.
    later: Vec<Value>,
    /// A hash of the behaviour of each value and test, with its place.
    behaviours: FxHashMap<u64, usize>,
    /// For each kind of call, how often it gave no answer at all. It is `None` once it gave one.
    failures: FxHashMap<u64, Option<usize>>,
    rows: usize,
}

impl Value {
    /// The given variables that it is worked out from, as bits.
    pub(crate) fn uses(&self) -> u64 {
        let own = self.result.variable().filter(|&number| number < self.body.given);
        self.body.uses() | own.map_or(0, |number| 1 << number)
    }
}

impl Test {
    /// Of two tests that behave alike, the one for which this is less is the plainer to read.
    fn oddity(&self) -> (usize, usize) {
        let of_literal =
            |literal: &Literal| literal.args.len() + usize::from(literal.sign == Sign::Negated);
        (self.size, self.body.literals.iter().map(of_literal).sum())
    }
}

/// A hash of the owners that a test holds for, and of the variables that it mentions.
fn behaviour_of(holds: &FixedBitSet, uses: u64) -> u64 {
    holds.as_slice().iter().fold(uses, |hash, &word| mix(hash, word as u64))
}

impl Stock {
    /// A stock of only the given variables.
    pub(crate) fn new(
        work: &Workspace,
        (table, variables): (&BindingTable, &[Variable]),
        wanted: Tests,
        constants: &[Term],
    ) -> Stock {
        let mut stock = Stock {
            values: Vec::new(),
            tests: Vec::new(),
            size: 0,
            spent: 0,
            is_finished: variables.len() > work.star.language.variables,
            wanted,
            invents: false,
            prefers_total: false,
            given: variables.len(),
            owners: table.len(),
            constants: constants.to_vec(),
            tasks: Vec::new(),
            later: Vec::new(),
            behaviours: FxHashMap::default(),
            failures: FxHashMap::default(),
            rows: 0,
        };
        for (number, &of_column) in variables.iter().enumerate() {
            let (body, table) = (Body::new(stock.given), table.projected(number));
            stock.behaviours.extend(table.fingerprint(1).map(|behaviour| (behaviour, number)));
            stock.values.push(Value {
                body,
                result: variable(number),
                size: 0,
                variable: of_column,
                table,
            });
        }

        work.tester.spend(1 + (table.len() * table.width) as u64 / LOOK_UPS_IN_A_STEP);
        stock
    }

    pub(crate) fn inventing(self, invents: bool) -> Stock {
        Stock { invents, ..self }
    }

    pub(crate) fn preferring_total_values(self) -> Stock {
        Stock { prefers_total: true, ..self }
    }

    /// The tests that a head can make by itself, as `p(A,A)` and `p([],A)` do.
    fn equations(&self, work: &Workspace) -> Vec<Finding> {
        let (star, mut found) = (work.star, Vec::new());
        for (number, own) in self.values[..self.given].iter().enumerate() {
            let agrees = |other: &&Value| other.variable.value_type.agrees(own.variable.value_type);
            let mut others: Args =
                self.values[..number].iter().filter(agrees).map(|other| other.result).collect();
            if star.language.constants {
                // The value that a recursion ends at, such as `0`, is one call however many
                // examples lead to it. It is never among the commonest, so the least value is tried
                // too.
                let plain = || own.table.column(0).filter(|&term| is_value(star, term));
                let least = plain().min_by(|&a, &b| star.terms.compare(a, b));
                let constants = least.into_iter().chain(self.constants.iter().copied());
                others.extend(
                    constants
                        .chain(
                            commonest(star.terms, plain()).into_iter().take(MOST_OUTPUT_CONSTANTS),
                        )
                        .map(Arg::Constant),
                );
            }
            for other in others {
                let is_equal = |&owner: &usize| match other.variable() {
                    Some(earlier) => own.table.row(owner) == self.values[earlier].table.row(owner),
                    None => own.table.row(owner) == [other.value(&[])],
                };
                let mut holds = FixedBitSet::with_capacity(self.owners);
                holds.extend((0..self.owners).filter(is_equal));
                work.tester.spend(self.owners as u64 / (4 * LOOK_UPS_IN_A_STEP));
                let mut body = Body::new(self.given);
                body.literals.push(Literal::comparison(atom::EQUALS, own.result, other));
                found.push(Finding::Test(Test { body, size: 1, holds }));
            }
        }
        found
    }

    /// Does the next few tasks.
    pub(crate) fn grow(&mut self, work: &mut Workspace) -> Result<(), Stop> {
        let (star, tester) = (work.star, work.tester);
        let vocabulary =
            if self.invents { work.schemes()?.vocabulary.clone() } else { work.vocabulary() };
        let start = tester.steps();
        if self.tasks.is_empty() {
            self.start_next_size(vocabulary.widest());
        }
        let count = (ROWS_IN_A_BATCH / self.owners.max(1)).clamp(1, self.tasks.len().max(1));
        let mut batch = self.tasks.split_off(self.tasks.len().saturating_sub(count));
        batch.reverse();
        let trials = star.in_parallel(&batch, |task| {
            let mut trial = Trial::new(tester, &vocabulary, &work.unusable, self);
            match *task {
                Task::Literals(ref chosen) => trial.try_all(chosen, false)?,
                Task::Variants(ref chosen) => trial.try_all(chosen, true)?,
                Task::Constants => trial.found = self.constant_values(work),
                Task::Equations => trial.found = self.equations(work),
                Task::Conjunctions(place) => {
                    let words = place * self.tests[place].holds.as_slice().len();
                    tester.spend((place + words) as u64 / WORDS_IN_A_STEP);
                    trial.found = self.conjunctions(place);
                }
            }
            Ok(trial.finish())
        })?;
        for finding in trials.into_iter().flatten() {
            if let Finding::Unusable(mode) = finding {
                work.unusable.insert(mode);
            }
            self.keep(finding);
        }
        let largest = self.values.last().map_or(0, |value| value.size);
        self.is_finished |= self.tasks.is_empty()
            && (self.size + 1 >= star.language.longest_recursive()
                || self.size > 2 * largest + 1 + usize::from(self.wanted == Tests::All)
                    && self.later.is_empty());
        self.spent += 1 + tester.steps() - start;
        Ok(())
    }

    /// Lists the tasks of the next size. A literal takes up to `widest` arguments.
    fn start_next_size(&mut self, widest: usize) {
        self.size += 1;
        self.values.append(&mut self.later);
        self.tasks = self.choices(self.size - 1, widest).into_iter().map(Task::Literals).collect();
        self.tasks.extend((self.size == 1).then_some(Task::Constants));
        if self.wanted == Tests::All {
            self.tasks.extend((self.size == 1).then_some(Task::Equations));
            if (2..=USUAL_TEST).contains(&self.size) {
                self.tasks.extend(self.choices(self.size - 2, 2).into_iter().map(Task::Variants));
            }
            self.tasks.extend((1..self.tests.len()).map(Task::Conjunctions));
        }
        self.tasks.reverse();
    }

    /// The sets of up to three values whose sizes add up to `left`.
    fn choices(&self, left: usize, widest: usize) -> Vec<Places> {
        let values = &self.values;
        // The values are in order of size.
        let of_size = |size: usize, from: usize| {
            values.partition_point(|value| value.size < size).max(from)
                ..values.partition_point(|value| value.size <= size)
        };
        let mut tasks: Vec<Places> = of_size(left, 0).map(|only| smallvec![only]).collect();
        for first in
            (0..values.len()).take_while(|&first| widest > 1 && 2 * values[first].size <= left)
        {
            let left = left - values[first].size;
            tasks.extend(of_size(left, first + 1).map(|second| smallvec![first, second]));
            // A literal of three arguments, given three values, has no output and is only a test.
            // There are very many of those, so they are tried only on the smallest values.
            let is_wide = widest > 3 || widest == 3 && self.size <= 2 && self.wanted != Tests::None;
            for second in
                (first + 1..values.len()).take_while(|&at| is_wide && 2 * values[at].size <= left)
            {
                let thirds = of_size(left - values[second].size, second + 1);
                tasks.extend(thirds.map(|third| smallvec![first, second, third]));
            }
            if tasks.len() > MOST_STOCKED_ROWS {
                break;
            }
        }
        tasks
    }

    fn constant_values(&self, work: &Workspace) -> Vec<Finding> {
        let value = |&constant: &Term| {
            let mut table = BindingTable::new(1);
            for owner in 0..self.owners {
                table.push(owner, &[constant], &[]);
            }
            let domains = work.star.types().domain_of(work.star.terms, constant);
            let variable = Variable::of_type(Type { declared: None, domains });
            let (body, result) = (Body::new(self.given), Arg::Constant(constant));
            Finding::Value(Value { body, result, size: 1, variable, table })
        };
        self.constants.iter().filter(|_| work.star.language.constants).map(value).collect()
    }

    /// The tests of the current size that are one test and an earlier one.
    fn conjunctions(&self, place: usize) -> Vec<Finding> {
        let last = &self.tests[place];
        let mut found = Vec::new();
        for first in self.tests[..place].iter().filter(|first| first.size + last.size == self.size)
        {
            let mut holds = last.holds.clone();
            holds.intersect_with(&first.holds);
            let uses = first.body.uses() | last.body.uses();
            if !holds.is_clear()
                && holds != first.holds
                && holds != last.holds
                && !self.behaviours.contains_key(&behaviour_of(&holds, uses))
            {
                let mut body = first.body.clone();
                body.join(&last.body, variable(0));
                found.push(Finding::Test(Test { body, size: self.size, holds }));
            }
        }
        found
    }

    /// Stocks a value or a test, unless a plainer one behaves like it. A test must tell some owners apart.
    fn keep(&mut self, finding: Finding) {
        match finding {
            Finding::Value(value) => {
                let has_room = self.values.len() < MOST_IN_STOCK && self.rows < MOST_STOCKED_ROWS;
                if has_room
                    && self
                        .behaviours
                        .insert(value.table.fingerprint(1).unwrap_or(0), self.values.len())
                        .is_none()
                {
                    self.rows += value.table.len();
                    if value.size > self.size { &mut self.later } else { &mut self.values }
                        .push(value);
                }
                self.is_finished |= !has_room;
            }
            Finding::Test(test)
                if (1..self.owners).contains(&test.holds.count_ones(..))
                    && self.tests.len() < MOST_IN_STOCK =>
            {
                let place = *self
                    .behaviours
                    .entry(behaviour_of(&test.holds, test.body.uses()))
                    .or_insert(self.tests.len());
                match self.tests.get_mut(place) {
                    Some(twin) if test.oddity() < twin.oddity() => *twin = test,
                    Some(_) => {}
                    None => self.tests.push(test),
                }
            }
            Finding::Call { kind, has_answer } => {
                let failures = self.failures.entry(kind).or_insert(Some(0));
                *failures = failures.filter(|_| !has_answer).map(|count| count + 1);
            }
            Finding::Test(_) | Finding::Unusable(_) => {}
        }
    }

    /// The greatest size of which everything has been made.
    pub(crate) fn finished_size(&self) -> usize {
        self.size - usize::from(!self.tasks.is_empty() && !self.is_finished)
    }
}
