//! Dates and times. Each is an atom in ISO 8601's spelling, such as `'2024-03-01'`, so Prolog's standard
//! order of terms is their order in time.

use std::fmt;

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, Timelike};

use super::{Term, Terms, View};

/// Which fields a moment has.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Precision {
    /// `2024-03-01`
    Date,
    /// `2024-03-01 17:30:00`
    DateAndTime,
    /// `17:30:00`
    Time,
}

/// A date, a time of day, or both.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Moment {
    /// A time of day alone is on the first day of 1970.
    pub(crate) at: NaiveDateTime,
    pub(crate) precision: Precision,
}

impl Moment {
    /// The moment that is written exactly so.
    pub(crate) fn parse(text: &str) -> Option<Moment> {
        let date = |text| {
            fields(text, "dddd-dd-dd")
                .and_then(|[year, month, day]| NaiveDate::from_ymd_opt(year as i32, month, day))
        };
        let time = |text| {
            fields(text, "dd:dd:dd")
                .and_then(|[hour, minute, second]| NaiveTime::from_hms_opt(hour, minute, second))
        };
        let (at, precision) = match text.len() {
            8 => (NaiveDate::default().and_time(time(text)?), Precision::Time),
            10 => (date(text)?.into(), Precision::Date),
            19 => text.split_once(' ').and_then(|(day, clock)| {
                Some((date(day)?.and_time(time(clock)?), Precision::DateAndTime))
            })?,
            _ => return None,
        };
        Some(Moment { at, precision })
    }

    pub(crate) fn seconds(self) -> i64 {
        self.at.and_utc().timestamp()
    }

    /// The roundest moment from `inside` up to `outside`, which it may not be: the start of a year, or
    /// else of a month, a day, an hour or a minute. Both are in seconds.
    pub(crate) fn roundest(inside: i64, outside: i64, precision: Precision) -> Moment {
        let moment = |seconds| DateTime::from_timestamp(seconds, 0).unwrap_or_default().naive_utc();
        let starts = |at: NaiveDateTime| {
            let (date, hour) = (at.date(), at.with_minute(0).and_then(|at| at.with_second(0)));
            [
                date.with_ordinal(1).map(Into::into),
                date.with_day(1).map(Into::into),
                Some(date.into()),
                hour,
                at.with_second(0),
            ]
        };
        // Rounding down from the middle of the gap is tried first, and then from its end.
        let last = if inside > outside { inside } else { outside - 1 };
        let [near, far] = [inside.midpoint(outside), last].map(moment).map(starts);
        let units = if precision == Precision::Date { 3 } else { near.len() };
        let mut candidates =
            near.into_iter().zip(far).take(units).flat_map(<[_; 2]>::from).flatten();
        let is_in_gap = |at: &NaiveDateTime| {
            let seconds = at.and_utc().timestamp();
            (inside.min(outside)..=inside.max(outside)).contains(&seconds) && seconds != outside
        };
        Moment { at: candidates.find(is_in_gap).unwrap_or(moment(inside)), precision }
    }
}

/// The three numbers of a text that has a digit wherever `shape` has a `d`, and is otherwise the same.
fn fields(text: &str, shape: &str) -> Option<[u32; 3]> {
    let (mut numbers, mut field) = ([0; 3], 0);
    for (byte, wanted) in text.bytes().zip(shape.bytes()) {
        match wanted {
            b'd' if byte.is_ascii_digit() => {
                numbers[field] = 10 * numbers[field] + u32::from(byte - b'0')
            }
            b'-' | b':' if byte == wanted => field += 1,
            _ => return None,
        }
    }
    (text.len() == shape.len()).then_some(numbers)
}

impl fmt::Display for Moment {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let format = match self.precision {
            Precision::Date => "%Y-%m-%d",
            Precision::DateAndTime => "%Y-%m-%d %H:%M:%S",
            Precision::Time => "%H:%M:%S",
        };
        self.at.format(format).fmt(out)
    }
}

impl Terms {
    #[inline]
    pub(crate) fn moment(&self, term: Term) -> Option<Moment> {
        if let View::Atom(text) = self.view(term) { Moment::parse(text) } else { None }
    }

    /// The place of a number, a date or a time in its order.
    #[inline]
    pub(crate) fn magnitude(&self, term: Term) -> Option<f64> {
        self.number(term).or_else(|| Some(self.moment(term)?.seconds() as f64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_threshold_is_the_roundest_moment_in_its_gap() {
        for (inside, outside, roundest) in [
            ("2023-02-10", "2022-12-20", "2023-01-01"),
            ("2023-04-25", "2023-05-09", "2023-05-01"),
            ("2023-04-30", "2023-05-01", "2023-04-30"),
            ("2023-05-01", "2023-04-30", "2023-05-01"),
            ("16:41:10", "17:20:00", "17:00:00"),
            ("2023-05-01 09:12:30", "2023-05-01 09:12:10", "2023-05-01 09:12:30"),
        ] {
            let [inside, outside] = [inside, outside].map(|text| Moment::parse(text).unwrap());
            assert_eq!(
                Moment::roundest(inside.seconds(), outside.seconds(), inside.precision).to_string(),
                roundest
            );
        }
        assert_eq!(
            [Moment::parse("2023-02-30"), Moment::parse("2023-2-301"), Moment::parse("24:00:00")],
            [None; 3]
        );
    }
}
