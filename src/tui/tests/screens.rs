use crossterm::event::MouseButton::Left;
use crossterm::event::MouseEventKind;
use tempfile::TempDir;

use super::Session;
use crate::tui::keys::pane::Pane;

const SIZES: [(u16, u16); 3] = [(80, 24), (120, 36), (200, 50)];

/// The screen, less the times, which differ from run to run.
fn timeless(session: &mut Session) -> String {
    let screen = session.screen();
    let (header, rest) = screen.split_once('\n').unwrap();
    let parts = header.split("  ").map(str::trim);
    let parts: Vec<&str> = parts
        .filter(|part| !part.is_empty() && !part.ends_with(" ms") && !part.ends_with(" s"))
        .collect();
    let mut cells: Vec<char> = rest.chars().collect();
    for at in 1..cells.len() - 2 {
        // A metarule's milliseconds stand just before its pane's border.
        if cells[at] == '.' && cells[at + 1].is_ascii_digit() && "│┃█".contains(cells[at + 2])
        {
            cells[at - 3..at + 2].copy_from_slice(&[' ', ' ', 'n', '.', 'n']);
        }
    }
    format!("{}\n{}", parts.join("  "), String::from_iter(cells))
}

pub(super) fn snapshot(name: &str, session: &mut Session) {
    for size in SIZES {
        session.size = size;
        insta::assert_snapshot!(format!("{name}_{}x{}", size.0, size.1), timeless(session));
    }
}

/// The screen below the header as a letter for each cell's style, and then what each letter stands
/// for.
fn styles(session: &mut Session) -> String {
    let (buffer, mut known, mut map) = (session.draw(), Vec::new(), String::new());
    for cells in buffer.content.chunks(buffer.area.width.into()).skip(1) {
        for cell in cells {
            let style = format!("{} on {} {:?}", cell.fg, cell.bg, cell.modifier);
            let place = known.iter().position(|other| *other == style).unwrap_or_else(|| {
                known.push(style);
                known.len() - 1
            });
            map.push((b'a' + place as u8) as char);
        }
        map.push('\n');
    }
    map + &known
        .iter()
        .zip('a'..)
        .map(|(style, letter)| format!("{letter}: {style}\n"))
        .collect::<String>()
}

#[test]
fn the_colours_match_their_snapshots_in_a_light_and_a_dark_theme() {
    let mut session = Session::bundled("family");
    for theme in ["light", "dark"] {
        session.command("choose a theme").type_text(&format!("{theme}\n"));
        for size in SIZES {
            session.size = size;
            insta::assert_snapshot!(format!("{theme}_{}x{}", size.0, size.1), styles(&mut session));
        }
    }
}

#[test]
fn a_resized_pane_is_remembered_and_a_damaged_layout_is_not_used() {
    let width = |session: &mut Session| (session.draw(), session.app.layout.panes[0].1.width).1;
    let mut session = Session::bundled("family");
    let usual = width(&mut session);
    let wider = width(session.press("Alt+Shift+Right"));
    let mut session = session.restarted().opened();
    assert!(wider > usual && width(&mut session) == wider);
    session
        .mouse(MouseEventKind::Down(Left), wider, 5)
        .mouse(MouseEventKind::Drag(Left), 40, 5)
        .mouse(MouseEventKind::Up(Left), 40, 5);
    let mut session = session.restarted().opened();
    assert_eq!(width(&mut session), 40);
    std::fs::write(
        session.app.context.shell.user.home.state.join("layout.json"),
        r#"{"editors":[900,100]}"#,
    )
    .unwrap();
    assert_eq!(width(&mut session.restarted().opened()), usual);
}

#[test]
fn a_line_of_45_characters_is_whole_at_120_columns_and_a_small_screen_names_the_key_of_the_log() {
    let line = "long_predicate_name(first_term, second_term).";
    let mut session =
        Session::with(["pos(p(a)).", &format!("{line}\n{}", "q(a).\n".repeat(10_000)), "", ""]);
    session.size = (120, 36);
    session.shows(line);
    session.size = (80, 24);
    session
        .shows("^L Log")
        .shows("^L log")
        .press("Ctrl+B")
        .shows("a ask me")
        .press("i")
        .shows("Needs a look");
}

#[test]
fn the_screens_match_their_snapshots() {
    let mut session = Session::in_home(TempDir::new().unwrap());
    session.show_start();
    snapshot("start", &mut session);
    let mut session = Session::bundled("family");
    snapshot("learned", &mut session);
    snapshot("paused", session.press("Ctrl+L m").settle().press("m").settle());
    snapshot(
        "proof",
        session.press("f").settle().press("F2 Ctrl+G").type_text("17\n").press("Ctrl+P"),
    );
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
