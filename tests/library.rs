//! The typed library, and `toil eval` on many problems.

mod support;

use support::Home;
use toil::{Cancel, Learner, Problem, Program, Stop, Table, Term, Verdict};

#[test]
fn terms_stay_data_and_come_back_as_they_went_in() {
    let names = ["it's", "a). halt(", "X", "[]x", "-", ":-", "line\nbreak", "007"];
    let mut builder = Problem::builder();
    for (name, number) in names.into_iter().zip(-2..) {
        let value =
            Term::from(vec![Term::from(number), Term::from(0.5), Term::String(name.into())]);
        builder = builder
            .fact(Term::compound("has value", [name.into(), value.clone()]))
            .positive(Term::compound("p", [value, name.into()]));
    }
    let program = Learner::new(&builder.build().unwrap()).run().unwrap().program;
    let [a, b] = [0, 1].map(Term::Variable);
    assert_eq!(program.clauses()[0].head, Term::compound("p", [a.clone(), b.clone()]));
    assert_eq!(program.clauses()[0].body, [Term::compound("has value", [b, a])]);
    let answers = program.query("p([_,_,S], X)", 100, &Cancel::default()).unwrap().bindings;
    assert_eq!(
        answers.iter().map(|answer| answer["X"].clone()).collect::<Vec<_>>(),
        names.map(Term::from)
    );
    assert_eq!(answers[0]["S"], Term::String("it's".into()));
}

#[test]
fn a_very_deep_answer_keeps_its_rest_as_text() {
    let problem =
        Problem::parse("pos(p(a)).", "n(0,z). n(N,s(X)) :- N > 0, M is N-1, n(M,X).", "").unwrap();
    let program = Program::load(&problem, "").unwrap();
    let answer = program
        .query("n(50000,X)", 1, &Cancel::default())
        .unwrap()
        .bindings
        .remove(0)
        .remove("X")
        .unwrap();
    assert_eq!(answer.to_string(), format!("{}z{}", "s(".repeat(50_000), ")".repeat(50_000)));
}

#[test]
fn a_table_beside_examples_is_a_relation_and_a_fault_names_its_line() {
    let parents = Table::new("parent", ["elder", "younger"], [["ann", "bo"], ["di", "ed"]]);
    let builder =
        Problem::builder().table(parents).examples("pos(child(bo,ann)). neg(child(ann,bo)).");
    let program = Learner::new(&builder.build().unwrap()).run().unwrap().program;
    assert!(program.proves(&"child(ed,di)".parse().unwrap()).unwrap());
    assert!(!program.proves(&"parent(elder,younger)".parse().unwrap()).unwrap());
    assert!(program.predict(&[], &Cancel::default()).is_err());
    assert!(program.proves(&"X is foo + 1".parse().unwrap()).is_err());
    let error = builder
        .fact(Term::compound("q", ["a"]))
        .background("r(a).\nr(b c).")
        .build()
        .err()
        .unwrap();
    assert_eq!(
        error.diagnostics()[0].position().map(|place| (place.0, place.1)),
        Some(("background.pl", 2))
    );
}

#[test]
fn the_library_gives_what_the_command_does_and_a_watcher_can_stop_it() {
    let home = Home::with("long_rule");
    let problem = Problem::builder().path(home.path("long_rule")).build().unwrap();
    let solution = Learner::new(&problem).run().unwrap();
    assert_eq!(solution.program.text(), home.ok(&["learn", "long_rule"]).0);
    assert_eq!(solution.report.verdict(), Verdict::Sound);
    assert_eq!(
        home.json(&["learn", "long_rule"])["literals"],
        1 + solution.program.clauses()[0].body.len()
    );
    let cancel = Cancel::default();
    let stopped = Learner::new(&problem).cancel(&cancel).watch(|_| cancel.cancel()).run().unwrap();
    assert_eq!(stopped.report.stopped(), Some(Stop::Cancelled));
    assert!(!stopped.program.clauses().is_empty());
}

/// A problem whose test examples use the same names for other things.
fn with_unseen(home: &Home, folder: &str) {
    home.write(
        &format!("{folder}/examples.pl"),
        "pos(p(a,b)). pos(p(c,d)). neg(p(b,a)). neg(p(d,c)).",
    );
    home.write(&format!("{folder}/background.pl"), "q(a,b). q(c,d).");
    home.write(&format!("{folder}/unseen/examples.pl"), "pos(p(b,a)). neg(p(a,b)).");
    home.write(&format!("{folder}/unseen/background.pl"), "q(b,a).");
}

#[test]
fn the_test_examples_may_have_their_own_background() {
    let home = Home::new();
    with_unseen(&home, "one");
    home.write("mine.pl", "p(A,B) :- q(A,B).");
    let accuracy = |more: &[&str]| {
        home.json(&[&["eval", "one", "--test", "one/unseen/examples.pl"], more].concat())["program"]
            ["accuracy"]["mean"]
            .clone()
    };
    assert_eq!(accuracy(&[]), 0.0);
    assert_eq!(accuracy(&["--test-background", "one/unseen/background.pl"]), 1.0);
    assert_eq!(
        accuracy(&["--test-background", "one/unseen/background.pl", "--program", "mine.pl"]),
        1.0
    );
}

#[test]
fn several_problems_and_seeds_make_one_table_in_which_names_stay_text() {
    let (home, odd) = (Home::new(), "=50%_a,b");
    ["one", odd].iter().for_each(|folder| with_unseen(&home, folder));
    let table = |to: &str| {
        let files = ["--test", "unseen/examples.pl", "--test-background", "unseen/background.pl"];
        home.run(
            &[&["eval", "one", "absent", odd, "--seeds", "2", "--to", to], &files[..]].concat(),
        )
    };
    let (code, csv, said) = table("csv");
    assert!(code == 2 && said.contains("absent"), "{said}");
    let lines: Vec<&str> = csv.lines().collect();
    assert!(
        lines.len() == 3 && lines[0].starts_with("problem,seeds,accuracy,accuracy_se,"),
        "{csv}"
    );
    assert!(lines[2].starts_with("\"'=50%_a,b\",2,1.000000,0.000000,"), "{csv}");
    assert!(table("latex").1.contains("\n=50\\%\\_a,b & 1.000 $\\pm$ 0.000 & "));
    assert!(table("text").1.contains(
        "\none       1.000 ± 0.000  1.000 ± 0.000  1.000 ± 0.000  1.0 ± 0.0  2.0 ± 0.0  "
    ));
}
