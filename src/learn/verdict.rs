//! The verdict: how far a program can be trusted on new examples. It is weighed in bits, whatever
//! cost chose the program.

use serde::Serialize;

use super::constants::{
    FOLDS, MATERIAL_SHARE, MOST_SUSPECT_SHARE, OVERWHELMING, RIVAL_SHARE, SIGNIFICANT_BITS,
    SPECIAL_CASE,
};
use super::cost::Cost;
use super::coverage::{Counts, Coverage, Program};
use super::evaluate::Tester;
use super::pool::Pool;
use super::select::cover::{Item, select};
use super::star::Star;

use super::star::unlabelled::Unlabelled;
use crate::engine::Stop;
use crate::logic::{Arg, Literal, Part, Random, Rule, SHORT_RULE, Term};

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
        // Where positives are rare, a missing clause can pass for noise. Most positives cannot all be wrong.
        let suspects_labels = unproved + wrongly_proved > 0
            && unproved < proved.positives
            && is_significant
            && look_like_noise(&bits, proved)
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

/// Whether the targets look like functions, and a program proves a material share of their other
/// outputs.
pub(crate) fn gives_other_outputs(tester: &Tester, program: &Program) -> bool {
    tester.examiner.unlabelled.are_other_outputs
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

/// The doubt about a program's weak clauses, if a material share of the positives needs them.
fn special_cases(tester: &Tester, pool: &Pool, program: &Program) -> Result<Option<Doubt>, Stop> {
    let (bits, proved) = (tester.cost.as_evidence(), program.coverage.counts());
    let flat: Vec<&Coverage> =
        pool.entries(&program.clauses).map(|tested| &tested.coverage).collect();
    // If the program proves no unlabelled atom, its parts need not be run on them.
    let all = bits.all;
    let cost = tester.cost.among(if proved.unlabelled == 0 {
        Counts { unlabelled: 0, ..all }
    } else {
        all
    });
    let (mut clauses, mut positives) = (Vec::new(), 0);
    for (place, clause) in program.clauses.iter().enumerate().filter(|_| program.clauses.len() > 1)
    {
        let mut rest = tester.empty();
        if flat.len() == program.clauses.len() {
            for (_, coverage) in flat.iter().enumerate().filter(|&(other, _)| other != place) {
                rest.coverage.add(coverage);
            }
        } else {
            let others = program.clauses.iter().filter(|other| *other != clause).cloned();
            let Some(others) = tester.run_under(&cost, others.collect())? else { continue };
            rest = others;
        }
        let without = rest.coverage.counts();
        let needing = proved.positives.saturating_sub(without.positives);
        let saved = bits.of_errors(without) as f64
            - (bits.of_errors(proved) + bits.of_clause(clause)) as f64;
        // A clause that takes more bits than it saves is weak only if few positives need it.
        let is_slight = bits.in_bits(saved) < 0.0 && needing <= 2 * SPECIAL_CASE;
        let served = program.coverage.positives.difference(&rest.coverage.positives);
        let is_for_one_thing =
            !selects_its_subject(clause) && are_of_one_thing(tester.star, served);
        if (needing <= SPECIAL_CASE || is_slight || is_for_one_thing) && needing < proved.positives
        {
            clauses.push(clause.clone());
            positives += needing;
        }
    }
    let is_material = positives as f64 > MATERIAL_SHARE * bits.all.positives as f64;
    Ok(is_material.then_some(Doubt::SpecialCases { clauses, positives }))
}

/// Whether a clause picks out its first argument, by a constant or by a test of that alone.
fn selects_its_subject(clause: &Rule) -> bool {
    let Some(subject) = clause.head.args.first().and_then(|first| first.variable()) else {
        return true;
    };
    let has_no_other =
        |literal: &Literal| literal.args.iter().filter_map(|arg| arg.variable()).eq([subject]);
    clause.body.iter().any(has_no_other)
}

/// Whether the positives with these numbers all have the same first argument, which is one of
/// several. They are then one case, as the cells of one picture are.
fn are_of_one_thing(star: &Star, numbers: impl Iterator<Item = usize>) -> bool {
    let subject = |number: usize| {
        let atom = star.problem.examples.positives[number];
        let column = star.types().of(star.terms.functor(atom)?, 0)?;
        (column.values.len() > 1).then(|| star.terms.arg(atom, 0))
    };
    let mut subjects = numbers.map(subject);
    subjects.next().flatten().is_some_and(|first| subjects.all(|other| other == Some(first)))
}

/// The doubt about a clause that pairs all things of one sort with all of another. A few of those,
/// or one of many parts, fit any sample of a dense relation, such as a recursion gives, and say
/// nothing of other things.
fn unlinked(tester: &Tester, program: &Program) -> Option<Doubt> {
    let (star, modes) = (tester.star, &tester.star.problem.modes);
    let recurses = program.clauses.iter().any(|clause| star.is_recursive(clause));
    let is_unlinked = |clause: &&Rule| {
        let (Some(head), args) = (clause.head.functor(), &clause.head.args) else { return false };
        let has = |part: &Part, arg: &Arg| {
            part.iter().any(|&at| clause.body[at].is_call() && clause.body[at].args.contains(arg))
        };
        let links = |part: &Part| args.iter().all(|arg| has(part, arg));
        // A recursion over structures may well end so, as `subset([],_)` does.
        let is_base_case = recurses && star.gives_structures(head) && !star.is_recursive(clause);
        star.is_target(head)
            && star.is_network(head)
            && modes.of(head, 0).kind == modes.of(head, 1).kind
            && args[0] != args[1]
            && args.iter().all(|arg| arg.variable().is_some())
            && !is_base_case
            && !clause.parts().iter().any(links)
    };
    // Many examples vouch for a clause over the background, but not for one over the relation itself.
    let is_doubted =
        |clause: &&Rule| star.is_recursive(clause) || !is_overwhelming(tester, program);
    let clause = program.clauses.iter().filter(is_unlinked).find(is_doubted)?;
    (program.clauses.len().max(clause.parts().len()) > 2).then(|| Doubt::Unlinked(clause.clone()))
}

/// The mean of the shares of positives and of negatives that are answered rightly.
fn accuracy(proved: Counts, all: Counts) -> f64 {
    let share = |count: usize, of: usize| count as f64 / of.max(1) as f64;
    (share(proved.positives, all.positives) + 1.0 - share(proved.negatives, all.negatives)) / 2.0
}

/// Chooses from the pool again without each fold of the examples, and doubts the program if those
/// choices do materially worse on the folds left out.
fn held_out(tester: &Tester, pool: &Pool, program: &Program) -> Option<Doubt> {
    let (all, given) = (tester.cost.all, tester.empty().coverage);
    let mut random = Random::new(tester.star.settings.seed);
    let folds: Vec<u64> =
        (0..all.positives + all.negatives).map(|_| random.below(FOLDS as u64)).collect();
    let most = tester.star.settings.max_clauses.map_or(usize::MAX, |most| most.0 as usize);
    let mut proved = Counts::default();
    for fold in 0..FOLDS as u64 {
        let mut kept = Coverage::none(all);
        for example in (0..all.positives + all.others()).filter(|&at| folds.get(at) != Some(&fold))
        {
            kept.insert(example);
        }
        let seen: Vec<Coverage> =
            pool.flat.iter().map(|tested| tested.coverage.intersection(&kept)).collect();
        let items: Vec<Item> = (pool.flat.iter().zip(&seen))
            .map(|(tested, coverage)| Item {
                weight: tested.weight,
                coverage,
                counts: coverage.counts(),
            })
            .collect();
        let earlier: Vec<usize> = (0..items.len())
            .filter(|&at| program.clauses.contains(&pool.flat[at].clause))
            .collect();
        let cost = tester.cost.among(kept.counts());
        let mut union = given.clone();
        for place in
            select(&cost, &items, &given.intersection(&kept), most, &earlier, 0).cheapest.chosen
        {
            union.add(&pool.flat[place].coverage);
        }
        proved = proved + union.beyond(union.counts(), &kept);
    }
    let held_out = accuracy(proved, all);
    (held_out < accuracy(program.coverage.counts(), all) - MATERIAL_SHARE)
        .then_some(Doubt::HeldOut { accuracy: held_out })
}

/// The same doubt for the parts of long clauses. A part that is needed against just one negative would
/// not have been joined without it, so that negative would have been proved.
fn thin_parts(tester: &Tester, program: &Program) -> Result<Option<Doubt>, Stop> {
    let (star, all, proved) = (tester.star, tester.cost.all, program.coverage.counts());
    let (negatives, mut thin) = (&star.problem.examples.negatives, 0);
    for clause in program.clauses.iter().filter(|clause| clause.length() > SHORT_RULE) {
        let mut ruled_out = Vec::new();
        for part in clause.parts() {
            ruled_out.push(star.running(vec![&clause.reordered(part)], |model| {
                model.decide(negatives.iter().copied(), star.step_limit())?;
                Ok::<Vec<bool>, Stop>(negatives.iter().map(|&atom| !model.holds(atom)).collect())
            })?);
        }
        let has_one_reason = |at: &usize| ruled_out.iter().filter(|part| part[*at]).count() == 1;
        let close: Vec<usize> = (0..negatives.len()).filter(has_one_reason).collect();
        thin += ruled_out
            .iter()
            .filter(|part| close.iter().filter(|&&at| part[at]).count() == 1)
            .count();
    }
    let held_out =
        accuracy(Counts { negatives: all.negatives.min(proved.negatives + thin), ..proved }, all);
    Ok((held_out < accuracy(proved, all) - MATERIAL_SHARE)
        .then_some(Doubt::HeldOut { accuracy: held_out }))
}

/// The first rival of one of the program's clauses that makes it answer materially otherwise on the
/// atoms near the positives.
fn rival(tester: &Tester, pool: &Pool, program: &Program) -> Result<Option<Doubt>, Stop> {
    let star = tester.star;
    let rivals: Vec<(usize, &Rule)> = (pool.entries(&program.clauses).enumerate())
        .flat_map(|(place, tested)| tested.rivals.iter().map(move |rival| (place, rival)))
        .collect();
    if rivals.is_empty() {
        return Ok(None);
    }
    let atoms = Unlabelled::draw(star, |_, _| true).atoms;
    let answers = |clauses: Vec<&Rule>| {
        star.running(clauses, |model| {
            model.decide(atoms.iter().copied(), star.step_limit())?;
            Ok::<Vec<bool>, Stop>(atoms.iter().map(|&atom| model.holds(atom)).collect())
        })
    };
    let own = answers(program.clauses.iter().collect())?;
    for (place, rival) in rivals {
        let mut clauses: Vec<&Rule> = program.clauses.iter().collect();
        clauses[place] = rival;
        let other = answers(clauses)?;
        let differing: Vec<usize> = (0..atoms.len()).filter(|&at| own[at] != other[at]).collect();
        let proved = (0..atoms.len()).filter(|&at| own[at] || other[at]).count();
        if differing.len() > SPECIAL_CASE && differing.len() as f64 > RIVAL_SHARE * proved as f64 {
            return Ok(Some(Doubt::Rival { clause: rival.clone(), atom: atoms[differing[0]] }));
        }
    }
    Ok(None)
}
