//! The structure of clause bodies.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use crate::logic::{Functor, Term, Terms, atom};

/// The most goals that are listed for one body. A body that was built by sharing its parts can have
/// exponentially many.
const MAX_CALLS: usize = 1 << 20;

/// The head and the body of a clause.
pub(crate) fn split_clause(terms: &Terms, clause: Term) -> (Term, Term) {
    terms.unpack(clause, atom::NECK).map_or((clause, atom::TRUE), |[head, body]| (head, body))
}

/// Whether a clause with this head and body is a ground fact, which needs no code.
pub(super) fn is_ground_fact(head: Term, body: Term) -> bool {
    head.is_ground() && body == atom::TRUE
}

/// Whether this is a control construct, which the compiler lays out itself and no program may
/// redefine.
pub(super) fn is_control(functor: Functor) -> bool {
    match functor.name {
        atom::COMMA
        | atom::SEMICOLON
        | atom::BAR
        | atom::ARROW
        | atom::SOFT_ARROW
        | atom::COLON => functor.arity == 2,
        atom::CUT | atom::TRUE | atom::FAIL | atom::FALSE => functor.arity == 0,
        atom::NOT => functor.arity == 1,
        atom::CALL => functor.arity > 0,
        _ => false,
    }
}

/// Whether a clause with this head would not define a predicate.
pub(crate) fn is_reserved(functor: Functor) -> bool {
    is_control(functor)
        || [atom::NECK, atom::QUERY, atom::GRAMMAR].contains(&functor.name)
        || functor == Functor::LIST
}

/// What a goal's caller can tell of its answers, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum CallContext {
    /// The caller only goes on from each answer.
    Plain,
    /// The caller can tell that there is no answer, as `\+` does.
    Negated,
    /// The caller can tell the order or the number of the answers, since it cuts or collects them.
    /// Such a caller is an *observer*.
    Observed,
}

/// A goal in a body.
#[derive(Clone, Copy)]
pub(super) struct Call {
    /// The predicate that it calls. `None` if that is known only at run time.
    pub(super) functor: Option<Functor>,
    pub(super) goal: Term,
    pub(super) context: CallContext,
}

/// Each goal in `body` that is known before it runs, from left to right, with the predicate it
/// calls. Control constructs are listed too, before their parts.
pub(crate) fn calls_in(terms: &Terms, body: Term) -> Vec<(Functor, Term)> {
    calls_with_context(terms, body)
        .into_iter()
        .filter_map(|call| Some((call.functor?, call.goal)))
        .collect()
}

/// Like [`calls_in`], with the context of each goal, and with those that are not known.
pub(super) fn calls_with_context(terms: &Terms, body: Term) -> Vec<Call> {
    let mut calls = Vec::<Call>::new();
    // Each goal comes with the number of arguments that its caller adds, as `maplist` does.
    let mut pending = vec![(body, 0usize, CallContext::Plain)];
    let mut before_last_cut = 0;
    while let Some((goal, extra, context)) = pending.pop().filter(|_| calls.len() < MAX_CALLS) {
        let Some(functor) = terms.functor(goal) else {
            calls.push(Call { functor: None, goal, context });
            continue;
        };
        let (name, args) = (terms.text(functor.name), terms.args(goal));
        match (name, &args[..]) {
            (":" | "^", &[_, inner]) => pending.push((inner, extra, context)),
            (">>", &[parameters, inner]) => {
                let parameters =
                    terms.unpack(parameters, atom::SLASH).map_or(parameters, |[_, list]| list);
                let consumed = terms.items(parameters).0.len();
                pending.push((inner, extra.saturating_sub(consumed), context));
            }
            _ => {
                if functor.name == atom::CUT {
                    before_last_cut = calls.len();
                }
                calls.push(Call {
                    functor: Some(Functor::new(functor.name, args.len() + extra)),
                    goal,
                    context,
                });
                for (position, added, inner_context) in
                    goal_arguments(name, args.len() + extra).into_iter().rev()
                {
                    let is_known = |arg: &&Term| {
                        name != "apply"
                            && (name != "phrase"
                                || terms.functor(**arg).is_some_and(is_nonterminal))
                    };
                    // A variable stands in for a goal that is not known.
                    let inner =
                        args.get(position).filter(is_known).copied().unwrap_or(Term::var(0));
                    pending.push((inner, added, context.max(inner_context)));
                }
            }
        }
    }
    // A cut observes every goal before it.
    for call in &mut calls[..before_last_cut] {
        call.context = CallContext::Observed;
    }
    calls
}

/// The arguments that a built-in calls as goals. Each comes as its position, the number of
/// arguments that the built-in adds to it, and its context.
fn goal_arguments(name: &str, arity: usize) -> SmallVec<[(usize, usize, CallContext); 2]> {
    use CallContext::{Negated, Observed, Plain};
    match (name, arity) {
        ("," | ";" | "|", 2) => smallvec![(0, 0, Plain), (1, 0, Plain)],
        ("->" | "foreach", 2) => smallvec![(0, 0, Observed), (1, 0, Plain)],
        ("*->", 2) => smallvec![(0, 0, Negated), (1, 0, Plain)],
        ("forall", 2) => smallvec![(0, 0, Negated), (1, 0, Negated)],
        ("\\+" | "not" | "assertion", 1) => smallvec![(0, 0, Negated)],
        ("once" | "ignore" | "distinct", 1) | ("call_nth", 2) => smallvec![(0, 0, Observed)],
        ("findall" | "bagof" | "setof" | "aggregate" | "aggregate_all", 3)
        | ("findall", 4)
        | ("limit" | "offset" | "distinct", 2) => smallvec![(1, 0, Observed)],
        ("aggregate" | "aggregate_all", 4) => smallvec![(2, 0, Observed)],
        ("catch", 3) => smallvec![(0, 0, Plain), (2, 0, Plain)],
        ("time", 1) | ("apply", 2) => smallvec![(0, 0, Plain)],
        ("phrase", 2 | 3) | ("map_list_to_pairs", 3) => smallvec![(0, 2, Plain)],
        ("include" | "exclude", 3) | ("partition", 4) => smallvec![(0, 1, Observed)],
        ("convlist" | "max_member" | "min_member", 3) | ("partition", 6) => {
            smallvec![(0, 2, Observed)]
        }
        ("predsort", 3) => smallvec![(0, 3, Observed)],
        ("call", 1..) | ("maplist" | "map_assoc", 2..) | ("foldl" | "scanl", 4..) => {
            smallvec![(0, arity - 1, Plain)]
        }
        _ => SmallVec::new(),
    }
}

fn is_nonterminal(functor: Functor) -> bool {
    !is_control(functor) && ![atom::CONS, atom::NIL, atom::CURLY].contains(&functor.name)
}

/// The numbers of the variables in `term`, each once, from left to right.
pub(crate) fn variables_in(terms: &Terms, term: Term) -> Vec<u32> {
    let mut found = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        if !term.is_ground() && seen.insert(term) {
            if let Some(variable) = term.as_var() {
                found.push(variable);
            }
            pending.extend(terms.args(term).into_iter().rev());
        }
    }
    found
}
