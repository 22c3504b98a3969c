//! The verdict: how far a program can be trusted on new examples. It is weighed in bits, whatever
//! cost chose the program.

mod clauses;
mod trials;

use serde::Serialize;

use self::clauses::{may_approximate_network, rests_on_few_things, special_cases, unlinked};
use self::trials::{held_out, rival, thin_parts};
use super::constants::{
    MATERIAL_SHARE, MOST_SUSPECT_SHARE, OVERWHELMING, SIGNIFICANT_BITS, SPECIAL_CASE,
};
use super::cost::Cost;
use super::coverage::{Counts, Program};
use super::evaluate::Tester;
use super::pool::Pool;
use crate::engine::Stop;
use crate::logic::{Rule, Term};

/// The verdict in a word.
#[derive(Clone, Copy, PartialEq, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Trust {
    /// Expect about this score on new examples.
    Sound,
    /// There is evidence against it.
    Doubtful,
    /// There is no program to trust.
    None,
}

/// A piece of evidence against a program.
#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Doubt {
    /// A limit or the user stopped the run.
    Stopped,
    /// Prolog raises an error on some example, does not end, or may get other figures.
    DoesNotRun,
    /// It gets these examples wrong, and they do not look like wrong labels.
    Errors { unproved: usize, wrongly_proved: usize },
    /// These clauses serve few examples or save few bits, and this many positives need them.
    SpecialCases { clauses: Vec<Rule>, positives: usize },
    /// It is a patchwork for a relation among things of one kind, and nothing in this clause links
    /// the two.
    Unlinked(Rule),
    /// The target looks like a function, and the program gives this other output too.
    OtherOutput(Term),
    /// There are no negatives to speak of, and it proves most of the atoms near the positives.
    TooGeneral,
    /// There are no negatives, and nothing else measures how general it is.
    Unrefuted,
    /// It takes about as many bits as it saves.
    FewExamples,
    /// Choosing again without some examples gets only this share of those right.
    HeldOut { accuracy: f64 },
    /// Another clause costs about as much as one of its own, and they differ on this atom.
    Rival { clause: Rule, atom: Term },
}

impl Doubt {
    /// Whether only more examples can settle it.
    pub(crate) fn needs_examples(&self) -> bool {
        matches!(self, Doubt::FewExamples | Doubt::Unrefuted)
    }

    /// The clauses of the program that it is about.
    pub(crate) fn weak_clauses(&self) -> &[Rule] {
        match self {
            Doubt::SpecialCases { clauses, .. } => clauses,
            Doubt::Unlinked(clause) => std::slice::from_ref(clause),
            _ => &[],
        }
    }
}

/// What is known for and against a program.
#[derive(Clone, PartialEq, Debug, Default)]
pub(crate) struct Verdict {
    /// Whether any positive is proved by more than a clause that is true of everything.
    pub(crate) has_program: bool,
    /// The chief doubt comes first.
    pub(crate) doubts: Vec<Doubt>,
    /// Whether the program disagrees with some labels, and the evidence is against the labels.
    pub(crate) suspects_labels: bool,
}

impl Verdict {
    pub(crate) fn trust(&self) -> Trust {
        match (self.has_program, self.doubts.is_empty()) {
            (false, _) => Trust::None,
            (true, false) => Trust::Doubtful,
            (true, true) => Trust::Sound,
        }
    }

    /// The verdict from a program's bits and its counts alone.
    pub(crate) fn from_counts(tester: &Tester, program: &Program) -> Verdict {
        let (bits, proved) = (tester.cost.as_evidence(), program.coverage.counts());
        let (all, mut doubts) = (bits.all, Vec::new());
        let has_program = proved.positives > 0 && (proved != all || all.others() == 0);
        let (unproved, wrongly_proved) = (all.positives - proved.positives, proved.negatives);
        let (saved, weight) = evidence(tester, program);
        // Each clause was the best of many, so each further one has to beat chance.
        let is_significant =
            saved - weight >= SIGNIFICANT_BITS * (program.clauses.len().max(2) - 1) as f64;
        // Where a head's constant is a class, each thing has one label, and is one positive.
        let modes = &tester.star.problem.modes;
        let has_classes = program.clauses.iter().any(|clause| modes.has_class(&clause.head));
        // Each output is worth many bits, so a patchwork of a function soon beats chance. The right
        // program saves far more and gives no other outputs. Nothing less is evidence against a label.
        let may_be_patchwork =
            has_function_targets(tester) || may_approximate_network(tester.star, program);
        let may_convict = !may_be_patchwork
            || saved >= OVERWHELMING * weight && !gives_other_outputs(tester, program);
        // Where positives are rare, a missing clause can pass for noise. Most positives cannot all be wrong.
        let suspects_labels = unproved + wrongly_proved > 0
            && unproved < proved.positives
            && is_significant
            && look_like_noise(&bits, proved)
            && may_convict
            && !rests_on_few_things(tester.star, program)
            && (!has_classes || unproved as f64 <= MOST_SUSPECT_SHARE * all.positives as f64);
        if unproved + wrongly_proved > 0 && !suspects_labels {
            doubts.push(Doubt::Errors { unproved, wrongly_proved });
        }
        let unlabelled = &tester.examiner.unlabelled;
        // Negatives seldom show that a structure is only partly worked out.
        let builds_loosely = |&first: &usize| {
            let (terms, args) =
                (tester.star.terms, tester.star.terms.args(unlabelled.atoms[first]));
            gives_other_outputs(tester, program)
                && matches!(&args[..], [inputs @ .., output] if !terms.args(*output).is_empty() && inputs.iter().any(|&input| !terms.args(input).is_empty()))
        };
        if let Some(first) = program
            .coverage
            .unlabelled
            .minimum()
            .filter(|first| all.negatives == 0 || builds_loosely(first))
        {
            if unlabelled.are_other_outputs {
                doubts.push(Doubt::OtherOutput(unlabelled.atoms[first]));
            } else if 2 * proved.unlabelled > all.unlabelled {
                doubts.push(Doubt::TooGeneral);
            }
        }
        if all.others() == 0 && all.positives > SPECIAL_CASE {
            doubts.push(Doubt::Unrefuted);
        } else if (!is_significant || all.positives <= SPECIAL_CASE) && weight > 0.0 {
            doubts.push(Doubt::FewExamples);
        }
        Verdict { has_program, doubts, suspects_labels }
    }

    /// The verdict with each clause weighed beside the others. This is what sets the effort.
    pub(crate) fn of(tester: &Tester, pool: &Pool, program: &Program) -> Result<Verdict, Stop> {
        let mut verdict = Verdict::from_counts(tester, program);
        if let Some(doubt) = special_cases(tester, pool, program)? {
            // Among a few positives every clause is a special case, so their number says more.
            let is_chief = |other: &&Doubt| {
                matches!(other, Doubt::Errors { .. })
                    || tester.cost.all.positives <= 2 * SPECIAL_CASE
            };
            let place = verdict.doubts.iter().take_while(is_chief);
            verdict.doubts.insert(place.count(), doubt);
        }
        verdict.doubts.extend(unlinked(tester, program));
        Ok(verdict)
    }

    /// Puts a program that is sound so far to the dearer tests: holding examples out, and running
    /// its rivals. One that saves many times its bits needs neither.
    pub(crate) fn cross_examine(
        &mut self,
        tester: &Tester,
        pool: &Pool,
        program: &Program,
    ) -> Result<(), Stop> {
        let is_flat = pool.entries(&program.clauses).count() == program.clauses.len();
        if self.trust() == Trust::Sound && is_flat && !is_overwhelming(tester, program) {
            self.doubts.extend(held_out(tester, pool, program).or(thin_parts(tester, program)?));
            // A program that does not hold up itself is no evidence against the labels.
            self.suspects_labels &= self.doubts.is_empty();
            self.doubts.extend(rival(tester, pool, program)?);
        }
        Ok(())
    }
}

/// Whether the targets look like functions, and other outputs stand in for negatives.
pub(crate) fn has_function_targets(tester: &Tester) -> bool {
    tester.cost.all.unlabelled > 0 && tester.examiner.unlabelled.are_other_outputs
}

/// Whether the targets look like functions, and a program proves a material share of their other
/// outputs.
pub(crate) fn gives_other_outputs(tester: &Tester, program: &Program) -> bool {
    has_function_targets(tester)
        && program.coverage.counts().unlabelled as f64
            > MATERIAL_SHARE * tester.cost.all.unlabelled as f64
}

/// Whether a program saves many times its own bits.
pub(crate) fn is_overwhelming(tester: &Tester, program: &Program) -> bool {
    let (saved, weight) = evidence(tester, program);
    saved >= OVERWHELMING * weight
}

/// The bits that a program saves on the examples, and those that it takes. Rules that the user gave
/// for a target count too, so that keeping a doubtful clause does not make it sound.
fn evidence(tester: &Tester, program: &Program) -> (f64, f64) {
    let bits = tester.cost.as_evidence();
    let [without, with] =
        [Counts::default(), program.coverage.counts()].map(|proved| bits.total(0, proved));
    let weight = bits.of_clauses(&program.clauses, false)
        + bits.of_clauses(&tester.star.given_rules(), false);
    (bits.in_bits(without as f64 - with as f64), bits.in_bits(weight as f64))
}

/// Whether a program's errors are what wrong labels would be: few, and about as common among the
/// examples that it proves as among the others. A missing clause or literal errs on one side only.
fn look_like_noise(bits: &Cost, proved: Counts) -> bool {
    let left = bits.all - proved;
    let (wrong, right) = (proved.negatives + left.positives, proved.positives + left.negatives);
    let apart = bits.labels(proved.negatives, proved.positives)
        + bits.labels(left.positives, left.negatives);
    bits.all.negatives > 0
        && (wrong <= SPECIAL_CASE || proved.negatives > 0 && left.positives > 0)
        && wrong as f64 <= MOST_SUSPECT_SHARE * (wrong + right) as f64
        && bits.labels(wrong, right) - apart < SIGNIFICANT_BITS
}
