//! Finding text. A search in lower case matches either case.

use std::ops::Range;

use super::{Editor, TextPosition};

/// The characters of each match in a line.
pub(crate) fn occurrences(line: &str, needle: &str) -> Vec<Range<usize>> {
    let fold = |c: char| c.to_lowercase().next().unwrap_or(c);
    let folded: Option<String> = match needle.contains(char::is_uppercase) {
        false if !line.is_ascii() => Some(line.chars().map(fold).collect()),
        false if line.bytes().any(|byte| byte.is_ascii_uppercase()) => {
            Some(line.to_ascii_lowercase())
        }
        _ => None,
    };
    let line = folded.as_deref().unwrap_or(line);
    if needle.is_empty() || !line.contains(needle) {
        return Vec::new();
    }
    let (mut byte, mut column) = (0, 0);
    let mut found = Vec::new();
    for (at, _) in line.match_indices(needle) {
        column += line[byte..at].chars().count();
        byte = at;
        found.push(column..column + needle.chars().count());
    }
    found
}

impl Editor {
    /// Selects the first match at or after `from`, or the last one before it, going round the end.
    pub(crate) fn find(&mut self, needle: &str, from: TextPosition, forward: bool) -> bool {
        let count = self.lines().len();
        let found = (0..=count).find_map(|step| {
            let row = if forward { from.0 + step } else { from.0 + 2 * count - step } % count;
            let matches = occurrences(&self.lines()[row], needle).into_iter();
            let mut ahead = matches.filter(|found| step > 0 || (found.start >= from.1) == forward);
            if forward { ahead.next() } else { ahead.next_back() }
                .map(|found| (row, found.start)..(row, found.end))
        });
        let Some(range) = found else { return false };
        self.select(range);
        true
    }
}
