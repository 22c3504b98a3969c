//! Numbers, and the evaluation of expressions.

use super::functions::{Function, UNDEFINED};
use super::heap::Cell;
use super::number::ArithmeticError;
use super::{Halt, Machine, Resource};
use crate::engine::number::Number;
use crate::logic::{Functor, View, atom};

/// The most work that may be pending in one expression, which a cyclic term would exceed.
const MAX_TASKS: usize = 1 << 23;

use Number::{Float, Int};

/// An arithmetic comparison, as whether it holds when the left side is less, equal and greater.
#[derive(Clone, Copy)]
pub(super) struct Comparison([bool; 3]);

impl Comparison {
    pub(super) fn named(name: &str) -> Option<Comparison> {
        Some(Comparison(match name {
            "<" => [true, false, false],
            "=<" => [true, true, false],
            "=:=" => [false, true, false],
            "=\\=" => [true, false, true],
            ">=" => [false, true, true],
            ">" => [false, false, true],
            _ => return None,
        }))
    }

    #[inline]
    pub(super) fn holds(self, left: Number, right: Number) -> bool {
        match left.order(right) {
            Some(order) => self.0[(order as i8 + 1) as usize],
            // Not-a-number is only unequal.
            None => self.0[0] && self.0[2],
        }
    }
}

/// Work that remains in an expression. A stack of these takes the place of recursion.
enum EvaluationTask {
    Evaluate(Cell),
    Apply(Function),
}

impl Machine<'_> {
    #[inline]
    pub(super) fn pop_number(&mut self) -> Number {
        self.numbers.pop().unwrap_or(Int(0))
    }

    /// Pushes the value of an expression on the number stack.
    #[inline(always)]
    pub(super) fn evaluate(&mut self, expression: Cell) -> Result<(), Halt> {
        if let Cell::Ground(term) = self.heap.resolve(expression)
            && let Some(value) = term.as_small()
        {
            self.numbers.push(Int(value));
            return Ok(());
        }
        self.evaluate_term(expression)
    }

    /// The general case of [`Machine::evaluate`]. `"a"` and `[a]` evaluate to the character's code.
    fn evaluate_term(&mut self, expression: Cell) -> Result<(), Halt> {
        let errors = self.heap.errors();
        let mut tasks = smallvec::SmallVec::<[EvaluationTask; 8]>::new();
        tasks.push(EvaluationTask::Evaluate(self.heap.resolve(expression)));
        while let Some(task) = tasks.pop() {
            self.heap.meter.spend(1)?;
            let cell = match task {
                EvaluationTask::Evaluate(_) if tasks.len() > MAX_TASKS => {
                    return Err(Halt::Exhausted(Resource::Space));
                }
                EvaluationTask::Evaluate(cell) => cell,
                EvaluationTask::Apply(function) => {
                    self.apply(function)?;
                    continue;
                }
            };
            let functor = self.heap.principal(cell);
            match self.heap.view(cell) {
                View::Int(value) => self.numbers.push(Int(value)),
                View::Float(value) => self.numbers.push(Float(value)),
                View::Str(text) if text.chars().count() == 1 => {
                    self.numbers.extend(text.chars().map(|c| Int(u32::from(c).into())))
                }
                View::Var(_) | View::Str(_) => {
                    return Err(errors.type_error("evaluable", functor.name));
                }
                View::Compound(Functor::LIST)
                    if self.heap.arg(cell, 1) == Cell::Ground(atom::NIL) =>
                {
                    match self.heap.view(self.heap.arg(cell, 0)) {
                        View::Atom(text) if text.chars().count() == 1 => {
                            self.numbers.extend(text.chars().map(|c| Int(u32::from(c).into())))
                        }
                        _ => tasks.push(EvaluationTask::Evaluate(self.heap.arg(cell, 0))),
                    }
                }
                View::Atom(_) | View::Compound(_) => {
                    let function =
                        Function::named(self.heap.terms.text(functor.name), functor.arity);
                    tasks.push(EvaluationTask::Apply(
                        function.ok_or_else(|| errors.not_evaluable(functor))?,
                    ));
                    tasks.extend(
                        (0..functor.arity as usize).rev().map(|position| {
                            EvaluationTask::Evaluate(self.heap.arg(cell, position))
                        }),
                    );
                }
            }
        }
        Ok(())
    }

    /// Replaces a function's arguments on the number stack with its value.
    #[inline]
    pub(super) fn apply(&mut self, function: Function) -> Result<(), Halt> {
        let value = match function {
            Function::Constant(value) => Ok(value),
            Function::RandomFloat => {
                Ok(Float((self.draw_below(1 << 52) as f64 + 0.5) / (1u64 << 52) as f64))
            }
            Function::Unary(function) => function(self.pop_number()),
            Function::Binary(function) => {
                let right = self.pop_number();
                function(self.pop_number(), right)
            }
            Function::Random => match self.pop_number() {
                Int(bound @ 1..) => Ok(Int(self.draw_below(bound as u64) as i64)),
                _ => Err(UNDEFINED),
            },
        };
        match value {
            Ok(value) => self.numbers.push(value),
            Err(ArithmeticError::Evaluation(fault)) => {
                return Err(self.heap.errors().evaluation(fault));
            }
            Err(ArithmeticError::Type(kind, culprit)) => {
                let culprit = self.heap.freeze(culprit.cell(self.heap.terms))?;
                return Err(self.heap.errors().type_error(kind, culprit));
            }
        }
        Ok(())
    }
}
