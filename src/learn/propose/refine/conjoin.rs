//! Making clauses of several parts, by intersecting their bitsets.
//!
//! It is a beam search by length. One pass aims at all the positives. If its beam left nothing out,
//! every clause worth having is in the pool. Otherwise further passes aim at the positives that the
//! clauses so far leave.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::focus::Focus;
use super::parts::{Head, Part, Parts};
use crate::engine::Stop;
use crate::learn::Outcome;
use crate::learn::cost::Cost;
use crate::learn::coverage::{Counts, Coverage, mix};
use crate::learn::language::Bound;
use crate::learn::propose::Workspace;
use crate::learn::test::WORDS_IN_A_STEP;
use crate::problem::Pruning;

/// The most passes that aim at what the earlier passes of one turn left.
const MOST_COVERING_PASSES: usize = 12;
/// About how many lengths one pass goes through. The beam's width is worked out from it.
const USUAL_LENGTHS: u64 = 4;
/// The fixed work of looking at one part, counted as words of a bitset.
const PART_WORDS: u64 = 4;
/// The finished and the unfinished extensions that one level keeps, as multiples of the beam's
/// width.
const FINISHED_WIDTHS: usize = 4;
const UNFINISHED_WIDTHS: usize = 16;
/// A later level is trimmed early once its extensions pass this multiple of the width, plus
/// `SPARE_EXTENSIONS`.
const CROWDED_WIDTHS: usize = 64;
const SPARE_EXTENSIONS: usize = 4096;

/// The size of a part or a conjunction, kept together for the inner loop to read.
#[derive(Clone, Copy, Default)]
struct Size {
    literals: usize,
    weight: usize,
    variables: usize,
    /// The needed variables of the head that it mentions, as bits.
    mentioned: u64,
}

/// A clause in the beam: the head with some parts, which are given by their indices.
struct Conjunction {
    parts: SmallVec<[u32; 6]>,
    size: Size,
    coverage: Coverage,
    counts: Counts,
    /// The parts that may be worth adding. It starts as its parent's list, since a part that was of
    /// no use to the parent is of none to it.
    usable: Arc<Vec<u32>>,
}

/// A conjunction with one more part, before its coverage is built.
#[derive(Clone, Copy)]
struct Extension {
    /// The cost that it saves if it is finished, or else its information gain.
    rank: f32,
    parent: u32,
    part: u32,
    counts: Counts,
}

/// The extensions that are worth keeping as clauses, and those that are worth extending again.
#[derive(Default)]
struct Extensions {
    finished: Vec<Extension>,
    unfinished: Vec<Extension>,
}

/// The parts of one head, laid out for fast intersection.
struct Conjoiner<'c> {
    head: &'c Head,
    parts: &'c [Part],
    sizes: Vec<Size>,
    /// The indices of the bitset words that hold some example of this head: those of the positives,
    /// and those of the negatives.
    live: [Vec<usize>; 2],
    /// For each part in turn, the live words of its positives and then of its negatives.
    words: Vec<usize>,
    /// The base-two logarithm of each count of examples.
    logarithms: Vec<f32>,
    cost: Cost,
    longest: usize,
    most_variables: usize,
}

/// The result of one beam search.
struct Pass {
    /// Whether its beam left nothing out.
    is_complete: bool,
    /// The saving and the positives of the clause that saves most on the positives aimed at.
    best: Option<(f32, FixedBitSet)>,
}

/// Offers the pool the best conjunctions that about `steps` steps find. Returns true if none was
/// left out.
pub(super) fn conjoin(
    work: &mut Workspace,
    head: &Head,
    parts: &Parts,
    focus: &Focus,
    steps: u64,
) -> Result<bool, Stop> {
    let conjoiner = Conjoiner::new(work, head, &parts.list);
    let passes = 2 + 2 * focus.goal_sets.len() as u64;
    let steps_for_a_node =
        1 + parts.list.len() as u64 * (PART_WORDS + conjoiner.words_of_a_part()) / WORDS_IN_A_STEP;
    let width =
        ((steps / passes / USUAL_LENGTHS / steps_for_a_node) as usize).clamp(1, head.capacity);
    let mut left = head.examples.positives.clone();
    for number in 0..MOST_COVERING_PASSES {
        let pass = conjoiner.pass(work, &left, width)?;
        if number == 0 && pass.is_complete {
            return Ok(true);
        }
        let Some((_, proved)) = pass.best else { break };
        left.difference_with(&proved);
        if left.is_clear() {
            break;
        }
    }
    for goal_set in &focus.goal_sets {
        conjoiner.pass(work, goal_set, width)?;
    }
    Ok(false)
}

/// The indices of the words of a bitset that are not zero.
fn live_words(bits: &FixedBitSet) -> Vec<usize> {
    (0..bits.as_slice().len()).filter(|&index| bits.as_slice()[index] != 0).collect()
}

/// The words of a bitset at these indices.
fn words_at<'b>(bits: &'b FixedBitSet, indices: &'b [usize]) -> impl Iterator<Item = usize> + 'b {
    indices.iter().map(|&index| bits.as_slice()[index])
}

/// The number of bits that are set in both.
#[inline]
fn shared_bits(left: &[usize], right: &[usize]) -> usize {
    left.iter().zip(right).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

/// Keeps the `most` extensions of highest rank, best first. Returns false if that left some out.
fn keep_best(extensions: &mut Vec<Extension>, most: usize) -> bool {
    let order = |a: &Extension, b: &Extension| {
        b.rank.total_cmp(&a.rank).then((a.parent, a.part).cmp(&(b.parent, b.part)))
    };
    let is_complete = extensions.len() <= most;
    if !is_complete {
        extensions.select_nth_unstable_by(most, order);
        extensions.truncate(most);
    }
    extensions.sort_unstable_by(order);
    is_complete
}

impl Extensions {
    /// Keeps the best for a beam of this width. Returns false if that left some out.
    fn trim(&mut self, width: usize) -> bool {
        let has_all_finished = keep_best(&mut self.finished, FINISHED_WIDTHS * width);
        let has_all_unfinished = keep_best(&mut self.unfinished, UNFINISHED_WIDTHS * width);
        has_all_finished && has_all_unfinished
    }

    fn is_crowded(&self, width: usize) -> bool {
        self.finished.len() + self.unfinished.len() > CROWDED_WIDTHS * width + SPARE_EXTENSIONS
    }
}

impl<'c> Conjoiner<'c> {
    fn new(work: &Workspace, head: &'c Head, parts: &'c [Part]) -> Self {
        let size = |part: &Part| Size {
            literals: part.body.len(),
            weight: work.star.weights.of_body(&part.body),
            variables: part.local_variables(head),
            mentioned: part.mentioned(head),
        };
        let live = [&head.examples.positives, &head.examples.negatives].map(live_words);
        let words = parts.iter().flat_map(|part| {
            words_at(&part.coverage.positives, &live[0])
                .chain(words_at(&part.coverage.negatives, &live[1]))
        });
        work.tester.spend(parts.len() as u64 * (1 + head.examples.words() / WORDS_IN_A_STEP));
        Conjoiner {
            head,
            parts,
            sizes: parts.iter().map(size).collect(),
            words: words.collect(),
            live,
            logarithms: (0..=head.table.len()).map(|count| (count.max(1) as f32).log2()).collect(),
            cost: work.tester.cost,
            longest: work.star.language.longest,
            most_variables: work.star.language.variables,
        }
    }

    fn words_of_a_part(&self) -> u64 {
        (self.live[0].len() + self.live[1].len()) as u64
    }

    /// One beam search, for clauses that prove the positives of `aim`. It extends up to `width`
    /// conjunctions of each length.
    fn pass(&self, work: &mut Workspace, aim: &FixedBitSet, width: usize) -> Result<Pass, Stop> {
        let root = Conjunction {
            parts: SmallVec::new(),
            size: Size { literals: 1, weight: 1, variables: self.head.arity(), mentioned: 0 },
            coverage: self.head.examples.clone(),
            counts: self.head.examples.counts(),
            usable: Arc::new((0..self.parts.len() as u32).collect()),
        };
        // A part with no literal takes a level too, so that an extension always lies beyond its
        // parent.
        let mut levels: Vec<Extensions> =
            (0..=self.longest + self.head.arity()).map(|_| Extensions::default()).collect();
        let mut beam = vec![root];
        let mut pass = Pass { is_complete: true, best: None };
        let mut seen = FxHashSet::default();
        // Where the conjunctions of the current level begin in `beam`.
        let mut first = 0;
        for level in 0..levels.len() {
            let mut current = std::mem::take(&mut levels[level]);
            pass.is_complete &= current.trim(width);
            let Extensions { finished, unfinished } = current;
            for extension in finished {
                let clause = self.extended(&beam, extension);
                let parts = self.parts_of(&clause);
                // A part on its own was offered when it was found.
                let is_kept = parts.len() == 1
                    || self.head.offer(work, &parts, &clause.coverage, clause.counts)?;
                if parts.len() > 1 {
                    let outcome = if is_kept { Outcome::Candidate } else { Outcome::Undeclared };
                    self.head
                        .note(work, outcome, &clause.coverage, || self.head.clause(parts.clone()));
                }
                if is_kept && pass.best.as_ref().map_or(0.0, |best| best.0) < extension.rank {
                    pass.best = Some((extension.rank, clause.coverage.positives));
                }
            }
            for extension in unfinished {
                let next = self.extended(&beam, extension);
                let Size { literals, weight, variables, mentioned } = next.size;
                let counted_variables =
                    if work.star.settings.max_variables.is_some() { variables } else { 0 };
                let is_new = seen.insert(mix(
                    next.coverage.fingerprint(),
                    mix(mentioned, counted_variables as u64),
                ));
                work.tester.spend(2 + work.pool.flat.len() as u64 / 128);
                if !is_new && work.star.language.prunes_by(Pruning::Equivalence)
                    || work.pool.outdoes(&next.coverage.positives, weight)
                {
                    continue;
                }
                if beam.len() - first == width {
                    pass.is_complete = false;
                    break;
                }
                if literals == self.longest && next.counts.negatives > 0 {
                    work.bounds_met.insert(Bound::MaxLiterals);
                }
                if next.parts.len() > 1 {
                    self.head.note(work, Outcome::GoOn, &next.coverage, || {
                        self.head.clause(self.parts_of(&next))
                    });
                }
                beam.push(next);
            }
            let indices: Vec<usize> = (first..beam.len()).collect();
            let to_beat = work.best.total;
            let extend = |&index: &usize| {
                work.star.cancel.check()?;
                Ok(self.extensions(&beam[index], index, aim, to_beat))
            };
            let results = work.star.in_parallel(&indices, extend)?;
            for (&index, (found, usable)) in indices.iter().zip(results) {
                work.tester.spend(
                    1 + beam[index].usable.len() as u64 * (PART_WORDS + self.words_of_a_part())
                        / WORDS_IN_A_STEP,
                );
                beam[index].usable = Arc::new(usable);
                let level_of = |extension: &Extension| {
                    level + self.sizes[extension.part as usize].literals.max(1)
                };
                for extension in found.finished {
                    levels[level_of(&extension)].finished.push(extension);
                }
                for extension in found.unfinished {
                    levels[level_of(&extension)].unfinished.push(extension);
                }
                for later in &mut levels {
                    if later.is_crowded(width) {
                        pass.is_complete &= later.trim(width);
                    }
                }
            }
            first = beam.len();
        }
        Ok(pass)
    }

    fn parts_of(&self, conjunction: &Conjunction) -> Vec<&Part> {
        let mut indices = conjunction.parts.clone();
        indices.sort_unstable();
        indices.iter().map(|&part| &self.parts[part as usize]).collect()
    }

    /// Builds the conjunction that an extension stands for.
    fn extended(&self, beam: &[Conjunction], extension: Extension) -> Conjunction {
        let (parent, part) = (&beam[extension.parent as usize], extension.part as usize);
        Conjunction {
            parts: parent.parts.iter().copied().chain([extension.part]).collect(),
            size: parent.size.with(self.sizes[part]),
            coverage: parent.coverage.intersection(&self.parts[part].coverage),
            counts: extension.counts,
            usable: parent.usable.clone(),
        }
    }

    /// The extensions of `parent`, which is at `index` in the beam, ranked by what they do for the
    /// positives of `aim`. Also returns the parts that were worth adding.
    fn extensions(
        &self,
        parent: &Conjunction,
        index: usize,
        aim: &FixedBitSet,
        to_beat: u64,
    ) -> (Extensions, Vec<u32>) {
        let positives: &[usize] =
            &words_at(&parent.coverage.positives, &self.live[0]).collect::<Vec<_>>();
        let negatives: &[usize] =
            &words_at(&parent.coverage.negatives, &self.live[1]).collect::<Vec<_>>();
        let aimed: Vec<usize> = positives
            .iter()
            .zip(words_at(aim, &self.live[0]))
            .map(|(proved, aim)| proved & aim)
            .collect();
        let (all_aimed, all_negatives) =
            (aim.count_ones(..), self.head.examples.negatives.count_ones(..));
        let prior = self.logarithms[all_aimed] - self.logarithms[all_aimed + all_negatives];
        let (mut found, mut usable) = (Extensions::default(), Vec::new());
        for &part in parent.usable.iter() {
            let part_size = self.sizes[part as usize];
            let words = positives.len() + negatives.len();
            let size = parent.size.with(part_size);
            if size.literals > self.longest
                || size.variables > self.most_variables
                || parent.parts.contains(&part)
            {
                continue;
            }
            let (part_positives, part_negatives) =
                self.words[part as usize * words..][..words].split_at(positives.len());
            let hits = shared_bits(&aimed, part_positives);
            if hits == 0 {
                continue;
            }
            let counts = Counts {
                positives: if aimed == positives {
                    hits
                } else {
                    shared_bits(positives, part_positives)
                },
                negatives: shared_bits(negatives, part_negatives),
            };
            let helps = size.mentioned != parent.size.mentioned
                || self
                    .cost
                    .is_worth_adding(part_size.weight, parent.counts.negatives - counts.negatives);
            if !helps || !self.cost.may_pay(size.weight, counts.positives, to_beat) {
                continue;
            }
            usable.push(part);
            let extension = Extension { rank: 0.0, parent: index as u32, part, counts };
            let is_finished = size.mentioned == self.head.needed
                && self.cost.may_keep(size.weight, counts, to_beat);
            if is_finished {
                let saving =
                    self.cost.saving(size.weight as u64, Counts { positives: hits, ..counts });
                found.finished.push(Extension {
                    rank: saving as f32 / self.cost.unproved_positive as f32,
                    ..extension
                });
            }
            if !is_finished || self.cost.is_worth_adding(0, counts.negatives) {
                // FOIL's gain: the positives kept, times the bits by which they have become
                // likelier.
                let rank = hits as f32
                    * (self.logarithms[hits] - self.logarithms[hits + counts.negatives] - prior);
                found.unfinished.push(Extension { rank, ..extension });
            }
        }
        (found, usable)
    }
}

impl Size {
    #[inline]
    fn with(self, other: Size) -> Size {
        Size {
            literals: self.literals + other.literals,
            weight: self.weight + other.weight,
            variables: self.variables + other.variables,
            mentioned: self.mentioned | other.mentioned,
        }
    }
}
