use std::fs;

use super::Session;
use crate::tui::jobs::message::Message;
use crate::tui::shell::Effect;

fn session() -> Session {
    let mut session = Session::with(["pos(p(a)).\n", "q(a).\nr(b).\ns(c).\nt(d).\n", "", ""]);
    session.press("F3");
    session
}

/// The first line is edited here, and the last on disk.
fn in_conflict() -> Session {
    let mut session = session();
    session.type_text("my_").write("background.pl", "q(a).\nr(b).\ns(c).\ntheirs(d).\n");
    // Typing goes on undisturbed, and letters that come just as the dialog opens press no button.
    session
        .press("d Backspace")
        .lacks("and here too")
        .wait_until(|app| !app.context.shell.dialogs.is_empty())
        .type_text("dmb");
    session
        .shows("changed on disk, and here too")
        .shows("- theirs(d).")
        .shows("+ my_q(a).")
        .settle();
    session
}

#[test]
fn a_clean_buffer_follows_the_disk_and_our_own_save_changes_nothing() {
    let mut session = session();
    session
        .press("Down Down")
        .write("background.pl", "new(a).\n% x\nr(b).\ns(c).\nt(d).\n")
        .settle()
        .shows("p(A) :- new(A).")
        .lacks("unsaved");
    assert_eq!(session.editor().line(), "s(c).");
    session
        .type_text("z")
        .press("Ctrl+S")
        .type_text("z")
        .send(Message::Disk)
        .lacks("changed on disk");
    assert!(
        session.read("background.pl").contains("\nzs(c).") && session.marked().contains("zz|s(c)")
    );
    session.write("toil.toml", "reduction = 3").settle().shows("toil.toml:1:13");
}

#[test]
fn no_answer_to_a_conflict_drops_either_side() {
    let (mine, theirs) = ("my_q(a).\nr(b).\ns(c).\nt(d).\n", "q(a).\nr(b).\ns(c).\ntheirs(d).\n");
    assert_eq!(
        in_conflict().press("b Ctrl+S").read("background.pl"),
        "my_q(a).\nr(b).\ns(c).\ntheirs(d).\n"
    );
    let mut session = in_conflict();
    session.press("m Ctrl+S");
    assert_eq!([session.read("background.pl"), session.read("background.pl.disk")], [mine, theirs]);
    let mut session = in_conflict();
    session.press("d").lacks("unsaved");
    assert_eq!([session.editor().text(), session.read("background.pl.mine")], [theirs, mine]);
    let mut session = in_conflict();
    session
        .press("Esc")
        .shows("differs from the disk")
        .press("Ctrl+Q s")
        .shows("changed on disk, and here too");
    assert_eq!(
        (session.read("background.pl").as_str(), session.app.context.shell.effects.len()),
        (theirs, 0)
    );
}

#[test]
fn changes_to_the_same_line_are_both_kept_and_a_save_sees_a_change_that_no_event_reported() {
    let mut session = session();
    fs::write(session.type_text("my_").path("background.pl"), "their_q(a).\nr(b).\ns(c).\nt(d).\n")
        .unwrap();
    session.press("Ctrl+S").settle().press("Enter");
    assert!(
        session
            .marked()
            .starts_with("% <<< mine\nmy_|q(a).\n% === on disk\ntheir_q(a).\n% >>>\nr(b).")
    );
}

#[test]
fn a_deleted_file_keeps_its_text_and_one_that_comes_back_is_no_conflict() {
    let mut session = session();
    fs::remove_file(session.path("background.pl")).unwrap();
    session.send(Message::Disk).shows("background.pl is gone").shows("q(a).");
    session
        .write("background.pl", "back(a).\n")
        .settle()
        .lacks("and here too")
        .shows("p(A) :- back(A).");
}

#[test]
fn a_save_keeps_encoding_and_line_ends_and_offers_utf8_when_it_must() {
    let mut session = session();
    session
        .write("background.pl", b"% caf\xe9\r\nq(a).\r\n")
        .press("Ctrl+Home End")
        .type_text("ü")
        .press("Ctrl+S");
    assert_eq!(fs::read(session.path("background.pl")).unwrap(), b"% caf\xe9\xfc\r\nq(a).\r\n");
    session
        .type_text("←")
        .press("Ctrl+S")
        .shows("which has no '←'")
        .press("Enter")
        .lacks("unsaved");
    assert_eq!(session.read("background.pl"), "% caféü←\r\nq(a).\r\n");
}

#[test]
fn a_failed_save_says_why_and_neither_quits_nor_loses_the_text() {
    let mut session = session();
    let mut permissions = session.path("background.pl").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(session.path("background.pl"), permissions).unwrap();
    session
        .type_text("x")
        .press("Ctrl+Q s")
        .shows("background.pl is not saved")
        .shows("read-only")
        .press("Enter")
        .shows("xq(a).");
    assert!(session.app.context.shell.effects.is_empty());
}

#[test]
fn quitting_asks_about_unsaved_edits() {
    let mut session = session();
    session.type_text("x").press("Ctrl+Q").shows("unsaved edits in background.pl").press("c");
    assert!(session.app.context.shell.effects.is_empty());
    assert_eq!(
        session.settle().press("Ctrl+Q d").app.context.shell.effects.pop_back(),
        Some(Effect::Quit(None))
    );
    session.restarted().opened().lacks("Restore");
}

#[test]
fn unsaved_text_is_offered_after_a_crash_until_it_is_restored_or_discarded() {
    let mut session = session();
    session.type_text("lost_");
    let mut session = session.restarted();
    session.show_start();
    session.shows("unsaved text");
    let mut session = session.opened();
    session.shows("Restore unsaved text?").shows("+ lost_q(a).").press("Esc");
    let mut session = session.restarted().opened();
    session.press("r").settle().shows("p(A) :- lost_q(A).").shows("● unsaved");
    fs::write(session.path("background.pl"), "other(a).\n").unwrap();
    let mut session = session.restarted().opened();
    session.press("r").settle().shows("changed on disk, and here too").settle().press("d");
    session.restarted().opened().lacks("Restore");
}

#[test]
fn the_first_recovery_format_opens() {
    let session = session().restarted();
    let (folder, problem) =
        (session.home.path().join("state/recovery"), session.path("").canonicalize().unwrap());
    let stored = include_str!("../../../tests/fixtures/recovery-1.json")
        .replace("\"FOLDER\"", &serde_json::to_string(&problem).unwrap());
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("1-1.json"), stored).unwrap();
    session.opened().press("r").settle().shows("p(A) :- r(A).");
}

#[test]
fn the_program_is_saved_to_a_file_and_replacing_one_is_asked() {
    let mut session = session();
    session.press("Ctrl+B w Enter").shows("Saved ");
    assert!(session.read("program.pl").contains("\np(A) :- q(A).  % +1\n"));
    session.press("w").type_text("examples.pl\n").shows("exists already").press("Enter");
    assert_eq!(session.read("examples.pl"), "pos(p(a)).\n");
}

#[test]
fn the_external_editor_gets_the_saved_file() {
    let mut session = session();
    session.press("Down").type_text("x").press("Ctrl+E");
    assert_eq!(
        session.app.context.shell.effects.pop_back(),
        Some(Effect::Edit(session.path("background.pl").canonicalize().unwrap(), 2))
    );
    assert!(session.read("background.pl").contains("xr(b)"));
}

#[test]
fn a_deleted_folder_is_written_again_with_its_settings_and_tables() {
    let (mut session, names) =
        (session(), ["examples.pl", "background.pl", "toil.toml", "town.csv"]);
    session.write("toil.toml", "seed = 1\n").write("town.csv", "name\nquay\n");
    let before = names.map(|name| session.read(name));
    fs::remove_dir_all(session.path("")).unwrap();
    session
        .send(Message::Disk)
        .shows("the folder is gone from the disk")
        .press("Ctrl+S")
        .shows("Saved");
    assert_eq!(names.map(|name| session.read(name)), before);
    // Saving only one file, for the user's own editor, brings the folder back first.
    fs::remove_dir_all(session.path("")).unwrap();
    session
        .send(Message::Disk)
        .shows("the folder is gone from the disk")
        .press("Ctrl+E")
        .send(Message::Disk);
    session.press("Ctrl+S").shows("Saved");
    assert_eq!(names.map(|name| session.read(name)), before);
}

#[test]
fn a_file_that_cannot_be_read_is_replaced_only_on_request_and_after_a_copy() {
    let (mut session, damaged) = (session(), b"\xef\xbb\xbfprecious(caf\xe9).\n");
    session
        .type_text("my_")
        .write("background.pl", damaged)
        .press("Ctrl+S")
        .shows("is not saved")
        .press("Enter");
    assert_eq!(fs::read(session.path("background.pl")).unwrap(), damaged);
    session.press("Ctrl+S r").shows("background.pl.disk").lacks("unsaved");
    assert_eq!(fs::read(session.path("background.pl.disk")).unwrap(), damaged);
    assert!(session.read("background.pl").starts_with("my_q(a)."));
}

#[test]
#[cfg(unix)]
fn a_save_goes_through_a_link_whose_file_has_gone() {
    let mut session = session();
    fs::remove_file(session.path("background.pl")).unwrap();
    std::os::unix::fs::symlink("../common.pl", session.path("background.pl")).unwrap();
    session.send(Message::Disk).press("Ctrl+S");
    assert!(
        session.path("background.pl").is_symlink()
            && session.read("../common.pl").starts_with("q(a).")
    );
}

#[test]
fn unsaved_text_outlives_its_folder() {
    let mut session = session();
    session.type_text("lost_");
    let mut session = session.restarted();
    fs::remove_dir_all(session.path("")).unwrap();
    session.show_start();
    session
        .shows("gone; unsaved text")
        .press("Enter")
        .settle()
        .shows("lost_q(a).")
        .shows("kin-recovered");
    session.lacks("unsaved").press("Ctrl+O").lacks("unsaved");
}

#[test]
fn settings_that_come_back_with_a_run_are_flagged_and_can_be_taken_back() {
    let (mut session, later) = (Session::bundled("family"), "# mine\nreduction = \"none\"\n");
    session
        .write("toil.toml", later)
        .settle()
        .press("Ctrl+B h Down Enter r")
        .settle()
        .shows("settings unsaved");
    session.press("F12 Ctrl+Z").shows("‹ none ›").press("Esc").lacks("unsaved").press("Ctrl+S");
    assert_eq!(session.read("toil.toml"), later);
}

#[test]
fn undo_in_the_settings_never_writes_and_brings_back_a_deleted_file() {
    let (mut session, text) = (session(), "# mine\nseed = 7\n");
    session
        .write("toil.toml", text)
        .press("F12 Ctrl+Z")
        .shows("settings unsaved")
        .press("Ctrl+Y")
        .lacks("unsaved");
    assert_eq!(session.read("toil.toml"), text);
    fs::remove_file(session.path("toil.toml")).unwrap();
    session
        .send(Message::Disk)
        .shows("toil.toml is gone")
        .lacks("unsaved")
        .press("Ctrl+Z Esc Ctrl+S");
    assert_eq!(session.read("toil.toml"), text);
}

#[test]
fn the_last_good_text_of_a_damaged_file_is_not_dropped_unasked() {
    let mut session = session();
    session
        .write("background.pl", b"\xef\xbb\xbf\xe9")
        .press("Ctrl+Q")
        .shows("Save before leaving?")
        .press("c");
    session
        .write("background.pl", "back(a).\n")
        .settle()
        .lacks("unsaved")
        .shows("p(A) :- back(A).");
}
