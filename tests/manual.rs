//! Runs the commands of the README and the manual, and holds what they print against what the page
//! says.
#![cfg(unix)]

mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use support::{Home, TOIL};

/// What the shell prints before each command's output.
const MARK: &str = "\u{1}";

fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths =
        docs.filter(|path| path.extension() == Some("md".as_ref())).chain([root.join("README.md")]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// The text of each fenced block in a language.
fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// Runs a script that stops at the first failure, and gives its standard output.
fn run(home: &Home, script: &str) -> String {
    let path = format!(
        "{}:{}",
        Path::new(TOIL).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let mut shell = Command::new("sh");
    shell.args(["-ec", script]).current_dir(home.path("")).env("PATH", path);
    let output =
        shell.env("HOME", home.path("")).env("XDG_DATA_HOME", home.path("data")).output().unwrap();
    assert!(output.status.success(), "{script}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Whether the lines are the same, where `…` on the page stands for any number of lines.
fn is_as_shown(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((&"…", rest)) => {
            (0..=printed.len()).any(|skipped| is_as_shown(rest, &printed[skipped..]))
        }
        Some((line, rest)) => printed.first() == Some(line) && is_as_shown(rest, &printed[1..]),
    }
}

#[test]
fn each_transcript_prints_what_its_page_shows() {
    let mut compared = 0;
    for (path, page) in pages() {
        for block in blocks(&page, "console") {
            let (home, block) = (Home::new(), format!("\n{block}"));
            let steps: Vec<(&str, &str)> = block
                .split("\n$ ")
                .skip(1)
                .map(|step| step.split_once('\n').unwrap_or((step, "")))
                .collect();
            let mut script = String::new();
            for (command, shown) in &steps {
                // A page shows an input file by printing it.
                if let Some(file) = command.strip_prefix("cat ") {
                    home.write(file, &format!("{}\n", shown.trim_end()));
                }
                script += &format!("printf '{MARK}'\n{command}\n");
            }
            let output = run(&home, &script);
            for ((command, shown), printed) in steps.iter().zip(output.split(MARK).skip(1)) {
                let [shown, lines] = [shown, &printed].map(|text| text.lines().collect::<Vec<_>>());
                assert!(
                    is_as_shown(&shown, &lines),
                    "{}: `{command}` prints\n{printed}",
                    path.display()
                );
                compared += 1;
            }
        }
    }
    assert!(compared >= 10);
}

#[test]
fn each_script_runs() {
    let mut scripts = 0;
    for (_, page) in pages() {
        // `.ci/run` runs the cargo commands.
        for block in blocks(&page, "sh").into_iter().filter(|block| !block.starts_with("cargo ")) {
            // This one opens the workbench, which the journeys do.
            let lines: Vec<&str> =
                block.lines().filter(|line| !line.starts_with("toil apples.csv")).collect();
            run(&Home::new(), &lines.join("\n"));
            scripts += 1;
        }
    }
    assert!(scripts >= 4);
}

#[test]
fn each_command_and_option_that_a_sentence_names_exists() {
    let (home, mut named) = (Home::new(), 0);
    for (path, page) in pages() {
        let prose: String = page.split("```").step_by(2).collect();
        for command in
            prose.split('`').skip(1).step_by(2).filter_map(|code| code.strip_prefix("toil "))
        {
            let words: Vec<&str> = command.split_whitespace().collect();
            // Without a command's name, it opens the workbench on a problem.
            let is_command = words[0].starts_with(char::is_lowercase)
                && home.run(&["--help"]).1.contains(&format!("\n  {} ", words[0]));
            if words.len() == 1 && !is_command {
                continue;
            }
            let (code, help, _) = home.run(&["help", words[0]]);
            let has_options = words
                .iter()
                .filter(|word| word.starts_with("--"))
                .all(|option| help.contains(option));
            assert!(code == 0 && has_options, "{}: toil {command}", path.display());
            named += 1;
        }
    }
    assert!(named >= 20);
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    for (path, page) in pages() {
        for link in page
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
            .filter(|link| !link.starts_with("http"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let is_heading = |line: &str| {
                line.starts_with('#')
                    && line
                        .trim_start_matches(['#', ' '])
                        .to_lowercase()
                        .replace(' ', "-")
                        .replace('?', "")
                        == anchor
            };
            let has_anchor = || {
                anchor.is_empty() || fs::read_to_string(&target).unwrap().lines().any(is_heading)
            };
            assert!(target.exists() && has_anchor(), "{}: {link}", path.display());
        }
    }
}

#[test]
fn the_prolog_of_the_manual_is_a_problem_with_no_error() {
    let page = include_str!("../docs/problems.md");
    let [examples, background, constraint] = blocks(page, "prolog")[..] else {
        panic!("a block was added")
    };
    let facts = "person(ada). person(cleo). father(ada, cleo).";
    toil::Problem::parse(examples, &format!("{background}{constraint}{facts}"), "").unwrap();
}
