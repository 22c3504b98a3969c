//! Ranking the answers to a question by the rules that propose them.
//!
//! An answer starts with the confidence of its best rule, and each further rule takes away a share of
//! the doubt that is left. Its odds are then scaled by the *room* that it has for one more such link: where
//! everything has one parent, a thing that has one already is an unlikely child.

use rustc_hash::FxHashMap;

use super::CountedRule;
use super::walk::{Stops, Walker, backwards};
use crate::learn::constants::graph::{EDGES_FOR_A_START, FURTHER_RULE_WEIGHT, ROOM_EXPONENT};
use crate::problem::graph::{Edge, Edges, Hop, LONGEST_PATH, Link, LinkRule, Thing};

/// The counts of links that have an estimate of their own. Room grows in step with any higher count.
const FEW_LINKS: usize = 2;

/// A graph's rules, indexed by the questions that they answer. A rule is known by its place.
pub(crate) struct Ranker<'g> {
    edges: &'g Edges,
    /// The most confident first.
    pub(crate) rules: &'g [CountedRule],
    /// The path rules of each relation.
    paths: Vec<Vec<usize>>,
    /// The rules with constants, by their head, and by their head's hop with their body.
    by_head: FxHashMap<Edge, Vec<usize>>,
    by_body: FxHashMap<(Hop, Edge), Vec<usize>>,
    /// For each hop, the links that a thing can be expected to lack if it has 0, 1 or 2.
    room: Vec<[f64; FEW_LINKS + 1]>,
}

/// A link that the graph lacks and some rule proposes.
#[derive(Clone, Copy)]
pub(crate) struct Answer {
    /// It goes from the thing that was given to the answer.
    pub(crate) link: Link,
    pub(crate) confidence: f64,
    /// The place of its best rule, and the things that the body of that rule went through.
    pub(crate) rule: usize,
    stops: Stops,
}

/// An answer while the rules are applied.
struct Tally {
    answer: Answer,
    doubt: f64,
    /// What its next rule will count for.
    weight: f64,
}

/// Good and Turing's estimate of the links along `hop` that a thing lacks, by how many it has. It is
/// low if few things have one more than that.
fn room(edges: &Edges, hop: Hop) -> [f64; FEW_LINKS + 1] {
    let mut having = [1.0; FEW_LINKS + 2];
    having[0] += (edges.things().len() - edges.starts(hop).len()) as f64;
    for &thing in edges.starts(hop) {
        if let Some(count) = having.get_mut(edges.along(thing, hop).len()) {
            *count += 1.0;
        }
    }
    std::array::from_fn(|links| (links + 1) as f64 * having[links + 1] / having[links])
}

impl<'g> Ranker<'g> {
    pub(crate) fn new(edges: &'g Edges, rules: &'g [CountedRule]) -> Self {
        let hops = edges.relations().flat_map(|hop| [hop, hop.reversed()]);
        let mut ranker = Ranker {
            edges,
            rules,
            paths: vec![Vec::new(); edges.relations().len()],
            by_head: FxHashMap::default(),
            by_body: FxHashMap::default(),
            room: hops.map(|hop| room(edges, hop)).collect(),
        };
        for (place, counted) in rules.iter().enumerate() {
            match counted.rule {
                LinkRule::Path { head, .. } => ranker.paths[head.relation()].push(place),
                LinkRule::Constant { head, body } => {
                    ranker.by_head.entry(head).or_default().push(place);
                    ranker.by_body.entry((head.hop, body)).or_default().push(place);
                }
            }
        }
        ranker
    }

    /// The rules that may lead from `given` along `hop`, the most confident first.
    fn applicable(&self, given: Thing, hop: Hop) -> Vec<usize> {
        let from_constant = self.by_head.get(&Edge { hop: hop.reversed(), to: given });
        let to_constants =
            self.edges.of(given).iter().filter_map(|&body| self.by_body.get(&(hop, body)));
        let lists =
            [&self.paths[hop.relation()]].into_iter().chain(from_constant).chain(to_constants);
        let mut places: Vec<usize> = lists.flatten().copied().collect();
        places.sort_unstable();
        places
    }

    /// Calls `visit` with each thing that an applicable rule leads to, and the stops on the way.
    fn apply(
        &self,
        walker: &mut Walker,
        place: usize,
        given: Thing,
        hop: Hop,
        mut visit: impl FnMut(Thing, &Stops),
    ) {
        let direct = [given; LONGEST_PATH + 1];
        match &self.rules[place].rule {
            LinkRule::Path { body, .. } => {
                let hops = if hop.is_forwards() { body.clone() } else { backwards(body) };
                walker.walk(given, &hops).iter().for_each(|stops| visit(stops[hops.len()], stops));
            }
            LinkRule::Constant { head, .. } if head.hop == hop => visit(head.to, &direct),
            LinkRule::Constant { body, .. } => {
                self.edges
                    .sharing(*body)
                    .iter()
                    .take(EDGES_FOR_A_START)
                    .for_each(|back| visit(back.to, &direct));
            }
        }
    }

    /// Every new link that the rules propose from `given` along `hop`, the likeliest first. Ties are in
    /// the order of their names.
    pub(crate) fn answers(&self, walker: &mut Walker, given: Thing, hop: Hop) -> Vec<Answer> {
        let mut tallies = FxHashMap::<Thing, Tally>::default();
        for rule in self.applicable(given, hop) {
            let confidence = f64::from(self.rules[rule].record.confidence);
            self.apply(walker, rule, given, hop, |to, &stops| {
                let answer =
                    || Answer { link: Link { from: given, hop, to }, confidence, rule, stops };
                let tally = tallies.entry(to).or_insert_with(|| Tally {
                    answer: answer(),
                    doubt: 1.0,
                    weight: 1.0,
                });
                tally.doubt *= 1.0 - confidence * tally.weight;
                tally.weight *= FURTHER_RULE_WEIGHT;
            });
        }
        let is_new = |Tally { answer: Answer { link, .. }, .. }: &Tally| {
            link.to != given && !self.edges.has_link(*link)
        };
        let weighed = |Tally { answer, doubt, .. }| {
            let belief = (1.0 - doubt)
                * libm::pow(self.room_of(answer.link.to, hop.reversed()), ROOM_EXPONENT);
            Answer { confidence: belief / (belief + doubt), ..answer }
        };
        let mut answers: Vec<Answer> = tallies.into_values().filter(is_new).map(weighed).collect();
        answers.sort_unstable_by(|a, b| {
            b.confidence.total_cmp(&a.confidence).then(a.link.cmp(&b.link))
        });
        answers
    }

    fn room_of(&self, thing: Thing, hop: Hop) -> f64 {
        let (links, room) = (self.edges.along(thing, hop).len(), &self.room[hop.index()]);
        room.get(links).copied().unwrap_or(room[FEW_LINKS] * links as f64 / FEW_LINKS as f64)
    }

    /// The rules that prove a link from the others, the most confident first.
    pub(crate) fn provers(&self, walker: &mut Walker, Link { from, hop, to }: Link) -> Vec<usize> {
        let mut places = self.applicable(from, hop);
        places.retain(|&place| {
            let mut proves = false;
            self.apply(walker, place, from, hop, |end, _| proves |= end == to);
            proves
        });
        places
    }

    /// The things from which a rule proposes a link that the graph lacks, each with the hop to ask along.
    pub(crate) fn open_questions<'w>(
        &'w self,
        walker: &'w mut Walker<'g>,
        place: usize,
    ) -> impl Iterator<Item = (Thing, Hop)> + 'w {
        let (hop, starts): (Hop, Vec<Thing>) = match &self.rules[place].rule {
            LinkRule::Path { head, body } => (*head, self.edges.starts(body[0]).to_vec()),
            LinkRule::Constant { head, body } => {
                (head.hop, self.edges.sharing(*body).iter().map(|back| back.to).collect())
            }
        };
        starts.into_iter().filter_map(move |from| {
            let mut is_open = false;
            self.apply(walker, place, from, hop, |to, _| {
                is_open |= to != from && !self.edges.has_link(Link { from, hop, to })
            });
            is_open.then_some((from, hop))
        })
    }

    /// The known triples from which an answer's best rule proves it, in the order of that rule's body.
    pub(crate) fn grounds(&self, Answer { link, rule, stops, .. }: &Answer) -> Vec<Link> {
        match &self.rules[*rule].rule {
            LinkRule::Path { body, .. } => {
                let stop = |place: usize| {
                    stops[if link.hop.is_forwards() { place } else { body.len() - place }]
                };
                let triple =
                    |(place, &hop)| Link { from: stop(place), hop, to: stop(place + 1) }.forwards();
                body.iter().enumerate().map(triple).collect()
            }
            LinkRule::Constant { head, body } => {
                let from = if head.hop == link.hop { link.from } else { link.to };
                vec![Link { from, hop: body.hop, to: body.to }.forwards()]
            }
        }
    }
}
