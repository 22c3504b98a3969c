//! The printed program is the one that was scored: what is tabled, the order of clauses, and the
//! caveats.

use super::{Case, case};

const PATHS: &str = "path(X,Y) :- road(X,Y). path(X,Y) :- road(X,Z), path(Z,Y).
    road(a,b). road(a,c). road(b,d). road(c,d).";

fn identity(examples: &str, background: &str) -> Case {
    case(examples, background).metarules("P :- Q.")
}

fn json(case: &Case) -> serde_json::Value {
    serde_json::to_value(case.report()).unwrap()
}

#[test]
fn a_recursion_is_tabled_through_a_call_of_a_variable_and_beside_a_condition() {
    let background =
        "body_pred(linked/2). link(a,b). link(b,a). link(b,c). linked(X,Y) :- closure(step,X,Y).
        step(X,Y) :- link(X,Y), ( X == z -> fail ; true ).
        closure(R,X,Y) :- call(R,X,Y). closure(R,X,Y) :- call(R,X,Z), closure(R,Z,Y).";
    let report = json(&identity("pos(p(a,c)). neg(p(c,a)).", background));
    assert_eq!(
        (&report["tabled"], &report["true_positives"]),
        (&serde_json::json!(["closure/3"]), &1.into())
    );
}

#[test]
fn a_recursion_whose_answers_are_counted_is_tabled_only_if_it_would_not_end() {
    let counting = "body_pred(ways/2). count(G,N) :- findall(x,G,L), length(L,N). ways(X,N) :- count(path(X,d),N).";
    let ending = json(&identity("pos(p(a,2)). pos(p(b,1)).", &format!("{PATHS} {counting}")));
    assert_eq!((&ending["tabled"], &ending["true_positives"]), (&serde_json::json!([]), &2.into()));
    let cyclic =
        json(&identity("pos(p(a,1)). pos(p(b,1)).", &format!("{PATHS} road(d,a). {counting}")));
    assert_eq!(
        (&cyclic["tabled"], &cyclic["true_positives"]),
        (&serde_json::json!(["path/2"]), &2.into())
    );
    assert_eq!(cyclic["score_is_exact"], true);
}

#[test]
fn a_table_that_never_fills_proves_nothing_however_slowly_its_terms_grow() {
    let examples: String =
        (1..5).map(|place| format!("pos(f(s(0,100000), s({place},_))). ")).collect();
    let problem = case(&examples, "turn(s(P,N),s(Q,M)) :- Q is (P + 1) mod 5, M is N + 1.")
        .metarules("identity.\ntailrec.")
        .set("clause_limit=2");
    assert_eq!(problem.program(), ["f(A,B) :- turn(A,B)."]);
    let whole = json(&problem.set("reduction=none"));
    assert!(whole["true_positives"].as_u64().unwrap() < 2, "{whole}");
}

#[test]
fn a_figure_that_depends_on_the_order_of_a_table_has_a_caveat() {
    let background = format!(
        ":- table path/2. body_pred(next/2). {PATHS} next(X,Y) :- road(X,_), once(path(X,Z)), Y = Z."
    );
    let problem = identity("pos(p(a,b)).", &background);
    assert_eq!(json(&problem)["score_is_exact"], false);
    let text = problem.report().to_prolog();
    assert!(
        text.contains("% SWI-Prolog may get other figures: the result depends on the order"),
        "{text}"
    );
    assert!(problem.report().warnings()[0].to_string().contains("path/2"));
}

#[test]
fn a_figure_that_depends_on_random_numbers_has_a_caveat() {
    for body in ["N is random(5), N < 9", "random(5) < 9"] {
        let report =
            json(&identity("pos(p(a)).", &format!("body_pred(lucky/1). lucky(a) :- {body}.")));
        assert_eq!(report["caveats"], serde_json::json!(["random numbers are drawn"]));
    }
}

#[test]
fn a_recursion_through_negation_is_not_tabled_and_is_chosen_only_if_it_ends() {
    let game = "body_pred(move/2). body_pred(losing/1). move(a,b). move(b,c). move(c,d).
        losing(X) :- member(X,[a,b,c,d,e,f]), \\+ win(X).";
    let learn = |examples: &str, moves: &str| {
        json(&case(examples, &format!("{game} {moves}")).metarules("P(x) :- Q(x,y), R(y)."))
    };
    let finite = learn("pos(win(a)). pos(win(c)). neg(win(b)).", "");
    assert_eq!((&finite["tabled"], &finite["true_positives"]), (&serde_json::json!([]), &2.into()));
    let drawn = learn("pos(win(a)). pos(win(c)). neg(win(e)).", "move(e,f). move(f,e).");
    assert_eq!(drawn["program"], serde_json::json!([]));
}

#[test]
fn a_clause_that_raises_an_error_comes_after_the_one_that_proves_that_example() {
    let background = "body_pred(big/1). body_pred(red/1). size(a,5). size(b,unknown). size(c,1). size(d,9). red(b).
        big(X) :- size(X,S), S > 3.";
    let problem = identity("pos(p(a)). pos(p(b)). pos(p(d)). neg(p(c)).", background);
    assert_eq!(problem.program(), ["p(A) :- red(A).", "p(A) :- big(A)."]);
    assert_eq!(json(&problem)["raising"], serde_json::json!([]));
}

#[test]
fn of_two_clauses_that_block_each_other_the_idle_one_goes() {
    let background =
        "body_pred(big/1). body_pred(old/1). size(a,5). size(b,unknown). size(c,7). age(a,unknown). age(b,9).
        big(X) :- size(X,S), S > 3. old(X) :- age(X,Y), Y > 3.";
    assert_eq!(
        identity("pos(p(a)). pos(p(b)). pos(p(c)).", background).program(),
        ["p(A) :- big(A)."]
    );
}
