//! One beam search over joins, which adds a part at each level.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Joiner, Member, Size};
use crate::engine::Stop;
use crate::learn::constants::LARGEST_BATCH;
use crate::learn::constants::refinement::{JOINS_FOR_A_PLACE, USUAL_PARTS};
use crate::learn::coverage::{Counts, mix, shared};
use crate::learn::language::Bound;
use crate::learn::specialise::{Snapshot, Workspace};
use crate::learn::{Outcome, Step};
use crate::problem::Pruning;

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

/// What one beam search has found so far.
#[derive(Default)]
pub(super) struct Pass {
    /// Whether its beam left nothing out.
    pub(super) is_complete: bool,
    /// The gain and the positives of the clause that gains most on the positives aimed at.
    pub(super) best: Option<(f32, FixedBitSet)>,
    /// The cheapest clause of many parts, after its total.
    longest: Option<(u64, Member)>,
    /// The weight and the literals of each member so far, by a hash of what it proves.
    seen: FxHashMap<u64, (u64, usize)>,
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

    /// Keeps the best for a beam of this width. Returns false if that left some out.
    fn trim(&mut self, width: usize) -> bool {
        let (most, mut is_complete) = (JOINS_FOR_A_PLACE * width, true);
        for list in self.lists().into_iter().filter(|list| list.len() > most) {
            list.select_nth_unstable_by(most, Join::best_first);
            list.truncate(most);
            is_complete = false;
        }
        is_complete
    }
}

impl Join {
    fn best_first(&self, other: &Join) -> std::cmp::Ordering {
        let place = |join: &Join| (join.member, join.part);
        other.rank.total_cmp(&self.rank).then(place(self).cmp(&place(other)))
    }
}

impl Joiner<'_> {
    /// One beam search, for clauses that prove the positives of `aim`. Of the members with each
    /// number of parts, it goes on from `widest` at first, and from fewer as they grow long.
    pub(super) fn pass(
        &self,
        work: &mut Workspace,
        aim: &FixedBitSet,
        widest: usize,
    ) -> Result<Pass, Stop> {
        let usable = Arc::new((0..self.parts.len() as u32).collect());
        let mut beam = vec![self.member(SmallVec::new(), usable)];
        let mut pass = Pass { is_complete: true, ..Pass::default() };
        for depth in 0.. {
            if beam.is_empty() {
                break;
            }
            let width = (widest >> (depth / USUAL_PARTS).min(32)).max(1);
            let level = self.best_joins(work, &mut pass, &mut beam, aim, width)?;
            self.offer(work, &mut pass, &beam, &level.clauses.concat(), aim, depth)?;
            beam = self.next_beam(work, &mut pass, &beam, &level.unfinished, width)?;
        }
        // The beam adds parts one at a time, so a long clause may have several that one other part
        // could replace.
        if let Some((_, longest)) = pass.longest.take() {
            let node = self.node(&self.polished(work, longest));
            if let Some(outcome) = self.head.offer(work, &node)? {
                self.head.note(work, Step::Removal, outcome, &node, &[]);
            }
        }
        Ok(pass)
    }

    /// The best ways to join one more part to a member of the beam, the best first.
    fn best_joins(
        &self,
        work: &Workspace,
        pass: &mut Pass,
        beam: &mut [Member],
        aim: &FixedBitSet,
        width: usize,
    ) -> Result<Joins, Stop> {
        let (star, to_beat, mut level) = (work.star, work.best.total, Joins::default());
        let indices: Vec<usize> = (0..beam.len()).collect();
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
        level.lists().into_iter().for_each(|list| list.sort_unstable_by(Join::best_first));
        Ok(level)
    }

    /// Offers the pool the joins that are clauses.
    fn offer(
        &self,
        work: &mut Workspace,
        pass: &mut Pass,
        beam: &[Member],
        clauses: &[Join],
        aim: &FixedBitSet,
        depth: u64,
    ) -> Result<(), Stop> {
        let (head, snapshot, aimed) = (self.head, Snapshot::of(work), aim.count_ones(..));
        let sifted = work.star.in_parallel(clauses, |join| {
            let member = self.with_part(&beam[join.member as usize], join.part);
            let Member { weight, ref coverage, counts, .. } = member;
            let hits = shared(&coverage.positives, aim);
            let gain = self.gain(aimed, hits, counts, head.weight + weight);
            let is_wanted = snapshot.may_keep(head.weight + weight, coverage, counts);
            Ok((is_wanted.then(|| Box::new(self.node(&member))), gain, member))
        })?;
        for (wanted, gain, member) in sifted {
            work.tester.spend(2 + depth / 2 + work.pool.flat.len() as u64 / 128);
            let mut is_refused = false;
            if let Some(node) = wanted
                && let Some(outcome) = head.offer(work, &node)?
            {
                head.note(work, self.last_step(&member), outcome, &node, &[]);
                is_refused = outcome == Outcome::Undeclared;
            }
            if !is_refused && pass.best.as_ref().map_or(0.0, |best| best.0) < gain {
                pass.best = Some((gain, member.coverage.positives.clone()));
            }
            if depth >= USUAL_PARTS {
                let total = self.cost.total(head.weight + member.weight, member.counts);
                if pass.longest.as_ref().is_none_or(|known| total < known.0) {
                    pass.longest = Some((total, member));
                }
            }
        }
        Ok(())
    }

    /// The first `width` of the `unfinished` joins that are new, and that the pool does not outdo.
    fn next_beam(
        &self,
        work: &mut Workspace,
        pass: &mut Pass,
        beam: &[Member],
        mut unfinished: &[Join],
        width: usize,
    ) -> Result<Vec<Member>, Stop> {
        let (star, head, mut next) = (work.star, self.head, Vec::new());
        while next.len() < width && !unfinished.is_empty() {
            let (batch, later) = unfinished.split_at(unfinished.len().min(width - next.len()));
            unfinished = later;
            let members = star.in_parallel(batch, |join| {
                let member = self.with_part(&beam[join.member as usize], join.part);
                let Size { variables, mentioned, .. } = member.size;
                let variables = star.settings.max_variables.map_or(0, |_| variables as u64);
                let key = mix(member.coverage.fingerprint(), mix(mentioned, variables));
                let is_outdone =
                    work.pool.outdoes(&member.coverage.positives, head.weight + member.weight);
                Ok((!is_outdone).then_some((key, member)))
            })?;
            work.tester.spend(batch.len() as u64 * (2 + work.pool.flat.len() as u64 / 128));
            for (key, member) in members.into_iter().flatten() {
                let (weight, literals) = (member.weight, member.size.literals);
                let is_known = pass
                    .seen
                    .get(&key)
                    .is_some_and(|known| known.0 <= weight && known.1 <= literals);
                if is_known && star.language.prunes_by(Pruning::Equivalence) {
                    continue;
                }
                pass.seen.insert(key, (weight, literals));
                if literals + 1 == head.longest && member.counts.negatives > 0 {
                    work.bounds_met.insert(Bound::MaxLiterals);
                }
                let step = self.last_step(&member);
                if step != Step::Part(0) {
                    head.note(work, step, Outcome::GoOn, &self.node(&member), &[]);
                }
                next.push(member);
            }
        }
        pass.is_complete &= unfinished.is_empty();
        Ok(next)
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
        let (head, cost) = (self.head, self.cost);
        let own: Vec<usize> = self.live_words(&member.coverage).collect();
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
            let lost = member.counts - counts;
            let helps = mentioned != member.size.mentioned
                || lost.others() > 0
                    && cost.is_worth_adding(of_body.saturating_sub(member.weight), lost);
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
