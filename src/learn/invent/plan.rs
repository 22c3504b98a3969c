//! Plans: a target that leads from one state to another by a long chain of background steps.
//!
//! Each clause that the prover adds costs it some twenty times more. This finds the shortest routes first, and then
//! the fewest instances of Chain that spell one, by giving a name to the pair of steps that shortens it most.

use rustc_hash::FxHashMap;

use super::prover::End;
use super::search::Search;
use crate::logic::{Arg, Functor, Literal, Rule, Symbol, Term};

/// Sets of named pairs that are kept at each size.
const BEAM: usize = 24;
/// Steps that calling one predicate on a state counts as.
const CALL: u64 = 10;

/// Moves between states, which are numbered by their distance from the start. In rising order.
type Moves = Vec<(u32, u32)>;

/// The moves that lie on a shortest route, for each predicate. The goal is the last state.
struct Routes {
    actions: Vec<(Term, Moves)>,
    states: usize,
}

/// Pairs of steps, each an action or an earlier pair, with their moves.
#[derive(Clone, Default)]
struct Pairs(Vec<([usize; 2], Moves)>);

impl Routes {
    fn steps<'a>(&'a self, pairs: &'a Pairs) -> Vec<&'a Moves> {
        self.actions.iter().map(|action| &action.1).chain(pairs.0.iter().map(|pair| &pair.1)).collect()
    }

    /// The fewest steps from the start to the goal.
    fn length(&self, pairs: &Pairs) -> u32 {
        let mut moves: Moves = self.steps(pairs).into_iter().flatten().copied().collect();
        moves.sort_unstable();
        let mut lengths = vec![u32::MAX / 2; self.states];
        lengths[0] = 0;
        moves
            .into_iter()
            .for_each(|(from, to)| lengths[to as usize] = lengths[to as usize].min(lengths[from as usize] + 1));
        lengths[self.states - 1]
    }
}

fn composed(first: &Moves, second: &Moves) -> Moves {
    let after = |state: u32| {
        second[second.partition_point(|next| next.0 < state)..].iter().take_while(move |next| next.0 == state)
    };
    let mut moves: Moves = first.iter().flat_map(|&(from, via)| after(via).map(move |next| (from, next.1))).collect();
    moves.sort_unstable();
    moves.dedup();
    moves
}

fn chain([head, first, second]: [Symbol; 3]) -> Rule {
    let literal =
        |symbol: Symbol, args: [u8; 2]| Literal { symbol, args: args.map(Arg::Universal).into_iter().collect() };
    Rule { head: literal(head, [0, 1]), body: vec![literal(first, [0, 2]), literal(second, [2, 1])] }
}

impl Search<'_, '_, '_> {
    /// Offers programs for the simplest example.
    pub(super) fn plan(&mut self) -> Result<(), End> {
        let (star, settings) = (self.star, self.star.settings);
        let wanted = chain([0, 1, 2].map(Symbol::Variable)).canonical(star.terms);
        let metarule = self
            .context
            .metarules
            .iter()
            .position(|used| used.rule.canonical(star.terms) == wanted && used.constraint.is_none());
        let example = self
            .order
            .first()
            .map(|&index| star.problem.examples.positives[index])
            .filter(|example| example.is_ground());
        let (Some(metarule), Some(example)) = (metarule, example) else { return Ok(()) };
        let [start, goal] = star.terms.args(example)[..] else { return Ok(()) };
        let Some(routes) = self.routes(start, goal)? else { return Ok(()) };
        let mut beam = vec![Pairs::default()];
        for _ in 0..settings.clause_limit.0.min(settings.max_invented.saturating_add(1)) {
            let mut longer: Vec<(u32, Pairs)> = Vec::new();
            for pairs in &beam {
                longer.extend(self.with_another_pair(&routes, pairs)?);
            }
            longer.sort_by_key(|(length, _)| *length);
            if longer.first().is_some_and(|(length, _)| *length == 1) {
                for (_, pairs) in longer.iter().filter(|(length, _)| *length == 1).take(BEAM) {
                    let clauses = self.clauses(&routes, pairs, example);
                    self.offer(Vec::new(), clauses, metarule, example)?;
                }
                break;
            }
            beam = longer.into_iter().take(BEAM).map(|(_, pairs)| pairs).collect();
        }
        Ok(())
    }

    /// Breadth first from `start`, and then back from `goal`. None unless it takes two steps or more.
    fn routes(&self, start: Term, goal: Term) -> Result<Option<Routes>, End> {
        let (star, terms) = (self.star, self.star.terms);
        let (mut states, mut numbers) = (vec![(start, 0)], FxHashMap::from_iter([(start, 0u32)]));
        let (mut moves, mut atoms, mut next) = (Vec::new(), Vec::new(), 0);
        while let Some(&(state, distance)) = states
            .get(next)
            .filter(|(_, distance)| numbers.get(&goal).is_none_or(|&at| *distance < states[at as usize].1))
        {
            star.matching(&[state, Term::FREE], &mut atoms)?;
            self.context.spend(CALL * star.problem.body.len() as u64 + atoms.len() as u64);
            self.context.step()?;
            for atom in atoms
                .drain(..)
                .filter(|&atom| terms.functor(atom).is_some_and(|functor| !star.leads_to_target(functor)))
            {
                let reached = *numbers.entry(terms.arg(atom, 1)).or_insert(states.len() as u32);
                states.extend((reached as usize == states.len()).then_some((terms.arg(atom, 1), distance + 1)));
                moves.extend((states[reached as usize].1 == distance + 1).then_some((
                    next as u32,
                    reached,
                    terms.name(atom),
                )));
            }
            next += 1;
        }
        let Some(&end) = numbers.get(&goal).filter(|&&end| states[end as usize].1 > 1) else { return Ok(None) };
        let mut useful = std::collections::BTreeSet::from([end]);
        moves.iter().rev().for_each(|&(from, to, _)| useful.extend(useful.contains(&to).then_some(from)));
        let useful: Vec<u32> = useful.into_iter().collect();
        let mut actions: Vec<(Term, Moves)> = Vec::new();
        for (from, to, name) in moves {
            let [Ok(from), Ok(to)] = [from, to].map(|state| useful.binary_search(&state)) else { continue };
            let position = actions.iter().position(|action| action.0 == name).unwrap_or(actions.len());
            actions.extend((position == actions.len()).then(|| (name, Moves::new())));
            actions[position].1.push((from as u32, to as u32));
        }
        Ok(Some(Routes { actions, states: useful.len() }))
    }

    /// Each way to name one more pair that shortens the route, with the length it then has.
    fn with_another_pair(&self, routes: &Routes, pairs: &Pairs) -> Result<Vec<(u32, Pairs)>, End> {
        let (steps, length, mut longer) = (routes.steps(pairs), routes.length(pairs), Vec::new());
        for pair in (0..steps.len()).flat_map(|first| (0..steps.len()).map(move |second| [first, second])) {
            self.context.step()?;
            let moves = composed(steps[pair[0]], steps[pair[1]]);
            if !moves.is_empty() {
                self.context.spend(steps.iter().map(|moves| moves.len() as u64).sum::<u64>() / 8);
                let more = Pairs(pairs.0.iter().cloned().chain([(pair, moves)]).collect());
                longer.extend(Some((routes.length(&more), more)).filter(|(shorter, _)| *shorter < length));
            }
        }
        Ok(longer)
    }

    /// The last pair is the target, and each that it uses is an invented predicate.
    fn clauses(&self, routes: &Routes, pairs: &Pairs, example: Term) -> Vec<Rule> {
        let mut names: Vec<Option<Term>> = routes.actions.iter().map(|action| Some(action.0)).collect();
        names.extend(pairs.0[1..].iter().map(|_| None).chain([Some(self.star.terms.name(example))]));
        let (mut clauses, mut invented) = (Vec::new(), Vec::<Functor>::new());
        for (index, (parts, _)) in pairs.0.iter().enumerate().rev() {
            let Some(head) = names[routes.actions.len() + index] else { continue };
            let [first, second] = parts.map(|part| {
                *names[part].get_or_insert_with(|| {
                    let name = self.context.new_name(example, &invented);
                    invented.push(Functor::new(name, 2));
                    name
                })
            });
            clauses.push(chain([head, first, second].map(Symbol::Fixed)));
        }
        clauses
    }
}
