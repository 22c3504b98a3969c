//! Repairing a program that proves less in Prolog than its clauses do apart, because an error in
//! one clause ends the whole call.

use crate::learn::constants::selection::MOST_REPAIRED_CLAUSES;
use crate::learn::cost::Cost;
use crate::learn::coverage::Counts;
use crate::learn::evaluate::score::Score;
use crate::learn::star::Star;
use crate::logic::Rule;

/// Moves clauses to the front of their predicate, and drops them, for as long as that lowers the
/// cost that Prolog gets.
pub(crate) fn repair(
    star: &Star,
    cost: &Cost,
    mut program: Vec<Rule>,
    mut score: Score,
) -> (Vec<Rule>, Score) {
    while program.len() <= MOST_REPAIRED_CLAUSES && star.cancel.check().is_ok() {
        let moved = (0..program.len()).filter_map(|place| moved_to_front(&program, place));
        let dropped = (0..program.len()).filter_map(|place| without(star, &program, place));
        let scored = moved.chain(dropped).map(|other| (Score::of(star, &other), other));
        let best = scored.min_by_key(|(its_score, other)| rank(cost, other, its_score));
        match best.filter(|(its_score, other)| {
            rank(cost, other, its_score) < rank(cost, &program, &score)
        }) {
            Some(better) if star.cancel.check().is_ok() => (score, program) = better,
            _ => break,
        }
    }
    (program, score)
}

/// The order on repaired programs, where lower is better: the negatives beyond those that are
/// tolerated, then the cost, and then the examples that raise an error.
fn rank(cost: &Cost, program: &[Rule], score: &Score) -> (usize, u64, usize) {
    let proved = Counts::labelled(score.true_positives(), score.false_positives());
    let weight = cost.of_clauses(program, !score.raising.is_empty() && !cost.is_mdl());
    let negatives_by_clauses =
        score.by_clause(program.len()).iter().map(|counts| counts[1]).sum::<usize>();
    (
        negatives_by_clauses.saturating_sub(cost.tolerated(program.len())),
        cost.total(weight, proved),
        score.raising.len(),
    )
}

/// `program` with the clause at `place` first among its predicate's. None if it is first already.
fn moved_to_front(program: &[Rule], place: usize) -> Option<Vec<Rule>> {
    let first =
        program.iter().position(|clause| clause.head.functor() == program[place].head.functor())?;
    let mut moved = program.to_vec();
    moved[first..=place].rotate_right(1);
    (first < place).then_some(moved)
}

/// `program` without the clause at `place`. None if that would leave a call to an invented
/// predicate with no clause.
fn without(star: &Star, program: &[Rule], place: usize) -> Option<Vec<Rule>> {
    let mut rest = program.to_vec();
    let head = rest.remove(place).head.functor()?;
    let is_called =
        rest.iter().flat_map(|clause| &clause.body).any(|literal| literal.functor() == Some(head));
    let is_defined =
        star.is_target(head) || rest.iter().any(|clause| clause.head.functor() == Some(head));
    (is_defined || !is_called).then_some(rest)
}
