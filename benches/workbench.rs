//! Measures the real workbench through a pseudo-terminal: `cargo bench --bench workbench [-- PROBLEM]`.
//!
//! PROBLEM replaces the 5x5 grid as the problem that is being learned while keys are timed, and the graph as the one
//! that is pruned. `--drop` measures only the pruning.

#[path = "../tests/support/mod.rs"]
mod support;

use std::time::{Duration, Instant};

use support::{F3, F4, F5, Home, Terminal, ctrl};
use sysinfo::{Pid, ProcessesToUpdate, System};

const SIZE: (u16, u16) = (160, 48);
const KEYS: usize = 600;

fn header(screen: &vt100::Screen) -> String {
    screen.rows(0, SIZE.0).next().unwrap_or_default()
}

fn is_learning(screen: &vt100::Screen) -> bool {
    header(screen).contains('%') || header(screen).contains("reading")
}

fn is_idle(screen: &vt100::Screen) -> bool {
    header(screen).contains("reduce ✓") && !header(screen).contains("stale")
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
    println!("{what:58} median {:5.1} ms   p99 {:5.1} ms   ({} samples)", at(50), at(99), times.len());
}

/// Types a comment at the start of `line`, at a fast typist's uneven pace, and takes it back.
fn typing(terminal: &mut Terminal, line: usize, mut before_key: impl FnMut(&mut Terminal)) -> Vec<Duration> {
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

fn while_learning(problem: Option<String>) {
    let home = Home::with("grid");
    home.write("grid/background.pl", &home.read("grid/background.pl").replace("size(4)", "size(5)"));
    let folder = problem.map_or(home.path("grid"), |folder| std::fs::canonicalize(folder).unwrap());
    let mut terminal = home.open(&[folder.to_str().unwrap()], SIZE);
    terminal.until("a result", is_idle).send(F4).send("\r\x1b[A").rest(Duration::from_millis(100));
    let keep_busy = |terminal: &mut Terminal| {
        if !is_learning(terminal.parser.screen()) {
            terminal.send(F5).until("a run", is_learning).rest(Duration::from_millis(10));
        }
    };
    report("key to frame, while the grid is being learned", typing(&mut terminal, 1, keep_busy));
}

fn in_a_long_file() {
    let home = Home::with("family");
    let facts: String = (0..100_000).map(|n| format!("father(man{n}, child{n}).\n")).collect();
    home.write("family/background.pl", &(home.read("family/background.pl") + &facts));
    let mut terminal = home.open(&["family"], SIZE);
    terminal.until("a result", is_idle).send(F3).send(&ctrl('g')).send("80000\r").shows(" 80000:1 ┛");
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
        terminal.until("a run", |screen| header(screen).contains("TOIL-3 0%")).rest(Duration::from_millis(300));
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
fn dropping(problem: Option<&str>) {
    let home = Home::with("graph");
    let folder = problem.map_or(home.path("graph"), |folder| std::fs::canonicalize(folder).unwrap());
    let mut terminal = home.open(&[folder.to_str().unwrap()], SIZE);
    terminal.until("a result", is_idle).send(&ctrl('n'));
    for (what, waits) in [
        ("a drop to the new hypothesis, with its cost on the screen", true),
        ("the same, before its cost is known", false),
    ] {
        let times = (0..60).map(|count| {
            if waits {
                terminal.until("the cost", |screen| {
                    !screen.contents().contains("it: …") && screen.contents().contains(" it: ")
                });
            }
            let (start, is_dropped) = (Instant::now(), count % 2 == 0);
            terminal
                .send(" ")
                .until("the result", |screen| is_idle(screen) && screen.contents().contains("[ ]") == is_dropped);
            start.elapsed()
        });
        report(what, times.collect());
    }
}

fn idle_and_flooded() {
    let home = Home::with("graph");
    home.write("graph/metarules.txt", "P :- Q, R, S.\n");
    let mut terminal = home.open(&["graph"], SIZE);
    terminal.until("a result", is_idle).rest(Duration::from_millis(500));
    let before = usage(&terminal).0;
    println!("processor time in 10 s of idling: {:?}", usage(terminal.rest(Duration::from_secs(10))).0 - before);

    let attempts = serde_json::from_slice::<serde_json::Value>(&home.toil(&["metarules", "graph", "--json"]).stdout)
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

fn main() {
    let problem = std::env::args().skip(1).find(|arg| !arg.starts_with("--"));
    dropping(problem.as_deref());
    if std::env::args().all(|arg| arg != "--drop") {
        while_learning(problem);
        in_a_long_file();
        stopping();
        idle_and_flooded();
    }
}
