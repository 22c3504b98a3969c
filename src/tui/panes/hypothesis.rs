//! The Hypothesis pane: the program and the examples that it gets wrong, or the best program so
//! far.

use ratatui::layout::Rect;

use crate::inspect::doubts;
use crate::learn::Doubt;
use crate::learn::Trust;
use crate::logic::counted;
use crate::problem::File;
use crate::syntax::clause_lines;
use crate::syntax::read_metarules;
use crate::tui::context::Context;
use crate::tui::dialogs::export::ask_to_export;
use crate::tui::dialogs::generalisation::listed_examples;
use crate::tui::dialogs::rivals::keep_clause;
use crate::tui::intent::{Intent, Needle};
use crate::tui::jobs::describe;
use crate::tui::jobs::feed::BestSoFar;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::jobs::results::{Changes, LISTED, Mark, Results};
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::learner::Learner;
use crate::tui::panes::component::{
    Click, Component, copy_or_hint, draw_frame, draw_result_frame, prove_example, selection_in,
    trace_example,
};
use crate::tui::shell::Shell;
use crate::tui::text::row::{Row, duration, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::canvas::{Canvas, Selected, below, bottom_edge};
use crate::tui::widgets::list::{Entry, Move, Scroll};
use crate::tui::widgets::plot::cost_plot;

/// The columns of the plot of cost against time.
const PLOT_WIDTH: usize = 16;

#[derive(Default)]
pub(crate) struct HypothesisPane {
    /// The rows that show the results. The first is the verdict, and the clauses follow it.
    entries: Vec<Entry>,
    scroll: Scroll,
    best_scroll: Scroll,
}

impl HypothesisPane {
    /// Shows new results.
    pub(crate) fn adopt(&mut self, results: &Results, changes: &Changes) {
        let is_first = self.entries.is_empty();
        self.entries = vec![verdict_entry(results)];
        self.entries.extend(clause_entries(results, changes));
        for section in sections(results, changes) {
            self.entries.push(Entry::default());
            self.entries.extend(section);
        }
        let first_clause = usize::from(!results.clauses.is_empty());
        self.scroll
            .go(if is_first { Move::To(first_clause) } else { Move::By(0) }, self.entries.len());
    }

    pub(crate) fn select_last(&mut self) {
        self.scroll.go(Move::LAST, self.entries.len());
    }

    fn selected_intent(&self) -> Option<Intent> {
        self.entries.get(self.scroll.selected)?.intent.clone()
    }

    /// Each row as copying takes it.
    fn texts(&self, results: &Results) -> Vec<String> {
        let text = |entry: &Entry| match &entry.intent {
            Some(Intent::Clause(index)) => results.clauses[*index].clone(),
            Some(Intent::Proof(atom)) => atom.clone(),
            _ => entry.row.text(),
        };
        self.entries.iter().map(text).collect()
    }

    fn draw_best(&mut self, canvas: &mut Canvas, area: Rect, context: &Context, best: &BestSoFar) {
        let Context { shell, learner, .. } = context;
        let subtitle = Row::new(Role::Warning, "best so far")
            .with(Role::Text, format!(", {}", counted(best.clauses.len(), "clause")));
        let inside = draw_frame(canvas, area, shell, Pane::Hypothesis, subtitle);
        let rest = draw_latest_attempt(canvas, inside, learner);
        let entry = |index: usize| Row::plain("  ").code(&best.clauses[index]).into();
        canvas.list(rest, best.clauses.len(), &mut self.best_scroll, Selected::Hidden, entry);
        let (Some(job), [first, .., last]) = (learner.learning(), &best.costs[..]) else { return };
        let time = job.time(shell.now);
        let plot = Row::new(Role::Muted, format!("cost {} ", grouped(first.1)))
            .with(Role::Text, cost_plot(&best.costs, time, PLOT_WIDTH))
            .with(Role::Muted, format!(" {} in {}  ", grouped(last.1), duration(time)))
            .with(Role::Key, shell.key(Action::Back))
            .with(Role::Text, " keeps it");
        canvas.label(bottom_edge(area), &plot, true);
    }

    /// Scrolls or copies the best program so far. It cannot be inspected until the run ends.
    fn act_on_best(&mut self, action: Action, shell: &mut Shell, best: &BestSoFar) {
        match (action, Move::of(action)) {
            (_, Some(movement)) => self.best_scroll.go(movement, best.clauses.len()),
            (Action::Copy | Action::CopyAll, _) => {
                shell.copy(best.clauses.iter().map(|clause| format!("{clause}\n")).collect())
            }
            _ => shell.say(format!(
                "This is the best program so far. {} stops the run and keeps it.",
                shell.key(Action::Back)
            )),
        }
    }
}

impl Component for HypothesisPane {
    fn draw(&mut self, canvas: &mut Canvas, area: Rect, context: &mut Context) {
        let Context { shell, learner, .. } = &*context;
        if let Some(best) = &learner.best {
            return self.draw_best(canvas, area, context, best);
        }
        let count = learner.results.as_ref().map(|results| {
            let (clauses, candidates) = (results.clauses.len(), results.learned.top_size);
            let given = if results.given.is_empty() {
                String::new()
            } else {
                format!("{} given, ", grouped(results.given.len()))
            };
            let from = if candidates > clauses {
                format!(", chosen from {}", grouped(candidates))
            } else {
                String::new()
            };
            format!("{given}{}{from}", counted(clauses, "clause"))
        });
        let mut inside =
            draw_result_frame(canvas, area, context, Pane::Hypothesis, count.unwrap_or_default());
        if learner.learning().is_some_and(|job| job.is_slow(shell.now)) {
            inside = draw_latest_attempt(canvas, inside, learner);
        }
        if learner.further.is_some() {
            let note = Row::new(Role::Warning, "searching for better  ")
                .with(Role::Key, shell.key(Action::Back))
                .with(Role::Text, " stops");
            canvas.label(bottom_edge(area), &note, true);
        }
        let selected = selection_in(shell, Pane::Hypothesis);
        canvas.list(inside, self.entries.len(), &mut self.scroll, selected, |index| {
            self.entries[index].clone()
        });
    }

    fn act(&mut self, action: Action, context: &mut Context) {
        if let Some(best) = context.learner.best.clone() {
            return self.act_on_best(action, &mut context.shell, &best);
        } else if let Some(movement) = Move::of(action) {
            return self.scroll.go(movement, self.entries.len());
        }
        let Some(results) = context.require_results() else { return };
        let example = match self.selected_intent() {
            Some(Intent::Proof(atom)) => Some((atom.clone(), results.is_positive(&atom))),
            _ => None,
        };
        let shell = &mut context.shell;
        match action {
            Action::Inspect => shell.requests.extend(self.selected_intent()),
            Action::Trace => trace_example(shell, example),
            Action::Proof => prove_example(context, example),
            Action::Ban => match self.selected_intent() {
                Some(Intent::Clause(index)) => {
                    shell.request(Intent::Ban(results.clauses[index].clone()))
                }
                _ => shell.say("Select a clause to ban it."),
            },
            Action::KeepClause => match self.selected_intent() {
                Some(Intent::Clause(index)) => keep_clause(context, index),
                _ => shell.say("Select a learned clause to keep it."),
            },
            Action::Copy => {
                copy_or_hint(shell, self.texts(&results).into_iter().nth(self.scroll.selected))
            }
            Action::CopyAll => shell.copy(results.report().to_prolog()),
            Action::Find => shell.prompt_to_find((self.scroll.selected, 0), None),
            Action::Export => ask_to_export(
                shell,
                results.report().to_prolog(),
                "the program in the problem's folder",
                "program.pl",
            ),
            _ => {}
        }
    }

    fn hints(&self, _: &Context) -> Vec<Action> {
        vec![
            Action::Inspect,
            Action::AskMe,
            Action::Rivals,
            Action::KeepClause,
            Action::Ban,
            Action::Explain,
            Action::Legend,
            Action::Undo,
            Action::Evaluate,
            Action::Query,
            Action::Target,
            Action::Export,
        ]
    }

    fn click(&mut self, click: Click, context: &mut Context) {
        if let Some(index) =
            self.scroll.entry_at(click.position.y).filter(|_| context.learner.best.is_none())
        {
            self.scroll.go(Move::To(index), self.entries.len());
            if click.is_double {
                self.act(Action::Inspect, context);
            }
        }
    }

    fn scroll(&mut self, rows: isize, context: &mut Context) {
        match &context.learner.best {
            Some(best) => self.best_scroll.go(Move::By(rows), best.clauses.len()),
            None => self.scroll.go(Move::By(rows), self.entries.len()),
        }
    }

    fn find(&mut self, needle: &Needle, context: &mut Context) -> bool {
        context
            .learner
            .results
            .as_ref()
            .is_some_and(|results| self.scroll.find(&self.texts(results), needle))
    }
}

/// Adds a ban of a clause, given as text, to `metarules.txt`.
pub(crate) fn ban_clause(context: &mut Context, clause: &str) {
    let Context { shell, files, learner } = context;
    let Some(Parsed { problem, .. }) = learner.parsed.as_deref() else { return };
    if let Some((rule, _)) =
        read_metarules(problem.terms(), problem.operators(), &format!("ban {clause}"))
            .banned
            .first()
    {
        shell.dialogs.clear();
        files.set_metarules(
            shell,
            "the ban",
            &problem.with_banned(&files.text(File::Metarules), rule, true),
        );
    }
}

/// Draws what is being tried on the last line of `area`, and gives the room above it.
fn draw_latest_attempt(canvas: &mut Canvas, area: Rect, learner: &Learner) -> Rect {
    let log = &learner.log;
    let has_log = learner.learning().is_some_and(|job| job.has_log);
    let (Some(Parsed { problem, .. }), Some(attempt), true) =
        (log.parsed.as_deref(), log.attempts.back(), has_log && area.height > 1)
    else {
        return area;
    };
    let lead =
        Row::new(Role::Muted, "trying ").code(&format!("{} :- ", describe::head(problem, attempt)));
    let room = usize::from(area.width).saturating_sub(lead.width());
    let literals = describe::body(problem, attempt);
    let body = describe::end_of_body(&literals, literals.len().checked_sub(1), room);
    canvas.row(below(area, area.height - 1), &lead.then(body));
    Rect { height: area.height - 1, ..area }
}

/// The verdict, and the chief reason for it.
fn verdict_entry(results: &Results) -> Entry {
    let learned = &results.learned;
    let doubt = doubts(&results.parsed.problem, learned).into_iter().next();
    let row = match (learned.verdict.trust(), doubt) {
        (Trust::Doubtful, Some(doubt)) => Row::new(Role::Warning, "? Doubtful: ")
            .with(Role::Text, format!("{} {}", doubt.reason, doubt.remedy)),
        (_, Some(doubt)) => Row::new(Role::Bad, "✗ ").with(Role::Text, doubt.reason),
        (_, None) => Row::new(Role::Good, "✓ Sound: ")
            .with(Role::Muted, "expect about this score on new examples."),
    };
    Entry::new(row, Row::default(), Intent::Act(Action::Explain))
}

/// The learned clauses, and then the given ones.
fn clause_entries(results: &Results, changes: &Changes) -> Vec<Entry> {
    let weak: Vec<_> =
        results.learned.verdict.doubts.iter().flat_map(Doubt::weak_clauses).collect();
    let mut entries = Vec::new();
    for (index, (text, [positives, negatives])) in
        results.clauses.iter().zip(&results.coverage).enumerate()
    {
        let problem = &results.parsed.problem;
        let lines =
            clause_lines(problem.terms(), problem.operators(), &results.learned.program[index]);
        let row = Row::new(Role::Good, if changes.new.contains(text) { "+ " } else { "  " })
            .lines(&lines);
        let wrong =
            if *negatives > 0 { format!(" -{}", grouped(negatives)) } else { String::new() };
        // The grid of a table names each rule by its number.
        let number =
            if results.rows.is_some() { format!("rule {} ", index + 1) } else { String::new() };
        let counts = Row::new(
            Role::Warning,
            if weak.contains(&&results.learned.program[index]) { "weak " } else { "" },
        )
        .with(Role::Muted, number)
        .with(Role::Good, format!("+{}", grouped(positives)))
        .with(Role::Bad, wrong);
        entries.push(Entry::new(row, counts, Intent::Clause(index)));
    }
    let given = |clause: &String| Entry {
        row: Row::plain("  ").code(clause),
        note: Row::new(Role::Muted, "given"),
        intent: None,
    };
    entries.extend(results.given.iter().map(given));
    entries
}

/// What stands below the program, each part under its heading.
fn sections(results: &Results, changes: &Changes) -> Vec<Vec<Entry>> {
    let (learned, mut sections) = (&results.learned, Vec::new());
    let heading = |text: &str| Entry::from(Row::new(Role::Title, text));
    let explained = |text: &str, note| {
        Entry::new(Row::plain(text), Row::new(Role::Muted, note), Intent::Act(Action::Explain))
    };
    if let Some(cause) = learned.advice.causes.first().filter(|_| learned.stop.is_none()) {
        let title =
            if results.clauses.is_empty() { "Nothing was learned" } else { "Likeliest cause" };
        sections.push(vec![heading(title), explained(cause, "why not?")]);
    }
    let added = results.clauses.iter().filter(|clause| changes.new.contains(*clause)).count();
    if added + changes.gone.len() > 0 || changes.positives != 0 {
        let title = format!(
            "Since the last run: {added} new, {} gone, {:+} proved",
            changes.gone.len(),
            changes.positives
        );
        let gone = changes
            .gone
            .iter()
            .take(LISTED)
            .map(|text| Row::new(Role::Bad, "- ").code(text).into());
        sections.push(std::iter::once(heading(&title)).chain(gone).collect());
    }
    let marked = |mark: Mark| {
        results
            .examples()
            .filter(|example| example.1 == mark)
            .map(|example| example.0)
            .collect::<Vec<_>>()
    };
    let suspects_labels = learned.advice.causes.is_empty() && !learned.advice.suspects.is_empty();
    let titles = if suspects_labels {
        ["Suspect negatives", "Suspect positives"]
    } else {
        ["Wrongly proved", "Unexplained"]
    };
    let lists = [
        (titles[0], [marked(Mark::WronglyProved), learned.score.other_outputs.clone()].concat()),
        (titles[1], marked(Mark::Unexplained)),
        ("Raises an error, and so is not proved", learned.score.raising.clone()),
    ];
    if suspects_labels {
        sections.push(vec![explained(
            "Some labels look wrong, so it disagrees with them.",
            "why not?",
        )]);
    }
    for (title, atoms) in lists.iter().filter(|list| !list.1.is_empty()) {
        sections.push(listed_examples(results, title, atoms, LISTED));
    }
    if results.parsed.problem.examples.are_one_sided(&results.parsed.settings)
        && !results.clauses.is_empty()
    {
        sections.push(vec![
            heading("No negative examples"),
            explained("Nothing holds the program back from over-generalising.", "see how"),
        ]);
    }
    for warning in &learned.warnings {
        let mut section = vec![Row::new(Role::Warning, format!("! {}", warning.message)).into()];
        let lines = warning.help.iter().flat_map(|help| help.lines());
        section.extend(lines.map(|line| Entry::from(Row::new(Role::Muted, format!("  {line}")))));
        sections.push(section);
    }
    sections
}
