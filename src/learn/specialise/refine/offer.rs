//! How a node becomes a clause, and reaches the log and the pool.

use super::head::Head;
use super::node::{HeadBindings, Node};
use crate::engine::Stop;
use crate::learn::cost::Cost;
use crate::learn::coverage::Coverage;
use crate::learn::events::Refusal;
use crate::learn::journal::Details;
use crate::learn::specialise::{Snapshot, Workspace, witnessed};
use crate::learn::{Outcome, Step, Via};
use crate::logic::{Literal, Rule, Term};

impl Head {
    /// The node with these bindings, and no body.
    pub(super) fn binding(&self, cost: &Cost, bindings: HeadBindings) -> Node {
        let agrees = |(_, row): &(usize, &[Term])| {
            bindings.iter().all(|&(at, value)| row[at] == value.value(row))
        };
        let coverage = Coverage::of(cost.all, self.table.rows().filter(agrees).map(|row| row.0));
        let node = Node { bindings, ..Node::new(Vec::new(), coverage, 0) };
        Node { weight: cost.of_head(&self.clause(&node).head).saturating_sub(self.weight), ..node }
    }

    /// A node's clause. Short parts come first, then those that have no call, and the quantified ones
    /// last, as a reader expects.
    pub(super) fn clause(&self, node: &Node) -> Rule {
        let mut parts = self.places_of_parts(&node.body);
        parts.sort_by_key(|part| {
            let (first, last) = (&node.body[part[0]], &node.body[part[part.len() - 1]]);
            let has_links = part.len() > 1
                || self.links(first) != 0
                || first.args.iter().any(|arg| arg.variable() >= Some(self.arity()));
            (last.quantifier().is_some(), !has_links && !first.is_call(), part.len(), has_links)
        });
        let body = parts.iter().flatten().map(|&place| node.body[place].clone()).collect();
        self.bound(self.with_body(body), &node.bindings)
    }

    /// Tells the observer of a step. `added` are its literals, unless `node` has those already. In that
    /// case the step was cut short, and its counts are not known.
    pub(super) fn note(
        &self,
        work: &mut Workspace,
        step: Step,
        outcome: Outcome,
        node: &Node,
        added: &[Literal],
    ) {
        let (tester, examples) = (work.tester, &work.star.problem.examples);
        work.journal
            .observer
            .tried(Via::Refining(step), Some((&self.literal, [&node.body, added])));
        work.journal.note_lazily(Via::Refining(step), outcome, &|| {
            let body = node.body.iter().chain(added).cloned().collect();
            let clause = self.bound(self.with_body(body), &node.bindings);
            let example = examples.positives[node.coverage.positives.minimum().unwrap_or(0)];
            let negative = node.coverage.negatives.minimum().map(|at| examples.negatives[at]);
            // The gate lets a padded clause through, and running it shows what it is.
            let refusal = || tester.gate.refusal(&clause).ok().flatten().unwrap_or(Refusal::Padded);
            Details {
                found: witnessed(tester, &clause, example),
                negative: negative.filter(|_| outcome == Outcome::ProvesNegative),
                proved: added.is_empty().then_some(node.counts),
                refusal: (outcome == Outcome::Undeclared).then(refusal),
            }
        });
    }

    /// Whether the pool might keep a node's clause. This only reads, so threads may ask.
    pub(super) fn is_wanted(&self, work: &Snapshot, node: &Node) -> bool {
        node.mentioned(self) == self.needed
            && work.may_keep(self.weight + node.weight, &node.coverage, node.counts)
    }

    /// Puts a node's clause in the pool, if it is worth keeping and the gate admits it. Returns the
    /// outcome if the pool then has it or the gate refused it.
    pub(super) fn offer(&self, work: &mut Workspace, node: &Node) -> Result<Option<Outcome>, Stop> {
        if !self.is_wanted(&Snapshot::of(work), node) {
            return Ok(None);
        }
        work.tester.spend(4 + work.pool.flat.len() as u64 / 32);
        let (tester, clause) = (work.tester, self.clause(node));
        // A constant for one positive is only a way to write that one down.
        if node.counts.positives < 2 && work.star.has_constant(&clause) {
            return Ok(None);
        } else if !tester.gate.admits(&clause)? {
            return Ok(Some(Outcome::Undeclared));
        }
        // A table knows nothing of negatives with variables, of the outputs that `functional`
        // forbids, or of what is only padding. For those the clause is run, as a recursive one will
        // be with its draft.
        if !self.callable.is_empty()
            || !tester.examiner.has_hidden_negatives() && !tester.gate.extends_barred(&clause)
        {
            work.pool.add(clause, node.coverage.clone());
        } else if let Some(alone) = tester.run(vec![clause])? {
            work.pool.add_run(alone);
        } else {
            return Ok(Some(Outcome::Undeclared));
        }
        Ok(Some(Outcome::Candidate))
    }
}
