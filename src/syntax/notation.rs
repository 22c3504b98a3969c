//! Clauses and metarules as text.

use super::lexer::is_symbol;
use super::operators::ARGUMENT_PRIORITY;
use super::patterns::{pattern_for, pattern_name, pattern_of};
use super::writer::{atom_text, variable_name};
use super::{Operators, Writer, written};
use crate::logic::{
    Arg, Functor, General, Goal, Literal, Quantifier, Rule, SHORT_RULE, Sign, Symbol, Term, Terms,
    View, atom, keep_distinct,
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
    clause_lines(terms, operators, clause).join(" ")
}

/// [`clause_text`] in lines. A long clause has its head on the first, and then a part on each, as
/// does one with several parts and a quantifier. Any other has one line.
pub(crate) fn clause_lines(terms: &Terms, operators: &Operators, clause: &Rule) -> Vec<String> {
    let mut called = clause.body.iter().filter_map(Literal::functor);
    if called.any(|called| pattern_of(terms, called).is_some()) {
        return vec![text_with_patterns(terms, operators, clause)];
    }
    let arg = |arg| match arg {
        Arg::Universal(_) | Arg::Existential(_) if written_uses(clause, arg) == 1 => "_".into(),
        _ => first_order_arg(terms, operators, arg),
    };
    let head = literal_with_args(terms, &clause.head, clause.head.args.iter().copied().map(arg));
    let parts = if clause.length() > SHORT_RULE || clause.has_quantifier() {
        clause.parts()
    } else {
        Vec::new()
    };
    let mut lines = vec![head];
    let mut last_part = None;
    for goal in clause.goals() {
        let (Goal::Literal(place) | Goal::Quantified { place, .. }) = goal;
        let part = parts.iter().position(|part| part.contains(&place)).filter(|_| parts.len() > 1);
        let last = lines.len() - 1;
        lines[last] += if last_part.is_none() { " :-" } else { "," };
        let text = goal_text(terms, clause, &goal, &arg);
        if last_part.replace(part).flatten() == part {
            lines[last] += &format!(" {text}");
        } else {
            lines.push(text);
        }
    }
    let last = lines.len() - 1;
    let full_stop = if lines[last].ends_with(is_symbol) { " ." } else { "." };
    lines[last] += full_stop;
    lines
}

/// The goals of a clause's body, with a name for each variable, even one that is used once.
pub(crate) fn goal_texts(terms: &Terms, operators: &Operators, clause: &Rule) -> Vec<String> {
    let arg = |arg| first_order_arg(terms, operators, arg);
    clause.goals().iter().map(|goal| goal_text(terms, clause, goal, &arg)).collect()
}

/// A clause's head or one of its calls, with a name for each variable.
pub(crate) fn literal_text(terms: &Terms, operators: &Operators, literal: &Literal) -> String {
    let args = literal.args.iter().map(|&arg| first_order_arg(terms, operators, arg));
    literal_with_args(terms, literal, args)
}

fn first_order_arg(terms: &Terms, operators: &Operators, arg: Arg) -> String {
    match arg {
        Arg::Constant(term) => written(terms, operators, term),
        Arg::Universal(number) | Arg::Existential(number) => variable_name(number.into()),
    }
}

/// How often an argument is written. A quantifier that reads no values does not write its variable.
fn written_uses(rule: &Rule, arg: Arg) -> usize {
    let hides = |literal: &&Literal| {
        literal.quantifier().is_some_and(|quantifier| !quantifier.reads_values())
            && literal.args[0] == arg
    };
    rule.uses(arg) - rule.body.iter().filter(hides).count()
}

/// One goal of a rule, where `arg` writes an argument.
fn goal_text(terms: &Terms, rule: &Rule, goal: &Goal, arg: &dyn Fn(Arg) -> String) -> String {
    let text = |&place: &usize| {
        literal_with_args(terms, &rule.body[place], rule.body[place].args.iter().copied().map(arg))
    };
    let (inside, closing, result) = match goal {
        Goal::Literal(place) => return text(place),
        Goal::Quantified { inside, place, result } => (inside, &rule.body[*place], *result),
    };
    let inside = match &inside.iter().map(text).collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        several => format!("({})", several.join(", ")),
    };
    let kind = match closing.quantifier().unwrap_or(Quantifier::None) {
        Quantifier::None => return format!("\\+ {inside}"),
        Quantifier::Count => Quantifier::Count.name().to_owned(),
        other => format!("{}({})", other.name(), arg(closing.args[0])),
    };
    let (result, symbol) = (arg(Arg::Universal(result as u16)), symbol_text(terms, closing.symbol));
    format!("aggregate_all({kind}, {inside}, {result}), {result} {symbol} {}", arg(closing.args[1]))
}

/// Like [`clause_text`], for a clause with pattern literals. Each compound replaces the variable
/// that stands for it. Where it cannot, the literal is written as `Whole = Compound`.
fn text_with_patterns(terms: &Terms, operators: &Operators, clause: &Rule) -> String {
    let free = clause.unbound();
    let (mut goals, mut patterns) = (vec![clause.head.to_term(terms, &free)], Vec::new());
    for goal in clause.goals() {
        if let Goal::Literal(place) = goal
            && let Some(compound) =
                clause.body[place].functor().and_then(|called| pattern_of(terms, called))
        {
            patterns.push((goals.len() - 1, &clause.body[place], compound));
        }
        goals.extend(clause.goal_terms(terms, &goal, &free));
    }
    for (index, literal, compound) in patterns.into_iter().rev() {
        let call =
            if literal.is_call() { goals[index + 1] } else { terms.arg(goals[index + 1], 0) };
        let args = terms.args(call);
        let (whole, pattern) = (args[0], terms.compound(compound.name, &args[1..]));
        let replaced = |goal: Term| terms.replaced(goal, |part| (part == whole).then_some(pattern));
        if !literal.is_call() {
            goals[index + 1] = terms.compound(terms.atom("\\="), &[whole, pattern]);
        } else if whole.as_var().is_some() && replaced(pattern) == pattern {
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
    join_literals(metarule_literals(terms, operators, rule), " :- ")
}

/// The literals of a metarule, less the patterns that are written in place.
fn metarule_literals(
    terms: &Terms,
    operators: &Operators,
    rule: &Rule,
) -> impl Iterator<Item = String> {
    let is_in_place = |literal: &Literal| {
        literal.args.first().is_some_and(|&whole| pattern_for(terms, rule, whole) == Some(literal))
    };
    let mut goals = rule.goals();
    goals.retain(|goal| !matches!(goal, Goal::Literal(place) if is_in_place(&rule.body[*place])));
    let arg = |arg| metarule_argument(terms, operators, rule, arg);
    let head = literal_with_args(terms, &rule.head, rule.head.args.iter().copied().map(arg));
    [head].into_iter().chain(goals.into_iter().map(move |goal| goal_text(terms, rule, &goal, &arg)))
}

/// A metarule that is still being built. A variable that is used once keeps its name, since it may
/// be used again.
pub(crate) fn unfinished_metarule_text(
    terms: &Terms,
    operators: &Operators,
    rule: &Rule,
) -> String {
    let without_body = Rule { head: rule.head.clone(), body: Vec::new() };
    let arg = |arg| metarule_argument(terms, operators, &without_body, arg);
    let head = literal_with_args(terms, &rule.head, rule.head.args.iter().copied().map(arg));
    let body = rule.goals().into_iter().map(|goal| goal_text(terms, rule, &goal, &arg));
    join_literals([head].into_iter().chain(body), " :- ")
}

/// A sort metarule in the paper's notation, such as `∃.P,Q ∀.x,y: P(x,y) ← Q(y,x)`.
pub(crate) fn quantified_text(terms: &Terms, operators: &Operators, rule: &Rule) -> String {
    let symbols = rule.literals().filter(|literal| literal.functor().is_none());
    let mut existential: Vec<String> =
        symbols.map(|literal| symbol_text(terms, literal.symbol)).collect();
    let mut universal = Vec::new();
    for &arg in rule.literals().flat_map(|literal| &literal.args) {
        match arg {
            Arg::Universal(_) if written_uses(rule, arg) == 1 && !rule.body.is_empty() => {}
            Arg::Universal(_) if pattern_for(terms, rule, arg).is_some() => {}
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
    let literals = join_literals(metarule_literals(terms, operators, rule), " ← ");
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

/// An argument of `rule`. A universal variable that occurs once is `_`, unless the rule has no
/// body.
fn metarule_argument(terms: &Terms, operators: &Operators, rule: &Rule, arg: Arg) -> String {
    if let Some(pattern) = pattern_for(terms, rule, arg)
        && let Some(name) = pattern_name(terms, pattern)
    {
        let parts =
            pattern.args[1..].iter().map(|&part| metarule_argument(terms, operators, rule, part));
        return match &parts.collect::<Vec<_>>()[..] {
            [first, rest] if name == atom::CONS => format!("[{first}|{rest}]"),
            parts => applied(atom_text(terms.text(name)).into(), parts.iter().cloned()),
        };
    }
    match arg {
        Arg::Universal(_) if written_uses(rule, arg) == 1 && !rule.body.is_empty() => "_".into(),
        Arg::Universal(number) => universal_name(number.into()),
        Arg::Existential(number) => metarule_variable(number.into(), false),
        Arg::Constant(term) => constant_text(terms, operators, term),
    }
}

/// A literal as `q(A,B)`, `\+ q(A,B)`, `A < B` or `A + B < 3`, given the text of its arguments.
fn literal_with_args(
    terms: &Terms,
    literal: &Literal,
    args: impl Iterator<Item = String>,
) -> String {
    let symbol = symbol_text(terms, literal.symbol);
    match literal.sign {
        Sign::Call => applied(symbol, args),
        Sign::Negated => format!("\\+ {}", applied(symbol, args)),
        Sign::Comparison | Sign::Quantified(_) => {
            args.collect::<Vec<_>>().join(&format!(" {symbol} "))
        }
        Sign::Sum | Sign::Difference => {
            let (args, operator) =
                (args.collect::<Vec<_>>(), if literal.sign == Sign::Sum { '+' } else { '-' });
            format!("{} {operator} {} {symbol} {}", args[0], args[1], args[2])
        }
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
