//! Listing the bodies of one length that extend a table of bindings, depth first. Descents, base
//! cases and rests are all listed here. Of unfinished bodies with the same table, one is extended.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Stop;
use crate::learn::propose::Workspace;
use crate::learn::propose::values::{ConstantCandidate, Ranking, constants, with_constant};
use crate::learn::propose::vocabulary::{Variable, Vocabulary, negated, variables_of};
use crate::learn::test::calls::{CallFault, Caller, Mode, PreparedLiteral};
use crate::learn::test::table::BindingTable;
use crate::learn::test::{LITERAL_LOOK_UPS, LOOK_UPS_IN_A_STEP, Tester};
use crate::logic::{Literal, Sign};

/// A body may have this many times the rows of the table that it starts from.
const MOST_GROWTH: usize = 16;
/// The most thresholds that are tried on one variable in one direction. They are evenly spaced,
/// since calls have no labels to choose them by.
const MOST_THRESHOLDS: usize = 64;
/// The longest body that may have a threshold.
const LONGEST_WITH_THRESHOLD: usize = 2;
/// How many literals are tested in parallel. Their tables are all held at once.
const BATCH: usize = 16;

/// Which bodies to list.
pub(super) struct BodySpec<'w> {
    /// The bindings that the bodies start from.
    pub(super) table: &'w BindingTable,
    pub(super) variables: &'w [Variable],
    pub(super) length: usize,
    /// How many literals may bring only variables that no later literal uses. The caller uses
    /// those, as the inputs of the recursive call or as the head's output.
    pub(super) results: usize,
    /// The owners that are numbered below this are the *anchors*, which stand in for positives.
    pub(super) anchors: usize,
    /// The fewest anchors that a body must hold for.
    pub(super) least: usize,
    /// Whether a body may have literals that bring no new variable.
    pub(super) has_tests: bool,
    /// The fewest anchors that must share a constant, or none to forbid constants and thresholds.
    pub(super) constant_support: Option<usize>,
    pub(super) steps: u64,
}

/// A body that was listed.
#[derive(Clone, Copy)]
pub(super) struct Body<'b> {
    pub(super) literals: &'b [Literal],
    pub(super) table: &'b BindingTable,
    pub(super) variables: &'b [Variable],
    /// For each literal whose new variables no later literal uses, those variables as bits.
    pub(super) unused: &'b [u64],
}

/// The state of one listing.
struct Lister<'l, 'p> {
    tester: &'l Tester<'l, 'p>,
    vocabulary: &'l Vocabulary,
    spec: &'l BodySpec<'l>,
    /// The fingerprints of the bodies that were tested.
    bodies: FxHashSet<u64>,
    /// The fingerprint of each table that was extended, with the least length of a body that gave
    /// it.
    tables: FxHashMap<u64, usize>,
    unusable: &'l mut FxHashSet<Mode>,
    /// The tester's count of steps at which it gives up.
    end: u64,
}

/// A tested refinement of a body.
struct LongerBody {
    literals: Vec<Literal>,
    fingerprint: u64,
    unused: Vec<u64>,
    /// Its table and variables, unless it leads nowhere.
    bindings: Option<(BindingTable, Vec<Variable>)>,
}

/// Tests one literal after one body, with its negation and its constants, on one thread.
struct LiteralTester<'t, 'p> {
    lister: &'t Lister<'t, 'p>,
    body: Body<'t>,
    caller: Caller<'t, 'p>,
    found: Vec<LongerBody>,
    unusable: Vec<Mode>,
}

/// Calls `visit` on each body that meets `spec`. Returns false if the steps ran out first.
pub(super) fn list(
    work: &mut Workspace,
    spec: &BodySpec,
    mut visit: impl FnMut(Body),
) -> Result<bool, Stop> {
    let vocabulary = &*work.vocabulary();
    let tester = work.tester;
    let unusable = &mut work.unusable;
    let (bodies, tables) = Default::default();
    let mut lister = Lister {
        tester,
        vocabulary,
        spec,
        bodies,
        tables,
        unusable,
        end: tester.steps() + spec.steps,
    };
    tester.spend(1);
    lister.extend(
        Body { literals: &[], table: spec.table, variables: spec.variables, unused: &[] },
        &mut visit,
    )
}

impl Lister<'_, '_> {
    /// Visits each body of the full length that begins with `body`. Returns false if the steps ran
    /// out first.
    fn extend(&mut self, body: Body, visit: &mut impl FnMut(Body)) -> Result<bool, Stop> {
        let star = self.tester.star;
        let left = self.spec.length - body.literals.len();
        if left == 0 {
            self.tester.spend(body.table.len() as u64 / LOOK_UPS_IN_A_STEP);
            visit(body);
            return Ok(true);
        }
        let mut pending = Vec::new();
        self.vocabulary.literals(star, body.variables, self.spec.table.width, &mut pending);
        let is_short = self.spec.length <= LONGEST_WITH_THRESHOLD;
        if star.language.thresholds && self.spec.constant_support.is_some() && left == 1 && is_short
        {
            pending.extend(self.thresholds(body));
        }
        pending.retain(|literal| self.unused_after(body, literal, body.unused).is_some());
        for batch in pending.chunks(BATCH) {
            if self.tester.steps() > self.end {
                return Ok(false);
            }
            for longer in self.test(body, batch)? {
                if !self.bodies.insert(longer.fingerprint) {
                    continue;
                }
                let Some((table, variables)) = &longer.bindings else { continue };
                let next =
                    Body { literals: &longer.literals, table, variables, unused: &longer.unused };
                if (left == 1 || self.is_new_table(next)) && !self.extend(next, visit)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Tests some literals after `body`, in parallel.
    fn test(&mut self, body: Body, literals: &[Literal]) -> Result<Vec<LongerBody>, Stop> {
        let tester = self.tester;
        let mut all = Vec::new();
        let try_one = |literal: &Literal| {
            let caller = tester.calls.caller();
            let mut literal_tester = LiteralTester {
                lister: self,
                body,
                caller,
                found: Vec::new(),
                unusable: Vec::new(),
            };
            literal_tester.try_literal(literal.clone(), 0, body.unused);
            tester.spend(literal_tester.caller.look_ups / LOOK_UPS_IN_A_STEP);
            tester.star.cancel.check()?;
            Ok((literal_tester.found, literal_tester.unusable))
        };
        for (found, unusable) in tester.star.in_parallel(literals, try_one)? {
            all.extend(found);
            self.unusable.extend(unusable);
        }
        Ok(all)
    }

    /// The thresholds that may end a body. Each is on a variable that leaves no literal unused.
    fn thresholds(&self, Body { table, variables, unused, .. }: Body) -> Vec<Literal> {
        let terms = self.tester.star.terms;
        let mut found = Vec::new();
        for (number, variable) in variables.iter().enumerate() {
            if variable.is_ready
                && self.vocabulary.is_comparable(self.tester.star, variable.value_type)
                && unused.iter().all(|bits| bits >> number & 1 == 1)
            {
                for ranking in Ranking::both(terms, table, number) {
                    let sizes: Vec<usize> = ranking.ties().map(<[_]>::len).collect();
                    let stride = sizes.len().div_ceil(MOST_THRESHOLDS);
                    let mut inside = 0;
                    for (index, size) in sizes[..sizes.len() - 1].iter().enumerate() {
                        inside += size;
                        if index % stride == 0 {
                            found.push(ranking.threshold(terms, inside));
                        }
                    }
                }
            }
        }
        found
    }

    /// How many literals may be unused once `body` has one more. Each literal still to come is
    /// taken to use up to two of them.
    fn most_unused_after(&self, body: Body) -> usize {
        self.spec.results + 2 * (self.spec.length - body.literals.len() - 1)
    }

    /// The entries of `unused` that `literal` does not use, or none if it may not be added.
    fn unused_after(&self, body: Body, literal: &Literal, unused: &[u64]) -> Option<Vec<u64>> {
        let mentioned = variables_of(literal);
        let width = body.table.width;
        let unused: Vec<u64> =
            unused.iter().copied().filter(|bits| bits & mentioned == 0).collect();
        let is_usable = Mode::of(literal, width).is_none_or(|mode| !self.unusable.contains(&mode));
        let is_wanted = mentioned >> width != 0 || self.spec.has_tests;
        (is_usable && is_wanted && unused.len() <= self.most_unused_after(body)).then_some(unused)
    }

    /// Records a body's table, and returns whether no body as short had it before. A table in which
    /// a new column repeats another is never new.
    fn is_new_table(&mut self, Body { literals, table, .. }: Body) -> bool {
        self.tester.spend((table.len() * table.width) as u64 / 2 / LOOK_UPS_IN_A_STEP);
        let Some(fingerprint) = table.fingerprint(self.spec.table.width) else { return false };
        let shortest = self.tables.entry(fingerprint).or_insert(usize::MAX);
        let is_shorter = literals.len() < *shortest;
        *shortest = literals.len().min(*shortest);
        is_shorter
    }
}

impl LiteralTester<'_, '_> {
    /// Tests a literal, its negation, and the literal with constants at its positions from `from`
    /// on.
    fn try_literal(&mut self, literal: Literal, from: usize, unused: &[u64]) {
        let Lister { tester, vocabulary, spec, .. } = self.lister;
        let Body { table, variables, .. } = self.body;
        let Some(mut unused) = self.lister.unused_after(self.body, &literal, unused) else {
            return;
        };
        let star = tester.star;
        let mentioned = variables_of(&literal);
        let goal = tester.calls.goal(&literal, table.width);
        let new = mentioned >> table.width << table.width;
        let is_ready = |number: usize| mentioned >> number & 1 == 0 || variables[number].is_ready;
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
        if let Some(least) = spec
            .constant_support
            .filter(|_| star.language.constants && new != 0 && new != mentioned)
        {
            let is_shared = |candidate: &ConstantCandidate| {
                candidate.positives >= least.max(2)
                    && vocabulary.is_value(star.terms, candidate.value)
            };
            let found = constants(
                &mut self.caller,
                table,
                (&literal, &goal),
                from,
                spec.anchors,
                is_shared,
            );
            if let Err(CallFault::Mode(mode)) = found {
                self.unusable.push(mode);
                return;
            }
            for candidate in found.unwrap_or_default() {
                self.try_literal(
                    with_constant(&literal, &candidate),
                    candidate.position + 1,
                    &unused,
                );
            }
        }
        // A body of one literal may be there only to say that the literal has an answer.
        if new != 0 && !(spec.length == 1 && spec.results == 0) {
            unused.push(new);
        }
        if unused.len() <= self.lister.most_unused_after(self.body) {
            self.add(literal, &goal, unused);
        }
    }

    /// Runs `literal` after the body and records the refinement, unless it was tested before.
    fn add(&mut self, literal: Literal, goal: &PreparedLiteral, unused: Vec<u64>) {
        let Lister { tester, vocabulary, spec, bodies, .. } = self.lister;
        let Body { table, variables, .. } = self.body;
        let literals = [self.body.literals, std::slice::from_ref(&literal)].concat();
        let fingerprint = Vocabulary::fingerprint(tester.star, &literals, spec.table.width);
        self.caller.look_ups += LITERAL_LOOK_UPS;
        if bodies.contains(&fingerprint) {
            return;
        }
        let longer = match self.table_after(goal) {
            Ok(longer) => longer,
            Err(CallFault::Mode(mode)) => {
                self.unusable.push(mode);
                None
            }
            Err(CallFault::Values) => None,
        };
        let gives_output = (0..table.width)
            .any(|at| variables_of(&literal) >> at & 1 == 1 && !variables[at].is_ready);
        // A literal is of use only if it binds a variable or removes a row.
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
        self.found.push(LongerBody { literals, fingerprint, unused, bindings });
    }

    /// The table after `goal`, unless it holds for too few anchors.
    fn table_after(&mut self, goal: &PreparedLiteral) -> Result<Option<BindingTable>, CallFault> {
        let (table, spec) = (self.body.table, self.lister.spec);
        let mut count = 0;
        for (_, cells) in table.owners().take_while(|&(owner, _)| owner < spec.anchors) {
            let verdict =
                table.verdict(&mut self.caller, goal, cells, goal.sign == Sign::Negated)?;
            count +=
                usize::from(if goal.sign == Sign::Negated { verdict.fails } else { verdict.holds });
            if count == spec.least {
                let mut longer = BindingTable::new(table.width);
                table.extend_into(
                    &mut self.caller,
                    goal,
                    MOST_GROWTH * spec.table.len(),
                    &mut longer,
                )?;
                return Ok(Some(longer));
            }
        }
        Ok(None)
    }
}
