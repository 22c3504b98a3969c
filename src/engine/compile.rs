//! The compiler from clauses to instructions.

use rustc_hash::FxHashMap;

use super::arithmetic::Comparison;
use super::code::{Callee, Code, CodeRange, Instruction, Operand, PostfixStep};
use super::functions::Function;
use super::goals::{is_control, variables_in};
use super::index::Body;
use crate::logic::{Functor, Term, Terms, atom};

/// Where a goal stands in its clause.
#[derive(Clone, Copy)]
struct GoalPosition {
    /// The slot that a cut in the goal cuts back to. `None` if it cuts the whole clause.
    cut: Option<u32>,
    /// Whether the goal ends the clause.
    last: bool,
}

/// Work that remains in a clause body. A stack of these takes the place of recursion.
enum CompileTask {
    Goal(Term, GoalPosition),
    Emit(Instruction),
    /// Ends the first branch of the `Try` or the test at this address, and compiles the second.
    SecondBranch(usize, Term, GoalPosition),
    /// Ends the second branch, by pointing the `Jump` at this address to the next instruction.
    PatchJump(usize),
}

/// The state of compiling one clause.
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

/// Appends the code of the clause `head :- body` to `code`. `link` says what each goal calls.
pub(super) fn compile(
    terms: &Terms,
    code: &mut Code,
    head: Term,
    body: Term,
    link: &mut dyn FnMut(Functor) -> Callee,
) -> Body {
    let args = terms.args(head);
    let entry = code.instructions.len() as u32;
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
    let whole_body = CompileTask::Goal(body, GoalPosition { cut: None, last: true });
    let mut tasks = vec![CompileTask::Emit(Instruction::Proceed), whole_body];
    while let Some(task) = tasks.pop() {
        compiler.perform(task, &mut tasks);
    }
    Body::Code { entry, slots: compiler.slot_count }
}

impl Compiler<'_> {
    /// Appends an instruction, and returns its address.
    fn emit(&mut self, instruction: Instruction) -> usize {
        self.code.instructions.push(instruction);
        self.code.instructions.len() - 1
    }

    /// The address of the next instruction.
    fn next_address(&self) -> u32 {
        self.code.instructions.len() as u32
    }

    fn new_slot(&mut self) -> u32 {
        self.slot_count += 1;
        self.slot_count - 1
    }

    fn perform(&mut self, task: CompileTask, tasks: &mut Vec<CompileTask>) {
        match task {
            CompileTask::Goal(goal, position) => self.goal(goal, position, tasks),
            CompileTask::Emit(instruction) => {
                self.emit(instruction);
            }
            CompileTask::SecondBranch(choice, goal, position) => {
                let jump = self.emit(Instruction::Jump(0));
                tasks.extend([CompileTask::PatchJump(jump), CompileTask::Goal(goal, position)]);
                self.code.instructions[choice] = match self.code.instructions[choice] {
                    Instruction::Compare(comparison, steps) => {
                        Instruction::CompareElse(comparison, steps, self.next_address())
                    }
                    Instruction::Builtin(test, args) => {
                        Instruction::TestElse(test, args, self.next_address())
                    }
                    _ => Instruction::Try(self.next_address()),
                };
            }
            CompileTask::PatchJump(jump) => {
                self.code.instructions[jump] = Instruction::Jump(self.next_address());
                self.branches -= 1;
            }
        }
    }

    /// Compiles a goal. The parts of a control construct are pushed on `tasks`.
    fn goal(&mut self, goal: Term, position: GoalPosition, tasks: &mut Vec<CompileTask>) {
        let GoalPosition { cut, last } = position;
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
                    tasks.push(CompileTask::Goal(args[1], position));
                    tasks.push(CompileTask::Goal(args[0], GoalPosition { cut, last: false }));
                    return;
                }
                atom::COLON => return tasks.push(CompileTask::Goal(args[1], position)),
                atom::NOT => {
                    let refutation = terms.compound(atom::ARROW, &[args[0], atom::FAIL]);
                    return self.branch(goal, [refutation, atom::TRUE], position, tasks);
                }
                atom::ARROW | atom::SOFT_ARROW => {
                    return self.branch(goal, [goal, atom::FAIL], position, tasks);
                }
                _ => return self.branch(goal, [args[0], args[1]], position, tasks),
            },
        };
        self.emit(instruction);
    }

    /// Compiles `first ; second`, which is an if-then-else if `first` is `If -> Then` or
    /// `If *-> Then`. `whole` is the construct as it was written.
    fn branch(
        &mut self,
        whole: Term,
        [first, second]: [Term; 2],
        position: GoalPosition,
        tasks: &mut Vec<CompileTask>,
    ) {
        // Either branch may be the one that runs, so new variables get their slots filled first.
        // The outermost disjunction does this for those inside it.
        if self.branches == 0 {
            for variable in variables_in(self.terms, whole) {
                if let Operand::First(slot) = self.variable(variable) {
                    self.emit(Instruction::Fresh(slot));
                }
            }
        }
        self.branches += 1;
        let guarded = [atom::ARROW, atom::SOFT_ARROW]
            .into_iter()
            .find_map(|arrow| Some((arrow, self.terms.unpack(first, arrow)?)));
        let Some((arrow, [condition, then])) = guarded else {
            let choice = self.emit(Instruction::Try(0));
            return tasks.extend([
                CompileTask::SecondBranch(choice, second, position),
                CompileTask::Goal(first, position),
            ]);
        };
        if let Some(test) = self.terms.functor(condition).filter(|&functor| self.is_test(functor)) {
            self.call(test, &self.terms.args(condition), false);
            return tasks.extend([
                CompileTask::SecondBranch(self.next_address() as usize - 1, second, position),
                CompileTask::Goal(then, position),
            ]);
        }
        let (before, inside) = (self.new_slot(), self.new_slot());
        self.emit(Instruction::Mark(before));
        let choice = self.emit(Instruction::Try(0));
        self.emit(Instruction::Mark(inside));
        let commit = if arrow == atom::ARROW {
            Instruction::CutTo(before)
        } else {
            Instruction::SoftCut(before)
        };
        tasks.extend([
            CompileTask::SecondBranch(choice, second, position),
            CompileTask::Goal(then, position),
            CompileTask::Emit(commit),
            CompileTask::Goal(condition, GoalPosition { cut: Some(inside), last: false }),
        ]);
    }

    /// Whether this is a built-in that binds nothing, and so needs no choice point as a condition.
    /// Such a built-in marks the call impure itself, if its result may depend on a variable.
    fn is_test(&mut self, functor: Functor) -> bool {
        const TESTS: &str = "var nonvar atom integer float number string atomic compound callable \
            ground is_list $is_variable == \\== @< @> @=< @>= \\=";
        let name = self.terms.text(functor.name);
        (Comparison::named(name).is_some() || TESTS.split(' ').any(|test| test == name))
            && matches!((self.link)(functor), Callee::Builtin(_))
    }

    /// Compiles a call of a predicate or a built-in. `=`, `is` and the arithmetic comparisons have
    /// instructions of their own.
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
                        _ => Instruction::Unify(self.build_filled(left), self.build(right)),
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

    /// The operand for a variable, which gets a slot at its first occurrence.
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
                    let mut operands = Vec::with_capacity(args.len());
                    for arg in args {
                        if let Some(operand) = self.simple_operand(arg) {
                            operands.push(operand);
                        } else {
                            let inner = self.new_slot();
                            pending.push((inner, arg));
                            operands.push(Operand::First(inner));
                        }
                    }
                    match (self.terms.name(term), &operands[..]) {
                        (name, &[first, second]) => {
                            Instruction::MatchPair { slot, name, args: [first, second] }
                        }
                        (name, _) => Instruction::Match {
                            slot,
                            name,
                            args: CodeRange::append(&mut self.code.operands, operands),
                        },
                    }
                }
            };
            self.emit(instruction);
        }
    }

    /// The operand for a ground term or a variable. `None` for a term that needs building.
    fn simple_operand(&mut self, term: Term) -> Option<Operand> {
        if term.is_ground() {
            Some(Operand::Ground(term))
        } else {
            term.as_var().map(|variable| self.variable(variable))
        }
    }

    /// The operand for `term`, after emitting the code that builds it in a new slot, if it needs
    /// any.
    fn build(&mut self, term: Term) -> Operand {
        if let Some(operand) = self.simple_operand(term) {
            return operand;
        }
        let root = self.new_slot();
        // List the compounds breadth first, each with its slot. The compound arguments of each get
        // consecutive slots, the first of which goes in `inner_slots`.
        let mut compounds = vec![(root, term)];
        let mut inner_slots = Vec::new();
        while let Some(&(_, compound)) = compounds.get(inner_slots.len()) {
            inner_slots.push(self.slot_count);
            for arg in self.terms.args(compound) {
                if needs_building(arg) {
                    compounds.push((self.new_slot(), arg));
                }
            }
        }
        // Inner compounds come later in the list, so building it backwards finds them ready.
        for (&(slot, compound), mut next_inner) in compounds.iter().zip(inner_slots).rev() {
            let mut operands = Vec::new();
            for arg in self.terms.args(compound) {
                if let Some(operand) = self.simple_operand(arg) {
                    operands.push(operand);
                } else {
                    operands.push(Operand::Slot(next_inner));
                    next_inner += 1;
                }
            }
            let args = CodeRange::append(&mut self.code.operands, operands);
            self.emit(Instruction::Build { slot, name: self.terms.name(compound), args });
        }
        Operand::Slot(root)
    }

    /// Like [`Compiler::build`], but a new variable's slot is filled at once, so that the code
    /// emitted next may read it.
    fn build_filled(&mut self, term: Term) -> Operand {
        match self.build(term) {
            Operand::First(slot) => {
                self.emit(Instruction::Fresh(slot));
                Operand::Slot(slot)
            }
            ready => ready,
        }
    }

    /// The operands for the arguments of a call. Compounds are built first, since their code runs
    /// before the call and so holds the first occurrence of any variable that they share with it.
    fn build_all(&mut self, args: &[Term]) -> CodeRange {
        let built: Vec<Option<Operand>> =
            args.iter().map(|&arg| needs_building(arg).then(|| self.build(arg))).collect();
        let operands: Vec<Operand> = args
            .iter()
            .zip(built)
            .filter_map(|(&arg, built)| built.or_else(|| self.simple_operand(arg)))
            .collect();
        CodeRange::append(&mut self.code.operands, operands)
    }

    /// Compiles arithmetic expressions to postfix steps, one expression after another.
    fn expressions(&mut self, expressions: &[Term]) -> CodeRange {
        let terms = self.terms;
        // The steps are found last to first.
        let mut steps = Vec::new();
        let mut pending = expressions.to_vec();
        while let Some(term) = pending.pop() {
            let function = terms
                .functor(term)
                .and_then(|functor| Function::named(terms.text(functor.name), functor.arity));
            let Some(function) = function else {
                steps.push(PostfixStep::Push(self.build_filled(term)));
                continue;
            };
            let args = terms.args(term);
            steps.push(match (terms.text(terms.name(term)), args.len()) {
                ("+", 2) => PostfixStep::Add(1, function),
                ("-", 2) => PostfixStep::Add(-1, function),
                _ => PostfixStep::Apply(function),
            });
            pending.extend(args);
        }
        CodeRange::append(&mut self.code.steps, steps.into_iter().rev())
    }
}

fn needs_building(term: Term) -> bool {
    !term.is_ground() && term.as_var().is_none()
}
