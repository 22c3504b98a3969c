//! Times whole runs of the real command, with their peak memory:
//! `cargo bench --bench learning [-- PROBLEM…]`.
//!
//! With no PROBLEM it runs bundled and generated ones, and `--search` runs those that widen the
//! search instead. `--tables` learns from tables and predicts their rows, and `--graphs` ranks
//! the links of graphs. Where `swipl` is
//! installed, plain Prolog is timed beside it.

mod problems;
#[path = "../tests/support/mod.rs"]
mod support;

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use support::{Home, TOIL};

const BENCHES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches");

/// The fastest of a few runs.
#[derive(Clone, Copy)]
struct Measured {
    seconds: f64,
    /// Where the system tells.
    megabytes: Option<u64>,
}

/// None if the program is not installed.
fn measure(home: &Home, program: &str, args: &[&str]) -> Option<Measured> {
    let (start, mut times) = (Instant::now(), Vec::new());
    let spawn = || {
        Command::new(program)
            .args(args)
            .current_dir(home.path(""))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .ok()
    };
    while times.len() < 2 || times.len() < 20 && start.elapsed() < Duration::from_secs(4) {
        let began = Instant::now();
        assert!(spawn()?.wait().unwrap().success(), "{program} {args:?} failed");
        times.push(began.elapsed());
    }
    // Watching takes time, so memory has a run of its own.
    let (mut child, mut peak) = (spawn()?, None);
    while child.try_wait().unwrap().is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kilobytes = status.lines().find_map(|line| {
            line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<u64>().ok()
        });
        peak = peak.max(kilobytes);
        std::thread::sleep(Duration::from_millis(1));
    }
    Some(Measured {
        seconds: times.into_iter().min()?.as_secs_f64(),
        megabytes: peak.map(|kilobytes| kilobytes / 1024),
    })
}

fn toil(home: &Home, args: &[&str]) -> Measured {
    measure(home, TOIL, args).unwrap()
}

fn report(what: &str, Measured { seconds, megabytes }: Measured, beside: &str) {
    println!(
        "{what:44} {seconds:8.3} s {:>5} MB  {beside}",
        megabytes.map_or("?".into(), |megabytes| megabytes.to_string())
    );
}

fn beside(own: Measured, other: Option<Measured>) -> String {
    other
        .map(|other| {
            format!(
                "SWI-Prolog {:.3} s, {:.1} times as long",
                other.seconds,
                other.seconds / own.seconds
            )
        })
        .unwrap_or_default()
}

/// A run that takes long is timed on one thread too.
fn learn(home: &Home, what: &str, problem: &str) {
    let measured = toil(home, &["learn", problem]);
    let alone =
        (measured.seconds > 0.6).then(|| toil(home, &["learn", problem, "--threads", "1"]).seconds);
    report(
        what,
        measured,
        &alone
            .map(|alone| format!("one thread takes {:.2} times as long", alone / measured.seconds))
            .unwrap_or_default(),
    );
}

/// Learns on one thread. It also tells when the best program was found, and how long that is.
fn search(home: &Home, what: &str, problem: &str) -> f64 {
    let args = ["learn", problem, "--threads", "1"];
    let (measured, output) = (toil(home, &args), home.toil(&args));
    let (program, notes) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    let best = notes.split_once("best after ").map_or("nothing", |(_, time)| time.trim());
    let clauses = program.lines().filter(|line| !line.starts_with(['%', ':'])).count();
    let both =
        (measured.seconds > 1.0).then(|| toil(home, &["learn", problem, "--threads", "2"]).seconds);
    let gain =
        both.map(|both| format!("; {:.2} times as fast on two threads", measured.seconds / both));
    report(what, measured, &format!("{clauses} clauses after {best}{}", gain.unwrap_or_default()));
    measured.seconds
}

/// The bundled problems that have no settings, with the median of their times.
fn without_settings(home: &Home) {
    let (listing, mut times) = (home.toil(&["new", "--list"]).stdout, Vec::new());
    for name in String::from_utf8_lossy(&listing).lines().filter_map(|line| line.split(' ').next())
    {
        let folder = format!("plain_{name}");
        generated(home, &folder, &["--from", name]);
        let settings =
            std::fs::read_to_string(home.path(&format!("{folder}/toil.toml"))).unwrap_or_default();
        if !settings.contains('=') {
            times.push(search(home, &format!("no settings: {name}"), &folder));
        }
    }
    times.sort_by(f64::total_cmp);
    println!("no settings: the median of {} is {:.3} s", times.len(), times[times.len() / 2]);
}

/// Long clauses, kinship, recursion and noise, each on ten times the examples in turn.
fn searches(home: &Home) {
    for (count, noise) in
        [(1_000, 0), (10_000, 0), (100_000, 0), (1_000, 10), (10_000, 10), (100_000, 10)]
    {
        problems::scenes(home, "scenes", count, noise);
        search(home, &format!("long clauses: {count} scenes, {noise}% wrong"), "scenes");
    }
    for examples in [1_000, 10_000, 100_000] {
        problems::family(home, "kinship", 2 * examples, 0);
        search(home, &format!("kinship: {} people", 2 * examples), "kinship");
    }
    for (count, noise) in [(100, 0), (1_000, 0), (100, 10), (1_000, 10)] {
        problems::sums(home, "sums", count, noise);
        search(home, &format!("recursion: {count} sums, {noise}% wrong"), "sums");
    }
}

/// Learns on one thread, and fills in every row.
fn predict(home: &Home, what: &str, data: &str, target: &str) {
    let args = ["predict", data, data, "--target", target, "--threads", "1"];
    let (measured, output) = (toil(home, &args), home.toil(&args));
    let notes = String::from_utf8_lossy(&output.stderr);
    let agreed = notes.lines().find_map(|line| line.split_once("replaces; "));
    report(what, measured, agreed.map_or("", |parts| parts.1));
}

fn tables(home: &Home) {
    for (rows, columns, classes) in
        [(1_000, 20, 3), (100_000, 20, 3), (2_000, 300, 3), (5_000, 20, 20)]
    {
        problems::table(home, "table.csv", rows, columns, classes);
        let what = format!("{rows} rows, {columns} columns, {classes} classes");
        predict(home, &what, "table.csv", "label");
    }
    for rows in [10_000, 100_000, 1_000_000] {
        problems::shop(home, "shop", rows);
        predict(home, &format!("{rows} rows in four tables"), "shop", "customers.loyal");
    }
}

/// Learns from generated graphs and ranks their hidden links, on one thread and on two.
fn graphs(home: &Home) {
    for triples in [105_000, 1_050_000] {
        problems::graph(home, triples);
        let args = |threads| ["eval", "graph.tsv", "--test", "test.tsv", "--threads", threads];
        let [one, two] = ["1", "2"].map(|threads| toil(home, &args(threads)));
        let [told, again] = ["1", "2"].map(|threads| home.json(&args(threads)));
        assert_eq!(told, again, "threads changed the result");
        let what = format!("a graph of {} triples", home.read("graph.tsv").lines().count());
        report(
            &what,
            one,
            &format!(
                "MRR {}; {:.2} times as fast on two threads",
                told["mrr"],
                one.seconds / two.seconds
            ),
        );
    }
}

fn generated(home: &Home, name: &str, options: &[&str]) {
    assert!(home.toil(&[&["new", name], options].concat()).status.success());
}

fn metarules_beside_prolog(home: &Home, name: &str) {
    let problem = "pairs";
    problems::copy(home, &home.path(name), problem, Some("meta_monadic.\nmeta_dyadic.\n"));
    let (baseline, own) = (format!("{BENCHES}/baseline.pl"), toil(home, &["metarules", problem]));
    if let Ok(counted) =
        Command::new("swipl").args([&baseline, problem]).current_dir(home.path("")).output()
    {
        let learned =
            home.toil(&["metarules", problem]).stdout.iter().filter(|&&byte| byte == b'\n').count();
        assert_eq!(
            String::from_utf8_lossy(&counted.stdout).trim(),
            learned.to_string(),
            "the two do different work"
        );
    }
    report(
        &format!("metarules of {name}"),
        own,
        &beside(own, measure(home, "swipl", &[&baseline, problem])),
    );
}

fn engine(home: &Home) {
    let (folder, file) = (format!("{BENCHES}/engine"), format!("{BENCHES}/engine/background.pl"));
    for goal in ["reversal", "queens", "closure", "right_closure"] {
        let own = toil(home, &["query", &folder, goal]);
        report(
            &format!("the engine alone: {goal}"),
            own,
            &beside(own, measure(home, "swipl", &["-g", goal, "-t", "halt", &file])),
        );
    }
}

fn growth(home: &Home) {
    for size in ["3", "5", "7", "10"] {
        generated(home, size, &["--grid", size]);
        learn(home, &format!("examples: a grid of {size} by {size}"), size);
    }
    for people in [2_500, 25_000, 250_000] {
        problems::family(home, "kin", people, 0);
        learn(home, &format!("facts: a family of {people}"), "kin");
    }
    for extra in [4, 12, 28] {
        problems::family(home, "kin", 25_000, extra);
        learn(home, &format!("predicates: {} over a family of 25000", 4 + extra), "kin");
    }
    for punch in ["P :- Q.", "P :- Q, R.", "P :- Q, R, S.", "P :- Q, R, S, T."] {
        problems::copy(home, &home.path("graph"), "punch", Some(punch));
        learn(home, &format!("literals: {punch} on the graph"), "punch");
    }
}

fn main() {
    let (home, given) = (Home::with("graph"), problems::arguments());
    for folder in &given {
        problems::copy(&home, Path::new(folder), "given", None);
        learn(&home, folder, "given");
    }
    if std::env::args().any(|arg| arg == "--search") {
        without_settings(&home);
        searches(&home);
    } else if std::env::args().any(|arg| arg == "--tables") {
        tables(&home);
    } else if std::env::args().any(|arg| arg == "--graphs") {
        graphs(&home);
    } else if given.is_empty() {
        ["family", "grammar", "grid", "robot"]
            .iter()
            .for_each(|name| generated(&home, name, &["--from", name]));
        ["family", "graph", "grammar", "grid", "robot"]
            .iter()
            .for_each(|name| learn(&home, &format!("bundled: {name}"), name));
        for reduction in ["reduction=none", "reduction=plotkin", "reduction=mdl"] {
            report(
                &format!("bundled: grid, {reduction}"),
                toil(&home, &["learn", "grid", "--set", reduction]),
                "",
            );
        }
        ["graph", "grid"].iter().for_each(|name| metarules_beside_prolog(&home, name));
        engine(&home);
        growth(&home);
    }
}
