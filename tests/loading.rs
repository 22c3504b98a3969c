//! Problems in several files, through the real command.

mod support;

use support::Home;

const RULE: &str = "gran(A,B) :- parent(A,C), parent(C,B).";

fn kin(background: &str) -> Home {
    let home = Home::new();
    home.write("kin/examples.pl", "pos(gran(ann,cy)). pos(gran(bo,di)). neg(gran(ann,bo)).\n");
    home.write("kin/data/people.pl", "parent(ann,bo).\nparent(bo,cy).\nparent(cy,di).\n");
    home.write("kin/background.pl", background);
    home
}

#[test]
fn each_way_to_load_a_file_loads_it() {
    for goal in ["consult(F)", "ensure_loaded(F)", "include(F)", "[F]", "use_module(F)"] {
        for file in ["'data/people.pl'", "data/people"] {
            let (code, program, said) =
                kin(&format!(":- {}.\n", goal.replace('F', file))).run(&["learn", "kin"]);
            assert!(
                code == 0 && program.contains(RULE) && !said.contains("warning"),
                "{goal} {file}: {said}"
            );
        }
    }
}

#[test]
fn a_cycle_is_harmless_and_a_path_is_from_the_file_that_has_it() {
    let home = kin(":- consult('data/all').\n");
    home.write("kin/data/all.pl", ":- consult(people), consult('../background'), consult(all).\n");
    let (code, program, said) = home.run(&["learn", "kin"]);
    assert!(code == 0 && program.contains(RULE), "{said}");
}

#[test]
fn an_error_is_shown_at_its_own_file_and_line() {
    let home = kin("% People.\n:- consult('data/people').\n");
    home.write("kin/data/people.pl", "parent(ann,bo).\n\nparent(bo cy).\n");
    let (code, _, said) = home.run(&["learn", "kin"]);
    assert!(code == 2 && said.contains("people.pl:3:"), "{said}");
}

#[test]
fn a_path_that_leaves_the_folder_is_refused() {
    let home = kin(":- consult('../other').\nparent(ann,bo).\n");
    home.write("other.pl", "parent(bo,cy).\n");
    let (_, answers, said) = home.run(&["query", "kin", "parent(bo,X)"]);
    assert!(
        said.contains("outside") && said.contains("background.pl:1:") && !answers.contains("cy"),
        "{said}"
    );
}

#[test]
fn an_export_holds_the_loaded_files() {
    let whole = kin(":- consult('data/people').\n").run(&["export", "kin"]).1;
    assert!(
        whole.contains("parent(cy,di).") && whole.contains(RULE) && !whole.contains("consult"),
        "{whole}"
    );
}
