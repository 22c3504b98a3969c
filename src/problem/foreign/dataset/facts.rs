//! The examples, modes and facts that some tables give, as Prolog.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::classes::Drawn;
use super::joins::{Join, Links};
use super::schema::Schema;
use super::store::NamedTable;
use crate::logic::Terms;
use crate::problem::File;
use crate::problem::foreign::Conversion;
use crate::problem::foreign::script::NO_BODY_PREDICATES;
use crate::syntax::{Operators, Span, written};

/// For each table, which of its rows a clause can reach from those that are `drawn`.
pub(super) fn reached_rows(schema: &Schema, links: &[Links], drawn: &[Drawn]) -> Vec<Vec<bool>> {
    let mut reached: Vec<Vec<bool>> =
        schema.tables.iter().map(|table| vec![false; table.rows]).collect();
    for drawn in drawn {
        reached[schema.target.table][drawn.row] = true;
    }
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (join, links) in schema.joins.iter().zip(links) {
            // Going over the pairs both ways follows a long chain in few rounds, whichever way it runs.
            for &(row, other) in links.pairs.iter().chain(links.pairs.iter().rev()) {
                let (near, far) = (reached[join.from][row], reached[join.to][other]);
                if near && !far && join.goes_forth || far && !near && join.goes_back {
                    (reached[join.from][row], reached[join.to][other], has_grown) =
                        (true, true, true);
                }
            }
        }
    }
    reached
}

/// The atom for each row that is reached. A row of the table of labels is named by its key, or else is
/// `row1`, `row2` and so on. One of another table has that table's name in front.
pub(super) fn row_names(
    schema: &Schema,
    tables: &[NamedTable],
    reached: &[Vec<bool>],
) -> Vec<Vec<Option<String>>> {
    let names = |(number, table): (usize, &NamedTable)| {
        let (rows, mut seen) = (&table.sheet.rows, FxHashSet::default());
        let key = match schema.tables[number].key[..] {
            [key]
                if rows
                    .iter()
                    .all(|row| !row.cells[key].is_empty() && seen.insert(&row.cells[key])) =>
            {
                Some(key)
            }
            _ => None,
        };
        let row_type = &schema.tables[number].row_type;
        let prefix = if number == schema.target.table {
            ""
        } else {
            row_type.strip_suffix("row").unwrap_or(row_type)
        };
        let name = |at: usize| {
            key.map_or_else(
                || format!("{prefix}row{}", at + 1),
                |key| format!("{prefix}{}", rows[at].cells[key]),
            )
        };
        (0..rows.len()).map(|at| reached[number][at].then(|| name(at))).collect()
    };
    tables.iter().enumerate().map(names).collect()
}

/// Writes the native texts of a problem.
pub(super) struct FactWriter<'w> {
    terms: &'w Terms,
    operators: Operators,
    schema: &'w Schema,
    /// The atom of each row that is reached, as Prolog text, by table.
    rows: Vec<Vec<Option<String>>>,
}

impl<'w> FactWriter<'w> {
    pub(super) fn new(terms: &'w Terms, schema: &'w Schema, names: &[Vec<Option<String>>]) -> Self {
        let mut writer =
            FactWriter { terms, operators: Operators::standard(terms), schema, rows: Vec::new() };
        let quoted = |names: &Vec<Option<String>>| {
            names.iter().map(|name| Some(writer.atom(name.as_ref()?))).collect()
        };
        writer.rows = names.iter().map(quoted).collect();
        writer
    }

    fn atom(&self, name: &str) -> String {
        written(self.terms, &self.operators, self.terms.atom(name))
    }

    /// Writes an example for each row and class, and the target's mode. The examples of one class are
    /// adjacent, which keeps them together in a coverage bitset.
    pub(super) fn examples(&self, table: &NamedTable, drawn: &[Drawn], out: &mut Conversion) {
        let (relation, mut text) = (self.atom(&self.schema.relation), String::new());
        for (number, class) in self.schema.classes.iter().enumerate() {
            let class =
                written(self.terms, &self.operators, Schema::class(self.terms, &class.label));
            for drawn in drawn.iter().filter(|drawn| drawn.is_example) {
                let label = if drawn.class == number { "pos" } else { "neg" };
                let row =
                    self.rows[self.schema.target.table][drawn.row].as_deref().unwrap_or_default();
                _ = writeln!(text, "{label}({relation}({row}, {class})).");
            }
        }
        out.write(File::Examples, &text, &table.source, Span::default());
        out.write(
            File::Background,
            &format!("head_pred({relation}(+row, #(class))).\n"),
            &table.source,
            Span::default(),
        );
    }

    /// Writes each relation that has any facts, after its modes.
    pub(super) fn background(&self, tables: &[NamedTable], links: &[Links], out: &mut Conversion) {
        let mut texts: Vec<(usize, String)> = Vec::new();
        for place in self.schema.places().into_iter().take_while(|_| out.cancel.check().is_ok()) {
            let (column, row_type) =
                (self.schema.column(place), self.atom(&self.schema.tables[place.table].row_type));
            for attribute in column.attributes() {
                let (name, value_type) =
                    (self.atom(&attribute.relation), self.atom(&attribute.value_type));
                let signs = [("-", attribute.has_variables), ("#", attribute.has_constants)]
                    .into_iter()
                    .filter(|sign| sign.1);
                let modes: String = signs
                    .map(|(sign, _)| {
                        format!("body_pred({name}(+{row_type}, {sign}({value_type}))).\n")
                    })
                    .collect();
                let mut facts = String::new();
                for (row, atom) in
                    tables[place.table].sheet.rows.iter().zip(&self.rows[place.table])
                {
                    let fact = atom.as_ref().and_then(|_| {
                        column.fact(self.terms, &row.cells[place.column], &column.notation)
                    });
                    if let (Some(atom), Some((_, value))) =
                        (atom, fact.filter(|fact| fact.0.relation == attribute.relation))
                    {
                        _ = writeln!(
                            facts,
                            "{name}({atom}, {}).",
                            written(self.terms, &self.operators, value)
                        );
                    }
                }
                texts.extend(
                    (!facts.is_empty()).then(|| (place.table, format!("\n{modes}{facts}"))),
                );
            }
        }
        for (join, links) in self.schema.joins.iter().zip(links).filter(|(join, _)| join.is_used())
        {
            texts.extend(self.join(join, links).map(|text| (join.from, text)));
        }
        if texts.is_empty() {
            let table = &tables[self.schema.target.table];
            out.notes.push(
                table.warning(table.remark("no other column has anything to learn from".into())),
            );
            texts.push((self.schema.target.table, NO_BODY_PREDICATES.into()));
        }
        for (table, text) in texts {
            out.write(File::Background, &text, &tables[table].source, tables[table].header_span);
        }
    }

    fn join(&self, join: &Join, links: &Links) -> Option<String> {
        let (name, mut facts) = (self.atom(&join.relation), String::new());
        for &(row, other) in &links.pairs {
            if let (Some(row), Some(other)) =
                (&self.rows[join.from][row], &self.rows[join.to][other])
            {
                _ = writeln!(facts, "{name}({row}, {other}).");
            }
        }
        let [from, to] =
            [(join.from, join.goes_back), (join.to, join.goes_forth)].map(|(table, is_output)| {
                format!(
                    "{}({})",
                    if is_output { '-' } else { '+' },
                    self.atom(&self.schema.tables[table].row_type)
                )
            });
        (!facts.is_empty()).then(|| format!("\nbody_pred({name}({from}, {to})).\n{facts}"))
    }
}
