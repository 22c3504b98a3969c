//! Tokens to terms: operator precedence, on an explicit stack so that any nesting is safe.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::lexer::{Token, too_large};
use super::{Kind, Lexer, Operators, Remark, Span, tidied};
use crate::logic::{Term, Terms, atom};

/// The most arguments of a compound term.
const MAX_ARGUMENTS: usize = u16::MAX as usize;
/// The most constructs that may be open at once. The items of a list are not nested.
const MAX_NESTING: usize = 2_000_000;

/// What `"text"` reads as.
#[derive(Clone, Copy)]
pub(super) enum DoubleQuotes {
    String,
    Codes,
    Chars,
    Atom,
}

/// A construct that waits for the term being read.
#[derive(Clone, Copy)]
enum Waiting {
    Prefix {
        name: Term,
        priority: u16,
    },
    Infix {
        left: Term,
        name: Term,
        priority: u16,
    },
    /// The arguments read so far are `items[from..]`.
    Arguments {
        name: Term,
        from: usize,
    },
    List {
        from: usize,
    },
    Tail {
        from: usize,
    },
    Parenthesis,
    Curly,
}

/// Where a term stands: the highest priority it may have, and whether a comma or a bar ends it.
#[derive(Clone, Copy)]
struct Place {
    max: u16,
    argument: bool,
}

impl Place {
    const CLAUSE: Place = Place { max: 1200, argument: false };
    const ARGUMENT: Place = Place { max: 1200, argument: true };
}

pub(super) struct Parser<'s, 't> {
    pub(super) terms: &'t Terms,
    pub(super) operators: Operators,
    pub(super) double_quotes: DoubleQuotes,
    pub(super) text: &'s str,
    lexer: Lexer<'s>,
    /// The next token, not consumed yet.
    pub(super) token: Token<'s>,
    pub(super) previous: Span,
    /// The names of the current clause's variables, by number.
    pub(super) variables: Vec<&'s str>,
    numbers: FxHashMap<&'s str, u32>,
    place: Place,
    stack: Vec<(Waiting, Place)>,
    items: Vec<Term>,
    /// In a long text, the names met last, by their hashes. Data repeats its names, and the store's
    /// table is far away.
    names: Vec<(&'s str, Term)>,
}

impl<'s, 't> Parser<'s, 't> {
    pub(super) fn new(terms: &'t Terms, operators: Operators, text: &'s str, at: usize) -> Self {
        let mut lexer = Lexer::new(text, at);
        Parser {
            terms,
            operators,
            double_quotes: DoubleQuotes::String,
            text,
            token: lexer.significant(),
            lexer,
            previous: Span::new(at, at),
            variables: Vec::new(),
            numbers: FxHashMap::default(),
            place: Place::CLAUSE,
            stack: Vec::new(),
            items: Vec::new(),
            names: vec![("[]", atom::NIL); if text.len() - at > 1 << 16 { 1 << 12 } else { 0 }],
        }
    }

    pub(super) fn advance(&mut self) -> Kind<'s> {
        let token = std::mem::replace(&mut self.token, self.lexer.significant());
        self.previous = token.span;
        token.kind
    }

    pub(super) fn eat(&mut self, punct: char) -> bool {
        let found = matches!(self.token.kind, Kind::Punct(c) if c == punct);
        if found {
            self.advance();
        }
        found
    }

    /// Whether the next token is a `(` that touches the previous one, and so opens arguments.
    fn opens_arguments(&self) -> bool {
        matches!(self.token.kind, Kind::Punct('('))
            && self.token.span.start() == self.previous.end()
    }

    pub(super) fn clause(&mut self) -> Result<Term, Remark> {
        self.term(Place::CLAUSE)
    }

    pub(super) fn argument(&mut self) -> Result<Term, Remark> {
        self.term(Place::ARGUMENT)
    }

    fn term(&mut self, place: Place) -> Result<Term, Remark> {
        self.variables.clear();
        self.numbers.clear();
        self.stack.clear();
        self.items.clear();
        self.place = place;
        let mut operand = None;
        loop {
            if self.stack.len() > MAX_NESTING {
                return Err(Remark::new(
                    self.previous,
                    format!("a term may be nested at most {MAX_NESTING} deep"),
                ));
            }
            operand = match operand {
                None => self.primary()?.map(|term| (term, 0)),
                Some((left, priority)) => match self.operator(left, priority) {
                    Some(extended) => extended,
                    None => match self.stack.pop() {
                        Some((waiting, place)) => self.resume(waiting, place, left)?,
                        None => return Ok(left),
                    },
                },
            };
        }
    }

    /// Suspends `waiting` until a term has been read in `inner`.
    fn wait<T>(&mut self, waiting: Waiting, inner: Place) -> Option<T> {
        self.stack.push((waiting, std::mem::replace(&mut self.place, inner)));
        None
    }

    /// A term with no operator to its left, or `None` if it opened a construct.
    fn primary(&mut self) -> Result<Option<Term>, Remark> {
        if self.ends_term() || matches!(self.token.kind, Kind::Invalid(_)) {
            return Err(self.expected("a term"));
        }
        let terms = self.terms;
        let codes =
            |text: &str| text.chars().map(|c| terms.int(u32::from(c).into())).collect::<Vec<_>>();
        Ok(match self.advance() {
            Kind::Integer(value) => {
                Some(terms.int(value.try_into().map_err(|_| too_large(self.previous))?))
            }
            Kind::Float(value) => Some(terms.float(value)),
            Kind::Variable(name) if self.opens_arguments() => {
                return Err(Remark::new(
                    self.previous,
                    format!("`{name}` is a variable, so it cannot take arguments"),
                )
                .help("start the name with a lower-case letter, or put it in 'single quotes'"));
            }
            Kind::Variable(name) => Some(self.variable(name)),
            Kind::Codes(text) => Some(terms.list(&codes(&text), atom::NIL)),
            Kind::Text(text) => Some(match self.double_quotes {
                DoubleQuotes::String => terms.string(&text),
                DoubleQuotes::Atom => terms.atom(&text),
                DoubleQuotes::Codes => terms.list(&codes(&text), atom::NIL),
                DoubleQuotes::Chars => terms.list(
                    &text.chars().map(|c| terms.atom(&c.to_string())).collect::<Vec<_>>(),
                    atom::NIL,
                ),
            }),
            Kind::Name("-") if self.token.span.start() == self.previous.end() => match self
                .token
                .kind
            {
                Kind::Integer(value) => {
                    self.advance();
                    Some(terms.int(
                        0i64.checked_sub_unsigned(value).ok_or_else(|| too_large(self.previous))?,
                    ))
                }
                Kind::Float(value) => {
                    self.advance();
                    Some(terms.float(-value))
                }
                _ => self.named(atom::MINUS, true),
            },
            Kind::Name(name) => {
                let name = self.atom(name);
                self.named(name, true)
            }
            Kind::Quoted(name) => self.named(terms.atom(&name), false),
            Kind::Punct('[') if self.eat(']') => self.named(atom::NIL, false),
            Kind::Punct('[') => {
                self.wait(Waiting::List { from: self.items.len() }, Place::ARGUMENT)
            }
            Kind::Punct('{') if self.eat('}') => self.named(atom::CURLY, false),
            Kind::Punct('{') => self.wait(Waiting::Curly, Place::CLAUSE),
            _ => self.wait(Waiting::Parenthesis, Place::CLAUSE),
        })
    }

    fn atom(&mut self, name: &'s str) -> Term {
        let (terms, place) = (
            self.terms,
            FxBuildHasher.hash_one(name) as usize & self.names.len().saturating_sub(1),
        );
        match self.names.get_mut(place) {
            Some(known) if known.0 == name => known.1,
            Some(known) => {
                *known = (name, terms.atom(&tidied(name)));
                known.1
            }
            None => terms.atom(&tidied(name)),
        }
    }

    fn variable(&mut self, name: &'s str) -> Term {
        let next = self.variables.len() as u32;
        let number = if name == "_" { next } else { *self.numbers.entry(name).or_insert(next) };
        if number == next {
            self.variables.push(name);
        }
        Term::var(number)
    }

    /// An atom, or the start of a compound or a prefix operator's term.
    fn named(&mut self, name: Term, may_be_operator: bool) -> Option<Term> {
        if self.opens_arguments() {
            self.advance();
            return self.wait(Waiting::Arguments { name, from: self.items.len() }, Place::ARGUMENT);
        }
        if !may_be_operator || self.ends_term() {
            return Some(name);
        }
        match self.operators.roles(name).prefix.filter(|_| !self.next_is_only_infix()) {
            Some(prefix) => {
                let priority = prefix.priority.min(self.place.max);
                self.wait(
                    Waiting::Prefix { name, priority },
                    Place { max: prefix.right.min(priority), ..self.place },
                )
            }
            None => Some(name),
        }
    }

    fn ends_term(&self) -> bool {
        matches!(self.token.kind, Kind::End | Kind::Eof | Kind::Punct(')' | ']' | '}' | ',' | '|'))
    }

    /// Tells `- = x`, where the minus is an atom, from `- - x` and `- =(x)`.
    fn next_is_only_infix(&self) -> bool {
        let Kind::Name(name) = self.token.kind else { return false };
        let roles = self.operators.roles(self.terms.atom(name));
        roles.infix.is_some()
            && roles.prefix.is_none()
            && !self.text[self.token.span.end()..].starts_with('(')
    }

    /// Takes an infix or postfix operator after `left`, if one fits here.
    fn operator(&mut self, left: Term, left_priority: u16) -> Option<Option<(Term, u16)>> {
        let name = match self.token.kind {
            Kind::Name(name) => self.terms.atom(name),
            Kind::Punct(',') if !self.place.argument => atom::COMMA,
            Kind::Punct('|') if !self.place.argument => atom::BAR,
            _ => return None,
        };
        let (roles, max) = (self.operators.roles(name), self.place.max);
        let [infix, postfix] = [roles.infix, roles.postfix]
            .map(|role| role.filter(|op| op.priority <= max && left_priority <= op.left));
        infix.or(postfix)?;
        self.advance();
        Some(match infix.filter(|_| postfix.is_none() || !self.ends_term()) {
            Some(op) => self.wait(
                Waiting::Infix { left, name, priority: op.priority },
                Place { max: op.right, ..self.place },
            ),
            None => postfix.map(|op| (self.terms.compound(name, &[left]), op.priority)),
        })
    }

    /// Hands the finished `term` to the construct that waited for it.
    fn resume(
        &mut self,
        waiting: Waiting,
        place: Place,
        term: Term,
    ) -> Result<Option<(Term, u16)>, Remark> {
        self.place = place;
        let terms = self.terms;
        let closed = match waiting {
            Waiting::Prefix { name, priority } => {
                return Ok(Some((terms.compound(name, &[term]), priority)));
            }
            Waiting::Infix { left, name, priority } => {
                return Ok(Some((terms.compound(name, &[left, term]), priority)));
            }
            Waiting::Parenthesis => self.close(')', "`)`").map(|()| term)?,
            Waiting::Curly => {
                self.close('}', "`}`").map(|()| terms.compound(atom::CURLY, &[term]))?
            }
            Waiting::Tail { from } => {
                self.close(']', "`]`").map(|()| self.take_list(from, term))?
            }
            Waiting::List { from } | Waiting::Arguments { from, .. } => {
                self.items.push(term);
                if self.eat(',') {
                    return Ok(self.wait(waiting, Place::ARGUMENT));
                }
                match waiting {
                    Waiting::Arguments { name, .. } => self.close_arguments(name, from)?,
                    _ if self.eat('|') => {
                        return Ok(self.wait(Waiting::Tail { from }, Place::ARGUMENT));
                    }
                    _ => self
                        .close(']', "`,`, `|` or `]`")
                        .map(|()| self.take_list(from, atom::NIL))?,
                }
            }
        };
        Ok(Some((closed, 0)))
    }

    fn close_arguments(&mut self, name: Term, from: usize) -> Result<Term, Remark> {
        self.close(')', "`,` or `)`")?;
        if self.items.len() - from > MAX_ARGUMENTS {
            return Err(Remark::new(
                self.previous,
                format!("a term may have at most {MAX_ARGUMENTS} arguments"),
            ));
        }
        let term = self.terms.compound(name, &self.items[from..]);
        self.items.truncate(from);
        Ok(term)
    }

    fn take_list(&mut self, from: usize, tail: Term) -> Term {
        let list = self.terms.list(&self.items[from..], tail);
        self.items.truncate(from);
        list
    }

    pub(super) fn close(&mut self, punct: char, wanted: &str) -> Result<(), Remark> {
        if self.eat(punct) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    /// The error for meeting the next token instead of what is `wanted`.
    pub(super) fn expected(&self, wanted: &str) -> Remark {
        let span = self.token.span;
        let found: String = self.text[span.range()].chars().take(30).collect();
        let remark = Remark::new(span, format!("expected {wanted}, found `{found}`"));
        match &self.token.kind {
            Kind::Invalid(remark) => (**remark).clone(),
            Kind::Eof => Remark::new(self.previous, format!("expected {wanted} after this")),
            Kind::Name(".") => remark.help("a full stop needs a space or a line break after it"),
            Kind::Name(name) if self.operators.roles(self.terms.atom(name)).infix.is_some() => {
                remark.help("the operators' priorities clash here; add parentheses")
            }
            Kind::Punct('(') => remark.help("leave no space between a name and its `(`"),
            _ => remark,
        }
    }
}
