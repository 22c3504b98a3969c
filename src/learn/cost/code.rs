//! The bits that it takes to write a clause.
//!
//! A clause is written outwards from its head. Each literal hangs on one variable, its *anchor*,
//! and costs the choice among the arguments that a variable of that type could fill. Any further
//! use of a variable costs the choice among the variables that could have stood there, and a
//! constant the choice among the values of its column. So a literal that nothing else could follow,
//! as `car(A,B)` follows `train(A)`, is nearly free, and `colour(A,B), red(B)` costs about what
//! `colour(A,red)` does.
//!
//! Neither the order of a body nor the names in it matter, and the parts of a body add up.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::learn::constants::{INVENTION_BITS, MOST_DRAWS, NEGATION_BITS, VARIABLE_BITS};
use crate::learn::star::Star;
use crate::learn::star::types::{Domains, Kind, Type};
use crate::logic::{Arg, Functor, Literal, Quantifier, Sign, Term, Terms, atom};
use crate::problem::{Constant, Flow};

/// What the choices at one argument of a predicate cost.
#[derive(Clone, Copy)]
struct Place {
    value_type: Type,
    /// Choosing a literal to hang on a variable that stands here.
    literal_bits: f64,
    /// Choosing a constant for it.
    value_bits: f64,
    /// Whether its values are listed. If not, a structure has to be spelled out.
    is_listed: bool,
}

/// One variable of the body that is being written.
#[derive(Clone, Copy)]
struct Variable {
    /// Its most telling place.
    place: Place,
    /// The calls that lie between it and the head.
    depth: usize,
    /// The least variable of its part. A head variable is in no part.
    part: usize,
    uses: usize,
    anchored: usize,
}

/// The code in which one problem's clauses are written.
pub(super) struct Code {
    places: FxHashMap<Functor, Vec<Place>>,
    /// The place of a predicate of which nothing is known, such as an invented one.
    unknown: Place,
    targets: Vec<Functor>,
    terms: Arc<Terms>,
    /// The least that a literal and the variable that it brings or closes can cost.
    pub(super) least_literal_bits: f64,
}

fn log2(choices: usize) -> f64 {
    libm::log2(choices.max(1) as f64)
}

/// The further bits that say which of a call's other places are `used`. Each has paid
/// [`VARIABLE_BITS`] already, which is enough unless they are a few among many. So a column of a wide
/// row costs about what it would as a predicate of its own.
fn of_used_places(used: usize, places: usize) -> f64 {
    // One place of two is a single decision, and most calls have no more.
    if places <= 2 {
        return 0.0;
    }
    let choice: f64 = (0..used.min(places / 2)).map(|at| log2(places - at) - log2(at + 1)).sum();
    (choice - used as f64 * VARIABLE_BITS).max(0.0)
}

impl Code {
    pub(super) fn new(star: &Star) -> Code {
        let (problem, types, language) = (star.problem, star.types(), &star.language);
        let targets = &problem.examples.targets;
        let background = problem.body.iter().filter(|functor| !targets.contains(functor));
        let value_type = |functor: Functor, position: usize| Type {
            declared: problem.modes.of(functor, position).kind,
            domains: types.of(functor, position).map_or(Domains::MAX, |column| column.domains),
        };
        // How many arguments of each type a literal can hang on.
        let mut anchors = FxHashMap::<Type, usize>::default();
        for &functor in background.clone().chain(targets.iter().filter(|_| star.settings.recursion))
        {
            let modes = || (0..functor.arity as usize).map(|at| problem.modes.of(functor, at));
            let has_input = modes().any(|mode| mode.flow == Flow::In);
            for (position, mode) in modes().enumerate() {
                let is_attribute = position > 0
                    && mode.flow == Flow::Either
                    && types.of(functor, position).is_some_and(|column| column.kind != Kind::Key);
                if mode.constant != Constant::Must
                    && !is_attribute
                    && (mode.flow != Flow::Out || !has_input)
                {
                    *anchors.entry(value_type(functor, position)).or_default() += 1;
                }
            }
        }
        let tests = usize::from(language.negation || language.thresholds);
        let mut known = FxHashMap::<Type, f64>::default();
        let mut literal_bits = |value_type: Type| {
            let fitting = anchors.iter().filter(|(other, _)| other.agrees(value_type));
            let choices = || 1 + tests + fitting.map(|(_, count)| count).sum::<usize>();
            *known.entry(value_type).or_insert_with(|| log2(choices()).max(1.0))
        };
        let any = Type { declared: None, domains: Domains::MAX };
        let unknown = Place {
            value_type: any,
            literal_bits: literal_bits(any),
            value_bits: log2(leaves(star.terms, &problem.examples.positives).max(2)),
            is_listed: false,
        };
        let mut places = FxHashMap::default();
        for &functor in background.chain(targets) {
            let place = |position| Place {
                value_type: value_type(functor, position),
                literal_bits: literal_bits(value_type(functor, position)),
                value_bits: (types.of(functor, position))
                    .map_or(unknown.value_bits, |column| log2(column.values.len())),
                is_listed: types.of(functor, position).is_some(),
            };
            places.insert(functor, (0..functor.arity as usize).map(place).collect::<Vec<Place>>());
        }
        let least = known.values().copied().fold(f64::MAX, f64::min);
        let terms = problem.database.terms.clone();
        Code { places, unknown, targets: targets.clone(), terms, least_literal_bits: least }
    }

    /// The places of a literal's arguments. A comparison has none of its own.
    fn places_of(&self, literal: &Literal) -> &[Place] {
        let functor = literal.functor().filter(|_| literal.has_predicate());
        functor.and_then(|functor| self.places.get(&functor)).map_or(&[], Vec::as_slice)
    }

    /// The bits of a constant. One that is spelled out costs a choice for each atom or number in it.
    fn of_constant(&self, place: &Place, constant: &Arg) -> f64 {
        let choices = match *constant {
            // About half of the nodes of a list or a tree are leaves.
            Arg::Constant(term) if !place.is_listed => self.terms.extent(term, 0).div_ceil(2),
            _ => 1,
        };
        choices as f64 * (VARIABLE_BITS + place.value_bits)
    }

    /// The bits of a head: that there is another clause, its predicate, and its constants and
    /// repeated variables.
    pub(super) fn of_head(&self, head: &Literal) -> f64 {
        let is_target = head.functor().is_some_and(|functor| self.targets.contains(&functor));
        let places = self.places_of(head);
        let of_arg = |(position, arg): (usize, &Arg)| match arg.variable() {
            None => self.of_constant(places.get(position).unwrap_or(&self.unknown), arg),
            Some(_) if head.args[..position].contains(arg) => VARIABLE_BITS + log2(head.args.len()),
            Some(_) => 0.0,
        };
        let predicate = if is_target { log2(self.targets.len()) } else { INVENTION_BITS };
        1.0 + predicate + head.args.iter().enumerate().map(of_arg).sum::<f64>()
    }

    /// The bits of a body that follows `head`.
    pub(super) fn of_body(&self, head: &Literal, body: &[Literal]) -> f64 {
        let mut variables = self.variables(head, body);
        let mut bits = 0.0;
        for (place, literal) in body.iter().enumerate() {
            let rank =
                |&number: &usize| (variables[number].depth, variables[number].place.literal_bits);
            let anchor = (literal.args.iter().filter_map(|arg| arg.variable()))
                .min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
            let anchor_place = anchor.map_or(self.unknown, |anchor| variables[anchor].place);
            if let Some(anchor) = anchor {
                variables[anchor].anchored += 1;
            }
            // In `B >= 3, B =< 7`, the second test costs only its value, and a bit to say that it
            // is there.
            if literal.is_threshold()
                && body[..place].iter().any(|other| {
                    other.is_threshold()
                        && other.args[0] == literal.args[0]
                        && other.symbol != literal.symbol
                })
            {
                bits += VARIABLE_BITS + anchor_place.value_bits;
                continue;
            }
            // "None" is a mark on its part, and no choice among literals.
            bits += if literal.quantifier() == Some(Quantifier::None) {
                0.0
            } else {
                anchor_place.literal_bits
            };
            bits += match literal.sign {
                Sign::Call => 0.0,
                Sign::Negated => NEGATION_BITS,
                // An order has two directions.
                Sign::Comparison => {
                    f64::from(literal.functor().map(|f| f.name) != Some(atom::DISTINCT))
                }
                Sign::Sum | Sign::Difference => 1.0 + NEGATION_BITS,
                Sign::Quantified(Quantifier::None) => NEGATION_BITS,
                Sign::Quantified(_) => 2.0 * NEGATION_BITS + log2(Quantifier::AGGREGATES.len()),
            };
            let places = self.places_of(literal);
            let is_used = |arg: &&Arg| arg.variable().is_none_or(|at| variables[at].uses > 1);
            let used = literal.args.iter().filter(is_used).count();
            bits += of_used_places(used.saturating_sub(1), places.len().saturating_sub(1));
            // A threshold is chosen among the values of the variable that it is compared with.
            let other = match literal.sign {
                Sign::Call | Sign::Negated => &self.unknown,
                Sign::Quantified(Quantifier::Count) => {
                    // A count may be any number, and is most often small.
                    let count = literal.args[1]
                        .variable()
                        .map_or_else(|| literal.args[1].value(&[]).as_small(), |_| None);
                    bits +=
                        VARIABLE_BITS + 2.0 * log2(1 + count.unwrap_or(0).unsigned_abs() as usize);
                    continue;
                }
                _ => &anchor_place,
            };
            for (position, arg) in literal.args.iter().enumerate() {
                if arg.variable().is_none() {
                    bits += self.of_constant(places.get(position).unwrap_or(other), arg);
                }
            }
        }
        let head_places = self.places_of(head);
        for variable in variables.iter().filter(|variable| variable.uses > 1) {
            bits += if variable.depth > 0 { VARIABLE_BITS } else { 0.0 };
            let reuses = (variable.uses - 1).saturating_sub(variable.anchored);
            if reuses > 0 {
                let fits = |place: &Place| place.value_type.agrees(variable.place.value_type);
                let in_head = (0..head.args.len())
                    .filter(|&position| fits(head_places.get(position).unwrap_or(&self.unknown)));
                let in_part = variables.iter().filter(|other| {
                    other.depth > 0 && other.uses > 1 && other.part == variable.part
                });
                let rivals = in_head.count() + in_part.filter(|other| fits(&other.place)).count();
                bits += reuses as f64 * log2(rivals.max(2));
            }
        }
        bits
    }

    /// Each variable of a clause, by number, with none of its literals anchored yet.
    fn variables(&self, head: &Literal, body: &[Literal]) -> SmallVec<[Variable; 12]> {
        let numbers = |literal| variables_in(literal).map(|(_, number)| number);
        let count = body.iter().chain([head]).flat_map(numbers).max().map_or(0, |last| last + 1);
        let unused =
            |part| Variable { place: self.unknown, depth: usize::MAX, part, uses: 0, anchored: 0 };
        let mut variables: SmallVec<[Variable; 12]> = (0..count).map(unused).collect();
        for (position, number) in variables_in(head) {
            let place = *self.places_of(head).get(position).unwrap_or(&self.unknown);
            variables[number] = Variable { place, depth: 0, uses: 1, ..unused(usize::MAX) };
        }
        for literal in body {
            let places = self.places_of(literal);
            for (position, number) in variables_in(literal) {
                let variable = &mut variables[number];
                variable.uses += 1;
                let rank = |place: &Place| (place.literal_bits, place.value_bits);
                if let Some(place) = places.get(position).filter(|_| variable.depth > 0)
                    && (variable.uses == 1 || rank(place) < rank(&variable.place))
                {
                    variable.place = *place;
                }
            }
        }
        // Depths and parts spread along the literals until they settle.
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for literal in body {
                let depth = numbers(literal).map(|number| variables[number].depth).min();
                let depth = depth.filter(|_| literal.has_predicate()).unwrap_or(usize::MAX);
                let part = numbers(literal).map(|number| variables[number].part).min();
                for number in numbers(literal) {
                    let variable = &mut variables[number];
                    let settled = (variable.depth.min(depth.saturating_add(1)), part.unwrap_or(0));
                    if variable.depth > 0 && (variable.depth, variable.part) != settled {
                        (variable.depth, variable.part) = settled;
                        has_changed = true;
                    }
                }
            }
        }
        variables
    }
}

/// The position and the number of each variable among a literal's arguments.
fn variables_in(literal: &Literal) -> impl Iterator<Item = (usize, usize)> {
    literal.args.iter().enumerate().filter_map(|(position, arg)| Some((position, arg.variable()?)))
}

/// How many distinct atoms and numbers some examples are made of, up to [`MOST_DRAWS`].
fn leaves(terms: &Terms, atoms: &[Term]) -> usize {
    let mut pending = atoms.to_vec();
    let (mut seen, mut leaves) = (FxHashSet::default(), 0);
    while let Some(term) = pending.pop().filter(|_| leaves < MOST_DRAWS) {
        if seen.insert(term) {
            let args = terms.args(term);
            leaves += usize::from(args.is_empty());
            pending.extend(args);
        }
    }
    leaves
}
