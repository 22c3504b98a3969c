//! What can be told about a program's predicates before it runs, above all which to table.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use super::builder::Definitions;
use super::goals::{calls_in, split_clause, variables_in};
use crate::logic::{Functor, Term, Terms, atom};

#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub(super) enum Tabling {
    #[default]
    Never,
    /// The recursion may meet the same call again.
    Automatic,
    /// By a `table` directive.
    Declared,
}

/// Each trait but the first two takes in all that the predicate calls.
#[derive(Clone, Copy, Debug)]
pub(super) struct Traits {
    pub(super) tabling: Tabling,
    pub(super) called: bool,
    /// Cuts or collects answers, and so can tell their order or their number.
    pub(super) observes_order: bool,
    pub(super) reaches_automatic: bool,
    /// Definite clauses only: what holds of a new constant holds of every term.
    pub(super) definite: bool,
}

impl Default for Traits {
    fn default() -> Traits {
        Traits {
            tabling: Tabling::Never,
            called: false,
            observes_order: false,
            reaches_automatic: false,
            definite: true,
        }
    }
}

struct Rule {
    head: Term,
    calls: Vec<(Functor, Term)>,
}

/// The traits of each definition, in order.
pub(super) fn analyse(terms: &Terms, definitions: &Definitions, declared: &FxHashSet<Functor>) -> Vec<Traits> {
    let mut graph = DiGraph::<Vec<Rule>, ()>::new();
    for (_, definition) in &definitions.list {
        let rules = definition
            .clauses
            .iter()
            .take_while(|_| definition.has_rules)
            .map(|&clause| split_clause(terms, clause))
            .filter(|&(_, body)| body != atom::TRUE);
        graph.add_node(rules.map(|(head, body)| Rule { head, calls: calls_in(terms, body) }).collect());
    }
    let node = |functor: &Functor| definitions.positions.get(functor).map(|&position| NodeIndex::new(position));
    for caller in graph.node_indices() {
        let callees: Vec<NodeIndex> =
            graph[caller].iter().flat_map(|rule| &rule.calls).filter_map(|call| node(&call.0)).collect();
        graph.extend_with_edges(callees.into_iter().map(|callee| (caller, callee)));
    }
    let mut traits = vec![Traits::default(); definitions.list.len()];
    // Components come callees first.
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let members: FxHashSet<Functor> = component.iter().map(|member| definitions.list[member.index()].0).collect();
        let rules = || component.iter().flat_map(|&member| &graph[member]);
        let mut shared = Traits::default();
        let mut cuts = false;
        for (functor, _) in rules().flat_map(|rule| &rule.calls) {
            let callee = node(functor).map_or_else(|| library_traits(terms, *functor), |callee| traits[callee.index()]);
            cuts |= functor.name == atom::CUT;
            shared.observes_order |= callee.observes_order;
            shared.reaches_automatic |= callee.reaches_automatic;
            shared.definite &= callee.definite;
        }
        let automatic = !cuts && rules().any(|rule| may_repeat(terms, rule, &members));
        shared.reaches_automatic |= automatic;
        for member in component {
            let tabling = match (declared.contains(&definitions.list[member.index()].0), automatic) {
                (true, _) => Tabling::Declared,
                (false, true) => Tabling::Automatic,
                (false, false) => Tabling::Never,
            };
            let called = graph.neighbors_directed(member, petgraph::Incoming).next().is_some();
            traits[member.index()] = Traits { tabling, called, ..shared };
        }
    }
    traits
}

pub(super) fn library_traits(terms: &Terms, functor: Functor) -> Traits {
    let name = terms.text(functor.name);
    let observers = ["!", "->", "once", "ignore", "findall", "bagof", "aggregate_all", "call"];
    let definite = matches!(name, "," | ";" | "=" | "true" | "fail" | "member" | "append" | "select");
    Traits { observes_order: observers.contains(&name), definite, ..Traits::default() }
}

/// Whether a recursive call in this rule may be a variant of one under way. It is not when it takes a term
/// apart, builds a larger one, or counts: tabling such a call would cost time and end no loop.
fn may_repeat(terms: &Terms, rule: &Rule, recursive: &FxHashSet<Functor>) -> bool {
    let head_args = terms.args(rule.head);
    let mut counters = Vec::new();
    for &(functor, goal) in &rule.calls {
        let args = terms.args(goal);
        if matches!(terms.text(functor.name), "is" | "succ" | "plus") {
            counters.extend(args.iter().filter(|&arg| arg.as_var().is_some() && !head_args.contains(arg)));
        }
        let changes = |(position, &arg): (usize, &Term)| {
            let own = head_args.get(position).copied().unwrap_or(arg);
            counters.contains(&arg) || is_inside(terms, arg, own) || is_inside(terms, own, arg)
        };
        if recursive.contains(&functor) && !args.iter().enumerate().any(changes) {
            return true;
        }
    }
    false
}

/// Whether `part` is a variable inside the compound `whole`.
fn is_inside(terms: &Terms, part: Term, whole: Term) -> bool {
    part != whole && part.as_var().is_some_and(|variable| variables_in(terms, whole).contains(&variable))
}
