//! Types and directions of arguments, as in `body_pred(has_car(+train, -car))`.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::logic::{Arg, Functor, Literal, Rule, Term, Terms, View};

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Flow {
    /// Bound when the predicate is called.
    In,
    /// Bound by the predicate, if it was not.
    Out,
    Either,
}

/// What is declared of one argument.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Mode {
    pub(crate) flow: Flow,
    pub(crate) kind: Option<Term>,
}

#[derive(Clone, Default)]
pub(crate) struct Modes {
    declared: FxHashMap<Functor, Box<[Mode]>>,
    /// The types of which a clause has one variable at most.
    pub(super) single: Vec<Term>,
}

impl Mode {
    const ANY: Mode = Mode { flow: Flow::Either, kind: None };

    /// `+type`, `-type` or `type`; or `+`, `-` or `_` for an argument of any type.
    fn read(terms: &Terms, term: Term) -> Option<Mode> {
        let (sign, kind) = match (terms.text(terms.name(term)), &terms.args(term)[..]) {
            (sign @ ("+" | "-"), &[kind]) => (sign, kind),
            (sign @ ("+" | "-" | "?"), []) => (sign, Term::FREE),
            _ => ("", term),
        };
        let flow = if sign == "+" {
            Flow::In
        } else if sign == "-" {
            Flow::Out
        } else {
            Flow::Either
        };
        match terms.view(kind) {
            View::Var(_) => Some(Mode { flow, kind: None }),
            View::Atom(_) => Some(Mode { flow, kind: Some(kind) }),
            _ => None,
        }
    }
}

impl Modes {
    /// Takes in `name(Mode, …)`, and gives its predicate. The error is what is wrong with it.
    pub(super) fn declare(&mut self, terms: &Terms, declaration: Term) -> Result<Functor, &'static str> {
        let modes: Option<Box<[Mode]>> =
            terms.args(declaration).into_iter().map(|arg| Mode::read(terms, arg)).collect();
        let (Some(functor), Some(modes)) = (terms.functor(declaration), modes) else {
            return Err("an argument is declared as +type, -type, type, +, - or _");
        };
        let known = self.declared.entry(functor).or_insert_with(|| modes.clone());
        if *known == modes { Ok(functor) } else { Err("this predicate is declared already, in another way") }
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
        literal.args.iter().enumerate().map(move |(at, &arg)| (arg, modes.map_or(Mode::ANY, |modes| modes[at])))
    }

    /// Whether a call binds every input.
    #[inline]
    pub(crate) fn may_call(&self, functor: Functor, pattern: &[Term]) -> bool {
        let is_given = |(mode, &term): (&Mode, &Term)| mode.flow != Flow::In || term != Term::FREE;
        self.is_empty() || self.declared.get(&functor).is_none_or(|modes| modes.iter().zip(pattern).all(is_given))
    }

    /// Whether each variable has one type. No further literal can mend a clause in which one does not.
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
            self.args(literal)
                .all(|(arg, mode)| mode.flow != Flow::In || arg.variable().is_none() || bound.contains(&arg))
        }) {
            bound.extend(pending.remove(ready).args.iter().copied());
        }
        pending.is_empty()
    }
}
