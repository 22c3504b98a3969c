//! Looking into over-generation, and the edits that the workbench makes for the user.

use super::Session;
use crate::problem::File;

fn text(session: &Session, file: File) -> String {
    session.app.context.files.text(file).to_string()
}

#[test]
fn a_clause_shows_what_only_it_proves_and_one_key_labels_an_atom() {
    let examples = "pos(p(a)).\npos(p(b)).\npos(p(c)).\nneg(p(z)).\n";
    let mut session =
        Session::with([examples, "q(a). q(b). q(e). r(b). r(c). s(z).", "P :- Q.", ""]);
    session.press("Ctrl+B /").type_text("q(A)\n").press("Enter").settle();
    session
        .shows("Positives that only it proves: 1")
        .shows("Negatives that it proves: 0")
        .shows("  p(e)");
    session
        .press("Ctrl+N Ctrl+P")
        .lacks("(p(e))")
        .press("n Ctrl+Z")
        .shows("  p(e)")
        .lacks("neg(p(e))");
    session
        .press("n")
        .shows("neg(p(e)).")
        .settle()
        .shows("The program has changed")
        .press("Esc")
        .shows("2/3 positives, 0/2 negatives");
    assert_eq!(text(&session, File::Examples), format!("{examples}neg(p(e)).\n"));
    session.press("Ctrl+Z").settle().shows("Undid the label").shows("3/3 positives, 0/1 negatives");
    assert_eq!(text(&session, File::Examples), examples);
    session.press("Ctrl+Y").settle().shows("0/2 negatives");
}

#[test]
fn an_atom_that_two_programs_of_equal_cost_dispute_comes_first() {
    let background = "q(a). q(b). q(both). q(only_q). r(a). r(b). r(both). s(z).";
    for keys in ["Ctrl+B Enter", "Ctrl+N Enter"] {
        let metarules = if keys.contains('B') { "P :- Q." } else { "P(x) :- q(x).\nP(x) :- r(x)." };
        let mut session =
            Session::with(["pos(p(a)). pos(p(b)). neg(p(z)).\n", background, metarules, ""]);
        let other = if session.clauses()[0].contains("q(A)") { "r" } else { "q" };
        session
            .press(keys)
            .settle()
            .shows("A rival fits as well")
            .shows(&format!("with    p(A) :- {other}(A)."))
            .shows("  p(both)");
        session.press("p Esc").settle().shows("3/3 positives");
        assert!(text(&session, File::Examples).ends_with("pos(p(only_q)).\n"));
        assert_eq!(session.clauses(), ["p(A) :- q(A)."]);
    }
}

#[test]
fn a_noisy_clause_lists_the_negatives_that_it_proves() {
    let positives: String = (0..30).map(|n| format!("pos(p({n})). ")).collect();
    let negatives: String = (30..60).map(|n| format!("neg(p({n})). ")).collect();
    let background: String = (0..31).map(|n| format!("q({n}). ")).collect();
    let mut session =
        Session::with([&(positives + &negatives), &background, "P :- Q.", "reduction = \"mdl\""]);
    session.press("Ctrl+B Enter").settle().shows("Negatives that it proves: 1").shows("✗ p(30)");
}

#[test]
fn undo_takes_a_remedy_back_from_any_pane() {
    for keys in ["Ctrl+P", "Ctrl+B e"] {
        let mut session =
            Session::with(["pos(p(a,d)).", "e(a,b). e(b,c). e(c,d).", "P :- Q, R.", "seed = 1\n"]);
        session.press(keys).settle().press("2").settle().shows("1/1 positives");
        session
            .press("Ctrl+Z")
            .settle()
            .shows("Undid the remedy")
            .shows("0/1 positives")
            .lacks("unsaved");
        assert_eq!(session.read("toil.toml"), "seed = 1\n");
    }
}

#[test]
fn undo_takes_back_what_was_typed_after_a_choice_first() {
    let mut session = Session::bundled("family");
    let before = text(&session, File::Metarules);
    session.press("Ctrl+B Space").settle().press("F4").type_text("%").press("Ctrl+Z");
    assert!(text(&session, File::Metarules).contains("ban "));
    session.press("Ctrl+Z").shows("Undid the ban").press("Ctrl+Z").shows("Nothing to undo");
    session.press("x Backspace Ctrl+Y").shows("Nothing to redo");
    assert_eq!(text(&session, File::Metarules), before);
}

#[test]
fn a_dropped_metarule_that_widening_found_can_be_restored_and_saved() {
    let mut session = Session::bundled("long_rule");
    let (program, results) =
        (session.clauses().to_vec(), session.app.context.learner.results.clone().unwrap());
    let long = results
        .survey
        .metarules
        .iter()
        .find(|standing| standing.used > 0)
        .unwrap()
        .metarule
        .clone();
    session.write("toil.toml", "search_steps = 500000\n").settle();
    session.press("Ctrl+N /").type_text(&format!("{long}\n")).press("L").shows("1 metarule more");
    session.press("Space").settle().shows("[ ]");
    assert_ne!(session.clauses(), program);
    session.press("Space").settle().lacks("[ ]");
    assert_eq!(session.clauses(), program);
    session
        .write("metarules.txt", "identity.\n")
        .settle()
        .press("l")
        .settle()
        .press("Enter")
        .settle()
        .shows("✓ sound");
}

#[test]
fn history_names_the_edit_that_made_each_run() {
    let mut session = Session::with(["pos(p(a)).\nneg(p(b)).\n", "q(a).\n", "P :- Q.", ""]);
    session
        .press("Ctrl+End")
        .type_text("pos(p(c)).")
        .settle()
        .press("F3 Ctrl+End")
        .type_text("q(c).")
        .settle();
    session
        .press("Ctrl+B h")
        .shows("the first run")
        .shows("examples.pl + pos(p(c)).")
        .shows("background.pl + q(c).");
}

#[test]
fn a_trace_is_flagged_and_ends_when_the_examples_change() {
    let mut session = Session::bundled("family");
    session.size = (80, 24);
    session.press("Down Ctrl+R").settle().press("f").settle().press("F2").shows("log filtered");
    session.press("Ctrl+D").settle().lacks("log filtered");
    assert!(session.app.context.learner.log.attempts.len() > 100);
}

#[test]
fn the_target_can_be_switched() {
    let mut session = Session::with(["pos(p(a)). pos(r(b)).", "q(a). s(b).", "P :- Q.", ""]);
    session.press("Ctrl+B T").type_text("r/1\n").settle();
    assert_eq!(session.clauses(), ["r(A) :- s(A)."]);
    session.press("T").type_text("p/1\n").settle();
    assert_eq!(session.clauses(), ["p(A) :- q(A)."]);
    assert_eq!(session.press("T Enter").settle().clauses().len(), 2);
}

#[test]
fn two_recovery_files_are_both_offered_and_neither_is_destroyed_unasked() {
    let mut session = Session::with(["pos(p(a)).\n", "q(a).\nq(b).\nq(c).\n", "", ""]);
    session.press("F3").type_text("% first\n").settle();
    let mut session = session.restarted().opened();
    session.press("Esc F3 Ctrl+End").type_text("% second\n").settle();
    let mut session = session.restarted().opened();
    session
        .shows("+ % second")
        .press("d")
        .shows("Destroy the unsaved text?")
        .press("Enter")
        .shows("+ % second");
    session.press("r").shows("+ % first").press("r").settle();
    assert_eq!(text(&session, File::Background), "% first\nq(a).\nq(b).\nq(c).\n% second\n");
}

#[test]
fn why_not_shows_what_the_whole_program_proves_beyond_its_examples() {
    let background = "body_pred(q/1).\nq(a). q(b). r(z).";
    let mut session = Session::with(["pos(p(a)). neg(p(z)).", background, "", ""]);
    session
        .shows("1 not in body_pred")
        .press("Ctrl+B e")
        .settle()
        .shows("unlabelled")
        .shows("  p(b)");
}

#[test]
fn mdl_says_when_the_examples_are_too_few_for_it() {
    Session::with(["pos(p(a)). neg(p(b)).", "q(a). r(b).", "", "reduction = \"mdl\""])
        .shows("examples, or try --set reduction=cover");
}

#[test]
fn a_table_keeps_its_edited_settings_when_the_column_is_switched() {
    let mut session = Session::with(["pos(p(a)).", "q(a).", "", ""]);
    let rows: String = (0..24)
        .map(|n| format!("r{n},{},{},{n}\n", ["red,hot", "blue,cold"][n % 2], n % 3))
        .collect();
    session.write("t.csv", format!("id,colour,feel,size,n\n{rows}"));
    session.app.open_now(&session.path("t.csv"), vec!["feel".into()]).unwrap();
    session.settle().press("F12 Left Esc").settle().press("Ctrl+B T").shows("being learned");
    session.type_text("colour\n").settle().lacks("Save before");
    assert!(session.clauses()[0].starts_with("colour("));
    let settings = &session.app.context.learner.results.as_ref().unwrap().parsed.settings;
    assert_eq!(settings.shown("reduction"), "mdl");
    assert!(session.opened().app.context.files.choices.overrides.is_empty());
}
