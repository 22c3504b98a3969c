//! Comparing and merging texts, line by line.

use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;

/// Texts that differ in more lines than this are not compared, which could take minutes.
const MOST_CHANGES: usize = 4000;
/// The line that opens the two versions where a merge has failed.
const CLASH: &str = "% <<< mine\n";

/// Whether few enough lines are added and removed. This is Myers's search for the distance, given
/// up at the limit.
fn is_comparable(old: &str, new: &str) -> bool {
    let [old, new]: [Vec<&str>; 2] = [old, new].map(|text| text.lines().collect());
    // For each count of lines removed, how far into `old` that many changes can reach.
    let mut reach: Vec<usize> = Vec::new();
    for changes in 0..=MOST_CHANGES {
        reach.push(0);
        for removed in (0..=changes).rev() {
            let start =
                removed.checked_sub(1).map_or(0, |fewer| reach[fewer] + 1).max(reach[removed]);
            let start_in_new = start + changes - 2 * removed;
            let rests = [old.get(start..), new.get(start_in_new..)].map(Option::unwrap_or_default);
            let shared = rests[0].iter().zip(rests[1]).take_while(|(a, b)| a == b).count();
            if rests.iter().all(|rest| rest.len() == shared) {
                return true;
            }
            reach[removed] = start + shared;
        }
    }
    false
}

/// Whether a merge has left two versions of some lines.
pub(crate) fn has_clash(lines: &[String]) -> bool {
    lines.iter().any(|line| line == CLASH.trim_end())
}

/// Merges both sides' changes to `base`. Where they touch the same lines, both versions stay,
/// between comments that say whose.
pub(crate) fn merge(base: &str, mine: &str, theirs: &str) -> String {
    let [base, mine, theirs] = [base, mine, theirs].map(|text| {
        if text.is_empty() || text.ends_with('\n') { text.to_owned() } else { format!("{text}\n") }
    });
    let merged = match is_comparable(&base, &mine) && is_comparable(&base, &theirs) {
        true => diffy::MergeOptions::new()
            .set_conflict_style(diffy::ConflictStyle::Merge)
            .merge(&base, &mine, &theirs),
        false => Err(format!("<<<<<<< ours\n{mine}=======\n{theirs}>>>>>>> theirs\n")),
    };
    merged.unwrap_or_else(|marked| {
        let marks = [
            ("<<<<<<< ours\n", CLASH),
            ("=======\n", "% === on disk\n"),
            (">>>>>>> theirs\n", "% >>>\n"),
        ];
        marked
            .split_inclusive('\n')
            .map(|line| marks.iter().find(|mark| mark.0 == line).map_or(line, |mark| mark.1))
            .collect()
    })
}

/// The lines that differ, `-` for those of `old` and `+` for those of `new`.
pub(crate) fn difference(old: &str, new: &str) -> Vec<Row> {
    let line = |role, sign: &str, text: &str| {
        Row::new(role, format!("{sign} {}", text.trim_end().chars().take(500).collect::<String>()))
    };
    if !is_comparable(old, new) {
        let differing = old.lines().zip(new.lines()).zip(1..).filter(|((a, b), _)| a != b).take(20);
        let rows = differing.flat_map(|((a, b), at)| {
            [
                Row::new(Role::Muted, format!("line {at}")),
                line(Role::Bad, "-", a),
                line(Role::Good, "+", b),
            ]
        });
        return rows
            .chain([Row::new(Role::Muted, "The changes are too many to list in full.")])
            .collect();
    }
    let (patch, mut rows) =
        (diffy::DiffOptions::new().set_context_len(1).create_patch(old, new), Vec::new());
    for hunk in patch.hunks() {
        rows.push(Row::new(Role::Muted, format!("line {}", hunk.new_range().start().max(1))));
        rows.extend(hunk.lines().iter().map(|change| match change {
            diffy::Line::Context(text) => line(Role::Muted, " ", text),
            diffy::Line::Delete(text) => line(Role::Bad, "-", text),
            diffy::Line::Insert(text) => line(Role::Good, "+", text),
        }));
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    fn facts(numbers: impl Iterator<Item = usize>) -> String {
        numbers.map(|number| format!("q({number}).\n")).collect()
    }

    #[test]
    fn few_changes_merge_however_far_apart_they_are() {
        let kept = || (1..=9000).filter(|&number| number != 1200);
        let merged = merge(&facts(1..=9000), &facts(0..=9001), &facts(kept()));
        assert!(merged == facts([0].into_iter().chain(kept()).chain([9001])));
    }

    #[test]
    fn the_limit_is_on_the_lines_added_and_removed() {
        let shifted = |by: usize| is_comparable(&facts(0..9000), &facts(by..9000 + by));
        assert!(shifted(0) && shifted(MOST_CHANGES / 2) && !shifted(MOST_CHANGES / 2 + 1));
        assert!(!is_comparable(&facts(0..9000), &facts((0..9000).rev())));
    }
}
