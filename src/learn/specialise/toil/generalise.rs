//! Undoing over-specialisation. Lift makes one variable of terms that are equal by chance; this
//! splits it again.

use rustc_hash::FxHashSet;

use super::Findings;
use crate::engine::Stop;
use crate::learn::evaluate::join::{Join, proved_negative};
use crate::learn::journal::{Journal, Witnessed};
use crate::learn::lift::lift_symbols;
use crate::learn::splits::splits;
use crate::learn::star::Star;
use crate::learn::{Outcome, Via};
use crate::logic::Rule;

/// Replaces the metarules in `findings` with those of the most general splits of its consistent
/// clauses. A *split* gives some occurrences of one variable a new variable, and a clause is most
/// general if none of its splits is consistent.
pub(crate) fn generalise(
    star: &Star,
    findings: &mut Findings,
    journal: &mut Journal,
) -> Result<(), Stop> {
    star.cancel.check()?;
    let lifted =
        |clause: &Rule| lift_symbols(clause, star.settings.shared_symbols).canonical(star.terms);
    let mut pending: Vec<Rule> = findings
        .consistent
        .iter()
        .filter(|(_, consistent)| **consistent)
        .map(|(clause, _)| clause.clone())
        .collect();
    pending.sort_by(|a, b| b.compare(a, star.terms));
    let mut known: FxHashSet<Rule> =
        findings.witnesses.iter().map(|witness| lifted(&witness.clause(star.terms).0)).collect();
    let mut most_general = FxHashSet::default();
    while let Some(clause) = pending.pop() {
        star.cancel.check()?;
        let mut is_most_general = true;
        for split in splits(&clause)
            .into_iter()
            .filter(|split| star.is_declared(split))
            .map(|split| split.canonical(star.terms))
        {
            if !findings.consistent.contains_key(&split) {
                let negative = proved_negative(star, &split)?;
                let Some(found) = witnessed(star, &split)? else { continue };
                let is_consistent = negative.is_none();
                let outcome =
                    if is_consistent { Outcome::Candidate } else { Outcome::ProvesNegative };
                journal.note(Via::Splitting, outcome, negative, &found);
                findings.consistent.insert(split.clone(), is_consistent);
                if is_consistent {
                    pending.push(split.clone());
                }
            }
            is_most_general &= !findings.consistent[&split];
        }
        if is_most_general && most_general.insert(lifted(&clause)) && known.insert(lifted(&clause))
        {
            let Some(found) = witnessed(star, &clause)? else { continue };
            journal.note(Via::Splitting, Outcome::New, None, &found);
            findings.witnesses.push(journal.record(Via::Splitting, Outcome::New, None, &found));
        }
    }
    findings
        .witnesses
        .retain(|witness| most_general.contains(&lifted(&witness.clause(star.terms).0)));
    Ok(())
}

/// The clause with its proof of the first positive that it proves, if there is one.
fn witnessed(star: &Star, clause: &Rule) -> Result<Option<Witnessed>, Stop> {
    let mut join = Join::new(star, clause);
    for &example in &star.problem.examples.positives {
        if let Some(values) = join.witness(example)? {
            return Ok(Some(Witnessed {
                clause: clause.clone(),
                values: values.to_vec(),
                example,
            }));
        }
    }
    Ok(None)
}
