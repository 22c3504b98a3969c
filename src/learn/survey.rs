//! Where a run over-generates: the funnel, and how each metarule stands.

use std::time::Instant;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::prune::{entailers, needed, sources, subsumers};
use super::{Learned, Outcome, UsedMetarule};
use crate::engine::Cancel;
use crate::problem::{GRACE, Problem};
use crate::syntax::metarule_text;

/// Why a metarule may not be worth having.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Flag {
    Subsumed,
    Entailed,
    ChanceEquality,
    OneExample,
}

impl Flag {
    pub(crate) const ALL: [Flag; 4] = [Flag::Subsumed, Flag::Entailed, Flag::ChanceEquality, Flag::OneExample];

    pub(crate) fn name(self) -> &'static str {
        ["subsumed", "entailed", "chance equality", "one example"][self as usize]
    }
}

/// What one metarule contributes.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Standing {
    pub(crate) metarule: String,
    pub(crate) name: Option<String>,
    /// Its instances in the Top program.
    pub(crate) clauses: usize,
    /// The positives that they prove in one step, and those of them that no other metarule in use does.
    pub(crate) covers: usize,
    pub(crate) only: usize,
    /// The program's clauses that are its instances.
    pub(crate) used: usize,
    /// Each with its reason.
    pub(crate) flags: Vec<(Flag, String)>,
    pub(crate) dropped: bool,
    pub(crate) pruned: bool,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Survey {
    /// From attempts to the metarules needed, each count with its name.
    pub(crate) funnel: Vec<(u64, &'static str)>,
    pub(crate) top_program: usize,
    pub(crate) program: usize,
    /// The paper's bounds on this problem's metarule language, in words.
    pub(crate) bounds: Vec<String>,
    pub(crate) metarules: Vec<Standing>,
}

impl Survey {
    /// After a stop, of the run or of `cancel`, it flags only the redundant metarules that a moment finds.
    pub(crate) fn new(problem: &Problem, learned: &Learned, cancel: &Cancel) -> Survey {
        let start = Instant::now();
        let may_go_on = || learned.stop.is_none() && cancel.check().is_ok() || start.elapsed() < GRACE / 2;
        let (terms, list) = (problem.terms(), &learned.metarules);
        let subsumed = subsumers(list, &may_go_on);
        let entailed = entailers(list, &subsumed, &may_go_on);
        let label =
            |index: usize| list[index].name.clone().unwrap_or_else(|| list[index].text(problem, &list[index].rule));
        let (mut clauses, mut covers) = (vec![0; list.len()], vec![FxHashSet::<u32>::default(); list.len()]);
        for (candidate, &index) in
            learned.top.iter().flat_map(|candidate| candidate.metarules.iter().map(move |index| (candidate, index)))
        {
            clauses[index] += 1;
            covers[index].extend(candidate.covers.iter());
        }
        let mut rivals = vec![0u32; problem.examples.positives.len()];
        list.iter()
            .zip(&covers)
            .filter(|(used, _)| used.is_in_use())
            .flat_map(|(_, covers)| covers)
            .for_each(|&example| rivals[example as usize] += 1);
        let sources = sources(terms, list, &learned.top, &learned.program);
        let standing = |(index, used): (usize, &UsedMetarule)| {
            let flags = [
                subsumed[index].map(|other| format!("subsumed by {}", label(other))),
                entailed[index].as_ref().filter(|_| subsumed[index].is_none()).map(|others| {
                    format!(
                        "entailed by {}",
                        others.iter().map(|&other| label(other)).collect::<Vec<_>>().join(" and ")
                    )
                }),
                used.split.as_ref().map(|split| {
                    format!(
                        "terms equal by chance: {} is consistent too",
                        metarule_text(terms, problem.operators(), split)
                    )
                }),
                (covers[index].len() == 1 && rivals.len() > 1).then(|| "it covers one example only".to_owned()),
            ];
            Standing {
                metarule: used.text(problem, &used.rule),
                name: used.name.clone(),
                clauses: clauses[index],
                covers: covers[index].len(),
                only: covers[index]
                    .iter()
                    .filter(|&&example| rivals[example as usize] == u32::from(used.is_in_use()))
                    .count(),
                // A longer metarule that gives the clause only by repeating a literal is not used.
                used: sources
                    .iter()
                    .filter(|sources| sources.contains(&index) && list[sources[0]].rule.length() == used.rule.length())
                    .count(),
                flags: Flag::ALL.into_iter().zip(flags).filter_map(|(flag, reason)| Some((flag, reason?))).collect(),
                dropped: used.dropped,
                pruned: used.pruned,
            }
        };
        let (tally, count) = (&learned.tally, |holds: &dyn Fn(usize) -> bool| {
            (0..list.len()).filter(|&index| !list[index].dropped && holds(index)).count() as u64
        });
        let consistent = tally[Outcome::Candidate] + tally[Outcome::Known] + tally[Outcome::New];
        let funnel = vec![
            (tally.total(), "attempts"),
            (consistent + tally[Outcome::ProvesNegative] + tally[Outcome::Stuck], "connected"),
            (consistent, "consistent"),
            // As the paper counts them, in each order of the body.
            (
                list.iter()
                    .map(|used| if used.rule.length() < 7 { used.rule.orders().count() as u64 } else { 1 })
                    .sum(),
                "metarules",
            ),
            (list.len() as u64, "distinct"),
            (count(&|index| subsumed[index].is_none()), "not subsumed"),
            (count(&|index| entailed[index].is_none()), "not entailed"),
            (needed(&sources).len() as u64, "needed"),
        ];
        let metarules = list.iter().enumerate().map(standing).collect();
        Survey {
            funnel,
            top_program: learned.top_size,
            program: learned.program.len(),
            bounds: bounds(problem, learned),
            metarules,
        }
    }
}

/// The paper's Lemmas 6 to 10, for this problem's longest metarule.
fn bounds(problem: &Problem, learned: &Learned) -> Vec<String> {
    let (terms, examples) = (problem.terms(), &problem.examples);
    let predicates: FxHashSet<_> = problem.body.iter().chain(&examples.targets).collect();
    let constants: FxHashSet<_> =
        examples.positives.iter().chain(&examples.negatives).flat_map(|&atom| terms.args(atom)).collect();
    let k = learned.longest_metarule(problem);
    let (p, c, n) = (
        predicates.len(),
        constants.len().max(1),
        k * (1 + predicates.iter().map(|functor| functor.arity as usize).max().unwrap_or(0)),
    );
    let (log, log_factorial) = (
        |value: usize| (value as f64).log10(),
        |value: usize| (1..=value).map(|factor| (factor as f64).log10()).sum::<f64>(),
    );
    let shown = |exponent: f64| {
        if exponent < 6.0 {
            format!("{:.0}", (10f64.powf(exponent) - 1e-6).ceil())
        } else {
            format!("{:.1}e{}", 10f64.powf(exponent.fract()), exponent.trunc())
        }
    };
    vec![
        format!("with k = {k} literals, p = a = {p} predicates, c = {c} terms in the examples, and n = {n} variables:"),
        format!("punch metarules: k = {k}"),
        format!("matrix metarules: at most k a^k / k! = {}", shown(log(k) + k as f64 * log(p) - log_factorial(k))),
        format!("sort metarules: under (2n-1)^n / n! = {}", shown(n as f64 * log(2 * n - 1) - log_factorial(n))),
        format!("metasubstitutions: under p^k c^n = {}", shown(k as f64 * log(p) + n as f64 * log(c))),
        format!("ground clauses: under c^n = {}", shown(n as f64 * log(c))),
    ]
}
