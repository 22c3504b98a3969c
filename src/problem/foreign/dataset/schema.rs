//! How some tables were read: what each column is, and how they join. New rows are read in the same way.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Place;
use super::classes::Class;
use super::columns::{Attribute, Column, Kind};
use super::joins::{Grounds, Join};
use crate::engine::is_reserved;
use crate::logic::{Functor, Precision, Term, Terms, counted, first_free, numbered};
use crate::problem::slips::is_protected;
use crate::problem::tables::{Decimal, Number, identifier};
use crate::syntax::{Operators, Writer};

/// Two categories are of one kind if they share at least this many values. Any two columns of yes and no
/// share two.
const LEAST_SHARED_WORDS: usize = 3;

#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Schema {
    pub(crate) tables: Vec<Table>,
    pub(crate) joins: Vec<Join>,
    /// The column of labels, and its relation.
    pub(crate) target: Place,
    pub(crate) relation: String,
    pub(crate) classes: Vec<Class>,
    /// The labelled rows that the problem has facts for: the atom of each, and the place of its class.
    pub(super) rows: Vec<(String, usize)>,
    /// The cells of each of those rows, as the table has them.
    pub(crate) cells: Vec<Vec<String>>,
    /// The most steps of a search, unless `search_steps` is set. Real data has no exact program, so its
    /// cost would go on falling a little for a long time.
    pub(crate) most_steps: u64,
}

#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Table {
    pub(crate) name: String,
    pub(crate) columns: Vec<Column>,
    /// The columns that tell its rows apart. There may be none.
    pub(crate) key: Vec<usize>,
    pub(super) rows: usize,
    /// Whether joins lead to it from the table of labels.
    pub(super) is_reached: bool,
    /// The declared type of its rows.
    pub(super) row_type: String,
}

/// One column as `toil check` shows it.
#[derive(serde::Serialize)]
pub(crate) struct ColumnReport {
    pub(crate) table: String,
    pub(crate) column: String,
    pub(crate) kind: &'static str,
    pub(crate) relations: Vec<String>,
    /// The column that it refers to, as `table.column`.
    pub(crate) refers_to: Option<String>,
    pub(crate) note: String,
}

/// The relation names that are taken so far.
#[derive(Default)]
struct RelationNames(FxHashSet<String>);

impl RelationNames {
    /// Makes a relation name from `header` that is not yet taken and that a program may define.
    fn fresh(&mut self, terms: &Terms, header: &str) -> String {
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

impl Schema {
    /// A label as a term: a whole number, or else an atom.
    pub(crate) fn class(terms: &Terms, label: &str) -> Term {
        Decimal::Point
            .read(label)
            .and_then(Number::whole)
            .map_or_else(|| terms.atom(label), |value| terms.int(value))
    }

    /// A class as the table writes it.
    pub(crate) fn label(&self, terms: &Terms, class: Term) -> String {
        let known = self.classes.iter().find(|known| Schema::class(terms, &known.label) == class);
        known.map_or_else(
            || Writer::new(terms, &Operators::standard(terms)).unquoted().write(class, 999),
            |known| known.label.clone(),
        )
    }

    pub(crate) fn column(&self, place: Place) -> &Column {
        &self.tables[place.table].columns[place.column]
    }

    /// The header of the column of labels.
    pub(crate) fn header(&self) -> &str {
        &self.column(self.target).header
    }

    /// The atom of each labelled row that the problem has facts for, with its class.
    pub(crate) fn labelled_rows(&self, terms: &Terms) -> Vec<[Term; 2]> {
        let classes: Vec<Term> =
            self.classes.iter().map(|class| Schema::class(terms, &class.label)).collect();
        self.rows.iter().map(|(name, class)| [terms.atom(name), classes[*class]]).collect()
    }

    /// Every column of the tables that are reached, those of the table of labels first.
    pub(crate) fn places(&self) -> Vec<Place> {
        let mut tables: Vec<usize> =
            (0..self.tables.len()).filter(|&table| self.tables[table].is_reached).collect();
        tables.sort_by_key(|&table| table != self.target.table);
        tables
            .into_iter()
            .flat_map(|table| {
                (0..self.tables[table].columns.len()).map(move |column| Place { table, column })
            })
            .collect()
    }

    /// A column's name in a message or a setting. It has its table's too, if there are several.
    pub(crate) fn name(&self, place: Place) -> String {
        let header = &self.column(place).header;
        if self.tables.len() > 1 {
            format!("{}.{header}", self.tables[place.table].name)
        } else {
            header.clone()
        }
    }

    /// Names each relation after its column. Where two tables have a column of one name, that of a
    /// related table gets its table's name in front.
    pub(super) fn name_relations(&mut self, terms: &Terms) {
        let mut names = RelationNames::default();
        self.relation = names.fresh(terms, self.header());
        let has_relation = |&place: &Place| {
            self.column(place).attributes().next().is_some()
                || self.joins.iter().any(|join| join.is_used() && join.starts_at(place))
        };
        let places: Vec<Place> = self.places().into_iter().filter(has_relation).collect();
        let plain: Vec<(usize, String)> = places
            .iter()
            .chain([&self.target])
            .map(|&place| (place.table, identifier(&self.column(place).header)))
            .collect();
        for (place, (_, name)) in places.into_iter().zip(&plain) {
            let is_shared = place.table != self.target.table
                && plain.iter().any(|other| other.1 == *name && other.0 != place.table);
            let mut base = if is_shared {
                format!("{}_{name}", self.tables[place.table].name)
            } else {
                name.clone()
            };
            let is_its_join = |join: &&mut Join| {
                join.is_used()
                    && join.from == place.table
                    && join.columns.last() == Some(&place.column)
            };
            let mut has_join = false;
            for join in self.joins.iter_mut().filter(is_its_join) {
                (join.relation, has_join) = (names.fresh(terms, &base), true);
            }
            base += if has_join { "_is" } else { "" };
            let column = &mut self.tables[place.table].columns[place.column];
            for attribute in column.values.iter_mut().chain(&mut column.words) {
                attribute.relation = names.fresh(terms, &base);
                attribute.value_type = format!("{}_value", attribute.relation);
                base = format!("{}_text", attribute.relation);
            }
        }
        let mut types = RelationNames::default();
        for (number, table) in self.tables.iter_mut().enumerate() {
            table.row_type = if number == self.target.table {
                "row".into()
            } else {
                types.fresh(terms, &format!("{} row", table.name))
            };
        }
    }

    /// Gives columns of one kind the same type, so that a clause may compare them.
    pub(super) fn share_types(&mut self) {
        let places = self.places();
        let mut groups: Vec<Vec<Place>> = Vec::new();
        for place in places {
            let is_alike = |&other: &Place| are_of_one_kind(self.column(other), self.column(place));
            match groups.iter_mut().find(|group| group.iter().all(is_alike)) {
                Some(group) => group.push(place),
                None => groups.push(vec![place]),
            }
        }
        for group in groups.into_iter().filter(|group| group.len() > 1) {
            let words = group.iter().rev().flat_map(|&place| self.column(place).vocabulary.iter());
            let vocabulary =
                Arc::new(words.map(|(folded, word)| (folded.clone(), word.clone())).collect());
            let mut shared = None;
            for place in group {
                let column = &mut self.tables[place.table].columns[place.column];
                if column.kind == Kind::Category {
                    column.vocabulary = Arc::clone(&vocabulary);
                }
                if let Some(attribute) = column.values.as_mut().or(column.words.as_mut()) {
                    attribute.value_type =
                        shared.get_or_insert(attribute.value_type.clone()).clone();
                    attribute.has_variables = true;
                }
            }
        }
    }

    /// The columns and tables that no rule can use, each with the reason. Keys are not among them.
    pub(crate) fn left_out(&self) -> Vec<String> {
        let reason = |place: Place| match self.column(place).kind {
            Kind::LeftOut(reason) if !self.column(place).header.is_empty() => {
                Some(format!("`{}` {reason}", self.name(place)))
            }
            Kind::Key
                if !self.joins.iter().any(|join| join.starts_at(place) || join.ends_at(place)) =>
            {
                Some(format!("`{}` is a key", self.name(place)))
            }
            _ => None,
        };
        self.places().into_iter().filter_map(reason).collect()
    }

    /// Each table's name and number of rows, with its columns.
    pub(crate) fn report(&self) -> Vec<(String, Vec<ColumnReport>)> {
        let table_report = |(number, table): (usize, &Table)| {
            let title = format!("{}: {}", table.name, counted(table.rows, "row"));
            let columns = (0..table.columns.len())
                .map(|column| self.column_report(Place { table: number, column }));
            (
                if table.is_reached { title } else { title + ", to which no join leads" },
                columns.collect(),
            )
        };
        self.tables.iter().enumerate().map(table_report).collect()
    }

    fn column_report(&self, place: Place) -> ColumnReport {
        let column = self.column(place);
        let join = self.joins.iter().find(|join| join.starts_at(place));
        let referred = |join: &Join| {
            let at = join.columns.iter().position(|&other| other == place.column).unwrap_or(0);
            let table = &self.tables[join.to];
            format!("{}.{}", table.name, table.columns[join.referred[at]].header)
        };
        let (kind, detail) = match column.kind {
            Kind::Label => ("label", format!("{} classes", self.classes.len())),
            Kind::Key => ("key", String::new()),
            Kind::Number => ("number", String::new()),
            Kind::Code => ("category", "numbers with no order".into()),
            Kind::Moment(Precision::Time) => ("time", String::new()),
            Kind::Moment(_) => ("date", String::new()),
            Kind::Category => ("category", counted(column.vocabulary.len(), "value")),
            Kind::LeftOut(reason) => ("left out", reason.into()),
        };
        let grounds = |join: &Join| match join.grounds {
            Grounds::Values => "by its values alone",
            Grounds::Name => "by its name and values",
            Grounds::Declared => "as declared",
            Grounds::Setting => "as set",
        };
        let own_type = column.attributes().next().map(|attribute| &attribute.value_type);
        let is_comparable = |&other: &Place| {
            other != place
                && self
                    .column(other)
                    .attributes()
                    .any(|attribute| Some(&attribute.value_type) == own_type)
        };
        let comparable: Vec<String> =
            self.places().into_iter().filter(is_comparable).map(|other| self.name(other)).collect();
        let notes = [
            join.map(|join| format!("refers to {}, {}", referred(join), grounds(join))),
            Some(detail).filter(|detail| !detail.is_empty()),
            (column.missing > 0).then(|| format!("{} missing", column.missing)),
            match &comparable[..] {
                [] => None,
                [only] => Some(format!("compared with {only}")),
                [first, others @ ..] => {
                    Some(format!("compared with {first} and {} more", others.len()))
                }
            },
        ];
        let label = (place == self.target).then_some(&self.relation);
        let relations = label
            .into_iter()
            .chain(join.map(|join| &join.relation))
            .chain(column.attributes().map(|Attribute { relation, .. }| relation));
        ColumnReport {
            table: self.tables[place.table].name.clone(),
            column: column.header.clone(),
            kind,
            relations: relations.filter(|relation| !relation.is_empty()).cloned().collect(),
            refers_to: join.map(referred),
            note: notes.into_iter().flatten().collect::<Vec<_>>().join("; "),
        }
    }
}

/// Whether it could mean something to compare two columns: they are dates, or amounts in one unit over
/// much the same range, or have mostly the same words.
fn are_of_one_kind(first: &Column, second: &Column) -> bool {
    match (first.kind, second.kind, first.range.zip(second.range)) {
        (Kind::Moment(one), Kind::Moment(other), _) => one == other,
        (Kind::Number, Kind::Number, Some(((low, high), (other_low, other_high)))) => {
            let (shared, whole) = (
                high.min(other_high) - low.max(other_low),
                high.max(other_high) - low.min(other_low),
            );
            let has_two_values = high - low <= 1.0
                && first.values.as_ref().is_some_and(|values| values.has_constants);
            first.notation.sign == second.notation.sign && !has_two_values && 3.0 * shared > whole
        }
        (Kind::Category, Kind::Category, _) if first.is_exact == second.is_exact => {
            let shared = first
                .vocabulary
                .iter()
                .filter(|(folded, word)| second.vocabulary.get(*folded) == Some(word))
                .count();
            shared >= LEAST_SHARED_WORDS
                && 2 * shared > first.vocabulary.len().min(second.vocabulary.len())
        }
        _ => false,
    }
}
