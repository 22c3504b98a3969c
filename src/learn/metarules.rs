//! The sort metarules of a run: those given, and those learned.

use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluate::join::proved_negative;
use super::journal::{Journal, Witnessed};
use super::splits::splits;
use super::star::Star;
use super::{Attempt, Outcome, Via, lift_symbols};
use crate::engine::Stop;
use crate::learn::constants::toil::{ALWAYS_ADOPTED, MOST_SPLITS};
use crate::learn::ordering::executable_order;
use crate::logic::{Arg, Rule, Terms};
use crate::problem::{GRACE, Problem};
use crate::syntax::{Catalogue, Constraint, metarule_text};

/// Where a metarule came from.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// Written in `metarules.txt`.
    Given,
    /// Lifted from the clause of this attempt.
    Learned(Box<Attempt>),
}

/// A sort metarule of a run, with its origin and whether it is still in use.
#[derive(Clone, Debug)]
pub(crate) struct UsedMetarule {
    /// The metarule as it was written or, if it was learned, with its body in an order that runs.
    pub(crate) rule: Rule,
    pub(crate) name: Option<String>,
    pub(crate) constraint: Option<Constraint>,
    pub(crate) origin: Origin,
    /// Marked as dropped in `metarules.txt`.
    pub(crate) dropped: bool,
    /// Left out by the `prune` setting.
    pub(crate) pruned: bool,
    /// The time that finding its instances took.
    pub(crate) time: Duration,
    /// The metarule that splitting one of its variables gives, if that is consistent too.
    pub(crate) split: Option<Rule>,
    /// The fewest positives that an instance must prove.
    pub(crate) least_cover: usize,
}

impl UsedMetarule {
    pub(crate) fn new(rule: Rule, name: Option<String>) -> UsedMetarule {
        UsedMetarule {
            rule,
            name,
            constraint: None,
            origin: Origin::Given,
            dropped: false,
            pruned: false,
            time: Duration::ZERO,
            split: None,
            least_cover: 1,
        }
    }

    pub(crate) fn is_in_use(&self) -> bool {
        !self.dropped && !self.pruned
    }

    /// Whether an instance satisfies the constraints on this metarule.
    pub(crate) fn admits(&self, star: &Star, instance: &Rule) -> Result<bool, Stop> {
        super::constraints::are_satisfied(
            star,
            &self.rule,
            self.name.as_deref(),
            self.constraint.as_ref(),
            instance,
        )
    }

    pub(crate) fn is_learned(&self) -> bool {
        matches!(self.origin, Origin::Learned(_))
    }

    /// Whether lifting `clause` gives this metarule, with symbols shared or not.
    pub(crate) fn is_lifted_from(&self, terms: &Terms, clause: &Rule) -> bool {
        let canonical = self.rule.canonical(terms);
        [false, true]
            .into_iter()
            .any(|shared| canonical == lift_symbols(clause, shared).canonical(terms))
    }

    /// Whether choosing its symbols and constants gives `clause`.
    fn has_instance(&self, clause: &Rule) -> bool {
        let variables = |rule: &Rule| {
            rule.args()
                .filter(|arg| matches!(arg, Arg::Universal(_)))
                .collect::<FxHashSet<Arg>>()
                .len()
        };
        if !self.rule.is_simple() {
            return self.rule.has_instance(clause);
        }
        self.rule.length() == clause.length()
            && variables(&self.rule) == variables(clause)
            && self.rule.subsumes(clause)
    }

    /// The metarule as `metarules.txt` reads it, without the full stop. `order` is its rule with
    /// the body in some order. A metarule with a constraint keeps the text that it was written
    /// with.
    pub(crate) fn text(&self, problem: &Problem, order: &Rule) -> String {
        let written = self.constraint.as_ref().map(|constraint| constraint.text.clone());
        written.unwrap_or_else(|| metarule_text(problem.terms(), problem.operators(), order))
    }
}

/// The list of a run's metarules. Each is listed once, whatever its names and body order, unless
/// its constraints differ.
#[derive(Clone)]
pub(crate) struct Metarules {
    pub(crate) list: Vec<UsedMetarule>,
    /// The index in `list` of the first metarule with each canonical form.
    positions: FxHashMap<Rule, usize>,
    /// The canonical forms of the dropped metarules.
    dropped: FxHashSet<Rule>,
    catalogue: Catalogue,
}

impl Metarules {
    /// The sort metarules that the problem gives.
    pub(crate) fn given(problem: &Problem) -> Metarules {
        let terms = problem.terms();
        let sorts = || problem.metarules.iter().filter_map(|entry| Some((entry, entry.sort()?)));
        let dropped = sorts()
            .filter(|(entry, _)| entry.dropped)
            .map(|(_, rule)| rule.canonical(terms))
            .collect();
        let catalogue = Catalogue::new(terms, problem.operators());
        let mut metarules =
            Metarules { list: Vec::new(), positions: FxHashMap::default(), dropped, catalogue };
        for (entry, rule) in sorts().filter(|(entry, _)| !entry.dropped) {
            let canonical = rule.canonical(terms);
            if metarules
                .position(&canonical)
                .is_none_or(|known| metarules.list[known].constraint != entry.constraint)
            {
                let used = UsedMetarule {
                    constraint: entry.constraint.clone(),
                    ..UsedMetarule::new(rule.clone(), entry.name.clone())
                };
                metarules.push(canonical, used);
            }
        }
        metarules
    }

    fn push(&mut self, canonical: Rule, mut used: UsedMetarule) {
        used.name = used.name.or_else(|| self.name(&canonical));
        used.dropped = self.is_dropped(&canonical);
        self.positions.entry(canonical).or_insert(self.list.len());
        self.list.push(used);
    }

    /// Lists the dropped metarules that the search did not come upon, so that they can be restored.
    pub(crate) fn list_dropped(&mut self, problem: &Problem) {
        for entry in problem.metarules.iter().filter(|entry| entry.dropped) {
            let Some(rule) = entry.sort() else { continue };
            let canonical = rule.canonical(problem.terms());
            if self.position(&canonical).is_none() {
                self.push(canonical, UsedMetarule::new(rule.clone(), entry.name.clone()));
            }
        }
    }

    /// The catalogue's name for a metarule in canonical form, such as `chain`.
    pub(crate) fn name(&self, canonical: &Rule) -> Option<String> {
        self.catalogue.name(canonical).map(str::to_owned)
    }

    pub(crate) fn position(&self, canonical: &Rule) -> Option<usize> {
        self.positions.get(canonical).copied()
    }

    pub(crate) fn is_dropped(&self, canonical: &Rule) -> bool {
        self.dropped.contains(canonical)
    }

    /// Adds the metarule that each attempt found, in canonical order. After a stop, it adds the
    /// first [`ALWAYS_ADOPTED`], and as many more as half of the grace period allows.
    pub(crate) fn adopt(&mut self, star: &Star, witnesses: &[Attempt]) {
        let lift = |witness: &Attempt| {
            let (clause, values) = witness.clause(star.terms);
            let metarule = lift_symbols(&clause, star.settings.shared_symbols);
            let order = executable_order(star, &clause, &values, &metarule)
                .unwrap_or_else(|_| (0..clause.body.len()).collect());
            let splits = if star.cancel.check().is_ok() { splits(&clause) } else { Vec::new() };
            let split = splits
                .into_iter()
                .take(MOST_SPLITS)
                .find(|split| proved_negative(star, split) == Ok(None));
            let split = split.map(|split| lift_symbols(&split, false).canonical(star.terms));
            let used = UsedMetarule {
                split,
                origin: Origin::Learned(witness.clone().into()),
                ..UsedMetarule::new(metarule.reordered(order), None)
            };
            (metarule.canonical(star.terms), used)
        };
        let mut stopped: Option<Instant> = None;
        let mut lifted: Vec<(Rule, UsedMetarule)> = Vec::new();
        for (index, witness) in witnesses.iter().enumerate() {
            if index >= ALWAYS_ADOPTED && star.cancel.check().is_err() {
                let since = stopped.get_or_insert_with(Instant::now);
                if since.elapsed() >= GRACE / 2 {
                    break;
                }
            }
            lifted.push(lift(witness));
        }
        lifted.sort_by(|a, b| a.0.compare(&b.0, star.terms));
        for (canonical, used) in lifted {
            if self.position(&canonical).is_none() {
                self.push(canonical, used);
            }
        }
    }

    /// The index of the metarule that the clause lifts to, or else of one in use that has it as an
    /// instance. If neither is listed, the lifted metarule is added.
    pub(crate) fn learn(&mut self, star: &Star, journal: &mut Journal, found: &Witnessed) -> usize {
        let metarule = lift_symbols(&found.clause, star.settings.shared_symbols);
        let canonical = metarule.canonical(star.terms);
        let with_instance = || {
            self.list.iter().position(|used| used.is_in_use() && used.has_instance(&found.clause))
        };
        if let Some(known) = self.position(&canonical).or_else(with_instance) {
            return known;
        }
        journal.note(Via::Lifting, Outcome::New, None, found);
        let origin =
            Origin::Learned(journal.record(Via::Lifting, Outcome::New, None, found).into());
        // A constant must explain two examples, unless it names a predicate that is passed.
        let has_constant = found.clause.args().any(|arg| arg.variable().is_none())
            && star.oracle.higher_order.is_empty();
        self.push(
            canonical,
            UsedMetarule {
                origin,
                least_cover: if has_constant { 2 } else { 1 },
                ..UsedMetarule::new(metarule, None)
            },
        );
        self.list.len() - 1
    }
}
