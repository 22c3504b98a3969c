//! Proving a rule's body from B*, in whichever order is cheapest and can be called.

use std::ops::ControlFlow::{self, Break, Continue};

use crate::engine::Stop;
use crate::learn::star::{Star, Status};
use crate::logic::{
    Bindings, Functor, Literal, ROW_HEAD, Rows, Rule, SHORT_RULE, Symbol, Term, copied,
};

/// A meta/substitution: a term for each variable of a rule, [`Term::FREE`] until it is bound.
#[derive(Clone)]
pub(crate) struct Substitution {
    /// The values of the predicate variables.
    pub(crate) symbols: [Term; SHORT_RULE],
    /// The values of the first-order variables.
    pub(crate) values: Bindings,
}

/// A set of body literals, as a bit for each.
type LiteralSet = u16;

/// Finds the proofs of one rule. Whether it finds one does not depend on the order of the rule's
/// body. It finds none for a rule that is not [simple](Rule::is_simple).
pub(crate) struct Join<'a, 'p> {
    star: &'a Star<'p>,
    rule: &'a Rule,
    is_simple: bool,
    /// The substitution with every variable free.
    start: Substitution,
    /// The negations and comparisons, which wait until every call is proved.
    tests: LiteralSet,
    /// The atoms still to try at each depth.
    rows: Rows,
}

impl<'a, 'p> Join<'a, 'p> {
    pub(crate) fn new(star: &'a Star<'p>, rule: &'a Rule) -> Self {
        let start = Substitution { symbols: [Term::FREE; SHORT_RULE], values: rule.unbound() };
        let tests = rule
            .body
            .iter()
            .rev()
            .fold(0, |bits, literal| bits << 1 | LiteralSet::from(!literal.is_call()));
        Join { star, rule, is_simple: rule.is_simple(), start, tests, rows: Rows::default() }
    }

    /// Whether B* knows every predicate that the clause defines, calls or passes on. It knows
    /// nothing of an invented one.
    pub(crate) fn may_run(&self) -> bool {
        let star = self.star;
        let mut calls = self.rule.body.iter().filter(|literal| literal.is_call());
        let is_known = |literal: &Literal| {
            let passed =
                literal.functor().and_then(|functor| star.oracle.higher_order.get(&functor));
            let is_defined = |argument: &crate::engine::PredicateArgument| {
                star.problem.database.is_defined(Functor::new(
                    literal.args[argument.position].value(&self.start.values),
                    argument.arity,
                ))
            };
            literal
                .functor()
                .is_some_and(|functor| star.oracle.knows(functor) || star.is_target(functor))
                && passed.is_none_or(is_defined)
        };
        self.rule.is_simple()
            && self.rule.head.functor().is_some_and(|functor| star.is_target(functor))
            && calls.all(is_known)
    }

    /// Calls `visit` with each proof of `atom` in one step from B*. True if `visit` broke off.
    pub(crate) fn prove(
        &mut self,
        atom: Term,
        visit: &mut impl FnMut(&Substitution) -> ControlFlow<()>,
    ) -> Result<bool, Stop> {
        if !atom.is_ground() {
            let (terms, head) = (self.star.terms, &self.rule.head);
            let (name, pattern) = (terms.name(atom), terms.pattern(atom));
            let mut of_instance = |proof: &Substitution| {
                if terms.is_instance(&head.pattern(&proof.values), atom) {
                    visit(proof)
                } else {
                    Continue(())
                }
            };
            return self.call(name, &pattern, &mut of_instance);
        }
        self.call(self.star.terms.name(atom), &self.star.terms.args(atom), visit)
    }

    /// Whether the rule proves `atom`, or some instance of it, in one step from B*.
    pub(crate) fn proves(&mut self, atom: Term) -> Result<bool, Stop> {
        self.prove(atom, &mut |_| Break(()))
    }

    /// Like [`Join::prove`] for a call with some arguments free.
    fn call(
        &mut self,
        name: Term,
        pattern: &[Term],
        visit: &mut impl FnMut(&Substitution) -> ControlFlow<()>,
    ) -> Result<bool, Stop> {
        self.rows.0.clear();
        let start =
            self.is_simple.then(|| self.unified(&self.rule.head, name, pattern, &self.start));
        let Some(start) = start.flatten() else {
            return Ok(false);
        };
        self.body(&start, (1 << self.rule.body.len()) - 1, [None; SHORT_RULE], visit)
    }

    /// The value of each variable in the first proof of `atom`.
    pub(crate) fn witness(&mut self, atom: Term) -> Result<Option<Bindings>, Stop> {
        let mut values = None;
        self.prove(atom, &mut |proof| {
            values = Some(proof.values.clone());
            Break(())
        })?;
        Ok(values)
    }

    /// `substitution`, extended to make `literal` agree with `name(args…)`.
    #[inline]
    fn unified(
        &self,
        literal: &Literal,
        name: Term,
        args: &[Term],
        substitution: &Substitution,
    ) -> Option<Substitution> {
        let mut extended =
            Substitution { symbols: substitution.symbols, values: copied(&substitution.values) };
        let symbol = match literal.symbol {
            Symbol::Fixed(symbol) => symbol,
            Symbol::Variable(variable) => {
                std::mem::replace(&mut extended.symbols[usize::from(variable)], name)
            }
        };
        let fits = (symbol == Term::FREE || symbol == name) && args.len() == literal.args.len();
        (fits && literal.bind(args, &mut extended.values)).then_some(extended)
    }

    /// The predicate of a body literal, unless it is a variable that is still free.
    fn functor(&self, index: usize, substitution: &Substitution) -> Option<Functor> {
        let literal = &self.rule.body[index];
        let name = match literal.symbol {
            Symbol::Fixed(name) => name,
            Symbol::Variable(variable) => substitution.symbols[usize::from(variable)],
        };
        (name != Term::FREE).then(|| Functor::new(name, literal.args.len()))
    }

    /// Proves the `pending` literals, and returns true if `visit` broke off. A literal that could
    /// not be answered in full is noted in `postponed`, with the number of arguments that were then
    /// bound, and is tried again when more are.
    fn body(
        &mut self,
        substitution: &Substitution,
        pending: LiteralSet,
        mut postponed: [Option<u8>; SHORT_RULE],
        visit: &mut impl FnMut(&Substitution) -> ControlFlow<()>,
    ) -> Result<bool, Stop> {
        if pending == 0 {
            return Ok(visit(substitution).is_break());
        }
        self.star.cancel.check()?;
        if pending & !self.tests == 0 {
            let index = pending.trailing_zeros() as usize;
            let literal = &self.rule.body[index];
            let name = self.functor(index, substitution).map(|functor| functor.name);
            for (name, args) in
                self.star.passing(literal, name, &literal.pattern(&substitution.values))?
            {
                if let Some(extended) = self.unified(literal, name, &args, substitution)
                    && self.body(&extended, pending & !(1 << index), postponed, visit)?
                {
                    return Ok(true);
                }
            }
            return Ok(false);
        }
        let calls = pending & !self.tests;
        while let Some((index, bound)) = self.cheapest(substitution, calls, &postponed)? {
            let pattern = self.rule.body[index].pattern(&substitution.values);
            let first = self.rows.0.len();
            let is_complete = match self.functor(index, substitution) {
                Some(functor)
                    if self.rule.body[index].functor().is_none()
                        && !self.star.is_callable(functor) =>
                {
                    true
                }
                Some(functor) => {
                    self.star.call(functor, &pattern, &mut self.rows)? == Status::Complete
                }
                None => match self.chain_end(index, calls, substitution) {
                    Some(other) if self.star.bridging(&pattern, other, &mut self.rows)? => true,
                    _ => self.star.matching(&pattern, &mut self.rows)?.is_empty(),
                },
            };
            let width = ROW_HEAD + pattern.len();
            let (mut at, end) = (first, self.rows.0.len());
            while at < end {
                let row = &self.rows.0[at..at + width];
                at += width;
                if let Some(extended) =
                    self.unified(&self.rule.body[index], row[1], &row[ROW_HEAD..], substitution)
                    && self.body(&extended, pending & !(1 << index), postponed, visit)?
                {
                    return Ok(true);
                }
            }
            self.rows.0.truncate(first);
            if is_complete || usize::from(bound) == pattern.len() {
                break;
            }
            postponed[index] = Some(bound);
        }
        Ok(false)
    }

    /// The term at the far end of a chain of two literals, for [`Star::bridging`]: `b` in `Q(a,Z),
    /// R(Z,b)`, where `index` is the first. `None` unless just one other literal is pending, and it
    /// has that shape and a free predicate variable.
    fn chain_end(
        &self,
        index: usize,
        pending: LiteralSet,
        substitution: &Substitution,
    ) -> Option<Term> {
        let rest = pending & !(1 << index);
        if rest.count_ones() != 1 {
            return None;
        }
        let last = rest.trailing_zeros() as usize;
        let [a, b] = self.rule.body[last].args[..] else { return None };
        let (shared, other) = match [a, b].map(|arg| arg.value(&substitution.values)) {
            [Term::FREE, other] => (a, other),
            [other, Term::FREE] => (b, other),
            _ => return None,
        };
        (other != Term::FREE
            && self.functor(last, substitution).is_none()
            && self.rule.body[index].args.contains(&shared))
        .then_some(other)
    }

    /// The literal to prove next, and how many of its arguments are bound.
    fn cheapest(
        &self,
        substitution: &Substitution,
        pending: LiteralSet,
        postponed: &[Option<u8>],
    ) -> Result<Option<(usize, u8)>, Stop> {
        let mut best: Option<(u64, usize, u8)> = None;
        for (index, literal) in
            self.rule.body.iter().enumerate().filter(|(index, _)| pending & 1 << index != 0)
        {
            let pattern = literal.pattern(&substitution.values);
            let bound = pattern.iter().filter(|&&term| term != Term::FREE).count() as u8;
            if postponed[index] == Some(bound) {
                continue;
            } else if usize::from(bound) == pattern.len() || pending == 1 << index {
                return Ok(Some((index, bound)));
            }
            let effort = match (
                pattern.iter().position(|&term| term != Term::FREE),
                self.functor(index, substitution),
            ) {
                (None, _) => u64::MAX,
                (Some(position), Some(functor)) => self.star.effort_of(functor, &pattern, position),
                (Some(position), None) => {
                    self.star.effort(pattern.len(), position, pattern[position])? / u64::from(bound)
                }
            };
            if best.is_none_or(|best| effort < best.0) {
                best = Some((effort, index, bound));
            }
        }
        Ok(best.map(|(_, index, bound)| (index, bound)))
    }
}

/// The first negative beyond those tolerated that `clause` proves in one step from B*, or `None` if
/// the clause is consistent. Under `functional`, another output for a positive's input is a
/// negative too.
pub(crate) fn proved_negative(star: &Star, clause: &Rule) -> Result<Option<Term>, Stop> {
    let Some(functor) = clause.head.functor() else { return Ok(None) };
    let mut join = Join::new(star, clause);
    let pattern = clause.head.pattern(&clause.unbound());
    let mut positives = star.positives(functor, &pattern);
    let mut allowed = star.tolerance().unwrap_or(0);
    // Under mdl, a clause may prove fewer negatives than positives, which are counted only as far
    // as needed.
    let mut has_another_positive = |join: &mut Join| {
        for positive in positives.by_ref().take_while(|_| star.tolerance().is_none()) {
            if join.proves(positive)? {
                return Ok(true);
            }
        }
        Ok(false)
    };
    // The first positive allows no negative, since the negatives must be strictly fewer.
    has_another_positive(&mut join)?;
    let instances = star
        .negative_instances
        .iter()
        .map(|instance| instance.1)
        .filter(|_| star.tolerance() == Some(0));
    for negative in star
        .negatives(functor, &pattern)
        .chain(star.open_negatives.iter().copied())
        .chain(instances)
    {
        if join.proves(negative)? {
            if allowed == 0 && !has_another_positive(&mut join)? {
                return Ok(Some(negative));
            }
            allowed = allowed.saturating_sub(1);
        }
    }
    let mut other = None;
    for (_, input) in star.inputs.iter().filter(|input| input.0 == functor) {
        let mut check = |proof: &Substitution| {
            let args = clause.head.pattern(&proof.values);
            other = (args.contains(&Term::FREE) || !star.is_positive(functor, &args))
                .then(|| clause.head.to_term(star.terms, &proof.values));
            if other.is_some() { Break(()) } else { Continue(()) }
        };
        if join.call(functor.name, input, &mut check)? {
            break;
        }
    }
    Ok(other)
}

/// Calls `visit` with every proof of `atom`.
pub(crate) fn each_proof(
    join: &mut Join,
    atom: Term,
    mut visit: impl FnMut(&Substitution),
) -> Result<(), Stop> {
    join.prove(atom, &mut |substitution| {
        visit(substitution);
        Continue(())
    })
    .map(drop)
}
