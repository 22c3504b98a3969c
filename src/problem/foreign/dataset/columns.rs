//! The kind of each column, and the fact that each of its cells gives.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::{Notation, folded, is_blank, is_digits, is_missing};
use super::dates::{DayOrder, Layout, moment};
use super::keys::{Id, as_id};
use super::store::NamedTable;
use crate::logic::{Moment, Precision, Term, Terms};
use crate::problem::tables::{Decimal, Number, Sheet, amount, numbers_with_units};
use crate::syntax::Remark;

/// A column of at most this many whole numbers may be codes, and so is tested for equality too.
const MOST_CODES: usize = 12;
/// About how many cells a column's kind is judged by.
const JUDGED_CELLS: usize = 2_000;
/// The rows that each value of a key must have, on average, for the key to be a category too.
const ROWS_FOR_A_VALUE: usize = 4;
/// A related table of at most this many rows may be a list of names that rules mention.
const MOST_LISTED_ROWS: usize = 1_000;

/// What a column is taken for.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Kind {
    /// The column to learn. It is never in the background.
    Label,
    /// It names rows, of its own table or of another.
    Key,
    Number,
    /// Numbers that are names, and so have no order.
    Code,
    Moment(Precision),
    Category,
    /// It is not learned from, for this reason.
    LeftOut(&'static str),
}

/// What the setting `columns` says that a column is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Given {
    Key,
    Number,
    Category,
    /// A category whose cells are taken as they are, with no folding and no words for a missing value.
    Exact,
    Date(Option<DayOrder>),
    Ignore,
}

pub(super) const GIVEN_KINDS: [(&str, Given); 8] = [
    ("number", Given::Number),
    ("category", Given::Category),
    ("exact", Given::Exact),
    ("date", Given::Date(None)),
    ("day_first", Given::Date(Some(DayOrder::DayFirst))),
    ("month_first", Given::Date(Some(DayOrder::MonthFirst))),
    ("key", Given::Key),
    ("ignore", Given::Ignore),
];

/// A relation from rows to values.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Attribute {
    pub(crate) relation: String,
    /// The declared type of its values. Columns that may be compared have the same.
    pub(super) value_type: String,
    /// Whether a clause may have a constant for the value, and whether a variable.
    pub(super) has_constants: bool,
    pub(super) has_variables: bool,
}

/// A column, and the relations that its cells become.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Column {
    pub(crate) header: String,
    pub(crate) kind: Kind,
    /// The relation for its numbers or its moments.
    pub(crate) values: Option<Attribute>,
    /// The relation for its other cells.
    pub(crate) words: Option<Attribute>,
    /// The commonest spelling of each of those, by how it [folds](folded).
    pub(crate) vocabulary: Arc<FxHashMap<String, String>>,
    pub(crate) is_exact: bool,
    pub(crate) notation: Notation,
    /// The characters in its numbers that SQL cannot read, and the spellings of its moments.
    pub(crate) strays: BTreeSet<char>,
    pub(crate) layouts: BTreeSet<Layout>,
    /// The tenth and the ninetieth percentile of its numbers.
    pub(super) range: Option<(f64, f64)>,
    /// Its numbers in order, if they are codes.
    codes: Vec<f64>,
    pub(super) missing: usize,
}

/// Where a column stands, which bears on its kind.
#[derive(Clone, Copy)]
pub(super) struct Role<'r> {
    /// Its name for the setting `columns`.
    pub(super) name: &'r str,
    pub(super) given: Option<Given>,
    pub(super) is_label: bool,
    /// Whether it refers to the rows of another table.
    pub(super) refers: bool,
    pub(super) is_in_target_table: bool,
}

/// Whether over half of a column's values pass a test.
pub(super) fn is_mostly(sheet: &Sheet, column: usize, test: impl Fn(&str) -> bool) -> bool {
    let values = || sheet.column(column).map(|cell| cell.0).filter(|cell| !is_blank(cell));
    let judged: Vec<&str> = values().step_by(values().count() / JUDGED_CELLS + 1).collect();
    2 * judged.iter().filter(|cell| test(cell)).count() > judged.len()
}

/// Whether a cell is evidence of a column of numbers. `07` is an hour or a month, and `007` a code.
pub(super) fn looks_numeric(cell: &str) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|mark| mark.read(cell).is_some())
        || amount(cell).is_some()
        || cell.len() == 2 && is_digits(cell)
}

pub(super) fn looks_like_a_moment(cell: &str) -> bool {
    [DayOrder::DayFirst, DayOrder::MonthFirst].iter().any(|&order| moment(cell, order).is_some())
}

fn attribute(has_constants: bool, has_variables: bool) -> Option<Attribute> {
    Some(Attribute {
        relation: String::new(),
        value_type: String::new(),
        has_constants,
        has_variables,
    })
}

impl Column {
    /// Works out what a column is. Its relations have no names yet.
    pub(super) fn new(
        table: &mut NamedTable,
        place: usize,
        role: Role,
        remarks: &mut Vec<Remark>,
    ) -> Column {
        let mut column = Column {
            header: table.header[place].clone(),
            kind: kind_of(table, place, role, remarks),
            values: None,
            words: None,
            vocabulary: Arc::default(),
            is_exact: role.given == Some(Given::Exact),
            notation: Notation::PLAIN,
            strays: BTreeSet::new(),
            layouts: BTreeSet::new(),
            range: None,
            codes: Vec::new(),
            missing: 0,
        };
        let sheet = &mut table.sheet;
        match column.kind {
            Kind::Number | Kind::Code => column.study_numbers(sheet, place, role, remarks),
            Kind::Moment(_) => column.study_moments(sheet, place, role, remarks),
            Kind::Category => {
                remarks.extend(numbers_with_units(sheet, place).filter(|_| role.given.is_none()))
            }
            Kind::Label => {}
            Kind::Key | Kind::LeftOut(_) => return column,
        }
        column.missing =
            sheet.rows.iter().filter(|row| column.is_missing(&row.cells[place])).count();
        column.study_words(sheet, place, role, remarks);
        column
    }

    fn study_numbers(
        &mut self,
        sheet: &mut Sheet,
        place: usize,
        role: Role,
        remarks: &mut Vec<Remark>,
    ) {
        let is_stray = |c: &char| !c.is_alphanumeric() && !"+-.".contains(*c);
        let cells = sheet
            .column(place)
            .map(|cell| cell.0)
            .filter(|cell| cell.chars().any(|c| is_stray(&c)) && looks_numeric(cell));
        self.strays = cells.flat_map(str::chars).filter(is_stray).collect();
        self.notation = Notation::of_numbers(sheet, place, None, remarks);
        if role.given.is_none()
            && !is_mostly(sheet, place, |cell| self.notation.number(cell).is_some())
        {
            self.kind = Kind::Category;
            return;
        }
        let mut numbers: Vec<f64> = sheet
            .column(place)
            .filter_map(|(cell, _)| Some(self.notation.number(cell)?.value()))
            .collect();
        numbers.sort_by(f64::total_cmp);
        let percentile = |share: usize| numbers.get(numbers.len() * share / 100).copied();
        self.range = percentile(10).zip(percentile(90));
        numbers.dedup();
        let has_codes =
            numbers.len() <= MOST_CODES && numbers.iter().all(|number| number.fract() == 0.0);
        self.codes = if self.kind == Kind::Code { numbers } else { Vec::new() };
        self.values = attribute(has_codes || self.kind == Kind::Code, self.kind == Kind::Number);
    }

    fn study_moments(
        &mut self,
        sheet: &Sheet,
        place: usize,
        role: Role,
        remarks: &mut Vec<Remark>,
    ) {
        let known = if let Some(Given::Date(order)) = role.given { order } else { None };
        self.notation = Notation::of_dates(sheet, place, role.name, known, remarks);
        let cells: FxHashSet<&str> = sheet.column(place).map(|cell| cell.0).collect();
        let layout = |cell: &&str| {
            Layout::of(cell, self.notation.order).filter(|layout| layout.read(cell).is_some())
        };
        self.layouts = cells.iter().filter_map(layout).collect();
        let has_field =
            |field: usize| self.layouts.iter().any(|layout| layout.fields[field].is_some());
        self.kind = Kind::Moment(match (has_field(0), has_field(3)) {
            (true, true) => Precision::DateAndTime,
            (false, true) => Precision::Time,
            (_, false) => Precision::Date,
        });
        self.values = attribute(false, true);
    }

    /// Lists the cells that are no numbers or moments, and says if one has two spellings.
    fn study_words(&mut self, sheet: &Sheet, place: usize, role: Role, remarks: &mut Vec<Remark>) {
        let is_word =
            |cell: &str| !self.is_missing(cell) && self.ordered(cell, &self.notation).is_none();
        let mut counts = BTreeMap::new();
        for (cell, span) in sheet.column(place).filter(|(cell, _)| is_word(cell)) {
            counts.entry(cell).or_insert((0, span)).0 += 1;
        }
        let mut spellings: Vec<_> = counts.into_iter().collect();
        spellings.sort_by_key(|&(_, (count, span))| (std::cmp::Reverse(count), span.start()));
        let (mut vocabulary, mut variant) = (FxHashMap::<String, String>::default(), None);
        for &(cell, (_, span)) in &spellings {
            let usual = vocabulary.entry(self.fold(cell).into()).or_insert_with(|| cell.into());
            if usual != cell && variant.is_none() {
                let help = format!("--set 'columns={}=exact' keeps them apart", role.name);
                variant =
                    Some(Remark::new(span, format!("`{cell}` is read as `{usual}`")).help(help));
            }
        }
        remarks.extend(variant);
        if let Some(&(cell, (_, span))) = spellings.first().filter(|_| self.values.is_some()) {
            let others =
                if matches!(self.kind, Kind::Moment(_)) { "dates or times" } else { "numbers" };
            remarks.push(Remark::new(
                span,
                format!("`{cell}` is read as a name, in a column of {others}"),
            ));
        }
        if !spellings.is_empty() && self.kind != Kind::Label {
            // With a variable, a clause can ask whether there is a value at all.
            self.words = attribute(true, self.values.is_none() && self.missing > 0);
        }
        self.vocabulary = Arc::new(vocabulary);
    }

    pub(crate) fn attributes(&self) -> impl Iterator<Item = &Attribute> {
        self.values.iter().chain(&self.words)
    }

    pub(super) fn is_missing(&self, cell: &str) -> bool {
        match self.kind {
            _ if self.is_exact => cell.is_empty(),
            Kind::Number | Kind::Code | Kind::Moment(_) => is_blank(cell),
            _ => is_missing(cell),
        }
    }

    pub(crate) fn fold<'c>(&self, cell: &'c str) -> std::borrow::Cow<'c, str> {
        if self.is_exact { cell.into() } else { folded(cell) }
    }

    /// A word as the table that was learned from usually spells it, if that has it.
    pub(super) fn spelling(&self, cell: &str) -> Option<&str> {
        self.vocabulary.get(&*self.fold(cell)).map(String::as_str)
    }

    /// Whether a cell is a quantity, or a code that the table which was learned from has.
    pub(super) fn knows(&self, cell: &str, notation: &Notation) -> bool {
        match self.ordered(cell, notation) {
            Some(Ordered::Number(code)) if self.kind == Kind::Code => {
                self.codes.binary_search_by(|known| known.total_cmp(&code.value())).is_ok()
            }
            other => other.is_some(),
        }
    }

    /// The number or the moment in a cell, if the column has those.
    fn ordered(&self, cell: &str, notation: &Notation) -> Option<Ordered> {
        match self.kind {
            Kind::Number | Kind::Code => notation.number(cell).map(Ordered::Number),
            Kind::Moment(precision) => {
                let read = moment(cell, notation.order)?;
                let is_alike =
                    (read.precision == Precision::Time) == (precision == Precision::Time);
                is_alike.then_some(Ordered::Moment(Moment { precision, ..read }))
            }
            _ => None,
        }
    }

    /// The relation and the value that a cell gives. There is none for a missing value, or for a word
    /// in a column that had no words.
    pub(super) fn fact(
        &self,
        terms: &Terms,
        cell: &str,
        notation: &Notation,
    ) -> Option<(&Attribute, Term)> {
        let value = match self.ordered(cell, notation) {
            Some(Ordered::Number(number)) => {
                number.whole().map_or_else(|| number.term(terms), |whole| terms.int(whole))
            }
            Some(Ordered::Moment(moment)) => terms.atom(&moment.to_string()),
            None if self.is_missing(cell) => return None,
            None => {
                let word = self.spelling(cell).map_or_else(|| self.fold(cell), Into::into);
                return Some((self.words.as_ref()?, terms.atom(&word)));
            }
        };
        Some((self.values.as_ref()?, value))
    }
}

enum Ordered {
    Number(Number),
    Moment(Moment),
}

/// A first judgement of a column's kind, with a remark if it is left out on a guess.
fn kind_of(table: &NamedTable, place: usize, role: Role, remarks: &mut Vec<Remark>) -> Kind {
    let sheet = &table.sheet;
    let is_numeric = is_mostly(sheet, place, looks_numeric);
    let category = if is_numeric { Kind::Code } else { Kind::Category };
    let repeats = || {
        let values: FxHashSet<&str> = sheet.column(place).map(|cell| cell.0).collect();
        ROWS_FOR_A_VALUE * values.len() <= sheet.column(place).count()
    };
    let mut leave_out = |reason: &'static str| {
        let remark = table.remark(format!(
            "the column `{}` {reason}, and is not learned from",
            table.header[place]
        ));
        remarks.push(
            remark
                .help(format!("--set 'columns={}=category', or number, says otherwise", role.name)),
        );
        Kind::LeftOut(reason)
    };
    match role.given {
        _ if role.is_label => Kind::Label,
        Some(Given::Key) => Kind::Key,
        Some(Given::Ignore) => Kind::LeftOut("is set to be ignored"),
        _ if sheet.column(place).all(|(cell, _)| is_missing(cell)) => Kind::LeftOut("is empty"),
        Some(Given::Number) => Kind::Number,
        Some(Given::Category) => category,
        Some(Given::Exact) => Kind::Category,
        Some(Given::Date(_)) => Kind::Moment(Precision::Date),
        None if table.declared.binary.contains(&place) => Kind::LeftOut("holds bytes"),
        None if is_mostly(sheet, place, looks_like_a_moment) => Kind::Moment(Precision::Date),
        None if role.refers => {
            if repeats() && role.is_in_target_table {
                category
            } else {
                Kind::Key
            }
        }
        None => match as_id(table, place) {
            Some(Id::Evident) => Kind::Key,
            Some(Id::Guessed) => leave_out("looks like an id"),
            Some(Id::Words) if !role.is_in_target_table && sheet.rows.len() <= MOST_LISTED_ROWS => {
                Kind::Category
            }
            Some(Id::Words) => Kind::LeftOut("has a different word in each row"),
            Some(Id::Repeated) if repeats() => category,
            Some(Id::Repeated) => leave_out("looks like an id of something that has no table"),
            None if is_numeric => Kind::Number,
            None => Kind::Category,
        },
    }
}
