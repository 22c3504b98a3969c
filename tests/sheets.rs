//! Ordinary spreadsheets, with what makes them easy to misread.

mod support;

use support::{Dice, Home};

/// A home with `t.csv`: a header, and a row for each number.
fn sheet(header: &str, rows: usize, row: impl FnMut(usize) -> String) -> Home {
    let home = Home::new();
    home.write(
        "t.csv",
        &format!("{header}\n{}\n", (0..rows).map(row).collect::<Vec<_>>().join("\n")),
    );
    home
}

fn learn(home: &Home, options: &[&str]) -> (String, String) {
    home.ok(&[&["learn", "t.csv", "--target", "y"], options].concat())
}

/// The labels that `predict` gives the rows of `new`, and its warnings.
fn predict(home: &Home, new: &str) -> (String, String) {
    home.write("new.csv", new);
    let (printed, said) = home.ok(&["predict", "t.csv", "new.csv", "--target", "y"]);
    (
        printed
            .lines()
            .skip(1)
            .map(|line| line.rsplit([',', ';']).next().unwrap())
            .collect::<Vec<_>>()
            .join(" "),
        said,
    )
}

fn label(is_high: bool) -> &'static str {
    if is_high { "hi" } else { "lo" }
}

#[test]
fn accounting_negatives_and_dashes_read_the_same_in_predict() {
    let home = sheet("price,y", 120, |n| match n as i64 / 2 - 30 {
        _ if n % 2 == 1 => "-,lo".into(),
        price if price < 0 => format!("({}.50),{}", -price, label(price >= -10)),
        price => format!("{price}.50,hi"),
    });
    assert_eq!(predict(&home, "price,k\n-4,1\n(20),1\n$(3.00),1\n,1\nN/A,1\n").0, "hi lo hi lo lo");
}

#[test]
fn columns_of_one_kind_are_compared() {
    let dice = &mut Dice(1);
    let home = sheet("seats,guests,y", 200, |_| {
        let (seats, guests) = (dice.below(300), dice.below(300));
        format!("{seats},{guests},{}", label(guests > seats))
    });
    assert_eq!(predict(&home, "seats,guests\n5000,5040\n5040,5000\n").0, "hi lo");
    let towns = ["ayr", "hull", "york", "bath", "ely"];
    let home = sheet("from,to,y", 200, |_| {
        let (from, to) = (dice.pick(&towns), dice.pick(&towns));
        format!("{from},{to},{}", label(from == to))
    });
    assert_eq!(predict(&home, "from,to\nDeal,deal\ndeal,rye\nHULL,hull\n").0, "hi lo hi");
}

#[test]
fn dates_are_ordered_in_any_spelling_and_an_unclear_order_is_said() {
    let home = sheet("sent,y", 96, |n| {
        format!("{}/{}/2023,{}", 1 + n / 12 * 3, 1 + n % 12, label(n % 12 >= 6))
    });
    assert!(learn(&home, &[]).0.contains("sent(A,B), B @>= '2023-07-01'"));
    assert_eq!(
        predict(&home, "sent\n02/08/2023\n08/02/2023\n3 Jan 2024\n2022-12-01\n").0,
        "hi lo hi lo"
    );
    let unclear = sheet("sent,y", 96, |n| {
        format!("{}/{}/2023,{}", 1 + n % 12, 1 + n / 12, label(n % 12 >= 6))
    });
    assert!(
        learn(&unclear, &["--set", "search_steps=1000"])
            .1
            .contains("day and month cannot be told apart in `2/1/2023`")
    );
    let (program, said) = learn(&unclear, &["--set", "columns=sent=month_first"]);
    assert!(program.contains("'2023-07-01'") && !said.contains("warning"), "{program}{said}");
}

#[test]
fn case_and_lost_zeros_do_not_matter_and_a_new_value_is_named() {
    let home = sheet("member,zip,y", 80, |n| {
        format!(
            "{},{},{}",
            ["True", "False"][n % 2],
            ["00123", "00456"][n / 2 % 2],
            label(n % 4 == 0)
        )
    });
    let (labels, said) = predict(&home, "member,zip\nTRUE,123\ntrue,456\nMaybe,123\n");
    assert!(
        labels.starts_with("hi lo")
            && said.contains("has this `member`: `Maybe`\n --> new.csv:4:1"),
        "{labels}{said}"
    );
}

#[test]
fn a_setting_keeps_spellings_apart() {
    let home =
        sheet("gene,y", 60, |n| format!("{},{}", ["AA", "Aa", "aa"][n % 3], label(n % 3 == 2)));
    assert!(learn(&home, &["--set", "search_steps=1000"]).1.contains("`Aa` is read as `AA`"));
    assert!(learn(&home, &["--set", "columns=gene=exact"]).0.contains("right on 60 of 60 rows"));
}

#[test]
fn awkward_headers_and_quotes_put_each_cell_under_its_own_name() {
    let row = |n: usize| format!("{},{}", n % 10, label(n % 10 >= 5));
    let short = sheet("\"size\",\"y\"", 40, |n| format!("\"{}\",{}", n + 1, row(n)));
    assert!(learn(&short, &[]).1.contains("this header has one cell fewer"));
    let (hash, quotes) = (
        sheet("# of legs,y", 40, row),
        sheet("city, size, y", 40, |n| format!("\"Lyon, FR\", {}", row(n))),
    );
    let spaced = sheet("size, city, y", 40, |n| row(n).replace(',', ", \"Lyon, FR\", "));
    for home in [short, hash, quotes, spaced] {
        assert!(learn(&home, &[]).0.contains("right on 40 of 40 rows: lo 20 of 20, hi 20 of 20"));
    }
}

#[test]
fn nothing_is_left_out_without_a_word() {
    let home = sheet("Report for May\nid,note,gap,store_id,hour,y", 72, |n| {
        format!(
            "{n},n{n},,s{},{:02},{}",
            n % 3,
            n % 24,
            if n == 9 { "" } else { label(n % 3 == 0) }
        )
    });
    let (program, said) = learn(&home, &[]);
    assert!(program.contains("y(A,hi) :- store_id(A,s0)."), "{program}");
    assert!(program.contains("Not learned from: `id` is a key; `note` has a different word in each row; `gap` is empty."), "{program}");
    assert!(
        said.contains("is above the header")
            && said.contains("has no label")
            && !said.contains("not defined"),
        "{said}"
    );
}

#[test]
fn a_measure_is_refused_however_many_rows_repeat_its_values() {
    let home = sheet("k,y", 2000, |n| format!("{},{}.5", n % 7, n % 40));
    assert!(
        home.refusal(&["learn", "t.csv", "--target", "y"])
            .contains("`y` has 40 values in 2000 rows")
    );
    home.ok(&["check", "t.csv", "--target", "y", "--set", "columns=y=category"]);
}

/// Bursts are rare, and even among the pipes of one maker they are a third.
fn pipes(seed: u64) -> Home {
    let dice = &mut Dice(seed);
    sheet("maker,shift,y", 900, |_| {
        let maker = dice.below(8);
        format!(
            "m{maker},{},{}",
            dice.pick(&["day", "night"]),
            if maker == 0 && dice.below(3) == 0 { "burst" } else { "held" }
        )
    })
}

#[test]
fn a_class_with_no_rule_is_named_and_weights_give_it_one() {
    let home = pipes(2);
    assert!(learn(&home, &[]).0.contains("No rule gives burst"));
    for weights in ["class_weights=balanced", "class_weights=burst=10"] {
        assert!(
            learn(&home, &["--set", weights]).0.contains("y(A,burst) :- maker(A,m0)."),
            "{weights}"
        );
    }
    assert!(
        home.refusal(&["learn", "t.csv", "--target", "y", "--set", "class_weights=bust=2"])
            .contains("`bust`, which is no class")
    );
}

#[test]
fn eval_and_confidence_tell_how_a_weighted_rule_does_on_new_rows() {
    let home = pipes(3);
    home.write("new.csv", &pipes(4).read("t.csv"));
    let options = ["--target", "y", "--set", "class_weights=balanced"];
    let scores = home.json(&[&["eval", "t.csv", "--test", "new.csv"], &options[..]].concat());
    let count = |actual: usize, given: usize| scores["confusion"][actual][given].as_f64().unwrap();
    let precision = count(0, 0) / (count(0, 0) + count(1, 0));
    assert!(
        scores["classes"][0] == "burst"
            && scores["recall"][0] == 1.0
            && scores["precision"][0] == precision,
        "{scores}"
    );
    assert_eq!(
        scores["program"]["balanced_accuracy"],
        (1.0 + count(1, 1) / (count(1, 0) + count(1, 1))) / 2.0
    );
    let filled =
        home.ok(&[&["predict", "t.csv", "new.csv", "--confidence"], &options[..]].concat()).0;
    let confidence: f64 =
        filled.lines().find_map(|line| line.split_once(",burst,")).unwrap().1.parse().unwrap();
    assert!(
        filled.starts_with("maker,shift,y,confidence\n") && (confidence - precision).abs() < 0.1,
        "{confidence} for {precision}"
    );
}

#[test]
fn the_exported_prolog_has_a_predicate_for_the_one_answer() {
    let home = sheet("id,size,y", 60, |n| {
        format!(
            "r{n},{},{}",
            if n < 57 { n.to_string() } else { String::new() },
            label((30..57).contains(&n))
        )
    });
    home.write("out/background.pl", &home.ok(&["export", "t.csv", "--target", "y"]).0);
    home.write("out/examples.pl", "pos(p(a)).");
    let answers = home.ok(&["query", "out", "member(R,[r3,r40,r58]), predicted_y(R,C)"]).0;
    assert_eq!(
        answers
            .lines()
            .filter_map(|line| line.split("C = ").nth(1))
            .map(|rest| &rest[..2])
            .collect::<Vec<_>>(),
        ["lo", "hi", "lo"],
        "{answers}"
    );
}

/// The answers to a goal over one table of a folder, and the warnings.
fn asked(file: &str, text: &str, goal: &str) -> (String, String) {
    let home = Home::new();
    home.write("p/examples.pl", "pos(p(a)).");
    home.write(&format!("p/{file}"), text);
    home.ok(&["query", "p", goal])
}

#[test]
fn the_tables_of_a_folder_lose_no_row_and_no_number() {
    let marks = asked(
        "mark.csv",
        "name,score\nann,.5\nbo,-.25\ncy,+3\ndi,(2)\n",
        "findall(S, mark(_,S), L)",
    )
    .0;
    assert!(marks.contains("[0.5,-0.25,3,-2]"), "{marks}");
    let songs = asked(
        "song.tsv",
        "name\ttitle\nann\t\"Weird Al\nbo\tplain\ncy\t12\"\n",
        "findall(N, song(N,_), L)",
    )
    .0;
    assert!(songs.contains("[ann,bo,cy]"), "{songs}");
    let ids = asked("bonus.csv", "id,\ne2,\ne9,\ne11,\n", "findall(N, bonus(N), L)").0;
    assert!(ids.contains("[e2,e9,e11]"), "{ids}");
    let (sales, said) =
        asked("sales.csv", "country,2019,2020\nfr,1,2\nde,3,4\n", "findall(N, sales(N,_,_), L)");
    assert!(sales.contains("[fr,de]") && said.contains("taken as a header"), "{sales}{said}");
}

#[test]
fn a_folder_of_relations_says_what_it_cannot_match_or_predict() {
    let home = Home::new();
    home.write("p/staff.csv", "id,dept\n001,sales\n002,lab\n003,lab\n");
    home.write("p/bonus.csv", "id\n2\n3\n");
    let said = home.refusal(&["predict", "p", "p/staff.csv", "--target", "bonus"]);
    assert!(
        said.contains("`002` is read as a name, and does not match `2`")
            && said.contains("this file is a table"),
        "{said}"
    );
}

#[test]
fn the_last_of_many_columns_gets_its_thresholds_in_a_short_search() {
    let (home, dice) = (Home::new(), &mut Dice(3));
    let names: Vec<String> = (10..50).map(|column| format!("c{column}")).collect();
    let mut text = format!("{},label\n", names.join(","));
    for _ in 0..400 {
        let values: Vec<usize> = names.iter().map(|_| dice.below(20)).collect();
        let cells: Vec<String> = values.iter().map(usize::to_string).collect();
        text += &format!("{},class{}\n", cells.join(","), values[39] / 5);
    }
    home.write("wide.csv", &text);
    let learned =
        home.json(&["learn", "wide.csv", "--target", "label", "--set", "search_steps=300000"]);
    assert_eq!(learned["rows"]["right"], 400, "{learned}");
}

#[test]
fn a_total_among_the_rows_to_predict_is_named() {
    let home = Home::new();
    home.write("old.csv", "name,mass,grade\na,100,juice\nb,110,juice\nc,200,table\nd,210,table\n");
    home.write("new.csv", "name,mass\ne,105\nf,205\nTotal,310\n");
    let said = home
        .ok(&["predict", "old.csv", "new.csv", "--target", "grade", "--set", "search_steps=1000"])
        .1;
    assert!(said.contains("looks like a total") && said.contains("new.csv:4"), "{said}");
}
