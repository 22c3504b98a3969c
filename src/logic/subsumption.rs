//! Meta-subsumption, the paper's Definition 6.

use smallvec::SmallVec;

use super::{Arg, Goal, Literal, Rule, SHORT_RULE, Symbol};

/// The most literal matches that one test may try before it answers "does not subsume". The test is
/// exponential at worst.
const MAX_CHOICES: usize = 2_000;

/// Variables, by number, with their values.
type Pairs<T> = SmallVec<[(u16, T); 8]>;

/// A meta/substitution: what each variable of the more general rule stands for.
#[derive(Clone, Default)]
struct Substitution {
    symbols: Pairs<Symbol>,
    args: Pairs<Arg>,
}

impl Rule {
    /// Whether some meta/substitution makes this rule a subset of `other`. More literals under a
    /// quantifier need not say more, so a quantified part has to be matched whole.
    pub(crate) fn subsumes(&self, other: &Rule) -> bool {
        if self.has_quantifier() {
            return self.matched_by_parts(other).is_some();
        } else if other.has_quantifier() {
            return self.subsumes(&other.unquantified());
        }
        let Some(start) = Substitution::default().extended(&self.head, &other.head) else {
            return false;
        };
        let mut choices_left = MAX_CHOICES;
        start.embeds(self.body.iter().collect(), &other.body, &mut choices_left)
    }

    /// The sets of `clause`'s body literals, by index, that make an instance of this metarule with
    /// its head. In an instance, distinct universal variables stay distinct variables.
    pub(crate) fn instances_within(&self, clause: &Rule) -> Vec<Vec<usize>> {
        if self.length() > SHORT_RULE || self.has_quantifier() {
            return self.matched_by_parts(clause).into_iter().collect();
        }
        let start = Substitution::default().extended(&self.head, &clause.head);
        let own: Vec<usize> = (0..self.body.len()).collect();
        // Part of what lies under a quantifier says nothing by itself.
        let plain = |goal| if let Goal::Literal(place) = goal { Some(place) } else { None };
        let others: Vec<usize> = clause.goals().into_iter().filter_map(plain).collect();
        let mut found = Vec::new();
        for (_, used) in
            start.into_iter().flat_map(|start| start.matches(self, &own, clause, &others))
        {
            if !found.contains(&used) {
                found.push(used);
            }
        }
        found
    }

    /// Whether `clause` is an instance of this metarule, with nothing more.
    pub(crate) fn has_instance(&self, clause: &Rule) -> bool {
        self.length() == clause.length() && !self.instances_within(clause).is_empty()
    }

    /// The literals of some whole parts of `clause` that are an instance of this metarule. Each part
    /// takes the first that fits it, and those with fixed symbols or constants choose first.
    fn matched_by_parts(&self, clause: &Rule) -> Option<Vec<usize>> {
        let mut substitution = Substitution::default().extended(&self.head, &clause.head)?;
        let (mut own, mut others, mut used) = (self.parts(), clause.parts(), Vec::new());
        let fixed = |&place: &usize| {
            let literal = &self.body[place];
            usize::from(literal.functor().is_some())
                + literal.args.iter().filter(|arg| arg.variable().is_none()).count()
        };
        own.sort_by_cached_key(|part| std::cmp::Reverse(part.iter().map(fixed).sum::<usize>()));
        for part in own {
            let of_its_length =
                others.iter().enumerate().filter(|(_, other)| other.len() == part.len());
            let (taken, (longer, places)) = of_its_length
                .filter_map(|(at, other)| {
                    Some((at, substitution.clone().matches(self, &part, clause, other).next()?))
                })
                .next()?;
            others.remove(taken);
            substitution = longer;
            used.extend(places);
        }
        used.sort_unstable();
        Some(used)
    }
}

impl Substitution {
    /// The ways to extend this substitution so that the literals of `rule` at the places `own` become
    /// distinct literals of `clause` from among `others`, each with the places that it uses.
    fn matches(
        self,
        rule: &Rule,
        own: &[usize],
        clause: &Rule,
        others: &[usize],
    ) -> impl Iterator<Item = (Substitution, Vec<usize>)> {
        let (mut pending, mut choices_left) = (vec![(self, Vec::new())], MAX_CHOICES);
        std::iter::from_fn(move || {
            while let Some((substitution, mut used)) = pending.pop().filter(|_| choices_left > 0) {
                if !substitution.only_renames(rule) {
                    continue;
                }
                choices_left -= 1;
                let Some(&next) = own.get(used.len()) else {
                    used.sort_unstable();
                    return Some((substitution, used));
                };
                for &place in others.iter().filter(|place| !used.contains(*place)) {
                    let longer = substitution.extended(&rule.body[next], &clause.body[place]);
                    pending.extend(longer.map(|longer| (longer, [&used[..], &[place]].concat())));
                }
            }
            None
        })
    }

    /// Whether each universal variable of `rule` that has a value stands for a variable of its own.
    fn only_renames(&self, rule: &Rule) -> bool {
        self.args.iter().enumerate().all(|(index, &(variable, value))| {
            value.variable().is_some() && self.args[..index].iter().all(|pair| pair.1 != value)
                || rule.uses(Arg::Universal(variable)) == 0
        })
    }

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
        fn bind<T: Copy + PartialEq>(pairs: &mut Pairs<T>, variable: u16, value: T) -> bool {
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
        // Any variable of a part tells which part is meant.
        let skipped = general.quantifier().is_some_and(|quantifier| !quantifier.reads_values());
        for pair in general.args.iter().zip(&specific.args).skip(skipped.into()) {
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
