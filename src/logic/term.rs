//! Handles to terms. The terms themselves live in [`Terms`](super::Terms).

use smallvec::SmallVec;

/// A handle to a term. Two terms of one store are equal exactly when their handles are.
///
/// Small integers and variables are held in the handle. Threads intern in any order, so the numeric
/// order of handles must never reach a result.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Term(pub(super) u32);

/// The arguments of a term or a call.
pub(crate) type Tuple = SmallVec<[Term; 4]>;

/// The value of each variable of a rule, by number. An unbound variable has [`Term::FREE`].
pub(crate) type Bindings = SmallVec<[Term; 8]>;

/// A copy of `bindings`, for the innermost loops. It beats `clone`, which copies a term at a time.
#[inline]
pub(crate) fn copied(bindings: &Bindings) -> Bindings {
    SmallVec::from_slice(bindings)
}

// The tag bits of a handle. The highest one that is set decides: a small integer in the other 31
// bits, a variable's number, or the index of a node that contains a variable. A handle with no tag
// is the index of a ground node.
const INTEGER: u32 = 1 << 31;
const VARIABLE: u32 = 1 << 30;
const NON_GROUND: u32 = 1 << 29;

impl Term {
    /// Stands for an argument that is not bound yet, in the pattern of a call.
    pub(crate) const FREE: Term = Term::var(0);

    pub(crate) const fn var(number: u32) -> Term {
        Term(VARIABLE | number)
    }

    /// The handle of the store's node at `index`.
    pub(super) fn node(index: u32, ground: bool) -> Term {
        Term(index & (NON_GROUND - 1) | if ground { 0 } else { NON_GROUND })
    }

    /// The handle that holds `value` itself, if `value` fits in 31 bits.
    #[inline]
    pub(crate) fn small(value: i64) -> Option<Term> {
        (-(1 << 30)..1 << 30).contains(&value).then_some(Term(value as u32 | INTEGER))
    }

    #[inline]
    pub(crate) fn as_small(self) -> Option<i64> {
        (self.0 & INTEGER != 0).then_some(i64::from((self.0 << 1) as i32 >> 1))
    }

    #[inline]
    pub(crate) fn as_var(self) -> Option<u32> {
        (self.0 & (INTEGER | VARIABLE) == VARIABLE).then_some(self.0 & !VARIABLE)
    }

    /// The index of the term's node in the store. Variables and small integers have no node.
    #[inline]
    pub(crate) fn as_node(self) -> Option<u32> {
        (self.0 < VARIABLE).then_some(self.0 & !NON_GROUND)
    }

    /// A number for hashing, which no other term of the store has.
    #[inline]
    pub(crate) fn handle(self) -> u32 {
        self.0
    }

    #[inline]
    pub(crate) fn is_ground(self) -> bool {
        self.0 < NON_GROUND || self.0 >= INTEGER
    }
}

/// The name and arity of a compound term or a predicate. An atom has arity zero.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Functor {
    pub(crate) name: Term,
    pub(crate) arity: u32,
}

impl Functor {
    pub(crate) const LIST: Functor = Functor { name: atom::CONS, arity: 2 };

    pub(crate) const NUMBER: Functor = Functor { name: atom::NUMBER, arity: 1 };

    pub(crate) const fn new(name: Term, arity: usize) -> Functor {
        Functor { name, arity: arity as u32 }
    }
}

/// The outermost layer of a term.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum View<'t> {
    Var(u32),
    Int(i64),
    Float(f64),
    Atom(&'t str),
    Str(&'t str),
    Compound(Functor),
}

macro_rules! known_atoms {
    ($($name:ident $text:literal)*) => {
        /// Atoms that every store holds from the start, under the same handles.
        pub(crate) mod atom {
            use super::Term;
            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Position { $($name),* }
            $(pub(crate) const $name: Term = Term(Position::$name as u32);)*
            pub(in crate::logic) const TEXTS: &[&str] = &[$($text),*];
        }
    };
}

known_atoms! {
    NIL "[]" CONS "[|]" CURLY "{}" COMMA "," SEMICOLON ";" BAR "|" ARROW "->" SOFT_ARROW "*->"
    NECK ":-" QUERY "?-" GRAMMAR "-->" NOT "\\+" CUT "!" TRUE "true" FAIL "fail" FALSE "false"
    CALL "call" EQUALS "=" MINUS "-" SLASH "/" DOUBLE_SLASH "//" COLON ":" IS "is" LESS "<"
    GREATER ">" ERROR "error" PHRASE "phrase" POS "pos" NEG "neg" BODY_PRED "body_pred"
    CONSTRAINTS "metarule_constraints" HEAD_PRED "head_pred" ONE_VARIABLE "one_variable"
    FUNC_TEST "func_test" DISTINCT "\\==" AT_LEAST ">=" AT_MOST "=<" NUMBER "number"
    PLUS "+" AGGREGATE_ALL "aggregate_all"
    BEFORE "@<" NOT_AFTER "@=<" AFTER "@>" NOT_BEFORE "@>="
}
