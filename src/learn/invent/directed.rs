//! Long recursive clauses, for a target whose directions are declared.
//!
//! Directions say how a clause runs, so its literals can be listed in that order, and a start that fails on the
//! examples, or that never comes to an end, is dropped with all its continuations. Each recursive clause is then
//! tried with each short base case, the smallest pairs first.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::prover::End;
use super::search::{STEPS_EACH, Search};
use super::size;
use crate::learn::star::Star;
use crate::logic::{Arg, Functor, Literal, Rule, Symbol, Term, Tuple};
use crate::problem::Flow;

/// The most body literals of a base case, and after a recursive call.
const LONGEST_BASE: usize = 3;
const LONGEST_END: usize = 2;
/// Unproved examples, one of which must get through the start of a recursive clause.
const SEEDS: usize = 3;
/// Once a pair helps, pairs of up to this many more literals are tried for a better one.
const SLACK: usize = 2;
/// Steps that making one clause counts as.
const CLAUSE: u64 = 12;

/// A clause whose body so far runs from left to right.
#[derive(Clone)]
struct Start {
    clause: Rule,
    /// A bit for each variable that has a value, and for each that gets it from the recursive call.
    bound: u64,
    late: u64,
    /// The place of the recursive call in the body.
    recursion: Option<usize>,
}

/// The clauses of one kind, by the length of their bodies, listed as far as they are needed.
struct Levels {
    is_recursive: bool,
    starts: Vec<Start>,
    complete: Vec<Vec<Rule>>,
}

fn inputs(star: &Star, functor: Functor) -> impl Iterator<Item = usize> {
    (0..functor.arity as usize).filter(move |&position| match star.problem.modes.of(functor, position).flow {
        Flow::Either => position == 0,
        flow => flow == Flow::In,
    })
}

fn bits(args: impl IntoIterator<Item = Arg>) -> u64 {
    args.into_iter().filter_map(Arg::variable).fold(0, |bits, variable| bits | 1 << variable)
}

impl Start {
    fn new(star: &Star, target: Functor) -> Start {
        let head =
            Literal { symbol: Symbol::Fixed(target.name), args: (0..target.arity as u8).map(Arg::Universal).collect() };
        Start {
            bound: bits(inputs(star, target).map(|at| head.args[at])),
            clause: Rule { head, body: Vec::new() },
            late: 0,
            recursion: None,
        }
    }

    /// Each well-typed way to call `functor` next, with no variable twice in the call.
    fn extended(&self, star: &Star, functor: Functor) -> Vec<Start> {
        let (given, known) =
            (inputs(star, functor).collect::<SmallVec<[usize; 4]>>(), self.clause.unbound().len() as u8);
        let most = star.settings.max_variables.map_or(32, |most| most.0.min(32)) as u8;
        let mut ways = vec![(SmallVec::<[Arg; 3]>::new(), known)];
        for position in 0..functor.arity as usize {
            let is_input = given.contains(&position);
            let longer = |(args, fresh): (SmallVec<[Arg; 3]>, u8)| {
                let old = (0..known).filter(|&variable| !is_input || self.bound >> variable & 1 == 1);
                let variables = old
                    .chain((!is_input && fresh < most).then_some(fresh))
                    .filter(|&variable| !args.contains(&Arg::Universal(variable)));
                variables
                    .map(|variable| {
                        (args.iter().copied().chain([Arg::Universal(variable)]).collect(), fresh.max(variable + 1))
                    })
                    .collect::<Vec<_>>()
            };
            ways = ways.into_iter().flat_map(longer).take(1 << 12).collect();
        }
        let start = |(args, _): (SmallVec<[Arg; 3]>, u8)| {
            let (literal, mut longer) = (Literal { symbol: Symbol::Fixed(functor.name), args }, self.clone());
            let mentioned = bits(literal.args.iter().copied());
            // A literal that does not need the recursive call's result is listed before that call.
            if self.clause.body.contains(&literal) || self.recursion.is_some() && mentioned & self.late == 0 {
                return None;
            }
            longer.recursion = self.recursion.or(star.is_target(functor).then_some(self.clause.body.len()));
            longer.late |= if longer.recursion.is_some() { mentioned & !self.bound } else { 0 };
            longer.bound |= mentioned;
            longer.clause.body.push(literal);
            star.problem.modes.is_well_typed(&longer.clause).then_some(longer)
        };
        ways.into_iter().filter_map(start).collect()
    }

    /// Whether the body up to the recursive call holds of a seed, and whether the calls that follow from it end.
    /// Also gives the steps that took.
    fn is_viable(&self, star: &Star, target: Functor, seeds: &[Term]) -> Result<(bool, u64), crate::engine::Stop> {
        let (terms, body) = (star.terms, &self.clause.body);
        if self.recursion.is_some_and(|at| at + 1 < body.len()) {
            return Ok((true, 0));
        }
        let next =
            self.recursion.iter().flat_map(|&at| inputs(star, target).map(move |position| body[at].args[position]));
        let head = Literal {
            symbol: Symbol::Fixed(terms.atom("$step")),
            args: self.clause.head.args.iter().copied().chain(next).collect(),
        };
        let (step, functor) = (
            Rule { head, body: body[..self.recursion.unwrap_or(body.len())].to_vec() },
            Functor::new(terms.atom("$step"), 0),
        );
        let functor = Functor { arity: step.head.args.len() as u32, ..functor };
        star.running(vec![&step], |model| {
            for &seed in seeds {
                let (mut calls, mut seen, limit) =
                    (vec![terms.args(seed)], FxHashSet::default(), model.steps + STEPS_EACH + size(terms, seed) as u64);
                let mut is_viable = false;
                while let Some(mut call) = calls.pop() {
                    call.resize(functor.arity as usize, Term::FREE);
                    let Some(answers) = model.open_answers(functor, &call, limit)? else {
                        return Ok((false, model.steps));
                    };
                    for answer in answers {
                        let mut next: Tuple = Tuple::from_elem(Term::FREE, target.arity as usize);
                        inputs(star, target)
                            .zip(&answer[target.arity as usize..])
                            .for_each(|(position, &term)| next[position] = term);
                        is_viable |= self.recursion.is_none() || inputs(star, target).any(|at| next[at] != call[at]);
                        calls.extend((self.recursion.is_some() && seen.insert(next.clone())).then_some(next));
                    }
                }
                if is_viable {
                    return Ok((true, model.steps));
                }
            }
            Ok((false, model.steps))
        })
    }
}

impl Search<'_, '_, '_> {
    /// Adds a recursive clause, a base case or both to the program, for as long as that proves more.
    pub(super) fn directed(&mut self) -> Result<(), End> {
        let (star, positives) = (self.star, &self.star.problem.examples.positives);
        let Some(longest) = star.settings.max_literals.filter(|_| star.settings.recursion).map(|most| most.0 - 1)
        else {
            return Ok(());
        };
        let mut current = self.empty.clone();
        while let Some(&first) = self.order.iter().find(|&&index| !current.proved[index]) {
            let Some(target) =
                star.terms.functor(positives[first]).filter(|&target| star.problem.modes.has_input(target))
            else {
                break;
            };
            let unproved = self.order.iter().filter(|&&index| !current.proved[index]).map(|&index| positives[index]);
            let seeds: Vec<Term> = unproved
                .filter(|&atom| atom.is_ground() && star.terms.functor(atom) == Some(target))
                .take(SEEDS)
                .collect();
            let [mut bases, mut recursions] = [false, true].map(|is_recursive| Levels {
                is_recursive,
                starts: vec![Start::new(star, target)],
                complete: vec![Vec::new()],
            });
            let (mut best, mut largest, mut total) = (current.clone(), longest + LONGEST_BASE, 1);
            while total <= largest && !self.is_unbeatable(&current.draft.clauses, total) {
                for base in (0..=total.min(LONGEST_BASE).min(longest)).filter(|base| total - base <= longest) {
                    self.list(&mut bases, base, longest.min(LONGEST_BASE), target, &seeds)?;
                    self.list(&mut recursions, total - base, longest, target, &seeds)?;
                    for added in
                        self.pairs(&current.draft.clauses, [&bases, &recursions], [base, total - base], &seeds)?
                    {
                        let fewest = best.proved.count_ones(..).max(current.proved.count_ones(..) + 1);
                        if self
                            .proved_by(&[&current.draft.clauses[..], &added].concat())?
                            .is_some_and(|proved| proved.count_ones(..) >= fewest)
                            && let Some(longer) = self
                                .offer(current.draft.added.clone(), added, usize::MAX, seeds[0])?
                                .filter(|longer| longer.merit > best.merit)
                        {
                            (best, largest) = (longer, largest.min(total + SLACK));
                        }
                    }
                }
                total += 1;
            }
            if best.merit <= current.merit {
                break;
            }
            current = best;
        }
        Ok(())
    }

    /// Whether the best program is complete, and no larger than `clauses` would be with a pair of `total` body literals.
    fn is_unbeatable(&self, clauses: &[Rule], total: usize) -> bool {
        let literals = |clauses: &[Rule]| clauses.iter().map(|clause| clause.body.len()).sum::<usize>();
        self.is_complete() && literals(&self.best.draft.clauses) < literals(clauses) + total
    }

    /// Lists the clauses with bodies of up to `length` literals.
    fn list(
        &self,
        levels: &mut Levels,
        length: usize,
        longest: usize,
        target: Functor,
        seeds: &[Term],
    ) -> Result<(), End> {
        let star = self.star;
        let widest = star.arities().last().unwrap_or(0);
        while levels.complete.len() <= length {
            let (mut seen, mut starts, left) = (FxHashSet::default(), Vec::new(), longest - levels.complete.len());
            for start in &levels.starts {
                let may_go_on = start.recursion.is_none_or(|at| start.clause.body.len() - at <= LONGEST_END);
                let background =
                    star.problem.body.iter().copied().filter(|&functor| may_go_on && !star.leads_to_target(functor));
                for longer in background
                    .chain((levels.is_recursive && start.recursion.is_none()).then_some(target))
                    .flat_map(|functor| start.extended(star, functor))
                {
                    self.context.spend(CLAUSE);
                    self.context.step()?;
                    let left =
                        longer.recursion.map_or(left, |at| left.min(LONGEST_END + at + 1 - longer.clause.body.len()));
                    starts.extend(
                        (longer.clause.loose().count() <= left * widest
                            && seen.insert(longer.clause.canonical(star.terms)))
                        .then_some(longer),
                    );
                }
            }
            if levels.is_recursive {
                let verdicts = star.in_parallel(&starts, |start| start.is_viable(star, target, seeds))?;
                self.context.spend(verdicts.iter().map(|verdict| verdict.1 + CLAUSE).sum());
                starts =
                    starts.into_iter().zip(verdicts).filter(|(_, verdict)| verdict.0).map(|(start, _)| start).collect();
            }
            let mut complete = Vec::new();
            for Start { clause, .. } in starts
                .iter()
                .filter(|start| start.recursion.is_some() == levels.is_recursive && start.clause.is_fully_connected())
            {
                if self.context.given.allows(star, clause)?
                    && (levels.is_recursive || self.proved_by(std::slice::from_ref(clause))?.is_some())
                {
                    complete.push(clause.clone());
                }
            }
            levels.starts = starts;
            levels.complete.push(complete);
        }
        Ok(())
    }

    /// The additions to `program`, with bodies of these lengths, that prove the first seed. A length of zero is no clause.
    fn pairs(
        &self,
        program: &[Rule],
        levels: [&Levels; 2],
        lengths: [usize; 2],
        seeds: &[Term],
    ) -> Result<Vec<Vec<Rule>>, End> {
        let choices = |kind: usize| -> Vec<&[Rule]> {
            if lengths[kind] == 0 { vec![&[]] } else { levels[kind].complete[lengths[kind]].chunks(1).collect() }
        };
        let (star, bases, recursions, mut pairs) = (self.star, choices(0), choices(1), Vec::new());
        let Some(&seed) = seeds.first().filter(|_| !bases.is_empty()) else { return Ok(pairs) };
        let limit = STEPS_EACH + 8 * size(star.terms, seed) as u64;
        let try_with = |recursion: &&[Rule]| {
            let (mut steps, mut found) = (0, Vec::new());
            // Halving the bases finds the few that work for little more than the cost of all at once.
            let mut groups = vec![&bases[..]];
            while let Some(group) = groups.pop() {
                let clauses = program.iter().chain(group.iter().copied().flatten()).chain(*recursion).collect();
                let may_hold = star.running(clauses, |model| {
                    let is_decided = model.decide([seed], limit * group.len() as u64)?;
                    steps += model.steps + CLAUSE;
                    Ok::<_, crate::engine::Stop>(model.holds(seed) || !is_decided && group.len() > 1)
                })?;
                match group {
                    [base] => found.extend(may_hold.then(|| [*base, *recursion].concat())),
                    _ => groups.extend(group.chunks(group.len().div_ceil(2)).rev().filter(|_| may_hold)),
                }
            }
            Ok((found, steps))
        };
        for round in recursions.chunks(256) {
            for (found, steps) in star.in_parallel(round, try_with)? {
                self.context.spend(steps);
                pairs.extend(found);
            }
            self.context.step()?;
        }
        Ok(pairs)
    }
}
