//! The literals that may come next in a body: the refinement operator.
//!
//! Declared types and directions are obeyed. Where there are none, types are inferred from the
//! values that columns of facts share, and a direction is simply tried.

mod fingerprint;
mod literals;

use rustc_hash::FxHashSet;

use crate::learn::star::Star;
use crate::learn::test::table::BindingTable;
use crate::logic::{Arg, Functor, Literal, ROW_HEAD, Sign, Term, Terms, View, atom};
use crate::problem::{Constant, Flow};

/// A column is an attribute if each of its values is in this many facts, and in more facts than
/// there are values.
const ATTRIBUTE_SHARING: usize = 8;
/// The rows that are looked at to tell whether a literal is ill typed.
const ROWS_FOR_A_TYPE: usize = 4;

/// A set of inferred types, one bit each. Numbers, lists and other compounds have a kind each. The
/// atoms that first appear in the same column of facts share a kind. So two arguments with a value
/// in common have a kind in common.
pub(super) type Kinds = u64;
const NUMBERS: Kinds = 1;
const LISTS: Kinds = 2;
const COMPOUNDS: Kinds = 4;
/// The atoms that are in no column of facts.
const OTHER_ATOMS: Kinds = 8;
/// The bit of the first kind that stands for a column.
const FIRST_COLUMN_KIND: u8 = 4;

/// The declared and the inferred type of a variable, or of an argument of a predicate.
#[derive(Clone, Copy)]
pub(super) struct Type {
    declared: Option<Term>,
    pub(super) kinds: Kinds,
}

/// What is known of one variable of a clause.
#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub(super) value_type: Type,
    /// False for a declared output of the head that no literal has given a value yet.
    pub(super) is_ready: bool,
}

/// What is known of one argument position of a background predicate.
#[derive(Clone, Copy)]
struct Parameter {
    value_type: Type,
    flow: Flow,
    /// Whether it is declared with `#`. A new variable then stands here only until a constant is
    /// chosen.
    is_constant: bool,
    /// Whether its values, such as colours or ages, are shared by objects that have nothing else in
    /// common.
    is_attribute: bool,
    /// The predicate that is passed here, if this one is higher-order.
    passed: Option<Term>,
}

/// A background predicate that a body may call. A higher-order predicate has one of these for each
/// predicate that it may be passed.
struct Predicate {
    functor: Functor,
    parameters: Vec<Parameter>,
    /// The number of its facts, unless it has rules.
    facts: Option<usize>,
}

/// The predicates that a body may call, with their types and directions.
pub(super) struct Vocabulary {
    predicates: Vec<Predicate>,
    /// For each term of the store, the bit of its kind if it is an atom of some column, or else 0.
    atom_kinds: Vec<u8>,
    negation: bool,
    thresholds: bool,
    most_variables: usize,
    /// Whether some example has a list that mixes lists with other items, or that does not end in
    /// `[]`.
    has_odd_lists: bool,
}

impl Type {
    /// Whether one value could have both types.
    pub(super) fn agrees(self, other: Type) -> bool {
        self.kinds & other.kinds != 0
            && self.declared.zip(other.declared).is_none_or(|(left, right)| left == right)
    }

    pub(super) fn is_numeric(self) -> bool {
        self.kinds == NUMBERS
    }
}

impl Vocabulary {
    pub(super) fn new(star: &Star) -> Vocabulary {
        let language = &star.language;
        let mut vocabulary = Vocabulary {
            predicates: Vec::new(),
            atom_kinds: vec![0; star.terms.len()],
            negation: language.negation,
            thresholds: language.thresholds,
            most_variables: language.variables,
            has_odd_lists: star
                .problem
                .examples
                .positives
                .iter()
                .flat_map(|&atom| star.terms.args(atom))
                .any(|term| is_odd_list(star.terms, term)),
        };
        let mut next_kind = 0;
        let background =
            || star.problem.body.iter().copied().filter(|&functor| !star.leads_to_target(functor));
        for functor in background() {
            if star.cancel.check().is_err() {
                break;
            }
            let parameters: Vec<Parameter> = (0..functor.arity as usize)
                .map(|position| vocabulary.infer_parameter(star, functor, position, &mut next_kind))
                .collect();
            let facts = star
                .oracle
                .table(functor)
                .map(|facts| facts.rows().len() / (ROW_HEAD + parameters.len()));
            let Some(argument) = star.oracle.higher_order.get(&functor) else {
                vocabulary.predicates.push(Predicate { functor, parameters, facts });
                continue;
            };
            for passed in background().filter(|other| other.arity as usize == argument.arity) {
                let mut parameters = parameters.clone();
                parameters[argument.position].passed = Some(passed.name);
                vocabulary.predicates.push(Predicate { functor, parameters, facts });
            }
        }
        vocabulary
    }

    /// Describes one argument of a predicate, from its declaration and its column of facts. Atoms
    /// that no earlier column has are given the kind `next_kind`, which then moves on.
    fn infer_parameter(
        &mut self,
        star: &Star,
        functor: Functor,
        position: usize,
        next_kind: &mut u8,
    ) -> Parameter {
        let declared = star.problem.modes.of(functor, position);
        let value_type = Type { declared: declared.kind, kinds: Kinds::MAX };
        let mut parameter = Parameter {
            value_type,
            flow: declared.flow,
            is_constant: declared.constant == Constant::Must,
            is_attribute: false,
            passed: None,
        };
        let Some(facts) = star.oracle.table(functor) else { return parameter };
        let column = || {
            facts
                .rows()
                .chunks_exact(ROW_HEAD + functor.arity as usize)
                .map(|row| row[ROW_HEAD + position])
        };
        let values: FxHashSet<Term> = column().collect();
        let column_kind = FIRST_COLUMN_KIND + *next_kind;
        parameter.value_type.kinds = 0;
        for &value in &values {
            if self.kinds_of(star.terms, value) == OTHER_ATOMS {
                self.atom_kinds[star.terms.dense(value) as usize] = column_kind;
            }
            parameter.value_type.kinds |= self.kinds_of(star.terms, value);
        }
        if parameter.value_type.kinds >> column_kind & 1 == 1 {
            *next_kind = (*next_kind + 1) % (Kinds::BITS as u8 - FIRST_COLUMN_KIND);
        }
        let sharing = column().count() / values.len().max(1);
        let is_measure =
            parameter.value_type.is_numeric() && position > 0 && column().count() > values.len();
        parameter.is_attribute = declared.flow == Flow::Either
            && (is_measure || sharing >= ATTRIBUTE_SHARING.max(values.len()));
        parameter
    }

    /// The inferred type of a term. It is empty for an unbound cell.
    #[inline]
    pub(super) fn kinds_of(&self, terms: &Terms, term: Term) -> Kinds {
        if term.as_small().is_some() {
            return NUMBERS;
        } else if term == Term::FREE {
            return 0;
        }
        match self.atom_kinds.get(terms.dense(term) as usize) {
            Some(&kind) if kind > 0 => 1 << kind,
            _ => match terms.view(term) {
                View::Int(_) | View::Float(_) => NUMBERS,
                View::Compound(Functor::LIST) => LISTS,
                View::Compound(_) | View::Str(_) | View::Var(_) => COMPOUNDS,
                View::Atom(_) if term == atom::NIL => LISTS,
                View::Atom(_) => OTHER_ATOMS,
            },
        }
    }

    /// Whether the last literal has built, in the columns from `first` on, lists of a kind that no
    /// example has. An untyped predicate does that when it is given a list in place of an item.
    pub(super) fn is_ill_typed(
        &self,
        star: &Star,
        literal: &Literal,
        table: &BindingTable,
        first: usize,
    ) -> bool {
        let has_rules =
            || literal.functor().is_some_and(|functor| star.oracle.table(functor).is_none());
        let is_odd = |(_, row): (usize, &[Term])| {
            row[first..].iter().any(|&term| is_odd_list(star.terms, term))
        };
        !self.has_odd_lists
            && first < table.width
            && has_rules()
            && table.rows().take(ROWS_FOR_A_TYPE).any(is_odd)
    }

    /// Whether a term is a plain value, and not a structure that a recursion takes apart.
    pub(super) fn is_value(&self, terms: &Terms, term: Term) -> bool {
        term == atom::NIL || self.kinds_of(terms, term) & (LISTS | COMPOUNDS) == 0
    }

    /// The variable at one position of the target's head, typed by the `values` that it takes.
    pub(super) fn head_variable(
        &self,
        star: &Star,
        target: Functor,
        position: usize,
        values: impl Iterator<Item = Term>,
    ) -> Variable {
        let declared = star.problem.modes.of(target, position);
        let kinds = values.fold(0, |kinds, value| kinds | self.kinds_of(star.terms, value));
        Variable {
            value_type: Type { declared: declared.kind, kinds },
            is_ready: declared.flow != Flow::Out,
        }
    }

    /// The variables after `body`, given those before it and the table after it.
    pub(super) fn variables(
        &self,
        star: &Star,
        before: &[Variable],
        body: &[Literal],
        table: &BindingTable,
    ) -> Vec<Variable> {
        let mut variables = before.to_vec();
        for column in before.len()..table.width {
            let kinds = table
                .column(column)
                .fold(0, |kinds, value| kinds | self.kinds_of(star.terms, value));
            variables.push(Variable { value_type: Type { declared: None, kinds }, is_ready: true });
        }
        for literal in body.iter().filter(|literal| literal.is_call()) {
            for (position, arg) in literal.args.iter().enumerate() {
                let (Some(variable), Some(functor)) = (arg.variable(), literal.functor()) else {
                    continue;
                };
                let Variable { value_type, is_ready } = &mut variables[variable];
                value_type.declared =
                    value_type.declared.or(star.problem.modes.of(functor, position).kind);
                *is_ready = true;
            }
        }
        variables
    }

    /// Whether thresholds and comparisons may test a variable of this type.
    pub(super) fn is_comparable(&self, star: &Star, value_type: Type) -> bool {
        self.thresholds
            && value_type.is_numeric()
            && star.problem.modes.is_comparable(value_type.declared)
    }

    fn predicate(&self, literal: &Literal) -> Option<&Predicate> {
        self.predicates.iter().find(|predicate| Some(predicate.functor) == literal.functor())
    }

    pub(super) fn is_attribute(&self, literal: &Literal, position: usize) -> bool {
        self.predicate(literal).is_some_and(|predicate| predicate.parameters[position].is_attribute)
    }

    /// Whether some literal could link a new variable of `literal` to a variable of a type in
    /// `others`, and would need both bound beforehand. Any other link can be reached by refining
    /// from one side alone. The variables from `width` on are the new ones.
    pub(super) fn may_be_linked(&self, literal: &Literal, width: usize, others: &[Type]) -> bool {
        let Some(called) = self.predicate(literal) else { return false };
        let is_new = |(_, arg): &(&Parameter, &Arg)| {
            arg.variable().is_some_and(|variable| variable >= width)
        };
        let may_meet = |new: Type, old: Type| {
            let links = |predicate: &Predicate| {
                let parameters = &predicate.parameters;
                let is_restricted =
                    |parameter: &Parameter| parameter.flow == Flow::In || parameter.is_attribute;
                let takes_both = |first: usize| {
                    parameters[first].value_type.agrees(new)
                        && (0..parameters.len()).any(|second| {
                            second != first && parameters[second].value_type.agrees(old)
                        })
                };
                (self.negation || predicate.facts.is_none() || parameters.iter().any(is_restricted))
                    && (0..parameters.len()).any(takes_both)
            };
            let is_compared =
                self.negation || self.thresholds && new.kinds & old.kinds & NUMBERS != 0;
            is_compared && new.agrees(old) || self.predicates.iter().any(links)
        };
        called
            .parameters
            .iter()
            .zip(&literal.args)
            .filter(is_new)
            .any(|(parameter, _)| others.iter().any(|&old| may_meet(parameter.value_type, old)))
    }
}

/// Whether a term is a list that does not end in `[]`, or that mixes lists with other items, as
/// `[a|b]` and `[a,[b]]` do.
fn is_odd_list(terms: &Terms, term: Term) -> bool {
    let is_list = |item: &Term| *item == atom::NIL || terms.pair(*item, atom::CONS).is_some();
    let (items, end) = terms.items(term);
    !items.is_empty()
        && (end != atom::NIL || items.iter().any(is_list) && !items.iter().all(is_list))
}

/// The same call under `\+`.
pub(super) fn negated(literal: &Literal) -> Literal {
    Literal { sign: Sign::Negated, ..literal.clone() }
}

/// The variables of a literal, as bits.
pub(super) fn variables_of(literal: &Literal) -> u64 {
    literal
        .args
        .iter()
        .filter_map(|arg| arg.variable())
        .fold(0, |bits, variable| bits | 1 << variable)
}
