//! The types of arguments, as the facts and the examples show them.
//!
//! Columns that share an atom are in one *domain*, and only arguments with a domain in common are
//! joined. Each column is also of one [`Kind`]. Nothing here depends on the order of the input.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Star;
use crate::learn::constants::{CATEGORY_SHARING, RANGE_SLACK, TELLING_VALUES};
use crate::logic::{
    Functor, Literal, Moment, Precision, ROW_HEAD, Rule, Term, Terms, View, atom, keep_distinct,
};
use crate::syntax::pattern_of;

/// A set of domains, one bit each.
pub(crate) type Domains = u128;

const QUANTITIES: Domains = 1;
/// Numbers that name things.
const NUMBERED_KEYS: Domains = 2;
const NUMBERS: Domains = QUANTITIES | NUMBERED_KEYS;
const LISTS: Domains = 4;
const COMPOUNDS: Domains = 8;
pub(crate) const STRUCTURES: Domains = LISTS | COMPOUNDS;
/// The atoms that are in no fact.
const OTHER_ATOMS: Domains = 16;
/// Dates, with or without a time, and times of day.
const DATES: Domains = 32;
const TIMES: Domains = 64;
/// The bit of the first domain of atoms. If there are more domains than bits, some share one.
const FIRST_ATOM_DOMAIN: u32 = 7;

/// What a column's values are for.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Kind {
    /// It names a thing, and joins relations. It is never compared with a threshold.
    Key,
    /// It is ordered.
    Quantity,
    /// It is one of a few, shared by things that have nothing else in common.
    Category,
}

/// What a column's place says of the numbers in it.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// It is only a list of values, is arithmetic or is a target's, so it may join any number.
    Values,
    /// The first argument of a target.
    TargetSubject,
    /// It has the numbered things that its relation is about.
    Subject,
    /// It says something of numbered things, and may name others of them.
    OfNumberedThings,
    OfNamedThings,
}

/// The declared and the inferred type of a variable, or of an argument of a predicate.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Type {
    pub(crate) declared: Option<Term>,
    pub(crate) domains: Domains,
}

/// One argument of a predicate that has only facts, of a target, or of a pattern in the examples.
pub(crate) struct Column {
    pub(crate) kind: Kind,
    pub(crate) domains: Domains,
    /// Its distinct values.
    pub(crate) values: Vec<Term>,
    /// Whether some value is in more than one row.
    pub(crate) has_repeats: bool,
}

/// The columns of a problem.
pub(crate) struct Types {
    columns: FxHashMap<Functor, Vec<Column>>,
    /// For each term of the store, the bit of its domain if it is an atom of some fact, or else 0.
    atom_domains: Vec<u8>,
    /// The integers that facts say something about, and the least and the greatest of them.
    keys: FxHashSet<Term>,
    key_range: [f64; 2],
}

impl Type {
    /// Whether one value could have both types. A declaration overrules what was inferred of
    /// numbers.
    #[inline]
    pub(crate) fn agrees(self, other: Type) -> bool {
        match self.declared.zip(other.declared) {
            None => self.domains & other.domains != 0,
            Some((left, right)) => {
                let are_numbers = self.domains & NUMBERS != 0 && other.domains & NUMBERS != 0;
                left == right && (are_numbers || self.domains & other.domains != 0)
            }
        }
    }

    /// Whether it has numbers, dates or times.
    pub(crate) fn is_ordered(self) -> bool {
        self.domains & (NUMBERS | DATES | TIMES) != 0
    }

    pub(crate) fn has_numbers(self) -> bool {
        self.domains & NUMBERS != 0
    }
}

impl Types {
    /// Whether each argument of an atom is of the kind that its column holds.
    pub(crate) fn fits(&self, terms: &Terms, atom: Term) -> bool {
        let Some(functor) = terms.functor(atom) else { return false };
        terms.args(atom).iter().enumerate().all(|(position, &arg)| {
            self.of(functor, position)
                .is_none_or(|column| column.domains & self.domain_of(terms, arg) != 0)
        })
    }

    pub(super) fn new(star: &Star) -> Types {
        let (terms, problem) = (star.terms, star.problem);
        let mut types = Types {
            columns: FxHashMap::default(),
            atom_domains: vec![0; terms.len()],
            keys: FxHashSet::default(),
            key_range: [0.0; 2],
        };
        // Each predicate's name orders it, so that domains are numbered alike for any input order.
        let mut tables: Vec<(Functor, Vec<Vec<Term>>)> = (problem.body.iter())
            .filter(|&&functor| !star.is_target(functor) && star.cancel.check().is_ok())
            .filter_map(|&functor| {
                let rows = star.oracle.table(functor)?.rows();
                let rows = rows.chunks_exact(ROW_HEAD + functor.arity as usize);
                let column = |position| rows.clone().map(|row| row[ROW_HEAD + position]).collect();
                Some((functor, (0..functor.arity as usize).map(column).collect()))
            })
            .collect();
        tables.sort_by_key(|(functor, _)| (terms.text(functor.name), functor.arity));
        types.find_atom_domains(terms, tables.iter().flat_map(|(_, columns)| columns));
        for (_, columns) in tables.iter().filter(|(_, columns)| is_about_numbered_things(columns)) {
            types.keys.extend(columns[0].iter().filter(|term| term.as_small().is_some()));
        }
        types.key_range = range(terms, types.keys.iter().copied());
        for (functor, columns) in tables {
            let has_keys = is_about_numbered_things(&columns);
            let is_arithmetic =
                !has_keys && columns[0].iter().all(|&cell| terms.number(cell).is_some());
            let joins_any_number = functor.arity == 1 || is_arithmetic;
            let column = |(position, cells)| {
                let role = match (joins_any_number, has_keys, position) {
                    (true, ..) => Role::Values,
                    (_, true, 0) => Role::Subject,
                    (_, true, _) => Role::OfNumberedThings,
                    _ => Role::OfNamedThings,
                };
                types.column(terms, cells, role)
            };
            let columns = columns.into_iter().enumerate().map(column).collect();
            types.columns.insert(functor, columns);
        }
        for &target in &problem.examples.targets {
            let atoms = problem.examples.positives.iter().chain(&problem.examples.negatives);
            let atoms = atoms.filter(|&&atom| terms.functor(atom) == Some(target));
            let column = |position| {
                let cells = atoms.clone().map(|&atom| terms.arg(atom, position));
                let cells = cells.filter(|cell| cell.is_ground()).collect();
                types.column(
                    terms,
                    cells,
                    if position == 0 { Role::TargetSubject } else { Role::Values },
                )
            };
            let columns = (0..target.arity as usize).map(column).collect();
            types.columns.insert(target, columns);
        }
        for &predicate in &problem.body {
            let Some(compound) = pattern_of(terms, predicate) else { continue };
            let wholes = compounds_in(terms, &problem.examples.positives, compound);
            let cells = |position: usize| match position {
                0 => wholes.clone(),
                _ => wholes.iter().map(|&whole| terms.arg(whole, position - 1)).collect(),
            };
            if !wholes.is_empty() && problem.is_open && problem.modes.is_empty() {
                let columns = (0..predicate.arity as usize)
                    .map(|at| types.column(terms, cells(at), Role::Values));
                types.columns.insert(predicate, columns.collect());
            }
        }
        types
    }

    /// Puts the atoms of columns that share one in the same domain.
    fn find_atom_domains<'c>(
        &mut self,
        terms: &Terms,
        columns: impl Iterator<Item = &'c Vec<Term>>,
    ) {
        let columns: Vec<&Vec<Term>> = columns.collect();
        let mut sets = petgraph::unionfind::UnionFind::<u32>::new(columns.len());
        let mut first_columns = vec![u32::MAX; self.atom_domains.len()];
        for (cells, number) in columns.iter().zip(0..) {
            for node in cells.iter().filter_map(|cell| cell.as_node().zip(Some(cell))) {
                let first = &mut first_columns[node.0 as usize];
                if *first != u32::MAX {
                    sets.union(*first, number);
                } else if self.domain_of(terms, *node.1) == OTHER_ATOMS {
                    *first = number;
                }
            }
        }
        let mut has_atoms = vec![false; columns.len()];
        for &first in first_columns.iter().filter(|&&first| first != u32::MAX) {
            has_atoms[sets.find_mut(first) as usize] = true;
        }
        let mut numbers = FxHashMap::default();
        let bit = |column: u32| {
            let (set, next) = (sets.find(column), numbers.len() as u32);
            let number = has_atoms[set as usize].then(|| *numbers.entry(set).or_insert(next));
            (FIRST_ATOM_DOMAIN + number.unwrap_or(0) % (Domains::BITS - FIRST_ATOM_DOMAIN)) as u8
        };
        let bits: Vec<u8> = (0..columns.len() as u32).map(bit).collect();
        for (domain, first) in self.atom_domains.iter_mut().zip(first_columns) {
            *domain = bits.get(first as usize).copied().unwrap_or(0);
        }
    }

    fn column(&self, terms: &Terms, mut values: Vec<Term>, role: Role) -> Column {
        let rows = values.len();
        let numbers = values.iter().filter(|&&cell| terms.number(cell).is_some()).count();
        keep_distinct(&mut values);
        values.shrink_to_fit();
        let mut domains = values.iter().fold(0, |all, &value| all | self.domain_of(terms, value));
        let mut of_numbers = self.domains_of_numbers(terms, &values);
        let is_telling = values.len() >= TELLING_VALUES;
        let joins_any_number = role == Role::Values
            || role == Role::TargetSubject && !(is_telling && of_numbers == NUMBERED_KEYS);
        if of_numbers == NUMBERS {
            of_numbers = match role {
                Role::Subject | Role::TargetSubject => NUMBERED_KEYS,
                // If these numbers referred to keys, this many rows would spread over all the keys.
                // They repeat a few values, so they are quantities.
                Role::OfNamedThings if is_telling && rows >= CATEGORY_SHARING * values.len() => {
                    QUANTITIES
                }
                _ => NUMBERS,
            };
        }
        if !joins_any_number {
            domains &= !NUMBERS | of_numbers;
        }
        // A blank or a word among numbers does not change what the column is.
        let kind = if 2 * numbers > rows && of_numbers & QUANTITIES != 0
            || [DATES, TIMES].contains(&domains)
        {
            Kind::Quantity
        } else if rows / values.len().max(1) >= CATEGORY_SHARING.max(values.len()) {
            Kind::Category
        } else {
            Kind::Key
        };
        Column { kind, domains, has_repeats: rows > values.len(), values }
    }

    /// Whether the numbers among some distinct values are quantities, or name the things that facts
    /// are about. Where nothing tells, they may be either.
    fn domains_of_numbers(&self, terms: &Terms, values: &[Term]) -> Domains {
        let numbers = || values.iter().copied().filter(|&value| terms.number(value).is_some());
        let count = numbers().count();
        let shared = numbers().filter(|value| self.keys.contains(value)).count();
        if 2 * shared <= count.min(self.keys.len()) && shared < count.max(1) {
            return if shared == 0 || count >= TELLING_VALUES { QUANTITIES } else { NUMBERS };
        }
        let ([low, high], [first, last]) = (range(terms, numbers()), self.key_range);
        let slack = RANGE_SLACK * (last - first);
        let reaches = [low - first, last - high].map(|gap| gap <= slack);
        // Keys that count from 0 or 1 hold every small quantity by chance. Others do not.
        match (shared == count, count >= TELLING_VALUES, reaches) {
            (true, _, _) if first > 1.0 + slack => NUMBERED_KEYS,
            (true, true, [true, true]) => NUMBERED_KEYS,
            (_, true, [false, false]) => QUANTITIES,
            _ => NUMBERS,
        }
    }

    /// Whether the values that a predicate with rules gave may be compared with a threshold.
    pub(crate) fn are_quantities(&self, terms: &Terms, mut values: Vec<Term>) -> bool {
        let numbers = values.iter().filter(|&&value| terms.number(value).is_some()).count();
        2 * numbers > values.len()
            && (self.keys.is_empty() || {
                keep_distinct(&mut values);
                self.domains_of_numbers(terms, &values) & QUANTITIES != 0
            })
    }

    /// Whether a clause has one variable for both a numbered key and a quantity.
    pub(crate) fn joins_a_key_to_a_quantity(&self, clause: &Rule) -> bool {
        let variables_in = |domains: Domains| {
            let of_literal = move |literal: &'_ Literal| {
                let columns = literal
                    .functor()
                    .filter(|_| literal.has_predicate())
                    .and_then(|functor| self.columns.get(&functor));
                let places = columns.into_iter().flatten().zip(literal.args.clone());
                places
                    .filter(move |(column, _)| column.domains == domains)
                    .filter_map(|(_, arg)| arg.variable())
            };
            clause.literals().flat_map(of_literal)
        };
        self.has_numbered_things()
            && variables_in(NUMBERED_KEYS)
                .any(|key| variables_in(QUANTITIES).any(|other| other == key))
    }

    /// Whether facts say things about numbers, which are then names.
    pub(crate) fn has_numbered_things(&self) -> bool {
        !self.keys.is_empty()
    }

    /// One argument of a target, or of a predicate that has only facts.
    pub(crate) fn of(&self, functor: Functor, position: usize) -> Option<&Column> {
        self.columns.get(&functor).map(|columns| &columns[position])
    }

    /// The distinct values that could stand where `column`'s do: for atoms and numbered keys, those
    /// of every column of their domain.
    pub(crate) fn values_like(&self, terms: &Terms, column: &Column) -> Vec<Term> {
        let is_alike = |value: &Term| {
            let domain = self.domain_of(terms, *value) & column.domains;
            domain >> FIRST_ATOM_DOMAIN != 0
                || domain != 0 && column.kind == Kind::Key && self.keys.contains(value)
        };
        let others = self.columns.values().flatten();
        let others = others.filter(|other| other.domains & column.domains != 0);
        let mut values = column.values.clone();
        values.extend(others.flat_map(|other| &other.values).copied().filter(is_alike));
        keep_distinct(&mut values);
        values.sort_by(|&a, &b| terms.compare(a, b));
        values
    }

    /// The domains that a term may be in. An unbound cell is in none.
    #[inline]
    pub(crate) fn domain_of(&self, terms: &Terms, term: Term) -> Domains {
        let Some(node) = term.as_node() else {
            return if term.as_small().is_some() { NUMBERS } else { 0 };
        };
        match self.atom_domains.get(node as usize) {
            Some(&bit) if bit > 0 => 1 << bit,
            _ => match terms.view(term) {
                View::Int(_) | View::Float(_) => NUMBERS,
                View::Compound(Functor::LIST) => LISTS,
                View::Compound(_) | View::Str(_) | View::Var(_) => COMPOUNDS,
                View::Atom(_) if term == atom::NIL => LISTS,
                View::Atom(text) => match Moment::parse(text) {
                    Some(moment) if moment.precision == Precision::Time => TIMES,
                    Some(_) => DATES,
                    None => OTHER_ATOMS,
                },
            },
        }
    }
}

/// Whether a relation says things about the integers in its first column, as `parcel(1001,crate7)`
/// and `edge(3,8)` do. One that is arithmetic written out does not: `next(3,4)` has one difference
/// throughout, and `less(3,8)` relates a good part of all pairs.
fn is_about_numbered_things(columns: &[Vec<Term>]) -> bool {
    let integers = |cells: &Vec<Term>| cells.iter().filter_map(|cell| cell.as_small()).collect();
    let [subjects, objects, ..] = columns else { return false };
    let rows = subjects.len();
    let [subjects, objects]: [Vec<i64>; 2] = [subjects, objects].map(integers);
    if 2 * subjects.len() <= rows {
        return false;
    } else if subjects.len() < rows || objects.len() < rows {
        return true;
    }
    let differences: FxHashSet<i64> = subjects.iter().zip(&objects).map(|(a, b)| b - a).collect();
    let things: FxHashSet<&i64> = subjects.iter().chain(&objects).collect();
    differences.len() > 1 && 3 * rows < things.len() * things.len()
}

/// The distinct ground terms of one kind inside some atoms.
fn compounds_in(terms: &Terms, atoms: &[Term], compound: Functor) -> Vec<Term> {
    let mut pending: Vec<Term> = atoms.iter().flat_map(|&atom| terms.args(atom)).collect();
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    while let Some(term) = pending.pop() {
        if term.is_ground() && seen.insert(term) {
            found.extend((terms.functor(term) == Some(compound)).then_some(term));
            pending.extend(terms.args(term));
        }
    }
    found
}

/// The least and the greatest of some numbers.
fn range(terms: &Terms, numbers: impl Iterator<Item = Term>) -> [f64; 2] {
    let numbers = numbers.filter_map(|number| terms.number(number));
    numbers.fold([f64::MAX, f64::MIN], |[low, high], number| [low.min(number), high.max(number)])
}
