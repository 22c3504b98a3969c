//! Propose: the ways in which clauses are made. Each tests what it makes, and leaves what may pay
//! in the pool.
//!
//! | Proposer | Makes |
//! |---|---|
//! | `paper` | The Top program, from the given metarules and those that TOIL learns |
//! | `refine` | Longer clauses, with constants, negations and thresholds |
//! | `recurse` | A recursive clause of any length, with its base cases |
//! | `abduce` | The clauses of one proof, with invented predicates |

pub(super) mod abduce;
pub(super) mod paper;
pub(super) mod recurse;
pub(super) mod refine;
pub(super) mod toil;
pub(super) mod top;
mod values;
mod vocabulary;

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::vocabulary::Vocabulary;
use super::combine::Best;
use super::journal::{Journal, Witnessed};
use super::language::Bound;
use super::metarules::Metarules;
use super::pool::Pool;
use super::star::Star;
use super::test::Tester;
use super::test::calls::Mode;
use super::test::table::BindingTable;
use crate::engine::Stop;
use crate::logic::{Rule, Term};

/// The most rows that are worked out to show one proof in the log.
const ROWS_FOR_A_WITNESS: usize = 10_000;

/// How much of its language a proposer has been through.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(super) enum ProposerStatus {
    /// No clause that it could still make would lower the cost.
    Exhausted,
    /// It has nothing left to try, but passed some clauses over.
    GaveUp,
    /// It has more clauses to try in another turn.
    HasMore,
}

/// A way of making clauses. The search gives each proposer turns of a limited number of steps.
pub(super) trait Proposer<'a, 'p> {
    /// Proposes for about `steps` steps, going on from where it left off.
    fn propose(&mut self, work: &mut Workspace<'a, 'p>, steps: u64)
    -> Result<ProposerStatus, Stop>;
}

/// The state that the search loop and all its proposers share.
pub(super) struct Workspace<'a, 'p> {
    pub(super) star: &'a Star<'p>,
    pub(super) tester: &'a Tester<'a, 'p>,
    pub(super) pool: Pool,
    pub(super) best: Best,
    pub(super) metarules: Metarules,
    pub(super) journal: Journal<'a>,
    /// The bounds that kept a promising clause from being refined.
    pub(super) bounds_met: BTreeSet<Bound>,
    /// The first recursive clause that was dropped because its calls never end.
    pub(super) endless: Option<Rule>,
    /// Whether the program is wanted only for its metarules.
    pub(super) wants_only_metarules: bool,
    /// The ways of calling a background predicate that have turned out not to work.
    unusable: FxHashSet<Mode>,
    vocabulary: Option<Arc<Vocabulary>>,
}

impl<'a, 'p> Workspace<'a, 'p> {
    pub(super) fn new(
        tester: &'a Tester<'a, 'p>,
        metarules: Metarules,
        journal: Journal<'a>,
    ) -> Self {
        Workspace {
            star: tester.star,
            tester,
            pool: Pool::new(tester.star, tester.empty()),
            best: Best::new(tester),
            metarules,
            journal,
            bounds_met: BTreeSet::new(),
            endless: None,
            wants_only_metarules: false,
            unusable: FxHashSet::default(),
            vocabulary: None,
        }
    }

    /// The refinement operator. It is built on first use, since most runs that TOIL finishes never
    /// need it.
    fn vocabulary(&mut self) -> Arc<Vocabulary> {
        self.vocabulary.get_or_insert_with(|| Arc::new(Vocabulary::new(self.star))).clone()
    }

    /// Whether the language, the declarations and the user's drops, bans and constraints allow a
    /// refined clause.
    fn allows(&self, clause: &Rule) -> Result<bool, Stop> {
        Ok(self.star.language.admits(self.star.problem, clause)
            && self.metarules.allows(self.star, clause)?)
    }
}

/// A clause with the values of its variables on one example, for the log. Only the variables of the
/// longest prefix of the body that holds get a value.
fn witnessed(tester: &Tester, clause: &Rule, example: Term) -> Witnessed {
    let (terms, clause) = (tester.star.terms, clause.reordered(0..clause.body.len()));
    let mut values = clause.unbound().to_vec();
    clause.head.bind(&terms.args(example), &mut values);
    let head_width = clause
        .head
        .args
        .iter()
        .filter_map(|arg| arg.variable())
        .max()
        .map_or(0, |highest| highest + 1);
    if head_width > 0 {
        let (mut table, mut longer) =
            (BindingTable::new(head_width), BindingTable::new(head_width));
        table.push(0, &values[..head_width], &[]);
        for goal in tester.calls.goals(&clause.body, head_width) {
            let mut caller = tester.calls.caller();
            caller.is_uncounted = true;
            let _ = table.extend_into(&mut caller, &goal, ROWS_FOR_A_WITNESS, &mut longer);
            let Some((_, row)) = longer.rows().next() else { break };
            values[..row.len()].copy_from_slice(row);
            std::mem::swap(&mut table, &mut longer);
        }
    }
    Witnessed { clause, values, example }
}
