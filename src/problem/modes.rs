//! Types and directions of arguments, as in `body_pred(has_car(+train, -car))`.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::logic::Sign;
use crate::logic::{Arg, Functor, Literal, Rule, Term, Terms, View};

/// The direction of an argument.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Flow {
    /// `+`: bound when the predicate is called.
    In,
    /// `-`: bound by the predicate, if it was not already.
    Out,
    /// No direction is declared.
    Either,
}

/// Whether an argument is declared with `#`, as a place for a constant.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Constant {
    /// No declaration of the predicate has `#` here.
    Undeclared,
    /// Some do, or the predicate has no declaration.
    May,
    /// All do.
    Must,
}

/// What is declared of one argument.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Mode {
    pub(crate) flow: Flow,
    /// The argument's type, or `None` for any type.
    pub(crate) kind: Option<Term>,
    pub(crate) constant: Constant,
}

/// A problem's mode declarations, and the checks of a clause against them.
#[derive(Clone, Default)]
pub(crate) struct Modes {
    declared: FxHashMap<Functor, Box<[Mode]>>,
    /// The types of which a clause has one variable at most, from `one_variable/1`.
    pub(super) one_variable_types: Vec<Term>,
    /// The types that thresholds and comparisons may test, from `comparable/1`. Empty for all.
    pub(super) comparable: Vec<Term>,
    /// Each predicate's recall, from `body_recall/2`: the most literals of it with the same inputs
    /// that a clause may have.
    pub(super) recalls: FxHashMap<Functor, usize>,
    /// The only literals that clauses may have, from `body_literal/2`. Empty for any.
    pub(super) listed: Vec<ListedLiteral>,
    /// Whether some argument is declared with `#`. If so, a declared predicate may have constants
    /// only at such arguments.
    pub(crate) has_constants: bool,
}

impl Mode {
    /// The mode of an argument of an undeclared predicate, which allows anything.
    const ANY: Mode = Mode { flow: Flow::Either, kind: None, constant: Constant::May };

    /// Reads `+type`, `-type`, `#(type)` or `type`; or `+`, `-`, `?`, `#` or `_` for an argument of
    /// any type.
    fn read(terms: &Terms, term: Term) -> Option<Mode> {
        let (sign, kind) = match (terms.text(terms.name(term)), &terms.args(term)[..]) {
            (sign @ ("+" | "-" | "#"), &[kind]) => (sign, kind),
            (sign @ ("+" | "-" | "?" | "#"), []) => (sign, Term::FREE),
            _ => ("", term),
        };
        let flow = match sign {
            "+" => Flow::In,
            "-" => Flow::Out,
            _ => Flow::Either,
        };
        let constant = if sign == "#" { Constant::Must } else { Constant::Undeclared };
        match terms.view(kind) {
            View::Var(_) => Some(Mode { flow, kind: None, constant }),
            View::Atom(_) => Some(Mode { flow, kind: Some(kind), constant }),
            _ => None,
        }
    }

    /// The mode that allows what either does.
    fn or(self, other: Mode) -> Mode {
        Mode {
            flow: if self.flow == other.flow { self.flow } else { Flow::Out },
            kind: self.kind.filter(|_| self.kind == other.kind),
            constant: if self.constant == other.constant { self.constant } else { Constant::May },
        }
    }
}

/// A call or a negation that the clauses of one target may have.
#[derive(Clone, Debug)]
pub(super) struct ListedLiteral {
    pub(super) target: Functor,
    pub(super) sign: Sign,
    pub(super) predicate: Functor,
    /// The constant that each argument must be, if any.
    pub(super) constants: Vec<Option<Term>>,
}

impl Modes {
    /// Whether `body_literal/2` lets a clause of `target` have this literal. It does not speak of
    /// comparisons, or of targets that it never names.
    pub(crate) fn lists(&self, target: Functor, literal: &Literal) -> bool {
        let mut own = self.listed.iter().filter(|listed| listed.target == target).peekable();
        let matches = |listed: &ListedLiteral| {
            let is_as_fixed = |(constant, arg): (&Option<Term>, &Arg)| {
                constant.is_none_or(|constant| *arg == Arg::Constant(constant))
            };
            (listed.sign, Some(listed.predicate)) == (literal.sign, literal.functor())
                && listed.constants.iter().zip(&literal.args).all(is_as_fixed)
        };
        own.peek().is_none()
            || matches!(literal.sign, Sign::Comparison | Sign::Sum | Sign::Difference)
            || own.any(matches)
    }

    /// Records a declaration `name(Mode, …)`, and returns its predicate. Several declarations of
    /// one predicate are merged, to allow whatever any of them does.
    pub(super) fn declare(
        &mut self,
        terms: &Terms,
        declaration: Term,
    ) -> Result<Functor, &'static str> {
        let modes: Option<Box<[Mode]>> =
            terms.args(declaration).into_iter().map(|arg| Mode::read(terms, arg)).collect();
        let (Some(functor), Some(modes)) = (terms.functor(declaration), modes) else {
            return Err("an argument is declared as +type, -type, #(type), type, +, - or _");
        };
        self.has_constants |= modes.iter().any(|mode| mode.constant == Constant::Must);
        let known = self.declared.entry(functor).or_insert_with(|| modes.clone());
        for (known, mode) in known.iter_mut().zip(modes) {
            *known = known.or(mode);
        }
        Ok(functor)
    }

    pub(crate) fn may_be_constant(&self, functor: Functor, position: usize) -> bool {
        !self.has_constants || self.of(functor, position).constant != Constant::Undeclared
    }

    /// The first position of a literal that must have a constant and does not.
    pub(crate) fn lacking_constant(&self, literal: &Literal) -> Option<usize> {
        let lacks =
            |(arg, mode): (Arg, Mode)| mode.constant == Constant::Must && arg.variable().is_some();
        if self.has_constants { self.args(literal).position(lacks) } else { None }
    }

    /// Whether a number of this declared type may be compared, if `comparable/1` says.
    pub(crate) fn is_comparable(&self, kind: Option<Term>) -> Option<bool> {
        kind.filter(|_| !self.comparable.is_empty()).map(|kind| self.comparable.contains(&kind))
    }

    /// Whether an argument of a head is declared to be a constant.
    pub(crate) fn has_class(&self, head: &Literal) -> bool {
        self.args(head).any(|(_, mode)| mode.constant == Constant::Must)
    }

    /// Whether `comparable/1` lists the comparisons that are allowed.
    pub(crate) fn declares_comparable(&self) -> bool {
        !self.comparable.is_empty()
    }

    /// Whether a clause has constants exactly where `#` allows or requires them, and calls no
    /// predicate more often than its recall allows.
    pub(crate) fn has_literals_as_declared(&self, clause: &Rule) -> bool {
        let is_misplaced = |(arg, mode): (Arg, Mode)| {
            arg.variable().is_none() && mode.constant == Constant::Undeclared
        };
        let is_placed = |literal: &Literal| {
            self.lacking_constant(literal).is_none() && !self.args(literal).any(is_misplaced)
        };
        let is_within_recall = |literal: &Literal| {
            let Some(&most) = literal.functor().and_then(|functor| self.recalls.get(&functor))
            else {
                return true;
            };
            let has_same_inputs = |other: &&Literal| {
                self.args(literal)
                    .zip(&other.args)
                    .all(|((arg, mode), other_arg)| mode.flow != Flow::In || arg == *other_arg)
            };
            let calls = clause.body.iter().filter(|other| other.functor() == literal.functor());
            calls.filter(has_same_inputs).count() <= most
        };
        let is_listed =
            |literal: &Literal| clause.head.functor().is_none_or(|head| self.lists(head, literal));
        (!self.has_constants || clause.literals().all(is_placed))
            && clause.body.iter().all(is_listed)
            && clause.body.iter().all(is_within_recall)
    }

    /// The number of layers in a clause's body. The first layer has the literals that can run from
    /// the head's inputs alone, the second those that can run after the first, and so on.
    pub(crate) fn depth(&self, clause: &Rule) -> usize {
        let head_inputs = self.args(&clause.head).filter(|(_, mode)| mode.flow != Flow::Out);
        let mut bound: Vec<Arg> = head_inputs.map(|(arg, _)| arg).collect();
        let mut depth = 0;
        let mut pending: Vec<&Literal> = clause.body.iter().collect();
        while !pending.is_empty() {
            let is_ready = |literal: &mut &Literal| {
                let is_known = |arg: Arg| arg.variable().is_none() || bound.contains(&arg);
                let is_input = |mode: Mode| mode.flow == Flow::In || !literal.has_predicate();
                let is_connected = literal.args.iter().any(|arg| bound.contains(arg))
                    || self.args(literal).all(|(_, mode)| mode.flow == Flow::Out);
                is_connected
                    && self.args(literal).all(|(arg, mode)| !is_input(mode) || is_known(arg))
            };
            let mut layer: Vec<&Literal> = pending.extract_if(.., is_ready).collect();
            if layer.is_empty() {
                layer.push(pending.remove(0));
            }
            bound.extend(
                layer
                    .iter()
                    .flat_map(|literal| &literal.args)
                    .filter(|arg| arg.variable().is_some()),
            );
            depth += 1;
        }
        depth
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.declared.is_empty()
    }

    /// The mode of one argument of a predicate.
    pub(crate) fn of(&self, functor: Functor, position: usize) -> Mode {
        self.declared.get(&functor).map_or(Mode::ANY, |modes| modes[position])
    }

    /// Whether a clause may have only one variable of this type.
    pub(crate) fn has_one_variable(&self, kind: Term) -> bool {
        self.one_variable_types.contains(&kind)
    }

    /// Each argument of a literal with its mode. Under a predicate variable, every mode is `ANY`.
    fn args<'a>(&'a self, literal: &'a Literal) -> impl Iterator<Item = (Arg, Mode)> + 'a {
        let modes = literal.functor().and_then(|functor| self.declared.get(&functor));
        literal
            .args
            .iter()
            .enumerate()
            .map(move |(at, &arg)| (arg, modes.map_or(Mode::ANY, |modes| modes[at])))
    }

    /// Whether `pattern`, the arguments of a call, binds every input of the predicate.
    #[inline]
    pub(crate) fn may_call(&self, functor: Functor, pattern: &[Term]) -> bool {
        let is_given = |(mode, &term): (&Mode, &Term)| mode.flow != Flow::In || term != Term::FREE;
        self.is_empty()
            || self
                .declared
                .get(&functor)
                .is_none_or(|modes| modes.iter().zip(pattern).all(is_given))
    }

    /// Whether each variable has one type, and no `one_variable` type has two variables. Adding a
    /// literal cannot mend a clause that fails this.
    pub(crate) fn is_well_typed(&self, clause: &Rule) -> bool {
        let mut kinds = SmallVec::<[(Arg, Term); 8]>::new();
        for (arg, mode) in clause.literals().flat_map(|literal| self.args(literal)) {
            let (Some(kind), Some(_)) = (mode.kind, arg.variable()) else { continue };
            let clashes = |&(other, other_kind): &(Arg, Term)| {
                if other == arg {
                    other_kind != kind
                } else {
                    other_kind == kind && self.one_variable_types.contains(&kind)
                }
            };
            if kinds.iter().any(clashes) {
                return false;
            }
            kinds.push((arg, kind));
        }
        true
    }

    /// Whether the body can run in some order, from a call that leaves the head's outputs free.
    pub(crate) fn can_run(&self, clause: &Rule) -> bool {
        let head_inputs = self.args(&clause.head).filter(|(_, mode)| mode.flow != Flow::Out);
        let mut bound: SmallVec<[Arg; 16]> = head_inputs.map(|(arg, _)| arg).collect();
        let mut pending: SmallVec<[&Literal; 8]> = clause.body.iter().collect();
        while let Some(ready) = pending.iter().position(|literal| {
            self.args(literal).all(|(arg, mode)| {
                mode.flow != Flow::In || arg.variable().is_none() || bound.contains(&arg)
            })
        }) {
            bound.extend(pending.remove(ready).args.iter().copied());
        }
        pending.is_empty()
    }
}
