//! Meta-subsumption, the paper's Definition 6.

use super::{Arg, Literal, Rule, Symbol};

/// A meta/substitution: what each variable of the more general rule stands for.
#[derive(Clone, Default)]
struct Substitution {
    symbols: Vec<(u8, Symbol)>,
    args: Vec<(u8, Arg)>,
}

impl Rule {
    /// Whether some meta/substitution makes this rule a subset of `other`.
    pub(crate) fn subsumes(&self, other: &Rule) -> bool {
        Substitution::default()
            .extended(&self.head, &other.head)
            .is_some_and(|start| start.embeds(&self.body, &other.body))
    }
}

impl Substitution {
    fn embeds(&self, general: &[Literal], special: &[Literal]) -> bool {
        let Some((first, rest)) = general.split_first() else { return true };
        special.iter().filter_map(|literal| self.extended(first, literal)).any(|longer| longer.embeds(rest, special))
    }

    fn extended(&self, general: &Literal, special: &Literal) -> Option<Substitution> {
        fn bind<T: Copy + PartialEq>(pairs: &mut Vec<(u8, T)>, variable: u8, value: T) -> bool {
            pairs.iter().find(|pair| pair.0 == variable).map(|pair| pair.1 == value).unwrap_or_else(|| {
                pairs.push((variable, value));
                true
            })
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
        (symbol && general.args.len() == special.args.len() && args.all(|bound| bound)).then_some(longer)
    }
}
