//! Each cause of an unexplained example, and each remedy.

use super::{Case, TOM_3, case};
use crate::engine::Cancel;
use crate::inspect::{Explanation, Question, explain};
use crate::learn::{Extent, Unobserved, run};

fn explained(case: &Case, atom: Option<&str>) -> Explanation {
    let ((problem, settings), cancel) = (case.set("search_steps=400000").load(), Cancel::default());
    let atom =
        atom.map(|text| Question::read(&problem, text).unwrap().as_example(&problem).unwrap());
    let learned = run(&problem, &settings, Extent::Program, &cancel, &Unobserved);
    explain(&problem, &settings, &learned, atom, &cancel)
}

/// The first positive that is not proved has a cause with all these `words`. Gives the remedies
/// offered.
#[track_caller]
fn because(case: &Case, words: &[&str]) -> Vec<String> {
    let explanation = explained(case, None);
    let texts: Vec<String> = explanation.unproved[0]
        .causes
        .iter()
        .map(|cause| format!("{} {}", cause.text, cause.details.join(" ")))
        .collect();
    assert!(texts.iter().any(|text| words.iter().all(|word| text.contains(word))), "{texts:#?}");
    for remedy in &explanation.remedies {
        let settings: Vec<String> =
            remedy.settings.iter().map(|(key, value)| format!("{key}={value}")).collect();
        let changed = case
            .set(&settings.join(" "))
            .metarules(remedy.metarules.as_ref().unwrap_or(&case.metarules));
        assert_eq!(
            changed.load().0.examples.positives.len() - changed.report().unexplained().len(),
            remedy.true_positives,
            "{}",
            remedy.what
        );
    }
    explanation.remedies.into_iter().map(|remedy| remedy.what).collect()
}

#[test]
fn a_proved_atom_gets_its_proof_even_if_it_is_no_example() {
    let proof = explained(&Case::bundled("family"), Some("ancestor(ben, gus)")).proof;
    let lines: Vec<(&str, &str)> = proof.iter().map(|line| (&*line.atom, &*line.by)).collect();
    assert_eq!(
        lines[..3],
        [
            ("ancestor(ben,gus)", "clause 2"),
            ("parent(ben,cleo)", "background"),
            ("ancestor(cleo,gus)", "clause 1")
        ]
    );
}

#[test]
fn a_misspelt_term_gets_the_nearest_spelling_and_no_remedy() {
    let case = case("pos(p(ann,bob)). pos(p(anne,bob)).", "q(ann,bob).");
    assert!(because(&case, &["mentions anne", "Did you mean ann?"]).is_empty());
}

#[test]
fn a_missing_connection_gets_the_shortest_and_is_mended_by_length_recursion_or_invention() {
    let case = case("pos(p(a,d)).", "e(a,b). e(b,c). e(c,d).").metarules(TOM_3);
    let remedies =
        because(&case, &["within 3 literals", "has 4 literals", "e(A,C), e(C,D), e(D,B)"]);
    assert_eq!(
        remedies,
        [
            "Allow any clause, with P :- ...",
            "Allow longer clauses",
            "Allow recursion from fewer examples",
            "Invent a predicate"
        ]
    );
}

#[test]
fn a_proved_negative_is_named_and_may_be_noise() {
    let case =
        case("pos(p(X)) :- between(1,6,X). neg(p(7)).", "q(X) :- between(1,7,X).").metarules(TOM_3);
    assert_eq!(
        because(&case, &["also prove a negative", "p(A) :- q(A).  proves p(7)"]),
        ["Allow any clause, with P :- ...", "Treat labels as noisy"]
    );
}

#[test]
fn constants_are_offered_where_they_help() {
    let case =
        case("pos(p(a)). pos(p(b)). neg(p(c)).", "c(a,red). c(b,red). c(c,blue).").metarules(TOM_3);
    assert!(because(&case, &["connects its terms"]).contains(&"Allow constants".into()));
}

#[test]
fn a_dropped_metarule_or_a_banned_clause_can_be_restored() {
    let case = case("pos(p(a,b)).", "e(a,b).");
    assert_eq!(
        because(&case.metarules("P :- Q.\ndrop identity."), &["was dropped"])[0],
        "Restore P(x,y) :- Q(x,y)"
    );
    assert_eq!(
        because(&case.metarules("identity.\nban p(X,Y) :- e(X,Y)."), &["is banned"])[0],
        "Lift the ban on the clause"
    );
}

#[test]
fn a_circle_names_the_examples_that_it_needs() {
    let case = case("pos(p(a,b)). pos(p(b,a)).", "e(a,c). e(b,d).").metarules("inverse.");
    because(&case, &["circular", "needs p(b,a)"]);
}

#[test]
fn a_call_that_was_cut_short_gets_a_larger_budget() {
    let background = "e(X,Y) :- nonvar(X), c(3000), Y is X+1. c(0). c(N) :- N > 0, M is N-1, c(M). body_pred(e/2).";
    let case = case("pos(p(1,2)).", background).set("call_inferences=1000");
    assert_eq!(because(&case, &["cut short", "e(1,B)"]), ["Give calls a larger budget"]);
}

#[test]
fn an_atom_with_both_labels_cannot_be_proved() {
    because(&case("pos(p(a,b)). neg(p(a,b)).", "e(a,b)."), &["also a negative example"]);
}

#[test]
fn with_no_negatives_atoms_beyond_the_examples_are_shown() {
    let positives = "pos(p(a,b)). pos(p(c,a)).";
    let beyond =
        |examples: &str| explained(&case(examples, "e(a,b). e(b,c). e(c,a)."), None).beyond;
    assert_eq!(beyond(positives), ["p(b,c)"]);
    assert!(beyond(&format!("{positives} neg(p(a,a)).")).is_empty());
}

#[test]
fn a_clause_within_reach_is_not_said_to_be_too_long() {
    let walk = case("pos(p(a,d)). neg(p(b,e)).", "e(a,b). e(b,c). e(c,d). e(d,e).")
        .metarules(TOM_3)
        .set("max_literals=4");
    because(&walk, &["also prove a negative", "p(b,e)"]);
    let other_shape = case("pos(p(a,b)).", "q(a). r(b).").metarules("P(x,y) :- Q(z,u), R(v,w).");
    because(&other_shape, &["No metarule has an instance", "has 3 literals"]);
}
