//! Each declaration of another system is honoured or warned of, and each export says what it must.

mod support;

use support::Home;
use support::formats::{learned, says, toil};

const BOXES: &str = "red(a). red(b). red(c). red(d). round(a). round(b). round(c). round(e).\n\
    leak(a). leak(b). leak(c).\n";
const MODES: &str = ":- modeh(1, good(+x)).\n:- modeb(1, red(+x)).\n:- modeb(1, round(+x)).\n\
    :- determination(good/1, red/1).\n:- determination(good/1, round/1).\n";
const RED_AND_ROUND: [&str; 1] = ["good(A) :- red(A), round(A)."];

/// Learns `good/1` of `a`, `b` and `c`, and not of `d` and `e`, from a `.b` file.
fn aleph(text: &str) -> (Vec<String>, String) {
    let home = Home::new();
    home.write("p.b", text);
    home.write("p.f", "good(a). good(b). good(c).");
    home.write("p.n", "good(d). good(e).");
    home.write("aleph.pl", ":- thread_local noted/1.");
    learned(&home, "p.b")
}

/// The same from a Popper bias.
fn popper(bias: &str) -> (Vec<String>, String) {
    let home = Home::new();
    home.write("p/bias.pl", &format!("head_pred(good,1).\n{bias}"));
    home.write("p/exs.pl", "pos(good(a)). pos(good(b)). pos(good(c)). neg(good(d)). neg(good(e)).");
    home.write("p/bk.pl", BOXES);
    learned(&home, "p")
}

#[test]
fn a_determination_is_for_its_own_target_and_one_that_matches_nothing_is_named() {
    let other = ":- modeh(1, other(+x)).\n:- modeb(1, leak(+x)).\n:- determination(other/1, leak/1).\n\
        :- determination(good/1, leak/2).\n";
    let (clauses, said) = aleph(&format!("{MODES}{other}{BOXES}"));
    assert_eq!(clauses, RED_AND_ROUND);
    says(&said, "no determination of a target names leak/1", "p.b:7:1");
    says(&said, "no modeb is for leak/2", "p.b:9:1");
}

#[test]
fn a_modeh_with_no_examples_and_a_copy_of_aleph_change_nothing() {
    let (clauses, said) =
        aleph(&format!(":- use_module(aleph).\n:- modeh(1, red(+x)).\n{MODES}{BOXES}"));
    assert_eq!(
        (clauses, said.matches("warning").count()),
        (RED_AND_ROUND.map(String::from).to_vec(), 0),
        "{said}"
    );
}

#[test]
fn a_constant_in_a_mode_is_the_only_one_there() {
    let modes =
        ":- modeh(1, good(+x)).\n:- modeb(1, is(+x,red,#v)).\n:- modeb(1, is(+x,round,#v)).\n";
    let facts = BOXES.split_whitespace().map(|fact| {
        format!("is({},{},yes).\n", &fact[fact.len() - 3..][..1], &fact[..fact.len() - 4])
    });
    let (clauses, _) =
        aleph(&(modes.to_owned() + &facts.collect::<String>()).replace("is(", "has("));
    assert_eq!(clauses, ["good(A) :- has(A,red,yes), has(A,round,yes)."]);
}

#[test]
fn only_a_negated_mode_is_negated_and_it_is_never_called_plainly() {
    for negation in ["\\+ flat(+x)", "not(flat(+x))"] {
        let modes = format!(
            ":- modeh(1, good(+x)).\n:- modeb(1, red(+x)).\n:- modeb(1, bad(+x)).\n\
            :- modeb(1, {negation}).\n:- modeb(1, not(leak(+x))).\n"
        );
        assert_eq!(
            aleph(&format!("{modes}{BOXES}flat(d). bad(d). bad(e).")).0,
            [r"good(A) :- red(A), \+ flat(A)."]
        );
    }
}

#[test]
fn a_predicate_that_does_more_than_compare_is_no_threshold() {
    let text = ":- modeh(1, good(+x)).\n:- modeb(1, size(+x,-int)).\n:- modeb(*, multiple(+int,#int)).\n\
        size(a,6). size(b,12). size(c,21). size(d,10). size(e,22).\n\
        multiple(X,Y) :- member(Y,[2,3,5]), X >= Y, X mod Y =:= 0.";
    assert_eq!(aleph(text).0, ["good(A) :- size(A,B), multiple(B,3)."]);
}

#[test]
fn a_prune_fact_is_warned_of() {
    says(&aleph(&format!("{MODES}prune((good(X) :- red(X))).\n{BOXES}")).1, "prune/1", "p.b:6:1");
}

#[test]
fn an_output_that_no_call_gives_is_a_class() {
    let home = Home::new();
    let tide = |at: usize| format!("tide(t{at},{}).\n", ["high", "low"][at % 2]);
    let advice = |at: usize| format!("advice(t{at},{}).\n", ["go", "wait"][at % 2]);
    let modes = ":- modeh(1, advice(+trip,-advice)).\n:- modeb(1, tide(+trip,#tide)).\n";
    home.write("p.b", &(modes.to_owned() + &(0..20).map(tide).collect::<String>()));
    home.write("p.f", &(0..20).map(advice).collect::<String>());
    assert_eq!(
        learned(&home, "p.b").0,
        ["advice(A,go) :- tide(A,high).", "advice(A,wait) :- tide(A,low)."]
    );
}

#[test]
fn a_bias_has_any_order_in_a_body_and_arithmetic_and_tuples_of_one() {
    let hidden = "f(red). f(round). f(leak). hidden(leak).\nbody_pred(P,N) :- not hidden(P), not unknown(P), N = M-1, f(P), M = 2.";
    assert_eq!(popper(hidden).0, RED_AND_ROUND);
    let (clauses, said) = popper(&format!("{hidden}\nn(0).\nmax_body(N+1) :- n(N)."));
    assert!(clauses.iter().all(|clause| !clause.contains(", ")), "{clauses:?}");
    says(&said, "kept clauses from being tried", "bias.pl:5:1");
    let by_tuple = "t(red,(x,)). t(round,(x,)). t(leak,(x,y)).\nbody_pred(P,1) :- t(P,(T,)).";
    assert_eq!(popper(by_tuple).0, RED_AND_ROUND);
    says(
        &popper(&format!("{by_tuple}\nmax_body(many).")).1,
        "a bound is one number",
        "bias.pl:4:1",
    );
}

#[test]
fn an_rdf_graph_is_a_set_and_an_order_of_labeling_that_cannot_be_had_is_refused() {
    let home = Home::new();
    home.write(
        "g.ttl",
        "@prefix : <http://e.org/> .\n:a :likes :b .\n:a :owns :c .\n:a :owns :c .\n",
    );
    let ask = |goal: &str| toil(&home, &format!("query g.ttl {goal} --target likes"));
    assert!(ask("aggregate_all(count,owns(a,_),N)").1.contains("N = 1"));
    assert!(ask("between(1,2,X),labeling([ff],[X])").1.contains("X = 1"));
    for option in ["down", "max(X)"] {
        let (_, out, said) = ask(&format!("between(1,2,X),labeling([{option}],[X])"));
        assert!(!out.contains("X = 1") && (out + &said).contains("labeling_option"));
    }
}

#[test]
fn metagol_gets_a_recursive_metarule_and_louise_no_letter_twice() {
    let home = Home::new();
    toil(&home, "new kin --from family");
    assert!(
        toil(&home, "export kin --to metagol")
            .1
            .contains("[P,Q], [P,Vx,Vy], [[Q,Vx,Vz],[P,Vz,Vy]]).")
    );
    home.write("kin/metarules.txt", "P(x,y) :- Q(x,z), R(z,u), S(u,v), T(v,w), U(w,y).");
    assert!(toil(&home, "export kin --to louise").1.contains("T(v,w), I(w,y)'"));
}
