use crossterm::event::{Event, MouseButton::Left, MouseEventKind};
use proptest::prelude::*;
use tempfile::TempDir;

use super::Session;
use crate::testing::seeded;
use crate::tui::actions::ACTIONS;
use crate::tui::app::Message;
use crate::tui::layout::Pane;

/// Compares the screen at both sizes with its snapshot, less the run's time.
fn snapshot(name: &str, session: &mut Session) {
    for size in [(80, 24), (160, 48)] {
        session.size = size;
        let screen = session.screen();
        let (header, rest) = screen.split_once('\n').unwrap();
        let timeless = header
            .split("  ")
            .map(str::trim)
            .filter(|part| !part.is_empty() && !part.ends_with(" ms") && !part.ends_with(" s"));
        insta::assert_snapshot!(
            format!("{name}_{}x{}", size.0, size.1),
            format!("{}\n{rest}", timeless.collect::<Vec<_>>().join("  "))
        );
    }
}

#[test]
fn the_screens_match_their_snapshots() {
    let mut session = Session::in_home(TempDir::new().unwrap());
    session.app.show_start();
    snapshot("start", &mut session);
    let mut session = Session::bundled("family");
    snapshot("learned", &mut session);
    snapshot("paused", session.press("Ctrl+L m").settle().press("m").settle());
    snapshot("proof", session.press("f").settle().press("F2 Ctrl+G").type_text("17\n").press("Ctrl+P"));
    snapshot("error", session.press("Esc End Backspace").settle());
}

#[test]
fn every_pane_is_reachable_on_a_small_screen_and_a_tiny_one_says_so() {
    let mut session = Session::bundled("family");
    session.size = (80, 24);
    for pane in Pane::ALL {
        session.shows(&format!("┏ {}", pane.title())).press("F6");
    }
    session.mouse(MouseEventKind::Down(Left), 70, 1).shows("┏ Hypothesis");
    session.size = (30, 6);
    session.shows("Too small").press("F2 x Ctrl+Q").shows("s: Save");
}

#[derive(Clone, Debug)]
enum Step {
    Key(&'static str),
    Paste(String),
    Mouse(MouseEventKind, u16, u16),
    Resize(u16, u16),
    Write(&'static str, String),
    Wait,
}

fn steps() -> impl Strategy<Value = Step> {
    let bound = ACTIONS.iter().flat_map(|spec| spec.keys).flat_map(|(_, keys)| keys.split_whitespace());
    // The keys that lead to a prompt for a path are left out, so that nothing is written outside the test's folder.
    let keys: Vec<_> = bound
        .filter(|key| !["Ctrl+O", "Ctrl+T", ":", "w"].contains(key))
        .chain("Backspace Delete Shift+Down Enter Esc ( . X 日".split(' '))
        .collect();
    let (text, kinds) = (
        "[a-c(). \t\n%/*'\x1b日\u{301}]{0,12}",
        vec![
            MouseEventKind::Down(Left),
            MouseEventKind::Drag(Left),
            MouseEventKind::ScrollDown,
            MouseEventKind::ScrollUp,
        ],
    );
    prop_oneof![
        20 => prop::sample::select(keys).prop_map(Step::Key),
        1 => text.prop_map(Step::Paste),
        4 => (prop::sample::select(kinds), 0..170u16, 0..50u16).prop_map(|(kind, x, y)| Step::Mouse(kind, x, y)),
        2 => (0..170u16, 0..50u16).prop_map(|(width, height)| Step::Resize(width, height)),
        1 => (prop::sample::select(vec!["examples.pl", "metarules.txt", "toil.toml"]), text).prop_map(|(name, text)| Step::Write(name, text)),
        2 => Just(Step::Wait),
    ]
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn no_input_panics_or_puts_a_control_character_on_the_screen(steps in prop::collection::vec(steps(), 0..120)) {
        let mut session = Session::bundled("family");
        for step in steps {
            match step {
                Step::Key(key) => session.press(key),
                Step::Paste(text) => session.send(Message::Input(Event::Paste(text))),
                Step::Mouse(kind, x, y) => session.mouse(kind, x, y),
                Step::Resize(width, height) => {
                    session.size = (width, height);
                    &mut session
                }
                Step::Write(name, text) => session.write(name, text),
                Step::Wait => session.wait_until(|app| app.bench.job.as_ref().is_none_or(|job| job.progress.tally.total() > 0)),
            };
            let screen = session.screen();
            prop_assert!(!screen.contains(|c: char| c.is_control() && c != '\n') && !screen.contains("a bug in toil"), "{}", screen);
        }
    }
}
