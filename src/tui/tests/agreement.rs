//! What the screen says is what `--json` says, and its panes agree with each other.

use serde_json::Value;

use super::Session;
use crate::learn::{Step, Via};
use crate::problem::BUNDLED;
use crate::tui::keys::pane::Pane;
use crate::tui::text::row::grouped;

/// The lines inside one pane's frame, after the line with its title.
fn pane_lines(session: &mut Session, pane: Pane) -> Vec<String> {
    let buffer = session.draw();
    let area = session.app.layout.panes.iter().find(|shown| shown.0 == pane).unwrap().1;
    let line =
        |y| (area.x + 1..area.right() - 1).map(|x| buffer[(x, y)].symbol()).collect::<String>();
    (area.y..area.bottom() - 1).map(|y| line(y).replace('\u{a0}', " ").trim().to_owned()).collect()
}

/// A session on a screen with room for everything.
fn roomy(mut session: Session) -> Session {
    session.size = (400, 600);
    session
}

#[test]
fn every_figure_on_the_screen_is_the_one_in_the_json() {
    for bundled in BUNDLED {
        let mut session = roomy(Session::with(bundled.texts));
        let problem = crate::Problem::open(session.path("")).unwrap();
        let json =
            serde_json::to_value(crate::learn(&problem, problem.settings(), &Default::default()))
                .unwrap();
        let learned = crate::learn::run(
            &problem,
            problem.settings(),
            crate::learn::Extent::Program,
            &Default::default(),
            &crate::learn::Unobserved,
        );
        let survey = serde_json::to_value(crate::inspect::Survey::new(
            &problem,
            &learned,
            &Default::default(),
        ))
        .unwrap();
        let figure = |value: &Value| grouped(value.as_u64().unwrap());
        let [proved, positives, wrong, negatives] =
            ["true_positives", "positives", "false_positives", "negatives"]
                .map(|key| figure(&json[key]));
        session.shows(&format!(" {proved}/{positives} positives, {wrong}/{negatives} negatives "));
        session.shows(&format!("Log ── {} attempts", figure(&json["attempts"])));

        let (program, lines) =
            (json["program"].as_array().unwrap(), pane_lines(&mut session, Pane::Hypothesis));
        assert!(
            lines[0].contains(&format!("── {}", crate::logic::counted(program.len(), "clause")))
                && (json["top_program"] == program.len()
                    || lines[0]
                        .contains(&format!("chosen from {} ", figure(&json["top_program"])))),
            "{}",
            lines[0]
        );
        let is_verdict = |line: &&String| !line.contains(" +");
        let mut below = lines[1..].iter().skip_while(is_verdict);
        for clause in program {
            // A clause that has a part to a line has its counts beside its head.
            let (text, line) = (clause["clause"].as_str().unwrap(), below.next().unwrap());
            let (mut shown, counts) = line.split_at(line.rfind(" +").unwrap());
            let mut rest = text.strip_prefix(shown.trim_end_matches("weak").trim()).unwrap();
            while !rest.is_empty() {
                shown = below.next().unwrap();
                rest = rest.trim().strip_prefix(shown.trim()).unwrap();
            }
            let counts = counts.trim();
            let wrong = if clause["negatives"] == 0 {
                String::new()
            } else {
                format!(" -{}", figure(&clause["negatives"]))
            };
            assert_eq!(
                counts,
                format!("+{}{wrong}", figure(&clause["positives"])),
                "{}",
                bundled.name
            );
        }

        let lines = pane_lines(&mut session, Pane::Learned);
        let funnel = session.command("show the funnel").screen();
        session.press("Esc");
        for step in survey["funnel"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|step| step[0] != 0 && json["attempts"] != 0)
        {
            assert!(
                funnel.contains(&format!("{} {}", figure(&step[0]), step[1].as_str().unwrap())),
                "{step} {funnel}"
            );
        }
        let rows: Vec<&String> = lines.iter().filter(|line| line.starts_with('[')).collect();
        assert_eq!(rows.len(), json["metarules"].as_array().unwrap().len());
        for (standing, row) in survey["metarules"].as_array().unwrap().iter().zip(rows) {
            let words: Vec<&str> = row.split_whitespace().collect();
            assert!(row.contains(standing["metarule"].as_str().unwrap()));
            assert_eq!(
                words[words.len() - 5..words.len() - 1],
                ["clauses", "covers", "only", "used"].map(|key| figure(&standing[key]))
            );
            assert!(
                standing["used"] == 0 || standing["clauses"] != 0 && standing["covers"] != 0,
                "{}: {row}",
                bundled.name
            );
        }
    }
}

#[test]
fn the_header_ticks_only_a_sound_program() {
    let with = |examples| Session::with([examples, "q(a). q(b). r(c).", "P :- Q.", ""]);
    Session::bundled("family").shows("✓ sound  16/16");
    with("pos(p(c)). neg(p(b)).")
        .shows("? doubtful  1/1")
        .shows("Doubtful: The examples are too few");
    with("pos(p(a)). pos(p(c)). neg(p(b)).").shows("? doubtful  1/2");
    let screen = with("pos(p(a)). neg(p(b)).").shows("✗ no program  0/1").screen();
    assert!(!screen.lines().next().unwrap().contains('✓'));
}

#[test]
fn no_part_of_the_funnel_widens() {
    let session = Session::with(["pos(p(a,b)).", "q(a,b).", "h22.\nP :- Q.\n", ""]);
    let survey = &session.app.context.learner.results.as_ref().unwrap().survey;
    assert!(survey.funnel_parts().count() > 1);
    assert!(survey.funnel_parts().all(|part| part.is_sorted_by(|a, b| a.0 >= b.0)));
}

#[test]
fn the_marks_and_the_hypothesis_agree_where_a_clause_raises_errors() {
    let background = "w(a,1). w(b,x). w(c,5). w(d,0).\nbig(X) :- w(X,N), N > 0.\nbody_pred(big/1).";
    let mut session = Session::with([
        "pos(p(a)).\npos(p(b)).\npos(p(c)).\nneg(p(d)).",
        background,
        "P :- Q.",
        "",
    ]);
    session
        .shows("2/3 positives")
        .shows("1 ✓ pos")
        .shows("2 ? pos")
        .shows("3 ✓ pos")
        .shows(" +2")
        .shows("raises an error on p(b)")
        .shows("? p(b)");
}

#[test]
fn a_long_attempt_shows_the_literal_that_it_added_and_no_look_ahead() {
    let mut session = Session::bundled("long_rule");
    session.size = (120, 36);
    session.shows("clauses of any length").press("Ctrl+L o").type_text("candidate\n").settle();
    let log = &session.app.context.learner.log;
    let refined = (0..log.attempts.len())
        .filter(|&index| matches!(log.attempts[index].via, Via::Refining(step) if !matches!(step, Step::Part(_) | Step::Removal)));
    let longest = refined.max_by_key(|&index| log.attempts[index].literals.len()).unwrap();
    let body = crate::tui::jobs::describe::body(
        &log.parsed.as_ref().unwrap().problem,
        &log.attempts[longest],
    );
    session.app.context.learner.log.go(crate::tui::widgets::list::Move::To(longest));
    let added = body.last().unwrap();
    assert!(
        body.len() > 2
            && pane_lines(&mut session, Pane::Log).iter().any(|line| line.contains(added))
    );
    session
        .shows(&format!("added   {added}"))
        .shows("proves  ")
        .shows("from    P(x) :- ")
        .lacks("look-ahead");
}

#[test]
fn the_best_program_so_far_is_shown_and_esc_keeps_it() {
    let mut session = Session::bundled("long_rule");
    // A pause at the first candidate after a better program holds the run where it can be read.
    session.press("F9 End Space Ctrl+L").settle().press("Space").settle();
    while session.app.context.learner.best.is_none() {
        assert!(session.app.context.learner.job.is_some(), "the run ended with no best so far");
        session.press("m").settle();
    }
    let best = session.app.context.learner.best.clone().unwrap();
    session.shows(&format!(
        "best so far {}/{} positives",
        best.proved.positives, best.examples.positives
    ));
    session
        .shows("Hypothesis ── best so far")
        .shows("trying ")
        .shows("cost ")
        .shows("Esc keeps it")
        .lacks("✓ pos");
    session.press("Esc").settle().lacks("best so far");
    let results = session.app.context.learner.results.as_ref().unwrap();
    assert_eq!(
        (results.true_positives, results.clauses.len()),
        (best.proved.positives, best.clauses.len())
    );
}
