//! One test for each fault of the original TOIL and Louise that docs/paper.md lists.

use super::{Case, case};

#[test]
fn clauses_that_are_each_consistent_do_not_prove_a_negative_together() {
    let problem = case("pos(p(a,b)). pos(p(b,a)). neg(p(d,c)).", "q(a,b). q(c,d).");
    assert_eq!(problem.set("reduction=none").report().wrongly_proved(), ["p(d,c)"]);
    let report = problem.report();
    assert!(report.clauses().eq(["p(A,B) :- q(A,B)."]));
    assert_eq!(
        (report.wrongly_proved(), report.unexplained()),
        (&[][..], &["p(b,a)".to_owned()][..])
    );
}

fn circular() -> Case {
    case("pos(p(a,b)). pos(p(b,a)). pos(p(c,d)). pos(p(d,c)).", "q(a,b). q(c,d).")
}

#[test]
fn examples_do_not_prove_each_other_in_a_circle() {
    assert_eq!(circular().program(), ["p(A,B) :- q(A,B).", "p(A,B) :- q(B,A)."]);
    let only_the_circle = circular().metarules("P(x,y) :- P(y,x).").set("reduction=none").report();
    assert_eq!((only_the_circle.clauses().count(), only_the_circle.unexplained().len()), (1, 4));
}

#[test]
fn the_cover_set_keeps_metarules_that_a_circle_would_hide() {
    let problem =
        case("pos(p(a,b)). pos(p(b,a)).", "q(a,m). q(m,b). q(b,n). q(n,a).").set("cover_set=true");
    assert_eq!(problem.program(), ["p(A,B) :- q(A,C), q(C,B)."]);
    assert!(circular().set("cover_set=true").report().unexplained().is_empty());
}

#[test]
fn a_matrix_connects_in_any_order() {
    let problem = case("pos(p(a,b)).", "q(c). r(a,b,c).").metarules("P(x,y) :- Q(z), R(u,v,w).");
    assert_eq!(problem.program(), ["p(A,B) :- r(A,B,C), q(C)."]);
}

#[test]
fn a_constant_may_be_named_like_a_predicate() {
    let problem = case("pos(p(q,p)).", "q(q,r). r(r,p).");
    assert_eq!(problem.learned(), ["P(x,y) :- Q(x,z), R(z,y)."]);
    assert_eq!(problem.program(), ["p(A,B) :- q(A,C), r(C,B)."]);
}

#[test]
fn answers_that_are_not_ground_stay_out_of_the_buffer() {
    let problem = case("pos(p(a,b)). neg(p(b,b)).", "any(a,_). q(c,b).");
    assert_eq!(problem.learned()[0], "P(x,y) :- Q(x,y).");
    assert_eq!(problem.program(), ["p(A,B) :- any(A,B)."]);
    assert_eq!(
        problem.metarules("P(x,y) :- Q(x,z), q(z,y).").program(),
        ["p(A,B) :- q(C,B), any(A,C)."]
    );
}

#[test]
fn cut_and_disjunction_work_in_the_background() {
    let background = "body_pred(larger/3). body_pred(end/1).
        larger(X,Y,Z) :- X >= Y, !, Z = X.  larger(_,Y,Y).  end(X) :- ( X = 1 ; X = 9 ).";
    let problem =
        case("pos(p(9,2)). pos(p(3,9)). pos(p(1,0)). neg(p(5,1)). neg(p(1,5)).", background)
            .metarules("P(x,y) :- Q(x,y,z), R(z).");
    assert_eq!(problem.program(), ["p(A,B) :- larger(A,B,C), end(C)."]);
}

#[test]
fn look_ahead_only_saves_work() {
    let problem = case("pos(p(a,b,c)).", "q(a,d,e). q(a,b,d). q(c,d,d). r(b,c). r(c,d). r(a,f).");
    let (on, off) = (problem.report(), problem.set("look_ahead=false").report());
    assert!(on.metarules().eq(off.metarules()) && on.metarules().count() > 1);
    assert!(on.attempts < off.attempts);
}
