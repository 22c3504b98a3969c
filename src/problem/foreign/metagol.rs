//! Metagol's files. Their examples are the arguments of a call of `learn` or `learn_seq`, so the
//! goal that makes the call is run to find them.

use rustc_hash::FxHashSet;

use super::Conversion;
use super::metagol_rules::{interpreted_clause, write_metarule};
use super::script::{Fate, NO_BODY_PREDICATES, Script};
use crate::engine::{Halt, calls_in, describe_error, split_clause};
use crate::logic::{Functor, Term, atom, keep_distinct};
use crate::problem::names::name_list;
use crate::problem::{Error, File, Source};
use crate::syntax::{Remark, Sentence, Span};

/// Stand-ins for Metagol's learning predicates. Each throws its examples, which ends the goal and
/// hands them to [`tasks_of`].
const PRELUDE: &str = "
    :- op(950, fx, @).
    learn(Pos, Neg) :- throw(tasks([Pos/Neg])).
    learn(Pos, Neg, _) :- throw(tasks([Pos/Neg])).
    learn_seq(Tasks, _) :- throw(tasks(Tasks)).";
const DEFAULT_MAX_CLAUSES: i64 = 10;
/// Metagol's settings, with their arities.
const SETTINGS: [(&str, usize); 5] = [
    ("max_clauses", 1),
    ("min_clauses", 1),
    ("max_inv_preds", 1),
    ("unfold_program", 0),
    ("functional", 0),
];

/// A directive, or a predicate of arity 0, that leads to a call of Metagol.
struct EntryPoint {
    goal: Term,
    /// The predicate itself, or the one that the directive calls if that has arity 0.
    name: Option<Functor>,
    span: Span,
}

pub(super) fn convert(source: Source, out: &mut Conversion) -> Result<(), Error> {
    let script = Script::read(source, PRELUDE, out)?;
    let terms = script.terms();
    let learners = [("learn", 2), ("learn", 3), ("learn_seq", 2)]
        .map(|(name, arity)| script.functor(name, arity));
    // The drivers are Metagol's learning predicates and all that may lead to a call of them.
    let drivers: FxHashSet<Functor> =
        script.database.reaching(&learners).into_iter().chain(learners).collect();
    let entries = entry_points(&script, &drivers);
    let (tasks, span) = chosen_tasks(&script, &entries, out)?;
    for [positives, negatives] in &tasks {
        script.write_examples(true, terms.items(*positives).0, span, out);
        script.write_examples(false, terms.items(*negatives).0, span, out);
    }
    for sentence in script.sentences.iter().filter(|sentence| sentence.span == span) {
        let body = script.directive(*sentence).unwrap_or(split_clause(terms, sentence.term).1);
        if calls_in(terms, body).iter().filter(|call| drivers.contains(&call.0)).count() > 1 {
            out.warn(
                &script.source,
                Remark::new(
                    span,
                    "this calls Metagol more than once, and only the first call is read",
                ),
            );
        }
    }
    let keeps_func_test = write_settings(&script, tasks.len() as i64, span, out)?;
    let (mut interpreted, mut patterns) = (Vec::new(), Vec::new());
    for &sentence in &script.sentences {
        match script.parts(split_clause(terms, sentence.term).0).0 {
            "metarule" => patterns.extend(write_metarule(&script, sentence, out)),
            "ibk" | "background" if is_interpreted(&script, sentence) => {
                interpreted.push((sentence, interpreted_clause(&script, sentence, out)))
            }
            _ => {}
        }
    }
    keep_distinct(&mut patterns);
    for fact in patterns {
        out.write(File::Background, &(script.clause(fact) + "\n"), &script.source, Span::default());
    }
    write_body_predicates(&script, &interpreted, out);
    write_background(&script, &drivers, &interpreted, keeps_func_test, out);
    Ok(())
}

/// The first of the `drivers` that `goal` calls.
fn driver_in(script: &Script, goal: Term, drivers: &FxHashSet<Functor>) -> Option<Functor> {
    let mut callees = calls_in(script.terms(), goal).into_iter().map(|call| call.0);
    callees.find(|callee| drivers.contains(callee))
}

/// The file's entry points in order, except that directives which only call a predicate of arity 0
/// come last, along with those predicates.
fn entry_points(script: &Script, drivers: &FxHashSet<Functor>) -> Vec<EntryPoint> {
    let mut entries = Vec::new();
    for &sentence in &script.sentences {
        let Some(functor) = script.defined_by(sentence) else { continue };
        let span = sentence.span;
        if let Some(goal) = script.directive(sentence) {
            if let Some(callee) = driver_in(script, goal, drivers) {
                let name = (callee.arity == 0).then_some(callee);
                entries.push(EntryPoint { goal, name, span });
            }
        } else if functor.arity == 0 && drivers.contains(&functor) {
            entries.push(EntryPoint { goal: functor.name, name: Some(functor), span });
        }
    }
    entries.sort_by_key(|entry| entry.name.is_some_and(|name| name.name == entry.goal));
    entries
}

/// Copies the file to the background without what is addressed to Metagol. `interpreted` pairs each
/// interpreted clause with its Prolog form, if it has one.
fn write_background(
    script: &Script,
    drivers: &FxHashSet<Functor>,
    interpreted: &[(Sentence, Option<Term>)],
    keeps_func_test: bool,
    out: &mut Conversion,
) {
    let (terms, database) = (script.terms(), &script.database);
    let is_loader = |goal: Term| {
        let files = [goal, terms.args(goal).first().copied().unwrap_or(goal)];
        files.iter().any(|&file| {
            terms.text(file).ends_with("metagol") || terms.text(file).ends_with("metagol.pl")
        })
    };
    script.write_background(out, |sentence| {
        let head = split_clause(terms, sentence.term).0;
        let translation = interpreted.iter().find(|(other, _)| other.span == sentence.span);
        let is_compiled = |&clause: &Term| {
            terms
                .functor(split_clause(terms, clause).0)
                .is_some_and(|functor| !database.clauses(functor).is_empty())
        };
        match (script.directive(sentence), translation, script.parts(head).0) {
            (Some(goal), ..) if is_loader(goal) || driver_in(script, goal, drivers).is_some() => {
                Fate::Drop
            }
            (Some(_), ..) => Fate::Keep,
            // A file may define a predicate twice: for Metagol to learn with, and for Prolog to
            // run.
            (_, Some((_, clause)), _) => {
                clause.filter(|clause| !is_compiled(clause)).map_or(Fate::Drop, Fate::Replace)
            }
            (.., "metarule") => Fate::Drop,
            // The older name of body_pred/1.
            (.., "prim") if terms.args(head).len() == 1 => {
                let body = split_clause(terms, sentence.term).1;
                let renamed = terms.compound(atom::BODY_PRED, &terms.args(head));
                Fate::Replace(if body == atom::TRUE {
                    renamed
                } else {
                    terms.compound(atom::NECK, &[renamed, body])
                })
            }
            _ if is_unqualified_setting(script, head) => Fate::Drop,
            (.., "func_test") if !keeps_func_test => Fate::Drop,
            _ if terms.name(head) == atom::COLON
                || terms.functor(head).is_some_and(|functor| drivers.contains(&functor)) =>
            {
                Fate::Drop
            }
            _ => Fate::Keep,
        }
    });
}

/// The tasks to learn, each as its lists of positives and negatives, and the span of their entry
/// point. `--target` may name an entry point or the predicate of its examples. The default is the
/// first entry point.
fn chosen_tasks(
    script: &Script,
    entries: &[EntryPoint],
    out: &mut Conversion,
) -> Result<(Vec<[Term; 2]>, Span), Error> {
    let terms = script.terms();
    let Some(first) = entries.first() else {
        let remark = Remark::new(
            Span::default(),
            "nothing in this file calls learn/2 or learn_seq/2, so it has no examples",
        );
        return Err(script.error(remark.help("add `:- learn([Positive, …], [Negative, …]).`")));
    };
    if out.choices.targets.is_empty() {
        let others: Vec<&EntryPoint> = entries[1..]
            .iter()
            .filter(|entry| entry.name.is_none() || entry.name != first.name)
            .collect();
        if let Some(other) = others.first() {
            let names = name_list(others.iter().map(|entry| {
                entry
                    .name
                    .map_or("a directive's, by its predicate", |name| terms.text(name.name))
                    .to_owned()
            }));
            let used = first.name.map_or("the first directive".into(), |name| {
                format!("the goal `{}`", terms.text(name.name))
            });
            let remark = Remark::new(
                other.span,
                format!("this file calls Metagol in several places, and {used} is used"),
            );
            out.warn(
                &script.source,
                remark.help(format!("`--target` chooses among the others: {names}")),
            );
        }
        return Ok((tasks_of(script, first, out)?, first.span));
    }
    let mut candidates: Vec<(Functor, &EntryPoint)> =
        entries.iter().filter_map(|entry| Some((entry.name?, entry))).collect();
    for entry in entries {
        let tasks = tasks_of(script, entry, out).unwrap_or_default();
        for [positives, _] in tasks {
            if let Some(&example) = terms.items(positives).0.first()
                && let Some(target) = terms.functor(example)
            {
                candidates.push((target, entry));
            }
        }
    }
    let mut seen = FxHashSet::default();
    candidates.retain(|candidate| seen.insert(candidate.0));
    let named =
        out.chosen(terms, &candidates.iter().map(|candidate| candidate.0).collect::<Vec<_>>())?;
    let chosen: Vec<&EntryPoint> = candidates
        .iter()
        .filter(|candidate| named.contains(&candidate.0))
        .map(|candidate| candidate.1)
        .collect();
    let mut tasks = Vec::new();
    for entry in &chosen {
        tasks.extend(tasks_of(script, entry, out)?);
    }
    Ok((tasks, chosen.first().unwrap_or(&first).span))
}

/// Runs an entry point up to its first call of Metagol, and returns the lists of positives and
/// negatives of each task in that call.
fn tasks_of(
    script: &Script,
    entry: &EntryPoint,
    out: &Conversion,
) -> Result<Vec<[Term; 2]>, Error> {
    let terms = script.terms();
    let halt = script.solve(entry.goal, entry.goal, out)?.halt;
    let thrown = if let Some(Halt::Thrown(ball)) = halt {
        terms.unpack(ball, terms.atom("tasks"))
    } else {
        None
    };
    let is_list = |&list: &Term| terms.items(list).1 == atom::NIL;
    let task = |task: Term| {
        terms.unpack(task, atom::SLASH).filter(|lists: &[Term; 2]| lists.iter().all(is_list))
    };
    let fault =
        match (thrown.map(|[tasks]| terms.items(tasks).0.into_iter().map(task).collect()), halt) {
            (Some(Some(tasks)), _) => return Ok(tasks),
            (Some(None), _) => {
                "does not give Metagol a list of positives and a list of negatives".into()
            }
            (None, Some(halt)) => describe_error(terms, &script.database.operators, halt),
            (None, None) => "ends before it calls Metagol".into(),
        };
    Err(script.error(Remark::new(entry.span, format!("this goal {fault}"))))
}

/// Whether a clause's head is one of Metagol's settings even without the usual `metagol:` prefix:
/// it has the name and arity of one, and no rule in the file calls it.
fn is_unqualified_setting(script: &Script, head: Term) -> bool {
    let is_called =
        script.terms().functor(head).is_some_and(|functor| script.database.is_called(functor));
    let (name, args) = script.parts(head);
    SETTINGS.contains(&(name, args.len())) && !is_called
}

/// Whether a clause of `ibk` or `background` is an interpreted clause: `ibk(Head, Body)`, or the
/// older `background((Head :- Body))`.
fn is_interpreted(script: &Script, sentence: Sentence) -> bool {
    match script.parts(split_clause(script.terms(), sentence.term).0) {
        ("background", args) => {
            args.len() == 1 && script.terms().unpack::<2>(args[0], atom::NECK).is_some()
        }
        _ => true,
    }
}

/// Writes the settings. Returns whether `func_test/3` must be kept, which is when the problem is
/// functional and the test says more than that the last argument is the output.
fn write_settings(
    script: &Script,
    task_count: i64,
    entry_span: Span,
    out: &mut Conversion,
) -> Result<bool, Error> {
    let (terms, source) = (script.terms(), &script.source);
    let mut clauses = (DEFAULT_MAX_CLAUSES, entry_span);
    let mut invented = None;
    let mut is_functional = false;
    for &Sentence { term, span } in &script.sentences {
        let head = split_clause(terms, term).0;
        let (name, args) = script.parts(head);
        match (name, args.first().and_then(|arg| arg.as_small())) {
            _ if terms.name(head) != atom::COLON && !is_unqualified_setting(script, head) => {}
            ("metarule" | "ibk" | "min_clauses", _) => {}
            ("max_clauses", Some(most)) => clauses = (most, span),
            ("max_inv_preds", Some(most)) => invented = Some((most, span)),
            ("unfold_program", None) => out.set("unfold", true, source, span),
            ("functional", None) => {
                is_functional = true;
                out.set("functional", true, source, span);
            }
            _ => out.warn(
                source,
                Remark::new(span, format!("toil has no setting for `{name}`, and ignores it")),
            ),
        }
    }
    let invented = invented.unwrap_or((clauses.0 - 1, clauses.1));
    out.set("clause_limit", clauses.0, source, clauses.1);
    out.set("max_clauses", clauses.0 * task_count.max(1), source, clauses.1);
    out.set("max_invented", invented.0, source, invented.1);
    let [name, input, output] = ["p", "input", "output"].map(|name| terms.atom(name));
    let test = terms.compound(
        atom::FUNC_TEST,
        &[terms.list(&[name, input, output], atom::NIL), Term::var(0), Term::var(1)],
    );
    let is_default_test = |&answer: &Term| {
        let condition = terms.args(terms.arg(answer, 2));
        terms.items(terms.arg(answer, 1)).0 == [name, input, Term::var(0)]
            && matches!(script.parts(terms.arg(answer, 2)).0, "=" | "==")
            && [output, Term::var(0)].iter().all(|side| condition.contains(side))
    };
    Ok(is_functional
        && !matches!(&script.solve(test, test, out)?.answers[..], [only] if is_default_test(only)))
}

/// Declares each predicate of the interpreted clauses as a body predicate, since Metagol may call
/// those whether `body_pred` lists them or not. They recurse on their first argument, so that is
/// declared an input.
fn write_body_predicates(
    script: &Script,
    interpreted: &[(Sentence, Option<Term>)],
    out: &mut Conversion,
) {
    let (terms, mut seen) = (script.terms(), FxHashSet::default());
    for (sentence, clause) in interpreted {
        if let Some(clause) = *clause
            && let Some(functor) = terms.functor(split_clause(terms, clause).0)
            && functor.arity > 0
            && seen.insert(functor)
        {
            let line = format!(
                "body_pred({}(+{})).\n",
                script.show(functor.name),
                ", _".repeat(functor.arity as usize - 1)
            );
            out.write(File::Background, &line, &script.source, sentence.span);
        }
    }
    let declarations = [Functor::new(atom::BODY_PRED, 1), script.functor("prim", 1)];
    if seen.is_empty()
        && declarations.iter().all(|&functor| script.database.clauses(functor).is_empty())
    {
        out.write(File::Background, NO_BODY_PREDICATES, &script.source, Span::default());
    }
}
