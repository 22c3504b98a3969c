//! Metagol's files.

use rustc_hash::FxHashSet;

use super::metagol_rules::{interpreted_clause, write_metarule};
use super::script::{Fate, NO_BODY_PREDICATES, Script};
use super::{Conversion, listed};
use crate::engine::{Halt, calls_in, describe_error, split_clause};
use crate::logic::{Functor, Term, atom, keep_distinct};
use crate::problem::{Error, File, Source};
use crate::syntax::{Remark, Sentence, Span};

/// A call of Metagol ends the goal, and hands over its examples.
const PRELUDE: &str = "
    :- op(950, fx, @).
    learn(Pos, Neg) :- throw(tasks([Pos/Neg])).
    learn(Pos, Neg, _) :- throw(tasks([Pos/Neg])).
    learn_seq(Tasks, _) :- throw(tasks(Tasks)).";
const DEFAULT_MAX_CLAUSES: i64 = 10;
const SETTINGS: [(&str, usize); 5] = [
    ("max_clauses", 1),
    ("min_clauses", 1),
    ("max_inv_preds", 1),
    ("unfold_program", 0),
    ("functional", 0),
];

/// A directive or a predicate that calls Metagol.
struct Run {
    goal: Term,
    /// The predicate, or the one that the directive calls.
    name: Option<Functor>,
    span: Span,
}

pub(super) fn convert(source: Source, out: &mut Conversion) -> Result<(), Error> {
    let script = Script::read(source, PRELUDE, out)?;
    let (terms, database) = (script.terms(), &script.database);
    let learners = [("learn", 2), ("learn", 3), ("learn_seq", 2)]
        .map(|(name, arity)| script.functor(name, arity));
    let drivers: FxHashSet<Functor> =
        database.reaching(&learners).into_iter().chain(learners).collect();
    let driver_in = |goal: Term| {
        calls_in(terms, goal).into_iter().map(|call| call.0).find(|callee| drivers.contains(callee))
    };
    let run =
        |&sentence: &Sentence| match (script.directive(sentence), script.defined_by(sentence)?) {
            (Some(goal), _) => Some(Run {
                goal,
                name: Some(driver_in(goal)?).filter(|callee| callee.arity == 0),
                span: sentence.span,
            }),
            (None, functor) => (functor.arity == 0 && drivers.contains(&functor)).then_some(Run {
                goal: functor.name,
                name: Some(functor),
                span: sentence.span,
            }),
        };
    let mut runs: Vec<Run> = script.sentences.iter().filter_map(run).collect();
    runs.sort_by_key(|run| run.name.is_some_and(|name| name.name == run.goal));
    let (tasks, span) = chosen_tasks(&script, &runs, out)?;
    for [positives, negatives] in &tasks {
        script.write_examples(true, terms.items(*positives).0, span, out);
        script.write_examples(false, terms.items(*negatives).0, span, out);
    }
    for sentence in script.sentences.iter().filter(|sentence| sentence.span == span) {
        if calls_in(
            terms,
            script.directive(*sentence).unwrap_or(split_clause(terms, sentence.term).1),
        )
        .iter()
        .filter(|call| drivers.contains(&call.0))
        .count()
            > 1
        {
            out.warn(
                &script.source,
                Remark::new(
                    span,
                    "this calls Metagol more than once, and only the first call is read",
                ),
            );
        }
    }
    let keeps_func_test = configure(&script, tasks.len() as i64, span, out)?;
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
    let is_loader = |goal: Term| {
        let files = [goal, terms.args(goal).first().copied().unwrap_or(goal)];
        files.iter().any(|&file| {
            terms.text(file).ends_with("metagol") || terms.text(file).ends_with("metagol.pl")
        })
    };
    script.write_background(out, |sentence| {
        let (head, own) = (
            split_clause(terms, sentence.term).0,
            interpreted.iter().find(|(own, _)| own.span == sentence.span),
        );
        let is_compiled = |&clause: &Term| {
            terms
                .functor(split_clause(terms, clause).0)
                .is_some_and(|functor| !database.clauses(functor).is_empty())
        };
        match (script.directive(sentence), own, script.parts(head).0) {
            (Some(goal), ..) if is_loader(goal) || driver_in(goal).is_some() => Fate::Drop,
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
            _ if is_plain_setting(&script, head) => Fate::Drop,
            (.., "func_test") if !keeps_func_test => Fate::Drop,
            _ if terms.name(head) == atom::COLON
                || terms.functor(head).is_some_and(|functor| drivers.contains(&functor)) =>
            {
                Fate::Drop
            }
            _ => Fate::Keep,
        }
    });
    Ok(())
}

/// The lists of positives and negatives of the run that `--target` names, by its goal or its
/// predicate. By default, those of the first directive, or else of the first goal.
fn chosen_tasks(
    script: &Script,
    runs: &[Run],
    out: &mut Conversion,
) -> Result<(Vec<[Term; 2]>, Span), Error> {
    let terms = script.terms();
    let Some(first) = runs.first() else {
        let remark = Remark::new(
            Span::default(),
            "nothing in this file calls learn/2 or learn_seq/2, so it has no examples",
        );
        return Err(script.error(remark.help("add `:- learn([Positive, …], [Negative, …]).`")));
    };
    if out.choices.targets.is_empty() {
        let others: Vec<&Run> =
            runs[1..].iter().filter(|run| run.name.is_none() || run.name != first.name).collect();
        if let Some(other) = others.first() {
            let names = listed(others.iter().map(|run| {
                run.name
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
    let mut candidates: Vec<(Functor, &Run)> =
        runs.iter().filter_map(|run| Some((run.name?, run))).collect();
    for run in runs {
        let tasks = tasks_of(script, run, out).unwrap_or_default();
        candidates.extend(
            tasks
                .iter()
                .filter_map(|task| Some((terms.functor(*terms.items(task[0]).0.first()?)?, run))),
        );
    }
    let mut seen = FxHashSet::default();
    candidates.retain(|candidate| seen.insert(candidate.0));
    let named =
        out.chosen(terms, &candidates.iter().map(|candidate| candidate.0).collect::<Vec<_>>())?;
    let chosen: Vec<&Run> = candidates
        .iter()
        .filter(|candidate| named.contains(&candidate.0))
        .map(|candidate| candidate.1)
        .collect();
    let tasks = chosen
        .iter()
        .map(|run| tasks_of(script, run, out))
        .collect::<Result<Vec<_>, _>>()?
        .concat();
    Ok((tasks, chosen.first().unwrap_or(&first).span))
}

fn tasks_of(script: &Script, run: &Run, out: &Conversion) -> Result<Vec<[Term; 2]>, Error> {
    let (terms, halt) = (script.terms(), script.solve(run.goal, run.goal, out)?.halt);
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
    Err(script.error(Remark::new(run.span, format!("this goal {fault}"))))
}

/// Whether a clause's head is one of Metagol's settings, without the module that it usually has.
fn is_plain_setting(script: &Script, head: Term) -> bool {
    let is_called =
        script.terms().functor(head).is_some_and(|functor| script.database.is_called(functor));
    let (name, args) = script.parts(head);
    SETTINGS.contains(&(name, args.len())) && !is_called
}

/// `ibk(Head, Body)`, or the older `background((Head :- Body))`.
fn is_interpreted(script: &Script, sentence: Sentence) -> bool {
    match script.parts(split_clause(script.terms(), sentence.term).0) {
        ("background", args) => {
            args.len() == 1 && script.terms().unpack::<2>(args[0], atom::NECK).is_some()
        }
        _ => true,
    }
}

/// Writes the settings. True if `func_test/3` says more than that the last argument is the output.
fn configure(script: &Script, tasks: i64, run: Span, out: &mut Conversion) -> Result<bool, Error> {
    let (terms, source) = (script.terms(), &script.source);
    let (mut clauses, mut invented, mut is_functional) = ((DEFAULT_MAX_CLAUSES, run), None, false);
    for &Sentence { term, span } in &script.sentences {
        let head = split_clause(terms, term).0;
        let (name, args) = script.parts(head);
        match (name, args.first().and_then(|arg| arg.as_small())) {
            _ if terms.name(head) != atom::COLON && !is_plain_setting(script, head) => {}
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
    out.set("max_clauses", clauses.0 * tasks.max(1), source, clauses.1);
    out.set("max_invented", invented.0, source, invented.1);
    let [name, input, output] = ["p", "input", "output"].map(|name| terms.atom(name));
    let test = terms.compound(
        atom::FUNC_TEST,
        &[terms.list(&[name, input, output], atom::NIL), Term::var(0), Term::var(1)],
    );
    let is_plain = |&answer: &Term| {
        let condition = terms.args(terms.arg(answer, 2));
        terms.items(terms.arg(answer, 1)).0 == [name, input, Term::var(0)]
            && matches!(script.parts(terms.arg(answer, 2)).0, "=" | "==")
            && [output, Term::var(0)].iter().all(|side| condition.contains(side))
    };
    Ok(is_functional
        && !matches!(&script.solve(test, test, out)?.answers[..], [only] if is_plain(only)))
}

/// Metagol may call what the interpreted clauses define, whether `body_pred` lists it or not. They
/// recurse on their first argument, so that is declared an input.
fn write_body_predicates(
    script: &Script,
    interpreted: &[(Sentence, Option<Term>)],
    out: &mut Conversion,
) {
    let (terms, mut seen) = (script.terms(), FxHashSet::default());
    for (sentence, clause) in interpreted {
        if let Some(functor) = clause
            .and_then(|clause| terms.functor(split_clause(terms, clause).0))
            .filter(|&functor| functor.arity > 0 && seen.insert(functor))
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
