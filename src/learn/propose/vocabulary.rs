//! The literals that may come next in a body: the refinement operator.
//!
//! Declared types and directions are obeyed. Where there are none, types are inferred from the
//! values that columns of facts share, and a direction is simply tried.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::learn::coverage::mix;
use crate::learn::star::Star;
use crate::learn::test::calls::Mode;
use crate::learn::test::table::Table;
use crate::logic::{Arg, Functor, Literal, ROW_HEAD, Sign, Symbol, Term, Terms, View, atom};
use crate::problem::{Constant, Flow};

/// The most literals of one predicate that are tried on one clause.
const MOST_LITERALS: usize = 2_000;
/// The most known variables in one literal, unless the head or the predicate's inputs are more.
const MOST_KNOWN: usize = 3;
/// A predicate of at most this many facts may be called with nothing bound, to supply a value.
const FEW_FACTS: usize = 16;
/// A column is an attribute if each of its values is in this many facts, and in more facts than
/// there are values.
const ATTRIBUTE_SHARING: usize = 8;
/// The rows that are looked at to tell whether a literal is ill typed.
const ROWS_FOR_A_TYPE: usize = 4;

/// A set of inferred types. Numbers, lists and other compounds have one each, and the atoms that a
/// column of facts is the first to have share one. Two places with a value in common therefore have
/// a type in common.
pub(super) type Kinds = u64;
const NUMBERS: Kinds = 1;
const LISTS: Kinds = 2;
const COMPOUNDS: Kinds = 4;
const OTHER_ATOMS: Kinds = 8;
const FIRST_COLUMN_KIND: u8 = 4;

/// What is known of a variable, or of an argument of a predicate.
#[derive(Clone, Copy)]
pub(super) struct Type {
    declared: Option<Term>,
    pub(super) kinds: Kinds,
}

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub(super) own_type: Type,
    /// False for a declared output of the head that no literal has given a value yet.
    pub(super) is_ready: bool,
}

#[derive(Clone, Copy)]
struct Place {
    own_type: Type,
    flow: Flow,
    /// It is declared with `#`, so a new variable stands there only until a constant is chosen.
    is_constant: bool,
    /// Its values, such as colours or ages, are shared by objects that have nothing else in common.
    is_attribute: bool,
    /// The predicate that is passed here, if this one is higher-order.
    passed: Option<Term>,
}

struct Predicate {
    functor: Functor,
    places: Vec<Place>,
    /// The number of its facts, unless it has rules.
    facts: Option<usize>,
}

pub(super) struct Vocabulary {
    predicates: Vec<Predicate>,
    /// For each term of the store that is an atom of some column, the number of its kind.
    atom_kinds: Vec<u8>,
    negation: bool,
    thresholds: bool,
    most_variables: usize,
    /// Whether some example has a list that mixes lists with other items, or that does not end in
    /// `[]`.
    has_odd_lists: bool,
}

impl Type {
    pub(super) fn agrees(self, other: Type) -> bool {
        self.kinds & other.kinds != 0
            && self.declared.zip(other.declared).is_none_or(|(own, other)| own == other)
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
        for functor in background().take_while(|_| star.cancel.check().is_ok()) {
            let places: Vec<Place> = (0..functor.arity as usize)
                .map(|position| vocabulary.place(star, functor, position, &mut next_kind))
                .collect();
            let facts = star
                .oracle
                .table(functor)
                .map(|facts| facts.rows().len() / (ROW_HEAD + places.len()));
            let Some(argument) = star.oracle.higher_order.get(&functor) else {
                vocabulary.predicates.push(Predicate { functor, places, facts });
                continue;
            };
            for passed in background().filter(|other| other.arity as usize == argument.arity) {
                let mut places = places.clone();
                places[argument.position].passed = Some(passed.name);
                vocabulary.predicates.push(Predicate { functor, places, facts });
            }
        }
        vocabulary
    }

    fn place(
        &mut self,
        star: &Star,
        functor: Functor,
        position: usize,
        next_kind: &mut u8,
    ) -> Place {
        let declared = star.problem.modes.of(functor, position);
        let own_type = Type { declared: declared.kind, kinds: Kinds::MAX };
        let mut place = Place {
            own_type,
            flow: declared.flow,
            is_constant: declared.constant == Constant::Must,
            is_attribute: false,
            passed: None,
        };
        let Some(facts) = star.oracle.table(functor) else { return place };
        let column = || {
            facts
                .rows()
                .chunks_exact(ROW_HEAD + functor.arity as usize)
                .map(|row| row[ROW_HEAD + position])
        };
        let (values, own_kind) =
            (column().collect::<FxHashSet<Term>>(), FIRST_COLUMN_KIND + *next_kind);
        place.own_type.kinds = 0;
        for &value in &values {
            if self.kinds_of(star.terms, value) == OTHER_ATOMS {
                self.atom_kinds[star.terms.dense(value) as usize] = own_kind;
            }
            place.own_type.kinds |= self.kinds_of(star.terms, value);
        }
        if place.own_type.kinds >> own_kind & 1 == 1 {
            *next_kind = (*next_kind + 1) % (Kinds::BITS as u8 - FIRST_COLUMN_KIND);
        }
        let sharing = column().count() / values.len().max(1);
        let is_measure =
            place.own_type.is_numeric() && position > 0 && column().count() > values.len();
        place.is_attribute = declared.flow == Flow::Either
            && (is_measure || sharing >= ATTRIBUTE_SHARING.max(values.len()));
        place
    }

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
        table: &Table,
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

    /// A variable that stands at one position of the target's head, and has these values.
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
            own_type: Type { declared: declared.kind, kinds },
            is_ready: declared.flow != Flow::Out,
        }
    }

    /// The variables after `body`, given those before it and the table after it.
    pub(super) fn variables(
        &self,
        star: &Star,
        before: &[Variable],
        body: &[Literal],
        table: &Table,
    ) -> Vec<Variable> {
        let mut variables = before.to_vec();
        for column in before.len()..table.width {
            let kinds = table
                .column(column)
                .fold(0, |kinds, value| kinds | self.kinds_of(star.terms, value));
            variables.push(Variable { own_type: Type { declared: None, kinds }, is_ready: true });
        }
        for literal in body.iter().filter(|literal| literal.is_call()) {
            for (position, arg) in literal.args.iter().enumerate() {
                let (Some(variable), Some(functor)) = (arg.variable(), literal.functor()) else {
                    continue;
                };
                let Variable { own_type, is_ready } = &mut variables[variable];
                own_type.declared =
                    own_type.declared.or(star.problem.modes.of(functor, position).kind);
                *is_ready = true;
            }
        }
        variables
    }

    /// Every call and every comparison of two variables that may come next. The first `given`
    /// variables are the head's. False if some were left out for being too many.
    pub(super) fn literals(
        &self,
        star: &Star,
        variables: &[Variable],
        given: usize,
        found: &mut Vec<Literal>,
    ) -> bool {
        let mut is_complete = true;
        for predicate in &self.predicates {
            let inputs = predicate.places.iter().filter(|place| place.flow == Flow::In).count();
            let (first, known_left) = (found.len(), MOST_KNOWN.max(given).max(inputs));
            let mut filling = Filling {
                star,
                vocabulary: self,
                predicate,
                variables,
                given,
                found,
                limit: first + MOST_LITERALS,
            };
            filling.fill(&mut SmallVec::new(), variables.len(), known_left);
            is_complete &= found.len() < first + MOST_LITERALS;
        }
        for (second, right) in
            variables.iter().enumerate().filter(|(_, variable)| variable.is_ready)
        {
            for (first, left) in variables[..second].iter().enumerate() {
                if !left.is_ready || !left.own_type.agrees(right.own_type) {
                    continue;
                }
                let [a, b] = [first, second].map(|variable| Arg::Universal(variable as u8));
                if self.negation {
                    found.push(Literal::comparison(atom::DISTINCT, a, b));
                }
                if self.is_comparable(star, left.own_type)
                    && self.is_comparable(star, right.own_type)
                {
                    let orders = [atom::LESS, atom::AT_MOST, atom::GREATER, atom::AT_LEAST];
                    found.extend(orders.map(|name| Literal::comparison(name, a, b)));
                }
            }
        }
        is_complete
    }

    /// Whether thresholds and comparisons may test a variable of this type.
    pub(super) fn is_comparable(&self, star: &Star, own: Type) -> bool {
        self.thresholds && own.is_numeric() && star.problem.modes.is_comparable(own.declared)
    }

    fn predicate(&self, literal: &Literal) -> Option<&Predicate> {
        self.predicates.iter().find(|predicate| Some(predicate.functor) == literal.functor())
    }

    pub(super) fn is_attribute(&self, literal: &Literal, position: usize) -> bool {
        self.predicate(literal).is_some_and(|predicate| predicate.places[position].is_attribute)
    }

    /// Whether a new variable of `literal` could meet one of `others` in a literal that needs both
    /// bound beforehand. Any other literal can be reached from either side alone.
    pub(super) fn may_be_linked(&self, literal: &Literal, width: usize, others: &[Type]) -> bool {
        let Some(own) = self.predicate(literal) else { return false };
        let is_new =
            |(_, arg): &(&Place, &Arg)| arg.variable().is_some_and(|variable| variable >= width);
        let may_meet = |new: Type, old: Type| {
            let links = |predicate: &Predicate| {
                let places = &predicate.places;
                let is_restricted = |place: &Place| place.flow == Flow::In || place.is_attribute;
                let takes_both = |first: usize| {
                    places[first].own_type.agrees(new)
                        && (0..places.len())
                            .any(|second| second != first && places[second].own_type.agrees(old))
                };
                (self.negation || predicate.facts.is_none() || places.iter().any(is_restricted))
                    && (0..places.len()).any(takes_both)
            };
            let is_compared =
                self.negation || self.thresholds && new.kinds & old.kinds & NUMBERS != 0;
            is_compared && new.agrees(old) || self.predicates.iter().any(links)
        };
        own.places
            .iter()
            .zip(&literal.args)
            .filter(is_new)
            .any(|(place, _)| others.iter().any(|&old| may_meet(place.own_type, old)))
    }

    /// A hash of a body that ignores its order, and the names of its variables from `given` on.
    ///
    /// Each variable is coloured by the literals that it is in, a few times over, which tells apart
    /// all but large and highly regular bodies. The mode of a predicate with rules counts too,
    /// since its answers may depend on that.
    pub(super) fn fingerprint(star: &Star, body: &[Literal], given: usize) -> u64 {
        let (mut width, mut labels) = (given, SmallVec::<[u64; 10]>::new());
        for literal in body {
            let has_rules =
                literal.functor().is_some_and(|functor| star.oracle.table(functor).is_none());
            let mode = Mode::of(literal, if has_rules { width } else { 0 });
            labels.push(mix(mode.map_or(0, Mode::fingerprint), literal.sign as u64));
            width = literal
                .args
                .iter()
                .filter_map(|arg| arg.variable())
                .fold(width, |width, variable| width.max(variable + 1));
        }
        let mut colours: SmallVec<[u64; 16]> =
            (0..width).map(|variable| variable.min(given) as u64).collect();
        let mut sum = 0u64;
        for _ in 0..body.len().min(4) {
            let mut next = colours.clone();
            sum = 0;
            for (literal, &label) in body.iter().zip(&labels) {
                let colour = |arg: &Arg| match *arg {
                    Arg::Constant(term) => !u64::from(term.handle()),
                    _ => colours[arg.variable().unwrap_or(0)],
                };
                let hash = literal.args.iter().fold(label, |hash, arg| mix(hash, colour(arg)));
                sum = sum.wrapping_add(hash);
                for (position, arg) in literal.args.iter().enumerate() {
                    if let Some(variable) = arg.variable().filter(|&variable| variable >= given) {
                        next[variable] = next[variable].wrapping_add(mix(hash, position as u64));
                    }
                }
            }
            colours = next;
        }
        sum
    }
}

/// Fills the places of one predicate in every way.
struct Filling<'f, 'p> {
    star: &'f Star<'p>,
    vocabulary: &'f Vocabulary,
    predicate: &'f Predicate,
    variables: &'f [Variable],
    given: usize,
    found: &'f mut Vec<Literal>,
    limit: usize,
}

impl Filling<'_, '_> {
    fn fill(&mut self, args: &mut SmallVec<[Arg; 3]>, next_variable: usize, known_left: usize) {
        let Some(&place) = self.predicate.places.get(args.len()) else {
            if self.is_sensible(args) {
                self.found
                    .push(Literal::call(Symbol::Fixed(self.predicate.functor.name), args.clone()));
            }
            return;
        };
        let mut choose = |filling: &mut Self, arg: Arg, next_variable: usize, known_left: usize| {
            if filling.found.len() < filling.limit && filling.star.cancel.check().is_ok() {
                args.push(arg);
                filling.fill(args, next_variable, known_left);
                args.pop();
            }
        };
        if let Some(passed) = place.passed {
            return choose(self, Arg::Constant(passed), next_variable, known_left);
        }
        for (number, variable) in
            self.variables.iter().enumerate().take_while(|_| known_left > 0 && !place.is_constant)
        {
            if variable.own_type.agrees(place.own_type)
                && (variable.is_ready || place.flow != Flow::In)
            {
                choose(self, Arg::Universal(number as u8), next_variable, known_left - 1);
            }
        }
        let is_second_of_its_type = place.own_type.declared.is_some_and(|declared| {
            self.star.problem.modes.has_one_variable(declared)
                && self.variables.iter().any(|other| other.own_type.declared == Some(declared))
        });
        if place.flow != Flow::In
            && next_variable < self.vocabulary.most_variables
            && !is_second_of_its_type
        {
            choose(self, Arg::Universal(next_variable as u8), next_variable + 1, known_left);
        }
    }

    /// A literal must be anchored in the clause, unless it only supplies a value. And it must not
    /// walk from an attribute's value back to other objects, since an example says nothing about
    /// all else that is red or weighs 3.
    fn is_sensible(&self, args: &[Arg]) -> bool {
        let numbered = || {
            args.iter()
                .zip(&self.predicate.places)
                .filter_map(|(arg, place)| Some((arg.variable()?, place)))
        };
        let known = || numbered().filter(|&(variable, _)| variable < self.variables.len());
        if known().next().is_none() {
            return args.len() == 1 && self.predicate.facts.is_none_or(|facts| facts <= FEW_FACTS);
        }
        let known_kinds = known().fold(0, |kinds, (_, place)| kinds | place.own_type.kinds);
        let leads_back = |(variable, place): (usize, &Place)| {
            let kinds = place.own_type.kinds & !known_kinds;
            variable >= self.variables.len()
                && self.variables.iter().any(|other| other.own_type.kinds & kinds != 0)
        };
        !(known().all(|(variable, place)| place.is_attribute && variable >= self.given)
            && numbered().any(leads_back))
    }
}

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
