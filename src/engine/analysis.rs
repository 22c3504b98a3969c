//! Static analysis of a program's predicates, chiefly to decide which to table.
//!
//! A predicate is *observed* if some caller cuts or collects its answers, as `once` and `findall`
//! do. Such a caller can tell that it is tabled, since tabling reorders answers and drops repeats.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed};
use rustc_hash::{FxHashMap, FxHashSet};

use super::answers::Aggregate;
use super::goals::{Call, CallContext, calls_with_context, split_clause, variables_in};
use crate::engine::definitions::Definitions;
use crate::logic::{Functor, Term, Terms, atom};

/// When a predicate is tabled, from always to never.
#[derive(Clone, Copy, PartialEq, PartialOrd, Debug, Default)]
pub(super) enum Tabling {
    /// Always tabled, by a `table` directive.
    Declared,
    /// Tabled, since its recursion may meet the same call again and it is not observed.
    Automatic,
    /// Its recursion may meet the same call again, but it is observed. It runs as plain Prolog,
    /// unless that loops.
    IfCyclic,
    #[default]
    Never,
}

/// What directives and the learner have said about tabling.
#[derive(Clone, Default)]
pub(super) struct Declarations {
    /// The predicates with a `table` directive, each with its `min` or `max` mode, if any.
    pub(super) tabled: FxHashMap<Functor, Option<Aggregate>>,
    /// The predicates that are assumed to meet the same call again, whatever their clauses look
    /// like.
    pub(super) repeating: FxHashSet<Functor>,
}

/// What the analysis finds out about one predicate.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Traits {
    pub(super) tabling: Tabling,
    pub(super) aggregate: Option<Aggregate>,
    /// Whether the body of some rule names it.
    pub(super) called: bool,
    /// Some caller cuts or collects its answers, and so can tell their order or their number.
    pub(super) is_observed: bool,
    /// It calls itself under a negation or an observer, where a table would be read before it is
    /// complete.
    pub(super) is_unstratified: bool,
    /// It may lead to a predicate that is tabled only if it is cyclic.
    pub(super) reaches_if_cyclic: bool,
    /// It, or something that it calls, uses more than definite clauses. If not, what holds of a new
    /// constant holds of every term.
    pub(super) is_impure: bool,
}

/// A rule's head, and the goals in its body.
struct RuleCalls {
    head: Term,
    calls: Vec<Call>,
}

/// A node for each definition, in order, and an edge to each that it calls by name.
type CallGraph = DiGraph<Vec<RuleCalls>, ()>;

/// The traits of each definition, in order.
pub(super) fn analyse(
    terms: &Terms,
    definitions: &Definitions,
    declarations: &Declarations,
) -> Vec<Traits> {
    let node = |call: &Call| {
        definitions.positions.get(&call.functor?).map(|&position| NodeIndex::new(position))
    };
    let mut graph = CallGraph::new();
    for (_, definition) in &definitions.list {
        let mut rules = Vec::new();
        if definition.has_rules {
            for &clause in &definition.clauses {
                let (head, body) = split_clause(terms, clause);
                if body != atom::TRUE {
                    rules.push(RuleCalls { head, calls: calls_with_context(terms, body) });
                }
            }
        }
        graph.add_node(rules);
    }
    for caller in graph.node_indices() {
        let callees: Vec<NodeIndex> = calls_of(&graph, caller).filter_map(node).collect();
        graph.extend_with_edges(callees.into_iter().map(|callee| (caller, callee)));
    }
    let observed = observed(terms, &graph, &node);
    let mut traits = vec![Traits::default(); definitions.list.len()];
    // Each component is a set of mutually recursive predicates. Callees come before callers.
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let members: FxHashSet<Functor> =
            component.iter().map(|member| definitions.list[member.index()].0).collect();
        let rules = || component.iter().flat_map(|&member| &graph[member]);
        let calls = || rules().flat_map(|rule| &rule.calls);
        let is_impure = calls().any(|call| match node(call) {
            Some(callee) => traits[callee.index()].is_impure,
            None => !call.functor.is_some_and(|functor| is_pure_built_in(terms, functor)),
        });
        let is_recursive =
            |call: &Call| call.functor.is_some_and(|functor| members.contains(&functor));
        let is_unstratified =
            calls().any(|call| is_recursive(call) && call.context != CallContext::Plain);
        let cuts =
            calls().any(|call| call.functor.is_some_and(|functor| functor.name == atom::CUT));
        let repeats = members.iter().any(|member| declarations.repeating.contains(member))
            || !cuts && rules().any(|rule| may_repeat(terms, rule, &members));
        for &member in &component {
            let declared = declarations.tabled.get(&definitions.list[member.index()].0);
            let is_observed = observed[member.index()];
            let tabling = match declared {
                Some(_) => Tabling::Declared,
                None if !repeats || is_unstratified => Tabling::Never,
                None if is_observed => Tabling::IfCyclic,
                None => Tabling::Automatic,
            };
            traits[member.index()] = Traits {
                tabling,
                aggregate: declared.copied().flatten(),
                called: graph.neighbors_directed(member, petgraph::Incoming).next().is_some(),
                is_observed,
                is_unstratified,
                reaches_if_cyclic: false,
                is_impure,
            };
        }
    }
    mark_callers_of_if_cyclic(&graph, &mut traits);
    traits
}

fn calls_of(graph: &CallGraph, caller: NodeIndex) -> impl Iterator<Item = &Call> {
    graph[caller].iter().flat_map(|rule| &rule.calls)
}

fn has_unknown_call(graph: &CallGraph, caller: NodeIndex) -> bool {
    calls_of(graph, caller).any(|call| call.functor.is_none())
}

/// For each definition, whether it can run under an observer. All can, if an observer runs some
/// goal that is not known in advance.
fn observed(
    terms: &Terms,
    graph: &CallGraph,
    node: &dyn Fn(&Call) -> Option<NodeIndex>,
) -> Vec<bool> {
    let mut calls: Vec<Call> =
        graph.node_indices().flat_map(|caller| calls_of(graph, caller)).copied().collect();
    if calls.iter().any(|call| call.functor.is_none()) {
        // A goal that is passed as an argument may have an observer inside it.
        let passed: Vec<Term> = calls.iter().flat_map(|call| terms.args(call.goal)).collect();
        calls.extend(
            passed
                .into_iter()
                .flat_map(|goal| calls_with_context(terms, goal))
                .filter(|call| call.functor.is_some()),
        );
    }
    calls.retain(|call| call.context == CallContext::Observed);
    let mut observed = vec![false; graph.node_count()];
    let mut search = Dfs::empty(graph);
    let mut observes_unknown = calls.iter().any(|call| call.functor.is_none());
    search.stack.extend(calls.iter().filter_map(node));
    while let Some(callee) = search.next(graph) {
        observed[callee.index()] = true;
        observes_unknown |= has_unknown_call(graph, callee);
    }
    if observes_unknown {
        observed.fill(true);
    }
    observed
}

/// Sets `reaches_if_cyclic` for each predicate that is `IfCyclic` or may lead to one. A goal that
/// is not known in advance may lead to any.
fn mark_callers_of_if_cyclic(graph: &CallGraph, traits: &mut [Traits]) {
    let mut search = Dfs::empty(Reversed(graph));
    search.stack.extend(
        graph.node_indices().filter(|node| traits[node.index()].tabling == Tabling::IfCyclic),
    );
    if !search.stack.is_empty() {
        search.stack.extend(graph.node_indices().filter(|&node| has_unknown_call(graph, node)));
    }
    while let Some(caller) = search.next(Reversed(graph)) {
        traits[caller.index()].reaches_if_cyclic = true;
    }
}

/// Whether a built-in could be defined by definite clauses.
pub(super) fn is_pure_built_in(terms: &Terms, functor: Functor) -> bool {
    matches!(
        terms.text(functor.name),
        "," | ";" | "=" | "true" | "fail" | "member" | "append" | "select"
    )
}

/// Whether a recursive call in this rule may be a variant of one under way. It is not when it takes
/// a term apart, builds a larger one, or counts: tabling such a call would cost time and end no
/// loop.
fn may_repeat(terms: &Terms, rule: &RuleCalls, recursive: &FxHashSet<Functor>) -> bool {
    let head_args = terms.args(rule.head);
    let mut counters = Vec::new();
    for call in &rule.calls {
        let Some(functor) = call.functor else { continue };
        let args = terms.args(call.goal);
        if matches!(terms.text(functor.name), "is" | "succ" | "plus") {
            counters.extend(
                args.iter().filter(|&arg| arg.as_var().is_some() && !head_args.contains(arg)),
            );
        }
        let changes = |(position, &arg): (usize, &Term)| {
            let in_head = head_args.get(position).copied().unwrap_or(arg);
            counters.contains(&arg)
                || is_inside(terms, arg, in_head)
                || is_inside(terms, in_head, arg)
        };
        if recursive.contains(&functor) && !args.iter().enumerate().any(changes) {
            return true;
        }
    }
    false
}

/// Whether `part` is a variable inside the compound `whole`.
fn is_inside(terms: &Terms, part: Term, whole: Term) -> bool {
    part != whole
        && part.as_var().is_some_and(|variable| variables_in(terms, whole).contains(&variable))
}
