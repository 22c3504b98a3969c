//! Pruning by hand, explanations, history and the library.

use super::Session;

fn metarules(session: &Session) -> String {
    session.app.context.files.documents[crate::problem::File::Metarules as usize].text().to_string()
}

#[test]
fn a_drop_is_priced_first_and_is_an_edit_that_can_be_undone() {
    let mut session = Session::bundled("family");
    session.write("metarules.txt", "P :- Q.\nP :- Q, R.\n").settle();
    let (before, program) = (metarules(&session), session.clauses().to_vec());
    session
        .press("Ctrl+N End")
        .wait_until(|app| {
            app.panes.learned.price.as_ref().is_some_and(|price| price.text.is_some())
        })
        .shows("drops it: 9 positives lost");
    session.press("Space").settle().shows("7/16 positives").shows("[ ]");
    assert_eq!(metarules(&session).lines().last().unwrap().split(':').next(), Some("drop P(x,y) "));
    session.press("u").settle().lacks("[ ]");
    assert_eq!((metarules(&session), session.clauses().to_vec()), (before, program));
}

#[test]
fn metarules_are_marked_by_flag_pinned_and_sorted() {
    let mut session = Session::bundled("family");
    session
        .press("Ctrl+N X")
        .type_text("subsumed\n")
        .press("Space")
        .settle()
        .shows("16/16 positives");
    assert_eq!(metarules(&session).matches("drop ").count(), 3);
    session
        .press("u")
        .settle()
        .press("X")
        .type_text("all\n")
        .press("p")
        .settle()
        .lacks("[x]")
        .shows("[P]");
    session.press("s").type_text("clauses\n").shows("by clauses").press("Home y");
    assert_eq!(
        session.app.context.shell.effects.pop_back(),
        Some(crate::tui::shell::Effect::Copy("P(x,y) :- Q(x,z), R(z,y)".into()))
    );
}

#[test]
fn the_funnel_the_tree_and_a_metarule_lead_to_the_log() {
    let mut session = Session::bundled("family");
    session.press("Ctrl+N f").shows("611 attempts     █").shows("sort metarules: under");
    session
        .press("Esc T")
        .settle()
        .shows("● P(x,y) :- Q(z,u)")
        .shows("● ancestor(A,B) :- parent(A,B).");
    session
        .press("Esc Enter")
        .shows("Found in attempt")
        .press("l")
        .shows("✓ new metarule: identity");
}

#[test]
fn a_clause_is_banned_and_history_compares_and_returns() {
    let mut session = Session::bundled("family");
    let program = session.clauses().to_vec();
    session.press("Ctrl+B Space").settle();
    assert!(!session.clauses().contains(&program[0]));
    session
        .press("h Down Enter c Enter")
        .shows("- ancestor(A,B) :- parent(A,B).")
        .shows("+ ban ancestor(A,B)");
    session.press("Esc h Down Enter r").settle();
    assert_eq!(session.clauses(), program);
}

#[test]
fn a_remedy_and_a_label_take_one_key() {
    let mut session = Session::with(["pos(p(a,d)).", "e(a,b). e(b,c). e(c,d).", "P :- Q, R.", ""]);
    session
        .press("Ctrl+P")
        .settle()
        .shows("The shortest that does has 4")
        .press("2")
        .settle()
        .shows("1/1 positives");
    assert_eq!(session.read("toil.toml"), "max_literals = 4\n");

    let mut session =
        Session::with(["pos(p(a,b)). pos(p(c,a)).", "e(a,b). e(b,c). e(c,a).", "P :- Q.", ""]);
    session
        .press("Ctrl+B e")
        .settle()
        .shows("over-generalising")
        .press("n Esc")
        .settle()
        .shows("neg(p(b,c)).")
        .shows("0/1 negatives");
}

#[test]
fn a_saved_metarule_is_ranked_and_added() {
    let mut session = Session::bundled("parents");
    session
        .press("Ctrl+N L")
        .shows("1 metarule more")
        .write("metarules.txt", "chain.\n")
        .settle()
        .shows("0/1 positives");
    session
        .press("l")
        .settle()
        .shows("from kin")
        .shows("1/1 with 1 clause")
        .press("Enter")
        .settle()
        .shows("1/1 positives");
}
