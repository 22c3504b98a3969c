//! Measures the real workbench through a pseudo-terminal: `cargo bench --bench workbench [--
//! [--PART] PROBLEM…]`.
//!
//! The parts are `edit`, `drop`, `watch`, `keys` and `memory`; by default, all. A PROBLEM replaces
//! the bundled ones.

mod problems;
#[path = "../tests/support/mod.rs"]
mod support;

use std::time::{Duration, Instant};

use support::{F2, F3, F4, F5, Home, Terminal, ctrl};
use sysinfo::{Pid, ProcessesToUpdate, System};

const SIZE: (u16, u16) = (160, 48);
const KEYS: usize = 600;

fn header(screen: &vt100::Screen) -> String {
    screen.rows(0, SIZE.0).next().unwrap_or_default()
}

fn is_learning(screen: &vt100::Screen) -> bool {
    header(screen).contains('…')
}

fn is_idle(screen: &vt100::Screen) -> bool {
    ["✓ sound", "? doubtful", "✗ no program"].iter().any(|verdict| header(screen).contains(verdict))
        && !header(screen).contains("stale")
}

/// From sending a key until the screen shows the cursor at `place`.
fn key_to_frame(terminal: &mut Terminal, key: &str, (line, column): (usize, usize)) -> Duration {
    let (start, label) = (Instant::now(), format!(" {line}:{column} ┛"));
    terminal.send(key).shows(&label);
    start.elapsed()
}

fn report(what: &str, mut times: Vec<Duration>) {
    times.sort();
    let at = |percent: usize| times[(times.len() - 1) * percent / 100].as_secs_f64() * 1e3;
    println!(
        "{what:66} median {:5.1} ms   p99 {:5.1} ms   ({} samples)",
        at(50),
        at(99),
        times.len()
    );
}

/// Types a comment at the start of `line`, at a fast typist's uneven pace, and takes it back.
fn typing(
    terminal: &mut Terminal,
    line: usize,
    mut before_key: impl FnMut(&mut Terminal),
) -> Vec<Duration> {
    key_to_frame(terminal, "%", (line, 2));
    let press = |count: usize| {
        terminal.rest(Duration::from_millis(count as u64 * 37 % 100));
        before_key(terminal);
        if count % 40 < 20 {
            key_to_frame(terminal, "x", (line, 3 + count % 20))
        } else {
            key_to_frame(terminal, "\x7f", (line, 21 - count % 20))
        }
    };
    (0..KEYS).map(press).collect()
}

/// Processor time and resident megabytes.
fn usage(terminal: &Terminal) -> (Duration, f64) {
    let (mut system, pid) = (System::new(), Pid::from_u32(terminal.pid()));
    system.refresh_processes(ProcessesToUpdate::Some(&[pid]), false);
    let process = system.process(pid).unwrap();
    (Duration::from_millis(process.accumulated_cpu_time()), process.memory() as f64 / 1e6)
}

fn while_learning(home: &Home, folder: &str) {
    let mut terminal = home.open(&[folder], SIZE);
    terminal.until("a result", is_idle).send(F4).send("\r\x1b[A").rest(Duration::from_millis(100));
    let keep_busy = |terminal: &mut Terminal| {
        if !is_learning(terminal.parser.screen()) {
            terminal.send(F5).until("a run", is_learning).rest(Duration::from_millis(10));
        }
    };
    report(
        &format!("{folder}: key to frame, while it is being learned"),
        typing(&mut terminal, 1, keep_busy),
    );
}

fn in_a_long_file() {
    let home = Home::with("family");
    let facts: String = (0..100_000).map(|n| format!("father(man{n}, child{n}).\n")).collect();
    home.write("family/background.pl", &(home.read("family/background.pl") + &facts));
    let mut terminal = home.open(&["family"], SIZE);
    terminal
        .until("a result", is_idle)
        .send(F3)
        .send(&ctrl('g'))
        .send("80000\r")
        .shows(" 80000:1 ┛");
    report("key to frame, typing at line 80,000 of 100,000", typing(&mut terminal, 80_000, |_| {}));
    let moves = (1..=KEYS).map(|down| key_to_frame(&mut terminal, "\x1b[B", (80_000 + down, 2)));
    report("key to frame, scrolling there", moves.collect());
}

/// From an edit until the threads of the run that it supersedes have ended.
fn stopping() {
    let home = Home::with("graph");
    home.write("graph/metarules.txt", "P :- Q, R, S, T, U, V, W, X.\n");
    let mut terminal = home.open(&["graph"], SIZE);
    let has_learner = |pid: u32| {
        let tasks = std::fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
        tasks
            .filter_map(|task| std::fs::read_to_string(task.path().join("comm")).ok())
            .any(|name| name.trim() == "learner")
    };
    terminal.send(F4);
    let times = (0..40).map(|_| {
        terminal
            .until("a run", |screen| header(screen).contains("TOIL-3 0%"))
            .rest(Duration::from_millis(300));
        let (start, pid) = (Instant::now(), terminal.send("(").pid());
        while has_learner(pid) {
            std::thread::sleep(Duration::from_micros(500));
        }
        let time = start.elapsed();
        terminal.shows("1 error").send("\x7f");
        time
    });
    if cfg!(target_os = "linux") {
        report("edit to the end of the run it supersedes", times.collect());
    }
}

/// From Space on the first metarule until the header has the new hypothesis's score.
fn dropping(home: &Home, folder: &str) {
    let mut terminal = home.open(&[folder], SIZE);
    terminal.until("a result", is_idle).send(&ctrl('n'));
    for (what, waits) in [
        ("a drop to the hypothesis, with its cost known", true),
        ("the same, before its cost is known", false),
    ] {
        let times = (0..60).map(|count| {
            if waits {
                terminal.until("the cost", |screen| {
                    !screen.contents().contains("it: …") && screen.contents().contains(" it: ")
                });
            }
            let (start, is_dropped) = (Instant::now(), count % 2 == 0);
            terminal.send(" ").until("the result", |screen| {
                is_idle(screen) && screen.contents().contains("[ ]") == is_dropped
            });
            start.elapsed()
        });
        report(&format!("{folder}: {what}"), times.collect());
    }
}

fn idle_and_flooded() {
    let home = Home::with("graph");
    home.write("graph/metarules.txt", "P :- Q, R, S.\n");
    let mut terminal = home.open(&["graph"], SIZE);
    terminal.until("a result", is_idle).rest(Duration::from_millis(500));
    let before = usage(&terminal).0;
    println!(
        "processor time in 10 s of idling: {:?}",
        usage(terminal.rest(Duration::from_secs(10))).0 - before
    );

    let attempts = serde_json::from_slice::<serde_json::Value>(
        &home.toil(&["metarules", "graph", "--json"]).stdout,
    )
    .unwrap()["attempts"]
        .as_u64()
        .unwrap();
    let runs = 40_000_000u64.div_ceil(attempts);
    for run in 1..=runs {
        terminal.send(F5).until("a run", is_learning).until("a result", is_idle);
        if run == 1 || run % runs.div_ceil(4) == 0 || run == runs {
            println!(
                "resident memory after {:>10} attempts were offered to the log: {:.1} MB",
                run * attempts,
                usage(&terminal).1
            );
        }
    }
}

/// From an edit until the header has the score of a new program. The edit adds or removes a space,
/// so the problem stays one that can be solved, and is read and learned afresh.
fn editing(home: &Home, folder: &str) {
    let mut terminal = home.open(&[folder], SIZE);
    for (what, editor) in [("the examples", F2), ("the background", F3)] {
        terminal.until("a result", is_idle).send(editor);
        let times = (0..40).map(|count| {
            terminal.rest(Duration::from_millis(20));
            let (start, is_added) = (Instant::now(), count % 2 == 0);
            terminal.send(if is_added { " " } else { "\x7f" }).until("a program", |screen| {
                let has_program = is_idle(screen) || header(screen).contains("best so far");
                has_program && screen.contents().contains("● unsaved") == is_added
            });
            let time = start.elapsed();
            terminal.until("the end of the run", is_idle);
            time
        });
        report(&format!("{folder}: an edit of {what} to a program"), times.collect());
    }
}

/// A run with the log in view, beside the command, which has no observer.
fn watching(home: &Home, folder: &str) {
    let mut terminal = home.open(&[folder], SIZE);
    let (mut watched, mut alone) = (Vec::new(), Vec::new());
    terminal.until("a result", is_idle).send(&ctrl('l'));
    for _ in 0..9 {
        let start = Instant::now();
        terminal.send(F5).until("a run", |screen| !is_idle(screen)).until("a result", is_idle);
        watched.push(start.elapsed());
        let start = Instant::now();
        assert!(home.toil(&["learn", folder]).status.success());
        alone.push(start.elapsed());
    }
    let [watched, alone] =
        [watched, alone].map(|times| times.into_iter().min().unwrap_or_default().as_secs_f64());
    println!(
        "{folder}: {watched:.3} s with the log at full speed, {alone:.3} s from the command line: {:+.0}%",
        (watched / alone - 1.0) * 100.0
    );
}

/// Each run is of another text, as in a day of editing.
fn editing_all_day() {
    let home = Home::with("family");
    let mut terminal = home.open(&["family"], SIZE);
    terminal.until("a result", is_idle);
    for run in 1..=10_000 {
        let (line, count) = if run % 2 == 1 {
            (format!("neg(ancestor(new{run}, ada))."), 9)
        } else {
            (String::new(), 8)
        };
        terminal.send(&if line.is_empty() {
            ctrl('z')
        } else {
            format!("\x1b[200~{line}\n\x1b[201~")
        });
        terminal.until("the result", |screen| {
            is_idle(screen) && header(screen).contains(&format!("0/{count} negatives"))
        });
        if run == 100 || run % 2_500 == 0 {
            println!(
                "resident memory after {run:>6} edits, each learned from: {:.1} MB",
                usage(&terminal).1
            );
        }
    }
}

fn main() {
    let parts: Vec<String> =
        std::env::args().filter(|arg| arg.starts_with("--") && arg != "--bench").collect();
    let (wants, home) = (
        |part: &str| parts.is_empty() || parts.iter().any(|own| own[2..] == *part),
        Home::with("graph"),
    );
    assert!(
        ["5", "9"].iter().all(|size| home
            .toil(&["new", &format!("grid{size}"), "--grid", size])
            .status
            .success())
    );
    let copied = |folder: &String| {
        let name = std::path::Path::new(folder).file_name().unwrap().to_string_lossy().into_owned();
        problems::copy(&home, folder.as_ref(), &name, None);
        name
    };
    let given: Vec<String> = problems::arguments().iter().map(copied).collect();
    let each = |part: &str, bundled: &str, measure: fn(&Home, &str)| {
        let folders = given.iter().map(String::as_str).chain(given.is_empty().then_some(bundled));
        folders.filter(|_| wants(part)).for_each(|folder| measure(&home, folder));
    };
    if given.is_empty() && wants("edit") {
        let list = String::from_utf8(home.toil(&["new", "--list"]).stdout).unwrap();
        for name in list.lines().filter_map(|line| line.split(' ').next()) {
            let home = Home::with(name);
            // A table has no editor of its own.
            if home.path(name).join("examples.pl").exists() {
                editing(&home, name);
            }
        }
    }
    given.iter().filter(|_| wants("edit")).for_each(|folder| editing(&home, folder));
    each("drop", "graph", dropping);
    each("watch", "grid9", watching);
    each("keys", "grid5", while_learning);
    if wants("keys") {
        in_a_long_file();
        stopping();
    }
    if wants("memory") {
        idle_and_flooded();
        editing_all_day();
    }
}
