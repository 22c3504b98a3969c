//! Aleph's `modeh`, `modeb` and `mode` declarations.

use super::script::Script;
use crate::logic::{Functor, MAX_ARITY, Term, View};
use crate::problem::Source;
use crate::syntax::{Span, pattern_fact, pattern_predicate};

/// A predicate's name, written as Prolog, and its arity.
pub(super) type Predicate = (String, usize);

/// A `modeh`, `modeb` or `mode` declaration.
#[derive(Clone)]
pub(super) struct AlephMode {
    pub(super) predicate: Predicate,
    pub(super) is_head: bool,
    /// Whether it is a `mode/2`, which serves for heads and for bodies.
    pub(super) is_for_both: bool,
    /// Each argument as `+`, `-` or `#` and a type.
    pub(super) args: Vec<(char, String)>,
    /// The constant that each argument must be, if any, written as Prolog.
    pub(super) fixed: Vec<Option<String>>,
    pub(super) is_negated: bool,
    /// The most answers to take from a call, or `None` for `*`.
    pub(super) recall: Option<i64>,
    pub(super) origin: (Source, Span),
    /// For the mode of a pattern, the clause that defines its predicate.
    pub(super) definition: Option<String>,
}

/// The constant that a mode's argument is, if it is one.
fn fixed(script: &Script, arg: Term) -> Option<String> {
    script.terms().args(arg).is_empty().then(|| script.show(arg))
}

impl AlephMode {
    /// The modes that a declaration gives: its own, and one for each term among its arguments.
    /// `role` is its name.
    pub(super) fn read(
        script: &Script,
        role: &str,
        recall: Term,
        spec: Term,
        span: Span,
    ) -> Result<Vec<AlephMode>, String> {
        let (is_negated, spec) = match script.parts(spec) {
            ("not" | "\\+", inner) if inner.len() == 1 && role == "modeb" => (true, inner[0]),
            _ => (false, spec),
        };
        let (terms, (name, written)) = (script.terms(), script.parts(spec));
        let (is_head, origin) = (role == "modeh", (script.source.clone(), span));
        let fits =
            (1..=MAX_ARITY).contains(&written.len()) && !["not", "\\+", ",", ";"].contains(&name);
        let mut reader = ArgumentReader { script, is_head, origin: &origin, patterns: Vec::new() };
        let Some(args) = written
            .iter()
            .map(|&arg| reader.read(arg))
            .collect::<Option<Vec<_>>>()
            .filter(|_| fits)
        else {
            return Err(format!(
                "this mode is left out: toil's are of one predicate with 1 to {MAX_ARITY} arguments, \
                 each +type, -type, #type, a constant or a term of those"
            ));
        };
        let mut modes = reader.patterns;
        // `+list = [-item|-list]` says no more than the pattern does of its other side.
        if let ("=", [_, _], [.., outermost], false) = (name, &args[..], &mut modes[..], is_negated)
        {
            let plain = usize::from(script.parts(written[0]).1.len() > 1);
            outermost.args[0] = args[plain].clone();
            return Ok(modes);
        }
        let own = AlephMode {
            predicate: (script.show(terms.atom(name)), args.len()),
            is_head,
            is_for_both: role == "mode",
            args,
            fixed: written.iter().map(|&arg| fixed(script, arg)).collect(),
            is_negated,
            recall: recall.as_small(),
            origin,
            definition: None,
        };
        modes.insert(0, own);
        Ok(modes)
    }

    /// The `body_literal/2` fact that lets the clauses of `target` have this mode's literal.
    pub(super) fn listing(&self, (target, arity): &Predicate) -> String {
        let args: Vec<&str> =
            self.fixed.iter().map(|constant| constant.as_deref().unwrap_or("_")).collect();
        let negation = if self.is_negated { "\\+ " } else { "" };
        format!(
            "body_literal(({target})/{arity}, {negation}{}({})).\n",
            self.predicate.0,
            args.join(", ")
        )
    }

    /// The mode in toil's notation, such as `parent(+(person), -(person))`.
    pub(super) fn text(&self) -> String {
        let args: Vec<String> =
            self.args.iter().map(|(sign, kind)| format!("{sign}({kind})")).collect();
        format!("{}({})", self.predicate.0, args.join(", "))
    }
}

/// Reads the arguments of one mode.
struct ArgumentReader<'r> {
    script: &'r Script,
    is_head: bool,
    origin: &'r (Source, Span),
    /// A mode for each term among them, after those of the terms inside it.
    patterns: Vec<AlephMode>,
}

impl ArgumentReader<'_> {
    /// An argument's sign and type. A list has the type of its tail, and any other term is a type of
    /// its own.
    fn read(&mut self, arg: Term) -> Option<(char, String)> {
        let (script, terms) = (self.script, self.script.terms());
        let compound = match (script.parts(arg), terms.view(arg)) {
            ((sign @ ("+" | "-" | "#"), kind), _) if kind.len() == 1 => {
                return Some((
                    sign.chars().next()?,
                    script.show(terms.atom(&script.show(kind[0]))),
                ));
            }
            (_, View::Compound(compound)) => compound,
            (_, View::Var(_)) => return None,
            // A given constant is a `#` argument, whose value `fixed` holds.
            _ => return Some(('#', "_".into())),
        };
        terms.subterms(arg, MAX_ARITY - 1)?;
        let mut parts =
            terms.args(arg).into_iter().map(|part| self.read(part)).collect::<Option<Vec<_>>>()?;
        let kind = match &parts[..] {
            [_, (sign, tail)] if compound == Functor::LIST && *sign != '#' => tail.clone(),
            _ => script.show(compound.name),
        };
        let sign = if parts.iter().any(|part| part.0 == '-') { '-' } else { '+' };
        // The clause takes apart what a head is given or a call gives, and builds the rest.
        let is_taken_apart = (sign == '+') == self.is_head;
        for part in parts.iter_mut().filter(|part| part.0 != '#') {
            part.0 = if is_taken_apart { '-' } else { '+' };
        }
        parts.insert(0, (if is_taken_apart { '+' } else { '-' }, kind.clone()));
        self.patterns.push(AlephMode {
            predicate: (script.show(pattern_predicate(terms, compound).name), parts.len()),
            is_head: false,
            is_for_both: false,
            fixed: std::iter::once(None)
                .chain(terms.args(arg).into_iter().map(|part| fixed(script, part)))
                .collect(),
            is_negated: false,
            args: parts,
            recall: None,
            origin: self.origin.clone(),
            definition: Some(script.show(pattern_fact(terms, compound)) + ".\n"),
        });
        Some((sign, kind))
    }
}
