//! Choices about metarules, as edits to the text of `metarules.txt`.

use rustc_hash::FxHashSet;

use super::Problem;
use crate::logic::General;
use crate::logic::{Literal, Rule};
use crate::syntax::general_text;
use crate::syntax::{Entry, OPEN_PUNCH, Span, clause_text, metarule_text, read_metarules};

/// `text` with one more line.
pub(crate) fn appended(text: &str, line: &str) -> String {
    let gap = if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
    format!("{text}{gap}{line}\n")
}

/// `text` without the lines that these spans are on.
fn without_lines(text: &str, spans: &[Span]) -> String {
    let (mut kept, mut start) = (String::new(), 0);
    for line in text.split_inclusive('\n') {
        let range = start..start + line.len();
        if !spans.iter().any(|span| range.contains(&span.start())) {
            kept += line;
        }
        start = range.end;
    }
    kept
}

impl Problem {
    /// `text` with a punch or matrix metarule dropped, or restored.
    pub(crate) fn with_dropped_shape(&self, text: &str, shape: &General, dropped: bool) -> String {
        let mut entries = self.entries_in(text);
        entries.retain(|entry| entry.dropped && entry.general() == Some(shape));
        let rest = without_lines(text, &entries.iter().map(|entry| entry.span).collect::<Vec<_>>());
        if dropped {
            appended(&rest, &format!("drop {}.", general_text(self.terms(), shape)))
        } else {
            rest
        }
    }

    fn entries_in(&self, text: &str) -> Vec<Entry> {
        read_metarules(self.terms(), self.operators(), text).entries
    }

    /// Returns a test of whether a metarule is one of `rules`, up to the names of variables and the
    /// order of literals.
    fn membership_test<'r>(
        &self,
        rules: impl IntoIterator<Item = &'r Rule>,
    ) -> impl Fn(&Rule) -> bool {
        let known: FxHashSet<Rule> =
            rules.into_iter().map(|rule| rule.canonical(self.terms())).collect();
        move |rule| known.contains(&rule.canonical(self.terms()))
    }

    /// `text` with a line added for each of `rules`, starting with `prefix`.
    fn with_lines<'r>(
        &self,
        mut text: String,
        prefix: &str,
        rules: impl Iterator<Item = &'r Rule>,
    ) -> String {
        let lines: Vec<String> = rules
            .map(|rule| format!("{prefix}{}.", metarule_text(self.terms(), self.operators(), rule)))
            .collect();
        if !lines.is_empty() {
            text = appended(&text, &lines.join("\n"));
        }
        text
    }

    /// `text` with a `drop` line for each of `rules` if `dropped`, and otherwise with none for
    /// them.
    pub(crate) fn with_dropped(&self, text: &str, rules: &[&Rule], dropped: bool) -> String {
        let mut entries = self.entries_in(text);
        entries.retain(|entry| entry.dropped);
        if dropped {
            let is_dropped = self.membership_test(entries.iter().filter_map(Entry::sort));
            return self.with_lines(
                text.into(),
                "drop ",
                rules.iter().copied().filter(|rule| !is_dropped(rule)),
            );
        }
        let is_chosen = self.membership_test(rules.iter().copied());
        let (chosen, others): (Vec<&Entry>, Vec<&Entry>) =
            entries.iter().partition(|entry| entry.sort().is_some_and(&is_chosen));
        let lines: Vec<Span> = chosen.iter().map(|entry| entry.span).collect();
        // One line, such as `drop h22.`, may also hold others, which stay dropped.
        let still_dropped =
            others.into_iter().filter(|entry| lines.contains(&entry.span)).filter_map(Entry::sort);
        self.with_lines(without_lines(text, &lines), "drop ", still_dropped)
    }

    /// `text` with each of `rules` listed as a metarule to use, and not dropped.
    pub(crate) fn with_pinned(&self, text: &str, rules: &[&Rule]) -> String {
        let mut text = self.with_dropped(text, rules, false);
        let entries = self.entries_in(&text);
        // The open punch metarule is the default only while nothing is given, so it is written out
        // first.
        if entries.iter().all(|entry| entry.dropped) {
            text = appended(&text, OPEN_PUNCH);
        }
        let is_given = self.membership_test(entries.iter().filter_map(Entry::sort));
        self.with_lines(text, "", rules.iter().copied().filter(|rule| !is_given(rule)))
    }

    /// `text` without the lines that give one of `rules` and nothing else.
    pub(crate) fn with_unpinned(&self, text: &str, rules: &[&Rule]) -> String {
        let (entries, is_chosen) =
            (self.entries_in(text), self.membership_test(rules.iter().copied()));
        let is_unpinned = |entry: &Entry| !entry.dropped && entry.sort().is_some_and(&is_chosen);
        let lines =
            entries.chunk_by(|a, b| a.span == b.span).filter(|line| line.iter().all(is_unpinned));
        without_lines(text, &lines.map(|line| line[0].span).collect::<Vec<_>>())
    }

    /// `text` with a `ban` line for `clause` if `banned`, and otherwise with none for it.
    pub(crate) fn with_banned(&self, text: &str, clause: &Rule, banned: bool) -> String {
        let bans = read_metarules(self.terms(), self.operators(), text).banned;
        let lines: Vec<Span> = bans
            .into_iter()
            .filter(|(other, _)| *other == clause.map(Literal::as_read).canonical(self.terms()))
            .map(|(_, span)| span)
            .collect();
        let text = without_lines(text, &lines);
        if banned {
            appended(&text, &format!("ban {}", clause_text(self.terms(), self.operators(), clause)))
        } else {
            text
        }
    }
}
