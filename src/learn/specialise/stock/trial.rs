//! Trying each literal on some of a stock's values, with its negation, its constants and the
//! thresholds.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::body::{Args, Body};
use super::{Stock, Test, Tests, Value, behaviour_of};
use crate::engine::Stop;
use crate::learn::constants::MOST_CONSTANTS;
use crate::learn::constants::evaluation::{LITERAL_LOOK_UPS, LOOK_UPS_IN_A_STEP};
use crate::learn::constants::recursion::{FAILURES_OF_A_KIND, MOST_OUTPUTS, MOST_THRESHOLDS};
use crate::learn::coverage::{Counts, mix};
use crate::learn::evaluate::Tester;
use crate::learn::evaluate::calls::{CallFault, Caller};
use crate::learn::evaluate::index::Mode;
use crate::learn::evaluate::table::BindingTable;
use crate::learn::specialise::thresholds::{Measure, Ranking};
use crate::learn::specialise::values::{ConstantCandidate, constants, with_constant};
use crate::learn::specialise::vocabulary::{Variable, Vocabulary, is_value, negated, variables_of};
use crate::logic::Literal;

/// What came of a literal.
pub(super) enum Finding {
    Value(Value),
    Test(Test),
    /// Whether a call had any answer. Its `kind` is a hash of its mode and its inputs' types.
    Call {
        kind: u64,
        has_answer: bool,
    },
    Unusable(Mode),
}

/// Tries literals on one thread.
pub(super) struct Trial<'t, 'p> {
    tester: &'t Tester<'t, 'p>,
    vocabulary: &'t Vocabulary,
    unusable: &'t FxHashSet<Mode>,
    stock: &'t Stock,
    caller: Caller<'t, 'p>,
    /// The values that the literals start from, which are their first variables.
    chosen: Vec<&'t Value>,
    variables: Vec<Variable>,
    /// A column for each of those.
    table: BindingTable,
    pub(super) found: Vec<Finding>,
}

impl<'t, 'p> Trial<'t, 'p> {
    pub(super) fn new(
        tester: &'t Tester<'t, 'p>,
        vocabulary: &'t Vocabulary,
        unusable: &'t FxHashSet<Mode>,
        stock: &'t Stock,
    ) -> Self {
        Trial {
            tester,
            vocabulary,
            unusable,
            stock,
            caller: tester.calls.caller(),
            chosen: Vec::new(),
            variables: Vec::new(),
            table: BindingTable::new(1),
            found: Vec::new(),
        }
    }

    /// Counts the steps, and returns what was found.
    pub(super) fn finish(self) -> Vec<Finding> {
        self.tester.spend(1 + self.caller.look_ups / LOOK_UPS_IN_A_STEP);
        self.found
    }

    /// Tries each literal that mentions all the values at these places of the stock, either with
    /// constants or without.
    pub(super) fn try_all(&mut self, places: &[usize], has_constants: bool) -> Result<(), Stop> {
        let (star, stock, width) = (self.tester.star, self.stock, places.len());
        self.chosen = places.iter().map(|&place| &stock.values[place]).collect();
        self.variables = self.chosen.iter().map(|value| value.variable).collect();
        let mut literals = Vec::new();
        self.vocabulary.literals(star, &self.variables, width, &mut literals);
        self.caller.look_ups += LITERAL_LOOK_UPS + 2 * literals.len() as u64;
        let all = (1 << width) - 1;
        // A literal that mentions no value, such as `zero(A)`, is tried beside the first.
        literals.retain(|literal| {
            (variables_of(literal) & all == all
                || variables_of(literal) & all == 0 && places == [0])
                && (variables_of(literal) > all || self.wants_tests() && !has_constants)
                && (star.language.constants || !has_constants)
                && self.kind_of(literal).is_none_or(|(mode, kind)| {
                    !self.unusable.contains(&mode)
                        && stock
                            .failures
                            .get(&kind)
                            .is_none_or(|&count| count < Some(FAILURES_OF_A_KIND))
                })
        });
        let has_thresholds = width == 1 && has_constants && self.variables[0].is_comparable();
        if literals.is_empty() && !has_thresholds {
            return Ok(());
        }
        self.table = self.chosen[1..]
            .iter()
            .fold(self.chosen[0].table.clone(), |table, value| table.beside(&value.table));
        self.caller.look_ups += (width * self.table.len()) as u64;
        for literal in literals {
            let tried = if has_constants {
                self.try_constants(&literal, 0)
            } else {
                self.try_literal(&literal)
            };
            if let Err(CallFault::Mode(mode)) = tried {
                self.found.push(Finding::Unusable(mode));
            }
            star.cancel.check()?;
        }
        if has_thresholds {
            self.try_thresholds();
        }
        Ok(())
    }

    fn wants_tests(&self) -> bool {
        self.stock.wanted != Tests::None
    }

    /// A literal's mode, and a hash of that with the types of its inputs.
    fn kind_of(&self, literal: &Literal) -> Option<(Mode, u64)> {
        let mode = Mode::of(literal, self.variables.len())?;
        let inputs = literal.args.iter().filter_map(|arg| self.variables.get(arg.variable()?));
        let hash = |hash, input: &Variable| {
            let domains = input.value_type.domains;
            mix(hash, domains as u64 ^ (domains >> 64) as u64)
        };
        Some((mode, inputs.fold(mode.fingerprint(), hash)))
    }

    /// The body that works the chosen values out and ends in `literal`, and what the literal's
    /// variables are in it.
    fn body_with(&self, literal: &Literal) -> (Body, Args) {
        let mut body = Body::new(self.stock.given);
        let given: Args =
            self.chosen.iter().map(|value| body.join(&value.body, value.result)).collect();
        let renaming = body.add(std::slice::from_ref(literal), &given);
        (body, renaming)
    }

    /// Tries a literal for its values, and as a test.
    fn try_literal(&mut self, literal: &Literal) -> Result<(), CallFault> {
        let (star, width) = (self.tester.star, self.table.width);
        let goal = self.tester.calls.goal(literal, width);
        self.caller.look_ups += LITERAL_LOOK_UPS;
        if goal.outputs > 0 && literal.args.iter().all(|arg| arg.variable().is_some()) {
            let mut longer = BindingTable::new(width);
            self.table.extend_into(
                &mut self.caller,
                &goal,
                MOST_OUTPUTS * self.stock.owners,
                &mut longer,
            )?;
            let has_answer =
                !longer.is_empty() && !self.vocabulary.is_ill_typed(star, literal, &longer, width);
            if let Some((_, kind)) = self.kind_of(literal) {
                self.found.push(Finding::Call { kind, has_answer });
            }
            if !has_answer {
                return Ok(());
            }
            self.add_values(literal, &longer);
        }
        if !self.wants_tests() || goal.outputs == literal.args.len() {
            return Ok(());
        }
        let may_negate = star.language.negation
            && literal.is_call()
            && self.variables.iter().all(|variable| variable.is_ready);
        let [mut holds, mut fails] = [0; 2].map(|_| FixedBitSet::with_capacity(self.stock.owners));
        for (owner, cells) in self.table.owners() {
            let verdict = self.table.verdict(&mut self.caller, &goal, cells, may_negate)?;
            holds.set(owner, verdict.holds);
            fails.set(owner, verdict.fails);
        }
        let is_telling = !holds.is_clear() && !fails.is_clear();
        if is_telling {
            self.add_test(literal, holds);
        }
        if is_telling && may_negate {
            self.add_test(&negated(literal), fails);
        }
        Ok(())
    }

    /// Tries a literal as a test, with constants at the positions from `from` on.
    fn try_constants(&mut self, literal: &Literal, from: usize) -> Result<(), CallFault> {
        let (star, goal) = (self.tester.star, self.tester.calls.goal(literal, self.table.width));
        let all = Counts::labelled(self.stock.owners, 0);
        let owners = |candidate: &ConstantCandidate| {
            let is_shared = candidate.counts.positives > 1 && is_value(star, candidate.value);
            is_shared.then_some(candidate.counts.positives as f64)
        };
        let found = constants(&mut self.caller, &self.table, (literal, &goal), from, all, owners)?;
        for candidate in found.into_iter().take(MOST_CONSTANTS) {
            let literal = with_constant(literal, &candidate);
            self.try_literal(&literal)?;
            self.try_constants(&literal, candidate.position + 1)?;
        }
        Ok(())
    }

    /// Adds the value of each new variable of `literal`, which `longer` has in its last columns.
    fn add_values(&mut self, literal: &Literal, longer: &BindingTable) {
        for column in self.table.width..longer.width {
            let table = longer.projected(column);
            self.caller.look_ups += table.len() as u64;
            if table.fingerprint(1).is_some_and(|known| self.stock.behaviours.contains_key(&known))
            {
                continue;
            }
            let literals = std::slice::from_ref(literal);
            let variable =
                self.vocabulary.variables(self.tester.star, &self.variables, literals, longer)
                    [column];
            self.caller.look_ups += LITERAL_LOOK_UPS + 2 * table.len() as u64;
            let (body, renaming) = self.body_with(literal);
            let is_constant =
                self.stock.size > 1 && self.chosen.iter().all(|value| value.uses() == 0);
            if body.width <= self.tester.star.language.variables && !is_constant {
                let is_partial = self.stock.prefers_total && table.len() < self.table.len();
                let (result, size) = (renaming[column], self.stock.size + usize::from(is_partial));
                self.found.push(Finding::Value(Value { body, result, size, variable, table }));
            }
        }
    }

    fn add_test(&mut self, literal: &Literal, holds: FixedBitSet) {
        let uses = self.chosen.iter().fold(0, |bits, value| bits | value.uses());
        let twin = self
            .stock
            .behaviours
            .get(&behaviour_of(&holds, uses))
            .and_then(|&place| self.stock.tests.get(place));
        if twin.is_none_or(|twin| twin.size == self.stock.size) {
            let (body, _) = self.body_with(literal);
            self.found.push(Finding::Test(Test { body, size: self.stock.size, holds }));
        }
    }

    /// Adds thresholds on the one chosen value. They are evenly spaced, since calls have no labels
    /// to choose them by.
    fn try_thresholds(&mut self) {
        let terms = self.tester.star.terms;
        self.caller.look_ups += 6 * self.table.len() as u64;
        for ranking in Ranking::of_rows(terms, &self.table, Measure::Value(0)) {
            let sizes: Vec<usize> = ranking.ties().map(<[_]>::len).collect();
            let stride = sizes.len().div_ceil(MOST_THRESHOLDS);
            let (mut holds, mut inside) = (FixedBitSet::with_capacity(self.stock.owners), 0);
            for (index, size) in sizes[..sizes.len().saturating_sub(1)].iter().enumerate() {
                holds.extend(ranking.owners[inside..inside + size].iter().map(|owner| owner.1));
                inside += size;
                if index % stride == 0
                    && let Some(test) = ranking.threshold(terms, inside, 0)
                {
                    self.add_test(&test[0], holds.clone());
                }
            }
        }
    }
}
