//! Bodies that pass through terms with variables, which only the engine can run.

use smallvec::SmallVec;

use super::{Model, Progress, Source};
use crate::engine::Stop;
use crate::learn::star::Status;
use crate::logic::Term;

/// The most answers that the engine may give for a stretch of a body.
const MOST_HANDED_OVER: usize = 64;

impl<S: Source> Model<'_, S> {
    pub(super) fn finish_in_engine(&mut self, progress: Progress) -> Result<(), Stop> {
        if !self.is_proved(progress.call) && !self.hand_over(progress)? {
            self.status = self.status.max(Status::NotGround);
        }
        Ok(())
    }

    /// Lets the engine run a body that binds a variable to a term with variables in it, up to the
    /// next call of the program. False if it cannot, or if such a term would be left.
    fn hand_over(&mut self, progress: Progress) -> Result<bool, Stop> {
        let (terms, clause) = (self.terms, self.program.clauses[progress.clause]);
        let pending: SmallVec<[usize; 8]> =
            (0..clause.body.len()).filter(|index| progress.pending & 1 << index != 0).collect();
        let is_background = |&&index: &&usize| {
            clause.body[index].functor().is_none_or(|functor| !self.program.defines(functor))
        };
        let (now, later) = pending.split_at(pending.iter().take_while(is_background).count());
        let needed = later
            .iter()
            .flat_map(|&index| &clause.body[index].args)
            .chain(&clause.head.args)
            .filter_map(|arg| arg.variable());
        let needed: Vec<usize> =
            needed.filter(|&variable| progress.bindings[variable] == Term::FREE).collect();
        let goals: Vec<Term> = now
            .iter()
            .map(|&index| clause.body[index].to_term(terms, &progress.bindings))
            .collect();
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
                progress.with_pending(later.iter().fold(0, |pending, index| pending | 1 << index));
            needed
                .iter()
                .zip(terms.items(answer).0)
                .for_each(|(&variable, value)| next.bindings[variable] = value);
            self.advance(next)?;
        }
        Ok(true)
    }
}
