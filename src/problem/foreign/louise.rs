//! Louise's experiment files.

use super::Conversion;
use super::script::{Fate, NO_BODY_PREDICATES, Script};
use crate::engine::{calls_in, split_clause};
use crate::logic::{Functor, General, SHORT_RULE, Term, View, atom};
use crate::problem::names::name_list;
use crate::problem::specs::{listed as goals_in, predicate_named};
use crate::problem::{Error, File, Source};
use crate::syntax::{Remark, Sentence, Span, built_in_names, general_text, indicator};

const PRELUDE: &str = ":- op(100, xfx, metarule).";
/// The predicates, each of arity 2, by which an experiment file states its problem.
const INTERFACE: [&str; 4] =
    ["background_knowledge", "metarules", "positive_example", "negative_example"];

/// The metarules that an experiment file may name, beyond those that toil knows by the same names.
const LOUISE_METARULES: [(&str, &str); 13] = [
    ("projection_21", "P(x,x) :- Q(x)"),
    ("projection_12", "P(x) :- Q(x,x)"),
    ("chain_abduce_x", "P(X,y) :- Q(X,z), R(z,y)"),
    ("chain_abduce_y", "P(x,Y) :- Q(x,z), R(z,Y)"),
    ("chain_abduce_z", "P(x,y) :- Q(x,Z), R(Z,y)"),
    ("projection_21_abduce", "P(X,X) :- Q(X)"),
    ("projection_12_abduce", "P(X) :- Q(X,X)"),
    ("precon_abduce", "P(X,y) :- Q(X), R(X,y)"),
    ("postcon_abduce", "P(x,Y) :- Q(x,Y), R(Y)"),
    ("meta_precon", "P(x,y) :- Q(z), R(u,v)"),
    ("meta_postcon", "P(x,y) :- Q(z,u), R(v)"),
    ("meta_projection_21", "P(x,y) :- Q(z)"),
    ("meta_projection_12", "P(x) :- Q(y,z)"),
];

/// A target, with the first lists that `background_knowledge/2` and `metarules/2` give it.
struct LouiseTarget {
    target: Functor,
    /// The target as the file writes it, such as `ancestor/2`.
    spec: Term,
    background: (Term, Span),
    metarules: Option<(Term, Span)>,
}

pub(super) fn convert(source: Source, out: &mut Conversion) -> Result<(), Error> {
    let script = Script::read(source, PRELUDE, out)?;
    let terms = script.terms();
    let targets = chosen_targets(&script, out)?;
    for declared in &targets {
        for (name, positive) in [("positive_example", true), ("negative_example", false)] {
            for (answers, span) in
                script.answers(script.functor(name, 2), Some(declared.spec), out)?
            {
                script.write_examples(positive, answers.into_iter().map(|args| args[1]), span, out);
            }
        }
    }
    let body = distinct_items(&script, targets.iter().map(|declared| declared.background));
    for &(spec, span) in &body {
        out.write(
            File::Background,
            &format!("body_pred({}).\n", script.show(spec)),
            &script.source,
            span,
        );
    }
    if body.is_empty() {
        out.write(File::Background, NO_BODY_PREDICATES, &script.source, targets[0].background.1);
    }
    for (id, span) in
        distinct_items(&script, targets.iter().filter_map(|declared| declared.metarules))
    {
        write_metarule(&script, id, span, out);
    }
    for &sentence in &script.sentences {
        write_settings(&script, sentence, out);
    }
    let body: Vec<Functor> =
        body.iter().filter_map(|&(spec, _)| predicate_named(terms, spec)).collect();
    write_background(&script, &targets, &body, out);
    Ok(())
}

/// The items of the Prolog `lists` without repeats, each with the span of the first list that has
/// it.
fn distinct_items(script: &Script, lists: impl Iterator<Item = (Term, Span)>) -> Vec<(Term, Span)> {
    let mut seen = rustc_hash::FxHashSet::default();
    let items = lists.flat_map(|(list, span)| {
        script.terms().items(list).0.into_iter().map(move |item| (item, span))
    });
    items.filter(|&(item, _)| seen.insert(item)).collect()
}

/// The targets that `--target` names. The default is the first target, and any others with the same
/// background and metarules.
fn chosen_targets(script: &Script, out: &mut Conversion) -> Result<Vec<LouiseTarget>, Error> {
    let terms = script.terms();
    let mut targets: Vec<LouiseTarget> = Vec::new();
    for (answers, span) in script.answers(script.functor("background_knowledge", 2), None, out)? {
        for args in answers {
            let is_new =
                |target: &Functor| targets.iter().all(|declared| declared.target != *target);
            let Some(target) = predicate_named(terms, args[0]).filter(is_new) else { continue };
            let lists = script.answers(script.functor("metarules", 2), Some(args[0]), out)?;
            let metarules =
                lists.into_iter().find_map(|(answers, span)| Some((answers.first()?[1], span)));
            targets.push(LouiseTarget {
                target,
                spec: args[0],
                background: (args[1], span),
                metarules,
            });
        }
    }
    let lists =
        |declared: &LouiseTarget| (declared.background.0, declared.metarules.map(|(list, _)| list));
    let Some(first) = targets.first().map(lists) else {
        let is_declaration = |sentence: &&Sentence| {
            script.defined_by(**sentence) == Some(script.functor(INTERFACE[0], 2))
        };
        let span = script
            .sentences
            .iter()
            .find(is_declaration)
            .map(|sentence| sentence.span)
            .unwrap_or_default();
        let remark = Remark::new(span, "background_knowledge/2 names no target");
        return Err(script
            .error(remark.help("write it as `background_knowledge(ancestor/2, [parent/2]).`")));
    };
    let named =
        out.chosen(terms, &targets.iter().map(|declared| declared.target).collect::<Vec<_>>())?;
    let (chosen, others): (Vec<LouiseTarget>, Vec<LouiseTarget>) =
        targets.into_iter().partition(|declared| {
            if named.is_empty() {
                lists(declared) == first
            } else {
                named.contains(&declared.target)
            }
        });
    let names = |targets: &[LouiseTarget]| {
        name_list(
            targets
                .iter()
                .map(|declared| indicator(terms, &script.database.operators, declared.target)),
        )
    };
    if let Some(other) = others.first().filter(|_| named.is_empty()) {
        let remark = Remark::new(
            other.background.1,
            format!("this file has several targets, and {} is learned", names(&chosen)),
        );
        out.warn(
            &script.source,
            remark.help(format!("`--target` chooses among the others: {}", names(&others))),
        );
    }
    if let Some(declared) = chosen.iter().find(|declared| declared.metarules.is_none()) {
        out.warn(
            &script.source,
            Remark::new(declared.background.1, "metarules/2 gives this target no metarule"),
        );
    }
    Ok(chosen)
}

/// Writes the metarule that `id` names, looking first in the file, then among Louise's names and
/// then among toil's. `higher_order(Min, Max)` gives the punch metarules of those lengths.
fn write_metarule(script: &Script, id: Term, span: Span, out: &mut Conversion) {
    let (terms, (name, args)) = (script.terms(), script.parts(id));
    let in_file = script.sentences.iter().find_map(|sentence| match script.parts(sentence.term) {
        ("metarule", args) if args.len() == 2 && args[0] == id => {
            Some((terms.text(args[1]), sentence.span))
        }
        _ => None,
    });
    let defined = in_file.or_else(|| {
        LOUISE_METARULES.iter().find(|known| known.0 == name).map(|known| (known.1, span))
    });
    let lengths: Vec<usize> =
        args.iter().filter_map(|arg| usize::try_from(arg.as_small()?).ok()).collect();
    match (defined, name, &lengths[..]) {
        (Some((text, span)), ..) => {
            let label = if name.chars().all(|c| c.is_alphanumeric() || c == '_') {
                format!("{name}: ")
            } else {
                String::new()
            };
            out.write(
                File::Metarules,
                &format!("{label}{}.\n", text.replace('\n', " ").trim().trim_end_matches('.')),
                &script.source,
                span,
            );
        }
        (_, "higher_order", &[least, most]) => {
            let lines = (least.max(2)..=most.min(SHORT_RULE))
                .map(|length| general_text(terms, &General::punch(length)) + ".\n");
            out.write(File::Metarules, &lines.collect::<String>(), &script.source, span);
            if least < 2 || most > SHORT_RULE {
                out.warn(
                    &script.source,
                    Remark::new(
                        span,
                        format!("only the punch metarules of 2 to {SHORT_RULE} literals are used"),
                    ),
                );
            }
        }
        _ if built_in_names().any(|known| known == name) => {
            out.write(File::Metarules, &format!("{name}.\n"), &script.source, span)
        }
        _ => {
            let remark = Remark::new(
                span,
                format!("the metarule {} is not defined here, and is left out", script.show(id)),
            );
            out.warn(
                &script.source,
                remark.help(
                    "define it in this file, as in \
                     `configuration:mine metarule 'P(x,y):- Q(y,x)'.`",
                ),
            );
        }
    }
}

/// The options that a sentence sets, each with its values. It may call
/// `set_configuration_option/2`, or be a clause such as `configuration:clause_limit(2)`.
fn options(script: &Script, sentence: Sentence) -> Vec<(&str, Vec<Term>)> {
    let terms = script.terms();
    let set = |goal: Term| match script.parts(goal) {
        ("set_configuration_option", args) if args.len() == 2 => {
            let (values, end) = terms.items(args[1]);
            Some((terms.text(args[0]), if end == atom::NIL { values } else { vec![end] }))
        }
        _ => None,
    };
    let (head, _) = split_clause(terms, sentence.term);
    match (script.directive(sentence), script.parts(head)) {
        (Some(goal), _) => goals_in(terms, goal).into_iter().filter_map(set).collect(),
        (None, ("metarule" | "metarule_constraints", _)) => Vec::new(),
        (None, option) if terms.unpack::<2>(head, atom::COLON).is_some() => vec![option],
        (None, _) => Vec::new(),
    }
}

/// Turns the options that a sentence sets into settings, and warns of those that have none.
fn write_settings(script: &Script, sentence: Sentence, out: &mut Conversion) {
    let (terms, source, span) = (script.terms(), &script.source, sentence.span);
    for (name, values) in options(script, sentence) {
        let value = values.first().copied().unwrap_or(atom::NIL);
        let (word, args) = script.parts(value);
        let inner = args.first().copied().unwrap_or(atom::NIL);
        match (name, word, terms.view(value)) {
            ("clause_limit", _, View::Int(limit)) => {
                out.set("clause_limit", limit.max(1), source, span)
            }
            ("max_invented", _, View::Int(most)) => out.set("max_invented", most, source, span),
            ("max_error", _, View::Int(_)) if values.len() == 2 => {
                out.set("max_errors", values[1].as_small().unwrap_or(0), source, span)
            }
            ("unfold_invented", "true" | "false", _) => {
                out.set("unfold", word == "true", source, span)
            }
            ("generalise_learned_metarules", "true" | "false", _) => {
                out.set("shared_symbols", word == "false", source, span)
            }
            ("reduce_learned_metarules", "true" | "false", _) => {
                out.set("prune", if word == "true" { "entailment" } else { "none" }, source, span)
            }
            ("reduction", "plotkins", _) => out.set("reduction", "plotkin", source, span),
            ("reduction", "none", _) => out.set("reduction", "none", source, span),
            ("reduction", "subhypothesis", _) => out.set("reduction", "cover", source, span),
            ("metarule_learning_limits", "none", _) => {}
            ("metarule_learning_limits", "coverset", _) => out.set("cover_set", true, source, span),
            ("metarule_learning_limits", "sampling", _) => {
                out.set("sample", script.show(inner), source, span)
            }
            ("metarule_learning_limits", "metasubstitutions", _) => {
                out.set("max_attempts", script.show(inner), source, span)
            }
            ("learning_predicate", ..) => match terms.text(inner) {
                "learn" | "learn_meta" | "learn_metarules" | "learn_minimal" => {}
                // An invented example is a step of a recursion, which one proof with two new
                // clauses finds too.
                "learn_with_examples_invention"
                    if out.settings.iter().any(|setting| setting.key == "clause_limit") => {}
                "learn_with_examples_invention" => out.set("clause_limit", 2, source, span),
                _ => out.warn(
                    source,
                    Remark::new(
                        span,
                        "toil has no such learning predicate, and learns in its usual way",
                    ),
                ),
            },
            _ => out.warn(
                source,
                Remark::new(
                    span,
                    format!("toil has no setting for `{name}` with this value, and ignores it"),
                ),
            ),
        }
    }
}

/// Whether a goal of a directive only connects the file to Louise.
fn is_louise_setup(script: &Script, goal: Term) -> bool {
    let (name, args) = script.parts(goal);
    let is_louise = |&file: &Term| {
        matches!(
            script.parts(file).0,
            "project_root" | "src" | "lib" | "configuration" | "auxiliaries"
        )
    };
    matches!(name, "module" | "set_configuration_option")
        || name == "use_module" && args.first().is_some_and(is_louise)
}

/// Copies the file to the background without what is addressed to Louise. A file may define a
/// target in order to generate its examples. That definition must not prove them, so it is dropped,
/// unless one of the `body` predicates depends on it. It is then renamed `given_…`, and calls from
/// other predicates try both it and the learned program.
fn write_background(
    script: &Script,
    targets: &[LouiseTarget],
    body: &[Functor],
    out: &mut Conversion,
) {
    let (terms, database) = (script.terms(), &script.database);
    // A target that lists itself as background keeps its definition, for the learner to add to.
    let hidden = || {
        targets
            .iter()
            .map(|declared| declared.target)
            .filter(|target| !database.clauses(*target).is_empty() && !body.contains(target))
    };
    let is_needed =
        |&target: &Functor| database.reaching(&[target]).iter().any(|caller| body.contains(caller));
    let renamed: Vec<Functor> = hidden().filter(is_needed).collect();
    let given = |goal: Term| {
        terms.compound(
            terms.atom(&format!("given_{}", terms.text(terms.name(goal)))),
            &terms.args(goal),
        )
    };
    script.write_background(out, |sentence| {
        let (head, goals) = split_clause(terms, sentence.term);
        let clause = |head: Term, goals: Term| {
            if goals == atom::TRUE { head } else { terms.compound(atom::NECK, &[head, goals]) }
        };
        if let Some(directive) = script.directive(sentence) {
            let (setup, others): (Vec<Term>, Vec<Term>) = goals_in(terms, directive)
                .into_iter()
                .partition(|&goal| is_louise_setup(script, goal));
            let operators = setup
                .iter()
                .flat_map(|&goal| terms.args(goal))
                .flat_map(|exports| terms.items(exports).0);
            let kept: Vec<Term> =
                operators.filter(|&export| script.parts(export).0 == "op").chain(others).collect();
            return match (&setup[..], &kept[..]) {
                ([], _) => Fate::Keep,
                (_, []) => Fate::Drop,
                _ => Fate::Replace(terms.compound(atom::NECK, &[terms.conjunction(&kept)])),
            };
        }
        let (functor, (name, args)) = (terms.functor(head), script.parts(head));
        let is_renamed = functor.is_some_and(|functor| renamed.contains(&functor));
        let calls: Vec<Term> = calls_in(terms, goals)
            .into_iter()
            .filter(|&(callee, goal)| {
                renamed.contains(&callee) && terms.functor(goal) == Some(callee)
            })
            .map(|(_, goal)| goal)
            .collect();
        let redirect_call = |goal: Term| {
            calls.contains(&goal).then(|| {
                if is_renamed {
                    given(goal)
                } else {
                    terms.compound(atom::SEMICOLON, &[given(goal), goal])
                }
            })
        };
        match (name, terms.name(head) == atom::COLON) {
            ("metarule_constraints", true) => {
                Fate::Replace(clause(terms.compound(atom::CONSTRAINTS, &args), goals))
            }
            (_, true) | ("metarule", _) => Fate::Drop,
            _ if INTERFACE.contains(&name) && args.len() == 2 => Fate::Drop,
            _ if is_renamed || !calls.is_empty() => Fate::Replace(clause(
                if is_renamed { given(head) } else { head },
                terms.replaced(goals, redirect_call),
            )),
            _ if hidden().any(|target| Some(target) == functor) => Fate::Drop,
            _ => Fate::Keep,
        }
    });
}
