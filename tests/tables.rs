//! A table with a column of labels, through the real command: learning, predicting and evaluating.

mod support;

use serde_json::Value;
use support::Home;

/// Parcels go by van if heavy, by bike if light and local, and otherwise by post. The ids run in
/// the order of the labels.
fn parcels() -> Home {
    let mut rows: Vec<(&str, String)> = (0..90)
        .map(|number| {
            let (weight, zone) = (1 + number * 7 % 30, ["local", "far", "abroad"][number / 30]);
            let way = match (weight > 20, zone) {
                (true, _) => "van",
                (false, "local") => "bike",
                (false, _) => "post",
            };
            (way, format!("{weight}.5,{zone},{}", ["red", "", "NA", "blue"][number % 4]))
        })
        .collect();
    rows.sort();
    let lines = rows.iter().zip(100..).map(|((way, cells), id)| format!("{id},{cells},{way}\n"));
    let home = Home::new();
    home.write(
        "parcels.csv",
        &format!("Parcel ID,Weight (kg),Zone,Tape,Sent By\n{}", lines.collect::<String>()),
    );
    home
}

fn run(home: &Home, words: &[&str]) -> String {
    let (code, printed, said) = home.run(&[words, &["--target", "Sent By"]].concat());
    assert_eq!(code, 0, "{said}");
    printed
}

#[test]
fn rules_use_numbers_and_words_and_not_the_id() {
    let program = run(&parcels(), &["learn", "parcels.csv"]);
    assert!(program.contains("sent_by(A,van) :- weight_kg(A,B), B >= 2"), "{program}");
    assert!(
        program.contains("zone(A,local)")
            && !program.contains("parcel_id")
            && !program.contains("tape")
    );
    assert!(program.contains("right on 90 of 90 rows"), "{program}");
}

#[test]
fn predict_fills_one_column_and_keeps_every_other_cell() {
    let home = parcels();
    home.write(
        "new.csv",
        "Note;Zone;Sent By;Weight (kg)\n\"a;b\";local;;003\n=1+1;far;;25,5\n;abroad;;4\n",
    );
    assert_eq!(
        run(&home, &["predict", "parcels.csv", "new.csv"]),
        "Note;Zone;Sent By;Weight (kg)\n\"a;b\";local;bike;003\n=1+1;far;van;25,5\n;abroad;post;4\n"
    );
    let with_clause = run(&home, &["predict", "parcels.csv", "new.csv", "--clause"]);
    assert!(
        with_clause.lines().nth(2).unwrap().contains(";\"sent_by(A,van) :- weight_kg(A,B)"),
        "{with_clause}"
    );
}

#[test]
fn a_saved_program_predicts_and_an_unfitted_row_gets_the_default() {
    let home = parcels();
    home.write(
        "saved.pl",
        "sent_by(A,van) :- weight_kg(A,B), B > 21.\nsent_by(A,bike) :- zone(A,local).\n",
    );
    home.write("new.csv", "Weight (kg),Zone\n29,local\n2,local\n,\n2,far\n");
    let printed =
        run(&home, &["predict", "parcels.csv", "new.csv", "--program", "saved.pl", "--json"]);
    let json: Value = serde_json::from_str(&printed).unwrap();
    assert_eq!(json["predictions"][0], "van");
    assert_eq!(json["predictions"][1], "bike");
    assert_eq!(json["predictions"].as_array().unwrap().last().unwrap(), "post");
    assert_eq!(json["clauses"].as_array().unwrap().last().unwrap(), &Value::Null);
}

#[test]
fn a_predicted_label_is_never_a_formula() {
    let home = Home::new();
    let rows =
        (0..40).map(|size| format!("{size},{}\n", if size < 20 { "=SUM(A1)" } else { "@big" }));
    home.write(
        "t.csv",
        &format!("size,Sent By\n{}", rows.collect::<String>()).replace("\n1,", "\n2,"),
    );
    home.write("new.csv", "size\n3\n33\n");
    assert_eq!(
        run(&home, &["predict", "t.csv", "new.csv"]),
        "size,Sent By\n3,'=SUM(A1)\n33,'@big\n"
    );
}

#[test]
fn eval_cross_validates_and_counts_each_row_once() {
    let home = parcels();
    let json: Value =
        serde_json::from_str(&run(&home, &["eval", "parcels.csv", "--json"])).unwrap();
    let cells =
        json["confusion"].as_array().unwrap().iter().flat_map(|row| row.as_array().unwrap());
    assert_eq!(cells.map(|count| count.as_u64().unwrap()).sum::<u64>(), 90);
    assert!(json["program"]["accuracy"]["mean"].as_f64().unwrap() > 0.9, "{json}");
}

#[test]
fn a_misspelt_column_gets_the_nearest_names() {
    let (code, _, said) = parcels().run(&["learn", "parcels.csv", "--target", "sent bye"]);
    assert!(code == 2 && said.contains("did you mean `Sent By`?"), "{said}");
}

#[test]
fn a_column_of_measures_is_refused_as_labels() {
    let (code, _, said) = parcels().run(&["learn", "parcels.csv", "--target", "Parcel ID"]);
    assert!(code == 2 && said.contains("has 90 values in 90 rows"), "{said}");
}

#[test]
fn atoms_of_any_problem_are_predicted() {
    let home = Home::new();
    home.write("kin/background.pl", "parent(ann,bo). parent(bo,cy). parent(cy,di).\n");
    home.write("kin/examples.pl", "pos(gran(ann,cy)). pos(gran(bo,di)). neg(gran(ann,bo)).\n");
    home.write("asked.pl", "parent(di,ed).\ngran(cy,ed).\ngran(ed,cy).\n");
    assert_eq!(
        home.run(&["predict", "kin", "asked.pl"]).1,
        "pos(gran(cy,ed)).\nneg(gran(ed,cy)).\n"
    );
}

#[test]
fn a_row_that_names_groups_of_columns_is_passed_over() {
    let home = parcels();
    home.write("grouped.csv", &format!("Parcel,,Route,,\n{}", home.read("parcels.csv")));
    assert_eq!(run(&home, &["learn", "grouped.csv"]), run(&home, &["learn", "parcels.csv"]));
}

#[test]
fn the_few_columns_that_tell_are_found_among_many() {
    let (home, mut state) = (Home::new(), 1u64);
    let mut text = (0..120).map(|column| format!("c{column},")).collect::<String>() + "Sent By\n";
    for _ in 0..200 {
        let mut draw = |_| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) % 100
        };
        let values: Vec<u64> = (0..120).map(&mut draw).collect();
        text.extend(values.iter().map(|value| format!("{value},")));
        text += if values[97] >= 50 { "van\n" } else { "post\n" };
    }
    home.write("wide.csv", &text);
    let program = run(&home, &["learn", "wide.csv"]);
    assert!(
        program.contains("% 2 clauses") && program.contains("sent_by(A,van) :- c97(A,B), B >= 50."),
        "{program}"
    );
}
