//! Reading saved rules: the clauses that `toil learn` prints, and both formats of `toil export`.

use std::path::Path;

use super::{Graph, LinkRule, about_rows};
use crate::engine::{Cancel, split_clause};
use crate::logic::{Arg, Literal, Rule, Symbol, Term, View, atom, conjuncts, keep_distinct};
use crate::problem::{Diagnostic, Error, Source};
use crate::syntax::{Reader, Remark, Span};

/// The variables of a rule in AnyBURL's format. Any other argument is a thing.
const VARIABLES: [&str; 6] = ["X", "Y", "A", "B", "C", "D"];

/// A clause as it was read, or why it could not be.
type Read = Result<(Rule, Span), Remark>;

impl Graph {
    /// The rules of a file. Any counts beside them are passed over, since they are counted again.
    pub(crate) fn read_rules(
        &self,
        path: &Path,
        cancel: &Cancel,
    ) -> Result<(Vec<LinkRule>, Vec<Diagnostic>), Error> {
        let mut notes = Vec::new();
        let source = Source::open(path, &mut notes)?;
        let first_line =
            source.text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        let is_anyburls =
            first_line.starts_with(|c: char| c.is_ascii_digit()) && first_line.contains(" <=");
        let clauses: Box<dyn Iterator<Item = Read>> = if is_anyburls {
            Box::new(self.anyburl_clauses(&source.text))
        } else {
            Box::new(self.prolog_clauses(&source.text))
        };
        let (mut rules, mut faults, mut unusable) = (Vec::new(), Vec::new(), Vec::new());
        for clause in clauses {
            cancel.check()?;
            match clause.map(|(clause, span)| (self.rule_of(&clause), span)) {
                Ok((Some(rule), _)) => rules.push(rule),
                Ok((None, span)) => unusable.push(span),
                Err(remark) => faults.push(remark),
            }
        }
        let what = "this rule is left out: it is neither a path nor one literal with a constant, or names something that the graph lacks";
        notes.extend(about_rows(&source, &unusable, what));
        if rules.is_empty() && faults.is_empty() {
            faults.push(Remark::new(Span::default(), "this file has no rule for the graph"));
        }
        if !faults.is_empty() {
            return Err(Error::at(&source, faults).with_warnings(&notes));
        }
        keep_distinct(&mut rules);
        Ok((rules, notes))
    }

    /// The clauses of a Prolog text, without its facts, its directives and its tests of `\==`.
    fn prolog_clauses<'t>(&'t self, text: &'t str) -> impl Iterator<Item = Read> + 't {
        let terms = &self.terms;
        Reader::new(terms, self.operators.clone(), text).filter_map(move |sentence| {
            let sentence = match sentence {
                Ok(sentence) => sentence,
                Err(remark) => return Some(Err(remark)),
            };
            terms.pair(sentence.term, atom::NECK)?;
            let (head, body) = split_clause(terms, sentence.term);
            let mut goals = conjuncts(terms, body);
            goals.retain(|&goal| terms.pair(goal, atom::DISTINCT).is_none());
            let body = goals.into_iter().map(|goal| self.prolog_literal(goal)).collect();
            Some(Ok((Rule { head: self.prolog_literal(head), body }, sentence.span)))
        })
    }

    /// `r(A,B)` as a literal, and the same for the export's `triple(A,r,B)` and `proposed(A,r,B,0.9)`.
    fn prolog_literal(&self, goal: Term) -> Literal {
        let terms = &self.terms;
        let arg = |term: Term| match terms.view(term) {
            View::Var(number) => Arg::Universal(number.min(u16::MAX.into()) as u16),
            _ => Arg::Constant(term),
        };
        match terms.args(goal)[..] {
            [subject, object] => Literal::call(
                Symbol::Fixed(terms.name(goal)),
                [subject, object].map(arg).into_iter().collect(),
            ),
            [subject, relation, object, ..] if matches!(terms.view(relation), View::Atom(_)) => {
                Literal::call(
                    Symbol::Fixed(relation),
                    [subject, object].map(arg).into_iter().collect(),
                )
            }
            _ => Literal::call(Symbol::Fixed(atom::NIL), Default::default()),
        }
    }

    /// The clauses of lines such as `20 ⇥ 10 ⇥ 0.5 ⇥ knows(X,Y) <= knows(Y,X)`.
    fn anyburl_clauses<'t>(&'t self, text: &'t str) -> impl Iterator<Item = Read> + 't {
        let mut start = 0;
        text.split('\n').filter_map(move |line| {
            let span = Span::new(start, start + line.len());
            start += line.len() + 1;
            let clause = || {
                let (head, body) = line.splitn(4, '\t').nth(3)?.split_once(" <=")?;
                let literals = body.trim().split_inclusive("), ").map(|text| self.anyburl_literal(text.trim_end_matches(", ")));
                Some((Rule { head: self.anyburl_literal(head)?, body: literals.collect::<Option<_>>()? }, span))
            };
            let fault = || Remark::new(span, "expected three numbers and a rule such as `knows(X,Y) <= knows(Y,X)`, with tabs between them");
            (!line.trim().is_empty()).then(|| clause().ok_or_else(fault))
        })
    }

    fn anyburl_literal(&self, text: &str) -> Option<Literal> {
        let (relation, args) = text.strip_suffix(')')?.split_once('(')?;
        // A thing's name may have commas, and the variable beside it has none.
        let (subject, object) = args
            .split_once(',')
            .filter(|args| VARIABLES.contains(&args.0))
            .or(args.rsplit_once(','))?;
        let arg = |name: &str| match VARIABLES.iter().position(|&variable| variable == name) {
            Some(number) => Arg::Universal(number as u16),
            None => Arg::Constant(self.terms.atom(name)),
        };
        Some(Literal::call(
            Symbol::Fixed(self.terms.atom(relation)),
            [subject, object].map(arg).into_iter().collect(),
        ))
    }
}
