//! A Prolog text, clause by clause. An error costs one clause, and reading goes on.

use super::parser::{DoubleQuotes, Parser};
use super::{Kind, Operators, Remark, Span, dcg};
use crate::logic::{Term, Terms, View, atom};

/// A clause or a directive, with its span in the text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sentence {
    pub(crate) term: Term,
    pub(crate) span: Span,
}

/// An iterator over the clauses and directives of a text. It translates grammar rules, and itself
/// obeys `op/3` and `double_quotes`.
pub(crate) struct Reader<'s, 't> {
    parser: Parser<'s, 't>,
    /// The number of directives read so far. Any of them may have changed how text reads.
    directives: usize,
}

impl<'s, 't> Reader<'s, 't> {
    pub(crate) fn new(terms: &'t Terms, operators: Operators, text: &'s str) -> Self {
        Reader::starting_at(terms, operators, text, 0)
    }

    pub(crate) fn starting_at(
        terms: &'t Terms,
        operators: Operators,
        text: &'s str,
        byte: usize,
    ) -> Self {
        Reader { parser: Parser::new(terms, operators, text, byte), directives: 0 }
    }

    /// A reader like this one, at another byte.
    pub(super) fn moved_to(&self, at: usize) -> Self {
        let mut parser =
            Parser::new(self.parser.terms, self.parser.operators.clone(), self.parser.text, at);
        parser.double_quotes = self.parser.double_quotes;
        Reader { parser, directives: self.directives }
    }

    pub(super) fn text(&self) -> &'s str {
        self.parser.text
    }

    /// The byte at which the next sentence starts.
    pub(super) fn offset(&self) -> usize {
        self.parser.token.span.start()
    }

    pub(super) fn directives(&self) -> usize {
        self.directives
    }

    /// The operators in force after what has been read.
    pub(crate) fn operators(&self) -> &Operators {
        &self.parser.operators
    }

    /// The variable names of the last term read, by number.
    pub(crate) fn variables(&self) -> &[&'s str] {
        &self.parser.variables
    }

    /// Reads the whole text as one term, whose full stop is optional.
    pub(crate) fn only_term(&mut self) -> Result<Term, Remark> {
        let term = self.parser.clause()?;
        if self.parser.token.kind == Kind::End {
            self.parser.advance();
        }
        if self.parser.token.kind == Kind::Eof {
            Ok(term)
        } else {
            Err(self.parser.expected("an operator or the end"))
        }
    }

    fn sentence(&mut self) -> Result<Sentence, Remark> {
        let start = self.parser.token.span;
        let term = match self.parser.clause() {
            Ok(term) => term,
            Err(remark) => {
                self.skip_clause(start);
                return Err(remark);
            }
        };
        if self.parser.token.kind != Kind::End {
            let remark = if self.parser.token.kind == Kind::Eof || self.starts_line() {
                Remark::new(self.parser.previous, "a full stop is missing after this")
            } else {
                self.parser.expected("an operator or a full stop")
            };
            self.skip_clause(start);
            return Err(remark);
        }
        self.parser.advance();
        let span = start.to(self.parser.previous);
        let term = self.expand(term).map_err(|message| Remark::new(span, message))?;
        Ok(Sentence { term, span })
    }

    /// The clause for a grammar rule, or else `term` itself. Obeys `term` if it is a directive.
    fn expand(&mut self, term: Term) -> Result<Term, &'static str> {
        let terms = self.parser.terms;
        if let Some([head, body]) = terms.unpack(term, atom::GRAMMAR) {
            return dcg::translate_rule(terms, head, body, self.parser.variables.len() as u32);
        }
        if let Some([goal]) = terms.unpack(term, atom::NECK) {
            self.obey(goal)?;
        }
        Ok(term)
    }

    /// Whether the next token is a name in the first column, as a new clause usually is.
    fn starts_line(&self) -> bool {
        matches!(self.parser.token.kind, Kind::Name(_) | Kind::Quoted(_))
            && self.parser.text[..self.parser.token.span.start()].ends_with('\n')
    }

    /// Recovers from an error in the clause whose first token is at `start`. Skips past the next
    /// full stop, or up to a later name in the first column.
    fn skip_clause(&mut self, start: Span) {
        while self.parser.token.span == start || !self.starts_line() {
            if matches!(self.parser.advance(), Kind::End | Kind::Eof) {
                break;
            }
        }
    }

    /// Acts on the parts of a directive that change how later text reads.
    fn obey(&mut self, directive: Term) -> Result<(), &'static str> {
        let terms = self.parser.terms;
        self.directives += 1;
        let mut goals = vec![directive];
        while let Some(goal) = goals.pop() {
            match (terms.text(terms.name(goal)), &terms.args(goal)[..]) {
                (",", &[first, second]) => goals.extend([second, first]),
                ("module", &[_, exports]) => goals.extend(terms.items(exports).0),
                ("op", &[priority, kind, names]) => self.declare(priority, kind, names)?,
                ("use_module", &[library, ..])
                    if terms.args(library).iter().any(|&name| terms.text(name) == "clpfd") =>
                {
                    self.parser.operators.add_clpfd(terms);
                }
                ("set_prolog_flag", &[flag, value]) if terms.text(flag) == "double_quotes" => {
                    self.parser.double_quotes = match terms.text(value) {
                        "string" => DoubleQuotes::String,
                        "codes" => DoubleQuotes::Codes,
                        "chars" => DoubleQuotes::Chars,
                        "atom" => DoubleQuotes::Atom,
                        _ => return Err("double_quotes is one of string, codes, chars and atom"),
                    };
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Obeys `op(priority, kind, names)`.
    fn declare(&mut self, priority: Term, kind: Term, names: Term) -> Result<(), &'static str> {
        let terms = self.parser.terms;
        let View::Int(priority @ 0..=1200) = terms.view(priority) else {
            return Err("an operator's priority is an integer from 0 to 1200");
        };
        let (mut names, tail) = terms.items(names);
        // A single name is the tail of a list with no items.
        if tail != atom::NIL {
            names.push(tail);
        }
        for name in names {
            let name = terms.unpack(name, atom::COLON).map_or(name, |[_, name]| name);
            if !matches!(terms.view(name), View::Atom(_)) || name == atom::COMMA {
                return Err("an operator's name is an atom other than the comma");
            }
            if !self.parser.operators.declare(priority as u16, terms.text(kind), name) {
                return Err("an operator's type is one of xfx, xfy, yfx, fx, fy, xf and yf");
            }
        }
        Ok(())
    }
}

impl Iterator for Reader<'_, '_> {
    type Item = Result<Sentence, Remark>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.parser.token.kind != Kind::Eof).then(|| self.sentence())
    }
}
