//! Popper's folders.

use std::path::Path;

use super::Conversion;
use super::bias::Bias;
use super::script::{NO_BODY_PREDICATES, Script};
use crate::logic::{Functor, MAX_ARITY, MAX_LITERALS, Term, View, atom};
use crate::problem::background::listed;
use crate::problem::{Error, File, Source};
use crate::syntax::{Reader, Remark, Sentence, Span};

pub(super) const FILES: [&str; 3] = ["exs.pl", "bk.pl", "bias.pl"];
/// What Popper assumes where a bias is silent.
const DEFAULT_MAX_BODY: i64 = 10;
const DEFAULT_MAX_VARS: i64 = 6;
const DEFAULT_RECURSIVE_CLAUSES: i64 = 2;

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
    let bias = Bias::read(&original.text);
    let pooled: String = bias.pooled.iter().map(|(fact, _)| format!("{fact}\n")).collect();
    let mut script = Script::read_as(original, &bias.prolog, &bias.ends, &pooled, out)?;
    for (fact, span) in &bias.pooled {
        match Reader::new(script.terms(), script.standard.clone(), fact).only_term() {
            Ok(term) => script.sentences.push(Sentence { term, span: *span }),
            Err(remark) => return Err(script.error(Remark { span: *span, ..remark })),
        }
    }
    bias.ignored.into_iter().for_each(|remark| out.warn(&script.source, remark));
    let is_understood = |functor: Functor| {
        UNDERSTOOD.contains(&(script.terms().text(functor.name), functor.arity as usize))
    };
    let mut reported = Vec::new();
    for &sentence in &script.sentences {
        let is_idle = |&functor: &Functor| {
            !is_understood(functor)
                && !script.database.is_called(functor)
                && !reported.contains(&functor)
        };
        if let Some(functor) = script.defined_by(sentence).filter(is_idle) {
            let (name, understood) =
                (script.terms().text(functor.name), UNDERSTOOD.map(|known| known.0));
            let remark = Remark::new(
                sentence.span,
                format!("toil has no counterpart of {name}/{}, and ignores it", functor.arity),
            );
            out.warn(
                &script.source,
                remark.suggest(
                    crate::syntax::nearest(name, understood).filter(|&meant| meant != name),
                ),
            );
            reported.push(functor);
        }
    }
    out.copy_native(folder, &[File::Metarules, File::Settings])?;
    copy_prolog(File::Examples, &examples, out);
    declare(&script, out)?;
    for (kind, span) in bias.single {
        out.write(File::Background, &format!("one_variable({kind}).\n"), &script.source, span);
    }
    out.write(File::Background, "\n", &script.source, Span::default());
    copy_prolog(File::Background, &background, out);
    configure(&script, out)
}

/// Copies a file, less any line that starts with `#`, as a comment in another language would.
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

/// Writes each head and body predicate with its types and directions.
fn declare(script: &Script, out: &mut Conversion) -> Result<(), Error> {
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
            let mut tuple = |declared: &[(Vec<Term>, Span)], what: &str| {
                let own: Vec<(Vec<Term>, Span)> = declared
                    .iter()
                    .filter(|(args, _)| args[0] == name)
                    .map(|(args, span)| (listed(terms, args[1]), *span))
                    .collect();
                let fitting = own.iter().find(|(items, _)| items.len() == arity);
                if let (None, Some(&(_, span))) = (fitting, own.first()) {
                    out.warn(
                        source,
                        Remark::new(
                            span,
                            format!(
                                "these are ignored, since {} has {arity} arguments and needs as many {what}",
                                script.show(name)
                            ),
                        ),
                    );
                }
                fitting.map(|(items, _)| items.clone())
            };
            let (kinds, flows) = (tuple(&types, "types"), tuple(&directions, "directions"));
            let mode = |position: usize| {
                let kind = kinds
                    .as_ref()
                    .map(|kinds| script.show(terms.atom(&script.show(kinds[position]))));
                match flows.as_ref().map(|flows| terms.text(flows[position])) {
                    Some("in") => format!("+{}", kind.unwrap_or_default()),
                    Some("out") => format!("-{}", kind.unwrap_or_default()),
                    _ => kind.unwrap_or("_".into()),
                }
            };
            let spec = match (&kinds, &flows) {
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

fn configure(script: &Script, out: &mut Conversion) -> Result<(), Error> {
    let source = &script.source;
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
    let listed = facts(script, "body_pred", 2, out)?
        .into_iter()
        .find(|body| heads.iter().any(|head| head.0 == body.0));
    let (recursion, invention) =
        (flag("enable_recursion")?.or(listed.map(|fact| fact.1)), flag("enable_pi")?);
    let is_stated = body.is_some();
    let (body, span) = body.unwrap_or((DEFAULT_MAX_BODY, Span::default()));
    if is_stated && body >= MAX_LITERALS as i64 {
        out.warn(
            source,
            Remark::new(span, format!("toil's bodies have at most {} literals", MAX_LITERALS - 1)),
        );
    }
    out.set("max_literals", (body + 1).min(MAX_LITERALS as i64), source, span);
    let (variables, span) = variables.unwrap_or((DEFAULT_MAX_VARS, Span::default()));
    out.set("max_variables", variables, source, span);
    out.set("recursion", recursion.is_some(), source, recursion.unwrap_or_default());
    // A bias has no way to allow these but through predicates of its own.
    for widening in ["constants", "negation", "thresholds"] {
        out.set(widening, false, source, Span::default());
    }
    out.set("max_invented", 0, source, Span::default());
    // Without recursion or invention, Popper combines any number of clauses.
    if let Some(span) = invention.or(recursion) {
        clauses.into_iter().for_each(|(most, span)| out.set("max_clauses", most, source, span));
        let (limit, span) =
            clauses.unwrap_or((DEFAULT_RECURSIVE_CLAUSES + i64::from(invention.is_some()), span));
        out.set("clause_limit", limit, source, span);
        invention
            .into_iter()
            .for_each(|span| out.set("max_invented", (limit - 1).max(0), source, span));
    }
    Ok(())
}
