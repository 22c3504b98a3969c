//! A survey of where a run over-generates: the funnel of counts from attempts down to the metarules
//! needed, and what each metarule contributes.

use std::time::Instant;

use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::engine::Cancel;
use crate::learn::prune::{entailers, needed, sources, subsumers};
use crate::learn::{Learned, Origin, Outcome, UsedMetarule, Via};
use crate::logic::Term;
use crate::problem::{GRACE, Problem};
use crate::syntax::metarule_text;

/// The most literals of a metarule whose body orders are counted. A longer one has too many.
const MOST_ORDERED: usize = 6;

/// Why a metarule may not be worth having.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Flag {
    Subsumed,
    Entailed,
    /// Splitting one of its variables gives a metarule that is consistent too.
    ChanceEquality,
    /// Its instances prove only one of several positives.
    OneExample,
}

impl Flag {
    pub(crate) const ALL: [Flag; 4] =
        [Flag::Subsumed, Flag::Entailed, Flag::ChanceEquality, Flag::OneExample];

    pub(crate) fn name(self) -> &'static str {
        ["subsumed", "entailed", "chance equality", "one example"][self as usize]
    }
}

/// What one metarule contributes.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Standing {
    pub(crate) metarule: String,
    pub(crate) name: Option<String>,
    /// The number of its instances in the Top program.
    pub(crate) clauses: usize,
    /// The positives that its instances prove in one step. If they prove none in one step, it is
    /// the positives whose proofs use them.
    pub(crate) covers: usize,
    /// How many of those positives no other metarule in use covers.
    pub(crate) only: usize,
    /// The program's clauses that are its instances.
    pub(crate) used: usize,
    /// Each flag, with its reason in words.
    pub(crate) flags: Vec<(Flag, String)>,
    pub(crate) dropped: bool,
    pub(crate) pruned: bool,
    /// The indices of the positives that `only` counts.
    #[serde(skip)]
    pub(crate) only_examples: Vec<u32>,
    /// The indices of the clauses that `used` counts.
    #[serde(skip)]
    pub(crate) program_clauses: Vec<usize>,
}

/// The funnel of a run, and the standing of each of its metarules.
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
    /// Surveys a run. If the run or `cancel` has been stopped, the search for redundant metarules
    /// is cut short, so some may go unflagged.
    pub(crate) fn new(problem: &Problem, learned: &Learned, cancel: &Cancel) -> Survey {
        let start = Instant::now();
        let may_go_on =
            || learned.stop.is_none() && cancel.check().is_ok() || start.elapsed() < GRACE / 2;
        let list = &learned.metarules;
        let subsumed = subsumers(list, &may_go_on);
        let entailed = entailers(list, &subsumed, &may_go_on);
        let sources = sources(problem.terms(), list, &learned.top, &learned.program);
        let mut metarules = standings(problem, learned, &sources);
        for (index, standing) in metarules.iter_mut().enumerate() {
            let label = |&other: &usize| {
                list[other]
                    .name
                    .clone()
                    .unwrap_or_else(|| list[other].text(problem, &list[other].rule))
            };
            if let Some(other) = &subsumed[index] {
                standing.flags.push((Flag::Subsumed, format!("subsumed by {}", label(other))));
            } else if let Some(others) = &entailed[index] {
                let others: Vec<String> = others.iter().map(label).collect();
                standing
                    .flags
                    .push((Flag::Entailed, format!("entailed by {}", others.join(" and "))));
            }
            if let Some(split) = &list[index].split {
                let split = metarule_text(problem.terms(), problem.operators(), split);
                standing.flags.push((
                    Flag::ChanceEquality,
                    format!("terms equal by chance: {split} is consistent too"),
                ));
            }
            if standing.covers == 1 && problem.examples.positives.len() > 1 {
                standing.flags.push((Flag::OneExample, "it covers one example only".to_owned()));
            }
        }
        let tally = &learned.tally;
        let consistent = tally[Outcome::Candidate] + tally[Outcome::Known] + tally[Outcome::New];
        let kept =
            || (0..list.len()).filter(|&index| !list[index].dropped && subsumed[index].is_none());
        let funnel = vec![
            (tally.total(), "attempts"),
            (consistent + tally[Outcome::ProvesNegative] + tally[Outcome::Stuck], "connected"),
            (consistent, "consistent"),
            (list.iter().map(orders_counted).sum(), "metarules"),
            (list.len() as u64, "distinct"),
            (kept().count() as u64, "not subsumed"),
            (kept().filter(|&index| entailed[index].is_none()).count() as u64, "not entailed"),
            (needed(&sources).len() as u64, "needed"),
        ];
        Survey {
            funnel,
            top_program: learned.top_size,
            program: learned.program.len(),
            bounds: bounds(problem, learned),
            metarules,
        }
    }

    /// Splits the funnel into parts whose counts never rise, leaving out leading zeros. A count can
    /// rise because given metarules come from no attempt, and a program may need a metarule that
    /// others entail.
    pub(crate) fn funnel_parts(&self) -> impl Iterator<Item = &[(u64, &'static str)]> {
        let first = self.funnel.iter().position(|step| step.0 > 0).unwrap_or(0);
        self.funnel[first..].chunk_by(|wider, narrower| wider.0 >= narrower.0)
    }
}

/// How many times the funnel counts a metarule. As in the paper, that is once for each order of its
/// body. One that is widened, dropped without being learned, or long counts once.
fn orders_counted(used: &UsedMetarule) -> u64 {
    let is_widened =
        matches!(&used.origin, Origin::Learned(attempt) if !matches!(attempt.via, Via::General(_)));
    if is_widened || used.dropped && !used.is_learned() || used.rule.length() > MOST_ORDERED {
        return 1;
    }
    used.rule.orders().count() as u64
}

/// Each metarule's figures, with no flags yet. `sources` has the metarules of each clause of the
/// program.
fn standings(problem: &Problem, learned: &Learned, sources: &[Vec<usize>]) -> Vec<Standing> {
    let list = &learned.metarules;
    let positives = &problem.examples.positives;
    let mut clauses = vec![0; list.len()];
    let mut covers = vec![FxHashSet::<u32>::default(); list.len()];
    for candidate in learned.top.iter() {
        for &index in &candidate.metarules {
            clauses[index] += 1;
            covers[index].extend(candidate.covers.iter());
        }
    }
    // A longer metarule that gives a clause only by repeating a literal is not used.
    let is_used_by = |index: usize, place: usize| {
        sources[place].contains(&index)
            && list[sources[place][0]].rule.length() == list[index].rule.length()
    };
    let in_program =
        |index: usize| (0..sources.len()).filter(move |&place| is_used_by(index, place));
    // A base case, or a clause of an invented predicate, proves no positive in one step.
    for (index, covered) in covers.iter_mut().enumerate() {
        if covered.is_empty() {
            for place in in_program(index) {
                let uses = |atom: Term| {
                    learned.score.rests_on(problem.terms(), &learned.program, atom, place)
                };
                covered.extend(
                    (0..positives.len() as u32)
                        .filter(|&example| uses(positives[example as usize])),
                );
            }
        }
    }
    let mut covered_by = vec![0u32; positives.len()];
    for index in (0..list.len()).filter(|&index| list[index].is_in_use()) {
        for &example in &covers[index] {
            covered_by[example as usize] += 1;
        }
    }
    let standing = |(index, metarule): (usize, &UsedMetarule)| {
        let is_only =
            |example: &u32| covered_by[*example as usize] == u32::from(metarule.is_in_use());
        let mut only_examples: Vec<u32> = covers[index].iter().copied().filter(is_only).collect();
        only_examples.sort_unstable();
        let program_clauses: Vec<usize> = in_program(index).collect();
        Standing {
            metarule: metarule.text(problem, &metarule.rule),
            name: metarule.name.clone(),
            clauses: program_clauses.len().max(clauses[index]),
            covers: covers[index].len(),
            only: only_examples.len(),
            used: program_clauses.len(),
            flags: Vec::new(),
            dropped: metarule.dropped,
            pruned: metarule.pruned,
            only_examples,
            program_clauses,
        }
    };
    list.iter().enumerate().map(standing).collect()
}

/// The sizes of the metarule languages by the paper's Lemmas 6 to 10, as lines of text, for this
/// problem's longest metarule. The variables have the paper's names.
fn bounds(problem: &Problem, learned: &Learned) -> Vec<String> {
    let terms = problem.terms();
    let examples = &problem.examples;
    let predicates: FxHashSet<_> = problem.body.iter().chain(&examples.targets).collect();
    let constants: FxHashSet<_> = examples
        .positives
        .iter()
        .chain(&examples.negatives)
        .flat_map(|&atom| terms.args(atom))
        .collect();
    let k = learned.longest_metarule(problem);
    let p = predicates.len();
    let c = constants.len().max(1);
    let n = k * (1 + predicates.iter().map(|functor| functor.arity as usize).max().unwrap_or(0));
    // The sizes overflow any integer, so they are worked out as logarithms.
    let log = |value: usize| (value as f64).log10();
    let log_factorial = |value: usize| (1..=value).map(log).sum::<f64>();
    let shown = |exponent: f64| {
        if exponent < 6.0 {
            format!("{:.0}", (10f64.powf(exponent) - 1e-6).ceil())
        } else {
            format!("{:.1}e{}", 10f64.powf(exponent.fract()), exponent.trunc())
        }
    };
    vec![
        format!(
            "with k = {k} literals, p = a = {p} predicates, c = {c} terms in the examples, \
             and n = {n} variables:"
        ),
        format!("punch metarules: k = {k}"),
        format!(
            "matrix metarules: at most k a^k / k! = {}",
            shown(log(k) + k as f64 * log(p) - log_factorial(k))
        ),
        format!(
            "sort metarules: under (2n-1)^n / n! = {}",
            shown(n as f64 * log(2 * n - 1) - log_factorial(n))
        ),
        format!(
            "metasubstitutions: under p^k c^n = {}",
            shown(k as f64 * log(p) + n as f64 * log(c))
        ),
        format!("ground clauses: under c^n = {}", shown(n as f64 * log(c))),
    ]
}
