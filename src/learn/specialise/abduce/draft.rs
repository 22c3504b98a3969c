//! A program under construction.

use super::tidy;
use crate::learn::coverage::Program;
use crate::learn::journal::Witnessed;
use crate::logic::{Functor, Rule};

/// A program under construction, with its invented predicates.
#[derive(Clone, Default)]
pub(super) struct Draft {
    pub(super) clauses: Vec<Rule>,
    pub(super) invented: Vec<Functor>,
}

impl Draft {
    pub(super) fn of(program: &Program, targets: &[Functor]) -> Draft {
        Draft {
            clauses: program.clauses.clone(),
            invented: tidy::invented_in(&program.clauses, targets),
        }
    }

    /// This draft with the clauses that a proof added. `invented` lists old and new predicates.
    pub(super) fn with(&self, added: &[Witnessed], invented: &[Functor]) -> Draft {
        let clauses =
            self.clauses.iter().chain(added.iter().map(|found| &found.clause)).cloned().collect();
        Draft { clauses, invented: invented.to_vec() }
    }
}
