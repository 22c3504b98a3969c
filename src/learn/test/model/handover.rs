//! Bodies that pass through terms with variables, which only the engine can run.

use smallvec::SmallVec;

use super::{Model, PartialProof, Source};
use crate::engine::Stop;
use crate::learn::star::Status;
use crate::logic::Term;

/// The answers that the engine is asked for, for a stretch of a body. If it gives this many there
/// may be more, and the hand-over fails.
const MOST_HANDED_OVER: usize = 64;

impl<S: Source> Model<'_, S> {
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
        let pending: SmallVec<[usize; 8]> =
            (0..clause.body.len()).filter(|index| partial.pending & 1 << index != 0).collect();
        let is_background = |&&index: &&usize| {
            clause.body[index].functor().is_none_or(|functor| !self.program.defines(functor))
        };
        let (now, later) = pending.split_at(pending.iter().take_while(is_background).count());
        // The free variables that the head or a later literal needs, if the engine can bind them.
        let needed = later
            .iter()
            .flat_map(|&index| &clause.body[index].args)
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
        // One literal alone has given its answers already.
        if now.len() == 1 && !needed.is_empty() {
            return Ok(false);
        }
        let template = terms.list(
            &needed.iter().map(|&variable| Term::var(variable as u32)).collect::<Vec<_>>(),
            crate::logic::atom::NIL,
        );
        let answers = self.source.solve(
            template,
            terms.conjunction(&goals),
            if needed.is_empty() { 1 } else { MOST_HANDED_OVER },
        )?;
        let Some(answers) = answers.filter(|answers| {
            answers.len() < MOST_HANDED_OVER && answers.iter().all(|answer| answer.is_ground())
        }) else {
            return Ok(false);
        };
        for answer in answers {
            let mut next =
                partial.with_pending(later.iter().fold(0, |pending, index| pending | 1 << index));
            for (&variable, value) in needed.iter().zip(terms.items(answer).0) {
                next.bindings[variable] = value;
            }
            self.advance(next)?;
        }
        Ok(true)
    }
}
