//! Types, directions and size limits; examples with variables; background that calls a target.

use super::{Case, case};

#[test]
fn types_rule_out_a_clause_that_fits_by_chance() {
    let facts = "age(1, 2). age(3, 4). boss(1, 2). boss(3, 4).";
    let untyped = case("pos(reports(1, 2)). pos(reports(3, 4)).", facts).set("reduction=none");
    assert!(untyped.program().iter().any(|clause| clause.contains("age")));
    let declared = "head_pred(reports(person, person)). body_pred(age(person, years)). body_pred(boss(person, person)).";
    for metarules in ["", "h22."] {
        let typed =
            Case { background: format!("{declared} {facts}"), ..untyped.metarules(metarules) };
        assert_eq!(typed.program(), ["reports(A,B) :- boss(A,B)."]);
    }
}

#[test]
fn directions_decide_which_clauses_can_run() {
    let with = |declared: &str| {
        case("pos(back(2, 1)). pos(back(5, 4)).", &format!("{declared} next(1, 2). next(4, 5)."))
            .set("max_invented=0")
            .program()
    };
    assert_eq!(with("head_pred(back(+, +)). body_pred(next(+, -))."), ["back(A,B) :- next(B,A)."]);
    assert!(with("head_pred(back(+, -)). body_pred(next(+, -)).").is_empty());
}

#[test]
fn size_limits_hold() {
    let family = Case::bundled("family");
    assert_eq!(family.set("max_clauses=1 search_steps=100000").program().len(), 1);
    assert!(
        family
            .set("recursion=false reduction=none")
            .program()
            .iter()
            .all(|clause| clause.matches("ancestor").count() == 1)
    );
    assert!(
        family
            .set("max_variables=2 reduction=none")
            .program()
            .iter()
            .all(|clause| !clause.contains('C'))
    );
}

#[test]
fn directions_find_a_long_recursive_clause() {
    let background = "head_pred(total(+list, -int)).
        body_pred(first(+list, -int)). body_pred(rest(+list, -list)). body_pred(nil(+list)).
        body_pred(zero(-int)). body_pred(add(+int, +int, -int)).
        first([X|_], X). rest([_|Xs], Xs). nil([]). zero(0). add(A, B, C) :- C is A + B.";
    let examples =
        "pos(total([3,9,4], 16)). pos(total([7,1,5,8], 21)). pos(total([6,2,2,9,4], 23)).
        neg(total([3,9,4], 3)). neg(total([7,1], 7)). neg(total([], 1)). neg(total([5], 0)).";
    let report = case(examples, background).set("clause_limit=2 max_literals=5").report();
    let clauses: Vec<&str> = report.clauses().collect();
    assert!(report.unexplained().is_empty() && clauses.len() == 2, "{clauses:?}");
    assert!(clauses[1].contains("total(C,") && clauses[1].contains("add("), "{clauses:?}");
}

#[test]
fn an_example_with_a_variable_needs_one_instance_and_a_negative_none() {
    let background =
        "owns(ann, car(red)). owns(bob, bike(blue)). rents(cy, car(grey)). rents(ann, car(blue)).";
    let drivers = case("pos(drives(ann, car(_))). neg(drives(cy, _)).", background);
    for metarules in ["", "identity."] {
        assert_eq!(drivers.metarules(metarules).program(), ["drives(A,B) :- owns(A,B)."]);
    }
    assert_eq!(case("pos(drives(bob, car(_))).", background).report().unexplained().len(), 1);
}

#[test]
fn the_background_may_call_the_target() {
    let background = "less(s(N), N). even(0). even(s(N)) :- odd(N).";
    let report = case("pos(odd(s(s(s(0))))). neg(odd(0)).", background)
        .metarules("P(x) :- Q(x,y), R(y).")
        .report();
    assert!(report.clauses().eq(["odd(A) :- less(A,B), even(B)."]) && report.warnings().is_empty());
    assert!(report.to_prolog().contains(":- table odd/1."));
}

#[test]
fn a_target_that_the_background_recurses_on_gets_its_base_case() {
    let background =
        "body_pred(stop/1). stop(c). link(a, b). link(b, c). ends(X) :- link(X, Y), ends(Y).";
    let report = case("pos(ends(a)).", background).metarules("P(x) :- Q(x).").report();
    assert!(report.clauses().eq(["ends(A) :- stop(A)."]) && report.unexplained().is_empty());
}

#[test]
fn a_clause_may_build_a_term_in_two_steps() {
    let rule = "P(x,y,y) :- Q(x).\nP(x,y,z) :- Q(x,u), R(x,v), Q(w,u), R(w,y), P(v,w,z).";
    let report =
        case("pos(flip([a,b,c], [], [c,b,a])).", "nil([]). first([X|_], X). rest([_|Xs], Xs).")
            .metarules(rule)
            .set("clause_limit=2")
            .report();
    assert!(
        report.unexplained().is_empty() && report.clauses().count() == 2,
        "{}",
        report.to_prolog()
    );
}

#[test]
fn func_test_says_which_outputs_are_wrong() {
    let background = "func_test([P, box(In, Out), _], [P, box(In, Other), _], Other == Out).
        any(box(_, Out), done) :- member(Out, [1, 2]). same(box(X, X), done).";
    let boxes = case("pos(p(box(1, 1), done)).", background).metarules("identity.");
    assert_eq!(boxes.program(), ["p(A,B) :- any(A,B)."]);
    assert_eq!(boxes.set("functional=true").program(), ["p(A,B) :- same(A,B)."]);
}

#[test]
fn metarules_may_be_pasted_with_their_quantifiers() {
    for pasted in [
        "(Chain) ∃.P,Q,R ∀.x,y,z: P(x,y)← Q(x,z),R(z,y)",
        "Chain ∃∈P P, Q, R, ∀∈C x, y, z P(x, y) ← Q(x, z), R(z, y)",
        "∃𝑃,𝑄,𝑅 ∀𝑥,𝑦,𝑧 : 𝑃(𝑥,𝑦) ← 𝑄(𝑥,𝑧) ∧ 𝑅(𝑧,𝑦)",
        "\\emph{Chain} & $\\exists_{\\in \\mathcal{P}} P,Q,R, \\forall_{\\in \\mathcal{C}}x,y,z$ & $P(x,y) \\leftarrow Q(x,z), R(z,y)$\\\\",
        "∃ P,Q,R ∀ X,Y,Z: P(X,Y) :- Q(X,Z), R(Z,Y).",
        "configuration:chain metarule 'P(x,y):- Q(x,z), R(z,y)'.",
        "(TOM-3) ∃.P,Q,R: P ← Q,R",
    ] {
        assert_eq!(
            case("pos(p(a, c)).", "q(a, b). q(b, c).").metarules(pasted).learned(),
            ["P(x,y) :- Q(x,z), R(z,y)."],
            "{pasted}"
        );
    }
}
