//! A program, arranged for running.

use rustc_hash::FxHashMap;

use crate::logic::{Bindings, Functor, Goal, Part, Rule, SHORT_RULE, Term, Tuple};

/// A program's clauses by predicate.
pub(crate) struct Indexed<'a> {
    pub(crate) clauses: Vec<&'a Rule>,
    /// For each predicate, its clauses other than ground facts, each as its index and its bindings
    /// with every variable free. Every target has an entry.
    pub(super) rules: FxHashMap<Functor, Vec<(usize, Bindings)>>,
    /// The index of each ground fact by its name and arguments, so that a ground call needs no
    /// scan.
    pub(super) facts: FxHashMap<(Term, Tuple), usize>,
    /// The indexes of all ground facts, for calls that are not ground.
    pub(super) fact_list: Vec<usize>,
    /// The goals of each clause.
    pub(super) goals: Vec<Vec<PlannedGoal>>,
}

/// One goal of a body.
pub(super) struct PlannedGoal {
    pub(super) goal: Goal,
    /// Whether it calls a predicate of the program.
    pub(super) calls_program: bool,
    /// Whether it begins a part of a long clause, so that no other proof of the goals before it
    /// could help those from here on.
    pub(super) begins_part: bool,
}

impl PlannedGoal {
    /// The place of its literal, or of its quantifier.
    #[inline]
    pub(super) fn place(&self) -> usize {
        let (Goal::Literal(place) | Goal::Quantified { place, .. }) = self.goal;
        place
    }
}

impl<'a> Indexed<'a> {
    pub(crate) fn new(targets: &[Functor], clauses: Vec<&'a Rule>) -> Self {
        let rules = targets.iter().map(|&target| (target, Vec::new())).collect();
        let mut indexed = Indexed {
            clauses: Vec::new(),
            rules,
            facts: FxHashMap::default(),
            fact_list: Vec::new(),
            goals: Vec::new(),
        };
        for (index, clause) in clauses.iter().enumerate() {
            let (Some(functor), mut unbound) = (clause.head.functor(), clause.unbound()) else {
                continue;
            };
            // Each aggregate has a variable for its result.
            unbound.extend(
                clause.body.iter().filter_map(|literal| literal.quantifier().and(Some(Term::FREE))),
            );
            let rules = indexed.rules.entry(functor).or_default();
            if clause.body.is_empty() && unbound.is_empty() {
                indexed.facts.entry((functor.name, clause.head.pattern(&[]))).or_insert(index);
                indexed.fact_list.push(index);
            } else {
                rules.push((index, unbound));
            }
        }
        let goals = clauses.iter().map(|clause| indexed.plan(clause)).collect();
        Indexed { clauses, goals, ..indexed }
    }

    fn plan(&self, clause: &Rule) -> Vec<PlannedGoal> {
        let calls_program = |&place: &usize| {
            clause.body[place].functor().is_some_and(|called| self.defines(called))
        };
        // A short clause backtracks as Prolog does, and so meets any error that Prolog would.
        let parts = if clause.length() > SHORT_RULE { clause.parts() } else { Vec::new() };
        let planned = |goal: Goal| {
            let places = match &goal {
                Goal::Literal(place) => std::slice::from_ref(place),
                Goal::Quantified { inside, .. } => inside,
            };
            let start = places.first().copied().unwrap_or(0);
            let spans = |part: &Part| part[0] < start && part[part.len() - 1] >= start;
            let begins_part = !parts.is_empty() && !parts.iter().any(spans);
            PlannedGoal { calls_program: places.iter().any(calls_program), begins_part, goal }
        };
        clause.goals().into_iter().map(planned).collect()
    }

    /// Whether this predicate is a target or the head of a clause.
    pub(crate) fn defines(&self, functor: Functor) -> bool {
        self.rules.contains_key(&functor)
    }
}
