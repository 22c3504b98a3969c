//! Entailment between metarules, with their predicate variables read as universal, as Plotkin's
//! reduction needs.

use super::{Arg, Literal, Rule, Symbol};

/// The most atoms that one test may derive. A test that needs more answers "not entailed".
const MAX_ATOMS: usize = 400;
/// The most matches that are kept for the body of one premise.
const MAX_MATCHES: usize = MAX_ATOMS * 8;

/// An atom that follows from the body of the rule under test. That rule's variables act as Skolem
/// constants in it.
struct DerivedAtom {
    /// `None` if the atom holds for every predicate symbol.
    symbol: Option<Symbol>,
    args: Vec<Arg>,
    /// The premises that its derivation uses.
    premises: Vec<usize>,
}

/// A substitution that maps a premise's first body literals to derived atoms, with the premises
/// that those atoms use.
#[derive(Clone, Default)]
struct BodyMatch {
    symbols: Vec<(u16, Symbol)>,
    args: Vec<(usize, Arg)>,
    premises: Vec<usize>,
}

impl Rule {
    /// Tests whether `premises` entail this rule, by chaining forward from its body until its head
    /// is derived. Each premise comes with an index; returns those of the premises used, or `None`.
    pub(crate) fn entailed_by(&self, premises: &[(usize, &Rule)]) -> Option<Vec<usize>> {
        let given = |literal: &Literal| DerivedAtom {
            symbol: Some(literal.symbol),
            args: literal.args.to_vec(),
            premises: Vec::new(),
        };
        let mut atoms: Vec<DerivedAtom> = self
            .unquantified()
            .body
            .iter()
            .filter(|literal| literal.is_call())
            .map(given)
            .collect();
        loop {
            let known = atoms.len();
            for &(index, premise) in
                premises.iter().filter(|premise| premise.1.is_definite() && premise.1.is_simple())
            {
                let mut matches = vec![BodyMatch::default()];
                for literal in &premise.body {
                    matches = extend_matches(&matches, literal, &atoms[..known]);
                }
                for mut found in matches {
                    let Some(args) = found.values(&premise.head) else { continue };
                    let symbol = found.symbol(premise.head.symbol);
                    found.premises.push(index);
                    found.premises.sort_unstable();
                    found.premises.dedup();
                    if args[..] == self.head.args[..]
                        && symbol.is_none_or(|symbol| symbol == self.head.symbol)
                    {
                        return Some(found.premises);
                    }
                    let subsumes = |atom: &DerivedAtom| {
                        atom.args == args && (atom.symbol.is_none() || atom.symbol == symbol)
                    };
                    if atoms.len() <= MAX_ATOMS && !atoms.iter().any(subsumes) {
                        atoms.push(DerivedAtom { symbol, args, premises: found.premises });
                    }
                }
            }
            if atoms.len() == known || atoms.len() > MAX_ATOMS {
                return None;
            }
        }
    }
}

/// The ways to extend one of `matches` by mapping `literal` to one of `atoms`.
fn extend_matches(
    matches: &[BodyMatch],
    literal: &Literal,
    atoms: &[DerivedAtom],
) -> Vec<BodyMatch> {
    matches
        .iter()
        .flat_map(|start| atoms.iter().filter_map(|atom| start.extended(literal, atom)))
        .take(MAX_MATCHES)
        .collect()
}

impl BodyMatch {
    /// The value of a premise's symbol, or `None` for an unbound variable.
    fn symbol(&self, symbol: Symbol) -> Option<Symbol> {
        let Symbol::Variable(variable) = symbol else { return Some(symbol) };
        self.symbols.iter().find(|pair| pair.0 == variable).map(|pair| pair.1)
    }

    /// The value of a premise's argument, or `None` for an unbound variable.
    fn value(&self, arg: Arg) -> Option<Arg> {
        let Some(variable) = arg.variable() else { return Some(arg) };
        self.args.iter().find(|pair| pair.0 == variable).map(|pair| pair.1)
    }

    /// The values of the literal's arguments, if all are bound.
    fn values(&self, literal: &Literal) -> Option<Vec<Arg>> {
        literal.args.iter().map(|&arg| self.value(arg)).collect()
    }

    /// This match, extended to map `literal` to `atom`, if the two agree.
    fn extended(&self, literal: &Literal, atom: &DerivedAtom) -> Option<BodyMatch> {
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
                (None, Arg::Universal(variable) | Arg::Existential(variable), _) => {
                    longer.args.push((variable.into(), value));
                }
                _ => {}
            }
        }
        longer.premises.extend(&atom.premises);
        Some(longer)
    }
}
