//! Choosing which constants to try in a literal.

use super::steps::Stepper;
use crate::learn::constants::{CATEGORY_SHARING, KEY_CONSTANT_DIVISOR, MOST_CONSTANTS};
use crate::learn::coverage::Counts;
use crate::learn::evaluate::calls::{CallFault, PreparedLiteral};
use crate::learn::specialise::values::{ConstantCandidate, constants};
use crate::learn::star::types::Kind;
use crate::logic::Literal;

impl Stepper<'_, '_, '_> {
    /// The constants that enough positives share, for the new variables of `literal` at positions
    /// `from` and later. If negation is allowed, those that negatives share are of use too. Those
    /// that could save most come first.
    pub(super) fn constants(
        &mut self,
        literal: &Literal,
        goal: &PreparedLiteral,
        from: usize,
    ) -> Result<Vec<ConstantCandidate>, CallFault> {
        let (star, head) = (self.expander.work.tester.star, self.expander.head);
        let (modes, language) = (&star.problem.modes, &star.language);
        let Some(functor) = literal.functor().filter(|_| language.constants && !head.is_plain)
        else {
            return Ok(Vec::new());
        };
        let chosen = literal.args.iter().filter(|arg| arg.variable().is_none()).count();
        // A wide row has too many sets of values. Joining its literals gives the larger sets.
        let has_enough =
            chosen >= 2 && goal.outputs > 2 && modes.lacking_constant(literal).is_none();
        if goal.outputs == 0 || goal.outputs == literal.args.len() || has_enough {
            return Ok(Vec::new());
        }

        let own = head.examples.counts();
        let everything = (own.positives + own.others()) as f64;
        // The positives that a constant may prove, and what its negation may rule out.
        let sides = |counts: Counts| [counts.positives, counts.negatives, counts.others()];
        let open_sides = if language.negation { 3 } else { 1 };
        // The rarer a label is, the more bits each example with it can save.
        let bits = sides(own).map(|of| libm::log2(everything / of.max(1) as f64));
        let most_saved = |&ConstantCandidate { position, counts, .. }: &ConstantCandidate| {
            let column = star.types().of(functor, position).filter(|_| !modes.has_constants);
            let least = |of: usize| match column.map(|column| column.kind) {
                Some(Kind::Key) => (of / KEY_CONSTANT_DIVISOR).min(CATEGORY_SHARING),
                Some(Kind::Quantity) if language.thresholds => of / KEY_CONSTANT_DIVISOR,
                _ => 0,
            };
            let (counts, own) = (sides(counts), sides(own));
            let shared = (0..open_sides).filter(|&side| counts[side] >= least(own[side]).max(2));
            let saved = shared.map(|side| bits[side] * counts[side] as f64).reduce(f64::max);
            saved.filter(|_| modes.may_be_constant(functor, position))
        };
        let (table, all) = (self.parent.groups.table, self.expander.work.cost.all);
        let mut found = constants(&mut self.caller, table, (literal, goal), from, all, most_saved)?;

        // Every part of one test is tried, as far as there is room to keep them.
        let is_one_test = self.parent.node.body.is_empty() && chosen == 0;
        let most = if is_one_test { head.capacity } else { MOST_CONSTANTS };
        self.found.has_skipped |= found.len() > most;
        found.truncate(most);
        Ok(found)
    }
}
