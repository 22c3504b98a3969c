//! Listing the bodies of one length that can follow a table, depth first. Of bodies with the same
//! table, one is listed.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Stop;
use crate::learn::propose::Workspace;
use crate::learn::propose::values::{Ranking, Sighting, constants, with_constant};
use crate::learn::propose::vocabulary::{Variable, Vocabulary, negated, variables_of};
use crate::learn::test::calls::{Caller, Fault, Goal, Mode};
use crate::learn::test::table::Table;
use crate::learn::test::{LITERAL_LOOK_UPS, LOOK_UPS_IN_A_STEP, Tester};
use crate::logic::{Literal, Sign};

/// A body may have this many times the rows of the table that it starts from.
const MOST_GROWTH: usize = 16;
/// With no labels to choose by, thresholds are tried at this many places at most, and only in short
/// bodies.
const MOST_THRESHOLDS: usize = 64;
const LONGEST_WITH_THRESHOLD: usize = 2;
/// The literals that are tested side by side. Their tables are all held at once.
const BATCH: usize = 16;

/// Which bodies to list.
pub(super) struct Wanted<'w> {
    pub(super) table: &'w Table,
    pub(super) variables: &'w [Variable],
    pub(super) length: usize,
    /// How many literals may bring only variables that no later literal uses. The caller has a use
    /// for those.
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
#[derive(Clone, Copy)]
pub(super) struct Body<'b> {
    pub(super) literals: &'b [Literal],
    pub(super) table: &'b Table,
    pub(super) variables: &'b [Variable],
    /// The new variables of each literal that no later one uses, as bits.
    pub(super) unused: &'b [u64],
}

/// The state of one listing.
struct Lister<'l, 'p> {
    tester: &'l Tester<'l, 'p>,
    vocabulary: &'l Vocabulary,
    wanted: &'l Wanted<'l>,
    /// Fingerprints of the bodies that were tested, and of the tables that were gone on with, with
    /// their least length.
    bodies: FxHashSet<u64>,
    tables: FxHashMap<u64, usize>,
    unusable: &'l mut FxHashSet<Mode>,
    /// The tester's count of steps at which it gives up.
    end: u64,
}

/// A body with one more literal.
struct Longer {
    literals: Vec<Literal>,
    fingerprint: u64,
    unused: Vec<u64>,
    /// Its table and variables, unless it leads nowhere.
    bindings: Option<(Table, Vec<Variable>)>,
}

/// The testing of one literal after one body.
struct Trial<'t, 'p> {
    lister: &'t Lister<'t, 'p>,
    body: Body<'t>,
    caller: Caller<'t, 'p>,
    found: Vec<Longer>,
    unusable: Vec<Mode>,
}

/// Shows `visit` each body. False if the steps ran out first.
pub(super) fn list(
    work: &mut Workspace,
    wanted: &Wanted,
    mut visit: impl FnMut(Body),
) -> Result<bool, Stop> {
    let (vocabulary, tester, unusable) = (&*work.vocabulary(), work.tester, &mut work.unusable);
    let (bodies, tables) = Default::default();
    let mut lister = Lister {
        tester,
        vocabulary,
        wanted,
        bodies,
        tables,
        unusable,
        end: tester.steps() + wanted.steps,
    };
    tester.spend(1);
    lister.extend(
        Body { literals: &[], table: wanted.table, variables: wanted.variables, unused: &[] },
        &mut visit,
    )
}

impl Lister<'_, '_> {
    fn extend(&mut self, body: Body, visit: &mut impl FnMut(Body)) -> Result<bool, Stop> {
        let (star, left) = (self.tester.star, self.wanted.length - body.literals.len());
        if left == 0 {
            self.tester.spend(body.table.len() as u64 / LOOK_UPS_IN_A_STEP);
            visit(body);
            return Ok(true);
        }
        let mut pending = Vec::new();
        self.vocabulary.literals(star, body.variables, self.wanted.table.width, &mut pending);
        let is_short = self.wanted.length <= LONGEST_WITH_THRESHOLD;
        if star.language.thresholds
            && self.wanted.least_sightings.is_some()
            && left == 1
            && is_short
        {
            pending.extend(self.thresholds(body));
        }
        pending.retain(|literal| self.unused_after(body, literal, body.unused).is_some());
        for batch in pending.chunks(BATCH) {
            if self.tester.steps() > self.end {
                return Ok(false);
            }
            for longer in self.test(body, batch)? {
                let is_new = self.bodies.insert(longer.fingerprint);
                let Some((table, variables)) = longer.bindings.as_ref().filter(|_| is_new) else {
                    continue;
                };
                let next =
                    Body { literals: &longer.literals, table, variables, unused: &longer.unused };
                if (left == 1 || self.is_new_table(next)) && !self.extend(next, visit)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Tests some literals after `body`, side by side.
    fn test(&mut self, body: Body, literals: &[Literal]) -> Result<Vec<Longer>, Stop> {
        let (tester, mut all) = (self.tester, Vec::new());
        let try_one = |literal: &Literal| {
            let caller = tester.calls.caller();
            let mut trial =
                Trial { lister: self, body, caller, found: Vec::new(), unusable: Vec::new() };
            trial.try_literal(literal.clone(), 0, body.unused);
            tester.spend(trial.caller.look_ups / LOOK_UPS_IN_A_STEP);
            tester.star.cancel.check().map(|()| (trial.found, trial.unusable))
        };
        for (found, unusable) in tester.star.in_parallel(literals, try_one)? {
            all.extend(found);
            self.unusable.extend(unusable);
        }
        Ok(all)
    }

    fn thresholds(&self, Body { table, variables, unused, .. }: Body) -> Vec<Literal> {
        let (terms, mut found) = (self.tester.star.terms, Vec::new());
        for (number, variable) in variables.iter().enumerate() {
            if variable.is_ready
                && self.vocabulary.is_comparable(self.tester.star, variable.own_type)
                && unused.iter().all(|bits| bits >> number & 1 == 1)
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

    /// How many literals may still have only unused variables, after one more. Each later one can
    /// make use of two.
    fn room_after(&self, body: Body) -> usize {
        self.wanted.results + 2 * (self.wanted.length - body.literals.len() - 1)
    }

    /// What is left of `unused` after a literal; none if the literal has no place here.
    fn unused_after(&self, body: Body, literal: &Literal, unused: &[u64]) -> Option<Vec<u64>> {
        let (own, width) = (variables_of(literal), body.table.width);
        let unused: Vec<u64> = unused.iter().copied().filter(|bits| bits & own == 0).collect();
        let is_usable = Mode::of(literal, width).is_none_or(|mode| !self.unusable.contains(&mode));
        let is_wanted = own >> width != 0 || self.wanted.has_tests;
        (is_usable && is_wanted && unused.len() <= self.room_after(body)).then_some(unused)
    }

    fn is_new_table(&mut self, Body { literals, table, .. }: Body) -> bool {
        self.tester.spend((table.len() * table.width) as u64 / 2 / LOOK_UPS_IN_A_STEP);
        let Some(fingerprint) = table.fingerprint(self.wanted.table.width) else { return false };
        let shortest = self.tables.entry(fingerprint).or_insert(usize::MAX);
        let is_shorter = literals.len() < *shortest;
        *shortest = literals.len().min(*shortest);
        is_shorter
    }
}

impl Trial<'_, '_> {
    /// Tests a literal, its negation, and the literal with constants at its positions from `from`
    /// on.
    fn try_literal(&mut self, literal: Literal, from: usize, unused: &[u64]) {
        let (Lister { tester, vocabulary, wanted, .. }, Body { table, variables, .. }) =
            (self.lister, self.body);
        let Some(mut unused) = self.lister.unused_after(self.body, &literal, unused) else {
            return;
        };
        let (star, own, goal) =
            (tester.star, variables_of(&literal), tester.calls.goal(&literal, table.width));
        let new = own >> table.width << table.width;
        let is_ready = |number: usize| own >> number & 1 == 0 || variables[number].is_ready;
        if star.language.negation
            && literal.is_call()
            && new == 0
            && from == 0
            && (0..table.width).all(is_ready)
        {
            let negation = negated(&literal);
            let goal = tester.calls.goal(&negation, table.width);
            self.add(negation, &goal, unused.clone());
        }
        if let Some(least) =
            wanted.least_sightings.filter(|_| star.language.constants && new != 0 && new != own)
        {
            let is_shared = |sighting: &Sighting| {
                sighting.positives >= least.max(2)
                    && vocabulary.is_value(star.terms, sighting.value)
            };
            let found = constants(
                &mut self.caller,
                table,
                (&literal, &goal),
                from,
                wanted.anchors,
                is_shared,
            );
            if let Err(Fault::Mode(mode)) = found {
                return self.unusable.push(mode);
            }
            for sighting in found.unwrap_or_default() {
                self.try_literal(
                    with_constant(&literal, &sighting),
                    sighting.position + 1,
                    &unused,
                );
            }
        }
        // A body of one literal may be there only to say that the literal has an answer.
        if new != 0 && !(wanted.length == 1 && wanted.results == 0) {
            unused.push(new);
        }
        if unused.len() <= self.lister.room_after(self.body) {
            self.add(literal, &goal, unused);
        }
    }

    fn add(&mut self, literal: Literal, goal: &Goal, unused: Vec<u64>) {
        let (Lister { tester, vocabulary, wanted, bodies, .. }, Body { table, variables, .. }) =
            (self.lister, self.body);
        let literals = [self.body.literals, std::slice::from_ref(&literal)].concat();
        let fingerprint = Vocabulary::fingerprint(tester.star, &literals, wanted.table.width);
        self.caller.look_ups += LITERAL_LOOK_UPS;
        if bodies.contains(&fingerprint) {
            return;
        }
        let longer = self.table_after(goal).unwrap_or_else(|fault| {
            if let Fault::Mode(mode) = fault {
                self.unusable.push(mode);
            }
            None
        });
        let gives_output = (0..table.width)
            .any(|at| variables_of(&literal) >> at & 1 == 1 && !variables[at].is_ready);
        let bindings = longer
            .filter(|longer| goal.outputs > 0 || gives_output || longer.len() < table.len())
            .filter(|longer| !vocabulary.is_ill_typed(tester.star, &literal, longer, table.width))
            .map(|longer| {
                let variables = vocabulary.variables(
                    tester.star,
                    variables,
                    std::slice::from_ref(&literal),
                    &longer,
                );
                (longer, variables)
            });
        self.found.push(Longer { literals, fingerprint, unused, bindings });
    }

    /// The table after `goal`, unless it holds for too few anchors.
    fn table_after(&mut self, goal: &Goal) -> Result<Option<Table>, Fault> {
        let (table, wanted, mut count) = (self.body.table, self.lister.wanted, 0);
        for (_, cells) in table.owners().take_while(|&(owner, _)| owner < wanted.anchors) {
            let verdict =
                table.verdict(&mut self.caller, goal, cells, goal.sign == Sign::Negated)?;
            count +=
                usize::from(if goal.sign == Sign::Negated { verdict.fails } else { verdict.holds });
            if count == wanted.least {
                let mut longer = Table::new(table.width);
                table.extend_into(
                    &mut self.caller,
                    goal,
                    MOST_GROWTH * wanted.table.len(),
                    &mut longer,
                )?;
                return Ok(Some(longer));
            }
        }
        Ok(None)
    }
}
