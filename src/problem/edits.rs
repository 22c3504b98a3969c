//! Choices about metarules, as edits to the text of `metarules.txt`.

use super::Problem;
use crate::logic::Rule;
use crate::syntax::{Entry, Span, clause_text, metarule_text, read_metarules};

/// `text` with one more line.
pub(crate) fn appended(text: &str, line: &str) -> String {
    format!("{text}{}{line}\n", if text.is_empty() || text.ends_with('\n') { "" } else { "\n" })
}

/// `text` without the lines that these spans are on.
fn without(text: &str, spans: &[Span]) -> String {
    let mut start = 0;
    let is_kept = |line: &&str| {
        start += line.len();
        !spans.iter().any(|span| (start - line.len()..start).contains(&span.start()))
    };
    text.split_inclusive('\n').filter(is_kept).collect()
}

impl Problem {
    fn entries_in(&self, text: &str) -> Vec<Entry> {
        read_metarules(self.terms(), self.operators(), text).entries
    }

    fn is_entry_for(&self, entry: &Entry, rule: &Rule) -> bool {
        entry.sort().is_some_and(|own| own.canonical(self.terms()) == rule.canonical(self.terms()))
    }

    /// `text` with each of `rules` dropped, or with none of them dropped.
    pub(crate) fn with_dropped(&self, text: &str, rules: &[&Rule], dropped: bool) -> String {
        let mut entries = self.entries_in(text);
        entries.retain(|entry| entry.dropped);
        let is_chosen = |entry: &Entry| rules.iter().any(|rule| self.is_entry_for(entry, rule));
        let lines: Vec<Span> =
            entries.iter().filter(|entry| !dropped && is_chosen(entry)).map(|entry| entry.span).collect();
        let new =
            rules.iter().copied().filter(|rule| dropped && !entries.iter().any(|entry| self.is_entry_for(entry, rule)));
        // One line, such as `drop h22.`, may also hold others, which stay dropped.
        let bystanders =
            entries.iter().filter(|entry| lines.contains(&entry.span) && !is_chosen(entry)).filter_map(Entry::sort);
        let line = |rule| format!("drop {}.", metarule_text(self.terms(), self.operators(), rule));
        new.chain(bystanders).fold(without(text, &lines), |text, rule| appended(&text, &line(rule)))
    }

    /// `text` with each of `rules` given, and not dropped.
    pub(crate) fn with_pinned(&self, text: &str, rules: &[&Rule]) -> String {
        let mut text = self.with_dropped(text, rules, false);
        // The default punch metarules apply only while nothing is given, so they are written out first.
        if self.entries_in(&text).iter().all(|entry| entry.dropped) {
            text = appended(&text, "P :- Q.\nP :- Q, R.");
        }
        for rule in rules {
            if !self.entries_in(&text).iter().any(|entry| self.is_entry_for(entry, rule)) {
                text = appended(&text, &(metarule_text(self.terms(), self.operators(), rule) + "."));
            }
        }
        text
    }

    /// `text` without the lines that give one of `rules` and nothing else.
    pub(crate) fn with_unpinned(&self, text: &str, rules: &[&Rule]) -> String {
        let entries = self.entries_in(text);
        let is_chosen = |entry: &Entry| !entry.dropped && rules.iter().any(|rule| self.is_entry_for(entry, rule));
        let is_alone = |span: &Span| entries.iter().filter(|entry| entry.span == *span).all(is_chosen);
        without(text, &entries.iter().map(|entry| entry.span).filter(is_alone).collect::<Vec<_>>())
    }

    /// `text` with a clause banned, or not.
    pub(crate) fn with_banned(&self, text: &str, clause: &Rule, banned: bool) -> String {
        let bans = read_metarules(self.terms(), self.operators(), text).banned;
        let lines: Vec<Span> = bans
            .into_iter()
            .filter(|(other, _)| *other == clause.canonical(self.terms()))
            .map(|(_, span)| span)
            .collect();
        let text = without(text, &lines);
        if banned {
            appended(&text, &format!("ban {}", clause_text(self.terms(), self.operators(), clause)))
        } else {
            text
        }
    }
}
