//! Choosing which thresholds to try on a node.

use super::child::State;
use super::steps::{Parent, Stepper};
use crate::learn::constants::SPREAD_THRESHOLDS;
use crate::learn::coverage::{Counts, Coverage};
use crate::learn::specialise::thresholds::{Line, Measure, Ranking};

impl Stepper<'_, '_, '_> {
    /// Tries thresholds on one measure: the best few, and some that are spread over its values,
    /// which may be the best beside another part.
    pub(super) fn try_thresholds(&mut self, measure: Measure) {
        let (tester, head) = (self.expander.work.tester, self.expander.head);
        let Parent { node, groups, parts, .. } = self.parent;
        let (variables, is_of_rows) = match measure {
            Measure::Value(at) => (1 << at, true),
            Measure::Sum(a, b) | Measure::Difference(a, b) => (1 << a | 1 << b, true),
            Measure::Aggregate(_, at) | Measure::Every(at) => (1 << at, false),
        };
        if self.expander.whole.is_none() && parts.iter().any(|part| part & variables == 0) {
            return;
        }
        if let Measure::Value(variable) = measure {
            self.try_intervals(variable);
        }
        let counts = if is_of_rows { node.counts } else { groups.examples.counts() };
        self.caller.look_ups +=
            6 * if is_of_rows { groups.table.len() } else { counts.positives + counts.others() }
                as u64;
        for ranking in Ranking::of_groups(&mut self.caller, groups, measure) {
            let cuts = self.cuts(&ranking);
            let share = |count: usize, of: usize| count as f64 / of.max(1) as f64;
            let all =
                cuts.last().map_or(counts, |cut| Counts { positives: cut.1.positives, ..counts });
            let best_by = |merit: &dyn Fn(Counts) -> f64| {
                (0..cuts.len()).max_by(|&a, &b| merit(cuts[a].1).total_cmp(&merit(cuts[b].1)))
            };

            let best = [
                best_by(&|inside| {
                    share(inside.positives, all.positives) - share(inside.others(), all.others())
                }),
                best_by(&|inside| self.expander.work.cost.typical_saving(0, inside)),
                // The cut that keeps every positive, for later literals to narrow.
                cuts.len().checked_sub(1),
            ];
            let widest_exact = cuts.iter().rposition(|cut| cut.1.negatives == 0);
            // The other measures are many, so fewer of theirs are tried, and only those that favour
            // the positives.
            let is_plain = matches!(measure, Measure::Value(_));
            let stride = cuts.len().div_ceil(if is_plain {
                SPREAD_THRESHOLDS
            } else {
                SPREAD_THRESHOLDS.isqrt()
            });
            let is_telling = |inside: Counts| {
                is_plain
                    || share(inside.positives, counts.positives)
                        > share(inside.others(), counts.others())
            };
            self.found.has_skipped |= cuts.len() > 1;
            let (mut coverage, mut added) = (Coverage::none(self.expander.work.cost.all), 0);
            for (index, &(inside, proved)) in cuts.iter().enumerate() {
                for &(_, owner) in &ranking.owners[added..inside] {
                    coverage.insert(owner);
                }
                added = inside;
                let is_best = best.contains(&Some(index));
                if (is_best || widest_exact == Some(index) || index % stride == 0)
                    && is_telling(proved)
                    && let Some(added) = ranking.threshold(tester.star.terms, inside, head.arity())
                    && let Some(fingerprint) = self.new_fingerprint(&added)
                {
                    let state = State { is_refinable: is_best && is_of_rows, ..State::FINISHED };
                    self.add_child(added, fingerprint, coverage.clone(), state);
                }
            }
        }
    }

    /// Tries the interval of a variable that best tells the wanted positives from the rest, and the
    /// best with only positives in it. Where an example has several values, neither end alone may
    /// tell anything.
    fn try_intervals(&mut self, variable: usize) {
        let (Parent { node, groups, .. }, all) = (self.parent, self.expander.work.cost.all);
        let (terms, aim) = (groups.star.terms, self.expander.whole.map(|whole| whole.aim));
        if !groups.table.has_groups() || node.body.len() + 2 >= self.expander.head.longest {
            return;
        }
        self.caller.look_ups += 4 * groups.table.len() as u64;
        let Some(line) = Line::new(terms, groups.table, variable) else { return };
        let usual = node.counts.positives as f64 / node.counts.others().max(1) as f64;
        for penalty in [usual, groups.table.len() as f64] {
            let worth = |owner: usize| match owner < all.positives {
                true => f64::from(aim.is_none_or(|aim| aim[owner])),
                false => -penalty,
            };
            if let Some((added, owners)) = line.best_interval(terms, worth)
                && let Some(fingerprint) = self.new_fingerprint(&added)
            {
                let state = State { is_refinable: true, ..State::FINISHED };
                self.add_child(added, fingerprint, Coverage::of(all, owners), state);
            }
        }
    }

    /// The places in a ranking where a threshold could be the best: those with a wanted positive
    /// just inside, and something else just outside. Each is the number of owners inside, with
    /// their counts.
    fn cuts(&self, ranking: &Ranking) -> Vec<(usize, Counts)> {
        let (all, aim) = (self.expander.work.cost.all, self.expander.whole.map(|whole| whole.aim));
        let (mut cuts, mut inside, mut counts) = (Vec::new(), 0, Counts::default());
        let mut follows_positive = false;
        for tie in ranking.ties() {
            let mut tied = Counts::default();
            for &(_, owner) in tie {
                if owner < all.positives {
                    tied.positives += usize::from(aim.is_none_or(|aim| aim[owner]));
                } else if owner < all.positives + all.negatives {
                    tied.negatives += 1;
                } else {
                    tied.unlabelled += 1;
                }
            }
            if follows_positive && tied.others() > 0 && counts.positives > 1 {
                cuts.push((inside, counts));
            }
            inside += tie.len();
            counts = counts + tied;
            follows_positive = tied.positives > 0 || follows_positive && tied.others() == 0;
        }
        cuts
    }
}
