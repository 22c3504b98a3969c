//! Popper's `bias.pl`, which is an answer set program. Its facts and plain rules are read as
//! Prolog.

use crate::syntax::{Remark, Span};

/// The most facts that the pools and ranges of one statement may expand to.
const MOST_POOLED: usize = 10_000;

/// A bias, split into what Prolog can run and what it cannot.
#[derive(Default)]
pub(super) struct PopperBias {
    /// The plain statements as Prolog, with all else blanked out. Each statement keeps its offset,
    /// so a span holds for both this and the original.
    pub(super) prolog: String,
    /// Where each statement ends.
    pub(super) ends: Vec<usize>,
    /// The types that a constraint limits to one variable in a clause.
    pub(super) one_variable_types: Vec<(String, Span)>,
    /// The facts that pools and ranges stand for, as `p(a;b)` does for `p(a)` and `p(b)`.
    pub(super) pooled: Vec<(String, Span)>,
    /// A warning for each statement that is left out.
    pub(super) ignored: Vec<Remark>,
}

impl PopperBias {
    pub(super) fn read(text: &str) -> PopperBias {
        let plain = without_comments(text);
        let mut bias = PopperBias::default();
        for statement in statements(&plain) {
            let start = bias.prolog.len() + statement.len() - statement.trim_start().len();
            let span = Span::new(start, bias.prolog.len() + statement.len());
            let packed: String = statement.split_whitespace().collect();
            let is_plain = !packed.starts_with(":-")
                && !packed.starts_with(":~")
                && !packed.contains(['#', '{', ';'])
                && !packed.contains("..");
            bias.prolog += &if is_plain { as_prolog(statement) } else { blank(statement) };
            bias.ends.push(bias.prolog.len());
            let is_pooled_fact = !is_plain && !packed.contains([':', '#', '{', '"']);
            if is_pooled_fact && let Some(facts) = expand_pools(&packed) {
                bias.pooled.extend(facts.iter().map(|fact| (as_prolog(fact), span)));
                continue;
            }
            match one_variable_type(&packed) {
                Some(kind) => bias.one_variable_types.push((kind.to_owned(), span)),
                None if is_plain
                    || packed.starts_with("#show")
                    || packed.starts_with("#defined") => {}
                None if packed.starts_with(":-") => bias.ignored.push(Remark::new(
                    span,
                    "this constraint is ignored, so clauses that break it may be learned",
                )),
                None => bias.ignored.push(Remark::new(
                    span,
                    "this is ignored: toil reads only the facts and plain rules of a bias",
                )),
            }
        }
        bias
    }
}

/// `text` with a space for each byte other than a line end.
fn blank(text: &str) -> String {
    text.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect()
}

/// `text` with its `%` and `%* … *%` comments blanked out. A `%` in a string starts no comment.
fn without_comments(mut text: &str) -> String {
    let mut plain = String::new();
    while let Some(start) = text.find(['%', '"']) {
        let (before, rest) = text.split_at(start);
        let (opening, closing) = if rest.starts_with("%*") {
            (2, "*%")
        } else {
            (1, if rest.starts_with('"') { "\"" } else { "\n" })
        };
        let (inside, after) = rest.split_at(
            rest[opening..].find(closing).map_or(rest.len(), |end| opening + end + closing.len()),
        );
        plain += before;
        plain += &if closing == "\"" { inside.to_owned() } else { blank(inside) };
        text = after;
    }
    plain + text
}

/// Splits `text` after each full stop that is not in a string or part of a range's `..`.
fn statements(text: &str) -> Vec<&str> {
    let (mut pieces, mut start, mut is_quoted) = (Vec::new(), 0, false);
    for (at, c) in text.char_indices() {
        is_quoted ^= c == '"';
        if c == '.' && !is_quoted && !text[..at].ends_with('.') && !text[at + 1..].starts_with('.')
        {
            pieces.push(&text[start..=at]);
            start = at + 1;
        }
    }
    pieces.push(&text[start..]);
    pieces
}

/// Expands a fact, written without spaces: `p(a;b).` gives `p(a).` and `p(b).`, and `p(1..2).`
/// gives `p(1).` and `p(2).` Returns `None` if it is malformed or gives too many facts.
fn expand_pools(fact: &str) -> Option<Vec<String>> {
    let (mut facts, mut pending) = (Vec::new(), vec![fact.to_owned()]);
    while let Some(fact) = pending.pop() {
        let (start, end, choices): (_, _, Vec<String>) = if let Some(at) = fact.find("..") {
            let start = fact[..at].rfind(['(', ',', ';'])? + 1;
            let end = at + fact[at..].find([')', ',', ';'])?;
            let (low, high): (i64, i64) =
                (fact[start..at].parse().ok()?, fact[at + 2..end].parse().ok()?);
            (
                start,
                end,
                (low..=high).take(MOST_POOLED + 1).map(|value| value.to_string()).collect(),
            )
        } else if let Some(at) = fact.find(';') {
            let (start, end, choices) = pool_around(&fact, at)?;
            (start, end, choices.into_iter().map(String::from).collect())
        } else {
            facts.push(fact);
            continue;
        };
        pending.extend(
            choices
                .iter()
                .rev()
                .map(|choice| format!("{}{choice}{}", &fact[..start], &fact[end..])),
        );
        if facts.len() + pending.len() > MOST_POOLED {
            return None;
        }
    }
    Some(facts)
}

/// The start and end of the bracketed pool that holds the semicolon at `at`, and its alternatives.
fn pool_around(fact: &str, at: usize) -> Option<(usize, usize, Vec<&str>)> {
    let mut open = Vec::new();
    for (offset, c) in fact[..at].char_indices() {
        match c {
            '(' => open.push(offset + 1),
            ')' => _ = open.pop(),
            _ => {}
        }
    }
    let (start, mut depth) = (open.pop()?, 0);
    let (mut choices, mut from) = (Vec::new(), start);
    for (offset, c) in fact.char_indices().filter(|(offset, _)| *offset >= start) {
        match (c, depth) {
            (';' | ')', 0) => {
                choices.push(&fact[from..offset]);
                from = offset + 1;
                if c == ')' {
                    return Some((start, offset, choices));
                }
            }
            ('(', _) => depth += 1,
            (')', _) => depth -= 1,
            _ => {}
        }
    }
    None
}

/// A statement as Prolog of the same length. A tuple becomes a list, so that `(T,)` matches only tuples
/// of one. `not`, `!=` and `<=` become `\+`, `\=` and `=<`.
fn as_prolog(statement: &str) -> String {
    let mut text = statement.replace("!=", "\\=").replace("<=", "=<");
    let follows_a_name =
        |at: usize| statement[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_');
    // Each open bracket, and whether it holds a comma.
    let (mut open, mut is_quoted) = (Vec::new(), false);
    for (at, c) in statement.char_indices() {
        is_quoted ^= c == '"';
        match c {
            _ if is_quoted => {}
            '(' => open.push((at, false)),
            ',' => {
                open.iter_mut().rev().take(1).for_each(|bracket| bracket.1 = true);
                if statement[at + 1..].trim_start().starts_with(')') {
                    text.replace_range(at..=at, " ");
                }
            }
            ')' => {
                if let Some((start, true)) = open.pop().filter(|bracket| !follows_a_name(bracket.0))
                {
                    text.replace_range(start..=start, "[");
                    text.replace_range(at..=at, "]");
                }
            }
            _ => {}
        }
    }
    for (at, _) in statement.match_indices("not ").filter(|found| !follows_a_name(found.0)) {
        text.replace_range(at..at + 3, "\\+ ");
    }
    text
}

/// The type in a constraint of the form `:- clause(C), #count{V : var_type(C,V,type)} != 1.`
/// `packed` is the statement without spaces.
fn one_variable_type(packed: &str) -> Option<&str> {
    let counted = packed.strip_prefix(":-clause(")?.split_once("),#count{")?.1;
    let counted = counted.strip_suffix(")}!=1.").or_else(|| counted.strip_suffix(")}>1."))?;
    let (before, args) = counted.split_once("var_type(")?;
    let has_no_other_condition = before.ends_with(':')
        || before.split_once(':').is_some_and(|(_, other)| {
            other.starts_with("clause_var(") && other.matches('(').count() == 1
        });
    args.splitn(3, ',').nth(2).filter(|kind| {
        has_no_other_condition
            && kind.starts_with(char::is_lowercase)
            && kind.chars().all(|c| c.is_alphanumeric() || c == '_')
    })
}
