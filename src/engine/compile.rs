//! Clauses to instructions.

use rustc_hash::FxHashMap;

use super::arithmetic::Comparison;
use super::builtins::Builtin;
use super::code::{Code, Instruction, Operand, Run, Step};
use super::functions::Function;
use super::goals::{is_control, variables_in};
use super::index::Body;
use crate::logic::{Functor, Term, Terms, atom};

/// What a name in a body refers to.
#[derive(Clone, Copy)]
pub(super) enum Callee {
    Predicate(u32),
    Builtin(Builtin),
}

enum Task {
    /// A goal; the slot that a cut in it cuts to, unless it cuts the clause; whether it ends the
    /// clause.
    Goal(Term, Option<u32>, bool),
    Emit(Instruction),
    /// Ends the first branch of the `Try` at this address, and compiles the second.
    Otherwise(usize, Term, Option<u32>, bool),
    /// Points the `Jump` at this address here.
    Land(usize),
}

struct Compiler<'a> {
    terms: &'a Terms,
    code: &'a mut Code,
    link: &'a mut dyn FnMut(Functor) -> Callee,
    /// The slot of each variable met so far.
    slots: FxHashMap<u32, u32>,
    slot_count: u32,
    /// The number of branches that the goal being compiled is inside.
    branches: usize,
}

pub(super) fn compile(
    terms: &Terms,
    code: &mut Code,
    head: Term,
    body: Term,
    link: &mut dyn FnMut(Functor) -> Callee,
) -> Body {
    let (args, entry) = (terms.args(head), code.instructions.len() as u32);
    let mut compiler = Compiler {
        terms,
        code,
        link,
        slots: FxHashMap::default(),
        slot_count: args.len() as u32,
        branches: 0,
    };
    for (&arg, slot) in args.iter().zip(0..) {
        compiler.unify(slot, arg);
    }
    let mut tasks = vec![Task::Emit(Instruction::Proceed), Task::Goal(body, None, true)];
    while let Some(task) = tasks.pop() {
        compiler.perform(task, &mut tasks);
    }
    Body::Code { entry, slots: compiler.slot_count }
}

impl Compiler<'_> {
    fn emit(&mut self, instruction: Instruction) -> usize {
        self.code.instructions.push(instruction);
        self.code.instructions.len() - 1
    }

    fn here(&self) -> u32 {
        self.code.instructions.len() as u32
    }

    fn new_slot(&mut self) -> u32 {
        self.slot_count += 1;
        self.slot_count - 1
    }

    fn perform(&mut self, task: Task, tasks: &mut Vec<Task>) {
        match task {
            Task::Goal(goal, cut, last) => self.goal(goal, cut, last, tasks),
            Task::Emit(instruction) => _ = self.emit(instruction),
            Task::Otherwise(choice, goal, cut, last) => {
                tasks.extend([
                    Task::Land(self.emit(Instruction::Jump(0))),
                    Task::Goal(goal, cut, last),
                ]);
                self.code.instructions[choice] = match self.code.instructions[choice] {
                    Instruction::Compare(comparison, steps) => {
                        Instruction::CompareElse(comparison, steps, self.here())
                    }
                    Instruction::Builtin(test, args) => {
                        Instruction::TestElse(test, args, self.here())
                    }
                    _ => Instruction::Try(self.here()),
                };
            }
            Task::Land(jump) => {
                self.code.instructions[jump] = Instruction::Jump(self.here());
                self.branches -= 1;
            }
        }
    }

    fn goal(&mut self, goal: Term, cut: Option<u32>, last: bool, tasks: &mut Vec<Task>) {
        let terms = self.terms;
        let args = terms.args(goal);
        let instruction = match terms.functor(goal) {
            Some(functor) if !is_control(functor) => return self.call(functor, &args, last),
            None => Instruction::CallTerm { args: self.build_all(&[goal]), last },
            Some(functor) => match functor.name {
                atom::CALL => Instruction::CallTerm { args: self.build_all(&args), last },
                atom::CUT => cut.map_or(Instruction::Cut, Instruction::CutTo),
                atom::FAIL | atom::FALSE => Instruction::Fail,
                atom::TRUE => return,
                atom::COMMA => {
                    return tasks
                        .extend([Task::Goal(args[1], cut, last), Task::Goal(args[0], cut, false)]);
                }
                atom::COLON => return tasks.push(Task::Goal(args[1], cut, last)),
                atom::NOT => {
                    let refutation = terms.compound(atom::ARROW, &[args[0], atom::FAIL]);
                    return self.branch(goal, [refutation, atom::TRUE], cut, last, tasks);
                }
                atom::ARROW | atom::SOFT_ARROW => {
                    return self.branch(goal, [goal, atom::FAIL], cut, last, tasks);
                }
                _ => return self.branch(goal, [args[0], args[1]], cut, last, tasks),
            },
        };
        self.emit(instruction);
    }

    fn branch(
        &mut self,
        whole: Term,
        [first, second]: [Term; 2],
        cut: Option<u32>,
        last: bool,
        tasks: &mut Vec<Task>,
    ) {
        // Either branch may be the one that runs, so neither can be left to fill a slot.
        for variable in
            if self.branches == 0 { variables_in(self.terms, whole) } else { Vec::new() }
        {
            if let Operand::First(slot) = self.variable(variable) {
                self.emit(Instruction::Fresh(slot));
            }
        }
        self.branches += 1;
        let guarded = [atom::ARROW, atom::SOFT_ARROW]
            .into_iter()
            .find_map(|arrow| Some((arrow, self.terms.unpack(first, arrow)?)));
        let Some((arrow, [condition, then])) = guarded else {
            let choice = self.emit(Instruction::Try(0));
            return tasks.extend([
                Task::Otherwise(choice, second, cut, last),
                Task::Goal(first, cut, last),
            ]);
        };
        if let Some(test) = self.terms.functor(condition).filter(|&functor| self.is_test(functor)) {
            self.call(test, &self.terms.args(condition), false);
            return tasks.extend([
                Task::Otherwise(self.here() as usize - 1, second, cut, last),
                Task::Goal(then, cut, last),
            ]);
        }
        let (before, inside) = (self.new_slot(), self.new_slot());
        self.emit(Instruction::Mark(before));
        let choice = self.emit(Instruction::Try(0));
        self.emit(Instruction::Mark(inside));
        tasks.extend([
            Task::Otherwise(choice, second, cut, last),
            Task::Goal(then, cut, last),
            Task::Emit(if arrow == atom::ARROW {
                Instruction::CutTo(before)
            } else {
                Instruction::SoftCut(before)
            }),
            Task::Goal(condition, Some(inside), false),
        ]);
    }

    /// Whether this is a built-in that binds nothing. Each says for itself when its verdict may
    /// depend on a variable.
    fn is_test(&mut self, functor: Functor) -> bool {
        const TESTS: &str = "var nonvar atom integer float number string atomic compound callable ground is_list $is_variable == \\== @< @> @=< @>= \\=";
        let name = self.terms.text(functor.name);
        (Comparison::named(name).is_some() || TESTS.split(' ').any(|test| test == name))
            && matches!((self.link)(functor), Callee::Builtin(_))
    }

    fn call(&mut self, functor: Functor, args: &[Term], last: bool) {
        let builtin = match (self.link)(functor) {
            Callee::Builtin(builtin) => builtin,
            Callee::Predicate(predicate) => {
                let args = self.build_all(args);
                self.emit(Instruction::Call { predicate, args, last });
                return;
            }
        };
        let instruction =
            match (functor.name, Comparison::named(self.terms.text(functor.name)), args) {
                (atom::EQUALS, _, &[left, right]) => {
                    match left.as_var().and_then(|variable| self.slots.get(&variable)) {
                        Some(&slot) if right.as_var().is_none() => return self.unify(slot, right),
                        _ => Instruction::Unify(self.build_apart(left), self.build(right)),
                    }
                }
                (atom::IS, _, &[result, expression]) => {
                    let steps = self.expressions(&[expression]);
                    Instruction::Is(self.build(result), steps)
                }
                (_, Some(comparison), _) => {
                    Instruction::Compare(comparison, self.expressions(args))
                }
                _ => Instruction::Builtin(builtin, self.build_all(args)),
            };
        self.emit(instruction);
    }

    fn variable(&mut self, variable: u32) -> Operand {
        if let Some(&slot) = self.slots.get(&variable) {
            return Operand::Slot(slot);
        }
        let slot = self.new_slot();
        self.slots.insert(variable, slot);
        Operand::First(slot)
    }

    /// Emits the unification of a filled slot with `term`, from the outside in.
    fn unify(&mut self, slot: u32, term: Term) {
        let mut pending = vec![(slot, term)];
        while let Some((slot, term)) = pending.pop() {
            let instruction = match term.as_var() {
                Some(variable) => match *self.slots.entry(variable).or_insert(slot) {
                    same if same == slot => continue,
                    earlier => Instruction::Unify(Operand::Slot(slot), Operand::Slot(earlier)),
                },
                None if term.is_ground() => {
                    Instruction::Unify(Operand::Slot(slot), Operand::Ground(term))
                }
                None => {
                    let args = self.terms.args(term);
                    let operands = args.iter().map(|&arg| {
                        self.simple(arg).unwrap_or_else(|| {
                            let inner = self.new_slot();
                            pending.push((inner, arg));
                            Operand::First(inner)
                        })
                    });
                    let operands: Vec<Operand> = operands.collect();
                    match (self.terms.name(term), &operands[..]) {
                        (name, &[first, second]) => {
                            Instruction::MatchPair { slot, name, args: [first, second] }
                        }
                        (name, _) => Instruction::Match {
                            slot,
                            name,
                            args: Run::append(&mut self.code.operands, operands),
                        },
                    }
                }
            };
            self.emit(instruction);
        }
    }

    /// The operand for a term that needs no building.
    fn simple(&mut self, term: Term) -> Option<Operand> {
        if term.is_ground() {
            Some(Operand::Ground(term))
        } else {
            term.as_var().map(|variable| self.variable(variable))
        }
    }

    /// Emits the building of `term` into a new slot, unless it is simple.
    fn build(&mut self, term: Term) -> Operand {
        self.simple(term).unwrap_or_else(|| {
            let root = self.new_slot();
            // Inner compounds come later in this list, so building it backwards finds them ready.
            let (mut compounds, mut inner_slots) = (vec![(root, term)], Vec::new());
            while let Some(&(_, compound)) = compounds.get(inner_slots.len()) {
                inner_slots.push(self.slot_count);
                for arg in self.terms.args(compound).into_iter().filter(|&arg| needs_building(arg))
                {
                    compounds.push((self.new_slot(), arg));
                }
            }
            for (&(slot, compound), first_inner) in compounds.iter().zip(inner_slots).rev() {
                let (args, mut inner) = (self.terms.args(compound), first_inner..);
                let operands: Vec<Operand> = args
                    .iter()
                    .filter_map(|&arg| self.simple(arg).or_else(|| inner.next().map(Operand::Slot)))
                    .collect();
                let args = Run::append(&mut self.code.operands, operands);
                self.emit(Instruction::Build { slot, name: self.terms.name(compound), args });
            }
            Operand::Slot(root)
        })
    }

    /// Like [`Compiler::build`], with the slot filled at once, so that code emitted next may read
    /// it.
    fn build_apart(&mut self, term: Term) -> Operand {
        match self.build(term) {
            Operand::First(slot) => {
                self.emit(Instruction::Fresh(slot));
                Operand::Slot(slot)
            }
            ready => ready,
        }
    }

    fn build_all(&mut self, args: &[Term]) -> Run {
        let built: Vec<Option<Operand>> =
            args.iter().map(|&arg| needs_building(arg).then(|| self.build(arg))).collect();
        let operands: Vec<Operand> = args
            .iter()
            .zip(built)
            .filter_map(|(&arg, built)| built.or_else(|| self.simple(arg)))
            .collect();
        Run::append(&mut self.code.operands, operands)
    }

    fn expressions(&mut self, expressions: &[Term]) -> Run {
        let (mut steps, mut pending) = (Vec::new(), expressions.to_vec());
        while let Some(term) = pending.pop() {
            match self
                .terms
                .functor(term)
                .and_then(|functor| Function::named(self.terms.text(functor.name), functor.arity))
            {
                Some(function) => {
                    steps.push(
                        match (self.terms.text(self.terms.name(term)), self.terms.args(term).len())
                        {
                            ("+", 2) => Step::Add(1, function),
                            ("-", 2) => Step::Add(-1, function),
                            _ => Step::Apply(function),
                        },
                    );
                    pending.extend(self.terms.args(term));
                }
                None => steps.push(Step::Push(self.build_apart(term))),
            }
        }
        Run::append(&mut self.code.steps, steps.into_iter().rev())
    }
}

fn needs_building(term: Term) -> bool {
    !term.is_ground() && term.as_var().is_none()
}
