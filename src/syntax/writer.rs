//! Terms to text that reads back as the same term.

use std::borrow::Cow;

use super::Operators;
use super::lexer::{is_symbol, is_word};
use super::operators::Roles;
use super::quoted::quote;
use crate::logic::{Functor, Term, Terms, View, atom};

/// Text for a person to glance at ends after this many bytes.
const BRIEF: usize = 400;
/// Any text ends after this many, since a term that shares its parts can be exponentially longer
/// than its store.
const LONGEST: usize = 1 << 25;

/// How terms are written. Variables are `A`, `B`, … by number.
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
    Writer::new(terms, operators).write(term, 999)
}

/// `term`, cut short if it is long.
pub(crate) fn brief(terms: &Terms, operators: &Operators, term: Term) -> String {
    Writer::new(terms, operators).limit(BRIEF).write(term, 999)
}

enum Task {
    /// A term in a place of this priority; an operand if the flag is set.
    Term(Term, u16, bool),
    /// What follows an item of a list.
    Rest(Term),
    Operator(Term),
    Text(&'static str),
}

impl<'a> Writer<'a> {
    pub(crate) fn new(terms: &'a Terms, operators: &'a Operators) -> Writer<'a> {
        Writer { terms, operators, variable_name: &variable_name, limit: LONGEST, quotes: true }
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

    /// Writes variables as `_A`, `_B`, …, apart from any names that a query gave.
    pub(crate) fn anonymous(self) -> Self {
        self.naming(&|number| format!("_{}", variable_name(number)))
    }

    pub(crate) fn naming(self, variable_name: &'a dyn Fn(u32) -> String) -> Self {
        Writer { variable_name, ..self }
    }

    /// A clause, with its full stop.
    pub(crate) fn clause(&self, term: Term) -> String {
        let text = self.write(term, 1200);
        if text.ends_with(is_symbol) { text + " ." } else { text + "." }
    }

    /// `term`, in parentheses if its operator's priority is above `priority`.
    pub(crate) fn write(&self, term: Term, priority: u16) -> String {
        let (mut out, mut tasks) = (String::new(), vec![Task::Term(term, priority, false)]);
        while let Some(task) = tasks.pop() {
            if out.len() > self.limit {
                out.truncate(out.floor_char_boundary(self.limit));
                return out + "...";
            }
            match task {
                Task::Text(text) => out.push_str(text),
                Task::Operator(atom::COMMA) => out.push(','),
                Task::Operator(atom::BAR) => out.push('|'),
                Task::Operator(name) => {
                    push_token(&mut out, &self.atom_text(self.terms.text(name)))
                }
                Task::Rest(atom::NIL) => out.push(']'),
                Task::Rest(rest) => match self.terms.unpack(rest, atom::CONS) {
                    Some([item, rest]) => tasks.extend([
                        Task::Rest(rest),
                        Task::Term(item, 999, false),
                        Task::Text(","),
                    ]),
                    None => tasks.extend([
                        Task::Text("]"),
                        Task::Term(rest, 999, false),
                        Task::Text("|"),
                    ]),
                },
                Task::Term(term, max, operand) => match self.terms.view(term) {
                    View::Var(number) => push_token(&mut out, &(self.variable_name)(number)),
                    View::Int(value) => push_token(&mut out, &value.to_string()),
                    View::Float(value) => push_token(&mut out, &float_text(value)),
                    View::Str(text) if !self.quotes => out.push_str(text),
                    View::Str(text) => out.push_str(&quote(text, '"')),
                    View::Atom(text) if operand && self.operators.roles(term).any() => {
                        out.push_str(&format!("({})", self.atom_text(text)));
                    }
                    View::Atom(text) => push_token(&mut out, &self.atom_text(text)),
                    View::Compound(functor) => {
                        let first = tasks.len();
                        self.compound(term, functor, max, &mut out, &mut tasks);
                        tasks[first..].reverse();
                    }
                },
            }
        }
        out
    }

    /// Starts a compound, and adds the tasks that finish it in the order they are to run.
    fn compound(
        &self,
        term: Term,
        functor: Functor,
        max: u16,
        out: &mut String,
        tasks: &mut Vec<Task>,
    ) {
        let (name, args) = (functor.name, self.terms.args(term));
        let wordy = !self.terms.text(name).starts_with(|c| is_symbol(c) || ",;|".contains(c));
        let gap = || Task::Text(if wordy { " " } else { "" });
        let (priority, parts) = match (name, &args[..], self.operators.roles(name)) {
            (atom::CONS, &[item, rest], _) => {
                (0, vec![Task::Text("["), Task::Term(item, 999, false), Task::Rest(rest)])
            }
            (atom::CURLY, &[inner], _) => {
                (0, vec![Task::Text("{"), Task::Term(inner, 1200, false), Task::Text("}")])
            }
            (_, &[left, right], Roles { infix: Some(op), .. }) => {
                let [left, right] =
                    [Task::Term(left, op.left, true), Task::Term(right, op.right, true)];
                (op.priority, vec![left, gap(), Task::Operator(name), gap(), right])
            }
            (_, &[operand], Roles { prefix: Some(op), .. }) if self.is_plain_operand(operand) => (
                op.priority,
                vec![Task::Operator(name), gap(), Task::Term(operand, op.right, true)],
            ),
            (_, &[operand], Roles { postfix: Some(op), infix: None, .. }) => {
                (op.priority, vec![Task::Term(operand, op.left, true), gap(), Task::Operator(name)])
            }
            _ => {
                push_token(out, &self.atom_text(self.terms.text(name)));
                for (position, &arg) in args.iter().enumerate() {
                    tasks.extend([
                        Task::Text(if position == 0 { "(" } else { "," }),
                        Task::Term(arg, 999, false),
                    ]);
                }
                return tasks.push(Task::Text(")"));
            }
        };
        out.push_str(if priority > max { "(" } else { "" });
        tasks.extend(parts);
        tasks.extend((priority > max).then_some(Task::Text(")")));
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

pub(crate) fn variable_name(number: u32) -> String {
    let letter = char::from(b'A' + (number % 26) as u8);
    if number < 26 { letter.into() } else { format!("{letter}{}", number / 26) }
}

/// An atom, quoted unless it reads back as it stands.
pub(super) fn atom_text(text: &str) -> Cow<'_, str> {
    let word = text.starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c.is_alphabetic())
        && super::tidied(text) == text;
    let symbols = text.chars().all(|c| c.is_ascii() && is_symbol(c))
        && !matches!(text, "" | ".")
        && !text.starts_with("/*");
    if word || symbols || matches!(text, "[]" | "{}" | "!" | ";") {
        text.into()
    } else {
        quote(text, '\'').into()
    }
}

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
