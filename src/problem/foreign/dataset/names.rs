//! Finding the columns that the user names, in `--target` and in the setting `columns`.

use rustc_hash::FxHashMap;

use super::Place;
use super::columns::{GIVEN_KINDS, Given};
use super::joins::{Grounds, Join};
use super::store::{NamedTable, position_of};
use crate::problem::Error;
use crate::problem::names::name_list;
use crate::problem::tables::identifier;
use crate::problem::values::ColumnKinds;
use crate::syntax::nearest;

/// A header is suggested for a misspelt one if their Jaro-Winkler similarity is above this.
const SUGGESTION_SIMILARITY: f64 = 0.8;
const MOST_SUGGESTIONS: usize = 3;

/// The name of each column, as `table.column` if there are several tables.
pub(super) fn column_names(tables: &[NamedTable]) -> Vec<String> {
    let names = tables.iter().flat_map(|table| {
        table
            .header
            .iter()
            .filter(|header| !header.is_empty())
            .map(move |header| (&table.name, header))
    });
    names
        .map(
            |(table, header)| {
                if tables.len() > 1 { format!("{table}.{header}") } else { header.clone() }
            },
        )
        .collect()
}

/// The column that `wanted` names, as `table.column`, or by a header that only one table has.
pub(super) fn find(tables: &[NamedTable], wanted: &str) -> Result<Place, Error> {
    let in_table = |table: usize, header: &str| {
        position_of(&tables[table].header, header.trim()).map(|column| Place { table, column })
    };
    let qualified = |(dot, _)| {
        in_table(
            position_of(tables.iter().map(|table| &table.name), &wanted[..dot])?,
            &wanted[dot + 1..],
        )
    };
    let bare: Vec<Place> = (0..tables.len())
        .filter_map(|table| in_table(table, wanted))
        .filter(|_| !wanted.is_empty())
        .collect();
    match (&bare[..], wanted.match_indices('.').find_map(qualified)) {
        (&[place], _) if tables.len() == 1 => Ok(place),
        (_, Some(place)) | (&[place], _) => Ok(place),
        ([], _) => Err(no_such_column(&column_names(tables), wanted)),
        (places, _) => {
            let names =
                places.iter().map(|place| format!("`{}.{wanted}`", tables[place.table].name));
            Err(Error::new(format!("several tables have a column `{wanted}`"))
                .help(format!("say which: {}", name_list(names))))
        }
    }
}

fn no_such_column(names: &[String], wanted: &str) -> Error {
    let all = format!("there are {}", name_list(names.iter().cloned()));
    if wanted.is_empty() {
        return Error::new("`--target` must say which column to learn").help(all);
    }
    let similarity = |name: &String| strsim::jaro_winkler(&identifier(name), &identifier(wanted));
    let is_near = |name: &&String| {
        similarity(name) > SUGGESTION_SIMILARITY
            || nearest(wanted, name.rsplit('.').take(1)).is_some()
    };
    let mut near: Vec<&String> = names.iter().filter(is_near).collect();
    near.sort_by(|a, b| similarity(b).total_cmp(&similarity(a)));
    let near: Vec<String> =
        near.into_iter().take(MOST_SUGGESTIONS).map(|name| format!("`{name}`")).collect();
    let help = if near.is_empty() { all } else { format!("did you mean {}?", near.join(" or ")) };
    Error::new(format!("there is no column `{wanted}`")).help(help)
}

/// The kinds and the joins that the setting `columns` gives.
pub(super) fn corrections(
    tables: &[NamedTable],
    setting: &ColumnKinds,
) -> Result<(FxHashMap<Place, Given>, Vec<Join>), Error> {
    let (mut kinds, mut joins) = (FxHashMap::default(), Vec::new());
    for (name, what) in &setting.0 {
        let place = find(tables, name)?;
        if let Some(&(_, kind)) =
            GIVEN_KINDS.iter().find(|(word, _)| word.eq_ignore_ascii_case(what))
        {
            kinds.insert(place, kind);
            continue;
        }
        let to = find(tables, what).ok().filter(|&to| to != place).ok_or_else(|| {
            let words = GIVEN_KINDS.map(|kind| kind.0).join(", ");
            Error::new(format!("the column `{name}` cannot be `{what}`"))
                .help(format!("it is one of {words}, or the column that it refers to"))
        })?;
        joins.push(Join::new(
            place.table,
            vec![place.column],
            to.table,
            vec![to.column],
            Grounds::Setting,
        ));
    }
    Ok((kinds, joins))
}
