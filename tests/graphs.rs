//! Knowledge graphs: rules with confidences, ranked answers, scores and exports.

mod support;

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value;
use support::{Dice, Home};

type Triple = [String; 3];

fn triple(subject: &str, relation: &str, object: &str) -> Triple {
    [subject, relation, object].map(String::from)
}

fn text(triples: &[Triple]) -> String {
    triples.iter().map(|triple| triple.join("\t") + "\n").collect()
}

/// Sixty couples with their children. Each speaks the language of the town that they were born in.
fn village() -> Vec<Triple> {
    let (dice, mut triples) = (&mut Dice(1), Vec::new());
    for family in 0..60 {
        let (wife, husband) = (format!("Wife {family}"), format!("00{family}"));
        triples
            .extend([triple(&wife, "Married To", &husband), triple(&husband, "Married To", &wife)]);
        for child in 0..1 + dice.below(3) {
            let (child, (town, language)) = (
                format!("c{family}_{child}"),
                dice.pick(&[("paris", "french"), ("rome", "italian")]),
            );
            triples.extend([triple(&wife, "mother", &child), triple(&husband, "father", &child)]);
            triples.extend([triple(&child, "born_in", town), triple(&child, "speaks", language)]);
        }
    }
    triples
}

/// The village as `graph.tsv`, less these links.
fn without(hidden: &[Triple]) -> Home {
    let (home, mut triples) = (Home::new(), village());
    triples.retain(|triple| !hidden.contains(triple));
    home.write("graph.tsv", &text(&triples));
    home
}

fn hidden() -> [Triple; 3] {
    [
        triple("007", "Married To", "Wife 7"),
        triple("009", "father", "c9_0"),
        village().into_iter().find(|link| link[1] == "speaks").unwrap(),
    ]
}

fn clauses(report: &Value, field: &str) -> Vec<String> {
    report[field]
        .as_array()
        .unwrap()
        .iter()
        .map(|rule| rule["clause"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn every_relation_gets_rules_with_their_records() {
    let home = without(&hidden());
    let report = home.json(&["learn", "graph.tsv"]);
    let rule = |clause: &str| {
        report["rules"]
            .as_array()
            .unwrap()
            .iter()
            .find(|rule| rule["clause"] == clause)
            .expect(clause)
            .clone()
    };
    // One of the 119 marriages lacks its other half, and one end of that has no marriage to be judged by.
    let symmetry = rule("married_to(A,B) :- married_to(B,A).");
    assert_eq!((&symmetry["support"], &symmetry["proposed"]), (&118.into(), &118.into()));
    assert!((symmetry["confidence"].as_f64().unwrap() - 118.0 / 123.0).abs() < 1e-6);
    assert!(
        rule("father(A,B) :- married_to(C,A), mother(C,B).")["confidence"].as_f64() > Some(0.9)
    );
    assert!(rule("speaks(A,french) :- born_in(A,paris).")["confidence"].as_f64() > Some(0.85));
    assert_eq!(report["relations"].as_array().unwrap().len(), 5);
    let (printed, shown) = (home.ok(&["learn", "graph.tsv"]).0, clauses(&report, "program"));
    assert!(shown.len() <= 10 && shown.len() < clauses(&report, "rules").len(), "{printed}");
    assert!(
        shown.iter().all(|clause| printed.contains(clause)) && printed.contains("% Doubtful:"),
        "{printed}"
    );
}

#[test]
fn a_question_gets_its_hidden_answer_first_with_a_rule_and_a_path_of_known_links() {
    let (home, mut questions) = (without(&hidden()), Vec::new());
    for [subject, relation, object] in &hidden() {
        questions.extend([triple("?", relation, object), triple(subject, relation, "?")]);
    }
    // A first row that is repeated is still no header.
    questions.push(questions[0].clone());
    home.write("asked.tsv", &text(&questions));
    let told = home.json(&["predict", "graph.tsv", "asked.tsv", "--top", "3"]);
    let (lists, known) =
        (told["predictions"].as_array().unwrap(), home.read("graph.tsv").replace('\t', " "));
    assert_eq!(lists.len(), 7);
    for (list, wanted) in lists.iter().zip(hidden().iter().flat_map(|link| [&link[0], &link[2]])) {
        let list = list.as_array().unwrap();
        assert_eq!(list[0]["answer"], **wanted);
        assert!(
            list.len() <= 3
                && list.is_sorted_by(|a, b| a["confidence"].as_f64() >= b["confidence"].as_f64())
        );
        for answer in list {
            assert!(answer["clause"].as_str().unwrap().contains(":-"));
            assert!(
                answer["path"]
                    .as_str()
                    .unwrap()
                    .split(", ")
                    .all(|link| known.lines().any(|line| line == link)),
                "{answer}"
            );
        }
    }
    let missing = home.json(&["predict", "graph.tsv", "--top", "3"]);
    let listed = missing["predictions"][0].as_array().unwrap().iter();
    let listed: BTreeSet<Triple> =
        listed.map(|link| serde_json::from_value(link["triple"].clone()).unwrap()).collect();
    assert_eq!(listed, hidden().into());
}

#[test]
fn a_stranger_gets_a_warning_and_a_malformed_row_its_line() {
    let home = without(&[]);
    home.write("asked.tsv", "nobody\tfather\t?\n001\tadmires\t?\n");
    let (printed, said) = home.ok(&["predict", "graph.tsv", "asked.tsv", "--json"]);
    assert_eq!(
        serde_json::from_str::<Value>(&printed).unwrap()["predictions"],
        serde_json::json!([[], []])
    );
    assert!(
        said.contains("has no `nobody`")
            && said.contains("has no relation `admires`")
            && said.contains("asked.tsv:2"),
        "{said}"
    );
    for row in
        ["?\tfather\t?", "001\tfather\tc1_0", "001\t?\tc1_0", "001\tfather", "001\tfather\t?\tmore"]
    {
        home.write("asked.tsv", &format!("001\tfather\t?\n002\tfather\t?\n{row}\n"));
        assert!(
            home.refusal(&["predict", "graph.tsv", "asked.tsv"]).contains("asked.tsv:3"),
            "{row}"
        );
    }
    for row in ["a\tfather", "a\tfather\tb\tc"] {
        home.write("broken.tsv", &format!("a\tfather\tb\nb\tfather\tc\n{row}\nc\tfather\td\n"));
        assert!(home.refusal(&["learn", "broken.tsv"]).contains("broken.tsv:3"), "{row}");
    }
    home.write("table.csv", "age,town,buys\n31,york,yes\n45,hull,no\n52,york,no\n");
    assert!(home.refusal(&["learn", "table.csv"]).contains("--target"));
}

#[test]
fn ranks_are_filtered_and_a_tie_counts_against_the_answer() {
    // `likes` follows `knows`. Zed knows three, who are alike in every way.
    let (home, mut triples) = (Home::new(), Vec::new());
    for number in 0..10 {
        triples.extend(
            ["knows", "likes"]
                .map(|relation| triple(&format!("a{number}"), relation, &format!("b{number}"))),
        );
    }
    triples.extend(["x", "y", "z"].map(|other| triple("zed", "knows", other)));
    home.write("graph.tsv", &text(&triples));
    home.write("test.tsv", "zed\tlikes\tx\n");
    home.write("valid.tsv", "zed\tlikes\ty\n");
    let mrr = |more: &[&str]| {
        home.json(&[&["eval", "graph.tsv", "--test", "test.tsv"], more].concat())["mrr"]
            .as_f64()
            .unwrap()
    };
    assert_eq!(mrr(&[]), (1.0 / 3.0 + 1.0) / 2.0);
    assert_eq!(mrr(&["--filter", "valid.tsv"]), (1.0 / 2.0 + 1.0) / 2.0);
    home.write("test.tsv", "zed\tlikes\tx\nzed\tlikes\ty\nzed\tlikes\tz\nnobody\tlikes\tx\n");
    assert_eq!(mrr(&[]), 6.0 / 8.0);
    assert!(without(&[]).json(&["eval", "graph.tsv"])["hits_at_1"].as_f64() > Some(0.7));
}

#[test]
fn a_dropped_shape_and_a_banned_clause_are_not_learned_and_given_shapes_are_a_bound() {
    let (home, inverse) = (without(&[]), "P(x,y) :- Q(y,x).");
    let listed = home.ok(&["metarules", "graph.tsv"]).0;
    assert!(listed.contains(inverse) && listed.contains("P(x,Y) :- Q(x,Z)."), "{listed}");
    let rules = |metarules: &str| {
        home.write("shapes.txt", metarules);
        clauses(&home.json(&["learn", "graph.tsv", "--metarules", "shapes.txt"]), "rules")
    };
    let (symmetry, all) = ("married_to(A,B) :- married_to(B,A).", rules(""));
    assert_eq!(rules(&listed), all);
    assert_eq!(rules(inverse), [symmetry]);
    for line in [format!("drop {inverse}"), format!("ban {symmetry}")] {
        assert_eq!(
            rules(&line),
            all.iter().filter(|clause| *clause != symmetry).cloned().collect::<Vec<_>>()
        );
    }
    let plain = clauses(
        &home.json(&["learn", "graph.tsv", "--set", "constants=false", "--set", "max_literals=2"]),
        "rules",
    );
    assert_eq!(plain, [symmetry]);
}

#[test]
fn a_target_gets_its_exact_program_if_it_has_one_and_otherwise_rules() {
    let learned = |home: Home, target| {
        home.json(&["learn", "graph.tsv", "--target", target, "--set", "search_steps=300000"])
    };
    let exact = learned(without(&[]), "father");
    assert!(exact["rules"].is_null() && exact["verdict"] == "sound", "{exact}");
    let home = Home::new();
    let (dice, mut triples) = (&mut Dice(2), village());
    for _ in 0..100 {
        let [a, b] = [0, 0].map(|_| format!("c{}_0", dice.below(60)));
        triples.extend([triple(&a, "friend", &b), triple(&b, "friend", &a)]);
    }
    home.write("graph.tsv", &text(&triples));
    let open = learned(home, "friend");
    assert_eq!(clauses(&open, "program")[0], "friend(A,B) :- friend(B,A).");
    assert!(
        clauses(&open, "rules").iter().all(|clause| clause.starts_with("friend("))
            && open["positives"].is_number()
    );
}

#[test]
fn neither_threads_nor_the_order_of_rows_nor_saving_the_rules_changes_an_answer() {
    let home = without(&hidden());
    home.write("asked.tsv", "?\tspeaks\tfrench\n009\tfather\t?\n?\tMarried To\tWife 7\n");
    let answers = |more: &[&str]| {
        home.json(&[&["predict", "graph.tsv", "asked.tsv"], more].concat())["predictions"].clone()
    };
    let first = answers(&["--threads", "1"]);
    assert_eq!(answers(&["--threads", "3"]), first);
    home.ok(&["export", "graph.tsv", "--out", "rules.pl"]);
    assert_eq!(answers(&["--program", "rules.pl"]), first);
    home.write("few.pl", &home.ok(&["learn", "graph.tsv"]).0);
    assert_eq!(answers(&["--program", "few.pl"])[1][0]["answer"], "c9_0");
    home.write(
        "graph.tsv",
        &home.read("graph.tsv").lines().rev().map(|line| format!("{line}\n")).collect::<String>(),
    );
    assert_eq!(answers(&[]), first);
}

#[test]
fn anyburls_format_is_written_and_read() {
    let home = without(&hidden());
    let said = home.ok(&["export", "graph.tsv", "--to", "anyburl"]).1;
    assert!(said.contains("cannot hold the names"), "{said}");
    home.write("graph.tsv", &home.read("graph.tsv").replace(' ', "_"));
    home.ok(&["export", "graph.tsv", "--to", "anyburl", "--out", "rules.txt"]);
    let rules = home.read("rules.txt");
    assert!(rules.contains("118\t118\t0.959350\tMarried_To(X,Y) <= Married_To(Y,X)\n"), "{rules}");
    assert!(
        rules.contains("\tspeaks(X,french) <= born_in(X,paris)\n")
            && rules.contains("\tfather(X,Y) <= Married_To(A,X), mother(A,Y)\n")
    );
    assert_eq!(
        home.ok(&["export", "graph.tsv", "--to", "anyburl", "--program", "rules.txt"]).0,
        rules
    );
    home.write("broken.txt", &format!("{rules}4\t2\tno rule\n"));
    assert!(
        home.refusal(&["eval", "graph.tsv", "--program", "broken.txt"])
            .contains(&format!("broken.txt:{}", rules.lines().count() + 1))
    );
}

#[test]
fn no_damage_to_a_graph_its_questions_or_its_rules_is_a_panic() {
    let (home, dice) = (Home::new(), &mut Dice(5));
    home.write("graph.tsv", &text(&village()[..60]).replace(' ', "_"));
    home.write("asked.tsv", "?\tspeaks\tfrench\n001\tfather\t?\n");
    home.ok(&["export", "graph.tsv", "--out", "rules.pl"]);
    home.ok(&["export", "graph.tsv", "--to", "anyburl", "--out", "rules.txt"]);
    for _ in 0..120 {
        let (file, rules) = (
            dice.pick(&["graph.tsv", "asked.tsv", "rules.pl", "rules.txt"]),
            dice.pick(&["rules.pl", "rules.txt"]),
        );
        let whole = home.read(file);
        let mut damaged = whole[..whole.len().min(1_500)].to_owned();
        for _ in 0..1 + dice.below(4) {
            let start = damaged.floor_char_boundary(dice.below(damaged.len()));
            let end = damaged.floor_char_boundary(start + dice.below(12));
            damaged.replace_range(
                start..end,
                dice.pick(&[
                    "\t", "\n", "?", "\"", "(", ")", ",", "X", "A", "é", " <= ", " :- ", "[]", ".",
                ]),
            );
        }
        home.write(file, &damaged);
        let saved = ["--program", if file.starts_with("rules") { file } else { rules }];
        let (code, _, said) = home.run(
            &[
                &["predict", "graph.tsv", "asked.tsv"],
                &saved[..if file == "graph.tsv" { 0 } else { 2 }],
            ]
            .concat(),
        );
        assert!(code == 0 || code == 2, "{damaged}\n{said}");
        home.write(file, &whole);
    }
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_proposes_the_same_links_from_the_export() {
    let (home, dice) = (Home::new(), &mut Dice(3));
    let names = ["it's", "a b", "7", "007", "-", "É", "[]", "X", "\\+", "dynamic", "-3", "z"];
    let triples: Vec<Triple> = (0..40)
        .map(|_| triple(dice.pick(&names), dice.pick(&["is", "length", "->"]), dice.pick(&names)))
        .collect();
    home.write("graph.tsv", &text(&triples));
    home.ok(&["export", "graph.tsv", "--out", "rules.pl"]);
    let listed = home.json(&["predict", "graph.tsv", "--top", "10000"]);
    let triple =
        |link: &Value| serde_json::from_value::<Triple>(link["triple"].clone()).unwrap().join("\t");
    let ours: BTreeSet<String> =
        listed["predictions"][0].as_array().unwrap().iter().map(triple).collect();
    let goal = "forall((proposed(A,R,B,_), \\+ triple(A,R,B)), format('~w\\t~w\\t~w~n', [A,R,B]))";
    let output = Command::new("swipl")
        .args(["-g", goal, "-t", "halt"])
        .arg(home.path("rules.pl"))
        .env("LANG", "C.UTF-8")
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(ours.len() > 20);
    assert_eq!(
        String::from_utf8(output.stdout)
            .unwrap()
            .lines()
            .map(String::from)
            .collect::<BTreeSet<_>>(),
        ours
    );
}
