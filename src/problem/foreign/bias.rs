//! Popper's `bias.pl`, which is an answer set program. Its facts and plain rules are read as
//! Prolog.

use crate::syntax::{Remark, Span};

/// The most facts that one statement may stand for.
const MOST_POOLED: usize = 10_000;

/// A bias, split into what Prolog can run and what it cannot.
#[derive(Default)]
pub(super) struct Bias {
    /// As long as the original, with each statement in its place, so that spans hold for both.
    pub(super) prolog: String,
    /// Where each statement ends.
    pub(super) ends: Vec<usize>,
    /// The types of which a constraint allows a clause one variable.
    pub(super) single: Vec<(String, Span)>,
    /// The facts that pools and ranges stand for, as `p(a;b)` does for `p(a)` and `p(b)`.
    pub(super) pooled: Vec<(String, Span)>,
    pub(super) ignored: Vec<Remark>,
}

impl Bias {
    pub(super) fn read(text: &str) -> Bias {
        let plain = without_comments(text);
        let mut bias = Bias::default();
        for statement in statements(&plain) {
            let start = bias.prolog.len() + statement.len() - statement.trim_start().len();
            let (span, packed) = (
                Span::new(start, bias.prolog.len() + statement.len()),
                statement.split_whitespace().collect::<String>(),
            );
            let is_plain = !packed.starts_with(":-")
                && !packed.starts_with(":~")
                && !packed.contains(['#', '{', ';'])
                && !packed.contains("..");
            bias.prolog += &if is_plain { as_prolog(statement) } else { blank(statement) };
            bias.ends.push(bias.prolog.len());
            let is_pooled_fact = !is_plain && !packed.contains([':', '#', '{', '"']);
            if let Some(facts) = is_pooled_fact.then(|| unpooled(&packed)).flatten() {
                bias.pooled.extend(facts.iter().map(|fact| (as_prolog(fact), span)));
                continue;
            }
            match single_type(&packed) {
                Some(kind) => bias.single.push((kind.to_owned(), span)),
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

fn blank(text: &str) -> String {
    text.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect()
}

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

/// The text in pieces, each up to its full stop.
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

/// The facts that a fact with pools and ranges stands for, written without spaces. None if they are
/// too many.
fn unpooled(fact: &str) -> Option<Vec<String>> {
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

/// The inside of the brackets that hold the semicolon at `at`, and what the semicolons there divide
/// it into.
fn pool_around(fact: &str, at: usize) -> Option<(usize, usize, Vec<&str>)> {
    let mut open = Vec::new();
    for (place, c) in fact[..at].char_indices() {
        match c {
            '(' => open.push(place + 1),
            ')' => _ = open.pop(),
            _ => {}
        }
    }
    let (start, mut depth) = (open.pop()?, 0);
    let (mut choices, mut from) = (Vec::new(), start);
    for (place, c) in fact.char_indices().filter(|(place, _)| *place >= start) {
        match (c, depth) {
            (';' | ')', 0) => {
                choices.push(&fact[std::mem::replace(&mut from, place + 1)..place]);
                if c == ')' {
                    return Some((start, place, choices));
                }
            }
            ('(', _) => depth += 1,
            (')', _) => depth -= 1,
            _ => {}
        }
    }
    None
}

/// A tuple of one loses its comma, and negation and inequality are spelt Prolog's way.
fn as_prolog(statement: &str) -> String {
    let mut text = statement.replace("!=", "\\=").replace("<=", "=<");
    for (at, _) in statement
        .match_indices(',')
        .filter(|(at, _)| statement[at + 1..].trim_start().starts_with(')'))
    {
        text.replace_range(at..=at, " ");
    }
    for (at, _) in statement
        .match_indices("not ")
        .filter(|(at, _)| !statement[..*at].ends_with(|c: char| c.is_alphanumeric() || c == '_'))
    {
        text.replace_range(at..at + 3, "\\+ ");
    }
    text
}

/// The type in `:- clause(C), #count{V : var_type(C,V,type)} != 1.`, written without spaces.
fn single_type(packed: &str) -> Option<&str> {
    let counted = packed.strip_prefix(":-clause(")?.split_once("),#count{")?.1;
    let counted = counted.strip_suffix(")}!=1.").or_else(|| counted.strip_suffix(")}>1."))?;
    let (before, args) = counted.split_once("var_type(")?;
    let is_alone = before.ends_with(':')
        || before.split_once(':').is_some_and(|(_, other)| {
            other.starts_with("clause_var(") && other.matches('(').count() == 1
        });
    args.splitn(3, ',').nth(2).filter(|kind| {
        is_alone
            && kind.starts_with(char::is_lowercase)
            && kind.chars().all(|c| c.is_alphanumeric() || c == '_')
    })
}
