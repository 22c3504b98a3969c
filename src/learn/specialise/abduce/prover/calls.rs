//! Listing the branches of a goal: how the background, the program or a new clause could prove it.

use smallvec::SmallVec;

use super::behaviour::Behaviours;
use super::{
    Branch, Cells, Continuation, Freedom, ProgramCall, ProofGoal, Prover, has_partial_term,
};
use crate::engine::Cell;
use crate::learn::constants::abduction::TABLE_SIZE;
use crate::learn::constants::abduction::{OPEN_ANSWERS, OPEN_CALL_STEPS};
use crate::learn::constants::evaluation::LOOK_UPS_IN_A_STEP;
use crate::learn::specialise::abduce::context::Cutoff;
use crate::learn::star::{Gaps, Status};
use crate::logic::{Arg, Functor, Literal, Rule, Term};

impl<'a> Prover<'a, '_> {
    /// Whether some metarule can define an invented predicate of this arity.
    pub(super) fn can_define(&self, arity: usize) -> bool {
        let defines = |head: &Literal| head.args.len() == arity && head.functor().is_none();
        self.context.star.language.invented > 0
            && self.context.metarules[..self.task.space.metarules]
                .iter()
                .any(|used| defines(&used.rule.head))
    }

    /// Whether the program being learned defines this predicate: it is a target, or invented.
    pub(in crate::learn::specialise::abduce) fn is_learned(&self, functor: Functor) -> bool {
        self.invented.contains(&functor)
            || self.context.star.problem.examples.targets.contains(&functor)
    }

    /// The program's predicates of one arity that a frame may call, and then `None` if another may
    /// be invented.
    fn callees(&mut self, frame: u32, arity: usize) -> SmallVec<[Option<Functor>; 8]> {
        let (context, space) = (self.context, self.task.space);
        let is_ancestor = |functor: Functor| {
            self.ancestors(Some(self.frames[frame as usize].call))
                .any(|call| call.functor == functor)
        };
        let targets = &context.star.problem.examples.targets;
        let defined = targets
            .iter()
            .filter(|_| context.star.settings.recursion)
            .chain(&self.invented)
            .copied();
        let mut callees: SmallVec<_> = defined
            .filter(|&functor| {
                functor.arity as usize == arity
                    && (space.freedom == Freedom::Cyclic || !is_ancestor(functor))
            })
            .map(Some)
            .collect();
        // A new predicate that is a clause's whole body would only be another name for its head.
        let rule = self.rule_of(frame);
        let is_alias = rule.body.len() == 1
            && rule.body[0].args.len() == arity
            && rule.head.args.len() == arity;
        if self.can_define(arity)
            && !is_alias
            && (self.invented.len() as u64) < context.star.language.invented
            && self.has_room()
        {
            callees.push(None);
        }
        callees
    }

    /// The call `parent`, its parent, and so on up to the example.
    fn ancestors(&self, parent: Option<u32>) -> impl Iterator<Item = &ProgramCall> {
        std::iter::successors(parent, |&call| self.calls[call as usize].parent)
            .map(|call| &self.calls[call as usize])
    }

    /// Whether this proof may add another clause. If not, it notes that the bound was met.
    fn has_room(&mut self) -> bool {
        let has_room = self.clauses.len() - self.task.program.len() < self.task.new_clauses;
        self.hit_clause_bound |= !has_room;
        has_room
    }

    /// Whether a literal may give a term with variables in it: another literal is there to complete
    /// the term, and a third to use it.
    fn may_build(&self, frame: u32, index: u8, args: &[Cell]) -> bool {
        let rule = self.rule_of(frame);
        let is_built = |(arg, cell): (&Arg, &Cell)| {
            !matches!(cell, Cell::Ground(_)) && rule.args().filter(|other| other == arg).count() > 2
        };
        rule.body[usize::from(index)].args.iter().zip(args).any(is_built)
    }

    /// Lists the branches that could prove a frame's body literal, and takes the first.
    pub(super) fn prove_literal(
        &mut self,
        frame: u32,
        index: u8,
        rest: Continuation,
    ) -> Result<Option<Continuation>, Cutoff> {
        let star = self.context.star;
        let (symbol, args) = self.literal_cells(frame, index);
        let first = self.branches.len();
        let pattern = self.pattern(&args)?;
        let mut atoms = self.context.spare_atoms();
        let fixed = if let Cell::Ground(name) = symbol {
            Some(Functor::new(name, args.len()))
        } else {
            None
        };
        let literal = &self.rule_of(frame).body[usize::from(index)];
        if !literal.is_call() {
            let passing = star.passing(literal, fixed.map(|functor| functor.name), &pattern)?;
            for (name, args) in passing {
                let atom = star.terms.call(name, &args);
                self.branches.push(Branch::Atom { frame, index, atom });
            }
            return self.choose(first, rest);
        }
        if let Some(functor) = fixed
            && self.is_learned(functor)
        {
            let parent = self.frames[frame as usize].call;
            return self.call(functor, args, Some(parent), rest, false);
        }
        let gaps = self.ground_answers(fixed, &pattern, &mut atoms)?;
        // Listing is work too, even if an early branch ends the proof.
        self.context.spend(atoms.len() as u64 / LOOK_UPS_IN_A_STEP);
        self.context.check_steps()?;
        if !gaps.is_empty() && self.may_build(frame, index, &args) {
            self.open_answers(gaps, &args, &pattern, &mut atoms)?;
        }
        let dependents = &star.problem.dependents;
        if !dependents.is_empty() {
            let callable =
                fixed.as_ref().map_or(&star.problem.body[..], std::slice::from_ref).iter().copied();
            let unfolded = callable.filter(|&functor| {
                functor.arity as usize == args.len()
                    && dependents.contains(&functor)
                    && !star.is_target(functor)
            });
            self.branches.extend(unfolded.map(|functor| Branch::Dependent {
                frame,
                index,
                functor,
            }));
        }
        self.branches.extend(atoms.drain(..).map(|atom| Branch::Atom { frame, index, atom }));
        self.context.return_atoms(atoms);
        if fixed.is_none() {
            for callee in self.callees(frame, args.len()) {
                self.branches.push(Branch::Predicate { frame, index, callee });
            }
        }
        for &(functor, argument) in &self.context.higher_order {
            if !fixed.map_or(functor.arity as usize == args.len(), |fixed| fixed == functor) {
                continue;
            }
            let passed = pattern[argument.position];
            for callee in self.callees(frame, argument.arity) {
                if passed == Term::FREE || callee.is_some_and(|callee| callee.name == passed) {
                    self.branches.push(Branch::HigherOrder { frame, index, functor, callee });
                }
            }
        }
        self.choose(first, rest)
    }

    /// Appends the ground background atoms that match `pattern`: those of the `fixed` predicate, or
    /// of any if the symbol is not chosen yet. Returns the predicates that may have more answers.
    fn ground_answers(
        &self,
        fixed: Option<Functor>,
        pattern: &[Term],
        atoms: &mut Vec<Term>,
    ) -> Result<Gaps, Cutoff> {
        let star = self.context.star;
        let mut gaps = Gaps::new();
        match fixed {
            Some(functor) => {
                let is_passed_learned =
                    star.oracle.higher_order.get(&functor).is_some_and(|argument| {
                        self.is_learned(Functor::new(pattern[argument.position], argument.arity))
                    });
                // A predicate that calls the program is unfolded instead.
                let calls_program = is_passed_learned || star.problem.dependents.contains(&functor);
                if !calls_program && star.oracle.call(functor, pattern, atoms)? != Status::Complete
                {
                    gaps.push(functor);
                }
            }
            // With no symbol and no argument known, every atom of the arity would match.
            None if pattern.len() > 1 && pattern.iter().all(|&term| term == Term::FREE) => {}
            None => {
                gaps = star.matching(pattern, atoms)?;
                atoms.retain(|&atom| {
                    star.terms.functor(atom).is_some_and(|functor| !star.leads_to_target(functor))
                });
            }
        }
        Ok(gaps)
    }

    /// Appends a few answers that may have variables in them, by running the predicates of `gaps`
    /// as Prolog.
    fn open_answers(
        &mut self,
        gaps: Gaps,
        args: &[Cell],
        pattern: &[Term],
        atoms: &mut Vec<Term>,
    ) -> Result<(), Cutoff> {
        let star = self.context.star;
        let is_partial = has_partial_term(args, pattern);
        for functor in gaps.into_iter().filter(|&functor| !star.leads_to_target(functor)) {
            if is_partial
                || star.oracle.call(functor, pattern, &mut Vec::new())? == Status::NotGround
            {
                let call = self.heap.build(functor.name, args);
                let mut solutions = star.oracle.run(self.heap.freeze(call)?, OPEN_ANSWERS);
                self.context.spend(solutions.inferences + OPEN_CALL_STEPS);
                solutions.answers.retain(|answer| !atoms.contains(answer));
                atoms.extend(solutions.answers);
            }
        }
        Ok(())
    }

    /// Calls a predicate of the program: lists the clauses and metarules that could resolve the
    /// call, and takes the first. `invents` says that the predicate has just been invented.
    pub(in crate::learn::specialise::abduce) fn call(
        &mut self,
        functor: Functor,
        args: Cells,
        parent: Option<u32>,
        rest: Continuation,
        invents: bool,
    ) -> Result<Option<Continuation>, Cutoff> {
        let star = self.context.star;
        let pattern = self.pattern(&args)?;
        let is_ground = !pattern.contains(&Term::FREE);
        if is_ground
            && !self.task.lemmas.is_empty()
            && star.positives(functor, &pattern).any(|atom| self.task.lemmas.contains(&atom))
        {
            return Ok(Some(rest));
        }
        let recursive_ancestors =
            || self.ancestors(parent).filter(|ancestor| ancestor.functor == functor);
        // A recursive call fails if recursion is off, if it repeats an ancestor, or if it is huge.
        if recursive_ancestors().next().is_some()
            && (!star.settings.recursion
                || recursive_ancestors().any(|ancestor| ancestor.pattern == pattern)
                || self.context.is_oversized(&pattern))
        {
            return Ok(None);
        }
        if !self.failed.is_empty()
            && self.failed.contains(&(functor.name, pattern.clone(), self.version))
        {
            return Ok(None);
        }
        let call = self.calls.len() as u32;
        let first = self.branches.len();
        self.calls.push(ProgramCall {
            functor,
            args,
            pattern,
            parent,
            version: self.version,
            step: self.context.steps.get(),
            choices: self.choices.len(),
            invents: invents.then_some(self.clauses.len()),
            is_solved: false,
        });
        self.branches.extend(
            (0..self.clauses.len())
                .filter(|&index| self.clauses[index].head == functor)
                .map(|clause| Branch::Clause { call, clause }),
        );
        if !star.problem.database.clauses(functor).is_empty() {
            let goal = self.heap.build(functor.name, &self.calls[call as usize].args);
            self.branches.extend(
                star.problem.database.clauses(functor).iter().map(|&clause| Branch::Unfold {
                    goal,
                    clause,
                    call,
                }),
            );
        }
        let allows_one_clause =
            self.task.space.freedom == Freedom::Plan && self.invented.contains(&functor);
        if !(allows_one_clause && self.branches.len() > first) && self.has_room() {
            let is_alias =
                |rule: &Rule| rule.body.len() == 1 && rule.body[0].args == rule.head.args;
            let fits = |rule: &Rule| {
                !(allows_one_clause && is_alias(rule))
                    && rule.head.args.len() == functor.arity as usize
                    && rule.head.functor().is_none_or(|head| head == functor)
            };
            self.branches.extend(
                self.usable
                    .iter()
                    .copied()
                    .filter(|&index| fits(&self.context.metarules[index].rule))
                    .map(|metarule| Branch::Metarule { call, metarule }),
            );
        }
        self.branches.push(Branch::Exhausted { call });
        let rest = self.push(ProofGoal::Exit(call), rest);
        self.choose(first, rest)
    }

    /// Returns from a call that has been proved, and tells whether to go on with its answer. The
    /// proof backtracks instead if an inner call's answer is not ground, or if the answer is
    /// nothing new.
    pub(super) fn exit(&mut self, index: u32, behaviours: &Behaviours) -> Result<bool, Cutoff> {
        let args = self.calls[index as usize].args.clone();
        let answer = self.pattern(&args)?;
        let call = &mut self.calls[index as usize];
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
