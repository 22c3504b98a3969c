//! Joining parts into clauses, by intersecting their bitsets.
//!
//! Each part that is joined rules out some of the negatives, so this is a cover of the negatives,
//! as choosing clauses is a cover of the positives. It is a beam search (`beam`). One pass aims at all the
//! positives. If its beam left nothing out, every clause worth having is in the pool. Otherwise
//! further passes aim at the positives that the clauses so far leave.

mod beam;

use std::sync::Arc;

use smallvec::SmallVec;

use super::aims::Aims;
use super::head::Head;
use super::node::Node;
use super::parts::Parts;
use crate::engine::Stop;
use crate::learn::Step;
use crate::learn::constants::MOST_AIMS;
use crate::learn::constants::evaluation::WORDS_IN_A_STEP;
use crate::learn::constants::refinement::{PART_WORDS, USUAL_PARTS};
use crate::learn::cost::{Cost, Weights};
use crate::learn::coverage::{Counts, Coverage};
use crate::learn::specialise::Workspace;

/// What the inner loop reads of a node, kept together.
#[derive(Clone, Copy, Default)]
struct Size {
    weights: Weights,
    literals: usize,
    variables: usize,
    /// The needed variables of the head that it mentions, as bits.
    mentioned: u64,
}

/// Some parts joined. Most joins are soon dropped, so their literals are put together only when a
/// [`Node`] is needed.
struct Member {
    parts: SmallVec<[u32; 8]>,
    /// The size of those together, the weight of their body, and what they prove.
    size: Size,
    weight: u64,
    coverage: Coverage,
    counts: Counts,
    /// The parts that may be worth joining to it. It starts as its parent's list, since a part that
    /// was of no use to the parent is of none to it.
    usable: Arc<Vec<u32>>,
}

/// The parts of one head, laid out for fast intersection.
struct Joiner<'j> {
    head: &'j Head,
    parts: &'j [Node],
    cost: &'j Cost,
    sizes: Vec<Size>,
    /// For each of a coverage's three bitsets, the words that hold some example of this head.
    live: [Vec<usize>; 3],
    /// The live words of each part in turn.
    words: Vec<usize>,
    /// The base-two logarithm of each count of examples.
    logarithms: Vec<f32>,
    /// How many of the head's examples are not positives.
    others: usize,
    most_variables: usize,
}

/// Offers the pool the best joins that about `steps` steps find. Returns true if none was left out.
pub(super) fn join(
    work: &mut Workspace,
    head: &Head,
    parts: &Parts,
    aims: &Aims,
    steps: u64,
) -> Result<bool, Stop> {
    let joiner = Joiner::new(work, head, &parts.list);
    let passes = 2 + 2 * aims.sets.len() as u64;
    let steps_for_a_pass = USUAL_PARTS * joiner.steps_for(parts.list.len());
    let width = ((steps / passes / steps_for_a_pass) as usize).clamp(1, head.capacity);
    let mut left = head.examples.positives.clone();
    for number in 0..MOST_AIMS {
        let pass = joiner.pass(work, &left, width)?;
        if number == 0 && pass.is_complete {
            return Ok(true);
        }
        let Some((_, proved)) = pass.best else { break };
        left.difference_with(&proved);
        if left.is_clear() {
            break;
        }
    }
    for aim in &aims.sets {
        joiner.pass(work, aim, width)?;
    }

    Ok(false)
}

impl Size {
    fn of(head: &Head, node: &Node) -> Size {
        let (variables, mentioned) = (node.local_variables(head), node.mentioned(head));
        let weights = Weights::of_part(&node.body, node.weight);
        Size { weights, literals: node.body.len(), variables, mentioned }
    }

    #[inline]
    fn and(self, part: Size) -> Size {
        Size {
            weights: self.weights.and(part.weights),
            literals: self.literals + part.literals,
            variables: self.variables + part.variables,
            mentioned: self.mentioned | part.mentioned,
        }
    }
}

impl<'j> Joiner<'j> {
    fn new<'a: 'j>(work: &Workspace<'a, '_>, head: &'j Head, parts: &'j [Node]) -> Self {
        let live = head.examples.sets().map(|set| {
            (0..set.as_slice().len()).filter(|&index| set.as_slice()[index] != 0).collect()
        });
        work.tester.spend(parts.len() as u64 * (1 + head.examples.words() / WORDS_IN_A_STEP));
        let mut joiner = Joiner {
            head,
            parts,
            cost: work.cost,
            sizes: parts.iter().map(|part| Size::of(head, part)).collect(),
            live,
            words: Vec::new(),
            logarithms: (0..=head.table.len()).map(|n| libm::log2f(n.max(1) as f32)).collect(),
            others: head.examples.counts().others(),
            most_variables: work
                .star
                .settings
                .max_variables
                .map_or(usize::MAX, |most| most.0 as usize),
        };
        joiner.words = parts.iter().flat_map(|part| joiner.live_words(&part.coverage)).collect();
        joiner
    }

    fn live_words<'c>(&'c self, coverage: &'c Coverage) -> impl Iterator<Item = usize> + 'c {
        let sets = coverage.sets().into_iter().zip(&self.live);
        sets.flat_map(|(set, live)| live.iter().map(|&index| set.as_slice()[index]))
    }

    /// The steps that it takes to try this many parts on one member.
    fn steps_for(&self, parts: usize) -> u64 {
        let words: usize = self.live.iter().map(Vec::len).sum();
        1 + parts as u64 * (PART_WORDS + words as u64) / WORDS_IN_A_STEP
    }

    /// The member with these parts.
    fn member(&self, parts: SmallVec<[u32; 8]>, usable: Arc<Vec<u32>>) -> Member {
        let (mut size, mut coverage) = (Size::default(), self.head.examples.clone());
        for &part in &parts {
            size = size.and(self.sizes[part as usize]);
            coverage.keep_only(&self.parts[part as usize].coverage);
        }
        let (weight, counts) = (self.cost.of_parts(size.weights), coverage.counts());
        Member { parts, size, weight, coverage, counts, usable }
    }

    /// A member with one more part, less any earlier part that the others make needless.
    fn with_part(&self, earlier: &Member, part: u32) -> Member {
        let mut parts = SmallVec::from_slice(&earlier.parts);
        parts.push(part);
        while let Some(place) = self.needless(&parts) {
            parts.remove(place);
        }
        self.member(parts, earlier.usable.clone())
    }

    fn node(&self, member: &Member) -> Node {
        let parts = member.parts.iter().map(|&part| &self.parts[part as usize]);
        Node::joined(self.head, self.cost, parts)
    }

    /// The step that joined a member's last part, for the log.
    fn last_step(&self, member: &Member) -> Step {
        let last = member.parts.last().map_or(0, |&part| self.sizes[part as usize].literals);
        Step::Part(member.size.literals - last)
    }

    /// Shortens a clause by exchanging parts. It tries adding each part that keeps all the
    /// positives, and removing the parts which that makes needless. An exchange is kept if it
    /// lowers the cost.
    fn polished(&self, work: &Workspace, mut member: Member) -> Member {
        let total = |member: &Member| self.cost.total(member.weight, member.counts);
        for (part, number) in self.parts.iter().zip(0..) {
            let keeps_positives = member.coverage.positives.is_subset(&part.coverage.positives);
            if keeps_positives && !member.parts.contains(&number) {
                work.tester
                    .spend(self.steps_for(2 * member.parts.len()) + member.parts.len() as u64);
                let other = self.with_part(&member, number);
                if total(&other) < total(&member) && other.size.literals < self.head.longest {
                    member = other;
                }
            }
        }
        work.tester.spend(self.steps_for(self.parts.len()));
        member
    }

    /// The place of a part that can be left out: other parts rule out every example that it does,
    /// and mention every variable that it does. The last part is never chosen.
    fn needless(&self, parts: &[u32]) -> Option<usize> {
        let count = self.words.len() / self.parts.len();
        let mut places: SmallVec<[usize; 8]> = (0..parts.len() - 1).collect();
        // The mentioned variables are read as one more word.
        for word in 0..=count {
            let needed_for = |part: u32| match word < count {
                true => !self.words[part as usize * count + word] as u64,
                false => self.sizes[part as usize].mentioned,
            };
            let (mut once, mut twice) = (0, 0);
            for &part in parts {
                twice |= once & needed_for(part);
                once |= needed_for(part);
            }
            places.retain(|place| needed_for(parts[*place]) & !twice == 0);
            places.first()?;
        }
        places.first().copied()
    }
}
