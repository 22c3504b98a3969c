//! Putting a clause together from pieces that were found apart.

use smallvec::SmallVec;

use crate::learn::specialise::vocabulary::variables_of;
use crate::logic::{Arg, Literal, Rule, atom};

pub(crate) type Args = SmallVec<[Arg; 8]>;

pub(crate) fn variable(number: usize) -> Arg {
    Arg::Universal(number as u16)
}

/// The first `count` variables.
pub(crate) fn variables(count: usize) -> Args {
    (0..count).map(variable).collect()
}

/// Literals that start from some given variables. Their own variables are numbered after those, as
/// they appear.
#[derive(Clone)]
pub(crate) struct Body {
    pub(crate) literals: Vec<Literal>,
    /// How many variables are given.
    pub(crate) given: usize,
    /// How many variables there are in all.
    pub(crate) width: usize,
}

impl Body {
    pub(crate) fn new(given: usize) -> Body {
        Body { literals: Vec::new(), given, width: given }
    }

    /// Adds the literals of a piece whose given variables stand for `given`, and returns what each
    /// of its variables stands for. A call that the body makes already is not made again.
    pub(crate) fn add(&mut self, literals: &[Literal], given: &[Arg]) -> Args {
        let mut renaming = Args::from_slice(given);
        for literal in literals {
            let known = renaming.len();
            let renamed = |arg: &Arg| match arg.variable() {
                Some(number) => (number < known).then(|| renaming[number]),
                None => Some(*arg),
            };
            let inputs: SmallVec<[Option<Arg>; 4]> = literal.args.iter().map(renamed).collect();
            let is_same = |other: &&Literal| {
                (other.sign, other.functor()) == (literal.sign, literal.functor())
                    && (inputs.iter().zip(&other.args))
                        .all(|(input, arg)| input.map_or(literal.is_call(), |input| input == *arg))
            };
            let outputs = (0..inputs.len()).filter(|&position| inputs[position].is_none());
            if let Some(same) = self.literals.iter().find(is_same) {
                renaming.extend(outputs.map(|position| same.args[position]));
                continue;
            }
            for _ in outputs {
                renaming.push(variable(self.width));
                self.width += 1;
            }
            self.literals
                .push(literal.map_args(|arg| arg.variable().map_or(arg, |at| renaming[at])));
        }
        renaming
    }

    /// Adds a body that starts from the first of this one's variables, and returns what its `result`
    /// stands for.
    pub(crate) fn join(&mut self, other: &Body, result: Arg) -> Arg {
        let renaming = self.add(&other.literals, &variables(other.given));
        result.variable().map_or(result, |number| renaming[number])
    }

    /// The variables that one of its literals is the first to mention, as bits.
    pub(crate) fn brought_by(&self, place: usize) -> u64 {
        let earlier = self.literals[..place].iter().map(variables_of);
        variables_of(&self.literals[place])
            & !earlier.fold((1 << self.given) - 1, |all, bits| all | bits)
    }

    /// The given variables that it mentions, as bits.
    pub(crate) fn uses(&self) -> u64 {
        self.literals.iter().fold(0, |bits, literal| bits | variables_of(literal))
            & ((1 << self.given) - 1)
    }
}

/// The clause with this head and body, where each `A = B` is written in place.
pub(crate) fn clause_of(head: Literal, body: Vec<Literal>) -> Rule {
    let is_equation = |literal: &Literal| {
        !literal.is_call() && literal.functor().is_some_and(|functor| functor.name == atom::EQUALS)
    };
    let mut clause = Rule { head, body };
    while let Some(place) = clause.body.iter().position(is_equation) {
        let sides = clause.body.remove(place).args;
        let (old, new) =
            if sides[0].variable().is_some() { (sides[0], sides[1]) } else { (sides[1], sides[0]) };
        clause = clause.map(|literal| literal.map_args(|arg| if arg == old { new } else { arg }));
    }
    clause.reordered(0..clause.body.len())
}
