//! Rivals: the cheapest programs that are one clause away from the learned one, and mean something
//! else. Where they disagree, a label teaches most.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::constants::{MOST_CONTESTANTS, MOST_DISPUTED_ATOMS, MOST_NEIGHBOURS, PATIENCE};
use super::coverage::{Counts, Program};
use super::evaluate::Tester;
use super::evaluate::probes::{open_answers, proved, unlabelled_atoms};
use super::pool::{Candidate, Pool};
use super::specialise::vocabulary::Vocabulary;
use super::specialise::vocabulary::neighbours::shorter;
use super::star::Star;
use super::star::unlabelled::Unlabelled;
use crate::engine::Stop;
use crate::logic::{Random, Rule, Term, keep_distinct};

/// A program, and what it means.
pub(crate) struct Contestant {
    pub(crate) clauses: Vec<Rule>,
    /// The examples that it proves.
    pub(crate) proved: Counts,
    /// The examples that it gets wrong.
    pub(crate) errors: usize,
    /// The bits that it takes to write down the program, and the labels with its help.
    pub(crate) bits: f64,
    /// Which of [`Rivals::atoms`] it proves.
    pub(crate) answers: FixedBitSet,
}

/// The learned program and its rivals, each run on the same atoms.
pub(crate) struct Rivals {
    /// Well-typed atoms that no example labels.
    pub(crate) atoms: Vec<Term>,
    pub(crate) own: Contestant,
    /// The cheapest come first. No two of them agree on every example and atom.
    pub(crate) others: Vec<Contestant>,
}

/// The clauses that rivals are made from: those that do as one of `best` does, and then those of the
/// pool and of the Top program that prove most.
pub(super) fn contenders(pool: &Pool, top: &[Candidate], best: &[Rule]) -> Vec<Rule> {
    let pooled = pool.flat.iter().map(|tested| {
        (tested.counts.positives.saturating_sub(tested.counts.negatives), &tested.clause)
    });
    let mut ranked: Vec<(usize, &Rule)> = pooled
        .chain(top.iter().map(|candidate| (candidate.covers.len(), &candidate.clause)))
        .collect();
    ranked.sort_by_key(|ranked| std::cmp::Reverse(ranked.0));
    let twins = pool.entries(best).flat_map(|tested| &tested.rivals);
    twins.chain(ranked.into_iter().map(|ranked| ranked.1)).take(MOST_CONTESTANTS).cloned().collect()
}

impl Rivals {
    /// The rivals of `program`. The `contenders` are clauses that the search met.
    pub(crate) fn of(star: &Star, program: &[Rule], contenders: &[Rule]) -> Result<Rivals, Stop> {
        let tester = Tester::new(star)?;
        let own = tester.run(program.to_vec())?;
        let own = own.unwrap_or_else(|| Program { clauses: program.to_vec(), ..tester.empty() });
        let mut programs = Vec::new();
        let end = tester.steps() + PATIENCE;
        for (clauses, new) in neighbours(star, program, contenders) {
            if tester.steps() > end {
                break;
            } else if new.map_or(Ok(true), |at| tester.gate.admits(&clauses[at]))? {
                programs.extend(tester.run(clauses)?.filter(|run| !run.raises));
            }
        }
        // A rival that the examples have refuted comes after those that they have not.
        let own_errors = errors(&tester, &own);
        programs.sort_by_cached_key(|run| {
            (errors(&tester, run).max(own_errors), tester.cost.price(star, run))
        });
        programs.truncate(MOST_CONTESTANTS);

        let atoms = telling_atoms(star, &own, &programs)?;
        let bits = tester.cost.as_evidence();
        let contestant = |run: Program| {
            let holding = proved(star, &run.clauses.iter().collect::<Vec<_>>(), &atoms)?;
            let mut answers = FixedBitSet::with_capacity(atoms.len());
            answers.extend((0..atoms.len()).filter(|&at| holding.contains(&atoms[at])));
            Ok::<_, Stop>(Contestant {
                proved: run.coverage.counts(),
                errors: errors(&tester, &run),
                bits: bits.in_bits(bits.price(star, &run).total as f64),
                answers,
                clauses: run.clauses,
            })
        };
        let own_coverage = own.coverage.fingerprint();
        let own = contestant(own)?;
        let mut meanings = FxHashSet::from_iter([(own_coverage, own.answers.clone())]);
        let mut others = Vec::new();
        for run in programs {
            let (coverage, rival) = (run.coverage.fingerprint(), contestant(run)?);
            if meanings.insert((coverage, rival.answers.clone())) {
                others.push(rival);
            }
        }
        Ok(Rivals { atoms, own, others })
    }

    /// The atoms that just one of the learned program and `rival` proves, each with whether that is
    /// the rival.
    pub(crate) fn disputed(&self, rival: &Contestant) -> Vec<(Term, bool)> {
        let mut places: Vec<usize> =
            self.own.answers.symmetric_difference(&rival.answers).collect();
        places.sort_unstable();
        places.into_iter().map(|at| (self.atoms[at], rival.answers[at])).collect()
    }

    /// The learned program and the rivals that get no more labels wrong than it does. The `answers`
    /// are labels that were given since it was learned, or `None` for an atom that was skipped.
    pub(crate) fn standing(&self, answers: &[(Term, Option<bool>)]) -> Vec<&Contestant> {
        let place_of = |atom: Term| self.atoms.iter().position(|&other| other == atom);
        let labels: Vec<(usize, bool)> =
            answers.iter().filter_map(|&(atom, label)| place_of(atom).zip(label)).collect();
        let errors = |contestant: &Contestant| {
            contestant.errors.max(self.own.errors)
                + labels.iter().filter(|&&(at, label)| contestant.answers[at] != label).count()
        };
        let all = || std::iter::once(&self.own).chain(&self.others);
        let fewest = all().map(errors).min().unwrap_or(0);
        all().filter(|contestant| errors(contestant) == fewest).collect()
    }

    /// An atom that the learned program proves, and that is not among the `answers`.
    pub(crate) fn unconfirmed(&self, answers: &[(Term, Option<bool>)]) -> Option<usize> {
        self.own.answers.ones().find(|&at| answers.iter().all(|answer| answer.0 != self.atoms[at]))
    }

    /// The atom that splits the standing programs most evenly, if they disagree on any that is not
    /// among the `answers`. The program in the n-th place has a vote of 1/n.
    pub(crate) fn best_question(&self, answers: &[(Term, Option<bool>)]) -> Option<usize> {
        let standing = self.standing(answers);
        let lesser_side = |at: usize| {
            let mut votes = [0.0_f64; 2];
            for (place, contestant) in standing.iter().enumerate() {
                votes[usize::from(contestant.answers[at])] += 1.0 / (place + 1) as f64;
            }
            votes[0].min(votes[1])
        };
        let open = (0..self.atoms.len())
            .filter(|&at| answers.iter().all(|answer| answer.0 != self.atoms[at]));
        let splits = open.map(|at| (at, lesser_side(at))).filter(|split| split.1 > 0.0);
        splits.min_by(|a, b| b.1.total_cmp(&a.1)).map(|split| split.0)
    }
}

fn errors(tester: &Tester, program: &Program) -> usize {
    let proved = program.coverage.counts();
    tester.cost.all.positives - proved.positives + proved.negatives
}

/// Unlabelled atoms on which programs may differ: some that each proves, and some near the
/// positives.
fn telling_atoms(star: &Star, own: &Program, rivals: &[Program]) -> Result<Vec<Term>, Stop> {
    let programs: Vec<Vec<&Rule>> =
        std::iter::once(own).chain(rivals).map(|run| run.clauses.iter().collect()).collect();
    let mut atoms = Vec::new();
    let mut random = Random::new(star.settings.seed);
    let share = MOST_DISPUTED_ATOMS / 2 / programs.len();
    for (place, program) in programs.iter().enumerate() {
        let most = if place == 0 { MOST_DISPUTED_ATOMS / 4 } else { share };
        let mut answers = open_answers(star, program)?;
        answers.retain(|atom| !atoms.contains(atom));
        atoms.extend(random.sample(&answers, most));
    }
    let mut near = Unlabelled::draw(star, |_, _| true).atoms;
    near.extend(unlabelled_atoms(star, &[])?);
    atoms.extend(random.sample(&near, MOST_DISPUTED_ATOMS.saturating_sub(atoms.len())));
    keep_distinct(&mut atoms);
    Ok(atoms)
}

/// The programs with one clause removed, replaced or added, each with the place of its new clause
/// unless the search has admitted that already.
/// Those that change least come first.
fn neighbours(
    star: &Star,
    program: &[Rule],
    contenders: &[Rule],
) -> Vec<(Vec<Rule>, Option<usize>)> {
    let mut seen: FxHashSet<Vec<Rule>> = FxHashSet::default();
    let mut found = Vec::new();
    let vocabulary = Vocabulary::new(star);
    let longer = |clause: &Rule| vocabulary.longer(star, clause, 2);
    let known: FxHashSet<Rule> =
        program.iter().map(|clause| clause.canonical(star.terms)).collect();
    let mut put = |place: usize, clause: &Rule| {
        let mut clauses = program.to_vec();
        clauses.splice(place..(place + 1).min(program.len()), [clause.clone()]);
        if found.len() < MOST_NEIGHBOURS
            && !known.contains(&clause.canonical(star.terms))
            && seen.insert(clauses.clone())
        {
            found.push((clauses, (!contenders.contains(clause)).then_some(place)));
        }
    };
    for (place, clause) in program.iter().enumerate() {
        shorter(clause).iter().for_each(|shorter| put(place, shorter));
        for renamed in vocabulary.renamed(star, clause) {
            put(place, &renamed);
            put(program.len(), &renamed);
        }
    }
    for contender in contenders {
        let alike = (0..program.len())
            .filter(|&place| program[place].head.functor() == contender.head.functor());
        alike.chain([program.len()]).for_each(|place| put(place, contender));
    }
    for (place, clause) in program.iter().enumerate() {
        longer(clause).iter().for_each(|longer| put(place, longer));
    }
    for (place, clause) in program.iter().enumerate() {
        let exchanged = shorter(clause).into_iter().flat_map(|shorter| longer(&shorter));
        exchanged.for_each(|exchanged| put(place, &exchanged));
    }
    let without = |place: usize| ([&program[..place], &program[place + 1..]].concat(), None);
    (0..program.len()).filter(|_| program.len() > 1).map(without).chain(found).collect()
}
