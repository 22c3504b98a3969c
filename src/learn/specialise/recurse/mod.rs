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

use self::condition::ConditionSearch;
use self::descent::Descent;
use self::function::FunctionSearch;
use self::moves::Moves;
use self::signature::Signature;
use super::stock::Stock;
use super::{Proposer, ProposerStatus, Untried, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;
use crate::learn::constants::recursion::PAIRED_ODDS;
use crate::learn::constants::recursion::{
    HIDDEN_NEGATIVES_FACTOR, INVENTION_STEPS, MOST_RUNS, MOVE_ODDS, STRUCTURES_FACTOR,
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
}

/// What a [`Search`] looks for.
enum Subject {
    /// Descents, of which it has found this many with one call and with two.
    Descents(Box<Moves>, [u64; 2]),
    /// A descent that has not had a turn.
    Waiting(Box<Descent>),
    Condition(Box<Descent>, Box<ConditionSearch>),
    Function(Box<Descent>, Box<FunctionSearch>),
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
            Subject::Waiting(descent)
            | Subject::Condition(descent, _)
            | Subject::Function(descent, _) => Some(descent),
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
        match &mut search.subject {
            Subject::Descents(moves, _) if moves.is_finished() || !may_pay(work, moves.size) => {
                Ok(false)
            }
            Subject::Descents(moves, found) => {
                let odds = |length: usize| MOVE_ODDS.pow(length.min(8) as u32);
                search.handicap = signature.handicap()
                    * odds(moves.size.saturating_sub(signature.variables.len())).isqrt();
                if let Some(descent) = moves.next(work, signature)? {
                    // A descent is the less likely the longer it is, and the more came before it.
                    let count = &mut found[descent.step.calls.len() - 1];
                    *count += 1;
                    let handicap = signature.handicap() * odds(descent.step.surplus) * *count;
                    let (signature, spent) = (search.signature, descent.edges.len() as u64 / 4);
                    if descent.step.calls.len() == 2 && descent.step.surplus == 0 {
                        let is_member = |other: &&mut Search| {
                            other.signature == signature
                                && other.descent().is_some_and(|member| descent.has_move_of(member))
                        };
                        self.searches
                            .iter_mut()
                            .filter(is_member)
                            .for_each(|member| member.handicap *= PAIRED_ODDS);
                    }
                    self.searches.push(Search {
                        signature,
                        subject: Subject::Waiting(Box::new(descent)),
                        spent,
                        handicap,
                    });
                }
                Ok(true)
            }
            Subject::Waiting(_) => {
                let Search { signature: place, subject, spent, handicap } =
                    self.searches.remove(index);
                let subject = match subject {
                    Subject::Waiting(descent) if signature.output.is_some() => {
                        let search = FunctionSearch::new(work, signature, &descent)?;
                        Subject::Function(descent, Box::new(search))
                    }
                    Subject::Waiting(descent) => {
                        let search = ConditionSearch::new(work, signature, &descent);
                        Subject::Condition(descent, Box::new(search))
                    }
                    other => other,
                };
                self.searches.insert(index, Search { signature: place, subject, spent, handicap });
                Ok(true)
            }
            Subject::Condition(descent, condition) if search.spent < INVENTION_STEPS => {
                if !condition.go_on(work, signature, descent)? {
                    search.spent = INVENTION_STEPS;
                }
                Ok(true)
            }
            Subject::Condition(descent, condition) => {
                // A condition that is slow to come may need a recursion of its own in a test.
                let schemes = work.schemes()?;
                let (vocabulary, has_any) =
                    (schemes.vocabulary.clone(), !schemes.predicates().is_empty());
                if has_any && !std::mem::replace(&mut condition.invents, true) {
                    **condition = ConditionSearch::new(work, signature, descent);
                    condition.invents = true;
                }
                work.with_vocabulary(vocabulary, |work| condition.go_on(work, signature, descent))
            }
            Subject::Function(descent, function) => {
                self.has_skipped |= function.needs_guards;
                function.go_on(work, signature, descent)
            }
        }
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
