//! Entailment between metarules, with their predicate variables read as universal, as Plotkin's
//! reduction needs.

use super::{Arg, Literal, Rule, Symbol};

/// The most atoms that one derivation may find. Beyond that, the answer is no.
const MOST_ATOMS: usize = 400;

/// An atom over the variables of the rule to be entailed, which stand as new constants.
struct Derived {
    /// None if it holds for every symbol.
    symbol: Option<Symbol>,
    args: Vec<Arg>,
    /// The premises that its derivation uses.
    premises: Vec<usize>,
}

#[derive(Clone, Default)]
struct Match {
    symbols: Vec<(u8, Symbol)>,
    args: Vec<(usize, Arg)>,
    premises: Vec<usize>,
}

impl Rule {
    /// The indexes of those of `premises` that derive this rule's head from its body, if they do.
    pub(crate) fn entailed_by(&self, premises: &[(usize, &Rule)]) -> Option<Vec<usize>> {
        let given = |literal: &Literal| Derived {
            symbol: Some(literal.symbol),
            args: literal.args.to_vec(),
            premises: Vec::new(),
        };
        let mut atoms: Vec<Derived> =
            self.body.iter().filter(|literal| literal.is_call()).map(given).collect();
        loop {
            let known = atoms.len();
            for &(index, premise) in premises.iter().filter(|premise| premise.1.is_definite()) {
                for mut found in
                    premise.body.iter().fold(vec![Match::default()], |matches, literal| {
                        extend(&matches, literal, &atoms[..known])
                    })
                {
                    let Some(args) = premise
                        .head
                        .args
                        .iter()
                        .map(|&arg| found.value(arg))
                        .collect::<Option<Vec<Arg>>>()
                    else {
                        continue;
                    };
                    let symbol = found.symbol(premise.head.symbol);
                    found.premises.push(index);
                    found.premises.sort_unstable();
                    found.premises.dedup();
                    if args[..] == self.head.args[..]
                        && symbol.is_none_or(|symbol| symbol == self.head.symbol)
                    {
                        return Some(found.premises);
                    } else if atoms.len() <= MOST_ATOMS
                        && !atoms.iter().any(|atom| {
                            atom.args == args && (atom.symbol.is_none() || atom.symbol == symbol)
                        })
                    {
                        atoms.push(Derived { symbol, args, premises: found.premises });
                    }
                }
            }
            if atoms.len() == known || atoms.len() > MOST_ATOMS {
                return None;
            }
        }
    }
}

fn extend(matches: &[Match], literal: &Literal, atoms: &[Derived]) -> Vec<Match> {
    matches
        .iter()
        .flat_map(|start| atoms.iter().filter_map(|atom| start.with(literal, atom)))
        .take(MOST_ATOMS * 8)
        .collect()
}

impl Match {
    fn symbol(&self, symbol: Symbol) -> Option<Symbol> {
        let Symbol::Variable(variable) = symbol else { return Some(symbol) };
        self.symbols.iter().find(|pair| pair.0 == variable).map(|pair| pair.1)
    }

    fn value(&self, arg: Arg) -> Option<Arg> {
        let Some(variable) = arg.variable() else { return Some(arg) };
        self.args.iter().find(|pair| pair.0 == variable).map(|pair| pair.1)
    }

    fn with(&self, literal: &Literal, atom: &Derived) -> Option<Match> {
        let clashes =
            |(&arg, &value): (&Arg, &Arg)| self.value(arg).is_some_and(|bound| bound != value);
        if literal.args.len() != atom.args.len() || literal.args.iter().zip(&atom.args).any(clashes)
        {
            return None;
        }
        let mut longer = self.clone();
        match (self.symbol(literal.symbol), atom.symbol, literal.symbol) {
            (Some(bound), Some(symbol), _) if bound != symbol => return None,
            (None, Some(symbol), Symbol::Variable(variable)) => {
                longer.symbols.push((variable, symbol))
            }
            _ => {}
        }
        for (&arg, &value) in literal.args.iter().zip(&atom.args) {
            match (longer.value(arg), arg, value) {
                (Some(bound), ..) if bound != value => return None,
                (None, Arg::Existential(_), Arg::Universal(_)) => return None,
                (None, ..) => longer.args.extend(arg.variable().map(|variable| (variable, value))),
                _ => {}
            }
        }
        longer.premises.extend(&atom.premises);
        Some(longer)
    }
}
