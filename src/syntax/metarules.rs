//! Reading `metarules.txt`: one entry a line, whose shape gives its kind.

use super::catalogue::{built_in_names, look_up};
use super::definition::DefinitionParser;
use super::lexer::is_word;
use super::parser::Parser;
use super::{Kind, Lexer, Operators, Remark, Span, nearest, pasted};
use crate::logic::{Arg, General, MAX_LITERALS, Rule, Symbol, Term, Terms, atom};

/// The open punch metarule, as it is written.
pub(crate) const OPEN_PUNCH: &str = "P :- ...";

/// A metarule of any kind.
#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Metarule {
    /// `P :- ...`, which stands for any clause.
    Open,
    /// A punch or matrix metarule.
    General(General),
    Sort(Rule),
}

/// A metarule as `metarules.txt` lists it. One line can give several entries, as `h22` does.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) metarule: Metarule,
    /// The name that the user gave it, as in `mine: P(x) :- Q(x)`.
    pub(crate) name: Option<String>,
    /// Whether its line starts with `drop`.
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

/// What a variable of a `where` goal stands for.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Constrained {
    /// A predicate variable of the metarule.
    Symbol(Symbol),
    /// An existential variable of the metarule, which is a constant in each instance.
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

/// All that was read from a `metarules.txt`. A line with an error adds no entry.
#[derive(Default)]
pub(crate) struct Listing {
    pub(crate) entries: Vec<Entry>,
    /// Clauses that no program may have, in canonical form.
    pub(crate) banned: Vec<(Rule, Span)>,
    pub(crate) errors: Vec<Remark>,
    pub(crate) warnings: Vec<Remark>,
}

/// Reads the text of a `metarules.txt`, line by line.
pub(crate) fn read_metarules(terms: &Terms, operators: &Operators, text: &str) -> Listing {
    let mut listing = Listing::default();
    let mut lexer = Lexer::new(text, 0);
    // The span of the tokens read so far on this line.
    let mut line: Option<Span> = None;
    loop {
        let token = lexer.significant();
        let is_last = token.kind == Kind::Eof;
        if let Some(span) = line
            && (is_last || text[span.end()..token.span.start()].contains('\n'))
        {
            line = None;
            if let Err(error) = listing.read_line(terms, operators, text, span) {
                listing.errors.push(error);
            }
        }
        if is_last {
            return listing;
        }
        line = Some(line.unwrap_or(token.span).to(token.span));
    }
}

/// Parses a text that is one metarule, ignoring any warnings.
pub(super) fn parse_definition(
    terms: &Terms,
    operators: &Operators,
    text: &str,
) -> Result<Metarule, Remark> {
    DefinitionParser::new(terms, operators, text, 0)
        .metarule(&mut Vec::new())
        .map(|(metarule, _)| metarule)
}

impl Listing {
    /// Reads the line at `span`: a `ban`, or an entry with or without `drop`.
    fn read_line(
        &mut self,
        terms: &Terms,
        operators: &Operators,
        text: &str,
        span: Span,
    ) -> Result<(), Remark> {
        let line = &text[span.range()];
        if let Some(clause) = after_keyword(line, "ban") {
            let start = span.end() - clause.len();
            let clause = banned_clause(terms, operators, &text[..span.end()], start)?;
            self.banned.push((clause, span));
            return Ok(());
        }
        let dropped = after_keyword(line, "drop");
        let rest = dropped.unwrap_or(line);
        let first_new = self.entries.len();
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
        for entry in &mut self.entries[first_new..] {
            entry.dropped = dropped.is_some();
        }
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
                let defined = self.entries.iter().filter_map(|entry| entry.name.as_deref());
                let known: Vec<&str> =
                    defined.chain(built_in_names().map(|name| -> &str { name })).collect();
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
            let (metarule, constraint) =
                DefinitionParser::new(terms, operators, &text[..span.end()], start)
                    .metarule(&mut self.warnings)?;
            if let Metarule::Sort(rule) = &metarule
                && rule.body.is_empty()
                && rule.head.args.is_empty()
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

    /// The entries that `name` stands for: the latest with that name, or else the built-in ones.
    /// Empty if the name is unknown.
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

/// The rest of `line` after `keyword` and a space. `None` if an arrow or a colon comes next, since
/// the word is then a head or a metarule's name.
fn after_keyword<'s>(line: &'s str, keyword: &str) -> Option<&'s str> {
    let rest = line.strip_prefix(keyword).filter(|rest| rest.starts_with(char::is_whitespace))?;
    Some(rest.trim_start()).filter(|rest| !rest.starts_with([':', '<', '←']))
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

/// Reads the Prolog clause from the byte `start` to the end of `text`, and returns its canonical
/// form.
fn banned_clause(
    terms: &Terms,
    operators: &Operators,
    text: &str,
    start: usize,
) -> Result<Rule, Remark> {
    let mut parser = Parser::new(terms, operators.clone(), text, start);
    let mut rest = parser.clause()?;
    if !matches!(parser.advance(), Kind::End | Kind::Eof) || parser.token.kind != Kind::Eof {
        return Err(Remark::new(
            parser.previous,
            "expected one clause, and then the end of the line",
        ));
    }
    let mut goals = Vec::new();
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
