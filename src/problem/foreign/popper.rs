//! Popper's tasks: a folder with `exs.pl`, `bk.pl` and `bias.pl`.

use std::path::Path;

use super::Conversion;
use super::popper_bias::PopperBias;
use super::script::{NO_BODY_PREDICATES, Script};
use crate::logic::{MAX_ARITY, Term, View, atom};
use crate::problem::specs::listed;
use crate::problem::{Error, File, Source};
use crate::syntax::{Reader, Remark, Sentence, Span, nearest};

pub(super) const FILES: [&str; 3] = ["exs.pl", "bk.pl", "bias.pl"];

// Popper's defaults, for a bias that does not set these.
const DEFAULT_MAX_BODY: i64 = 10;
const DEFAULT_MAX_VARS: i64 = 6;
const DEFAULT_RECURSIVE_CLAUSES: i64 = 2;

/// The predicates of a bias that toil honours, with their arities.
const UNDERSTOOD: [(&str, usize); 12] = [
    ("head_pred", 2),
    ("body_pred", 2),
    ("type", 2),
    ("direction", 2),
    ("constant", 2),
    ("max_vars", 1),
    ("max_body", 1),
    ("max_clauses", 1),
    ("enable_recursion", 0),
    ("enable_pi", 0),
    // Both are always allowed.
    ("allow_singletons", 0),
    ("non_datalog", 0),
];

pub(super) fn convert(folder: &Path, out: &mut Conversion) -> Result<(), Error> {
    let [examples, background, original] =
        FILES.map(|name| Source::required(&folder.join(name), &mut out.notes));
    let (examples, background, original) = (examples?, background?, original?);
    let bias = PopperBias::read(&original.text);
    let pooled: String = bias.pooled.iter().map(|(fact, _)| format!("{fact}\n")).collect();
    let mut script = Script::read_as(original, &bias.prolog, &bias.ends, &pooled, out)?;
    for (fact, span) in &bias.pooled {
        match Reader::new(script.terms(), script.standard.clone(), fact).only_term() {
            Ok(term) => script.sentences.push(Sentence { term, span: *span }),
            Err(remark) => return Err(script.error(Remark { span: *span, ..remark })),
        }
    }
    for remark in bias.ignored {
        out.warn(&script.source, remark);
    }
    warn_of_unknown_predicates(&script, out);
    super::grounding::rewrite(&mut script);
    out.copy_native(folder, &[File::Metarules, File::Settings])?;
    copy_prolog(File::Examples, &examples, out);
    write_modes(&script, out)?;
    for (kind, span) in bias.one_variable_types {
        out.write(File::Background, &format!("one_variable({kind}).\n"), &script.source, span);
    }
    out.write(File::Background, "\n", &script.source, Span::default());
    copy_prolog(File::Background, &background, out);
    write_settings(&script, out)
}

/// Warns once of each predicate of the bias that toil does not know and that no rule there calls.
fn warn_of_unknown_predicates(script: &Script, out: &mut Conversion) {
    let mut reported = Vec::new();
    for &sentence in &script.sentences {
        let Some(functor) = script.defined_by(sentence) else { continue };
        let (name, arity) = (script.terms().text(functor.name), functor.arity as usize);
        if UNDERSTOOD.contains(&(name, arity))
            || script.database.is_called(functor)
            || reported.contains(&functor)
        {
            continue;
        }
        let message = format!("toil has no counterpart of {name}/{arity}, and ignores it");
        let meant = nearest(name, UNDERSTOOD.map(|known| known.0)).filter(|&meant| meant != name);
        out.warn(&script.source, Remark::new(sentence.span, message).suggest(meant));
        reported.push(functor);
    }
}

/// Copies a file, skipping with a warning each line that is a `#` comment. A line that starts with
/// a constraint operator such as `#=` is kept.
fn copy_prolog(file: File, source: &Source, out: &mut Conversion) {
    let (mut copied, mut at) = (0, 0);
    for line in source.text.split_inclusive('\n') {
        if line.strip_prefix('#').is_some_and(|rest| !rest.starts_with(['=', '<', '>', '\\'])) {
            out.copy(file, source, copied..at);
            out.warn(
                source,
                Remark::new(Span::new(at, at + 1), "this line is not Prolog, and is skipped")
                    .help("a comment starts with %"),
            );
            copied = at + line.len();
        }
        at += line.len();
    }
    out.copy(file, source, copied..at);
}

/// The arguments of each answer to `name/arity` in the bias, with the span of its clause.
fn facts(
    script: &Script,
    name: &str,
    arity: usize,
    out: &Conversion,
) -> Result<Vec<(Vec<Term>, Span)>, Error> {
    let clauses = script.answers(script.functor(name, arity), None, out)?;
    Ok(clauses
        .into_iter()
        .flat_map(|(answers, span)| answers.into_iter().map(move |args| (args, span)))
        .collect())
}

/// The tuple of length `arity` that the `type/2` or `direction/2` facts in `declared` give the
/// predicate `name`. If it has only tuples of other lengths, a warning calls their items `what`.
fn declared_tuple(
    script: &Script,
    declared: &[(Vec<Term>, Span)],
    name: Term,
    arity: usize,
    what: &str,
    out: &mut Conversion,
) -> Option<Vec<Term>> {
    let tuples: Vec<(Vec<Term>, Span)> = declared
        .iter()
        .filter(|(args, _)| args[0] == name)
        .map(|(args, span)| (listed(script.terms(), args[1]), *span))
        .collect();
    let fitting = tuples.iter().find(|(items, _)| items.len() == arity);
    if let (None, Some(&(_, span))) = (fitting, tuples.first()) {
        let name = script.show(name);
        let message = format!(
            "these are ignored, since {name} has {arity} arguments and needs as many {what}"
        );
        out.warn(&script.source, Remark::new(span, message));
    }
    fitting.map(|(items, _)| items.clone())
}

/// Writes each head and body predicate with its types and directions.
fn write_modes(script: &Script, out: &mut Conversion) -> Result<(), Error> {
    let (terms, source) = (script.terms(), &script.source);
    let (types, directions) = (facts(script, "type", 2, out)?, facts(script, "direction", 2, out)?);
    for role in ["head_pred", "body_pred"] {
        let predicates = facts(script, role, 2, out)?;
        if role == "body_pred" && predicates.is_empty() {
            out.warn(
                source,
                Remark::new(
                    Span::default(),
                    "this bias has no body_pred/2, so a clause can call nothing",
                ),
            );
            out.write(File::Background, NO_BODY_PREDICATES, source, Span::default());
        }
        for (args, span) in predicates {
            let (name, arity) = (args[0], args[1].as_small().unwrap_or(0) as usize);
            if !matches!(terms.view(name), View::Atom(_)) || !(1..=MAX_ARITY).contains(&arity) {
                out.warn(
                    source,
                    Remark::new(
                        span,
                        format!(
                            "this is left out: it needs a name, and an arity from 1 to {MAX_ARITY}"
                        ),
                    ),
                );
                continue;
            }
            let arg_types = declared_tuple(script, &types, name, arity, "types", out);
            let arg_directions =
                declared_tuple(script, &directions, name, arity, "directions", out);
            let mode = |position: usize| {
                let kind = arg_types
                    .as_ref()
                    .map(|arg_types| script.show(terms.atom(&script.show(arg_types[position]))));
                match arg_directions
                    .as_ref()
                    .map(|arg_directions| terms.text(arg_directions[position]))
                {
                    Some("in") => format!("+{}", kind.unwrap_or_default()),
                    Some("out") => format!("-{}", kind.unwrap_or_default()),
                    _ => kind.unwrap_or("_".into()),
                }
            };
            let spec = match (&arg_types, &arg_directions) {
                (None, None) if role == "body_pred" => {
                    script.show(terms.compound(atom::SLASH, &args))
                }
                _ => format!(
                    "{}({})",
                    script.show(name),
                    (0..arity).map(mode).collect::<Vec<_>>().join(", ")
                ),
            };
            out.write(File::Background, &format!("{role}({spec}).\n"), source, span);
        }
    }
    Ok(())
}

/// Turns the bias's bounds and flags into settings that keep to Popper's language.
fn write_settings(script: &Script, out: &mut Conversion) -> Result<(), Error> {
    let source = &script.source;
    for name in ["max_body", "max_vars", "max_clauses"] {
        let mut values = facts(script, name, 1, out)?;
        values.dedup_by(|a, b| a.0 == b.0);
        for (place, (args, span)) in values.into_iter().enumerate() {
            if place > 0 || args[0].as_small().is_none() {
                out.warn(
                    source,
                    Remark::new(
                        span,
                        format!(
                            "{name}({}) is ignored: a bound is one number",
                            script.show(args[0])
                        ),
                    ),
                );
            }
        }
    }
    let value = |name: &str| {
        Ok::<_, Error>(
            facts(script, name, 1, out)?
                .first()
                .and_then(|(args, span)| Some((args[0].as_small()?, *span))),
        )
    };
    let flag = |name: &str| Ok::<_, Error>(facts(script, name, 0, out)?.first().map(|fact| fact.1));
    let (body, variables, clauses) =
        (value("max_body")?, value("max_vars")?, value("max_clauses")?);
    // Older biases ask for recursion by listing the target among the body predicates.
    let heads = facts(script, "head_pred", 2, out)?;
    let target_in_body = facts(script, "body_pred", 2, out)?
        .into_iter()
        .find(|body| heads.iter().any(|head| head.0 == body.0));
    let recursion = flag("enable_recursion")?.or(target_in_body.map(|fact| fact.1));
    let invention = flag("enable_pi")?;
    let (body, span) = body.unwrap_or((DEFAULT_MAX_BODY, Span::default()));
    out.set("max_literals", body + 1, source, span);
    let (variables, span) = variables.unwrap_or((DEFAULT_MAX_VARS, Span::default()));
    out.set("max_variables", variables, source, span);
    out.set("recursion", recursion.is_some(), source, recursion.unwrap_or_default());
    // Popper has these only through predicates that the bias declares.
    for widening in ["constants", "negation", "thresholds"] {
        out.set(widening, false, source, Span::default());
    }
    out.set("max_invented", 0, source, Span::default());
    // Without recursion or invention, Popper combines any number of clauses.
    if let Some(span) = invention.or(recursion) {
        if let Some((most, span)) = clauses {
            out.set("max_clauses", most, source, span);
        }
        let (limit, span) =
            clauses.unwrap_or((DEFAULT_RECURSIVE_CLAUSES + i64::from(invention.is_some()), span));
        out.set("clause_limit", limit, source, span);
        if let Some(span) = invention {
            out.set("max_invented", (limit - 1).max(0), source, span);
        }
    }
    Ok(())
}
