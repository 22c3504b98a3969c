//! Testing the *children* of a part on its table: the part with one more literal, negation or
//! threshold.

use super::expand::{Expander, linking_variables};
use super::parts::Part;
use crate::engine::Stop;
use crate::learn::Outcome;
use crate::learn::coverage::{Counts, Coverage};
use crate::learn::propose::values::{ConstantCandidate, Ranking, constants, with_constant};
use crate::learn::propose::vocabulary::{Type, Variable, Vocabulary, negated, variables_of};
use crate::learn::test::LITERAL_LOOK_UPS;
use crate::learn::test::calls::{CallFault, Caller, Mode, PreparedLiteral};
use crate::learn::test::table::BindingTable;
use crate::logic::{Arg, Literal};
use crate::problem::Pruning;

/// About the most thresholds that are tried on one variable in one direction.
const MOST_THRESHOLDS: usize = 128;
/// How many of the best of those are refined further.
const REFINED_THRESHOLDS: usize = 2;
/// Under mdl, about the most thresholds that are tried on a variable that separates the examples no
/// better than chance.
const CHANCE_THRESHOLDS: usize = 8;
/// The critical value of the Kolmogorov-Smirnov test that decides that, at one in a hundred.
const CRITICAL_VALUE: f64 = 1.52;
/// A constant of the same kind as the examples' arguments must be shared by one in this many of the
/// examples.
const OBJECT_DIVISOR: usize = 4;

/// What the test of a refinement found.
pub(super) enum ChildStatus {
    /// Nothing that contains this body can help.
    Pruned(Outcome),
    /// The new literal could not be run.
    Fault(CallFault),
    /// The body proves enough positives to be of use.
    Viable {
        coverage: Coverage,
        /// False while the body is in two components.
        is_linked: bool,
        /// False for a threshold that is not among the best on its variable.
        is_refinable: bool,
    },
}

/// A tested refinement of a part: the literal that was added, and what came of it.
pub(super) struct Child {
    pub(super) literal: Literal,
    /// The fingerprint of the whole body, or 0 after a fault.
    pub(super) fingerprint: u64,
    pub(super) status: ChildStatus,
}

/// What is tried on a part: a literal with its negation and its constants, or the thresholds on one
/// variable.
pub(super) enum Addition {
    Literal(Literal),
    Thresholds(usize),
}

/// The part that is being refined, with what all its refinements need to know of it.
#[derive(Clone, Copy)]
pub(super) struct Parent<'e> {
    pub(super) part: &'e Part,
    pub(super) table: &'e BindingTable,
    pub(super) variables: &'e [Variable],
    /// The linking variables of each of the part's components, as bits.
    pub(super) components: &'e [u64],
    /// The variables that some further literal has to mention, as bits.
    pub(super) unmentioned: u64,
}

/// Tests some of the refinements of one part, on one thread.
pub(super) struct ChildTester<'e, 'a, 'p> {
    expander: &'e Expander<'e, 'a, 'p>,
    caller: Caller<'e, 'p>,
    parent: Parent<'e>,
    /// The part's literals. The one being tried is pushed on while the fingerprint is taken.
    body: Vec<Literal>,
    children: Vec<Child>,
    /// The modes that this tester has found not to work.
    unusable: Vec<Mode>,
}

impl<'e, 'a, 'p> ChildTester<'e, 'a, 'p> {
    pub(super) fn new(expander: &'e Expander<'e, 'a, 'p>, parent: Parent<'e>) -> Self {
        ChildTester {
            expander,
            caller: expander.tester.calls.caller(),
            parent,
            body: parent.part.body.clone(),
            children: Vec::new(),
            unusable: Vec::new(),
        }
    }

    /// Tries each addition, and returns the children with the look-ups that they took.
    pub(super) fn try_all(mut self, additions: &[Addition]) -> Result<(Vec<Child>, u64), Stop> {
        for addition in additions {
            match addition {
                Addition::Literal(literal) => self.try_literal(literal.clone(), 0),
                Addition::Thresholds(variable) => self.try_thresholds(*variable),
            }
            self.expander.tester.star.cancel.check()?;
        }
        Ok((self.children, self.caller.look_ups))
    }

    /// Whether the part is one component after `literal`, or none if the literal may not be added.
    ///
    /// A second component is started only where no single one could do, as in
    /// `age(A,X), age(B,Y), X < Y`. Until the two are linked, a literal must bring a new variable,
    /// since any other can wait.
    fn linkage_after(&self, literal: &Literal) -> Option<bool> {
        let Expander { head, vocabulary, .. } = self.expander;
        let links = linking_variables(head, literal);
        let width = self.parent.table.width;
        let touched =
            self.parent.components.iter().filter(|&&component| component & links != 0).count();
        let brings_variable = literal.is_call() && links >> width != 0;
        if touched == self.parent.components.len() {
            return Some(true);
        }
        let may_start_component = || {
            let types: Vec<Type> = (0..width)
                .filter(|variable| self.parent.components[0] >> variable & 1 == 1)
                .map(|variable| self.parent.variables[variable].value_type)
                .collect();
            self.parent.components.len() == 1 && vocabulary.may_be_linked(literal, width, &types)
        };
        // The head, this literal and the one that links the components must all fit.
        let has_room_to_link =
            self.parent.part.body.len() + 3 <= self.expander.tester.star.language.longest;
        (brings_variable && has_room_to_link && (touched > 0 || may_start_component()))
            .then_some(false)
    }

    /// The fingerprint of the body with `literal`, unless that has been tested before.
    fn new_fingerprint(&mut self, literal: &Literal) -> Option<u64> {
        self.body.push(literal.clone());
        let fingerprint = Vocabulary::fingerprint(
            self.expander.tester.star,
            &self.body,
            self.expander.head.arity(),
        );
        self.body.pop();
        self.caller.look_ups += LITERAL_LOOK_UPS;
        (!self.expander.bodies.contains(&fingerprint)).then_some(fingerprint)
    }

    /// Tries a literal and its negation, and then the same with constants at the positions from
    /// `from` on.
    fn try_literal(&mut self, literal: Literal, from: usize) {
        let Expander { tester, unusable, .. } = self.expander;
        let language = &tester.star.language;
        let mode = Mode::of(&literal, self.parent.table.width);
        let is_unusable =
            mode.is_some_and(|mode| unusable.contains(&mode) || self.unusable.contains(&mode));
        if is_unusable || self.parent.part.body.contains(&literal) {
            return;
        }
        let Some(is_linked) = self.linkage_after(&literal) else { return };
        // A literal that lacks a constant declared with `#` is tried only with constants.
        if let Some(position) = tester.star.problem.modes.lacking_constant(&literal) {
            let goal = tester.calls.goal(&literal, self.parent.table.width);
            let found = self.constants(&literal, &goal, from).unwrap_or_default();
            for candidate in found.iter().filter(|candidate| candidate.position <= position) {
                self.try_literal(with_constant(&literal, candidate), candidate.position + 1);
            }
            return;
        }
        let is_bound = |arg: &Arg| {
            arg.variable()
                .and_then(|variable| self.parent.variables.get(variable))
                .map(|variable| variable.is_ready)
        };
        let may_negate = language.negation
            && literal.is_call()
            && is_linked
            && literal.args.iter().filter_map(is_bound).reduce(|all, is_ready| all && is_ready)
                == Some(true);
        let negation = may_negate.then(|| negated(&literal));
        let fingerprints = [
            self.new_fingerprint(&literal),
            negation.as_ref().and_then(|negation| self.new_fingerprint(negation)),
        ];
        if fingerprints == [None, None] {
            return;
        }
        let goal = tester.calls.goal(&literal, self.parent.table.width);
        let wanted = fingerprints.map(|fingerprint| fingerprint.is_some());
        let constants = match self.test(&literal, &goal, wanted, is_linked) {
            Ok([status, negation_status]) => {
                if let Some(fingerprint) = fingerprints[0] {
                    self.children.push(Child { literal: literal.clone(), fingerprint, status });
                }
                if let (Some(literal), Some(fingerprint)) = (negation, fingerprints[1]) {
                    self.children.push(Child { literal, fingerprint, status: negation_status });
                }
                self.constants(&literal, &goal, from)
            }
            Err(fault) => Err(fault),
        };
        match constants {
            Ok(found) => {
                for candidate in &found {
                    self.try_literal(with_constant(&literal, candidate), candidate.position + 1);
                }
            }
            Err(fault) => {
                if let CallFault::Mode(mode) = fault {
                    self.unusable.push(mode);
                }
                self.children.push(Child {
                    literal,
                    fingerprint: 0,
                    status: ChildStatus::Fault(fault),
                });
            }
        }
    }

    /// Tests a literal and its negation, in one pass over the table. In `wanted`, in the result and
    /// in the arrays here, index 0 is for the literal and 1 for its negation. A result that was not
    /// wanted means nothing.
    fn test(
        &mut self,
        literal: &Literal,
        goal: &PreparedLiteral,
        wanted: [bool; 2],
        is_linked: bool,
    ) -> Result<[ChildStatus; 2], CallFault> {
        let Expander { tester, to_beat, .. } = *self.expander;
        let (examples, weights) = (&tester.star.problem.examples, &tester.star.weights);
        let length = 1
            + weights.of_body(&self.parent.part.body)
            + usize::from(!weights.is_name(literal))
            + usize::from(!is_linked);
        // A clause with a constant must prove two positives, unless the constant may be a predicate
        // that is passed.
        let least_positives = 1 + usize::from(
            literal.args.iter().any(|arg| arg.variable().is_none())
                && tester.star.oracle.higher_order.is_empty(),
        );
        let may_pay = |positives: usize| {
            positives >= least_positives && tester.cost.may_pay(length, positives, to_beat)
        };
        let (mut owners, mut counts) = ([Vec::new(), Vec::new()], [0, 0]);
        // Whether the literal holds on any row, and whether it fails on any. A test that does only
        // one of the two tells nothing.
        let (mut ever_holds, mut ever_fails) = (false, false);
        for (owner, cells) in self.parent.table.owners() {
            // The positives come first. The negatives are skipped if too few positives were proved.
            if owner >= examples.positives.len()
                && !(0..2).any(|sign| wanted[sign] && may_pay(counts[sign]))
            {
                break;
            }
            let asks_failure = wanted[1] || !ever_fails && goal.outputs == 0;
            let found = self.parent.table.verdict(&mut self.caller, goal, cells, asks_failure)?;
            ever_holds |= found.holds;
            ever_fails |= found.fails;
            for (sign, is_proved) in [found.holds, found.fails && wanted[1]].into_iter().enumerate()
            {
                if is_proved {
                    owners[sign].push(owner as u32);
                    counts[sign] += usize::from(owner < examples.positives.len());
                }
            }
        }
        let is_redundant = [
            goal.outputs == 0
                && !ever_fails
                && !(literal.is_call() && variables_of(literal) & self.parent.unmentioned != 0),
            !ever_holds,
        ];
        Ok([0, 1].map(|sign| match counts[sign] {
            0 => ChildStatus::Pruned(Outcome::NoAnswer),
            positives if !may_pay(positives) => ChildStatus::Pruned(Outcome::NoGain),
            _ if is_redundant[sign] && tester.star.language.prunes_by(Pruning::Equivalence) => {
                ChildStatus::Pruned(Outcome::Duplicate)
            }
            _ => {
                let mut coverage = Coverage::none(examples);
                for &owner in &owners[sign] {
                    coverage.insert(owner as usize);
                }
                ChildStatus::Viable { coverage, is_linked, is_refinable: true }
            }
        }))
    }

    /// The constants that enough positives share, for the new variables of `literal` at positions
    /// `from` and later. If negation is allowed, those that negatives share are of use too.
    fn constants(
        &mut self,
        literal: &Literal,
        goal: &PreparedLiteral,
        from: usize,
    ) -> Result<Vec<ConstantCandidate>, CallFault> {
        let Expander { tester, head, vocabulary, .. } = self.expander;
        let star = tester.star;
        let all = head.examples.counts();
        if !star.language.constants || goal.outputs == 0 || goal.outputs == literal.args.len() {
            return Ok(Vec::new());
        }
        let head_kinds =
            head.variables.iter().fold(0, |kinds, variable| kinds | variable.value_type.kinds);
        let is_shared = |candidate: &ConstantCandidate| {
            let is_among = |count: usize, of: usize| {
                let is_object = || {
                    vocabulary.kinds_of(star.terms, candidate.value) & head_kinds != 0
                        && !star.problem.modes.has_constants
                        && !vocabulary.is_attribute(literal, candidate.position)
                };
                count >= 2 && (count >= of / OBJECT_DIVISOR || !is_object())
            };
            let is_allowed = literal.functor().is_some_and(|functor| {
                star.problem.modes.may_be_constant(functor, candidate.position)
            });
            is_allowed
                && (is_among(candidate.positives, all.positives)
                    || star.language.negation && is_among(candidate.others, all.negatives))
        };
        constants(
            &mut self.caller,
            self.parent.table,
            (literal, goal),
            from,
            head.examples.positives.len(),
            is_shared,
        )
    }

    /// Tries thresholds on one variable. Only those with a positive just inside and a negative just
    /// outside are tried, since no other can be the best.
    fn try_thresholds(&mut self, variable: usize) {
        let tester = self.expander.tester;
        let (terms, examples) = (tester.star.terms, &tester.star.problem.examples);
        let is_in_reach =
            self.parent.components.iter().all(|component| component >> variable & 1 == 1);
        if !is_in_reach || !self.parent.variables[variable].is_ready {
            return;
        }
        self.caller.look_ups += 6 * self.parent.table.len() as u64;
        for ranking in Ranking::both(terms, self.parent.table, variable) {
            let cuts = self.cuts(&ranking);
            let mut merits: Vec<f64> = cuts.iter().map(|cut| cut.1).collect();
            merits.sort_by(|a, b| b.total_cmp(a));
            let least_refined = merits.get(REFINED_THRESHOLDS - 1).copied().unwrap_or(f64::MIN);
            let Counts { positives, negatives } = self.parent.part.counts;
            let by_chance =
                CRITICAL_VALUE * (1.0 / positives as f64 + 1.0 / negatives as f64).sqrt();
            let beats_chance =
                !tester.cost.is_noisy() || merits.first().is_some_and(|&best| best > by_chance);
            let stride =
                cuts.len().div_ceil(if beats_chance { MOST_THRESHOLDS } else { CHANCE_THRESHOLDS });
            let (mut coverage, mut added) = (Coverage::none(examples), 0);
            for (index, &(inside, merit)) in cuts.iter().enumerate() {
                for &(_, owner) in &ranking.owners[added..inside] {
                    coverage.insert(owner);
                }
                added = inside;
                let literal = ranking.threshold(terms, inside);
                let is_refinable = merit >= least_refined;
                if (is_refinable || index % stride == 0)
                    && let Some(fingerprint) = self.new_fingerprint(&literal)
                {
                    let status = ChildStatus::Viable {
                        coverage: coverage.clone(),
                        is_linked: true,
                        is_refinable,
                    };
                    self.children.push(Child { literal, fingerprint, status });
                }
            }
        }
    }

    /// The places in a ranking where a threshold could pay. Each is the number of owners inside,
    /// with its merit: the fraction of the part's positives inside, less that of its negatives.
    fn cuts(&self, ranking: &Ranking) -> Vec<(usize, f64)> {
        let Expander { tester, to_beat, .. } = *self.expander;
        let all_positives = tester.star.problem.examples.positives.len();
        let weight = tester.star.weights.of_body(&self.parent.part.body) + 2;
        let rate = |count: usize, of: usize| count as f64 / of.max(1) as f64;
        let mut cuts = Vec::new();
        let (mut inside, mut positives) = (0, 0);
        let mut follows_positive = false;
        for tie in ranking.ties() {
            let tied_positives = tie.iter().filter(|&&(_, owner)| owner < all_positives).count();
            if follows_positive
                && tied_positives < tie.len()
                && positives > 1
                && tester.cost.may_pay(weight, positives, to_beat)
            {
                let merit = rate(positives, self.parent.part.counts.positives)
                    - rate(inside - positives, self.parent.part.counts.negatives);
                cuts.push((inside, merit));
            }
            inside += tie.len();
            positives += tied_positives;
            follows_positive = tied_positives > 0;
        }
        cuts
    }
}
