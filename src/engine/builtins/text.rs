//! Atoms and strings.

use std::borrow::Cow;

use super::{Outcome, Table};
use crate::engine::{Halt, Machine, Resource};
use crate::logic::{Term, View, atom};
use crate::syntax::{Reader, Writer, written};

/// The longest atom that a program may build, in bytes.
pub(super) const MAX_TEXT: usize = 1 << 24;

pub(super) const TABLE: Table = &[
    ("atom_codes", 2, |m| convert(m, [Form::Atom, Form::Codes])),
    ("atom_chars", 2, |m| convert(m, [Form::Atom, Form::Chars])),
    ("atom_string", 2, |m| convert(m, [Form::Atom, Form::String])),
    ("number_codes", 2, |m| convert(m, [Form::Number, Form::Codes])),
    ("number_chars", 2, |m| convert(m, [Form::Number, Form::Chars])),
    ("string_codes", 2, |m| convert(m, [Form::String, Form::Codes])),
    ("string_chars", 2, |m| convert(m, [Form::String, Form::Chars])),
    ("string_to_atom", 2, |m| convert(m, [Form::String, Form::Atom])),
    ("name", 2, |m| convert(m, [Form::NumberOrAtom, Form::Codes])),
    ("atom_length", 2, length),
    ("string_length", 2, length),
    ("upcase_atom", 2, |m| change(m, Form::Atom, str::to_uppercase)),
    ("downcase_atom", 2, |m| change(m, Form::Atom, str::to_lowercase)),
    ("string_upper", 2, |m| change(m, Form::String, str::to_uppercase)),
    ("string_lower", 2, |m| change(m, Form::String, str::to_lowercase)),
    ("atom_number", 2, atom_number),
    ("char_code", 2, char_code),
    ("atomic_list_concat", 2, |m| join(m, "", 1)),
    ("atomic_list_concat", 3, join_or_split),
    ("term_to_atom", 2, term_to_atom),
    ("atom_to_term", 3, atom_to_term),
    ("text_to_string", 2, |m| change_any(m, Form::String)),
    ("number_string", 2, number_string),
    ("split_string", 4, split_string),
];

#[derive(Clone, Copy)]
enum Form {
    Atom,
    String,
    Number,
    NumberOrAtom,
    Codes,
    Chars,
}

impl<'d> Machine<'d> {
    /// The text of an atomic term.
    fn text(&mut self, term: Term) -> Result<Cow<'d, str>, Halt> {
        let terms = self.heap.terms;
        let text: Cow<str> = match terms.view(term) {
            View::Atom(text) | View::Str(text) => text.into(),
            View::Int(_) | View::Float(_) => written(terms, &self.database.operators, term).into(),
            View::Var(_) | View::Compound(_) => {
                return Err(self.heap.errors().wanted("atomic", term));
            }
        };
        self.heap.meter.spend(text.len() as i64).map(|()| text)
    }

    fn text_of(&mut self, position: usize) -> Result<Cow<'d, str>, Halt> {
        self.term(position).and_then(|term| self.text(term))
    }

    /// The text of an atomic term, or of a list of codes or characters.
    pub(super) fn any_text(&mut self, term: Term) -> Result<Cow<'d, str>, Halt> {
        let is_list = term == atom::NIL || self.heap.terms.pair(term, atom::CONS).is_some();
        if is_list { self.spelling(term).map(Cow::from) } else { self.text(term) }
    }

    fn any_text_of(&mut self, position: usize) -> Result<Cow<'d, str>, Halt> {
        self.term(position).and_then(|term| self.any_text(term))
    }

    /// The text that a list of codes or of characters spells.
    fn spelling(&mut self, list: Term) -> Result<String, Halt> {
        let terms = self.heap.terms;
        let character = |item: Term| match terms.view(item) {
            View::Int(code) => u32::try_from(code).ok().and_then(char::from_u32),
            View::Atom(text) => text.parse().ok(),
            _ => None,
        };
        let errors = self.heap.errors();
        self.items(list)?
            .into_iter()
            .map(|item| character(item).ok_or_else(|| errors.wanted("character", item)))
            .collect()
    }

    fn number(&self, text: &str) -> Option<Term> {
        let (terms, text) = (self.heap.terms, text.trim_start());
        let text = text.strip_prefix('+').unwrap_or(text);
        let shaped = text.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
            && !text.ends_with(['.', ' ']);
        let term = shaped.then(|| {
            Reader::new(terms, self.database.operators.clone(), text).only_term().ok()
        })??;
        matches!(terms.view(term), View::Int(_) | View::Float(_)).then_some(term)
    }

    fn give_text(&mut self, position: usize, form: Form, text: &str) -> Outcome {
        let terms = self.heap.terms;
        let listed = |item: &dyn Fn(char) -> Term| {
            terms.list(&text.chars().map(item).collect::<Vec<_>>(), atom::NIL)
        };
        let term = match form {
            Form::Atom => terms.atom(text),
            Form::String => terms.string(text),
            Form::Number => {
                self.number(text).ok_or_else(|| self.heap.errors().syntax("illegal_number"))?
            }
            Form::NumberOrAtom => self.number(text).unwrap_or_else(|| terms.atom(text)),
            Form::Codes => listed(&|c| terms.int(u32::from(c).into())),
            Form::Chars => listed(&|c| terms.atom(c.encode_utf8(&mut [0; 4]))),
        };
        self.give(position, term)
    }
}

/// Two forms of one text, of which either may be given.
fn convert(m: &mut Machine, forms: [Form; 2]) -> Outcome {
    if !m.is_var(0) {
        let text = if matches!(forms[0], Form::String) { m.any_text_of(0)? } else { m.text_of(0)? };
        return m.give_text(1, forms[1], &text);
    }
    let given = m.term(1)?;
    let is_list =
        matches!(forms[1], Form::Codes | Form::Chars) && !matches!(m.view(1), View::Str(_));
    let text = if is_list { m.spelling(given)?.into() } else { m.text(given)? };
    m.give_text(0, forms[0], &text)
}

fn length(m: &mut Machine) -> Outcome {
    let length = m.text_of(0)?.chars().count();
    if !m.is_var(1) {
        m.int(1)?;
    }
    m.give_int(1, length as i64)
}

fn change(m: &mut Machine, form: Form, change: fn(&str) -> String) -> Outcome {
    let text = change(&m.text_of(0)?);
    m.give_text(1, form, &text)
}

fn change_any(m: &mut Machine, form: Form) -> Outcome {
    let text = m.any_text_of(0)?;
    m.give_text(1, form, &text)
}

fn number_string(m: &mut Machine) -> Outcome {
    if m.is_var(1) {
        return convert(m, [Form::Number, Form::String]);
    }
    let text = m.any_text_of(1)?;
    m.number(&text)
        .filter(|_| !text.starts_with(char::is_whitespace))
        .map_or(Ok(false), |number| m.give(0, number))
}

/// The ends of the whole are stripped first, and then those of each part. So separators that are
/// padding too count as one when they stand together.
fn split_string(m: &mut Machine) -> Outcome {
    let (text, separators, padding) = (m.any_text_of(0)?, m.any_text_of(1)?, m.any_text_of(2)?);
    m.heap.meter.spend((text.len() * (separators.len() + padding.len()) / 16) as i64)?;
    let (terms, is_padding) = (m.heap.terms, |c: char| padding.contains(c));
    let (mut rest, mut parts) = (text.trim_matches(is_padding), Vec::new());
    loop {
        rest = rest.trim_start_matches(is_padding);
        let split = rest.split_once(|c| separators.contains(c));
        parts.push(terms.string(split.map_or(rest, |(part, _)| part).trim_end_matches(is_padding)));
        let Some((_, later)) = split else { return m.give(3, terms.list(&parts, atom::NIL)) };
        rest = later;
    }
}

fn atom_to_term(m: &mut Machine) -> Outcome {
    let (terms, text) = (m.heap.terms, m.text_of(0)?);
    let mut reader = Reader::new(terms, m.database.operators.clone(), &text);
    let term = reader.only_term().map_err(|_| m.heap.errors().syntax("cannot_read"))?;
    let named = reader.variables().iter().zip(0..).filter(|(name, _)| **name != "_");
    let names: Vec<Term> = named
        .map(|(name, number)| terms.compound(atom::EQUALS, &[terms.atom(name), Term::var(number)]))
        .collect();
    let both = m.heap.thaw(terms.compound(atom::MINUS, &[term, terms.list(&names, atom::NIL)]))?;
    let wanted = m.heap.build(atom::MINUS, &[m.args[1], m.args[2]]);
    m.heap.unify(wanted, both)
}

fn atom_number(m: &mut Machine) -> Outcome {
    if m.is_var(0) {
        return convert(m, [Form::Atom, Form::Number]);
    }
    let (View::Atom(text) | View::Str(text)) = m.view(0) else { return Err(m.wanted("atom", 0)) };
    m.number(text).map_or(Ok(false), |number| m.give(1, number))
}

fn char_code(m: &mut Machine) -> Outcome {
    let given = usize::from(m.is_var(0));
    let item = m.term(given)?;
    let text = m.spelling(m.heap.terms.list(&[item], atom::NIL))?;
    if given == 1 {
        m.give_text(0, Form::Atom, &text)
    } else {
        m.give_int(1, text.chars().map(|c| i64::from(c as u32)).sum())
    }
}

fn join(m: &mut Machine, separator: &str, result: usize) -> Outcome {
    let (list, mut joined) = (m.term(0)?, String::new());
    for (position, item) in m.items(list)?.into_iter().enumerate() {
        joined.extend([if position > 0 { separator } else { "" }, &m.text(item)?]);
        if joined.len() > MAX_TEXT {
            return Err(Halt::Exhausted(Resource::Space));
        }
    }
    if m.is_var(result) {
        m.give_text(result, Form::Atom, &joined)
    } else {
        Ok(m.text_of(result)? == joined)
    }
}

fn join_or_split(m: &mut Machine) -> Outcome {
    let separator = m.text_of(1)?;
    if m.term(0)?.is_ground() || separator.is_empty() {
        return join(m, &separator, 2);
    }
    let (whole, terms) = (m.text_of(2)?, m.heap.terms);
    let parts: Vec<Term> = whole.split(&*separator).map(|part| terms.atom(part)).collect();
    m.give(0, terms.list(&parts, atom::NIL))
}

fn term_to_atom(m: &mut Machine) -> Outcome {
    let (terms, operators) = (m.heap.terms, &m.database.operators);
    if m.is_var(1) {
        let text =
            Writer::new(terms, operators).anonymous().limit(MAX_TEXT).write(m.term(0)?, 1200);
        m.heap.meter.spend(text.len() as i64)?;
        return if text.len() > MAX_TEXT {
            Err(Halt::Exhausted(Resource::Space))
        } else {
            m.give_text(1, Form::Atom, &text)
        };
    }
    let text = m.text_of(1)?;
    let term = Reader::new(terms, operators.clone(), &text)
        .only_term()
        .map_err(|_| m.heap.errors().syntax("cannot_read"))?;
    m.give(0, term)
}
