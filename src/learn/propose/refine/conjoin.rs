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
/// About how many lengths one pass goes through, which turns its steps into a width for its beam.
const USUAL_LENGTHS: u64 = 4;
/// The words that looking at one part counts as, beside those of its bitsets.
const PART_WORDS: u64 = 4;

/// What the inner loop reads of a part.
#[derive(Clone, Copy, Default)]
struct Size {
    literals: usize,
    weight: usize,
    variables: usize,
    /// The needed variables of the head that it mentions.
    mentioned: u64,
}

/// Some parts together.
struct Conjunction {
    parts: SmallVec<[u32; 6]>,
    size: Size,
    coverage: Coverage,
    counts: Counts,
    /// The parts that its parent could still use. No other can be of use to it.
    usable: Arc<Vec<u32>>,
}

/// A conjunction with one more part, before it is made.
#[derive(Clone, Copy)]
struct Extension {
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

struct Conjoiner<'c> {
    head: &'c Head,
    parts: &'c [Part],
    sizes: Vec<Size>,
    /// The words of the positives, and of the negatives, that have some example of this head.
    live: [Vec<usize>; 2],
    /// For each part in turn, those words of its positives and then of its negatives.
    words: Vec<usize>,
    /// The base-two logarithm of each count of examples.
    logarithms: Vec<f32>,
    cost: Cost,
    longest: usize,
    most_variables: usize,
}

/// What one pass came to.
struct Pass {
    /// Whether its beam left nothing out.
    is_whole: bool,
    /// The clause that saves most on the positives that it aimed at.
    best: Option<(f32, FixedBitSet)>,
}

/// Offers the pool the best conjunctions that about `steps` steps find. True if there are no
/// others.
pub(super) fn conjoin(
    work: &mut Workspace,
    head: &Head,
    parts: &Parts,
    focus: &Focus,
    steps: u64,
) -> Result<bool, Stop> {
    let conjoiner = Conjoiner::new(work, head, &parts.list);
    let passes = 2 + 2 * focus.shares.len() as u64;
    let steps_for_a_node =
        1 + parts.list.len() as u64 * (PART_WORDS + conjoiner.words_of_a_part()) / WORDS_IN_A_STEP;
    let width = ((steps / passes / USUAL_LENGTHS / steps_for_a_node) as usize).clamp(1, head.room);
    let mut left = head.examples.positives.clone();
    for number in 0..MOST_COVERING_PASSES {
        let pass = conjoiner.pass(work, &left, width)?;
        if number == 0 && pass.is_whole {
            return Ok(true);
        }
        let Some((_, proved)) = pass.best else { break };
        left.difference_with(&proved);
        if left.is_clear() {
            break;
        }
    }
    for share in &focus.shares {
        conjoiner.pass(work, share, width)?;
    }
    Ok(false)
}

fn live_words(bits: &FixedBitSet) -> Vec<usize> {
    (0..bits.as_slice().len()).filter(|&place| bits.as_slice()[place] != 0).collect()
}

fn gathered<'b>(bits: &'b FixedBitSet, places: &'b [usize]) -> impl Iterator<Item = usize> + 'b {
    places.iter().map(|&place| bits.as_slice()[place])
}

#[inline]
fn shared_words(left: &[usize], right: &[usize]) -> usize {
    left.iter().zip(right).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

/// Keeps the `most` of highest rank, in order. False if that left some out.
fn keep_best(extensions: &mut Vec<Extension>, most: usize) -> bool {
    let order = |a: &Extension, b: &Extension| {
        b.rank.total_cmp(&a.rank).then((a.parent, a.part).cmp(&(b.parent, b.part)))
    };
    let is_whole = extensions.len() <= most;
    if !is_whole {
        extensions.select_nth_unstable_by(most, order);
        extensions.truncate(most);
    }
    extensions.sort_unstable_by(order);
    is_whole
}

impl<'c> Conjoiner<'c> {
    fn new(work: &Workspace, head: &'c Head, parts: &'c [Part]) -> Self {
        let size = |part: &Part| Size {
            literals: part.body.len(),
            weight: work.star.weights.of_body(&part.body),
            variables: part.own_variables(head),
            mentioned: part.mentioned(head),
        };
        let live = [&head.examples.positives, &head.examples.negatives].map(live_words);
        let words = parts.iter().flat_map(|part| {
            gathered(&part.coverage.positives, &live[0])
                .chain(gathered(&part.coverage.negatives, &live[1]))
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
        let (mut made, mut pass, mut seen) =
            (vec![root], Pass { is_whole: true, best: None }, FxHashSet::default());
        let mut first = 0;
        for level in 0..levels.len() {
            let Extensions { mut finished, mut unfinished } = std::mem::take(&mut levels[level]);
            pass.is_whole &=
                keep_best(&mut finished, 4 * width) & keep_best(&mut unfinished, 16 * width);
            for extension in finished {
                let clause = self.extended(&made, extension);
                let parts = self.parts_of(&clause);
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
                let next = self.extended(&made, extension);
                let Size { literals, weight, variables, mentioned } = next.size;
                let bounded =
                    if work.star.settings.max_variables.is_some() { variables } else { 0 };
                let is_new =
                    seen.insert(mix(next.coverage.fingerprint(), mix(mentioned, bounded as u64)));
                work.tester.spend(2 + work.pool.flat.len() as u64 / 128);
                if !is_new && work.star.language.prunes_by(Pruning::Equivalence)
                    || work.pool.outdoes(&next.coverage.positives, weight)
                {
                    continue;
                } else if made.len() - first == width {
                    pass.is_whole = false;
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
                made.push(next);
            }
            let (places, to_beat): (Vec<usize>, u64) =
                ((first..made.len()).collect(), work.best.total);
            let extend = |&place: &usize| {
                work.star
                    .cancel
                    .check()
                    .map(|()| self.extensions(&made[place], place, aim, to_beat))
            };
            for (place, (found, usable)) in
                places.iter().zip(work.star.in_parallel(&places, extend)?)
            {
                work.tester.spend(
                    1 + made[*place].usable.len() as u64 * (PART_WORDS + self.words_of_a_part())
                        / WORDS_IN_A_STEP,
                );
                made[*place].usable = Arc::new(usable);
                let level_of = |extension: &Extension| {
                    level + self.sizes[extension.part as usize].literals.max(1)
                };
                found
                    .finished
                    .into_iter()
                    .for_each(|extension| levels[level_of(&extension)].finished.push(extension));
                found
                    .unfinished
                    .into_iter()
                    .for_each(|extension| levels[level_of(&extension)].unfinished.push(extension));
                for later in levels.iter_mut().filter(|later| {
                    later.finished.len() + later.unfinished.len() > 64 * width + 4096
                }) {
                    pass.is_whole &= keep_best(&mut later.finished, 4 * width)
                        & keep_best(&mut later.unfinished, 16 * width);
                }
            }
            first = made.len();
        }
        Ok(pass)
    }

    fn parts_of(&self, conjunction: &Conjunction) -> Vec<&Part> {
        let mut places = conjunction.parts.clone();
        places.sort_unstable();
        places.iter().map(|&part| &self.parts[part as usize]).collect()
    }

    fn extended(&self, made: &[Conjunction], extension: Extension) -> Conjunction {
        let (parent, part) = (&made[extension.parent as usize], extension.part as usize);
        Conjunction {
            parts: parent.parts.iter().copied().chain([extension.part]).collect(),
            size: parent.size.with(self.sizes[part]),
            coverage: parent.coverage.intersection(&self.parts[part].coverage),
            counts: extension.counts,
            usable: parent.usable.clone(),
        }
    }

    /// Each part that is worth adding to `parent`, ranked by what it does for the positives of
    /// `aim`.
    fn extensions(
        &self,
        parent: &Conjunction,
        place: usize,
        aim: &FixedBitSet,
        to_beat: u64,
    ) -> (Extensions, Vec<u32>) {
        let positives: &[usize] =
            &gathered(&parent.coverage.positives, &self.live[0]).collect::<Vec<_>>();
        let negatives: &[usize] =
            &gathered(&parent.coverage.negatives, &self.live[1]).collect::<Vec<_>>();
        let aimed: Vec<usize> = positives
            .iter()
            .zip(gathered(aim, &self.live[0]))
            .map(|(own, aim)| own & aim)
            .collect();
        let (all_aimed, all_negatives) =
            (aim.count_ones(..), self.head.examples.negatives.count_ones(..));
        let prior = self.logarithms[all_aimed] - self.logarithms[all_aimed + all_negatives];
        let (mut found, mut usable) = (Extensions::default(), Vec::new());
        for &part in parent.usable.iter() {
            let (own, words) = (self.sizes[part as usize], positives.len() + negatives.len());
            let size = parent.size.with(own);
            if size.literals > self.longest
                || size.variables > self.most_variables
                || parent.parts.contains(&part)
            {
                continue;
            }
            let (own_positives, own_negatives) =
                self.words[part as usize * words..][..words].split_at(positives.len());
            let hits = shared_words(&aimed, own_positives);
            if hits == 0 {
                continue;
            }
            let counts = Counts {
                positives: if aimed == positives {
                    hits
                } else {
                    shared_words(positives, own_positives)
                },
                negatives: shared_words(negatives, own_negatives),
            };
            let helps = size.mentioned != parent.size.mentioned
                || self
                    .cost
                    .is_worth_adding(own.weight, parent.counts.negatives - counts.negatives);
            if !helps || !self.cost.may_pay(size.weight, counts.positives, to_beat) {
                continue;
            }
            usable.push(part);
            let extension = Extension { rank: 0.0, parent: place as u32, part, counts };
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
