//! The parts of a body, and how a quantified part is written in Prolog.
//!
//! A [`Rule`] keeps the literals of a quantified part in its body like any others, followed by one
//! literal for the quantifier. So lifting, dropping and pricing need to know nothing of nesting.
//!
//! | In Prolog | In a rule |
//! |---|---|
//! | `\+ (parent(A,B), \+ graduate(B))` | `parent(A,B)`, `\+ graduate(B)`, none of `B` |
//! | `aggregate_all(count, order(A,_), N), N >= 4` | `order(A,B)`, count of `B` `>= 4` |

use smallvec::SmallVec;

use super::{ARITHMETIC, Arg, Literal, Quantifier, Rule, Sign, Symbol, Term, Terms, atom};

/// The places in a body of some literals that share only the head's variables with the others.
pub(crate) type Part = SmallVec<[usize; 4]>;

/// One of the goals that Prolog runs in turn.
pub(crate) enum Goal {
    /// The literal at this place of the body.
    Literal(usize),
    /// The literals at the places `inside`, under the quantifier at `place`. Its aggregate is the
    /// variable `result`, which is numbered after those of the rule.
    Quantified { inside: Part, place: usize, result: usize },
}

/// The parts of a body, in the order that they begin. Literals are in one part if they share a
/// variable for which `links` holds.
pub(crate) fn parts_of(body: &[Literal], links: impl Fn(usize) -> bool) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::new();
    // For each variable, the first literal that has it; and for each literal, its part.
    let mut first_uses = SmallVec::<[usize; 16]>::new();
    let mut homes = SmallVec::<[usize; 16]>::new();
    for (place, literal) in body.iter().enumerate() {
        homes.push(parts.len());
        parts.push(smallvec::smallvec![place]);
        for variable in literal.args.iter().filter_map(|arg| arg.variable()).filter(|&at| links(at))
        {
            first_uses.resize(first_uses.len().max(variable + 1), usize::MAX);
            first_uses[variable] = first_uses[variable].min(place);
            let [own, other] = [place, first_uses[variable]].map(|at| homes[at]);
            if own != other {
                for moved in std::mem::take(&mut parts[own.max(other)]) {
                    homes[moved] = own.min(other);
                    parts[own.min(other)].push(moved);
                }
            }
        }
    }
    parts.retain(|part| !part.is_empty());
    parts.iter_mut().for_each(|part| part.sort_unstable());
    parts
}

impl Rule {
    pub(crate) fn parts(&self) -> Vec<Part> {
        parts_of(&self.body, |number| {
            self.head.args.iter().all(|arg| arg.variable() != Some(number))
        })
    }

    pub(crate) fn has_quantifier(&self) -> bool {
        self.body.iter().any(|literal| literal.quantifier().is_some())
    }

    /// The goals of the body, in order.
    pub(crate) fn goals(&self) -> Vec<Goal> {
        let mut goals: Vec<Option<Goal>> =
            (0..self.body.len()).map(Goal::Literal).map(Some).collect();
        if self.has_quantifier() {
            let mut result = self.unbound().len();
            for mut inside in self.parts() {
                let Some(at) = inside.iter().position(|&at| self.body[at].quantifier().is_some())
                else {
                    continue;
                };
                let place = inside.remove(at);
                inside.iter().for_each(|&at| goals[at] = None);
                goals[place] = Some(Goal::Quantified { inside, place, result });
                result += usize::from(self.body[place].quantifier() != Some(Quantifier::None));
            }
        }
        goals.into_iter().flatten().collect()
    }

    /// The rule without its quantified parts, whose literals need not hold when the body does.
    pub(crate) fn unquantified(&self) -> Rule {
        let plain =
            |goal| if let Goal::Literal(at) = goal { Some(self.body[at].clone()) } else { None };
        Rule { head: self.head.clone(), body: self.goals().into_iter().filter_map(plain).collect() }
    }

    /// The body of a clause as Prolog goals, with variables where `bindings` has no value.
    pub(crate) fn body_terms(&self, terms: &Terms, bindings: &[Term]) -> Vec<Term> {
        self.goals().iter().flat_map(|goal| self.goal_terms(terms, goal, bindings)).collect()
    }

    /// One goal in Prolog. An aggregate takes two terms, of which the second is its threshold.
    pub(crate) fn goal_terms(
        &self,
        terms: &Terms,
        goal: &Goal,
        bindings: &[Term],
    ) -> SmallVec<[Term; 2]> {
        let term = |&place: &usize| self.body[place].to_term(terms, bindings);
        let (inside, place, result) = match goal {
            Goal::Literal(place) => return smallvec::smallvec![term(place)],
            Goal::Quantified { inside, place, result } => (inside, place, *result),
        };
        let inside = terms.conjunction(&inside.iter().map(term).collect::<Vec<_>>());
        let (quantifier, test) = (self.body[*place].quantifier(), term(place));
        let (Some(quantifier), &[variable, threshold]) = (quantifier, &terms.args(test)[..]) else {
            return smallvec::smallvec![terms.compound(atom::NOT, &[inside])];
        };
        let known = bindings.get(result).copied().filter(|&value| value != Term::FREE);
        let (name, result) =
            (terms.atom(quantifier.name()), known.unwrap_or(Term::var(result as u32)));
        let kind = if quantifier.reads_values() { terms.compound(name, &[variable]) } else { name };
        smallvec::smallvec![
            terms.compound(atom::AGGREGATE_ALL, &[kind, inside, result]),
            terms.compound(terms.name(test), &[result, threshold]),
        ]
    }

    /// The clause whose head and body are `goals`, head first. `None` unless each is written as
    /// [`Rule::body_terms`] would, with variables or ground terms for arguments.
    pub(crate) fn from_goals(terms: &Terms, goals: &[Term]) -> Option<Rule> {
        let mut rule = Rule { head: read_literal(terms, *goals.first()?)?, body: Vec::new() };
        let mut goals = goals[1..].iter().copied();
        while let Some(goal) = goals.next() {
            let start = rule.body.len();
            let negated = terms.unpack(goal, atom::NOT).map(|[inside]| conjuncts(terms, inside));
            let (inside, closing) = match (negated, terms.unpack(goal, atom::AGGREGATE_ALL)) {
                (Some(inside), _) if inside.len() > 1 => (inside, None),
                (_, Some([kind, inside, result])) => {
                    (conjuncts(terms, inside), Some((kind, result)))
                }
                _ => {
                    rule.body.push(read_literal(terms, goal)?);
                    continue;
                }
            };
            for goal in inside {
                rule.body.push(read_literal(terms, goal)?);
            }
            let mut literal = Literal::none(rule.first_local(start)?);
            if let Some((kind, result)) = closing {
                let name = terms.text(terms.name(kind));
                let quantifier = Quantifier::AGGREGATES.iter().find(|known| known.1 == name)?.0;
                let variable = match terms.args(kind)[..] {
                    [variable] if quantifier.reads_values() => read_arg(variable)?,
                    [] if !quantifier.reads_values() => literal.args[0],
                    _ => return None,
                };
                literal = read_literal(terms, goals.next()?)?;
                if literal.sign != Sign::Comparison || literal.args[0] != read_arg(result)? {
                    return None;
                }
                (literal.sign, literal.args[0]) = (Sign::Quantified(quantifier), variable);
            }
            rule.body.push(literal);
            rule.ends_in_a_part(start).then_some(())?;
        }
        Some(rule)
    }

    /// Like [`Rule::from_goals`], for a head and a conjunction.
    pub(crate) fn from_clause(terms: &Terms, head: Term, body: Term) -> Option<Rule> {
        let body = conjuncts(terms, body).into_iter().filter(|&goal| goal != atom::TRUE);
        Rule::from_goals(terms, &std::iter::once(head).chain(body).collect::<Vec<_>>())
    }

    /// The first universal variable of the literals from `start` on that is not the head's.
    pub(crate) fn first_local(&self, start: usize) -> Option<Arg> {
        let mut args = self.body[start..].iter().flat_map(|literal| literal.args.iter().copied());
        args.find(|arg| matches!(arg, Arg::Universal(_)) && !self.head.args.contains(arg))
    }

    /// Whether the literals from `start` on are one part, and the whole of it.
    pub(crate) fn ends_in_a_part(&self, start: usize) -> bool {
        self.parts().last().is_some_and(|part| part.iter().copied().eq(start..self.body.len()))
    }
}

pub(crate) fn conjuncts(terms: &Terms, mut rest: Term) -> Vec<Term> {
    let mut goals = Vec::new();
    while let Some([first, others]) = terms.unpack(rest, atom::COMMA) {
        goals.push(first);
        rest = others;
    }
    goals.push(rest);
    goals
}

fn read_arg(term: Term) -> Option<Arg> {
    if term.is_ground() {
        Some(Arg::Constant(term))
    } else {
        term.as_var()?.try_into().ok().map(Arg::Universal)
    }
}

fn read_literal(terms: &Terms, goal: Term) -> Option<Literal> {
    let (mut sign, goal) = match terms.unpack(goal, atom::NOT) {
        Some([call]) => (Sign::Negated, call),
        None => (Sign::Call, goal),
    };
    let (name, mut args) = (terms.functor(goal)?.name, terms.args(goal));
    for (operator, combined) in [(atom::PLUS, Sign::Sum), (atom::MINUS, Sign::Difference)] {
        if let (Sign::Call, &[left, threshold]) = (sign, &args[..])
            && let Some([first, second]) = terms.unpack(left, operator)
            && ARITHMETIC.contains(&name)
        {
            (sign, args) = (combined, [first, second, threshold].into_iter().collect());
        }
    }
    let args = args.into_iter().map(read_arg).collect::<Option<_>>()?;
    Some(Literal { sign, symbol: Symbol::Fixed(name), args }.as_read())
}
