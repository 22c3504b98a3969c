//! Terms to text that reads back as the same term.

use std::borrow::Cow;

use super::Operators;
use super::lexer::{is_symbol, is_word};
use super::operators::{ARGUMENT_PRIORITY, CLAUSE_PRIORITY, Roles};
use super::quoted::quote;
use crate::logic::{Functor, Term, Terms, View, atom};

/// The length at which [`brief`] cuts a term short.
const BRIEF_BYTES: usize = 400;
/// The length at which any text is cut short, unless another limit is set. A term that shares its
/// parts can be exponentially longer as text than in the store.
const MAX_BYTES: usize = 1 << 25;

/// Writes terms as Prolog text. By default it quotes atoms that need it, and names variables `A`,
/// `B`, … by number.
#[derive(Clone, Copy)]
pub(crate) struct Writer<'a> {
    terms: &'a Terms,
    operators: &'a Operators,
    variable_name: &'a dyn Fn(u32) -> String,
    limit: usize,
    quotes: bool,
}

/// `term` in full, as it may stand in an argument.
pub(crate) fn written(terms: &Terms, operators: &Operators, term: Term) -> String {
    Writer::new(terms, operators).write(term, ARGUMENT_PRIORITY)
}

/// `term`, cut short if it is long.
pub(crate) fn brief(terms: &Terms, operators: &Operators, term: Term) -> String {
    Writer::new(terms, operators).limit(BRIEF_BYTES).write(term, ARGUMENT_PRIORITY)
}

/// A part of the text that is still to be written.
enum Part {
    /// A term, and the highest priority that it may have without parentheses.
    Term(Term, u16),
    /// Like `Term`, for an operator's operand. There an atom that is an operator needs parentheses.
    Operand(Term, u16),
    /// The rest of a list after an item, with the closing bracket.
    Rest(Term),
    Operator(Term),
    Text(&'static str),
}

impl<'a> Writer<'a> {
    pub(crate) fn new(terms: &'a Terms, operators: &'a Operators) -> Writer<'a> {
        Writer { terms, operators, variable_name: &variable_name, limit: MAX_BYTES, quotes: true }
    }

    /// Ends the text with `...` once it is longer than `limit` bytes.
    pub(crate) fn limit(self, limit: usize) -> Self {
        Writer { limit, ..self }
    }

    /// Writes atoms and strings bare, as `write/1` does. The text may then not read back.
    pub(crate) fn unquoted(self) -> Self {
        Writer { quotes: false, ..self }
    }

    fn atom_text<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if self.quotes { atom_text(text) } else { text.into() }
    }

    /// Writes variables as `_A`, `_B`, …, to tell them from any that a query named.
    pub(crate) fn anonymous(self) -> Self {
        self.naming(&|number| format!("_{}", variable_name(number)))
    }

    /// Names each variable by calling `variable_name` with its number.
    pub(crate) fn naming(self, variable_name: &'a dyn Fn(u32) -> String) -> Self {
        Writer { variable_name, ..self }
    }

    /// A clause, with its full stop.
    pub(crate) fn clause(&self, term: Term) -> String {
        let text = self.write(term, CLAUSE_PRIORITY);
        if text.ends_with(is_symbol) { text + " ." } else { text + "." }
    }

    /// `term`, in parentheses if its operator's priority is above `priority`.
    pub(crate) fn write(&self, term: Term, priority: u16) -> String {
        let mut out = String::new();
        let mut pending = vec![Part::Term(term, priority)];
        while let Some(part) = pending.pop() {
            if out.len() > self.limit {
                out.truncate(out.floor_char_boundary(self.limit));
                return out + "...";
            }
            let is_operand = matches!(part, Part::Operand(..));
            match part {
                Part::Text(text) => out.push_str(text),
                Part::Operator(atom::COMMA) => out.push(','),
                Part::Operator(atom::BAR) => out.push('|'),
                Part::Operator(name) => {
                    push_token(&mut out, &self.atom_text(self.terms.text(name)))
                }
                Part::Rest(atom::NIL) => out.push(']'),
                Part::Rest(rest) => match self.terms.unpack(rest, atom::CONS) {
                    Some([item, rest]) => pending.extend([
                        Part::Rest(rest),
                        Part::Term(item, ARGUMENT_PRIORITY),
                        Part::Text(","),
                    ]),
                    None => pending.extend([
                        Part::Text("]"),
                        Part::Term(rest, ARGUMENT_PRIORITY),
                        Part::Text("|"),
                    ]),
                },
                Part::Term(term, max) | Part::Operand(term, max) => match self.terms.view(term) {
                    View::Var(number) => push_token(&mut out, &(self.variable_name)(number)),
                    View::Int(value) => push_token(&mut out, &value.to_string()),
                    View::Float(value) => push_token(&mut out, &float_text(value)),
                    View::Str(text) if !self.quotes => out.push_str(text),
                    View::Str(text) => out.push_str(&quote(text, '"')),
                    View::Atom(text) if is_operand && self.operators.roles(term).any() => {
                        out.push_str(&format!("({})", self.atom_text(text)));
                    }
                    View::Atom(text) => push_token(&mut out, &self.atom_text(text)),
                    View::Compound(functor) => {
                        let first = pending.len();
                        self.compound(term, functor, max, &mut out, &mut pending);
                        pending[first..].reverse();
                    }
                },
            }
        }
        out
    }

    /// Starts to write a compound, and appends its remaining parts to `pending`, leftmost first.
    fn compound(
        &self,
        term: Term,
        functor: Functor,
        max: u16,
        out: &mut String,
        pending: &mut Vec<Part>,
    ) {
        let (name, args) = (functor.name, self.terms.args(term));
        let is_word_operator =
            !self.terms.text(name).starts_with(|c| is_symbol(c) || ",;|".contains(c));
        let gap = || Part::Text(if is_word_operator { " " } else { "" });
        let (priority, parts) = match (name, &args[..], self.operators.roles(name)) {
            (atom::CONS, &[item, rest], _) => {
                (0, vec![Part::Text("["), Part::Term(item, ARGUMENT_PRIORITY), Part::Rest(rest)])
            }
            (atom::CURLY, &[inner], _) => {
                (0, vec![Part::Text("{"), Part::Term(inner, CLAUSE_PRIORITY), Part::Text("}")])
            }
            (_, &[left, right], Roles { infix: Some(op), .. }) => {
                let [left, right] = [Part::Operand(left, op.left), Part::Operand(right, op.right)];
                (op.priority, vec![left, gap(), Part::Operator(name), gap(), right])
            }
            (_, &[operand], Roles { prefix: Some(op), .. }) if self.is_plain_operand(operand) => {
                (op.priority, vec![Part::Operator(name), gap(), Part::Operand(operand, op.right)])
            }
            (_, &[operand], Roles { postfix: Some(op), infix: None, .. }) => {
                (op.priority, vec![Part::Operand(operand, op.left), gap(), Part::Operator(name)])
            }
            _ => {
                push_token(out, &self.atom_text(self.terms.text(name)));
                for (position, &arg) in args.iter().enumerate() {
                    pending.extend([
                        Part::Text(if position == 0 { "(" } else { "," }),
                        Part::Term(arg, ARGUMENT_PRIORITY),
                    ]);
                }
                return pending.push(Part::Text(")"));
            }
        };
        if priority > max {
            out.push('(');
            pending.extend(parts);
            pending.push(Part::Text(")"));
        } else {
            pending.extend(parts);
        }
    }

    /// Whether the term can follow a prefix operator without fusing into a number or a call.
    fn is_plain_operand(&self, term: Term) -> bool {
        match self.terms.functor(term) {
            Some(functor) => {
                !self.operators.roles(functor.name).any() && functor.name != atom::CURLY
            }
            None => !matches!(self.terms.view(term), View::Int(_) | View::Float(_)),
        }
    }
}

/// Appends a token, after a space if it would otherwise fuse with the one before.
fn push_token(out: &mut String, token: &str) {
    if let (Some(last), Some(first)) = (out.chars().next_back(), token.chars().next())
        && (is_symbol(last) && is_symbol(first)
            || is_word(last) && (is_word(first) || first == '\''))
    {
        out.push(' ');
    }
    out.push_str(token);
}

/// The name of a variable by its number: `A` to `Z`, then `A1` to `Z1`, and so on.
pub(crate) fn variable_name(number: u32) -> String {
    let letter = char::from(b'A' + (number % 26) as u8);
    if number < 26 { letter.into() } else { format!("{letter}{}", number / 26) }
}

/// An atom, quoted unless it reads back as it stands.
pub(super) fn atom_text(text: &str) -> Cow<'_, str> {
    let word = text.starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c.is_alphabetic())
        && super::normalised(text) == text;
    let symbols = text.chars().all(|c| c.is_ascii() && is_symbol(c))
        && !matches!(text, "" | ".")
        && !text.starts_with("/*");
    if word || symbols || matches!(text, "[]" | "{}" | "!" | ";") {
        text.into()
    } else {
        quote(text, '\'').into()
    }
}

/// A float in Prolog's syntax, such as `0.5`, `1.0e+20` or `1.0Inf`.
fn float_text(value: f64) -> String {
    if value.is_nan() {
        return "1.5NaN".into();
    } else if value.is_infinite() {
        return format!("{:?}Inf", value.signum());
    } else if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        return format!("{value:?}");
    }
    let text = format!("{value:e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let point = if digits.contains('.') { "" } else { ".0" };
    format!("{digits}{point}e{:+03}", exponent.parse::<i32>().unwrap_or(0))
}
