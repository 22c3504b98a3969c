use std::fs;

use ratatui::style::Color;
use tempfile::TempDir;

use super::Session;
use crate::tui::keys::Key;
use crate::tui::keys::actions::{ACTIONS, Scope};
use crate::tui::keys::pane::Pane;
use crate::tui::shell::Effect;
use crate::tui::text::theme::{BUILT_IN, Theme};

/// A workbench on the family, for a user with these files in their config folder.
fn configured(files: &[(&str, &str)]) -> Session {
    let session = Session::bundled("family");
    fs::create_dir_all(session.home.path().join("config/themes")).unwrap();
    files.iter().for_each(|(name, text)| {
        fs::write(session.home.path().join("config").join(name), text).unwrap()
    });
    session.restarted().opened()
}

#[test]
fn the_start_screen_opens_copies_and_remembers_them() {
    let mut session = Session::in_home(TempDir::new().unwrap());
    session.show_start();
    session
        .press("Esc")
        .type_text("bound\n")
        .settle()
        .shows("bounded_by(A,B,C) :- lt(A,C), lt(B,C).");
    session
        .type_text("% mine\n")
        .press("Ctrl+S Ctrl+O")
        .type_text("analogy\n")
        .settle()
        .shows("bounded_by-2")
        .lacks("% mine");
    session.press("Ctrl+O").shows("recent").press("Enter").settle().shows("% mine");
    let folder = session.path("");
    session
        .press("Ctrl+O")
        .type_text("new…\n")
        .type_text(folder.to_str().unwrap())
        .press("Enter")
        .settle()
        .shows("grandparent(A,B) :-");
    session.press("Ctrl+O").type_text("/no/such/zzz\n").shows("no such folder");
}

#[test]
fn the_settings_form_writes_the_file_and_keeps_its_comments() {
    let mut session =
        Session::with(["pos(p(a)).", "q(a). r(a).", "", "# mine\nseed = 1 # lucky\n"]);
    session.press("F12 Right").settle().shows("‹ none ›");
    assert_eq!(session.clauses().len(), 3);
    session
        .press(
            &("Down "
                .repeat(crate::problem::KEYS.iter().position(|key| key.name == "sample").unwrap())
                + "Enter"),
        )
        .type_text("lots\n")
        .shows("`sample` cannot be `lots`")
        .press("Enter")
        .type_text("0.5\n");
    assert_eq!(
        session.read("toil.toml"),
        "# mine\nseed = 1 # lucky\nreduction = \"none\"\nsample = 0.5\n"
    );
}

#[test]
fn themes_switch_live_and_the_choice_is_kept() {
    let mut session = configured(&[
        ("config.toml", "# mine\nmouse = false\n"),
        ("themes/sea.toml", "text = \"white on blue\""),
    ]);
    let background = |session: &mut Session| session.draw()[(2, 5)].bg;
    assert_eq!(background(session.command("theme").press("Down")), Color::Rgb(0x18, 0x1b, 0x21));
    assert_eq!(background(session.press("Esc")), Color::Reset);
    session.command("theme").type_text("sea\n");
    assert_eq!(
        fs::read_to_string(session.home.path().join("config/config.toml")).unwrap(),
        "# mine\nmouse = false\ntheme = \"sea\"\n"
    );
    let mut session = session.restarted().opened();
    assert_eq!(background(&mut session), Color::Blue);
    assert_eq!(
        session.command("mouse").app.context.shell.effects.pop_back(),
        Some(Effect::Mouse(true))
    );
}

#[test]
fn every_built_in_theme_reads_and_no_color_leaves_none() {
    BUILT_IN.iter().for_each(|(_, text)| {
        assert_ne!(Theme::default().overlaid(text).unwrap(), Theme::colourless())
    });
    let mut session = Session::bundled("family");
    session.app.context.shell.theme = crate::tui::user::User {
        wants_colour: false,
        home: crate::problem::Home::under(session.home.path()),
    }
    .theme("dark")
    .unwrap();
    assert!(
        session
            .draw()
            .content
            .iter()
            .all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset))
    );
}

#[test]
fn damaged_user_files_give_a_message_and_are_left_alone() {
    let mut session = configured(&[("config.toml", "ascii = true\ntheme = \n")]);
    session
        .shows("config.toml, line 2")
        .press("F9")
        .shows("config.toml, line 2")
        .shows("the choice is not stored");
    assert_eq!(
        fs::read_to_string(session.home.path().join("config/config.toml")).unwrap(),
        "ascii = true\ntheme = \n"
    );
    configured(&[("config.toml", "theme = \"x\""), ("themes/x.toml", "\ngood = \"gren\"")])
        .shows("themes/x.toml, line 2: `gren` is not a colour");
    configured(&[("config.toml", "[keys]\nlern = \"F5\"\nzoom = \"Hyper+Z\"")])
        .shows("did you mean `learn`?")
        .shows("`Hyper+Z` is not a key");
}

#[test]
fn a_rebound_key_reaches_the_hints_the_help_and_the_action() {
    let mut session = configured(&[("config.toml", "[keys]\nzoom = \"F5 z\"")]);
    session
        .shows("F5 zoom")
        .lacks("F5 learn")
        .press("F7 z")
        .shows("Background ─")
        .press("F5")
        .lacks("Background ─");
    session.press("F1").shows("F5 z ");
    assert!(session.marked().starts_with("z|%"));
}

#[test]
fn ascii_only_draws_nothing_else() {
    let mut session = configured(&[("config.toml", "ascii = true")]);
    for keys in
        ["Ctrl+L", "Ctrl+N v", "F1 End", "Esc F12", "Esc Ctrl+B j Enter Enter", "Esc Esc Ctrl+O"]
    {
        let screen = session.press(keys).screen();
        assert!(screen.is_ascii() && !screen.contains("??"), "{screen}");
    }
}

#[test]
fn default_keys_parse_and_do_not_clash() {
    for pane in Pane::ALL {
        let in_pane = ACTIONS
            .iter()
            .flat_map(|spec| spec.keys)
            .filter(|(scope, _)| Scope::of(pane).contains(scope));
        let keys: Vec<Key> = in_pane
            .flat_map(|(_, keys)| keys.split_whitespace())
            .map(|name| Key::parse(name).expect(name))
            .collect();
        assert!(keys.iter().enumerate().all(|(at, key)| !keys[..at].contains(key)), "{pane:?}");
    }
}

#[test]
fn a_theme_with_no_format_has_the_first_and_a_later_one_is_refused() {
    use crate::tui::text::theme::Theme;
    let theme = |text: &str| Theme::default().overlaid(text);
    assert!(
        theme("good = \"blue\"")
            .is_ok_and(|plain| Ok(plain) == theme("format = 1\ngood = \"blue\""))
    );
    assert_eq!(theme("format = 2\nfuture = [1]").unwrap_err(), "in format 2, needs a newer toil");
}

#[test]
fn the_manual_lists_every_action_with_its_keys() {
    let manual = include_str!("../../../docs/keys.md");
    for (spec, (_, keys)) in
        ACTIONS.iter().flat_map(|spec| spec.keys.iter().map(move |keys| (spec, keys)))
    {
        let keys: Vec<String> = keys.split_whitespace().map(|key| format!("`{key}`")).collect();
        let row = format!(
            "| {} | {} | `{}` |",
            if keys.is_empty() { "palette".into() } else { keys.join(" ") },
            spec.title,
            spec.name
        );
        assert!(manual.contains(&row), "docs/keys.md lacks\n{row}");
    }
}

#[test]
fn a_config_and_a_recent_list_in_format_1_open_and_a_later_config_is_named() {
    let config = include_str!("../../../tests/fixtures/config-1.toml");
    let mut session =
        configured(&[("config.toml", config), ("themes/sea.toml", "text = \"white on blue\"")]);
    assert_eq!(session.shows("^U learn").lacks("config.toml").draw()[(2, 5)].bg, Color::Blue);
    let recent = include_str!("../../../tests/fixtures/recent-1.json")
        .replace("\"FOLDER\"", &serde_json::to_string(session.home.path()).unwrap());
    fs::write(session.home.path().join("state/recent.json"), recent).unwrap();
    let user = crate::tui::user::User {
        wants_colour: true,
        home: crate::problem::Home::under(session.home.path()),
    };
    assert_eq!(user.recent(), [session.home.path()]);
    let mut session = configured(&[("config.toml", "format = 2\nnew = true")]);
    session.shows("needs a newer toil").press("F9").shows("the choice is not stored");
    assert_eq!(
        fs::read_to_string(session.home.path().join("config/config.toml")).unwrap(),
        "format = 2\nnew = true"
    );
}
