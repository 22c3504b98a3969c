//! Clauses and metarules as text.

use super::lexer::is_symbol;
use super::operators::ARGUMENT_PRIORITY;
use super::writer::{atom_text, variable_name};
use super::{Operators, Writer, written};
use crate::logic::{
    Arg, Functor, General, Literal, Rule, Sign, Symbol, Term, Terms, View, atom, keep_distinct,
};

/// The predicate indicator `name/arity`. A name that is symbolic or an operator is put in
/// parentheses.
pub(crate) fn indicator(terms: &Terms, operators: &Operators, functor: Functor) -> String {
    let name = atom_text(terms.text(functor.name));
    let symbolic = name.starts_with(is_symbol) || operators.roles(functor.name).any();
    if symbolic {
        format!("({name})/{}", functor.arity)
    } else {
        format!("{name}/{}", functor.arity)
    }
}

/// A clause as Prolog, with its full stop. A variable that occurs once is `_`.
pub(crate) fn clause_text(terms: &Terms, operators: &Operators, clause: &Rule) -> String {
    if clause.body.iter().any(|literal| pattern_name(terms, literal).is_some()) {
        return text_with_patterns(terms, operators, clause);
    }
    let literal =
        |literal| first_order_literal(terms, operators, literal, |arg| clause.uses(arg) == 1);
    let text = join_literals(clause.literals().map(literal), " :- ");
    if text.ends_with(is_symbol) { text + " ." } else { text + "." }
}

/// One literal of a clause, with a name for each variable, even one that is used once.
pub(crate) fn literal_text(terms: &Terms, operators: &Operators, literal: &Literal) -> String {
    first_order_literal(terms, operators, literal, |_| false)
}

fn first_order_literal(
    terms: &Terms,
    operators: &Operators,
    literal: &Literal,
    is_anonymous: impl Fn(Arg) -> bool,
) -> String {
    let args = literal.args.iter().map(|&arg| match arg {
        Arg::Constant(term) => written(terms, operators, term),
        _ if is_anonymous(arg) => "_".into(),
        Arg::Universal(number) | Arg::Existential(number) => variable_name(number.into()),
    });
    literal_with_args(terms, literal, args)
}

/// The prefix of a pattern predicate, which relates a compound term to its arguments, as
/// `'$parts:[|]'([H|T], H, T)` does. A [`Rule`] has only variables and constants as arguments, so
/// it holds a compound with variables as such a literal. Printing puts the compound back.
const PATTERN_PREFIX: &str = "$parts:";

/// The name of the pattern predicate for compounds called `name`. See [`PATTERN_PREFIX`].
pub(crate) fn pattern_symbol(terms: &Terms, name: Term) -> Term {
    terms.atom(&format!("{PATTERN_PREFIX}{}", terms.text(name)))
}

/// The name of the compound that `literal` takes apart, if it calls a pattern predicate.
fn pattern_name(terms: &Terms, literal: &Literal) -> Option<Term> {
    let functor = literal.functor().filter(|functor| functor.arity > 1 && literal.is_call())?;
    let name = terms.text(functor.name);
    name.strip_prefix(PATTERN_PREFIX).map(|name| terms.atom(name))
}

/// Like [`clause_text`], for a clause with pattern literals. Each compound replaces the variable
/// that stands for it. Where it cannot, the literal is written as `Whole = Compound`.
fn text_with_patterns(terms: &Terms, operators: &Operators, clause: &Rule) -> String {
    let mut goals: Vec<Term> =
        clause.literals().map(|literal| literal.to_term(terms, &clause.unbound())).collect();
    for (index, literal) in clause.body.iter().enumerate().rev() {
        let Some(name) = pattern_name(terms, literal) else { continue };
        let args = terms.args(goals[index + 1]);
        let whole = args[0];
        let pattern = terms.compound(name, &args[1..]);
        let replaced = |goal: Term| terms.replaced(goal, |part| (part == whole).then_some(pattern));
        if whole.as_var().is_some() && replaced(pattern) == pattern {
            goals.remove(index + 1);
            goals = goals.into_iter().map(replaced).collect();
        } else {
            goals[index + 1] = terms.compound(atom::EQUALS, &[whole, pattern]);
        }
    }
    let shared = repeated_variables(terms, &goals);
    let name = |number: u32| {
        shared
            .iter()
            .position(|&variable| variable == number)
            .map_or("_".into(), |index| variable_name(index as u32))
    };
    let writer = Writer::new(terms, operators).naming(&name);
    join_literals(goals.into_iter().map(|goal| writer.write(goal, ARGUMENT_PRIORITY)), " :- ") + "."
}

/// The variables that occur more than once in `goals`, in order of appearance.
fn repeated_variables(terms: &Terms, goals: &[Term]) -> Vec<u32> {
    let mut occurrences = Vec::new();
    let mut pending: Vec<Term> = goals.iter().rev().copied().collect();
    while let Some(term) = pending.pop() {
        if let Some(variable) = term.as_var() {
            occurrences.push(variable);
        }
        pending.extend(terms.args(term).into_iter().rev().filter(|arg| !arg.is_ground()));
    }
    let is_repeated =
        |variable: &u32| occurrences.iter().filter(|&other| other == variable).count() > 1;
    let mut repeated: Vec<u32> = occurrences.iter().copied().filter(is_repeated).collect();
    keep_distinct(&mut repeated);
    repeated
}

/// A sort metarule as `metarules.txt` reads it, without the full stop.
pub(crate) fn metarule_text(terms: &Terms, operators: &Operators, rule: &Rule) -> String {
    join_literals(
        rule.literals().map(|literal| metarule_literal(terms, operators, rule, literal)),
        " :- ",
    )
}

/// A metarule that is still being built. A variable that is used once keeps its name, since it may
/// be used again.
pub(crate) fn unfinished_metarule_text(
    terms: &Terms,
    operators: &Operators,
    rule: &Rule,
) -> String {
    let without_body = |literal: &Literal| {
        metarule_literal(
            terms,
            operators,
            &Rule { head: literal.clone(), body: Vec::new() },
            literal,
        )
    };
    join_literals(rule.literals().map(without_body), " :- ")
}

/// A sort metarule in the paper's notation, such as `∃.P,Q ∀.x,y: P(x,y) ← Q(y,x)`.
pub(crate) fn quantified_text(terms: &Terms, operators: &Operators, rule: &Rule) -> String {
    let symbols = rule.literals().filter(|literal| literal.functor().is_none());
    let mut existential: Vec<String> =
        symbols.map(|literal| symbol_text(terms, literal.symbol)).collect();
    let mut universal = Vec::new();
    for &arg in rule.literals().flat_map(|literal| &literal.args) {
        match arg {
            Arg::Universal(_) if rule.uses(arg) == 1 && !rule.body.is_empty() => {}
            Arg::Universal(number) => universal.push(universal_name(number.into())),
            Arg::Existential(number) => existential.push(metarule_variable(number.into(), false)),
            Arg::Constant(_) => {}
        }
    }
    let mut prefix = Vec::new();
    for (quantifier, mut names) in [("∃", existential), ("∀", universal)] {
        keep_distinct(&mut names);
        if !names.is_empty() {
            prefix.push(format!("{quantifier}.{}", names.join(",")));
        }
    }
    let literals = join_literals(
        rule.literals().map(|literal| metarule_literal(terms, operators, rule, literal)),
        " ← ",
    );
    if prefix.is_empty() { literals } else { format!("{}: {literals}", prefix.join(" ")) }
}

/// A punch or matrix metarule, without the full stop.
pub(crate) fn general_text(terms: &Terms, general: &General) -> String {
    let mut variables = 0..;
    let mut literals = Vec::new();
    for (slot, number) in std::iter::once(&general.head).chain(&general.body).zip(0..) {
        let symbol = slot.symbol.map_or(Symbol::Variable(number), Symbol::Fixed);
        let args = variables.by_ref().take(slot.arity.unwrap_or(0)).map(universal_name);
        literals.push(applied(symbol_text(terms, symbol), args));
    }
    join_literals(literals.into_iter(), " :- ")
}

/// One literal of `rule`. A universal variable that occurs once is `_`, unless the rule has no
/// body.
fn metarule_literal(
    terms: &Terms,
    operators: &Operators,
    rule: &Rule,
    literal: &Literal,
) -> String {
    let args = literal.args.iter().map(|&arg| match arg {
        Arg::Universal(_) if rule.uses(arg) == 1 && !rule.body.is_empty() => "_".into(),
        Arg::Universal(number) => universal_name(number.into()),
        Arg::Existential(number) => metarule_variable(number.into(), false),
        Arg::Constant(term) => constant_text(terms, operators, term),
    });
    literal_with_args(terms, literal, args)
}

/// A literal as `q(A,B)`, `\+ q(A,B)` or `A < B`, given the text of its arguments.
fn literal_with_args(
    terms: &Terms,
    literal: &Literal,
    args: impl Iterator<Item = String>,
) -> String {
    let symbol = symbol_text(terms, literal.symbol);
    match literal.sign {
        Sign::Call => applied(symbol, args),
        Sign::Negated => format!("\\+ {}", applied(symbol, args)),
        Sign::Comparison => args.collect::<Vec<_>>().join(&format!(" {symbol} ")),
    }
}

/// A constant in a metarule. A bare lower-case name would read as a universal variable, so such an
/// atom is quoted.
fn constant_text(terms: &Terms, operators: &Operators, term: Term) -> String {
    let text = written(terms, operators, term);
    if matches!(terms.view(term), View::Atom(_)) && text.starts_with(char::is_alphabetic) {
        format!("'{text}'")
    } else {
        text
    }
}

fn symbol_text(terms: &Terms, symbol: Symbol) -> String {
    match symbol {
        Symbol::Variable(number) => metarule_variable(number.into(), true),
        Symbol::Fixed(name) => atom_text(terms.text(name)).into(),
    }
}

/// The name of a metarule's universal variable: `x`, `y`, `z`, `u` and so on.
pub(crate) fn universal_name(number: usize) -> String {
    letter_name("xyzuvwabcdefgh", number)
}

/// The name of an existential variable, which stands for a predicate symbol or for a constant.
pub(crate) fn metarule_variable(number: usize, is_predicate: bool) -> String {
    letter_name(if is_predicate { "PQRSTUVWNO" } else { "XYZABCDEFGH" }, number)
}

/// The letter at `number`. When the letters run out, they repeat with the suffix 1, then 2.
fn letter_name(letters: &str, number: usize) -> String {
    let (round, at) = (number / letters.len(), number % letters.len());
    if round == 0 { letters[at..=at].into() } else { format!("{}{round}", &letters[at..=at]) }
}

/// `symbol(args…)`, or the symbol alone if there are no arguments.
fn applied(symbol: String, args: impl Iterator<Item = String>) -> String {
    let args: Vec<String> = args.collect();
    if args.is_empty() { symbol } else { format!("{symbol}({})", args.join(",")) }
}

/// The first literal as a head, and then `neck` and the body, if there are more.
fn join_literals(mut literals: impl Iterator<Item = String>, neck: &str) -> String {
    let head = literals.next().unwrap_or_default();
    let body: Vec<String> = literals.collect();
    if body.is_empty() { head } else { format!("{head}{neck}{}", body.join(", ")) }
}
