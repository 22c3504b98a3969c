//! The exported SQL gives the labels that `predict` does, in real SQLite and real PostgreSQL.
#![cfg(feature = "sqlite")]

mod support;

use std::io::Write;
use std::process::{Command, Stdio};

use rusqlite::Connection;
use support::{Dice, Home};

const HOSTILE_NAMES: [&str; 12] = [
    "select",
    "a\"; DROP TABLE x; --",
    "it's",
    "Größe",
    "two words",
    "true",
    "r1",
    "t",
    "semi;colon",
    "back\\slash",
    "100%",
    "/* c */",
];
const WORDS: [&str; 10] =
    ["red", "RED", " red ", "it's", "'); --", "École", "007", "7", "a\\b", "NA"];
const AMOUNTS: [&str; 8] =
    ["$1,200.50", "($13.25)", "$7", "-$2.5", "$40", "$95.75", "-", "unknown"];
const DAYS: [&str; 7] =
    ["13/2/2024", "1/11/2023", "25/12/23", "3 March 2024", "2024-01-05", "07/07/2023", ""];
const TIMES: [&str; 5] = [
    "2024-01-05 09:30:00",
    "2024-01-05T17:45",
    "13/1/2024 5:05 PM",
    "5/1/2024 12:10 AM",
    "2023-12-31",
];

fn quoted(text: &str, quote: &str) -> String {
    format!("{quote}{}{quote}", text.replace(quote, &quote.repeat(2)))
}

/// People and their visits, under names that are drawn from the hostile ones.
struct Clinic {
    people: String,
    visits: String,
    /// Of a person: a word, an amount, a day and the label. Of a visit: its person, a word, a fee, two days and a time.
    columns: Vec<&'static str>,
}

impl Clinic {
    fn new(dice: &mut Dice) -> Clinic {
        let mut names = HOSTILE_NAMES.to_vec();
        let mut columns: Vec<&str> =
            (0..names.len()).map(|_| names.remove(dice.below(names.len()))).collect();
        let [people, visits] = [0, 0].map(|_| columns.pop().unwrap().to_owned());
        Clinic { people, visits, columns }
    }

    /// SQL that makes and fills the tables. Any cell but a key may be NULL.
    fn script(&self, dice: &mut Dice) -> String {
        let [people, visits] = [&self.people, &self.visits].map(|name| quoted(name, "\""));
        let c: Vec<String> = self.columns.iter().map(|name| quoted(name, "\"")).collect();
        let mut script = format!(
            "CREATE TABLE {people} (id INTEGER PRIMARY KEY, {} TEXT, {} TEXT, {} TEXT, {} TEXT);\n\
             CREATE TABLE {visits} (id INTEGER PRIMARY KEY, {} INTEGER REFERENCES {people}, {} TEXT, {} DOUBLE PRECISION, {} DATE, {} DATE, {} TEXT);\n",
            c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8], c[9]
        );
        let cell = |dice: &mut Dice, values: &[&str]| {
            if dice.below(8) == 0 { "NULL".into() } else { quoted(dice.pick(values), "'") }
        };
        for person in 1..=80 {
            let cells = [&WORDS[..], &AMOUNTS, &DAYS].map(|values| cell(dice, values));
            let label = if cells[0].contains("red") {
                "'it''s'"
            } else {
                dice.pick(&["'no; --'", "'no; --'", "'3'"])
            };
            script += &format!(
                "INSERT INTO {people} VALUES ({person}, {}, {label});\n",
                cells.join(", ")
            );
        }
        let (fees, days) =
            (["0.25", "10", "12.5", "-3", "40"], ["2024-01-01", "2024-02-29", "2024-06-30"]);
        for visit in 1..=200 {
            let person =
                if dice.below(20) == 0 { "NULL".into() } else { (1 + dice.below(80)).to_string() };
            let cells = [&WORDS[..], &fees, &days, &days, &TIMES].map(|values| cell(dice, values));
            script += &format!(
                "INSERT INTO {visits} VALUES ({visit}, {person}, {});\n",
                cells.join(", ")
            );
        }
        script
    }

    /// A random program over the relations that toil made of the columns.
    fn program(&self, dice: &mut Dice, home: &Home, target: &str) -> String {
        let checked = home.json(&["check", "old.db", "--target", target]);
        let relations = |at: usize| {
            let column = checked["columns"]
                .as_array()
                .unwrap()
                .iter()
                .find(|column| column["column"] == self.columns[at])
                .unwrap();
            column["relations"]
                .as_array()
                .unwrap()
                .iter()
                .map(|name| quoted(name.as_str().unwrap(), "'"))
                .collect::<Vec<_>>()
        };
        let [word, amount, day, label, person, kind, fee, due, paid, time] =
            std::array::from_fn(|at| relations(at).remove(0));
        let (amount_text, mut program) = (relations(1).pop().unwrap(), String::new());
        // A constant is spelled as the table mostly spells it, so these are the words with one spelling.
        let constants = ["'it''s'", "'\\'); --'", "'École'", "'a\\\\b'"];
        for _ in 0..4 {
            let mut parts = Vec::new();
            for n in 0..1 + dice.below(2) {
                let (constant, order, limit) = (
                    dice.pick(&constants),
                    dice.pick(&["<", "=<", ">", ">="]),
                    dice.pick(&["-3", "7", "12.5", "40"]),
                );
                let visit = format!("{person}(V{n},A)");
                let test = dice.pick(&[
                    format!("{kind}(V{n},{constant})"),
                    format!("\\+ {kind}(V{n},{constant})"),
                    format!("{fee}(V{n},X{n}), X{n} {order} {limit}"),
                    format!("{due}(V{n},X{n}), {paid}(V{n},Y{n}), X{n} @{order} Y{n}"),
                    format!("{time}(V{n},X{n}), X{n} @{order} '2024-01-05 12:00:00'"),
                    format!("{fee}(V{n},X{n}), {amount}(A,Y{n}), X{n} - Y{n} {order} {limit}"),
                    format!("{person}(W{n},A), V{n} \\== W{n}, {due}(V{n},X{n}), {due}(W{n},X{n})"),
                    format!("\\+ {fee}(V{n},_)"),
                ]);
                let aggregate = dice.pick(&["sum", "min", "max"]);
                parts.push(dice.pick(&[
                    format!("{word}(A,{constant})"),
                    format!("\\+ {word}(A,{constant})"),
                    format!("\\+ {word}(A,_)"),
                    format!("{amount}(A,X{n}), X{n} {order} {limit}"),
                    format!("{amount_text}(A,unknown)"),
                    format!("{day}(A,X{n}), X{n} @{order} '2024-01-05'"),
                    format!("{visit}, {test}"),
                    format!("\\+ ({visit}, {test})"),
                    format!("aggregate_all(count, ({visit}, {test}), N{n}), N{n} {order} 1"),
                    format!("aggregate_all({aggregate}(X{n}), ({visit}, {fee}(V{n},X{n})), N{n}), N{n} {order} {limit}"),
                ]));
            }
            program += &format!(
                "{label}(A,{}) :- {}.\n",
                dice.pick(&["'it''s'", "'no; --'", "3"]),
                parts.join(", ")
            );
        }
        program
    }
}

/// For one seed: the script of a new database, the exported query, and each key with the label that `predict` gives.
fn exported(seed: u64, is_learned: bool) -> (String, String, Vec<(i64, String)>) {
    let (home, dice) = (Home::new(), &mut Dice(seed));
    let clinic = Clinic::new(dice);
    let scripts = ["old.db", "new.db"].map(|file| {
        let script = clinic.script(dice);
        Connection::open(home.path(file))
            .unwrap()
            .execute_batch(&format!("BEGIN; {script} COMMIT;"))
            .unwrap();
        script
    });
    let target = format!("{}.{}", clinic.people, clinic.columns[3]);
    let program = clinic.program(dice, &home, &target);
    home.write("program.pl", &program);
    let options = [
        "--target",
        &target,
        if is_learned { "--set=search_steps=200000" } else { "--program=program.pl" },
    ];
    let query = home.ok(&[&["export", "old.db", "--to", "sql"], &options[..]].concat()).0;
    let predicted = home.json(&[&["predict", "old.db", "new.db"], &options[..]].concat());
    let labels = predicted["predictions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|label| label.as_str().unwrap().to_owned());
    let [_, new] = scripts;
    (new, query, (1..).zip(labels).collect())
}

fn in_sqlite<T: rusqlite::types::FromSql + Ord>(script: &str, query: &str) -> Vec<(T, String)> {
    let database = Connection::open_in_memory().unwrap();
    database.execute_batch(script).unwrap();
    let mut statement = database.prepare(query).unwrap_or_else(|error| panic!("{error}\n{query}"));
    let mut rows: Vec<(T, String)> = statement
        .query_map([], |row| Ok((row.get(0)?, row.get(1)?)))
        .unwrap()
        .map(Result::unwrap)
        .collect();
    rows.sort();
    rows
}

/// Runs a query in the PostgreSQL that `psql` reaches, in a transaction that is never committed.
fn in_postgresql<T: std::str::FromStr<Err: std::fmt::Debug> + Ord>(
    script: &str,
    query: &str,
) -> Vec<(T, String)> {
    let mut psql = Command::new("psql");
    psql.args(["-XqAt", "-v", "ON_ERROR_STOP=1"]).env("PGCLIENTENCODING", "UTF8");
    let mut child = psql.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(format!("BEGIN;\n{script}\n{query}").as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{query}");
    let text = String::from_utf8(output.stdout).unwrap();
    let cells = text.lines().map(|line| line.split_once('|').unwrap());
    let mut rows: Vec<(T, String)> =
        cells.map(|(key, label)| (key.parse().unwrap(), label.into())).collect();
    rows.sort();
    rows
}

fn agrees(seeds: std::ops::Range<u64>, run: fn(&str, &str) -> Vec<(i64, String)>) {
    let mut varied = 0;
    for seed in seeds.clone() {
        let (script, query, predicted) = exported(seed, seed % 10 == 0);
        assert_eq!(run(&script, &query), predicted, "seed {seed}\n{query}");
        varied += u64::from(predicted.iter().any(|row| row.1 != predicted[0].1));
    }
    assert!(2 * varied > seeds.end - seeds.start, "only {varied} programs gave two classes");
}

#[test]
fn sqlite_gives_what_predict_does() {
    agrees(0..40, in_sqlite);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgresql_gives_what_predict_does() {
    agrees(40..70, in_postgresql);
    let (script, query, pairs) = chain_of_command();
    assert_eq!(in_postgresql::<String>(script, &query), pairs);
}

fn staff() -> Home {
    let home = Home::new();
    home.write("staff/Reports To.csv", "person,boss\nann,bo\nbo,cy\ncy,di\ned,cy\n");
    home.write(
        "staff/under.csv",
        "person,superior\nann,bo\nann,cy\nann,di\nbo,cy\nbo,di\ncy,di\ned,cy\ned,di\n",
    );
    home
}

/// The script of another firm, the query that is learned for `under`, and its answers there.
fn chain_of_command() -> (&'static str, String, Vec<(String, String)>) {
    let home = staff();
    home.write(
        "linear.pl",
        "under(A,B) :- reports_to(A,B).\nunder(A,B) :- reports_to(A,C), under(C,B).\n",
    );
    let query = home
        .ok(&["export", "staff", "--target", "under", "--to", "sql", "--program", "linear.pl"])
        .0;
    let script = "CREATE TABLE \"Reports To\" (person TEXT, boss TEXT); INSERT INTO \"Reports To\" VALUES ('a','b'), ('b','c'), ('c','b'), ('d',NULL);";
    let pairs = ["ab", "ac", "bb", "bc", "cb", "cc"]
        .map(|pair| (pair[..1].to_owned(), pair[1..].to_owned()));
    (script, query, pairs.into())
}

#[test]
fn a_recursive_program_is_a_recursive_query_that_ends_on_a_cycle() {
    let (script, query, pairs) = chain_of_command();
    assert_eq!(in_sqlite::<String>(script, &query), pairs);
}

#[test]
fn a_recursion_that_sql_lacks_is_refused_with_its_clause() {
    let home = staff();
    for (clauses, reason) in [
        (
            "under(A,B) :- under(A,C), under(C,B).",
            "has two recursive calls: under(A,B):-under(A,C),under(C,B).",
        ),
        (
            "under(A,B) :- reports_to(A,C), under(C,B). under(A,B) :- reports_to(B,C), under(A,C).",
            "is a second recursive one",
        ),
        ("under(A,B) :- reports_to(B,A), \\+ under(B,A).", "under a negation"),
        ("under(A,B) :- over(B,A). over(A,B) :- under(B,A).", "a recursion of several predicates"),
        (
            "under(A,B) :- reports_to(A,_), atom_length(A,B).",
            "calls atom_length/2, which is no table",
        ),
    ] {
        home.write("p.pl", &format!("under(A,B) :- reports_to(A,B).\n{clauses}\n"));
        let said = home.refusal(&[
            "export",
            "staff",
            "--target",
            "under",
            "--to",
            "sql",
            "--program",
            "p.pl",
        ]);
        assert!(said.contains(reason), "{said}");
    }
}

#[test]
fn the_facts_and_rules_of_a_prolog_background_are_part_of_the_query() {
    let home = Home::new();
    home.write("kin/background.pl", "mother(ann,bo). father(bo,'O''Neil'). father(bo,cy).\nparent(A,B) :- mother(A,B).\nparent(A,B) :- father(A,B).\n");
    home.write("kin/examples.pl", "pos(gran(ann,cy)). neg(gran(ann,bo)). neg(gran(bo,cy)).\n");
    let query = home.ok(&["export", "kin", "--to", "sql"]).0;
    assert_eq!(
        in_sqlite::<String>("", &query),
        [("ann".into(), "O'Neil".into()), ("ann".into(), "cy".into())]
    );
}
