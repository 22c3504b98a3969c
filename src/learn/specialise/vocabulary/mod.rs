//! The literals that may come next in a body: the refinement operator.
//!
//! Declared types and directions are obeyed. Where there are none, types are those that the facts
//! show, and a direction is simply tried.

mod fingerprint;
mod literals;
pub(crate) mod neighbours;

use crate::learn::constants::refinement::ROWS_FOR_A_TYPE;
use crate::learn::evaluate::table::BindingTable;
use crate::learn::star::Star;
use crate::learn::star::types::{Domains, Kind, STRUCTURES, Type};
use crate::logic::{Arg, Functor, Literal, ROW_HEAD, Sign, Term, Terms, atom};
use crate::problem::{Constant, Flow};
use crate::syntax::pattern_of;

/// What is known of one variable of a clause.
#[derive(Clone, Copy)]
pub(crate) struct Variable {
    pub(crate) value_type: Type,
    /// False for a declared output of the head that no literal has given a value yet.
    pub(crate) is_ready: bool,
    /// Whether it is a quantity that the settings let a clause compare.
    pub(crate) is_quantity: bool,
    /// Whether it is such a quantity, but some of its values are not numbers.
    pub(crate) has_odd_values: bool,
}

/// What is known of one argument position of a background predicate.
#[derive(Clone, Copy)]
struct Parameter {
    value_type: Type,
    flow: Flow,
    /// Whether it is declared with `#`. A new variable then stands here only until a constant is
    /// chosen.
    is_constant: bool,
    /// Whether its values, such as colours or ages, are shared by things that have nothing else in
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
    /// Whether it takes a compound of the examples apart, or builds one.
    is_pattern: bool,
}

/// The predicates that a body may call, with their types and directions.
pub(crate) struct Vocabulary {
    predicates: Vec<Predicate>,
    negation: bool,
    thresholds: bool,
    most_variables: usize,
    /// Whether some example has a list that mixes lists with other items, or that does not end in
    /// `[]`.
    has_odd_lists: bool,
}

impl Variable {
    /// A variable that has its value, and is not compared.
    pub(crate) fn of_type(value_type: Type) -> Variable {
        Variable { value_type, is_ready: true, is_quantity: false, has_odd_values: false }
    }

    /// Whether thresholds and comparisons may test it. Prolog raises an error on a value that is no
    /// number, so such values must first be ruled out by `number/1`.
    pub(crate) fn is_comparable(self) -> bool {
        self.is_ready && self.is_quantity && !self.has_odd_values
    }
}

impl Vocabulary {
    pub(crate) fn new(star: &Star) -> Vocabulary {
        let (terms, language) = (star.terms, &star.language);
        let mut background = star.problem.body.clone();
        background.retain(|&functor| !star.leads_to_target(functor));
        // The order in which the background defines its predicates must not steer the search.
        background.sort_by_key(|functor| (terms.text(functor.name), functor.arity));
        let mut predicates = Vec::new();
        for &functor in &background {
            let mut parameters: Vec<Parameter> =
                (0..functor.arity as usize).map(|at| parameter(star, functor, at)).collect();
            let is_pattern =
                star.types().of(functor, 0).is_some() && pattern_of(terms, functor).is_some();
            if is_pattern
                && !star
                    .problem
                    .examples
                    .targets
                    .iter()
                    .any(|&target| star.gives_structures(target))
            {
                parameters[0].flow = Flow::In;
            }
            let rows = star.oracle.table(functor).map(|facts| facts.rows().len());
            let facts = rows.map(|cells| cells / (ROW_HEAD + parameters.len()));
            let Some(argument) = star.oracle.higher_order.get(&functor) else {
                predicates.push(Predicate { functor, parameters, facts, is_pattern });
                continue;
            };
            let fits = |other: &&Functor| {
                other.arity as usize == argument.arity && star.problem.may_be_passed(**other)
            };
            for passed in background.iter().filter(fits) {
                let mut parameters = parameters.clone();
                parameters[argument.position].passed = Some(passed.name);
                predicates.push(Predicate { functor, parameters, facts, is_pattern });
            }
        }
        let mut args = star.problem.examples.positives.iter().flat_map(|&atom| terms.args(atom));
        Vocabulary {
            predicates,
            negation: language.negation,
            thresholds: language.thresholds,
            most_variables: language.variables,
            has_odd_lists: args.any(|term| is_odd_list(terms, term)),
        }
    }

    /// The most arguments that a literal has.
    pub(crate) fn widest(&self) -> usize {
        self.predicates.iter().map(|predicate| predicate.parameters.len()).fold(2, usize::max)
    }

    /// This vocabulary with calls of these targets, each with the arguments that it must have bound.
    pub(crate) fn with_targets<'t>(
        mut self,
        star: &Star,
        targets: impl Iterator<Item = (Functor, &'t [bool])>,
    ) -> Vocabulary {
        for (functor, inputs) in targets {
            let parameter = |(position, &is_input): (usize, &bool)| Parameter {
                flow: if is_input { Flow::In } else { Flow::Either },
                is_attribute: false,
                ..parameter(star, functor, position)
            };
            let parameters = inputs.iter().enumerate().map(parameter).collect();
            self.predicates.push(Predicate {
                functor,
                parameters,
                facts: Some(usize::MAX),
                is_pattern: false,
            });
        }
        self
    }

    /// This vocabulary with calls of these invented predicates, each with a relation that has the types
    /// of its arguments.
    pub(crate) fn with_inventions(
        mut self,
        star: &Star,
        inventions: impl Iterator<Item = (Functor, Functor)>,
    ) -> Vocabulary {
        for (functor, like) in inventions {
            let mut parameters: Vec<Parameter> = (0..functor.arity as usize)
                .map(|position| parameter(star, like, position))
                .collect();
            if star.oracle.table(like).is_none() {
                parameters[0].flow = Flow::In;
            }
            self.predicates.push(Predicate {
                functor,
                parameters,
                facts: Some(usize::MAX),
                is_pattern: false,
            });
        }
        self
    }

    /// Whether the last literal has built, in the columns from `first` on, lists of a kind that no
    /// example has. An untyped predicate does that when it is given a list in place of an item.
    pub(crate) fn is_ill_typed(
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

    /// The variable at one position of a target's head.
    pub(crate) fn head_variable(&self, star: &Star, target: Functor, position: usize) -> Variable {
        let Parameter { value_type, flow, .. } = parameter(star, target, position);
        let column = star.types().of(target, position);
        let is_quantity = column.is_some_and(|column| column.kind == Kind::Quantity);
        let is_quantity = self.may_compare(star, value_type, is_quantity);
        let is_odd = |&value: &Term| star.terms.number(value).is_none();
        Variable {
            value_type,
            is_ready: flow != Flow::Out,
            is_quantity,
            has_odd_values: is_quantity
                && value_type.has_numbers()
                && column.is_some_and(|column| column.values.iter().any(is_odd)),
        }
    }

    /// Whether a variable of this type may be compared. A declaration overrules what was inferred.
    fn may_compare(&self, star: &Star, value_type: Type, is_quantity: bool) -> bool {
        let declared = star.problem.modes.is_comparable(value_type.declared);
        self.thresholds && value_type.is_ordered() && declared.unwrap_or(is_quantity)
    }

    /// The variables after `body`, given those before it and the table after it.
    pub(crate) fn variables(
        &self,
        star: &Star,
        before: &[Variable],
        body: &[Literal],
        table: &BindingTable,
    ) -> Vec<Variable> {
        let (terms, types) = (star.terms, star.types());
        // A variable that only a negation has stays unbound, and so has no type.
        let unbound = Variable::of_type(Type { declared: None, domains: 0 });
        let mut variables = before.to_vec();
        variables.resize(table.width, unbound);
        let calls = body.iter().filter(|literal| literal.is_call());
        for (literal, functor) in calls.filter_map(|literal| Some((literal, literal.functor()?))) {
            for (position, arg) in literal.args.iter().enumerate() {
                let Some(number) = arg.variable() else { continue };
                let (variable, column) = (&mut variables[number], types.of(functor, position));
                let value_type = &mut variable.value_type;
                value_type.declared =
                    value_type.declared.or(star.problem.modes.of(functor, position).kind);
                let is_new = value_type.domains == 0;
                let is_quantity = match column {
                    Some(column) if is_new => {
                        value_type.domains = column.domains;
                        column.kind == Kind::Quantity
                    }
                    Some(column) => {
                        variable.is_quantity
                            && (column.kind == Kind::Quantity || functor.arity == 1)
                    }
                    None if is_new => {
                        let domains =
                            table.column(number).map(|value| types.domain_of(terms, value));
                        value_type.domains = domains.fold(0, |all, domain| all | domain);
                        self.thresholds
                            && types.are_quantities(terms, table.column(number).collect())
                    }
                    None => variable.is_quantity,
                };
                variable.is_quantity = self.may_compare(star, *value_type, is_quantity);
                variable.is_ready = true;
            }
        }
        for (number, variable) in variables.iter_mut().enumerate() {
            variable.has_odd_values = variable.is_quantity
                && variable.value_type.has_numbers()
                && table.column(number).any(|value| terms.number(value).is_none());
        }
        variables
    }

    /// Whether some literal could link a new variable of `literal` to a variable of a type in
    /// `others`, and would need both bound beforehand. Any other link can be reached by refining
    /// from one side alone. The variables from `width` on are the new ones.
    pub(crate) fn may_be_linked(&self, literal: &Literal, width: usize, others: &[Type]) -> bool {
        let is_called = |predicate: &&Predicate| Some(predicate.functor) == literal.functor();
        let Some(called) = self.predicates.iter().find(is_called) else { return false };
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
                self.negation || self.thresholds && new.is_ordered() && old.is_ordered();
            is_compared && new.agrees(old) || self.predicates.iter().any(links)
        };
        (called.parameters.iter().zip(&literal.args))
            .filter(is_new)
            .any(|(parameter, _)| others.iter().any(|&old| may_meet(parameter.value_type, old)))
    }
}

/// One argument of a predicate, from its declaration and its column.
fn parameter(star: &Star, functor: Functor, position: usize) -> Parameter {
    let (mode, column) =
        (star.problem.modes.of(functor, position), star.types().of(functor, position));
    let is_attribute = column.is_some_and(|column| match column.kind {
        Kind::Key => false,
        Kind::Quantity => position > 0 && column.has_repeats,
        Kind::Category => true,
    });
    let domains = column.map_or(Domains::MAX, |column| column.domains);
    Parameter {
        value_type: Type { declared: mode.kind, domains },
        flow: mode.flow,
        is_constant: mode.constant == Constant::Must,
        is_attribute: is_attribute && mode.flow == Flow::Either,
        passed: None,
    }
}

/// Whether a term is a plain value, and not a structure that a recursion takes apart.
pub(crate) fn is_value(star: &Star, term: Term) -> bool {
    term == atom::NIL || star.types().domain_of(star.terms, term) & STRUCTURES == 0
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
pub(crate) fn negated(literal: &Literal) -> Literal {
    Literal { sign: Sign::Negated, ..literal.clone() }
}

/// The variables of a literal, as bits. Those of a clause's later parts may be too high to have one.
pub(crate) fn variables_of(literal: &Literal) -> u64 {
    literal
        .args
        .iter()
        .filter_map(|arg| arg.variable())
        .fold(0, |bits, variable| bits | u64::from(variable < 63) << (variable % 64))
}
