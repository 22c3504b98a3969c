//! Metagol's metarules and interpreted clauses, in which a literal is a list such as `[P,A,B]`.

use super::Conversion;
use super::script::Script;
use crate::engine::split_clause;
use crate::logic::{Arg, Literal, MAX_ARITY, Rule, SHORT_RULE, Symbol, Term, Terms, View, atom};
use crate::problem::File;
use crate::syntax::{
    Remark, Sentence, metarule_text, metarule_variable, pattern_fact, pattern_predicate,
};

/// Converts `metarule([Name,] Existentials, Head, Body)`, or the older form with `(Head :- Body)`.
///
/// A pattern, which is an argument such as `[H|T]`, becomes a variable and an extra literal that
/// relates it to its parts. Returns the facts that those literals call, for the background.
pub(super) fn write_metarule(
    script: &Script,
    sentence: Sentence,
    out: &mut Conversion,
) -> Vec<Term> {
    let terms = script.terms();
    let (head, condition) = split_clause(terms, sentence.term);
    let mut args = script.parts(head).1;
    if let Some(clause) = args.last().and_then(|&last| terms.unpack::<2>(last, atom::NECK)) {
        args.splice(args.len() - 1.., clause);
    }
    let mut leave_out = |why: &str| {
        out.warn(
            &script.source,
            Remark::new(sentence.span, format!("this metarule is left out: {why}")),
        );
        Vec::new()
    };
    let [ref name @ .., existentials, head, body] = args[..] else {
        return leave_out("it is not metarule/3 or metarule/4");
    };
    let literals = terms.items(body).0.into_iter().map(|literal| listed(script, literal));
    let has_unread_test = literals.clone().any(|literal| literal.is_none());
    let body: Vec<Term> = literals.flatten().collect();
    let mut variables = MetaruleVariables {
        terms,
        existentials: terms.items(existentials).0,
        symbols: Vec::new(),
        args: Vec::new(),
        patterns: Vec::new(),
    };
    let literals: Option<Vec<Vec<Literal>>> = [head]
        .iter()
        .chain(&body)
        .take(SHORT_RULE + 1)
        .map(|&literal| variables.literals(literal))
        .collect();
    let literals = literals.map(|mut each| {
        // A body literal follows the literals of its patterns, but the head must come first.
        each[0].rotate_right(1);
        each.concat()
    });
    let Some(mut literals) = literals.filter(|literals| literals.len() <= SHORT_RULE) else {
        return leave_out(&format!(
            "toil's have up to {SHORT_RULE} literals, where a term with variables counts as one"
        ));
    };
    let rule = Rule { head: literals.remove(0), body: literals };
    let is_word =
        |name: &&str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    let label =
        name.first().map(|&name| terms.text(name)).filter(is_word).map(|name| format!("{name}: "));
    let mut line =
        label.unwrap_or_default() + &metarule_text(terms, &script.database.operators, &rule);
    if condition != atom::TRUE {
        line += &format!(" where {}", variables.constraint(script, condition));
    }
    out.write(File::Metarules, &(line + ".\n"), &script.source, sentence.span);
    if has_unread_test {
        let remark = Remark::new(
            sentence.span,
            "the @ tests of this metarule that call no predicate of the file are left out",
        );
        out.warn(
            &script.source,
            remark.help(
                "put the test in a predicate of its own, and it becomes a literal of the clause",
            ),
        );
    }
    let compounds = variables.patterns.iter().filter_map(|&pattern| terms.functor(pattern));
    compounds.map(|compound| pattern_fact(terms, compound)).collect()
}

/// A body literal as a list. A test such as `@term_gt(A,B)` becomes `[term_gt,A,B]`, and so a
/// literal of each clause that the metarule gives. `None` if the file does not define the test.
fn listed(script: &Script, literal: Term) -> Option<Term> {
    let terms = script.terms();
    let Some([test]) = terms.unpack(literal, terms.atom("@")) else { return Some(literal) };
    let called = terms
        .functor(test)
        .filter(|&called| script.database.user_predicates().any(|defined| defined == called))?;
    Some(terms.list(&[&[called.name], &terms.args(test)[..]].concat(), atom::NIL))
}

/// A metarule's variables, numbered in the order that they are met.
struct MetaruleVariables<'t> {
    terms: &'t Terms,
    /// The variables that the metarule lists as existentially quantified.
    existentials: Vec<Term>,
    /// The predicate variables. A variable's number is its index.
    symbols: Vec<Term>,
    /// The argument variables and the patterns, numbered likewise.
    args: Vec<Term>,
    /// The compound arguments with variables in them.
    patterns: Vec<Term>,
}

/// The index of `variable` in `seen`, to which it is added if it is new.
fn number(seen: &mut Vec<Term>, variable: Term) -> u16 {
    if !seen.contains(&variable) {
        seen.push(variable);
    }
    seen.iter().take_while(|&&other| other != variable).count() as u16
}

impl MetaruleVariables<'_> {
    /// Converts a list such as `[P,A,B]` to the literals for its patterns, followed by the literal
    /// itself. Returns `None` if it is malformed or too large.
    fn literals(&mut self, list: Term) -> Option<Vec<Literal>> {
        let items = self.terms.items(list).0;
        let (&name, args) = items.split_first().filter(|(_, args)| args.len() <= MAX_ARITY)?;
        let symbol = match self.terms.view(name) {
            View::Var(_) => Symbol::Variable(number(&mut self.symbols, name)),
            View::Atom(_) => Symbol::Fixed(name),
            _ => return None,
        };
        let mut literals = Vec::new();
        let args = args.iter().map(|&arg| self.arg(arg, &mut literals)).collect::<Option<_>>()?;
        literals.push(Literal::call(symbol, args));
        Some(literals)
    }

    /// Converts an argument. A pattern that is met for the first time adds its literal to
    /// `literals`, before those of any patterns inside it.
    fn arg(&mut self, arg: Term, literals: &mut Vec<Literal>) -> Option<Arg> {
        if arg.is_ground() {
            return Some(Arg::Constant(arg));
        } else if self.existentials.contains(&arg) {
            return Some(Arg::Existential(number(&mut self.args, arg)));
        }
        let whole = Arg::Universal(number(&mut self.args, arg));
        let parts = self.terms.args(arg);
        if arg.as_var().is_none() && !self.patterns.contains(&arg) {
            self.patterns.push(arg);
            if self.patterns.len() > SHORT_RULE || parts.len() >= MAX_ARITY {
                return None;
            }
            let place = literals.len();
            let mut args = smallvec::smallvec![whole];
            for part in parts {
                smallvec::SmallVec::push(&mut args, self.arg(part, literals)?);
            }
            literals.insert(
                place,
                Literal::call(
                    Symbol::Fixed(pattern_predicate(self.terms, self.terms.functor(arg)?).name),
                    args,
                ),
            );
        }
        Some(whole)
    }

    /// The body of a `metarule` clause as the text of a `where` goal, with its variables named as
    /// in the converted metarule. Metagol's `type/3` becomes a test of `body_pred/1`.
    fn constraint(&self, script: &Script, condition: Term) -> String {
        let terms = self.terms;
        let translated = terms.replaced(condition, |goal| match script.parts(goal) {
            ("type", args) if args.len() == 3 && terms.name(goal) == atom::COLON => {
                let listed =
                    terms.compound(atom::BODY_PRED, &[terms.compound(atom::SLASH, &args[..2])]);
                Some(if terms.text(args[2]) == "head_pred" {
                    terms.compound(atom::NOT, &[listed])
                } else {
                    listed
                })
            }
            _ => None,
        });
        let name = |number: u32| {
            let place = |seen: &[Term]| seen.iter().position(|&other| other == Term::var(number));
            let symbol = place(&self.symbols).map(|at| metarule_variable(at, true));
            symbol
                .or(place(&self.args).map(|at| metarule_variable(at, false)))
                .unwrap_or(format!("_{number}"))
        };
        crate::syntax::Writer::new(terms, &script.database.operators)
            .naming(&name)
            .write(translated, 1200)
    }
}

/// Converts `ibk(Head, Body)` to a Prolog clause, with `call` for each predicate variable. Warns
/// and returns `None` if it is malformed.
pub(super) fn interpreted_clause(
    script: &Script,
    sentence: Sentence,
    out: &mut Conversion,
) -> Option<Term> {
    let terms = script.terms();
    let (head, condition) = split_clause(terms, sentence.term);
    let goal = |list: Term| match terms.items(list).0[..] {
        [name, ref args @ ..] if matches!(terms.view(name), View::Atom(_)) => {
            Some(terms.compound(name, args))
        }
        [name, ..] if name.as_var().is_some() => {
            Some(terms.compound(atom::CALL, &terms.items(list).0))
        }
        _ => terms.unpack(list, terms.atom("@")).map(|[test]| test),
    };
    let clause = || {
        let [head, body] = match script.parts(head).1[..] {
            [head, body] => [head, body],
            [clause] => terms.unpack(clause, atom::NECK)?,
            _ => return None,
        };
        let mut goals = Vec::new();
        if condition != atom::TRUE {
            goals.push(condition);
        }
        for literal in terms.items(body).0 {
            goals.push(goal(literal)?);
        }
        let head = goal(head).filter(|&head| terms.name(head) != atom::CALL)?;
        Some(if goals.is_empty() {
            head
        } else {
            terms.compound(atom::NECK, &[head, terms.conjunction(&goals)])
        })
    };
    let clause = clause();
    if clause.is_none() {
        let message = "this is left out, since it is not `ibk([name, Arg, …], [Literal, …])`";
        out.warn(&script.source, Remark::new(sentence.span, message));
    }
    clause
}
