//! Why the program does not prove an atom.

use serde::Serialize;

use crate::engine::Stop;
use crate::learn::Learned;
use crate::learn::propose::toil::{around, connected_clauses};
use crate::learn::propose::top::instances_for;
use crate::learn::star::{Star, Status};
use crate::learn::test::examiner::{Examiner, Flaw};
use crate::learn::test::join::{Join, proved_negative};
use crate::logic::counted;
use crate::logic::{General, MAX_LITERALS, Rule, Term, View, keep_distinct};
use crate::syntax::{clause_text, nearest};

/// How many literals longer than the metarules a connection is looked for.
const FURTHER: usize = 4;
/// A longer metarule that was learned has too many instances to list.
const LONGEST_LISTED: usize = 5;
/// Clauses that are named as instances of one cause.
const NAMED: usize = 3;

#[derive(Clone, Copy, PartialEq, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Contradiction,
    UnknownTerm,
    NoConnection,
    ProvesNegative,
    Dropped,
    Circular,
    DoesNotRun,
    CutShort,
    NotWorthIt,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Cause {
    pub(crate) kind: Kind,
    pub(crate) text: String,
    /// The clauses or calls that show it.
    pub(crate) details: Vec<String>,
    /// For a missing connection, the length of the shortest clause that has one.
    #[serde(skip)]
    pub(super) length: Option<usize>,
    /// The dropped metarule, or the banned clause, that would have served.
    #[serde(skip)]
    pub(super) culprit: Option<(Rule, bool)>,
}

fn cause(kind: Kind, text: impl Into<String>, details: Vec<String>) -> Cause {
    Cause { kind, text: text.into(), details, length: None, culprit: None }
}

pub(super) fn causes(star: &Star, learned: &Learned, atom: Term) -> Result<Vec<Cause>, Stop> {
    let examples = &star.problem.examples;
    if examples.negatives.contains(&atom) {
        let text = if examples.positives.contains(&atom) {
            "It is also a negative example, so no consistent clause can prove it."
        } else {
            "It is a negative example, so that is right."
        };
        return Ok(vec![cause(Kind::Contradiction, text, Vec::new())]);
    }
    if !atom.is_ground() {
        let text = "It has a variable, and no proof of an instance was found within clause_limit and search_steps.";
        return Ok(vec![cause(Kind::NoConnection, text, Vec::new())]);
    }
    let mut causes = unknown_terms(star, atom)?;
    let (is_isolated, mut clauses) = (!causes.is_empty(), Vec::new());
    for general in &star.problem.generals {
        clauses.extend(connected_clauses(star, general, atom)?);
    }
    for used in learned
        .metarules
        .iter()
        .filter(|used| used.rule.length() <= LONGEST_LISTED || !used.is_learned())
    {
        clauses.extend(
            instances_for(star, &used.rule, atom)?
                .iter()
                .map(|clause| clause.canonical(star.terms)),
        );
    }
    keep_distinct(&mut clauses);
    clauses.sort_by_key(Rule::length);
    if !is_isolated || !clauses.iter().all(|clause| star.is_recursive(clause)) {
        causes.extend(of_clauses(star, learned, atom, &clauses)?);
        let has_flat = clauses.iter().any(|clause| !star.is_recursive(clause));
        causes.extend(
            (!has_flat)
                .then(|| beyond_metarules(star, learned, atom))
                .transpose()?
                .unwrap_or_default(),
        );
    }
    causes.extend(cut_short(star, atom)?);
    Ok(causes)
}

/// What is wrong with a positive in itself, if that takes no search to see.
pub(super) fn at_a_glance(star: &Star, atom: Term) -> Result<Option<String>, Stop> {
    if star.problem.examples.negatives.contains(&atom) {
        return Ok(Some(format!("{} is both a positive and a negative.", star.problem.show(atom))));
    }
    let unknown = if atom.is_ground() { unknown_terms(star, atom)? } else { Vec::new() };
    Ok(unknown.into_iter().next().map(|cause| cause.text))
}

fn text(star: &Star, clause: &Rule) -> String {
    clause_text(star.terms, star.problem.operators(), clause)
}

fn unknown_terms(star: &Star, atom: Term) -> Result<Vec<Cause>, Stop> {
    let (terms, args, mut causes) = (star.terms, star.terms.args(atom), Vec::new());
    for (_, &term) in
        args.iter().enumerate().filter(|&(position, term)| !args[..position].contains(term))
    {
        let mut atoms = Vec::new();
        let is_complete = around(star, term, &args, &mut atoms)?;
        if atoms.is_empty() && (is_complete || matches!(terms.view(term), View::Atom(_))) {
            let database = &star.problem.database;
            let mentioned = database
                .own()
                .flat_map(|functor| database.clauses(functor))
                .flat_map(|&clause| terms.args(clause));
            let spelling = nearest(
                terms.text(term),
                mentioned
                    .filter(|&other| other != term)
                    .map(|other| terms.text(other))
                    .filter(|text| !text.is_empty()),
            );
            let hint = spelling
                .filter(|_| terms.text(term).chars().count() > 2)
                .map(|near| format!(" Did you mean {}?", star.problem.show(terms.atom(near))));
            causes.push(cause(
                Kind::UnknownTerm,
                format!(
                    "No background predicate mentions {}.{}",
                    star.problem.show(term),
                    hint.unwrap_or_default()
                ),
                Vec::new(),
            ));
        }
    }
    Ok(causes)
}

/// What is wrong with each clause that proves the atom in one step from B*.
fn of_clauses(
    star: &Star,
    learned: &Learned,
    atom: Term,
    clauses: &[Rule],
) -> Result<Vec<Cause>, Stop> {
    let (problem, examiner, mut causes) = (star.problem, Examiner::new(star)?, Vec::<Cause>::new());
    let mut add = |found: Cause| match causes
        .iter_mut()
        .find(|known| (known.kind, &known.text) == (found.kind, &found.text))
    {
        Some(known) => known
            .details
            .extend(found.details.into_iter().take(NAMED.saturating_sub(known.details.len()))),
        None => causes.push(found),
    };
    let in_top: rustc_hash::FxHashMap<Rule, &Rule> = learned
        .top
        .iter()
        .map(|candidate| (candidate.clause.canonical(star.terms), &candidate.clause))
        .collect();
    for clause in clauses.iter().take(60) {
        let metarule =
            learned.metarules.iter().find(|used| used.is_lifted_from(star.terms, clause));
        let running = in_top.get(clause).copied().unwrap_or(clause);
        let shown = text(star, running);
        if let Some(negative) = proved_negative(star, clause)? {
            add(cause(
                Kind::ProvesNegative,
                "Clauses that prove it also prove a negative.",
                vec![format!("{shown}  proves {}", problem.show(negative))],
            ));
        } else if !star.is_declared(clause) {
            add(cause(
                Kind::NotWorthIt,
                "A clause proves it, but breaks the declared types or directions, or max_variables.",
                vec![shown],
            ));
        } else if problem.is_banned(clause) {
            add(Cause {
                culprit: Some((clause.clone(), true)),
                ..cause(Kind::Dropped, "A clause that proves it is banned.", vec![shown])
            });
        } else if let Some(used) = metarule.filter(|used| !used.is_in_use()) {
            let text = format!(
                "The metarule {} was {}.",
                used.text(problem, &used.rule),
                if used.dropped { "dropped" } else { "pruned" }
            );
            add(Cause {
                culprit: used.dropped.then(|| (used.rule.clone(), false)),
                ..cause(Kind::Dropped, text, vec![shown])
            });
        } else {
            let (flaw, proves) =
                star.running(learned.program.iter().chain([running]).collect(), |model| {
                    let flaw = examiner.examine(model, learned.score.false_positives())?.err();
                    Ok::<_, Stop>((
                        flaw,
                        model.decide([atom], star.step_limit())? && model.holds(atom),
                    ))
                })?;
            add(match flaw {
                _ if !proves && star.is_recursive(clause) && !matches!(flaw, Some(Flaw::Stuck)) => {
                    let values = Join::new(star, running)
                        .witness(atom)?
                        .unwrap_or_else(|| running.unbound());
                    let is_example = |literal: &&crate::logic::Literal| {
                        literal.functor().is_some_and(|functor| star.is_target(functor))
                    };
                    let needs: Vec<String> = running
                        .body
                        .iter()
                        .filter(is_example)
                        .map(|literal| problem.show(literal.to_term(star.terms, &values)))
                        .collect();
                    cause(
                        Kind::Circular,
                        "Its proof is circular: it needs other examples, which are not proved either.",
                        vec![format!("{shown}  needs {}", needs.join(" and "))],
                    )
                }
                Some(Flaw::Proves(negative)) => cause(
                    Kind::ProvesNegative,
                    "Clauses that prove it prove a negative together with the program.",
                    vec![format!("{shown}  proves {}", problem.show(negative))],
                ),
                Some(Flaw::Stuck) => cause(
                    Kind::DoesNotRun,
                    "With a clause that proves it, the program does not run to the end on every example.",
                    vec![shown],
                ),
                None => cause(
                    Kind::NotWorthIt,
                    "A clause proves it, but a constraint, a limit or the cost left that clause out.",
                    vec![shown],
                ),
            });
        }
    }
    Ok(causes)
}

/// Looks at the shortest connected clauses, when no metarule has one.
fn beyond_metarules(star: &Star, learned: &Learned, atom: Term) -> Result<Vec<Cause>, Stop> {
    let grown = if star.language.is_widened { star.language.longest } else { 0 };
    let punched = star
        .problem
        .generals
        .iter()
        .filter(|general| general.is_punch())
        .map(General::length)
        .max();
    let start = |shortest: usize| match punched.filter(|&punched| punched < shortest) {
        Some(punched) => {
            format!(
                "No clause within {} connects its terms",
                counted(punched.max(grown.min(shortest - 1)), "literal")
            )
        }
        None => "No metarule has an instance that connects its terms".to_owned(),
    };
    let furthest = (learned.longest_metarule(star.problem) + FURTHER).min(MAX_LITERALS);
    for length in 2..=furthest {
        let mut clauses = connected_clauses(star, &General::punch(length), atom)?;
        clauses.retain(|clause| !star.is_recursive(clause));
        let Some(clause) = clauses.first() else { continue };
        if length <= grown {
            return of_clauses(star, learned, atom, &clauses);
        }
        let said = format!(
            "{}. The shortest that does has {}.",
            start(length),
            counted(length, "literal")
        );
        return Ok(vec![Cause {
            length: Some(length),
            ..cause(Kind::NoConnection, said, vec![text(star, clause)])
        }]);
    }
    let said = format!("{}, and none was found within {furthest}.", start(furthest + 1));
    Ok(vec![cause(Kind::NoConnection, said, Vec::new())])
}

/// The predicates that exceed their budget on the atom's own terms.
fn cut_short(star: &Star, atom: Term) -> Result<Option<Cause>, Stop> {
    let (args, mut calls) = (star.terms.args(atom), Vec::new());
    for &functor in &star.problem.body {
        let mut pattern: Vec<Term> = vec![Term::FREE; functor.arity as usize];
        pattern[0] = args.first().copied().unwrap_or(Term::FREE);
        if star.oracle.call(functor, &pattern, &mut Vec::new())? == Status::Unusable {
            calls.push(star.problem.show(star.terms.call(functor.name, &pattern)));
        }
    }
    Ok((!calls.is_empty()).then(|| {
        cause(
            Kind::CutShort,
            "A call that might have led to it was cut short by its budget.",
            calls,
        )
    }))
}
