//! Atoms and strings.

use std::borrow::Cow;

use super::{BuiltinResult, BuiltinTable};
use crate::engine::{Halt, Machine, Resource};
use crate::logic::Functor;
use crate::logic::{Term, View, atom};
use crate::syntax::{Reader, Writer, written};

/// The longest atom that a program may build, in bytes.
pub(super) const MAX_TEXT: usize = 1 << 24;
/// The highest operator priority, at which a whole term is written without parentheses.
pub(super) const MAX_PRIORITY: u16 = 1200;

pub(super) const TABLE: BuiltinTable = &[
    ("atom_codes", 2, |m| convert(m, [TextForm::Atom, TextForm::Codes])),
    ("atom_chars", 2, |m| convert(m, [TextForm::Atom, TextForm::Chars])),
    ("atom_string", 2, |m| convert(m, [TextForm::Atom, TextForm::String])),
    ("number_codes", 2, |m| convert(m, [TextForm::Number, TextForm::Codes])),
    ("number_chars", 2, |m| convert(m, [TextForm::Number, TextForm::Chars])),
    ("string_codes", 2, |m| convert(m, [TextForm::String, TextForm::Codes])),
    ("string_chars", 2, |m| convert(m, [TextForm::String, TextForm::Chars])),
    ("string_to_atom", 2, |m| convert(m, [TextForm::String, TextForm::Atom])),
    ("name", 2, |m| convert(m, [TextForm::NumberOrAtom, TextForm::Codes])),
    ("atom_length", 2, length),
    ("string_length", 2, length),
    ("upcase_atom", 2, |m| map_text(m, TextForm::Atom, str::to_uppercase)),
    ("downcase_atom", 2, |m| map_text(m, TextForm::Atom, str::to_lowercase)),
    ("string_upper", 2, |m| map_text(m, TextForm::String, str::to_uppercase)),
    ("string_lower", 2, |m| map_text(m, TextForm::String, str::to_lowercase)),
    ("atom_number", 2, atom_number),
    ("char_code", 2, char_code),
    ("atomic_list_concat", 2, |m| join(m, "", 1)),
    ("atomic_list_concat", 3, join_or_split),
    ("term_to_atom", 2, term_to_atom),
    ("atom_to_term", 3, atom_to_term),
    ("text_to_string", 2, |m| convert_any_text(m, TextForm::String)),
    ("number_string", 2, number_string),
    ("split_string", 4, split_string),
];

/// A way to represent text as a term.
#[derive(Clone, Copy)]
enum TextForm {
    Atom,
    String,
    Number,
    /// A number if the text reads as one, and otherwise an atom.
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
                return Err(self.heap.errors().type_error("atomic", term));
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
            .map(|item| character(item).ok_or_else(|| errors.type_error("character", item)))
            .collect()
    }

    /// The number that `text` reads as, if any.
    fn number(&self, text: &str) -> Option<Term> {
        let (terms, text) = (self.heap.terms, text.trim_start());
        let text = text.strip_prefix('+').unwrap_or(text);
        let looks_numeric = text.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
            && !text.ends_with(['.', ' ']);
        if !looks_numeric {
            return None;
        }
        let term = Reader::new(terms, self.database.operators.clone(), text).only_term().ok()?;
        matches!(terms.view(term), View::Int(_) | View::Float(_)).then_some(term)
    }

    /// Like [`Machine::unify_text`], but an argument that is ground may hold the text in any form.
    fn match_text(&mut self, position: usize, form: TextForm, text: &str) -> BuiltinResult {
        if self.is_var(position) || !self.term(position)?.is_ground() {
            return self.unify_text(position, form, text);
        }
        let given = self.term(position)?;
        let wants_list = matches!(form, TextForm::Codes | TextForm::Chars);
        Ok(match self.heap.terms.view(given) {
            View::Str(other) => other == text,
            View::Compound(Functor::LIST) => self.spelling(given).is_ok_and(|other| other == text),
            View::Compound(_) => false,
            _ if wants_list => given == atom::NIL && text.is_empty(),
            _ => self.text(given)? == text,
        })
    }

    /// Unifies an argument with `text` in the given form.
    fn unify_text(&mut self, position: usize, form: TextForm, text: &str) -> BuiltinResult {
        let terms = self.heap.terms;
        let listed = |item: &dyn Fn(char) -> Term| {
            terms.list(&text.chars().map(item).collect::<Vec<_>>(), atom::NIL)
        };
        let term = match form {
            TextForm::Atom => terms.atom(text),
            TextForm::String => terms.string(text),
            TextForm::Number => {
                self.number(text).ok_or_else(|| self.heap.errors().syntax("illegal_number"))?
            }
            TextForm::NumberOrAtom => self.number(text).unwrap_or_else(|| terms.atom(text)),
            TextForm::Codes => listed(&|c| terms.int(u32::from(c).into())),
            TextForm::Chars => listed(&|c| terms.atom(c.encode_utf8(&mut [0; 4]))),
        };
        self.unify_arg(position, term)
    }
}

/// Converts between two arguments that hold one text in these `forms`. Either may be the one that
/// is bound.
fn convert(m: &mut Machine, forms: [TextForm; 2]) -> BuiltinResult {
    // A number has many spellings, so one that is given is read.
    let is_read = matches!(forms[0], TextForm::Number) && !m.is_var(1) && m.term(1)?.is_ground();
    if !m.is_var(0) && !is_read {
        let text =
            if matches!(forms[0], TextForm::String) { m.any_text_of(0)? } else { m.text_of(0)? };
        // The built-ins of strings take an atom for a list too.
        let is_atom = !m.is_var(1) && matches!(m.view(1), View::Atom(_)) && m.term(1)? != atom::NIL;
        let takes_atom = is_atom && matches!(forms[0], TextForm::String);
        return m.match_text(1, if takes_atom { TextForm::Atom } else { forms[1] }, &text);
    }
    let given = m.term(1)?;
    let is_list =
        matches!(forms[1], TextForm::Codes | TextForm::Chars) && !matches!(m.view(1), View::Str(_));
    let text = if is_list { m.spelling(given)?.into() } else { m.text(given)? };
    m.unify_text(0, forms[0], &text)
}

fn length(m: &mut Machine) -> BuiltinResult {
    let length = m.text_of(0)?.chars().count();
    if !m.is_var(1) {
        m.int(1)?;
    }
    m.unify_int(1, length as i64)
}

/// Unifies the second argument with the text of the first, after `change`.
fn map_text(m: &mut Machine, form: TextForm, change: fn(&str) -> String) -> BuiltinResult {
    let text = change(&m.text_of(0)?);
    if !m.is_var(1) {
        return Ok(m.text_of(1)? == text);
    }
    m.unify_text(1, form, &text)
}

/// Unifies the second argument with the text of the first, which may be a list.
fn convert_any_text(m: &mut Machine, form: TextForm) -> BuiltinResult {
    let text = m.any_text_of(0)?;
    m.match_text(1, form, &text)
}

fn number_string(m: &mut Machine) -> BuiltinResult {
    if m.is_var(1) {
        return convert(m, [TextForm::Number, TextForm::String]);
    }
    let text = m.any_text_of(1)?;
    m.number(&text)
        .filter(|_| !text.starts_with(char::is_whitespace))
        .map_or(Ok(false), |number| m.unify_arg(0, number))
}

/// `split_string(Text, Separators, Padding, Parts)`. Padding is stripped from the ends of the whole
/// first, and then from those of each part. So adjacent separators count as one if they are padding
/// too.
fn split_string(m: &mut Machine) -> BuiltinResult {
    let (text, separators, padding) = (m.any_text_of(0)?, m.any_text_of(1)?, m.any_text_of(2)?);
    m.heap.meter.spend((text.len() * (separators.len() + padding.len()) / 16) as i64)?;
    let terms = m.heap.terms;
    let is_padding = |c: char| padding.contains(c);
    let mut rest = text.trim_matches(is_padding);
    let mut parts = Vec::new();
    loop {
        rest = rest.trim_start_matches(is_padding);
        let split = rest.split_once(|c| separators.contains(c));
        parts.push(terms.string(split.map_or(rest, |(part, _)| part).trim_end_matches(is_padding)));
        let Some((_, later)) = split else { return m.unify_arg(3, terms.list(&parts, atom::NIL)) };
        rest = later;
    }
}

fn atom_to_term(m: &mut Machine) -> BuiltinResult {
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

fn atom_number(m: &mut Machine) -> BuiltinResult {
    if m.is_var(0) {
        return convert(m, [TextForm::Atom, TextForm::Number]);
    }
    let (View::Atom(text) | View::Str(text)) = m.view(0) else {
        return Err(m.type_error("atom", 0));
    };
    m.number(text).map_or(Ok(false), |number| m.unify_arg(1, number))
}

fn char_code(m: &mut Machine) -> BuiltinResult {
    let given = usize::from(m.is_var(0));
    let item = m.term(given)?;
    let text = m.spelling(m.heap.terms.list(&[item], atom::NIL))?;
    if given == 1 {
        m.unify_text(0, TextForm::Atom, &text)
    } else {
        m.unify_int(1, text.chars().map(|c| i64::from(c as u32)).sum())
    }
}

/// Joins the list in the first argument with `separator`, into the argument at `result`.
fn join(m: &mut Machine, separator: &str, result: usize) -> BuiltinResult {
    let list = m.term(0)?;
    let mut joined = String::new();
    for (position, item) in m.items(list)?.into_iter().enumerate() {
        if position > 0 {
            joined.push_str(separator);
        }
        joined.push_str(&m.text(item)?);
        if joined.len() > MAX_TEXT {
            return Err(Halt::Exhausted(Resource::Space));
        }
    }
    m.unify_text(result, TextForm::Atom, &joined)
}

/// `atomic_list_concat/3`, which splits the atom if the list is not ground and the separator is not
/// empty.
fn join_or_split(m: &mut Machine) -> BuiltinResult {
    let separator = m.text_of(1)?;
    if m.term(0)?.is_ground() || separator.is_empty() {
        return join(m, &separator, 2);
    }
    let (whole, terms) = (m.text_of(2)?, m.heap.terms);
    let parts: Vec<Term> = whole.split(&*separator).map(|part| terms.atom(part)).collect();
    m.unify_arg(0, terms.list(&parts, atom::NIL))
}

fn term_to_atom(m: &mut Machine) -> BuiltinResult {
    let (terms, operators) = (m.heap.terms, &m.database.operators);
    if m.is_var(1) {
        let text = Writer::new(terms, operators)
            .anonymous()
            .limit(MAX_TEXT)
            .write(m.term(0)?, MAX_PRIORITY);
        m.heap.meter.spend(text.len() as i64)?;
        return if text.len() > MAX_TEXT {
            Err(Halt::Exhausted(Resource::Space))
        } else {
            m.unify_text(1, TextForm::Atom, &text)
        };
    }
    let text = m.text_of(1)?;
    let term = Reader::new(terms, operators.clone(), &text)
        .only_term()
        .map_err(|_| m.heap.errors().syntax("cannot_read"))?;
    m.unify_arg(0, term)
}
