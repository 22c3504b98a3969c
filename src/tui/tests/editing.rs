use crossterm::event::MouseButton::Left;
use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers, MouseEventKind};
use proptest::prelude::*;
use ratatui::style::Modifier;

use super::Session;
use crate::testing::seeded;
use crate::tui::editor::Editor;
use crate::tui::jobs::message::Message;
use crate::tui::keys::Key;
use crate::tui::keys::pane::Pane;
use crate::tui::shell::Effect;
use crate::tui::text::theme::Role;

/// Text and keys in, text with its cursor out.
#[track_caller]
fn check(text: &str, keys: &str, wanted: &str) {
    assert_eq!(Session::editing(text).press(keys).marked(), wanted, "{keys}");
}

#[test]
fn keys_move_select_and_delete() {
    check("pos(p(ann, bob)).", "Ctrl+Right Ctrl+Right Ctrl+Right", "pos(p|(ann, bob)).");
    check("pos(p(ann, bob)).", "End Ctrl+W Ctrl+W", "pos(p(ann, |");
    check("one\ntwo\nthree", "Right Shift+Down Shift+Down x", "ox|hree");
    check("long line\na\nlong line", "End Down Down", "long line\na\nlong line|");
    check("ab\ncd", "Down Backspace", "ab|cd");
    check("ab\ncd", "Ctrl+X Ctrl+End Ctrl+V", "cdab\n|");
    check("a :-", "End Enter b . Enter", "a :-\n    b.\n|");
    check("a.\nb.\nc.", "Shift+Down Shift+Down Ctrl+D", "% a.\n% b.|\nc.");
    check("% a.", "Ctrl+D", "|a.");
}

#[test]
fn wide_and_combined_characters_are_one_step_each() {
    check("日本語x\nabcdefg", "Right Right Down", "日本語x\nabcd|efg");
    check("e\u{301}x", "Right", "e\u{301}|x");
    check("ae\u{301}", "End Backspace", "a|");
    let mut session = Session::editing("日本語x");
    let text = session.editor().view.area;
    assert_eq!(session.mouse(MouseEventKind::Down(Left), text.x + 4, text.y).marked(), "日本|語x");
}

#[test]
fn undo_takes_a_word_at_a_time_and_redo_gives_it_back() {
    let mut session = Session::editing("%");
    session.press("End").type_text(" one two(three)");
    assert_eq!(session.press("Ctrl+Z").marked(), "% one two(|");
    assert_eq!(session.press("Ctrl+Z Ctrl+Z Ctrl+Z").marked(), "%|");
    session.lacks("unsaved").press("Ctrl+Z").shows("Nothing to undo");
    assert_eq!(session.press("Ctrl+Y Ctrl+Y Ctrl+Y").marked(), "% one two(|");
}

#[test]
fn a_paste_is_one_step_and_altgr_types() {
    let mut session = Session::editing("%");
    session.press("End").send(Message::Input(Event::Paste("a :-\r\nb.\rc\x1b[2J".into())));
    assert_eq!(session.marked(), "%a :-\nb.\nc\x1b[2J|");
    session.shows("c␛[2J").press("Ctrl+Z");
    for c in "[]|\\".chars() {
        session.send(Message::Input(Event::Key(KeyEvent::new(
            KeyCode::Char(c),
            KeyModifiers::CONTROL | KeyModifiers::ALT,
        ))));
    }
    assert_eq!(session.editor().text(), "%[]|\\");
}

#[test]
fn find_goes_round_and_go_to_line_reaches_past_sixteen_bits() {
    let mut session =
        Session::editing(&(0..70_000).map(|n| format!("% line {n}\n")).collect::<String>());
    session.press("Ctrl+G").type_text("69001:3\n").type_text("X").shows("69001   % Xline 69000");
    assert_eq!(session.press("Ctrl+F").type_text("line 6999").editor().cursor(), (69_990, 11));
    assert_eq!(session.press("Up").editor().cursor(), (6999, 11));
    assert_eq!(session.press("Up Enter").editor().cursor(), (69_999, 11));
    assert_eq!(session.press("Ctrl+F Enter").editor().cursor(), (6999, 11));
    session.press("Ctrl+F").type_text("LINE").shows("\"LINE\" is not here");
}

#[test]
fn tab_completes_predicates_and_metarules() {
    let mut session = Session::bundled("family");
    session.press("F3 Ctrl+End").type_text("mo").press("Tab");
    assert_eq!(session.editor().line(), "mother");
    session
        .type_text(" f")
        .press("Tab")
        .shows("female")
        .shows("findall")
        .type_text("e")
        .lacks("findall")
        .press("Enter");
    assert_eq!(session.editor().line(), "mother female");
    session.press("F4 Ctrl+End").type_text("tai").press("Tab Enter Tab");
    assert!(session.marked().ends_with("tailrec\n    |"));
}

#[test]
fn errors_are_underlined_as_they_are_typed_with_their_message_in_view() {
    let mut session = Session::editing("pos(p(a)).\n");
    session
        .press("Down")
        .type_text("pos(p(a b)).")
        .settle()
        .shows("2 E pos(p(a b)).")
        .shows("examples.pl:2:9 expected `,` or `)`, found `b`");
    let (text, screen) = (session.editor().view.area, session.draw());
    let underlined =
        |x: u16| screen[(text.x + x, text.y + 1)].modifier.contains(Modifier::UNDERLINED);
    assert_eq!([7, 8, 9].map(underlined), [false, true, false]);
    assert_eq!(session.press("F3 F8").marked(), "pos(p(a)).\npos(p(a |b)).");
}

#[test]
fn brackets_match_and_comments_span_lines() {
    let mut editor = Editor::new("f(')', [a, % )\n /* ) \n ) */ b]).");
    editor.go_to((0, 1), false);
    assert_eq!(editor.bracket_pair(), Some([(0, 1), (2, 8)]));
    editor.go_to((2, 7), false);
    assert_eq!(editor.bracket_pair(), Some([(2, 7), (0, 7)]));
    assert_eq!(editor.roles(2)[0], (0..5, Role::Comment));
    editor.replace((1, 1)..(1, 3), "");
    assert_eq!(editor.roles(2)[0], (0..0, Role::Comment));
}

#[test]
fn the_mouse_focuses_selects_scrolls_and_drags_borders() {
    let mut session = Session::bundled("family");
    let text = session.editor().view.area;
    session
        .mouse(MouseEventKind::Down(Left), text.x + 4, text.y + 1)
        .mouse(MouseEventKind::Drag(Left), text.x + 12, text.y + 1)
        .press("Ctrl+C");
    assert_eq!(session.app.context.shell.effects.pop_back(), Some(Effect::Copy("ancestor".into())));
    session
        .mouse(MouseEventKind::ScrollDown, text.x, text.y)
        .lacks("A family tree")
        .press("Left")
        .shows("A family tree");
    let log = |session: &Session| {
        session.app.layout.panes.iter().find(|pane| pane.0 == Pane::Log).unwrap().1
    };
    let before = log(&session);
    session.mouse(MouseEventKind::Down(Left), before.x, 10).mouse(
        MouseEventKind::Drag(Left),
        30,
        10,
    );
    assert_eq!((log(&session).x, session.app.context.shell.focus), (30, Pane::Examples));
    session.mouse(MouseEventKind::Down(Left), 60, before.y + 2).press("Alt+Shift+Up");
    assert!(session.app.context.shell.focus == Pane::Log && log(&session).height < before.height);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn undoing_everything_restores_the_text_and_redoing_it_the_edits(
        start in "[aé日 \n.]{0,12}",
        keys in prop::collection::vec(prop::sample::select("a é Space ( Enter Backspace Delete Ctrl+W Left Right Up Down Shift+Left Shift+Down Ctrl+Shift+Right Home End".split(' ').collect::<Vec<_>>()), 0..30),
        replacement in prop::option::of("[aé \n]{0,8}"),
    ) {
        let mut editor = Editor::new(&start);
        keys.iter().for_each(|key| assert!(editor.press(Key::parse(key).unwrap())));
        replacement.iter().for_each(|text| editor.set_text(text));
        let end = editor.text();
        prop_assert!(replacement.is_none_or(|text| text == end));
        while editor.undo() {}
        prop_assert_eq!(editor.text(), start);
        while editor.redo() {}
        prop_assert_eq!(editor.text(), end);
    }
}

#[test]
fn a_paste_closes_the_list_of_completions() {
    let mut session = Session::with(["pos(p(a)).", "mine(a). more(a).", "", ""]);
    session.press("Ctrl+End").type_text("\nm").press("Tab");
    assert_eq!(session.app.context.shell.dialogs.len(), 1);
    session.send(super::Message::Input(crossterm::event::Event::Paste("any".into())));
    assert!(session.marked().ends_with("\nmany|"));
}
