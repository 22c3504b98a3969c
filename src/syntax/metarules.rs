//! Reading `metarules.txt`: one entry a line, whose shape gives its kind.

use super::catalogue::{built_in_names, look_up};
use super::lexer::is_word;
use super::parser::Parser;
use super::{Kind, Lexer, Operators, Remark, Span, nearest, pasted, tidied};
use crate::logic::{
    Arg, COMPARISONS, General, Literal, MAX_ARITY, MAX_LITERALS, Rule, Sign, Slot, Symbol, Term,
    Terms, atom,
};

/// The open punch metarule, as it is written.
pub(crate) const OPEN_PUNCH: &str = "P :- ...";

#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Metarule {
    /// `P :- ...`, which stands for any clause.
    Open,
    General(General),
    Sort(Rule),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) metarule: Metarule,
    pub(crate) name: Option<String>,
    pub(crate) dropped: bool,
    pub(crate) constraint: Option<Constraint>,
    pub(crate) span: Span,
}

/// The goal after `where`, which each instance of a sort metarule must satisfy.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Constraint {
    pub(crate) goal: Term,
    /// What each variable of the goal stands for, by number.
    pub(crate) variables: Vec<Constrained>,
    /// The metarule and the goal as they were written, since the goal uses the metarule's names.
    pub(crate) text: String,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Constrained {
    Symbol(Symbol),
    Constant(Arg),
    /// A variable of the goal alone.
    Local,
}

impl Entry {
    pub(crate) fn new(metarule: Metarule) -> Entry {
        Entry { metarule, name: None, dropped: false, constraint: None, span: Span::default() }
    }

    pub(crate) fn general(&self) -> Option<&General> {
        if let Metarule::General(general) = &self.metarule { Some(general) } else { None }
    }

    pub(crate) fn sort(&self) -> Option<&Rule> {
        if let Metarule::Sort(rule) = &self.metarule { Some(rule) } else { None }
    }
}

/// What a text holds. A line with an error adds no entry.
#[derive(Default)]
pub(crate) struct Listing {
    pub(crate) entries: Vec<Entry>,
    /// Clauses that no program may have, in canonical form.
    pub(crate) banned: Vec<(Rule, Span)>,
    pub(crate) errors: Vec<Remark>,
    pub(crate) warnings: Vec<Remark>,
}

pub(crate) fn read_metarules(terms: &Terms, operators: &Operators, text: &str) -> Listing {
    let mut listing = Listing::default();
    let (mut lexer, mut line) = (Lexer::new(text, 0), None::<Span>);
    loop {
        let token = lexer.significant();
        let is_last = token.kind == Kind::Eof;
        if let Some(span) =
            line.take_if(|line| is_last || text[line.end()..token.span.start()].contains('\n'))
            && let Err(error) = listing.read_line(terms, operators, text, span)
        {
            listing.errors.push(error);
        }
        if is_last {
            return listing;
        }
        line = Some(line.unwrap_or(token.span).to(token.span));
    }
}

pub(super) fn parse_definition(
    terms: &Terms,
    operators: &Operators,
    text: &str,
) -> Result<Metarule, Remark> {
    Line::new(terms, operators, text, 0).metarule(&mut Vec::new()).map(|(metarule, _)| metarule)
}

impl Listing {
    fn read_line(
        &mut self,
        terms: &Terms,
        operators: &Operators,
        text: &str,
        span: Span,
    ) -> Result<(), Remark> {
        let mut rest = &text[span.range()];
        let after = |keyword: &str| {
            let after =
                rest.strip_prefix(keyword).filter(|after| after.starts_with(char::is_whitespace));
            after.map(str::trim_start).filter(|after| !after.starts_with([':', '<', '←']))
        };
        if let Some(clause) = after("ban") {
            self.banned.push((
                banned_clause(terms, operators, &text[..span.end()], span.end() - clause.len())?,
                span,
            ));
            return Ok(());
        }
        let (dropped, known) = (after("drop"), self.entries.len());
        rest = dropped.unwrap_or(rest);
        if let Some(plain) = pasted::plain(rest) {
            // Spans in the plain text mean nothing in the user's, so each remark is about the whole
            // line.
            let mut inner = Listing::default();
            inner
                .read_entry(terms, operators, &plain, Span::new(0, plain.len()), &plain)
                .map_err(|remark| Remark { span, ..remark })?;
            self.warnings
                .extend(inner.warnings.into_iter().map(|remark| Remark { span, ..remark }));
            self.entries.extend(inner.entries.into_iter().map(|entry| Entry { span, ..entry }));
        } else {
            self.read_entry(terms, operators, text, span, rest)?;
        }
        self.entries[known..].iter_mut().for_each(|entry| entry.dropped = dropped.is_some());
        Ok(())
    }

    /// Reads `rest`, which ends the line at `span`: a name or a definition.
    fn read_entry(
        &mut self,
        terms: &Terms,
        operators: &Operators,
        text: &str,
        span: Span,
        rest: &str,
    ) -> Result<(), Remark> {
        let (word, after) =
            rest.split_at(rest.find(|c| !is_word(c) && c != '-').unwrap_or(rest.len()));
        let mut found = Vec::new();
        if is_open_punch(rest) {
            found.push(Entry::new(Metarule::Open));
        } else if !word.is_empty() && matches!(after.trim(), "" | ".") {
            found = self.named(terms, operators, word)?;
            if found.is_empty() {
                let own = self.entries.iter().filter_map(|entry| entry.name.as_deref());
                let known: Vec<&str> =
                    own.chain(built_in_names().map(|name| -> &str { name })).collect();
                let start = span.end() - rest.len();
                return Err(Remark::new(
                    Span::new(start, start + word.len()),
                    format!("no metarule is called `{word}`"),
                )
                .help("write it out, as in `P(x,y) :- Q(x,z), R(z,y).`")
                .suggest(nearest(&word.to_lowercase(), known)));
            }
        } else {
            let definition = after
                .trim_start()
                .strip_prefix(':')
                .filter(|rest| !word.is_empty() && !rest.starts_with('-'));
            let start = span.end() - definition.unwrap_or(rest).len();
            let (metarule, constraint) = Line::new(terms, operators, &text[..span.end()], start)
                .metarule(&mut self.warnings)?;
            if matches!(&metarule, Metarule::Sort(rule) if rule.body.is_empty() && rule.head.args.is_empty())
            {
                let remark =
                    Remark::new(span, "this has neither arguments nor a body, and is left out");
                self.warnings.push(
                    remark.help("the arrow is `:-`; a colon alone follows a metarule's name"),
                );
                return Ok(());
            }
            found.push(Entry {
                name: definition.map(|_| word.to_owned()),
                constraint,
                ..Entry::new(metarule)
            });
        }
        self.entries.extend(found.into_iter().map(|entry| Entry { span, ..entry }));
        Ok(())
    }

    /// What a name stands for: an earlier entry, or else something built in.
    fn named(
        &self,
        terms: &Terms,
        operators: &Operators,
        name: &str,
    ) -> Result<Vec<Entry>, Remark> {
        if let Some(entry) = self.entries.iter().rfind(|entry| entry.name.as_deref() == Some(name))
        {
            return Ok(vec![entry.clone()]);
        }
        look_up(name)
            .iter()
            .map(|&(_, text)| parse_definition(terms, operators, text).map(Entry::new))
            .collect()
    }
}

/// Whether a line is a predicate variable, an arrow and an ellipsis, with or without a full stop.
fn is_open_punch(line: &str) -> bool {
    let packed: String = line.split_whitespace().collect();
    let Some((head, body)) = [":-", "<-", "←"].iter().find_map(|arrow| packed.split_once(arrow))
    else {
        return false;
    };
    head.starts_with(char::is_uppercase)
        && head.chars().all(is_word)
        && matches!(body, "..." | "...." | "…" | "….")
}

/// Reads the Prolog clause at `start`.
fn banned_clause(
    terms: &Terms,
    operators: &Operators,
    text: &str,
    start: usize,
) -> Result<Rule, Remark> {
    let mut parser = Parser::new(terms, operators.clone(), text, start);
    let (mut rest, mut goals) = (parser.clause()?, Vec::new());
    if !matches!(parser.advance(), Kind::End | Kind::Eof) || parser.token.kind != Kind::Eof {
        return Err(Remark::new(
            parser.previous,
            "expected one clause, and then the end of the line",
        ));
    }
    while let Some([first, others]) =
        terms.unpack(rest, if goals.is_empty() { atom::NECK } else { atom::COMMA })
    {
        goals.push(first);
        rest = others;
    }
    goals.push(rest);
    let clause = Rule::from_goals(terms, &goals)
        .filter(|clause| clause.length() <= MAX_LITERALS)
        .map(|clause| clause.canonical(terms));
    clause.ok_or_else(|| {
        Remark::new(Span::new(start, text.len()), "expected a clause as `toil learn` prints it")
    })
}

/// The parser of one metarule.
struct Line<'s, 't> {
    parser: Parser<'s, 't>,
    symbols: Vec<&'s str>,
    variables: Vec<Variable<'s>>,
}

struct Variable<'s> {
    name: &'s str,
    first_use: Span,
    uses: usize,
}

impl<'s, 't> Line<'s, 't> {
    fn new(terms: &'t Terms, operators: &Operators, text: &'s str, start: usize) -> Self {
        Line {
            parser: Parser::new(terms, operators.clone(), text, start),
            symbols: Vec::new(),
            variables: Vec::new(),
        }
    }

    fn metarule(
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
        let constraint = (self.parser.token.kind == Kind::Name("where"))
            .then(|| self.constraint(start))
            .transpose()?;
        let stopped = self.parser.token.kind == Kind::End && self.parser.advance() == Kind::End;
        if self.parser.token.kind != Kind::Eof {
            let wanted =
                if rule.body.is_empty() { "`:-` or a full stop" } else { "`,` or a full stop" };
            return Err(self.parser.expected(if stopped {
                "one metarule on a line"
            } else {
                wanted
            }));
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

    fn constraint(&mut self, start: Span) -> Result<Constraint, Remark> {
        self.parser.advance();
        let goal = self.parser.clause()?;
        let meaning = |name: &&str| {
            let symbol = self
                .symbols
                .iter()
                .position(|known| known == name)
                .map(|at| Constrained::Symbol(Symbol::Variable(at as u8)));
            let constant =
                self.variables.iter().position(|known| known.name == *name && *name != "_");
            symbol
                .or(constant.map(|at| Constrained::Constant(Arg::Existential(at as u8))))
                .unwrap_or(Constrained::Local)
        };
        let text = self.parser.text[start.to(self.parser.previous).range()].to_owned();
        Ok(Constraint {
            goal,
            variables: self.parser.variables.iter().map(meaning).collect(),
            text,
        })
    }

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

    /// A call, `\+` and a call, or a comparison of two arguments.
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
                self.symbols.extend((number == self.symbols.len()).then_some(name));
                Symbol::Variable(number as u8)
            }
            Kind::Name(name) if !matches!(*name, ":-" | "<-" | "←") => {
                Symbol::Fixed(self.parser.terms.atom(&tidied(name)))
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
                    break self.parser.close(')', "`,` or `)`")?;
                }
            }
        }
        Ok(literal)
    }

    fn argument(&mut self) -> Result<Arg, Remark> {
        let span = self.parser.token.span;
        let is_call = self.parser.text[span.end()..].starts_with('(');
        let (name, universal) = match self.parser.token.kind {
            Kind::Name(name) if name.starts_with(is_word) && !is_call => (name, true),
            Kind::Variable(name) => (name, name == "_"),
            _ => {
                let term = self.parser.argument()?;
                let open = || {
                    Remark::new(
                        span.to(self.parser.previous),
                        "an argument is a variable or a ground term",
                    )
                };
                return if term.is_ground() { Ok(Arg::Constant(term)) } else { Err(open()) };
            }
        };
        self.parser.advance();
        let known = self.variables.iter().position(|variable| variable.name == name && name != "_");
        let number = known.unwrap_or(self.variables.len());
        self.variables.extend(known.is_none().then_some(Variable {
            name,
            first_use: span,
            uses: 0,
        }));
        self.variables[number].uses += 1;
        Ok(if universal { Arg::Universal(number as u8) } else { Arg::Existential(number as u8) })
    }
}
