//! Calling a literal: the ways in which the background, the program or a new clause could answer
//! it.

use smallvec::SmallVec;

use super::{Call, Cells, End, Freedom, Goal, Prover, Rest, TABLE_SIZE, Way};
use crate::engine::Cell;
use crate::learn::propose::abduce::behaviour::Behaviours;
use crate::learn::star::{Gaps, Status};
use crate::logic::{Arg, Functor, Literal, Rule, Term};

/// The most answers with variables that are taken from one call.
const OPEN_ANSWERS: usize = 4;

impl<'a> Prover<'a, '_> {
    /// Whether some metarule can define an invented predicate of this arity.
    pub(super) fn can_define(&self, arity: usize) -> bool {
        let defines = |head: &Literal| head.args.len() == arity && head.functor().is_none();
        self.context.star.language.invented > 0
            && self.context.metarules[..self.task.space.metarules]
                .iter()
                .any(|used| defines(&used.rule.head))
    }

    pub(in crate::learn::propose::abduce) fn is_own(&self, functor: Functor) -> bool {
        self.invented.contains(&functor)
            || self.context.star.problem.examples.targets.contains(&functor)
    }

    /// The program's predicates of one arity that a frame may call, and then `None` if another may
    /// be invented.
    fn own(&mut self, frame: u32, arity: usize) -> SmallVec<[Option<Functor>; 8]> {
        let (context, space) = (self.context, self.task.space);
        let is_above = |functor: Functor| {
            self.ancestors(Some(self.frames[frame as usize].call))
                .any(|call| call.functor == functor)
        };
        let own = context
            .star
            .problem
            .examples
            .targets
            .iter()
            .filter(|_| context.star.settings.recursion)
            .chain(&self.invented)
            .copied();
        let mut own: SmallVec<_> = own
            .filter(|&functor| {
                functor.arity as usize == arity
                    && (space.freedom == Freedom::Cyclic || !is_above(functor))
            })
            .map(Some)
            .collect();
        // A new predicate that is a clause's whole body would only be another name for its head.
        let rule = self.clauses[self.frames[frame as usize].clause].rule;
        let is_alias = rule.body.len() == 1
            && rule.body[0].args.len() == arity
            && rule.head.args.len() == arity;
        own.extend(
            (self.can_define(arity)
                && !is_alias
                && (self.invented.len() as u64) < context.star.language.invented
                && self.has_room())
            .then_some(None),
        );
        own
    }

    fn ancestors(&self, parent: Option<u32>) -> impl Iterator<Item = &Call> {
        std::iter::successors(parent, |&call| self.calls[call as usize].parent)
            .map(|call| &self.calls[call as usize])
    }

    fn has_room(&mut self) -> bool {
        let has_room = self.clauses.len() - self.task.program.len() < self.task.new_clauses;
        self.wanted_more |= !has_room;
        has_room
    }

    /// Whether a literal may give a term with variables in it: another literal is there to complete
    /// the term, and a third to use it.
    fn may_build(&self, frame: u32, index: u8, args: &[Cell]) -> bool {
        let rule = self.clauses[self.frames[frame as usize].clause].rule;
        let is_built = |(arg, cell): (&Arg, &Cell)| {
            !matches!(cell, Cell::Ground(_)) && rule.args().filter(|other| other == arg).count() > 2
        };
        rule.body[usize::from(index)].args.iter().zip(args).any(is_built)
    }

    /// Lists the ways to prove a body literal.
    pub(super) fn literal(
        &mut self,
        frame: u32,
        index: u8,
        rest: Rest,
    ) -> Result<Option<Rest>, End> {
        let (star, (symbol, args), first) =
            (self.context.star, self.parts(frame, index), self.ways.len());
        let (pattern, mut atoms) = (self.pattern(&args)?, self.context.spare_atoms());
        let fixed = if let Cell::Ground(name) = symbol {
            Some(Functor::new(name, args.len()))
        } else {
            None
        };
        let literal =
            &self.clauses[self.frames[frame as usize].clause].rule.body[usize::from(index)];
        if !literal.is_call() {
            let passing = star.passing(literal, fixed.map(|functor| functor.name), &pattern)?;
            self.ways.extend(
                passing
                    .into_iter()
                    .map(|(name, args)| Way::Atom(frame, index, star.terms.call(name, &args))),
            );
            return self.choose(first, rest);
        }
        let passed = fixed
            .and_then(|functor| star.oracle.higher_order.get(&functor))
            .map(|argument| Functor::new(pattern[argument.position], argument.arity));
        let dependents = &star.problem.dependents;
        let gaps = match fixed {
            Some(functor) if self.is_own(functor) => {
                return self.call(
                    functor,
                    args,
                    Some(self.frames[frame as usize].call),
                    rest,
                    false,
                );
            }
            Some(functor)
                if passed.is_some_and(|passed| self.is_own(passed))
                    || dependents.contains(&functor) =>
            {
                Gaps::new()
            }
            Some(functor) => (star.oracle.call(functor, &pattern, &mut atoms)? != Status::Complete)
                .then_some(functor)
                .into_iter()
                .collect(),
            None if pattern.len() > 1 && pattern.iter().all(|&term| term == Term::FREE) => {
                Gaps::new()
            }
            None => {
                let gaps = star.matching(&pattern, &mut atoms)?;
                atoms.retain(|&atom| {
                    star.terms.functor(atom).is_some_and(|functor| !star.leads_to_target(functor))
                });
                gaps
            }
        };
        if !gaps.is_empty() && self.may_build(frame, index, &args) {
            let is_partial = args
                .iter()
                .zip(&pattern)
                .any(|pair| matches!(pair, (Cell::Struct(_), &Term::FREE)));
            for functor in gaps.into_iter().filter(|&functor| !star.leads_to_target(functor)) {
                if is_partial
                    || star.oracle.call(functor, &pattern, &mut Vec::new())? == Status::NotGround
                {
                    let call = self.heap.build(functor.name, &args);
                    let mut solutions = star.oracle.run(self.heap.freeze(call)?, OPEN_ANSWERS);
                    self.context.spend(solutions.inferences + 10);
                    solutions.answers.retain(|answer| !atoms.contains(answer));
                    atoms.extend(solutions.answers);
                }
            }
        }
        if !dependents.is_empty() {
            let callable =
                fixed.as_ref().map_or(&star.problem.body[..], std::slice::from_ref).iter().copied();
            let unfolded = callable.filter(|&functor| {
                functor.arity as usize == args.len()
                    && dependents.contains(&functor)
                    && !star.is_target(functor)
            });
            self.ways.extend(unfolded.map(|functor| Way::Dependent(frame, index, functor)));
        }
        self.ways.extend(atoms.drain(..).map(|atom| Way::Atom(frame, index, atom)));
        self.context.return_atoms(atoms);
        if fixed.is_none() {
            let own = self.own(frame, args.len());
            self.ways.extend(own.into_iter().map(|functor| Way::Predicate(frame, index, functor)));
        }
        for &(functor, argument) in self.context.higher_order.iter().filter(|(functor, _)| {
            fixed.map_or(functor.arity as usize == args.len(), |own| own == *functor)
        }) {
            let fits = |own: &Option<Functor>| {
                pattern[argument.position] == Term::FREE
                    || own.is_some_and(|own| own.name == pattern[argument.position])
            };
            let own = self.own(frame, argument.arity);
            self.ways.extend(
                own.into_iter()
                    .filter(fits)
                    .map(|own| Way::HigherOrder(frame, index, functor, own)),
            );
        }
        self.choose(first, rest)
    }

    /// Lists the ways to resolve a call to a predicate of the program.
    pub(in crate::learn::propose::abduce) fn call(
        &mut self,
        functor: Functor,
        args: Cells,
        parent: Option<u32>,
        rest: Rest,
        invents: bool,
    ) -> Result<Option<Rest>, End> {
        let (star, pattern) = (self.context.star, self.pattern(&args)?);
        let is_ground = !pattern.contains(&Term::FREE);
        if is_ground
            && !self.task.lemmas.is_empty()
            && star.positives(functor, &pattern).any(|atom| self.task.lemmas.contains(&atom))
        {
            return Ok(Some(rest));
        }
        let alike = || self.ancestors(parent).filter(|ancestor| ancestor.functor == functor);
        if alike().next().is_some()
            && (!star.settings.recursion
                || alike().any(|ancestor| ancestor.pattern == pattern)
                || self.context.is_oversized(&pattern))
            || !self.failed.is_empty()
                && self.failed.contains(&(functor.name, pattern.clone(), self.version))
        {
            return Ok(None);
        }
        let (call, first, invents) =
            (self.calls.len() as u32, self.ways.len(), invents.then_some(self.clauses.len()));
        let (version, step, choices) = (self.version, self.context.steps.get(), self.choices.len());
        self.calls.push(Call {
            functor,
            args,
            pattern,
            parent,
            version,
            step,
            choices,
            invents,
            is_solved: false,
        });
        self.ways.extend(
            (0..self.clauses.len())
                .filter(|&index| self.clauses[index].head == functor)
                .map(|index| Way::Clause(call, index)),
        );
        if !star.problem.database.clauses(functor).is_empty() {
            let goal = self.heap.build(functor.name, &self.calls[call as usize].args);
            self.ways.extend(
                star.problem
                    .database
                    .clauses(functor)
                    .iter()
                    .map(|&clause| Way::Unfold(goal, clause, call)),
            );
        }
        let is_single =
            self.task.space.freedom == Freedom::Straight && self.invented.contains(&functor);
        if !(is_single && self.ways.len() > first) && self.has_room() {
            let is_alias =
                |rule: &Rule| rule.body.len() == 1 && rule.body[0].args == rule.head.args;
            let fits = |rule: &Rule| {
                !(is_single && is_alias(rule))
                    && rule.head.args.len() == functor.arity as usize
                    && rule.head.functor().is_none_or(|own| own == functor)
            };
            self.ways.extend(
                self.usable
                    .iter()
                    .copied()
                    .filter(|&index| fits(&self.context.metarules[index].rule))
                    .map(|index| Way::Metarule(call, index)),
            );
        }
        self.ways.push(Way::Exhausted(call));
        let rest = self.push(Goal::Exit(call), rest);
        self.choose(first, rest)
    }

    /// Whether to go on from a call that has been proved.
    pub(super) fn exit(&mut self, index: u32, behaviours: &Behaviours) -> Result<bool, End> {
        let args = self.calls[index as usize].args.clone();
        let (answer, call) = (self.pattern(&args)?, &mut self.calls[index as usize]);
        if answer.contains(&Term::FREE) && call.parent.is_some() {
            return Ok(false);
        }
        call.is_solved = true;
        if call.version == self.version && answer == call.pattern {
            // Proved as the program stands. Any other proof could only add clauses that are not
            // needed yet.
            self.choices.truncate(call.choices);
            return Ok(true);
        }
        if self.answered.len() > TABLE_SIZE {
            self.answered.clear();
        }
        let step = call.step;
        Ok(self.answered.insert((step, answer.clone(), self.version))
            && self.is_novel(index, answer, behaviours)?)
    }
}
