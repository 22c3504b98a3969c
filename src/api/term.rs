//! Prolog terms as plain values, apart from any problem.

use std::fmt;
use std::str::FromStr;

use crate::logic::{self, Terms, View, atom};
use crate::problem::Error;
use crate::syntax::{Operators, Reader, Writer};

/// Below this depth, and past this many subterms, the rest of a term stays text. A value of any depth
/// could not be compared or dropped without overflowing the stack.
const DEEPEST: usize = 200;
const MOST_SUBTERMS: usize = 10_000_000;
/// The priority at which an argument is written.
const ARGUMENT_PRIORITY: u16 = 999;

/// A Prolog term. It prints as Prolog, with whatever quotes its names need.
///
/// ```
/// use toil::Term;
///
/// let fact = Term::compound("born", [Term::from("Ann O'Neil"), Term::from(1970)]);
/// assert_eq!(fact.to_string(), r"born('Ann O\'Neil',1970)");
/// assert_eq!(fact.to_string().parse::<Term>()?, fact);
/// # Ok::<(), toil::Error>(())
/// ```
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub enum Term {
    /// A name, such as `ann`.
    Atom(String),
    /// A whole number.
    Integer(i64),
    /// A number with a fraction.
    Float(f64),
    /// A string, such as `"ann"`.
    String(String),
    /// A variable. Those of one clause or answer are numbered from 0, and print as `A`, `B` and so on.
    Variable(u16),
    /// A list that ends in `[]`. Any other is a compound.
    List(Vec<Term>),
    /// A name with arguments.
    Compound(String, Vec<Term>),
    /// The Prolog text of a subterm that lies over 200 deep.
    Deep(String),
}

impl Term {
    /// A name with arguments, or with none an atom.
    pub fn compound<T: Into<Term>>(name: &str, args: impl IntoIterator<Item = T>) -> Term {
        let args: Vec<Term> = args.into_iter().map(Into::into).collect();
        if args.is_empty() { name.into() } else { Term::Compound(name.into(), args) }
    }

    pub(super) fn of(terms: &Terms, term: logic::Term) -> Term {
        Term::within(terms, term, DEEPEST, &mut MOST_SUBTERMS.clone())
    }

    fn within(terms: &Terms, term: logic::Term, depth: usize, room: &mut usize) -> Term {
        let is_full = depth == 0 || *room == 0;
        *room = room.saturating_sub(1);
        let mut each = |parts: &[logic::Term]| {
            parts.iter().map(|&part| Term::within(terms, part, depth - 1, room)).collect()
        };
        match terms.view(term) {
            _ if term == atom::NIL => Term::List(Vec::new()),
            View::Var(number) => Term::Variable(number.min(u16::MAX.into()) as u16),
            View::Int(number) => Term::Integer(number),
            View::Float(number) => Term::Float(number),
            View::Atom(name) => Term::Atom(name.into()),
            View::Str(text) => Term::String(text.into()),
            View::Compound(_) if is_full => Term::Deep(
                Writer::new(terms, &Operators::standard(terms)).write(term, ARGUMENT_PRIORITY),
            ),
            View::Compound(functor) => match terms.items(term) {
                (items, atom::NIL) => Term::List(each(&items)),
                _ => Term::Compound(terms.text(functor.name).into(), each(&terms.args(term))),
            },
        }
    }

    pub(super) fn stored(&self, terms: &Terms) -> logic::Term {
        let each = |parts: &[Term]| parts.iter().map(|part| part.stored(terms)).collect::<Vec<_>>();
        match self {
            Term::Atom(name) => terms.atom(name),
            Term::Integer(number) => terms.int(*number),
            Term::Float(number) => terms.float(*number),
            Term::String(text) => terms.string(text),
            Term::Variable(number) => logic::Term::var((*number).into()),
            Term::List(items) => terms.list(&each(items), atom::NIL),
            Term::Compound(name, args) if args.is_empty() => terms.atom(name),
            Term::Compound(name, args) => terms.compound(terms.atom(name), &each(args)),
            Term::Deep(text) => read(terms, text).unwrap_or_else(|_| terms.atom(text)),
        }
    }
}

fn read(terms: &Terms, text: &str) -> Result<logic::Term, Error> {
    Reader::new(terms, Operators::standard(terms), text).only_term().map_err(|remark| {
        let column = text[..remark.span.start()].chars().count() + 1;
        Error::new(format!("in the term, at column {column}: {}", remark.message))
    })
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let terms = Terms::default();
        out.write_str(
            &Writer::new(&terms, &Operators::standard(&terms))
                .write(self.stored(&terms), ARGUMENT_PRIORITY),
        )
    }
}

impl FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Term, Error> {
        let terms = Terms::default();
        Ok(Term::of(&terms, read(&terms, text)?))
    }
}

/// The atom of that name. Use [`str::parse`] to read Prolog.
impl From<&str> for Term {
    fn from(name: &str) -> Term {
        Term::Atom(name.into())
    }
}

impl From<i64> for Term {
    fn from(number: i64) -> Term {
        Term::Integer(number)
    }
}

impl From<f64> for Term {
    fn from(number: f64) -> Term {
        Term::Float(number)
    }
}

impl<T: Into<Term>> From<Vec<T>> for Term {
    fn from(items: Vec<T>) -> Term {
        Term::List(items.into_iter().map(Into::into).collect())
    }
}
