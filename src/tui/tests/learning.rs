use super::Session;
use crate::engine::Stop;
use crate::learn::{Attempt, Outcome};
use crate::problem::Home;
use crate::tui::app::App;
use crate::tui::jobs::describe;
use crate::tui::jobs::feed::CAPACITY;
use crate::tui::jobs::message::{Message, Report};
use crate::tui::learner::log::Log;
use crate::tui::shell::Effect;
use crate::tui::user::User;

const ENDLESS: &str = "P :- Q, R, S, T, U, V, W, X.";

fn numbers(session: &Session) -> Vec<u64> {
    session.app.context.learner.log.attempts.iter().map(|attempt| attempt.number).collect()
}

fn selected(session: &Session) -> &Attempt {
    session.app.context.learner.log.selected().unwrap()
}

#[test]
fn a_pause_in_typing_learns_from_the_unsaved_text_and_an_error_keeps_the_last_result() {
    let mut session =
        Session::with(["pos(p(a,b)).\nneg(p(b,a)).\npos(p(c,d)).", "q(a,b).\n", "", ""]);
    session
        .shows("1 ✓ pos")
        .shows("2 · neg")
        .shows("3 ? pos")
        .shows("1/2 positives, 0/1 negatives")
        .lacks("stale");
    session
        .press("F3 Down")
        .type_text("r(d,c)")
        .shows("stale")
        .settle()
        .shows("stale · 1 error")
        .shows("p(A,B) :- q(A,B).");
    session
        .type_text(".")
        .settle()
        .lacks("stale")
        .shows("+ p(A,B) :- r(B,A).")
        .shows("1 new, 0 gone, +1 proved")
        .shows("3 ✓ pos");
    assert_eq!(session.read("background.pl"), "q(a,b).\n");
    session.press("Ctrl+X").settle().shows("- p(A,B) :- r(B,A).");
}

#[test]
fn the_gutter_marks_a_wrongly_proved_negative() {
    let mut session = Session::with([
        "pos(p(a,b)).\npos(p(b,a)).\nneg(p(d,c)).",
        "q(a,b). q(c,d).",
        "",
        "reduction = \"none\"",
    ]);
    session
        .shows("3 ✗ neg")
        .shows("Wrongly proved: 1")
        .press("Ctrl+End Ctrl+P")
        .shows("Proof of a negative")
        .shows("└ q(c,d)");
}

#[test]
fn the_newest_run_wins_and_esc_stops_one_with_its_best_so_far() {
    let mut session = Session::bundled("graph");
    let quick = session.clauses().to_vec();
    let is_searching = |app: &super::App| {
        app.context.learner.job.as_ref().is_some_and(|job| job.progress.tally[Outcome::New] > 13)
    };
    session
        .press("F4 Ctrl+End")
        .type_text(ENDLESS)
        .wait_until(is_searching)
        .shows("stale")
        .shows("TOIL-3 ");
    session.press("Ctrl+X").settle().lacks("stale");
    assert_eq!(session.clauses(), quick);
    session.press("Ctrl+Z").wait_until(is_searching).press("Esc").settle().shows("partial");
    assert_eq!(
        session.app.context.learner.results.as_ref().unwrap().learned.stop,
        Some(Stop::Cancelled)
    );
}

#[test]
fn with_auto_run_off_text_is_checked_but_learning_waits() {
    let mut session = Session::with(["pos(p(a)).", "q(a).", "", ""]);
    session
        .press("F9 F3 Delete Delete")
        .settle()
        .shows("1 error")
        .type_text("r(")
        .settle()
        .lacks("error")
        .shows("stale · auto-run off")
        .shows("q(A)");
    session.press("F5").settle().shows("p(A) :- r(A).").lacks("stale");
    assert!(!session.restarted().app.context.shell.config.auto_run);
}

#[test]
fn stepping_gives_the_same_attempts_and_result_as_full_speed() {
    let mut session = Session::with([
        "pos(p(a,b)). pos(p(b,c)). pos(p(a,c)). neg(p(c,a)).",
        "e(a,b). e(b,c). u(a). t(a,d,f).",
        "",
        "clause_limit = 1",
    ]);
    let described = |session: &Session| {
        let log = &session.app.context.learner.log;
        log.attempts
            .iter()
            .map(|attempt| {
                (attempt.number, describe::in_full(&log.parsed.as_ref().unwrap().problem, attempt))
            })
            .collect::<Vec<_>>()
    };
    let report = |session: &Session| session.app.context.learner.results.as_ref().unwrap().report();
    let (attempts, result) = (described(&session), report(&session));
    // An edit with auto-run off makes the stepped run a whole one.
    session.press("F9 End Space Ctrl+L").settle().shows("stale");
    for made in 1..=attempts.len() {
        assert_eq!(described(session.press("n").settle()), attempts[..made]);
    }
    session.shows("paused").shows("stale").press("n").settle().lacks("stale");
    assert_eq!(report(&session), result);
}

#[test]
fn every_outcome_is_logged_with_its_reason() {
    let mut session = Session::with([
        "pos(p(a,b)). pos(p(b,c)). neg(p(c,a)).",
        "e(a,b). e(b,c). e(c,a). u(a). w(a,f,g,h).",
        "P(x,y) :- Q(a,b,c,d), R(z).\nP :- Q, R.",
        "",
    ]);
    session.press("Ctrl+L Y");
    let Some(Effect::Copy(log)) = session.app.context.shell.effects.pop_back() else {
        panic!("nothing was copied")
    };
    for reason in [
        "p(a,b) :- u(a), _.  % go on; from P(x,y) :- Q(z,u,v,w), R(a)",
        "p(a,b) :- w(a,f,g,h), _.  % cut by look-ahead: 4 used once, 1 free place",
        "% no answer with b",
        "p(a,b) :- p(a,b), _.  % duplicate literal",
        "p(a,b) :- e(a,b), e(b,c).  % c used once",
        "% proves negative p(c,a)",
        "% already known",
        "% new metarule",
    ] {
        assert!(log.contains(reason), "{reason}\n{log}");
    }
}

#[test]
fn the_pace_keys_pause_step_back_and_run_to_the_next_metarule() {
    let mut session = Session::bundled("family");
    session.press("Ctrl+L Space").settle().shows("paused, attempt 1 of 611").lacks("stale");
    session.press("m").settle();
    let first = selected(&session).clone();
    session.press("m").settle();
    assert!(
        first.outcome == Outcome::New
            && selected(&session).outcome == Outcome::New
            && selected(&session).number > first.number
    );
    let last = selected(&session).number;
    assert_eq!(selected(session.press("b b n").settle()).number, last - 1);
    assert_eq!(numbers(&session).len() as u64, last);
    session
        .press("+ + + + + + + +")
        .wait_until(|app| app.context.learner.log.tally.total() > last + 5)
        .shows("slow, 256");
    assert_eq!(numbers(session.press("f").settle()).len(), 611);
}

#[test]
fn filters_and_traces_see_the_whole_search_though_the_log_skips() {
    let mut session = Session::bundled("graph");
    let tally = session.app.context.learner.log.tally;
    session.shows(" too fast to log");
    assert_eq!(
        session
            .app
            .context
            .learner
            .log
            .attempts
            .iter()
            .filter(|attempt| attempt.outcome == Outcome::New)
            .count(),
        13
    );
    session.press("Ctrl+L o").type_text("duplicate\n").settle().shows("only duplicate literal");
    assert_eq!(
        (numbers(&session).len() as u64, session.app.context.learner.log.tally),
        (tally[Outcome::Duplicate], tally)
    );
    session.press("c").settle().press("/").type_text("green(n16)\n").settle();
    let log = &session.app.context.learner.log;
    let mentions = |attempt: &Attempt| {
        describe::in_full(&log.parsed.as_ref().unwrap().problem, attempt).contains("green(n16)")
    };
    assert!(!log.attempts.is_empty() && log.attempts.iter().all(mentions));

    let mut session = Session::bundled("family");
    session
        .press("Ctrl+G")
        .type_text("17\n")
        .press("Ctrl+R")
        .settle()
        .shows("only ancestor(ada,nia)")
        .shows("paused");
    assert_eq!(numbers(&session).len(), 1);
    session
        .press("Ctrl+N End t")
        .settle()
        .shows("only P(x,y) :- Q(x,z), R(z,y)")
        .press("f")
        .settle()
        .shows("known")
        .lacks("go on");
    session.write("metarules.txt", "% Two lengths.\nP :- Q.\nP :- Q, R.\n").settle();
    session
        .press("F4 Ctrl+Home Down Ctrl+R")
        .settle()
        .press("f")
        .settle()
        .shows("only P :- Q ")
        .lacks("P :- Q, R│");
}

#[test]
fn the_log_can_be_filtered_while_the_text_has_an_error() {
    let mut session = Session::bundled("family");
    session
        .type_text("(")
        .settle()
        .press("Ctrl+L o")
        .type_text("new\n")
        .settle()
        .press("c")
        .settle()
        .shows("1 error");
    assert_eq!(numbers(&session).len(), 611);
}

#[test]
fn the_log_is_bounded_and_scrolling_up_stops_it_following() {
    let (sample, mut log) = (selected(&Session::bundled("parents")).clone(), Log::default());
    let attempts = |numbers: std::ops::Range<u64>| {
        numbers.map(|number| Attempt { number, outcome: Outcome::GoOn, ..sample.clone() }).collect()
    };
    log.extend(attempts(1..1000));
    log.go(crate::tui::widgets::list::Move::By(-9));
    (1..100).for_each(|batch| log.extend(attempts(batch * 1000..batch * 1000 + 1000)));
    assert!(log.attempts.len() <= CAPACITY);
    assert_eq!(
        (log.selected().unwrap().number, log.attempts.back().unwrap().number),
        (990, 99_999)
    );
}

#[test]
fn a_clause_leads_to_its_examples_and_those_to_their_proofs() {
    let mut session = Session::bundled("family");
    session
        .press("Ctrl+B j Enter")
        .settle()
        .shows("Examples whose proofs start with it: 9")
        .press("End Enter")
        .shows("├ parent(ada,cleo)")
        .shows("    └ ancestor(kit,nia)");
    session
        .press("Esc Esc Ctrl+N v")
        .shows("∃.P,Q ∀.x,y: P(x,y) ←")
        .press("Enter")
        .shows("Found in attempt");
    session.press("Esc /").type_text("R(z\n").press("y");
    assert_eq!(
        session.app.context.shell.effects.pop_back(),
        Some(Effect::Copy("P(x,y) :- Q(x,z), R(z,y)".into()))
    );
}

#[test]
fn a_query_is_answered_and_an_endless_one_can_be_stopped() {
    let mut session = Session::bundled("family");
    session
        .press("Ctrl+K")
        .type_text("ancestor(jo, X)\n")
        .settle()
        .shows("X = kit.")
        .shows("X = nia.");
    session.type_text("ancestor(\n").settle().shows("✗ in the goal, at column 9");
    session
        .type_text("repeat, fail\n")
        .press("Esc")
        .settle()
        .shows("the query was stopped on request");
    session.press("Up Up Up").shows("┃ ?- ancestor(jo, X) ").press("Esc").lacks("?-");
}

#[test]
fn invention_and_growing_show_in_the_log_and_can_be_stepped() {
    let mut session = Session::bundled("even_odd");
    session
        .write("metarules.txt", "P :- Q.\nP :- Q, R.\n")
        .write("toil.toml", "max_invented = 1\nclause_limit = 3\n")
        .settle();
    session
        .shows("even_1(A) :- less_one(A,B), even(B).")
        .press("Ctrl+L o")
        .type_text("candidate\n")
        .settle();
    session
        .shows("new clause 2 of 3 for even(")
        .press("c")
        .settle()
        .press("m")
        .settle()
        .press("m")
        .settle()
        .shows("paused")
        .shows("new metarule");
    let mut session = Session::bundled("long_rule");
    session.press("Ctrl+L o").type_text("candidate\n").settle().shows("with a part");
}

proptest::proptest! {
    #![proptest_config(crate::testing::seeded(12))]

    #[test]
    fn after_any_edits_the_result_is_that_of_a_fresh_run(edits in proptest::collection::vec((0..6usize, 0..5usize, 0..5usize), 1..7)) {
        let mut session = Session::bundled("family");
        session.write("toil.toml", "search_steps = 50000\n").settle();
        for (kind, a, b) in edits {
            let [a, b] = [a, b].map(|person| ["ada", "cleo", "nia", "kit", "zed"][person]);
            match kind {
                0 => session.press("F2 Ctrl+End").type_text(&format!("pos(ancestor({a}, {b})).\n")),
                1 => session.press("F2 Ctrl+End").type_text(&format!("neg(ancestor({a}, {b})).\n")),
                2 => session.press("F3 Ctrl+End").type_text(&format!("mother({a}, {b}).\n")),
                3 => session.press("F2 Ctrl+End Up Ctrl+D"),
                4 => session.press("F3 Ctrl+End Up Ctrl+D"),
                _ => session.press("Ctrl+N Down Space"),
            };
            let [examples, background, metarules, _] = session.settle().app.context.files.documents.each_ref().map(|document| document.text());
            let Ok(fresh) = crate::Problem::parse(&examples, &background, &metarules) else { continue };
            let mut brief = fresh.settings().clone();
            brief.set("search_steps", "50000").unwrap();
            assert_eq!(session.app.context.learner.results.as_ref().unwrap().report(), crate::learn(&fresh, &brief, &Default::default()));
        }
    }
}

#[test]
fn a_panic_in_the_learner_is_a_message_and_the_workbench_goes_on() {
    let mut session = Session::bundled("family");
    let _task = session
        .type_text("% mine\n")
        .settle()
        .app
        .context
        .shell
        .reporter()
        .start(|_, _| panic!("on purpose"));
    session
        .wait_until(|app| app.context.shell.status.is_some())
        .shows("the learner failed")
        .shows("on purpose")
        .shows("% mine");
    session.press("F5").settle().shows("16/16 positives");
}

#[test]
fn a_limit_that_stops_the_reading_is_shown() {
    let settings = "time_limit = 0.05\ncall_inferences = 1000000000000";
    Session::with(["pos(p(X)) :- between(1, inf, X), X < 0.", "q(a).", "", settings])
        .shows("examples.pl:1:1")
        .shows("stopped by time_limit");
}

#[test]
fn the_log_of_an_abandoned_run_is_not_taken_for_that_of_the_results() {
    let mut session = Session::bundled("family");
    session.write("metarules.txt", "P :- Q, R.\n").settle();
    let logged = numbers(&session);
    session.write("metarules.txt", format!("P :- Q, R.\n{ENDLESS}\n")).wait_until(|app| {
        app.context.learner.log.parsed.as_ref().unwrap().problem.generals.len() == 2
            && !app.context.learner.log.attempts.is_empty()
    });
    session.write("metarules.txt", format!("P :- Q, R.\n% {ENDLESS}\n")).settle();
    assert_eq!(numbers(&session), logged);
}

#[test]
fn a_result_from_a_setting_on_the_command_line_goes_with_that_setting() {
    let mut session = Session::bundled("family");
    let (program, (sender, messages)) = (session.clauses().to_vec(), std::sync::mpsc::channel());
    session.write("toil.toml", "reduction = \"cover\"\n");
    let user = User { home: Home::under(session.home.path()), wants_colour: true };
    session.app = App::new(
        user,
        crate::problem::ReadOptions {
            overrides: vec![("reduction".into(), "plotkin".into())],
            threads: 2,
            ..Default::default()
        },
        sender,
    )
    .unwrap();
    session.messages = messages;
    let mut session = session.opened();
    assert_ne!(session.clauses(), program);
    session.press("F9 F12 Right Esc F4").type_text("% mine\n").press("F5").settle();
    assert_eq!(session.clauses(), program);
}

#[test]
fn examples_that_start_with_the_same_line_have_their_own_marks() {
    let examples = "pos(p(1.5,\n  a)).\npos(p(1.5,\n  b)).\n";
    Session::with([examples, "q(1.5, a).", "", ""]).shows("1 ✓ pos(").shows("3 ? pos(");
}

#[test]
fn a_panic_in_a_query_ends_the_query() {
    let mut session = Session::bundled("family");
    session.press("Ctrl+K").type_text("true\n");
    let job = session.app.context.shell.reporter().job - 1;
    session.send(Message::Worker(job, Report::Crashed("on purpose".into()))).press("Esc");
    assert!(session.app.context.shell.dialogs.is_empty());
}
