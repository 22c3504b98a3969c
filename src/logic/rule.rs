//! Sort metarules and the clauses that instantiate them.

use smallvec::SmallVec;

use super::{Bindings, COMPARISONS, Functor, Term, Terms, Tuple, atom};

/// The most literals in a clause or a metarule, head included. It only keeps the numbers of their
/// variables, and the stack that runs them, within range.
pub(crate) const MAX_LITERALS: usize = 1_000;
/// The most literals in a *short* rule, which is handled whole. A longer one has too many instances,
/// orders and bindings for that, and is handled a part at a time.
pub(crate) const SHORT_RULE: usize = 10;
/// The most arguments of a target, a body predicate or a metarule's literal.
pub(crate) const MAX_ARITY: usize = 24;

/// What stands in a literal's predicate position.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Symbol {
    Variable(u16),
    Fixed(Term),
}

/// What stands in an argument position. Universal and existential variables are numbered together.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Arg {
    Universal(u16),
    /// A variable that becomes a constant in each instance of the metarule.
    Existential(u16),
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

/// How a literal is proved. Only a call binds variables; the others test what earlier literals
/// have bound.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) enum Sign {
    Call,
    /// `\+ q(A,_)`: the call has no answer.
    Negated,
    /// `A \== B` or `A >= 3`: the symbol is one of [`COMPARISONS`].
    Comparison,
    /// `A + B >= 3`: the symbol compares the sum of two arguments with the third.
    Sum,
    /// `A - B >= 3`, likewise.
    Difference,
    /// It closes the [part](super::Part) that its first argument is in, and is a test on all the
    /// answers of that part together. Unless it says that there is none, the symbol compares their
    /// aggregate with its second argument.
    Quantified(Quantifier),
}

/// What is asked of the answers of a part.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) enum Quantifier {
    None,
    Count,
    Sum,
    Min,
    Max,
}

impl Quantifier {
    /// The aggregates, with their names in `aggregate_all/3`.
    pub(crate) const AGGREGATES: [(Quantifier, &str); 4] = [
        (Quantifier::Count, "count"),
        (Quantifier::Sum, "sum"),
        (Quantifier::Min, "min"),
        (Quantifier::Max, "max"),
    ];

    /// Whether it reads the values of its variable, which otherwise only tells which part is meant.
    pub(crate) fn reads_values(self) -> bool {
        self > Quantifier::Count
    }

    pub(crate) fn name(self) -> &'static str {
        Quantifier::AGGREGATES.iter().find(|known| known.0 == self).map_or("\\+", |known| known.1)
    }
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

    /// The literal that says that the part with this variable has no answer.
    pub(crate) fn none(variable: Arg) -> Literal {
        Literal {
            sign: Sign::Quantified(Quantifier::None),
            symbol: Symbol::Fixed(atom::NOT),
            args: smallvec::smallvec![variable],
        }
    }

    pub(crate) fn quantifier(&self) -> Option<Quantifier> {
        if let Sign::Quantified(quantifier) = self.sign { Some(quantifier) } else { None }
    }

    /// Whether it calls a predicate, under a negation or not.
    #[inline]
    pub(crate) fn has_predicate(&self) -> bool {
        self.sign <= Sign::Negated
    }

    /// Whether it bounds a variable by a constant, as `B >= 40` does.
    pub(crate) fn is_threshold(&self) -> bool {
        self.sign == Sign::Comparison && self.restricts() && self.args[1].variable().is_none()
    }

    #[inline]
    pub(crate) fn is_call(&self) -> bool {
        self.sign == Sign::Call
    }

    /// Whether it holds for only some values of its arguments, as a call and an order do. A negation
    /// and `\==` hold for nearly all.
    pub(crate) fn restricts(&self) -> bool {
        self.is_call()
            || self.sign == Sign::Comparison && self.symbol != Symbol::Fixed(atom::DISTINCT)
            || matches!(self.sign, Sign::Sum | Sign::Difference)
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
        let args: Tuple = self.args.iter().map(value).collect();
        let combined =
            |operator| terms.compound(name, &[terms.compound(operator, &args[..2]), args[2]]);
        match self.sign {
            Sign::Negated => terms.compound(atom::NOT, &[terms.compound(name, &args)]),
            Sign::Sum => combined(atom::PLUS),
            Sign::Difference => combined(atom::MINUS),
            _ => terms.compound(name, &args),
        }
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

    /// Whether it is short and has no quantifier or arithmetic, so that Construct can list its
    /// instances and TOIL's proofs can use it.
    pub(crate) fn is_simple(&self) -> bool {
        self.length() <= SHORT_RULE
            && self.body.iter().all(|literal| literal.sign <= Sign::Comparison)
    }

    /// Whether the body has only calls.
    pub(crate) fn is_definite(&self) -> bool {
        self.body.iter().all(Literal::is_call)
    }

    /// How many argument places `arg` fills.
    pub(crate) fn uses(&self, arg: Arg) -> usize {
        self.args().filter(|&other| other == arg).count()
    }

    /// The number of body literals that go against the flow from first arguments to last: their
    /// first argument is a variable that is neither an input of the head nor in an earlier literal.
    pub(crate) fn backward_calls(&self) -> usize {
        // The inputs are all but the head's last argument, or its only one.
        let inputs = match self.head.args.split_last() {
            Some((_, inputs)) if !inputs.is_empty() => inputs,
            _ => &self.head.args[..],
        };
        let is_backward = |&(index, literal): &(usize, &Literal)| {
            let is_known = |arg: &Arg| {
                arg.variable().is_none()
                    || inputs.contains(arg)
                    || self.body[..index].iter().any(|earlier| earlier.args.contains(arg))
            };
            !literal.args.first().is_none_or(is_known)
        };
        self.body.iter().enumerate().filter(is_backward).count()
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
        (0..self.unbound().len() as u16).map(Arg::Universal).filter(is_loose)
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
        let goals = self.body_terms(terms, &free);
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
    pub(super) symbols: SmallVec<[u16; 16]>,
    pub(super) variables: SmallVec<[u16; 16]>,
}

impl Renaming {
    /// The literal renumbered. A variable that has not been met takes the next number.
    pub(super) fn apply(&mut self, literal: &Literal) -> Literal {
        fn number(seen: &mut SmallVec<[u16; 16]>, old: u16) -> u16 {
            if let Some(new) = seen.iter().position(|&other| other == old) {
                return new as u16;
            }
            seen.push(old);
            (seen.len() - 1) as u16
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
