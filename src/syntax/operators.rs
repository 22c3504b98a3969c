//! The operator table.

use rustc_hash::FxHashMap;

use crate::logic::{Term, Terms};

/// The highest priority of any term, which a whole clause may have.
pub(super) const CLAUSE_PRIORITY: u16 = 1200;
/// The highest priority that an argument is written with: just below the comma's.
pub(super) const ARGUMENT_PRIORITY: u16 = 999;

/// An operator's priority, and the highest priorities its operands may have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Operator {
    pub(super) priority: u16,
    pub(super) left: u16,
    pub(super) right: u16,
}

/// The operators that one name stands for. `-`, for example, is both prefix and infix.
#[derive(Clone, Copy, Default)]
pub(super) struct Roles {
    pub(super) prefix: Option<Operator>,
    pub(super) infix: Option<Operator>,
    pub(super) postfix: Option<Operator>,
}

impl Roles {
    /// Whether the name is an operator at all.
    pub(super) fn any(self) -> bool {
        self.prefix.or(self.infix).or(self.postfix).is_some()
    }
}

/// SWI-Prolog's operators, as a priority, a type, and names separated by spaces.
const STANDARD: &[(u16, &str, &str)] = &[
    (1200, "xfx", ":- --> =>"),
    (1200, "fx", ":- ?-"),
    (
        1150,
        "fx",
        "dynamic discontiguous initialization meta_predicate module_transparent \
         multifile public table",
    ),
    (1105, "xfy", "|"),
    (1100, "xfy", ";"),
    (1050, "xfy", "-> *->"),
    (1000, "xfy", ","),
    (900, "fy", "\\+"),
    (800, "xfx", ":="),
    (700, "xfx", "< = =.. =@= \\=@= =:= =< == =\\= > >= @< @=< @> @>= \\= \\== as is >:< :<"),
    (600, "xfy", ":"),
    (500, "yfx", "+ - /\\ \\/"),
    (400, "yfx", "* / // mod rdiv << >> rem div xor"),
    (200, "xfx", "**"),
    (200, "xfy", "^"),
    (200, "fy", "- + \\"),
    (1, "fx", "$"),
];

/// The operators that `library(clpfd)` exports.
const CLPFD: &[(u16, &str, &str)] = &[
    (760, "yfx", "#<==>"),
    (750, "xfy", "#==>"),
    (750, "yfx", "#<=="),
    (740, "yfx", "#\\/"),
    (730, "yfx", "#\\"),
    (720, "yfx", "#/\\"),
    (710, "fy", "#\\"),
    (700, "xfx", "#= #\\= #< #> #=< #>= in ins"),
    (450, "xfx", ".."),
];

/// The operators in force, by name.
#[derive(Clone)]
pub(crate) struct Operators(FxHashMap<Term, Roles>);

impl Operators {
    /// SWI-Prolog's operators.
    pub(crate) fn standard(terms: &Terms) -> Operators {
        let mut operators = Operators(FxHashMap::default());
        for &(priority, kind, names) in STANDARD {
            operators.declare_all(terms, priority, kind, names);
        }
        operators
    }

    /// Adds the operators of `library(clpfd)`.
    pub(super) fn add_clpfd(&mut self, terms: &Terms) {
        for &(priority, kind, names) in CLPFD {
            self.declare_all(terms, priority, kind, names);
        }
    }

    fn declare_all(&mut self, terms: &Terms, priority: u16, kind: &str, names: &str) {
        for name in names.split(' ') {
            self.declare(priority, kind, terms.atom(name));
        }
    }

    /// Declares an operator, or removes it at priority zero. False if `kind` is not an operator
    /// type.
    pub(super) fn declare(&mut self, priority: u16, kind: &str, name: Term) -> bool {
        let operand = |is_y: bool| if is_y { priority } else { priority.saturating_sub(1) };
        let operator = Operator {
            priority,
            left: operand(kind.starts_with('y')),
            right: operand(kind.ends_with('y')),
        };
        let roles = self.0.entry(name).or_default();
        let role = match kind {
            "fx" | "fy" => &mut roles.prefix,
            "xfx" | "xfy" | "yfx" => &mut roles.infix,
            "xf" | "yf" => &mut roles.postfix,
            _ => return false,
        };
        *role = (priority > 0).then_some(operator);
        true
    }

    pub(super) fn roles(&self, name: Term) -> Roles {
        self.0.get(&name).copied().unwrap_or_default()
    }
}
