//! Popper's `bias.pl`, which is an answer set program. Its facts and plain rules are read as Prolog.

use crate::syntax::{Remark, Span};

/// A bias, split into what Prolog can run and what it cannot.
pub(super) struct Bias {
    /// As long as the original, with each statement in its place, so that spans hold for both.
    pub(super) prolog: String,
    /// Where each statement ends.
    pub(super) ends: Vec<usize>,
    /// The types of which a constraint allows a clause one variable.
    pub(super) single: Vec<(String, Span)>,
    pub(super) ignored: Vec<Remark>,
}

impl Bias {
    pub(super) fn read(text: &str) -> Bias {
        let plain = without_comments(text);
        let mut bias = Bias { prolog: String::new(), ends: Vec::new(), single: Vec::new(), ignored: Vec::new() };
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
            match single_type(&packed) {
                Some(kind) => bias.single.push((kind.to_owned(), span)),
                None if is_plain || packed.starts_with("#show") || packed.starts_with("#defined") => {}
                None if packed.starts_with(":-") => bias
                    .ignored
                    .push(Remark::new(span, "this constraint is ignored, so clauses that break it may be learned")),
                None => bias
                    .ignored
                    .push(Remark::new(span, "this is ignored: toil reads only the facts and plain rules of a bias")),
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
        let (opening, closing) =
            if rest.starts_with("%*") { (2, "*%") } else { (1, if rest.starts_with('"') { "\"" } else { "\n" }) };
        let (inside, after) =
            rest.split_at(rest[opening..].find(closing).map_or(rest.len(), |end| opening + end + closing.len()));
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
        if c == '.' && !is_quoted && !text[..at].ends_with('.') && !text[at + 1..].starts_with('.') {
            pieces.push(&text[start..=at]);
            start = at + 1;
        }
    }
    pieces.push(&text[start..]);
    pieces
}

/// A tuple of one loses its comma, and negation and inequality are spelt Prolog's way.
fn as_prolog(statement: &str) -> String {
    let mut text = statement.replace("!=", "\\=").replace("<=", "=<");
    for (at, _) in statement.match_indices(',').filter(|(at, _)| statement[at + 1..].trim_start().starts_with(')')) {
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
        || before
            .split_once(':')
            .is_some_and(|(_, other)| other.starts_with("clause_var(") && other.matches('(').count() == 1);
    args.splitn(3, ',').nth(2).filter(|kind| {
        is_alone && kind.starts_with(char::is_lowercase) && kind.chars().all(|c| c.is_alphanumeric() || c == '_')
    })
}
