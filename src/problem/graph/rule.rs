//! The two kinds of rule that propose links, and the clauses that they stand for.

use smallvec::{SmallVec, smallvec};

use super::{Edge, Graph, Hop};
use crate::logic::{Arg, Literal, Rule, Symbol};
use crate::syntax::clause_text;

/// The most literals in the body of a path rule. Few things are linked by longer paths alone.
pub(crate) const LONGEST_PATH: usize = 5;

pub(crate) type Hops = SmallVec<[Hop; LONGEST_PATH]>;

/// A rule that proposes links. Its variables stand for different things, none of them its constants.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) enum LinkRule {
    /// A path leads from the subject to the object: `aunt(A,B) :- sister(A,C), parent(C,B)`. The head
    /// is a forward hop.
    Path { head: Hop, body: Hops },
    /// What has one edge has another: `speaks(A,french) :- born_in(A,paris)`.
    Constant { head: Edge, body: Edge },
}

impl LinkRule {
    /// The forward hop of the relation that it proposes.
    pub(crate) fn relation(&self) -> Hop {
        match self {
            LinkRule::Path { head, .. } => *head,
            LinkRule::Constant { head, .. } => Hop::forwards(head.hop.relation()),
        }
    }

    pub(crate) fn body_hops(&self) -> &[Hop] {
        match self {
            LinkRule::Path { body, .. } => body,
            LinkRule::Constant { body, .. } => std::slice::from_ref(&body.hop),
        }
    }
}

/// The hop that a literal makes from `from`, and the argument that it leads to.
fn hop_from(graph: &Graph, literal: &Literal, from: Arg) -> Option<(Hop, Arg)> {
    let relation = graph.relation(graph.terms.text(literal.functor()?.name))?;
    match literal.args[..] {
        [subject, object] if subject == from => Some((relation, object)),
        [subject, object] if object == from => Some((relation.reversed(), subject)),
        _ => None,
    }
}

impl Graph {
    fn literal(&self, from: Arg, hop: Hop, to: Arg) -> Literal {
        let args = if hop.is_forwards() { smallvec![from, to] } else { smallvec![to, from] };
        Literal::call(Symbol::Fixed(self.predicate(hop)), args)
    }

    pub(crate) fn clause(&self, rule: &LinkRule) -> Rule {
        let [subject, object] = [0, 1].map(Arg::Universal);
        match rule {
            LinkRule::Path { head, body } => {
                let stop = |place: usize| match place {
                    0 => subject,
                    _ if place == body.len() => object,
                    _ => Arg::Universal(place as u16 + 1),
                };
                let literal = |(place, &hop)| self.literal(stop(place), hop, stop(place + 1));
                Rule {
                    head: self.literal(subject, *head, object),
                    body: body.iter().enumerate().map(literal).collect(),
                }
            }
            LinkRule::Constant { head, body } => {
                let literal = |edge: &Edge| {
                    self.literal(subject, edge.hop, Arg::Constant(self.constant(edge.to)))
                };
                Rule { head: literal(head), body: vec![literal(body)] }
            }
        }
    }

    pub(crate) fn clause_text(&self, rule: &LinkRule) -> String {
        clause_text(&self.terms, &self.operators, &self.clause(rule))
    }

    /// The rule that a clause of this graph's relations and things stands for, if it is of either kind.
    /// Its body may be in any order.
    pub(super) fn rule_of(&self, clause: &Rule) -> Option<LinkRule> {
        let [subject, object] = clause.head.args[..] else { return None };
        if subject.variable().is_none() || object.variable().is_none() {
            let variable = [subject, object].into_iter().find(|arg| arg.variable().is_some())?;
            let edge = |literal: &Literal| match hop_from(self, literal, variable)? {
                (hop, Arg::Constant(constant)) => Some(Edge { hop, to: self.thing_of(constant)? }),
                _ => None,
            };
            let [only] = &clause.body[..] else { return None };
            return Some(LinkRule::Constant { head: edge(&clause.head)?, body: edge(only)? });
        }
        let (mut unused, mut stops, mut body) = (clause.body.clone(), vec![subject], Hops::new());
        while let Some(&at) = stops.last().filter(|&&at| at != object) {
            let place = unused.iter().position(|literal| literal.args.contains(&at))?;
            let (hop, next) = hop_from(self, &unused.remove(place), at)?;
            if next.variable().is_none() || stops.contains(&next) {
                return None;
            }
            stops.push(next);
            body.push(hop);
        }
        let head = hop_from(self, &clause.head, subject)?.0;
        (unused.is_empty() && (1..=LONGEST_PATH).contains(&body.len()))
            .then_some(LinkRule::Path { head, body })
    }
}
