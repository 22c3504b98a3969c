use super::measures::{Confusion, Estimate};
use super::protocol::Leg;
use super::split::{Split, random_for};
use super::*;
use crate::engine::Cancel;
use crate::problem::{Problem, Settings};

fn generated(nodes: usize, noise: Noise, seed: u64) -> Problem {
    let [examples, background, metarules, _] = graph(nodes, noise, 0.1, seed);
    Problem::parse(&examples, &background, &metarules).unwrap()
}

fn trials(
    kind: Kind,
    problem: &Problem,
    settings: &Settings,
    runs: std::ops::RangeInclusive<usize>,
) -> Vec<Trial> {
    let mut trials = Vec::new();
    let timeless = |trial| trials.push(Trial { seconds: 0.0, toil_seconds: 0.0, ..trial });
    Experiment::new(kind, problem, settings, runs)
        .unwrap()
        .run(&Cancel::default(), timeless)
        .unwrap();
    trials.sort_by_key(|trial| trial.key);
    trials
}

#[test]
fn measures_follow_their_definitions() {
    let confusion = Confusion {
        true_positives: 6,
        false_negatives: 2,
        false_positives: 4,
        true_negatives: 8,
        is_partial: false,
    };
    let measures =
        [confusion.accuracy(), confusion.precision(), confusion.recall(), confusion.f1()];
    assert_eq!(measures, [0.7, 0.6, 0.75, 2.0 / 3.0].map(Some));
    assert_eq!(Confusion::default().precision(), None);
    assert_eq!(
        Estimate::of([1.0, 3.0].into_iter()),
        Some(Estimate { mean: 2.0, standard_error: Some(1.0) })
    );
}

#[test]
fn folds_test_each_example_once() {
    let problem = generated(9, Noise::None, 0);
    let folds = (0..4).map(|fold| Split::fold(&problem, fold, 4, &mut random_for(&[7])));
    let tested: Vec<_> = folds.flat_map(|split| split.test.examples.positives.clone()).collect();
    assert_eq!(tested.len(), problem.examples.positives.len());
    assert!(problem.examples.positives.iter().all(|atom| tested.contains(atom)));
}

/// Each example has a predicate and a metarule of its own, so anything learned from a test example
/// would show.
#[test]
fn no_test_example_reaches_toil_or_the_learner() {
    let problem = Problem::parse("pos(p(a,b)). pos(p(c,d)).", "e(a,b). f(d,c).", "").unwrap();
    let settings = problem.settings();
    assert!(crate::learn(&problem, settings, &Cancel::default()).unexplained().is_empty());
    for method in [Method::Splits(6, 0.5), Method::Folds(2)] {
        let evaluation =
            Evaluation::of_learning(&problem, settings, method, &Cancel::default(), |_| {})
                .unwrap()
                .json();
        assert_eq!(
            (
                evaluation["program"]["recall"]["mean"].as_f64(),
                evaluation["program"]["clauses"]["mean"].as_f64()
            ),
            (Some(0.0), Some(1.0))
        );
    }
    let trials = trials(Kind::Replacement, &problem, settings, 1..=3);
    assert!(trials.iter().all(|trial| trial.accuracy == 0.0));
    assert!(
        trials
            .iter()
            .filter(|trial| trial.key.step == 0)
            .all(|trial| trial.metarules == usize::from(trial.key.leg != Leg::None))
    );
}

#[test]
fn runs_give_the_same_rows_apart_together_and_on_any_threads() {
    let problem = generated(7, Noise::Ambiguities, 1);
    let [one, three] = [1, 3].map(|threads| {
        let mut settings = Settings::default();
        settings.set_threads(threads);
        settings
    });
    let separate = [1..=1, 2..=2].map(|runs| trials(Kind::Replacement, &problem, &one, runs));
    assert_eq!(separate.concat(), trials(Kind::Replacement, &problem, &three, 1..=2));
    assert_eq!(separate[0].len(), 45);
    assert!(
        separate[0]
            .iter()
            .zip(&separate[1])
            .any(|(first, second)| first.accuracy != second.accuracy)
    );
}

#[test]
fn an_attempt_out_of_time_scores_as_the_empty_hypothesis() {
    // No machine finishes a search for ten literals.
    let problem =
        generated(16, Noise::None, 0).with_metarules("P :- Q, R, S, T, U, V, W, X, Y.").unwrap();
    let mut settings = Settings::default();
    settings.set("time_limit", "0.02").unwrap();
    let trials = trials(Kind::Curve, &problem, &settings, 1..=1);
    assert_eq!(
        trials.iter().filter(|trial| trial.timed_out && trial.accuracy == trial.baseline).count(),
        9
    );
}

#[test]
fn each_kind_of_noise_moves_labels_its_own_way() {
    let positives = |noise| {
        generated(14, noise, 3).examples.positives.len() as isize
            - generated(14, Noise::None, 3).examples.positives.len() as isize
    };
    assert!(positives(Noise::FalsePositives) > 0 && positives(Noise::FalseNegatives) < 0);
    assert_eq!(positives(Noise::Ambiguities), positives(Noise::FalsePositives));
    assert_ne!(graph(14, Noise::None, 0.1, 3)[1], graph(14, Noise::None, 0.1, 4)[1]);
    let clean = generated(14, Noise::None, 3);
    assert!(crate::learn(&clean, clean.settings(), &Cancel::default()).unexplained().is_empty());
    let [examples, background, ..] = grid(3);
    assert_eq!(Problem::parse(&examples, &background, "").unwrap().examples.positives.len(), 81);
}

#[test]
fn a_title_stays_text_and_an_empty_chart_draws() {
    let svg = Chart::new(Kind::Curve, Quantity::Time, &[]).svg("<b>&\u{1b}");
    assert!(svg.contains(">&lt;b&gt;&amp;</text>") && !svg.contains("NaN"));
}
