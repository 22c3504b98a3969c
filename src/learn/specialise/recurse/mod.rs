//! Recursion that takes its input apart, where the examples need not include its own steps.
//!
//! A *signature* says which arguments of a target are inputs (`signature`). A *move* works out the
//! inputs of the recursive calls (`moves`), and following it from the examples gives a *descent*:
//! every call that a program with that move would make (`descent`). Values and tests are made on
//! those calls (a [`Stock`]), and put together as the cases of a `function` or of a `condition`.
//!
//! In `len(A,B) :- tail(A,C), len(C,D), succ(D,B)`, the move is `tail(A,C)` and the value is
//! `succ(D,B)`. Whichever of these searches has had least, for how likely it is, goes next.

mod condition;
mod constructors;
mod descent;
mod function;
mod moves;
mod signature;

use std::sync::Arc;

use self::condition::ConditionSearch;
use self::descent::Descent;
use self::function::FunctionSearch;
use self::moves::Moves;
use self::signature::Signature;
use super::stock::Stock;
use super::{Proposer, ProposerStatus, Untried, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;
use crate::learn::constants::recursion::{
    HIDDEN_NEGATIVES_FACTOR, INVENTION_ODDS, INVENTION_STEPS, MOST_RUNS, MOVE_ODDS, PAIRED_ODDS,
    STRUCTURES_FACTOR,
};
use crate::logic::Rule;

/// The literals that every recursive program has: two heads and a recursive call. A negated call
/// needs no base case, but counts as two.
const SKELETON_LITERALS: usize = 3;

/// The proposer of recursions along a descent.
#[derive(Default)]
pub(crate) struct Recursion {
    /// The signatures of all targets. They are made in the first turn.
    signatures: Option<Vec<Signature>>,
    /// Whether some input is a structure, which only a recursion can take apart at any size.
    has_structures: bool,
    searches: Vec<Search>,
    /// Whether guards were chosen for a function, which does not try every set of cases.
    has_skipped: bool,
}

/// One of the searches that share the steps.
struct Search {
    /// The index of its signature.
    signature: usize,
    subject: Subject,
    spent: u64,
    /// How many times less likely it is to succeed than the likeliest.
    handicap: u64,
    invention: Invention,
}

/// Whether the tests of a [`Search`] may call the instances of the schemes.
#[derive(Clone, Copy, PartialEq)]
enum Invention {
    NotYet,
    /// They may not, but it has a twin whose tests may.
    InTwin,
    Here,
}

/// What a [`Search`] looks for.
enum Subject {
    /// Descents, of which it has found this many with one call and with two.
    Descents(Box<Moves>, [u64; 2]),
    /// The programs along a descent. Their search is made in its first turn.
    Programs(Arc<Descent>, Option<Along>),
}

/// The search for programs along one descent.
enum Along {
    Condition(Box<ConditionSearch>),
    Function(Box<FunctionSearch>),
}

/// A program that has been tried along a descent, with its total cost on the sample.
struct Proposal {
    total: u64,
    clauses: Vec<Rule>,
}

impl<'a, 'p> Proposer<'a, 'p> for Recursion {
    fn share(&self, work: &Workspace, turn: u64) -> u64 {
        let (steps, (waited, patience)) = (turn / work.scale(), work.journal.waited);
        let longer = (STRUCTURES_FACTOR * steps).min(patience.saturating_sub(waited));
        if self.has_structures { longer.max(steps) } else { steps }
    }

    fn propose(
        &mut self,
        work: &mut Workspace<'a, 'p>,
        steps: u64,
    ) -> Result<ProposerStatus, Stop> {
        work.journal.enter(Stage::Recurse);
        if self.signatures.is_none() {
            let signatures = Signature::all(work)?;
            for (index, signature) in signatures.iter().enumerate() {
                let subject = Subject::Descents(Box::new(Moves::new(work, signature)), [0; 2]);
                self.searches.push(Search {
                    signature: index,
                    subject,
                    spent: 0,
                    handicap: signature.handicap(),
                    invention: Invention::NotYet,
                });
                self.has_structures |= signature.has_structures(work.star);
            }
            self.signatures = Some(signatures);
        }
        let end = work.tester.steps() + steps;
        while work.tester.steps() < end && work.pool.groups.is_empty() {
            let Some(next) = (0..self.searches.len()).min_by_key(|&index| {
                self.searches[index].spent.saturating_mul(self.searches[index].handicap)
            }) else {
                return Ok(if self.has_skipped {
                    ProposerStatus::GaveUp
                } else {
                    ProposerStatus::Exhausted
                });
            };
            let start = work.tester.steps();
            work.tester.spend(1 + self.searches.len() as u64 / 32);
            if self.go_on(work, next)? {
                self.searches[next].spent += work.tester.steps() - start;
            } else {
                self.searches.remove(next);
            }
        }
        work.journal.report_tally();
        Ok(ProposerStatus::HasMore)
    }

    fn untried(&self) -> Option<Untried> {
        Some(Untried::Recursion)
    }
}

impl Search {
    fn descent(&self) -> Option<&Descent> {
        match &self.subject {
            Subject::Descents(..) => None,
            Subject::Programs(descent, _) => Some(descent),
        }
    }
}

impl Recursion {
    /// Does a little of one search. Returns false if it has nothing left to do.
    fn go_on(&mut self, work: &mut Workspace, index: usize) -> Result<bool, Stop> {
        let search = &mut self.searches[index];
        let Some(signature) = self.signatures.as_ref().map(|all| &all[search.signature]) else {
            return Ok(false);
        };
        let (descent, along) = match &mut search.subject {
            Subject::Descents(moves, _) if moves.is_finished() || !may_pay(work, moves.size) => {
                return Ok(false);
            }
            Subject::Descents(moves, found) => {
                search.handicap = signature.handicap()
                    * odds(moves.size.saturating_sub(signature.variables.len())).isqrt();
                if let Some(descent) = moves.next(work, signature)? {
                    let count = &mut found[descent.step.calls.len() - 1];
                    *count += 1;
                    let (place, handicap) =
                        (search.signature, handicap(signature, &descent, *count));
                    self.add(place, descent, handicap);
                }
                return Ok(true);
            }
            Subject::Programs(descent, along) => (&*descent, along),
        };
        let invents = search.invention == Invention::Here;
        let along = along.get_or_insert_with(|| match signature.output {
            Some(_) => {
                Along::Function(Box::new(FunctionSearch::new(work, signature, descent, invents)))
            }
            None => {
                Along::Condition(Box::new(ConditionSearch::new(work, signature, descent, invents)))
            }
        });
        let has_more = match along {
            Along::Condition(condition) => condition.go_on(work, signature, descent)?,
            Along::Function(function) => {
                let has_more = function.go_on(work, signature, descent)?;
                self.has_skipped |= function.needs_guards;
                has_more
            }
        };
        // A program that is slow to come may need a recursion of its own in a test.
        if search.invention == Invention::NotYet && (!has_more || search.spent >= INVENTION_STEPS) {
            search.invention = Invention::InTwin;
            let twin = Search {
                signature: search.signature,
                subject: Subject::Programs(descent.clone(), None),
                spent: 0,
                handicap: search.handicap * INVENTION_ODDS,
                invention: Invention::Here,
            };
            self.searches.extend((!work.schemes()?.predicates().is_empty()).then_some(twin));
        }
        Ok(has_more)
    }

    /// Adds the search along a descent. If that makes two calls, it covers the search along either.
    fn add(&mut self, signature: usize, descent: Descent, handicap: u64) {
        if descent.step.calls.len() == 2 && descent.step.surplus == 0 {
            for other in self.searches.iter_mut().filter(|other| other.signature == signature) {
                if other.descent().is_some_and(|member| descent.has_move_of(member)) {
                    other.handicap *= PAIRED_ODDS;
                }
            }
        }
        let spent = descent.edges.len() as u64 / 4;
        let subject = Subject::Programs(Arc::new(descent), None);
        self.searches.push(Search {
            signature,
            subject,
            spent,
            handicap,
            invention: Invention::NotYet,
        });
    }
}

/// How many times less likely a move is for this many further literals.
fn odds(literals: usize) -> u64 {
    MOVE_ODDS.pow(literals.min(8) as u32)
}

/// The handicap of the `count`-th descent of its kind. It is the greater the longer the move is, and
/// the more came before it. An accumulator shows at once whether it gathers the outputs.
fn handicap(signature: &Signature, descent: &Descent, count: u64) -> u64 {
    let usual = signature.handicap() * odds(descent.step.surplus) * count;
    match signature.start {
        None => usual,
        Some(_) if descent.accumulates_outputs(signature) => 1,
        Some(_) => usual * MOVE_ODDS,
    }
}

/// Whether a recursive program with this many further literals could cost less than the best.
fn may_pay(work: &Workspace, literals: usize) -> bool {
    let cost = &work.tester.cost;
    let least = cost.of_lightest(SKELETON_LITERALS + literals);
    literals < work.star.language.longest_recursive()
        && cost.may_pay(least, cost.all.positives, work.best.total.saturating_sub(1))
}

/// Grows a stock, unless what it would make is too large to pay. Returns whether that finished a
/// size.
fn grow_if_it_pays(
    work: &mut Workspace,
    stock: &mut Stock,
    descent: &Descent,
) -> Result<bool, Stop> {
    let finished = stock.finished_size();
    if may_pay(work, descent.step.body.literals.len() + finished + 1) {
        stock.grow(work)?;
    } else {
        stock.is_finished = true;
    }
    Ok(stock.is_finished || stock.finished_size() > finished)
}

/// Runs the cheapest of some proposals on all the examples, and puts them in the pool.
fn offer(work: &mut Workspace, mut proposals: Vec<Proposal>) -> Result<(), Stop> {
    let tester = work.tester;
    proposals.sort_by_key(|proposal| proposal.total);
    let mut runs = MOST_RUNS
        * if tester.examiner.has_hidden_negatives() { HIDDEN_NEGATIVES_FACTOR } else { 1 };
    // The total of the first program that ran without an error. Only its equals are run after it.
    let mut accepted = None;
    for Proposal { total, clauses } in proposals {
        if runs == 0 || accepted.is_some_and(|accepted| accepted < total) {
            break;
        }
        let Some(clauses) = work.defined(clauses) else { continue };
        if !tester.gate.admits_all(&clauses)? {
            continue;
        }
        runs -= 1;
        let Some(program) = tester.run(clauses)? else { continue };
        // A handful of examples cannot show both that there is a recursion and that a label is wrong.
        if work.star.language.has_evidence || program.coverage.negatives.is_clear() {
            accepted = accepted.or((!program.raises).then_some(total));
            work.pool.groups.push(program);
        }
    }
    Ok(())
}
