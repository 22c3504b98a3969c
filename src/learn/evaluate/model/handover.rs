//! What only the engine can run as Prolog does: quantified parts, arithmetic, and bodies that pass
//! through terms with variables.

use smallvec::SmallVec;

use super::indexed::PlannedGoal;
use super::{AtomSource, Model, PartialProof};
use crate::engine::Stop;
use crate::learn::constants::evaluation::MOST_HANDED_OVER;
use crate::learn::star::Status;
use crate::logic::{Goal, Term, atom};

impl<S: AtomSource> Model<'_, S> {
    /// Whether a quantified part, or a threshold on a sum or a difference, holds. An aggregate is
    /// left in the bindings, for the proof to show.
    pub(super) fn passes_in_engine(
        &mut self,
        partial: &mut PartialProof,
        planned: &PlannedGoal,
    ) -> Result<bool, Stop> {
        let clause = self.program.clauses[partial.clause];
        let goals = clause.goal_terms(self.terms, &planned.goal, &partial.bindings);
        let result = match planned.goal {
            Goal::Quantified { result, .. } if goals.len() > 1 => Some(result),
            _ => None,
        };
        let template = result.map_or(atom::NIL, |result| Term::var(result as u32));
        let answers = self.source.solve(
            template,
            self.terms.conjunction(&goals),
            1,
            planned.calls_program,
        )?;
        let Some(answers) = answers else {
            self.note_status(Status::Raised);
            return Ok(false);
        };
        if let Some((result, &value)) = result.zip(answers.first()) {
            partial.bindings[result] = value;
        }
        Ok(!answers.is_empty())
    }

    /// Hands a body over to the engine, unless its call is already proved. If that fails, the
    /// model's status says that answers may be missing.
    pub(super) fn finish_in_engine(&mut self, partial: PartialProof) -> Result<(), Stop> {
        if !self.is_proved(partial.call) && !self.hand_over(partial)? {
            self.status = self.status.max(Status::NotGround);
        }
        Ok(())
    }

    /// Lets the engine run the pending literals up to the next call of the program, and goes on
    /// from each answer. Returns false if the engine cannot list the answers, or if a variable that
    /// is needed later would be bound to a term that is not ground.
    fn hand_over(&mut self, partial: PartialProof) -> Result<bool, Stop> {
        let terms = self.terms;
        let clause = self.program.clauses[partial.clause];
        let plan = &self.program.goals[partial.clause];
        let is_background = |&index: &usize| {
            !plan[index].calls_program && matches!(plan[index].goal, Goal::Literal(_))
        };
        let taken: SmallVec<[usize; 8]> =
            partial.pending.next_few(plan.len()).take_while(is_background).collect();
        let left = taken.iter().fold(partial.pending, |pending, &index| pending.without(index));
        let now: SmallVec<[usize; 8]> = taken.iter().map(|&index| plan[index].place()).collect();
        let later = now.last().map_or(0, |last| last + 1)..clause.body.len();
        // The free variables that the head or a later literal needs, if the engine can bind them.
        let needed = later
            .flat_map(|index| &clause.body[index].args)
            .chain(&clause.head.args)
            .filter_map(|arg| arg.variable());
        let needed: Vec<usize> =
            needed.filter(|&variable| partial.bindings[variable] == Term::FREE).collect();
        let goals: Vec<Term> =
            now.iter().map(|&index| clause.body[index].to_term(terms, &partial.bindings)).collect();
        let is_used = |variable: &usize| {
            now.iter().any(|&index| {
                clause.body[index].args.iter().any(|arg| arg.variable() == Some(*variable))
            })
        };
        let needed: Vec<usize> = needed.into_iter().filter(is_used).collect();
        // With no further literal to bind them, these variables would stay as open as they were
        // when the literal was first called.
        if now.len() == 1 && !needed.is_empty() {
            return Ok(false);
        }
        let template = terms.list(
            &needed.iter().map(|&variable| Term::var(variable as u32)).collect::<Vec<_>>(),
            atom::NIL,
        );
        let answers = self.source.solve(
            template,
            terms.conjunction(&goals),
            if needed.is_empty() { 1 } else { MOST_HANDED_OVER },
            false,
        )?;
        let Some(answers) = answers.filter(|answers| {
            answers.len() < MOST_HANDED_OVER && answers.iter().all(|answer| answer.is_ground())
        }) else {
            return Ok(false);
        };
        for answer in answers {
            let mut next = partial.with_pending(left);
            for (&variable, value) in needed.iter().zip(terms.items(answer).0) {
                next.bindings[variable] = value;
            }
            self.advance(next)?;
        }
        Ok(true)
    }
}
