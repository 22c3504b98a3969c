//! Which columns refer to the rows of other tables, and which way a clause may follow them.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Place;
use super::cells::{folded, is_missing};
use super::keys::{ID_WORDS, Id, as_id, is_named_as_id, key_of};
use super::store::{NamedTable, position_of};
use crate::problem::tables::{Row, Sheet, identifier};

/// The share of a column's values that must be keys of a table, if its name points there, and if not.
const SHARE_IF_NAMED: f64 = 0.5;
const SHARE_IF_UNNAMED: f64 = 0.95;
/// The different whole numbers that it takes for their range alone to show a join. Fewer could be a rating.
const TELLING_VALUES: usize = 16;
/// A column that refers to a key should span it: its least and greatest values lie within this many
/// average gaps of the two ends of the key.
const GAPS_FROM_THE_ENDS: f64 = 6.0;
/// About how many cells of a column are looked up.
const PROBED_CELLS: usize = 2_000;
/// Names of keys that say nothing of their table.
const PLAIN_NAMES: [&str; 4] = ["", "name", "code", "unnamed_0"];
/// Words for a reference to another row of the same table.
const PARENT_WORDS: [&str; 5] = ["parent", "manager", "boss", "supervisor", "reports"];

/// A foreign key. It is a relation from the rows of one table to those of another.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Join {
    pub(crate) from: usize,
    pub(crate) columns: Vec<usize>,
    pub(crate) to: usize,
    pub(crate) referred: Vec<usize>,
    pub(super) grounds: Grounds,
    pub(crate) relation: String,
    /// Whether a clause may go from a row to the one that it refers to, and whether back.
    pub(super) goes_forth: bool,
    pub(super) goes_back: bool,
    /// Whether some keys match only once they are [folded].
    pub(crate) needs_folding: bool,
}

/// Why a join is believed in, the weakest first.
#[derive(Clone, Copy, PartialEq, PartialOrd, Debug)]
pub(super) enum Grounds {
    Values,
    Name,
    Declared,
    Setting,
}

/// The rows that a join links.
#[derive(Default)]
pub(super) struct Links {
    /// Each row, with one that it refers to.
    pub(super) pairs: Vec<(usize, usize)>,
    /// The rows that refer to none, though they have a key.
    pub(super) dangling: Vec<usize>,
    pub(super) needs_folding: bool,
}

impl Join {
    pub(super) fn new(
        from: usize,
        columns: Vec<usize>,
        to: usize,
        referred: Vec<usize>,
        grounds: Grounds,
    ) -> Join {
        Join {
            from,
            columns,
            to,
            referred,
            grounds,
            relation: String::new(),
            goes_forth: false,
            goes_back: false,
            needs_folding: false,
        }
    }

    pub(super) fn is_used(&self) -> bool {
        self.goes_forth || self.goes_back
    }

    pub(super) fn starts_at(&self, place: Place) -> bool {
        self.from == place.table && self.columns.contains(&place.column)
    }

    pub(super) fn ends_at(&self, place: Place) -> bool {
        self.to == place.table && self.referred.contains(&place.column)
    }

    /// Matches keys as they are written, or else folded.
    pub(super) fn links(&self, from: &Sheet, to: &Sheet) -> Links {
        let key = |row: &Row, columns: &[usize], is_folded: bool| {
            let cell = |&column: &usize| {
                let cell = &*row.cells[column];
                (!cell.is_empty())
                    .then(|| if is_folded { folded(cell).into_owned() } else { cell.to_owned() })
            };
            columns.iter().map(cell).collect::<Option<SmallVec<[String; 1]>>>()
        };
        let index = |is_folded: bool| {
            let mut rows = FxHashMap::<_, SmallVec<[usize; 1]>>::default();
            for (number, row) in to.rows.iter().enumerate() {
                if let Some(key) = key(row, &self.referred, is_folded) {
                    rows.entry(key).or_default().push(number);
                }
            }
            rows
        };
        let (exact, loose, mut links) =
            (index(false), std::cell::LazyCell::new(|| index(true)), Links::default());
        for (number, row) in from.rows.iter().enumerate() {
            let Some(written) = key(row, &self.columns, false) else { continue };
            let loosely = || {
                loose.get(&key(row, &self.columns, true)?).inspect(|_| links.needs_folding = true)
            };
            match exact.get(&written).or_else(loosely) {
                Some(found) => links.pairs.extend(found.iter().map(|&other| (number, other))),
                None if written.iter().any(|cell| is_missing(cell)) => {}
                None => links.dangling.push(number),
            }
        }
        links
    }
}

/// The foreign keys that the database declares, less those that name no table or column of it.
pub(super) fn declared(tables: &[NamedTable]) -> Vec<Join> {
    let mut joins = Vec::new();
    for (from, table) in tables.iter().enumerate() {
        for key in &table.declared.foreign_keys {
            let Some(to) = position_of(tables.iter().map(|table| &table.name), &key.table) else {
                continue;
            };
            let referred = match &key.referred[..] {
                [] => key_of(&tables[to], |_| true),
                names => {
                    names.iter().filter_map(|name| position_of(&tables[to].header, name)).collect()
                }
            };
            if referred.len() == key.columns.len() && !referred.is_empty() {
                joins.push(Join::new(from, key.columns.clone(), to, referred, Grounds::Declared));
            }
        }
    }
    joins
}

/// A column with a different value in each row, which other columns may refer to.
struct Candidate<'t> {
    place: Place,
    is_main_key: bool,
    values: FxHashSet<std::borrow::Cow<'t, str>>,
    /// Its least and greatest value, if all are whole numbers.
    ends: Option<(i64, i64)>,
}

/// Adds to `joins` the likeliest one for each column that `is_open`, going by its name and its values.
pub(super) fn infer(
    tables: &[NamedTable],
    joins: &mut Vec<Join>,
    is_open: impl Fn(Place) -> bool,
    label: Place,
) {
    let places = || {
        (0..tables.len()).flat_map(|table| {
            (0..tables[table].header.len()).map(move |column| Place { table, column })
        })
    };
    let keys: Vec<Vec<usize>> = tables.iter().map(|table| key_of(table, |_| true)).collect();
    let candidate = |place: Place| {
        let table = &tables[place.table];
        as_id(table, place.column).filter(|&id| id != Id::Repeated && place != label)?;
        let values: FxHashSet<_> =
            table.sheet.column(place.column).map(|(cell, _)| folded(cell)).collect();
        let ends = ends(values.iter().map(|value| &**value));
        Some(Candidate { place, is_main_key: keys[place.table] == [place.column], values, ends })
    };
    let candidates: Vec<Candidate> = places().filter_map(candidate).collect();
    for place in places().filter(|&place| is_open(place) && place != label) {
        let is_reverse = |other: &&Candidate| {
            joins.iter().any(|join| join.starts_at(other.place) && join.ends_at(place))
        };
        let others = candidates.iter().filter(|other| other.place != place && !is_reverse(other));
        let is_own_key = keys[place.table] == [place.column];
        let weighed = others
            .filter_map(|other| Some((weigh(tables, place, is_own_key, other)?, other.place)));
        let best = weighed.reduce(|best, next| if next.0 > best.0 { next } else { best });
        if let Some(((grounds, ..), to)) =
            best.filter(|_| !joins.iter().any(|join| join.starts_at(place)))
        {
            joins.push(Join::new(
                place.table,
                vec![place.column],
                to.table,
                vec![to.column],
                grounds,
            ));
        }
    }
}

/// The evidence that the column at `place` refers to `key`: its grounds, whether the key is named
/// after its table, and how much of the key it uses. `None` if there is too little.
fn weigh(
    tables: &[NamedTable],
    place: Place,
    is_own_key: bool,
    key: &Candidate,
) -> Option<(Grounds, bool, f64)> {
    let (table, other) = (&tables[place.table], &tables[key.place.table]);
    let cells =
        || table.sheet.column(place.column).map(|cell| cell.0).filter(|cell| !is_missing(cell));
    let probed: Vec<&str> = cells().step_by(table.sheet.rows.len() / PROBED_CELLS + 1).collect();
    let share = probed.iter().filter(|cell| key.values.contains(&folded(cell))).count() as f64
        / probed.len().max(1) as f64;
    let (header, key_header) = (&table.header[place.column], &other.header[key.place.column]);
    let (name, is_same_table) = (identifier(header), place.table == key.place.table);
    let is_plain = PLAIN_NAMES.contains(&&*name) || ID_WORDS.contains(&&*name);
    // Where two tables have a key of one name, the one that it is named after is referred to.
    let is_named_after_own = is_own_key && names_table(header, &table.name);
    let is_named = !is_named_after_own
        && (name == identifier(key_header) && !is_plain && !is_same_table
            || key.is_main_key && names_table(header, &other.name)
            || key.is_main_key
                && is_same_table
                && name.split('_').any(|word| PARENT_WORDS.contains(&word)));
    if share < if is_named { SHARE_IF_NAMED } else { SHARE_IF_UNNAMED } || is_named_after_own {
        return None;
    }
    let values: FxHashSet<_> =
        cells().map(folded).filter(|value| key.values.contains(value)).collect();
    let used = values.len() as f64 / key.values.len() as f64;
    let has_telling_values = match key.ends.zip(ends(values.iter().map(|value| &**value))) {
        None => true,
        // Two columns that each count rows from 1 share their values by chance, which is no
        // evidence of a join.
        Some(_) if is_own_key => share == 1.0 && used == 1.0 && values.len() >= TELLING_VALUES,
        Some(((least, most), (low, high))) => {
            let slack = GAPS_FROM_THE_ENDS
                * (most.abs_diff(least) as f64 / values.len() as f64 - 1.0).max(0.0);
            key.is_main_key
                && (values.len() >= TELLING_VALUES || is_named_as_id(header) && used == 1.0)
                && low.abs_diff(least).max(high.abs_diff(most)) as f64 <= slack + 1.0
        }
    };
    let grounds = if is_named { Grounds::Name } else { Grounds::Values };
    (is_named || has_telling_values).then(|| (grounds, names_table(key_header, &other.name), used))
}

fn ends<'v>(values: impl Iterator<Item = &'v str>) -> Option<(i64, i64)> {
    let numbers: Vec<i64> = values.map(|value| value.parse().ok()).collect::<Option<_>>()?;
    Some((*numbers.iter().min()?, *numbers.iter().max()?))
}

/// Whether a header such as `customer`, `billing_customer_id` or `custID` names the table `customers`.
fn names_table(header: &str, table: &str) -> bool {
    let (name, table) = (identifier(header), identifier(table));
    let mut words: Vec<&str> = name
        .split('_')
        .filter(|word| !ID_WORDS.contains(word) && !["fk", "ref", "code"].contains(word))
        .collect();
    let is_id = words.len() < name.split('_').count() || name.ends_with("id");
    if let Some(last) = words.last_mut().filter(|last| name.ends_with(**last)) {
        *last = last.strip_suffix("id").unwrap_or(last);
    }
    let table = table.replace('_', "");
    let is_singular = |stem: &str| {
        let plurals = [
            stem.to_owned(),
            format!("{stem}s"),
            format!("{stem}es"),
            format!("{}ies", stem.trim_end_matches('y')),
        ];
        // `orders` in a table of customers is how many there are, and not which.
        plurals.contains(&table) && (is_id || stem != table || !stem.ends_with('s'))
            || is_id && stem.len() >= 3 && table.starts_with(stem)
    };
    (0..words.len()).any(|first| is_singular(&words[first..].concat()))
}

/// Says which way each join may be followed: away from the `target` table, and so to all that is
/// related to one of its rows. A join that `is_narrow` may also lead from that row to its siblings.
/// Returns which tables are reached.
pub(super) fn direct(
    joins: &mut [Join],
    tables: usize,
    target: usize,
    is_narrow: impl Fn(usize) -> bool,
) -> Vec<bool> {
    let mut depths = vec![None; tables];
    depths[target] = Some(0);
    for depth in 0..tables {
        for [near, far] in
            joins.iter().flat_map(|join| [[join.from, join.to], [join.to, join.from]])
        {
            if depths[near] == Some(depth) {
                depths[far].get_or_insert(depth + 1);
            }
        }
    }
    for (number, join) in
        joins.iter_mut().enumerate().filter(|(_, join)| depths[join.from].is_some())
    {
        let is_sideways = join.from == target || depths[join.from] == depths[join.to];
        join.goes_back = depths[join.to] < depths[join.from] || is_sideways && is_narrow(number);
    }
    for number in 0..joins.len() {
        // If a row can only be reached from the one that it refers to, going there leads nowhere new.
        let table = joins[number].from;
        let enters = |(at, other): (usize, &Join)| {
            at != number
                && (other.from == table && other.goes_back
                    || other.to == table && depths[other.from] <= depths[table])
        };
        let is_only_way_in =
            table != target && table != joins[number].to && !joins.iter().enumerate().any(enters);
        joins[number].goes_forth = depths[table].is_some() && !is_only_way_in;
    }
    depths.iter().map(Option::is_some).collect()
}
