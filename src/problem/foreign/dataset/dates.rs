//! Dates and times as people write them.

use std::ops::Range;

use chrono::{NaiveDate, NaiveTime};

use crate::logic::{Moment, Precision};

pub(crate) const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// A year of two digits is in the 1900s from this one on, as in POSIX.
pub(crate) const PIVOT_YEAR: u32 = 69;

/// Which comes first in a date such as `03/04/2024`.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum DayOrder {
    DayFirst,
    MonthFirst,
}

/// Where the fields are in one spelling of a moment.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug, Default)]
pub(crate) struct Layout {
    /// The spelling with `_` for each digit and letter, and `%` for a fraction of a second or a zone.
    pub(crate) pattern: String,
    /// The first byte and the length of the year, month, day, hour, minute and second, and of AM or PM.
    pub(crate) fields: [Option<(usize, usize)>; 7],
    pub(crate) has_month_name: bool,
}

/// The runs of digits, and of letters, in a text.
fn runs(text: &str) -> Vec<Range<usize>> {
    let (mut runs, bytes) = (Vec::<Range<usize>>::new(), text.as_bytes());
    for (at, byte) in bytes.iter().enumerate().filter(|(_, byte)| byte.is_ascii_alphanumeric()) {
        match runs.last_mut() {
            Some(run)
                if run.end == at && bytes[run.start].is_ascii_digit() == byte.is_ascii_digit() =>
            {
                run.end += 1
            }
            _ => runs.push(at..at + 1),
        }
    }
    runs
}

/// The number of the month that a word names in English, in three letters or more.
fn month(word: &str) -> Option<u32> {
    let word = word.to_ascii_lowercase();
    (1..)
        .zip(MONTHS)
        .find(|(_, name)| word.len() >= 3 && name.starts_with(&word))
        .map(|found| found.0)
}

impl Layout {
    /// The layout of a cell that is a date, a time of day, or a date and then a time.
    pub(crate) fn of(cell: &str, order: DayOrder) -> Option<Layout> {
        if !(4..48).contains(&cell.len()) || !cell.is_ascii() || cell.contains(['%', '_', '\\']) {
            return None;
        }
        let mut runs = runs(cell);
        // The `T` of ISO 8601, and the ending of `3rd`, are no fields.
        runs.retain(|run| {
            !["t", "st", "nd", "rd", "th"]
                .iter()
                .any(|word| cell[run.clone()].eq_ignore_ascii_case(word))
        });
        let clock = runs.iter().position(|run| cell[run.end..].starts_with(':'));
        let (date, time) = runs.split_at(clock.unwrap_or(runs.len()));
        let mut layout = Layout::default();
        if !date.is_empty() {
            layout.place_date(cell, date, order)?;
        }
        let end = if time.is_empty() { date.last()?.end } else { layout.place_time(cell, time)? };
        let is_zone = |c: char| c.is_ascii_digit() || " .,:+-ZUTCGM".contains(c);
        if runs[0].start > 0
            || end < cell.len()
                && (time.is_empty() || date.is_empty() || !cell[end..].chars().all(is_zone))
        {
            return None;
        }
        layout.pattern = cell[..end].replace(|c: char| c.is_ascii_alphanumeric(), "_")
            + if end < cell.len() { "%" } else { "" };
        Some(layout)
    }

    fn place(&mut self, field: usize, run: &Range<usize>) {
        self.fields[field] = Some((run.start, run.len()));
    }

    fn place_date(&mut self, cell: &str, runs: &[Range<usize>], order: DayOrder) -> Option<()> {
        let gap = |at: usize| &cell[runs[at].end..runs[at + 1].start];
        let named = runs.iter().position(|run| month(&cell[run.clone()]).is_some());
        let is_year = |at: usize| runs[at].len() == 4 && named != Some(at);
        let is_evenly_marked = || gap(0) == gap(1) && ["-", "/", "."].contains(&gap(0));
        // The places of the year, the month and any day.
        let places: &[usize] = match (runs.len(), named) {
            (2, Some(0)) if is_year(1) => &[1, 0],
            (2, None) if is_year(0) && gap(0) == "-" && runs[1].len() == 2 => &[0, 1],
            (3, Some(0)) => &[2, 0, 1],
            (3, Some(1)) if is_year(0) => &[0, 1, 2],
            (3, Some(1)) => &[2, 1, 0],
            (3, None) if !is_evenly_marked() => return None,
            (3, None) if is_year(0) => &[0, 1, 2],
            // `1.2.10` is a version.
            (3, None) if gap(0) == "." && !is_year(2) && runs.iter().any(|run| run.len() != 2) => {
                return None;
            }
            (3, None) if order == DayOrder::DayFirst => &[2, 1, 0],
            (3, None) => &[2, 0, 1],
            _ => return None,
        };
        for (field, &at) in places.iter().enumerate() {
            let lengths: &[usize] = if field == 0 { &[2, 4] } else { &[1, 2] };
            (named == Some(at) || lengths.contains(&runs[at].len())).then_some(())?;
            self.place(field, &runs[at]);
        }
        self.has_month_name = named.is_some();
        Some(())
    }

    /// Returns the byte at which the time ends.
    fn place_time(&mut self, cell: &str, runs: &[Range<usize>]) -> Option<usize> {
        let follows_colon =
            |run: &&Range<usize>| cell[..run.start].ends_with(':') && run.len() == 2;
        let count = 1 + runs[1..].iter().take(2).take_while(follows_colon).count();
        (count > 1 && runs[0].len() <= 2).then_some(())?;
        for (field, run) in (3..).zip(&runs[..count]) {
            self.place(field, run);
        }
        let is_half = |run: &&Range<usize>| {
            ["am", "pm"].iter().any(|word| cell[run.start..run.end].eq_ignore_ascii_case(word))
        };
        let half = runs.get(count).filter(is_half);
        if let Some(run) = half {
            self.place(6, run);
        }
        Some(half.unwrap_or(&runs[count - 1]).end)
    }

    /// The moment in a cell of this layout, unless a field is out of range.
    pub(super) fn read(&self, cell: &str) -> Option<Moment> {
        let [year, month_text, day, hour, minute, second, half] =
            self.fields.map(|field| field.map(|(start, length)| &cell[start..start + length]));
        let number =
            |text: Option<&str>, absent: u32| text.map_or(Some(absent), |text| text.parse().ok());
        let full_year = match number(year, 1970)? {
            full if year.is_none_or(|text| text.len() == 4) => full,
            short if short < PIVOT_YEAR => 2000 + short,
            short => 1900 + short,
        };
        let month = month_text.and_then(month).or_else(|| number(month_text, 1))?;
        let hours = match half {
            Some(half) => {
                number(hour, 0)? % 12 + if half.eq_ignore_ascii_case("pm") { 12 } else { 0 }
            }
            None => number(hour, 0)?,
        };
        let date = NaiveDate::from_ymd_opt(full_year as i32, month, number(day, 1)?)?;
        let time = NaiveTime::from_hms_opt(hours, number(minute, 0)?, number(second, 0)?)?;
        let precision = match (year, hour) {
            (None, _) => Precision::Time,
            (_, None) => Precision::Date,
            _ => Precision::DateAndTime,
        };
        Some(Moment { at: date.and_time(time), precision })
    }
}

pub(super) fn moment(cell: &str, order: DayOrder) -> Option<Moment> {
    Moment::parse(cell).or_else(|| Layout::of(cell, order)?.read(cell))
}

/// What a cell shows of the order of day and month.
#[derive(PartialEq)]
pub(super) enum Evidence {
    /// It is a date in this order alone.
    For(DayOrder),
    /// It is a different date in each order.
    Ambiguous,
    None,
}

pub(super) fn evidence(cell: &str) -> Evidence {
    match [DayOrder::DayFirst, DayOrder::MonthFirst].map(|order| moment(cell, order)) {
        [Some(_), None] => Evidence::For(DayOrder::DayFirst),
        [None, Some(_)] => Evidence::For(DayOrder::MonthFirst),
        [first, second] if first != second => Evidence::Ambiguous,
        _ => Evidence::None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_are_read() {
        for (cell, iso) in [
            ("2024/3/9", "2024-03-09"),
            ("9.3.2024", "2024-03-09"),
            ("09/03/24", "2024-03-09"),
            ("9-Mar-71", "1971-03-09"),
            ("March 9th, 2024", "2024-03-09"),
            ("9 Sept 2024", "2024-09-09"),
            ("Mar 2024", "2024-03-01"),
            ("2024-03", "2024-03-01"),
            ("2024-03-09T17:05:30.250+01:00", "2024-03-09 17:05:30"),
            ("9/3/2024 5:05 PM", "2024-03-09 17:05:00"),
            ("12:30am", "00:30:00"),
            ("7:05", "07:05:00"),
        ] {
            let read = moment(cell, DayOrder::DayFirst).map(|moment| moment.to_string());
            assert_eq!(read.as_deref(), Some(iso), "{cell}");
        }
    }

    #[test]
    fn codes_versions_and_scores_are_no_dates() {
        for cell in [
            "1.2.10",
            "10-20",
            "2024",
            "555-12-3456",
            "3:1",
            "may",
            "31/02/2024",
            "25:00",
            "1/2",
            "--:--",
        ] {
            assert_eq!(moment(cell, DayOrder::DayFirst), None, "{cell}");
        }
    }
}
