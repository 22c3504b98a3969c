//! Reading the clauses that a proof has made off the heap.

use super::{ORDER_BITS, ProgramClause, Prover};
use crate::engine::Cell;
use crate::learn::journal::Witnessed;
use crate::learn::specialise::abduce::context::Cutoff;
use crate::logic::{Arg, Functor, Literal, Rule, Symbol, Term};

impl Prover<'_, '_> {
    /// The clauses that a finished proof added, if what it proved is an instance of the example.
    pub(super) fn added_for(&mut self, args: &[Cell]) -> Result<Option<Vec<Witnessed>>, Cutoff> {
        let proved = self.pattern(args)?;
        if self.context.star.terms.is_instance(&proved, self.task.example) {
            self.added()
        } else {
            Ok(None)
        }
    }

    /// The clause as far as it is known. A symbol or constant not yet chosen is `Term::FREE`.
    pub(in crate::learn::specialise::abduce) fn instance(&self, clause: &ProgramClause) -> Rule {
        let term = |cell: Cell| if let Cell::Ground(term) = cell { term } else { Term::FREE };
        let arg = |&arg: &Arg| match (arg, clause.new) {
            (Arg::Existential(_), Some((_, first))) => Arg::Constant(term(self.cell(first, arg))),
            _ => arg,
        };
        clause.rule.map(|literal| Literal {
            sign: literal.sign,
            symbol: Symbol::Fixed(term(self.symbol(clause, literal))),
            args: literal.args.iter().map(arg).collect(),
        })
    }

    /// Whether a new clause has turned out the same as an older one.
    pub(super) fn is_repeated(&self, index: usize) -> bool {
        let clause = &self.clauses[index];
        let mut rivals = self.clauses[..index].iter().filter(|other| {
            other.head == clause.head && other.rule.length() == clause.rule.length()
        });
        rivals.any(|other| self.instance(other) == self.instance(clause))
    }

    /// The clauses that the finished proof added, with their bodies in the order they were proved.
    /// Returns `None` if a clause is incomplete or not allowed, or an invented predicate has no
    /// clause.
    fn added(&mut self) -> Result<Option<Vec<Witnessed>>, Cutoff> {
        let mut added = Vec::new();
        for index in self.task.program.len()..self.clauses.len() {
            let clause = self.instance(&self.clauses[index]);
            let Some((metarule, frame)) = self.clauses[index].new else { continue };
            let values = self.pattern(&self.frames[frame as usize].values.clone())?.to_vec();
            let is_open = clause.args().any(|arg| arg == Arg::Constant(Term::FREE));
            if is_open
                || !self.context.star.is_declared(&clause)
                || self.context.gate.bars(&clause)
                || !self.context.metarules[metarule].admits(self.context.star, &clause)?
            {
                return Ok(None);
            }
            let packed = self.clauses[index].order;
            let mask = (1 << ORDER_BITS) - 1;
            let order: Vec<usize> = (0..clause.body.len() as u32)
                .map(|done| (packed >> (ORDER_BITS * done) & mask) as usize)
                .collect();
            added.push(Witnessed { clause, values, example: self.task.example }.reordered(&order));
        }
        let is_defined =
            |functor: &Functor| self.clauses.iter().any(|clause| clause.head == *functor);
        Ok(self.invented.iter().all(is_defined).then_some(added))
    }
}
