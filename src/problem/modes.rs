//! Types and directions of arguments, as in `body_pred(has_car(+train, -car))`.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::logic::{Arg, Functor, Literal, Rule, Sign, Term, Terms, View};

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Flow {
    /// Bound when the predicate is called.
    In,
    /// Bound by the predicate, if it was not.
    Out,
    Either,
}

/// Whether an argument is declared with `#`, as a place for a constant: in no declaration, in some,
/// or in all.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Constant {
    Undeclared,
    May,
    Must,
}

/// What is declared of one argument.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Mode {
    pub(crate) flow: Flow,
    pub(crate) kind: Option<Term>,
    pub(crate) constant: Constant,
}

#[derive(Clone, Default)]
pub(crate) struct Modes {
    declared: FxHashMap<Functor, Box<[Mode]>>,
    /// The types of which a clause has one variable at most.
    pub(super) single: Vec<Term>,
    /// If any, the only types that thresholds and comparisons may test.
    pub(super) comparable: Vec<Term>,
    /// The most literals of a predicate with the same inputs that a clause may have.
    pub(super) recalls: FxHashMap<Functor, usize>,
    /// Whether some argument is declared with `#`. Constants then stand at no other that is
    /// declared.
    pub(crate) has_constants: bool,
}

impl Mode {
    const ANY: Mode = Mode { flow: Flow::Either, kind: None, constant: Constant::May };

    /// `+type`, `-type`, `#(type)` or `type`; or `+`, `-` or `_` for an argument of any type.
    fn read(terms: &Terms, term: Term) -> Option<Mode> {
        let (sign, kind) = match (terms.text(terms.name(term)), &terms.args(term)[..]) {
            (sign @ ("+" | "-" | "#"), &[kind]) => (sign, kind),
            (sign @ ("+" | "-" | "?" | "#"), []) => (sign, Term::FREE),
            _ => ("", term),
        };
        let flow = if sign == "+" {
            Flow::In
        } else if sign == "-" {
            Flow::Out
        } else {
            Flow::Either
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

impl Modes {
    /// Takes in `name(Mode, …)`, and gives its predicate. Several for one predicate allow what any
    /// does. The error is what is wrong with it.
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
        known.iter_mut().zip(modes).for_each(|(known, mode)| *known = known.or(mode));
        Ok(functor)
    }

    pub(crate) fn may_be_constant(&self, functor: Functor, position: usize) -> bool {
        !self.has_constants || self.of(functor, position).constant != Constant::Undeclared
    }

    /// The first position of a literal that must have a constant and does not.
    pub(crate) fn lacking_constant(&self, literal: &Literal) -> Option<usize> {
        let lacks =
            |(arg, mode): (Arg, Mode)| mode.constant == Constant::Must && arg.variable().is_some();
        self.has_constants.then(|| self.args(literal).position(lacks))?
    }

    /// Whether a number of this declared type may be compared.
    pub(crate) fn is_comparable(&self, kind: Option<Term>) -> bool {
        self.comparable.is_empty() || kind.is_none_or(|kind| self.comparable.contains(&kind))
    }

    /// Whether constants stand just where `#` says, and no predicate is called more often than its
    /// recall allows.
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
            let alike = clause.body.iter().filter(|other| other.functor() == literal.functor());
            alike
                .filter(|other| {
                    self.args(literal)
                        .zip(&other.args)
                        .all(|((arg, mode), own)| mode.flow != Flow::In || arg == *own)
                })
                .count()
                <= most
        };
        (!self.has_constants || clause.literals().all(is_placed))
            && clause.body.iter().all(is_within_recall)
    }

    /// The layers of a body: the first has the literals that need only the head's inputs, and so
    /// on.
    pub(crate) fn depth(&self, clause: &Rule) -> usize {
        let given = self.args(&clause.head).filter(|(_, mode)| mode.flow != Flow::Out);
        let (mut bound, mut depth): (Vec<Arg>, _) = (given.map(|(arg, _)| arg).collect(), 0);
        let mut pending: Vec<&Literal> = clause.body.iter().collect();
        while !pending.is_empty() {
            let is_ready = |literal: &mut &Literal| {
                let is_known = |arg: Arg| arg.variable().is_none() || bound.contains(&arg);
                let is_input =
                    |mode: Mode| mode.flow == Flow::In || literal.sign == Sign::Comparison;
                let is_anchored = literal.args.iter().any(|arg| bound.contains(arg))
                    || self.args(literal).all(|(_, mode)| mode.flow == Flow::Out);
                is_anchored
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

    pub(crate) fn of(&self, functor: Functor, position: usize) -> Mode {
        self.declared.get(&functor).map_or(Mode::ANY, |modes| modes[position])
    }

    /// Whether a clause may have only one variable of this type.
    pub(crate) fn has_one_variable(&self, kind: Term) -> bool {
        self.single.contains(&kind)
    }

    /// Each argument of a literal with its mode. A predicate variable declares nothing.
    fn args<'a>(&'a self, literal: &'a Literal) -> impl Iterator<Item = (Arg, Mode)> + 'a {
        let modes = literal.functor().and_then(|functor| self.declared.get(&functor));
        literal
            .args
            .iter()
            .enumerate()
            .map(move |(at, &arg)| (arg, modes.map_or(Mode::ANY, |modes| modes[at])))
    }

    /// Whether a call binds every input.
    #[inline]
    pub(crate) fn may_call(&self, functor: Functor, pattern: &[Term]) -> bool {
        let is_given = |(mode, &term): (&Mode, &Term)| mode.flow != Flow::In || term != Term::FREE;
        self.is_empty()
            || self
                .declared
                .get(&functor)
                .is_none_or(|modes| modes.iter().zip(pattern).all(is_given))
    }

    /// Whether each variable has one type. No further literal can mend a clause in which one does
    /// not.
    pub(crate) fn is_well_typed(&self, clause: &Rule) -> bool {
        let mut kinds = SmallVec::<[(Arg, Term); 8]>::new();
        for (arg, mode) in clause.literals().flat_map(|literal| self.args(literal)) {
            let (Some(kind), Some(_)) = (mode.kind, arg.variable()) else { continue };
            let clashes = |&(other, own): &(Arg, Term)| {
                if other == arg { own != kind } else { own == kind && self.single.contains(&kind) }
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
        let given = self.args(&clause.head).filter(|(_, mode)| mode.flow != Flow::Out);
        let mut bound: SmallVec<[Arg; 16]> = given.map(|(arg, _)| arg).collect();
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
