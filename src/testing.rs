//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

/// Property tests run the same cases every time.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2021), failure_persistence: None, ..Config::default() }
}

/// The output of SWI-Prolog's `goal`, which reads `input`, with `tests/swi/driver.pl` loaded.
pub(crate) fn swipl(goal: &str, input: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("input.pl"), input).unwrap();
    let output = std::process::Command::new("swipl")
        .args([
            "-q",
            "-g",
            goal,
            "-t",
            "halt",
            concat!(env!("CARGO_MANIFEST_DIR"), "/tests/swi/driver.pl"),
        ])
        .current_dir(folder.path())
        .env("LANG", "C.UTF-8")
        .output()
        .expect("SWI-Prolog is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The lines of a test file that are neither blank nor comments.
pub(crate) fn cases(text: &str) -> Vec<&str> {
    text.lines().filter(|line| !line.is_empty() && !line.starts_with('%')).collect()
}
