//! The kind of each column of a table (numbers, words or ids), and the fact that each cell gives.

use rustc_hash::FxHashSet;

use crate::engine::is_reserved;
use crate::logic::{Functor, Term, Terms};
use crate::logic::{first_free, numbered};
use crate::problem::slips::is_protected;
use crate::problem::tables::{Decimal, Number, Sheet, identifier};

/// The spellings of a missing value, in upper or lower case.
const MISSING: [&str; 7] = ["na", "n/a", "#n/a", "nan", "null", "?", "<na>"];
/// A column of at most this many whole numbers may be codes, and so is tested for equality too.
const MOST_CODES: usize = 12;
/// Words that end the name of a column of identifiers.
const ID_WORDS: [&str; 9] = ["id", "no", "nr", "num", "number", "index", "idx", "key", "row"];
/// The fewest rows in which consecutive numbers are taken for ids. In fewer they may be chance.
const LEAST_ROWS_FOR_AN_ID: usize = 8;

/// A column to learn from, and the relations that its cells become.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Column {
    pub(crate) header: String,
    /// The relation for its numbers, if most of its cells are numbers.
    pub(super) numbers: Option<String>,
    /// The relation for its other cells, if there are any.
    pub(super) words: Option<String>,
    /// Whether all of its numbers are whole.
    pub(super) is_whole: bool,
    /// Whether its numbers are whole and few enough to be tested for equality.
    pub(super) has_codes: bool,
}

pub(super) fn is_missing(cell: &str) -> bool {
    cell.len() <= 4 && MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// The number in a cell, read with the decimal `mark`. If the mark is not known, an ambiguous cell
/// such as `1,234` gives `None`.
pub(super) fn number(cell: &str, mark: Option<Decimal>) -> Option<Number> {
    let unsigned = cell.strip_prefix('+').unwrap_or(cell);
    let bare_fraction =
        || unsigned.trim_start_matches('-').starts_with('.').then(|| unsigned.parse().ok())?;
    match mark.unwrap_or(Decimal::Point).read(unsigned) {
        Some(_) if mark.is_none() && Decimal::is_ambiguous(cell) => None,
        read => read.or_else(|| {
            bare_fraction().filter(|value: &f64| value.is_finite()).map(Number::Fractional)
        }),
    }
}

/// A number as an integer, if it is one: `3.0` gives `3`.
pub(super) fn as_whole(number: Number) -> Option<i64> {
    match number {
        Number::Whole(value) => Some(value),
        Number::Fractional(value) => {
            (value.fract() == 0.0 && value.abs() < 1e15).then_some(value as i64)
        }
    }
}

/// The relation names that are taken so far.
#[derive(Default)]
pub(super) struct RelationNames(FxHashSet<String>);

impl RelationNames {
    /// Makes a relation name from `header` that is not yet taken and that a program may define.
    pub(super) fn fresh(&mut self, terms: &Terms, header: &str) -> String {
        let plain = identifier(header);
        let base = match plain {
            _ if plain.is_empty() => "column".into(),
            _ if is_protected(&plain, 2)
                || is_reserved(Functor::new(terms.atom(&plain), 2))
                || plain == "body_recall" =>
            {
                plain + "_of"
            }
            _ => plain,
        };
        first_free(|number| numbered(&base, "_", number), |name| self.0.insert(name.clone()))
    }
}

impl Column {
    /// Classifies a column by its non-empty `cells`, and names its relations.
    pub(super) fn new(
        terms: &Terms,
        header: &str,
        cells: &[&str],
        mark: Option<Decimal>,
        names: &mut RelationNames,
    ) -> Column {
        let numbers: Vec<Number> = cells.iter().filter_map(|cell| number(cell, mark)).collect();
        let is_numeric = 2 * numbers.len() > cells.len();
        let wholes: Option<FxHashSet<i64>> =
            numbers.iter().map(|&number| as_whole(number)).collect();
        let relation = names.fresh(terms, header);
        let words = match is_numeric {
            true => (numbers.len() < cells.len())
                .then(|| names.fresh(terms, &format!("{relation}_text"))),
            false => (!cells.is_empty()).then(|| relation.clone()),
        };
        let has_codes = wholes.as_ref().is_some_and(|values| values.len() <= MOST_CODES);
        Column {
            header: header.into(),
            numbers: is_numeric.then_some(relation),
            words,
            is_whole: wholes.is_some(),
            has_codes,
        }
    }

    pub(crate) fn relations(&self) -> impl Iterator<Item = &str> {
        self.numbers.iter().chain(&self.words).map(String::as_str)
    }

    /// The relation and the value that a cell gives. There is none for an empty cell, or for a word
    /// in a column that has no relation for words.
    pub(super) fn value(
        &self,
        terms: &Terms,
        cell: &str,
        mark: Option<Decimal>,
    ) -> Option<(&str, Term)> {
        // In a column of numbers, `007` is a number too.
        let read = || number(cell, mark).or_else(|| cell.parse().ok().map(Number::Whole));
        match self.numbers.as_deref().and_then(|relation| Some((relation, read()?))) {
            Some((relation, number)) => {
                let whole = as_whole(number).filter(|_| self.is_whole);
                Some((relation, whole.map_or_else(|| number.term(terms), |value| terms.int(value))))
            }
            None if cell.is_empty() => None,
            None => Some((self.words.as_deref()?, terms.atom(cell))),
        }
    }
}

/// How sure it is that a column only names the rows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum IdColumn {
    /// Its header says so, or its cells are all different words.
    Evident,
    /// It is distinct whole numbers that count the rows, or whose header hints at an id. The user
    /// is warned.
    Guessed,
}

/// Whether a column only names the rows, and so is not to be learned from.
pub(super) fn as_id_column(sheet: &Sheet, column: usize, header: &str) -> Option<IdColumn> {
    let name = identifier(header);
    let cells = || sheet.rows.iter().map(|row| &*row.cells[column]);
    let last_word = name.rsplit('_').next().unwrap_or_default();
    let mut seen = FxHashSet::default();
    let are_distinct = cells().all(|cell| !cell.is_empty() && seen.insert(cell));
    let has_id_suffix = last_word == "id"
        || header.ends_with("Id")
        || header.len() > 2 && header.ends_with("ID") && header.contains(char::is_lowercase);
    if name == "id" || has_id_suffix && (are_distinct || column == 0) {
        return Some(IdColumn::Evident);
    } else if !are_distinct {
        return None;
    } else if cells().all(|cell| !Decimal::is_numeric(cell) && number(cell, None).is_none()) {
        return Some(IdColumn::Evident);
    }
    let values: Vec<i64> = cells().map(|cell| cell.parse().ok()).collect::<Option<_>>()?;
    let (least, most) = (values.iter().min()?, values.iter().max()?);
    let counts_rows =
        most.abs_diff(*least) + 1 == values.len() as u64 && (*least <= 1 || column == 0);
    let has_id_header = name.is_empty()
        || name.starts_with("unnamed")
        || name.ends_with("id")
        || ID_WORDS.contains(&last_word);
    (has_id_header || counts_rows && values.len() >= LEAST_ROWS_FOR_AN_ID)
        .then_some(IdColumn::Guessed)
}
