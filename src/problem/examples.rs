//! Reading `examples.pl`.

use rustc_hash::FxHashSet;

use super::background::{Program, warn_of_undefined};
use super::diagnostic::Diagnostics;
use super::foreign::choose;
use super::slips::{CAPITAL_HELP, named_variables, of_protected};
use super::{Error, File, Settings};
use crate::engine::{
    Budget, Cancel, Database, Machine, Solutions, describe_error, is_reserved, split_clause,
};
use crate::logic::{Functor, MAX_ARITY, Term, Terms, atom};
use crate::syntax::{Remark, Sentence, Span, brief, indicator};

/// A generator may spend this many times what a background call may.
const GENERATOR_FACTOR: u64 = 500;

/// The most subterms of a generated example, counting each time that one occurs.
const MAX_SUBTERMS: usize = 5_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Example {
    pub(crate) atom: Term,
    pub(crate) positive: bool,
    /// The clause that states or generates it.
    pub(crate) span: Span,
}

/// Atoms in the order given, each once under each label.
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
    /// Whether nothing holds a program back from over-generalising.
    pub(crate) fn are_one_sided(&self, settings: &Settings) -> bool {
        self.negatives.is_empty() && !settings.functional
    }
}

/// The label of `pos(Atom)` or `neg(Atom)`, and the atom.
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

/// Reports examples that there is nothing to learn from.
pub(super) fn require_a_positive(examples: &Examples, said: &mut Diagnostics) {
    let file = File::Examples;
    if examples.positives.is_empty() && !said.has_errors(file) && !said.has_errors(File::Background)
    {
        let help = "add one, such as `pos(grandparent(ann, cy)).`";
        said.error(file, Remark::new(Span::default(), "there is no positive example").help(help));
    }
}

pub(super) fn read(
    background: &Database,
    settings: &Settings,
    budget: Budget,
    said: &mut Diagnostics,
    cancel: &Cancel,
) -> Result<Examples, Error> {
    let terms = &*background.terms;
    let (mut program, mut labelling, mut others) =
        (Program::new(&background.terms, background.operators.clone()), vec![], vec![]);
    program.read(File::Examples, said, cancel, |sentence| {
        let (head, _) = split_clause(terms, sentence.term);
        let is_directive = [atom::NECK, atom::QUERY].contains(&terms.name(head));
        match labelled(terms, head) {
            Some(_) => labelling.push(sentence),
            None => others.extend((!is_directive).then_some(sentence)),
        }
    })?;
    let has_rules = labelling.iter().any(|sentence| terms.name(sentence.term) == atom::NECK);
    let with_generators = has_rules.then(|| program.finish_over(background));
    let mut machine = with_generators.as_ref().map(|(database, rules)| {
        warn_of_undefined(database, rules, &[], said);
        Machine::new(database, generator_budget(budget), settings.seed, cancel.clone())
    });
    let is_called = |sentence: &Sentence| {
        let functor = terms.functor(split_clause(terms, sentence.term).0);
        with_generators
            .iter()
            .any(|(database, _)| functor.is_some_and(|functor| database.is_called(functor)))
    };
    for sentence in others.iter().filter(|sentence| !is_called(sentence)) {
        said.error(
            File::Examples,
            Remark::new(
                sentence.span,
                "this is neither an example nor used by a rule that generates some",
            )
            .help("write `pos(Atom).` or `neg(Atom).`; background knowledge goes in background.pl"),
        );
    }

    let mut stated = Vec::new();
    for Sentence { term, span } in labelling {
        let (head, body) = split_clause(terms, term);
        let Some((positive, atom)) = labelled(terms, head) else { continue };
        let generator =
            machine.as_mut().filter(|_| body != atom::TRUE && !said.has_errors(File::Background));
        let Some(Solutions { answers: atoms, halt: fault, .. }) =
            generator.map(|machine| machine.solve_for(atom, body, usize::MAX))
        else {
            match (body == atom::TRUE && !atom.is_ground())
                .then(|| named_variables(said.text(File::Examples), span))
                .as_deref()
            {
                Some([(name, span), ..]) => {
                    let remark =
                        Remark::new(*span, format!("this example has a variable, `{name}`"));
                    said.error(
                        File::Examples,
                        remark.help(format!(
                            "{CAPITAL_HELP}, or write `_` for a value that may be anything"
                        )),
                    );
                }
                _ => {
                    stated.extend((body == atom::TRUE).then_some(Example { atom, positive, span }))
                }
            }
            continue;
        };
        cancel.check().map_err(|stop| said.stopped_at(stop, File::Examples, span))?;
        match fault.map(|halt| describe_error(terms, &background.operators, halt)) {
            Some(fault) => {
                said.error(File::Examples, Remark::new(span, format!("this rule {fault}")))
            }
            None if atoms.iter().any(|&atom| {
                cancel.check().is_ok() && terms.subterms(atom, MAX_SUBTERMS).is_none()
            }) =>
            {
                let message = format!("this rule gives an example of over {MAX_SUBTERMS} subterms");
                said.error(File::Examples, Remark::new(span, message))
            }
            None if atoms.is_empty() => {
                said.warning(File::Examples, Remark::new(span, "this rule generates no example"))
            }
            None => {
                if let Some(&open) = atoms.iter().find(|atom| !atom.is_ground()) {
                    let message = format!(
                        "this rule gives {}, which has a variable",
                        brief(terms, &background.operators, open)
                    );
                    said.warning(
                        File::Examples,
                        Remark::new(span, message)
                            .help("such an example is proved if any instance of it is"),
                    );
                }
                stated.extend(atoms.into_iter().map(|atom| Example { atom, positive, span }));
            }
        }
    }
    let mut unchosen = Vec::new();
    if !said.targets().is_empty() && !said.has_errors(File::Examples) {
        let mut seen = FxHashSet::default();
        let all: Vec<Functor> = stated
            .iter()
            .filter_map(|example| terms.functor(example.atom))
            .filter(|&functor| seen.insert(functor))
            .collect();
        let chosen = said
            .targets()
            .iter()
            .map(|wanted| choose(terms, &all, wanted))
            .collect::<Result<Vec<_>, _>>()?
            .concat();
        stated.retain(|example| {
            terms.functor(example.atom).is_some_and(|functor| chosen.contains(&functor))
        });
        unchosen.extend(all.into_iter().filter(|functor| !chosen.contains(functor)));
    }
    Ok(Examples { unchosen, ..gather(background, stated, said) })
}

fn gather(background: &Database, stated: Vec<Example>, said: &mut Diagnostics) -> Examples {
    let (terms, file) = (&*background.terms, File::Examples);
    let shown = |atom| brief(terms, &background.operators, atom);
    let (mut examples, mut seen, mut blamed) = (Examples::default(), FxHashSet::default(), None);
    let mut contradicted = Vec::new();
    for &Example { atom, positive, span } in &stated {
        let functor = match check(terms, atom) {
            Ok(functor) => functor,
            Err(_) if blamed.replace(span) == Some(span) => continue,
            Err((fault, help)) => {
                said.error(
                    file,
                    Remark::new(span, format!("the example {} {fault}", shown(atom))).help(help),
                );
                continue;
            }
        };
        if !seen.insert((atom, positive)) {
            continue;
        }
        contradicted.extend(seen.contains(&(atom, !positive)).then_some((atom, span)));
        if positive && !examples.targets.contains(&functor) {
            if let Some(&other) = examples.targets.iter().find(|other| other.name == functor.name) {
                let [own, other] = [functor, other]
                    .map(|functor| indicator(terms, &background.operators, functor));
                let remark = Remark::new(
                    span,
                    format!("this example is of {own}, and earlier ones are of {other}"),
                );
                said.warning(
                    file,
                    remark.help(
                        "check its number of arguments; the two are learned as different targets",
                    ),
                );
            }
            examples.targets.push(functor);
            if let Some(remark) = of_protected(background, functor, span) {
                said.warning(file, remark);
            }
        }
        if positive { &mut examples.positives } else { &mut examples.negatives }.push(atom);
    }
    if let [(atom, span), others @ ..] = &contradicted[..] {
        let more = if others.is_empty() {
            String::new()
        } else {
            format!(", and so are {} more", others.len())
        };
        let message = format!("{} is both a positive and a negative example{more}", shown(*atom));
        said.warning(
            file,
            Remark::new(*span, message).help("no consistent clause can prove such an atom"),
        );
    }
    let mut known: FxHashSet<Functor> = examples.targets.iter().copied().collect();
    for example in stated.iter().filter(|_| !examples.targets.is_empty()) {
        if let Some(functor) =
            check(terms, example.atom).ok().filter(|&functor| known.insert(functor))
        {
            let message = format!(
                "{} has negative examples but no positive one",
                indicator(terms, &background.operators, functor)
            );
            said.warning(
                file,
                Remark::new(example.span, message)
                    .help("check its name and its number of arguments"),
            );
        }
    }
    Examples { stated, ..examples }
}

/// The example's predicate; or its fault, and what to do about it.
fn check(terms: &Terms, atom: Term) -> Result<Functor, (&'static str, String)> {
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
