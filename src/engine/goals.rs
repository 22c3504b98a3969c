//! The structure of clause bodies.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use crate::logic::{Functor, Term, Terms, atom};

/// A goal that was built by sharing its parts can have exponentially many.
const MOST_CALLS: usize = 1 << 20;

/// The head and the body of a clause.
pub(crate) fn split_clause(terms: &Terms, clause: Term) -> (Term, Term) {
    terms.unpack(clause, atom::NECK).map_or((clause, atom::TRUE), |[head, body]| (head, body))
}

/// Constructs that the compiler lays out itself, and that no program may redefine.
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
pub(super) enum Context {
    Plain,
    /// It goes on if there is none.
    Negated,
    /// Their order or their number, since it cuts or collects them. Such a caller is an *observer*.
    Observed,
}

/// A goal in a body.
#[derive(Clone, Copy)]
pub(super) struct Call {
    /// None if it is known only when it runs.
    pub(super) functor: Option<Functor>,
    pub(super) goal: Term,
    pub(super) context: Context,
}

/// Each goal in `body` that is known before it runs, from left to right, with the predicate it
/// calls. Control constructs are listed too, before their parts.
pub(crate) fn calls_in(terms: &Terms, body: Term) -> Vec<(Functor, Term)> {
    walk(terms, body).into_iter().filter_map(|call| Some((call.functor?, call.goal))).collect()
}

/// Like [`calls_in`], with the context of each goal, and with those that are not known.
pub(super) fn walk(terms: &Terms, body: Term) -> Vec<Call> {
    let (mut calls, mut pending) = (Vec::<Call>::new(), vec![(body, 0usize, Context::Plain)]);
    let mut before_last_cut = 0;
    while let Some((goal, extra, context)) = pending.pop().filter(|_| calls.len() < MOST_CALLS) {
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
                pending.push((
                    inner,
                    extra.saturating_sub(terms.items(parameters).0.len()),
                    context,
                ));
            }
            _ => {
                before_last_cut =
                    if functor.name == atom::CUT { calls.len() } else { before_last_cut };
                calls.push(Call {
                    functor: Some(Functor::new(functor.name, args.len() + extra)),
                    goal,
                    context,
                });
                for (position, added, own) in
                    goal_arguments(name, args.len() + extra).into_iter().rev()
                {
                    let is_known = |arg: &&Term| {
                        name != "apply"
                            && (name != "phrase"
                                || terms.functor(**arg).is_some_and(is_nonterminal))
                    };
                    let inner =
                        args.get(position).filter(is_known).copied().unwrap_or(Term::var(0));
                    pending.push((inner, added, context.max(own)));
                }
            }
        }
    }
    calls[..before_last_cut].iter_mut().for_each(|call| call.context = Context::Observed);
    calls
}

/// The arguments that a built-in calls: the position of each, the arguments that it adds, and the
/// context.
fn goal_arguments(name: &str, arity: usize) -> SmallVec<[(usize, usize, Context); 2]> {
    use Context::{Negated, Observed, Plain};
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
pub(super) fn variables_in(terms: &Terms, term: Term) -> Vec<u32> {
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![term]);
    while let Some(term) = pending.pop() {
        if !term.is_ground() && seen.insert(term) {
            found.extend(term.as_var());
            pending.extend(terms.args(term).into_iter().rev());
        }
    }
    found
}
