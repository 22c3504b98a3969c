//! Names, values and comments in SQL. Whatever a user's data holds, it stays text.

use rustc_hash::FxHashSet;

use crate::logic::{first_free, numbered};
use crate::problem::identifier;
use crate::syntax::printable;

/// PostgreSQL cuts a name after 63 bytes. This leaves room for a number.
const LONGEST_NAME: usize = 50;

pub(super) fn name(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

pub(super) fn string(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// A list of strings, for `IN`.
pub(super) fn strings<'t>(texts: impl IntoIterator<Item = &'t str>) -> String {
    format!("({})", texts.into_iter().map(string).collect::<Vec<_>>().join(", "))
}

/// Each line of a text as a comment, without the `%` of a Prolog one.
pub(in crate::inspect) fn comments(text: &str) -> String {
    text.lines()
        .map(|line| format!("-- {}\n", printable(line.trim_start_matches("% ")).replace('\r', " ")))
        .collect()
}

/// The names that are taken in one scope.
#[derive(Default)]
pub(super) struct Names(FxHashSet<String>);

impl Names {
    pub(super) fn reserve(&mut self, taken: &str) {
        self.0.insert(taken.to_lowercase());
    }

    /// A quoted name like `wanted` that is not yet taken.
    pub(super) fn fresh(&mut self, wanted: &str) -> String {
        let plain = identifier(wanted);
        let stem = if plain.is_empty() {
            "column"
        } else {
            &plain[..plain.floor_char_boundary(LONGEST_NAME)]
        };
        // SQLite renames a subquery's column that is called either of these, quoted or not.
        let is_free =
            |name: &String| name != "true" && name != "false" && self.0.insert(name.clone());
        name(&first_free(|number| numbered(stem, "_", number), is_free))
    }
}
