//! Learning with nothing set: what the cost works out from the data, and what the verdict says.

use super::{Case, case};
use crate::logic::Random;

/// Seven generations in which everyone has two children, and one in three is female.
fn family() -> String {
    let facts = |person: usize| {
        let sex = if person % 3 == 1 { "female" } else { "male" };
        format!("parent(p{},p{person}). {sex}(p{person}). ", person / 2)
    };
    (2..128).map(facts).collect()
}

fn labelled(atom: &str, candidates: &str, truth: &str, background: &str) -> Case {
    let examples = format!(
        "pos({atom}) :- {candidates}, once(({truth})). neg({atom}) :- {candidates}, \\+ ({truth})."
    );
    case(&examples, background)
}

/// Rows with a colour and a shape, drawn at random.
fn rows(count: usize) -> String {
    let mut random = Random::new(5);
    let row = |number| {
        let hue = random.sample(&["red", "blue", "grey"], 1)[0];
        let form = random.sample(&["ball", "cube"], 1)[0];
        format!("hue(r{number},{hue}). form(r{number},{form}). ")
    };
    (0..count).map(row).collect()
}

#[test]
fn wrong_labels_need_no_setting_and_each_is_listed_once() {
    let candidates = "between(0,119,N), atom_concat(r,N,R)";
    let truth = "(hue(R,red) -> N mod 10 =\\= 7 ; N mod 10 =:= 7)";
    let problem = labelled("p(R)", candidates, truth, &rows(120)).set("search_steps=200000");
    let (report, text) = (problem.json(), problem.report().to_prolog());
    assert_eq!(report["program"][0]["clause"], "p(A) :- hue(A,red).");
    assert_eq!((&report["verdict"], &report["doubts"]), (&"sound".into(), &serde_json::json!([])));
    assert_eq!(report["suspect_labels"].as_array().unwrap().len(), 12);
    assert_eq!(text.matches("p(r17)").count(), 1, "{text}");
}

#[test]
fn most_of_the_positives_are_never_taken_for_wrong_labels() {
    let background = "first(N) :- between(0,20,N).";
    let truth = "between(1,20,N) ; N > 20, N mod 23 =:= 0";
    let problem = labelled("p(N)", "between(0,599,N)", truth, background);
    let report = problem.set("search_steps=200000 thresholds=false").json();
    assert_eq!((&report["true_positives"], &report["verdict"]), (&20.into(), &"doubtful".into()));
    assert_eq!(report["suspect_labels"], serde_json::json!([]));
}

#[test]
fn a_test_that_only_checks_a_function_blames_no_label() {
    // The output is the square, which the background cannot work out. Its parity tells all but a few
    // of the negatives from the positives, and a few positives are off in parity too.
    let examples = "pos(f(X,Y)) :- between(3,42,X), (X mod 13 =:= 0 -> Y is X * X + 1 ; Y is X * X). \
        neg(f(X,Y)) :- between(3,42,X), (X mod 11 =:= 0 -> Y is X * X + 2 ; Y is X * X + 3).";
    let background = "alike(X,Y) :- integer(X), integer(Y), X mod 2 =:= Y mod 2.";
    let report = case(examples, background)
        .set("search_steps=200000 thresholds=false negation=false")
        .json();
    assert_eq!(report["program"][0]["clause"], "f(A,B) :- alike(A,B).");
    assert_eq!(
        (&report["verdict"], &report["suspect_labels"]),
        (&"doubtful".into(), &serde_json::json!([]))
    );
}

#[test]
fn a_few_right_labels_get_the_exact_program_and_no_blame() {
    let truth = "form(R,ball), (hue(R,red) ; hue(R,blue))";
    let report = labelled("p(R)", "hue(R,_)", truth, &rows(22)).set("negation=false").json();
    assert_eq!((&report["true_positives"], &report["false_positives"]), (&9.into(), &0.into()));
    assert_eq!(
        (&report["unexplained"], &report["suspect_labels"]),
        (&serde_json::json!([]), &serde_json::json!([]))
    );
}

#[test]
fn errors_on_one_side_are_a_doubt_and_blame_no_label() {
    // The background cannot tell the positives below r12 from the others.
    let candidates = "between(0,119,N), atom_concat(r,N,R)";
    let problem =
        labelled("p(R)", candidates, "hue(R,red) ; N < 12", &rows(120)).set("search_steps=200000");
    let (report, text) = (problem.json(), problem.report().to_prolog());
    assert_eq!(
        (&report["verdict"], &report["doubts"][0]["kind"]),
        (&"doubtful".into(), &"errors".into())
    );
    assert!(text.contains("\n% Doubtful: It leaves") && !text.contains("Suspect"), "{text}");
}

#[test]
fn one_example_gives_a_rule_and_a_doubt() {
    let report = case("pos(parents(al,bea,cy)).", "father(al,cy). mother(bea,cy).").json();
    assert_eq!(report["program"][0]["clause"], "parents(A,B,C) :- father(A,C), mother(B,C).");
    assert_eq!(report["doubts"][0]["kind"], "few_examples");
}

#[test]
fn positives_alone_give_the_least_general_rule_that_pays() {
    let examples = "pos(gm(A,B)) :- female(A), parent(A,C), parent(C,B).";
    let program = case(examples, &family()).program();
    assert_eq!(program, ["gm(A,B) :- female(A), parent(A,C), parent(C,B)."]);
}

#[test]
fn pairs_of_input_and_output_give_a_function_that_runs_forwards() {
    let background = "first([X|_],X). rest([_|T],T). push(X,T,[X|T]).";
    let examples = "pos(f([a,b,c],[a,c])). pos(f([d,e,f,g],[d,f,g])). pos(f([h,i,j,a,b],[h,j,a,b])). pos(f([k,l],[k])).";
    for settings in ["", "functional=true"] {
        let program = case(examples, background).set(settings).program();
        assert_eq!(program.len(), 1, "{program:?}");
        let (problem, settings) =
            case(examples, &format!("{background} {}", program[0].replace("f(A", "g(A"))).load();
        let question =
            crate::inspect::Question::read(&problem, "findall(B,g([x,y,z],B),[[x,z]])").unwrap();
        let reply =
            crate::inspect::query(&problem, &settings, &[], &question, 1, &Default::default());
        assert_eq!(
            serde_json::to_value(reply).unwrap()["answers"].as_array().unwrap().len(),
            1,
            "{program:?}"
        );
    }
}

#[test]
fn classes_are_told_apart_from_positives_alone() {
    let background =
        format!("head_pred(bin(+row, #(bin))). body_pred(hue(+row, #(hue))). {}", rows(24));
    let examples = "pos(bin(R,B)) :- hue(R,H), member(H-B,[red-one,blue-two,grey-three]).";
    for settings in ["", "functional=true"] {
        let mut program = case(examples, &background).set(settings).program();
        program.sort();
        assert_eq!(
            program,
            [
                "bin(A,one) :- hue(A,red).",
                "bin(A,three) :- hue(A,grey).",
                "bin(A,two) :- hue(A,blue)."
            ]
        );
    }
}

#[test]
fn a_key_is_not_compared_and_a_quantity_is_not_joined_to_it() {
    // The things are numbered from 1, positives first, and their masses are among those numbers.
    let facts = |id: u64| {
        let mass = if id <= 40 { 42 + id % 20 } else { 20 + id % 20 };
        format!("holds({id},k{id}). mass(k{id},{mass}). ")
    };
    let background: String = (1..=80).map(facts).collect();
    let program = labelled("p(A)", "holds(A,_)", "A =< 40", &background).program();
    assert_eq!(program, ["p(A) :- holds(A,B), mass(B,C), C >= 40."]);
}

#[test]
fn a_word_among_numbers_does_not_lose_a_threshold() {
    let pay = |row: u64| {
        if row == 7 { "unknown".into() } else { (1000 + row * 37 % 60 * 50).to_string() }
    };
    let background: String = (0..60).map(|row| format!("pay(e{row},{}). ", pay(row))).collect();
    let report = labelled("p(A)", "pay(A,P)", "number(P), P >= 2500", &background).json();
    assert_eq!(report["program"][0]["clause"], "p(A) :- pay(A,B), number(B), B >= 2500.");
    assert_eq!((&report["raising"], &report["verdict"]), (&serde_json::json!([]), &"sound".into()));
}

#[test]
fn a_threshold_is_found_from_nine_examples() {
    let problem = labelled("gale(K)", "member(K,[2,15,26,33,35,38,42,49,61])", "K > 34", "");
    assert_eq!(problem.program(), ["gale(A) :- A >= 35."]);
}

#[test]
fn two_relations_may_be_joined_on_four_variables() {
    let (mut random, mut background) = (Random::new(2), String::new());
    for (name, thing) in
        ["q", "r"].into_iter().flat_map(|name| (0..300).map(move |at| (name, at / 6)))
    {
        let [a, b, c] = [0; 3].map(|_| random.below(4));
        background += &format!("{name}(o{thing},a{a},b{b},c{c}). ");
    }
    let things = "between(0,49,N), atom_concat(o,N,O)";
    let program = labelled("p(O)", things, "q(O,A,B,C), r(O,A,B,C)", &background).program();
    assert_eq!(program, ["p(A) :- q(A,B,C,D), r(A,B,C,D)."]);
}

#[test]
fn a_negative_may_have_a_variable_inside_a_list() {
    let background = "free(R,Taken) :- \\+ member(in(R,_),Taken). room(r1). room(r2).";
    let examples = "pos(ok(r1,[])). pos(ok(r1,[in(r2,a)])). pos(ok(r2,[in(r1,b)])).
        neg(ok(r2,[in(r2,a)])). neg(ok(r1,[in(r1,_)])).";
    assert_eq!(case(examples, background).program(), ["ok(A,B) :- free(A,B)."]);
}

#[test]
fn a_drop_binds_padded_clauses_and_those_that_repeat_its_symbol() {
    let background =
        (2..40).map(|person| format!("parent(p{},p{person}). ", person / 2)).collect::<String>();
    let pairs = "between(1,6,X), between(2,39,Y), (X + Y) mod 2 =:= 0, atom_concat(p,X,A), atom_concat(p,Y,B)";
    let problem = labelled("above(A,B)", pairs, "between(1,5,N), Y >> N =:= X", &background)
        .set("search_steps=300000");
    let tail_recursive = "above(A,B) :- parent(A,C), above(C,B).";
    assert!(problem.program().contains(&tail_recursive.into()), "{:?}", problem.program());
    for dropped in ["chain", "P(x,y) :- Q(x,z), P(z,y)"] {
        let program = problem.metarules(&format!("drop {dropped}.")).program();
        let is_disguised =
            |clause: &String| clause.contains("parent(A,C)") && clause.contains("above(C,B)");
        assert!(!program.iter().any(is_disguised), "{program:?}");
    }
}

#[test]
fn a_search_that_ran_out_says_what_it_had_not_tried() {
    let problem =
        labelled("p(R)", "between(0,59,N), atom_concat(r,N,R)", "N * N mod 7 < 2", &rows(60));
    let report = problem.set("search_steps=1").json();
    assert_eq!(report["verdict"], "none");
    let causes = report["causes"].to_string();
    assert!(causes.contains("before it had tried") && !causes.contains("No pattern"), "{causes}");
}

#[test]
fn the_numbers_of_things_are_not_joined_to_a_quantity_that_they_overlap() {
    // The positives are numbered first, and the first thirty of them break the rule.
    let (mut examples, mut background) = (String::new(), String::new());
    for thing in 0..300 {
        examples += &format!("{}(good({thing})).\n", if thing < 150 { "pos" } else { "neg" });
        let colour = if (30..150).contains(&thing) { "red" } else { "blue" };
        let mass = thing * 7 % 40;
        background +=
            &format!("part({thing},a{thing}). colour(a{thing},{colour}). mass(a{thing},{mass}).\n");
        background +=
            &format!("part({thing},b{thing}). colour(b{thing},grey). mass(b{thing},{mass}).\n");
    }
    let program = case(&examples, &background).set("search_steps=300000").program();
    assert_eq!(program, ["good(A) :- part(A,B), colour(B,red)."]);
}

#[test]
fn a_clause_that_serves_the_cells_of_one_picture_is_a_special_case() {
    // Only the `odd` pictures have dotted cells, which are lit if they are big and round.
    let pictures = |odd: &str| {
        let examples = "picture(P) :- member(P,[a,b,c,d]). is_lit(P,C) :- marked(P,C) ; dotted(P,C), big(C), round(C). \
            pos(lit(P,C)) :- is_lit(P,C). neg(lit(P,C)) :- picture(P), cell(C), \\+ is_lit(P,C).";
        let facts = |(number, picture): (usize, char)| {
            let marked =
                (0..8).map(move |cell| format!("marked({picture},c{}). ", 3 * cell + number));
            let dotted = (24..44).filter(|_| odd.contains(picture));
            marked
                .chain(dotted.map(|cell| format!("dotted({picture},c{cell}). ")))
                .collect::<String>()
        };
        let cell = |cell: usize| {
            let (size, shape) = (["big", "small"][cell % 2], ["round", "square"][cell / 2 % 2]);
            format!("cell(c{cell}). {size}(c{cell}). {shape}(c{cell}). ")
        };
        let cells: String = (0..48).map(cell).collect();
        case(examples, &(cells + &"abcd".chars().enumerate().map(facts).collect::<String>())).json()
    };
    assert_eq!(pictures("bd")["verdict"], "sound");
    assert_eq!(pictures("b")["doubts"][0]["kind"], "special_cases");
}

/// A binary tree of 127 nodes, whose edges are of two kinds.
fn tree() -> String {
    let edge = |node: usize| {
        format!("{}(n{},n{node}). ", if node.is_multiple_of(3) { "f" } else { "e" }, node / 2)
    };
    (2..128).map(edge).collect()
}

#[test]
fn the_many_pairs_of_three_things_are_no_evidence_against_a_label() {
    let pairs = "between(1,12,I), between(20,59,J), (I =< 3 ; J mod 3 =:= 0), \
        atom_concat(n,I,A), atom_concat(n,J,B)";
    let truth = "(I =< 3 -> (I * J) mod 11 =\\= 2 ; (I * J) mod 11 =:= 2)";
    let problem = labelled("t(A,B)", pairs, truth, &(tree() + "hub(n1). hub(n2). hub(n3)."));
    let report = problem.set("search_steps=500000").json();
    assert_eq!(report["program"][0]["clause"], "t(A,_) :- hub(A).");
    assert_eq!(
        (&report["verdict"], &report["suspect_labels"]),
        (&"doubtful".into(), &serde_json::json!([]))
    );
}

#[test]
fn a_recursion_that_errs_both_ways_and_saves_little_blames_no_label() {
    let pairs = "between(4,63,H), J is 2 * H, member(K,[0,1]), I is (J >> (1 + J mod 3)) + K, \
        atom_concat(n,I,A), atom_concat(n,J,B)";
    let truth = "((H + 3 * K) mod 8 =:= 0 -> K = 1 ; K = 0)";
    let report = labelled("t(A,B)", pairs, truth, &tree()).set("search_steps=2000000").json();
    assert_eq!(report["tabled"].as_array().unwrap().len(), 1, "{}", report["program"]);
    assert_eq!(
        (&report["verdict"], &report["suspect_labels"]),
        (&"doubtful".into(), &serde_json::json!([]))
    );
}
