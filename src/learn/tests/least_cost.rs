//! The loop against brute force: on small random problems it finds the least cost, however it is
//! run.

use proptest::prelude::*;
use rustc_hash::FxHashMap;

use super::{Case, case};
use crate::engine::Cancel;
use crate::learn::language::{Language, Linkage};
use crate::learn::{Goal, Unobserved, run};
use crate::logic::Rule;
use crate::problem::Pruning;
use crate::testing::seeded;

/// The constants are the numbers below this, so a set of pairs of them fits in sixteen bits.
const CONSTANTS: usize = 4;
const BODY_LITERALS: usize = 3;
const VARIABLES: usize = 4;

/// The background's `e/2`, `f/2` and `u/1`, and the labels of `p/2`, each as a set of pairs. `u/1`
/// uses the diagonal.
#[derive(Clone, Debug)]
struct World {
    relations: [u16; 3],
    positives: u16,
    negatives: u16,
}

/// A relation's place, and two variables.
type Atom = (usize, usize, usize);

fn bit(first: usize, second: usize) -> u16 {
    1 << (first * CONSTANTS + second)
}

fn worlds() -> impl Strategy<Value = World> {
    any::<[u16; 8]>().prop_map(|[a, b, c, d, u, labels, some, more]| World {
        relations: [a & b | bit(0, 1), c & d | bit(2, 1), u & 0x8421 | bit(3, 3)],
        positives: labels & (some | more) & !bit(3, 0) | bit(0, 2),
        negatives: !labels & (some | more) & !bit(0, 2) | bit(3, 0),
    })
}

impl World {
    fn case(&self) -> Case {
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
        let bounds = format!("max_literals={} max_variables={VARIABLES}", BODY_LITERALS + 1);
        case(&examples, &background).set(&bounds).set(
            "recursion=false max_invented=0 constants=false negation=false rival_steps=100000000",
        )
    }

    /// The examples that a clause proves, by trying every value for every variable. Its head is
    /// `p(V0,V{second})`.
    fn proved(&self, second: usize, body: &[Atom]) -> u16 {
        let mut proved = 0;
        for values in 0..CONSTANTS.pow(VARIABLES as u32) {
            let value = |variable: usize| values / CONSTANTS.pow(variable as u32) % CONSTANTS;
            if body
                .iter()
                .all(|&(relation, a, b)| self.relations[relation] & bit(value(a), value(b)) != 0)
            {
                proved |= bit(value(0), value(second));
            }
        }
        proved & (self.positives | self.negatives)
    }

    /// For each set of examples that some clause proves, the fewest literals that it takes.
    fn clauses(&self, has_free_heads: bool) -> FxHashMap<u16, usize> {
        let pairs = (0..VARIABLES).flat_map(|a| (0..VARIABLES).map(move |b| (a, b)));
        let atoms = pairs.flat_map(|(a, b)| {
            (0..if a == b { 3 } else { 2 }).map(move |relation| (relation, a, b))
        });
        let (atoms, mut bodies, mut shortest) =
            (atoms.collect::<Vec<Atom>>(), vec![Vec::new()], FxHashMap::default());
        for literals in 1..=BODY_LITERALS + 1 {
            for (body, second) in bodies.iter().flat_map(|body: &Vec<Atom>| [(body, 0), (body, 1)])
            {
                let is_called = |variable: usize| {
                    body.iter().any(|atom| atom.1 == variable || atom.2 == variable)
                };
                if has_free_heads || is_called(0) && is_called(second) {
                    shortest.entry(self.proved(second, body)).or_insert(literals);
                }
            }
            let longer = |body: &Vec<Atom>| -> Vec<Vec<Atom>> {
                let later = atoms.iter().filter(|atom| body.last().is_none_or(|last| last < atom));
                later.map(|&atom| [&body[..], &[atom]].concat()).collect()
            };
            bodies = bodies.iter().filter(|_| literals <= BODY_LITERALS).flat_map(longer).collect();
        }
        shortest
    }

    /// The least cost of any union of clauses.
    fn least_cost(&self, is_noisy: bool, has_free_heads: bool) -> usize {
        let mut unions = FxHashMap::from_iter([(0u16, 0)]);
        for (proved, literals) in self.clauses(has_free_heads) {
            for (union, total) in unions.clone() {
                let least = unions.entry(union | proved).or_insert(usize::MAX);
                *least = (total + literals).min(*least);
            }
        }
        let count = |set: u16| set.count_ones() as usize;
        let of_union = |(union, literals): (u16, usize)| {
            cost(is_noisy, literals, count(self.positives & !union), count(self.negatives & union))
        };
        unions.into_iter().map(of_union).min().unwrap()
    }
}

fn cost(
    is_noisy: bool,
    literals: usize,
    unproved_positives: usize,
    proved_negatives: usize,
) -> usize {
    let (positive, negative) = if is_noisy { (1, 1) } else { (1_000, 1_000_000) };
    literals + positive * unproved_positives + negative * proved_negatives
}

/// The cost of what the loop learns, and the steps that it takes.
fn learned_cost(case: &Case, is_noisy: bool, unpruned: Option<Pruning>) -> (usize, u64) {
    let (problem, mut settings) = case.set(if is_noisy { "reduction=mdl" } else { "" }).load();
    settings.unpruned = unpruned;
    let learned = run(&problem, &settings, Goal::Program, &Cancel::default(), &Unobserved);
    let literals = learned.program.iter().map(Rule::length).sum();
    let unproved = problem.examples.positives.len() - learned.score.true_positives();
    (cost(is_noisy, literals, unproved, learned.score.false_positives()), learned.steps)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_loop_finds_the_least_cost_on_any_threads_and_with_any_pruning_off(world in worlds(), is_noisy: bool) {
        let case = world.case();
        let (problem, settings) = case.load();
        let least = world.least_cost(is_noisy, Language::new(&problem, &settings, false).linkage == Linkage::Free);
        let (alone, steps) = learned_cost(&case.set("threads=1"), is_noisy, None);
        prop_assert_eq!(alone, least, "{:?}", case);
        prop_assert_eq!(learned_cost(&case.set("threads=3"), is_noisy, None), (least, steps));
        for pruning in [Pruning::Bound, Pruning::Dominance, Pruning::Equivalence] {
            prop_assert_eq!(learned_cost(&case, is_noisy, Some(pruning)).0, least, "{:?} {:?}", pruning, case);
        }
    }
}

#[test]
fn each_pruning_saves_steps() {
    let case =
        World { relations: [0x1842, 0x2314, 0x8021], positives: 0x4186, negatives: 0x9a61 }.case();
    let pruned = learned_cost(&case, false, None);
    for pruning in [Pruning::Bound, Pruning::Dominance, Pruning::Equivalence] {
        let unpruned = learned_cost(&case, false, Some(pruning));
        assert!(
            unpruned.0 == pruned.0 && unpruned.1 > pruned.1,
            "{pruning:?}: {unpruned:?} against {pruned:?}"
        );
    }
}
