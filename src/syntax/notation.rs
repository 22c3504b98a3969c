//! Clauses and metarules as text.

use super::writer::{atom_text, variable_name};
use super::{Operators, written};
use crate::logic::{Arg, Functor, General, Literal, Rule, Sign, Symbol, Term, Terms, View};

/// `name/arity`.
pub(crate) fn indicator(terms: &Terms, operators: &Operators, functor: Functor) -> String {
    let name = atom_text(terms.text(functor.name));
    let symbolic = name.starts_with(super::lexer::is_symbol) || operators.roles(functor.name).any();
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
    let text = joined(clause.literals().map(literal), " :- ");
    if text.ends_with(super::lexer::is_symbol) { text + " ." } else { text + "." }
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
    signed(terms, literal, args)
}

/// What starts the name of a predicate that relates a compound term to its arguments, as
/// `'$parts:[|]'([H|T], H, T)` does. A clause has only variables and constants, and is printed with
/// the term in the place of such a literal.
const PATTERN: &str = "$parts:";

pub(crate) fn pattern_symbol(terms: &Terms, name: Term) -> Term {
    terms.atom(&format!("{PATTERN}{}", terms.text(name)))
}

fn pattern_name(terms: &Terms, literal: &Literal) -> Option<Term> {
    let name = terms
        .text(literal.functor().filter(|functor| functor.arity > 1 && literal.is_call())?.name);
    name.strip_prefix(PATTERN).map(|name| terms.atom(name))
}

fn text_with_patterns(terms: &Terms, operators: &Operators, clause: &Rule) -> String {
    let mut goals: Vec<Term> =
        clause.literals().map(|literal| literal.to_term(terms, &clause.unbound())).collect();
    for (place, literal) in clause.body.iter().enumerate().rev() {
        let (Some(name), args) = (pattern_name(terms, literal), terms.args(goals[place + 1]))
        else {
            continue;
        };
        let (whole, pattern) = (args[0], terms.compound(name, &args[1..]));
        let replaced = |goal: Term| terms.replaced(goal, |part| (part == whole).then_some(pattern));
        if whole.as_var().is_some() && replaced(pattern) == pattern {
            goals.remove(place + 1);
            goals = goals.into_iter().map(replaced).collect();
        } else {
            goals[place + 1] = terms.compound(crate::logic::atom::EQUALS, &[whole, pattern]);
        }
    }
    let (mut occurrences, mut pending) =
        (Vec::new(), goals.iter().rev().copied().collect::<Vec<_>>());
    while let Some(term) = pending.pop() {
        occurrences.extend(term.as_var());
        pending.extend(terms.args(term).into_iter().rev().filter(|arg| !arg.is_ground()));
    }
    let mut shared: Vec<u32> = occurrences
        .iter()
        .copied()
        .filter(|own| occurrences.iter().filter(|&other| other == own).count() > 1)
        .collect();
    crate::logic::keep_distinct(&mut shared);
    let name = |number: u32| {
        shared
            .iter()
            .position(|&own| own == number)
            .map_or("_".into(), |place| variable_name(place as u32))
    };
    let writer = super::Writer::new(terms, operators).naming(&name);
    joined(goals.into_iter().map(|goal| writer.write(goal, 999)), " :- ") + "."
}

/// A sort metarule as `metarules.txt` reads it, without the full stop.
pub(crate) fn metarule_text(terms: &Terms, operators: &Operators, rule: &Rule) -> String {
    joined(rule.literals().map(|literal| metarule_literal(terms, operators, rule, literal)), " :- ")
}

/// A metarule that is still being built. A variable that is used once keeps its name, since it may
/// be used again.
pub(crate) fn unfinished_metarule_text(
    terms: &Terms,
    operators: &Operators,
    rule: &Rule,
) -> String {
    let alone = |literal: &Literal| {
        metarule_literal(
            terms,
            operators,
            &Rule { head: literal.clone(), body: Vec::new() },
            literal,
        )
    };
    joined(rule.literals().map(alone), " :- ")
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
    let bound = |(sign, names): (&str, Vec<String>)| {
        let first_uses = names.iter().enumerate().filter(|(at, name)| !names[..*at].contains(name));
        let names: Vec<&str> = first_uses.map(|(_, name)| name.as_str()).collect();
        (!names.is_empty()).then(|| format!("{sign}.{}", names.join(",")))
    };
    let prefix: Vec<String> =
        [("∃", existential), ("∀", universal)].into_iter().filter_map(bound).collect();
    let literals = joined(
        rule.literals().map(|literal| metarule_literal(terms, operators, rule, literal)),
        " ← ",
    );
    if prefix.is_empty() { literals } else { format!("{}: {literals}", prefix.join(" ")) }
}

/// A punch or matrix metarule, without the full stop.
pub(crate) fn general_text(terms: &Terms, general: &General) -> String {
    let mut variables = 0..;
    let literals =
        std::iter::once(&general.head).chain(&general.body).zip(0..).map(|(slot, number)| {
            let symbol =
                symbol_text(terms, slot.symbol.map_or(Symbol::Variable(number), Symbol::Fixed));
            applied(symbol, variables.by_ref().take(slot.arity.unwrap_or(0)).map(universal_name))
        });
    joined(literals, " :- ")
}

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
    signed(terms, literal, args)
}

/// A literal whose arguments are written already.
fn signed(terms: &Terms, literal: &Literal, args: impl Iterator<Item = String>) -> String {
    let symbol = symbol_text(terms, literal.symbol);
    match literal.sign {
        Sign::Call => applied(symbol, args),
        Sign::Negated => format!("\\+ {}", applied(symbol, args)),
        Sign::Comparison => args.collect::<Vec<_>>().join(&format!(" {symbol} ")),
    }
}

/// A bare lower-case name would read as a universal variable, so such an atom is quoted.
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

pub(crate) fn universal_name(number: usize) -> String {
    letter("xyzuvwabcdefgh", number)
}

/// The name of an existential variable, which stands for a predicate symbol or for a constant.
pub(crate) fn metarule_variable(number: usize, is_symbol: bool) -> String {
    letter(if is_symbol { "PQRSTUVWNO" } else { "XYZABCDEFGH" }, number)
}

fn letter(letters: &str, number: usize) -> String {
    let (round, at) = (number / letters.len(), number % letters.len());
    if round == 0 { letters[at..=at].into() } else { format!("{}{round}", &letters[at..=at]) }
}

fn applied(symbol: String, args: impl Iterator<Item = String>) -> String {
    let args: Vec<String> = args.collect();
    if args.is_empty() { symbol } else { format!("{symbol}({})", args.join(",")) }
}

fn joined(mut literals: impl Iterator<Item = String>, neck: &str) -> String {
    let head = literals.next().unwrap_or_default();
    let body: Vec<String> = literals.collect();
    if body.is_empty() { head } else { format!("{head}{neck}{}", body.join(", ")) }
}
