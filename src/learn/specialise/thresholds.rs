//! Finding thresholds, which are read off the table of the clause that they would refine.

use smallvec::{SmallVec, smallvec};

use crate::learn::evaluate::aggregate::Groups;
use crate::learn::evaluate::calls::Caller;
use crate::learn::evaluate::table::BindingTable;
use crate::logic::{
    Arg, Literal, Moment, Precision, Quantifier, Sign, Symbol, Term, Terms, View, atom, of_terms,
};

/// What a threshold is put on. Each number is a column of the table.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measure {
    /// Some value of a variable.
    Value(usize),
    Sum(usize, usize),
    Difference(usize, usize),
    Aggregate(Quantifier, usize),
    /// Every value of a variable, which is said as "none beyond the threshold".
    Every(usize),
}

/// The owners of a table, sorted by one measure, so that each threshold on it holds for a prefix of
/// them.
pub(super) struct Ranking {
    /// `>=` or `=<`.
    comparison: Term,
    measure: Measure,
    scale: Scale,
    /// Each owner, after the value that decides whether it passes.
    pub(super) owners: Vec<(f64, usize)>,
}

/// How the values of a measure are written.
#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Integers,
    Floats,
    Moments(Precision),
}

/// The literals that a step adds.
pub(super) type Added = SmallVec<[Literal; 1]>;

impl Ranking {
    /// The rankings for `>=` and for `=<`, of a measure that each row has. There are none if some value
    /// is not a finite number.
    pub(super) fn of_rows(terms: &Terms, table: &BindingTable, measure: Measure) -> Vec<Ranking> {
        let of_row = |row: &[Term]| match measure {
            Measure::Sum(a, b) => Some(terms.number(row[a])? + terms.number(row[b])?),
            Measure::Difference(a, b) => Some(terms.number(row[a])? - terms.number(row[b])?),
            Measure::Value(at) | Measure::Aggregate(_, at) | Measure::Every(at) => {
                terms.magnitude(row[at])
            }
        };
        let (mut highest, mut lowest) = (Vec::new(), Vec::new());
        for (owner, cells) in table.owners() {
            let (mut high, mut low) = (f64::MIN, f64::MAX);
            for row in cells.chunks_exact(table.width) {
                let Some(value) = of_row(row).filter(|value| value.is_finite()) else {
                    return Vec::new();
                };
                (high, low) = (high.max(value), low.min(value));
            }
            highest.push((high, owner));
            lowest.push((low, owner));
        }
        let ranking =
            |(comparison, owners)| Ranking::new(terms, table, measure, comparison, owners);
        [(atom::AT_LEAST, highest), (atom::AT_MOST, lowest)].map(ranking).into()
    }

    /// The rankings of a measure of all an example's rows together. A least value is only bounded
    /// from below and a greatest from above, since the other bounds need no quantifier.
    pub(super) fn of_groups(caller: &mut Caller, groups: Groups, measure: Measure) -> Vec<Ranking> {
        let (sides, variable) = match measure {
            Measure::Aggregate(Quantifier::Min, at) => ([Some(Quantifier::Min), None], at),
            Measure::Aggregate(Quantifier::Max, at) => ([None, Some(Quantifier::Max)], at),
            Measure::Aggregate(total, at) => ([Some(total); 2], at),
            Measure::Every(at) => ([Some(Quantifier::Min), Some(Quantifier::Max)], at),
            _ => return Ranking::of_rows(groups.star.terms, groups.table, measure),
        };
        let ranking = |(quantifier, (comparison, extreme)): (Option<Quantifier>, (Term, f64))| {
            let mut owners = groups.aggregates(caller, quantifier?, variable)?;
            if measure == Measure::Every(variable) {
                let empty = groups
                    .examples
                    .examples()
                    .filter(|&owner| groups.table.of_owner(owner).is_empty());
                owners.extend(empty.map(|owner| (extreme, owner)));
            }
            Some(Ranking::new(groups.star.terms, groups.table, measure, comparison, owners))
        };
        let comparisons = [(atom::AT_LEAST, f64::INFINITY), (atom::AT_MOST, f64::NEG_INFINITY)];
        sides.into_iter().zip(comparisons).filter_map(ranking).collect()
    }

    fn new(
        terms: &Terms,
        table: &BindingTable,
        measure: Measure,
        comparison: Term,
        mut owners: Vec<(f64, usize)>,
    ) -> Ranking {
        let has_integers =
            |column| table.column(column).all(|term| matches!(terms.view(term), View::Int(_)));
        let are_integers = match measure {
            Measure::Aggregate(Quantifier::Count, _) => true,
            Measure::Sum(a, b) | Measure::Difference(a, b) => has_integers(a) && has_integers(b),
            Measure::Value(at) | Measure::Aggregate(_, at) | Measure::Every(at) => has_integers(at),
        };
        if comparison == atom::AT_LEAST {
            owners.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        } else {
            owners.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        }
        let precision = match measure {
            Measure::Value(at) | Measure::Every(at) => {
                table.column(at).next().and_then(|term| terms.moment(term))
            }
            _ => None,
        };
        let of_numbers = if are_integers { Scale::Integers } else { Scale::Floats };
        Ranking {
            comparison,
            measure,
            scale: precision.map_or(of_numbers, |moment| Scale::Moments(moment.precision)),
            owners,
        }
    }

    /// The runs of owners with equal values, which no threshold can separate.
    pub(super) fn ties(&self) -> impl Iterator<Item = &[(f64, usize)]> {
        self.owners.chunk_by(|a, b| a.0 == b.0)
    }

    /// The test that holds for the first `count` owners only, such as `B >= 40`. `None` if those have
    /// no value. `local` is a variable of the part that a quantifier would close.
    pub(super) fn threshold(&self, terms: &Terms, count: usize, local: usize) -> Option<Added> {
        let (inside, outside) = (self.owners[count - 1].0, self.owners[count].0);
        inside.is_finite().then_some(())?;
        let number = match self.scale {
            Scale::Integers => terms.int(roundest(inside, outside, true) as i64),
            // Adding zero turns -0.0 into 0.0.
            Scale::Floats => terms.float(roundest(inside, outside, false) + 0.0),
            Scale::Moments(precision) => {
                terms.atom(&Moment::roundest(inside as i64, outside as i64, precision).to_string())
            }
        };
        let variable = |number: usize| Arg::Universal(number as u16);
        let test = |sign, name, columns: &[usize]| Literal {
            sign,
            symbol: Symbol::Fixed(if matches!(self.scale, Scale::Moments(_)) {
                of_terms(name)
            } else {
                name
            }),
            args: columns.iter().copied().map(variable).chain([Arg::Constant(number)]).collect(),
        };
        Some(match self.measure {
            Measure::Value(at) => smallvec![test(Sign::Comparison, self.comparison, &[at])],
            Measure::Sum(a, b) => smallvec![test(Sign::Sum, self.comparison, &[a, b])],
            Measure::Difference(a, b) => {
                smallvec![test(Sign::Difference, self.comparison, &[a, b])]
            }
            Measure::Aggregate(quantifier, at) => {
                smallvec![test(Sign::Quantified(quantifier), self.comparison, &[at])]
            }
            Measure::Every(at) => {
                let beyond =
                    if self.comparison == atom::AT_LEAST { atom::LESS } else { atom::GREATER };
                smallvec![test(Sign::Comparison, beyond, &[at]), Literal::none(variable(local))]
            }
        })
    }
}

/// The rows of a table, in the order of one variable's values.
pub(super) struct Line {
    /// The rankings for `>=` and for `=<`, which have an entry for each row.
    sides: [Ranking; 2],
}

impl Line {
    /// `None` if some value is not a finite number.
    pub(super) fn new(terms: &Terms, table: &BindingTable, variable: usize) -> Option<Line> {
        let value = |(owner, row): (usize, &[Term])| {
            Some((terms.magnitude(row[variable]).filter(|value| value.is_finite())?, owner))
        };
        let rows = table.rows().map(value).collect::<Option<_>>()?;
        let rising = Ranking::new(terms, table, Measure::Value(variable), atom::AT_MOST, rows);
        let owners = rising.owners.iter().rev().copied().collect();
        Some(Line { sides: [Ranking { comparison: atom::AT_LEAST, owners, ..rising }, rising] })
    }

    /// The two tests for the stretch of rows whose owners are worth most, and those owners. `None` if
    /// that stretch reaches an end, so that one test would do.
    pub(super) fn best_interval(
        &self,
        terms: &Terms,
        worth: impl Fn(usize) -> f64,
    ) -> Option<(Added, Vec<usize>)> {
        let [falling, rising] = &self.sides;
        let (mut best, mut start, mut end, mut sum) = ((0.0, 0..0), 0, 0, 0.0);
        for tie in rising.ties() {
            if sum <= 0.0 {
                (start, sum) = (end, 0.0);
            }
            end += tie.len();
            sum += tie.iter().map(|&(_, owner)| worth(owner)).sum::<f64>();
            if sum > best.0 {
                best = (sum, start..end);
            }
        }
        let inside =
            Some(best.1).filter(|inside| inside.start > 0 && inside.end < rising.owners.len())?;
        let mut tests = falling.threshold(terms, rising.owners.len() - inside.start, 0)?;
        tests.extend(rising.threshold(terms, inside.end, 0)?);
        Some((tests, rising.owners[inside].iter().map(|row| row.1).collect()))
    }
}

/// The roundest number from `inside` up to `outside`, which it may not be: a multiple of the highest
/// power of ten, or of half of that. Of several, it is the nearest to the middle.
fn roundest(inside: f64, outside: f64, is_integer: bool) -> f64 {
    let middle = inside / 2.0 + outside / 2.0;
    let is_in_gap = |value: &f64| {
        (inside.min(outside)..=inside.max(outside)).contains(value) && *value != outside
    };
    let digit_of = |size: f64| size.log10().ceil().clamp(-300.0, 300.0) as i32;
    let finest = if is_integer { 0 } else { digit_of((inside - outside).abs()) - 2 };
    let multiples = |digit: i32| {
        // Dividing by a power of ten is exact where multiplying by its inverse is not.
        let scaled = move |count: f64| {
            if digit < 0 { count / 10f64.powi(-digit) } else { count * 10f64.powi(digit) }
        };
        let nearest = move |step: f64| {
            let count = (middle / scaled(step)).round();
            [count, count - 1.0, count + 1.0].map(|count| scaled(count * step))
        };
        nearest(5.0).into_iter().chain(nearest(1.0))
    };
    let coarsest = digit_of(inside.abs().max(outside.abs())).max(finest) + 1;
    (finest..=coarsest).rev().flat_map(multiples).find(is_in_gap).unwrap_or(inside)
}

#[cfg(test)]
mod tests {
    use super::roundest;

    #[test]
    fn a_threshold_is_the_roundest_number_in_its_gap() {
        assert_eq!(roundest(412.0, 399.0, true), 400.0);
        assert_eq!(roundest(400.0, 371.0, true), 400.0);
        assert_eq!(roundest(371.0, 400.0, true), 390.0);
        assert_eq!(roundest(67.0, 63.0, true), 65.0);
        assert_eq!(roundest(18.0, 17.0, true), 18.0);
        assert_eq!(roundest(-3.0, 40.0, true), 0.0);
        assert_eq!(roundest(0.31, 0.27, false), 0.3);
        assert_eq!(roundest(1e308, -1e308, false), 0.0);
    }
}
