//! The commands, as a script would use them.

mod support;

use serde_json::{Value, json};
use support::Home;

fn json_of(home: &Home, args: &[&str]) -> Value {
    serde_json::from_str(&home.run(&[args, &["--json"]].concat()).1).unwrap()
}

#[test]
fn learn_prints_prolog_with_its_figures_as_comments() {
    let (code, program, notes) = Home::with("family").run(&["learn", "family"]);
    let wanted = "\
% 2 clauses from 6 metarules and a Top program of 27.
% It proves 16 of 16 positives and 0 of 8 negatives.
% Sound: expect about this score on new examples.
:- table ancestor/2.
ancestor(A,B) :- parent(A,B).                 % +7
ancestor(A,B) :- parent(A,C), ancestor(C,B).  % +9
";
    assert_eq!((code, program.as_str()), (0, wanted));
    assert!(notes.starts_with("611 attempts; TOIL "), "{notes}");
}

#[test]
fn printed_metarules_read_back_and_give_the_same_program() {
    let home = Home::with("graph");
    let (program, metarules) =
        (home.run(&["learn", "graph"]).1, home.run(&["metarules", "graph"]).1);
    assert!(
        home.run(&["metarules", "graph", "--all-orders"]).1.lines().count()
            > metarules.lines().count()
    );
    home.write("graph/metarules.txt", &metarules);
    assert_eq!(
        [home.run(&["metarules", "graph"]).1, home.run(&["learn", "graph"]).1],
        [metarules, program]
    );
}

#[test]
fn set_wins_over_the_file_and_threads_change_nothing() {
    let home = Home::with("grid");
    home.write("grid/toil.toml", "reduction = \"none\"");
    let learn = |args: &[&str]| home.run(&[&["learn", "grid"], args].concat()).1;
    assert!(learn(&[]).lines().count() > 300);
    let small = learn(&["--set", "reduction=cover", "--threads", "1"]);
    assert!(small.lines().count() < 10);
    assert_eq!(learn(&["--set", "reduction=cover", "--threads", "3"]), small);
}

#[test]
fn query_answers_from_the_background_and_the_program() {
    let home = Home::with("family");
    assert_eq!(home.run(&["query", "family", "ancestor(jo, X)"]).1, "X = kit.\nX = nia.\n");
    let (code, answers, notes) =
        home.run(&["query", "family", "between(1, inf, N)", "--limit", "2"]);
    assert!(code == 0 && answers == "N = 1.\nN = 2.\n" && notes.contains("more than 2 answers"));
    let (code, _, notes) = home.run(&["query", "family", "X is 1 / 0"]);
    assert!(code == 2 && notes.contains("zero_divisor"));
}

/// Whether every field of `old` is in `new` with the same value.
fn extends(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| extends(new, old)))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| extends(new, old))
        }
        _ => new == old,
    }
}

#[test]
fn json_keeps_every_field_of_its_first_format() {
    let home = Home::with("parents");
    home.write(
        "parents/examples.pl",
        "pos(parents(kostas, dora, stassa)).\npos(parents(a, b, c)).\n:- go.\n",
    );
    let commands = [
        "learn parents",
        "metarules parents",
        "query parents parents(X,dora,Y)",
        "check parents",
        "learn nowhere",
    ];
    let now =
        json!(commands.map(|command| json_of(&home, &command.split(' ').collect::<Vec<_>>())));
    // A message may be reworded.
    let first = include_str!("fixtures/output-1.json").replace(" and loads no file", "");
    let first: Value = serde_json::from_str(&first).unwrap();
    assert!(extends(&now, &first), "{now:#}");
}

#[test]
fn bad_input_exits_2_and_says_what_to_do() {
    let home = Home::with("parents");
    for (args, said) in [
        ("learn parents --set reduction=covr", "it is one of auto, none, plotkin, cover"),
        ("learn parents/examples.pl", "only one of its files"),
        ("learn family", "`toil new family --from family` copies the bundled example"),
        ("lern parents", "did you mean `toil learn`?"),
        ("lern", "did you mean `toil learn`?"),
        ("new parents", "already has a"),
        ("new other --from famly", "there are family, "),
        ("parents", "`toil learn parents` prints the program"),
    ] {
        let (code, output, notes) = home.run(&args.split(' ').collect::<Vec<_>>());
        assert!(code == 2 && output.is_empty() && notes.contains(said), "{args}: {notes}");
    }
    home.write("parents/background.pl", "father(a, b).\nmother(a b).\n");
    let (code, _, notes) = home.run(&["check", "parents"]);
    assert!(
        code == 2 && notes.contains("background.pl:2:10") && notes.contains("2 | mother(a b)."),
        "{notes}"
    );
}

#[test]
fn a_limit_exits_3_with_a_partial_result() {
    let home = Home::with("graph");
    home.write("graph/metarules.txt", "P :- Q, R, S, T, U, V, W, X.");
    let (code, program, _) = home.run(&["learn", "graph", "--set", "time_limit=0.2"]);
    assert!(
        code == 3 && program.starts_with("% Partial result: stopped by time_limit."),
        "{program}"
    );
}

#[test]
fn every_example_is_bundled_and_the_template_learns() {
    let home = Home::with("parents");
    let (_, listed, said) = home.run(&["new", "--list"]);
    for folder in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap() {
        let name = folder.unwrap().file_name().into_string().unwrap();
        assert!(
            name == "starter"
                || said.contains(&name)
                || listed
                    .lines()
                    .any(|line| line.starts_with(&format!("{name} ")) && line.ends_with('.')),
            "{name}"
        );
    }
    home.run(&["new", "mine"]);
    assert!(
        home.run(&["learn", "mine"]).1.contains("grandparent(A,B) :- parent(A,C), parent(C,B).")
    );
}

#[test]
fn explain_gives_the_funnel_a_proof_or_a_cause() {
    let home = Home::with("family");
    assert!(home.run(&["explain", "family"]).1.starts_with("611 attempts -> 163 connected"));
    assert!(
        home.run(&["explain", "family", "ancestor(ada, cleo)"])
            .1
            .contains("└ parent(ada,cleo)  % background")
    );
    let answer = json_of(&home, &["explain", "family", "ancestor(ada, kleo)"]);
    assert_eq!(answer["explanation"]["unproved"][0]["causes"][0]["kind"], "unknown_term");
    assert_eq!(home.run(&["explain", "family", "ancestor(ada, X)"]).0, 2);
}

#[test]
fn the_library_carries_a_metarule_from_parents_to_bounded_by() {
    let home = Home::with("parents");
    home.run(&["new", "bounds", "--from", "bounded_by"]);
    home.write("bounds/metarules.txt", "chain.\n");
    assert!(home.run(&["library", "save", "parents"]).2.contains("Saved 1 new metarule"));
    assert_eq!(json_of(&home, &["learn", "bounds"])["true_positives"], 0);
    assert_eq!(home.run(&["library", "add", "bounds"]).0, 0);
    assert_eq!(json_of(&home, &["learn", "bounds"])["true_positives"], 2);
}

#[test]
fn a_library_in_format_1_opens_and_a_damaged_one_is_left_alone() {
    let home = Home::with("bounded_by");
    home.write("data/toil/library.json", include_str!("fixtures/library-1.json"));
    let best = &json_of(&home, &["library", "rank", "bounded_by"])["ranking"][0];
    assert_eq!(
        (&best["number"], &best["origins"], &best["positives"]),
        (&json!(2), &json!(["parents"]), &json!(2))
    );
    home.write("data/toil/library.json", "{");
    assert!(home.run(&["library", "save", "bounded_by"]).2.contains("is damaged"));
    assert_eq!(home.read("data/toil/library.json"), "{");
}

#[test]
fn eval_scores_splits_folds_a_test_file_and_a_written_program() {
    let home = Home::with("family");
    let mean = |args: &[&str], measure: &str| {
        json_of(&home, &[&["eval", "family"], args].concat())["program"][measure]["mean"]
            .as_f64()
            .unwrap()
    };
    assert_eq!(mean(&[], "true_positives") + mean(&[], "false_negatives"), 8.0);
    assert_eq!(
        mean(&["--folds", "4"], "true_negatives") + mean(&["--folds", "4"], "false_positives"),
        2.0
    );
    home.write(
        "test.pl",
        "pos(ancestor(ben, gus)). pos(ancestor(nia, ada)). neg(ancestor(kit, ben)). neg(ancestor(kit, jo)).",
    );
    assert_eq!(mean(&["--test", "test.pl"], "accuracy"), 0.75);
    home.write("negatives.pl", "neg(ancestor(nia, ada)). neg(ancestor(ada, cleo)).");
    assert_eq!(mean(&["--test", "negatives.pl"], "accuracy"), 0.5);
    home.write("mine.pl", "ancestor(X, Y) :- parent(X, Y), !.\n");
    assert_eq!(mean(&["--program", "mine.pl"], "true_positives"), 7.0);
    home.write("mine.pl", &home.run(&["learn", "family"]).1);
    assert_eq!(
        (mean(&["--program", "mine.pl"], "f1"), mean(&["--program", "mine.pl"], "clauses")),
        (1.0, 2.0)
    );
    home.write("mine.pl", "\nancestor(X Y).");
    let (code, _, error) = home.run(&["eval", "family", "--program", "mine.pl"]);
    assert!(code == 2 && error.contains("--> mine.pl:2:"), "{error}");
}

#[test]
fn an_experiment_resumes_merges_and_keeps_to_its_problem() {
    let home = Home::with("family");
    let experiment =
        |args: &[&str]| home.run(&[&["experiment", "replacement", "family"], args].concat());
    let timeless = |out: &str| -> Vec<String> {
        let columns = |line: &str| {
            line.split(',')
                .enumerate()
                .filter(|(column, _)| ![4, 5].contains(column))
                .map(|(_, cell)| format!("{cell},"))
                .collect()
        };
        home.read(&format!("{out}/results.csv")).lines().map(columns).collect()
    };
    for (runs, out) in [("2", "whole"), ("1", "first"), ("2-2", "second")] {
        assert_eq!(experiment(&["--runs", runs, "--out", out]).0, 0);
    }
    assert_eq!(timeless("whole").len(), 91);
    let joined = home.read("second/results.csv") + &home.read("first/results.csv");
    home.write("joined/results.csv", &joined[..joined.len() - 9]);
    assert!(experiment(&["--runs", "2", "--out", "joined"]).2.contains("Resuming: 89 of 90"));
    assert_eq!(timeless("joined"), timeless("whole"));
    assert!(home.read("joined/time.svg").starts_with("<svg"));

    assert!(experiment(&["--out", "whole", "--set", "seed=1"]).2.contains("another experiment"));
    home.write("other/results.csv", "name,age\n");
    assert!(experiment(&["--out", "other"]).2.contains("results.csv:1"));
    assert_eq!(home.read("other/results.csv"), "name,age\n");
}

#[test]
fn a_generated_noisy_graph_is_learned_with_its_wrong_labels_named() {
    let home = Home::with("family");
    assert_eq!(
        home.run(&[
            "new",
            "noisy",
            "--graph",
            "20",
            "--noise",
            "ambiguities",
            "--rate",
            "0.05",
            "--seed",
            "2"
        ])
        .0,
        0
    );
    let suspects = json_of(&home, &["learn", "noisy"])["suspect_labels"].as_array().unwrap().len();
    assert!(
        home.read("noisy/examples.pl").contains(&format!("with {suspects} wrong labels")),
        "{suspects}"
    );
    assert_eq!(home.run(&["new", "other", "--grid", "3", "--noise", "ambiguities"]).0, 2);
}

#[test]
fn a_problem_and_an_experiment_in_format_1_open() {
    let (home, problem) =
        (Home::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/problem-1"));
    let (code, program, said) = home.run(&["learn", problem]);
    assert!(
        code == 0 && program.contains("5 of 5 positives") && !said.contains("warning"),
        "{program}{said}"
    );
    home.write("out/experiment.json", include_str!("fixtures/experiment-1/experiment.json"));
    home.write("out/results.csv", include_str!("fixtures/experiment-1/results.csv"));
    assert!(
        home.run(&["experiment", "curve", problem, "--runs", "2", "--out", "out"])
            .2
            .contains("Resuming")
    );
    assert!(
        home.read("out/results.csv").starts_with(include_str!("fixtures/experiment-1/results.csv"))
    );
}

#[test]
fn a_problem_in_a_later_format_is_refused() {
    let home = Home::with("parents");
    home.write("parents/toil.toml", "format = 1\n");
    assert_eq!(home.run(&["check", "parents"]).0, 0);
    home.write("parents/toil.toml", "format = 2\n");
    assert!(home.run(&["check", "parents"]).2.contains("needs a newer toil"));
}

#[test]
fn each_command_is_in_the_completions_and_the_man_page_and_has_examples() {
    let home = Home::new();
    let (help, script, page) =
        (home.run(&["--help"]).1, home.run(&["completions", "bash"]).1, home.run(&["man"]).1);
    let listed =
        help.split("\n\n").find(|part| part.starts_with("Commands:")).unwrap().lines().skip(1);
    let names = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    let names: Vec<&str> = names.filter(|&name| name != "help").collect();
    assert!(names.len() >= 13, "{names:?}");
    for name in names {
        assert!(
            script.contains(&format!("toil,{name})"))
                && page.contains(&format!(".SS toil {name}\n")),
            "{name}"
        );
        assert!(
            home.run(&[name, "--help"]).1.contains(&format!("Examples:\n  toil {name} ")),
            "{name}"
        );
    }
    assert_eq!(home.run(&["--version"]).1, format!("toil {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn negatives_of_other_predicates_do_not_raise_the_accuracy() {
    let home = Home::with("family");
    home.write("test.pl", "pos(ancestor(no, one)). neg(ancestr(a, b)). neg(ancestr(b, c)).");
    assert_eq!(
        json_of(&home, &["eval", "family", "--test", "test.pl"])["program"]["accuracy"]["mean"],
        0.0
    );
}

#[test]
fn an_experiment_does_not_resume_after_a_table_is_renamed() {
    let (home, command) =
        (Home::with("family"), ["experiment", "curve", "family", "--runs", "1", "--out", "out"]);
    home.write("family/edge.csv", "a,b\nb,c\n");
    assert_eq!(home.run(&command).0, 0);
    std::fs::rename(home.path("family/edge.csv"), home.path("family/link.csv")).unwrap();
    assert!(home.run(&command).2.contains("another experiment"));
}
