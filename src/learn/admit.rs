//! The gate: whether the user's bounds, declarations, constraints, drops and bans allow a clause.

use super::constraints::are_satisfied;
use super::lift_symbols;
use super::star::Star;
use crate::engine::Stop;
use crate::learn::events::Refusal;
use crate::logic::General;
use crate::logic::{Functor, Literal, Rule, atom};
use crate::problem::Reduction;
use crate::syntax::{Catalogue, Entry};

/// The gate of one run.
pub(crate) struct Gate<'a, 'p> {
    star: &'a Star<'p>,
    barred: Barred<'p>,
    /// The names of metarules, if the background has constraints, which go by name.
    catalogue: Option<Catalogue>,
}

/// The dropped metarules and the banned clauses. A ban is a drop with every symbol fixed.
pub(crate) struct Barred<'p> {
    rules: Vec<&'p Rule>,
    /// The dropped punch and matrix metarules.
    shapes: Vec<&'p General>,
}

/// What the drops and bans make of a clause.
pub(crate) enum Standing {
    /// Its core is an instance of something barred.
    Barred,
    /// These instances of something barred are the clause with literals left out. If one does as
    /// well as the clause, those literals are only padding.
    Extends(Vec<Rule>),
}

impl<'a, 'p> Gate<'a, 'p> {
    pub(crate) fn new(star: &'a Star<'p>) -> Self {
        let problem = star.problem;

        let has_constraints =
            !problem.database.clauses(Functor::new(atom::CONSTRAINTS, 2)).is_empty();
        Gate {
            star,
            barred: Barred::new(&problem.metarules, &problem.banned),
            catalogue: has_constraints.then(|| Catalogue::new(star.terms, problem.operators())),
        }
    }

    /// Whether a clause that no given metarule led to may be in a program.
    pub(crate) fn admits(&self, clause: &Rule) -> Result<bool, Stop> {
        Ok(self.refusal(clause)?.is_none())
    }

    /// Why such a clause may not be in a program.
    pub(crate) fn refusal(&self, clause: &Rule) -> Result<Option<Refusal>, Stop> {
        let star = self.star;
        Ok(if !star.language.admits(star.problem, clause) {
            Some(if clause.length() > star.language.longest {
                Refusal::MaxLiterals
            } else if clause.is_connected() {
                Refusal::Shape
            } else {
                Refusal::CutOff
            })
        } else if let Some(refusal) = star.refusal(clause) {
            Some(refusal)
        } else if self.is_ill_typed(clause) {
            Some(Refusal::KeyAsQuantity)
        } else if self.bars(clause) {
            Some(Refusal::Barred)
        } else {
            (!self.keeps_constraints(clause)?).then_some(Refusal::Constraint)
        })
    }

    fn keeps_constraints(&self, clause: &Rule) -> Result<bool, Stop> {
        let star = self.star;
        let Some(catalogue) = &self.catalogue else {
            return are_satisfied(star, clause, None, None, clause);
        };
        let metarule = lift_symbols(clause, star.settings.shared_symbols);
        let name = catalogue.name(&metarule.canonical(star.terms));
        are_satisfied(star, &metarule, name, None, clause)
    }

    /// Whether a clause joins numbers that only overlap by chance. The user's own types, metarules and
    /// reductions overrule what was inferred.
    pub(crate) fn is_ill_typed(&self, clause: &Rule) -> bool {
        let Star { language, problem, .. } = self.star;
        language.reduction == Reduction::Auto
            && problem.modes.is_empty()
            && self.star.types().joins_a_key_to_a_quantity(clause)
    }

    pub(crate) fn admits_all(&self, clauses: &[Rule]) -> Result<bool, Stop> {
        clauses.iter().try_fold(true, |all, clause| Ok(all && self.admits(clause)?))
    }

    /// Whether a drop or a ban rules a clause out, whatever it proves.
    pub(crate) fn bars(&self, clause: &Rule) -> bool {
        matches!(self.standing(clause), Standing::Barred)
    }

    /// Whether a clause is something barred with literals added, which may be only padding.
    pub(crate) fn extends_barred(&self, clause: &Rule) -> bool {
        !matches!(self.standing(clause), Standing::Extends(shorter) if shorter.is_empty())
    }

    pub(crate) fn standing(&self, clause: &Rule) -> Standing {
        self.barred.standing(clause)
    }
}

impl<'p> Barred<'p> {
    pub(crate) fn new(metarules: &'p [Entry], banned: &'p [Rule]) -> Self {
        let dropped = metarules.iter().filter(|entry| entry.dropped);
        Barred {
            shapes: dropped.clone().filter_map(Entry::general).collect(),
            rules: dropped.filter_map(Entry::sort).chain(banned).collect(),
        }
    }

    pub(crate) fn standing(&self, clause: &Rule) -> Standing {
        if self.shapes.iter().any(|shape| shape.admits(clause)) {
            return Standing::Barred;
        } else if self.rules.is_empty() {
            return Standing::Extends(Vec::new());
        }
        let read = clause.map(Literal::as_read);
        let mut shorter = Vec::new();
        for body in self.rules.iter().flat_map(|barred| barred.instances_within(&read)) {
            let instance = clause.reordered(body);
            // The clause says no more than this part of it, which is therefore its core.
            if clause.subsumes(&instance) {
                return Standing::Barred;
            }
            shorter.push(instance);
        }
        Standing::Extends(shorter)
    }
}
