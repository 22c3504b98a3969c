//! The rules of an answer set program, as Prolog clauses that mean what clingo makes of them: the
//! order of a body does not matter, and arithmetic is worked out wherever it stands.

use super::script::Script;
use crate::engine::{Builder, split_clause, variables_in};
use crate::logic::{Term, atom};
use crate::problem::loads::goals_of;
use crate::syntax::Reader;

const TESTS: [&str; 8] = ["\\+", "=", "==", "\\=", "<", ">", "=<", ">="];
const ARITHMETIC: [&str; 5] = ["+", "-", "*", "/", "**"];

/// Rewrites each rule of the script, and each fact that has arithmetic.
pub(super) fn rewrite(script: &mut Script) {
    let rewritten: Vec<Term> = script
        .sentences
        .iter()
        .map(|sentence| clause_for(script, sentence.term).unwrap_or(sentence.term))
        .collect();
    let terms = script.database.terms.clone();
    let helpers =
        Reader::new(&terms, script.standard.clone(), include_str!("grounding.pl")).flatten();
    let mut builder = Builder::default();
    for term in helpers.map(|sentence| sentence.term).chain(rewritten.iter().copied()) {
        _ = builder.add(&terms, term);
    }
    script.database = builder.finish(terms.clone(), script.database.operators.clone());
    for (sentence, term) in script.sentences.iter_mut().zip(rewritten) {
        sentence.term = term;
    }
}

/// The clause that calls a rule's atoms, and then runs its tests. `None` if it needs no change.
fn clause_for(script: &Script, rule: Term) -> Option<Term> {
    let terms = script.terms();
    let (head, body) = split_clause(terms, rule);
    let mut tests = Vec::new();
    let mut variables = variables_in(terms, rule).into_iter().max().map_or(0, |last| last + 1)..;
    let mut without_arithmetic = |literal: Term| {
        let plain =
            |arg: Term| match has_arithmetic(script, arg).then(|| variables.next()).flatten() {
                Some(number) => {
                    tests.push(terms.compound(terms.atom("$is"), &[Term::var(number), arg]));
                    Term::var(number)
                }
                None => arg,
            };
        let args: Vec<Term> = terms.args(literal).into_iter().map(plain).collect();
        if args.is_empty() { literal } else { terms.compound(terms.name(literal), &args) }
    };
    let (own_tests, atoms): (Vec<Term>, Vec<Term>) = goals_of(terms, body)
        .into_iter()
        .filter(|&goal| goal != atom::TRUE)
        .partition(|&goal| TESTS.contains(&script.parts(goal).0));
    // An atom that nothing defines is false, and no error.
    let is_defined = |goal: Term| {
        terms.functor(goal).is_some_and(|functor| !script.database.clauses(functor).is_empty())
    };
    let mut goals: Vec<Term> = atoms
        .into_iter()
        .map(|goal| if is_defined(goal) { without_arithmetic(goal) } else { atom::FAIL })
        .collect();
    let head = without_arithmetic(head);
    tests.extend(own_tests);
    if !tests.is_empty() {
        goals.push(terms.compound(terms.atom("$tests"), &[terms.list(&tests, atom::NIL)]));
    }
    (!goals.is_empty()).then(|| terms.compound(atom::NECK, &[head, terms.conjunction(&goals)]))
}

fn has_arithmetic(script: &Script, term: Term) -> bool {
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        let (name, args) = script.parts(term);
        if !args.is_empty() && ARITHMETIC.contains(&name) {
            return true;
        }
        pending.extend(args);
    }
    false
}
