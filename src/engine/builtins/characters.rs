//! Classes and cases of characters, for `char_type/2`.

use super::{BuiltinResult, BuiltinTable};
use crate::engine::{Halt, Machine};

pub(super) const TABLE: BuiltinTable = &[("$has_class", 2, has_class), ("$case", 3, case)];

/// The character whose code is the first argument.
fn character(m: &mut Machine) -> Result<char, Halt> {
    let code = m.int(0)?;
    u32::try_from(code).ok().and_then(char::from_u32).ok_or_else(|| m.type_error("character", 0))
}

/// `'$has_class'(Code, Class)`: whether a character is in a class, such as `alpha`.
fn has_class(m: &mut Machine) -> BuiltinResult {
    let (c, class) = (character(m)?, m.term(1)?);
    let is_graphic = !c.is_control() && !c.is_whitespace();
    Ok(match m.heap.terms.text(class) {
        "alnum" => c.is_alphanumeric(),
        "alpha" => c.is_alphabetic(),
        "csym" => c.is_alphanumeric() || c == '_',
        "csymf" => c.is_alphabetic() || c == '_',
        "ascii" => c.is_ascii(),
        "white" => c == ' ' || c == '\t',
        "cntrl" => c.is_control(),
        "digit" => c.is_ascii_digit(),
        "space" => c.is_whitespace() && c != '\u{a0}',
        "lower" => c.is_lowercase(),
        "upper" => c.is_uppercase(),
        "punct" => is_graphic && !c.is_alphanumeric(),
        "graph" => is_graphic,
        "print" => !c.is_control(),
        "end_of_line" => ('\n'..='\r').contains(&c),
        "newline" => c == '\n',
        "period" => ".!?".contains(c),
        "quote" => "'\"`".contains(c),
        "paren" => "()[]{}".contains(c),
        _ => return Err(m.heap.errors().type_error("char_type", class)),
    })
}

/// `'$case'(Code, Lower, Upper)`: the codes of a character in both cases. A character stays as it
/// is if its other case takes several characters.
fn case(m: &mut Machine) -> BuiltinResult {
    let c = character(m)?;
    let code = |changed: String| i64::from(u32::from(changed.parse().unwrap_or(c)));
    Ok(m.unify_int(1, code(c.to_lowercase().collect()))?
        && m.unify_int(2, code(c.to_uppercase().collect()))?)
}
