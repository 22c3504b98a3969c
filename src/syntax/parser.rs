//! Tokens to terms: operator precedence, on an explicit stack so that any nesting is safe.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::lexer::{Token, too_large};
use super::operators::CLAUSE_PRIORITY;
use super::{Kind, Lexer, Operators, Remark, Span, normalised};
use crate::logic::{Term, Terms, atom};

/// The most arguments of a compound term.
const MAX_ARGUMENTS: usize = u16::MAX as usize;
/// The most constructs that may be open at once. The items of a list are not nested.
const MAX_NESTING: usize = 2_000_000;
/// A text of more than this many bytes is worth a cache of names.
const LONG_TEXT: usize = 1 << 16;
/// The size of that cache, which must be a power of two.
const NAME_CACHE_ENTRIES: usize = 1 << 12;

/// What `"text"` reads as.
#[derive(Clone, Copy)]
pub(super) enum DoubleQuotes {
    String,
    Codes,
    Chars,
    Atom,
}

/// An operator or a bracket that has been read, and waits for the term now being read.
#[derive(Clone, Copy)]
enum OpenConstruct {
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
    /// The items read so far are `items[from..]`.
    List {
        from: usize,
    },
    /// A list after its `|`, whose items are `items[from..]`.
    Tail {
        from: usize,
    },
    Parenthesis,
    Curly,
}

/// Where a term stands: the highest priority it may have, and whether a comma or a bar ends it.
#[derive(Clone, Copy)]
struct TermPosition {
    max_priority: u16,
    is_argument: bool,
}

impl TermPosition {
    const CLAUSE: TermPosition = TermPosition { max_priority: CLAUSE_PRIORITY, is_argument: false };
    const ARGUMENT: TermPosition =
        TermPosition { max_priority: CLAUSE_PRIORITY, is_argument: true };
}

/// Reads terms from a text, with one token of look-ahead.
pub(super) struct Parser<'s, 't> {
    pub(super) terms: &'t Terms,
    pub(super) operators: Operators,
    pub(super) double_quotes: DoubleQuotes,
    pub(super) text: &'s str,
    lexer: Lexer<'s>,
    /// The next token, not consumed yet.
    pub(super) token: Token<'s>,
    /// The span of the token consumed last.
    pub(super) previous: Span,
    /// The names of the current clause's variables, by number.
    pub(super) variables: Vec<&'s str>,
    variable_numbers: FxHashMap<&'s str, u32>,
    position: TermPosition,
    /// The open constructs, innermost last, each with the position that it stands in.
    stack: Vec<(OpenConstruct, TermPosition)>,
    /// The finished arguments and items of all the open compounds and lists.
    items: Vec<Term>,
    /// The atoms of recent names, indexed by hash. Data repeats its names, and a look-up in the
    /// store is slower. Empty for a short text.
    name_cache: Vec<(&'s str, Term)>,
}

impl<'s, 't> Parser<'s, 't> {
    pub(super) fn new(terms: &'t Terms, operators: Operators, text: &'s str, at: usize) -> Self {
        let mut lexer = Lexer::new(text, at);
        let cache_entries = if text.len() - at > LONG_TEXT { NAME_CACHE_ENTRIES } else { 0 };
        Parser {
            terms,
            operators,
            double_quotes: DoubleQuotes::String,
            text,
            token: lexer.significant(),
            lexer,
            previous: Span::new(at, at),
            variables: Vec::new(),
            variable_numbers: FxHashMap::default(),
            position: TermPosition::CLAUSE,
            stack: Vec::new(),
            items: Vec::new(),
            name_cache: vec![("[]", atom::NIL); cache_entries],
        }
    }

    /// Consumes the next token, and returns its kind.
    pub(super) fn advance(&mut self) -> Kind<'s> {
        let token = std::mem::replace(&mut self.token, self.lexer.significant());
        self.previous = token.span;
        token.kind
    }

    /// Consumes the next token if it is `punct`, and returns whether it was.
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

    /// Reads a term, up to but not including its full stop.
    pub(super) fn clause(&mut self) -> Result<Term, Remark> {
        self.term(TermPosition::CLAUSE)
    }

    /// Reads a term that a comma or a bar ends.
    pub(super) fn argument(&mut self) -> Result<Term, Remark> {
        self.term(TermPosition::ARGUMENT)
    }

    fn term(&mut self, position: TermPosition) -> Result<Term, Remark> {
        self.variables.clear();
        self.variable_numbers.clear();
        self.stack.clear();
        self.items.clear();
        self.position = position;
        // `None` while a term is expected, and then that term with its priority.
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
                        Some((construct, position)) => self.resume(construct, position, left)?,
                        None => return Ok(left),
                    },
                },
            };
        }
    }

    /// Suspends `construct` until a term has been read in `inner`. Always returns `None`, which
    /// callers pass on to say that a term is expected next.
    fn wait<T>(&mut self, construct: OpenConstruct, inner: TermPosition) -> Option<T> {
        self.stack.push((construct, std::mem::replace(&mut self.position, inner)));
        None
    }

    /// Reads the start of a term. Returns the term if that is all of it, or `None` if it opened a
    /// construct.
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
            Kind::Name("-") if self.token.span.start() == self.previous.end() => {
                self.after_minus()?
            }
            Kind::Name(name) => {
                let name = self.atom(name);
                self.after_name(name, true)
            }
            Kind::Quoted(name) => self.after_name(terms.atom(&name), false),
            Kind::Punct('[') if self.eat(']') => self.after_name(atom::NIL, false),
            Kind::Punct('[') => {
                self.wait(OpenConstruct::List { from: self.items.len() }, TermPosition::ARGUMENT)
            }
            Kind::Punct('{') if self.eat('}') => self.after_name(atom::CURLY, false),
            Kind::Punct('{') => self.wait(OpenConstruct::Curly, TermPosition::CLAUSE),
            _ => self.wait(OpenConstruct::Parenthesis, TermPosition::CLAUSE),
        })
    }

    /// Continues after a `-` that touches the next token. A number there is negative.
    fn after_minus(&mut self) -> Result<Option<Term>, Remark> {
        Ok(match self.token.kind {
            Kind::Integer(value) => {
                self.advance();
                let negated =
                    0i64.checked_sub_unsigned(value).ok_or_else(|| too_large(self.previous))?;
                Some(self.terms.int(negated))
            }
            Kind::Float(value) => {
                self.advance();
                Some(self.terms.float(-value))
            }
            _ => self.after_name(atom::MINUS, true),
        })
    }

    /// The atom for an unquoted name, from the cache if it is there.
    fn atom(&mut self, name: &'s str) -> Term {
        let terms = self.terms;
        let slot = FxBuildHasher.hash_one(name) as usize & self.name_cache.len().saturating_sub(1);
        match self.name_cache.get_mut(slot) {
            Some(known) if known.0 == name => known.1,
            Some(known) => {
                *known = (name, terms.atom(&normalised(name)));
                known.1
            }
            None => terms.atom(&normalised(name)),
        }
    }

    /// The variable called `name` in this clause. Each `_` is a new one.
    fn variable(&mut self, name: &'s str) -> Term {
        let next = self.variables.len() as u32;
        let number =
            if name == "_" { next } else { *self.variable_numbers.entry(name).or_insert(next) };
        if number == next {
            self.variables.push(name);
        }
        Term::var(number)
    }

    /// Continues after a name. Returns it as an atom, or `None` if it opens a compound or is a
    /// prefix operator.
    fn after_name(&mut self, name: Term, may_be_operator: bool) -> Option<Term> {
        if self.opens_arguments() {
            self.advance();
            return self.wait(
                OpenConstruct::Arguments { name, from: self.items.len() },
                TermPosition::ARGUMENT,
            );
        }
        if !may_be_operator || self.ends_term() {
            return Some(name);
        }
        match self.operators.roles(name).prefix.filter(|_| !self.next_is_only_infix()) {
            Some(prefix) => {
                let priority = prefix.priority.min(self.position.max_priority);
                self.wait(
                    OpenConstruct::Prefix { name, priority },
                    TermPosition { max_priority: prefix.right.min(priority), ..self.position },
                )
            }
            None => Some(name),
        }
    }

    /// Whether the next token is a full stop, a closing bracket, a separator or the end.
    fn ends_term(&self) -> bool {
        matches!(self.token.kind, Kind::End | Kind::Eof | Kind::Punct(')' | ']' | '}' | ',' | '|'))
    }

    /// Whether the next token can only be an infix operator. This tells `- = x`, where the minus is
    /// an atom, from `- - x` and `- =(x)`.
    fn next_is_only_infix(&self) -> bool {
        let Kind::Name(name) = self.token.kind else { return false };
        let roles = self.operators.roles(self.terms.atom(name));
        roles.infix.is_some()
            && roles.prefix.is_none()
            && !self.text[self.token.span.end()..].starts_with('(')
    }

    /// Consumes an operator after `left`, or returns `None` if none fits here. The inner value is a
    /// postfix operator's term and priority, or `None` when an infix operator waits for its right
    /// operand.
    fn operator(&mut self, left: Term, left_priority: u16) -> Option<Option<(Term, u16)>> {
        let name = match self.token.kind {
            Kind::Name(name) => self.terms.atom(name),
            Kind::Punct(',') if !self.position.is_argument => atom::COMMA,
            Kind::Punct('|') if !self.position.is_argument => atom::BAR,
            _ => return None,
        };
        let (roles, max_priority) = (self.operators.roles(name), self.position.max_priority);
        let [infix, postfix] = [roles.infix, roles.postfix]
            .map(|role| role.filter(|op| op.priority <= max_priority && left_priority <= op.left));
        if infix.is_none() && postfix.is_none() {
            return None;
        }
        self.advance();
        Some(match infix.filter(|_| postfix.is_none() || !self.ends_term()) {
            Some(op) => self.wait(
                OpenConstruct::Infix { left, name, priority: op.priority },
                TermPosition { max_priority: op.right, ..self.position },
            ),
            None => postfix.map(|op| (self.terms.compound(name, &[left]), op.priority)),
        })
    }

    /// Hands the finished `term` to the construct that waited for it. Returns the construct's term
    /// and priority if it is now complete, or `None` if it waits for another term.
    fn resume(
        &mut self,
        construct: OpenConstruct,
        position: TermPosition,
        term: Term,
    ) -> Result<Option<(Term, u16)>, Remark> {
        self.position = position;
        let terms = self.terms;
        let closed = match construct {
            OpenConstruct::Prefix { name, priority } => {
                return Ok(Some((terms.compound(name, &[term]), priority)));
            }
            OpenConstruct::Infix { left, name, priority } => {
                return Ok(Some((terms.compound(name, &[left, term]), priority)));
            }
            OpenConstruct::Parenthesis => {
                self.close(')', "`)`")?;
                term
            }
            OpenConstruct::Curly => {
                self.close('}', "`}`")?;
                terms.compound(atom::CURLY, &[term])
            }
            OpenConstruct::Tail { from } => {
                self.close(']', "`]`")?;
                self.take_list(from, term)
            }
            OpenConstruct::List { from } | OpenConstruct::Arguments { from, .. } => {
                self.items.push(term);
                if self.eat(',') {
                    return Ok(self.wait(construct, TermPosition::ARGUMENT));
                }
                match construct {
                    OpenConstruct::Arguments { name, .. } => self.close_arguments(name, from)?,
                    _ if self.eat('|') => {
                        return Ok(self.wait(OpenConstruct::Tail { from }, TermPosition::ARGUMENT));
                    }
                    _ => {
                        self.close(']', "`,`, `|` or `]`")?;
                        self.take_list(from, atom::NIL)
                    }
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

    /// Consumes `punct`, or fails with an error that names what is `wanted`.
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
