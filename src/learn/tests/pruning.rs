//! Pruning metarules, and noisy labels.

use proptest::prelude::*;

use super::properties::{problems, solve};
use super::{Case, case};
use crate::engine::Cancel;
use crate::inspect::Survey;
use crate::learn::{Extent, Unobserved, rerun};
use crate::testing::seeded;

/// Any two of three constants are related, so TOIL learns every canonical metarule.
fn complete() -> Case {
    let background =
        "e(X,Y) :- member(X, [a,b,c]), member(Y, [a,b,c]), X \\== Y. f(X,Y) :- e(X,Y).";
    case("pos(p(a,b)).", background)
}

#[test]
fn the_canonical_set_falls_to_six_and_then_to_inverse_and_chain() {
    assert_eq!(complete().learned().len(), 9);
    assert_eq!(complete().set("prune=subsumption").learned().len(), 6);
    assert_eq!(
        complete().set("prune=entailment").learned(),
        ["P(x,y) :- Q(y,x).", "P(x,y) :- Q(x,z), R(z,y)."]
    );
}

#[test]
fn entailment_warns_when_its_set_needs_invention() {
    let case = case("pos(p(a,b)). pos(q(a,b)). pos(r(a,c)).", "e(a,b). f(b,a). g(a,d). g(d,c).");
    let case = Case {
        examples: case.examples + " pos(s(m,n)).",
        background: case.background + " h(m,n).",
        ..case
    };
    let warnings = case.set("prune=entailment").report().warnings;
    assert!(format!("{warnings:?}").contains("only through invented predicates"), "{warnings:?}");
    assert!(case.set("prune=sufficient").report().unexplained().is_empty());
}

#[test]
fn a_sufficient_set_is_the_smallest_or_says_that_it_may_not_be() {
    let family = Case::bundled("family").set("prune=sufficient");
    assert_eq!((family.learned().len(), family.report().warnings.len()), (2, 0));
    let hurried = family.set("search_steps=1").report().warnings;
    assert!(format!("{hurried:?}").contains("a smaller set may be too"));
}

#[test]
fn the_survey_counts_the_funnel_and_gives_reasons() {
    let solved = solve(&Case {
        background: Case::bundled("family").background + "all(none).",
        ..Case::bundled("family")
    });
    let survey = Survey::new(&solved.problem, &solved.learned, &Default::default());
    assert_eq!(
        survey.funnel.iter().map(|step| step.0).collect::<Vec<_>>(),
        [611, 163, 108, 10, 6, 3, 2, 2]
    );
    let named = |name: &str| {
        survey.metarules.iter().find(|standing| standing.name.as_deref() == Some(name)).unwrap()
    };
    assert_eq!((named("chain").clauses, named("chain").only, named("chain").used), (16, 8, 1));
    assert_eq!(named("precon").flags[0].1, "subsumed by identity");
}

#[test]
fn mdl_outvotes_wrong_labels_and_names_them() {
    let examples = "pos(p(X)) :- between(1,9,X). pos(p(20)). neg(p(X)) :- between(10,19,X).";
    let noisy = case(examples, "small(X) :- between(1,10,X). round(20).")
        .set("reduction=mdl thresholds=false");
    assert_eq!(noisy.program(), ["p(A) :- small(A)."]);
    let report = serde_json::to_value(noisy.report()).unwrap()["suspect_labels"].to_string();
    assert!(report.contains("p(20)") && report.contains("p(10)"), "{report}");
    assert!(noisy.set("max_errors=0").program().is_empty());
}

proptest! {
    #![proptest_config(seeded(60))]

    /// The workbench predicts with `rerun`, and the command line reads the edited file afresh.
    #[test]
    fn the_predicted_cost_of_a_drop_is_the_real_one(case in problems(), chosen: prop::sample::Index, is_open: bool) {
        let case = if is_open { case.metarules("P :- ...\n").set("search_steps=20000") } else { case };
        let (solved, settings) = (solve(&case), case.load().1);
        prop_assume!(!solved.learned.metarules.is_empty());
        let text = solved.problem.with_dropped(&case.metarules, &[&chosen.get(&solved.learned.metarules).rule], true);
        let problem = solved.problem.with_metarules(&text).unwrap();
        let mut predicted = rerun(&problem, &settings, Extent::Program, &Cancel::default(), &Unobserved, Some(&solved.learned));
        predicted.advice = crate::inspect::advise(&problem, &settings, &predicted, &Cancel::default());
        let (predicted, real) = (crate::inspect::Report::new(&problem, &predicted), case.metarules(&text).report());
        prop_assert_eq!(predicted.to_prolog(), real.to_prolog());
        prop_assert!(is_open || real.metarules().count() + 1 == solved.learned.metarules.len());
    }
}
