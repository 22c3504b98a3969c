//! Journeys through the workbench in a real pseudo-terminal.
#![cfg(unix)]

mod support;

use std::fs;
use std::time::Duration;

use support::{F3, F4, Home, Terminal, ctrl};

const WIDE: (u16, u16) = (160, 48);

fn parents(home: &Home) -> Terminal {
    let mut terminal = home.open(&["parents"], WIDE);
    terminal.shows("father(A,C), mother(B,C)");
    terminal
}

#[test]
fn from_the_start_screen_to_a_saved_edit() {
    let home = Home::with("parents");
    let mut terminal = home.open(&[], (80, 24));
    terminal.shows("Open a problem").send("three arg\r").shows("mother(B,C)");
    terminal
        .send(F3)
        .send(&ctrl('a'))
        .send("\x1b[200~dad(kostas, stassa).\rmum(dora, stassa).\x1b[201~")
        .shows("dad(A,C), mum(B,C)");
    terminal.resize(30, 8).shows("Too small").resize(WIDE.0, WIDE.1).shows("Buffer ──");
    terminal.send(&ctrl('q')).shows("Save before leaving?").send("s").is_restored();
    assert!(terminal.status().success());
    assert_eq!(
        home.read("data/toil/problems/parents/background.pl"),
        "dad(kostas, stassa).\nmum(dora, stassa)."
    );
}

#[test]
fn stepping_through_the_search() {
    let home = Home::with("family");
    let mut terminal = home.open(&["family"], WIDE);
    terminal
        .shows("2 clauses, chosen from 27")
        .send(&ctrl('l'))
        .send("n")
        .shows("paused, attempt 1 of 611")
        .send("nn")
        .shows("attempt 3 of");
    terminal
        .send("m")
        .shows("outcome ✓ new metarule: precon")
        .send("b")
        .shows("attempt 40 of")
        .send("f")
        .shows("611 attempts");
}

#[test]
fn files_are_followed_however_they_are_saved_with_events_or_by_polling() {
    for config in ["", "poll = true"] {
        let home = Home::with("parents");
        home.write("config/toil/config.toml", config);
        let (mut terminal, path, text) = (
            parents(&home),
            home.path("parents/background.pl"),
            home.read("parents/background.pl"),
        );
        fs::write(&path, text.replace("father", "in_place")).unwrap();
        terminal.shows("in_place(A,C)");
        for name in ["renamed", "renamed_again"] {
            home.write("parents/new", &text.replace("father", name));
            fs::rename(home.path("parents/new"), &path).unwrap();
            terminal.shows(&format!("{name}(A,C)"));
        }
        fs::remove_file(&path).unwrap();
        terminal.shows("is gone from the disk");
        home.write("elsewhere/facts.pl", &text.replace("father", "linked"));
        std::os::unix::fs::symlink(home.path("elsewhere/facts.pl"), &path).unwrap();
        terminal.shows("linked(A,C)");
        home.write("elsewhere/facts.pl", &text.replace("father", "behind_the_link"));
        terminal.shows("behind_the_link(A,C)");
    }
}

#[test]
fn a_conflict_shows_the_difference_and_keeps_both_sides() {
    let home = Home::with("parents");
    let mut terminal = parents(&home);
    terminal.send(F3).send("my_").shows("my_father(A,C)");
    home.write("parents/background.pl", &(home.read("parents/background.pl") + "theirs(a).\n"));
    terminal
        .shows("- theirs(a).")
        .shows("+ my_father")
        .rest(Duration::from_millis(600))
        .send("b")
        .shows("Merged");
    terminal.send(&ctrl('s')).shows("Saved background.pl");
    assert_eq!(
        home.read("parents/background.pl"),
        "my_father(kostas, stassa).\nmother(dora, stassa).\ntheirs(a).\n"
    );
}

#[test]
fn after_kill_9_the_next_start_offers_the_unsaved_text() {
    let home = Home::with("parents");
    let mut terminal = parents(&home);
    let is_kept = |_: &_| {
        let files = fs::read_dir(home.path("state/toil/recovery"))
            .into_iter()
            .flatten()
            .map(|file| file.unwrap().path());
        files
            .filter(|path| path.with_extension("lock").exists())
            .any(|path| fs::read_to_string(path).is_ok_and(|text| text.contains("precious_father")))
    };
    terminal.send(F3).send("precious_").until("the recovery file", is_kept);
    // While the first is alive, a second workbench leaves its text alone.
    assert!(!parents(&home).parser.screen().contents().contains("Restore"));
    assert!(!terminal.signal("KILL").status().success());
    home.open(&["parents"], WIDE)
        .shows("Restore unsaved text?")
        .send("r")
        .shows("precious_father(A,C)");
}

#[test]
fn signals_restore_the_terminal_and_keep_the_text() {
    for signal in ["TERM", "HUP", "INT"] {
        let home = Home::with("parents");
        let mut terminal = parents(&home);
        terminal.send(F3).send("x").shows("xfather(kostas").signal(signal).is_restored();
        assert!(terminal.status().signal().is_some());
        home.open(&["parents"], WIDE).shows("+ xfather");
    }
}

#[test]
fn suspending_gives_the_terminal_back_until_it_goes_on() {
    let home = Home::with("parents");
    let mut terminal = parents(&home);
    terminal
        .signal("TSTP")
        .is_restored()
        .rest(Duration::from_millis(300))
        .signal("CONT")
        .shows("Hypothesis");
    terminal.send(F3).send("z").shows("zfather(A,C)");
}

#[test]
fn the_external_editor_gets_the_keys_and_its_edit_is_learned_from() {
    let home = Home::with("parents");
    home.write(
        "editor",
        "echo name?; read name; echo \"$name(kostas, stassa). mother(dora, stassa).\" > \"$1\"",
    );
    parents(&home)
        .send(F3)
        .send(&ctrl('e'))
        .shows("name?")
        .is_restored()
        .send("papa\r")
        .shows("papa(A,C)");
}

#[test]
fn a_long_run_shows_progress_and_esc_or_ctrl_c_stops_it() {
    let (home, endless) = (Home::with("graph"), "P :- Q, R, S, T, U, V, W, X.\n");
    home.write("graph/metarules.txt", "P :- Q.\nP :- Q, R.\n");
    let mut terminal = home.open(&["graph"], WIDE);
    terminal
        .shows("92/92 positives")
        .send(F4)
        .send(&format!("\x1b[200~{endless}\x1b[201~"))
        .shows("TOIL-3 0%")
        .shows("3 clauses, chosen from 141, stale");
    terminal.send("\x1b").shows("stopped on request");

    home.write("graph/metarules.txt", endless);
    let mut command = home.open(&["learn", "graph"], WIDE);
    assert_eq!(
        command.shows("TOIL    [").send(&ctrl('c')).shows("% Partial result").status().exit_code(),
        130
    );
}

#[test]
fn what_is_pruned_and_saved_gives_the_same_program_on_the_command_line() {
    let home = Home::with("family");
    home.write("family/metarules.txt", "P :- Q.\nP :- Q, R.\n");
    let (before, mut terminal) =
        (home.toil(&["learn", "family"]).stdout, home.open(&["family"], WIDE));
    terminal
        .shows("2 clauses, chosen from 27")
        .send(&ctrl('n'))
        .send("G")
        .shows("drops it: 9 positives lost")
        .send(" ")
        .shows("7/16 positives");
    terminal
        .send(&ctrl('s'))
        .send(&ctrl('b'))
        .send("w")
        .shows("program.pl")
        .send("\r")
        .send(&ctrl('q'))
        .is_restored();
    let after = home.toil(&["learn", "family"]).stdout;
    assert_ne!(before, after);
    assert_eq!(home.read("family/program.pl").as_bytes(), after);
}

#[test]
fn a_paste_that_arrives_as_keys_is_taken_whole() {
    let home = Home::with("parents");
    let (mut terminal, long) = (parents(&home), "x".repeat(1500));
    terminal.send(&format!("%{long}\n%b\n\x1b\x1b[D{}", ctrl('s'))).shows("Saved examples.pl");
    let saved = home.read("parents/examples.pl");
    assert!(saved.starts_with(&format!("%{long}\n%b\n")) && !saved.contains("[D"), "{saved}");
}
