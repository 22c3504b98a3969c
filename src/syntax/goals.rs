//! Parsing one goal of a metarule's body: a call, a test, or a quantified part.

use super::definition::DefinitionParser;
use super::{Kind, Lexer, Remark, Span};
use crate::logic::{
    ARITHMETIC, COMPARISONS, Literal, MAX_LITERALS, Quantifier, Rule, Sign, Symbol, Term,
};

impl<'s> DefinitionParser<'s, '_> {
    /// Reads a goal, and adds its literals to the body of `rule`.
    pub(super) fn goal(&mut self, rule: &mut Rule) -> Result<(), Remark> {
        let (start, span) = (rule.body.len(), self.parser.token.span);
        if self.parser.token.kind == Kind::Name("aggregate_all") && self.is_aggregate() {
            return self.aggregate(rule);
        } else if self.parser.token.kind != Kind::Name("\\+") || self.ahead(1) != Kind::Punct('(') {
            return self.test_or_call(rule);
        }
        self.parser.advance();
        let count = self.conjunction(rule)?;
        match rule.body.last_mut() {
            Some(only) if count == 1 && only.is_call() => only.sign = Sign::Negated,
            _ => {
                let variable = rule.first_local(start).ok_or_else(|| self.not_a_part(span))?;
                self.quantify(rule, (start, span), Literal::none(variable))?;
            }
        }
        Ok(())
    }

    /// The kind of the token that is `count` after the present one.
    fn ahead(&self, count: usize) -> Kind<'s> {
        let mut lexer = Lexer::new(self.parser.text, self.parser.token.span.end());
        (1..count).for_each(|_| drop(lexer.significant()));
        lexer.significant().kind
    }

    /// Whether `aggregate_all` has a goal inside it. Otherwise it is only the name of a predicate.
    fn is_aggregate(&self) -> bool {
        self.ahead(3) == Kind::Punct('(')
            || self.ahead(2) == Kind::Name("count")
                && [4, 5].iter().any(|&at| self.ahead(at) == Kind::Punct('('))
    }

    /// Reads one literal, or several in brackets, and returns how many there were.
    fn conjunction(&mut self, rule: &mut Rule) -> Result<usize, Remark> {
        let (is_bracketed, mut count) = (self.parser.eat('('), 0);
        while count == 0 || is_bracketed && rule.length() < MAX_LITERALS && self.parser.eat(',') {
            self.test_or_call(rule)?;
            count += 1;
        }
        if is_bracketed {
            self.parser.close(')', "`,` or `)`")?;
        }
        Ok(count)
    }

    /// Reads `aggregate_all(Kind, Goals, n), n >= Threshold`.
    fn aggregate(&mut self, rule: &mut Rule) -> Result<(), Remark> {
        let (start, span) = (rule.body.len(), self.parser.token.span);
        self.parser.advance();
        self.parser.close('(', "`(`")?;
        let is_named = |known: &&(Quantifier, &str)| self.parser.token.kind == Kind::Name(known.1);
        let Some(&(quantifier, _)) = Quantifier::AGGREGATES.iter().find(is_named) else {
            return Err(self.parser.expected("`count`, `sum`, `min` or `max`"));
        };
        self.parser.advance();
        let mut variable = None;
        if quantifier.reads_values() {
            self.parser.close('(', "`(`")?;
            variable = Some(self.argument()?);
            self.parser.close(')', "`)`")?;
        }
        self.parser.close(',', "`,`")?;
        self.conjunction(rule)?;
        self.parser.close(',', "`,`")?;
        let result = self.parser.advance();
        self.parser.close(')', "`)`")?;
        let is_compared = self.parser.eat(',') && self.parser.advance() == result;
        let Some(name) = self.order().filter(|_| is_compared && matches!(result, Kind::Name(_)))
        else {
            let remark = Remark::new(
                span.to(self.parser.previous),
                "an aggregate is followed by its threshold",
            );
            return Err(remark.help("write `aggregate_all(count, Q(x,_), n), n >= X`"));
        };
        self.parser.advance();
        let variable = variable.or(rule.first_local(start)).ok_or_else(|| self.not_a_part(span))?;
        let test = Literal::comparison(name, variable, self.argument()?);
        self.quantify(rule, (start, span), Literal { sign: Sign::Quantified(quantifier), ..test })
    }

    /// Puts the literals from `start` on, whose text begins at `span`, under a quantifier.
    fn quantify(
        &mut self,
        rule: &mut Rule,
        (start, span): (usize, Span),
        quantifier: Literal,
    ) -> Result<(), Remark> {
        rule.body.push(quantifier);
        if !rule.ends_in_a_part(start) {
            return Err(self.not_a_part(span));
        }
        self.close_scope(rule, start);
        Ok(())
    }

    fn not_a_part(&self, start: Span) -> Remark {
        Remark::new(
            start.to(self.parser.previous),
            "the literals under a quantifier must be one part",
        )
        .help("link them by variables that occur nowhere else, as in `\\+ (Q(x,y), R(y))`")
    }

    /// The present token, if it is `<`, `=<`, `>` or `>=`.
    fn order(&self) -> Option<Term> {
        let is_written =
            |&name: &Term| self.parser.token.kind == Kind::Name(self.parser.terms.text(name));
        ARITHMETIC.iter().copied().find(is_written)
    }

    /// Reads a call, `\+` and a call, or a comparison, and adds it after the patterns in it.
    fn test_or_call(&mut self, rule: &mut Rule) -> Result<(), Remark> {
        let (terms, next) = (self.parser.terms, self.ahead(1));
        let compared = COMPARISONS.into_iter().find(|&name| next == Kind::Name(terms.text(name)));
        let literal = if self.parser.token.kind == Kind::Name("\\+") {
            self.parser.advance();
            Literal { sign: Sign::Negated, ..self.literal()? }
        } else if compared.is_none() && !matches!(next, Kind::Name("+" | "-")) {
            self.literal()?
        } else if matches!(self.parser.token.kind, Kind::Name(_) | Kind::Variable(_)) {
            self.comparison(compared)?
        } else {
            return Err(self.parser.expected("a variable before the comparison"));
        };
        rule.body.extend(self.patterns.drain(..).chain([literal]));
        Ok(())
    }

    /// Reads `x < y` if its symbol is known, or else `x + y < Z` or `x - y < Z`.
    fn comparison(&mut self, symbol: Option<Term>) -> Result<Literal, Remark> {
        let left = self.argument()?;
        let operator = self.parser.advance();
        let right = self.argument()?;
        if let Some(name) = symbol {
            return Ok(Literal::comparison(name, left, right));
        }
        let name = self.order().ok_or_else(|| self.parser.expected("`<`, `=<`, `>` or `>=`"))?;
        self.parser.advance();
        Ok(Literal {
            sign: if operator == Kind::Name("+") { Sign::Sum } else { Sign::Difference },
            symbol: Symbol::Fixed(name),
            args: smallvec::smallvec![left, right, self.argument()?],
        })
    }
}
