//! Facts of awkward shapes: wide rows, columns of many keys, and hubs.

use super::{Case, case};
use crate::logic::Random;

/// `count` facts `row(r0, …)` with this many cells, each drawn from `values`.
fn rows(count: usize, cells: usize, values: &[String]) -> String {
    let (mut random, values): (_, Vec<&str>) =
        (Random::new(3), values.iter().map(String::as_str).collect());
    let row = |number| {
        let cells: Vec<&str> = (0..cells).map(|_| random.sample(&values, 1)[0]).collect();
        format!("row(r{number},{}). ", cells.join(","))
    };
    (0..count).map(row).collect()
}

fn numbers() -> Vec<String> {
    (0..20).map(|number| (5 * number).to_string()).collect()
}

/// The rows for which `truth` holds are the positives. It may read the number `N` and the cells `Cs`.
fn labelled(truth: &str, background: &str, cells: usize) -> Case {
    let row = format!(
        "length(Cs,{cells}), Row =.. [row,R|Cs], call(Row), atom_concat(r,T,R), atom_number(T,N)"
    );
    let examples =
        format!("pos(p(R)) :- {row}, once(({truth})). neg(p(R)) :- {row}, \\+ ({truth}).");
    case(&examples, background)
}

#[test]
fn the_tests_of_one_row_stand_on_one_call() {
    let background = rows(200, 6, &["y".into(), "n".into()]);
    let program = labelled("Cs = [y,_,n,_,y,_]", &background, 6).program();
    assert_eq!(program, ["p(A) :- row(A,y,_,n,_,y,_)."]);
}

#[test]
fn each_class_gets_its_exact_thresholds_on_two_columns_of_a_row() {
    let class = "row(R,X,Y,_), (Y >= 60 -> K = hi ; X >= 50 -> K = mid ; K = lo)";
    let examples =
        format!("pos(p(R,K)) :- {class}. neg(p(R,L)) :- {class}, member(L,[hi,mid,lo]), L \\== K.");
    let report = case(&examples, &rows(300, 3, &numbers())).json();
    assert_eq!((&report["true_positives"], &report["false_positives"]), (&300.into(), &0.into()));
    assert_eq!(report["literals"], 11, "{}", report["program"]);
}

#[test]
fn the_many_columns_of_a_row_do_not_fit_wrong_labels_for_free() {
    let truth = "nth1(4,Cs,X), (X >= 50 -> N mod 20 =\\= 7 ; N mod 20 =:= 7)";
    let problem = labelled(truth, &rows(200, 22, &numbers()), 22);
    let report = problem.set("search_steps=4000000 recursion=false max_invented=0").json();
    assert_eq!(report["literals"], 3, "{}", report["program"]);
    assert_eq!(report["suspect_labels"].as_array().unwrap().len(), 10);
}

#[test]
fn a_row_that_is_too_wide_to_call_is_named_as_the_cause() {
    let problem = labelled("N < 2", &rows(4, 24, &numbers()), 24);
    let warning = problem.load().0.warnings()[0].to_string();
    assert!(warning.contains("cannot call row/25, which has over 24 arguments"), "{warning}");
    let text = problem.set("search_steps=10000").report().to_prolog();
    assert!(text.contains("row/25 mentions r0, but a learned clause cannot call it."), "{text}");
}

#[test]
fn thresholds_are_found_from_positives_alone() {
    let examples = "pos(p(R)) :- row(R,X,Y,_), X >= 60, Y =< 40.";
    let report = case(examples, &rows(300, 3, &numbers())).json();
    assert_eq!(report["literals"], 4, "{}", report["program"]);
    let clause = report["program"][0]["clause"].as_str().unwrap();
    assert!(clause.contains("B >= 60") && clause.contains("C =< 40"), "{clause}");
}

/// Things at ninety shops, which are keys.
fn shops() -> String {
    let shops = (0..90).map(|shop| format!("shop(s{shop}). "));
    shops.chain((0..1080).map(|thing| format!("at(x{thing},s{}). ", thing % 90))).collect()
}

fn labelled_by_shop(truth: &str) -> Case {
    let thing = "at(X,S), atom_concat(s,T,S), atom_number(T,N)";
    case(&format!("pos(p(X)) :- {thing}, {truth}. neg(p(X)) :- {thing}, \\+ {truth}."), &shops())
}

#[test]
fn each_of_many_keys_may_be_a_constant() {
    let report = labelled_by_shop("N mod 2 =:= 0").json();
    assert_eq!((&report["true_positives"], &report["false_positives"]), (&540.into(), &0.into()));
}

#[test]
fn a_few_keys_among_many_may_be_ruled_out() {
    let report = labelled_by_shop("N mod 30 =\\= 5").json();
    assert_eq!((&report["true_positives"], &report["false_positives"]), (&1044.into(), &0.into()));
    assert_eq!(report["program"].as_array().unwrap().len(), 1);
}

#[test]
fn a_given_metarule_is_not_run_through_a_hub() {
    let sold = (0..20_000).map(|item| format!("sells(mart,i{item}). "));
    let made = (0..20_000).map(|item| format!("made_by(i{item},m{item}). "));
    let examples =
        "pos(deals(mart,M)) :- between(0,1999,N), atom_concat(m,N,M). neg(deals(m0,m1)).";
    let problem = case(examples, &sold.chain(made).collect::<String>()).metarules("chain.");
    assert_eq!(problem.json()["true_positives"], 2000);
}
