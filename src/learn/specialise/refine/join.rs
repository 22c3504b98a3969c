//! Joining parts into clauses, by intersecting their bitsets.
//!
//! Each part that is joined rules out some of the negatives, so this is a cover of the negatives,
//! as choosing clauses is a cover of the positives. It is a beam search. One pass aims at all the
//! positives. If its beam left nothing out, every clause worth having is in the pool. Otherwise
//! further passes aim at the positives that the clauses so far leave.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::aims::Aims;
use super::head::Head;
use super::node::Node;
use super::parts::Parts;
use crate::engine::Stop;
use crate::learn::constants::evaluation::WORDS_IN_A_STEP;
use crate::learn::constants::refinement::{JOINS_FOR_A_PLACE, PART_WORDS, USUAL_PARTS};
use crate::learn::constants::{LARGEST_BATCH, MOST_AIMS};
use crate::learn::cost::{Cost, Weights};
use crate::learn::coverage::{Counts, Coverage, mix};
use crate::learn::language::Bound;
use crate::learn::specialise::{Snapshot, Workspace};
use crate::learn::{Outcome, Step};
use crate::problem::Pruning;

/// What the inner loop reads of a node, kept together.
#[derive(Clone, Copy, Default)]
struct Size {
    weights: Weights,
    literals: usize,
    variables: usize,
    /// The needed variables of the head that it mentions, as bits.
    mentioned: u64,
}

/// A node in the beam.
struct Member {
    node: Node,
    /// The parts that it is joined from, and their size together.
    parts: Vec<u32>,
    size: Size,
    /// The parts that may be worth joining to it. It starts as its parent's list, since a part that
    /// was of no use to the parent is of none to it.
    usable: Arc<Vec<u32>>,
}

/// A member of the beam with one more part, before its node is built.
#[derive(Clone, Copy)]
struct Join {
    rank: f32,
    member: u32,
    part: u32,
}

/// The best joins of one level.
#[derive(Default)]
struct Joins {
    /// Clauses for the pool: those that prove negatives, and those that do not.
    clauses: [Vec<Join>; 2],
    /// Nodes for the next level's beam.
    unfinished: Vec<Join>,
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

/// The result of one beam search.
struct Pass {
    /// Whether its beam left nothing out.
    is_complete: bool,
    /// The gain and the positives of the clause that gains most on the positives aimed at.
    best: Option<(f32, FixedBitSet)>,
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

/// The number of bits that are set in both.
#[inline]
fn shared_bits(left: &[usize], right: &[usize]) -> usize {
    left.iter().zip(right).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

impl Joins {
    fn lists(&mut self) -> [&mut Vec<Join>; 3] {
        let [inexact, exact] = &mut self.clauses;
        [inexact, exact, &mut self.unfinished]
    }

    /// Keeps the best for a beam of this width, best first. Returns false if that left some out.
    fn trim(&mut self, width: usize) -> bool {
        let order = |a: &Join, b: &Join| {
            b.rank.total_cmp(&a.rank).then((a.member, a.part).cmp(&(b.member, b.part)))
        };
        let (most, mut is_complete) = (JOINS_FOR_A_PLACE * width, true);
        for list in self.lists() {
            if list.len() > most {
                list.select_nth_unstable_by(most, order);
                list.truncate(most);
                is_complete = false;
            }
            list.sort_unstable_by(order);
        }
        is_complete
    }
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

    /// A member with one more part, less any earlier part that the others make needless.
    fn member(&self, earlier: &Member, part: u32) -> Member {
        let mut parts = [&earlier.parts[..], &[part]].concat();
        while let Some(place) = self.needless(&parts) {
            parts.remove(place);
        }
        let node = Node::joined(
            self.head,
            self.cost,
            parts.iter().map(|&part| &self.parts[part as usize]),
        );
        let size =
            parts.iter().map(|&part| self.sizes[part as usize]).fold(Size::default(), Size::and);
        Member { node, parts, size, usable: earlier.usable.clone() }
    }

    /// Shortens a clause by exchanging parts. It tries adding each part that keeps all the
    /// positives, and removing the parts which that makes needless. An exchange is kept if it
    /// lowers the cost.
    fn polished(&self, work: &Workspace, mut member: Member) -> Member {
        let total = |member: &Member| self.cost.total(member.node.weight, member.node.counts);
        for (part, number) in self.parts.iter().zip(0..) {
            let keeps_positives =
                member.node.coverage.positives.is_subset(&part.coverage.positives);
            if keeps_positives && !member.parts.contains(&number) {
                work.tester
                    .spend(self.steps_for(2 * member.parts.len()) + member.parts.len() as u64);
                let other = self.member(&member, number);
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
        let missing = |part: u32| {
            let words =
                self.words[part as usize * count..][..count].iter().map(|&word| !word as u64);
            words.chain([self.sizes[part as usize].mentioned])
        };
        let (mut once, mut twice) = (vec![0; count + 1], vec![0; count + 1]);
        for &part in parts.iter().filter(|_| parts.len() > 1) {
            for (at, word) in missing(part).enumerate() {
                twice[at] |= once[at] & word;
                once[at] |= word;
            }
        }
        (0..parts.len() - 1).find(|&place| {
            missing(parts[place]).zip(&twice).all(|(word, twice)| word & !twice == 0)
        })
    }

    /// One beam search, for clauses that prove the positives of `aim`. Of the nodes with each number
    /// of parts, it goes on from `widest` at first, and from fewer as they grow long.
    fn pass(&self, work: &mut Workspace, aim: &FixedBitSet, widest: usize) -> Result<Pass, Stop> {
        let (star, head, to_beat) = (work.star, self.head, work.best.total);
        let usable = Arc::new((0..self.parts.len() as u32).collect());
        let mut beam = vec![Member {
            node: Node::root(head),
            parts: Vec::new(),
            size: Size::default(),
            usable,
        }];
        let mut pass = Pass { is_complete: true, best: None };
        let mut seen = FxHashMap::<u64, (u64, usize)>::default();
        // The cheapest clause of many parts, after its total.
        let mut longest: Option<(u64, Member)> = None;
        for depth in 0.. {
            if beam.is_empty() {
                break;
            }
            let width = (widest >> (depth / USUAL_PARTS).min(32)).max(1);
            let indices: Vec<usize> = (0..beam.len()).collect();
            let mut level = Joins::default();
            for batch in indices.chunks(LARGEST_BATCH) {
                let results = star.in_parallel(batch, |&index| {
                    star.cancel.check()?;
                    let (mut found, usable) = self.joins(&beam[index], index, aim, to_beat);
                    Ok((found.trim(width), found, usable))
                })?;
                for (&index, (is_complete, mut found, usable)) in batch.iter().zip(results) {
                    work.tester.spend(self.steps_for(beam[index].usable.len() + usable.len()));
                    beam[index].usable = Arc::new(usable);
                    pass.is_complete &= is_complete;
                    for (all, more) in level.lists().into_iter().zip(found.lists()) {
                        all.append(more);
                    }
                }
                pass.is_complete &= level.trim(width);
            }
            let member_of = |join: &Join| {
                let member = self.member(&beam[join.member as usize], join.part);
                let step =
                    Step::Part(member.size.literals - self.sizes[join.part as usize].literals);
                (member, step)
            };
            let (clauses, snapshot) = (level.clauses.concat(), Snapshot::of(work));
            let sifted = star.in_parallel(&clauses, |join| {
                let (member, step) = member_of(join);
                Ok((head.is_wanted(&snapshot, &member.node), member, step))
            })?;
            for (is_wanted, member, step) in sifted {
                let node = &member.node;
                work.tester.spend(2 + depth / 2 + work.pool.flat.len() as u64 / 128);
                let outcome = if is_wanted { head.offer(work, node)? } else { None };
                if let Some(outcome) = outcome {
                    head.note(work, step, outcome, node, &[]);
                }
                let hits = node.coverage.positives.intersection_count(aim);
                let gain =
                    self.gain(aim.count_ones(..), hits, node.counts, head.weight + node.weight);
                if outcome != Some(Outcome::Undeclared)
                    && pass.best.as_ref().map_or(0.0, |best| best.0) < gain
                {
                    pass.best = Some((gain, node.coverage.positives.clone()));
                }
                let total = self.cost.total(head.weight + node.weight, node.counts);
                if depth >= USUAL_PARTS && longest.as_ref().is_none_or(|known| total < known.0) {
                    longest = Some((total, member));
                }
            }
            let mut next = Vec::new();
            for join in &level.unfinished {
                if next.len() == width {
                    pass.is_complete = false;
                    break;
                }
                let (member, step) = member_of(join);
                let (node, weight) = (&member.node, member.node.weight);
                let Size { literals, variables, mentioned, .. } = member.size;
                let variables = star.settings.max_variables.map_or(0, |_| variables as u64);
                let key = mix(node.coverage.fingerprint(), mix(mentioned, variables));
                let is_known =
                    seen.get(&key).is_some_and(|known| known.0 <= weight && known.1 <= literals);
                work.tester.spend(2 + work.pool.flat.len() as u64 / 128);
                if is_known && star.language.prunes_by(Pruning::Equivalence)
                    || work.pool.outdoes(&node.coverage.positives, head.weight + weight)
                {
                    continue;
                }
                seen.insert(key, (weight, literals));
                if literals + 1 == head.longest && node.counts.negatives > 0 {
                    work.bounds_met.insert(Bound::MaxLiterals);
                }
                if step != Step::Part(0) {
                    head.note(work, step, Outcome::GoOn, node, &[]);
                }
                next.push(member);
            }
            beam = next;
        }
        // The beam adds parts one at a time, so a long clause may have several that one other part
        // could replace.
        if let Some(Member { node, .. }) = longest.map(|(_, member)| self.polished(work, member))
            && let Some(outcome) = head.offer(work, &node)?
        {
            head.note(work, Step::Removal, outcome, &node, &[]);
        }
        Ok(pass)
    }

    /// FOIL's gain less a clause's own bits: the `hits` among the `aimed` positives, times the bits
    /// by which the clause makes them likelier.
    #[inline]
    fn gain(&self, aimed: usize, hits: usize, counts: Counts, weight: u64) -> f32 {
        let odds = |positives: usize, others: usize| {
            self.logarithms[positives] - self.logarithms[positives + others]
        };
        hits as f32 * (odds(hits, counts.others()) - odds(aimed, self.others))
            - self.cost.in_bits(weight as f64) as f32
    }

    /// The joins of `member`, which is at `index` in the beam, ranked by what they do for the
    /// positives of `aim`. Also returns the parts that were worth joining.
    fn joins(
        &self,
        member: &Member,
        index: usize,
        aim: &FixedBitSet,
        to_beat: u64,
    ) -> (Joins, Vec<u32>) {
        let (head, cost, node) = (self.head, self.cost, &member.node);
        let own: Vec<usize> = self.live_words(&node.coverage).collect();
        let (positives, others) = own.split_at(self.live[0].len());
        let (negatives, unlabelled) = others.split_at(self.live[1].len());
        let aimed: Vec<usize> = positives
            .iter()
            .zip(&self.live[0])
            .map(|(word, &at)| word & aim.as_slice()[at])
            .collect();
        let (all_aimed, is_all_aimed) = (aim.count_ones(..), aimed == positives);
        let (mut found, mut usable) = (Joins::default(), Vec::new());
        for &part in member.usable.iter() {
            let size = member.size.and(self.sizes[part as usize]);
            if size.literals >= head.longest || head.arity() + size.variables > self.most_variables
            {
                continue;
            }
            let (its_positives, its_others) =
                self.words[part as usize * own.len()..][..own.len()].split_at(positives.len());
            let hits = shared_bits(&aimed, its_positives);
            if hits == 0 {
                continue;
            }
            let counts = Counts {
                positives: if is_all_aimed { hits } else { shared_bits(positives, its_positives) },
                negatives: shared_bits(negatives, its_others),
                unlabelled: shared_bits(unlabelled, &its_others[negatives.len()..]),
            };
            let (of_body, mentioned) = (cost.of_parts(size.weights), size.mentioned);
            let weight = head.weight + of_body;
            let lost = node.counts - counts;
            let helps = mentioned != member.size.mentioned
                || lost.others() > 0
                    && cost.is_worth_adding(of_body.saturating_sub(node.weight), lost);
            if !helps || !cost.may_pay(weight, counts.positives, to_beat) {
                continue;
            }
            usable.push(part);
            let join = |rank| Join { rank, member: index as u32, part };
            let is_clause = mentioned == head.needed && cost.may_keep(weight, counts, to_beat);
            if is_clause {
                let saving = cost.typical_saving(weight, Counts { positives: hits, ..counts });
                found.clauses[usize::from(counts.negatives == 0)].push(join(saving as f32));
            }
            if !is_clause || cost.is_worth_adding(0, counts) {
                found.unfinished.push(join(self.gain(all_aimed, hits, counts, weight)));
            }
        }
        (found, usable)
    }
}
