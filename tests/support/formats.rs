//! Helpers for the tests of other formats, data files and exports.

use super::Home;

pub const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

/// The exit code, standard output and standard error. `@` stands for the folder of fixtures.
pub fn toil(home: &Home, line: &str) -> (i32, String, String) {
    let words: Vec<String> = line.split(' ').map(|word| word.replace('@', FIXTURES)).collect();
    home.run(&words.iter().map(String::as_str).collect::<Vec<_>>())
}

/// The clauses that `toil learn` prints, and what it says. Importing first must change nothing.
#[track_caller]
pub fn learned(home: &Home, problem: &str) -> (Vec<String>, String) {
    let (code, program, said) = toil(home, &format!("learn {problem}"));
    assert_eq!(code, 0, "{said}");
    let _ = std::fs::remove_dir_all(home.path("imported"));
    assert_eq!(toil(home, &format!("import {problem} imported")).0, 0);
    assert_eq!(toil(home, "learn imported").1, program);
    let clauses = program.lines().filter(|line| !line.starts_with(['%', ':']));
    (clauses.map(|line| line.split("  %").next().unwrap().trim().to_owned()).collect(), said)
}

/// Asserts that `said` has `message`, with `place` on the line after it.
#[track_caller]
pub fn says(said: &str, message: &str, place: &str) {
    let mut lines = said.lines().skip_while(|line| !line.contains(message));
    assert!(
        lines.nth(1).is_some_and(|line| line.contains(place)),
        "no `{message}` at {place} in:\n{said}"
    );
}

pub const PARENTS: &str = "ann,bob\nann,cy\nbob,dee\ncy,eve\ndee,fay\n";
pub const GRANDPARENTS: &str =
    "pos(grandparent(ann, dee)). pos(grandparent(bob, fay)). neg(grandparent(ann, bob)).";
pub const GRANDPARENT: &str = "grandparent(A,B) :- parent(A,C), parent(C,B).";
