//! Aleph's modes, determinations and settings, as toil's declarations and settings.

use super::Conversion;
use super::script::{NO_BODY_PREDICATES, Script};
use crate::engine::calls_in;
use crate::logic::{MAX_ARITY, MAX_LITERALS, Term, View};
use crate::problem::{File, Source};
use crate::syntax::{Remark, Span};

/// What Aleph assumes where a file is silent.
const DEFAULT_CLAUSE_LENGTH: i64 = 4;
const DEFAULT_DEPTH: i64 = 2;
const ORDERS: [&str; 4] = ["<", "=<", ">", ">="];
/// Settings that change only what Aleph prints, or how fast it runs.
const COSMETIC: &str = "verbosity verbose record recordfile portray_examples portray_hypothesis portray_literals \
    portray_search print prooftime caching cache_clauselength lazy_on_contradiction lazy_on_cost lazy_negs good goodfile rulefile";

/// A predicate as `name` and arity, written as Prolog.
type Predicate = (String, usize);

struct Mode {
    predicate: Predicate,
    is_head: bool,
    /// Each argument as `+`, `-` or `#` and a type.
    args: Vec<(char, String)>,
    recall: Option<i64>,
    place: (Source, Span),
}

/// Declarations from any of a problem's files. Each has a store of its own, so they are kept as
/// text.
#[derive(Default)]
pub(super) struct Bias {
    modes: Vec<Mode>,
    determinations: Vec<[Predicate; 2]>,
    /// The predicates whose definition compares their two arguments as numbers.
    comparisons: Vec<String>,
    has_length: bool,
    has_depth: bool,
}

impl Bias {
    /// Whether the goal of a directive is one of Aleph's declarations, which is then taken in.
    pub(super) fn take(
        &mut self,
        script: &Script,
        goal: Term,
        span: Span,
        out: &mut Conversion,
    ) -> bool {
        let (name, args) = script.parts(goal);
        let fault = match (name, &args[..]) {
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
        if let Err(message) = fault {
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
        let arg = |&arg: &Term| match (script.parts(arg), terms.view(arg)) {
            ((sign @ ("+" | "-" | "#"), kind), _) if kind.len() == 1 => {
                Some((sign.chars().next()?, script.show(terms.atom(&script.show(kind[0])))))
            }
            (_, View::Compound(_) | View::Var(_)) => None,
            // The nearest that toil has to one given constant is any constant.
            _ => Some(('#', "_".into())),
        };
        let fits = (1..=MAX_ARITY).contains(&args.len()) && !["not", "\\+", ","].contains(&name);
        let Some(args) = args.iter().map(arg).collect::<Option<Vec<_>>>().filter(|_| fits) else {
            return Err(format!(
                "this mode is left out: toil's have 1 to {MAX_ARITY} arguments, each +type, -type or #type"
            ));
        };
        let predicate = (script.show(terms.atom(name)), args.len());
        let place = (script.source.clone(), span);
        self.modes.push(Mode {
            predicate,
            is_head: role == "modeh",
            args,
            recall: recall.as_small(),
            place,
        });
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
                out.set("max_literals", (length as i64).min(MAX_LITERALS as i64), source, span);
                if length > MAX_LITERALS as f64 {
                    return Err(format!("toil's clauses have at most {MAX_LITERALS} literals"));
                }
            }
            ("i", Some(depth @ 1.0..)) => {
                self.has_depth = true;
                out.set("max_depth", depth as i64, source, span);
            }
            ("noise", Some(noise @ 0.0..)) => {
                out.set("reduction", if noise > 0.0 { "mdl" } else { "cover" }, source, span);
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
            _ if COSMETIC.split(' ').any(|known| known == key) => {}
            _ => return Err(format!("toil has no setting for `{key}`, and ignores it")),
        }
        Ok(())
    }

    pub(super) fn declares(&self, name: &str) -> bool {
        self.modes.iter().any(|mode| mode.predicate.0 == name)
    }

    /// Looks whether a clause of the background defines a comparison, as `lteq(X,Y) :- X =< Y`
    /// does.
    pub(super) fn note_clause(&mut self, script: &Script, head: Term, body: Term) {
        let (terms, (name, args)) = (script.terms(), script.parts(head));
        let compares = |goal: Term| {
            let (order, sides) = script.parts(goal);
            ORDERS.contains(&order)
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

    /// Whether a mode is that of a threshold. A built-in comparison of two variables counts too.
    fn is_threshold(&self, mode: &Mode) -> bool {
        let (name, signs) =
            (&mode.predicate.0, mode.args.iter().map(|arg| arg.0).collect::<String>());
        ORDERS.contains(&&**name)
            || self.comparisons.contains(name) && (signs == "+#" || signs == "#+")
    }

    /// With no determination Aleph learns nothing, which cannot be what was meant, so every mode is
    /// then used.
    fn is_determined(&self, predicate: &Predicate) -> bool {
        self.determinations.is_empty()
            || self.determinations.iter().any(|[_, body]| body == predicate)
    }

    pub(super) fn write(&self, first: &Source, out: &mut Conversion) {
        let is_head = |predicate: &Predicate| {
            self.modes.iter().any(|mode| mode.is_head && mode.predicate == *predicate)
        };
        let (mut has_body, mut has_threshold, mut recurses) = (false, false, false);
        for mode in
            self.modes.iter().filter(|mode| mode.is_head || self.is_determined(&mode.predicate))
        {
            let (Mode { predicate: (name, arity), place: (source, span), .. }, mut lines) =
                (mode, String::new());
            if !mode.is_head && self.is_threshold(mode) {
                has_threshold = true;
                lines.extend(
                    mode.args
                        .iter()
                        .filter(|arg| arg.0 == '+')
                        .map(|(_, kind)| format!("comparable({kind}).\n")),
                );
            } else if !mode.is_head && is_head(&mode.predicate) {
                recurses = true;
            } else {
                let args: Vec<String> =
                    mode.args.iter().map(|(sign, kind)| format!("{sign}({kind})")).collect();
                lines = format!(
                    "{}({name}({})).\n",
                    if mode.is_head { "head_pred" } else { "body_pred" },
                    args.join(", ")
                );
                has_body |= !mode.is_head;
                let is_bounded =
                    |other: &Mode| other.predicate != mode.predicate || other.recall.is_some();
                let tells = !mode.is_head
                    && mode.args.iter().any(|arg| arg.0 != '+')
                    && self.modes.iter().all(is_bounded);
                lines.extend(
                    mode.recall
                        .filter(|_| tells)
                        .map(|most| format!("body_recall(({name})/{arity}, {most}).\n")),
                );
            }
            out.write(File::Background, &lines, source, *span);
        }
        let nowhere = Span::default();
        if !has_body {
            out.warn(
                first,
                Remark::new(nowhere, "no modeb has a determination, so a clause can call nothing"),
            );
            out.write(File::Background, NO_BODY_PREDICATES, first, nowhere);
        }
        let has_constant =
            |mode: &Mode| mode.args.iter().any(|arg| arg.0 == '#') && !self.is_threshold(mode);
        let has_constant = self.modes.iter().any(|mode| {
            has_constant(mode) && (mode.is_head || self.is_determined(&mode.predicate))
        });
        for (key, value) in [
            ("constants", has_constant),
            ("thresholds", has_threshold),
            ("negation", false),
            ("recursion", recurses),
        ] {
            out.set(key, value, first, nowhere);
        }
        out.set("max_invented", 0, first, nowhere);
        for (key, value, is_set) in [
            ("max_literals", DEFAULT_CLAUSE_LENGTH, self.has_length),
            ("max_depth", DEFAULT_DEPTH, self.has_depth),
        ] {
            if !is_set {
                out.set(key, value, first, nowhere);
            }
        }
    }
}
