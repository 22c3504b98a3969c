use crossterm::event::{MouseButton::Left, MouseEventKind};
use tempfile::TempDir;

use super::Session;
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
