//! Reading `examples.pl`.

use rustc_hash::FxHashSet;

use super::background::{ProgramReader, warn_of_undefined};
use super::diagnostic::Diagnostics;
use super::names::choose;
use super::slips::{CAPITAL_HELP, named_variables, protected_warning};
use super::{Error, File, Settings};
use crate::engine::{
    Budget, Builder, Cancel, Database, Machine, Solutions, describe_error, is_reserved,
    split_clause,
};
use crate::logic::{Functor, MAX_ARITY, Term, Terms, atom};
use crate::syntax::{Remark, Sentence, Span, brief, indicator};

/// A rule that generates examples may make this many times the inferences of a background call, and
/// give a tenth as many times its answers.
const GENERATOR_FACTOR: u64 = 500;

/// The most subterms of a generated example, counting each time that one occurs.
const MAX_SUBTERMS: usize = 5_000_000;

/// One statement of an example in `examples.pl`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Example {
    pub(crate) atom: Term,
    pub(crate) positive: bool,
    /// The clause that states or generates it.
    pub(crate) span: Span,
}

/// A problem's examples, in the order given. No atom is repeated among the positives, or among the
/// negatives.
#[derive(Clone, Default)]
pub(crate) struct Examples {
    pub(crate) positives: Vec<Term>,
    pub(crate) negatives: Vec<Term>,
    /// The predicates of the positives.
    pub(crate) targets: Vec<Functor>,
    /// The predicates that have examples, though `--target` left them out.
    pub(crate) unchosen: Vec<Functor>,
    /// Every statement of an example, repeats included.
    pub(crate) stated: Vec<Example>,
}

impl Examples {
    /// Whether there are no negatives, stated or implied by `functional`, to keep a program from
    /// over-generalising.
    pub(crate) fn are_one_sided(&self, settings: &Settings) -> bool {
        self.negatives.is_empty() && !settings.functional
    }
}

/// For `pos(Atom)` or `neg(Atom)`, whether it is positive, and the atom.
fn labelled(terms: &Terms, head: Term) -> Option<(bool, Term)> {
    [(true, atom::POS), (false, atom::NEG)]
        .into_iter()
        .find_map(|(positive, name)| Some((positive, terms.unpack::<1>(head, name)?[0])))
}

/// What a rule that generates examples may spend, where a background call has `budget`.
pub(super) fn generator_budget(budget: Budget) -> Budget {
    let inferences = budget.inferences.saturating_mul(GENERATOR_FACTOR);
    Budget {
        inferences,
        answers: budget.answers.saturating_mul(GENERATOR_FACTOR as usize / 10),
        ..budget
    }
}

/// Reports an error if there is no positive example, unless an earlier error may be the cause.
pub(super) fn require_a_positive(examples: &Examples, diagnostics: &mut Diagnostics) {
    let file = File::Examples;
    if examples.positives.is_empty()
        && !diagnostics.has_errors(file)
        && !diagnostics.has_errors(File::Background)
    {
        let help = "add one, such as `pos(grandparent(ann, cy)).`";
        diagnostics
            .error(file, Remark::new(Span::default(), "there is no positive example").help(help));
    }
}

/// Reads the examples: facts `pos(Atom)` and `neg(Atom)`, and rules with those heads, which are run
/// to generate examples. Any other clause must be a helper that such a rule calls.
pub(super) fn read(
    background: &Database,
    settings: &Settings,
    budget: Budget,
    diagnostics: &mut Diagnostics,
    cancel: &Cancel,
) -> Result<Examples, Error> {
    let terms = &*background.terms;
    let mut program = ProgramReader::new(&background.terms, background.operators.clone());
    let (mut example_clauses, mut helpers) = (Vec::new(), Vec::new());
    program.read(File::Examples, diagnostics, cancel, |sentence| {
        let (head, _) = split_clause(terms, sentence.term);
        let is_directive = [atom::NECK, atom::QUERY].contains(&terms.name(head));
        if labelled(terms, head).is_some() {
            example_clauses.push(sentence);
        } else if !is_directive {
            helpers.push(sentence);
        }
    })?;
    let has_rules = example_clauses.iter().any(|sentence| terms.name(sentence.term) == atom::NECK);
    let with_generators = has_rules.then(|| program.finish_over(background, Builder::merged));
    let mut machine = None;
    if let Some((database, rules)) = &with_generators {
        warn_of_undefined(database, rules, &[], diagnostics);
        machine =
            Some(Machine::new(database, generator_budget(budget), settings.seed, cancel.clone()));
    }
    let is_called = |sentence: &Sentence| {
        let functor = terms.functor(split_clause(terms, sentence.term).0);
        with_generators
            .iter()
            .any(|(database, _)| functor.is_some_and(|functor| database.is_called(functor)))
    };
    for sentence in helpers.iter().filter(|sentence| !is_called(sentence)) {
        diagnostics.error(
            File::Examples,
            Remark::new(
                sentence.span,
                "this is neither an example nor used by a rule that generates some",
            )
            .help("write `pos(Atom).` or `neg(Atom).`; background knowledge goes in background.pl"),
        );
    }

    let mut stated = Vec::new();
    for Sentence { term, span } in example_clauses {
        let (head, body) = split_clause(terms, term);
        let Some((positive, atom)) = labelled(terms, head) else { continue };
        if body == atom::TRUE {
            match variable_error(atom, span, diagnostics.text(File::Examples)) {
                Some(remark) => diagnostics.error(File::Examples, remark),
                None => stated.push(Example { atom, positive, span }),
            }
        } else if let Some(machine) = &mut machine
            && !diagnostics.has_errors(File::Background)
        {
            let solutions = machine.solve_for(atom, body, usize::MAX);
            cancel.check().map_err(|stop| diagnostics.stopped_at(stop, File::Examples, span))?;
            let atoms = checked_answers(background, solutions, span, diagnostics, cancel);
            stated.extend(atoms.into_iter().map(|atom| Example { atom, positive, span }));
        }
    }
    let unchosen = keep_chosen_targets(terms, &mut stated, diagnostics)?;
    Ok(Examples { unchosen, ..gather(background, stated, diagnostics) })
}

/// The error for an example, stated as the fact at `span`, that has a named variable.
fn variable_error(atom: Term, span: Span, text: &str) -> Option<Remark> {
    if atom.is_ground() {
        return None;
    }
    let &(name, span) = named_variables(text, span).first()?;
    let help = format!("{CAPITAL_HELP}, or write `_` for a value that may be anything");
    Some(Remark::new(span, format!("this example has a variable, `{name}`")).help(help))
}

/// The examples that the rule at `span` generated. If it raised an error, ran out of budget or gave
/// too large a term, that is reported and there are none.
fn checked_answers(
    background: &Database,
    solutions: Solutions,
    span: Span,
    diagnostics: &mut Diagnostics,
    cancel: &Cancel,
) -> Vec<Term> {
    let (terms, file) = (&*background.terms, File::Examples);
    let Solutions { answers: atoms, halt, .. } = solutions;
    if let Some(halt) = halt {
        let fault = describe_error(terms, &background.operators, halt);
        diagnostics.error(file, Remark::new(span, format!("this rule {fault}")));
        return Vec::new();
    }
    if atoms
        .iter()
        .any(|&atom| cancel.check().is_ok() && terms.subterms(atom, MAX_SUBTERMS).is_none())
    {
        let message = format!("this rule gives an example of over {MAX_SUBTERMS} subterms");
        diagnostics.error(file, Remark::new(span, message));
        return Vec::new();
    }
    if atoms.is_empty() {
        diagnostics.warning(file, Remark::new(span, "this rule generates no example"));
    } else if let Some(&non_ground) = atoms.iter().find(|atom| !atom.is_ground()) {
        let shown = brief(terms, &background.operators, non_ground);
        let message = format!("this rule gives {shown}, which has a variable");
        let help = "such an example is proved if any instance of it is";
        diagnostics.warning(file, Remark::new(span, message).help(help));
    }
    atoms
}

/// Keeps only the examples of the targets that `--target` chose, if it chose any. Returns the
/// predicates whose examples were removed.
fn keep_chosen_targets(
    terms: &Terms,
    stated: &mut Vec<Example>,
    diagnostics: &Diagnostics,
) -> Result<Vec<Functor>, Error> {
    if diagnostics.targets().is_empty() || diagnostics.has_errors(File::Examples) {
        return Ok(Vec::new());
    }
    let mut seen = FxHashSet::default();
    let all: Vec<Functor> = stated
        .iter()
        .filter_map(|example| terms.functor(example.atom))
        .filter(|&functor| seen.insert(functor))
        .collect();
    let mut chosen = Vec::new();
    for wanted in diagnostics.targets() {
        chosen.extend(choose(terms, &all, wanted)?);
    }
    stated.retain(|example| {
        terms.functor(example.atom).is_some_and(|functor| chosen.contains(&functor))
    });
    Ok(all.into_iter().filter(|functor| !chosen.contains(functor)).collect())
}

/// Sorts the stated examples into positives and negatives, without repeats, and finds the targets.
/// Reports invalid atoms, contradictions and predicates that look mistaken.
fn gather(background: &Database, stated: Vec<Example>, diagnostics: &mut Diagnostics) -> Examples {
    let (terms, file) = (&*background.terms, File::Examples);
    let shown = |atom| brief(terms, &background.operators, atom);
    let (mut examples, mut seen) = (Examples::default(), FxHashSet::default());
    // A rule that generates many invalid examples is reported once.
    let mut last_reported = None;
    let mut contradicted = Vec::new();
    for &Example { atom, positive, span } in &stated {
        let functor = match predicate_of(terms, atom) {
            Ok(functor) => functor,
            Err(_) if last_reported == Some(span) => continue,
            Err((fault, help)) => {
                last_reported = Some(span);
                diagnostics.error(
                    file,
                    Remark::new(span, format!("the example {} {fault}", shown(atom))).help(help),
                );
                continue;
            }
        };
        if !seen.insert((atom, positive)) {
            continue;
        }
        if seen.contains(&(atom, !positive)) {
            contradicted.push((atom, span));
        }
        if positive && !examples.targets.contains(&functor) {
            if let Some(&other) = examples.targets.iter().find(|other| other.name == functor.name) {
                let [name, other] = [functor, other]
                    .map(|functor| indicator(terms, &background.operators, functor));
                let remark = Remark::new(
                    span,
                    format!("this example is of {name}, and earlier ones are of {other}"),
                );
                diagnostics.warning(
                    file,
                    remark.help(
                        "check its number of arguments; the two are learned as different targets",
                    ),
                );
            }
            examples.targets.push(functor);
            if let Some(remark) = protected_warning(background, functor, span) {
                diagnostics.warning(file, remark);
            }
        }
        if positive {
            examples.positives.push(atom);
        } else {
            examples.negatives.push(atom);
        }
    }
    if let [(atom, span), others @ ..] = &contradicted[..] {
        let more = if others.is_empty() {
            String::new()
        } else {
            format!(", and so are {} more", others.len())
        };
        let message = format!("{} is both a positive and a negative example{more}", shown(*atom));
        diagnostics.warning(
            file,
            Remark::new(*span, message).help("no consistent clause can prove such an atom"),
        );
    }
    if !examples.targets.is_empty() {
        warn_of_only_negatives(background, &stated, &examples.targets, diagnostics);
    }
    Examples { stated, ..examples }
}

/// Warns once of each predicate that has examples but is not a target.
fn warn_of_only_negatives(
    background: &Database,
    stated: &[Example],
    targets: &[Functor],
    diagnostics: &mut Diagnostics,
) {
    let terms = &*background.terms;
    let mut known: FxHashSet<Functor> = targets.iter().copied().collect();
    for example in stated {
        if let Ok(functor) = predicate_of(terms, example.atom)
            && known.insert(functor)
        {
            let name = indicator(terms, &background.operators, functor);
            let message = format!("{name} has negative examples but no positive one");
            let help = "check its name and its number of arguments";
            diagnostics.warning(File::Examples, Remark::new(example.span, message).help(help));
        }
    }
}

/// The predicate of an example. The error says what is wrong with the atom, and how to mend it.
fn predicate_of(terms: &Terms, atom: Term) -> Result<Functor, (&'static str, String)> {
    match terms.functor(atom) {
        None => Err(("is not an atom", "write it as `name(argument, …)`".into())),
        Some(functor) if functor.arity as usize > MAX_ARITY => {
            Err(("has too many arguments", format!("the most is {MAX_ARITY}")))
        }
        Some(functor) if is_reserved(functor) => {
            Err(("is a control construct", "give one atom in each example".into()))
        }
        Some(functor) => Ok(functor),
    }
}
