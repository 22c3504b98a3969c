//! Testing every refinement of one part on its table. The work on the part's own literals is shared
//! by them all.

use rustc_hash::{FxHashMap, FxHashSet};

use super::parts::{Head, Part};
use crate::engine::Stop;
use crate::learn::Outcome;
use crate::learn::coverage::{Counts, Coverage, mix};
use crate::learn::language::Linkage;
use crate::learn::propose::values::{Ranking, Sighting, constants, with_constant};
use crate::learn::propose::vocabulary::{Type, Variable, Vocabulary, negated, variables_of};
use crate::learn::test::calls::{Caller, Fault, Goal, Mode};
use crate::learn::test::table::Table;
use crate::learn::test::{LITERAL_LOOK_UPS, Tester};
use crate::logic::{Arg, Literal};
use crate::problem::Pruning;

/// A part with more rows than this for each example, and this many besides, is not refined.
const ROWS_FOR_EACH_EXAMPLE: usize = 100;
const SPARE_ROWS: usize = 20_000;
/// The most thresholds that are tried on one variable in one direction, and those of them that are
/// refined further.
const MOST_THRESHOLDS: usize = 128;
const REFINED_THRESHOLDS: usize = 2;
/// Under mdl, fewer are tried on a variable that parts the examples no better than chance, by the
/// Kolmogorov-Smirnov test with this critical value, which is that of one in a hundred.
const CHANCE_THRESHOLDS: usize = 8;
const CRITICAL_VALUE: f64 = 1.52;
/// A constant that names an object like the examples' own must be shared by this fraction of them.
const OBJECT_SHARE: usize = 4;
/// The literals of one part are shared out among threads in lots of about this many look-ups.
const LOOK_UPS_IN_A_LOT: usize = 20_000;

pub(super) enum Verdict {
    /// Nothing that contains this body can help.
    Closed(Outcome),
    Fault(Fault),
    Alive {
        coverage: Coverage,
        /// False while it is in two pieces.
        is_linked: bool,
        is_refinable: bool,
    },
}

/// A part with one more literal.
pub(super) struct Child {
    pub(super) literal: Literal,
    pub(super) fingerprint: u64,
    pub(super) verdict: Verdict,
}

pub(super) struct Expansion {
    /// The fingerprint of the part's table, unless the part was not refined.
    pub(super) table: Option<u64>,
    pub(super) children: Vec<Child>,
    pub(super) look_ups: u64,
    /// False if some refinements were left out for being too many.
    pub(super) is_complete: bool,
}

/// What does not change while a batch of parts is refined.
pub(super) struct Expander<'e, 'a, 'p> {
    pub(super) tester: &'e Tester<'a, 'p>,
    pub(super) vocabulary: &'e Vocabulary,
    pub(super) head: &'e Head,
    pub(super) to_beat: u64,
    pub(super) bodies: &'e FxHashSet<u64>,
    pub(super) tables: &'e FxHashMap<u64, usize>,
    pub(super) unusable: &'e FxHashSet<Mode>,
}

/// What is tried on a part: a literal with its negation and its constants, or the thresholds on one
/// variable.
enum Trial {
    Literal(Literal),
    Thresholds(usize),
}

/// The refinement of one part by some literals.
struct Parent<'e, 'a, 'p> {
    expander: &'e Expander<'e, 'a, 'p>,
    caller: Caller<'e, 'p>,
    part: &'e Part,
    table: &'e Table,
    variables: &'e [Variable],
    /// The variables that link each of its pieces, as bits.
    pieces: &'e [u64],
    /// The variables that some further literal has to mention.
    wanting: u64,
    /// The part's literals, and a last place for the one being tried.
    body: Vec<Literal>,
    children: Vec<Child>,
    unusable: Vec<Mode>,
}

impl Expander<'_, '_, '_> {
    pub(super) fn expand(&self, part: &Part) -> Result<Expansion, Stop> {
        let (star, head) = (self.tester.star, self.head);
        let goals = self.tester.calls.goals(&part.body, head.arity());
        let mut caller = self.tester.calls.caller();
        let examples = head.table.of_owners(part.coverage.examples());
        let table = examples.after(
            &mut caller,
            &goals,
            SPARE_ROWS + ROWS_FOR_EACH_EXAMPLE * head.table.len(),
        );
        let mut expansion = Expansion {
            table: None,
            children: Vec::new(),
            look_ups: caller.look_ups,
            is_complete: table.is_ok(),
        };
        drop(caller);
        let Ok(table) = table else { return star.cancel.check().map(|()| expansion) };
        expansion.look_ups += (table.len() * table.width) as u64 / 2;
        let last = part.body.last().zip(goals.last());
        if last.is_some_and(|(literal, goal)| {
            self.vocabulary.is_ill_typed(star, literal, &table, table.width - goal.outputs)
        }) {
            return Ok(expansion);
        }

        let mut wanting = head.needed & !head.mentioned_by(&part.body);
        if star.language.linkage == Linkage::FullyConnected {
            wanting |= head
                .with_body(part.body.clone())
                .loose()
                .filter_map(Arg::variable)
                .fold(0, |bits, variable| bits | 1 << variable);
        }
        let fingerprint = table
            .fingerprint(head.arity())
            .map(|rows| mix(rows, mix(wanting & head.needed, wanting.count_ones().into())));
        let is_known = fingerprint.is_none_or(|own| {
            self.tables.get(&own).is_some_and(|&length| length <= part.body.len())
        });
        if is_known && star.language.prunes_by(Pruning::Equivalence) {
            return Ok(expansion);
        }

        let variables = self.vocabulary.variables(star, &head.variables, &part.body, &table);
        let mut literals = Vec::new();
        expansion.is_complete =
            self.vocabulary.literals(star, &variables, head.arity(), &mut literals);
        let numeric = (0..table.width)
            .filter(|&at| self.vocabulary.is_comparable(star, variables[at].own_type));
        let trials: Vec<Trial> = literals
            .into_iter()
            .map(Trial::Literal)
            .chain(numeric.map(Trial::Thresholds))
            .collect();
        let lots: Vec<&[Trial]> =
            trials.chunks(LOOK_UPS_IN_A_LOT.div_ceil(table.len().max(1))).collect();
        let pieces = pieces(head, &part.body);
        let try_lot = |lot: &&[Trial]| {
            let mut parent = Parent {
                expander: self,
                caller: self.tester.calls.caller(),
                part,
                table: &table,
                variables: &variables,
                pieces: &pieces,
                wanting,
                body: part.body.clone(),
                children: Vec::new(),
                unusable: Vec::new(),
            };
            for trial in *lot {
                match trial {
                    Trial::Literal(literal) => parent.try_literal(literal.clone(), 0),
                    Trial::Thresholds(variable) => parent.try_thresholds(*variable),
                }
                star.cancel.check()?;
            }
            Ok((parent.children, parent.caller.look_ups))
        };
        for (children, look_ups) in star.in_parallel(&lots, try_lot)? {
            expansion.children.extend(children);
            expansion.look_ups += look_ups;
        }
        Ok(Expansion { table: Some(fingerprint.unwrap_or(0)), ..expansion })
    }
}

/// The variables that can link literals: a body's own, and the head's declared outputs, whose value
/// the body gives.
fn linking(head: &Head, literal: &Literal) -> u64 {
    let inputs = (0..head.arity()).filter(|&position| head.variables[position].is_ready);
    inputs.fold(variables_of(literal), |bits, position| bits & !(1 << position))
}

fn pieces(head: &Head, body: &[Literal]) -> Vec<u64> {
    let mut pieces: Vec<u64> = Vec::new();
    for own in body.iter().map(|literal| linking(head, literal)) {
        let linked =
            pieces.extract_if(.., |piece| *piece & own != 0).fold(own, |all, piece| all | piece);
        pieces.push(linked);
    }
    pieces
}

impl Parent<'_, '_, '_> {
    /// Whether the part is in one piece after `literal`; none if the literal has no place here.
    ///
    /// A second piece is started only where no single piece could do, as in
    /// `age(A,X), age(B,Y), X < Y`. Until the two are linked, a literal must bring a new variable,
    /// since any other can wait.
    fn linkage_after(&self, literal: &Literal) -> Option<bool> {
        let Expander { head, vocabulary, .. } = self.expander;
        let (own, width) = (linking(head, literal), self.table.width);
        let touched = self.pieces.iter().filter(|&&piece| piece & own != 0).count();
        let brings_variable = literal.is_call() && own >> width != 0;
        if touched == self.pieces.len() {
            return Some(true);
        }
        let may_start_piece = || {
            let types: Vec<Type> = (0..width)
                .filter(|variable| self.pieces[0] >> variable & 1 == 1)
                .map(|variable| self.variables[variable].own_type)
                .collect();
            self.pieces.len() == 1 && vocabulary.may_be_linked(literal, width, &types)
        };
        let has_room_to_link =
            self.part.body.len() + 3 <= self.expander.tester.star.language.longest;
        (brings_variable && has_room_to_link && (touched > 0 || may_start_piece())).then_some(false)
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
        let (language, mode) = (&tester.star.language, Mode::of(&literal, self.table.width));
        let is_unusable =
            mode.is_some_and(|mode| unusable.contains(&mode) || self.unusable.contains(&mode));
        if is_unusable || self.part.body.contains(&literal) {
            return;
        }
        let Some(is_linked) = self.linkage_after(&literal) else { return };
        if let Some(position) = tester.star.problem.modes.lacking_constant(&literal) {
            let found = self
                .constants(&literal, &tester.calls.goal(&literal, self.table.width), from)
                .unwrap_or_default();
            for sighting in found.iter().filter(|sighting| sighting.position <= position) {
                self.try_literal(with_constant(&literal, sighting), sighting.position + 1);
            }
            return;
        }
        let is_bound = |arg: &Arg| {
            arg.variable()
                .and_then(|variable| self.variables.get(variable))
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
        let goal = tester.calls.goal(&literal, self.table.width);
        let outcome = self
            .test(&literal, &goal, fingerprints.map(|fingerprint| fingerprint.is_some()), is_linked)
            .and_then(|verdicts| {
                for ((own, fingerprint), verdict) in
                    [Some(literal.clone()), negation].into_iter().zip(fingerprints).zip(verdicts)
                {
                    if let (Some(literal), Some(fingerprint)) = (own, fingerprint) {
                        self.children.push(Child { literal, fingerprint, verdict });
                    }
                }
                self.constants(&literal, &goal, from)
            });
        match outcome {
            Ok(found) => found.iter().for_each(|sighting| {
                self.try_literal(with_constant(&literal, sighting), sighting.position + 1)
            }),
            Err(fault) => {
                if let Fault::Mode(mode) = fault {
                    self.unusable.push(mode);
                }
                self.children.push(Child {
                    literal,
                    fingerprint: 0,
                    verdict: Verdict::Fault(fault),
                });
            }
        }
    }

    /// What a literal and its negation prove, as far as each is `wanted`. One pass over the table
    /// serves both.
    fn test(
        &mut self,
        literal: &Literal,
        goal: &Goal,
        wanted: [bool; 2],
        is_linked: bool,
    ) -> Result<[Verdict; 2], Fault> {
        let Expander { tester, to_beat, .. } = *self.expander;
        let (examples, weights) = (&tester.star.problem.examples, &tester.star.weights);
        let length = 1
            + weights.of_body(&self.part.body)
            + usize::from(!weights.is_name(literal))
            + usize::from(!is_linked);
        let least = 1 + usize::from(
            literal.args.iter().any(|arg| arg.variable().is_none())
                && tester.star.oracle.higher_order.is_empty(),
        );
        let may_pay = |positives: usize| {
            positives >= least && tester.cost.may_pay(length, positives, to_beat)
        };
        let (mut owners, mut counts) = ([Vec::new(), Vec::new()], [0, 0]);
        // Whether it holds on any row, and fails on any. A test that does only one of the two tells
        // nothing.
        let (mut ever_holds, mut ever_fails) = (false, false);
        for (owner, cells) in self.table.owners() {
            if owner >= examples.positives.len()
                && !(0..2).any(|sign| wanted[sign] && may_pay(counts[sign]))
            {
                break;
            }
            let verdict = self.table.verdict(
                &mut self.caller,
                goal,
                cells,
                wanted[1] || !ever_fails && goal.outputs == 0,
            )?;
            (ever_holds, ever_fails) = (ever_holds || verdict.holds, ever_fails || verdict.fails);
            for (sign, is_proved) in
                [verdict.holds, verdict.fails && wanted[1]].into_iter().enumerate()
            {
                if is_proved {
                    owners[sign].push(owner as u32);
                    counts[sign] += usize::from(owner < examples.positives.len());
                }
            }
        }
        let is_idle = [
            goal.outputs == 0
                && !ever_fails
                && !(literal.is_call() && variables_of(literal) & self.wanting != 0),
            !ever_holds,
        ];
        Ok([0, 1].map(|sign| match counts[sign] {
            0 => Verdict::Closed(Outcome::NoAnswer),
            positives if !may_pay(positives) => Verdict::Closed(Outcome::NoGain),
            _ if is_idle[sign] && tester.star.language.prunes_by(Pruning::Equivalence) => {
                Verdict::Closed(Outcome::Duplicate)
            }
            _ => {
                let mut coverage = Coverage::none(examples);
                owners[sign].iter().for_each(|&owner| coverage.insert(owner as usize));
                Verdict::Alive { coverage, is_linked, is_refinable: true }
            }
        }))
    }

    /// The constants that enough examples share. Under negation, those that the negatives share are
    /// of use too.
    fn constants(
        &mut self,
        literal: &Literal,
        goal: &Goal,
        from: usize,
    ) -> Result<Vec<Sighting>, Fault> {
        let Expander { tester, head, vocabulary, .. } = self.expander;
        let (star, all) = (tester.star, head.examples.counts());
        if !star.language.constants || goal.outputs == 0 || goal.outputs == literal.args.len() {
            return Ok(Vec::new());
        }
        let head_kinds =
            head.variables.iter().fold(0, |kinds, variable| kinds | variable.own_type.kinds);
        let is_shared = |sighting: &Sighting| {
            let is_among = |count: usize, of: usize| {
                let is_object = || {
                    vocabulary.kinds_of(star.terms, sighting.value) & head_kinds != 0
                        && !star.problem.modes.has_constants
                        && !vocabulary.is_attribute(literal, sighting.position)
                };
                count >= 2 && (count >= of / OBJECT_SHARE || !is_object())
            };
            let is_allowed = literal
                .functor()
                .is_some_and(|own| star.problem.modes.may_be_constant(own, sighting.position));
            is_allowed
                && (is_among(sighting.positives, all.positives)
                    || star.language.negation && is_among(sighting.others, all.negatives))
        };
        constants(
            &mut self.caller,
            self.table,
            (literal, goal),
            from,
            head.examples.positives.len(),
            is_shared,
        )
    }

    /// Tries each threshold that falls between a positive inside it and a negative outside. No
    /// other can be the best.
    fn try_thresholds(&mut self, variable: usize) {
        let Expander { tester, to_beat, .. } = *self.expander;
        let (terms, examples) = (tester.star.terms, &tester.star.problem.examples);
        let is_in_reach = self.pieces.iter().all(|piece| piece >> variable & 1 == 1);
        if !is_in_reach || !self.variables[variable].is_ready {
            return;
        }
        self.caller.look_ups += 6 * self.table.len() as u64;
        for ranking in Ranking::both(terms, self.table, variable) {
            // Each cut is the number of owners inside, and how well it parts the positives from the
            // negatives.
            let (mut cuts, mut inside, mut positives, mut follows_positive) =
                (Vec::new(), 0, 0, false);
            for tie in ranking.ties() {
                let own =
                    tie.iter().filter(|&&(_, owner)| owner < examples.positives.len()).count();
                if follows_positive
                    && own < tie.len()
                    && positives > 1
                    && tester.cost.may_pay(
                        tester.star.weights.of_body(&self.part.body) + 2,
                        positives,
                        to_beat,
                    )
                {
                    let rate = |count: usize, of: usize| count as f64 / of.max(1) as f64;
                    cuts.push((
                        inside,
                        rate(positives, self.part.counts.positives)
                            - rate(inside - positives, self.part.counts.negatives),
                    ));
                }
                (inside, positives, follows_positive) =
                    (inside + tie.len(), positives + own, own > 0);
            }
            let mut merits: Vec<f64> = cuts.iter().map(|cut| cut.1).collect();
            merits.sort_by(|a, b| b.total_cmp(a));
            let least_refined = merits.get(REFINED_THRESHOLDS - 1).copied().unwrap_or(f64::MIN);
            let Counts { positives, negatives } = self.part.counts;
            let by_chance =
                CRITICAL_VALUE * (1.0 / positives as f64 + 1.0 / negatives as f64).sqrt();
            let is_telling =
                !tester.cost.is_noisy() || merits.first().is_some_and(|&best| best > by_chance);
            let stride =
                cuts.len().div_ceil(if is_telling { MOST_THRESHOLDS } else { CHANCE_THRESHOLDS });
            let (mut coverage, mut added) = (Coverage::none(examples), 0);
            for (place, &(inside, merit)) in cuts.iter().enumerate() {
                ranking.owners[added..inside].iter().for_each(|&(_, owner)| coverage.insert(owner));
                added = inside;
                let (literal, is_refinable) =
                    (ranking.threshold(terms, inside), merit >= least_refined);
                if (is_refinable || place % stride == 0)
                    && let Some(fingerprint) = self.new_fingerprint(&literal)
                {
                    let verdict = Verdict::Alive {
                        coverage: coverage.clone(),
                        is_linked: true,
                        is_refinable,
                    };
                    self.children.push(Child { literal, fingerprint, verdict });
                }
            }
        }
    }
}
