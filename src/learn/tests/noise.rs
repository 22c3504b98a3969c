//! Each widening under `mdl`, with one label in ten wrong.

use super::{Case, case};
use crate::logic::Random;

/// Labels each of `candidates` by whether `truth` holds, and wrongly where `Number` ends in 7.
fn noisy(atom: &str, candidates: &str, truth: &str, background: &str) -> Case {
    let is_positive = format!("(({truth}) -> Number mod 10 =\\= 7 ; Number mod 10 =:= 7)");
    let examples = format!(
        "pos({atom}) :- {candidates}, {is_positive}. neg({atom}) :- {candidates}, \\+ {is_positive}."
    );
    case(&examples, background).set("reduction=mdl search_steps=400000")
}

/// A fact `name(Row, Value)` for each of `count` rows, with values drawn from `values`.
fn column(random: &mut Random, name: &str, count: usize, values: &[&str]) -> String {
    (0..count).map(|row| format!("{name}(r{row},{}). ", random.sample(values, 1)[0])).collect()
}

fn rows(count: usize) -> String {
    format!("between(0,{},Number), atom_concat(r,Number,R)", count - 1)
}

/// Lists of up to six digits, as a Prolog list.
fn lists(count: usize) -> String {
    let mut random = Random::new(3);
    let list = |_| (0..=random.below(6)).map(|_| random.below(10)).collect::<Vec<u64>>();
    format!("{:?}", (0..count).map(list).collect::<Vec<_>>())
}

#[test]
fn a_constant_and_a_negation_are_found() {
    let mut random = Random::new(1);
    let background = column(&mut random, "hue", 150, &["red", "blue"])
        + &column(&mut random, "form", 150, &["ball", "cube", "cone", "ring"]);
    let program = noisy("p(R)", &rows(150), "hue(R,red), \\+ form(R,cone)", &background).program();
    assert_eq!(program, ["p(A) :- hue(A,red), \\+ form(A,cone)."]);
}

#[test]
fn a_threshold_is_found() {
    let background: String =
        (0..120).map(|row| format!("mass(r{row},{}). ", row * 37 % 120 / 10 * 10 + 5)).collect();
    let program = noisy("p(R)", &rows(120), "mass(R,M), M > 70", &background).program();
    assert_eq!(program, ["p(A) :- mass(A,B), B >= 70."]);
}

#[test]
fn a_recursion_is_found_beside_predicates_that_loop_or_raise_errors() {
    let background = "first([X|_],X). rest([_|Xs],Xs). add(A,B,C) :- C is A+B.
        spin(X,Y) :- spin([X],Y). longer(Xs,[0|Xs]) :- is_list(Xs). inverse(X,Y) :- Y is 1//X.";
    let candidates =
        format!("nth0(I,{},L), sum_list(L,T), member(D,[0,3]), S is T+D, Number is I+D", lists(60));
    let report =
        noisy("total(L,S)", &candidates, "D == 0", background).set("search_steps=3000000").report();
    let program: Vec<&str> = report.clauses().collect();
    assert_eq!(program.len(), 2, "{program:?}");
    assert!(program[1].contains("rest(A,") && program[1].contains("add("), "{program:?}");
    assert!(
        ["spin", "longer", "inverse"].iter().all(|name| !program.concat().contains(name)),
        "{program:?}"
    );
}

#[test]
fn a_predicate_is_invented_on_a_base_case_that_does_not_pay_alone() {
    let background = "body_pred(a/2). body_pred(b/2). a([a|T],T). b([b|T],T).
        word(M,N,W) :- findall(a,between(1,M,_),As), findall(b,between(1,N,_),Bs), append(As,Bs,W).";
    let candidates = "between(1,16,M), between(-1,1,D), N is M+D, word(M,N,W), Number is 3*M+D";
    let problem = noisy("s(W,[])", candidates, "D =:= 0", background).metarules("P :- Q, R.");
    assert_eq!(
        problem.set("max_invented=1 clause_limit=3 search_steps=2000000").program(),
        ["s(A,B) :- a(A,C), b(C,B).", "s(A,B) :- a(A,C), s_1(C,B).", "s_1(A,B) :- s(A,C), b(C,B)."]
    );
}

#[test]
fn a_constant_costs_the_same_when_a_predicate_names_it() {
    // Five positives pay for a clause of three literals, and would not pay for one of five.
    let mut background = "is_jump(jump). is_run(run). is_wet(wet). is_dry(dry). ".to_string();
    for row in 0..45 {
        let (action, ground) =
            if row < 5 { ("jump", "wet") } else { [("jump", "dry"), ("run", "wet")][row % 2] };
        background += &format!("does(r{row},{action}). ground_is(r{row},{ground}). ");
    }
    let examples =
        format!("pos(slips(R)) :- {0}, Number < 5. neg(slips(R)) :- {0}, Number >= 5.", rows(45));
    let problem =
        case(&examples, &background).set("reduction=mdl search_steps=100000 negation=false");
    assert_eq!(problem.program(), ["slips(A) :- does(A,jump), ground_is(A,wet)."]);
    assert_eq!(
        problem.set("constants=false").program(),
        ["slips(A) :- does(A,B), is_jump(B), ground_is(A,C), is_wet(C)."]
    );
}
