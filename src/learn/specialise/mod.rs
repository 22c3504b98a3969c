//! Specialise: the ways in which clauses are made. Each tests what it makes, and leaves what may pay
//! in the pool.
//!
//! | Proposer | Makes |
//! |---|---|
//! | `paper` | The Top program, from the given metarules and those that TOIL learns |
//! | `refine` | Longer clauses, with constants, negations, thresholds and quantified parts |
//! | `recurse` | Functions and conditions that take their input apart |
//! | `grow` | Recursive relations, by refining a clause at a time |
//! | `except` | Rules with exceptions |
//! | `helper` | The same program with a predicate that several targets share |
//! | `abduce` | The clauses of one proof, with invented predicates |

pub(crate) mod abduce;
pub(crate) mod except;
pub(crate) mod grow;
pub(crate) mod helper;
pub(crate) mod paper;
pub(crate) mod recurse;
pub(crate) mod refine;
mod schemes;
mod stock;
mod thresholds;
pub(crate) mod toil;
pub(crate) mod top;
mod values;
pub(crate) mod vocabulary;

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::schemes::Schemes;
use self::vocabulary::Vocabulary;
use super::constants::turns::EXAMPLES_PER_SCALE;
use super::constants::{LAST_RESORT_DIVISOR, LONG_TURN};
use super::cost::Cost;
use super::coverage::{Counts, Coverage};
use super::evaluate::Tester;
use super::evaluate::table::BindingTable;
use super::journal::{Journal, Witnessed};
use super::language::Bound;
use super::metarules::Metarules;
use super::pool::Pool;
use super::select::Best;
use super::star::Star;
use super::verdict::{Trust, Verdict};
use crate::engine::Stop;
use crate::learn::constants::refinement::ROWS_FOR_A_WITNESS;
use crate::learn::evaluate::index::Mode;
use crate::logic::{Rule, Term};

/// How much of its language a proposer has been through.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) enum ProposerStatus {
    /// No clause that it could still make would lower the cost.
    Exhausted,
    /// It has nothing left to try, but passed some clauses over.
    GaveUp,
    /// It has more clauses to try in another turn.
    HasMore,
}

/// What a search had not tried when it ended.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Untried {
    /// Some bodies with this many linked literals, or more.
    Parts(usize),
    /// Some ways to join the parts that were found.
    Joins,
    Recursion,
    Invention,
}

/// A way of making clauses. The search gives each proposer turns of a limited number of steps.
pub(crate) trait Proposer<'a, 'p> {
    /// The steps that it gets of a turn, by how likely it is to succeed.
    fn share(&self, _work: &Workspace, turn: u64) -> u64 {
        turn
    }

    /// Proposes for about `steps` steps, going on from where it left off. They are none in a turn that
    /// it misses.
    fn propose(&mut self, work: &mut Workspace<'a, 'p>, steps: u64)
    -> Result<ProposerStatus, Stop>;

    /// What it would try next, if it has more.
    fn untried(&self) -> Option<Untried> {
        None
    }
}

/// What threads may read of a [`Workspace`] while they share out a batch of work.
#[derive(Clone, Copy)]
struct Snapshot<'s, 'a, 'p> {
    tester: &'a Tester<'a, 'p>,
    cost: &'a Cost,
    pool: &'s Pool,
    /// The total cost of the best program.
    to_beat: u64,
    unusable: &'s FxHashSet<Mode>,
}

impl<'s, 'a, 'p> Snapshot<'s, 'a, 'p> {
    fn of(work: &'s Workspace<'a, 'p>) -> Self {
        let Workspace { tester, cost, pool, unusable, .. } = work;
        Snapshot { tester, cost, pool, to_beat: work.best.total, unusable }
    }

    /// Whether the pool might keep a clause of this weight that proves these examples.
    fn may_keep(&self, weight: u64, coverage: &Coverage, counts: Counts) -> bool {
        self.cost.may_keep(weight, counts, self.to_beat)
            && self.cost.is_good_enough(counts)
            && self.pool.may_want(coverage, counts, weight)
    }
}

/// The state that the search loop and all its proposers share.
pub(crate) struct Workspace<'a, 'p> {
    pub(crate) star: &'a Star<'p>,
    pub(crate) tester: &'a Tester<'a, 'p>,
    /// What refinement prices clauses by: the tester's cost, unless a draft is being grown.
    cost: &'a Cost,
    /// Whether flat clauses are still being refined.
    pub(crate) is_refining: bool,
    /// Whether a proposer has got nearer to a program, though the cost has not fallen yet.
    pub(crate) has_progress: bool,
    pub(crate) pool: Pool,
    pub(crate) best: Best,
    pub(crate) metarules: Metarules,
    pub(crate) journal: Journal<'a>,
    /// The bounds that kept a promising clause from being refined.
    pub(crate) bounds_met: BTreeSet<Bound>,
    /// What was left to try when the search ended.
    pub(crate) untried: Vec<Untried>,
    /// The first recursive clause that was dropped because its calls never end.
    pub(crate) endless: Option<Rule>,
    /// Whether the program is wanted only for its metarules.
    pub(crate) wants_only_metarules: bool,
    /// The ways of calling a background predicate that have turned out not to work.
    unusable: FxHashSet<Mode>,
    vocabulary: Option<Arc<Vocabulary>>,
    schemes: Option<Schemes>,
}

impl<'a, 'p> Workspace<'a, 'p> {
    pub(crate) fn new(
        tester: &'a Tester<'a, 'p>,
        metarules: Metarules,
        journal: Journal<'a>,
    ) -> Self {
        Workspace {
            star: tester.star,
            tester,
            cost: &tester.cost,
            is_refining: false,
            has_progress: false,
            pool: Pool::new(tester, &tester.cost),
            best: Best::new(tester),
            metarules,
            journal,
            bounds_met: BTreeSet::new(),
            untried: Vec::new(),
            endless: None,
            wants_only_metarules: false,
            unusable: FxHashSet::default(),
            vocabulary: None,
            schemes: None,
        }
    }

    /// The factor by which the number of examples lengthens turns and patience. A proposer that works
    /// on a sample of them divides its turn by it.
    pub(crate) fn scale(&self) -> u64 {
        1 + (self.cost.all.positives + self.cost.all.negatives) as u64 / EXAMPLES_PER_SCALE
    }

    /// Whether turns have grown to this many steps with no sound program found.
    fn is_at_a_loss(&self, steps: u64) -> bool {
        steps >= LONG_TURN * self.scale()
            && Verdict::from_counts(self.tester, &self.best.program).trust() != Trust::Sound
    }

    /// How many of a turn's steps a proposer of last resort takes.
    fn share_for_a_last_resort(&self, steps: u64) -> u64 {
        if self.is_at_a_loss(steps) { steps } else { steps / LAST_RESORT_DIVISOR }
    }

    /// The refinement operator. It is built on first use, since most runs that TOIL finishes never
    /// need it.
    fn vocabulary(&mut self) -> Arc<Vocabulary> {
        self.vocabulary.get_or_insert_with(|| Arc::new(Vocabulary::new(self.star))).clone()
    }

    /// Does some work with another vocabulary.
    fn with_vocabulary<T>(
        &mut self,
        vocabulary: Arc<Vocabulary>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let own = self.vocabulary.replace(vocabulary);
        let result = work(self);
        self.vocabulary = own;
        result
    }

    /// The instances of the schemes, which are worked out on first use.
    fn schemes(&mut self) -> Result<&Schemes, Stop> {
        Ok(match &mut self.schemes {
            Some(schemes) => schemes,
            empty => empty.insert(Schemes::new(self.tester)?),
        })
    }

    /// A program with the clauses of the schemes that it calls, if the language allows them.
    fn defined(&self, program: Vec<Rule>) -> Option<Vec<Rule>> {
        match &self.schemes {
            Some(schemes) => schemes.defined(self.star, program),
            None => Some(program),
        }
    }
}

/// A clause with the values of its variables on one example, for the log. Only the variables of the
/// longest prefix of the body that holds get a value.
pub(crate) fn witnessed(tester: &Tester, clause: &Rule, example: Term) -> Witnessed {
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
        let starts: Vec<usize> = clause.parts().iter().map(|part| part[0]).collect();
        let plain = clause.body.iter().take_while(|literal| literal.quantifier().is_none()).count();
        for (place, goal) in
            tester.calls.goals(&clause.body[..plain], head_width).iter().enumerate()
        {
            // Any one proof of the earlier parts will do.
            if !clause.is_simple() && starts.contains(&place) {
                table = table.first_rows();
            }
            let mut caller = tester.calls.caller();
            caller.is_uncounted = true;
            let _ = table.extend_into(&mut caller, goal, ROWS_FOR_A_WITNESS, &mut longer);
            let Some((_, row)) = longer.rows().next() else { break };
            values[..row.len()].copy_from_slice(row);
            std::mem::swap(&mut table, &mut longer);
        }
    }
    Witnessed { clause, values, example }
}
