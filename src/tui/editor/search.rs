//! Finding text. A search in lower case matches either case.

use std::ops::Range;

use super::byte_at;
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
    /// Replaces every match, as one edit. Gives their number.
    pub(crate) fn replace_all(&mut self, needle: &str, new: &str) -> usize {
        let (mut lines, mut count) = (self.lines().to_vec(), 0);
        for line in &mut lines {
            for found in occurrences(line, needle).into_iter().rev() {
                line.replace_range(byte_at(line, found.start)..byte_at(line, found.end), new);
                count += 1;
            }
        }
        if count > 0 {
            let (cursor, last) = (self.cursor(), lines.len() - 1);
            self.replace((0, 0)..(last, self.lines()[last].chars().count()), &lines.join("\n"));
            self.go_to((cursor.0, 0), false);
        }
        count
    }

    /// Replaces the selection if it is a match, and selects the next match. False if none is left.
    pub(crate) fn replace_match(&mut self, needle: &str, new: &str) -> bool {
        if let Some(Range { start, end }) = self.selection()
            && start.0 == end.0
            && occurrences(&self.lines()[start.0], needle).contains(&(start.1..end.1))
        {
            self.replace(start..end, new);
        }
        self.find(needle, self.cursor(), true)
    }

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
