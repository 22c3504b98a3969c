//! One form for all the rules that differ only in variable names and body order.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::rule::Renaming;
use super::{Arg, Literal, Part, Rule, SHORT_RULE, Symbol, Terms};

/// The most orders that are followed while they tie. No short rule has more, and a long part that
/// does is so symmetric that the rest would end alike.
const MOST_TIES: usize = 1_000;

/// The first literals of a body order, as indexes into the body, with the renaming that they fix.
#[derive(Clone)]
struct Prefix {
    order: SmallVec<[usize; 4]>,
    renaming: Renaming,
}

impl Rule {
    /// The rule with its body in canonical order, and its variables numbered as they appear.
    pub(crate) fn canonical(&self, terms: &Terms) -> Rule {
        self.reordered(self.canonical_order(terms))
    }

    /// The body's indexes in the order whose renamed literals are least. A repeated literal is
    /// listed once.
    ///
    /// A long body has too many orders that tie, so each of its parts is ordered alone, and then
    /// the parts are sorted.
    pub(crate) fn canonical_order(&self, terms: &Terms) -> SmallVec<[usize; 4]> {
        if self.length() <= SHORT_RULE {
            return self.least_order(terms);
        }
        let ordered = |part: Part| {
            let order = self.reordered(part.iter().copied()).least_order(terms);
            let places: Part = order.into_iter().map(|at| part[at]).collect();
            (self.reordered(places.iter().copied()), places)
        };
        let mut parts: Vec<(Rule, Part)> = self.parts().into_iter().map(ordered).collect();
        parts.sort_by(|a, b| a.0.compare(&b.0, terms));
        parts.into_iter().flat_map(|(_, places)| places).collect()
    }

    fn least_order(&self, terms: &Terms) -> SmallVec<[usize; 4]> {
        let distinct: SmallVec<[usize; 4]> = (0..self.body.len())
            .filter(|&index| !self.body[..index].contains(&self.body[index]))
            .collect();
        let mut start = Prefix { order: SmallVec::new(), renaming: Renaming::default() };
        start.renaming.apply(&self.head);
        let mut prefixes = vec![start];
        for _ in &distinct {
            // Extend each prefix by each unused literal, and keep those that tie for least.
            let mut least = None;
            let mut longer = Vec::new();
            for prefix in &prefixes {
                for &index in distinct.iter().filter(|index| !prefix.order.contains(index)) {
                    let mut next = prefix.clone();
                    let literal = next.renaming.apply(&self.body[index]);
                    next.order.push(index);
                    let order = match &least {
                        Some(least) => compare_literals(terms, &literal, least),
                        None => Ordering::Less,
                    };
                    match order {
                        Ordering::Less => {
                            least = Some(literal);
                            longer = vec![next];
                        }
                        Ordering::Equal => longer.push(next),
                        Ordering::Greater => {}
                    }
                }
            }
            if longer.len() > 2 {
                let mut seen = FxHashSet::default();
                longer.retain(|prefix| seen.insert(self.remainder_key(prefix)));
                longer.truncate(MOST_TIES);
            }
            prefixes = longer;
        }
        prefixes.swap_remove(0).order
    }

    /// The literals that `prefix` has not used, and the new numbers of their variables. Prefixes
    /// with equal keys continue alike, so only one is kept. Otherwise a symmetric body would keep
    /// every permutation.
    fn remainder_key(&self, prefix: &Prefix) -> Vec<Option<usize>> {
        let Renaming { symbols, variables } = &prefix.renaming;
        let new_number = |old| variables.iter().position(|&seen| usize::from(seen) == old);
        let mut key = Vec::new();
        for (index, literal) in self.body.iter().enumerate() {
            if prefix.order.contains(&index) {
                continue;
            }
            key.push(Some(index));
            key.push(symbols.iter().position(|&old| literal.symbol == Symbol::Variable(old)));
            key.extend(literal.args.iter().map(|arg| arg.variable().and_then(new_number)));
        }
        key
    }

    /// The rule with its body in each order that is not a renaming of an earlier one, starting with
    /// the present order. A rule that is not simple keeps that order.
    pub(crate) fn orders(&self) -> impl Iterator<Item = Rule> {
        let mut seen = FxHashSet::default();
        let mut pending = vec![Vec::new()];
        let all = std::iter::from_fn(move || {
            loop {
                let order = pending.pop()?;
                if order.len() == self.body.len() {
                    return Some(self.reordered(order));
                }
                let unused = (0..self.body.len()).rev().filter(|index| !order.contains(index));
                pending.extend(unused.map(|index| [&order[..], &[index]].concat()));
            }
        });
        all.take(if self.is_simple() { usize::MAX } else { 1 })
            .filter(move |rule| seen.insert(rule.clone()))
    }

    /// A total order that does not depend on when terms were interned: shorter rules first.
    pub(crate) fn compare(&self, other: &Rule, terms: &Terms) -> Ordering {
        let mut pairs =
            self.literals().zip(other.literals()).map(|(a, b)| compare_literals(terms, a, b));
        self.length()
            .cmp(&other.length())
            .then_with(|| pairs.find(|order| order.is_ne()).unwrap_or(Ordering::Equal))
    }
}

/// Orders literals by sign, then arguments, then symbol. Arguments come before symbols so that a
/// canonical body follows its variables from the head onwards.
fn compare_literals(terms: &Terms, left: &Literal, right: &Literal) -> Ordering {
    let rank =
        |arg: Arg| (arg.variable().unwrap_or(usize::MAX), matches!(arg, Arg::Existential(_)));
    let mut args = left.args.iter().zip(&right.args).map(|pair| match pair {
        (&Arg::Constant(a), &Arg::Constant(b)) => terms.compare(a, b),
        (&a, &b) => rank(a).cmp(&rank(b)),
    });
    let by_args =
        args.find(|order| order.is_ne()).unwrap_or(left.args.len().cmp(&right.args.len()));
    left.sign.cmp(&right.sign).then(by_args).then_with(|| match (left.symbol, right.symbol) {
        (Symbol::Variable(a), Symbol::Variable(b)) => a.cmp(&b),
        (Symbol::Fixed(a), Symbol::Fixed(b)) => terms.compare(a, b),
        (Symbol::Variable(_), Symbol::Fixed(_)) => Ordering::Less,
        (Symbol::Fixed(_), Symbol::Variable(_)) => Ordering::Greater,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    /// The symbol and arguments of each literal, head first.
    type RuleSketch = Vec<(u16, Vec<u16>)>;

    /// The rule for `sketch`, with its variables numbered by `names`. Symbols from 4 up are fixed,
    /// and arguments from 5 up are constants.
    fn build(terms: &Terms, sketch: &RuleSketch, names: &[u16]) -> Rule {
        let mut literals = sketch.iter().map(|(symbol, args)| Literal {
            sign: crate::logic::Sign::Call,
            symbol: match *symbol {
                0..4 => Symbol::Variable(names[usize::from(*symbol)]),
                fixed => Symbol::Fixed(terms.atom(&format!("p{fixed}"))),
            },
            args: (args.iter())
                .map(|&arg| match arg {
                    0..4 => Arg::Universal(names[usize::from(arg)]),
                    4 => Arg::Existential(names[4]),
                    _ => Arg::Constant(terms.int(arg.into())),
                })
                .collect(),
        });
        Rule { head: literals.next().unwrap(), body: literals.collect() }
    }

    fn sketches() -> impl Strategy<Value = RuleSketch> {
        prop::collection::vec((0..6u16, prop::collection::vec(0..6u16, 1..3)), 1..7)
    }

    proptest! {
        #![proptest_config(seeded(400))]

        #[test]
        fn ignores_names_and_body_order(
            (sketch, body) in sketches()
                .prop_flat_map(|s| (Just(s.clone()), Just(s[1..].to_vec()).prop_shuffle())),
            names in Just(vec![0, 1, 2, 3, 4]).prop_shuffle(),
        ) {
            let terms = Terms::default();
            let shuffled = [&sketch[..1], &body].concat();
            let original = build(&terms, &sketch, &[0, 1, 2, 3, 4]);
            let variant = build(&terms, &shuffled, &names);
            prop_assert_eq!(original.canonical(&terms), variant.canonical(&terms));
        }

        #[test]
        fn keeps_the_meaning(sketch in sketches()) {
            let terms = Terms::default();
            let rule = build(&terms, &sketch, &[0, 1, 2, 3, 4]);
            let canonical = rule.canonical(&terms);
            prop_assert!(rule.subsumes(&canonical) && canonical.subsumes(&rule));
        }
    }
}
