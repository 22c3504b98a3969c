//! Parsing one metarule, such as `P(x,y) :- Q(x,z), R(z,y)`, and telling its kind from its shape.

use super::lexer::is_word;
use super::parser::Parser;
use super::patterns::pattern_predicate;
use super::{Constrained, Constraint, Kind, Lexer, Metarule, Operators, Remark, Span, normalised};
use crate::logic::{
    Arg, General, Literal, MAX_ARITY, MAX_LITERALS, Rule, SHORT_RULE, Slot, Symbol, Term, Terms,
};

/// The parser of one metarule's definition.
pub(super) struct DefinitionParser<'s, 't> {
    pub(super) parser: Parser<'s, 't>,
    /// The names of the predicate variables, by number.
    symbols: Vec<&'s str>,
    /// The first-order variables, by number.
    variables: Vec<Variable<'s>>,
    /// The names that stand alone as an argument anywhere in the metarule.
    plain_names: Vec<&'s str>,
    /// The literals for the patterns that have been read, and that the body does not have yet.
    pub(super) patterns: Vec<Literal>,
}

/// A first-order variable of the metarule being read.
struct Variable<'s> {
    name: &'s str,
    first_use: Span,
    uses: usize,
}

impl<'s, 't> DefinitionParser<'s, 't> {
    pub(super) fn new(
        terms: &'t Terms,
        operators: &Operators,
        text: &'s str,
        start: usize,
    ) -> Self {
        DefinitionParser {
            parser: Parser::new(terms, operators.clone(), text, start),
            symbols: Vec::new(),
            variables: Vec::new(),
            plain_names: names_in(text, start, true),
            patterns: Vec::new(),
        }
    }

    /// Reads the rest of the text as a metarule, with its `where` goal if it has one.
    pub(super) fn metarule(
        mut self,
        warnings: &mut Vec<Remark>,
    ) -> Result<(Metarule, Option<Constraint>), Remark> {
        let start = self.parser.token.span;
        let mut rule = Rule { head: self.literal()?, body: Vec::new() };
        let mut more = matches!(self.parser.token.kind, Kind::Name(":-" | "<-" | "←"));
        rule.body.append(&mut self.patterns);
        while more {
            self.parser.advance();
            if rule.length() >= MAX_LITERALS {
                return Err(Remark::new(
                    self.parser.token.span,
                    format!("a metarule has at most {MAX_LITERALS} literals"),
                ));
            }
            self.goal(&mut rule)?;
            more = self.parser.token.kind == Kind::Punct(',');
        }
        let span = start.to(self.parser.previous);
        if rule.length() > MAX_LITERALS {
            let message =
                format!("a metarule has at most {MAX_LITERALS} literals, and each pattern is one");
            return Err(Remark::new(span, message));
        }
        let constraint = match self.parser.token.kind {
            Kind::Name("where") => Some(self.constraint(start)?),
            _ => None,
        };
        let has_full_stop = self.parser.token.kind == Kind::End;
        if has_full_stop {
            self.parser.advance();
        }
        if self.parser.token.kind != Kind::Eof {
            let wanted = if has_full_stop {
                "one metarule on a line"
            } else if rule.body.is_empty() {
                "`:-` or a full stop"
            } else {
                "`,` or a full stop"
            };
            return Err(self.parser.expected(wanted));
        }
        match self.classify(rule, span, warnings)? {
            Metarule::General(general) if general.length() > SHORT_RULE => {
                let message =
                    format!("a punch or matrix metarule has at most {SHORT_RULE} literals");
                Err(Remark::new(span, message).help("`P :- ...` stands for clauses of any length"))
            }
            Metarule::Sort(rule) if constraint.is_some() && !rule.is_simple() => {
                let message = format!(
                    "a metarule with a `where` has at most {SHORT_RULE} literals, and no quantifier or arithmetic"
                );
                Err(Remark::new(span, message))
            }
            Metarule::General(_) if constraint.is_some() => {
                Err(Remark::new(span, "only a sort metarule can have a `where`").help(
                    "to constrain every clause, define metarule_constraints/2 in the background",
                ))
            }
            metarule => Ok((metarule, constraint)),
        }
    }

    /// Reads `where` and its goal. `start` is the span of the metarule's first token.
    fn constraint(&mut self, start: Span) -> Result<Constraint, Remark> {
        self.parser.advance();
        let goal = self.parser.clause()?;
        let meaning = |name: &&str| {
            if let Some(at) = self.symbols.iter().position(|known| known == name) {
                Constrained::Symbol(Symbol::Variable(at as u16))
            } else if let Some(at) = self.variable_number(name) {
                Constrained::Constant(Arg::Existential(at as u16))
            } else {
                Constrained::Local
            }
        };
        let text = self.parser.text[start.to(self.parser.previous).range()].to_owned();
        Ok(Constraint {
            goal,
            variables: self.parser.variables.iter().map(meaning).collect(),
            text,
        })
    }

    /// Decides from its shape whether `rule` is a punch, matrix or sort metarule, and warns of
    /// likely mistakes in a sort metarule.
    fn classify(
        &self,
        rule: Rule,
        span: Span,
        warnings: &mut Vec<Remark>,
    ) -> Result<Metarule, Remark> {
        let is_punch = |literal: &Literal| literal.args.is_empty() && literal.functor().is_none();
        let args = || rule.literals().flat_map(|literal| &literal.args);
        let shares_nothing = self.symbols.len()
            == rule.literals().filter(|literal| literal.functor().is_none()).count()
            && self.variables.len() == args().count();
        let has_constants = args().any(|arg| matches!(arg, Arg::Existential(_)));
        if shares_nothing && !rule.body.is_empty() && !has_constants && rule.is_definite() {
            let slot = |literal: &Literal| Slot {
                arity: (!is_punch(literal)).then_some(literal.args.len()),
                symbol: literal.functor().map(|functor| functor.name),
            };
            return Ok(Metarule::General(General {
                head: slot(&rule.head),
                body: rule.body.iter().map(slot).collect(),
            }));
        }
        if rule.literals().any(is_punch) {
            return Err(Remark::new(
                span,
                "a literal without arguments belongs in a punch metarule, which shares no variable",
            )
            .help("write `P :- Q, R.`, or give every literal its arguments"));
        }
        if has_constants
            && !rule.body.is_empty()
            && !args().any(|arg| matches!(arg, Arg::Universal(_)))
        {
            warnings.push(
                Remark::new(
                    span,
                    "every argument here is existential, so each clause learned will be ground",
                )
                .help(
                    "in a metarule, ordinary variables are lower case: `P(x,y) :- Q(x,z), R(z,y).`",
                ),
            );
        }
        for Variable { name, first_use, uses } in &self.variables {
            if *uses == 1
                && name.starts_with(char::is_lowercase)
                && name.chars().filter(|c| c.is_alphabetic()).count() > 1
            {
                warnings.push(
                    Remark::new(
                        *first_use,
                        format!("`{name}` is a variable, and occurs only once"),
                    )
                    .help(format!("write '{name}' in quotes for the constant")),
                );
            }
        }
        Ok(Metarule::Sort(rule))
    }

    pub(super) fn literal(&mut self) -> Result<Literal, Remark> {
        let symbol = match &self.parser.token.kind {
            Kind::Variable(name) => {
                let number = self
                    .symbols
                    .iter()
                    .position(|known| known == name)
                    .unwrap_or(self.symbols.len());
                if number == self.symbols.len() {
                    self.symbols.push(name);
                }
                Symbol::Variable(number as u16)
            }
            Kind::Name(name) if !matches!(*name, ":-" | "<-" | "←") => {
                Symbol::Fixed(self.parser.terms.atom(&normalised(name)))
            }
            Kind::Quoted(name) => Symbol::Fixed(self.parser.terms.atom(name)),
            _ => return Err(self.parser.expected("a literal")),
        };
        self.parser.advance();
        let mut literal = Literal::call(symbol, Default::default());
        if self.parser.eat('(') {
            loop {
                literal.args.push(self.argument()?);
                if literal.args.len() > MAX_ARITY {
                    return Err(Remark::new(
                        self.parser.previous,
                        format!("a literal has at most {MAX_ARITY} arguments"),
                    ));
                }
                if !self.parser.eat(',') {
                    break;
                }
            }
            self.parser.close(')', "`,` or `)`")?;
        }
        Ok(literal)
    }

    /// Reads an argument. A lower-case name or `_` is a universal variable, any other Prolog
    /// variable is existential, and any other term is a constant or a pattern.
    pub(super) fn argument(&mut self) -> Result<Arg, Remark> {
        let span = self.parser.token.span;
        let is_call = self.parser.text[span.end()..].starts_with('(');
        let (name, universal) = match self.parser.token.kind {
            Kind::Name(name) if name.starts_with(is_word) && !is_call => (name, true),
            Kind::Variable(name) => (name, name == "_"),
            _ => {
                let term = self.parser.argument()?;
                return self.term(term, span.to(self.parser.previous));
            }
        };
        self.parser.advance();
        let number = self.variable(name, span);
        Ok(if universal { Arg::Universal(number) } else { Arg::Existential(number) })
    }

    /// Notes a use of a variable, and returns its number.
    fn variable(&mut self, name: &'s str, span: Span) -> u16 {
        let number = self.variable_number(name).unwrap_or(self.variables.len());
        if number == self.variables.len() {
            self.variables.push(Variable { name, first_use: span, uses: 0 });
        }
        self.variables[number].uses += 1;
        number as u16
    }

    /// The argument for the term that was read at `span`. It is a pattern if it has `_`, a name for
    /// the tail of a list, or a name that is a variable elsewhere. Each bare name in it is then a
    /// variable.
    fn term(&mut self, term: Term, span: Span) -> Result<Arg, Remark> {
        let (terms, text) = (self.parser.terms, &self.parser.text[..span.end()]);
        let names = names_in(text, span.start(), false);
        let is_tail =
            |name: &&str| terms.items(term).1 == terms.atom(name) && !terms.args(term).is_empty();
        if term.is_ground()
            && !names.iter().any(|name| self.plain_names.contains(name) || is_tail(name))
        {
            return Ok(Arg::Constant(term));
        } else if terms.subterms(term, SHORT_RULE * MAX_ARITY).is_none() {
            return Err(Remark::new(span, "this pattern is too large for a metarule"));
        }
        self.pattern(term, &names, span)
    }

    /// The argument for a part of a pattern. A compound with a variable in it adds a literal.
    fn pattern(&mut self, term: Term, names: &[&'s str], span: Span) -> Result<Arg, Remark> {
        let terms = self.parser.terms;
        let named = |part: Term| names.iter().copied().find(|name| terms.atom(name) == part);
        if let Some(number) = term.as_var() {
            return match self.parser.variables.get(number as usize).copied().unwrap_or("_") {
                "_" => Ok(Arg::Universal(self.variable("_", span))),
                _ => {
                    Err(Remark::new(span, "an argument is a variable, a ground term or a pattern")
                        .help("the variables of a pattern are lower case, as in `[h|t]`"))
                }
            };
        } else if let Some(name) = named(term) {
            return Ok(Arg::Universal(self.variable(name, span)));
        }
        let is_constant = term.is_ground()
            && terms.replaced(term, |part| named(part).map(|_| Term::var(0))) == term;
        let Some(compound) = terms.functor(term).filter(|_| !is_constant) else {
            return Ok(Arg::Constant(term));
        };
        if compound.arity as usize >= MAX_ARITY || self.patterns.len() == SHORT_RULE {
            return Err(Remark::new(span, "this pattern is too large for a metarule"));
        }
        let (whole, place) = (Arg::Universal(self.variable("_", span)), self.patterns.len());
        let symbol = Symbol::Fixed(pattern_predicate(terms, compound).name);
        self.patterns.push(Literal::call(symbol, smallvec::smallvec![whole]));
        for part in terms.args(term) {
            let arg = self.pattern(part, names, span)?;
            self.patterns[place].args.push(arg);
        }
        Ok(whole)
    }

    /// Ends the scope of the variables that only the literals from `start` on have, so that their
    /// names are free again.
    pub(super) fn close_scope(&mut self, rule: &Rule, start: usize) {
        for arg in rule.body[start..].iter().flat_map(|literal| &literal.args) {
            if let (&Arg::Universal(number), false) = (arg, rule.head.args.contains(arg)) {
                self.variables[usize::from(number)].name = "_";
            }
        }
    }

    /// The number of the first-order variable `name`, if it has occurred. Each `_` is a new one.
    fn variable_number(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name == name && name != "_")
    }
}

/// The bare lower-case names from the byte `start` of `text` on, up to any `where`. If `are_plain`,
/// only those that are a whole argument of a literal.
fn names_in(text: &str, start: usize, are_plain: bool) -> Vec<&str> {
    let (mut lexer, mut depth, mut names) = (Lexer::new(text, start), 0, Vec::new());
    loop {
        let token = lexer.significant();
        match token.kind {
            Kind::Eof => return names,
            Kind::Name("where") if depth == 0 => return names,
            Kind::Punct('(' | '[') => depth += 1,
            Kind::Punct(')' | ']') => depth -= 1,
            Kind::Name(name) if name.starts_with(is_word) && (depth == 1 || !are_plain) => {
                names.extend((!text[token.span.end()..].starts_with('(')).then_some(name));
            }
            _ => {}
        }
    }
}
