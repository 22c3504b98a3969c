//! Grammar rules to clauses.

use crate::logic::{Term, Terms, View, atom};

/// A clause or a goal, or the message of an error.
type Translated = Result<Term, &'static str>;

/// The clause for the grammar rule `head --> body`. New variables are numbered from `variables`.
pub(super) fn translate_rule(terms: &Terms, head: Term, body: Term, variables: u32) -> Translated {
    let [mut start, end, rest] = [0, 1, 2].map(|offset| Term::var(variables + offset));
    let (head, pushback) = split_at_comma(terms, head);
    let body_end = if pushback.is_some() { rest } else { end };
    // Leading terminals move into the head, where the clause index can see them.
    let (first, others) = split_at_comma(terms, body);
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
    let head = with_lists(terms, head, [start, end])?;
    Ok(if goals.is_empty() {
        head
    } else {
        terms.compound(atom::NECK, &[head, terms.conjunction(&goals)])
    })
}

/// The two sides of `(first, rest)`. Any other term is a `first` with no `rest`.
fn split_at_comma(terms: &Terms, term: Term) -> (Term, Option<Term>) {
    match terms.unpack(term, atom::COMMA) {
        Some([first, rest]) => (first, Some(rest)),
        None => (term, None),
    }
}

/// Work that remains in translating a body. Each step leaves one goal on a stack of results.
enum Step {
    /// Translate this part of the body, between these two lists.
    Translate(Term, [Term; 2]),
    /// Join the last two results with this control construct.
    Join(Term),
    /// Negate the last result, and unify these two lists, since a negation consumes nothing.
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
    let mut steps = vec![Step::Translate(body, between)];
    let mut results = Vec::new();
    while let Some(step) = steps.pop() {
        let mut pop_result = || results.pop().unwrap_or(atom::TRUE);
        let goal = match step {
            Step::Join(name) => {
                let second = pop_result();
                terms.compound(name, &[pop_result(), second])
            }
            Step::Negate([from, to]) => {
                terms.conjunction(&[terms.compound(atom::NOT, &[pop_result()]), unify(from, to)])
            }
            Step::Translate(item, [from, to]) => match (terms.name(item), &terms.args(item)[..]) {
                (name @ (atom::COMMA | atom::ARROW | atom::SOFT_ARROW), &[first, second]) => {
                    let middle = fresh();
                    steps.extend([
                        Step::Join(name),
                        Step::Translate(second, [middle, to]),
                        Step::Translate(first, [from, middle]),
                    ]);
                    continue;
                }
                (atom::SEMICOLON | atom::BAR, &[first, second]) => {
                    steps.extend([
                        Step::Join(atom::SEMICOLON),
                        Step::Translate(second, [from, to]),
                        Step::Translate(first, [from, to]),
                    ]);
                    continue;
                }
                (atom::NOT, &[inner]) => {
                    steps.extend([
                        Step::Negate([from, to]),
                        Step::Translate(inner, [from, fresh()]),
                    ]);
                    continue;
                }
                (atom::CURLY, &[goal]) => terms.conjunction(&[goal, unify(from, to)]),
                (atom::CUT, []) => terms.conjunction(&[item, unify(from, to)]),
                _ if item.as_var().is_some() => terms.compound(atom::PHRASE, &[item, from, to]),
                _ => match terminals(terms, item) {
                    Some(words) => unify(from, terms.list(&words?, to)),
                    None => with_lists(terms, item, [from, to])?,
                },
            },
        };
        results.push(goal);
    }
    Ok(results.pop().unwrap_or(atom::TRUE))
}

/// The terminals in a list, or the codes in a string. `None` if `item` is neither.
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

/// The goal for a non-terminal: the same term with the two lists as extra arguments.
fn with_lists(terms: &Terms, nonterminal: Term, lists: [Term; 2]) -> Translated {
    let functor =
        terms.functor(nonterminal).ok_or("a non-terminal is an atom or a compound term")?;
    Ok(terms.compound(functor.name, &[&terms.args(nonterminal)[..], &lists].concat()))
}
