//! Expanding one part: building its table of bindings, listing its refinements, and sharing their
//! tests out among threads. The table is built once and serves them all.

use rustc_hash::{FxHashMap, FxHashSet};

use super::children::{Addition, Child, ChildTester, Parent};
use super::parts::{Head, Part};
use crate::engine::Stop;
use crate::learn::coverage::mix;
use crate::learn::language::Linkage;
use crate::learn::propose::vocabulary::{Vocabulary, variables_of};
use crate::learn::test::Tester;
use crate::learn::test::calls::Mode;
use crate::logic::{Arg, Literal};
use crate::problem::Pruning;

/// A part is not refined if its table has more rows than this for each example, plus `SPARE_ROWS`.
const ROWS_FOR_EACH_EXAMPLE: usize = 100;
const SPARE_ROWS: usize = 20_000;
/// The literals of one part are shared out among threads in lots of about this many look-ups.
const LOOK_UPS_IN_A_LOT: usize = 20_000;

/// The result of expanding one part.
pub(super) struct Expansion {
    /// The fingerprint of the part's table, unless the part was not refined.
    pub(super) table: Option<u64>,
    pub(super) children: Vec<Child>,
    pub(super) look_ups: u64,
    /// False if some refinements were left out for being too many.
    pub(super) is_complete: bool,
}

/// Expands the parts of one batch. It holds the state that threads read, which does not change
/// until the batch is done.
pub(super) struct Expander<'e, 'a, 'p> {
    pub(super) tester: &'e Tester<'a, 'p>,
    pub(super) vocabulary: &'e Vocabulary,
    pub(super) head: &'e Head,
    /// The total cost of the best program.
    pub(super) to_beat: u64,
    /// The fingerprints of the bodies that earlier batches tested.
    pub(super) bodies: &'e FxHashSet<u64>,
    /// The fingerprints of the tables that earlier batches refined, with their bodies' lengths.
    pub(super) tables: &'e FxHashMap<u64, usize>,
    pub(super) unusable: &'e FxHashSet<Mode>,
}

impl Expander<'_, '_, '_> {
    /// Tests every refinement of a part. There are none if its table is too large, is ill typed, or
    /// was refined before.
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

        let mut unmentioned = head.needed & !head.mentioned_by(&part.body);
        if star.language.linkage == Linkage::FullyConnected {
            unmentioned |= head
                .with_body(part.body.clone())
                .loose()
                .filter_map(Arg::variable)
                .fold(0, |bits, variable| bits | 1 << variable);
        }
        let fingerprint = table
            .fingerprint(head.arity())
            .map(|rows| mix(rows, mix(unmentioned & head.needed, unmentioned.count_ones().into())));
        let is_known = fingerprint.is_none_or(|fingerprint| {
            self.tables.get(&fingerprint).is_some_and(|&length| length <= part.body.len())
        });
        if is_known && star.language.prunes_by(Pruning::Equivalence) {
            return Ok(expansion);
        }

        let variables = self.vocabulary.variables(star, &head.variables, &part.body, &table);
        let mut literals = Vec::new();
        expansion.is_complete =
            self.vocabulary.literals(star, &variables, head.arity(), &mut literals);
        let numeric = (0..table.width)
            .filter(|&at| self.vocabulary.is_comparable(star, variables[at].value_type));
        let additions: Vec<Addition> = literals
            .into_iter()
            .map(Addition::Literal)
            .chain(numeric.map(Addition::Thresholds))
            .collect();
        let lots: Vec<&[Addition]> =
            additions.chunks(LOOK_UPS_IN_A_LOT.div_ceil(table.len().max(1))).collect();
        let components = components(head, &part.body);
        let parent = Parent {
            part,
            table: &table,
            variables: &variables,
            components: &components,
            unmentioned,
        };
        let try_lot = |lot: &&[Addition]| ChildTester::new(self, parent).try_all(lot);
        for (children, look_ups) in star.in_parallel(&lots, try_lot)? {
            expansion.children.extend(children);
            expansion.look_ups += look_ups;
        }
        Ok(Expansion { table: Some(fingerprint.unwrap_or(0)), ..expansion })
    }
}

/// The variables of `literal` that can link it to others, as bits. They are the local variables,
/// and the head's declared outputs, whose value the body gives.
pub(super) fn linking_variables(head: &Head, literal: &Literal) -> u64 {
    let inputs = (0..head.arity()).filter(|&position| head.variables[position].is_ready);
    inputs.fold(variables_of(literal), |bits, position| bits & !(1 << position))
}

/// The connected components of a body, each as the bits of its linking variables.
fn components(head: &Head, body: &[Literal]) -> Vec<u64> {
    let mut components: Vec<u64> = Vec::new();
    for literal in body {
        let links = linking_variables(head, literal);
        // The literal merges every component that it touches.
        let linked = components
            .extract_if(.., |component| *component & links != 0)
            .fold(links, |all, component| all | component);
        components.push(linked);
    }
    components
}
