//! The links that a graph's rules propose, each with the rule and the path that gave it.

use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::engine::Cancel;
use crate::learn::graph::{Answer, CountedRule, Ranker, Walker};
use crate::problem::graph::{Graph, Hop, Link, LinkQuestion, Thing};

/// With no question, this many are asked for each link that is wanted.
const QUESTIONS_FOR_A_LINK: usize = 20;

/// One proposed link. Names are spelled as in the graph's file.
#[derive(Serialize)]
pub(crate) struct Prediction<'p> {
    /// The thing that was asked for, or with no question the whole triple.
    pub(crate) answer: String,
    /// The subject, the relation and the object, where there was no question.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) triple: Option<[&'p str; 3]>,
    pub(crate) confidence: f64,
    clause: &'p str,
    /// The known links that make the clause's body true.
    pub(crate) path: String,
}

pub(crate) struct Predictor<'g> {
    graph: &'g Graph,
    ranker: Ranker<'g>,
    /// The text of each rule, written when it is first needed.
    clauses: Vec<OnceLock<String>>,
}

impl Prediction<'_> {
    pub(crate) fn lines(&self) -> String {
        let Prediction { answer, confidence, clause, path, .. } = self;
        format!("{confidence:.3}  {answer}\n       by {clause}\n       as {path}\n")
    }
}

impl<'g> Predictor<'g> {
    pub(crate) fn new(graph: &'g Graph, rules: &'g [CountedRule]) -> Self {
        Predictor {
            graph,
            ranker: Ranker::new(&graph.edges, rules),
            clauses: vec![OnceLock::new(); rules.len()],
        }
    }

    fn names(&self, link: Link) -> [&'g str; 3] {
        let Link { from, hop, to } = link.forwards();
        [self.graph.name(from), self.graph.spelling(hop), self.graph.name(to)]
    }

    fn prediction(&self, answer: &Answer) -> Prediction<'_> {
        let triples: Vec<String> = self
            .ranker
            .grounds(answer)
            .into_iter()
            .map(|link| self.names(link).join(" "))
            .collect();
        Prediction {
            answer: self.graph.name(answer.link.to).into(),
            triple: None,
            confidence: (answer.confidence * 1e6).round() / 1e6,
            clause: self.clauses[answer.rule]
                .get_or_init(|| self.graph.clause_text(&self.ranker.rules[answer.rule].rule)),
            path: triples.join(", "),
        }
    }

    /// The `top` answers to each question. Those that are left at a stop get none.
    fn answers(
        &self,
        asked: Vec<Option<(Thing, Hop)>>,
        top: usize,
        cancel: &Cancel,
    ) -> Vec<Vec<Answer>> {
        let answer = |walker: &mut Walker, asked: Option<(Thing, Hop)>| {
            let Some((given, hop)) = asked.filter(|_| cancel.check().is_ok()) else {
                return Vec::new();
            };
            self.ranker.answers(walker, given, hop).iter().take(top).copied().collect()
        };
        asked.into_par_iter().map_init(|| Walker::new(&self.graph.edges), answer).collect()
    }

    pub(crate) fn answer(
        &self,
        questions: &[LinkQuestion],
        top: usize,
        cancel: &Cancel,
    ) -> Vec<Vec<Prediction<'_>>> {
        let answers =
            self.answers(questions.iter().map(|question| question.asked).collect(), top, cancel);
        answers
            .par_iter()
            .map(|list| list.iter().map(|answer| self.prediction(answer)).collect())
            .collect()
    }

    /// The likeliest links that the graph lacks. They are looked for where the most confident rules
    /// propose something new.
    pub(crate) fn missing_links(&self, top: usize, cancel: &Cancel) -> Vec<Prediction<'_>> {
        let (wanted, mut walker) =
            (top.saturating_mul(QUESTIONS_FOR_A_LINK), Walker::new(&self.graph.edges));
        let mut asked = FxHashSet::default();
        for place in 0..self.ranker.rules.len() {
            if asked.len() >= wanted || cancel.check().is_err() {
                break;
            }
            asked.extend(self.ranker.open_questions(&mut walker, place).take(wanted).map(Some));
        }
        let mut answers = self.answers(asked.into_iter().collect(), top, cancel).concat();
        answers.sort_unstable_by(|a, b| {
            b.confidence.total_cmp(&a.confidence).then(a.link.cmp(&b.link))
        });
        let mut seen = FxHashSet::default();
        answers.retain(|answer| seen.insert(answer.link.forwards()));
        let whole = |answer: &Answer| {
            let triple = self.names(answer.link);
            Prediction { answer: triple.join(" "), triple: Some(triple), ..self.prediction(answer) }
        };
        answers.iter().take(top).map(whole).collect()
    }
}
