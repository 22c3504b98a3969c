//! The manual's tutorial, key by key, and its config and theme.

use super::Session;
use crate::tui::keys::actions::Action;

#[test]
fn the_tutorial_does_what_it_says() {
    let mut session = Session::bundled("family");
    session.size = (120, 36);
    session.shows("Learned metarules ── 6").shows("+7").shows("+9");

    let examples = session.editor().text();
    session.press("Ctrl+A").type_text("pos(gran(ada, gus)).").settle().shows("? Doubtful");
    session
        .shows("mother(A,C), mother(C,B)")
        .press("Ctrl+B r")
        .settle()
        .shows("Rival 1")
        .press("Esc a");
    let grandmothers = "ada,gus ada,hana ada,ivo cleo,kit cleo,lena jo,nia";
    for _ in 0..6 {
        let asked = session.settle().app.questions.asked.clone();
        let is_true =
            |atom: String| grandmothers.split(' ').any(|pair| atom == format!("gran({pair})"));
        session.press(if asked.is_some_and(is_true) { "y" } else { "n" });
    }
    assert_eq!(session.settle().clauses(), ["gran(A,B) :- mother(A,C), parent(C,B)."]);
    session.press("Esc p").settle().shows("1 given").press("u F2");
    for _ in 0..20 {
        if session.editor().text() != examples {
            session.press("Ctrl+Z");
        }
    }
    session.settle().shows("16/16");

    session.press("Ctrl+End").type_text("pos(ancestor(nia, zed)").settle().shows("stale");
    session.type_text(").").settle().shows(r"+ ancestor(A,B) :- female(A), \+ parent(B,_).");
    session.press("F3 Ctrl+End").type_text("mo").press("Tab").type_text("(nia, zed).").settle();
    session.shows("✓ sound").shows("2 clauses, chosen from").press("Ctrl+S").shows("Saved");

    session.press("Ctrl+L n").settle().shows("paused, attempt 1 ");
    session.press("m").settle().shows("✓ new metarule").shows("lifted").press("f").settle();
    session.press("o").type_text("neg\n").settle().shows("proves negative").press("c").settle();
    session
        .press("F2 Ctrl+Home Down Ctrl+R")
        .settle()
        .shows("only ancestor(ada,cleo)")
        .press("f")
        .settle();

    session
        .press("Ctrl+B Home Down Down Enter")
        .settle()
        .shows("Unlabelled atoms")
        .press("End Enter")
        .shows("Proof");
    session
        .press("Esc Esc Ctrl+K")
        .type_text("ancestor(X, kit)\n")
        .settle()
        .shows("X = ada.")
        .press("Esc");
    session.press("F12 Right").settle().lacks(" 0/8 negatives").press("Left Esc").settle();
    session
        .shows(" 0/8 negatives")
        .press("E")
        .settle()
        .shows("accuracy")
        .press("Esc w Enter")
        .shows("Saved");

    session
        .press("Ctrl+N X")
        .type_text("subsumed\n")
        .press("Space")
        .settle()
        .shows("✓ sound")
        .shows("drop P(");
    session.press("u").settle().lacks("drop P(").press("X").type_text("none\n");
    session.press("/").type_text("Q(x,z), R(z,y)\n").press("Space").settle().shows("1 new, 1 gone");
    assert!(session.clauses().iter().any(|clause| clause.matches("), ").count() > 1));
    session
        .press("F4 Ctrl+Home Down Ctrl+X")
        .type_text("P :- Q.\nP :- Q, R.\n")
        .settle()
        .shows("8/17 positives");
    session.press("F2 Ctrl+G").type_text("9\n").press("Ctrl+P").settle().shows("dropped");
    session.press("1").settle().shows("17/17 positives").press("Ctrl+N h").shows("Run 1");
}

#[test]
fn the_config_and_the_theme_of_the_manual_are_taken() {
    let page = include_str!("../../../docs/workbench.md");
    let blocks: Vec<&str> =
        page.split("```").filter_map(|block| block.strip_prefix("toml\n")).collect();
    let session = Session::bundled("parents");
    let folder = session.app.context.shell.user.home.config.clone();
    std::fs::create_dir_all(folder.join("themes")).unwrap();
    std::fs::write(folder.join("config.toml"), blocks[0]).unwrap();
    std::fs::write(folder.join("themes/sea.toml"), blocks[1]).unwrap();
    let session = session.restarted();
    let shell = &session.app.context.shell;
    assert!(shell.status.is_none() && shell.user.theme("sea").unwrap() != shell.theme);
    assert_eq!(
        shell.keymap.keys(Action::Learn, crate::tui::keys::actions::Scope::Everywhere).count(),
        2
    );
}
