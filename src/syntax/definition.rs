//! Parsing one metarule, such as `P(x,y) :- Q(x,z), R(z,y)`, and telling its kind from its shape.

use super::lexer::is_word;
use super::parser::Parser;
use super::{Constrained, Constraint, Kind, Lexer, Metarule, Operators, Remark, Span, normalised};
use crate::logic::{
    Arg, COMPARISONS, General, Literal, MAX_ARITY, MAX_LITERALS, Rule, Sign, Slot, Symbol, Terms,
};

/// The parser of one metarule's definition.
pub(super) struct DefinitionParser<'s, 't> {
    parser: Parser<'s, 't>,
    /// The names of the predicate variables, by number.
    symbols: Vec<&'s str>,
    /// The first-order variables, by number.
    variables: Vec<Variable<'s>>,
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
        while more {
            self.parser.advance();
            if rule.length() == MAX_LITERALS {
                return Err(Remark::new(
                    self.parser.token.span,
                    format!("a metarule has at most {MAX_LITERALS} literals"),
                ));
            }
            rule.body.push(self.body_literal()?);
            more = self.parser.token.kind == Kind::Punct(',');
        }
        let span = start.to(self.parser.previous);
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
                Constrained::Symbol(Symbol::Variable(at as u8))
            } else if let Some(at) = self.variable_number(name) {
                Constrained::Constant(Arg::Existential(at as u8))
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

    /// Reads a call, `\+` and a call, or a comparison of two arguments.
    fn body_literal(&mut self) -> Result<Literal, Remark> {
        if self.parser.token.kind == Kind::Name("\\+") {
            self.parser.advance();
            let is_bracketed = self.parser.eat('(');
            let literal = self.literal()?;
            if is_bracketed {
                self.parser.close(')', "`)`")?;
            }
            return Ok(Literal { sign: Sign::Negated, ..literal });
        }
        let terms = self.parser.terms;
        let next = Lexer::new(self.parser.text, self.parser.token.span.end()).significant().kind;
        let Some(name) = COMPARISONS.into_iter().find(|&name| next == Kind::Name(terms.text(name)))
        else {
            return self.literal();
        };
        if !matches!(self.parser.token.kind, Kind::Name(_) | Kind::Variable(_)) {
            return Err(self.parser.expected("a variable before the comparison"));
        }
        let left = self.argument()?;
        self.parser.advance();
        Ok(Literal::comparison(name, left, self.argument()?))
    }

    fn literal(&mut self) -> Result<Literal, Remark> {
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
                Symbol::Variable(number as u8)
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
    /// variable is existential, and a ground term is a constant.
    fn argument(&mut self) -> Result<Arg, Remark> {
        let span = self.parser.token.span;
        let is_call = self.parser.text[span.end()..].starts_with('(');
        let (name, universal) = match self.parser.token.kind {
            Kind::Name(name) if name.starts_with(is_word) && !is_call => (name, true),
            Kind::Variable(name) => (name, name == "_"),
            _ => {
                let term = self.parser.argument()?;
                if !term.is_ground() {
                    let span = span.to(self.parser.previous);
                    return Err(Remark::new(span, "an argument is a variable or a ground term"));
                }
                return Ok(Arg::Constant(term));
            }
        };
        self.parser.advance();
        let number = self.variable_number(name).unwrap_or(self.variables.len());
        if number == self.variables.len() {
            self.variables.push(Variable { name, first_use: span, uses: 0 });
        }
        self.variables[number].uses += 1;
        Ok(if universal { Arg::Universal(number as u8) } else { Arg::Existential(number as u8) })
    }

    /// The number of the first-order variable `name`, if it has occurred. Each `_` is a new one.
    fn variable_number(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name == name && name != "_")
    }
}
