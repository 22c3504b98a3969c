//! Aleph's modes, determinations and settings, as toil's declarations and settings.

use super::Conversion;
use super::aleph_modes::{AlephMode, Predicate};
use super::script::{NO_BODY_PREDICATES, Script};
use crate::engine::calls_in;
use crate::logic::Term;
use crate::problem::{File, Source};
use crate::syntax::{Remark, Span};

/// Aleph's default for `clauselength`.
const DEFAULT_CLAUSE_LENGTH: i64 = 4;
/// Aleph's default for `i`, the depth of variables.
const DEFAULT_DEPTH: i64 = 2;
/// The calls beside a comparison that only choose or check its numbers.
const GUARDS: [&str; 12] =
    ["var", "nonvar", "number", "integer", "float", "ground", "=", "!", "true", "not", "\\+", ","];
const COMPARISONS: [&str; 4] = ["<", "=<", ">", ">="];
/// Settings that change only what Aleph prints, or how fast it runs.
const COSMETIC_SETTINGS: &str = "verbosity verbose record recordfile portray_examples \
    portray_hypothesis portray_literals portray_search print prooftime caching cache_clauselength \
    lazy_on_contradiction lazy_on_cost lazy_negs good goodfile rulefile";

/// A predicate that the clauses of a target may call.
struct Determination {
    target: Predicate,
    callee: Predicate,
    origin: (Source, Span),
}

/// The declarations of all of a problem's files. They are kept as text, since each file has its own
/// term store.
#[derive(Default)]
pub(super) struct AlephBias {
    modes: Vec<AlephMode>,
    determinations: Vec<Determination>,
    /// The predicates that have positive examples.
    targets: Vec<Predicate>,
    /// The predicates whose definition compares their two arguments as numbers.
    comparisons: Vec<String>,
    /// The binary predicates with a clause that does something else.
    others: Vec<String>,
    /// Whether a file sets `clauselength`.
    has_length: bool,
    /// Whether a file sets `i`.
    has_depth: bool,
}

impl Determination {
    /// Whether it names a mode's predicate. That of a negation is `not/1` too, and that of a term is `=/2`.
    fn matches(&self, mode: &AlephMode) -> bool {
        let name = self.callee.0.trim_matches(['(', ')']);
        self.callee == mode.predicate
            || mode.is_negated && ["not", "\\+"].contains(&name)
            || mode.definition.is_some() && name == "="
    }
}

impl AlephBias {
    /// Records the goal of a directive if it is one of Aleph's declarations, and returns whether it
    /// is. A declaration that toil cannot honour gives a warning.
    pub(super) fn take(
        &mut self,
        script: &Script,
        goal: Term,
        span: Span,
        out: &mut Conversion,
    ) -> bool {
        let (name, args) = script.parts(goal);
        let outcome = match (name, &args[..]) {
            ("modeh" | "modeb" | "mode", &[recall, spec]) => {
                AlephMode::read(script, name, recall, spec, span)
                    .map(|modes| self.modes.extend(modes))
            }
            ("determination", &[head, body]) => self.take_determination(script, [head, body], span),
            ("set" | "aleph_set", &[key, value]) => {
                self.take_setting(script, key, value, span, out)
            }
            (
                "noset" | "lazy_evaluate" | "commutative" | "symmetric" | "model" | "positive_only"
                | "abducible",
                [_],
            ) => Err(format!("toil has no counterpart of {name}/1, and ignores it")),
            _ => return false,
        };
        if let Err(message) = outcome {
            out.warn(&script.source, Remark::new(span, message));
        }
        true
    }

    fn take_determination(
        &mut self,
        script: &Script,
        specs: [Term; 2],
        span: Span,
    ) -> Result<(), String> {
        let predicate = |spec: Term| match script.parts(spec) {
            ("/", args) if args.len() == 2 => {
                Some((script.show(args[0]), args[1].as_small()? as usize))
            }
            _ => None,
        };
        let [Some(head), Some(body)] = specs.map(predicate) else {
            return Err(
                "this is left out, since it is not `determination(name/arity, name/arity)`".into(),
            );
        };
        self.determinations.push(Determination {
            target: head,
            callee: body,
            origin: (script.source.clone(), span),
        });
        Ok(())
    }

    /// Notes that a positive example is of this predicate.
    pub(super) fn note_positive(&mut self, script: &Script, example: Term) {
        let (name, args) = script.parts(example);
        let predicate = (script.show(script.terms().atom(name)), args.len());
        if !self.targets.contains(&predicate) {
            self.targets.push(predicate);
        }
    }

    /// Settles which modes are heads: those of predicates with examples. A head's output that no call
    /// can give is a class, and so a constant.
    pub(super) fn finish(&mut self) {
        let is_target = |mode: &AlephMode| {
            self.targets.is_empty() && mode.is_head || self.targets.contains(&mode.predicate)
        };
        let heads =
            self.modes.iter().filter(|mode| (mode.is_head || mode.is_for_both) && is_target(mode));
        let mut heads: Vec<AlephMode> =
            heads.map(|mode| AlephMode { is_head: true, ..mode.clone() }).collect();
        self.modes.retain(|mode| !mode.is_head);
        for head in &mut heads {
            let others = self
                .modes
                .iter()
                .filter(|mode| mode.predicate != head.predicate)
                .flat_map(|mode| &mode.args);
            let given: Vec<String> = others
                .chain(&head.args.iter().filter(|arg| arg.0 == '+').cloned().collect::<Vec<_>>())
                .filter(|arg| arg.0 != '#')
                .map(|arg| arg.1.clone())
                .collect();
            for arg in head.args.iter_mut().filter(|arg| arg.0 == '-' && !given.contains(&arg.1)) {
                arg.0 = '#';
            }
        }
        self.modes.splice(..0, heads);
    }

    /// Warns of each determination that matches no mode, and of each body mode that none matches.
    fn warn_of_unmatched(&self, out: &mut Conversion) {
        let mut warn = |(source, span): &(Source, Span), message: String| {
            out.warn(source, Remark::new(*span, message))
        };
        for determination @ Determination { target, callee, origin } in &self.determinations {
            if !self.targets.contains(target)
                && self.modes.iter().any(|mode| mode.predicate.0 == target.0 && mode.is_head)
            {
                warn(
                    origin,
                    format!(
                        "no example is of {}/{}, so this determination is idle",
                        target.0, target.1
                    ),
                );
            } else if self.targets.contains(target)
                && !self.modes.iter().any(|mode| !mode.is_head && determination.matches(mode))
            {
                warn(
                    origin,
                    format!(
                        "no modeb is for {}/{}, so this determination is idle",
                        callee.0, callee.1
                    ),
                );
            }
        }
        for mode in self.modes.iter().filter(|mode| !mode.is_head && !self.is_determined(mode)) {
            let (name, arity) = &mode.predicate;
            if !(mode.is_for_both && self.targets.contains(&mode.predicate)) {
                warn(
                    &mode.origin,
                    format!(
                        "no determination of a target names {name}/{arity}, so no clause calls it"
                    ),
                );
            }
        }
    }

    fn take_setting(
        &mut self,
        script: &Script,
        key: Term,
        value: Term,
        span: Span,
        out: &mut Conversion,
    ) -> Result<(), String> {
        let (key, source) = (script.parts(key).0, &script.source);
        let number = script
            .terms()
            .number(value)
            .or((script.parts(value).0 == "inf").then_some(f64::INFINITY));
        match (key, number) {
            ("clauselength", Some(length @ 2.0..)) => {
                self.has_length = true;
                out.set("max_literals", length as i64, source, span);
            }
            ("i", Some(depth @ 1.0..)) => {
                self.has_depth = true;
                out.set("max_depth", depth as i64, source, span);
            }
            ("noise", Some(noise @ 0.0..)) => {
                out.set("reduction", if noise > 0.0 { "auto" } else { "cover" }, source, span);
                out.set("max_errors", noise as i64, source, span);
            }
            ("minpos", Some(least @ 0.0..)) => {
                out.set("min_positives", (least as i64).max(1), source, span)
            }
            ("minacc", Some(least @ 0.0..=1.0)) => out.set("min_precision", least, source, span),
            ("clauselength" | "i" | "noise" | "minpos" | "minacc", _) => {
                return Err(format!(
                    "`{key}` cannot be {}, so this is ignored",
                    script.show(value)
                ));
            }
            // With no negatives, the cost prices generality as `posonly` does.
            ("evalfn", _) if script.parts(value).0 == "posonly" => {}
            // The class and its values are known from the modes and the examples.
            ("classes" | "dependent", _) => {}
            _ if COSMETIC_SETTINGS.split(' ').any(|known| known == key) => {}
            _ => return Err(format!("toil has no setting for `{key}`, and ignores it")),
        }
        Ok(())
    }

    /// Whether some mode is for a predicate of this name.
    pub(super) fn declares(&self, name: &str) -> bool {
        self.modes.iter().any(|mode| mode.predicate.0 == name)
    }

    /// Records whether a background clause only compares its two arguments, as `lteq(X,Y) :- X =< Y`
    /// does, or does something else.
    pub(super) fn note_clause(&mut self, script: &Script, head: Term, body: Term) {
        let (terms, (name, args)) = (script.terms(), script.parts(head));
        if args.len() != 2 {
            return;
        }
        let compares = |goal: Term| {
            let (operator, sides) = script.parts(goal);
            COMPARISONS.contains(&operator)
                && sides.len() == 2
                && args.iter().all(|arg| sides.contains(arg))
        };
        let goals: Vec<Term> = calls_in(terms, body).into_iter().map(|call| call.1).collect();
        let only_compares = args.iter().all(|arg| arg.as_var().is_some())
            && goals.iter().all(|&goal| compares(goal) || GUARDS.contains(&script.parts(goal).0));
        let list = match only_compares {
            true if goals.iter().any(|&goal| compares(goal)) => &mut self.comparisons,
            true => return,
            false => &mut self.others,
        };
        let name = script.show(terms.atom(name));
        if list.last() != Some(&name) {
            list.push(name);
        }
    }

    /// Whether a mode becomes a threshold: it is for a built-in comparison, or for a predicate that only compares,
    /// with one `+` and one `#` argument.
    fn is_threshold(&self, mode: &AlephMode) -> bool {
        let name = &mode.predicate.0;
        let signs: String = mode.args.iter().map(|arg| arg.0).collect();
        COMPARISONS.contains(&&**name)
            || self.comparisons.contains(name)
                && !self.others.contains(name)
                && !mode.is_negated
                && mode.fixed.iter().all(Option::is_none)
                && (signs == "+#" || signs == "#+")
    }

    /// Whether the clauses of `target` may have a body mode's literal. If there are no determinations,
    /// all may: Aleph would learn nothing, which cannot be what was meant.
    fn may_call(&self, target: &Predicate, mode: &AlephMode) -> bool {
        self.determinations.is_empty()
            || mode.definition.is_some()
            || self
                .determinations
                .iter()
                .any(|determination| determination.target == *target && determination.matches(mode))
    }

    fn heads(&self) -> impl Iterator<Item = &Predicate> {
        self.modes
            .iter()
            .filter(|mode| mode.is_head)
            .map(|mode| &mode.predicate)
            .chain(&self.targets)
    }

    fn is_determined(&self, mode: &AlephMode) -> bool {
        self.heads().any(|target| self.may_call(target, mode))
    }

    /// Writes which literals each target may have, where its predicates' declarations do not say all.
    fn write_listing(&self, out: &mut Conversion) {
        let bodies = || {
            self.modes.iter().filter(|mode| {
                !mode.is_head && self.is_determined(mode) && !self.is_threshold(mode)
            })
        };
        let is_narrow = |mode: &AlephMode| {
            mode.is_negated
                || mode.fixed.iter().any(Option::is_some)
                || !self.targets.iter().all(|target| self.may_call(target, mode))
        };
        for mode in bodies().filter(|_| bodies().any(is_narrow)) {
            let lines: String = self
                .targets
                .iter()
                .filter(|target| self.may_call(target, mode))
                .map(|target| mode.listing(target))
                .collect();
            out.write(File::Background, &lines, &mode.origin.0, mode.origin.1);
        }
    }

    /// The `body_recall/2` fact for a body mode. There is none if the mode has only inputs, or if
    /// any mode of its predicate has an unbounded recall.
    fn recall_fact(&self, mode: &AlephMode) -> Option<String> {
        let (name, arity) = &mode.predicate;
        let recall = mode.recall?;
        let has_output = mode.args.iter().any(|arg| arg.0 != '+');
        let is_bounded = self
            .modes
            .iter()
            .all(|other| other.predicate != mode.predicate || other.recall.is_some());
        (has_output && is_bounded).then(|| format!("body_recall(({name})/{arity}, {recall}).\n"))
    }

    /// Writes the modes to the background, and sets the language to match Aleph's. What has no
    /// place of its own is attributed to the file `first`.
    pub(super) fn write(&self, first: &Source, out: &mut Conversion) {
        let is_target = |predicate: &Predicate| {
            self.modes.iter().any(|mode| mode.is_head && mode.predicate == *predicate)
        };
        let is_used = |mode: &&AlephMode| mode.is_head || self.is_determined(mode);
        let mut defined = Vec::new();
        let (mut has_body, mut has_threshold, mut recurses) = (false, false, false);
        for mode in self.modes.iter().filter(is_used) {
            let mut lines = String::new();
            if mode.is_head {
                lines = format!("head_pred({}).\n", mode.text());
            } else if self.is_threshold(mode) {
                has_threshold = true;
                for (_, kind) in mode.args.iter().filter(|arg| arg.0 == '+') {
                    lines += &format!("comparable({kind}).\n");
                }
            } else if is_target(&mode.predicate) {
                recurses = true;
            } else {
                has_body = true;
                lines = format!("body_pred({}).\n", mode.text());
                lines += &self.recall_fact(mode).unwrap_or_default();
                if let Some(definition) =
                    mode.definition.as_ref().filter(|own| !defined.contains(own))
                {
                    defined.push(definition);
                    lines += definition;
                }
            }
            let (source, span) = &mode.origin;
            out.write(File::Background, &lines, source, *span);
        }
        self.write_listing(out);
        self.warn_of_unmatched(out);
        let no_span = Span::default();
        if !has_body && !has_threshold && !recurses {
            let message = "no modeb has a determination, so a clause can call nothing";
            out.warn(first, Remark::new(no_span, message));
        }
        if !has_body {
            out.write(File::Background, NO_BODY_PREDICATES, first, no_span);
        }
        let has_constant = self
            .modes
            .iter()
            .filter(is_used)
            .any(|mode| mode.args.iter().any(|arg| arg.0 == '#') && !self.is_threshold(mode));
        out.set("constants", has_constant, first, no_span);
        out.set("thresholds", has_threshold, first, no_span);
        let has_negation = self.modes.iter().filter(is_used).any(|mode| mode.is_negated);
        out.set("negation", has_negation, first, no_span);
        out.set("recursion", recurses, first, no_span);
        out.set("max_invented", 0, first, no_span);
        if !self.has_length {
            out.set("max_literals", DEFAULT_CLAUSE_LENGTH, first, no_span);
        }
        if !self.has_depth {
            out.set("max_depth", DEFAULT_DEPTH, first, no_span);
        }
    }
}
