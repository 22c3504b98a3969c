//! Aleph's modes, determinations and settings, as toil's declarations and settings.

use super::Conversion;
use super::script::{NO_BODY_PREDICATES, Script};
use crate::engine::calls_in;
use crate::logic::{Functor, MAX_ARITY, Term, View};
use crate::problem::{File, Source};
use crate::syntax::{Remark, Span, pattern_fact, pattern_predicate};

/// Aleph's default for `clauselength`.
const DEFAULT_CLAUSE_LENGTH: i64 = 4;
/// Aleph's default for `i`, the depth of variables.
const DEFAULT_DEPTH: i64 = 2;
const COMPARISONS: [&str; 4] = ["<", "=<", ">", ">="];
/// Settings that change only what Aleph prints, or how fast it runs.
const COSMETIC_SETTINGS: &str = "verbosity verbose record recordfile portray_examples \
    portray_hypothesis portray_literals portray_search print prooftime caching cache_clauselength \
    lazy_on_contradiction lazy_on_cost lazy_negs good goodfile rulefile";

/// A predicate's name, written as Prolog, and its arity.
type Predicate = (String, usize);

/// A `modeh`, `modeb` or `mode` declaration.
#[derive(Clone)]
struct AlephMode {
    predicate: Predicate,
    is_head: bool,
    /// Whether it is a `mode/2`, which serves for heads and for bodies.
    is_for_both: bool,
    /// Each argument as `+`, `-` or `#` and a type.
    args: Vec<(char, String)>,
    /// The most answers to take from a call, or `None` for `*`.
    recall: Option<i64>,
    origin: (Source, Span),
    /// For the mode of a pattern, the clause that defines its predicate.
    definition: Option<String>,
}

impl AlephMode {
    /// The mode in toil's notation, such as `parent(+(person), -(person))`.
    fn text(&self) -> String {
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
            // The nearest that toil has to one given constant is any constant.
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
            args: parts,
            recall: None,
            origin: self.origin.clone(),
            definition: Some(script.show(pattern_fact(terms, compound)) + ".\n"),
        });
        Some((sign, kind))
    }
}

/// The declarations of all of a problem's files. They are kept as text, since each file has its own
/// term store.
#[derive(Default)]
pub(super) struct AlephBias {
    modes: Vec<AlephMode>,
    /// Each is a target and a predicate that its clauses may call.
    determinations: Vec<[Predicate; 2]>,
    /// The predicates whose definition compares their two arguments as numbers.
    comparisons: Vec<String>,
    /// Whether a file sets `clauselength`.
    has_length: bool,
    /// Whether a file sets `i`.
    has_depth: bool,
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
                self.take_mode(script, name, recall, spec, span)
            }
            ("determination", &[head, body]) => self.take_determination(script, [head, body]),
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

    fn take_mode(
        &mut self,
        script: &Script,
        role: &str,
        recall: Term,
        spec: Term,
        span: Span,
    ) -> Result<(), String> {
        let (terms, (name, args)) = (script.terms(), script.parts(spec));
        let (is_head, origin) = (role == "modeh", (script.source.clone(), span));
        let fits = (1..=MAX_ARITY).contains(&args.len()) && !["not", "\\+", ","].contains(&name);
        let mut reader = ArgumentReader { script, is_head, origin: &origin, patterns: Vec::new() };
        let Some(args) =
            args.iter().map(|&arg| reader.read(arg)).collect::<Option<Vec<_>>>().filter(|_| fits)
        else {
            return Err(format!(
                "this mode is left out: toil's have 1 to {MAX_ARITY} arguments, \
                 each +type, -type, #type or a term of those"
            ));
        };
        let mut patterns = reader.patterns;
        // `+list = [-item|-list]` says no more than the pattern does of its other side.
        if let ("=", [_, _], [.., outermost]) = (name, &args[..], &mut patterns[..]) {
            let plain = usize::from(script.parts(terms.arg(spec, 0)).1.len() > 1);
            outermost.args[0] = args[plain].clone();
        } else {
            let predicate = (script.show(terms.atom(name)), args.len());
            self.modes.push(AlephMode {
                predicate,
                is_head,
                is_for_both: role == "mode",
                args,
                recall: recall.as_small(),
                origin,
                definition: None,
            });
        }
        self.modes.append(&mut patterns);
        Ok(())
    }

    fn take_determination(&mut self, script: &Script, specs: [Term; 2]) -> Result<(), String> {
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
        self.determinations.push([head, body]);
        Ok(())
    }

    /// Makes a head of each `mode/2` whose predicate some determination has for its target.
    pub(super) fn finish(&mut self) {
        let is_target = |mode: &&AlephMode| {
            mode.is_for_both && self.determinations.iter().any(|[head, _]| *head == mode.predicate)
        };
        let heads: Vec<AlephMode> = self
            .modes
            .iter()
            .filter(is_target)
            .map(|mode| AlephMode { is_head: true, ..mode.clone() })
            .collect();
        self.modes.extend(heads);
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
            _ if COSMETIC_SETTINGS.split(' ').any(|known| known == key) => {}
            _ => return Err(format!("toil has no setting for `{key}`, and ignores it")),
        }
        Ok(())
    }

    /// Whether some mode is for a predicate of this name.
    pub(super) fn declares(&self, name: &str) -> bool {
        self.modes.iter().any(|mode| mode.predicate.0 == name)
    }

    /// Records the predicate of a background clause if it compares its two arguments, as
    /// `lteq(X,Y) :- X =< Y` does.
    pub(super) fn note_clause(&mut self, script: &Script, head: Term, body: Term) {
        let (terms, (name, args)) = (script.terms(), script.parts(head));
        let compares = |goal: Term| {
            let (operator, sides) = script.parts(goal);
            COMPARISONS.contains(&operator)
                && sides.len() == 2
                && args.iter().all(|arg| arg.as_var().is_some() && sides.contains(arg))
        };
        if args.len() == 2
            && !head.is_ground()
            && calls_in(terms, body).into_iter().any(|call| compares(call.1))
        {
            self.comparisons.push(script.show(terms.atom(name)));
        }
    }

    /// Whether a mode becomes a threshold: it is for a built-in comparison, or for a defined one
    /// with one `+` and one `#` argument.
    fn is_threshold(&self, mode: &AlephMode) -> bool {
        let name = &mode.predicate.0;
        let signs: String = mode.args.iter().map(|arg| arg.0).collect();
        COMPARISONS.contains(&&**name)
            || self.comparisons.contains(name) && (signs == "+#" || signs == "#+")
    }

    /// Whether a determination lets clauses call `predicate`. If there are no determinations, every
    /// predicate may be called: Aleph would learn nothing, which cannot be what was meant.
    fn is_determined(&self, predicate: &Predicate) -> bool {
        self.determinations.is_empty()
            || self.determinations.iter().any(|[_, body]| body == predicate)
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
        let is_used = |mode: &&AlephMode| {
            mode.is_head || mode.definition.is_some() || self.is_determined(&mode.predicate)
        };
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
        out.set("negation", false, first, no_span);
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
