//! The functions of arithmetic, on 64-bit integers and floats. Overflow is an error.

use std::cmp::Ordering;

use super::number::ArithmeticError;
use super::number::Number::{self, Float, Int};

const OVERFLOW: ArithmeticError = ArithmeticError::Evaluation("int_overflow");
const ZERO_DIVISOR: ArithmeticError = ArithmeticError::Evaluation("zero_divisor");
pub(super) const UNDEFINED: ArithmeticError = ArithmeticError::Evaluation("undefined");

type Value = Result<Number, ArithmeticError>;

/// A function that `is/2` can evaluate.
#[derive(Clone, Copy)]
pub(super) enum Function {
    Constant(Number),
    Unary(fn(Number) -> Value),
    Binary(fn(Number, Number) -> Value),
    /// An integer below its argument, from the seeded generator.
    Random,
    RandomFloat,
}

impl Function {
    pub(super) fn named(name: &str, arity: u32) -> Option<Function> {
        match (name, arity) {
            ("pi", 0) => Some(Function::Constant(Float(std::f64::consts::PI))),
            ("e", 0) => Some(Function::Constant(Float(std::f64::consts::E))),
            ("epsilon", 0) => Some(Function::Constant(Float(f64::EPSILON))),
            ("inf" | "infinite", 0) => Some(Function::Constant(Float(f64::INFINITY))),
            ("nan", 0) => Some(Function::Constant(Float(f64::NAN))),
            ("max_integer", 0) => Some(Function::Constant(Int(i64::MAX))),
            ("min_integer", 0) => Some(Function::Constant(Int(i64::MIN))),
            ("max_tagged_integer", 0) => Some(Function::Constant(Int((1 << 60) - 1))),
            ("min_tagged_integer", 0) => Some(Function::Constant(Int(-(1 << 60)))),
            ("random_float", 0) => Some(Function::RandomFloat),
            ("random", 1) => Some(Function::Random),
            (_, 1) => unary(name).map(Function::Unary),
            (_, 2) => binary(name).map(Function::Binary),
            _ => None,
        }
    }
}

fn unary(name: &str) -> Option<fn(Number) -> Value> {
    Some(match name {
        "+" | "eval" => Ok,
        "lsb" => |x| {
            natural(x)
                .ok()
                .filter(|&value| value > 0)
                .map(|value| Int(value.trailing_zeros().into()))
                .ok_or(ArithmeticError::Type("not_less_than_one", x))
        },
        "popcount" => |x| Ok(Int(natural(x)?.count_ones().into())),
        "-" => {
            |x| if let Int(value) = x { exact(value.checked_neg()) } else { Ok(Float(-x.float())) }
        }
        "abs" => |x| {
            if let Int(value) = x { exact(value.checked_abs()) } else { Ok(Float(x.float().abs())) }
        },
        "sign" => |x| {
            int_or_float(
                x,
                x,
                |a, _| Some(a.signum()),
                |a, _| if a == 0.0 { a } else { a.signum() },
            )
        },
        "succ" => |x| exact(x.int()?.checked_add(1)),
        "\\" => |x| Ok(Int(!x.int()?)),
        "msb" => |x| {
            x.int()?
                .checked_ilog2()
                .map(|bit| Int(bit.into()))
                .ok_or(ArithmeticError::Type("not_less_than_one", x))
        },
        "float" => |x| finite(x.float()),
        "integer" | "round" => |x| rounded(x, f64::round),
        "truncate" | "trunc" => |x| rounded(x, f64::trunc),
        "floor" => |x| rounded(x, f64::floor),
        "ceiling" | "ceil" => |x| rounded(x, f64::ceil),
        "float_integer_part" => |x| int_or_float(x, x, |a, _| Some(a), |a, _| a.trunc()),
        "float_fractional_part" => |x| int_or_float(x, x, |_, _| Some(0), |a, _| a.fract()),
        "sqrt" => |x| finite(x.float().sqrt()),
        "exp" => |x| finite(x.float().exp()),
        "log" => |x| finite(x.float().ln()),
        "log2" => |x| finite(x.float().log2()),
        "log10" => |x| finite(x.float().log10()),
        "sinh" => |x| finite(x.float().sinh()),
        "cosh" => |x| finite(x.float().cosh()),
        "tanh" => |x| finite(x.float().tanh()),
        "asinh" => |x| finite(libm::asinh(x.float())),
        "acosh" => |x| finite(libm::acosh(x.float())),
        "atanh" => |x| finite(libm::atanh(x.float())),
        "cot" => |x| finite(x.float().tan().recip()),
        "acot" => |x| finite(x.float().recip().atan()),
        "acoth" => |x| finite(libm::atanh(x.float().recip())),
        "erf" => |x| finite(libm::erf(x.float())),
        "erfc" => |x| finite(libm::erfc(x.float())),
        "lgamma" => |x| finite(libm::lgamma(x.float())),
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
        "+" => |x, y| int_or_float(x, y, i64::checked_add, |a, b| a + b),
        "-" => |x, y| int_or_float(x, y, i64::checked_sub, |a, b| a - b),
        "*" => |x, y| int_or_float(x, y, i64::checked_mul, |a, b| a * b),
        "/" => |x, y| match (x, y) {
            (Float(0.0), _) if y.float() == 0.0 => Err(UNDEFINED),
            _ if y.float() == 0.0 => Err(ZERO_DIVISOR),
            (Int(a), Int(b)) if a.wrapping_rem(b) == 0 => exact(a.checked_div(b)),
            _ => finite(x.float() / y.float()),
        },
        "//" => |x, y| divided(x, y, i64::checked_div),
        "rem" => |x, y| divided(x, y, |a, b| Some(a.wrapping_rem(b))),
        "mod" => |x, y| {
            divided(x, y, |a, b| Some(a.wrapping_rem(b) + if rounds_up(a, b) { b } else { 0 }))
        },
        "div" => |x, y| divided(x, y, |a, b| Some(a.checked_div(b)? - i64::from(rounds_up(a, b)))),
        "min" => |x, y| Ok(extreme(x, y, Ordering::Less)),
        "max" => |x, y| Ok(extreme(x, y, Ordering::Greater)),
        "gcd" => |x, y| exact(gcd(x.int()?, y.int()?).checked_abs()),
        "lcm" => |x, y| {
            let (a, b) = (x.int()?, y.int()?);
            exact(if a == 0 {
                Some(0)
            } else {
                a.checked_div(gcd(a, b)).and_then(|quotient| quotient.checked_mul(b)?.checked_abs())
            })
        },
        "plus" => |x, y| int_or_float(x, y, i64::checked_add, |a, b| a + b),
        "copysign" => |x, y| match x {
            Int(value) => exact(
                value
                    .checked_abs()
                    .map(|size| if y.float().is_sign_negative() { -size } else { size }),
            ),
            Float(value) => Ok(Float(value.copysign(y.float()))),
        },
        "nexttoward" => |x, y| finite(libm::nextafter(x.float(), y.float())),
        "getbit" => |x, y| Ok(Int(natural(x)? >> natural(y)?.min(63) & 1)),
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

/// Applies `ints` if both numbers are integers, and `floats` otherwise.
#[inline]
fn int_or_float(
    x: Number,
    y: Number,
    ints: impl Fn(i64, i64) -> Option<i64>,
    floats: impl Fn(f64, f64) -> f64,
) -> Value {
    if let (Int(a), Int(b)) = (x, y) {
        exact(ints(a, b))
    } else {
        finite(floats(x.float(), y.float()))
    }
}

/// The value of an integer that is not negative, or a type error.
fn natural(x: Number) -> Result<i64, ArithmeticError> {
    Some(x.int()?).filter(|&value| value >= 0).ok_or(ArithmeticError::Type("not_less_than_zero", x))
}

fn gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a.wrapping_rem(b));
    }
    a
}

/// The lesser or the greater of two numbers, as `wanted` says. Between an integer and a float that
/// are equal, it picks the float.
fn extreme(x: Number, y: Number, wanted: Ordering) -> Number {
    match (x.order(y), x) {
        (Some(Ordering::Equal), Float(_)) => x,
        (Some(order), _) if order == wanted => x,
        (None, Float(value)) if value.is_nan() => x,
        _ => y,
    }
}

/// The result of a checked integer operation, where `None` is an overflow.
fn exact(value: Option<i64>) -> Value {
    value.map(Int).ok_or(OVERFLOW)
}

/// The result of a float operation, or an error if it is infinite or not-a-number.
fn finite(value: f64) -> Value {
    match value {
        _ if value.is_nan() => Err(UNDEFINED),
        _ if value.is_infinite() => Err(ArithmeticError::Evaluation("float_overflow")),
        _ => Ok(Float(value)),
    }
}

fn rounded(x: Number, round: fn(f64) -> f64) -> Value {
    match x {
        Float(value) if value.is_finite() => exact((round(value) as i128).try_into().ok()),
        Float(_) => Err(UNDEFINED),
        Int(_) => Ok(x),
    }
}

/// Applies an integer division, after checking for a zero divisor.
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

/// `value` shifted left by `left` bits, or right if that is negative.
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
