//! Why the program does not prove an atom.

use serde::Serialize;

use super::parts::failing_parts;
use crate::engine::Stop;
use crate::learn::Learned;
use crate::learn::evaluate::examiner::Examiner;
use crate::learn::evaluate::join::{Join, proved_negative};
use crate::learn::evaluate::probes::proved;
use crate::learn::evaluate::runner::Flaw;
use crate::learn::specialise::toil::{around, connected_clauses};
use crate::learn::specialise::top::instances_for;
use crate::learn::star::{Star, Status};
use crate::logic::counted;
use crate::logic::{Functor, General, Rule, SHORT_RULE, Term, View, keep_distinct};
use crate::problem::Constant;
use crate::syntax::{clause_text, indicator, nearest};

/// How many literals beyond the longest metarule the search for a connected clause goes.
const EXTRA_LITERALS: usize = 4;
/// The most literals of a learned metarule whose instances are listed. A longer one has too many.
const LONGEST_LISTED: usize = 5;
/// The most clauses that are named as instances of one cause.
const MOST_DETAILS: usize = 3;
/// The most clauses that are examined for one atom.
const MOST_EXAMINED: usize = 60;

/// The kinds of reason why an atom is not proved.
#[derive(Clone, Copy, PartialEq, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    /// The atom is a negative example.
    Contradiction,
    /// No background predicate mentions one of its terms.
    UnknownTerm,
    /// No allowed clause connects its terms.
    NoConnection,
    ProvesNegative,
    /// A clause that proves it is banned, or its metarule is dropped or pruned.
    Dropped,
    /// Its proof needs other examples that are not proved either.
    Circular,
    DoesNotRun,
    /// A background call exceeded its budget.
    CutShort,
    /// A declaration, a constraint, a limit or the cost left out a clause that proves it.
    NotWorthIt,
    /// A part of a long or quantified clause of the program does not hold for it.
    FailingPart,
}

/// One reason why an atom is not proved.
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
    pub(super) culprit: Option<Culprit>,
}

/// Something that the user ruled out, and that a remedy can bring back.
#[derive(Clone, Debug)]
pub(super) enum Culprit {
    BannedClause(Rule),
    DroppedMetarule(Rule),
}

fn cause(kind: Kind, text: impl Into<String>, details: Vec<String>) -> Cause {
    Cause { kind, text: text.into(), details, length: None, culprit: None }
}

/// The reasons why the learned program does not prove `atom`.
pub(super) fn causes(star: &Star, learned: &Learned, atom: Term) -> Result<Vec<Cause>, Stop> {
    let examples = &star.problem.examples;
    let parts =
        if atom.is_ground() { failing_parts(star, &learned.program, atom)? } else { Vec::new() };
    let failing = (!parts.is_empty())
        .then(|| cause(Kind::FailingPart, "A part of a clause does not hold for it.", parts));
    if examples.negatives.contains(&atom) {
        let text = if examples.positives.contains(&atom) {
            "It is also a negative example, so no consistent clause can prove it."
        } else {
            "It is a negative example, so that is right."
        };
        return Ok([cause(Kind::Contradiction, text, Vec::new())]
            .into_iter()
            .chain(failing)
            .collect());
    }
    if !atom.is_ground() {
        let text = "It has a variable, and no proof of an instance was found \
                    within clause_limit and search_steps.";
        return Ok(vec![cause(Kind::NoConnection, text, Vec::new())]);
    }
    let mut causes = unknown_terms(star, atom)?;
    let is_isolated = !causes.is_empty();
    causes.extend(failing);
    let mut clauses = Vec::new();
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
        if !has_flat {
            causes.extend(beyond_metarules(star, learned, atom)?);
        }
    }
    causes.extend(cut_short(star, atom)?);
    Ok(causes)
}

/// A sentence on what is wrong with a positive in itself, if that takes no search to see: it is a
/// negative too, or the background never mentions one of its terms.
pub(super) fn find_obvious_cause(star: &Star, atom: Term) -> Result<Option<String>, Stop> {
    if star.problem.examples.negatives.contains(&atom) {
        return Ok(Some(format!("{} is both a positive and a negative.", star.problem.show(atom))));
    }
    let unknown = if atom.is_ground() { unknown_terms(star, atom)? } else { Vec::new() };
    Ok(unknown.into_iter().next().map(|cause| cause.text))
}

fn text(star: &Star, clause: &Rule) -> String {
    clause_text(star.terms, star.problem.operators(), clause)
}

/// A cause for each argument of `atom` that no background predicate mentions.
fn unknown_terms(star: &Star, atom: Term) -> Result<Vec<Cause>, Stop> {
    let args = star.terms.args(atom);
    let mut causes = Vec::new();
    for (position, &term) in args.iter().enumerate() {
        // A threshold can test a number, and a head can hold a constant, that no fact has.
        let is_constant = (star.terms.functor(atom)).is_some_and(|target| {
            star.problem.modes.of(target, position).constant == Constant::Must
        });
        let is_compared = star.language.thresholds && star.terms.number(term).is_some();
        if args[..position].contains(&term) || is_constant || is_compared {
            continue;
        }
        let mut atoms = Vec::new();
        let is_complete = around(star, term, &args, &mut atoms)?;
        if atoms.is_empty() && (is_complete || matches!(star.terms.view(term), View::Atom(_))) {
            let shown = star.problem.show(term);
            let message = match left_out_with(star, term) {
                Some(name) => {
                    format!("{name} mentions {shown}, but a learned clause cannot call it.")
                }
                None => {
                    let hint = spelling_hint(star, term).unwrap_or_default();
                    format!("No background predicate mentions {shown}.{hint}")
                }
            };
            causes.push(cause(Kind::UnknownTerm, message, Vec::new()));
        }
    }
    Ok(causes)
}

/// The name of a predicate that has `term` in a fact, and is too wide or is not listed by `body_pred/1`.
fn left_out_with(star: &Star, term: Term) -> Option<String> {
    let (problem, terms) = (star.problem, star.terms);
    let mentions = |&functor: &Functor| {
        !problem.body.contains(&functor)
            && !problem.examples.targets.contains(&functor)
            && problem.database.facts(functor).any(|fact| terms.args(fact).contains(&term))
    };
    let functor = problem.database.user_predicates().find(mentions)?;
    Some(indicator(terms, problem.operators(), functor))
}

/// Suggests a constant of the background that is spelt nearly as `term` is.
fn spelling_hint(star: &Star, term: Term) -> Option<String> {
    let terms = star.terms;
    let database = &star.problem.database;
    let mentioned = database
        .user_predicates()
        .flat_map(|functor| database.clauses(functor))
        .flat_map(|&clause| terms.args(clause));
    let spellings = mentioned
        .filter(|&other| other != term)
        .map(|other| terms.text(other))
        .filter(|text| !text.is_empty());
    nearest(terms.text(term), spellings)
        .filter(|_| terms.text(term).chars().count() > 2)
        .map(|near| format!(" Did you mean {}?", star.problem.show(terms.atom(near))))
}

/// What is wrong with each clause that proves the atom in one step from B*.
fn of_clauses(
    star: &Star,
    learned: &Learned,
    atom: Term,
    clauses: &[Rule],
) -> Result<Vec<Cause>, Stop> {
    let problem = star.problem;
    let examiner = Examiner::new(star)?;
    let mut causes = Vec::<Cause>::new();
    // Clauses with the same cause are listed under one entry.
    let mut add = |found: Cause| match causes
        .iter_mut()
        .find(|known| (known.kind, &known.text) == (found.kind, &found.text))
    {
        Some(known) => known.details.extend(
            found.details.into_iter().take(MOST_DETAILS.saturating_sub(known.details.len())),
        ),
        None => causes.push(found),
    };
    let in_top: rustc_hash::FxHashMap<Rule, &Rule> = learned
        .top
        .iter()
        .map(|candidate| (candidate.clause.canonical(star.terms), &candidate.clause))
        .collect();
    // A clause that proves every negative says nothing of this example.
    let negatives = &problem.examples.negatives;
    let mut telling = Vec::new();
    for clause in clauses.iter().take(MOST_EXAMINED) {
        if negatives.len() < 2 || proved(star, &[clause], negatives)?.len() < negatives.len() {
            telling.push(clause);
        }
    }
    if telling.is_empty() && !clauses.is_empty() {
        add(cause(
            Kind::ProvesNegative,
            "The only clauses that prove it prove every negative too.",
            Vec::new(),
        ));
    }
    for clause in telling {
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
        } else if let Some(refusal) = star.refusal(clause) {
            add(cause(
                Kind::NotWorthIt,
                format!("A clause proves it, but {}.", refusal.reason()),
                vec![shown],
            ));
        } else if problem.is_banned(clause) {
            add(Cause {
                culprit: Some(Culprit::BannedClause(clause.clone())),
                ..cause(Kind::Dropped, "A clause that proves it is banned.", vec![shown])
            });
        } else if let Some(used) = metarule.filter(|used| !used.is_in_use()) {
            let text = format!(
                "The metarule {} was {}.",
                used.text(problem, &used.rule),
                if used.dropped { "dropped" } else { "pruned" }
            );
            add(Cause {
                culprit: used.dropped.then(|| Culprit::DroppedMetarule(used.rule.clone())),
                ..cause(Kind::Dropped, text, vec![shown])
            });
        } else {
            add(with_program(star, learned, &examiner, atom, running, shown)?);
        }
    }
    Ok(causes)
}

/// Why `clause`, which is allowed and consistent by itself, is not in the program. It is run
/// together with the program to find out. `shown` is its text.
fn with_program(
    star: &Star,
    learned: &Learned,
    examiner: &Examiner,
    atom: Term,
    clause: &Rule,
    shown: String,
) -> Result<Cause, Stop> {
    let problem = star.problem;
    let (flaw, proves) =
        star.running(learned.program.iter().chain([clause]).collect(), |model| {
            let flaw = examiner.examine(model, learned.score.false_positives())?.err();
            let proves = model.decide([atom], star.step_limit())? && model.holds(atom);
            Ok::<_, Stop>((flaw, proves))
        })?;
    if !proves && star.is_recursive(clause) && !matches!(flaw, Some(Flaw::Stuck)) {
        let values = Join::new(star, clause).witness(atom)?.unwrap_or_else(|| clause.unbound());
        let needs: Vec<String> = clause
            .body
            .iter()
            .filter(|literal| literal.functor().is_some_and(|functor| star.is_target(functor)))
            .map(|literal| problem.show(literal.to_term(star.terms, &values)))
            .collect();
        return Ok(cause(
            Kind::Circular,
            "Its proof is circular: it needs other examples, which are not proved either.",
            vec![format!("{shown}  needs {}", needs.join(" and "))],
        ));
    }
    Ok(match flaw {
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
    })
}

/// The causes for an atom that no metarule has a non-recursive instance for. They come from the
/// shortest clauses of any shape that connect its terms.
fn beyond_metarules(star: &Star, learned: &Learned, atom: Term) -> Result<Vec<Cause>, Stop> {
    let refined_length =
        if star.language.is_widened { star.language.longest.min(SHORT_RULE) } else { 0 };
    let punch_length = star
        .problem
        .generals
        .iter()
        .filter(|general| general.is_punch())
        .map(General::length)
        .max();
    let opening =
        |shortest: usize| match punch_length.filter(|&punch_length| punch_length < shortest) {
            Some(punch_length) => {
                format!(
                    "No clause within {} connects its terms",
                    counted(punch_length.max(refined_length.min(shortest - 1)), "literal")
                )
            }
            None => "No metarule has an instance that connects its terms".to_owned(),
        };
    let furthest = (learned.longest_metarule(star.problem) + EXTRA_LITERALS).min(SHORT_RULE);
    for length in 2..=furthest {
        let mut clauses = connected_clauses(star, &General::punch(length), atom)?;
        clauses.retain(|clause| !star.is_recursive(clause));
        let Some(clause) = clauses.first() else { continue };
        if length <= refined_length {
            return of_clauses(star, learned, atom, &clauses);
        }
        let message = format!(
            "{}. The shortest that does has {}.",
            opening(length),
            counted(length, "literal")
        );
        return Ok(vec![Cause {
            length: Some(length),
            ..cause(Kind::NoConnection, message, vec![text(star, clause)])
        }]);
    }
    let message = format!("{}, and none was found within {furthest}.", opening(furthest + 1));
    Ok(vec![cause(Kind::NoConnection, message, Vec::new())])
}

/// A cause that lists the background calls that exceed their budget on the atom's first argument,
/// if any do.
fn cut_short(star: &Star, atom: Term) -> Result<Option<Cause>, Stop> {
    let args = star.terms.args(atom);
    let mut calls = Vec::new();
    for &functor in &star.problem.body {
        let mut pattern: Vec<Term> = vec![Term::FREE; functor.arity as usize];
        pattern[0] = args.first().copied().unwrap_or(Term::FREE);
        if star.oracle.call(functor, &pattern, &mut Vec::new())? == Status::Unusable {
            calls.push(star.problem.show(star.terms.call(functor.name, &pattern)));
        }
    }
    if calls.is_empty() {
        return Ok(None);
    }
    let message = "A call that might have led to it was cut short by its budget.";
    Ok(Some(cause(Kind::CutShort, message, calls)))
}
