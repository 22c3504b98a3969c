//! Other systems' problems, and near misses of toil's own format, through the real command.

mod support;

use support::Home;
use support::formats::{FIXTURES, learned, says, toil};

#[test]
fn a_louise_file_gives_each_of_its_targets() {
    let home = Home::new();
    let (clauses, said) = learned(&home, "@/louise.pl");
    assert_eq!(
        clauses,
        ["downstream(A,B) :- flows(A,B).", "downstream(A,B) :- flows(A,C), downstream(C,B)."]
    );
    says(&said, "several targets", "louise.pl:12:1");
    says(&said, "no setting for `resolutions`", "louise.pl:6:1");
    assert!(home.read("imported/background.pl").contains("% An experiment file"));
    assert_eq!(learned(&home, "@/louise.pl --target twinned").0, ["twinned(A,B) :- visits(B,A)."]);
    assert_eq!(
        learned(&home, "@/louise.pl --target flows/2").0,
        ["flows(A,B) :- higher(A,B), touches(A,B)."]
    );
    assert_eq!(learned(&home, "@/louise.pl --target source").0, ["source(ash,_)."]);
    let (code, _, said) = toil(&home, "learn @/louise.pl --target twined");
    assert!(code == 2 && said.contains("did you mean `twinned`"), "{said}");
}

#[test]
fn a_metagol_order_test_is_a_literal_of_the_clause() {
    let home = Home::new();
    let file = "body_pred(step/2). body_pred(arrive/2).\n\
        metarule([P,Q], [P,A,B], [[Q,A,B]]).\n\
        metarule([P,Q], [P,A,B], [[Q,A,C], @nearer(A,C), [P,C,B]]).\n\
        step(at(X,N), at(Y,M)) :- (Y is X + 1 ; Y is X - 1), M is N + 1.\n\
        arrive(at(0,N), done(N)).\n\
        nearer(at(X,_), at(Y,_)) :- abs(Y) < abs(X).\n\
        :- learn([go(at(3,0), done(_)), go(at(-2,0), done(_))], []).\n";
    home.write("order.pl", file);
    assert_eq!(
        learned(&home, "order.pl").0,
        ["go(A,B) :- arrive(A,B).", "go(A,B) :- step(A,C), nearer(A,C), go(C,B)."]
    );
}

#[test]
fn a_metagol_file_gives_each_of_its_goals() {
    let home = Home::new();
    let (clauses, said) = learned(&home, "@/metagol.pl");
    assert!(
        clauses.len() == 2 && clauses.concat().contains("triple(A,C), negate(C,B)"),
        "{clauses:?}"
    );
    says(&said, "the @ tests", "metagol.pl:16:1");
    says(&said, "several places", "metagol.pl:29:1");
    assert!(
        home.read("imported/metarules.txt")
            .contains("chain: P(x,y) :- Q(x,z), R(z,y) where Q\\==negate.")
    );
    assert_eq!(
        learned(&home, "@/metagol.pl --target tape").0,
        ["wind(A,B) :- advance(A,C), advance(C,B)."]
    );
    assert_eq!(
        learned(&home, "@/metagol.pl --target big").0,
        ["nine(A,B) :- triple(A,C), triple(C,B).", "big(A,B) :- nine(A,C), nine(C,B)."]
    );
}

#[test]
fn a_popper_folder_keeps_its_types_and_limits() {
    let home = Home::new();
    let (clauses, said) = learned(&home, "@/popper");
    assert_eq!(clauses, ["good(A) :- holds(A,B), heavy(B), author(B,C), poet(C)."]);
    says(&said, "this constraint is ignored", "bias.pl:24:1");
    says(&said, "this line is not Prolog", "exs.pl:1:1");
    let background = home.read("imported/background.pl");
    for line in [
        "head_pred(good(+shelf)).",
        "body_pred(holds(+shelf, -book)).",
        "body_pred(poet(person)).",
        "one_variable(shelf).",
    ] {
        assert!(background.contains(line), "{background}");
    }
    assert_eq!(
        home.read("imported/toil.toml"),
        "max_literals = 5\nmax_variables = 6\nrecursion = false\nconstants = false\nnegation = false\nthresholds = false\nmax_invented = 0\n"
    );
}

#[test]
fn a_fault_in_a_foreign_file_is_named_by_its_own_line() {
    let home = Home::new();
    let fixture = |name: &str| std::fs::read_to_string(format!("{FIXTURES}/{name}")).unwrap();
    for (name, old, new, message, place) in [
        (
            "louise.pl",
            "flows(elm, oak).",
            "flows(elm oak).",
            "expected `,` or `)`",
            "broken.pl:38:11",
        ),
        ("louise.pl", "Q(x,y), R(y,x)", "Q(x,y) R(y,x)", "expected `,`", "broken.pl:8:1"),
        (
            "louise.pl",
            "member(B, Lower)",
            "membre(B, Lower)",
            "membre/2 is not defined",
            "broken.pl:35:63",
        ),
        (
            "metagol.pl",
            "max_clauses(4)",
            "max_clauses(0)",
            "`clause_limit` cannot be `0`",
            "broken.pl:4:1",
        ),
        ("metagol.pl", "[[Q,A,B]])", "[Q,A,B])", "this metarule is left out", "broken.pl:14:1"),
    ] {
        home.write("broken.pl", &fixture(name).replace(old, new));
        says(
            &toil(
                &home,
                if name == "louise.pl" {
                    "check broken.pl --target twinned"
                } else {
                    "check broken.pl"
                },
            )
            .2,
            message,
            place,
        );
    }
}

#[test]
fn names_are_the_same_however_their_letters_were_typed() {
    let home = Home::new();
    home.write("p/examples.pl", "pos(née('Zoë Li', josé)).");
    home.write("p/background.pl", "born('Zoe\u{308}\u{a0}Li',\u{a0}jose\u{301}).\u{200b}\n\u{1a}");
    home.write("p/toil.toml", "seed\u{a0}=\u{a0}1");
    assert_eq!(learned(&home, "p").0, ["née(A,B) :- born(A,B)."]);
}

#[test]
fn near_misses_are_named() {
    for (file, text, message, place) in [
        ("examples.pl", "pos(p(a)).\npos(p(Ann)).", "has a variable, `Ann`", "examples.pl:2:7"),
        ("examples.pl", "pos(p(a)).\npos(p(a, b)).", "earlier ones are of p/1", "examples.pl:2:1"),
        ("examples.pl", "pos(p(a)).\np(b).", "neither an example", "examples.pl:2:1"),
        ("examples.pl", "pos(p(‘a’)).", "unexpected character", "examples.pl:1:7"),
        ("background.pl", "q(a).\nq(Ann).", "`Ann` is a variable", "background.pl:2:3"),
        ("background.pl", "q(a).\nq(b).\nq(c, d).", "the only fact of q/2", "background.pl:3:1"),
        ("background.pl", "q(a)\nq(b).", "a full stop is missing", "background.pl:1:4"),
        ("metarule.txt", "chain.", "metarule.txt is not read", "|"),
        ("Toil.toml.txt", "", "Toil.toml.txt is not read", "|"),
    ] {
        let home = Home::new();
        home.write("p/examples.pl", "pos(p(a)).");
        home.write("p/background.pl", "q(a).");
        home.write(&format!("p/{file}"), text);
        says(&toil(&home, "check p").2, message, place);
    }
}

#[cfg(unix)]
#[test]
fn a_link_out_of_the_folder_is_announced() {
    let home = Home::new();
    home.write("elsewhere.pl", "secret(a).");
    home.write("linked/own.txt", "pos(p(a)).");
    std::os::unix::fs::symlink("own.txt", home.path("linked/examples.pl")).unwrap();
    std::os::unix::fs::symlink("../elsewhere.pl", home.path("linked/background.pl")).unwrap();
    let said = toil(&home, "check linked").2;
    assert!(
        said.matches("outside the problem's folder").count() == 1 && said.contains("elsewhere.pl"),
        "{said}"
    );
}

/// A box is good if it holds something red that weighs at most 4.
fn aleph_parts() -> [String; 3] {
    let modes = ":- modeh(1, good(+box)).\n:- modeb(*, holds(+box, -item)).\n:- modeb(1, colour(+item, #colour)).\n\
        :- modeb(1, weight(+item, -number)).\n:- modeb(1, lteq(+number, #number)).\n:- modeb(1, marked(+box)).\n\
        :- determination(good/1, holds/2).\n:- determination(good/1, colour/2).\n:- determination(good/1, weight/2).\n\
        :- determination(good/1, lteq/2).\n:- set(clauselength, 5).\n:- set(i, 3).\n:- set(search, heuristic).\n\
        lteq(X, Y) :- number(X), number(Y), X =< Y.\n";
    let mut parts = [modes.to_owned(), String::new(), String::new()];
    for number in 0..48 {
        let (colour, weight) = (["red", "green", "blue"][number % 3], 1 + number / 3 % 8);
        let is_good = colour == "red" && weight <= 4;
        parts[0] += &format!(
            "holds(b{number}, i{number}). colour(i{number}, {colour}). weight(i{number}, {weight}).\n"
        );
        if is_good {
            parts[0] += &format!("marked(b{number}).\n");
        }
        parts[if is_good { 1 } else { 2 }] += &format!("good(b{number}).\n");
    }
    parts
}

#[test]
fn an_aleph_problem_is_the_same_in_three_files_or_one() {
    let (home, [background, positives, negatives]) = (Home::new(), aleph_parts());
    for (ending, text) in [("b", &background), ("f", &positives), ("n", &negatives)] {
        home.write(&format!("boxes/task.{ending}"), text);
    }
    let (clauses, said) = learned(&home, "boxes/task.b");
    // `marked/1` would be shorter, and has no determination.
    assert_eq!(clauses, ["good(A) :- holds(A,B), colour(B,red), weight(B,C), C =< 4."]);
    says(&said, "no setting for `search`", "task.b:13:1");
    says(&said, "no determination of a target names marked/1", "task.b:6:1");
    assert_eq!(said.matches("warning").count(), 2, "{said}");
    assert_eq!(learned(&home, "boxes").0, clauses);
    home.write(
        "one.pl",
        &format!(
            ":- use_module(library(aleph)).\n:- aleph.\n:- begin_bg.\n{background}:- end_bg.\n\
            :- begin_in_pos.\n{positives}:- end_in_pos.\n:- begin_in_neg.\n{negatives}:- end_in_neg.\n"
        ),
    );
    assert_eq!(learned(&home, "one.pl").0, clauses);
}

#[test]
fn alephs_settings_are_bounds() {
    let (home, [background, positives, negatives]) = (Home::new(), aleph_parts());
    home.write("task.f", &positives);
    home.write("task.n", &negatives);
    for setting in ["clauselength, 4", "i, 2", "minpos, 9"] {
        home.write("task.b", &format!("{background}:- set({setting}).\n"));
        assert_eq!(learned(&home, "task.b").0, [""; 0], "{setting}");
    }
    home.write("task.b", &format!("{background}:- set(noise, 2).\n:- set(minacc, 0.9).\n"));
    assert_eq!(learned(&home, "task.b").0.len(), 1);
    let settings = home.read("imported/toil.toml");
    assert!(
        ["\"auto\"", "max_errors = 2", "min_precision = 0.9"]
            .iter()
            .all(|own| settings.contains(own)),
        "{settings}"
    );
}

#[test]
fn a_popper_bias_is_read_as_clingo_reads_it() {
    let home = Home::new();
    home.write("task/bk.pl", "owns(ann,cat). owns(bo,dog). likes(cy,cat). pet(cat). pet(dog).\n");
    home.write("task/exs.pl", "pos(keeper(ann)). pos(keeper(bo)). neg(keeper(cy)).\n");
    home.write(
        "task/bias.pl",
        "%* a\nblock *%\nhead_pred(keeper,1).\nbody_pred((owns;likes),2).\ntype(keeper,(person,)).\n",
    );
    assert_eq!(learned(&home, "task").0, ["keeper(A) :- owns(A,_)."]);
}

#[test]
fn an_older_metagol_file_is_read() {
    let home = Home::new();
    home.write(
        "old.pl",
        "max_clauses(2).\nprim(up/2).\nmetarule([P,Q,R],([P,A,B]:-[[Q,A,C],[R,C,B]])).\n\
        up(a,b). up(b,c). up(c,d).\nskip(a,c). skip(b,d).\na :- learn([two(a,c), two(b,d)], []).\n",
    );
    assert_eq!(learned(&home, "old.pl").0, ["two(A,B) :- up(A,C), up(C,B)."]);
    assert!(
        home.read("imported/toil.toml").contains("clause_limit = 2"),
        "{}",
        home.read("imported/toil.toml")
    );
}
