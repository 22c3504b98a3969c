//! Recursion, invention, longer clauses, constants and constraints.

use super::{Case, case};
use crate::engine::{Cancel, Stop};
use crate::inspect::{Question, query};
use crate::learn::{Extent, Unobserved, run};

/// Learns from a bundled problem, and checks that each goal has the given answers in the program.
#[track_caller]
fn check(name: &str, goals: &[(&str, &str)]) {
    let (problem, settings) = Case::bundled(name).load();
    let learned = run(&problem, &settings, Extent::Program, &Cancel::default(), &Unobserved);
    for (goal, wanted) in goals {
        let reply = query(
            &problem,
            &settings,
            &learned.program,
            &Question::read(&problem, goal).unwrap(),
            20,
            &Cancel::default(),
        );
        assert_eq!(
            (reply.lines().join(" "), reply.error),
            ((*wanted).to_owned(), None),
            "{name}: {goal}"
        );
    }
}

#[test]
fn appendix_b_gives_exactly_its_language() {
    let all = "between(0, 10, _N), length(S, _N), maplist([X]>>member(X, [a,b]), S), s(S, [])"
        .replace('X', "_X");
    check(
        "anbn",
        &[(
            &all,
            "S = [a,b]. S = [a,a,b,b]. S = [a,a,a,b,b,b]. S = [a,a,a,a,b,b,b,b]. S = [a,a,a,a,a,b,b,b,b,b].",
        )],
    );
    assert_eq!(
        Case::bundled("anbn")
            .metarules("P :- Q, R.")
            .set("max_invented=1 clause_limit=3")
            .learned(),
        ["P(x,y) :- Q(x,z), R(z,y)."]
    );
}

#[test]
fn the_bundled_programs_hold_on_unseen_inputs() {
    check("even_odd", &[("between(97, 102, N), even(N)", "N = 98. N = 100. N = 102.")]);
    check(
        "parity",
        &[("accept([1,0,1,1,0,0,1,1,0,1])", "true."), ("accept([1,0,1,1,0,0,1,1,0,0])", "false.")],
    );
    check(
        "membership",
        &[
            ("member(X, [p,q,u,v]), among(X, [p,r,s,t,u])", "X = p. X = u."),
            ("among(p, [])", "false."),
        ],
    );
    check("last", &[("last_of([1,2,3,4,5,6,7], X)", "X = 7."), ("last_of([1], X)", "X = 1.")]);
    check("map", &[("scaled([[5,6,7],[8]], X)", "X = [[10,12,14],[16]].")]);
    check("robot", &[("deliver(at(20,30,empty), X)", "X = at(24,34,parcel).")]);
    check(
        "colours",
        &[("basket(redcurrant, X)", "X = left."), ("basket(gooseberry, X)", "X = right.")],
    );
    let truth = "\\+ \\+ (wagon(T,_W), tanker(_W), full(_W), wagon(T,_V), sparking(_V))";
    check(
        "long_rule",
        &[(&format!("between(151, 600, T), (escorted(T) -> \\+ {truth} ; {truth})"), "false.")],
    );
    assert_eq!(
        Case::bundled("robot")
            .program()
            .iter()
            .filter(|clause| clause.starts_with("deliver_"))
            .count(),
        2
    );
}

fn three_generations() -> Case {
    let chains =
        "parent(a0,a1). parent(a1,a2). parent(a2,a3). parent(b0,b1). parent(b1,b2). parent(b2,b3).";
    case("pos(g(a0,a3)). pos(g(b0,b3)). neg(g(a0,a1)). neg(g(a0,a2)).", chains)
        .metarules("P :- Q, R.")
        .set("max_invented=1 clause_limit=2")
}

#[test]
fn toil_invents_where_no_single_clause_proves_an_example() {
    assert_eq!(three_generations().set("clause_limit=1").learned(), [""; 0]);
    let (problem, settings) = three_generations().load();
    assert_eq!(
        run(&problem, &settings, Extent::Metarules, &Cancel::default(), &Unobserved).metarules[0]
            .name
            .as_deref(),
        Some("chain")
    );
    assert_eq!(
        three_generations().program(),
        ["g(A,B) :- parent(A,C), g_1(C,B).", "g_1(A,B) :- parent(A,C), parent(C,B)."]
    );
    assert!(
        !three_generations()
            .metarules("P :- Q, R.\ndrop chain.")
            .learned()
            .contains(&"P(x,y) :- Q(x,z), R(z,y).".to_owned())
    );
}

#[test]
fn unfolding_removes_invented_predicates_that_do_not_call_themselves() {
    assert_eq!(
        three_generations().set("unfold=true").program(),
        ["g(A,B) :- parent(A,C), parent(C,D), parent(D,B)."]
    );
    assert_eq!(
        Case::bundled("anbn").set("unfold=true").program()[1],
        "s(A,B) :- a(A,C), s(C,D), b(D,B)."
    );
    for name in ["parity", "map"] {
        assert_eq!(Case::bundled(name).set("unfold=true").program(), Case::bundled(name).program());
    }
}

#[test]
fn an_invented_predicate_may_have_several_clauses_and_takes_a_free_name() {
    let background = "mum(a,b). mum(b,c). dad(b,d). dad(e,b). gp_1(taken).";
    let problem =
        case("pos(gp(a,c)). pos(gp(a,d)). pos(gp(e,c)). pos(gp(e,d)). neg(gp(a,b)).", background)
            .metarules("identity.\nchain.");
    assert_eq!(
        problem.set("max_invented=1 clause_limit=2").program(),
        ["gp(A,B) :- gp_2(A,C), gp_2(C,B).", "gp_2(A,B) :- mum(A,B).", "gp_2(A,B) :- dad(A,B)."]
    );
}

#[test]
fn targets_recurse_through_each_other_from_one_example_each() {
    let problem = case(
        "pos(even(6)). pos(odd(9)). neg(even(3)). neg(odd(4)).",
        "zero(0). less(N,M) :- integer(N), N > 0, M is N - 1.",
    );
    assert_eq!(
        problem.set("clause_limit=3 thresholds=false").program(),
        ["even(A) :- zero(A).", "even(A) :- less(A,B), odd(B).", "odd(A) :- less(A,B), even(B)."]
    );
}

#[test]
fn an_example_that_nothing_can_prove_does_not_spoil_the_others() {
    let mut problem = three_generations();
    problem.examples += " pos(g(nobody,a1)).";
    let report = problem.report();
    assert_eq!(
        (report.clauses().count(), report.unexplained()),
        (2, &["g(nobody,a1)".to_owned()][..])
    );
    assert!(
        problem.set("reduction=none").report().unexplained().len() == 1
            && problem.set("reduction=plotkin").report().unexplained().is_empty()
    );
}

#[test]
fn clauses_grow_only_as_long_as_allowed() {
    let problem = three_generations().set("clause_limit=1 max_invented=0");
    assert_eq!(problem.set("max_literals=3").program(), [""; 0]);
    assert_eq!(problem.set("max_literals=6").learned(), ["P(x,y) :- Q(x,z), R(z,u), S(u,y)."]);
}

#[test]
fn a_constant_must_explain_more_than_one_example() {
    let problem = case(
        "pos(w(a)). pos(w(b)). pos(w(c)). neg(w(d)).",
        "colour(a,red). colour(b,red). colour(c,pink). colour(d,blue).",
    )
    .set("constants=true");
    assert_eq!(problem.learned(), ["P(x) :- Q(x,Y)."]);
    assert_eq!(problem.set("reduction=none").program(), ["w(A) :- colour(A,red)."]);
}

#[test]
fn chance_equalities_are_split_as_far_as_the_negatives_allow() {
    let background = "out(home,shop). back(shop,home). out(mill,farm). back(farm,quay).";
    let problem = case("pos(trip(home,home)).", background).set("reduction=cover");
    assert_eq!(problem.program(), ["trip(A,A) :- out(A,B), back(B,A)."]);
    assert_eq!(problem.set("generalise=true").program(), ["trip(A,B) :- out(A,C), back(C,B)."]);
    let held_back =
        case("pos(trip(home,home)). neg(trip(mill,quay)). neg(trip(quay,mill)).", background);
    assert_eq!(held_back.set("reduction=cover generalise=true").learned(), problem.learned());
}

#[test]
fn functional_makes_any_other_output_a_negative() {
    let problem = case(
        "pos(f(a,b)). pos(f(c,d)).",
        "many(a,b). many(a,x). many(c,d). one(a,m). one(c,n). then(m,b). then(n,d).",
    );
    assert_eq!(problem.program(), ["f(A,B) :- many(A,B)."]);
    assert_eq!(problem.set("functional=true").program(), ["f(A,B) :- one(A,C), then(C,B)."]);
    let together = case("pos(f(a,b)). pos(f(b,a)).", "q(a,b). q(c,a).")
        .metarules("P(x,y) :- P(y,x).\nP(x,y) :- Q(x,y) where Q == q.");
    assert_eq!(
        together.set("functional=true reduction=none").report().wrongly_proved(),
        ["f(a,c)"]
    );
}

#[test]
fn a_higher_order_predicate_is_passed_a_known_predicate_or_an_invented_one() {
    let background = "body_pred(maplist/3). body_pred(include/3). body_pred(inc/2). body_pred(big/1). inc(X,Y) :- integer(X), Y is X + 1. big(X) :- integer(X), X > 4.";
    assert_eq!(case("pos(f([1,2],[2,3])).", background).program(), ["f(A,B) :- maplist(inc,A,B)."]);
    let problem = case("pos(f([3,4,9,1],[4,9])). pos(f([2],[])).", background)
        .metarules("P(x,y) :- Q(F,x,y).\nP(x) :- Q(x,y), R(y).");
    assert_eq!(
        problem.set("max_invented=1 clause_limit=2").program(),
        ["f(A,B) :- include(f_1,A,B).", "f_1(A) :- inc(A,B), big(B)."]
    );
}

#[test]
fn constraints_rule_instances_out() {
    let problem =
        case("pos(p(a,b)). pos(p(b,c)). pos(p(a,c)).", "body_pred(e/2). e(a,b). e(b,c). safe(e).")
            .set("reduction=none");
    let constrained = problem.metarules("step: P(x,y) :- Q(x,z), R(z,y) where safe(Q), Q \\== R.");
    assert_eq!(constrained.program(), ["p(A,B) :- e(A,C), p(C,B)."]);
    assert_eq!(constrained.learned(), ["P(x,y) :- Q(x,z), R(z,y) where safe(Q), Q \\== R."]);
    assert_eq!(
        problem.metarules("P(x,Y) :- Q(x,Y) where Y \\== b.").program(),
        ["p(A,c) :- e(A,c)."]
    );
    let mut everywhere = Case::bundled("even_odd");
    everywhere.background += "metarule_constraints(m(_, even_1, _, even), fail).";
    assert!(
        everywhere
            .program()
            .iter()
            .all(|clause| !clause.starts_with("even_1(A) :- less_one(A,B), even("))
    );
}

#[test]
fn invention_obeys_its_steps_and_the_time_limit() {
    let hopeless = Case::bundled("robot").metarules("chain.").set("max_invented=9 clause_limit=10");
    let hopeless =
        Case { examples: "pos(deliver(at(0,0,empty), at(97,89,parcel))).".into(), ..hopeless };
    assert_eq!(hopeless.set("search_steps=50000").report().stopped(), None);
    assert_eq!(
        hopeless.set("search_steps=1000000000000 time_limit=0.2").report().stopped(),
        Some(Stop::TimeLimit)
    );
}

#[test]
fn a_negative_instance_does_not_rule_out_a_positive_with_a_variable() {
    let problem = case("pos(p(a, _)). neg(p(a, zz)).", "e(a, b). e(b, c).")
        .metarules("chain.")
        .set("clause_limit=2");
    assert_eq!(problem.program(), ["p(A,B) :- e(A,C), e(C,B)."]);
}

/// Whose turn is next takes three literals and one clause for each player, and the board says
/// nothing about it.
#[test]
fn a_short_clause_is_found_among_many_long_ones_that_tell_nothing() {
    let problem = case(
        "pos(next(S,P)) :- turn(S,Q), follows(Q,P).
         neg(next(S,P)) :- turn(S,Q), follows(R,P), R \\== Q.",
        "body_pred(turn/2). body_pred(red/1). body_pred(blue/1). body_pred(green/1). body_pred(cell/3). body_pred(near/2).
         follows(r,b). follows(b,g). follows(g,r). red(r). blue(b). green(g).
         turn(S,P) :- between(10,21,S), N is S mod 3 + 1, nth1(N,[r,b,g],P).
         cell(S,X,P) :- between(10,21,S), member(X,[u,v,w]), follows(P,_).
         near(X,Y) :- member(X,[u,v,w]), member(Y,[u,v,w]).",
    );
    let report = problem.set("max_literals=8 search_steps=400000").report();
    assert!(report.unexplained().is_empty(), "{}", report.to_prolog());
}

#[test]
fn a_predicate_is_invented_to_shorten_a_list_of_alternatives() {
    let background = "body_pred(ink/1). body_pred(chalk/1). body_pred(paint/1).
        body_pred(wall/1). body_pred(card/1). body_pred(slate/1).
        ink(i). chalk(c). paint(p). wall(w). card(k). slate(s).
        medium(X) :- member(X, [i,c,p]). surface(X) :- member(X, [w,k,s]). thing(X) :- medium(X) ; surface(X).";
    let examples = "pos(marks(A,B)) :- medium(A), surface(B).
        neg(marks(A,B)) :- thing(A), thing(B), \\+ (medium(A), surface(B)).";
    let program = case(examples, background)
        .set("constants=false negation=false recursion=false max_invented=2")
        .program();
    assert!(program.len() <= 7 && program.concat().contains("marks_1("), "{program:?}");
}
