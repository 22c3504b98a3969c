//! Meta-subsumption, the paper's Definition 6.

use smallvec::SmallVec;

use super::{Arg, Literal, Rule, Symbol};

/// The test is exponential at worst. After this many choices, the answer is no.
const MOST_CHOICES: usize = 2_000;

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
        let (start, mut choices) =
            (Substitution::default().extended(&self.head, &other.head), MOST_CHOICES);
        start.is_some_and(|start| {
            start.embeds(self.body.iter().collect(), &other.body, &mut choices)
        })
    }
}

impl Substitution {
    /// The literal with the fewest matches goes first, so that one with none ends the branch at
    /// once.
    fn embeds(&self, mut general: Vec<&Literal>, special: &[Literal], choices: &mut usize) -> bool {
        let matches = |own: &Literal| {
            special.iter().filter_map(|other| self.extended(own, other)).collect::<Vec<_>>()
        };
        let Some((at, ways)) =
            general.iter().map(|own| matches(own)).enumerate().min_by_key(|(_, ways)| ways.len())
        else {
            return true;
        };
        general.swap_remove(at);
        ways.iter().any(|longer| {
            *choices = choices.saturating_sub(1);
            *choices > 0 && longer.embeds(general.clone(), special, choices)
        })
    }

    fn extended(&self, general: &Literal, special: &Literal) -> Option<Substitution> {
        fn bind<T: Copy + PartialEq>(pairs: &mut Pairs<T>, variable: u8, value: T) -> bool {
            pairs.iter().find(|pair| pair.0 == variable).map(|pair| pair.1 == value).unwrap_or_else(
                || {
                    pairs.push((variable, value));
                    true
                },
            )
        }
        let mut longer = self.clone();
        let symbol = match general.symbol {
            Symbol::Variable(variable) => bind(&mut longer.symbols, variable, special.symbol),
            fixed @ Symbol::Fixed(_) => fixed == special.symbol,
        };
        let mut args = general.args.iter().zip(&special.args).map(|pair| match pair {
            (Arg::Existential(_), Arg::Universal(_)) => false,
            (&Arg::Universal(variable) | &Arg::Existential(variable), &value) => {
                bind(&mut longer.args, variable, value)
            }
            (constant, value) => constant == value,
        });
        (symbol
            && general.sign == special.sign
            && general.args.len() == special.args.len()
            && args.all(|bound| bound))
        .then_some(longer)
    }
}
