//! Arithmetic on 64-bit integers and floats. Overflow is an error.

use std::cmp::Ordering;

use super::heap::Cell;
use super::{Halt, Machine, Resource};
use crate::logic::{Functor, Terms, View, atom};

#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Number {
    Int(i64),
    Float(f64),
}

use Number::{Float, Int};

impl Number {
    #[inline]
    pub(super) fn cell(self, terms: &Terms) -> Cell {
        Cell::Ground(match self {
            Int(value) => terms.int(value),
            Float(value) => terms.float(value),
        })
    }

    fn float(self) -> f64 {
        match self {
            Int(value) => value as f64,
            Float(value) => value,
        }
    }

    fn int(self) -> Result<i64, Fault> {
        if let Int(value) = self { Ok(value) } else { Err(Fault::Wanted("integer", self)) }
    }

    #[inline]
    fn order(self, other: Number) -> Ordering {
        match (self, other) {
            (Int(a), Int(b)) => a.cmp(&b),
            _ => self.float().partial_cmp(&other.float()).unwrap_or(Ordering::Equal),
        }
    }
}

/// Whether it holds when the left side is less, equal and greater.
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
        self.0[(left.order(right) as i8 + 1) as usize]
    }
}

pub(super) enum Fault {
    Evaluation(&'static str),
    Wanted(&'static str, Number),
}

const OVERFLOW: Fault = Fault::Evaluation("int_overflow");
const ZERO_DIVISOR: Fault = Fault::Evaluation("zero_divisor");
const UNDEFINED: Fault = Fault::Evaluation("undefined");

type Value = Result<Number, Fault>;

#[derive(Clone, Copy)]
pub(super) enum Function {
    Constant(f64),
    Unary(fn(Number) -> Value),
    Binary(fn(Number, Number) -> Value),
    /// An integer below its argument, from the seeded generator.
    Random,
}

impl Function {
    pub(super) fn named(name: &str, arity: u32) -> Option<Function> {
        match (name, arity) {
            ("pi", 0) => Some(Function::Constant(std::f64::consts::PI)),
            ("e", 0) => Some(Function::Constant(std::f64::consts::E)),
            ("epsilon", 0) => Some(Function::Constant(f64::EPSILON)),
            ("inf" | "infinite", 0) => Some(Function::Constant(f64::MAX)),
            ("random", 1) => Some(Function::Random),
            (_, 1) => unary(name).map(Function::Unary),
            (_, 2) => binary(name).map(Function::Binary),
            _ => None,
        }
    }
}

fn unary(name: &str) -> Option<fn(Number) -> Value> {
    Some(match name {
        "+" => Ok,
        "-" => |x| mixed(x, x, |a, _| a.checked_neg(), |a, _| -a),
        "abs" => |x| mixed(x, x, |a, _| a.checked_abs(), |a, _| a.abs()),
        "sign" => |x| mixed(x, x, |a, _| Some(a.signum()), |a, _| if a == 0.0 { a } else { a.signum() }),
        "succ" => |x| exact(x.int()?.checked_add(1)),
        "\\" => |x| Ok(Int(!x.int()?)),
        "msb" => |x| x.int()?.checked_ilog2().map(|bit| Int(bit.into())).ok_or(Fault::Wanted("not_less_than_one", x)),
        "float" => |x| finite(x.float()),
        "integer" | "round" => |x| rounded(x, f64::round),
        "truncate" => |x| rounded(x, f64::trunc),
        "floor" => |x| rounded(x, f64::floor),
        "ceiling" => |x| rounded(x, f64::ceil),
        "float_integer_part" => |x| mixed(x, x, |a, _| Some(a), |a, _| a.trunc()),
        "float_fractional_part" => |x| mixed(x, x, |_, _| Some(0), |a, _| a.fract()),
        "sqrt" => |x| finite(x.float().sqrt()),
        "exp" => |x| finite(x.float().exp()),
        "log" => |x| finite(x.float().ln()),
        "log2" => |x| finite(x.float().log2()),
        "sin" => |x| finite(x.float().sin()),
        "cos" => |x| finite(x.float().cos()),
        "tan" => |x| finite(x.float().tan()),
        "asin" => |x| finite(x.float().asin()),
        "acos" => |x| finite(x.float().acos()),
        "atan" => |x| finite(x.float().atan()),
        _ => return None,
    })
}

fn binary(name: &str) -> Option<fn(Number, Number) -> Value> {
    Some(match name {
        "+" => |x, y| mixed(x, y, i64::checked_add, |a, b| a + b),
        "-" => |x, y| mixed(x, y, i64::checked_sub, |a, b| a - b),
        "*" => |x, y| mixed(x, y, i64::checked_mul, |a, b| a * b),
        "/" => |x, y| match (x, y) {
            (Float(0.0), _) if y.float() == 0.0 => Err(UNDEFINED),
            _ if y.float() == 0.0 => Err(ZERO_DIVISOR),
            (Int(a), Int(b)) if a.wrapping_rem(b) == 0 => exact(a.checked_div(b)),
            _ => finite(x.float() / y.float()),
        },
        "//" => |x, y| divided(x, y, i64::checked_div),
        "rem" => |x, y| divided(x, y, |a, b| Some(a.wrapping_rem(b))),
        "mod" => |x, y| divided(x, y, |a, b| Some(a.wrapping_rem(b) + if rounds_up(a, b) { b } else { 0 })),
        "div" => |x, y| divided(x, y, |a, b| Some(a.checked_div(b)? - i64::from(rounds_up(a, b)))),
        "min" => |x, y| Ok(if x.order(y).is_le() { x } else { y }),
        "max" => |x, y| Ok(if x.order(y).is_ge() { x } else { y }),
        "gcd" => |x, y| {
            let (mut a, mut b) = (x.int()?, y.int()?);
            while b != 0 {
                (a, b) = (b, a.wrapping_rem(b));
            }
            exact(a.checked_abs())
        },
        "/\\" => |x, y| Ok(Int(x.int()? & y.int()?)),
        "\\/" => |x, y| Ok(Int(x.int()? | y.int()?)),
        "xor" => |x, y| Ok(Int(x.int()? ^ y.int()?)),
        "<<" => |x, y| shifted(x.int()?, y.int()?),
        ">>" => |x, y| shifted(x.int()?, y.int()?.saturating_neg()),
        "**" | "^" => power,
        "atan2" | "atan" => |x, y| finite(x.float().atan2(y.float())),
        "log" => |x, y| finite(y.float().ln() / x.float().ln()),
        _ => return None,
    })
}

#[inline]
fn mixed(x: Number, y: Number, ints: impl Fn(i64, i64) -> Option<i64>, floats: impl Fn(f64, f64) -> f64) -> Value {
    if let (Int(a), Int(b)) = (x, y) { exact(ints(a, b)) } else { finite(floats(x.float(), y.float())) }
}

fn exact(value: Option<i64>) -> Value {
    value.map(Int).ok_or(OVERFLOW)
}

fn finite(value: f64) -> Value {
    match value {
        _ if value.is_nan() => Err(UNDEFINED),
        _ if value.is_infinite() => Err(Fault::Evaluation("float_overflow")),
        _ => Ok(Float(value)),
    }
}

fn rounded(x: Number, round: fn(f64) -> f64) -> Value {
    if let Float(value) = x { exact((round(value) as i128).try_into().ok()) } else { Ok(x) }
}

fn divided(x: Number, y: Number, divide: impl Fn(i64, i64) -> Option<i64>) -> Value {
    match (x.int()?, y.int()?) {
        (_, 0) => Err(ZERO_DIVISOR),
        (a, b) => exact(divide(a, b)),
    }
}

/// Whether truncating `a / b` gives more than its floor.
fn rounds_up(a: i64, b: i64) -> bool {
    a.wrapping_rem(b) != 0 && (a < 0) != (b < 0)
}

fn shifted(value: i64, left: i64) -> Value {
    match left {
        ..=0 => Ok(Int(value >> left.unsigned_abs().min(63))),
        _ => exact((i128::from(value) << left.min(64)).try_into().ok()),
    }
}

fn power(x: Number, y: Number) -> Value {
    match (x, y) {
        (Int(0), Int(..0)) => Err(ZERO_DIVISOR),
        (Int(base @ -1..=1), Int(exponent @ (..0 | 1..))) => {
            Ok(Int(if exponent % 2 == 0 { base * base } else { base }))
        }
        (Int(base), Int(exponent @ 0..)) => {
            exact(exponent.try_into().ok().and_then(|exponent| base.checked_pow(exponent)))
        }
        _ => finite(x.float().powf(y.float())),
    }
}

enum Task {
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

    fn evaluate_term(&mut self, expression: Cell) -> Result<(), Halt> {
        let (errors, mut tasks) = (self.heap.errors(), smallvec::SmallVec::<[Task; 8]>::new());
        tasks.push(Task::Evaluate(self.heap.resolve(expression)));
        while let Some(task) = tasks.pop() {
            self.heap.meter.spend(1)?;
            let cell = match task {
                Task::Evaluate(_) if tasks.len() > 1 << 23 => return Err(Halt::Exhausted(Resource::Space)),
                Task::Evaluate(cell) => cell,
                Task::Apply(function) => {
                    self.apply(function)?;
                    continue;
                }
            };
            let functor = self.heap.principal(cell);
            match self.heap.view(cell) {
                View::Int(value) => self.numbers.push(Int(value)),
                View::Float(value) => self.numbers.push(Float(value)),
                View::Var(_) | View::Str(_) => return Err(errors.wanted("evaluable", functor.name)),
                View::Compound(Functor::LIST) if self.heap.arg(cell, 1) == Cell::Ground(atom::NIL) => {
                    tasks.push(Task::Evaluate(self.heap.arg(cell, 0)));
                }
                View::Atom(_) | View::Compound(_) => {
                    let function = Function::named(self.heap.terms.text(functor.name), functor.arity);
                    tasks.push(Task::Apply(function.ok_or_else(|| errors.not_evaluable(functor))?));
                    tasks.extend(
                        (0..functor.arity as usize).rev().map(|position| Task::Evaluate(self.heap.arg(cell, position))),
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
            Function::Constant(value) => Ok(Float(value)),
            Function::Unary(function) => function(self.pop_number()),
            Function::Binary(function) => {
                let right = self.pop_number();
                function(self.pop_number(), right)
            }
            Function::Random => match self.pop_number() {
                Int(bound @ 1..) => Ok(Int(self.random.below(bound as u64) as i64)),
                _ => Err(UNDEFINED),
            },
        };
        match value {
            Ok(value) => self.numbers.push(value),
            Err(Fault::Evaluation(fault)) => return Err(self.heap.errors().evaluation(fault)),
            Err(Fault::Wanted(kind, culprit)) => {
                let culprit = self.heap.freeze(culprit.cell(self.heap.terms))?;
                return Err(self.heap.errors().wanted(kind, culprit));
            }
        }
        Ok(())
    }
}
