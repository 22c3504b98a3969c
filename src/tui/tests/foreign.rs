use super::{Session, TempDir};
use crate::tui::jobs::message::{Message, Report};

const METAGOL: &str =
    "body_pred(q/2).\nmetarule([P,Q], [P,A,B], [[Q,B,A]]).\nq(a, b).\n:- learn([p(b, a)], []).\n";

fn on_metagol_file() -> Session {
    let mut session = Session::in_home(TempDir::new().unwrap());
    std::fs::create_dir(session.path("")).unwrap();
    std::fs::write(session.path("task.pl"), METAGOL).unwrap();
    session.app.open_now(&session.path("task.pl"), Vec::new()).unwrap();
    session.settle();
    session
}

#[test]
fn a_foreign_file_is_followed_and_never_written() {
    let mut session = on_metagol_file();
    session.shows("pos(p(b,a)).").shows("p(A,B) :- q(B,A).");
    session.write("task.pl", METAGOL.replace('q', "r")).settle().shows("p(A,B) :- r(B,A).");
    session
        .press("Ctrl+End")
        .type_text("neg(p(a, a)).")
        .press("Ctrl+S")
        .shows("which toil does not write");
    session
        .press("Enter")
        .shows("Import to the folder")
        .press("Enter")
        .settle()
        .shows("0/1 negatives");
    assert_eq!(session.read("task.pl"), METAGOL.replace('q', "r"));
    assert!(
        session.read("task/examples.pl").ends_with("neg(p(a, a)).")
            && session.app.context.files.sources.foreign.is_none()
    );
}

const ENDLESS: &str = "background_knowledge(p/1, [q/1]).\nmetarules(p/1, [abduce]).\nq(a).
positive_example(p/1, p(a)) :- between(1, inf, N), N < 0.\nnegative_example(_, _) :- fail.\n";

#[test]
fn keys_work_while_a_changed_file_is_converted_and_the_newest_change_wins() {
    let mut session = on_metagol_file();
    session.write("task.pl", ENDLESS).shows("stale").press("F1").shows("Everywhere").press("Esc");
    session
        .write("task.pl", METAGOL.replace('q', "r"))
        .settle()
        .lacks("stale")
        .shows("p(A,B) :- r(B,A).");
}

#[test]
fn opening_a_slow_file_can_be_given_up() {
    let mut session = Session::bundled("family");
    std::fs::write(session.path("slow.pl"), ENDLESS).unwrap();
    let path = session.path("slow.pl").display().to_string();
    session
        .press("Ctrl+O")
        .type_text(&format!("{path}\n"))
        .press("Enter")
        .shows("Opening slow.pl")
        .press("Esc Esc")
        .settle();
    session.lacks("slow.pl").shows("ancestor(A,B) :- parent(A,B).");
}

#[test]
fn a_change_while_a_file_is_being_opened_is_not_missed() {
    let mut session = Session::bundled("family");
    std::fs::write(session.path("task.pl"), METAGOL).unwrap();
    let path = session.path("task.pl").display().to_string();
    session.press("Ctrl+O").type_text(&format!("{path}\n"));
    let mut messages = session.messages.iter();
    let first = messages
        .find(|message| matches!(message, Message::Worker(_, Report::Converted(_))))
        .unwrap();
    session.write("task.pl", METAGOL.replace('q', "r")).send(first).shows("q(a, b).");
    assert!(super::is_working(&session.app));
    session.settle().shows("p(A,B) :- r(B,A).");
}

#[test]
fn leaving_a_foreign_file_with_edits_offers_to_import_them() {
    let mut session = on_metagol_file();
    session.type_text("% mine\n").press("Ctrl+Q").shows("Import…").press("Enter Enter");
    assert!(
        session.read("task/examples.pl").starts_with("% mine")
            && !session.app.context.shell.effects.is_empty()
    );
}

#[test]
fn a_table_in_the_folder_is_followed() {
    let mut session = Session::with(["pos(p(a, c)).", "", "", ""]);
    session.write("link.csv", "a,b\nb,c\n").settle().shows("p(A,B) :- link(A,C), link(C,B).");
    std::fs::remove_file(session.path("link.csv")).unwrap();
    session.send(Message::Disk).settle().shows("0/1 positives");
}

#[test]
fn the_palette_exports_for_other_systems() {
    let mut session = Session::bundled("family");
    session.command("export metagol").press("Enter");
    assert!(
        session
            .read("metagol_metarules.pl")
            .contains("metarule(toil_chain, [P,Q,R], [P,Vx,Vy], [[Q,Vx,Vz],[R,Vz,Vy]]).")
    );
}

#[test]
fn f8_lists_what_has_no_line_in_an_editor() {
    let mut session = Session::with(["pos(p(a)).", "q(a).", "", ""]);
    session
        .write("empty.csv", "")
        .settle()
        .press("F8")
        .shows("In other files")
        .shows("empty.csv:1:1");
}

#[test]
fn opening_triples_shows_their_rules_and_remembers_the_chosen_relation() {
    let mut session = Session::bundled("family");
    session.write("facts.txt", "ann likes bob\nbob knows ann\ncy likes dee\ndee knows cy\n");
    let path = session.path("facts.txt").display().to_string();
    session
        .press("Ctrl+O")
        .type_text("Open…\n")
        .type_text(&format!("{path}\n"))
        .settle()
        .shows("The graph's rules")
        .shows("2 links, 1 rule");
    session.press("Down Down Enter").settle().shows("likes(A,B) :- knows(B,A).");
    let mut session = session.restarted();
    session.show_start();
    session.press("Enter").settle().shows("likes(A,B) :- knows(B,A).");
}

#[test]
fn a_file_that_no_longer_converts_leaves_the_results_stale_until_it_does() {
    let mut session = on_metagol_file();
    session.write("task.pl", format!("{METAGOL}foo(((.\n")).settle().press("F5").settle();
    session.shows("stale · 1 error").press("F8").shows("task.pl:5:").press("Esc");
    session.write("task.pl", METAGOL).settle().lacks("stale").lacks("error");
}

#[test]
fn quitting_gives_up_a_file_that_is_being_opened() {
    let mut session = Session::bundled("family");
    std::fs::write(session.path("task.pl"), METAGOL).unwrap();
    let path = session.path("task.pl").display().to_string();
    session
        .type_text("% mine\n")
        .press("Ctrl+O")
        .type_text(&format!("{path}\nd"))
        .shows("Opening task.pl");
    session.press("Ctrl+Q").settle().shows("Save before leaving?").shows("% mine");
}

#[test]
fn opening_a_table_asks_for_the_column() {
    let mut session = Session::bundled("family");
    let rows = (0..40)
        .map(|row| format!("{},{},x,y\n", row % 10, if row % 10 < 5 { "low" } else { "high" }));
    session.write("t.csv", format!("size,band,this,that\n{}", rows.collect::<String>()));
    let path = session.path("t.csv").display().to_string();
    session
        .press("Ctrl+O")
        .type_text("Open…\n")
        .type_text(&format!("{path}\n"))
        .shows("Column to learn");
    session.type_text("band\n").settle().shows("band(A,low) :- size(A,B),");
}

#[test]
fn a_change_to_a_loaded_file_is_learned_from() {
    let mut session = Session::with(["pos(p(a)). neg(p(b)).", ":- consult(more).", "", ""]);
    session.write("more.pl", "red(a). blue(b).").settle().shows("p(A) :- red(A).");
    session.write("more.pl", "green(a). blue(b). blue(c).").settle().shows("p(A) :- green(A).");
}
