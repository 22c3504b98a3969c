//! Scoring link prediction. Each test link is asked for from both ends, and other true answers are
//! filtered out. An answer ranks after all that it ties with, and one that no rule proposes has no rank.

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::engine::{Cancel, Stop};
use crate::learn::graph::{CountedRule, Ranker, Walker};
use crate::logic::counted;
use crate::problem::graph::{Edges, Link, TestLinks};

/// The JSON result of `toil eval` on a graph.
#[derive(Serialize)]
pub(crate) struct Ranks {
    questions: usize,
    /// The mean reciprocal rank.
    mrr: f64,
    hits_at_1: f64,
    hits_at_3: f64,
    hits_at_10: f64,
    rules: usize,
    stopped: Option<Stop>,
}

impl Ranks {
    /// Ranks the `test` links. The `others` are true too. At a stop, those that are left count as missed.
    pub(crate) fn new(
        edges: &Edges,
        rules: &[CountedRule],
        test: &TestLinks,
        others: &[Link],
        cancel: &Cancel,
    ) -> Ranks {
        let ranker = Ranker::new(edges, rules);
        let true_links: FxHashSet<Link> = test.links.iter().chain(others).copied().collect();
        let rank = |walker: &mut Walker, link: Link| {
            cancel.check().ok()?;
            let answers = ranker.answers(walker, link.from, link.hop);
            let own = answers.iter().find(|answer| answer.link == link)?.confidence;
            let rivals =
                answers.iter().filter(|answer| !true_links.contains(&answer.link.forwards()));
            Some(1 + rivals.take_while(|rival| rival.confidence >= own).count())
        };
        let asked: Vec<Link> =
            test.links.iter().flat_map(|&link| [link, link.reversed()]).collect();
        let questions = asked.len() + 2 * test.unreachable;
        let ranks: Vec<usize> =
            asked.into_par_iter().map_init(|| Walker::new(edges), rank).flatten_iter().collect();
        let mean = |total: f64| total / questions.max(1) as f64;
        let [hits_at_1, hits_at_3, hits_at_10] =
            [1, 3, 10].map(|most| mean(ranks.iter().filter(|&&rank| rank <= most).count() as f64));
        let mrr = mean(ranks.iter().fold(0.0, |sum, &rank| sum + 1.0 / rank as f64));
        Ranks {
            questions,
            mrr,
            hits_at_1,
            hits_at_3,
            hits_at_10,
            rules: rules.len(),
            stopped: cancel.check().err(),
        }
    }

    pub(crate) fn lines(&self) -> Vec<String> {
        let figures = [
            ("MRR", self.mrr),
            ("hits@1", self.hits_at_1),
            ("hits@3", self.hits_at_3),
            ("hits@10", self.hits_at_10),
        ];
        let title = format!(
            "{} and {}. Other true answers are filtered out, and an answer ranks after its ties.",
            counted(self.questions, "question"),
            counted(self.rules, "rule")
        );
        [title]
            .into_iter()
            .chain(figures.map(|(name, figure)| format!("{name:8} {figure:.3}")))
            .collect()
    }
}
