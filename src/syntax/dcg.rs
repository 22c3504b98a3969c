//! Grammar rules to clauses.

use crate::logic::{Term, Terms, View, atom};

type Translated = Result<Term, &'static str>;

/// The clause for `head --> body`, a rule that uses the variables below `variables`.
pub(super) fn translate_rule(terms: &Terms, head: Term, body: Term, variables: u32) -> Translated {
    let [mut start, end, rest] = [0, 1, 2].map(|offset| Term::var(variables + offset));
    let (head, pushback) =
        terms.unpack(head, atom::COMMA).map_or((head, None), |[head, list]| (head, Some(list)));
    let body_end = if pushback.is_some() { rest } else { end };
    // Leading terminals move into the head, where the clause index can see them.
    let (first, others) = terms
        .unpack(body, atom::COMMA)
        .map_or((body, None), |[first, others]| (first, Some(others)));
    let mut goals = Vec::new();
    match (terminals(terms, first), others) {
        (Some(words), None) => start = terms.list(&words?, body_end),
        (Some(words), Some(others)) => {
            goals.push(translate_body(terms, others, [start, body_end], variables + 3)?);
            start = terms.list(&words?, start);
        }
        (None, _) => goals.push(translate_body(terms, body, [start, body_end], variables + 3)?),
    }
    if let Some(list) = pushback {
        let words = terminals(terms, list)
            .ok_or("only a list may follow the comma in a grammar rule's head")??;
        goals.push(terms.compound(atom::EQUALS, &[end, terms.list(&words, rest)]));
    }
    let head = extended(terms, head, [start, end])?;
    Ok(if goals.is_empty() {
        head
    } else {
        terms.compound(atom::NECK, &[head, terms.conjunction(&goals)])
    })
}

enum Task {
    Translate(Term, [Term; 2]),
    /// Join the last two results with this control construct.
    Join(Term),
    Negate([Term; 2]),
}

/// The goal that parses `body` between two lists. New variables are numbered from `variables`.
pub(crate) fn translate_body(
    terms: &Terms,
    body: Term,
    between: [Term; 2],
    mut variables: u32,
) -> Translated {
    let mut fresh = || {
        variables += 1;
        Term::var(variables - 1)
    };
    let unify = |left, right| terms.compound(atom::EQUALS, &[left, right]);
    let (mut tasks, mut results) = (vec![Task::Translate(body, between)], Vec::new());
    while let Some(task) = tasks.pop() {
        let mut take = || results.pop().unwrap_or(atom::TRUE);
        let goal = match task {
            Task::Join(name) => {
                let second = take();
                terms.compound(name, &[take(), second])
            }
            Task::Negate([from, to]) => {
                terms.conjunction(&[terms.compound(atom::NOT, &[take()]), unify(from, to)])
            }
            Task::Translate(item, [from, to]) => match (terms.name(item), &terms.args(item)[..]) {
                (name @ (atom::COMMA | atom::ARROW | atom::SOFT_ARROW), &[first, second]) => {
                    let middle = fresh();
                    let parts = [
                        Task::Translate(second, [middle, to]),
                        Task::Translate(first, [from, middle]),
                    ];
                    tasks.extend([Task::Join(name)].into_iter().chain(parts));
                    continue;
                }
                (atom::SEMICOLON | atom::BAR, &[first, second]) => {
                    let parts = [second, first].map(|part| Task::Translate(part, [from, to]));
                    tasks.extend([Task::Join(atom::SEMICOLON)].into_iter().chain(parts));
                    continue;
                }
                (atom::NOT, &[inner]) => {
                    tasks.extend([
                        Task::Negate([from, to]),
                        Task::Translate(inner, [from, fresh()]),
                    ]);
                    continue;
                }
                (atom::CURLY, &[goal]) => terms.conjunction(&[goal, unify(from, to)]),
                (atom::CUT, []) => terms.conjunction(&[item, unify(from, to)]),
                _ if item.as_var().is_some() => terms.compound(atom::PHRASE, &[item, from, to]),
                _ => match terminals(terms, item) {
                    Some(words) => unify(from, terms.list(&words?, to)),
                    None => extended(terms, item, [from, to])?,
                },
            },
        };
        results.push(goal);
    }
    Ok(results.pop().unwrap_or(atom::TRUE))
}

/// The words of a list or a string literal.
fn terminals(terms: &Terms, item: Term) -> Option<Result<Vec<Term>, &'static str>> {
    if let View::Str(text) = terms.view(item) {
        return Some(Ok(text.chars().map(|c| terms.int(u32::from(c).into())).collect()));
    }
    match terms.items(item) {
        (words, atom::NIL) => Some(Ok(words)),
        (words, _) if words.is_empty() => None,
        _ => Some(Err("a grammar rule's terminals must form a complete list")),
    }
}

fn extended(terms: &Terms, nonterminal: Term, lists: [Term; 2]) -> Translated {
    let functor =
        terms.functor(nonterminal).ok_or("a non-terminal is an atom or a compound term")?;
    Ok(terms.compound(functor.name, &[&terms.args(nonterminal)[..], &lists].concat()))
}
