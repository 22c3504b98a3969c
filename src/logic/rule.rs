//! Sort metarules and the clauses that instantiate them.

use smallvec::SmallVec;

use super::{Bindings, COMPARISONS, Functor, Term, Terms, Tuple, atom};

/// The most literals in a metarule, head included.
pub(crate) const MAX_LITERALS: usize = 10;
/// The most arguments of a target, a body predicate or a metarule's literal.
pub(crate) const MAX_ARITY: usize = 24;

/// What stands in a literal's predicate position.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Symbol {
    Variable(u8),
    Fixed(Term),
}

/// What stands in an argument position. Universal and existential variables are numbered together.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Arg {
    Universal(u8),
    /// A variable that becomes a constant in each instance of the metarule.
    Existential(u8),
    Constant(Term),
}

impl Arg {
    /// The variable's number, or `None` for a constant.
    #[inline]
    pub(crate) fn variable(self) -> Option<usize> {
        match self {
            Arg::Universal(number) | Arg::Existential(number) => Some(number.into()),
            Arg::Constant(_) => None,
        }
    }

    /// The value under `bindings`, where an unbound variable is [`Term::FREE`].
    #[inline]
    pub(crate) fn value(self, bindings: &[Term]) -> Term {
        match self {
            Arg::Universal(number) | Arg::Existential(number) => bindings[usize::from(number)],
            Arg::Constant(term) => term,
        }
    }
}

/// How a literal is proved. Only a call binds variables; the other two test what earlier literals
/// have bound.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) enum Sign {
    Call,
    /// `\+ q(A,_)`: the call has no answer.
    Negated,
    /// `A \== B` or `A >= 3`: the symbol is one of [`COMPARISONS`].
    Comparison,
}

/// The head or a body literal of a [`Rule`].
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Literal {
    pub(crate) sign: Sign,
    pub(crate) symbol: Symbol,
    pub(crate) args: SmallVec<[Arg; 3]>,
}

impl Literal {
    pub(crate) fn call(symbol: Symbol, args: SmallVec<[Arg; 3]>) -> Literal {
        Literal { sign: Sign::Call, symbol, args }
    }

    pub(crate) fn comparison(name: Term, left: Arg, right: Arg) -> Literal {
        Literal {
            sign: Sign::Comparison,
            symbol: Symbol::Fixed(name),
            args: smallvec::smallvec![left, right],
        }
    }

    #[inline]
    pub(crate) fn is_call(&self) -> bool {
        self.sign == Sign::Call
    }

    /// The same literal with `change` applied to each argument.
    pub(crate) fn map_args(&self, change: impl FnMut(Arg) -> Arg) -> Literal {
        Literal {
            sign: self.sign,
            symbol: self.symbol,
            args: self.args.iter().copied().map(change).collect(),
        }
    }

    /// The literal as it would be read back from its text: a call of one of [`COMPARISONS`] becomes
    /// a comparison, and any other literal is unchanged.
    pub(crate) fn as_read(&self) -> Literal {
        let compares = |functor: Functor| functor.arity == 2 && COMPARISONS.contains(&functor.name);
        let sign = if self.is_call() && self.functor().is_some_and(compares) {
            Sign::Comparison
        } else {
            self.sign
        };
        Literal { sign, ..self.clone() }
    }

    /// The predicate, if the symbol is fixed.
    #[inline]
    pub(crate) fn functor(&self) -> Option<Functor> {
        match self.symbol {
            Symbol::Fixed(name) => Some(Functor::new(name, self.args.len())),
            Symbol::Variable(_) => None,
        }
    }

    /// The arguments' values under `bindings`, with [`Term::FREE`] for each unbound variable.
    #[inline]
    pub(crate) fn pattern(&self, bindings: &[Term]) -> Tuple {
        match self.args[..] {
            [first, second] => Tuple::from_buf_and_len(
                [first.value(bindings), second.value(bindings), Term::FREE, Term::FREE],
                2,
            ),
            _ => self.args.iter().map(|arg| arg.value(bindings)).collect(),
        }
    }

    /// Extends `bindings` so that the arguments equal `values`, and returns whether it could. A
    /// free value matches anything. A failure may leave some variables bound.
    #[inline]
    pub(crate) fn bind(&self, values: &[Term], bindings: &mut [Term]) -> bool {
        self.args.iter().zip(values).all(|(arg, &value)| {
            match (arg.value(bindings), arg.variable()) {
                (Term::FREE, Some(variable)) => {
                    bindings[variable] = value;
                    true
                }
                (bound, _) => bound == value || value == Term::FREE,
            }
        })
    }

    /// The literal of a clause as a term, with Prolog variables where `bindings` has none.
    pub(crate) fn to_term(&self, terms: &Terms, bindings: &[Term]) -> Term {
        let value = |arg: &Arg| match (arg.value(bindings), arg.variable()) {
            (Term::FREE, Some(variable)) => Term::var(variable as u32),
            (value, _) => value,
        };
        let name = self.functor().map_or(Term::FREE, |functor| functor.name);
        let goal = terms.compound(name, &self.args.iter().map(value).collect::<Tuple>());
        if self.sign == Sign::Negated { terms.compound(atom::NOT, &[goal]) } else { goal }
    }
}

/// A sort metarule; or a first-order clause, which is one with fixed symbols and no existential
/// variable.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Rule {
    pub(crate) head: Literal,
    pub(crate) body: Vec<Literal>,
}

impl Rule {
    /// The clause that states the ground `atom`.
    pub(crate) fn fact(terms: &Terms, atom: Term) -> Rule {
        let args = terms.args(atom).into_iter().map(Arg::Constant).collect();
        Rule { head: Literal::call(Symbol::Fixed(terms.name(atom)), args), body: Vec::new() }
    }

    /// The clause whose head and body literals are `goals`, head first. `None` unless each goal is
    /// an atom or a compound whose arguments are variables or ground terms.
    pub(crate) fn from_goals(terms: &Terms, goals: &[Term]) -> Option<Rule> {
        let arg = |term: Term| {
            if term.is_ground() {
                Some(Arg::Constant(term))
            } else {
                term.as_var()?.try_into().ok().map(Arg::Universal)
            }
        };
        let literal = |&goal: &Term| {
            let (sign, goal) = match terms.unpack(goal, atom::NOT) {
                Some([call]) => (Sign::Negated, call),
                None => (Sign::Call, goal),
            };
            let args = terms.args(goal).into_iter().map(arg).collect::<Option<_>>()?;
            Some(Literal { sign, symbol: Symbol::Fixed(terms.functor(goal)?.name), args }.as_read())
        };
        Some(Rule {
            head: literal(goals.first()?)?,
            body: goals[1..].iter().map(literal).collect::<Option<_>>()?,
        })
    }

    /// The head, and then the body literals.
    pub(crate) fn literals(&self) -> impl Iterator<Item = &Literal> {
        std::iter::once(&self.head).chain(&self.body)
    }

    /// The number of literals, head included.
    pub(crate) fn length(&self) -> usize {
        self.body.len() + 1
    }

    /// Bindings with every first-order variable free.
    pub(crate) fn unbound(&self) -> Bindings {
        let highest = self.args().filter_map(Arg::variable).max();
        SmallVec::from_elem(Term::FREE, highest.map_or(0, |highest| highest + 1))
    }

    /// Whether the body has neither a negation nor a comparison.
    pub(crate) fn is_definite(&self) -> bool {
        self.body.iter().all(Literal::is_call)
    }

    /// How many argument places `arg` fills.
    pub(crate) fn uses(&self, arg: Arg) -> usize {
        self.args().filter(|&other| other == arg).count()
    }

    pub(crate) fn is_tautology(&self) -> bool {
        self.body.contains(&self.head)
    }

    /// The arguments of every literal, head first, repeats included.
    pub(crate) fn args(&self) -> impl Iterator<Item = Arg> {
        self.literals().flat_map(|literal| literal.args.iter().copied())
    }

    /// The universal variables that occur once, or only in the head.
    pub(crate) fn loose(&self) -> impl Iterator<Item = Arg> {
        let is_loose = |&arg: &Arg| {
            let in_body = self
                .body
                .iter()
                .flat_map(|literal| &literal.args)
                .filter(|&&other| other == arg)
                .count();
            if self.head.args.contains(&arg) { in_body == 0 } else { in_body == 1 }
        };
        (0..self.unbound().len() as u8).map(Arg::Universal).filter(is_loose)
    }

    /// Whether shared universal variables lead from the head to every literal.
    pub(crate) fn is_connected(&self) -> bool {
        let mut reached = vec![&self.head];
        let mut others: Vec<&Literal> = self.body.iter().collect();
        while let Some(literal) = reached.pop() {
            let shares = |other: &mut &Literal| {
                other
                    .args
                    .iter()
                    .any(|arg| matches!(arg, Arg::Universal(_)) && literal.args.contains(arg))
            };
            reached.extend(others.extract_if(.., shares));
        }
        others.is_empty()
    }

    /// Whether the rule is connected and has no [loose](Rule::loose) variable.
    pub(crate) fn is_fully_connected(&self) -> bool {
        self.loose().next().is_none() && self.is_connected()
    }

    /// The same rule with `change` applied to each literal, head first.
    pub(crate) fn map(&self, mut change: impl FnMut(&Literal) -> Literal) -> Rule {
        Rule { head: change(&self.head), body: self.body.iter().map(change).collect() }
    }

    /// The rule with the body literals at the indexes in `order`, and its variables renumbered as
    /// they appear.
    pub(crate) fn reordered(&self, order: impl IntoIterator<Item = usize>) -> Rule {
        let mut renaming = Renaming::default();
        let head = renaming.apply(&self.head);
        Rule {
            head,
            body: order.into_iter().map(|index| renaming.apply(&self.body[index])).collect(),
        }
    }

    /// A clause as a Prolog term.
    pub(crate) fn to_term(&self, terms: &Terms) -> Term {
        let free = self.unbound();
        let goals: Vec<Term> =
            self.body.iter().map(|literal| literal.to_term(terms, &free)).collect();
        let head = self.head.to_term(terms, &free);
        if goals.is_empty() {
            head
        } else {
            terms.compound(atom::NECK, &[head, terms.conjunction(&goals)])
        }
    }
}

/// A renumbering of variables in the order they are met. Each list holds the old numbers, indexed
/// by the new.
#[derive(Clone, Default)]
pub(super) struct Renaming {
    pub(super) symbols: SmallVec<[u8; 16]>,
    pub(super) variables: SmallVec<[u8; 16]>,
}

impl Renaming {
    /// The literal renumbered. A variable that has not been met takes the next number.
    pub(super) fn apply(&mut self, literal: &Literal) -> Literal {
        fn number(seen: &mut SmallVec<[u8; 16]>, old: u8) -> u8 {
            if let Some(new) = seen.iter().position(|&other| other == old) {
                return new as u8;
            }
            seen.push(old);
            (seen.len() - 1) as u8
        }
        let symbol = match literal.symbol {
            Symbol::Variable(old) => Symbol::Variable(number(&mut self.symbols, old)),
            fixed @ Symbol::Fixed(_) => fixed,
        };
        let rename = |&arg: &Arg| match arg {
            Arg::Universal(old) => Arg::Universal(number(&mut self.variables, old)),
            Arg::Existential(old) => Arg::Existential(number(&mut self.variables, old)),
            Arg::Constant(_) => arg,
        };
        Literal { sign: literal.sign, symbol, args: literal.args.iter().map(rename).collect() }
    }
}
