//! Meta-subsumption, the paper's Definition 6.

use smallvec::SmallVec;

use super::{Arg, Literal, Rule, Symbol};

/// The most literal matches that one test may try before it answers "does not subsume". The test is
/// exponential at worst.
const MAX_CHOICES: usize = 2_000;

/// Variables, by number, with their values.
type Pairs<T> = SmallVec<[(u8, T); 8]>;

/// A meta/substitution: what each variable of the more general rule stands for.
#[derive(Clone, Default)]
struct Substitution {
    symbols: Pairs<Symbol>,
    args: Pairs<Arg>,
}

impl Rule {
    /// Whether some meta/substitution makes this rule a subset of `other`.
    pub(crate) fn subsumes(&self, other: &Rule) -> bool {
        let Some(start) = Substitution::default().extended(&self.head, &other.head) else {
            return false;
        };
        let mut choices_left = MAX_CHOICES;
        start.embeds(self.body.iter().collect(), &other.body, &mut choices_left)
    }
}

impl Substitution {
    /// Whether this substitution extends to one that maps each of `general` to one of `specific`.
    /// The literal with the fewest matches goes first, so that one with none ends the branch at
    /// once.
    fn embeds(
        &self,
        mut general: Vec<&Literal>,
        specific: &[Literal],
        choices_left: &mut usize,
    ) -> bool {
        let matches = |literal: &Literal| {
            specific.iter().filter_map(|other| self.extended(literal, other)).collect::<Vec<_>>()
        };
        let Some((at, ways)) = general
            .iter()
            .map(|literal| matches(literal))
            .enumerate()
            .min_by_key(|(_, ways)| ways.len())
        else {
            return true;
        };
        general.swap_remove(at);
        for longer in &ways {
            *choices_left = choices_left.saturating_sub(1);
            if *choices_left > 0 && longer.embeds(general.clone(), specific, choices_left) {
                return true;
            }
        }
        false
    }

    /// This substitution, extended to map `general` to `specific`, if it can be.
    fn extended(&self, general: &Literal, specific: &Literal) -> Option<Substitution> {
        fn bind<T: Copy + PartialEq>(pairs: &mut Pairs<T>, variable: u8, value: T) -> bool {
            if let Some(pair) = pairs.iter().find(|pair| pair.0 == variable) {
                return pair.1 == value;
            }
            pairs.push((variable, value));
            true
        }
        let mut longer = self.clone();
        let symbols_agree = match general.symbol {
            Symbol::Variable(variable) => bind(&mut longer.symbols, variable, specific.symbol),
            fixed @ Symbol::Fixed(_) => fixed == specific.symbol,
        };
        if !symbols_agree
            || general.sign != specific.sign
            || general.args.len() != specific.args.len()
        {
            return None;
        }
        for pair in general.args.iter().zip(&specific.args) {
            let agrees = match pair {
                (Arg::Existential(_), Arg::Universal(_)) => false,
                (&Arg::Universal(variable) | &Arg::Existential(variable), &value) => {
                    bind(&mut longer.args, variable, value)
                }
                (constant, value) => constant == value,
            };
            if !agrees {
                return None;
            }
        }
        Some(longer)
    }
}
