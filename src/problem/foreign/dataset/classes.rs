//! The classes of the column of labels, and the rows of each that are learned from.

use rustc_hash::FxHashMap;

use super::columns::{Column, is_mostly, looks_like_a_moment, looks_numeric};
use super::schema::Schema;
use super::store::{NamedTable, about_rows, position_of};
use crate::logic::{Random, Terms};
use crate::problem::names::name_list;
use crate::problem::tables::identifier;
use crate::problem::values::ClassWeights;
use crate::problem::{Diagnostic, Error};

/// A column with more values than this is no set of classes if they are numbers or dates, or have
/// under two rows each.
const MOST_PLAIN_CLASSES: usize = 20;
/// Words that end the header of a column whose whole numbers are classes, however many they are.
const CLASS_WORDS: [&str; 6] = ["class", "label", "category", "code", "id", "type"];
/// The rows of a rare class that a sample keeps, unless an equal share of the sample is fewer.
const LEAST_OF_A_CLASS: usize = 50;

#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Class {
    /// As its cells usually spell it.
    pub(crate) label: String,
    /// How much one of its rows counts, by the setting `class_weights`.
    pub(crate) weight: f64,
    /// How many of its rows each one in the sample stands for.
    pub(crate) stands_for: f64,
}

/// The classes in the order that they appear, and the rows of each.
pub(super) struct Labelled {
    pub(super) classes: Vec<Class>,
    pub(super) rows: Vec<Vec<usize>>,
}

/// A row of the sample.
pub(super) struct Drawn {
    pub(super) row: usize,
    pub(super) class: usize,
    /// Whether the search sees it. Weights hide some rows of the lighter classes.
    pub(super) is_example: bool,
}

impl Labelled {
    /// Reads the labels. It is an error if they are no classes, unless the user `vouches` that they are.
    pub(super) fn read(
        terms: &Terms,
        table: &NamedTable,
        place: usize,
        column: &Column,
        vouches: bool,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<Labelled, Error> {
        let mut labelled = Labelled { classes: Vec::new(), rows: Vec::new() };
        let (mut numbers, mut unlabelled) = (FxHashMap::default(), Vec::new());
        for (number, row) in table.sheet.rows.iter().enumerate() {
            let Some(label) = column.spelling(&row.cells[place]) else {
                unlabelled.push(row.span);
                continue;
            };
            let class =
                *numbers.entry(Schema::class(terms, label)).or_insert(labelled.classes.len());
            if class == labelled.classes.len() {
                labelled.classes.push(Class { label: label.into(), weight: 1.0, stands_for: 1.0 });
                labelled.rows.push(Vec::new());
            }
            labelled.rows[class].push(number);
        }
        notes.extend(
            about_rows(&unlabelled, "has no label, and is not learned from")
                .map(|remark| table.warning(remark)),
        );
        let (header, count, rows) = (&column.header, labelled.classes.len(), labelled.count());
        let is_sparse = 2 * count > rows;
        let is_named_as_classes =
            identifier(header).rsplit('_').next().is_some_and(|word| CLASS_WORDS.contains(&word))
                && labelled.classes.iter().all(|class| class.label.parse::<i64>().is_ok());
        let is_measure = !is_named_as_classes
            && is_mostly(&table.sheet, place, |cell| {
                looks_numeric(cell) || looks_like_a_moment(cell)
            });
        let remark = match count {
            0 => table.remark(format!("no row has a value for `{header}`")),
            1 => table.remark(format!(
                "every row has the same `{header}`, so there is nothing to tell apart"
            )),
            _ if count > MOST_PLAIN_CLASSES && (is_sparse || is_measure && !vouches) => {
                let remark = table.remark(format!("`{header}` has {count} values in {rows} rows, and toil learns classes; put them in bands"));
                if is_sparse {
                    remark
                } else {
                    remark
                        .help(format!("if they are classes, say --set 'columns={header}=category'"))
                }
            }
            _ => return Ok(labelled),
        };
        Err(table.error(remark))
    }

    pub(super) fn count(&self) -> usize {
        self.rows.iter().map(Vec::len).sum()
    }

    pub(super) fn weigh(&mut self, weights: &ClassWeights) -> Result<(), Error> {
        let labels: Vec<String> = self.classes.iter().map(|class| class.label.clone()).collect();
        let ClassWeights::Given(weights) = weights else {
            let even_share = self.count() as f64 / labels.len() as f64;
            for (class, rows) in self.classes.iter_mut().zip(&self.rows) {
                class.weight = even_share / rows.len() as f64;
            }
            return Ok(());
        };
        for (label, weight) in weights {
            let unknown = || {
                Error::new(format!("class_weights names `{label}`, which is no class"))
                    .help(format!("there are {}", name_list(labels.iter().cloned())))
            };
            self.classes[position_of(&labels, label).ok_or_else(unknown)?].weight = *weight;
        }
        Ok(())
    }

    /// Draws about `most` rows, with each class in its share. The examples among them have each class in
    /// its weighted share. The rows keep their order.
    pub(super) fn sample(&mut self, most: usize, seed: u64) -> Vec<Drawn> {
        let (all, least) = (self.count(), LEAST_OF_A_CLASS.min(most / self.classes.len() + 1));
        let heaviest = self.classes.iter().map(|class| class.weight).fold(0.0, f64::max);
        let weighted: f64 = self
            .classes
            .iter()
            .zip(&self.rows)
            .map(|(class, rows)| rows.len() as f64 * class.weight / heaviest)
            .sum();
        let scale = (most as f64 / weighted).min(1.0);
        let (mut random, mut drawn) = (Random::new(seed), Vec::new());
        for (number, (class, rows)) in self.classes.iter_mut().zip(&self.rows).enumerate() {
            let share = |rows: usize| (rows as f64 * class.weight / heaviest).ceil() as usize;
            let examples = share(((rows.len() as f64 * scale) as usize).max(least).min(rows.len()));
            let taken =
                random.sample(rows, (rows.len() * most.min(all) / all).max(least).max(examples));
            let examples = random.sample(&taken, examples);
            class.stands_for = rows.len() as f64 / taken.len() as f64;
            drawn.extend(taken.into_iter().map(|row| Drawn {
                row,
                class: number,
                is_example: examples.binary_search(&row).is_ok(),
            }));
        }
        drawn.sort_by_key(|drawn| drawn.row);
        drawn
    }
}
