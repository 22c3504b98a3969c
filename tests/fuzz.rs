//! Mutates the bundled problems and the fixtures, reads each mutant, and learns from those that
//! read.
//!
//! `TOIL_FUZZ_SECONDS=600 cargo test --test fuzz` runs each reader for that long, and
//! `TOIL_FUZZ_SEED` gives the first seed. One seed makes one mutant.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use toil::{Cancel, Diagnostic, Problem};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const QUICK: u64 = 60;
const PIECES: &str = "( ) [ ] { } , | . .\n :- --> ; -> \\+ ! = \\= is + - * / ** ' \" ` \\ 0' 0'\\ 0x 1e 1.0Inf /* */ % \n \t \r _ X Y P Q \
    (x,y) (x) () <- ← ∃ ∀ where drop ban chain h22 : # #show #count .. not pos neg body_pred head_pred type direction in out \
    max_vars max_body enable_recursion op(700,xfx,is) table dynamic findall call length 0 1 -1 11 25 65536 \
    9223372036854775807 99999999999999999999 é e\u{301} 漢 \u{a0} \u{feff} \u{202e} \u{9b} \x1b[31m \0 ’ $given [] \"\"";

struct Dice(TestRng);

impl Dice {
    fn new(seed: u64) -> Dice {
        Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)))
    }

    fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound.max(1)
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}

/// Words, and single other characters.
fn tokens(text: &str) -> Vec<String> {
    let chars: Vec<char> = text.chars().collect();
    let is_word = |c: &char| c.is_alphanumeric() || *c == '_';
    chars.chunk_by(|a, b| is_word(a) && is_word(b)).map(|chunk| chunk.iter().collect()).collect()
}

/// Most changes keep to the grammar's own pieces, so that many mutants get past the parser.
fn mutated(text: &str, other: &str, dice: &mut Dice) -> Vec<u8> {
    let (mut own, other, pieces) =
        (tokens(text), tokens(other), PIECES.split(' ').collect::<Vec<_>>());
    own.push("\n".into());
    for _ in 0..=dice.below(3) * dice.below(3) {
        let (at, length) = (dice.below(own.len()), 1 + dice.below(12));
        let end = own.len().min(at + length);
        let words: Vec<usize> =
            (0..own.len()).filter(|&at| own[at].starts_with(char::is_alphanumeric)).collect();
        let lines: Vec<String> = other.concat().lines().map(|line| format!("\n{line}\n")).collect();
        match dice.below(10) {
            0 => own.insert(at, dice.pick(&pieces).to_string()),
            1 => own[at] = dice.pick(&pieces).to_string(),
            2 => own[at..end].fill(String::new()),
            3 => own[at] = own[at..end].concat().repeat(*dice.pick(&[2, 2, 3, 12, 30, 300])),
            4 => {
                own[at] = other.iter().skip(dice.below(other.len())).take(length).cloned().collect()
            }
            5 if !lines.is_empty() => own.push(dice.pick(&lines).clone()),
            6 if !words.is_empty() => own[*dice.pick(&words)] = dice.pick(&pieces).to_string(),
            7..=9 if !words.is_empty() => own[*dice.pick(&words)] = own[*dice.pick(&words)].clone(),
            _ => own.truncate(at + 1),
        }
    }
    let mut bytes = own.concat().into_bytes();
    match (dice.below(40), dice.below(bytes.len())) {
        (0, at) => bytes.insert(at, dice.below(256) as u8),
        (1, at) => bytes.truncate(at),
        _ => {}
    }
    bytes
}

fn check_is_plain(text: &str) {
    assert!(
        !text.contains(|c: char| c.is_control() && c != '\n' || c == '\u{202e}'),
        "raw control in {text:?}"
    );
}

fn check_diagnostics(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        check_is_plain(&diagnostic.to_string());
        assert!(
            diagnostic.position().is_none_or(|(_, line, column)| line > 0 && column > 0),
            "{diagnostic}"
        );
    }
}

/// Whether it read.
fn check(path: &Path, dice: &mut Dice) -> bool {
    let problem = match Problem::open(path) {
        Ok(problem) => problem,
        Err(error) => {
            check_diagnostics(error.diagnostics());
            return false;
        }
    };
    let mut settings = problem.settings().clone();
    let variants = "seed=1 seed=2 reduction=none reduction=mdl reduction=plotkin constants=true max_literals=4 clause_limit=2 \
        generalise=true functional=true prune=entailment prune=sufficient shared_symbols=true cover_set=true unfold=true";
    let variants: Vec<&str> = variants.split(' ').collect();
    for setting in ["time_limit=0.05", *dice.pick(&variants), *dice.pick(&variants)] {
        let (key, value) = setting.split_once('=').unwrap();
        settings.set(key, value).unwrap();
    }
    settings.set_threads(1);
    let report = toil::learn(&problem, &settings, &Cancel::default());
    check_diagnostics(report.warnings());
    let (program, metarules) =
        (report.to_prolog(), report.metarules().collect::<Vec<_>>().join("\n"));
    check_is_plain(&program);
    // What is printed reads back.
    if let Err(error) = Problem::parse("pos(fuzzed).", &program, &metarules) {
        panic!("{error}\nin\n{program}\n{metarules}");
    }
    true
}

/// Each of `originals` is a problem, with the files of it that may be mutated.
fn fuzz(name: &str, originals: Vec<(PathBuf, Vec<PathBuf>)>) {
    let number = |variable| std::env::var(variable).ok().map(|value| value.parse::<u64>().unwrap());
    let (first, time) = (
        number("TOIL_FUZZ_SEED").unwrap_or(0),
        number("TOIL_FUZZ_SECONDS").map(Duration::from_secs),
    );
    let (start, mut read, mut tried, mut failed) = (Instant::now(), 0, 0, Vec::new());
    let text = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    for seed in (first..)
        .take_while(|seed| time.map_or(seed - first < QUICK, |time| start.elapsed() < time))
    {
        let (mut dice, scratch) = (Dice::new(seed), tempfile::tempdir().unwrap());
        let ((problem, files), (_, others)) = (dice.pick(&originals), dice.pick(&originals));
        let copy = |file: &Path| scratch.path().join(file.file_name().unwrap());
        for entry in fs::read_dir(problem).into_iter().flatten().flatten() {
            fs::copy(entry.path(), copy(&entry.path())).unwrap();
        }
        // A mutant's generator may be endless.
        let settings = scratch.path().join("toil.toml");
        let own = text(&settings).replace("time_limit", "# time_limit");
        fs::write(settings, own + "\ntime_limit = 1\n").unwrap();
        let (file, other) = (dice.pick(files), dice.pick(others));
        let mutant = mutated(&text(file), &text(other), &mut dice);
        fs::write(copy(file), &mutant).unwrap();
        let path = if problem.is_dir() { scratch.path().to_owned() } else { copy(problem) };
        match std::panic::catch_unwind(move || check(&path, &mut Dice::new(!seed))) {
            Ok(has_read) => read += u64::from(has_read),
            Err(_) => {
                eprintln!("seed {seed}, {}:\n{}", file.display(), String::from_utf8_lossy(&mutant));
                failed.push(seed);
            }
        }
        tried += 1;
    }
    println!("{name}: {tried} mutants in {:.0?}, of which {read} read", start.elapsed());
    assert!(failed.is_empty(), "the seeds {failed:?} fail");
    assert!(0 < read && read < tried, "the mutants do not try both ways");
}

fn with_files(problem: PathBuf, names: &[&str]) -> (PathBuf, Vec<PathBuf>) {
    let files = names.iter().map(|name| problem.join(name)).collect();
    (problem, files)
}

fn bundled(names: &[&str]) -> Vec<(PathBuf, Vec<PathBuf>)> {
    let mut folders: Vec<PathBuf> = fs::read_dir(format!("{ROOT}/examples"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    folders.sort();
    folders.push(fixture("problem-1"));
    folders.into_iter().map(|folder| with_files(folder, names)).collect()
}

fn fixture(name: &str) -> PathBuf {
    Path::new(ROOT).join("tests/fixtures").join(name)
}

#[test]
fn prolog() {
    fuzz("Prolog", bundled(&["background.pl", "examples.pl"]));
}

#[test]
fn metarules() {
    fuzz("metarules", bundled(&["metarules.txt"]));
}

#[test]
fn popper_bias() {
    fuzz(
        "Popper's bias",
        ["popper", "popper-rules"].map(|name| with_files(fixture(name), &["bias.pl"])).to_vec(),
    );
}

#[test]
fn other_formats() {
    let files =
        ["louise.pl", "metagol.pl", "aleph.pl"].map(|name| (fixture(name), vec![fixture(name)]));
    let folders = [
        with_files(fixture("tables"), &["lives_in.csv", "river.tsv"]),
        with_files(fixture("problem-1"), &["toil.toml"]),
    ];
    fuzz("Louise, Metagol, Aleph, tables and settings", [&files[..], &folders].concat());
}
