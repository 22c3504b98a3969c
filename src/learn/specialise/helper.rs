//! A helper that several targets share. Some literals of one clause become an invented predicate,
//! and each clause that has the same calls is folded:
//!
//! ```text
//! aunt(A,B) :- female(A), aunt_1(A,B).
//! cousin(A,B) :- parent(C,A), aunt_1(C,B).
//! aunt_1(A,B) :- parent(C,A), parent(C,D), A \== D, parent(D,B).
//! ```
//!
//! A clause need not have the helper's tests to be folded. So it can gain a test that only another
//! target's examples call for. The folded program is run, and the cost decides.

use super::{Proposer, ProposerStatus, Workspace};
use crate::engine::Stop;
use crate::logic::{Arg, Literal, Rule, SHORT_RULE, Symbol, atom, keep_distinct};

/// The proposer that folds the pool's cheapest choice, whenever there is a new one.
#[derive(Default)]
pub(crate) struct SharedHelper {
    /// The choice that was folded last.
    folded: Vec<Rule>,
}

/// What each variable of a helper stands for in a clause, as far as that is known.
type Matching = Vec<Option<Arg>>;

impl<'a, 'p> Proposer<'a, 'p> for SharedHelper {
    fn propose(&mut self, work: &mut Workspace<'a, 'p>, _: u64) -> Result<ProposerStatus, Stop> {
        let (tester, choice) = (work.tester, &work.pool.cheapest);
        let is_exact = choice.coverage.positives.is_full() && choice.coverage.negatives.is_clear();
        if is_exact && choice.clauses != self.folded {
            self.folded.clone_from(&choice.clauses);
            let mut programs = lighter_programs(work, &self.folded)?;
            programs.sort_by_cached_key(|program| tester.cost.of_clauses(program, false));
            for clauses in programs {
                if tester.gate.admits_all(&clauses)?
                    && let Some(program) = tester.run(clauses)?.filter(|run| run.is_perfect())
                {
                    work.pool.groups.push(program);
                    break;
                }
            }
        }
        Ok(if work.is_refining { ProposerStatus::HasMore } else { ProposerStatus::GaveUp })
    }
}

/// The foldings of `program` in which two targets call the helper, and that weigh less than the
/// best program costs.
fn lighter_programs(work: &Workspace, program: &[Rule]) -> Result<Vec<Vec<Rule>>, Stop> {
    let (star, tester, mut programs) = (work.star, work.tester, Vec::new());
    let may_fold = |clause: &&Rule| clause.length() <= SHORT_RULE && !clause.has_quantifier();
    for source in program.iter().filter(may_fold) {
        let Symbol::Fixed(target) = source.head.symbol else { continue };
        let name = Symbol::Fixed(star.invented_name(target, |_| false));
        for helper in (1..1 << source.body.len()).filter_map(|chosen| helper(source, chosen, name))
        {
            star.cancel.check()?;
            tester.spend(program.len() as u64);
            let (mut clauses, mut callers) = (program.to_vec(), Vec::new());
            for clause in clauses.iter_mut().filter(|clause| may_fold(&&**clause)) {
                if let Some(shorter) =
                    folded(clause, &helper, &vec![None; helper.unbound().len()], &[])
                {
                    callers.push(clause.head.functor());
                    *clause = shorter;
                }
            }
            keep_distinct(&mut callers);
            clauses.push(helper);
            if callers.len() > 1 && tester.cost.of_clauses(&clauses, false) < work.best.total {
                programs.push(clauses);
            }
        }
    }
    Ok(programs)
}

/// The clause that defines `name` by the `chosen` literals of `source`, which are given as bits.
/// Its arguments are the variables that those share with the rest. `None` unless it has two calls
/// or more, hides a variable, and binds all that it tests.
fn helper(source: &Rule, chosen: usize, name: Symbol) -> Option<Rule> {
    let (inside, outside): (Vec<usize>, Vec<usize>) =
        (0..source.body.len()).partition(|place| chosen >> place & 1 == 1);
    let literals = inside.iter().map(|&place| source.body[place].clone());
    let (calls, tests): (Vec<Literal>, Vec<Literal>) = literals.partition(Literal::is_call);
    let mut bound: Vec<Arg> = calls.iter().flat_map(variables).collect();
    bound.sort_by_key(|arg| arg.variable());
    bound.dedup();
    let is_shared = |arg: &Arg| {
        source.head.args.contains(arg)
            || outside.iter().any(|&at| source.body[at].args.contains(arg))
    };
    let head = Literal::call(name, bound.iter().copied().filter(is_shared).collect());
    let is_useful = calls.len() > 1
        && (1..bound.len()).contains(&head.args.len())
        && tests.iter().flat_map(variables).all(|arg| bound.contains(&arg));
    let mut clause = Rule { head, body: calls };
    let is_linked = clause.parts().len() == 1;
    clause.body.extend(tests);
    (is_useful && is_linked).then(|| clause.reordered(0..clause.body.len()))
}

fn variables(literal: &Literal) -> impl Iterator<Item = Arg> {
    literal.args.iter().copied().filter(|arg| arg.variable().is_some())
}

/// `clause` with a call of `helper` in place of the helper's literals, if it has all their calls.
/// The first of those calls have been matched with the literals at the places `taken`.
fn folded(clause: &Rule, helper: &Rule, matching: &Matching, taken: &[usize]) -> Option<Rule> {
    let Some(call) = helper.body.get(taken.len()).filter(|literal| literal.is_call()) else {
        return replaced(clause, helper, matching, taken);
    };
    (0..clause.body.len()).filter(|place| !taken.contains(place)).find_map(|place| {
        let matching = matched(call, &clause.body[place], matching.clone())?;
        folded(clause, helper, &matching, &[taken, &[place]].concat())
    })
}

/// `matching` with what it takes for `general` to be `literal`. Distinct variables stay distinct.
fn matched(general: &Literal, literal: &Literal, mut matching: Matching) -> Option<Matching> {
    if !literal.is_call() || general.functor() != literal.functor() {
        return None;
    }
    for (&own, &arg) in general.args.iter().zip(&literal.args) {
        match own.variable() {
            None if own == arg => {}
            Some(number) if matching[number] == Some(arg) => {}
            Some(number) if matching[number].is_none() && !matching.contains(&Some(arg)) => {
                matching[number] = Some(arg);
            }
            _ => return None,
        }
    }
    Some(matching)
}

/// `clause` with a call of `helper` for the calls at `taken` and for any of its tests. `None` if
/// the rest of the clause needs something that the helper hides.
fn replaced(clause: &Rule, helper: &Rule, matching: &Matching, taken: &[usize]) -> Option<Rule> {
    let instance = helper.map(|literal| {
        literal.map_args(|arg| arg.variable().and_then(|number| matching[number]).unwrap_or(arg))
    });
    let is_inside = |literal: &Literal| {
        let mut mirrored = literal.clone();
        if literal.functor().is_some_and(|test| test.name == atom::DISTINCT) {
            mirrored.args.reverse();
        }
        instance.body.contains(literal) || instance.body.contains(&mirrored)
    };
    let first = *taken.iter().min()?;
    let mut body = clause.body[..first].to_vec();
    body.push(instance.head.clone());
    body.extend(clause.body[first..].iter().filter(|literal| !is_inside(literal)).cloned());
    let shorter = Rule { head: clause.head.clone(), body };
    let is_hidden = |arg: &&Arg| !instance.head.args.contains(arg);
    let mut hidden = matching.iter().flatten().filter(is_hidden);
    hidden
        .all(|&arg| arg.variable().is_some() && shorter.uses(arg) == 0)
        .then(|| shorter.reordered(0..shorter.body.len()))
}
