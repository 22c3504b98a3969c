//! The loop against brute force: on small random problems it finds the least cost, however it is
//! run.

use proptest::prelude::*;
use rustc_hash::FxHashMap;

use super::{Case, case};
use crate::engine::Cancel;
use crate::learn::cost::Cost;
use crate::learn::language::Linkage;
use crate::learn::star::Star;
use crate::learn::star::unlabelled::Unlabelled;
use crate::learn::{Counts, Extent, Unobserved, run};
use crate::logic::{Arg, Literal, Rule, Sign, Symbol, atom};
use crate::problem::Pruning;
use crate::testing::seeded;

/// The constants are the numbers below this, so a set of pairs of them fits in sixteen bits.
const CONSTANTS: usize = 4;
const VARIABLES: usize = 4;

/// The background's `e/2`, `f/2` and `u/1`, and the labels of `p/2`, each as a set of pairs. `u/1`
/// uses the diagonal.
#[derive(Clone, Debug)]
struct World {
    relations: [u16; 3],
    positives: u16,
    negatives: u16,
}

/// The language that is searched: up to three plain literals, or else up to two that may have a
/// constant, a negation or `\==`.
#[derive(Clone, Copy, PartialEq, Debug)]
enum Bodies {
    Definite,
    Widened,
}

/// A literal. Its relation is an index into [`World::relations`], and an argument from `VARIABLES` up
/// is a constant.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Atom {
    sign: Sign,
    relation: usize,
    args: [usize; 2],
}

impl Bodies {
    fn longest(self) -> usize {
        if self == Bodies::Definite { 3 } else { 2 }
    }

    fn atoms(self) -> Vec<Atom> {
        let terms = if self == Bodies::Definite { VARIABLES } else { VARIABLES + CONSTANTS };
        let mut atoms = Vec::new();
        for args in (0..terms * terms).map(|pair| [pair / terms, pair % terms]) {
            let variables = args.iter().filter(|&&arg| arg < VARIABLES).count();
            for relation in 0..if args[0] == args[1] { 3 } else { 2 } {
                atoms.extend((variables > 0).then_some(Atom { sign: Sign::Call, relation, args }));
                let may_negate = self == Bodies::Widened && variables == 2;
                atoms.extend(may_negate.then_some(Atom { sign: Sign::Negated, relation, args }));
            }
            let differs = self == Bodies::Widened && variables == 2 && args[0] < args[1];
            atoms.extend(differs.then_some(Atom { sign: Sign::Comparison, relation: 0, args }));
        }
        atoms.sort_by_key(|atom| atom.sign);
        atoms
    }
}

fn bit(first: usize, second: usize) -> u16 {
    1 << (first * CONSTANTS + second)
}

fn worlds() -> impl Strategy<Value = World> {
    any::<[u16; 6]>().prop_map(|[a, b, c, d, u, labels]| {
        // Six negatives leave no need for unlabelled atoms.
        let positives = labels & !0x9249 | bit(0, 2);
        let relations = [a & b | bit(0, 1), c & d | bit(2, 1), u & 0x8421 | bit(3, 3)];
        World { relations, positives, negatives: !positives }
    })
}

impl World {
    fn case(&self, bodies: Bodies) -> Case {
        let written = |set: u16, form: &str| -> String {
            let pairs =
                (0..CONSTANTS).flat_map(|first| (0..CONSTANTS).map(move |second| (first, second)));
            let atom = |(first, second): (usize, usize)| {
                form.replace('X', &format!("c{first}")).replace('Y', &format!("c{second}"))
            };
            pairs.filter(|&(first, second)| set & bit(first, second) != 0).map(atom).collect()
        };
        let [e, f, u] = self.relations;
        let examples =
            written(self.positives, "pos(p(X,Y)). ") + &written(self.negatives, "neg(p(X,Y)). ");
        let background = written(e, "e(X,Y). ") + &written(f, "f(X,Y). ") + &written(u, "u(X). ");
        let (literals, is_widened) = (bodies.longest() + 1, bodies == Bodies::Widened);
        case(&examples, &background)
            .set(&format!("max_literals={literals} max_variables={VARIABLES}"))
            .set(&format!("constants={is_widened} negation={is_widened}"))
            .set("recursion=false max_invented=0 rival_steps=100000000 search_steps=100000000")
    }

    /// The examples that a clause proves, by trying every value for every variable. Its head is
    /// `p(V0,V{second})`.
    fn proved(&self, second: usize, body: &[Atom]) -> u16 {
        let mut proved = 0;
        for values in 0..CONSTANTS.pow(VARIABLES as u32) {
            let value = |arg: usize| {
                arg.checked_sub(VARIABLES)
                    .unwrap_or_else(|| values / CONSTANTS.pow(arg as u32) % CONSTANTS)
            };
            let holds = |atom: &Atom| {
                let [a, b] = atom.args.map(value);
                match atom.sign {
                    Sign::Comparison => a != b,
                    sign => {
                        (self.relations[atom.relation] & bit(a, b) != 0) == (sign == Sign::Call)
                    }
                }
            };
            if body.iter().all(holds) {
                proved |= bit(value(0), value(second));
            }
        }
        proved
    }

    fn counts(&self, proved: u16) -> Counts {
        let count = |set: u16| (set & proved).count_ones() as usize;
        Counts::labelled(count(self.positives), count(self.negatives))
    }

    /// For each set of examples that some clause proves, the least weight that it takes.
    fn clauses(&self, star: &Star, cost: &Cost, language: Bodies) -> FxHashMap<u16, u64> {
        let (atoms, mut bodies) = (language.atoms(), vec![Vec::<usize>::new()]);
        let mut lightest = FxHashMap::default();
        for length in 0..=language.longest() {
            for (indices, second) in bodies.iter().flat_map(|body| [(body, 0), (body, 1)]) {
                let body: Vec<Atom> = indices.iter().map(|&index| atoms[index]).collect();
                let is_called = |variable: usize| {
                    body.iter().any(|atom| atom.sign == Sign::Call && atom.args.contains(&variable))
                };
                let is_bound =
                    |arg: usize| arg == 0 || arg == second || arg >= VARIABLES || is_called(arg);
                let has_head =
                    star.language.linkage == Linkage::Free || is_called(0) && is_called(second);
                if !has_head || !body.iter().all(|atom| atom.args.into_iter().all(is_bound)) {
                    continue;
                }
                let (proved, clause) = (self.proved(second, &body), clause(star, second, &body));
                let counts = self.counts(proved);
                let has_constant = clause.args().any(|arg| arg.variable().is_none());
                if counts.positives > counts.negatives
                    && (!has_constant || counts.positives > 1)
                    && clause.is_connected()
                {
                    let weight = lightest.entry(proved).or_insert(u64::MAX);
                    *weight = cost.of_clause(&clause).min(*weight);
                }
            }
            let longer = |body: &Vec<usize>| -> Vec<Vec<usize>> {
                let later = body.last().map_or(0, |last| last + 1)..atoms.len();
                later.map(|index| [&body[..], &[index]].concat()).collect()
            };
            bodies =
                bodies.iter().filter(|_| length < language.longest()).flat_map(longer).collect();
        }
        lightest
    }

    /// The least cost of any union of clauses.
    fn least_cost(&self, star: &Star, cost: &Cost, language: Bodies) -> u64 {
        let mut unions = FxHashMap::from_iter([(0u16, 0)]);
        for (proved, weight) in self.clauses(star, cost, language) {
            for (union, total) in unions.clone() {
                let least = unions.entry(union | proved).or_insert(u64::MAX);
                *least = (total + weight).min(*least);
            }
        }
        let allowed = unions
            .into_iter()
            .filter(|(union, _)| !cost.is_strict() || union & self.negatives == 0);
        allowed.map(|(union, weight)| cost.total(weight, self.counts(union))).min().unwrap()
    }
}

fn clause(star: &Star, second: usize, body: &[Atom]) -> Rule {
    let arg = |arg: usize| match arg.checked_sub(VARIABLES) {
        Some(constant) => Arg::Constant(star.terms.atom(&format!("c{constant}"))),
        None => Arg::Universal(arg as u16),
    };
    let literal = |&Atom { sign, relation, args }: &Atom| {
        let (name, arity) = [("e", 2), ("f", 2), ("u", 1)][relation];
        let name = if sign == Sign::Comparison { atom::DISTINCT } else { star.terms.atom(name) };
        Literal {
            sign,
            symbol: Symbol::Fixed(name),
            args: args[..arity].iter().copied().map(arg).collect(),
        }
    };
    let head = Literal::call(Symbol::Fixed(star.terms.atom("p")), [0, second].map(arg)[..].into());
    Rule { head, body: body.iter().map(literal).collect() }
}

/// Calls `work` with B* and the cost of a problem.
fn with_cost<T>(case: &Case, work: impl FnOnce(&Star, &Cost) -> T) -> T {
    let (problem, settings) = case.load();
    let star = Star::new(&problem, &settings, &Cancel::default()).unwrap();
    work(&star, &Cost::new(&star, &Unlabelled::default()))
}

#[test]
fn a_list_that_no_table_has_costs_a_choice_for_each_item() {
    let problem = case("pos(p([1,2,3,4])). pos(p([5,6,7,8])).", "rest([_|T],T).");
    let weights = with_cost(&problem, |star, cost| {
        let call =
            |name, args: &[Arg]| Literal::call(Symbol::Fixed(star.terms.atom(name)), args.into());
        [0, 1, 2, 3].map(|length| {
            let list = star.terms.list(&vec![star.terms.int(1); length], atom::NIL);
            let body = [call("rest", &[Arg::Universal(0), Arg::Constant(list)])];
            cost.in_bits(cost.of_body(&call("p", &[Arg::Universal(0)]), &body) as f64)
        })
    });
    // Each item is one of eight, which is three bits.
    assert!(weights.windows(2).all(|pair| pair[1] - pair[0] >= 3.0), "{weights:?}");
}

/// The cost of what the loop learns, and the steps that it takes.
fn learned_cost(case: &Case, unpruned: Option<Pruning>) -> (u64, u64) {
    with_cost(case, |star, cost| {
        let mut settings = star.settings.clone();
        settings.unpruned = unpruned;
        let learned =
            run(star.problem, &settings, Extent::Program, &Cancel::default(), &Unobserved);
        let proved =
            Counts::labelled(learned.score.true_positives(), learned.score.false_positives());
        (cost.total(cost.of_clauses(&learned.program, false), proved), learned.steps)
    })
}

fn reductions() -> impl Strategy<Value = &'static str> {
    prop::sample::select(&["reduction=auto", "reduction=cover", "reduction=mdl"][..])
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn the_loop_finds_the_least_cost_on_any_threads_and_with_any_pruning_off(world in worlds(), reduction in reductions()) {
        let case = world.case(Bodies::Definite).set(reduction);
        let least = with_cost(&case, |star, cost| world.least_cost(star, cost, Bodies::Definite));
        let (alone, steps) = learned_cost(&case.set("threads=1"), None);
        prop_assert_eq!(alone, least, "{:?}", case);
        prop_assert_eq!(learned_cost(&case.set("threads=3"), None), (least, steps));
        for pruning in [Pruning::Bound, Pruning::Dominance, Pruning::Equivalence] {
            prop_assert_eq!(learned_cost(&case, Some(pruning)).0, least, "{:?} {:?}", pruning, case);
        }
    }

    /// The loop also has constants in heads and in negations, and `_` in negations, so it may do
    /// better than these clauses can.
    #[test]
    fn no_program_with_constants_and_negation_is_cheaper(world in worlds(), reduction in reductions()) {
        let case = world.case(Bodies::Widened).set(reduction);
        let least = with_cost(&case, |star, cost| world.least_cost(star, cost, Bodies::Widened));
        let learned = learned_cost(&case, None).0;
        prop_assert!(learned <= least, "{} against {} for {:?}", learned, least, case);
    }
}

#[test]
fn each_pruning_saves_steps() {
    let world = World { relations: [0x1842, 0x2314, 0x8021], positives: 0x4186, negatives: 0x9a61 };
    let case = world.case(Bodies::Definite).set("reduction=cover");
    let pruned = learned_cost(&case, None);
    for pruning in [Pruning::Bound, Pruning::Dominance, Pruning::Equivalence] {
        let unpruned = learned_cost(&case, Some(pruning));
        assert!(
            unpruned.0 == pruned.0 && unpruned.1 > pruned.1,
            "{pruning:?}: {unpruned:?} against {pruned:?}"
        );
    }
}
