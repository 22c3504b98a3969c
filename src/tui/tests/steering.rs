//! Steering the search, and working on data.

use super::screens::snapshot;
use super::{Session, TempDir};
use crate::problem::{BUNDLED, File, Library};
use crate::tui::intent::Intent;

/// The bundled family, with other examples.
fn family_with(examples: &str) -> Session {
    let texts = BUNDLED.iter().find(|bundled| bundled.name == "family").unwrap().texts;
    Session::with([examples, texts[1], "", ""])
}

fn text(session: &Session, file: File) -> String {
    session.app.context.files.text(file).to_string()
}

fn on_file(name: &str, text: &str, target: &str) -> Session {
    let mut session = Session::in_home(TempDir::new().unwrap());
    std::fs::create_dir(session.path("")).unwrap();
    std::fs::write(session.path(name), text).unwrap();
    let path = session.path(name);
    session.app.context.shell.request(if target.is_empty() {
        Intent::Open(path)
    } else {
        Intent::OpenTable(path, target.into())
    });
    session.settle();
    session
}

const FEW: &str = "pos(gran(ada,gus)).\npos(gran(ada,hana)).\nneg(gran(ada,cleo)).\n";

#[test]
fn a_rival_is_adopted_with_one_key_and_one_undo_takes_it_back() {
    let mut session = family_with(FEW);
    let (before, background) = (session.clauses().to_vec(), text(&session, File::Background));
    session.shows("? Doubtful: ").press("Ctrl+B r").settle().shows("Rival 1").shows("proves it");
    snapshot("rivals", &mut session);
    session.press("1").settle().shows("1 given").shows("? doubtful");
    assert!(session.clauses().is_empty() && text(&session, File::Metarules).contains("ban gran"));
    session.press("u").settle().lacks("1 given");
    assert_eq!(
        (session.clauses().to_vec(), text(&session, File::Background)),
        (before, background)
    );
}

#[test]
fn questions_follow_one_another_and_an_answer_can_be_taken_back() {
    let mut session = family_with(FEW);
    session.press("Ctrl+B a").settle().shows("Is this true?").shows("Facts about its terms");
    snapshot("ask", &mut session);
    let asked = |session: &Session| session.app.questions.asked.clone().unwrap();
    let first = asked(&session);
    session.press("Enter s").settle();
    let second = asked(&session);
    assert!(second != first && text(&session, File::Examples) == FEW);
    session.press("n").settle().shows("2 answers so far");
    assert!(text(&session, File::Examples).ends_with(&format!("neg({second}).\n")));
    session.press("Ctrl+Z").settle();
    assert_eq!((asked(&session), text(&session, File::Examples)), (second.clone(), FEW.into()));
    session.press("y").settle();
    assert!(text(&session, File::Examples).ends_with(&format!("pos({second}).\n")));
}

#[test]
fn a_kept_clause_is_given_and_the_rest_is_learned() {
    let mut session = Session::bundled("family");
    let before = session.clauses().to_vec();
    session.press("Ctrl+B p").settle().shows("1 given, 1 clause").shows("16/16").shows("✓ sound");
    assert_eq!(session.clauses(), &before[1..]);
    assert!(text(&session, File::Background).ends_with(&format!("{}\n", before[0])));
    // The log is left out, since which of many attempts it gets depends on time.
    snapshot("given", session.press("F7"));
    assert_eq!(session.press("u").settle().clauses(), before);
}

#[test]
fn a_branch_of_the_tree_is_dropped_and_restored() {
    let mut session = Session::bundled("family");
    let before = session.clauses().to_vec();
    session
        .press("Ctrl+L T")
        .settle()
        .shows("punch, by TOIL")
        .shows("● ancestor(A,B) :- parent(A,B).");
    snapshot("tree", &mut session);
    session.press("Space").settle().shows("dropped P :- Q");
    assert!(text(&session, File::Metarules).contains("drop P :- Q."));
    assert!(!session.clauses().contains(&before[0]));
    assert_eq!(session.press("Space").settle().lacks("dropped P").clauses(), before);
}

#[test]
fn the_search_goes_on_after_a_doubtful_result_until_it_is_stopped_or_edited() {
    let mut session = family_with(
        "pos(t(ada,ben)). pos(t(kit,fay)). pos(t(jo,max)). pos(t(ivo,una)). pos(t(gus,gus)).\n\
        neg(t(ben,ada)). neg(t(ada,max)). neg(t(kit,una)). neg(t(jo,fay)). neg(t(ivo,ben)). neg(t(eli,eli)).\n",
    );
    let is_searching = |app: &crate::tui::app::App| app.context.learner.further.is_some();
    session.command("searching on").shows("searching on, 0 s").shows("Esc stops");
    session.press("Esc").lacks("searching on,");
    assert!(session.app.deadline().is_none());
    session.press("F5").wait_until(is_searching).type_text(" ");
    assert!(!is_searching(&session.app));
}

#[test]
fn a_sound_result_is_not_searched_on_from() {
    let mut session = Session::bundled("family");
    session.command("searching on").shows("Searching on is on").shows("✓ Sound");
    assert!(session.app.context.learner.further.is_none());
}

#[test]
fn the_log_gives_the_one_reason_that_a_clause_is_refused_for() {
    let texts = BUNDLED.iter().find(|bundled| bundled.name == "family").unwrap().texts;
    let settings = "max_variables = 2\nrecursion = false\n";
    let mut session = Session::with([texts[0], texts[1], "", settings]);
    session
        .press("Ctrl+L F7 o")
        .type_text("breaks\n")
        .settle()
        .shows("more variables than max_variables");
}

#[test]
fn text_is_replaced_one_match_at_a_time_or_all_at_once() {
    let mut session = Session::editing("% ab, Ab and äab\n% ab\n");
    session.press("Ctrl+Home Alt+r").type_text("ab\n").type_text("cab\n").press("Down Enter Esc");
    assert_eq!(session.editor().text(), "% cab, Ab and äcab\n% ab\n");
    session
        .press("Alt+r")
        .type_text("cab\n")
        .type_text("x")
        .press("Ctrl+A")
        .shows("2 replacements");
    assert_eq!(session.editor().text(), "% x, Ab and äx\n% ab\n");
    assert_eq!(session.press("Ctrl+Z").editor().text(), "% cab, Ab and äcab\n% ab\n");
}

#[test]
fn a_table_is_a_grid_whose_wrong_rows_and_columns_can_be_worked_on() {
    let row = |at: usize| {
        format!(
            "r{at},{},{},{}\n",
            at * 7 % 40,
            ["red", "green", "blue"][at % 3],
            if (at * 7 % 40 >= 20) != (at == 1) { "big" } else { "small" }
        )
    };
    let table = format!("id,size,colour,class\n{}", (0..60).map(row).collect::<String>());
    let mut session = on_file("t.csv", &table, "class");
    session
        .shows("Data ── 60 rows")
        .shows("accuracy 98.3% on 60 rows")
        .shows("number")
        .shows("rule 1");
    snapshot("grid", &mut session);
    snapshot("confusion", session.press("m"));
    session
        .press("Esc x")
        .shows("1 wrong of 60 rows")
        .press("Enter")
        .shows("The answer is small, by");
    snapshot("columns", session.press("Esc Esc Right c"));
    session.press("Enter").type_text("ignore\n").settle().shows("left out").shows("no program");
    session.press("u").settle().shows("accuracy 98.3%").lacks("left out");
    session
        .press("A")
        .shows("pos(class(r0, small)).")
        .command("as a grid")
        .shows("Data ── 60 rows");
}

#[test]
fn a_graph_shows_its_rules_by_relation_and_the_links_that_they_propose() {
    let links = |at: usize| {
        format!("p{at} likes q{at}\n")
            + &if at > 0 { format!("q{at} knows p{at}\n") } else { String::new() }
    };
    let mut session =
        on_file("links.txt", &((0..8).map(links).collect::<String>() + "q0 knows p9\n"), "");
    session.shows("likes(A,B) :- knows(B,A).").shows("proposes");
    snapshot("graph", &mut session);
}

#[test]
fn saves_to_the_library_at_once_all_last() {
    let folder = TempDir::new().unwrap();
    let problem = crate::problem::Problem::parse("pos(p(a)).", "q(a).", "identity.").unwrap();
    let rule = problem.metarules[0].sort().unwrap();
    std::thread::scope(|scope| {
        for saver in 0..8 {
            let (folder, problem) = (folder.path(), &problem);
            scope.spawn(move || {
                Library::change(folder, |library| {
                    Ok(library.add(problem, &[rule], &saver.to_string()))
                })
                .unwrap()
            });
        }
    });
    assert_eq!(Library::open(folder.path()).unwrap().metarules[0].origins.len(), 8);
}
