//! Listing the bodies of one length that can follow a table, depth first. Of bodies with the same table, one is listed.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Stop;
use crate::learn::propose::Workspace;
use crate::learn::propose::values::{Ranking, Sighting, constants, with_constant};
use crate::learn::propose::vocabulary::{Variable, Vocabulary, negated, variables_of};
use crate::learn::test::calls::{Caller, Fault, Goal, Mode};
use crate::learn::test::table::Table;
use crate::learn::test::{LOOK_UPS_IN_A_STEP, Tester};
use crate::logic::{Literal, Sign};

/// A body may have this many times the rows of the table that it starts from.
const MOST_GROWTH: usize = 16;
/// With no labels to choose by, thresholds are tried at this many places at most, and only in short bodies.
const MOST_THRESHOLDS: usize = 64;
const LONGEST_WITH_THRESHOLD: usize = 2;
/// The look-ups that making a literal and its fingerprint counts as.
const LITERAL_LOOK_UPS: u64 = 24;

/// Which bodies to list.
pub(super) struct Wanted<'w> {
    pub(super) table: &'w Table,
    pub(super) variables: &'w [Variable],
    pub(super) length: usize,
    /// How many literals may bring only variables that no later literal uses. The caller has a use for those.
    pub(super) results: usize,
    /// A body must hold for `least` of the owners below `anchors`.
    pub(super) anchors: usize,
    pub(super) least: usize,
    /// Whether it may have literals that bring no variable.
    pub(super) has_tests: bool,
    /// If it may have constants and thresholds, the anchors that a constant must be seen on.
    pub(super) least_sightings: Option<usize>,
    pub(super) steps: u64,
}

/// A body that was listed.
pub(super) struct Body<'b> {
    pub(super) literals: &'b [Literal],
    pub(super) table: &'b Table,
    pub(super) variables: &'b [Variable],
    /// The new variables of each literal that no later one uses, as bits.
    pub(super) unused: &'b [u64],
}

struct Lister<'l, 'p, V> {
    tester: &'l Tester<'l, 'p>,
    vocabulary: &'l Vocabulary,
    wanted: &'l Wanted<'l>,
    caller: Caller<'l, 'p>,
    literals: Vec<Literal>,
    bodies: FxHashSet<u64>,
    tables: FxHashMap<u64, usize>,
    unusable: &'l mut FxHashSet<Mode>,
    /// The tester's count of steps at which it gives up.
    end: u64,
    visit: V,
}

/// Shows `visit` each body. False if the steps ran out first.
pub(super) fn list(work: &mut Workspace, wanted: &Wanted, visit: impl FnMut(Body)) -> Result<bool, Stop> {
    let (vocabulary, tester, unusable) = (&*work.vocabulary(), work.tester, &mut work.unusable);
    let (literals, bodies, tables) = Default::default();
    let mut lister = Lister {
        tester,
        vocabulary,
        wanted,
        caller: tester.calls.caller(),
        literals,
        bodies,
        tables,
        unusable,
        end: tester.steps() + wanted.steps,
        visit,
    };
    let is_finished = lister.extend(wanted.table, wanted.variables, &[]);
    tester.spend(1 + lister.caller.look_ups / LOOK_UPS_IN_A_STEP);
    tester.star.cancel.check().map(|()| is_finished)
}

impl<V: FnMut(Body)> Lister<'_, '_, V> {
    fn extend(&mut self, table: &Table, variables: &[Variable], unused: &[u64]) -> bool {
        let (star, left) = (self.tester.star, self.wanted.length - self.literals.len());
        if left == 0 {
            self.caller.look_ups += table.len() as u64;
            (self.visit)(Body { literals: &self.literals, table, variables, unused });
            return true;
        }
        let mut pending = Vec::new();
        self.vocabulary.literals(star, variables, self.wanted.table.width, &mut pending);
        if star.language.thresholds
            && self.wanted.least_sightings.is_some()
            && left == 1
            && self.wanted.length <= LONGEST_WITH_THRESHOLD
        {
            pending.extend(self.thresholds(table, variables, unused));
        }
        let mut longer = Table::new(table.width);
        pending.into_iter().all(|literal| self.try_literal(literal, 0, table, variables, unused, &mut longer))
    }

    fn thresholds(&mut self, table: &Table, variables: &[Variable], unused: &[u64]) -> Vec<Literal> {
        let (terms, mut found) = (self.tester.star.terms, Vec::new());
        for (number, variable) in variables.iter().enumerate() {
            if variable.is_ready && variable.own_type.is_numeric() && unused.iter().all(|bits| bits >> number & 1 == 1)
            {
                for ranking in Ranking::both(terms, table, number) {
                    let sizes: Vec<usize> = ranking.ties().map(<[_]>::len).collect();
                    let cuts = sizes[..sizes.len() - 1].iter().scan(0, |inside, size| {
                        *inside += size;
                        Some(*inside)
                    });
                    found.extend(
                        cuts.step_by(sizes.len().div_ceil(MOST_THRESHOLDS))
                            .map(|inside| ranking.threshold(terms, inside)),
                    );
                }
            }
        }
        found
    }

    /// Goes on with a literal, with its negation, and with constants at its positions from `from` on.
    fn try_literal(
        &mut self,
        literal: Literal,
        from: usize,
        table: &Table,
        variables: &[Variable],
        unused: &[u64],
        longer: &mut Table,
    ) -> bool {
        let star = self.tester.star;
        if self.tester.steps() + self.caller.look_ups / LOOK_UPS_IN_A_STEP > self.end || star.cancel.check().is_err() {
            return false;
        }
        let (own, left) = (variables_of(&literal), self.wanted.length - self.literals.len() - 1);
        let mut unused: Vec<u64> = unused.iter().copied().filter(|bits| bits & own == 0).collect();
        // Each further literal can make use of two such literals, more than it adds.
        let room = self.wanted.results + 2 * left;
        if unused.len() > room || Mode::of(&literal, table.width).is_some_and(|mode| self.unusable.contains(&mode)) {
            return true;
        }
        let new = own >> table.width << table.width;
        if new == 0 && !self.wanted.has_tests {
            return true;
        }
        let goal = self.tester.calls.goal(&literal, table.width);
        let mut is_finished = true;
        let is_ready = |number: usize| own >> number & 1 == 0 || variables[number].is_ready;
        if star.language.negation && literal.is_call() && new == 0 && from == 0 && (0..table.width).all(is_ready) {
            let negation = negated(&literal);
            let goal = self.tester.calls.goal(&negation, table.width);
            is_finished &= self.descend(negation, &goal, table, variables, &unused, longer);
        }
        if let Some(least) = self.wanted.least_sightings.filter(|_| star.language.constants && new != 0 && new != own) {
            let is_shared = |sighting: &Sighting| {
                sighting.positives >= least.max(2) && self.vocabulary.is_value(star.terms, sighting.value)
            };
            let found = constants(&mut self.caller, table, (&literal, &goal), from, self.wanted.anchors, is_shared);
            if let Err(Fault::Mode(mode)) = found {
                self.unusable.insert(mode);
                return is_finished;
            }
            for sighting in found.unwrap_or_default() {
                is_finished &= self.try_literal(
                    with_constant(&literal, &sighting),
                    sighting.position + 1,
                    table,
                    variables,
                    &unused,
                    longer,
                );
            }
        }
        // A body of one literal may be there only to say that the literal has an answer.
        if new != 0 && !(self.wanted.length == 1 && self.wanted.results == 0) {
            unused.push(new);
        }
        is_finished && (unused.len() > room || self.descend(literal, &goal, table, variables, &unused, longer))
    }

    fn descend(
        &mut self,
        literal: Literal,
        goal: &Goal,
        table: &Table,
        variables: &[Variable],
        unused: &[u64],
        longer: &mut Table,
    ) -> bool {
        let (star, given) = (self.tester.star, self.wanted.table.width);
        let gives_output =
            (0..table.width).any(|number| variables_of(&literal) >> number & 1 == 1 && !variables[number].is_ready);
        self.literals.push(literal);
        self.caller.look_ups += LITERAL_LOOK_UPS;
        let is_new = self.bodies.insert(Vocabulary::fingerprint(star, &self.literals, given));
        let holds = match is_new.then(|| self.fill(goal, table, longer)) {
            Some(Ok(holds)) => holds && (goal.outputs > 0 || gives_output || longer.len() < table.len()),
            Some(Err(Fault::Mode(mode))) => {
                self.unusable.insert(mode);
                false
            }
            _ => false,
        };
        let mut is_finished = true;
        let holds =
            holds && !self.vocabulary.is_ill_typed(star, &self.literals[self.literals.len() - 1], longer, table.width);
        if holds && (self.literals.len() == self.wanted.length || self.is_new_table(longer)) {
            let variables =
                self.vocabulary.variables(star, variables, &self.literals[self.literals.len() - 1..], longer);
            is_finished = self.extend(longer, &variables, unused);
        }
        self.literals.pop();
        is_finished
    }

    /// Makes the table after `goal`, unless it holds for too few anchors.
    fn fill(&mut self, goal: &Goal, table: &Table, longer: &mut Table) -> Result<bool, Fault> {
        let mut count = 0;
        for (_, cells) in table.owners().take_while(|&(owner, _)| owner < self.wanted.anchors) {
            let verdict = table.verdict(&mut self.caller, goal, cells, goal.sign == Sign::Negated)?;
            count += usize::from(if goal.sign == Sign::Negated { verdict.fails } else { verdict.holds });
            if count == self.wanted.least {
                return table
                    .extend_into(&mut self.caller, goal, MOST_GROWTH * self.wanted.table.len(), longer)
                    .map(|()| true);
            }
        }
        Ok(false)
    }

    fn is_new_table(&mut self, table: &Table) -> bool {
        self.caller.look_ups += (table.len() * table.width) as u64 / 2;
        let Some(fingerprint) = table.fingerprint(self.wanted.table.width) else { return false };
        let shortest = self.tables.entry(fingerprint).or_insert(usize::MAX);
        let is_shorter = self.literals.len() < *shortest;
        *shortest = self.literals.len().min(*shortest);
        is_shorter
    }
}
