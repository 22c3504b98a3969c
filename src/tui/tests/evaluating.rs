//! The Evaluation view.

use super::Session;

#[test]
fn scores_lead_to_the_charts_which_fit_a_small_screen() {
    // The curve starts from a few examples, on which each search would go on for seconds.
    let family = crate::problem::BUNDLED.iter().find(|bundled| bundled.name == "family").unwrap();
    let [examples, background, metarules, _] = family.texts;
    let mut session = Session::with([examples, background, metarules, "search_steps = 100000\n"]);
    session.size = (80, 24);
    session
        .press("Ctrl+B E")
        .settle()
        .shows("10 random splits")
        .shows("empty hypothesis")
        .shows("All 10 attempts are done");
    session.press("r").settle().shows("All 450 attempts").shows("3 TOIL-3").shows("Milliseconds");
    assert_eq!(session.screen().matches("remain 14  13").count(), 2);
    session.press("l").settle().shows("trained").press("Esc").lacks("Learning curve");
}

#[test]
fn escape_stops_an_experiment_and_keeps_its_chart() {
    let mut session = Session::bundled("grammar");
    session
        .command("replacement")
        .wait_until(|app| app.context.shell.dialogs[0].entries.len() > 1)
        .shows("Esc stops");
    session
        .press("Esc")
        .settle()
        .shows("Stopped after")
        .shows("Accuracy")
        .press("Esc")
        .lacks("Accuracy");
}

#[test]
fn one_example_cannot_be_split() {
    Session::bundled("parents").command("evaluate").settle().shows("need 2 positive examples");
}

#[test]
fn the_text_before_an_edit_is_not_evaluated() {
    Session::bundled("family")
        .type_text("% mine\n")
        .command("evaluate")
        .shows("cannot be evaluated yet");
}
